//! Random runs through a case that has been searched, for what a state alone does not show:
//! milestones, which are dated from a whole run, and invariants with opaque notes.

use std::ops::ControlFlow::Continue;

use super::route::Route;
use super::stepper::Stepper;
use super::{Counterexample, Coverage};
use crate::base::error::Result;
use crate::base::hash::fold;

pub(super) const MAX_RUNS: u64 = 32;
const MAX_RUN_LENGTH: u64 = 2000;

/// Makes up to `runs`, and as many again with faults if there may be any. `states` were searched,
/// and the samples cost about as much at most.
pub(super) fn run_samples(
    stepper: &mut Stepper,
    runs: u64,
    states: u64,
    coverage: &mut Coverage,
) -> Result<Option<Box<Counterexample>>> {
    let kinds = 1 + usize::from(stepper.case.setting.options.faults > 0);
    for has_faults in [false, true].into_iter().take(kinds) {
        let mut steps_left = (2000 + 10 * states).min(10 * MAX_RUN_LENGTH);
        for run in 0..runs.min(states) {
            if steps_left == 0 {
                break;
            }
            let (mut route, steps) = random_route(stepper, run, has_faults)?;
            steps_left = steps_left.saturating_sub(steps);
            match route.breach.take() {
                Some(breach) => return Ok(Some(route.ending_in(breach))),
                None => coverage.add_sample(&route.into_verdict()?),
            }
        }
    }
    Ok(None)
}

/// With its length. Faults come early in some runs and late in others, and always at rest.
fn random_route<'a>(
    stepper: &mut Stepper<'a>,
    run: u64,
    has_faults: bool,
) -> Result<(Route<'a>, u64)> {
    let mut route = Route::new(stepper);
    for step in 0..MAX_RUN_LENGTH {
        let (mut activations, mut faults) = (0, 0);
        stepper.load(&route.state);
        let _ = stepper.for_each_step::<()>(|step| {
            activations += u64::from(!step.is_fault());
            faults += u64::from(step.is_fault() && has_faults);
            Continue(())
        });
        let word = fold(fold(0, run), step);
        let is_time_for_fault = fold(word, 0).is_multiple_of(2 << (run % 8));
        let chosen = match (activations, faults) {
            (0, 0) => return Ok((route, step)),
            (_, 1..) if activations == 0 || is_time_for_fault => activations + word % faults,
            _ => word % activations,
        };
        let mut numbers = 0..;
        route.extend(stepper, |_| numbers.next() == Some(chosen))?;
    }
    Ok((route, MAX_RUN_LENGTH))
}
