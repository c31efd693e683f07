//! `plot`: turns sweep files and files of metrics into figures and tables.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::choices::one_of;
use super::outputs::{Overwrite, is_standard};
use super::{advice, terminal};
use crate::base::error::{Error, Result};
use crate::base::message::Remedy;
use crate::base::progress::Progress;
use crate::render::{Format, PlotOptions, PrintSize, plot};
use crate::runtime::Outcome;
use crate::tools::experiment::columns::parse_column;
use crate::tools::experiment::filter::Filter;

const EXAMPLES: &str = "\
Examples:
  coat-actors plot blobs.csv -o figures
  coat-actors plot blobs.csv --size 85x65mm --format pdf -o figures
  coat-actors plot shard-1.csv shard-2.csv shard-3.csv --format pdf -o figures
  coat-actors plot blobs.csv --x particles --y moves --by scheduler --log x,y -o figures
  coat-actors plot metrics.csv --y expanded --where 'round<=200' -o figures

With no column chosen, sweeps give summary.csv, fits.csv and the usual figures: rounds and each of
the algorithm's measures against what the sweep varied, and for a coating also ratio, radius and
layers. Files of metrics give each measure against the round. Chosen columns give Y-by-X alone.";

/// Draw sweeps, with means, 95% confidence intervals and fitted slopes, or a run's metrics
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Plot {
    /// Sweep files, in which a repeated trial counts once, or files from --metrics
    #[arg(value_name = "FILE.csv", required = true, value_parser = super::values::input_path())]
    files: Vec<PathBuf>,

    /// The folder for the figures and the tables, which is created if need be
    #[arg(short, long, value_name = "DIR", value_parser = super::values::output_path())]
    output: PathBuf,

    /// The column to draw across [default: particles, or round]
    #[arg(long, value_name = "COLUMN", value_parser = parse_column)]
    x: Option<String>,

    /// The columns to draw upwards [default: rounds, or each measure]
    #[arg(long, value_name = "COLUMN", value_delimiter = ',', value_parser = parse_column)]
    y: Vec<String>,

    /// Give a colour to each value of these columns. Whatever else varies gets panels
    #[arg(long, value_name = "COLUMN", value_delimiter = ',', value_parser = parse_column)]
    by: Vec<String>,

    /// Give a panel to each value of these columns
    #[arg(long, value_name = "COLUMN", value_delimiter = ',', value_parser = parse_column)]
    panels: Vec<String>,

    /// Keep only the rows that pass, as in 'particles>=200' or scheduler=uniform,threads. Repeatable
    #[arg(long = "where", value_name = "TEST", value_parser = |test: &str| test.parse::<Filter>().map(|_| test.to_owned()))]
    filters: Vec<String>,

    /// Take the trials with these outcomes into the means too, as they were when they ended
    #[arg(long, value_name = "OUTCOME", value_delimiter = ',')]
    include: Vec<Unsuccessful>,

    /// Make these axes logarithmic
    #[arg(long, value_name = "AXES", value_delimiter = ',')]
    log: Vec<AxisName>,

    /// The text above the figure; '' for none [default: what all its series share]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,

    /// The title of the x axis, in a figure of chosen columns
    #[arg(long, value_name = "TEXT")]
    x_label: Option<String>,

    /// The title of the y axis, in a figure of chosen columns
    #[arg(long, value_name = "TEXT")]
    y_label: Option<String>,

    /// Each figure's size on paper, as in 85x60mm or 3.4x2.5in, with text of 7 or 8 pt
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = |size: &str| size.parse::<PrintSize>().map(|_| size.to_owned()))]
    size: Option<String>,

    /// The formats in which each figure is written
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "svg,png",
        ignore_case = true,
        value_parser = one_of::<Format>(&[("svg", ""), ("png", ""), ("pdf", "")])
    )]
    format: Vec<Format>,

    #[command(flatten)]
    overwrite: Overwrite,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum AxisName {
    X,
    Y,
}

#[derive(Clone, Copy, ValueEnum)]
enum Unsuccessful {
    Limit,
    Stuck,
    Stranded,
}

impl Plot {
    pub(super) fn execute(self) -> Result<ExitCode> {
        if is_standard(&self.output) {
            return Err(Error::input(
                "plot writes several files, so it needs a folder and not standard output",
            ));
        }
        let options = PlotOptions {
            x: self.x,
            y: self.y,
            by: self.by,
            panels: self.panels,
            filters: self.filters,
            include: Vec::from_iter(self.include.iter().map(|outcome| match outcome {
                Unsuccessful::Limit => Outcome::Limit,
                Unsuccessful::Stuck => Outcome::Stuck,
                Unsuccessful::Stranded => Outcome::Stranded,
            })),
            log_x: self.log.contains(&AxisName::X),
            log_y: self.log.contains(&AxisName::Y),
            title: self.title,
            x_label: self.x_label,
            y_label: self.y_label,
            size: self.size,
            formats: Some(self.format),
            overwrite: self.overwrite.overwrite,
            progress: Progress::new(),
        };
        let figures = terminal::with_bar(&options.progress, || {
            plot(&self.files, &self.output, &options)
        })
        .map_err(|error| match error.message.remedy.clone() {
            Some(Remedy::Import(path)) => super::import::advise(&path, error),
            _ => error,
        })?;
        advice::warn(&figures.warnings);
        match figures.tables {
            Some(tables) => terminal::print(format_args!(
                "{tables}figures and full tables are in {}",
                self.output.display()
            ))?,
            None => figures
                .files
                .iter()
                .try_for_each(|path| terminal::print(format_args!("wrote {}", path.display())))?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
