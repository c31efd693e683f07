//! Where a path really leads, when it is written to.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// What the command line makes of `-`. It reads well in messages.
pub(crate) const STANDARD_OUTPUT: &str = "<standard output>";

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub(super) enum Target {
    /// A regular file, or where one will be made. No link is left in the path.
    File(PathBuf),
    /// One of this process's open descriptors. Whoever opened it chose between replacing and appending.
    Descriptor(u32, PathBuf),
    /// A pipe or a device, which renaming would destroy.
    Device(PathBuf),
}

impl Target {
    /// Fails for a folder, and for a file that is write-protected.
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        if path == Path::new(STANDARD_OUTPUT) {
            return Ok(Self::Descriptor(1, path.into()));
        }
        // Windows has devices such as NUL in every folder, and its pipes have this prefix too.
        if cfg!(windows)
            && std::path::absolute(path)?
                .to_string_lossy()
                .starts_with(r"\\.\")
        {
            return Ok(Self::Device(path.into()));
        }
        let mut path = path.to_path_buf();
        for _ in 0..MAX_LINKS {
            let name = name_of_file(&path)?;
            let folder = folder_of(&path).canonicalize()?;
            let here = folder.join(name);
            if let Some(number) = name
                .to_str()
                .and_then(|name| name.parse().ok())
                .filter(|_| lists_descriptors(&folder))
            {
                return Ok(Self::Descriptor(number, here));
            }
            match if_found(fs::symlink_metadata(&here))? {
                None => return Ok(Self::File(here)),
                Some(found) if found.is_symlink() => path = folder.join(fs::read_link(&here)?),
                Some(found) => return Self::of_existing(here, &found),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    pub(super) fn open(self) -> io::Result<File> {
        match self {
            Self::File(path) => File::create(path),
            // On Windows it can be an error to empty one.
            Self::Device(path) => File::options().write(true).open(path),
            Self::Descriptor(1, _) => duplicate(io::stdout()),
            Self::Descriptor(2, _) => duplicate(io::stderr()),
            Self::Descriptor(_, path) => File::options().append(true).open(path),
        }
    }

    fn of_existing(path: PathBuf, found: &Metadata) -> io::Result<Self> {
        if found.is_dir() {
            Err(io::ErrorKind::IsADirectory.into())
        } else if !found.is_file() {
            Ok(Self::Device(path))
        } else if found.permissions().readonly() {
            // Renaming would get past the protection, and so would the superuser.
            Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "the file is write-protected",
            ))
        } else {
            File::options().write(true).open(&path)?;
            Ok(Self::File(path))
        }
    }
}

/// `None` if there is no such file. Any other error leaves open what is there, so it stays an error.
pub(super) fn if_found<T>(attempt: io::Result<T>) -> io::Result<Option<T>> {
    match attempt {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        attempt => attempt.map(Some),
    }
}

/// `Path::file_name` alone would take `results/` and `results/.` for the file `results`.
fn name_of_file(path: &Path) -> io::Result<&OsStr> {
    let spelling = path.as_os_str().as_encoded_bytes();
    let last = spelling
        .rsplit(|&byte| std::path::is_separator(byte.into()))
        .next();
    path.file_name()
        .filter(|name| last == Some(name.as_encoded_bytes()))
        .ok_or_else(|| {
            io::Error::new(
                io::ErrorKind::IsADirectory,
                "this names a folder; add the name of a file",
            )
        })
}

fn lists_descriptors(folder: &Path) -> bool {
    folder == Path::new("/dev/fd")
        || Path::new("/proc/self/fd")
            .canonicalize()
            .is_ok_and(|own| own == folder)
}

#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub(super) fn folder_of(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}
