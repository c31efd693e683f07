//! A replay as a list of frames, each holding the particles that changed, within a budget.

mod readings;

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use self::readings::Readings;
use super::numbering::Numbering;
use crate::base::error::{Error, Result};
use crate::instance::layer_numbers;
use crate::lattice::{Node, NodeSet};
use crate::model::description::{Appearance, Look, Rounds, Touched};
use crate::model::fault::FaultKind;
use crate::model::{Movement, Particle, Words};
use crate::render::scale;
use crate::runtime::{Machine, Observer, Seen, Step, Struck, Upcoming};

/// Particles and object nodes together. A browser tab has no room for many more.
const MAX_NODES: usize = 2_000_000;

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
    /// Its [`scale::tint`] in each shade.
    pub tints: [u8; Appearance::MAX_SYMBOLS],
    /// The worker that last activated it, counted from 1; 0 until one has.
    pub worker: u16,
    /// The direction of its port 0.
    pub offset: u8,
    /// Whether it has been removed, or is still to be added. Its head is where that happens.
    pub is_absent: bool,
}

/// The moment after an activation or a fault, or the start.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub activation: u64,
    /// How many faults have happened.
    pub faults: u32,
    pub round: u64,
    pub deed: Deed,
    /// How many of [`Film::changes`] are its own.
    pub changes: u32,
}

/// What led to a frame.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Deed {
    #[default]
    Nothing,
    /// The activation wrote, drew at random or moved.
    Acted(Movement),
    Fault,
}

/// A moment at which these particles become stranded, or cease to be.
#[derive(serde::Serialize)]
pub(super) struct StrandingChange {
    activation: u64,
    faults: u32,
    particles: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Film {
    /// The first holds every particle that there will be, once the film is finished. Until the film
    /// is thinned, an activation's frame starts with the activated particle and then its partner.
    pub frames: Vec<Frame>,
    pub changes: Vec<Change>,
    pub looks: Numbering<Look>,
    pub memories: Numbering<Words>,
    pub strandings: Vec<StrandingChange>,
    pub readings: Readings,
    /// The round in which the algorithm's first milestone had been reached, before some fault.
    pub reached_before_fault: Option<u64>,
    /// Once thinned, the film keeps only the ends of rounds whose number is a multiple of this, the
    /// last moment, and the moments before and after each fault whose number is a multiple of that.
    pub round_stride: Option<u64>,
    fault_stride: u32,
    /// In changes.
    budget: usize,
    /// The moment that has been reached, and the particles touched since the last frame.
    now: Frame,
    touched: Vec<u32>,
    is_touched: Vec<bool>,
    workers: Vec<u16>,
    /// For each particle, where it was added or removed.
    fault_places: Vec<Node>,
    stranded: Vec<usize>,
    /// As it is now, if any particle may be stranded.
    object: NodeSet,
    /// Each particle's layer, before a fault that may change the object.
    layers: Vec<(usize, u32)>,
}

impl Film {
    /// `replay` is at its start. The film follows it, but has no frame until it [begins](Self::begin).
    pub(super) fn new(replay: &Machine, budget: usize) -> Result<Self> {
        check_size(replay)?;
        let count = replay.instance.particles().len();
        Ok(Self {
            readings: Readings::new(replay, budget),
            fault_stride: 1,
            budget,
            touched: (0..count as u32).collect(),
            is_touched: vec![true; count],
            workers: vec![0; count],
            fault_places: replay.instance.particles().to_vec(),
            ..Self::default()
        })
    }

    pub(super) fn begin(&mut self, replay: &Machine) {
        self.now.deed = Deed::Nothing;
        self.add_frame(replay);
        self.readings.take(&self.now, replay);
    }

    fn record(&mut self, step: &Step, touched: &[Touched], replay: &Machine) {
        self.now = Frame {
            activation: replay.tally.activations,
            round: step.round,
            deed: match step.changed {
                true => Deed::Acted(step.movement),
                false => Deed::Nothing,
            },
            ..self.now
        };
        self.workers[step.particle] = step.worker as u16 + 1;
        self.touch(step.particle);
        touched.iter().for_each(|&(id, ..)| self.touch(id));
        if may_rejoin(step, replay, &self.stranded, &self.object) {
            self.note_stranded(replay);
        }
        if self.round_stride.is_none() || self.is_kept_round(&self.now, replay.tally.round) {
            self.add_frame_within_budget(replay);
        }
    }

    fn record_fault(&mut self, struck: &Struck, replay: &Machine) {
        for &(id, was, is) in &struck.changes {
            if id == self.workers.len() {
                self.fault_places.extend(is.map(|added| added.head));
                self.is_touched.push(false);
                self.workers.push(0);
            }
            if let (Some(removed), None) = (was, is) {
                self.fault_places[id] = removed.head;
            }
            self.touch(id);
        }
        if !self.layers.is_empty() {
            let before = std::mem::take(&mut self.layers);
            let moved = layers(replay)
                .into_iter()
                .filter(|it| before.binary_search(it).is_err());
            moved.for_each(|(id, _)| self.touch(id));
        }
        (self.now.faults, self.now.deed) = (self.now.faults + 1, Deed::Fault);
        self.note_stranded(replay);
        if !replay.bereft().is_empty() {
            self.object = replay.system().instance.object().into();
        }
        if self.is_kept_fault(&self.now) || self.is_kept_round(&self.now, replay.tally.round) {
            self.add_frame_within_budget(replay);
        }
    }

    /// Adds the last moment, if thinning has left it out, and puts the particles that faults have
    /// added into the first frame, as absent.
    pub(super) fn finish(&mut self, replay: &Machine) {
        self.catch_up(replay);
        self.note_stranded(replay);
        self.readings.take(&self.now, replay);
        let first_count = self.frames[0].changes as usize;
        let additions = replay
            .faults()
            .iter()
            .filter(|it| it.kind == FaultKind::Add);
        let awaited: Vec<_> = additions
            .flat_map(|fault| fault.particles.iter().zip(&fault.nodes))
            .filter(|&(&id, _)| id >= first_count)
            .map(|(&id, &node)| self.absence(replay, id as u32, node))
            .collect();
        self.frames[0].changes += awaited.len() as u32;
        self.changes.splice(first_count..first_count, awaited);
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
        // Of the frames of rounds and of faults, the commoner kind gives way.
        let of_faults = self.frames.iter().filter(|it| it.deed == Deed::Fault);
        match &mut self.round_stride {
            None => self.round_stride = Some(1),
            Some(_)
                if 3 * of_faults.count() >= self.frames.len() - 1
                    && self.fault_stride <= self.now.faults =>
            {
                self.fault_stride *= 2
            }
            Some(stride) if *stride > self.now.round => self.fault_stride *= 2,
            Some(stride) => *stride *= 2,
        }
        let mut frames = std::mem::take(&mut self.frames).into_iter().peekable();
        let (mut merged, mut start, mut end) = (0, 0, 0);
        while let Some(frame) = frames.next() {
            end += frame.changes as usize;
            let is_kept = |next: &Frame| {
                self.is_kept_round(&frame, next.round)
                    || self.is_kept_fault(&frame)
                    || self.is_kept_fault(next)
            };
            if self.frames.is_empty() || frames.peek().is_none_or(is_kept) {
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

    /// `next_round` is that of whatever follows the frame.
    fn is_kept_round(&self, frame: &Frame, next_round: u64) -> bool {
        let is_due = |stride| frame.round >= stride && frame.round.is_multiple_of(stride);
        next_round > frame.round && self.round_stride.is_some_and(is_due)
    }

    fn is_kept_fault(&self, frame: &Frame) -> bool {
        frame.deed == Deed::Fault && frame.faults.is_multiple_of(self.fault_stride)
    }

    fn touch(&mut self, id: usize) {
        if !std::mem::replace(&mut self.is_touched[id], true) {
            self.touched.push(id as u32);
        }
    }

    /// It looks at the whole system, so it is not called after each contraction. The rare one that
    /// strands particles shows at the next fault, or at the end.
    fn note_stranded(&mut self, replay: &Machine) {
        let now = replay.stranded();
        let before = std::mem::replace(&mut self.stranded, now);
        let [before, after] = [&before, &self.stranded].map(BTreeSet::from_iter);
        let particles: Vec<_> = before.symmetric_difference(&after).map(|&&id| id).collect();
        if !particles.is_empty() {
            self.strandings.push(StrandingChange {
                activation: self.now.activation,
                faults: self.now.faults,
                particles,
            });
        }
    }

    /// Adds the moment that has been reached, unless it has a frame.
    fn catch_up(&mut self, replay: &Machine) {
        let moment = |frame: &Frame| (frame.activation, frame.faults);
        if (self.frames.last()).is_some_and(|last| moment(last) != moment(&self.now)) {
            self.add_frame(replay);
        }
    }

    fn add_frame_within_budget(&mut self, replay: &Machine) {
        if !self.frames.is_empty() {
            self.add_frame(replay);
            self.keep_to_budget();
        }
    }

    /// Only a milestone that a fault has undone is reached anew from there.
    fn note_milestone(&mut self, replay: &Machine) {
        /// Each look may take in the whole system.
        const MOST_FAULTS: u32 = 64;

        if self.reached_before_fault.is_none() && self.now.faults < MOST_FAULTS {
            let mut milestones = replay.algorithm.description.milestones.iter();
            let first = || {
                milestones.find_map(|it| match (it.date)(replay.system(), replay.log(), false) {
                    Rounds::Once(round) => Some(round),
                    Rounds::Each(_) => None,
                })?
            };
            self.reached_before_fault = catch_unwind(AssertUnwindSafe(first)).unwrap_or_default();
        }
    }

    fn keep_to_budget(&mut self) {
        while self.cost() > self.budget && self.thin() {}
    }

    fn add_frame(&mut self, replay: &Machine) {
        let mut touched = std::mem::take(&mut self.touched);
        if self.round_stride.is_some() {
            // Particles in order compress better.
            touched.sort_unstable();
        }
        self.frames.push(Frame {
            changes: touched.len() as u32,
            ..self.now
        });
        for id in touched.drain(..) {
            self.is_touched[id as usize] = false;
            let change = match replay.particle(id as usize) {
                Some(particle) => self.presence(replay, id, &particle),
                None => self.absence(replay, id, self.fault_places[id as usize]),
            };
            self.changes.push(change);
        }
        self.touched = touched;
    }

    fn presence(&mut self, replay: &Machine, id: u32, particle: &Particle<Words>) -> Change {
        let appearance = &replay.algorithm.description.appearance;
        let (look, mut tints) = (appearance.look_of(particle), [0; Appearance::MAX_SYMBOLS]);
        for (tint, shade) in tints.iter_mut().zip(&appearance.shades) {
            *tint = scale::tint(shade, particle);
        }
        Change {
            particle: id,
            head: particle.head,
            look: self.looks.number(look),
            memory: self.memories.number(particle.memory),
            tints,
            worker: self.workers[id as usize],
            offset: particle.pose.offset() as u8,
            is_absent: false,
        }
    }

    fn absence(&mut self, replay: &Machine, id: u32, head: Node) -> Change {
        Change {
            particle: id,
            head,
            look: self.looks.number(Look::default()),
            memory: self.memories.number((replay.algorithm.rule.blank_memory)()),
            tints: Default::default(),
            worker: 0,
            offset: 0,
            is_absent: true,
        }
    }
}

impl Observer for Film {
    fn foresee(&mut self, replay: &Machine, upcoming: Upcoming) -> Result<ControlFlow<()>> {
        if let Upcoming::Fault(fault) = upcoming {
            self.note_milestone(replay);
            if (self.now.faults + 1).is_multiple_of(self.fault_stride) {
                self.catch_up(replay);
            }
            if matches!(fault.kind, FaultKind::Grow | FaultKind::Carve) {
                self.layers = layers(replay);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn see(&mut self, replay: &Machine, seen: Seen) -> Result<()> {
        match seen {
            Seen::Activation(step, touched) => self.record(step, touched, replay),
            Seen::Fault(_, struck) => {
                check_size(replay)?;
                self.record_fault(struck, replay);
            }
            _ if self.is_kept_round(&self.now, replay.tally.round) => {
                self.catch_up(replay);
                self.keep_to_budget();
            }
            _ => {}
        }
        if !self.frames.is_empty() {
            self.readings.offer(&self.now, replay);
        }
        Ok(())
    }
}

fn check_size(replay: &Machine) -> Result<()> {
    let nodes = replay.tally.damage.object_nodes(&replay.instance) + replay.tally.finished_in.len();
    check_node_count(nodes)
}

/// Refuses more particles and object nodes than a page can show.
pub(crate) fn check_node_count(nodes: usize) -> Result<()> {
    if nodes > MAX_NODES {
        return Err(Error::input(format_args!(
            "{nodes} particles and object nodes are more than the {MAX_NODES} that a page can \
             show; `render` draws any number"
        )));
    }
    Ok(())
}

/// Each particle's number and layer.
fn layers(replay: &Machine) -> Vec<(usize, u32)> {
    let system = replay.system();
    let (ids, heads): (Vec<_>, Vec<_>) = system.numbered().map(|(id, it)| (id, it.head)).unzip();
    ids.into_iter()
        .zip(layer_numbers(system.instance.body(), &heads))
        .collect()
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

/// Whether the step that `replay` has just played has brought stranded particles into touch with
/// the rest. Only an expansion can.
fn may_rejoin(step: &Step, replay: &Machine, stranded: &[usize], object: &NodeSet) -> bool {
    if stranded.is_empty() || step.movement != Movement::Expand {
        return false;
    }
    let is_stranded = |id| stranded.binary_search(&id).is_ok();
    let is_of_other_side = |node: Node| match replay.system().configuration.occupant(node) {
        Some(id) => is_stranded(id) != is_stranded(step.particle),
        None => is_stranded(step.particle) && object.contains(node),
    };
    (replay.particle(step.particle))
        .is_some_and(|moved| moved.head.neighbours().into_iter().any(is_of_other_side))
}

#[cfg(test)]
mod tests;
