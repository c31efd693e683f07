//! `import`: converts a picture, a map or a list of coordinates into an object.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use strum::EnumMessage;

use super::advice::worded;
use super::choices::one_of;
use super::outputs::Overwrite;
use super::{terminal, values};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::input;
use crate::base::message::{Remedy, Warning};
use crate::base::output::{self, Kind};
use crate::instance::Regions;
use crate::tools::import::{self, Format, ImportOptions, Imported, Layout};

const EXAMPLES: &str = "\
Examples:
  coat-actors import cat.png --width 60 -o cat.csv
  coat-actors import logo.svg --join -o logo.csv
  coat-actors import regions.hexjson --largest -o regions.csv
  coat-actors import cells.csv --layout odd-r -o object.csv

Pictures may be PNG, JPEG, GIF, BMP, Netpbm or SVG.
The limits are 64 MiB for the file, 40 million pixels, and 16 million nodes in the shape's frame.";

/// Convert a picture, text art, a MovingAI map, HexJSON or coordinates into an object
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Import {
    /// The file to convert. Its content decides how
    #[arg(value_parser = values::input_path())]
    file: PathBuf,

    /// What the coordinates mean, where the file does not say
    #[arg(long, value_parser = one_of::<Layout>(&Layout::ALL.map(with_help)))]
    layout: Option<Layout>,

    /// Nodes across the shape [default: 40 for a picture, and one a cell for text art or a map]
    #[arg(long, value_name = "NODES", value_parser = values::within(import::WIDTHS))]
    width: Option<u32>,

    /// Keep the largest piece of a shape that has islands
    #[arg(long)]
    largest: bool,

    /// Link the pieces of a shape that has islands, by the shortest lines
    #[arg(long)]
    join: bool,

    /// Take what is light or clear for the shape
    #[arg(long)]
    invert: bool,

    /// Where to write the object
    #[arg(short, long, value_name = "FILE.csv", default_value = "-", value_parser = values::output_path())]
    output: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,
}

fn with_help((name, layout): (&str, Layout)) -> (&str, &'static str) {
    (name, layout.get_documentation().unwrap_or_default())
}

impl Import {
    pub(super) fn execute(self) -> Result<ExitCode> {
        self.overwrite
            .check(&self.output, Kind::Instance, [&*self.file])?;
        let options = ImportOptions {
            layout: self.layout,
            width: self.width,
            ..ImportOptions::new()
                .largest(self.largest)
                .join(self.join)
                .invert(self.invert)
        };
        let Imported { instance, warnings } =
            terminal::with_bar(&options.progress, || import::import(&self.file, &options))?;
        output::write_whole(&self.output, |out| instance.write_csv(out, None))?;
        for Warning(message) in warnings {
            let label = match message.remedy {
                Some(Remedy::Unneeded) => "note",
                _ => "warning",
            };
            terminal::remark(format_args!("{label}: {}", worded(&message)));
        }
        let regions = Regions::new(instance.body(), &[]);
        terminal::remark(format_args!(
            "wrote {} object nodes to {}; B1 = {}, holes: {}",
            instance.object().len(),
            self.output.display(),
            regions.first_layer(0).len(),
            regions.count() - 1
        ));
        Ok(ExitCode::SUCCESS)
    }
}

/// The error to report for a file that a command could not read, in case `import` can.
pub(super) fn advise(path: &Path, error: Error) -> Error {
    let start =
        input::peek(path, import::TELLING_BYTES as _).filter(|_| error.kind() == ErrorKind::Input);
    let Some(format) = start.as_deref().and_then(Format::recognise) else {
        return error;
    };
    let (what, error) = (format.name(), worded(&error.message));
    let options = match format {
        Format::Bitmap(_) | Format::Svg => " --width 40",
        Format::Coordinates => " --layout LAYOUT",
        Format::HexJson | Format::Art | Format::GridMap => "",
    };
    let typed = path.to_string_lossy();
    let name = match shlex::try_quote(&typed) {
        Ok(quoted) if !input::is_standard(path) => quoted,
        _ => "-".into(),
    };
    let mut advice = format!(
        "convert it with\n  {} import {name}{options} -o object.csv",
        terminal::program_name()
    );
    if format == Format::Coordinates {
        advice += &format!("\nwhere LAYOUT is {}", Layout::NAMES);
    }
    Error::input(match format {
        // It may be an instance with a slip in it, which the error locates.
        _ if format == Format::Art || start.as_deref().is_some_and(import::has_own_columns) => {
            format!("{error}\nIf the file is {what}, {advice}")
        }
        _ => format!("{}: this is {what}; {advice}", path.display()),
    })
}
