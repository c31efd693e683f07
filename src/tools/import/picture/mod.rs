//! Silhouettes. `bitmap` and `svg` make pixels of a file, and `levels` decides which are the shape.

mod bitmap;
mod card;
mod deadline;
mod effort;
mod levels;
mod svg;

use super::format::Picture;
use super::mask::Mask;
use super::{ImportOptions, note};
use crate::base::error::Result;
use crate::base::message::Warning;

/// The shape, or with `invert` its background.
pub(super) fn mask(
    picture: Picture,
    bytes: &[u8],
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Mask> {
    let silhouette = if picture == Picture::Svg {
        svg::silhouette(bytes, options, warnings)?
    } else {
        let is_lossy = picture == Picture::Jpeg;
        levels::silhouette(&bitmap::decode(picture, bytes)?, is_lossy, options.invert)
    };
    warnings.push(note(format_args!("the shape is {}", silhouette.taken)));
    warnings.extend(silhouette.doubt);
    Ok(silhouette.mask)
}
