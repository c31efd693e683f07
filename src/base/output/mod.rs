//! Output files that appear whole or not at all, and never replace what they should not.

mod draft;
mod kind;
mod target;

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use same_file::Handle;

pub(crate) use self::draft::Draft;
pub(crate) use self::kind::Kind;
pub(crate) use self::target::STANDARD_OUTPUT;
use self::target::{Target, if_found};
use crate::base::error::{Error, Result};
use crate::base::input::{self, cannot_read};

/// Writes a file, such as a picture, so that it appears whole or not at all.
///
/// # Errors
/// If it cannot be written. What was there is then left as it was.
pub fn write_file(path: impl AsRef<Path>, content: &[u8]) -> Result<()> {
    write_whole(path.as_ref(), |out| out.write_all(content))
}

/// Writes beside `path`, then renames, so that a failure leaves the old file as it was.
pub(crate) fn write_whole(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let write_to = |file: &File| {
        let mut buffered = BufWriter::new(file);
        fill(&mut buffered)?;
        buffered.flush()
    };
    let written = Target::of(path).and_then(|target| match target {
        Target::File(path) => {
            let draft = Draft::beside(&path)?;
            write_to(draft.file())?;
            draft
                .put_in_place(|| File::options().write(true).open(&path))
                .map(drop)
        }
        stream => match write_to(&stream.open()?) {
            // A reader that has closed the pipe has all it wants.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written,
        },
    });
    written.map_err(|cause| cannot_write(path, &cause))
}

/// Opens an output that is written as it is made.
///
/// Also says whether it is a file of its own, in which what has been written can still be changed.
pub(crate) fn create(path: &Path) -> io::Result<(File, bool)> {
    match Target::of(path)? {
        Target::File(path) => Ok((open_alone(&path)?, true)),
        stream => Ok((stream.open()?, false)),
    }
}

/// Whether an open file has lost its name, as it does to a second writer.
#[cfg(unix)]
pub(crate) fn is_unlinked(file: &File) -> bool {
    (file.metadata()).is_ok_and(|it| std::os::unix::fs::MetadataExt::nlink(&it) == 0)
}

#[cfg(not(unix))]
pub(crate) fn is_unlinked(_: &File) -> bool {
    false
}

/// Empties the file for one writer. If an earlier writer is still at work on it, as a simulation
/// left in a notebook may be, the name goes to a new file, and the earlier one keeps the old.
fn open_alone(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.write(true).create(true).truncate(false);
    // There a lock would keep readers out, and this refuses a second writer.
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 0b101);
    loop {
        let file = options.open(path)?;
        // Some cluster file systems have no locks, and runs must still be recorded there.
        if cfg!(windows) || !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return file.set_len(0).map(|()| file);
        }
        if_found(fs::remove_file(path)).map_err(|cause| {
            io::Error::new(
                cause.kind(),
                format!("another run is writing to it, and it cannot be replaced: {cause}"),
            )
        })?;
    }
}

/// Fails now, rather than after a long run, if `path` cannot be written or holds something else.
pub(crate) fn check_replaceable(path: &Path, kind: Kind, may_overwrite: bool) -> Result<()> {
    let failed = |cause| cannot_write(path, &cause);
    let Target::File(file) = Target::of(path).map_err(failed)? else {
        return Ok(());
    };
    let is_there = file.try_exists().map_err(failed)?;
    if is_there && !may_overwrite {
        let is_foreign = File::open(&file).and_then(|old| kind.is_foreign_to(old));
        if is_foreign.map_err(|cause| cannot_read(path, &cause))? {
            return Err(Error::input(format_args!(
                "writing {} would replace a file that is not {kind}; choose another name, or add `overwrite`",
                path.display()
            )).naming(&["overwrite"]));
        }
    }
    // These two are written in place, so the folder need not take a new file.
    if is_there && matches!(kind, Kind::Trace | Kind::Sweep) {
        return Ok(());
    }
    Draft::beside(&file).map(drop).map_err(failed)
}

/// Refuses an output that is one of `others` under any name, or that cannot be told from one.
pub(crate) fn check_distinct<'a>(
    output: &Path,
    others: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let target = Target::of(output).map_err(|cause| cannot_write(output, &cause))?;
    let is_file = |path: &Path| {
        if_found(path.metadata()).map(|found| found.is_some_and(|found| found.is_file()))
    };
    let is_same = |other: &Path| -> io::Result<bool> {
        Ok(match (&target, Target::of(other)) {
            (Target::File(one), Ok(Target::File(two))) if *one == two => true,
            (Target::Descriptor(..), Ok(Target::Descriptor(..))) => false,
            _ if input::is_standard(other) => {
                is_file(output)? && Handle::stdin()? == Handle::from_path(output)?
            }
            // An input need not be fit for writing.
            _ => is_file(output)? && is_file(other)? && same_file::is_same_file(output, other)?,
        })
    };
    for other in others {
        let (name, other_name) = (output.display(), other.display());
        let unknown = |cause| Error::io(format_args!("tell {name} from {other_name}"), &cause);
        if is_same(other).map_err(unknown)? {
            return Err(Error::input(format_args!(
                "writing {name} would replace {other_name}; choose another name"
            )));
        }
    }
    Ok(())
}

pub(crate) fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("write {}", path.display()), cause)
}

/// An empty file in the system's folder for them, which goes when the path is dropped.
pub(crate) fn temporary(suffix: &str) -> Result<tempfile::TempPath> {
    let made = tempfile::Builder::new()
        .prefix("coat-actors-")
        .suffix(suffix)
        .tempfile();
    Ok(made
        .map_err(|cause| Error::io("make a temporary file", &cause))?
        .into_temp_path())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.csv");
        write_whole(&path, |out| out.write_all(b"old")).unwrap();
        let failure = write_whole(&path, |out| {
            out.write_all(b"half")?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(failure.unwrap_err().to_string().contains("result.csv"));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn an_input_is_recognised_under_another_name() {
        let folder = tempfile::tempdir().unwrap();
        let [input, link, other] = ["in", "link", "other"].map(|name| folder.path().join(name));
        fs::write(&input, "data").unwrap();
        fs::hard_link(&input, &link).unwrap();
        assert!(check_distinct(&link, [&*input]).is_err());
        assert!(check_distinct(&folder.path().join(".").join("other"), [&*other]).is_err());
        assert!(check_distinct(&other, [&*input]).is_ok());
    }
}
