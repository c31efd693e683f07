//! Where a path really leads, when it is written to.

use std::fs::{self, File};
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
        let mut path = path.to_path_buf();
        for _ in 0..MAX_LINKS {
            let name = path.file_name().ok_or(io::ErrorKind::IsADirectory)?;
            let folder = folder_of(&path).canonicalize()?;
            let here = folder.join(name);
            if let Some(number) = name
                .to_str()
                .and_then(|name| name.parse().ok())
                .filter(|_| lists_descriptors(&folder))
            {
                return Ok(Self::Descriptor(number, here));
            }
            match fs::read_link(&here) {
                Ok(next) => path = folder.join(next),
                Err(_) => return Self::of_unlinked(here),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    pub(super) fn is_descriptor(path: &Path) -> bool {
        matches!(Self::of(path), Ok(Self::Descriptor(..)))
    }

    pub(super) fn open(self) -> io::Result<File> {
        match self {
            Self::File(path) | Self::Device(path) => File::create(path),
            Self::Descriptor(1, _) => duplicate(io::stdout()),
            Self::Descriptor(2, _) => duplicate(io::stderr()),
            Self::Descriptor(_, path) => File::options().append(true).open(path),
        }
    }

    fn of_unlinked(path: PathBuf) -> io::Result<Self> {
        match fs::metadata(&path) {
            Ok(found) if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => Ok(Self::Device(path)),
            // Renaming would get past the protection, and so would the superuser.
            Ok(found) if found.permissions().readonly() => Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "the file is write-protected",
            )),
            Ok(_) => File::options()
                .write(true)
                .open(&path)
                .map(|_| Self::File(path)),
            Err(_) => Ok(Self::File(path)),
        }
    }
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
