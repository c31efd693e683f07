//! What a drawing can start from. The gallery is built in, so no request reads a file.

use std::io::Cursor;

use crate::base::error::{Error, Result};
use crate::instance::file::{self, Lines, excerpt};
use crate::instance::{Instance, Shape};

use super::limits;

macro_rules! gallery {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../examples/gallery/", $name, ".txt")))),*]
    };
}

pub(super) const GALLERY: [(&str, &str); 7] = gallery![
    "pebble",
    "horseshoe",
    "hexagram",
    "triskelion",
    "washer",
    "bottle",
    "flask"
];

/// Each family, at a size that suits it.
pub(super) const SHAPES: [&str; 11] = [
    "hexagon:3",
    "line:12",
    "wedge:8",
    "star:6",
    "bowl:6",
    "cup:8",
    "spiral:5",
    "ring:6",
    "bottle:5",
    "comb:5",
    "maze:5",
];

/// A picture of the gallery by its name, or a shape.
pub(super) fn example(name: &str, seed: u64) -> Result<Instance> {
    if let Some((_, map)) = GALLERY.into_iter().find(|&(known, _)| known == name) {
        return Ok(Lines::new(Cursor::new(map)).and_then(file::parse)?.0);
    }
    let shape: Shape = name
        .parse()
        .map_err(|error: Error| error.at(excerpt(name)))?;
    limits::check_size(shape.node_count(), 0)?;
    Instance::new(shape.nodes_for(seed), Vec::new())
}
