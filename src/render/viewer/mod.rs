//! The page that `view` writes: a player, and a film of one replay for it to play.

mod columns;
mod description;
mod film;
mod numbering;
mod object_history;

use std::io::Write;
use std::ops::ControlFlow;

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderStringWriter;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde::Serialize;

use self::film::Film;
#[cfg(feature = "cli")]
pub(crate) use self::film::check_node_count;
use self::object_history::object_history;
use crate::base::error::Result;
use crate::base::message::Warning;
use crate::render::raster::escape;
use crate::run::{Playback, Verdict, pause_if};
use crate::runtime::{Machine, Moment, Observer, Upcoming};

/// A generous guess at the bytes of page that one change takes. It bounds the film in memory.
const BYTES_PER_CHANGE: usize = 5;

const TEMPLATE: &str = include_str!("page/page.html");
const STYLE: [&str; 2] = [SHARED_STYLE, include_str!("page/style.css")];

/// What the editor of `serve` has in common with this page.
pub(crate) const SHARED_STYLE: &str = include_str!("page/base.css");
const SHARED_MODULES: [&str; 5] = [
    include_str!("page/dom.js"),
    include_str!("page/camera.js"),
    include_str!("page/lattice.js"),
    include_str!("page/glyphs.js"),
    include_str!("page/gestures.js"),
];

/// Each module comes after those that it imports.
const MODULES: [&str; 16] = [
    include_str!("page/film.js"),
    include_str!("page/player.js"),
    include_str!("page/colouring.js"),
    include_str!("page/marks.js"),
    include_str!("page/stage.js"),
    include_str!("page/timeline.js"),
    include_str!("page/verdict.js"),
    include_str!("page/panels.js"),
    include_str!("page/inspector.js"),
    include_str!("page/steps.js"),
    include_str!("page/measures.js"),
    include_str!("page/address.js"),
    include_str!("page/faults.js"),
    include_str!("page/saving.js"),
    include_str!("page/controls.js"),
    include_str!("page/main.js"),
];

/// What a page is called, and how it first appears.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Opening<'a> {
    #[serde(skip)]
    pub name: &'a str,
    /// The page leaves out what comes before it.
    #[serde(skip)]
    pub start: Option<Moment>,
    pub is_at_end: bool,
    pub is_playing: bool,
    pub selected: Option<usize>,
}

/// A web page that plays a run. It needs no other file, and no network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Page {
    /// The content of its file.
    pub html: String,
    /// The result of the part of the run that it shows.
    pub verdict: Verdict,
    /// How many frames it has.
    pub frames: usize,
    /// What the user should know about it.
    pub warnings: Vec<Warning>,
    /// If the trace was thinned, how many rounds lie between frames.
    pub round_stride: Option<u64>,
}

impl Page {
    /// Plays `replay` from its start to this moment, and shows `other` its steps too. The page is
    /// smaller than `max_bytes` unless its first and last frames alone are larger.
    pub(crate) fn make(
        opening: &Opening,
        replay: &mut Playback,
        until: Moment,
        max_bytes: usize,
        other: &mut impl Observer,
    ) -> Result<Self> {
        let mut film = Film::new(replay, max_bytes / BYTES_PER_CHANGE)?;
        if let Some(start) = opening.start {
            replay.play(
                start,
                &mut (&mut BeforeFaults(start), &mut (&mut film, &mut *other)),
            )?;
            replay.check_stretch(start, until)?;
        }
        film.begin(replay);
        replay.play(until, &mut (&mut film, other))?;
        film.finish(replay);
        let verdict = replay.verdict()?;
        let object = object_history(replay.instance.object(), &verdict.events);
        let shades = replay.algorithm.description.appearance.shades.len();
        let account = description::account(replay, &verdict);
        loop {
            replay.progress.stop_if_cancelled()?;
            let description = description::describe(
                opening,
                &replay.algorithm,
                &verdict,
                &account,
                object.len(),
                &film,
            );
            let columns = columns::encode(&film, &object, shades);
            let html = assemble(description.to_string().as_bytes(), &columns, &verdict);
            if html.len() < max_bytes || !film.thin() {
                return Ok(Self {
                    html,
                    verdict,
                    frames: film.frames.len(),
                    warnings: Vec::new(),
                    round_stride: film.round_stride,
                });
            }
        }
    }
}

/// Pauses before the faults of this moment, so that they are steps of the page.
struct BeforeFaults(Moment);

impl Observer for BeforeFaults {
    fn foresee(&mut self, machine: &Machine, upcoming: Upcoming) -> Result<ControlFlow<()>> {
        let is_fault = matches!(upcoming, Upcoming::Fault(_));
        Ok(pause_if(is_fault && self.0.is_reached(&machine.tally)))
    }
}

/// A flaw is there to read without running the script. All else that comes from the user is in the
/// packed parts, where it cannot be taken for markup.
fn assemble(description: &[u8], columns: &[u8], verdict: &Verdict) -> String {
    let flaw =
        (verdict.flaw.as_ref()).map(|flaw| format!("<p>Flaw: {}</p>", escape(&flaw.to_string())));
    fill_in(TEMPLATE, &STYLE, &MODULES)
        .replace("<!-- DESCRIPTION -->", &pack(description))
        .replace("<!-- COLUMNS -->", &pack(columns))
        .replace("<!-- FLAW -->", &flaw.unwrap_or_default())
}

/// Puts style sheets, and the shared modules and then these, into a page.
pub(crate) fn fill_in(template: &str, styles: &[&str], modules: &[&str]) -> String {
    // Joined into one module they need no imports, each of which is on a line of its own.
    fn code<'a>(files: impl Iterator<Item = &'a &'a str>) -> String {
        let lines = files.flat_map(|file| file.lines()).map(str::trim);
        let is_needed =
            |line: &&str| !(line.is_empty() || line.starts_with("import ") || is_comment(line));
        Vec::from_iter(lines.filter(is_needed)).join("\n")
    }
    template
        .replace("/* STYLE */", &code(styles.iter()))
        .replace("/* SCRIPT */", &code(SHARED_MODULES.iter().chain(modules)))
}

/// Whether a trimmed line, as Prettier lays it out, has no code. Comments would take a small page's
/// room from its frames.
fn is_comment(line: &str) -> bool {
    let is_in_block =
        line == "*" || (["/**", "* ", "*/"].iter().any(|it| line.starts_with(it)) && line != "* {");
    let has_code_after = line
        .split_once("*/")
        .is_some_and(|(_, rest)| !rest.is_empty());
    line.starts_with("//") || (is_in_block && !has_code_after)
}

/// Gzip, which browsers unpack by themselves, in base 64.
fn pack(bytes: &[u8]) -> String {
    // The default level takes three times as long, to save a twentieth.
    let mut packer = GzEncoder::new(EncoderStringWriter::new(&STANDARD), Compression::new(2));
    let packed = packer.write_all(bytes).and_then(|()| packer.finish());
    packed.expect("a string takes any write").into_inner()
}
