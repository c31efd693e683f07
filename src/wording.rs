//! Phrases that the terminal and the pictures share.

use indicatif::HumanCount;

pub(crate) fn counted(count: u64, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", HumanCount(count))
}
