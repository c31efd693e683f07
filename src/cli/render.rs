//! `render`: draws an instance, a moment of a trace, or a whole run.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, value_parser};

use super::algorithm_choice::AlgorithmChoice;
use super::figure::FigureFormat;
use super::outputs::{Overwrite, is_standard};
use super::source::Source;
use super::terminal::{self, Bar};
use super::view::warn_of_cut;
use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::instance::Violation;
use crate::output::{self, Kind};
use crate::registry::Registry;
use crate::render::gif::Gif;
use crate::render::picture::{Colouring, Crop, Picture, Style};
use crate::render::trace_pictures::TracePictures;
use crate::trace::{Moment, is_trace};

const MOST_MOMENTS: usize = 20;

const EXAMPLES: &str = "\
Examples:
  coat-actors render instance.csv -o instance.png
  coat-actors render --object spiral:4 --particles 300 -o spiral.svg
  coat-actors render run.trace --until round:40 -o round-40.svg
  coat-actors render run.trace --moments 0,round:40,end --no-title -o row.pdf
  coat-actors render run.trace -o run.gif

An invalid instance is drawn too, with the reason and the offending nodes.";

/// Draw an instance or moments of a trace as SVG, PNG or PDF, or a run as an animated GIF
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
#[command(mut_arg("instance", |file| file
    .value_name("INSTANCE|TRACE")
    .help("A CSV file, a text map or a trace. Without one, an instance is generated")))]
pub(super) struct Render {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    choice: AlgorithmChoice,

    /// The picture to write: FILE.svg, FILE.png, FILE.pdf, FILE.gif, or - for SVG
    #[arg(short, long, value_name = "FILE", value_parser = super::values::output_path())]
    output: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Stop a trace after an activation (N or activation:N) or a round (round:R) [default: its end]
    #[arg(long, value_name = "MOMENT")]
    until: Option<Moment>,

    /// Draw these moments of a trace side by side, as in 0,round:40,end
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        conflicts_with = "until"
    )]
    moments: Vec<Moment>,

    /// What a particle's colour shows
    #[arg(long, alias = "color", value_name = "BY", default_value = "state")]
    colour: Colouring,

    /// Show only the object and three layers (object, object:LAYERS), or the rectangle between two
    /// nodes (X1,Y1,X2,Y2)
    #[arg(long, value_name = "REGION", allow_hyphen_values = true)]
    crop: Option<Crop>,

    /// The text above the picture [default: what it shows]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,

    /// Leave out the text above the picture
    #[arg(long, conflicts_with = "title")]
    no_title: bool,

    /// Leave out the legend
    #[arg(long)]
    no_legend: bool,

    /// The picture's width; its height follows from what it shows
    #[arg(long, value_name = "PIXELS", default_value_t = 900)]
    #[arg(value_parser = value_parser!(u32).range(400..=4000))]
    width: u32,

    /// The most frames that an animation has
    #[arg(long, value_name = "N", default_value_t = 120)]
    #[arg(value_parser = value_parser!(u32).range(2..=1000))]
    frames: u32,

    /// The seed of a generated blob
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Still(FigureFormat),
    Gif,
}

impl Render {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let algorithm = self.choice.resolve(registry)?;
        let format = Format::of(&self.output)?;
        self.overwrite
            .check(&self.output, format.kind(), self.source.path())?;
        let bytes = match self.source.path().filter(|path| is_trace(path)) {
            Some(trace) => self.draw_trace(registry, trace, format)?,
            None => self.draw_instance(algorithm, format)?,
        };
        output::write_whole(&self.output, |out| out.write_all(&bytes))?;
        Ok(ExitCode::SUCCESS)
    }

    fn style(&self) -> Style {
        Style {
            width: self.width,
            colouring: self.colour,
            crop: self.crop,
            title: self.title.clone().or(self.no_title.then(String::new)),
            has_legend: !self.no_legend,
        }
    }

    fn draw_instance(&self, algorithm: &AnyAlgorithm, format: Format) -> Result<Vec<u8>> {
        let instance = self.source.load(algorithm, self.seed)?;
        let for_traces = [
            ("--until", self.until.is_some()),
            ("--moments", !self.moments.is_empty()),
            ("--colour worker", self.colour == Colouring::Worker),
        ];
        if let Some((option, _)) = for_traces.into_iter().find(|&(_, is_given)| is_given) {
            let why = format_args!(
                "{option} needs a trace, and this is an instance; `run --trace` records one"
            );
            return Err(self.source.locate(Error::input(why)));
        }
        // An object alone is a fine thing to look at.
        let violation = algorithm
            .description
            .violation(&instance)
            .filter(|found| found.condition != Violation::NO_PARTICLES);
        if let Some(violation) = &violation {
            terminal::remark(format_args!(
                "warning: the instance is invalid: {violation}"
            ));
        }
        if format == Format::Gif {
            terminal::remark(
                "warning: an instance gives one frame; `run --trace` records a run to animate",
            );
        }
        let style = self.style();
        let picture = Picture::of_instance(&instance, violation.as_ref(), &style);
        let (colours, svg) = (picture.colours(&style), picture.into_svg(&style)?);
        match format {
            Format::Still(format) => format.encode(&svg, 1.0),
            Format::Gif => Gif::new(&svg, &colours, 0)?.finish(),
        }
    }

    fn draw_trace(&self, registry: &Registry, path: &Path, format: Format) -> Result<Vec<u8>> {
        if self.source.places_particles() {
            let why = "a trace already has its particles; leave out --particles and --arrangement";
            return Err(self.source.locate(Error::input(why)));
        }
        if self.choice.algorithm.is_some() || !self.choice.parameters.is_empty() {
            let why = "a trace names its own algorithm; leave out --algorithm and --param";
            return Err(self.source.locate(Error::input(why)));
        }
        let (algorithm, particles) = super::algorithm_choice::open_trace(registry, path)
            .map(|(algorithm, playback)| (algorithm, playback.header().particles))?;
        let progress = Bar::of_particles(particles);
        let pictures = TracePictures {
            path,
            algorithm,
            style: &self.style(),
            watch: &|playback| progress.follow(playback),
        };
        let until = self.until.unwrap_or(Moment::END);
        let (bytes, cut) = match (format, &self.moments[..]) {
            (Format::Gif, []) => pictures.animation(until, self.frames)?,
            (Format::Gif, _) => {
                return Err(Error::input(
                    "--moments gives one still picture, and a GIF is an animation",
                ));
            }
            (_, many) if many.len() > MOST_MOMENTS => {
                return Err(Error::input(format_args!(
                    "--moments lists {}, and the limit is {MOST_MOMENTS}",
                    many.len()
                )));
            }
            (Format::Still(format), moments) => {
                let (svg, cut) = pictures.still(if moments.is_empty() {
                    std::slice::from_ref(&until)
                } else {
                    moments
                })?;
                (format.encode(&svg, 1.0)?, cut)
            }
        };
        drop(progress);
        cut.into_iter().for_each(warn_of_cut);
        Ok(bytes)
    }
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match FigureFormat::of(path) {
            Ok(format) => Ok(Self::Still(format)),
            _ if is_standard(path) => Ok(Self::Still(FigureFormat::Svg)),
            _ if path
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("gif")) =>
            {
                Ok(Self::Gif)
            }
            _ => Err(
                Error::input("the name must end in .pdf, .svg, .png or .gif").at(path.display()),
            ),
        }
    }

    fn kind(self) -> Kind {
        match self {
            Self::Still(format) => format.kind(),
            Self::Gif => Kind::Gif,
        }
    }
}
