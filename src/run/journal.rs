//! Copies of a run at many moments, each of which costs only what has changed since the last.

use std::sync::Arc;

use super::Metrics;
use crate::model::description::Announcement;
use crate::model::fault::FaultReport;
use crate::model::{Particle, Words};
use crate::runtime::Machine;

/// The particles at one moment, and what the run had noted by then.
#[derive(Clone, Debug, Default)]
pub(super) struct Contents {
    /// By number, with a gap for each that was removed.
    pub particles: Vec<Option<Particle<Words>>>,
    pub finished_in: Vec<u64>,
    pub announcements: Vec<Announcement>,
    pub faults: Vec<FaultReport>,
    pub metrics: Option<Metrics>,
}

/// How long each list is that only grows.
#[derive(Clone, Copy, Default)]
struct Lengths {
    announcements: usize,
    faults: usize,
    /// Without the last, which may still change.
    rows: usize,
}

impl Contents {
    pub(super) fn of(machine: &Machine, metrics: Option<&Metrics>) -> Self {
        let everyone = 0..machine.tally.finished_in.len();
        Self::since(Lengths::default(), everyone, machine, metrics)
    }

    fn since(
        earlier: Lengths,
        ids: impl Iterator<Item = usize> + Clone,
        machine: &Machine,
        metrics: Option<&Metrics>,
    ) -> Self {
        let tally = &machine.tally;
        Self {
            particles: ids.clone().map(|id| machine.particle(id)).collect(),
            finished_in: ids.map(|id| tally.finished_in[id]).collect(),
            announcements: tally.announcements[earlier.announcements..].to_vec(),
            faults: machine.faults()[earlier.faults..].to_vec(),
            metrics: metrics.map(|it| it.rows_from(earlier.rows, machine)),
        }
    }

    fn amend(&mut self, (ids, news): &Amendment) {
        for (place, id) in ids.iter().map(|&id| id as usize).enumerate() {
            if id >= self.particles.len() {
                self.particles.resize(id + 1, None);
                self.finished_in.resize(id + 1, 0);
            }
            self.particles[id] = news.particles[place];
            self.finished_in[id] = news.finished_in[place];
        }
        self.announcements.extend(&news.announcements);
        self.faults.extend_from_slice(&news.faults);
        if let Some((metrics, rows)) = self.metrics.as_mut().zip(news.metrics.as_ref()) {
            metrics.replace_last_row(rows);
        }
    }
}

/// The numbers of some particles, and contents that have only those and only the new notes.
type Amendment = (Vec<u32>, Contents);

/// A moment in a journal.
#[derive(Clone, Debug)]
pub(super) struct Page {
    first: Arc<Contents>,
    amendments: Arc<boxcar::Vec<Amendment>>,
    /// How many of them had been made.
    count: usize,
}

impl From<Contents> for Page {
    fn from(contents: Contents) -> Self {
        Self {
            first: Arc::new(contents),
            amendments: Arc::default(),
            count: 0,
        }
    }
}

impl Page {
    pub(super) fn read(&self) -> Arc<Contents> {
        let mut contents = Arc::clone(&self.first);
        for number in 0..self.count {
            Arc::make_mut(&mut contents).amend(&self.amendments[number]);
        }
        contents
    }
}

#[derive(Default)]
pub(super) struct Journal {
    latest: Option<Page>,
    lengths: Lengths,
    /// How much more may be amended before a fresh copy is cheaper to read.
    room: usize,
}

impl Journal {
    pub(super) fn write(&mut self, machine: &Machine, metrics: Option<&Metrics>) -> Page {
        /// An amendment takes about as much memory as so many particles.
        const OVERHEAD: usize = 4;

        let changed = machine.take_uncopied();
        let now = Lengths {
            announcements: machine.tally.announcements.len(),
            faults: machine.faults().len(),
            rows: metrics.map_or(0, |it| it.moves().len() - 1),
        };
        let earlier = std::mem::replace(&mut self.lengths, now);
        let room_left = self.room.checked_sub(changed.len() + OVERHEAD);
        let Some((page, room)) = self.latest.as_mut().zip(room_left) else {
            self.room = machine.tally.finished_in.len() + now.announcements + now.faults + now.rows;
            let fresh = Contents::of(machine, metrics).into();
            return self.latest.insert(fresh).clone();
        };
        let ids = changed.iter().map(|&id| id as usize);
        let news = Contents::since(earlier, ids, machine, metrics);
        (page.count, self.room) = (page.amendments.push((changed, news)) + 1, room);
        page.clone()
    }
}
