//! `render`: draws an instance, a moment of a trace, or a whole run.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;

use super::algorithm_choice::AlgorithmChoice;
use super::choices::AnyName;
use super::outputs::{Overwrite, is_standard};
use super::source::Source;
use super::{advice, terminal, values};
use crate::base::error::{Error, Result};
use crate::base::message::Remedy;
use crate::base::output;
use crate::base::progress::Progress;
use crate::render::{Crop, Format, PictureOptions, draw_instance, draw_trace};
use crate::run::registry::Registry;
use crate::runtime::Moment;
use crate::trace::is_trace;

const COLOURINGS: [(&str, &str); 3] = [
    ("state", ""),
    ("layer", "The distance from a particle's head to the object"),
    (
        "worker",
        "The thread that ran a particle's latest activation",
    ),
];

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
    #[arg(short, long, value_name = "FILE", value_parser = values::output_path())]
    output: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Start a GIF at this moment, just before any faults that happen at it [default: the start]
    #[arg(long, value_name = "MOMENT")]
    start: Option<Moment>,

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

    /// What a particle's colour shows: one of these, or a shade that the algorithm declares
    #[arg(long, alias = "color", value_name = "BY", default_value = "state")]
    #[arg(value_parser = AnyName(&COLOURINGS))]
    colour: String,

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

    /// Number a trace's particles, and show who acted at each moment [default: in a counterexample]
    #[arg(long)]
    numbers: bool,

    /// Leave out those numbers
    #[arg(long, conflicts_with = "numbers")]
    no_numbers: bool,

    /// The picture's width; its height follows from what it shows
    #[arg(long, value_name = "PIXELS", default_value_t = PictureOptions::new().width)]
    #[arg(value_parser = values::within(PictureOptions::WIDTHS))]
    width: u32,

    /// The most frames that an animation has
    #[arg(long, value_name = "N", default_value_t = PictureOptions::new().frames)]
    #[arg(value_parser = values::within(PictureOptions::FRAMES))]
    frames: u32,

    /// The seed of a generated blob
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
}

impl Render {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let algorithm = self.choice.resolve(registry)?;
        let format = format_of(&self.output)
            .or(is_standard(&self.output).then_some(Format::Svg))
            .ok_or_else(|| {
                Error::input("the name must end in .pdf, .svg, .png or .gif")
                    .at(self.output.display())
            })?;
        self.overwrite
            .check(&self.output, format.kind(), self.source.path())?;
        let options = PictureOptions {
            format,
            start: self.start,
            until: self.until,
            moments: self.moments.clone(),
            colour: self.colour.parse()?,
            crop: self.crop,
            title: self.title.clone().or(self.no_title.then(String::new)),
            legend: !self.no_legend,
            numbers: (self.numbers || self.no_numbers).then_some(self.numbers),
            width: self.width,
            frames: self.frames,
            progress: Progress::new(),
        };
        let image = match self.source.path().filter(|path| is_trace(path)) {
            Some(trace) => {
                self.check_suits_a_trace()
                    .map_err(|error| self.source.locate(error))?;
                terminal::with_bar(&options.progress, || draw_trace(registry, trace, &options))?
            }
            None => {
                let instance = self.source.load(algorithm, self.seed)?;
                let draw = || draw_instance(algorithm, &instance, &options);
                terminal::with_bar(&options.progress, draw).map_err(|error| {
                    match error.message.remedy {
                        Some(Remedy::DrawTrace(_)) => self.source.locate(error),
                        _ => error,
                    }
                })?
            }
        };
        advice::warn(&image.warnings);
        output::write_whole(&self.output, |out| out.write_all(&image.bytes))?;
        Ok(ExitCode::SUCCESS)
    }

    fn check_suits_a_trace(&self) -> Result<()> {
        if self.source.places_particles() {
            let why = "a trace already has its particles; leave out --particles and --arrangement";
            return Err(Error::input(why));
        }
        if self.choice.is_given() {
            let why = "a trace names its own algorithm; leave out --algorithm and --param";
            return Err(Error::input(why));
        }
        Ok(())
    }
}

pub(super) fn format_of(path: &Path) -> Option<Format> {
    path.extension()?.to_str()?.parse().ok()
}
