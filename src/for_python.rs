//! What only the Python package needs. It may change in any release.

use std::path::Path;

pub use crate::base::host::{Host, hosted, with_host};
use crate::base::output::{Kind, check_replaceable};
pub use crate::model::description::Repack;
pub use crate::run::{ActivationRow, Cause, Standing, activations};
pub use crate::tools::experiment::sweep::run_trials;
pub use crate::tools::experiment::typed_columns::{Column, read_columns};
pub use crate::tools::explore::memory::available_memory;
pub use crate::tools::explore::survey::all_shapes;
pub use crate::trace::TraceSize;
use crate::{Activation, AnyAlgorithm, Memory, PackedMemory, Result, WideMemory};

/// Applies the command's rule on what an output may replace. `kind` is `trace`, `instance`, `page`
/// or a picture's format.
///
/// # Errors
/// If the file holds something else, or cannot be written.
pub fn check_output(path: &Path, kind: &str, may_overwrite: bool) -> Result<()> {
    let kind = match kind {
        "trace" => Kind::Trace,
        "instance" => Kind::Instance,
        "page" => Kind::Page,
        #[cfg(feature = "draw")]
        format => format.parse::<crate::render::Format>()?.kind(),
        #[cfg(not(feature = "draw"))]
        other => return Err(crate::Error::input(format_args!("no output is a {other}"))),
    };
    check_replaceable(path, kind, may_overwrite)
}

/// Whether the activation is part of a verified run or of a search.
#[inline]
pub fn is_verified<M: Memory>(me: &Activation<M>) -> bool {
    me.is_verified()
}

/// `packing` goes into traces. It says what the type of the memory leaves open about its bits.
pub fn with_packing(
    mut algorithm: AnyAlgorithm,
    packing: &'static str,
    repack: Repack,
) -> AnyAlgorithm {
    (algorithm.rule.packing, algorithm.with_packing) = (packing, Some(repack));
    algorithm
}

/// As [`with_packing`] has set it.
pub fn packing_of(algorithm: &AnyAlgorithm) -> &'static str {
    algorithm.rule.packing
}

/// For the column of that name in a sweep file.
pub fn with_fingerprint(mut algorithm: AnyAlgorithm, fingerprint: &str) -> AnyAlgorithm {
    algorithm.fingerprint = Some(fingerprint.into());
    algorithm
}

/// As [`Simulation::memory_text`](crate::Simulation::memory_text).
pub fn memory_text(algorithm: &AnyAlgorithm, memory: PackedMemory) -> String {
    (algorithm.memory_text)(memory.to_words(), false)
}
