//! `plot`: turns sweep files into figures and tables.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::outputs::{Overwrite, is_standard};
use super::terminal;
use crate::analysis::study::{Study, Table};
use crate::analysis::sweep::read_results;
use crate::error::{Error, Result};
use crate::output::{Kind, cannot_write, write_whole};
use crate::render::{plot, raster};

const EXAMPLES: &str = "\
Examples:
  coat-actors plot blobs.csv -o figures
  coat-actors plot shard-1.csv shard-2.csv shard-3.csv -o figures

Writes summary.csv, fits.csv, and figures as .svg and .png: rounds and each of the algorithm's
measures against what the sweep varied, and for a coating also ratio, radius and layers.";

/// Over 300 dots an inch when a figure is five inches wide.
const PNG_SCALE: f32 = 3.0;

/// Draw the figures of sweeps, with means, 95% confidence intervals and fitted slopes
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Plot {
    /// Sweep files, such as the shards of one sweep. A trial that is in several counts once
    #[arg(value_name = "FILE.csv", required = true, value_parser = super::values::input_path())]
    files: Vec<PathBuf>,

    /// The folder for the figures and the tables, which is created if need be
    #[arg(short, long, value_name = "DIR", value_parser = super::values::output_path())]
    output: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,
}

impl Plot {
    pub(super) fn execute(self) -> Result<ExitCode> {
        if is_standard(&self.output) {
            return Err(Error::input(
                "plot writes several files, so it needs a folder and not standard output",
            ));
        }
        let study = self.read()?;
        let (summary, fits) = (study.summary(), study.fits());
        let mut outputs = Vec::new();
        for (name, table) in [("summary.csv", &summary), ("fits.csv", &fits)] {
            let (path, mut bytes) = (self.output.join(name), Vec::new());
            table
                .write_csv(&mut bytes)
                .map_err(|cause| cannot_write(&path, &cause))?;
            outputs.push((path, Kind::Table, bytes));
        }
        for (name, svg) in plot::figures(&study) {
            let path = self.output.join(name);
            outputs.push((
                path.with_extension("png"),
                Kind::Png,
                raster::png(&svg, PNG_SCALE)?,
            ));
            outputs.push((path.with_extension("svg"), Kind::Svg, svg.into_bytes()));
        }
        self.write(&outputs)?;
        terminal::print(format_args!(
            "{}{}figures and full tables are in {}",
            digest(&study, summary, fits),
            study
                .caveats()
                .iter()
                .map(|caveat| format!("note: {caveat}\n"))
                .collect::<String>(),
            self.output.display()
        ))?;
        Ok(ExitCode::SUCCESS)
    }

    fn read(&self) -> Result<Study> {
        let mut warn = |text: String| terminal::remark(format_args!("warning: {text}"));
        let mut records = Vec::new();
        for file in &self.files {
            records.extend(
                read_results(file, &mut warn)
                    .map_err(|error| super::import::advise(file, error))?,
            );
        }
        let study = Study::new(records)?;
        let (trials, successes) = (study.trials(), study.successes());
        let ended = study.success_word();
        if successes == 0 {
            return Err(Error::input(format_args!(
                "there is nothing to plot: 0 of {trials} trials {ended}"
            )));
        }
        if study.repeats > 0 {
            warn(format!(
                "rows that repeat a trial are left out: {}",
                study.repeats
            ));
        }
        if successes < trials {
            warn(format!(
                "the means leave out the {} of {trials} trials that have not {ended}; their cells are drawn hollow, and are in no fit",
                trials - successes
            ));
        }
        Ok(study)
    }

    /// Checks every path first, so that a refusal leaves no mix of old and new figures.
    fn write(&self, outputs: &[(PathBuf, Kind, Vec<u8>)]) -> Result<()> {
        fs::create_dir_all(&self.output).map_err(|cause| {
            Error::io(
                format_args!("create the folder {}", self.output.display()),
                &cause,
            )
        })?;
        for (path, kind, _) in outputs {
            self.overwrite
                .check(path, *kind, self.files.iter().map(PathBuf::as_path))?;
        }
        outputs
            .iter()
            .try_for_each(|(path, _, bytes)| write_whole(path, |out| out.write_all(bytes)))
    }
}

/// The part of the tables that suits a terminal.
fn digest(study: &Study, summary: Table, fits: Table) -> String {
    let summary = summary.without_columns(&[
        "rounds_after_election",
        "dilation_around_object",
        "layer_pace",
        "note",
        "slowest_layer_pace",
    ]);
    let mut wanted = vec![
        ["rounds", "particles", "linear"],
        ["ratio", "particles", "logarithmic"],
        ["ratio", "particles", "power"],
        ["rounds", "object_size", "linear"],
        ["layer_rounds", "layer_size", "linear"],
    ];
    wanted.extend(
        study
            .own_quantities()
            .into_iter()
            .map(|y| [y, "particles", "linear"]),
    );
    let fits = fits.rows_with(["y", "x", "model"], &wanted);
    if fits.is_empty() {
        format!("{summary}\n")
    } else {
        format!("{summary}\n{fits}\n")
    }
}
