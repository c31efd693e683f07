//! A row of a sweep file, and the trial that fills it in.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::factors::Cell;
use super::format::{
    ALGORITHM_NOTE, BROKEN, COATED, EVENTS, FAULT_RESULTS, LIST_SEPARATOR, STOPPING_RULE, VERIFIED,
    as_text,
};
use super::plan::{SweepPlan, Trial};
use super::stopping::StoppingRule;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::progress::Progress;
use crate::instance::{Instance, Regions};
use crate::model::description::Rounds;
use crate::run::{Options, Simulation, Verdict};
use crate::runtime::Outcome;
use crate::runtime::Scheduler;
use crate::tools::bound::dilations_of;

/// The outcome of a trial that may have lacked only memory or threads. Resuming runs it again.
pub(super) const FAILED: &str = "failed";

/// Its values by column. The plan says which of them a file has.
#[derive(Debug, Default)]
pub(super) struct TrialRow(HashMap<String, String>);

/// How a trial ended.
#[derive(Clone)]
pub(super) struct TrialEnd {
    pub outcome: String,
    pub is_success: bool,
    pub is_verified: bool,
    pub error: Option<String>,
}

impl TrialRow {
    /// Runs the trial. Whatever goes wrong is in the row.
    pub(super) fn of(plan: &SweepPlan, trial: &Trial, progress: &Progress) -> Self {
        Self::unmeasured(plan, trial).measured_by(|row| row.measure(plan, trial, progress))
    }

    /// Its cell's place in the plan, and its trial's number, if the plan has that cell.
    pub(super) fn trial(&self, plan: &SweepPlan) -> Option<(usize, u64)> {
        let columns = [
            "algorithm",
            "revision",
            "parameters",
            "object",
            "particles",
            "arrangement",
            "scheduler",
        ];
        let name = columns.map(|column| self.get(column))[if plan.format == 1 { 3 } else { 0 }..]
            .join(",");
        Some((plan.find_cell(&name)?, self.get("trial").parse().ok()?))
    }

    pub(super) fn is_of(&self, plan: &SweepPlan) -> bool {
        self.get("sweep") == plan.id && self.trial(plan).is_some()
    }

    pub(super) fn end(&self) -> TrialEnd {
        let outcome = self.get("outcome");
        TrialEnd {
            outcome: outcome.into(),
            error: Some(self.get("error"))
                .filter(|error| !error.is_empty())
                .map(String::from),
            is_success: outcome == COATED || self.get("success") == "true",
            is_verified: self.get(VERIFIED) == "true",
        }
    }

    pub(super) fn to_line(&self, plan: &SweepPlan) -> Vec<u8> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let written = writer.write_record(plan.columns.iter().map(|column| self.get(column)));
        written
            .ok()
            .and_then(|()| writer.into_inner().ok())
            .expect("memory takes any bytes")
    }

    pub(super) fn from_line(plan: &SweepPlan, line: &[u8]) -> Option<Self> {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(line);
        let record = reader.records().next()?.ok()?;
        let row = Self(
            plan.columns
                .iter()
                .cloned()
                .zip(record.iter().map(String::from))
                .collect(),
        );
        let is_count = |column| row.get(column).parse::<u64>().is_ok();
        let is_sound = record.len() == plan.columns.len()
            && ["revision", "particles", "threads", "trial", "seed"]
                .into_iter()
                .all(is_count)
            && ["rounds", "moves", "activations"]
                .into_iter()
                .all(|column| row.get(column).is_empty() || is_count(column));
        is_sound.then_some(row)
    }

    fn get(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    fn set(&mut self, column: &str, value: impl ToString) {
        self.0.insert(column.into(), value.to_string());
    }

    fn unmeasured(plan: &SweepPlan, trial: &Trial) -> Self {
        let (Cell { variant, task }, mut row) = (&trial.cell, Self::default());
        row.set("format", plan.format);
        row.set("sweep", &plan.id);
        row.set("version", env!("CARGO_PKG_VERSION"));
        row.set("algorithm", as_text(variant.algorithm.rule.name));
        row.set(
            ALGORITHM_NOTE,
            variant.algorithm.description.note.unwrap_or_default(),
        );
        row.set("revision", variant.algorithm.rule.revision);
        row.set("parameters", variant.assignments());
        let columns = variant
            .algorithm
            .description
            .parameter_columns(&variant.algorithm.rule);
        variant
            .parameters
            .iter()
            .filter(|(name, _)| columns.contains(&name.as_str()))
            .for_each(|(name, value)| row.set(name, value));
        row.set("object", &task.object);
        row.set("particles", task.particles);
        row.set("arrangement", task.arrangement);
        row.set("scheduler", task.scheduler);
        row.set("threads", threads(plan, trial));
        row.set("trial", trial.number);
        row.set("seed", trial.seed);
        row.set(STOPPING_RULE, StoppingRule::of(&plan.settings.limits));
        row.set(VERIFIED, plan.settings.is_verified);
        if plan.format >= 4 {
            row.set(EVENTS, plan.settings.events_text());
        }
        row
    }

    fn measured_by(mut self, measure: impl FnOnce(&mut Self) -> Result<()>) -> Self {
        // A half-filled row is sound: each field is set in one step.
        let attempt = catch_unwind(AssertUnwindSafe(|| measure(&mut self)))
            .unwrap_or_else(|payload| Err(Error::panicked("the trial panicked", &*payload)));
        if let Err(error) = attempt {
            let is_invalid = error.kind() == ErrorKind::Input;
            self.set_error(if is_invalid { "invalid" } else { FAILED }, &error);
        }
        self
    }

    fn set_error(&mut self, outcome: &str, error: &Error) {
        self.set("outcome", outcome);
        self.set("success", false);
        // One line is one row, which is what lets a torn row be found.
        self.set(
            "error",
            as_text(&error.to_string().replace(char::is_control, " ")),
        );
    }

    fn measure(&mut self, plan: &SweepPlan, trial: &Trial, progress: &Progress) -> Result<()> {
        let (Cell { variant, task }, seed) = (&trial.cell, trial.seed);
        let instance = task
            .object
            .populate(task.particles, task.arrangement, seed)?;
        let options = Options {
            limits: plan.settings.limits.clone(),
            events: plan.settings.events.clone(),
            parameters: variant.with_defaults(),
            ..Options::new(seed)
                .scheduler(task.scheduler)
                .threads(threads(plan, trial))
                .verify(plan.settings.is_verified)
                .progress(progress)
        };
        let simulation = Simulation::of(&variant.algorithm, &instance, &options);
        let verdict = match simulation.and_then(Simulation::finish) {
            // This row is never run again: on threads, a second try might pass and hide the flaw.
            Err(error) if options.verify && error.kind() == ErrorKind::Execution => {
                self.set_error(BROKEN, &error.at(format_args!("seed {seed}")));
                return Ok(());
            }
            verdict => verdict?,
        };
        self.set("outcome", verdict.outcome);
        self.set("success", verdict.success);
        self.set("rounds", verdict.rounds);
        self.set("moves", verdict.moves);
        self.set("activations", verdict.activations);
        self.set("digest", format!("{:016x}", verdict.digest));
        self.set("seconds", format!("{:.6}", verdict.seconds));

        let (description, mut quantities) = (&variant.algorithm.description, Vec::new());
        for (milestone, (_, rounds)) in description.milestones.iter().zip(&verdict.milestones) {
            self.set(&milestone.field(), list(rounds.as_slice()));
            quantities.extend(matches!(rounds, Rounds::Once(_)).then(|| milestone.field()));
        }
        for measure in &description.measures {
            if let Some(value) = verdict
                .measure(measure.name)
                .filter(|value| value.is_finite())
            {
                self.set(measure.name, value);
            }
            quantities.push(measure.name.into());
        }
        if plan.format >= 4 {
            self.measure_faults(&verdict);
            quantities.extend(FAULT_RESULTS.map(String::from));
        }
        self.set("quantities", list(&quantities));
        if description.is_coating {
            self.measure_coating(&instance, &verdict, plan.settings.with_dilation, progress)?;
        }
        Ok(())
    }

    fn measure_faults(&mut self, verdict: &Verdict) {
        let struck = verdict.events.iter().map(|fault| fault.nodes.len()).sum();
        let counts = [
            struck,
            verdict.events_not_reached,
            verdict.particles,
            verdict.stranded,
        ];
        let values = (counts.into_iter().map(|count| Some(count as u64)))
            .chain([verdict.recovery_rounds, verdict.recovery_moves]);
        for (column, value) in FAULT_RESULTS.into_iter().zip(values) {
            self.set(column, list(value.as_slice()));
        }
    }

    fn measure_coating(
        &mut self,
        instance: &Instance,
        verdict: &Verdict,
        with_dilation: bool,
        progress: &Progress,
    ) -> Result<()> {
        // Generated particles are all in the outside, which is region 0.
        let sizes = Regions::new(instance.object(), instance.particles()).layer_sizes(0);
        self.set("b1", list(&sizes[..1]));
        self.set("layer_sizes", list(&sizes));
        if with_dilation {
            let found = dilations_of(instance, progress)?;
            self.set("dilation", found.dilation);
            self.set("dilation_around_object", found.dilation_around_object);
            if verdict.outcome == Outcome::Coated && found.dilation > 0 {
                self.set(
                    "ratio",
                    format!("{:.4}", verdict.rounds as f64 / found.dilation as f64),
                );
            }
        }
        Ok(())
    }
}

fn threads(plan: &SweepPlan, trial: &Trial) -> usize {
    if trial.cell.task.scheduler == Scheduler::Threads {
        plan.settings.trial_threads
    } else {
        1
    }
}

fn list(items: &[impl ToString]) -> String {
    let spelled: Vec<_> = items.iter().map(ToString::to_string).collect();
    spelled.join(LIST_SEPARATOR)
}

#[cfg(test)]
mod tests {
    use super::super::plan::tests::{SETTINGS, WHOLE, plan};
    use super::*;

    #[test]
    fn a_panic_becomes_a_row_on_one_line() {
        let plan = plan(&[10], SETTINGS);
        let trial = plan.trial(plan.trials(WHOLE).next().unwrap());
        let line = TrialRow::unmeasured(&plan, &trial)
            .measured_by(|_| panic!("one,\n\"two\""))
            .to_line(&plan);
        assert_eq!(line.iter().filter(|&&byte| byte == b'\n').count(), 1);
        let row = TrialRow::from_line(&plan, &line).unwrap();
        assert_eq!(
            (row.trial(&plan), row.end().outcome),
            (Some((0, 1)), "failed".into())
        );
        assert_eq!(row.get("error"), "the trial panicked: one, \"two\"");
    }
}
