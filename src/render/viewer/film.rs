//! A replay as a list of frames, each holding the particles that changed, within a budget.

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::description::{Appearance, Look};
use crate::lattice::Node;
use crate::model::{Movement, Words};
use crate::trace::{Playback, Step};

/// The text of one memory takes about as much room as this many changes.
const MEMORY_COST: usize = 24;

/// A particle as it is from some frame on.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub particle: u32,
    pub head: Node,
    /// An index into [`Film::looks`].
    pub look: u32,
    /// An index into [`Film::memories`].
    pub memory: u32,
    /// The worker that last activated it, counted from 1; 0 until one has.
    pub worker: u16,
}

/// The moment after an activation, or the start.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub activation: u64,
    pub round: u64,
    pub movement: Movement,
    /// Whether the activation wrote, drew at random or moved.
    pub has_acted: bool,
    /// How many of [`Film::changes`] are its own.
    pub changes: u32,
}

pub(super) struct Film<'a> {
    appearance: &'a Appearance,
    /// The first holds every particle. Until the film is thinned, each other frame starts with the
    /// activated particle and then its partner.
    pub frames: Vec<Frame>,
    pub changes: Vec<Change>,
    pub looks: Numbering<Look>,
    pub memories: Numbering<Words>,
    /// Once thinned, the film keeps only the ends of rounds whose number is a multiple of this, and
    /// the last moment.
    pub round_stride: Option<u64>,
    /// In changes.
    budget: usize,
    /// The moment that has been reached, and the particles touched since the last frame.
    now: Frame,
    touched: Vec<u32>,
    is_touched: Vec<bool>,
    workers: Vec<u16>,
}

impl<'a> Film<'a> {
    /// `replay` is at its start.
    pub(super) fn new(replay: &Playback, appearance: &'a Appearance, budget: usize) -> Self {
        let count = replay.instance().particles().len();
        let mut film = Self {
            appearance,
            frames: Vec::new(),
            changes: Vec::new(),
            looks: Numbering::default(),
            memories: Numbering::default(),
            round_stride: None,
            budget,
            now: Frame {
                activation: 0,
                round: 0,
                movement: Movement::None,
                has_acted: false,
                changes: 0,
            },
            touched: (0..count as u32).collect(),
            is_touched: vec![true; count],
            workers: vec![0; count],
        };
        film.add_frame(replay);
        film
    }

    /// Takes in the step that `replay` has just played.
    pub(super) fn record(&mut self, step: &Step, replay: &Playback) {
        self.now = Frame {
            activation: replay.activations(),
            round: step.round,
            movement: step.movement,
            has_acted: step.changed,
            changes: 0,
        };
        self.workers[step.particle] = step.worker as u16 + 1;
        for (id, _) in replay.touched() {
            if !std::mem::replace(&mut self.is_touched[id], true) {
                self.touched.push(id as u32);
            }
        }
        let ends_round = replay.round() > step.round;
        let is_kept = |stride| ends_round && step.round.is_multiple_of(stride);
        if self.round_stride.is_none_or(is_kept) {
            self.add_frame(replay);
            while self.cost() > self.budget && self.thin() {}
        }
    }

    /// Adds the last moment, if thinning has left it out.
    pub(super) fn finish(&mut self, replay: &Playback) {
        if !self.touched.is_empty() {
            self.add_frame(replay);
        }
    }

    /// Each pair of an old and a new memory that some activation shows, once and in order. A thinned
    /// film has none.
    pub(super) fn rewrites(&self) -> Vec<[u32; 2]> {
        if self.round_stride.is_some() {
            return Vec::new();
        }
        let (first, later) = self.changes.split_at(self.frames[0].changes as usize);
        let mut latest: Vec<_> = first.iter().map(|change| change.memory).collect();
        let pairs = later.iter().map(|change| {
            let old = std::mem::replace(&mut latest[change.particle as usize], change.memory);
            [old, change.memory]
        });
        BTreeSet::from_iter(pairs.filter(|[old, new]| old != new))
            .into_iter()
            .collect()
    }

    /// Merges frames into later ones. False if only the first and the last were left.
    pub(super) fn thin(&mut self) -> bool {
        if self.frames.len() <= 2 {
            return false;
        }
        let stride = self.round_stride.map_or(1, |stride| 2 * stride);
        self.round_stride = Some(stride);
        let mut frames = std::mem::take(&mut self.frames).into_iter().peekable();
        let (mut merged, mut start, mut end) = (0, 0, 0);
        while let Some(frame) = frames.next() {
            end += frame.changes as usize;
            let is_kept =
                |next: &Frame| next.round > frame.round && frame.round.is_multiple_of(stride);
            if frames.peek().is_none_or(is_kept) {
                let changes = keep_latest(&mut self.changes[start..end]);
                self.changes.copy_within(start..start + changes, merged);
                (merged, start) = (merged + changes, end);
                let changes = changes as u32;
                self.frames.push(Frame { changes, ..frame });
            }
        }
        self.changes.truncate(merged);
        let old = std::mem::take(&mut self.memories).values;
        for change in &mut self.changes {
            change.memory = self.memories.number(old[change.memory as usize]);
        }
        true
    }

    fn cost(&self) -> usize {
        self.frames.len() + self.changes.len() + MEMORY_COST * self.memories.values.len()
    }

    fn add_frame(&mut self, replay: &Playback) {
        if self.round_stride.is_some() {
            // Particles in order compress better.
            self.touched.sort_unstable();
        }
        let changes = self.touched.len() as u32;
        self.frames.push(Frame {
            changes,
            ..self.now
        });
        for id in self.touched.drain(..) {
            let particle = replay.particle(id as usize).expect("the replay named it");
            self.is_touched[id as usize] = false;
            self.changes.push(Change {
                particle: id,
                head: particle.head,
                look: self.looks.number(self.appearance.look_of(&particle)),
                memory: self.memories.number(particle.memory),
                worker: self.workers[id as usize],
            });
        }
    }
}

/// Moves each particle's last change to the front, in particle order, and counts them.
fn keep_latest(changes: &mut [Change]) -> usize {
    changes.sort_by_key(|change| change.particle);
    let mut kept = 0;
    for index in 0..changes.len() {
        let change = changes[index];
        if changes
            .get(index + 1)
            .is_none_or(|next| next.particle != change.particle)
        {
            changes[kept] = change;
            kept += 1;
        }
    }
    kept
}

/// Numbers distinct values in the order in which they first appear.
pub(super) struct Numbering<T> {
    pub values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub(super) fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::description::AnyAlgorithm;
    use crate::{Arrangement, Coating, Instance, Options, Scheduler, coat};

    /// Films a run, and checks every frame against a second replay. Returns the stride.
    fn check_film(scheduler: Scheduler, budget: usize) -> Option<u64> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.trace");
        let shape = "wedge:3".parse().unwrap();
        let instance = Instance::generate(&shape, 90, Arrangement::Line, 0).unwrap();
        coat(
            &instance,
            &Options::new(5).scheduler(scheduler).trace(&path),
        )
        .unwrap();

        let algorithm = AnyAlgorithm::of::<Coating>().unwrap();
        let appearance = &algorithm.description.appearance;
        let mut replay = Playback::open(&path, algorithm.rule).unwrap();
        let mut film = Film::new(&replay, appearance, budget);
        while let Some(step) = replay.step().unwrap() {
            film.record(&step, &replay);
            assert!(film.cost() <= budget || film.frames.len() == 2);
        }
        film.finish(&replay);

        let mut replay = Playback::open(&path, algorithm.rule).unwrap();
        let (mut shown, mut workers) = (film.changes[..90].to_vec(), [0; 90]);
        let mut changes = film.changes.iter();
        for frame in &film.frames {
            for change in changes.by_ref().take(frame.changes as usize) {
                shown[change.particle as usize] = *change;
            }
            while replay.activations() < frame.activation {
                let step = replay.step().unwrap().unwrap();
                workers[step.particle] = step.worker as u16 + 1;
            }
            for (id, change) in shown.iter().enumerate() {
                let particle = replay.particle(id).unwrap();
                assert_eq!((change.head, change.worker), (particle.head, workers[id]));
                assert_eq!(
                    film.looks.values[change.look as usize],
                    appearance.look_of(&particle)
                );
                assert_eq!(
                    film.memories.values[change.memory as usize],
                    particle.memory
                );
            }
        }
        assert!(
            replay.step().unwrap().is_none(),
            "the last frame is the end"
        );
        film.round_stride
    }

    #[test]
    fn every_frame_is_a_moment_of_the_replay_whatever_the_budget() {
        for scheduler in [
            Scheduler::Threads,
            Scheduler::Permutation,
            Scheduler::Adversarial,
        ] {
            assert_eq!(check_film(scheduler, usize::MAX), None);
            assert!(check_film(scheduler, 8000).is_some());
            assert!(check_film(scheduler, 0) > Some(1));
        }
    }
}
