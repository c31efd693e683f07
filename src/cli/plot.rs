//! `plot`: turns sweep files and files of metrics into figures and tables.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::figure::{CHART_SCALE, FigureFormat};
use super::outputs::{Overwrite, is_standard};
use super::terminal;
use crate::error::{Error, Result};
use crate::experiment::columns::{Choice, Filter, NamedCells, check_columns, column_name};
use crate::experiment::metrics_file::{MetricsFile, read_metrics};
use crate::experiment::study::{Study, Table, add_derived_columns};
use crate::experiment::sweep::{StoppingRule, infer_stopping_rules, read_results};
use crate::output::{Kind, cannot_write, write_whole};
use crate::render::plot::{Chart, Scale, chart_of_metrics, chart_of_study, usual_charts};

const EXAMPLES: &str = "\
Examples:
  coat-actors plot blobs.csv -o figures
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
    #[arg(long = "where", value_name = "TEST")]
    filters: Vec<Filter>,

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

    /// The formats in which each figure is written
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "svg,png",
        ignore_case = true
    )]
    format: Vec<FigureFormat>,

    #[command(flatten)]
    overwrite: Overwrite,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum AxisName {
    X,
    Y,
}

/// What is to be written and printed.
#[derive(Default)]
struct Figures {
    charts: Vec<(String, Chart)>,
    files: Vec<(PathBuf, Kind, Vec<u8>)>,
    /// Is printed in place of the names of the files.
    digest: Option<String>,
}

impl Plot {
    pub(super) fn execute(self) -> Result<ExitCode> {
        if is_standard(&self.output) {
            return Err(Error::input(
                "plot writes several files, so it needs a folder and not standard output",
            ));
        }
        let Figures {
            charts,
            mut files,
            digest,
        } = match self.read_metrics()? {
            Some(files) => self.draw_metrics(&files)?,
            None => self.draw_sweeps()?,
        };
        for (name, chart) in charts {
            let svg = self.restyle(chart).to_string();
            // The name comes from a file, so it is kept from leading out of the folder.
            let name = name.replace(
                |letter: char| !letter.is_ascii_alphanumeric() && letter != '-',
                "_",
            );
            for format in FigureFormat::value_variants()
                .iter()
                .filter(|format| self.format.contains(format))
            {
                files.push((
                    self.output.join(&name).with_extension(format.extension()),
                    format.kind(),
                    format.encode(&svg, CHART_SCALE)?,
                ));
            }
        }
        self.write(&files)?;
        let listing = || {
            files
                .iter()
                .map(|(path, ..)| format!("wrote {}", path.display()))
                .collect::<Vec<_>>()
                .join("\n")
        };
        terminal::print(digest.unwrap_or_else(listing))?;
        Ok(ExitCode::SUCCESS)
    }

    fn choice(&self, usual_x: &str, usual_y: &str) -> Choice {
        Choice {
            x: self.x.clone().unwrap_or(usual_x.into()),
            y: if self.y.is_empty() {
                vec![usual_y.into()]
            } else {
                self.y.clone()
            },
            by: self.by.clone(),
            panels: self.panels.clone(),
        }
    }

    fn restyle(&self, mut chart: Chart) -> Chart {
        for (own, given) in chart.titles.iter_mut().chain([&mut chart.caption]).zip([
            &self.x_label,
            &self.y_label,
            &self.title,
        ]) {
            given.iter().for_each(|text| own.clone_from(text));
        }
        let scale = |axis| {
            if self.log.contains(&axis) {
                Scale::Logarithmic
            } else {
                chart.scales[axis as usize]
            }
        };
        let scales = [AxisName::X, AxisName::Y].map(scale);
        chart.with_scales(scales)
    }

    fn keeps(&self, row: &NamedCells) -> bool {
        self.filters.iter().all(|filter| filter.passes(row))
    }

    /// `None` if the files are sweeps.
    fn read_metrics(&self) -> Result<Option<Vec<MetricsFile>>> {
        let (mut files, mut other) = (Vec::new(), None);
        for path in &self.files {
            match read_metrics(path).map_err(|error| super::import::advise(path, error))? {
                Some(rows) => files.push((path.display().to_string(), rows)),
                None => other = Some(path),
            }
        }
        if let Some(((metrics, _), other)) = files.first().zip(other) {
            return Err(Error::input(format_args!(
                "{metrics} is a file of metrics and {} is not; plot them separately",
                other.display()
            )));
        }
        let all_rows = files.iter().flat_map(|(_, rows)| rows);
        check_columns(
            all_rows,
            self.x
                .iter()
                .chain(&self.y)
                .chain(self.filters.iter().map(|filter| &filter.column)),
        )?;
        files
            .iter_mut()
            .for_each(|(_, rows)| rows.retain(|row| self.keeps(row)));
        Ok(other.is_none().then_some(files))
    }

    fn draw_metrics(&self, files: &[MetricsFile]) -> Result<Figures> {
        let mut measures: Vec<_> = files
            .iter()
            .filter_map(|(_, rows)| rows.first())
            .flat_map(|row| row.names.iter())
            .collect();
        measures.sort();
        measures.dedup();
        let is_ever_set = |name: &str| {
            files
                .iter()
                .flat_map(|(_, rows)| rows)
                .any(|row| row.number(name).is_some_and(|value| value != 0.0))
        };
        let mut choices: Vec<_> = measures
            .into_iter()
            .filter(|name| is_ever_set(name))
            .map(|name| self.choice("round", name))
            .collect();
        choices.retain(|choice| choice.y != [&*choice.x] && choice.y != ["round"]);
        if choices.is_empty() || !self.y.is_empty() {
            choices = vec![self.choice("round", "moves")];
        }
        let charts = choices
            .iter()
            .map(|choice| Ok((name_of(choice), chart_of_metrics(files, choice)?)));
        Ok(Figures {
            charts: charts.collect::<Result<_>>()?,
            ..Figures::default()
        })
    }

    fn draw_sweeps(&self) -> Result<Figures> {
        let is_chosen = [&self.x, &self.x_label, &self.y_label]
            .iter()
            .any(|given| given.is_some())
            || [&self.y, &self.by, &self.panels]
                .iter()
                .any(|given| !given.is_empty());
        let choice = is_chosen.then(|| self.choice("particles", "rounds"));
        let study = self.read_sweeps(choice.as_ref())?;
        if let Some(choice) = choice {
            return Ok(Figures {
                charts: vec![(name_of(&choice), chart_of_study(&study, &choice)?)],
                ..Figures::default()
            });
        }
        let (summary, fits, mut files) = (study.summary(), study.fits(), Vec::new());
        for (name, table) in [("summary.csv", &summary), ("fits.csv", &fits)] {
            let (path, mut bytes) = (self.output.join(name), Vec::new());
            table
                .write_csv(&mut bytes)
                .map_err(|cause| cannot_write(&path, &cause))?;
            files.push((path, Kind::Table, bytes));
        }
        let notes: String = study
            .caveats()
            .iter()
            .map(|caveat| format!("note: {caveat}\n"))
            .collect();
        let digest = format!(
            "{}{notes}figures and full tables are in {}",
            digest(&study, summary, fits),
            self.output.display()
        );
        Ok(Figures {
            charts: usual_charts(&study),
            files,
            digest: Some(digest),
        })
    }

    fn read_sweeps(&self, choice: Option<&Choice>) -> Result<Study> {
        let mut warn = |text: String| terminal::remark(format_args!("warning: {text}"));
        let keeps_rows = choice.is_some() || !self.filters.is_empty();
        let read = |file: &PathBuf| {
            read_results(file, keeps_rows, &mut warn)
                .map_err(|error| super::import::advise(file, error))
        };
        let mut files = self.files.iter().map(read).collect::<Result<Vec<_>>>()?;
        infer_stopping_rules(&mut files);
        if keeps_rows {
            for (records, file) in files.iter_mut().zip(&self.files) {
                add_derived_columns(records, &file.display().to_string());
            }
        }
        let mut records: Vec<_> = files.into_iter().flatten().collect();
        let wanted = choice
            .into_iter()
            .flat_map(Choice::columns)
            .chain(self.filters.iter().map(|filter| &filter.column));
        check_columns(records.iter().map(|record| &record.row), wanted)?;
        let rows = records.len();
        records.retain(|record| self.keeps(&record.row));
        if records.is_empty() && rows > 0 {
            return Err(Error::input(format_args!(
                "there is nothing to plot: none of the {rows} rows passes --where"
            )));
        }
        let study = Study::new(records)?;
        let (trials, successes) = (study.trials(), study.successes());
        let ended = study.success_word();
        if let Some(first) = study.broken.first() {
            warn(format!(
                "{} of {trials} trials did not pass their checks; see {first}",
                study.broken.len()
            ));
        }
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
        let rules = study.stopping_rules();
        if rules.len() > 1 {
            let is_unrecorded = |rule: &&StoppingRule| matches!(rule, StoppingRule::Unrecorded(_));
            warn(format!(
                "{} stopping rules are kept apart{}",
                rules.len(),
                match rules.iter().any(is_unrecorded) {
                    true => "; a sweep whose file does not state its rule counts as one of its own",
                    false => "",
                }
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

fn parse_column(text: &str) -> Result<String> {
    Some(column_name(text))
        .filter(|name| !name.is_empty())
        .ok_or_else(|| Error::input("expected the name of a column"))
}

fn name_of(choice: &Choice) -> String {
    format!("{}-by-{}", choice.y.join("-"), choice.x)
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
