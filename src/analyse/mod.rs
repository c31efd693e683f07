//! Plays a trace, builds its parallel schedules, and tests the claims of its algorithm's analysis.

use serde::Serialize;

use crate::claims::{Completion, Findings, MoveLog, RunEnd, Timestamp};
use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::model::Movement;
use crate::run::{Outcome, Verdict};
use crate::runtime::{Ending, Scheduler};
use crate::trace::{Playback, Step};

/// Each takes about 50 bytes.
pub(crate) const MAX_MOVEMENTS: usize = 100_000_000;

#[derive(Serialize)]
pub(crate) struct Analysis {
    /// What a replay of the same activations gives.
    #[serde(skip)]
    pub run: Verdict,
    #[serde(skip)]
    pub completion: Completion,
    /// Why the algorithm does not accept the instance, if the run was forced.
    pub invalid_instance: Option<String>,
    pub parallel_steps: u32,
    /// A handover is one.
    pub movements: usize,
    pub last_movement_round: u32,
    #[serde(flatten)]
    pub findings: Findings,
}

/// Plays from the start until the end, or until `should_stop` says so before an activation.
pub(crate) fn analyse(
    algorithm: &AnyAlgorithm,
    mut playback: Playback,
    mut should_stop: impl FnMut(&Playback) -> bool,
) -> Result<Analysis> {
    let (description, instance) = (&algorithm.description, playback.instance().clone());
    let mut log = MoveLog::new(&instance);
    let mut claims = description.claims.map(|claims| claims(&instance));
    let mut last_round = 0;
    while !should_stop(&playback)
        && let Some(step) = playback.step()?
    {
        last_round = step.round;
        if !step.changed {
            continue;
        }
        let round = u32::try_from(step.round)
            .ok()
            .filter(|&round| round < u32::MAX && log.moves.len() < MAX_MOVEMENTS);
        let round = round.ok_or_else(|| {
            Error::input(format_args!(
                "the run is past the limits of {MAX_MOVEMENTS} movements and 2^32 rounds; --until {} analyses its start",
                playback.activations() - 1
            ))
        })?;
        let moment = Timestamp {
            activation: playback.activations(),
            round,
        };
        log_move(&mut log, moment, &step, &playback);
        if let Some(claims) = &mut claims {
            playback
                .touched()
                .for_each(|(id, particle)| claims.observe(moment, id, &particle, &log));
        }
    }
    let [round, next_round] =
        [last_round, playback.round()].map(|round| round.try_into().unwrap_or(u32::MAX));
    let moment = Timestamp {
        activation: playback.activations(),
        round,
    };
    let run = Verdict::of_ended(algorithm, &instance, playback.stop(Ending::Limit));
    let completion = completion(&run);
    let (end, steps) = (
        RunEnd {
            moment,
            next_round,
            completion,
        },
        log.steps(),
    );
    let mut findings = log.findings(&steps, end, !description.may_disconnect);
    if let Some(claims) = claims {
        claims.conclude(&log, &steps, end, &mut findings);
    }
    if !end.has_every_move() {
        for claim in &mut findings.claims {
            claim.leave_open("the run is unfinished");
        }
    }
    Ok(Analysis {
        run,
        completion,
        invalid_instance: description
            .violation(&instance)
            .map(|violation| violation.cause().into()),
        parallel_steps: log.last_step,
        movements: log.moves.len(),
        last_movement_round: log.moves.last().map_or(0, |logged| logged.round),
        findings,
    })
}

fn completion(run: &Verdict) -> Completion {
    match run.outcome {
        Outcome::Coated | Outcome::Succeeded => Completion::Finished,
        Outcome::Stuck => Completion::Stuck,
        // An endless algorithm has no other end. A counterexample only stops where its fault shows.
        Outcome::Limit if run.success && run.scheduler != Scheduler::Explored => {
            Completion::Finished
        }
        Outcome::Limit | Outcome::Reached | Outcome::Interrupted | Outcome::Truncated => {
            Completion::Unfinished
        }
    }
}

#[inline]
fn log_move(log: &mut MoveLog, moment: Timestamp, step: &Step, playback: &Playback) {
    let head = |id| playback.particle(id).expect("the replay named it").head;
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
    use crate::claims::Status;
    use crate::test_support::blob;
    use crate::{Activation, Algorithm, Description, End, Options, Port};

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
        let playback = Playback::open(trace.path(), algorithm.rule).unwrap();
        analyse(&algorithm, playback, |playback| {
            playback.activations() >= activation
        })
        .unwrap()
    }

    #[test]
    fn an_endless_run_is_finished_at_its_own_limit_alone() {
        let whole = drift_until(u64::MAX);
        assert_eq!(
            (whole.run.outcome, whole.completion),
            (Outcome::Limit, Completion::Finished)
        );
        assert_eq!(drift_until(5).completion, Completion::Unfinished);
        for (outcome, scheduler) in [
            (Outcome::Limit, Scheduler::Explored),
            (Outcome::Reached, Scheduler::RoundRobin),
            (Outcome::Interrupted, Scheduler::RoundRobin),
        ] {
            let run = Verdict {
                outcome,
                scheduler,
                ..whole.run.clone()
            };
            assert_eq!(completion(&run), Completion::Unfinished, "{outcome}");
        }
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
