//! Pictures, and the viewer's page.

use std::path::PathBuf;

use coat_actors::render::{self, Image, PictureOptions, ViewOptions};
use coat_actors::{AnyAlgorithm, Error, Moment};
use pyo3::prelude::*;

use crate::algorithm::{Algorithm, Unchosen, registry};
use crate::convert::{Bytes, SetSome, all_parsed, parsed, texts};
use crate::failure::released;
use crate::instance::Instance;
use crate::progress::Progress;
use crate::saved::SavedSystem;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Drawing {
    format: String,
    width: u32,
    title: Option<String>,
    legend: bool,
    numbers: Option<bool>,
    colour: String,
    until: Option<String>,
    moments: Vec<String>,
}

impl Drawing {
    /// The file's content, and the warnings.
    fn draw(
        self,
        py: Python<'_>,
        progress: &Progress,
        draw: impl FnOnce(&PictureOptions) -> Result<Image, Error> + Send,
    ) -> PyResult<(Bytes, Vec<String>)> {
        let image = released(py, || {
            let options = PictureOptions::new()
                .format(self.format.parse()?)
                .width(self.width)
                .colour(self.colour.parse()?)
                .legend(self.legend)
                .set_some(self.numbers, PictureOptions::numbers)
                .moments(all_parsed(&self.moments)?)
                .set_some(self.title, PictureOptions::title)
                .set_some(parsed(self.until.as_ref())?, PictureOptions::until);
            draw(&options.progress(&progress.0))
        })?;
        Ok((image.bytes.into(), texts(&image.warnings)))
    }
}

#[pyfunction]
pub(crate) fn check_output(
    py: Python<'_>,
    path: PathBuf,
    kind: &str,
    overwrite: bool,
) -> PyResult<()> {
    released(py, || {
        coat_actors::for_python::check_output(&path, kind, overwrite)
    })
}

#[pyfunction]
pub(crate) fn write_whole(py: Python<'_>, path: PathBuf, content: &[u8]) -> PyResult<()> {
    released(py, || coat_actors::write_file(path, content))
}

#[pyfunction]
pub(crate) fn draw_instance(
    py: Python<'_>,
    instance: &Instance,
    how: Drawing,
    progress: &Progress,
) -> PyResult<(Bytes, Vec<String>)> {
    how.draw(py, progress, |options| {
        render::draw_instance(&AnyAlgorithm::of::<Unchosen<true>>()?, &instance.0, options)
    })
}

#[pyfunction]
pub(crate) fn draw_system(
    py: Python<'_>,
    system: &SavedSystem,
    how: Drawing,
    progress: &Progress,
) -> PyResult<(Bytes, Vec<String>)> {
    how.draw(py, progress, |options| {
        render::draw_system(&system.0, options)
    })
}

#[pyfunction]
pub(crate) fn draw_trace(
    py: Python<'_>,
    among: Vec<Algorithm>,
    trace: PathBuf,
    how: Drawing,
    progress: &Progress,
) -> PyResult<(Bytes, Vec<String>)> {
    how.draw(py, progress, |options| {
        render::draw_trace(&registry(among)?, trace, options)
    })
}

#[pyfunction]
pub(crate) fn view(
    py: Python<'_>,
    among: Vec<Algorithm>,
    trace: PathBuf,
    start: Option<String>,
    until: Option<String>,
    max_size: f64,
    progress: &Progress,
) -> PyResult<(String, Vec<String>)> {
    let page = released(py, || {
        let options = ViewOptions::new()
            .set_some(parsed::<Moment>(start.as_ref())?, ViewOptions::start)
            .set_some(parsed::<Moment>(until.as_ref())?, ViewOptions::until);
        render::view(
            &registry(among)?,
            trace,
            &options.max_size(max_size).progress(&progress.0),
        )
    })?;
    Ok((page.html, texts(&page.warnings)))
}
