//! One node's part in the election. The particle on the node holds it, and hands it over with it.

use std::fmt;

use bitfield_struct::{bitenum, bitfield};

use super::token::{Digits, Kind, Token};

#[bitenum(all = false)]
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// Not a node of layer 1.
    #[fallback]
    Absent,
    /// A candidate about to start a phase.
    Opening,
    AwaitingMeasure,
    AwaitingCompare,
    AwaitingVerdict,
    /// No longer a candidate: it adds to the trains that pass.
    Withdrawn,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Waiting,
    Stepped,
    /// The only candidate, and its token has been all the way round unshaken.
    Elected,
}

/// Enough to empty a full buffer and send one token more.
const STEPS_PER_ACTIVATION: usize = 3;

/// How the boundary turns at a seat.
#[derive(Clone, Copy)]
pub(crate) struct Bend {
    sixths: u8,
    /// Whether another seat may share the node, so that a displacement of zero is not enough.
    may_share_node: bool,
}

impl Bend {
    /// On a ring, which passes each node once. Two ports touch a flat wall, and each one more or
    /// less is a sixth of a turn.
    pub(crate) fn of_ring(object_ports: u8) -> Self {
        Self {
            sixths: object_ports + 4,
            may_share_node: false,
        }
    }

    /// On a walk, which passes a node once for each arc of object ports.
    pub(crate) fn of_walk(arc_length: u8) -> Self {
        Self {
            may_share_node: true,
            ..Self::of_ring(arc_length)
        }
    }

    /// The heading on which a token would leave.
    fn onward(self, token: Token) -> u8 {
        (token.heading() + self.sixths) % 6
    }
}

#[bitfield(u64, debug = false)]
#[derive(PartialEq, Eq)]
pub struct Seat {
    #[bits(3)]
    stage: Stage,
    /// This phase's coin.
    heads: bool,
    /// Part of a train has passed, and `carry` belongs to the rest.
    mid_train: bool,
    #[bits(6)]
    carry: Digits,
    /// This phase's `Measure` came from another candidate, or was shaken.
    doubt: bool,
    /// The sign of this phase's `Compare`.
    #[bits(2)]
    trend: i8,
    /// A queue of two.
    #[bits(13)]
    front: Token,
    #[bits(13)]
    back: Token,
    #[bits(24)]
    __: u32,
}

impl Seat {
    pub const BITS: usize = 40;
    pub const NONE: Self = Self::new();
    pub const CANDIDATE: Self = Self::new().with_stage(Stage::Opening);

    #[inline]
    pub fn exists(self) -> bool {
        self != Self::NONE
    }

    pub fn is_candidate(self) -> bool {
        !matches!(self.stage(), Stage::Absent | Stage::Withdrawn)
    }

    pub fn tokens(self) -> u8 {
        u8::from(self.front().exists()) + u8::from(self.back().exists())
    }

    /// Expansions travel against the tokens, and can get behind one only through its seat.
    #[inline]
    pub fn handed_over(self) -> Self {
        if !self.front().exists() {
            return self;
        }
        let shake = |token: Token| token.with_shaken(token.exists());
        self.with_front(shake(self.front()))
            .with_back(shake(self.back()))
    }

    /// One activation's worth of work. `next` is the following seat, which must exist.
    #[inline]
    pub(crate) fn act(
        &mut self,
        next: &mut Self,
        bend: Bend,
        mut coin: impl FnMut() -> bool,
    ) -> Progress {
        let mut progress = Progress::Stepped;
        for _ in 0..STEPS_PER_ACTIVATION {
            if progress == Progress::Stepped {
                progress = self.step(next, bend, &mut coin);
            }
        }
        progress
    }

    /// Handles one token, or starts a phase.
    fn step(&mut self, next: &mut Self, bend: Bend, coin: impl FnOnce() -> bool) -> Progress {
        let (token, has_room) = (self.front(), !next.back().exists());
        match (self.stage(), token.kind()) {
            (Stage::Opening, _) if has_room => self.open_phase(next, coin()),
            (Stage::AwaitingMeasure, Kind::Measure) if has_room => {
                return self.read_measure(next, bend);
            }
            (Stage::AwaitingCompare, Kind::Compare) if has_room || !token.last() => {
                self.read_compare(next)
            }
            (Stage::AwaitingVerdict, Kind::Verdict) => self.read_verdict(),
            (Stage::Withdrawn, Kind::Measure) if has_room => {
                if !self.mid_train() {
                    self.set_heads(coin());
                }
                let heading = bend.onward(token);
                self.add_and_send(token.with_heading(heading), Digits::of_step(heading), next);
            }
            (Stage::Withdrawn, Kind::Compare) if has_room => {
                self.add_and_send(token, Digits::ZERO, next)
            }
            (Stage::Withdrawn, Kind::Verdict) if has_room => next.enqueue(self.dequeue()),
            _ => return Progress::Waiting,
        }
        Progress::Stepped
    }

    fn open_phase(&mut self, next: &mut Self, heads: bool) {
        *self = self
            .with_stage(Stage::AwaitingMeasure)
            .with_heads(heads)
            .with_doubt(false)
            .with_trend(0);
        next.enqueue(Token::single(
            Kind::Measure,
            Digits::of_step(0).with_heads(heads.into()),
        ));
    }

    fn read_measure(&mut self, next: &mut Self, bend: Bend) -> Progress {
        let (token, digits) = (self.front(), self.front().digits());
        self.set_doubt(self.doubt() || digits.x() != 0 || digits.y() != 0 || token.shaken());
        // The sender left on heading 0, and no other seat of its node leaves that way.
        if token.last() && bend.may_share_node && bend.onward(token) != 0 {
            self.set_doubt(true);
        }
        if token.last() && !self.doubt() {
            return Progress::Elected;
        }
        let negated = Token::single(Kind::Compare, Digits::ZERO.with_heads(-digits.heads()));
        self.add_and_send(negated.with_last(token.last()), Digits::ZERO, next);
        if !self.mid_train() {
            self.set_stage(Stage::AwaitingCompare);
        }
        Progress::Stepped
    }

    fn read_compare(&mut self, next: &mut Self) {
        let token = self.dequeue();
        if token.digits().heads() != 0 {
            self.set_trend(token.digits().heads());
        }
        if token.last() {
            next.enqueue(Token::single(
                Kind::Verdict,
                Digits::ZERO.with_heads(self.trend()),
            ));
            self.set_stage(Stage::AwaitingVerdict);
        }
    }

    /// Some segment is a peak unless all are level, so somebody always stays.
    fn read_verdict(&mut self) {
        let (earlier, later) = (self.dequeue().digits().heads(), self.trend());
        let stays = (earlier > 0 && later <= 0) || (earlier == 0 && later == 0);
        self.set_stage(if stays {
            Stage::Opening
        } else {
            Stage::Withdrawn
        });
    }

    /// One digit of a serial addition: sends `token` in place of the front one, adding this node's
    /// `step` and coin to its train.
    fn add_and_send(&mut self, token: Token, step: Digits, next: &mut Self) {
        let addend = if self.mid_train() {
            self.carry()
        } else {
            step.with_heads(self.heads().into())
        };
        let (digits, carry) = token.digits().plus(addend);
        let grows = token.last() && carry != Digits::ZERO;
        if grows {
            // A leading zero takes the carry in the next step.
            self.set_front(self.front().with_digits(Digits::ZERO));
        } else {
            self.dequeue();
        }
        let sent = token.with_digits(digits).with_last(token.last() && !grows);
        *self = self.with_carry(carry).with_mid_train(!sent.last());
        next.enqueue(sent);
    }

    fn enqueue(&mut self, token: Token) {
        assert!(!self.back().exists(), "a seat holds at most two tokens");
        if self.front().exists() {
            self.set_back(token)
        } else {
            self.set_front(token)
        }
    }

    fn dequeue(&mut self) -> Token {
        let token = self.front();
        *self = self.with_front(self.back()).with_back(Token::NONE);
        token
    }
}

impl fmt::Debug for Seat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tokens: Vec<_> = [self.front(), self.back()]
            .into_iter()
            .filter(|token| token.exists())
            .collect();
        let mut out = f.debug_struct("Seat");
        out.field("stage", &self.stage())
            .field("heads", &self.heads());
        if self.is_candidate() {
            out.field("doubt", &self.doubt())
                .field("trend", &self.trend());
        }
        if self.mid_train() {
            out.field("carry", &self.carry());
        }
        out.field("tokens", &tokens).finish()
    }
}
