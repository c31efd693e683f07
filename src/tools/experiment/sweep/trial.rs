//! Runs one trial, and fills in its row.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::factors::Placement;
use super::format::{
    ALGORITHM_NOTE, BROKEN, EVENTS, FAILED, FAULT_RESULTS, LIST_SEPARATOR, NEWEST_FORMAT,
    STOPPING_RULE, VERIFIED, column_of,
};
use super::plan::{Place, SweepPlan};
use super::stopping::rule_of;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::progress::Progress;
use crate::instance::{Instance, Regions};
use crate::model::description::Rounds;
use crate::run::{Options, Simulation, Verdict};
use crate::runtime::Outcome;
use crate::tools::bound::dilations_of;
use crate::tools::experiment::columns::{Cell, Row};

impl SweepPlan {
    /// Whatever goes wrong is in the row.
    pub(super) fn run(&self, place: Place, progress: &Progress) -> Row {
        let mut row = Row::empty(&self.header, 0);
        row.put("version", env!("CARGO_PKG_VERSION"));
        let algorithm = &self.cells[place.0].variant.algorithm;
        row.set(
            "fingerprint",
            algorithm.fingerprint.as_deref().map(Cell::text),
        );
        self.describe(place, &mut row);
        measured_by(row, |row| self.measure(place, progress, row))
    }

    /// Fills in what is known of a trial before it runs.
    pub(super) fn describe(&self, place: Place, row: &mut Row) {
        let cell = &self.cells[place.0];
        let (algorithm, task) = (&cell.variant.algorithm, &cell.task);
        row.put("format", NEWEST_FORMAT);
        row.put("sweep", &self.id);
        row.put("algorithm", algorithm.rule.name);
        row.put(
            ALGORITHM_NOTE,
            algorithm.description.note.unwrap_or_default(),
        );
        row.put("revision", algorithm.rule.revision);
        row.put("parameters", cell.variant.assignments());
        let columns = algorithm.description.parameter_columns(&algorithm.rule);
        for (name, value) in &cell.variant.parameters {
            if columns.contains(&name.as_str()) {
                row.put(&column_of(name), value);
            }
        }
        row.put("object", &task.object);
        row.put("particles", task.particles);
        row.put("arrangement", &task.placement);
        row.put("scheduler", task.scheduler);
        row.put("threads", self.threads(cell));
        row.put("trial", place.1);
        row.put("seed", self.seed(place));
        row.put(STOPPING_RULE, rule_of(&self.settings.limits));
        row.put(VERIFIED, self.settings.is_verified);
        row.put(EVENTS, &cell.scenario.text);
    }

    fn measure(&self, place: Place, progress: &Progress, row: &mut Row) -> Result<()> {
        let (cell, seed, settings) = (&self.cells[place.0], self.seed(place), &self.settings);
        let (algorithm, task) = (&cell.variant.algorithm, &cell.task);
        let instance = match &task.placement {
            Placement::Arranged(arrangement) => {
                task.object.populate(task.particles, *arrangement, seed)?
            }
            Placement::Given(instance) => Instance::clone(instance),
        };
        let options = Options {
            limits: settings.limits.clone(),
            events: cell.scenario.events.clone(),
            parameters: cell.variant.with_defaults(),
            ..Options::new(seed)
                .scheduler(task.scheduler)
                .threads(self.threads(cell))
                .verify(settings.is_verified)
                .progress(progress)
        };
        let simulation = Simulation::of(algorithm, &instance, &options);
        let verdict = match simulation.and_then(Simulation::finish) {
            // This row is never run again: on threads, a second try might pass and hide the flaw.
            Err(error) if options.verify && error.kind() == ErrorKind::Execution => {
                row.put_error(BROKEN, &error.at(format_args!("seed {seed}")));
                return Ok(());
            }
            verdict => verdict?,
        };
        row.put("outcome", verdict.outcome);
        row.put("success", verdict.success);
        row.put("rounds", verdict.rounds);
        row.put("moves", verdict.moves);
        row.put("activations", verdict.activations);
        row.set("digest", Cell::text(format!("{:016x}", verdict.digest)));
        row.put("seconds", verdict.seconds);

        let (description, mut quantities) = (&algorithm.description, Vec::new());
        for (milestone, (_, rounds)) in description.milestones.iter().zip(&verdict.milestones) {
            let column = column_of(&milestone.field()).into_owned();
            row.put(&column, list(rounds.as_slice()));
            quantities.extend(matches!(rounds, Rounds::Once(_)).then_some(column));
        }
        for measure in &description.measures {
            let value = verdict.measure(measure.name).filter(|it| it.is_finite());
            row.set(&column_of(measure.name), value.map(Cell::Number));
            quantities.push(column_of(measure.name).into());
        }
        row.put_faults(&verdict);
        if !cell.scenario.events.is_empty() {
            quantities.extend(FAULT_RESULTS.map(String::from));
        }
        row.put("quantities", list(&quantities));
        if description.is_coating {
            row.put_coating(
                &instance,
                &verdict,
                settings.with_dilation && options.events.is_empty(),
                progress,
            )?;
        }
        Ok(())
    }
}

fn measured_by(mut row: Row, measure: impl FnOnce(&mut Row) -> Result<()>) -> Row {
    // A half-filled row is sound: each cell is set in one step.
    let attempt = catch_unwind(AssertUnwindSafe(|| measure(&mut row)))
        .unwrap_or_else(|payload| Err(Error::panicked("the trial panicked", &*payload)));
    if let Err(error) = attempt {
        let is_invalid = error.kind() == ErrorKind::Input;
        row.put_error(if is_invalid { "invalid" } else { FAILED }, &error);
    }
    row
}

impl Row {
    pub(super) fn put(&mut self, column: &str, value: impl ToString) {
        let text = value.to_string();
        self.set(column, (!text.is_empty()).then(|| Cell::of(&text)));
    }

    fn put_error(&mut self, outcome: &str, error: &Error) {
        self.put("outcome", outcome);
        self.put("success", false);
        // A spreadsheet's cell takes 32,767 characters, and a failed assertion can list every particle.
        const MOST_CHARACTERS: usize = 4000;

        let mut text = error.to_string().replace(char::is_control, " ");
        if let Some((end, _)) = text.char_indices().nth(MOST_CHARACTERS) {
            text.replace_range(end.., "…");
        }
        self.set("error", Cell::text(text));
    }

    fn put_faults(&mut self, verdict: &Verdict) {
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
            self.put(column, list(value.as_slice()));
        }
    }

    fn put_coating(
        &mut self,
        instance: &Instance,
        verdict: &Verdict,
        with_dilation: bool,
        progress: &Progress,
    ) -> Result<()> {
        // Region 0 is the outside. Only a given instance can have particles elsewhere.
        let sizes = Regions::new(instance.body(), instance.particles()).layer_sizes(0);
        self.put("b1", list(sizes.get(..1).unwrap_or_default()));
        self.put("layer_sizes", list(&sizes));
        if with_dilation {
            let found = dilations_of(instance, progress)?;
            self.put("dilation", found.dilation);
            self.put("dilation_around_object", found.dilation_around_object);
            if verdict.outcome == Outcome::Coated && found.dilation > 0 {
                self.put("ratio", verdict.rounds as f64 / found.dilation as f64);
            }
        }
        Ok(())
    }
}

pub(super) fn list(items: &[impl ToString]) -> String {
    let spelled: Vec<_> = items.iter().map(ToString::to_string).collect();
    spelled.join(LIST_SEPARATOR)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::super::plan::tests::{options, plan};
    use super::super::reader::Reader;
    use super::*;

    #[test]
    fn a_panic_becomes_a_row_on_one_line() {
        let plan = plan(options(&[10]));
        let mut row = Row::empty(&plan.header, 0);
        plan.describe((0, 1), &mut row);
        let line = measured_by(row, |_| panic!("one, #\n\"two\"")).to_line();
        assert_eq!(line.matches('\n').count(), 1);
        let mut reader = Reader::new("", Cursor::new(plan.header_line() + &line)).unwrap();
        let row = reader.next_row().unwrap().unwrap();
        assert_eq!((plan.place_of(&row), row.outcome()), (Ok((0, 1)), FAILED));
        assert_eq!(row.text("error"), "the trial panicked: one, # \"two\"");
        assert_eq!(reader.first_remark, None);
    }
}
