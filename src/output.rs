//! Output files that appear whole or not at all, and never replace an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Writes beside `path`, then renames, so that a failure leaves the old file as it was.
pub(crate) fn write_whole(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    replace(path, fill).map_err(|cause| cannot_write(path, &cause))
}

/// Fails now, rather than after a long run, if `path` cannot be written.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    let probe = if path.is_dir() {
        Err(io::ErrorKind::IsADirectory.into())
    } else if is_device(path) {
        Ok(())
    } else {
        draft_beside(&resolved(path)).map(drop)
    };
    probe.map_err(|cause| cannot_write(path, &cause))
}

/// Refuses an output that is one of `others`, under any name.
pub(crate) fn check_distinct<'a>(
    output: &Path,
    others: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let same = |other: &&Path| {
        resolved(output) == resolved(other)
            || (output.is_file()
                && other.is_file()
                && same_file::is_same_file(output, other).unwrap_or(false))
    };
    match others.into_iter().find(same) {
        Some(other) if !is_device(output) => Err(Error::input(format_args!(
            "writing {} would replace {}; choose another name",
            output.display(),
            other.display()
        ))),
        _ => Ok(()),
    }
}

pub(crate) fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("write {}", path.display()), cause)
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let write_to = |file: &File| {
        let mut buffered = BufWriter::new(file);
        fill(&mut buffered)?;
        buffered.flush()
    };
    if is_device(path) {
        return write_to(&File::create(path)?);
    }
    let target = resolved(path);
    let draft = draft_beside(&target)?;
    write_to(draft.as_file())?;
    if let Ok(old) = fs::metadata(&target) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft
        .persist(target)
        .map(drop)
        .map_err(|failed| failed.error)
}

fn draft_beside(target: &Path) -> io::Result<tempfile::NamedTempFile> {
    // `File::create_new` gives the usual permissions; a temporary file's own are private.
    tempfile::Builder::new()
        .prefix(".coat-actors-")
        .make_in(folder_of(target), |draft| File::create_new(draft))
}

/// A pipe or a device, which renaming would destroy.
fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The path with links followed, whether or not the file exists yet.
fn resolved(path: &Path) -> PathBuf {
    let in_real_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    let existing = path.canonicalize().ok();
    existing
        .or_else(in_real_folder)
        .unwrap_or_else(|| path.into())
}

fn folder_of(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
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
