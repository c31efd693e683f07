use super::*;
use crate::run::Playback;
use crate::{
    Arrangement, Coating, Instance, Memory, Moment, Options, Registry, Replay, Scheduler,
    Simulation,
};

const MIXED_FAULTS: [&str; 9] = [
    "0 add random:3",
    "then remove random:1",
    "100 crash random:2",
    "then carve random:2",
    "round:6 remove random:10%",
    "then add 900,900",
    "round:12 grow random:4",
    "rest add random:5",
    "rest remove random:100%",
];

/// Films a run, and checks every frame against a second replay. Returns the stride, and how many
/// faults have a frame of their own.
fn check_film(scheduler: Scheduler, events: &[&str], budget: usize) -> (Option<u64>, usize) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.trace");
    let shape = "wedge:3".parse().unwrap();
    let instance = Instance::generate(&shape, 90, Arrangement::Line, 0).unwrap();
    let options = (Options::new(5).scheduler(scheduler).trace(&path))
        .max_rounds(2000)
        .events(events.iter().map(|event| event.parse().unwrap()));
    let registry = Registry::built_in();
    let algorithm = registry.default_algorithm();
    let simulation = Simulation::of(algorithm, instance, &options).unwrap();
    let verdict = simulation.finish().unwrap();

    let mut replay = Playback::open(&path, algorithm).unwrap();
    let mut film = Film::new(&replay, budget).unwrap();
    film.begin(&replay);
    while !replay.has_ended() {
        let next = Moment::Activation(replay.tally.activations + 1);
        replay.play(next, &mut film).unwrap();
        assert!(film.cost() <= budget || film.frames.len() <= 2);
    }
    film.finish(&replay);
    assert_eq!(film.stranded.len(), verdict.stranded);

    let (mut replay, mut faults) = (Replay::<Coating>::open(&path).unwrap(), 0);
    let mut shown = film.changes[..film.frames[0].changes as usize].to_vec();
    let (mut changes, mut workers) = (film.changes.iter(), vec![0; shown.len()]);
    for frame in &film.frames {
        for change in changes.by_ref().take(frame.changes as usize) {
            shown[change.particle as usize] = *change;
        }
        while replay.activations() < frame.activation {
            while replay.fault().unwrap().is_some() {
                faults += 1;
            }
            let step = replay.step().unwrap().unwrap();
            workers[step.particle] = step.worker as u16 + 1;
        }
        while faults < frame.faults {
            replay.fault().unwrap().unwrap();
            faults += 1;
        }
        assert_eq!(faults, frame.faults);
        for (id, change) in shown.iter().enumerate() {
            assert_eq!(change.is_absent, replay.particle(id).is_none());
            let Some(particle) = replay.particle(id) else {
                continue;
            };
            let particle = particle.with_memory(particle.memory.to_stored_words());
            assert_eq!((change.head, change.worker), (particle.head, workers[id]));
            assert_eq!(
                film.looks.values[change.look as usize],
                algorithm.description.appearance.look_of(&particle)
            );
            assert_eq!(
                film.memories.values[change.memory as usize],
                particle.memory
            );
        }
    }
    let is_at_end = replay.fault().unwrap().is_none() && replay.step().unwrap().is_none();
    assert!(is_at_end, "the last frame is the end");
    let of_faults = film.frames.iter().filter(|it| it.deed == Deed::Fault);
    (film.round_stride, of_faults.count())
}

#[test]
fn every_frame_is_a_moment_of_the_replay_whatever_the_budget() {
    for scheduler in [
        Scheduler::Threads,
        Scheduler::Permutation,
        Scheduler::Adversarial,
    ] {
        assert_eq!(check_film(scheduler, &[], usize::MAX), (None, 0));
        assert!(check_film(scheduler, &[], 8000).0.is_some());
        assert!(check_film(scheduler, &[], 0).0 > Some(1));
        for budget in [usize::MAX, 4000, 0] {
            check_film(scheduler, &MIXED_FAULTS, budget);
        }
    }
}

#[test]
fn thinning_spares_a_few_faults_and_not_many() {
    let few = ["3001 crash random:1", "then add random:2"];
    let (stride, kept) = check_film(Scheduler::Permutation, &few, 8000);
    assert!(stride.is_some() && kept == 2, "{stride:?} {kept}");

    let many = Vec::from_iter((1..=300).map(|index| format!("{} crash random:1", 7 * index)));
    let many = Vec::from_iter(many.iter().map(String::as_str));
    let (_, kept) = check_film(Scheduler::Permutation, &many, 4000);
    assert!((1..300).contains(&kept), "{kept}");
}
