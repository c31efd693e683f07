//! Which figures some files give, and the folder that they are written to.

mod options;

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

pub use self::options::PlotOptions;
use super::font::MissingCharacters;
use super::plot::{
    Chart, PrintSize, chart_of_metrics, chart_of_study, progress_chart, usual_charts,
};
use super::{Format, Image};
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::base::output::{Kind, check_distinct, check_replaceable, write_whole};
use crate::tools::analyse::Analysis;
use crate::tools::experiment::columns::{Choice, check_columns, names_in};
use crate::tools::experiment::filter::Filter;
use crate::tools::experiment::metrics_file::{MetricsFile, read_metrics};
use crate::tools::experiment::study::LeftOut;
use crate::tools::experiment::{SummaryOptions, Tables, read_study};

/// Of a figure at its natural size: three pixels to each of the SVG's.
const NATURAL_DPI: f32 = 288.0;

/// What [`plot`] has made.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The tables and figures that were written.
    pub files: Vec<PathBuf>,
    /// The content of `summary.csv` and `fits.csv`, which come with the usual figures of sweeps.
    pub tables: Option<Tables>,
    /// What was left out, or kept apart.
    pub warnings: Vec<Warning>,
}

/// Draws the progress of an analysed run beside that of its parallel schedules.
///
/// # Errors
/// If the format is GIF.
pub fn draw_analysis(analysis: &Analysis, format: Format) -> Result<Image> {
    let caption = format!("{}, {}", analysis.caption(), analysis.outcome);
    let chart = progress_chart(&analysis.findings.comparisons, caption);
    format.image(&chart.to_svg(None)?, NATURAL_DPI)
}

/// Draws sweep files, or files of a run's metrics, into a folder, which is created if need be.
///
/// ```
/// use coat_actors::render::{Format, PlotOptions, plot};
/// # use coat_actors::experiment::{SweepOptions, sweep};
/// # let folder = tempfile::tempdir()?;
/// # let (file, figures) = (folder.path().join("blobs.csv"), folder.path().join("figures"));
/// # let options = SweepOptions::new().particles([20, 40]).trials(2);
/// # sweep(&coat_actors::Registry::built_in().algorithms()[..1], &file, &options)?;
///
/// let options = PlotOptions::new().y(["moves"]).formats([Format::Svg]);
/// let drawn = plot(&[&file], &figures, &options)?;
/// assert_eq!(drawn.files, [figures.join("moves-by-particles.svg")]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a file cannot be read or written, if a column is unknown, if there is nothing to plot, if a
/// figure does not fit its size, or if the call is cancelled. Nothing is written before all has been
/// drawn and every path checked.
pub fn plot(
    files: &[impl AsRef<Path>],
    folder: impl AsRef<Path>,
    options: &PlotOptions,
) -> Result<Figures> {
    let plotter = Plotter {
        inputs: files.iter().map(AsRef::as_ref).collect(),
        folder: folder.as_ref(),
        filters: Filter::parse_all(&options.filters)?,
        size: options.print_size()?,
        options: options.clone().normalised()?,
    };
    let mut figures = Figures::default();
    match plotter.make(&mut figures) {
        Ok(()) => Ok(figures),
        Err(error) => Err(error.after(figures.warnings)),
    }
}

struct Plotter<'a> {
    inputs: Vec<&'a Path>,
    folder: &'a Path,
    filters: Vec<Filter>,
    size: Option<PrintSize>,
    options: PlotOptions,
}

/// A file's path, kind and content.
type Output = (PathBuf, Kind, Vec<u8>);

/// Each with the name of its file.
type Charts = Vec<(String, Chart)>;

impl Plotter<'_> {
    fn make(&self, figures: &mut Figures) -> Result<()> {
        if self.inputs.is_empty() {
            return Err(Error::input("there is nothing to plot: no file is given"));
        }
        let charts = match self.read_metrics()? {
            Some(files) => self.charts_of_metrics(&files)?,
            None => self.charts_of_sweeps(figures)?,
        };
        let mut outputs = Vec::new();
        if let Some(Tables { summary, fits, .. }) = &figures.tables {
            for (name, table) in [("summary.csv", summary), ("fits.csv", fits)] {
                outputs.push((self.folder.join(name), Kind::Table, table.to_csv().into()));
            }
        }
        outputs.extend(self.draw(charts, &mut figures.warnings)?);
        self.write(&outputs)?;
        figures
            .tables
            .iter_mut()
            .for_each(|tables| tables.warnings.clone_from(&figures.warnings));
        figures.files = outputs.into_iter().map(|(path, ..)| path).collect();
        Ok(())
    }

    /// Leaves out the charts that have no points.
    fn draw(&self, charts: Charts, warnings: &mut Vec<Warning>) -> Result<Vec<Output>> {
        let (progress, mut outputs) = (&self.options.progress, Vec::new());
        let dots_per_inch = self.size.map_or(NATURAL_DPI, PrintSize::dots_per_inch);
        let mut missing = MissingCharacters::default();
        let is_alone = charts.len() == 1;
        progress.begin(charts.len() as u64, "figures");
        let restyled = |(name, chart)| (name, self.options.restyle(chart));
        let charts: Charts = charts.into_iter().map(restyled).collect();
        let drawn = charts.iter().filter(|(_, chart)| !chart.is_empty());
        warnings.extend(LeftOut::warnings(
            drawn.map(|(name, chart)| (&**name, &chart.left_out)),
        ));
        for (name, chart) in charts {
            // The name comes from a file, so it is kept from leading out of the folder.
            let name = name.replace(|it: char| !it.is_alphanumeric() && it != '-', "_");
            let formats = self.options.chosen_formats().into_iter();
            let files =
                formats.map(|it| (it, self.folder.join(&name).with_extension(it.extension())));
            if !chart.is_empty() {
                let svg = chart.to_svg(self.size).map_err(|error| error.at(&name))?;
                for (format, path) in files {
                    let bytes = format.encode(&svg, dots_per_inch, &mut missing)?;
                    outputs.push((path, format.kind(), bytes));
                    progress.stop_if_cancelled()?;
                }
            } else if is_alone {
                return Err(Error::input(
                    "there is nothing to plot: a logarithmic axis can show none of the points, or all are beyond 1e±100",
                ));
            } else {
                let stale = files.filter(|(_, path)| path.exists());
                warnings.extend(stale.map(|(_, path)| {
                    Warning::new(format_args!(
                        "{} is left from before; these files have no points for it",
                        path.display()
                    ))
                }));
            }
            progress.advance();
        }
        warnings.extend(missing.warning());
        Ok(outputs)
    }

    /// `None` if the files are sweeps.
    fn read_metrics(&self) -> Result<Option<Vec<MetricsFile>>> {
        let (mut files, mut other) = (Vec::new(), None);
        for &path in &self.inputs {
            match read_metrics(path, &self.options.progress)? {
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
            names_in(all_rows),
            self.options
                .x
                .iter()
                .chain(&self.options.y)
                .chain(self.filters.iter().map(|filter| &filter.column)),
        )?;
        for (_, rows) in &mut files {
            for filter in &self.filters {
                filter.apply(rows, |row| row.get(&filter.column).cloned())?;
            }
        }
        Ok(other.is_none().then_some(files))
    }

    fn charts_of_metrics(&self, files: &[MetricsFile]) -> Result<Charts> {
        let mut measures: Vec<_> = files
            .iter()
            .filter_map(|(_, rows)| rows.first())
            .flat_map(|row| row.header.names.iter())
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
            .map(|name| self.options.choice("round", name))
            .collect();
        choices.retain(|choice| choice.y != [&*choice.x] && choice.y != ["round"]);
        if choices.is_empty() || !self.options.y.is_empty() {
            choices = vec![self.options.choice("round", "moves")];
        }
        let chart = |choice| Ok((name_of(choice), chart_of_metrics(files, choice)?));
        choices.iter().map(chart).collect()
    }

    fn charts_of_sweeps(&self, figures: &mut Figures) -> Result<Charts> {
        let options = &self.options;
        let choice = (options.has_choice()).then(|| options.choice("particles", "rounds"));
        let reading = SummaryOptions {
            filters: options.filters.clone(),
            include: options.include.clone(),
            progress: options.progress.clone(),
        };
        let study = read_study(
            &self.inputs,
            &reading,
            choice.as_ref(),
            &mut figures.warnings,
        )?;
        if let Some(choice) = choice {
            return Ok(vec![(name_of(&choice), chart_of_study(&study, &choice)?)]);
        }
        figures.tables = Some(Tables::of(&study, Vec::new()));
        Ok(usual_charts(&study))
    }

    /// Checks every path first, so that a refusal leaves no mix of old and new figures.
    fn write(&self, outputs: &[Output]) -> Result<()> {
        fs::create_dir_all(self.folder).map_err(|cause| {
            Error::io(
                format_args!("create the folder {}", self.folder.display()),
                &cause,
            )
        })?;
        for (path, kind, _) in outputs {
            check_distinct(path, self.inputs.iter().copied())?;
            check_replaceable(path, *kind, self.options.overwrite)?;
        }
        outputs
            .iter()
            .try_for_each(|(path, _, bytes)| write_whole(path, |out| out.write_all(bytes)))
    }
}

fn name_of(choice: &Choice) -> String {
    format!("{}-by-{}", choice.y.join("-"), choice.x)
}
