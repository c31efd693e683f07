//! Plays a trace, builds its parallel schedules, and tests the claims of its algorithm's analysis.
//!
//! ```
//! use coat_actors::analyse::{AnalyseOptions, Status, analyse};
//! use coat_actors::{Arrangement, Instance, Options, Registry, coat};
//!
//! # let folder = tempfile::tempdir()?;
//! # let trace = folder.path().join("run.trace");
//! let instance = Instance::generate(&"hexagon:2".parse()?, 40, Arrangement::Blob, 1)?;
//! coat(&instance, &Options::new(1).trace(&trace))?;
//!
//! let analysis = analyse(&Registry::built_in(), &trace, &AnalyseOptions::new())?;
//! assert!(analysis.parallel_steps > 0);
//! for claim in analysis.claims().iter().filter(|claim| claim.status == Status::Fails) {
//!     println!("{} fails: {:?}", claim.name, claim.witness);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use crate::algorithms;
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::base::progress::Progress;
use crate::base::setters::setters;
use crate::base::wording::counted;
pub use crate::model::claims::{Claim, Status, Timestamp, Witness};
use crate::model::claims::{Claims, Completion, Findings, MoveLog, RunEnd};
use crate::model::{Movement, Parameters};
use crate::run::Playback;
use crate::run::registry::Registry;
use crate::runtime::{Ending, Machine, Moment, Observer, Outcome, Scheduler, Seen, Step, Upcoming};

/// Each takes about 50 bytes.
const MAX_MOVEMENTS: usize = 100_000_000;

/// The settings of [`analyse`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct AnalyseOptions {
    until: Option<Moment>,
    progress: Progress,
}

impl AnalyseOptions {
    /// For the whole run.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Analyses the run only up to this moment.
        until: Moment,
        /// Reports the replay here.
        progress: &Progress => progress.clone(),
    }
}

/// What one run shows. It serializes to the command's JSON, with the algorithm's own figures.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The algorithm's name.
    pub algorithm: &'static str,
    /// The revision of its rule.
    pub revision: u32,
    parameters: Parameters,
    /// How many particles there are.
    pub particles: usize,
    /// What ordered the activations.
    pub scheduler: Scheduler,
    /// How the analysed part of the run ends.
    pub outcome: Outcome,
    /// The round of the last activation that changed anything.
    pub rounds: u64,
    /// How many activations were analysed.
    pub activations: u64,
    /// The [digest](crate::Verdict::digest) of the system after them.
    #[serde(skip)]
    pub digest: u64,
    /// Whether the analysis ran into the cut of a truncated trace.
    pub truncated: bool,
    /// Wall time of the analysis.
    pub seconds: f64,
    /// Why the algorithm does not accept the instance, if the run was forced.
    pub invalid_instance: Option<String>,
    /// The length of the greedy parallel schedule of the run's movements.
    pub parallel_steps: u32,
    /// How many movements there are. A handover is one.
    pub movements: usize,
    /// The round of the last.
    pub last_movement_round: u32,
    #[serde(flatten)]
    pub(crate) findings: Findings,
    #[serde(skip)]
    pub(crate) completion: Completion,
    /// What the user should know besides.
    #[serde(skip)]
    pub warnings: Vec<Warning>,
}

impl Analysis {
    /// The verdict on each claim. None holds on an unfinished run.
    pub fn claims(&self) -> &[Claim] {
        &self.findings.claims
    }

    pub(crate) fn caption(&self) -> String {
        format!(
            "{}, {}, {}",
            algorithms::title(self.algorithm, &self.parameters),
            counted(self.particles as u64, "particle"),
            self.scheduler
        )
    }
}

/// Analyses a trace of one of the registry's algorithms.
///
/// # Errors
/// If the trace cannot be read or does not replay, if it has a fault or more than 100 million movements, or if
/// the call is cancelled.
pub fn analyse(
    registry: &Registry,
    trace: impl AsRef<Path>,
    options: &AnalyseOptions,
) -> Result<Analysis> {
    analyse_playback(registry.open(trace.as_ref())?, options)
        .map_err(|error| error.at(trace.as_ref().display()))
}

/// Logs the movements of a replay, and shows the claims each change.
struct Analyst<'a> {
    until: Moment,
    log: MoveLog<'a>,
    claims: Option<Box<dyn Claims>>,
}

impl Observer for Analyst<'_> {
    /// The faults at the last moment are left out.
    fn foresee(&mut self, machine: &Machine, _: Upcoming) -> Result<ControlFlow<()>> {
        Ok(if self.until.is_reached(&machine.tally) {
            Break(())
        } else {
            Continue(())
        })
    }

    #[inline]
    fn see(&mut self, machine: &Machine, seen: Seen) -> Result<()> {
        let refusal = |text: String| Err(Error::input(text).naming(&["until"]));
        let (step, touched) = match seen {
            Seen::Activation(step, touched) if step.changed => (step, touched),
            Seen::Fault(fault, _) if fault.took_effect() => {
                return refusal(format!(
                    "the trace has a fault ({fault}), and the analysis is about runs whose particles and object stay as they are; `until` {} analyses what came before",
                    fault.activation
                ));
            }
            _ => return Ok(()),
        };
        let activation = machine.tally.activations;
        if step.round >= u32::MAX.into() || self.log.moves.len() >= MAX_MOVEMENTS {
            return refusal(format!(
                "the run is past the limits of {MAX_MOVEMENTS} movements and 2^32 rounds; `until` {} analyses its start",
                activation - 1
            ));
        }
        let moment = Timestamp {
            activation,
            round: step.round as u32,
        };
        log_move(&mut self.log, moment, step, machine);
        if let Some(claims) = &mut self.claims {
            (touched.iter()).for_each(|(id, _, is)| claims.observe(moment, *id, is, &self.log));
        }
        Ok(())
    }
}

fn analyse_playback(
    mut playback: Playback,
    AnalyseOptions { until, progress }: &AnalyseOptions,
) -> Result<Analysis> {
    let (started, description) = (Instant::now(), playback.algorithm.description.clone());
    playback.report_to(progress);
    // The run that is analysed has no faults, and so is not waiting for any.
    playback.machine.plan.events.clear();
    let instance = playback.instance.clone();
    let mut analyst = Analyst {
        until: until.unwrap_or(Moment::END),
        log: MoveLog::new(&instance),
        claims: description.claims.map(|claims| claims(&instance)),
    };
    playback.play(Moment::END, &mut analyst)?;
    let (Analyst { log, claims, .. }, run) = (analyst, playback.verdict()?);
    let [round, next_round] = [playback.tally.latest_round(), playback.tally.round]
        .map(|round| round.try_into().unwrap_or(u32::MAX));
    let moment = Timestamp {
        activation: run.activations,
        round,
    };
    let completion = match run.ending {
        _ if run.is_complete => Completion::Finished,
        Ending::Stable => Completion::Stuck,
        _ => Completion::Unfinished,
    };
    let end = RunEnd {
        moment,
        next_round,
        completion,
    };
    let steps = log.steps();
    let mut findings = log.findings(&steps, end, !description.may_disconnect);
    progress.stop_if_cancelled()?;
    if let Some(claims) = claims {
        claims.conclude(&log, &steps, end, &mut findings);
    }
    if !end.has_every_move() {
        for claim in &mut findings.claims {
            claim.leave_open("the run is unfinished");
        }
    }
    let truncated = run.outcome == Outcome::Truncated;
    let cut = "the trace is truncated; the verdicts are on the part before the cut";
    Ok(Analysis {
        algorithm: run.algorithm,
        revision: run.revision,
        parameters: run.parameters,
        particles: run.particles,
        scheduler: run.scheduler,
        outcome: run.outcome,
        rounds: run.rounds,
        activations: run.activations,
        digest: run.digest,
        truncated,
        seconds: started.elapsed().as_secs_f64(),
        warnings: Vec::from_iter(truncated.then(|| Warning::new(cut))),
        completion,
        invalid_instance: description
            .violation(&instance)
            .map(|violation| violation.cause().into()),
        parallel_steps: log.last_step,
        movements: log.moves.len(),
        last_movement_round: log.moves.last().map_or(0, |logged| logged.moment.round),
        findings,
    })
}

#[inline]
fn log_move(log: &mut MoveLog, moment: Timestamp, step: &Step, machine: &Machine) {
    let head = |id| machine.particle(id).expect("the replay named it").head;
    match (step.movement, step.partner) {
        (Movement::None, _) => {}
        (Movement::Expand, _) => log.expand(moment, step.particle, head(step.particle)),
        (Movement::Push, Some(pushed)) => {
            log.contract(moment, pushed, head(pushed), Some(step.particle))
        }
        (_, pulled) => log.contract(moment, step.particle, head(step.particle), pulled),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::claims::Status;
    use crate::test_support::blob;
    use crate::{Activation, Algorithm, AnyAlgorithm, Description, End, Options, Port};

    struct Drifter;

    impl Algorithm for Drifter {
        const NAME: &'static str = "drifter";
        const REVISION: u32 = 1;
        type Memory = u8;

        fn activate(me: &mut Activation<u8>) {
            if me.tail_port().is_some() {
                me.contract_out_of(End::Tail);
            } else if me.is_empty(End::Head, Port::new(0)) {
                me.expand(Port::new(0));
            }
        }

        fn describe() -> Description<u8> {
            Description::new("").endless(10).may_disconnect()
        }
    }

    fn drift_until(activation: u64) -> Analysis {
        let (algorithm, trace) = (
            AnyAlgorithm::of::<Drifter>().unwrap(),
            tempfile::NamedTempFile::new().unwrap(),
        );
        let options = Options::new(1)
            .scheduler(Scheduler::RoundRobin)
            .max_rounds(10)
            .trace(trace.path());
        crate::run::<Drifter>(&blob("none", 1, 1), &options).unwrap();
        let options = AnalyseOptions::new().until(Moment::Activation(activation));
        analyse(&Registry::new([algorithm]).unwrap(), &trace, &options).unwrap()
    }

    #[test]
    fn an_endless_run_is_finished_at_its_own_limit_alone() {
        let whole = drift_until(u64::MAX);
        assert_eq!(
            (whole.outcome, whole.completion),
            (Outcome::Limit, Completion::Finished)
        );
        assert_eq!(drift_until(5).completion, Completion::Unfinished);
    }

    #[test]
    fn connectivity_is_untested_where_it_is_not_promised() {
        let claims = drift_until(u64::MAX).findings.claims;
        let found: Vec<_> = claims.iter().map(|claim| claim.status).collect();
        assert_eq!(
            found,
            [
                Status::Holds,
                Status::Untested("the algorithm may disconnect"),
                Status::Holds
            ]
        );
        assert_eq!(claims[1].cases, 0);
    }
}
