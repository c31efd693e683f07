//! The fixed generator behind coins, port offsets, sweep orders and digests.
//!
//! Stored traces depend on every constant here; `docs/internals/trace-format.md` is the specification.

use serde::{Deserialize, Serialize};

use super::ParticleId;
use crate::base::error::{Error, Result};
use crate::base::hash::fold;
use crate::lattice::Direction;

/// Independent uses of one seed.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Offsets = 1,
    Coins = 2,
    Order = 3,
    FirstMemories = 4,
    Faults = 5,
}

impl Stream {
    pub(crate) const fn key(self, seed: u64) -> u64 {
        fold(fold(0, seed), self as u64)
    }
}

/// The direction of a particle's port 0.
pub(crate) fn port_offset(seed: u64, particle: ParticleId) -> Direction {
    Direction::new((fold(Stream::Offsets.key(seed), particle.0.into()) % 6) as usize)
}

/// Checks a list that the user gives in place of the seed's.
pub(crate) fn check_port_offsets(offsets: &[u8], particles: usize) -> Result<()> {
    if offsets.len() != particles {
        return Err(Error::input(format_args!(
            "{} port offsets are listed, and one is needed for each of the {particles} particles",
            offsets.len()
        )));
    }
    match offsets.iter().position(|&offset| offset > 5) {
        None => Ok(()),
        Some(id) => Err(Error::input(format_args!(
            "a port offset is a direction from 0 to 5, and particle {id} has {}",
            offsets[id]
        ))),
    }
}

/// The face of a die that a random word shows.
#[inline]
pub(crate) fn die_of(word: u64, sides: u32) -> u32 {
    assert!(sides > 0, "a die needs at least one side");
    ((u128::from(word) * u128::from(sides)) >> 64) as u32
}

/// The side of a biased coin that a random word shows.
#[inline]
pub(crate) fn chance_of(word: u64, probability: f64) -> bool {
    assert!(!probability.is_nan(), "a probability is not a number");
    ((word >> 11) as f64) < probability * (1_u64 << 53) as f64
}

/// What a random word is drawn for. A fair coin is a die with two sides.
#[derive(Clone, Copy)]
pub(crate) enum Draw {
    Die(u32),
    Chance(f64),
}

impl Draw {
    /// How many results it can have.
    pub(crate) fn outcomes(self) -> u32 {
        match self {
            Self::Die(sides) => sides.max(1),
            Self::Chance(probability) if probability.is_nan() => 1,
            Self::Chance(probability) => {
                1 + u32::from(chance_of(0, probability) != chance_of(u64::MAX, probability))
            }
        }
    }

    /// A word that gives one of the [`outcomes`](Self::outcomes).
    pub(crate) fn word_for(self, outcome: u32) -> u64 {
        match self {
            Self::Die(sides) => (u128::from(outcome) << 64).div_ceil(sides.max(1).into()) as u64,
            Self::Chance(_) if outcome == 0 => 0,
            Self::Chance(_) => u64::MAX,
        }
    }
}

/// Choices that take the place of the seed's, by particle. Where a list ends, the seed takes over.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Script {
    pub port_offsets: Vec<u8>,
    pub draws: Vec<Vec<u64>>,
}

impl Script {
    pub(crate) fn port_offset(&self, seed: u64, particle: ParticleId) -> Direction {
        match self.port_offsets.get(particle.index()) {
            Some(&offset) => Direction::new(offset.into()),
            None => port_offset(seed, particle),
        }
    }
}

/// Every particle's sequence of random words, one for each coin or die.
#[derive(Clone)]
pub(crate) struct Coins {
    key: u64,
    /// The words with which each particle's sequence starts.
    pub scripted: Vec<Vec<u64>>,
}

impl Coins {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            key: Stream::Coins.key(seed),
            scripted: Vec::new(),
        }
    }

    pub(crate) fn nth(&self, particle: ParticleId, draw: u64) -> u64 {
        let own = self.scripted.get(particle.index());
        match own.and_then(|words| words.get(usize::try_from(draw).ok()?)) {
            Some(&word) => word,
            None => fold(fold(self.key, particle.0.into()), draw),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fold_gives_the_first_output_of_splitmix64() {
        assert_eq!(fold(0, 0), 0xe220_a839_7b1d_cdaf);
    }

    #[test]
    fn every_outcome_of_a_draw_has_its_word() {
        for sides in [1, 2, 3, 6, 1000, u32::MAX] {
            for face in [0, sides / 2, sides - 1] {
                assert_eq!(die_of(Draw::Die(sides).word_for(face), sides), face);
            }
        }
        for (probability, sides) in [(0.0, &[false][..]), (1e-30, &[true, false]), (1.0, &[true])] {
            let draw = Draw::Chance(probability);
            let shown =
                (0..draw.outcomes()).map(|side| chance_of(draw.word_for(side), probability));
            assert_eq!(shown.collect::<Vec<_>>(), sides);
        }
    }

    #[test]
    fn offsets_and_coins_are_evenly_spread() {
        let mut offsets = [0; 6];
        for particle in ParticleId::all(6000) {
            offsets[port_offset(1, particle).index()] += 1;
        }
        assert!(offsets.iter().all(|count| (900..1100).contains(count)));
        let heads = (0..6000).filter(|&draw| Coins::new(1).nth(ParticleId(0), draw) >> 63 == 1);
        assert!((2850..3150).contains(&heads.count()));
    }
}
