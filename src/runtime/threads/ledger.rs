//! Puts the workers' activations into one order, counts them, and detects the end.
//!
//! A worker runs activations in *shifts*, each under a ticket. By the arbiter's rule 5, shifts in
//! ticket order are a linearization. Closed shifts are counted in that order, so the tally knows
//! exactly how many actors are awake. A wake-up is counted with the activation that caused it,
//! wherever its message is, so zero means stable.
//!
//! The mutex here guards the books, never a particle: no activation runs under it.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_utils::CachePadded;

use crate::base::progress::Progress;
use crate::lattice::Node;
use crate::model::description::Census;
use crate::runtime::actor::Time;
use crate::runtime::effect::Effect;
use crate::runtime::sync::{AtomicWord, Monitor, Threading, Word};
use crate::runtime::{Pacing, Recorder, Tally, Until};

/// The most activations in a shift.
const SHIFT_LENGTH: usize = 1 << 8;

/// How far tickets may run ahead of a descheduled worker's open shift. It bounds memory.
const MOST_UNCOUNTED: u64 = 4096;

/// One worker's consecutive activations, all of actors that were awake before it opened.
#[derive(Default)]
pub(super) struct Shift {
    pub ticket: u64,
    pub worker: u16,
    pub effects: Vec<Effect>,
    /// One for each effect that has announced.
    pub announcements: VecDeque<(u8, Node)>,
    /// Later activations whose credit for a wake-up this shift took over.
    pub overtaken: Vec<Time>,
}

impl Shift {
    /// `announcement` is asked only if there is one.
    #[inline(always)]
    pub(super) fn log(&mut self, effect: Effect, announcement: impl FnOnce() -> (u8, Node)) {
        if effect.has_announced() {
            self.announcements.push_back(announcement());
        }
        self.effects.push(effect);
    }

    /// The time of the next activation.
    #[inline]
    pub(super) fn now(&self) -> Time {
        Time(self.ticket * SHIFT_LENGTH as u64 + self.effects.len() as u64)
    }
}

/// What a machine lends to the ledger for one leg.
pub(super) struct Account {
    pub tally: Tally,
    pub until: Until,
    pub progress: Progress,
    pub recorder: Option<Recorder>,
    /// It is told who has been activated.
    pub census: Option<Box<Census>>,
}

pub(super) struct Ledger<S: Threading> {
    next_ticket: CachePadded<S::U64>,
    /// Tickets up to this one may run a whole shift without asking.
    cleared: CachePadded<S::U64>,
    books: S::Monitor<Books>,
}

struct Books {
    /// The lowest ticket not yet counted.
    due: u64,
    /// Shifts that closed out of turn, from `due` on.
    early: VecDeque<Option<Shift>>,
    spare: Vec<Shift>,
    overtaken: Vec<Time>,
    account: Account,
    is_over: bool,
}

impl<S: Threading> Ledger<S> {
    pub(super) fn new(account: Account) -> Self {
        let first_ticket = account.tally.next_time().0.div_ceil(SHIFT_LENGTH as u64);
        let books = Books {
            due: first_ticket,
            early: VecDeque::new(),
            spare: Vec::new(),
            overtaken: Vec::new(),
            account,
            is_over: false,
        };
        Self {
            next_ticket: CachePadded::new(Word::new(first_ticket)),
            cleared: CachePadded::new(Word::new(books.cleared())),
            books: Monitor::new(books),
        }
    }

    /// Draws a ticket, and returns how many activations it is good for: none once the run is over.
    /// The shift must be closed either way.
    pub(super) fn open(&self, shift: &mut Shift) -> usize {
        shift.ticket = self.next_ticket.fetch_add(1, Relaxed);
        if shift.ticket <= self.cleared.load(Acquire) {
            return SHIFT_LENGTH;
        }
        let mut books = self.books.lock();
        loop {
            if books.is_over {
                return 0;
            } else if shift.ticket <= books.cleared() {
                return SHIFT_LENGTH;
            } else if shift.ticket == books.due {
                // Near a limit. A round cannot end in fewer activations than it is owed.
                let (_, activations_left) = books.allowance();
                return SHIFT_LENGTH.min(books.account.tally.owed.min(activations_left) as usize);
            }
            books = self.books.wait(books);
        }
    }

    /// Takes the shift's activations, and says whether the run is over.
    #[must_use]
    pub(super) fn close(&self, shift: &mut Shift) -> bool {
        let mut books = self.books.lock();
        if shift.ticket == books.due {
            books.count_from(shift);
            self.cleared.store(books.cleared(), Release);
            self.books.notify_all();
        } else {
            books.keep(shift);
        }
        books.is_over
    }

    /// Ends the run after a failure. A shift may stay open for good.
    pub(super) fn abandon(&self) {
        self.books.lock().is_over = true;
        self.books.notify_all();
    }

    /// Call it once every worker has stopped.
    pub(super) fn finish(&self) -> Account {
        let account = &mut self.books.lock().account;
        let mut tally = std::mem::replace(&mut account.tally, Tally::new(0, Pacing::Free));
        tally.skip_to(Time(self.next_ticket.load(Relaxed) * SHIFT_LENGTH as u64));
        Account {
            tally,
            until: account.until,
            progress: account.progress.clone(),
            recorder: account.recorder.take(),
            census: account.census.take(),
        }
    }
}

impl Books {
    /// The highest ticket that cannot pass a limit of the run or the memory bound.
    ///
    /// All of a shift's actors were awake before it opened, so once a round ends inside it, the
    /// rest of it belongs to the next. It reaches one round further, and ends at most two.
    fn cleared(&self) -> u64 {
        let (rounds, activations) = self.allowance();
        let shifts = rounds.div_ceil(2).min(activations / SHIFT_LENGTH as u64);
        self.due - 1 + shifts.min(MOST_UNCOUNTED)
    }

    /// How many rounds may follow this one, and how many more activations may run.
    fn allowance(&self) -> (u64, u64) {
        let Account { tally, until, .. } = &self.account;
        (
            until.round.saturating_sub(tally.round),
            until.activations.saturating_sub(tally.activations),
        )
    }

    fn keep(&mut self, shift: &mut Shift) {
        let place = (shift.ticket - self.due) as usize;
        if self.early.len() <= place {
            self.early.resize_with(place + 1, || None);
        }
        let blank = Shift {
            worker: shift.worker,
            ..self.spare.pop().unwrap_or_default()
        };
        self.early[place] = Some(std::mem::replace(shift, blank));
    }

    /// Counts the shift that is due, and those that were waiting for it.
    fn count_from(&mut self, shift: &mut Shift) {
        self.early.pop_front();
        self.count(shift);
        while let Some(mut waiting) = self.early.front_mut().and_then(Option::take) {
            self.early.pop_front();
            self.count(&mut waiting);
            self.spare.push(waiting);
        }
        let Account {
            tally,
            until,
            progress,
            recorder,
            ..
        } = &self.account;
        progress.set_round(tally.round, tally.finished);
        self.is_over |= tally.awake == 0
            || until.is_reached(tally)
            || progress.is_cancelled()
            || recorder.as_ref().is_some_and(|it| it.is_broken);
    }

    fn count(&mut self, shift: &mut Shift) {
        let start = shift.ticket * SHIFT_LENGTH as u64;
        self.overtaken.append(&mut shift.overtaken);
        self.overtaken.retain(|time| {
            let outrun = shift.effects.get_mut((time.0 - start) as usize);
            outrun.map(|effect| effect.woke -= 1).is_none()
        });
        for (now, effect) in (start..).zip(&shift.effects) {
            self.account.tally.count(Time(now), effect, || {
                shift
                    .announcements
                    .pop_front()
                    .expect("the worker noted it")
            });
        }
        if let Some(recorder) = &mut self.account.recorder {
            recorder.record(shift.worker, &shift.effects);
        }
        if let Some(census) = &mut self.account.census {
            (shift.effects.iter()).for_each(|effect| census.note_change(effect.particle.index()));
        }
        shift.effects.clear();
        self.due += 1;
    }
}
