//! A new file that is filled beside an old one, and then takes its place.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::target::{folder_of, if_found};

/// Dropping it removes it, and leaves the old file as it was.
pub(crate) struct Draft {
    file: NamedTempFile,
    target: PathBuf,
    /// Whether the same people could use it as the old file. Only the superuser may give a file to
    /// someone else, and neither an access control list nor a hard link is copied.
    has_same_access: bool,
}

impl Draft {
    /// An empty file beside the one that `path` leads to, with its owner, group and permissions.
    pub(crate) fn beside(path: &Path) -> io::Result<Self> {
        let target = if_found(path.canonicalize())?.unwrap_or_else(|| path.into());
        // `File::create_new` gives the usual permissions; a temporary file's own are private.
        let file = tempfile::Builder::new()
            .prefix(".coat-actors-")
            .make_in(folder_of(&target), |draft| File::create_new(draft))?;
        let mut has_same_access = true;
        if let Some(old) = if_found(target.metadata())? {
            // A change of owner clears some permissions, so it comes first.
            has_same_access = copy_owner(&old, file.as_file()).is_ok();
            file.as_file().set_permissions(old.permissions())?;
            has_same_access &= is_replaceable(&old, &target, file.path());
            #[cfg(unix)]
            if !has_same_access {
                // With another group or no list, the old permissions could let strangers in.
                let private = std::os::unix::fs::PermissionsExt::from_mode(0o600);
                file.as_file().set_permissions(private)?;
            }
        }
        Ok(Self {
            file,
            target,
            has_same_access,
        })
    }

    pub(crate) fn file(&self) -> &File {
        self.file.as_file()
    }

    /// Renames the draft. If that would change who has access, or fails as it does on a file that
    /// is mounted, it copies the draft into the file that `open_old` opens for writing. Returns
    /// whichever now has the content.
    pub(crate) fn put_in_place(
        mut self,
        open_old: impl FnOnce() -> io::Result<File>,
    ) -> io::Result<File> {
        self.file().sync_all()?;
        if self.has_same_access {
            match self.file.persist(&self.target) {
                Ok(renamed) => return Ok(renamed),
                Err(failure) if self.target.exists() => self.file = failure.file,
                Err(failure) => return Err(failure.error),
            }
        }
        let old = open_old()?;
        let (old_length, length) = (old.metadata()?.len(), self.file().metadata()?.len());
        // The part that needs more space goes first, so that a full disk costs no old byte.
        if let Err(cause) = self.copy_into(&old, old_length, length.saturating_sub(old_length)) {
            return old.set_len(old_length).and(Err(cause));
        }
        let overwritten = self
            .copy_into(&old, 0, old_length)
            .and_then(|()| old.set_len(length))
            .and_then(|()| old.sync_all());
        overwritten.map(|()| old).map_err(|cause| {
            self.file.disable_cleanup(true);
            let draft = self.file.path().display();
            io::Error::new(cause.kind(), format!("{cause}; a whole copy is in {draft}"))
        })
    }

    fn copy_into(&self, mut old: &File, start: u64, length: u64) -> io::Result<()> {
        self.file().seek(SeekFrom::Start(start))?;
        old.seek(SeekFrom::Start(start))?;
        io::copy(&mut self.file().take(length), &mut old)?;
        old.sync_all()
    }
}

#[cfg(unix)]
fn copy_owner(old: &Metadata, draft: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    // Some file systems refuse every change of owner, even one that changes nothing.
    let new = draft.metadata()?;
    if (new.uid(), new.gid()) == (old.uid(), old.gid()) {
        return Ok(());
    }
    fchown(draft, Some(old.uid()), Some(old.gid()))
}

#[cfg(not(unix))]
fn copy_owner(_: &Metadata, _: &File) -> io::Result<()> {
    Ok(())
}

/// Whether it has one name, and the draft's extended attributes. Linux keeps access control lists
/// and security labels among those.
#[cfg(target_os = "linux")]
fn is_replaceable(found: &Metadata, old: &Path, draft: &Path) -> bool {
    let attributes = |path| {
        let names = xattr::list(path).into_iter().flatten();
        std::collections::BTreeSet::from_iter(
            names.map(|name| (xattr::get(path, &name).ok(), name)),
        )
    };
    std::os::unix::fs::MetadataExt::nlink(found) == 1 && attributes(old) == attributes(draft)
}

/// Elsewhere they cannot be seen, so any file may have one.
#[cfg(not(target_os = "linux"))]
fn is_replaceable(_: &Metadata, _: &Path, _: &Path) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;

    use super::*;

    fn draft_of_another_user(path: &Path, content: &str) -> Draft {
        fs::write(path, "old text").unwrap();
        let draft = Draft::beside(path).unwrap();
        draft.file().write_all(content.as_bytes()).unwrap();
        Draft {
            has_same_access: false,
            ..draft
        }
    }

    #[test]
    fn a_file_whose_owner_cannot_be_copied_is_filled_in_place() {
        for content in ["", "short", "new text", "a text that is longer"] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("shared.csv");
            let draft = draft_of_another_user(&path, content);
            let before = same_file::Handle::from_path(&path).unwrap();
            draft
                .put_in_place(|| File::options().write(true).open(&path))
                .unwrap();
            assert_eq!(fs::read_to_string(&path).unwrap(), content);
            assert_eq!(same_file::Handle::from_path(&path).unwrap(), before);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }

    #[test]
    fn a_file_that_cannot_be_renamed_over_is_filled_in_place() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mounted.csv");
        let draft = Draft {
            has_same_access: true,
            // No file can be renamed over a folder.
            target: folder.path().into(),
            ..draft_of_another_user(&path, "new")
        };
        (draft.put_in_place(|| File::options().write(true).open(&path))).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_replaced_file_keeps_its_access_control_list() {
        const LIST: &str = "system.posix_acl_access";
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("shared.csv");
        fs::write(&path, "old").unwrap();
        // The owner and user 1234 may read and write, and the group may do nothing.
        let entries = [
            (1_u16, 6_u16, -1_i32),
            (2, 6, 1234),
            (4, 0, -1),
            (16, 6, -1),
            (32, 0, -1),
        ];
        let packed = entries.map(|(tag, rights, id)| {
            [
                &tag.to_le_bytes()[..],
                &rights.to_le_bytes(),
                &id.to_le_bytes(),
            ]
            .concat()
        });
        let list = [2_u32.to_le_bytes().into(), packed.concat()].concat();
        xattr::set(&path, LIST, &list).unwrap();
        crate::write_file(&path, b"new").unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
        assert_eq!(xattr::get(&path, LIST).unwrap(), Some(list));
    }

    #[test]
    fn a_replaced_file_keeps_its_other_names() {
        let folder = tempfile::tempdir().unwrap();
        let [path, link] = ["one", "other"].map(|name| folder.path().join(name));
        fs::write(&path, "old").unwrap();
        fs::hard_link(&path, &link).unwrap();
        crate::write_file(&path, b"new").unwrap();
        assert_eq!(fs::read_to_string(link).unwrap(), "new");
    }

    #[test]
    fn a_copy_that_fails_over_the_old_bytes_names_a_whole_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("shared.csv");
        let draft = draft_of_another_user(&path, "new");
        let kept = draft.file.path().to_owned();
        let failure = draft.put_in_place(|| File::open(&path)).unwrap_err();
        assert!(failure.to_string().ends_with(kept.to_str().unwrap()));
        assert_eq!(fs::read_to_string(kept).unwrap(), "new");
    }
}
