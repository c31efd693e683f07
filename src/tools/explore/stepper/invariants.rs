//! The algorithm's invariants, and the part of a state that holds their notes.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rustc_hash::FxHashMap;

use super::Breach;
use crate::base::error::Error;
use crate::base::flaw::FlawReport;
use crate::model::description::{AnyDescription, AnySystem, Check, NotesKind, Touched};
use crate::tools::explore::Flaw;
use crate::tools::explore::case::Setting;

struct Followed {
    /// One for each origin if the notes are of the run, and otherwise one for all.
    checks: Vec<Box<dyn Check>>,
    notes: NotesKind,
    /// Where a state has its bookmark.
    place: Option<usize>,
}

impl Followed {
    #[inline]
    fn check(&mut self, origin: usize) -> &mut dyn Check {
        &mut *self.checks[self.place.map_or(0, |_| origin)]
    }
}

/// A bookmark means something only to the check that gave it, and a fault begins new checks. So a
/// state also names the *origin* of its notes of the run: the start, or the system after a fault.
pub(super) struct Invariants<'a> {
    description: &'a AnyDescription,
    /// The opaque ones are last, so that a guess hides no certain breach.
    followed: Vec<Followed>,
    /// The origins after the start, by their particles.
    origins: FxHashMap<Box<[u32]>, u32>,
    /// Where a state has its origin, if there can be more than one.
    origin_place: Option<usize>,
    pub bytes: usize,
}

impl<'a> Invariants<'a> {
    /// Adds their part to `start`. Without `may_guess`, those with opaque notes are left out.
    pub(super) fn new(
        setting: Setting<'a>,
        system: AnySystem,
        may_guess: bool,
        start: &mut Vec<u32>,
    ) -> Self {
        let description = &*setting.algorithm.description;
        let mut followed = Vec::new();
        for invariant in &description.invariants {
            let (notes, mut check) = (invariant.notes, invariant.begin(system));
            let place = (notes == NotesKind::OfRun).then_some(start.len());
            start.extend(place.map(|_| check.bookmark()));
            if may_guess || notes != NotesKind::Opaque {
                followed.push(Followed {
                    checks: vec![check],
                    notes,
                    place,
                });
            }
        }
        followed.sort_by_key(|invariant| invariant.notes == NotesKind::Opaque);
        let has_origins = setting.options.faults > 0 && setting.has_notes(NotesKind::OfRun);
        let origin_place = has_origins.then_some(start.len());
        start.extend(origin_place.map(|_| 0));
        Self {
            description,
            followed,
            origins: FxHashMap::default(),
            origin_place,
            bytes: 0,
        }
    }

    /// Takes the notes back to a state, whose system this is.
    #[inline]
    pub(super) fn rewind(&mut self, system: AnySystem, state: &[u32]) {
        let origin = self.origin(state);
        for invariant in &mut self.followed {
            let bookmark = invariant.place.map_or(0, |place| state[place]);
            invariant.check(origin).rewind(system, bookmark);
        }
    }

    /// Checks an activation from that state, and puts the notes after it in `next`.
    #[inline]
    pub(super) fn check(
        &mut self,
        after: AnySystem,
        touched: &[Touched],
        next: &mut [u32],
    ) -> Option<Breach> {
        let origin = self.origin(next);
        for invariant in &mut self.followed {
            let (place, notes) = (invariant.place, invariant.notes);
            let check = invariant.check(origin);
            if let Err(message) = check.check(after, touched) {
                return Some(Breach {
                    flaw: FlawReport::new(Flaw::Invariant, message, Some(touched[0].0)),
                    is_guess: notes == NotesKind::Opaque,
                });
            }
            if let Some(place) = place {
                let bytes_before = check.bytes();
                next[place] = check.bookmark();
                self.bytes += check.bytes() - bytes_before;
            }
        }
        None
    }

    /// Puts in `next` the notes that a run makes afresh from the system after a fault.
    pub(super) fn begin_again(&mut self, after: AnySystem, next: &mut [u32]) -> Option<Breach> {
        let places = self.followed.iter().filter_map(|invariant| invariant.place);
        // That is the first bookmark of any check.
        places.for_each(|place| next[place] = 0);
        if self.description.assumes_no_faults {
            return None;
        }
        let begin = || {
            let all = self.description.invariants.iter();
            Vec::from_iter(all.map(|invariant| (invariant.notes, invariant.begin(after))))
        };
        let mut checks = match catch_unwind(AssertUnwindSafe(begin)) {
            Ok(checks) => checks,
            Err(payload) => {
                let error = Error::panicked("making an invariant's notes panics", &*payload);
                return Some(Breach::certain(Flaw::Invariant, error.to_string(), None));
            }
        };
        if let Some(place) = self.origin_place {
            checks.retain(|&(notes, _)| notes == NotesKind::OfRun);
            next[place] = self.number_origin(&next[..after.configuration.count()], checks);
        }
        None
    }

    #[inline]
    fn origin(&self, state: &[u32]) -> usize {
        self.origin_place.map_or(0, |place| state[place] as usize)
    }

    fn number_origin(
        &mut self,
        particles: &[u32],
        checks: Vec<(NotesKind, Box<dyn Check>)>,
    ) -> u32 {
        /// About what a check takes beside its notes, and an entry of a table that may double.
        const OVERHEAD: usize = 256;

        if let Some(&known) = self.origins.get(particles) {
            return known;
        }
        let of_run = self.followed.iter_mut().filter(|it| it.place.is_some());
        for (invariant, (_, mut check)) in of_run.zip(checks) {
            check.bookmark();
            self.bytes += check.bytes() + OVERHEAD;
            invariant.checks.push(check);
        }
        self.bytes += size_of_val(particles) + OVERHEAD;
        let number = self.origins.len() as u32 + 1;
        self.origins.insert(particles.into(), number);
        number
    }
}
