//! `remember = True`: an activation that calls Python only to decide something new, or as a check.

use std::cell::Cell;
use std::panic::resume_unwind;

use pyo3::prelude::*;

use super::decisions::{Decisions, Exchange, Reached};
use super::request::{Answers, Deed, Request};
use crate::call::with_decisions;
use crate::failure::{ExecutionError, in_python};

/// One remembered decision in so many is made again.
const SAMPLE: u64 = 1000;
const MOST_BYTES: usize = 256 << 20;
/// A longer decision is not noted, since that would cost more than it could save.
const MOST_STEPS: usize = 256;
const MOST_BYTES_OF_A_TEST: usize = 4 << 20;
const DIFFERENCE: &str = "it has `remember = True`, but with the same view and draws it has now read \
    or done something else. It may not use `random`, the time or a global that changes";

/// `call` runs the rule in Python, on the view that it is given.
#[inline(always)]
pub(super) fn recall(
    decisions: &Decisions,
    view: &mut impl Answers,
    doubts_all: bool,
    call: impl FnOnce(Python<'_>, &mut dyn Answers) -> PyResult<()>,
) {
    let mut place = decisions.follow(|request| view.answer(request));
    let is_known = matches!(place.end, Reached::Known(_));
    if is_known && !(doubts_all || is_sampled() || decisions.is_doubted(&place)) {
        return;
    }
    let exchanges = decisions.way_to(&place);
    let mut refusal = None;
    if let Reached::Refused(request, error) = place.end {
        (refusal, place.end) = (Some((request, error)), Reached::Known(false));
    }
    let mut witness = Witness {
        view,
        exchanges,
        made: 0,
        is_complete: is_known,
        refusal,
        was_refused: false,
        differs: false,
    };
    in_python(|py| {
        let outcome = call(py, &mut witness);
        let has_left_out = witness.made < witness.exchanges.len() || witness.refusal.is_some();
        witness.differs |= outcome.is_ok() && has_left_out;
        if witness.differs { Ok(()) } else { outcome }
    });
    if witness.differs {
        resume_unwind(Box::new(DIFFERENCE));
    }
    // What a rule does after a refusal may depend on its words.
    if !witness.was_refused && witness.made <= MOST_STEPS {
        decisions.learn(&place, &witness.exchanges, false, MOST_BYTES);
    }
}

/// A test of one particle, which is asked far more often than it has anything new to say. `call`
/// gives its answer, and whether that follows from `reads` alone.
pub(super) fn recall_test(
    test: &Py<PyAny>,
    reads: impl Iterator<Item = Exchange> + Clone,
    call: impl FnOnce(Python<'_>) -> PyResult<(bool, bool)>,
) -> bool {
    with_decisions(test, |known| {
        let mut answers = reads.clone().map(|(_, answer)| answer);
        let place = known.follow(|_| Ok(answers.next().unwrap_or_default()));
        if let Reached::Known(answer) = place.end {
            return answer;
        }
        let (answer, follows) = in_python(call);
        if follows {
            known.learn(&place, &Vec::from_iter(reads), answer, MOST_BYTES_OF_A_TEST);
        }
        answer
    })
}

/// It follows no period, which a scheduler's order might share.
#[inline]
fn is_sampled() -> bool {
    thread_local!(static STATE: Cell<u64> = const { Cell::new(1) });
    let next = (STATE.get().wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
    STATE.set(next);
    next < u64::MAX / SAMPLE
}

/// The view as Python has it. The tree has made the first requests already, so those are only
/// compared. The others are made, and noted.
struct Witness<'a> {
    view: &'a mut dyn Answers,
    exchanges: Vec<Exchange>,
    /// How many of them the rule has come to.
    made: usize,
    /// Whether the rule is to end after them.
    is_complete: bool,
    /// Of the request that the tree made after them.
    refusal: Option<(Request, PyErr)>,
    was_refused: bool,
    differs: bool,
}

impl Answers for Witness<'_> {
    fn answer(&mut self, request: Request) -> PyResult<u64> {
        if self.made > MOST_STEPS {
            return self.view.answer(request);
        } else if let Some(answer) = self.implied(request) {
            return Ok(answer);
        }
        let (expected, answer) = match self.exchanges.get(self.made) {
            Some(&(expected, answer)) => (Some(expected), Ok(answer)),
            None if self.is_complete => (None, Ok(0)),
            None => match self.refusal.take() {
                Some((expected, refusal)) => (Some(expected), Err(refusal)),
                None => (Some(request), self.view.answer(request)),
            },
        };
        self.differs |= expected != Some(request);
        if self.differs {
            return Err(ExecutionError::new_err(DIFFERENCE));
        }
        let answer = answer.inspect_err(|_| self.was_refused = true)?;
        if self.made == self.exchanges.len() {
            self.exchanges.push((request, answer));
        }
        self.made += 1;
        Ok(answer)
    }
}

impl Witness<'_> {
    /// An answer that follows from the earlier ones needs no step in the tree.
    fn implied(&self, request: Request) -> Option<u64> {
        if let Request::Deed(_) = request {
            return None;
        }
        for &(earlier, answer) in self.exchanges[..self.made].iter().rev() {
            match (earlier, request) {
                _ if earlier == request => return Some(answer),
                (Request::Deed(Deed::Store(to, stored, bits)), Request::Memory(of, piece)) => {
                    if (to, stored) == (of, piece) {
                        return Some(bits);
                    }
                    // Two ports can lead to one neighbour.
                    if to.is_some() && of.is_some() && stored == piece {
                        return None;
                    }
                }
                _ => {}
            }
        }
        None
    }
}
