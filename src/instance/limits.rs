//! How large an instance may be.

use crate::base::error::{Error, Result};
use crate::lattice::Node;

pub(crate) const MAX_PARTICLES: usize = 16_000_000;

pub(crate) const MAX_OBJECT_NODES: usize = 16_000_000;

/// The largest magnitude of a coordinate. The sum or difference of two still fits an `i32`, even
/// after particles have moved [`MAX_PARTICLES`] steps, and any distance fits a `u32`.
pub(crate) const MAX_COORDINATE: i32 = 1_050_000_000;

pub(crate) fn check_particle_count(count: usize) -> Result<()> {
    if count > MAX_PARTICLES {
        return Err(Error::input(format_args!(
            "{count} particles are more than the limit of {MAX_PARTICLES}"
        )));
    }
    Ok(())
}

pub(crate) fn check_object_size(count: usize) -> Result<()> {
    if count > MAX_OBJECT_NODES {
        return Err(Error::input(format_args!(
            "{count} object nodes are more than the limit of {MAX_OBJECT_NODES}"
        )));
    }
    Ok(())
}

pub(crate) fn check_coordinates(node: Node) -> Result<()> {
    let allowed = -MAX_COORDINATE..=MAX_COORDINATE;
    if !allowed.contains(&node.x) || !allowed.contains(&node.y) {
        return Err(Error::input(format_args!(
            "node {node} is past the coordinate limit of ±{MAX_COORDINATE}"
        )));
    }
    Ok(())
}
