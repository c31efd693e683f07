//! A verified sweep of a rule with a planted flaw.

use std::fs;

use super::*;
use crate::{Activation, Algorithm, Description};

/// Everyone raises a flag, though at most three may.
struct Flags;

impl Algorithm for Flags {
    const NAME: &'static str = "flags";
    const REVISION: u32 = 1;
    type Memory = u32;

    fn activate(me: &mut Activation<u32>) {
        me.set_memory(1);
    }

    fn describe() -> Description<u32> {
        Description::new("").invariant(|change| {
            let raised = change.system().particles().filter(|one| one.memory == 1);
            match raised.count() {
                ..=3 => Ok(()),
                _ => Err("too many flags".into()),
            }
        })
    }
}

#[test]
fn a_trial_that_breaks_an_invariant_is_a_row_that_stays() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = |name: &str, is_verified| {
        let options = SweepOptions::new()
            .particles([3, 4])
            .trials(5)
            .verify(is_verified);
        let path = folder.path().join(name);
        let report = sweep(&[AnyAlgorithm::of::<Flags>().unwrap()], &path, &options).unwrap();
        (report, fs::read(path).unwrap())
    };
    let (unchecked, _) = sweep("unchecked.csv", false);
    assert_eq!((unchecked.successes, unchecked.verified), (10, 0));

    let (first, resumed) = (sweep("checked.csv", true), sweep("checked.csv", true));
    assert_eq!((resumed.0.resumed, &resumed.1), (10, &first.1));
    for (report, _) in [first, resumed] {
        assert_eq!(
            [report.successes, report.verified, report.outcomes[BROKEN]],
            [5; 3]
        );
        let cause = report.first_break.unwrap();
        assert!(
            cause.starts_with("seed ") && cause.ends_with("too many flags"),
            "{cause}"
        );
    }
}
