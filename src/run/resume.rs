//! Starts a run from a moment of a trace, by making the recorded activations again.

use std::borrow::Cow;

use super::state::RunState;
use super::{Options, StopTest, Watch};
use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::fault::FaultReport;
use crate::model::ParticleId;
use crate::runtime::{Control, Ending, Imposed, Pacing, Runner, Scheduler};
use crate::trace::{Header, Moment, Playback};

impl RunState<'static> {
    /// `source` is at its start.
    pub(super) fn resume(
        algorithm: &AnyAlgorithm,
        mut source: Playback,
        moment: Moment,
        options: &Options,
        watch: Watch,
    ) -> Result<Self> {
        let (recorded, description) = (source.header().clone(), &algorithm.description);
        let inherited = recorded.stop_test.as_deref().and_then(StopTest::asked_by);
        let stop_test =
            StopTest::choose(description, options.limits.test.as_deref().or(inherited))?;
        let header = continued_header(algorithm, &recorded, options)?;
        let instance = Cow::Owned(source.instance().clone());
        let mut state = Self::with_header(algorithm, instance, header, stop_test, options, watch)?;

        loop {
            state.repeat_activations(&mut source, moment, options)?;
            if state.has_overshot {
                break;
            }
            let Some(fault) = source.fault()? else { break };
            let ends_round = match recorded.scheduler.pacing() {
                Pacing::Scheduled => fault.ends_round,
                Pacing::Free => state.runner.tally.awake == 0,
            };
            // Events that are given take the place of the trace's plan.
            let is_planned = fault.is_planned && options.events.is_empty();
            let fault = FaultReport {
                is_planned,
                ..fault.clone()
            };
            state.strike(fault, Some(ends_round))?;
        }
        if state.has_overshot || state.progress.is_cancelled() {
            return Err(Error::cancelled());
        }

        let runner = &mut state.runner;
        state.tested_round = runner.tally.latest_round();
        if let Some(footer) = source.footer_if_next()? {
            runner.is_steered |= footer.is_steered;
            if state.header.scheduler == Scheduler::Threads {
                runner.contention.lock_conflicts = footer.lock_conflicts;
                runner.contention.expansion_conflicts = footer.expansion_conflicts;
            }
            // The run would stop again at once, and the caller has asked it to go on.
            if footer.ending == Ending::Reached
                && inherited.is_some()
                && options.limits.test.is_none()
            {
                state.stop_test = StopTest::choose(description, None)?;
            }
        }
        Ok(state)
    }

    /// Up to the moment, a limit or the trace's next fault.
    fn repeat_activations(
        &mut self,
        source: &mut Playback,
        moment: Moment,
        options: &Options,
    ) -> Result<()> {
        let recorded_under = Some(source.header().scheduler);
        let repeat = |runner: &mut Runner, control: &mut Control| {
            while source.upcoming_fault()?.is_none() {
                let is_over = moment.is_reached(source) || control.ending(&runner.tally).is_some();
                let Some(step) = (!is_over).then(|| source.step()).transpose()?.flatten() else {
                    runner.end_round_if_over(control);
                    break;
                };
                let imposed = Imposed {
                    particle: ParticleId(step.particle as u32),
                    worker: step.worker,
                    recorded_under,
                    ends_round: source.round() > step.round,
                };
                runner.impose(imposed, control)?;
            }
            Ok(())
        };
        // The recorded run may have had a higher limit than the default.
        let max_rounds = options.limits.rounds.unwrap_or(u64::MAX);
        let control = Control {
            max_rounds,
            ..self.control()
        };
        self.leg(control, repeat, |_| false)
    }
}

/// The trace's own, with any scheduler that the options choose.
fn continued_header(
    algorithm: &AnyAlgorithm,
    recorded: &Header,
    options: &Options,
) -> Result<Header> {
    let kept = recorded.parameters_for(&algorithm.rule)?;
    let asked = algorithm.parameters(&options.parameters)?;
    let is_given = |name| options.parameters.iter().any(|(given, _)| given == name);
    for ((name, kept), (_, asked)) in kept.0.iter().zip(&asked.0) {
        if is_given(name) && kept != asked {
            return Err(Error::input(format_args!(
                "the trace has {name}={kept}, and a run cannot go on with {name}={asked}"
            )));
        }
    }
    let mut options = options.clone();
    let is_chosen = options.is_scheduler_chosen || options.threads.is_some();
    if !is_chosen && recorded.scheduler != Scheduler::Explored {
        options.scheduler = recorded.scheduler;
    }
    if options.scheduler == recorded.scheduler {
        options.threads.get_or_insert(recorded.threads);
    }
    Ok(Header {
        scheduler: options.scheduler,
        threads: options.thread_count()?,
        ..recorded.clone()
    })
}
