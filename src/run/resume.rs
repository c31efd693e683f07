//! Starts a run from a moment of a trace: the trace is its source up to there, and then a scheduler.

use super::Options;
use super::playback::Reel;
use super::state::Run;
use crate::base::error::{Error, Result};
use crate::base::flaw::Flaw;
use crate::model::description::AnyAlgorithm;
use crate::model::fault::FaultReport;
use crate::runtime::{Ending, Moment, Scheduler, StopTest};
use crate::trace::{Entry, Header, Recording};

impl Run {
    pub(super) fn resume(
        algorithm: &AnyAlgorithm,
        mut source: Recording,
        moment: Moment,
        options: &Options,
    ) -> Result<Self> {
        let header = continued_header(algorithm, &source.header, options)?;
        // The run would stop again at once, and the caller has asked it to go on.
        let is_spent = moment == Moment::END && source.ending == Some(Ending::Reached);
        let inherited = (source.header.stop_test.as_deref()).and_then(StopTest::asked_by);
        let test = (options.limits.test.as_deref()).or(inherited.filter(|_| !is_spent));
        let mut run = Self::new(algorithm, source.instance, header, test, options)?;

        let mut reel = Reel::new(Box::new(|| {
            Ok(match (source.next_entry)()? {
                // Events that are given take the place of the trace's plan.
                Entry::Fault(fault) if !options.events.is_empty() => Entry::Fault(FaultReport {
                    is_planned: false,
                    ..fault
                }),
                entry => entry,
            })
        }));
        // The recorded run may have had a higher limit than the default.
        run.repeat(&mut reel, options.limits.given().or(moment))?;
        if let Some(Some(footer)) = reel.end() {
            footer.hand_on(&mut run.machine);
        }
        // Going on would hide these two. Any other flaw shows again, unless it has been mended.
        (run.machine.flaw).take_if(|flaw| {
            moment != Moment::END || !matches!(flaw.kind, Flaw::Invariant | Flaw::Oversleeping)
        });
        Ok(run)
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
    if options.port_offsets.is_some() {
        return Err(Error::input(
            "a run that goes on from a trace keeps its port offsets, so leave them out",
        ));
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
