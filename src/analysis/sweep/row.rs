//! A row of a sweep file, and the trial that fills it in.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use super::plan::{Plan, Settings, Trial};
use crate::analysis::dilation::dilations;
use crate::coating::Coating;
use crate::error::{Error, ErrorKind, Result};
use crate::instance::{Instance, Regions};
use crate::model::Algorithm;
use crate::run::{Options, Outcome, coat};
use crate::runtime::Scheduler;

/// Raise it with any change to the columns, the seeds or the identifier, and keep reading the old.
pub const FORMAT: u64 = 1;

/// The names of [`Row`]'s fields.
pub const HEADER: &str = "format,sweep,version,revision,object,particles,arrangement,scheduler,\
    threads,trial,seed,outcome,rounds,election_rounds,moves,activations,dilation,\
    dilation_around_object,ratio,b1,layer_sizes,layer_rounds,digest,error,seconds\n";

/// Between the numbers of a list. In some locale a spreadsheet takes a list with spaces, commas or
/// slashes for one number or a date.
pub const LIST_SEPARATOR: &str = "|";

pub const COATED: &str = "coated";

/// `docs/sweeps.md` describes each column.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Row {
    format: u64,
    sweep: String,
    version: String,
    revision: u32,
    object: String,
    particles: usize,
    arrangement: String,
    scheduler: String,
    threads: usize,
    trial: u64,
    seed: u64,
    pub outcome: String,
    rounds: Option<u64>,
    election_rounds: Option<u64>,
    moves: Option<u64>,
    activations: Option<u64>,
    dilation: Option<u64>,
    dilation_around_object: Option<u64>,
    ratio: String,
    b1: Option<usize>,
    layer_sizes: String,
    layer_rounds: String,
    digest: String,
    error: String,
    /// Last, so that a row that has any of it has all of the rest.
    seconds: String,
}

impl Row {
    /// Runs the trial. Whatever goes wrong is in the row.
    pub fn of(plan: &Plan, trial: &Trial) -> Self {
        Self::unmeasured(plan, trial).measured_by(|row| row.measure(trial, &plan.settings))
    }

    /// The same as [`Trial::name`].
    pub fn trial_name(&self) -> String {
        let Self {
            object,
            particles,
            arrangement,
            scheduler,
            trial,
            ..
        } = self;
        format!("{object},{particles},{arrangement},{scheduler},{trial}")
    }

    pub fn to_line(&self) -> Vec<u8> {
        let mut writer = csv::WriterBuilder::new()
            .has_headers(false)
            .from_writer(Vec::new());
        writer.serialize(self).expect("every field is a scalar");
        writer.into_inner().expect("memory takes any bytes")
    }

    pub fn from_line(line: &[u8]) -> Option<Self> {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(line);
        let record = reader.records().next()?.ok()?;
        let is_whole = record.len() == HEADER.split(',').count();
        record.deserialize(None).ok().filter(|_| is_whole)
    }

    fn unmeasured(
        plan: &Plan,
        &Trial {
            ref cell,
            number,
            seed,
        }: &Trial,
    ) -> Self {
        let is_threaded = cell.scheduler == Scheduler::Threads;
        Self {
            format: FORMAT,
            sweep: plan.id.clone(),
            version: env!("CARGO_PKG_VERSION").into(),
            revision: Coating::REVISION,
            object: cell.object.to_string(),
            particles: cell.particles,
            arrangement: cell.arrangement.to_string(),
            scheduler: cell.scheduler.to_string(),
            threads: if is_threaded {
                plan.settings.trial_threads
            } else {
                1
            },
            trial: number,
            seed,
            ..Self::default()
        }
    }

    fn measured_by(mut self, measure: impl FnOnce(&mut Self) -> Result<()>) -> Self {
        // A half-filled row is sound: each field is set in one step.
        let attempt =
            catch_unwind(AssertUnwindSafe(|| measure(&mut self))).unwrap_or_else(|payload| {
                let text = payload.downcast_ref::<String>().map(String::as_str);
                let text = text
                    .or(payload.downcast_ref::<&str>().copied())
                    .unwrap_or("no message");
                Err(Error::execution(format_args!("the trial panicked: {text}")))
            });
        if let Err(error) = attempt {
            let is_invalid = error.kind() == ErrorKind::Input;
            self.outcome = if is_invalid { "invalid" } else { "failed" }.into();
            // One line is one row, which is what lets a torn row be found.
            self.error = as_text(&error.to_string().replace(char::is_control, " ")).into();
        }
        self
    }

    fn measure(
        &mut self,
        &Trial { ref cell, seed, .. }: &Trial,
        settings: &Settings,
    ) -> Result<()> {
        let instance = Instance::generate(&cell.object, cell.particles, cell.arrangement, seed)?;
        let options = Options {
            max_rounds: settings.max_rounds,
            ..Options::new(seed)
                .scheduler(cell.scheduler)
                .threads(self.threads)
        };
        let summary = coat(&instance, &options)?;
        self.outcome = summary.outcome.to_string();
        self.rounds = Some(summary.rounds);
        self.election_rounds = summary.election_rounds;
        self.moves = Some(summary.moves);
        self.activations = Some(summary.activations);
        self.layer_rounds = list(&summary.layer_rounds);
        self.digest = format!("{:016x}", summary.digest);
        self.seconds = format!("{:.6}", summary.seconds);

        // Generated particles are all in the outside, which is region 0.
        let sizes = Regions::new(instance.object(), instance.particles()).layer_sizes(0);
        self.b1 = sizes.first().copied();
        self.layer_sizes = list(&sizes);

        if settings.with_dilation {
            let found = dilations(&instance)?;
            self.dilation = Some(found.straight);
            self.dilation_around_object = Some(found.around_object);
            if summary.outcome == Outcome::Coated && found.straight > 0 {
                self.ratio = format!("{:.4}", summary.rounds as f64 / found.straight as f64);
            }
        }
        Ok(())
    }
}

fn list(numbers: &[impl ToString]) -> String {
    let spelled: Vec<_> = numbers.iter().map(ToString::to_string).collect();
    spelled.join(LIST_SEPARATOR)
}

/// Keeps a spreadsheet from running a field as a formula.
pub fn as_text(field: &str) -> Cow<'_, str> {
    if field.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{field}").into()
    } else {
        field.into()
    }
}

#[cfg(test)]
mod tests {
    use super::super::plan::tests::{SETTINGS, WHOLE, plan};
    use super::*;

    #[test]
    fn the_header_names_the_fields() {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.serialize(Row::default()).unwrap();
        assert!(writer.into_inner().unwrap().starts_with(HEADER.as_bytes()));
    }

    #[test]
    fn a_panic_becomes_a_row_on_one_line() {
        let plan = plan(&[10], SETTINGS);
        let trial = plan.trials(WHOLE).next().unwrap();
        let line = Row::unmeasured(&plan, &trial)
            .measured_by(|_| panic!("one,\n\"two\""))
            .to_line();
        assert_eq!(line.iter().filter(|&&byte| byte == b'\n').count(), 1);
        let row = Row::from_line(&line).unwrap();
        assert_eq!(
            (row.trial_name(), row.outcome),
            (trial.name(), "failed".into())
        );
        assert_eq!(row.error, "the trial panicked: one, \"two\"");
    }
}
