//! What a function has decided so far, as a tree of its requests and their answers.
//!
//! A function of its view makes the same next request whenever the answers so far are the same. So
//! the tree forks only at answers. Threads share it, and neither reading nor adding takes a lock.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicUsize};

use pyo3::prelude::*;

use super::request::Request;

/// So many first uses of any decision are doubted.
const DOUBTED_USES: u32 = 10_000;
/// The first decisions are also doubted a few times each, however late they come up again.
const DOUBTED_DECISIONS: usize = 4096;
const DOUBTS: u8 = 4;
/// So a port is found in one step.
const BASE: u64 = 6;

pub(super) type Exchange = (Request, u64);

#[derive(Default)]
pub(crate) struct Decisions {
    root: Link,
    branches: boxcar::Vec<Branch>,
    bytes: AtomicUsize,
    /// Up to [`DOUBTED_USES`].
    uses: AtomicU32,
}

/// One more than the number of a branch, or 0.
type Link = AtomicU32;

/// The rest of a decision, from the first answer that no earlier one had.
struct Branch {
    steps: Box<[Step]>,
    /// The branch that it forks from, and how many of its steps they share.
    stem: (u32, u16),
    result: bool,
    doubts_left: AtomicU8,
}

struct Step {
    request: Request,
    answer: u64,
    /// Branches that start with other answers to this request. An answer's digits choose the way.
    forks: [Link; BASE as usize],
}

/// How far the tree has led.
pub(super) struct Place<'a> {
    branch: u32,
    steps: usize,
    /// The steps on this branch and on its stems.
    depth: usize,
    pub end: Reached<'a>,
}

pub(super) enum Reached<'a> {
    /// The function's result.
    Known(bool),
    /// Where the new decision belongs. The answer that is new is there unless the tree is empty.
    New(&'a Link, Option<Exchange>),
    Refused(Request, PyErr),
}

impl Decisions {
    /// Makes the function's requests for it, for as long as it is known what comes next.
    #[inline(always)]
    pub(super) fn follow(&self, mut answer: impl FnMut(Request) -> PyResult<u64>) -> Place<'_> {
        let (mut number, mut steps, mut depth) = (self.root.load(Acquire), 0, 0);
        let end = 'walk: {
            let Some(mut branch) = self.branch(number) else {
                break 'walk Reached::New(&self.root, None);
            };
            while let Some(mut step) = branch.steps.get(steps) {
                let given = match answer(step.request) {
                    Ok(given) => given,
                    Err(refusal) => break 'walk Reached::Refused(step.request, refusal),
                };
                let mut digits = given;
                while step.answer != given {
                    let fork = &step.forks[(digits % BASE) as usize];
                    let next = fork.load(Acquire);
                    let Some(other) = self.branch(next) else {
                        break 'walk Reached::New(fork, Some((step.request, given)));
                    };
                    (number, branch, steps, step) = (next, other, 0, &other.steps[0]);
                    digits /= BASE;
                }
                (steps, depth) = (steps + 1, depth + 1);
            }
            Reached::Known(branch.result)
        };
        Place {
            branch: number,
            steps,
            depth,
            end,
        }
    }

    /// Whether a known decision is still to be checked. Asking counts as checking it.
    #[inline]
    pub(super) fn is_doubted(&self, place: &Place) -> bool {
        let one_more = |uses: u32| (uses < DOUBTED_USES).then_some(uses + 1);
        self.uses.fetch_update(Relaxed, Relaxed, one_more).is_ok()
            || self.branch(place.branch).is_some_and(|branch| {
                let one_less = |left: u8| left.checked_sub(1);
                (branch.doubts_left.fetch_update(Relaxed, Relaxed, one_less)).is_ok()
            })
    }

    /// All that [`follow`](Self::follow) has had an answer to.
    pub(super) fn way_to(&self, place: &Place) -> Vec<Exchange> {
        let (mut way, mut number, mut steps) = (Vec::with_capacity(64), place.branch, place.steps);
        if let Reached::New(_, latest) = place.end {
            way.extend(latest);
        }
        while let Some(branch) = self.branch(number) {
            way.extend((branch.steps[..steps].iter().rev()).map(|it| (it.request, it.answer)));
            (number, steps) = (branch.stem.0, branch.stem.1.into());
        }
        way.reverse();
        way
    }

    /// Keeps the decision if it is new, and the tree then takes at most so many bytes.
    pub(super) fn learn(&self, place: &Place, whole: &[Exchange], result: bool, most_bytes: usize) {
        let (Reached::New(link, _), Ok(shared)) = (&place.end, u16::try_from(place.steps)) else {
            return;
        };
        let rest = &whole[place.depth..];
        // The allocator and the list of branches add about as much as a branch's own size.
        let bytes = 2 * size_of::<Branch>() + rest.len() * size_of::<Step>();
        if self.bytes.load(Relaxed) + bytes > most_bytes {
            return;
        }
        self.bytes.fetch_add(bytes, Relaxed);
        let step = |&(request, answer)| Step {
            request,
            answer,
            forks: Default::default(),
        };
        let is_doubted = self.branches.count() < DOUBTED_DECISIONS;
        let index = self.branches.push(Branch {
            steps: rest.iter().map(step).collect(),
            stem: (place.branch, shared),
            result,
            doubts_left: AtomicU8::new(if is_doubted { DOUBTS } else { 0 }),
        });
        // If another thread has come first, this decision is learnt when it next comes up.
        let _ = link.compare_exchange(0, index as u32 + 1, Release, Relaxed);
    }

    #[inline(always)]
    fn branch(&self, number: u32) -> Option<&Branch> {
        self.branches.get(number.checked_sub(1)? as usize)
    }
}
