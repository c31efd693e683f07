//! Tokens, and the signed binary digits they carry.

use std::fmt;

use bitfield_struct::{bitenum, bitfield};

#[bitenum(all = false)]
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Absent,
    Measure,
    Compare,
    #[fallback]
    Verdict,
}

/// One binary digit, -1, 0 or 1, of each of three numbers.
///
/// Such a number is zero only if all its digits are, and has the sign of its highest other digit.
#[bitfield(u8)]
#[derive(PartialEq, Eq)]
pub struct Digits {
    #[bits(2)]
    pub x: i8,
    #[bits(2)]
    pub y: i8,
    #[bits(2)]
    pub heads: i8,
    #[bits(2)]
    __: u8,
}

impl Digits {
    pub const ZERO: Self = Self::new();

    /// One step, in axes that the message's sender chose: its own first step has heading 0.
    pub fn of_step(heading: u8) -> Self {
        let (x, y) = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)][usize::from(heading % 6)];
        Self::new().with_x(x).with_y(y)
    }

    /// The sum's digits, and its carries.
    pub fn plus(self, other: Self) -> (Self, Self) {
        let [x, y, heads] = [
            self.x() + other.x(),
            self.y() + other.y(),
            self.heads() + other.heads(),
        ];
        let digits = Self::new()
            .with_x(x % 2)
            .with_y(y % 2)
            .with_heads(heads % 2);
        (
            digits,
            Self::new()
                .with_x(x / 2)
                .with_y(y / 2)
                .with_heads(heads / 2),
        )
    }
}

#[bitfield(u16, debug = false)]
#[derive(PartialEq, Eq)]
pub struct Token {
    #[bits(2)]
    pub kind: Kind,
    /// Ends its train.
    pub last: bool,
    #[bits(6)]
    pub digits: Digits,
    /// `Measure` only: the heading of the edge it has just crossed.
    #[bits(3)]
    pub heading: u8,
    /// A handover has passed under it, so a particle behind it may be expanded.
    pub shaken: bool,
    #[bits(3)]
    __: u8,
}

impl Token {
    pub const NONE: Self = Self::new();

    /// A train of one.
    pub fn single(kind: Kind, digits: Digits) -> Self {
        Self::new()
            .with_kind(kind)
            .with_last(true)
            .with_digits(digits)
    }

    pub fn exists(self) -> bool {
        self.kind() != Kind::Absent
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.digits();
        write!(f, "{:?}(heads {}", self.kind(), digits.heads())?;
        if self.kind() == Kind::Measure {
            write!(
                f,
                ", x {}, y {}, heading {}",
                digits.x(),
                digits.y(),
                self.heading()
            )?;
        }
        let flag = |raised, name| if raised { name } else { "" };
        write!(
            f,
            "{}{})",
            flag(self.last(), ", last"),
            flag(self.shaken(), ", shaken")
        )
    }
}
