//! Counts through the results of one activation's coins and dice, like an odometer.

use crate::base::hash::fold;
use crate::model::random::Draw;

/// A rule may draw until it likes the result, which has no end of cases.
const MAX_DRAWS: usize = 32;
const MAX_BRANCHES: u32 = 1 << 16;

#[derive(Default)]
pub(super) struct Branches {
    /// For each draw, the result to give it and how many there are.
    choices: Vec<(u32, u32)>,
    /// The words of the latest attempt.
    pub words: Vec<u64>,
    taken: u32,
    /// Whether any result of any activation has been left out.
    pub has_skipped: bool,
}

impl Branches {
    /// Starts on another activation.
    pub(super) fn restart(&mut self) {
        self.choices.clear();
        self.words.clear();
        self.taken = 0;
    }

    pub(super) fn draw(&mut self, purpose: Draw) -> u64 {
        let nth = self.words.len();
        let word = if nth >= MAX_DRAWS {
            self.has_skipped = true;
            fold(0, nth as u64)
        } else {
            if nth == self.choices.len() {
                self.choices.push((0, purpose.outcomes()));
            }
            purpose.word_for(self.choices[nth].0)
        };
        self.words.push(word);
        word
    }

    /// Moves on to the next attempt at the same activation. False if there is none.
    pub(super) fn advance(&mut self) -> bool {
        self.words.clear();
        self.taken += 1;
        while let Some((result, results)) = self.choices.pop() {
            if result + 1 < results {
                self.choices.push((result + 1, results));
                self.has_skipped |= self.taken == MAX_BRANCHES;
                return self.taken < MAX_BRANCHES;
            }
        }
        false
    }
}
