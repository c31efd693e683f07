//! The drawings that outlive a server: one private file for each, in the user's folder for state.
//!
//! A drawing's number is drawn at random by the one tab that writes it. So tabs and servers share
//! the folder with no lock, and none overwrites another's work.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::fs::{self, DirBuilder, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::limits;
use super::plan::EditorPlan;
use crate::base::error::{Error, Result};

const SUFFIX: &str = ".drawing";

/// `page/keeper.js` declares the same shape.
#[derive(Deserialize, Serialize)]
pub(super) struct Kept {
    /// Stands for the command under which it was drawn.
    start: String,
    pub plan: EditorPlan,
}

/// It has no folder if the user has no home.
pub(super) struct Store(Option<PathBuf>);

impl Store {
    pub(super) fn of_user() -> Self {
        let named = |name| Some(PathBuf::from(std::env::var_os(name)?));
        let state = (named("XDG_STATE_HOME").filter(|path| path.is_absolute()))
            .or_else(|| named("LOCALAPPDATA").filter(|_| cfg!(windows)))
            .or_else(|| Some(std::env::home_dir()?.join(".local/state")));
        Self(state.map(|state| state.join("coat-actors/drawings")))
    }

    /// The newest comes first. It leaves out copies, and files that cannot be read.
    pub(super) fn list(&self) -> Value {
        let mut seen = HashSet::new();
        let entries = self.files().into_iter().filter_map(|(path, metadata)| {
            let id: u64 = path.file_stem()?.to_str()?.parse().ok()?;
            let bytes = fs::read(path).ok()?;
            let Kept { start, plan } = serde_json::from_slice(&bytes).ok()?;
            let time = metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
            seen.insert(bytes).then(|| {
                json!({
                    "id": id.to_string(),
                    "start": start,
                    "name": plan.name,
                    "nodes": plan.object.len() + plan.particles.len(),
                    "time": time.as_millis() as u64,
                })
            })
        });
        entries.collect()
    }

    pub(super) fn read(&self, id: u64) -> Option<Kept> {
        serde_json::from_slice(&fs::read(file_in(self.0.as_ref()?, id)).ok()?).ok()
    }

    pub(super) fn write(&self, id: u64, kept: &Kept) -> Result<()> {
        let folder = (self.0.as_ref())
            .ok_or_else(|| Error::execution("there is no home folder; set XDG_STATE_HOME"))?;
        write_in_private(folder, id, kept)
            .map_err(|cause| Error::io(format_args!("write to {}", folder.display()), &cause))?;
        // Another server may have been quicker to remove one.
        let remove = |path: PathBuf| _ = fs::remove_file(path);
        if self.surplus().next().is_some() {
            self.copies(&file_in(folder, id)).for_each(remove);
            self.surplus().for_each(remove);
        }
        Ok(())
    }

    /// The oldest files, which are past the limits.
    fn surplus(&self) -> impl Iterator<Item = PathBuf> {
        let mut bytes = 0;
        (self.files().into_iter().enumerate()).filter_map(move |(newer, (path, metadata))| {
            bytes += metadata.len();
            (newer >= limits::DRAWINGS_KEPT || bytes > limits::DRAWINGS_BYTES).then_some(path)
        })
    }

    /// Opening a drawing copies it, and those copies must not crowd out another.
    fn copies(&self, spared: &Path) -> impl Iterator<Item = PathBuf> {
        let (mut seen, oldest_first) = (HashSet::new(), self.files().into_iter().rev());
        (oldest_first.map(|(path, _)| path))
            .filter(move |path| path != spared && fs::read(path).is_ok_and(|it| !seen.insert(it)))
    }

    /// The newest comes first. Those that a crash left half written are among them, and so age out.
    fn files(&self) -> Vec<(PathBuf, Metadata)> {
        let entries = self.0.iter().flat_map(fs::read_dir).flatten().flatten();
        let mut files: Vec<_> = entries
            .filter(|entry| entry.file_name().to_string_lossy().ends_with(SUFFIX))
            .filter_map(|entry| Some((entry.path(), entry.metadata().ok()?)))
            .collect();
        files.sort_by_key(|(_, metadata)| Reverse(metadata.modified().ok()));
        files
    }
}

fn file_in(folder: &Path, id: u64) -> PathBuf {
    folder.join(format!("{id}{SUFFIX}"))
}

/// Unlike an output, it is for its owner alone, as a temporary file is.
fn write_in_private(folder: &Path, id: u64, kept: &Kept) -> io::Result<()> {
    let mut folders = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
    folders.recursive(true).create(folder)?;
    let mut file = tempfile::NamedTempFile::with_suffix_in(SUFFIX, folder)?;
    file.write_all(&serde_json::to_vec(kept)?)?;
    file.as_file().sync_data()?;
    file.persist(file_in(folder, id))?;
    Ok(())
}
