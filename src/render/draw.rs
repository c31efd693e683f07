//! The picture of an instance or of a trace, in the format that was asked for.

use std::path::Path;

use super::gif::Gif;
use super::picture::{Picture, Scene};
use super::raster::SCREEN_DPI;
use super::trace_pictures::TracePictures;
use super::{Colouring, Format, Image, PictureOptions};
use crate::algorithms;
use crate::base::error::{Error, Result};
use crate::base::message::{Remedy, Warning};
use crate::instance::{Instance, Violation};
use crate::model::description::AnyAlgorithm;
use crate::run::SavedSystem;
use crate::run::registry::Registry;
use crate::runtime::Moment;

const MOST_MOMENTS: usize = 20;

/// Draws an instance. One that the algorithm does not accept is drawn too, with the reason and the
/// offending nodes.
///
/// # Errors
/// If an option is out of range or needs a trace, or if the call is cancelled.
pub fn draw_instance(
    algorithm: &AnyAlgorithm,
    instance: &Instance,
    options: &PictureOptions,
) -> Result<Image> {
    options.colour.check(algorithm)?;
    if let Colouring::Shade(name) = &options.colour {
        let why = format_args!("`colour` {name} needs a trace, and this is an instance");
        return Err(Error::input(why).with(Remedy::DrawTrace(&["colour"])));
    }
    // An object alone is a fine thing to look at.
    let violation = algorithm
        .description
        .violation(instance)
        .filter(|found| found.condition != Violation::NO_PARTICLES);
    let invalid = |found: &Violation| Warning(found.message.clone().at("the instance is invalid"));
    let warnings = Vec::from_iter(violation.as_ref().map(invalid));
    let picture = || Picture::of_instance(instance, violation.as_ref(), options);
    draw_still("an instance", picture, warnings, options)
}

/// Draws a system as it was saved from a run or a replay.
///
/// # Errors
/// If an option is out of range or needs a trace, or if the call is cancelled.
pub fn draw_system(saved: &SavedSystem, options: &PictureOptions) -> Result<Image> {
    let (algorithm, system) = (saved.algorithm(), saved.any());
    options.colour.check(algorithm)?;
    let appearance = &algorithm.description.appearance;
    let scene = || Scene::of_system(system, appearance, &options.colour, &saved.stranded);
    let picture = || Picture {
        title: algorithms::title(algorithm.name(), system.parameters),
        appearance: Some(appearance),
        scenes: vec![scene()],
        ..Picture::default()
    };
    draw_still("a single moment", picture, Vec::new(), options)
}

fn draw_still<'a>(
    subject: &str,
    picture: impl FnOnce() -> Picture<'a>,
    mut warnings: Vec<Warning>,
    options: &PictureOptions,
) -> Result<Image> {
    options.check()?;
    let for_traces = [
        ("`start`", options.start.is_some()),
        ("`until`", options.until.is_some()),
        ("`moments`", !options.moments.is_empty()),
        ("`numbers`", options.numbers == Some(true)),
        ("`colour` worker", options.colour == Colouring::Worker),
    ];
    if let Some((option, _)) = for_traces.into_iter().find(|&(_, is_given)| is_given) {
        let why = format_args!("{option} needs a trace, and this is {subject}");
        return Err(Error::input(why).with(Remedy::DrawTrace(&[
            "start", "until", "moments", "numbers", "colour",
        ])));
    }
    options.progress.begin(1, "pictures");
    let picture = picture();
    let (colours, drawing) = (picture.colours(options), picture.into_drawing(options));
    let drawing = drawing.map_err(|error| error.after(warnings.clone()))?;
    options.progress.stop_if_cancelled()?;
    let image = match options.format {
        Format::Gif => {
            warnings.push(
                Warning::new(format_args!("{subject} gives one frame"))
                    .with(Remedy::RecordAnimation),
            );
            Gif::new(&drawing, &colours, 0)?.finish()?
        }
        still => still.image(&drawing.svg(), SCREEN_DPI)?,
    };
    options.progress.advance();
    warnings.extend(image.warnings);
    Ok(Image { warnings, ..image })
}

/// Draws one or more moments of a trace, or as a GIF the whole run.
///
/// # Errors
/// If the options are out of range or contradict each other, if the trace cannot be read or does not
/// replay, or if the call is cancelled.
pub fn draw_trace(
    registry: &Registry,
    trace: impl AsRef<Path>,
    options: &PictureOptions,
) -> Result<Image> {
    options.check()?;
    let pictures = TracePictures {
        registry,
        path: trace.as_ref(),
        options,
    };
    let refuse = |why: &str| Err(Error::input(why).naming(&["moments", "until"]));
    let until = options.until.unwrap_or(Moment::END);
    match (options.format, options.moments.len()) {
        (Format::Gif, 0) => pictures.animation(until),
        (Format::Gif, _) => refuse("`moments` gives one still picture, and a GIF is an animation"),
        _ if options.start.is_some() => {
            let why = "`start` is for a GIF; `until` chooses the moment of a still picture";
            Err(Error::input(why).naming(&["start", "until"]))
        }
        (_, 0) => pictures.still(&[until]),
        _ if options.until.is_some() => refuse("give `moments` or `until`, and not both"),
        (_, ..=MOST_MOMENTS) => pictures.still(&options.moments),
        (_, many) => refuse(&format!(
            "`moments` lists {many}, and the limit is {MOST_MOMENTS}"
        )),
    }
}
