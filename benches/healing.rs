//! Healing coating's rounds, each as a ratio with a target. They are counts under the `permutation`
//! scheduler, so they are the same on every machine. It fails if a target is missed.
//!
//! An argument picks one table: `cost`, `repair` or `mazes`.

use std::process::ExitCode;

use coat_actors::Arrangement::{self, Blob, Gap, Line, ShortLine};
use coat_actors::{
    Algorithm, HealingCoating, Instance, Options, Result, Scheduler, TunnelCoating, Verdict, run,
};

fn coat<A: Algorithm>(instance: &Instance, seed: u64, events: &[&str]) -> Result<Verdict> {
    let events: Result<Vec<_>> = events.iter().map(|event| event.parse()).collect();
    let options = Options::new(seed).scheduler(Scheduler::Permutation);
    let verdict = run::<A>(instance, &options.events(events?))?;
    assert!(verdict.success, "seed {seed} ends {}", verdict.outcome);
    Ok(verdict)
}

/// Prints the means of two counts over seeds from 1, and says whether their ratio meets the target.
fn row(
    name: &str,
    seeds: u64,
    target: f64,
    counts: impl Fn(u64) -> Result<[u64; 2]>,
) -> Result<bool> {
    let all = (1..=seeds).map(counts).collect::<Result<Vec<_>>>()?;
    let [base, measured] =
        [0, 1].map(|at| all.iter().map(|it| it[at]).sum::<u64>() as f64 / seeds as f64);
    let (ratio, is_met) = (measured / base, measured <= target * base);
    let remark = if is_met { "" } else { ", missed" };
    println!("| {name} | {base:.0} | {measured:.0} | {ratio:.2} | {target}{remark} |");
    Ok(is_met)
}

fn heading(columns: &str) {
    println!("\n| {columns} | ratio | at most |\n| --- | --- | --- | --- | --- |");
}

fn instance(
    object: &str,
    particles: usize,
    arrangement: Arrangement,
    seed: u64,
) -> Result<Instance> {
    Instance::generate(&object.parse()?, particles, arrangement, seed)
}

fn cost_without_faults() -> Result<bool> {
    heading("instance | tunnel coating | healing coating");
    let mut are_met = true;
    for (object, particles, arrangement) in [
        ("hexagon:3", 100, Blob),
        ("hexagon:3", 2000, Blob),
        ("hexagon:3", 200, Line),
        ("hexagon:10", 60, Blob),
        ("hexagon:10", 66, Gap),
        ("line:50", 103, ShortLine),
        ("star:6", 600, Blob),
        ("bottle:6", 600, Blob),
        ("comb:8", 600, Blob),
    ] {
        let name = format!("`{object}`, {particles}, {arrangement}");
        are_met &= row(&name, 10, 1.25, |seed| {
            let instance = instance(object, particles, arrangement, seed)?;
            let tunnel = coat::<TunnelCoating>(&instance, seed, &[])?;
            Ok([
                tunnel.rounds,
                coat::<HealingCoating>(&instance, seed, &[])?.rounds,
            ])
        })?;
    }
    Ok(are_met)
}

fn repair_of_one_removal() -> Result<bool> {
    heading("blob on `hexagon:3` | first coating | healing");
    let mut are_met = true;
    for particles in [1000, 2000, 5000, 10_000, 20_000] {
        are_met &= row(&particles.to_string(), 3, 1.5, |seed| {
            let instance = instance("hexagon:3", particles, Blob, seed)?;
            let verdict = coat::<HealingCoating>(&instance, seed, &["rest remove random:1"])?;
            let healing = verdict.recovery_rounds.expect("a particle is removed");
            Ok([verdict.rounds - healing, healing])
        })?;
    }
    Ok(are_met)
}

fn mazes() -> Result<bool> {
    heading("maze, with 3 B1 particles | n + B1 | rounds");
    let mut are_met = true;
    for side in [8, 16, 32, 64] {
        // The corridors, the way in, and the ring round the outer wall.
        let b1 = (2 * side * side - 1) + 1 + (8 * side + 6);
        let object = format!("maze:{side}");
        are_met &= row(&format!("`{object}`"), 3, 4.0, |seed| {
            let instance = instance(&object, 3 * b1, Blob, seed)?;
            Ok([
                4 * b1 as u64,
                coat::<HealingCoating>(&instance, seed, &[])?.rounds,
            ])
        })?;
    }
    Ok(are_met)
}

fn main() -> Result<ExitCode> {
    let chosen = std::env::args().skip(1).find(|it| !it.starts_with('-'));
    let tables = [
        ("cost", cost_without_faults as fn() -> _),
        ("repair", repair_of_one_removal),
        ("mazes", mazes),
    ];
    let is_chosen = |name| chosen.as_deref().is_none_or(|chosen| chosen == name);
    if !tables.iter().any(|&(name, _)| is_chosen(name)) {
        eprintln!("choose from cost, repair and mazes");
        return Ok(ExitCode::FAILURE);
    }
    let mut are_met = true;
    for (name, table) in tables {
        are_met &= !is_chosen(name) || table()?;
    }
    Ok(if are_met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
