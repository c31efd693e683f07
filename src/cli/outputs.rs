//! The checks that every command makes of its outputs before it starts work.

use std::io::{self, IsTerminal};
use std::path::Path;

use clap::Args;

use crate::base::error::{Error, Result};
use crate::base::output::{Kind, STANDARD_OUTPUT, check_distinct, check_replaceable};

#[derive(Args, Clone, Copy)]
pub(super) struct Overwrite {
    /// Let an output replace a file of another kind
    #[arg(long)]
    pub overwrite: bool,
}

impl Overwrite {
    /// `in_use` are the command's inputs and its earlier outputs.
    pub(super) fn check<'a>(
        self,
        output: &Path,
        kind: Kind,
        in_use: impl IntoIterator<Item = &'a Path>,
    ) -> Result<()> {
        let is_binary = matches!(kind, Kind::Trace | Kind::Png | Kind::Gif | Kind::Pdf);
        if is_standard(output) && is_binary && io::stdout().is_terminal() {
            return Err(Error::input(format_args!(
                "{kind} is not text, and standard output is a terminal"
            )));
        }
        check_distinct(output, in_use)?;
        check_replaceable(output, kind, self.overwrite)
    }
}

pub(super) fn is_standard(output: &Path) -> bool {
    output == Path::new(STANDARD_OUTPUT)
}
