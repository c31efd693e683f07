//! Random runs through a case that has been searched, for what a state alone does not show:
//! milestones, which are dated from a whole run, and invariants with opaque notes.

use std::ops::ControlFlow::Continue;

use super::route::Route;
use super::stepper::Stepper;
use super::{Counterexample, Coverage};
use crate::error::Result;
use crate::model::random::fold;

pub(super) const MAX_RUNS: u64 = 32;
const MAX_RUN_LENGTH: u64 = 2000;

/// Makes up to `runs`. `states` were searched, and the samples cost about as much at most.
pub(super) fn run_samples(
    stepper: &mut Stepper,
    runs: u64,
    states: u64,
    coverage: &mut Coverage,
) -> Result<Option<Box<Counterexample>>> {
    let mut steps_left = (2000 + 10 * states).min(10 * MAX_RUN_LENGTH);
    for run in 0..runs.min(states) {
        if steps_left == 0 {
            break;
        }
        let mut route = Route::new(stepper);
        for step in 0..MAX_RUN_LENGTH {
            let mut choices = 0;
            stepper.load(route.state());
            let _ = stepper.for_each_step::<()>(|_| {
                choices += 1;
                Continue(())
            });
            let Some(chosen) = fold(fold(0, run), step).checked_rem(choices) else {
                break;
            };
            let mut numbers = 0..;
            route.extend(stepper, |_| numbers.next() == Some(chosen))?;
            steps_left = steps_left.saturating_sub(1);
        }
        match route.into_breach() {
            Ok(counterexample) => return Ok(Some(counterexample)),
            Err(route) => coverage.add_sample(&route.into_verdict()?),
        }
    }
    Ok(None)
}
