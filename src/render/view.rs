//! From a trace to the page that plays it.

use std::ops::RangeInclusive;
use std::path::Path;

use super::image::warning_of_cut;
use super::viewer::{Opening, Page};
use crate::base::error::{Error, Result};
use crate::base::message::{Remedy, Warning};
use crate::base::progress::Progress;
use crate::base::setters::{check_range, setters};
use crate::run::registry::Registry;
use crate::runtime::Moment;

/// The settings of [`view`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ViewOptions {
    pub(crate) name: Option<String>,
    pub(crate) start: Option<Moment>,
    pub(crate) until: Option<Moment>,
    pub(crate) inspect: Option<usize>,
    pub(crate) play: bool,
    pub(crate) max_size: f64,
    pub(crate) progress: Progress,
}

impl Default for ViewOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl ViewOptions {
    pub(crate) const MAX_SIZES: RangeInclusive<f64> = 0.1..=200.0;

    /// A page of the whole run, under 20 MB, which opens paused at the start, or at a failure.
    pub fn new() -> Self {
        Self {
            name: None,
            start: None,
            until: None,
            inspect: None,
            play: false,
            max_size: 20.0,
            progress: Progress::new(),
        }
    }

    setters! {
        /// Sets the page's heading. The default is the name of the trace's file.
        name: impl Into<String> => Some(name.into()),
        /// Starts the page at this moment, so that a stretch of a long run has every step.
        start: Moment,
        /// Ends the page at this moment, and opens it there unless it has a `start`.
        until: Moment,
        /// Opens the page with this particle selected.
        inspect: usize,
        /// Starts to play as the page opens, unless it opens at its end.
        play: bool,
        /// Thins the trace until the page is under this many megabytes, from 0.1 to 200.
        max_size: f64,
        /// Reports the replay here.
        progress: &Progress => progress.clone(),
    }
}

/// Makes a web page that plays a trace, offline.
///
/// # Errors
/// If an option is out of range, if the trace cannot be read, does not replay or has more than two
/// million nodes, or if the call is cancelled.
pub fn view(registry: &Registry, trace: impl AsRef<Path>, options: &ViewOptions) -> Result<Page> {
    check_range("max_size", options.max_size, ViewOptions::MAX_SIZES)?;
    let path = trace.as_ref();
    let mut replay = registry.open(path)?;
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let opening = Opening {
        name: options.name.as_deref().unwrap_or(&file_name),
        start: options.start,
        is_at_end: options.until.is_some() && options.start.is_none(),
        selected: options.inspect,
        is_playing: options.play && options.until.is_none(),
    };
    let max_bytes = (options.max_size * 1e6) as usize;
    let until = options.until.unwrap_or(Moment::END);
    replay.report_to(&options.progress);
    let made = Page::make(&opening, &mut replay, until, max_bytes, &mut ());
    let mut page = made.map_err(|error| error.at(path.display()))?;
    let count = replay.system().configuration.count();
    if let Some(id) = options.inspect.filter(|&id| id >= count) {
        let why = format_args!("`inspect` {id}: the trace has {count} particles, numbered from 0");
        return Err(Error::input(why).naming(&["inspect"]));
    }
    if page.html.len() >= max_bytes {
        let text = "the first and last frames alone are larger than `max_size`";
        page.warnings
            .push(Warning::new(text).with(Remedy::Options(&["max_size"])));
    }
    page.warnings.extend(warning_of_cut(&replay));
    Ok(page)
}
