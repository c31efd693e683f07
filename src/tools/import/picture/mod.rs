//! Silhouettes. `bitmap` and `svg` make pixels of a file, and `levels` decides which are the shape.

mod bitmap;
mod card;
mod levels;
mod svg;

use super::mask::Mask;
use super::{Format, ImportOptions, note};
use crate::base::error::Result;
use crate::base::message::Warning;

/// The shape, or with `invert` its background.
pub(super) fn mask(
    format: Format,
    bytes: &[u8],
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Mask> {
    let silhouette = match format {
        Format::Svg => svg::silhouette(bytes, options, warnings)?,
        _ => bitmap::silhouette(bytes, options.invert)?,
    };
    warnings.push(note(format_args!("the shape is {}", silhouette.taken)));
    warnings.extend(silhouette.doubt);
    Ok(silhouette.mask)
}
