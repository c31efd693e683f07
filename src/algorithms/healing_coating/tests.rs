//! The rule without faults, its milestones with them, and exhaustive searches.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{HealingCoating, HealingMemory};
use crate::base::error::Result;
use crate::instance::{Arrangement, Instance, Regions};
use crate::lattice::{Node, NodeSet};
use crate::model::Particle;
use crate::model::description::{AnyAlgorithm, System};
use crate::model::fault::FaultKind;
use crate::run::{Options, Simulation, Verdict, run};
use crate::runtime::{Moment, Outcome};
use crate::test_support::{
    assert_coats, assert_no_sleeper_would_act, blob, for_each_seed, generated, in_order, system,
};
use crate::tools::explore::{ExploreOptions, Finding, Shapes, explore};

/// The particles that no chain of particles joins to the object.
pub(super) fn detached(system: &System<HealingMemory>) -> Vec<usize> {
    let mut apart: NodeSet = system.particles().flat_map(|it| it.nodes()).collect();
    let object = system.instance().object().iter();
    apart.take_connected(object.flat_map(|node| node.neighbours()));
    let numbered = system.numbered().filter(|(_, it)| apart.contains(it.head));
    numbered.map(|(id, _)| id).collect()
}

/// Activates random particles among those that are awake and `may_act`, until there is none or
/// it has made this many `steps`.
pub(super) fn step_awake(
    run: &mut Simulation<HealingMemory>,
    rng: &mut impl Rng,
    steps: usize,
    may_act: impl Fn(usize, &Particle<HealingMemory>) -> bool,
) -> Result<()> {
    let mut steps_left = steps;
    while steps_left > 0 {
        let ready =
            (run.system().numbered()).filter(|(id, it)| run.is_awake(*id) && may_act(*id, it));
        let ready: Vec<_> = ready.map(|(id, _)| id).collect();
        if ready.is_empty() {
            break;
        }
        for &id in ready.choose_multiple(rng, steps_left.min(ready.len().div_ceil(2))) {
            steps_left -= 1;
            if run.particle(id).is_some_and(|it| may_act(id, &it)) {
                run.step(id)?;
            }
        }
    }
    Ok(())
}

/// Until the first fault, a particle deep in the core is woken only by a call.
#[test]
fn objects_of_any_shape_are_coated_and_no_sleeper_would_have_acted() {
    for_each_seed(100, assert_no_sleeper_would_act::<HealingCoating>);
}

/// Three times B1 particles are supplied from near the mouth. With B1, the supply runs out all round.
#[test]
fn a_maze_takes_time_in_proportion_to_its_size() {
    for (maze, share) in [("maze:16", 3), ("maze:24", 1)] {
        let b1 = Regions::new(blob(maze, 1, 1).body(), &[])
            .first_layer(0)
            .len();
        let verdict = run::<HealingCoating>(&blob(maze, share * b1, 1), &in_order(1)).unwrap();
        let size = ((share + 1) * b1) as u64;
        assert!(
            verdict.success && verdict.rounds <= 3 * size,
            "{maze}: {}",
            verdict.rounds
        );
    }
}

fn with_events(events: &[&str]) -> Options {
    in_order(1).events(events.iter().map(|event| event.parse().unwrap()))
}

/// Just enough particles for three layers.
fn three_layers() -> Instance {
    blob("hexagon:0", 36, 1)
}

#[test]
fn milestones_date_what_stands_at_the_end() {
    let dates = |it: &Verdict| (it.milestone("election"), it.milestones("layer").to_vec());
    let after =
        |events: &[&str]| assert_coats::<HealingCoating>(&three_layers(), with_events(events));
    let first = after(&[]);
    assert!(matches!(dates(&first), (Some(_), layers) if layers.len() == 3));

    let crashed = after(&["rest crash 3,0"]);
    let (election, layers) = dates(&crashed);
    assert!(layers.len() == 3 && first.rounds < layers[0] && Some(layers[0]) < election);

    // Four more nodes of object leave 32 particles for a first layer of 14 and a second of 20.
    let grown = [
        "rest grow 1,0",
        "then grow 2,0",
        "then grow -1,0",
        "then grow -2,0",
    ];
    assert_eq!(dates(&after(&grown)).1.len(), 2);

    let too_few =
        assert_coats::<HealingCoating>(&blob("hexagon:0", 6, 1), with_events(&["rest remove 1,0"]));
    assert!(matches!(dates(&too_few), (None, layers) if layers.len() == 1));

    let gone =
        run::<HealingCoating>(&three_layers(), &with_events(&["rest remove random:100%"])).unwrap();
    assert_eq!(gone.outcome, Outcome::Stranded);
    assert_eq!(dates(&gone), (None, Vec::new()));

    let mut in_a_wave = Simulation::new::<HealingCoating>(three_layers(), &in_order(1)).unwrap();
    in_a_wave.run_to(Moment::END).unwrap();
    in_a_wave.fault(FaultKind::Crash, Node::new(3, 0)).unwrap();
    assert_eq!(dates(&in_a_wave.stop().unwrap()), (None, Vec::new()));
}

/// Two rows of followers touch at their far ends. One is cut near its foot, and the wave is held
/// back while the other is drawn in.
#[test]
fn a_fault_can_strand_particles_later_and_the_others_still_coat() {
    let drawn_in = [(-1, 0), (-2, 1), (-2, 2), (-2, 3), (-1, 3), (0, 3)];
    let cut = [(1, 0), (2, 0), (2, 1), (1, 2)];
    let instance = system(&[(0, 0)], &[&drawn_in[..], &cut].concat());
    let is_stranded_later = |seed| {
        let mut run = Simulation::new::<HealingCoating>(&instance, &in_order(seed).verify(true))?;
        (0..instance.particles().len()).try_for_each(|id| run.step(id).map(drop))?;
        run.fault(FaultKind::Remove, Node::new(2, 0))?;
        assert!(detached(&run.system()).is_empty());
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        step_awake(&mut run, rng, usize::MAX, |_, it| !it.memory.is_frozen())?;
        let is_stranded = !detached(&run.system()).is_empty();
        assert!(run.finish()?.success, "seed {seed}");
        Ok(is_stranded)
    };
    let outcomes: Result<Vec<_>> = (0..20).map(is_stranded_later).collect();
    assert!(outcomes.unwrap().contains(&true));
}

#[test]
fn every_run_of_a_short_line_with_two_faults_ends_legal() {
    let line = generated("hexagon:0", 3, Arrangement::Line, 1);
    let algorithm = AnyAlgorithm::of::<HealingCoating>().unwrap();
    let options = ExploreOptions::new().faults(2);
    let found = explore(&algorithm, Shapes::One(&line), &options).unwrap();
    assert!(matches!(found.finding, Finding::Holds));
    assert_eq!(
        ["spreading_alarm", "spreading_restart"].map(|name| found.reached(name)),
        [Some(true); 2]
    );
}
