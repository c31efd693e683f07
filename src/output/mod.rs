//! Output files that appear whole or not at all, and never replace what they should not.

mod kind;
mod target;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub(crate) use self::kind::Kind;
pub(crate) use self::target::STANDARD_OUTPUT;
use self::target::{Target, folder_of};
use crate::error::{Error, Result};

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
        Target::File(path) => replace(&path, write_to).map(drop),
        stream => match write_to(&stream.open()?) {
            // A reader that has closed the pipe has all it wants.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written,
        },
    });
    written.map_err(|cause| cannot_write(path, &cause))
}

/// Opens an output that is written as it is made.
pub(crate) fn create(path: &Path) -> io::Result<File> {
    Target::of(path)?.open()
}

/// Fails now, rather than after a long run, if `path` cannot be written or holds something else.
pub(crate) fn check_replaceable(path: &Path, kind: Kind, may_overwrite: bool) -> Result<()> {
    let failed = |cause| cannot_write(path, &cause);
    let Target::File(file) = Target::of(path).map_err(failed)? else {
        return Ok(());
    };
    if !may_overwrite && kind.is_foreign_to(&file) {
        return Err(Error::input(format_args!(
            "writing {} would replace a file that is not {kind}; choose another name, or add --overwrite",
            path.display()
        )));
    }
    // These two are written in place, so the folder need not take a new file.
    if file.exists() && matches!(kind, Kind::Trace | Kind::Sweep) {
        return Ok(());
    }
    draft_beside(&file).map(drop).map_err(failed)
}

/// Refuses an output that is one of `others`, under any name.
pub(crate) fn check_distinct<'a>(
    output: &Path,
    others: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let same = |other: &&Path| match (Target::of(output), Target::of(other)) {
        (Ok(Target::File(one)), Ok(Target::File(two))) if one == two => true,
        _ => {
            output.is_file()
                && other.is_file()
                && same_file::is_same_file(output, other).unwrap_or(false)
                && !Target::is_descriptor(other)
        }
    };
    match others.into_iter().find(same) {
        Some(other) => Err(Error::input(format_args!(
            "writing {} would replace {}; choose another name",
            output.display(),
            other.display()
        ))),
        None => Ok(()),
    }
}

pub(crate) fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("write {}", path.display()), cause)
}

/// Puts a new file in the place of a regular one, behind any links, and returns it open.
pub(crate) fn replace(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<File> {
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let draft = draft_beside(&target)?;
    fill(draft.as_file())?;
    if let Ok(old) = fs::metadata(&target) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(target).map_err(|failed| failed.error)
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

fn draft_beside(target: &Path) -> io::Result<tempfile::NamedTempFile> {
    // `File::create_new` gives the usual permissions; a temporary file's own are private.
    tempfile::Builder::new()
        .prefix(".coat-actors-")
        .make_in(folder_of(target), |draft| File::create_new(draft))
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
