//! `render`: draws an instance, a moment of a trace, or a whole run.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, value_parser};

use super::outputs::{Overwrite, is_standard};
use super::registry::{AlgorithmChoice, Registry};
use super::source::Source;
use super::terminal::{self, Progress};
use super::view::warn_of_cut;
use crate::description::{AnyAlgorithm, Colour};
use crate::error::{Error, Result};
use crate::instance::Violation;
use crate::output::{self, Kind};
use crate::render::gif::Gif;
use crate::render::picture::Picture;
use crate::render::raster;
use crate::render::trace_pictures::TracePictures;
use crate::trace::{Until, is_trace};

const EXAMPLES: &str = "\
Examples:
  coat-actors render instance.csv -o instance.png
  coat-actors render --object spiral:4 --particles 300 -o spiral.svg
  coat-actors render run.trace --until round:40 -o round-40.svg
  coat-actors render run.trace -o run.gif

An invalid instance is drawn too, with the reason and the offending nodes.";

/// Draw an instance or a moment of a trace as SVG or PNG, or a run as an animated GIF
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

    /// The picture to write: FILE.svg, FILE.png, FILE.gif, or - for SVG
    #[arg(short, long, value_name = "FILE", value_parser = super::values::output_path())]
    output: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Stop a trace after an activation (N or activation:N) or a round (round:R) [default: its end]
    #[arg(long, value_name = "MOMENT")]
    until: Option<Until>,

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
    Svg,
    Png,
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

    fn draw_instance(&self, algorithm: &AnyAlgorithm, format: Format) -> Result<Vec<u8>> {
        let instance = self.source.load(algorithm, self.seed)?;
        if self.until.is_some() {
            let why = "--until needs a trace, and this is an instance; `run --trace` records one";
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
        let picture = Picture::of_instance(&instance, violation.as_ref());
        format.encode(picture.to_svg(&picture.fit(self.width)), &picture.colours())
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
        let (algorithm, particles) = registry
            .open(path)
            .map(|(algorithm, playback)| (algorithm, playback.header().particles))?;
        let progress = Progress::of_particles(particles);
        let pictures = TracePictures {
            path,
            algorithm,
            until: self.until,
            watch: &|playback| progress.follow(playback),
        };
        let (bytes, survey) = if format == Format::Gif {
            pictures.animation(self.width, self.frames)?
        } else {
            let (svg, survey) = pictures.still(self.width)?;
            (format.encode(svg, &[])?, survey)
        };
        drop(progress);
        if survey.is_cut_short {
            warn_of_cut(survey.activations);
        }
        Ok(bytes)
    }
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            _ if is_standard(path) => Ok(Self::Svg),
            Some("svg") => Ok(Self::Svg),
            Some("png") => Ok(Self::Png),
            Some("gif") => Ok(Self::Gif),
            _ => Err(Error::input("the name must end in .svg, .png or .gif").at(path.display())),
        }
    }

    fn kind(self) -> Kind {
        match self {
            Self::Svg => Kind::Svg,
            Self::Png => Kind::Png,
            Self::Gif => Kind::Gif,
        }
    }

    fn encode(self, svg: String, colours: &[Colour]) -> Result<Vec<u8>> {
        match self {
            Self::Svg => Ok(svg.into_bytes()),
            Self::Png => raster::png(&svg, 1.0),
            Self::Gif => Gif::new(&svg, colours, 0)?.finish(),
        }
    }
}
