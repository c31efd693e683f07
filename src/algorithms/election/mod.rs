//! The node-based leader election along the object's boundary, which both coatings use.
//! `docs/internals/election.md` has the argument.
//!
//! Every seat starts as a candidate, and owns the *segment* up to the next one. In each phase every
//! seat flips a coin, and each candidate sends three messages to the next:
//!
//! 1. `Measure` adds up the segment's heads, and its displacement. A displacement of zero, on
//!    the same heading, tells the receiver that it is the sender, and so the only candidate.
//! 2. `Compare` is the `Measure` just received, negated, plus this segment's heads. Its sign tells
//!    the receiver whether the number of heads rose or fell from one segment to the next.
//! 3. `Verdict` passes that sign on. A candidate that learns of a peak stays; the others withdraw.
//!
//! A number travels as a train of one-digit tokens, lowest digit first.

mod seat;
mod token;

pub(super) use seat::{Bend, Progress, Seat};
