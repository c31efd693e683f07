//! The parallel slack of recorded runs: their work over their critical path.
//!
//! An activation comes after every earlier one that held a node it needs. The critical path is the
//! longest such chain, so no number of cores could have run that trace in fewer steps.

use coat_actors::{Arrangement, Coating, Instance, Node, Options, Replay, Result, coat};
use rustc_hash::FxHashMap;

fn critical_path(replay: &mut Replay<Coating>) -> Result<u32> {
    let mut tails = replay.instance().particles().to_vec();
    let (mut depth_at, mut longest) = (FxHashMap::<Node, u32>::default(), 0);
    while let Some(step) = replay.step()? {
        let after = |id| replay.particle(id).expect("the step names it");
        let me = after(step.particle);
        let mut held: Vec<_> = [me.head, tails[step.particle]]
            .into_iter()
            .flat_map(Node::neighbours)
            .collect();
        held.push(me.head);
        tails[step.particle] = me.tail;
        if let Some(partner) = step.partner {
            held.push(after(partner).head);
            tails[partner] = after(partner).tail;
        }
        let depth = 1 + held
            .iter()
            .filter_map(|node| depth_at.get(node))
            .max()
            .unwrap_or(&0);
        depth_at.extend(held.into_iter().map(|node| (node, depth)));
        longest = longest.max(depth);
    }
    Ok(longest)
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let trace = folder.path().join("run.trace");
    println!("| instance | activations | critical path | slack | 16 cores | 64 cores |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for (arrangement, particles) in [
        (Arrangement::Blob, 5000),
        (Arrangement::Blob, 100_000),
        (Arrangement::Line, 5000),
    ] {
        let instance = Instance::generate(&"hexagon:3".parse()?, particles, arrangement, 1)?;
        let work = coat(&instance, &Options::new(1).threads(2).trace(&trace))?.activations as f64;
        let path = f64::from(critical_path(&mut Replay::open(&trace)?)?);
        // Brent's bound for a greedy scheduler.
        let [few, many] = [16.0, 64.0].map(|cores| work / (work / cores + path));
        println!(
            "| {arrangement}, {particles} | {work} | {path} | {:.0} | {few:.0}× | {many:.0}× |",
            work / path
        );
    }
    Ok(())
}
