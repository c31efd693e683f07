//! The file that a sweep appends to, and resumes from.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::SweepReport;
use super::copies::without_copies;
use super::format::{FAILED, NEWEST_FORMAT};
use super::plan::{Place, SweepPlan};
use super::reader::Reader;
use super::shard::Shard;
use crate::base::error::{Error, Result};
use crate::base::output::{Draft, Kind, cannot_write};
use crate::instance::file::{excerpt, on_line};
use crate::tools::experiment::columns::Row;

/// What R and pandas call the column of row numbers that they add.
const ROW_NUMBERS: [&str; 2] = ["", "unnamed:_0"];

/// An open sweep file, which no other process can open as one until this is dropped.
pub(super) struct Journal {
    file: File,
    path: PathBuf,
}

/// What a file had when it was opened.
#[derive(Default)]
pub(super) struct Contents {
    /// Those of the shard's trials that need not be run again.
    pub finished: BTreeSet<Place>,
    /// How they ended.
    pub report: SweepReport,
    /// Whether a row has failed, or is not as this release would write it.
    is_outdated: bool,
    /// The bytes of a half-written last line.
    torn_bytes: u64,
}

impl Journal {
    /// Creates the file, or reads it and makes it fit to be appended to. A refused file is left as
    /// it was, and so is one that cannot be read. The shard that it returns deals as the file does.
    pub(super) fn open(
        path: &Path,
        plan: &SweepPlan,
        shard: Shard,
        may_overwrite: bool,
    ) -> Result<(Self, Shard, Contents)> {
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        // A lock would keep `plot` out as well. This shares reading and renaming, and not writing.
        #[cfg(windows)]
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 0b101);
        let file = options
            .open(path)
            .map_err(|cause| cannot_write(path, &cause))?;
        lock(&file, path).map_err(|error| error.at(path.display()))?;
        let mut journal = Self {
            file,
            path: path.into(),
        };
        let mut resume = || {
            if may_overwrite
                && Kind::Sweep
                    .is_foreign_to(&journal.file)
                    .map_err(unreadable)?
            {
                journal
                    .file
                    .set_len(0)
                    .map_err(|cause| cannot_write(path, &cause))?;
            }
            let shard = shard.agreed(plan, journal.rewound()?, path);
            let contents = read(
                || journal.rewound(),
                &path.display().to_string(),
                plan,
                shard,
            );
            let contents =
                contents.map_err(|error| error.followed_by("; the file is unchanged"))?;
            journal
                .repair(plan, shard, &contents)
                .map(|()| (shard, contents))
        };
        let (shard, contents) = resume().map_err(|error: Error| error.at(path.display()))?;
        Ok((journal, shard, contents))
    }

    /// One unbuffered write, so that a kill loses no finished trial and tears at most this row.
    pub(super) fn append(&mut self, row: &Row) -> Result<()> {
        (self.file.write_all(row.to_line().as_bytes()))
            .map_err(|cause| cannot_write(&self.path, &cause))
    }

    /// Network file systems may report a full disk only now.
    pub(super) fn sync(&self) -> Result<()> {
        self.file
            .sync_data()
            .map_err(|cause| cannot_write(&self.path, &cause))
    }

    /// Where locks are mandatory, as on an SMB share, a file that was opened again could not be read.
    fn rewound(&self) -> Result<File> {
        let mut file = self.file.try_clone().map_err(unreadable)?;
        file.rewind().map_err(unreadable).map(|()| file)
    }

    fn repair(&mut self, plan: &SweepPlan, shard: Shard, contents: &Contents) -> Result<()> {
        let unwritable = |cause| Error::io("write the file", &cause);
        let (header, mut start) = (plan.header_line(), Vec::new());
        let length = self.file.metadata().map_err(unreadable)?.len() - contents.torn_bytes;
        let opening = self
            .rewound()?
            .take(header.len() as u64)
            .read_to_end(&mut start);
        opening.map_err(unreadable)?;
        if length > 0 && (contents.is_outdated || start != header.as_bytes()) {
            tracing::info!("writing the file again in format {NEWEST_FORMAT}");
            let draft = Draft::beside(&self.path).map_err(unwritable)?;
            lock(draft.file(), &self.path)?;
            let mut out = BufWriter::new(draft.file());
            out.write_all(header.as_bytes()).map_err(unwritable)?;
            let mut reader = Reader::new("", self.rewound()?)?;
            while let Some(old) = reader.next_row()? {
                let line = migrated(plan, shard, &old).map(|row| row.to_line());
                out.write_all(line.unwrap_or_default().as_bytes())
                    .map_err(unwritable)?;
            }
            out.into_inner().map_err(|error| unwritable(error.into()))?;
            self.file = (draft.put_in_place(|| self.file.try_clone())).map_err(unwritable)?;
        } else if contents.torn_bytes > 0 {
            tracing::info!("removing a half-written last line");
            self.file.set_len(length).map_err(unwritable)?;
        }
        if self.file.seek(SeekFrom::End(0)).map_err(unwritable)? == 0 {
            self.file.write_all(header.as_bytes()).map_err(unwritable)?;
        }
        Ok(())
    }
}

impl Drop for Journal {
    /// A process that was forked meanwhile shares the lock, and closing alone would leave it held.
    fn drop(&mut self) {
        let _ = self.file.unlock();
    }
}

/// The row as this release would write it. `None` if its trial is to be run again.
fn migrated(plan: &SweepPlan, shard: Shard, old: &Row) -> Option<Row> {
    let (place, mut row) = (plan.place_of(old).ok()?, Row::empty(&plan.header, old.line));
    if shard.has(plan, place) {
        if old.outcome() == FAILED {
            return None;
        }
        row.put("shard", shard);
    }
    for (name, cell) in old
        .header
        .names
        .iter()
        .zip(&old.cells)
        .filter(|it| it.1.is_some())
    {
        row.set(name, cell.clone());
    }
    plan.describe(place, &mut row);
    Some(row)
}

/// Refuses a file with anything that is not this sweep's, since writing it again would lose that.
fn read<F: Read + 'static>(
    open: impl Fn() -> Result<F>,
    name: &str,
    plan: &SweepPlan,
    shard: Shard,
) -> Result<Contents> {
    let (mut reader, mut contents) = (Reader::new(name, open()?)?, Contents::default());
    let mut doubled: BTreeMap<Place, Vec<Row>> = BTreeMap::new();
    while let Some(row) = reader.next_row()? {
        let refuse = |reason: &str| on_line(row.line)(Error::input(reason));
        let place = plan.place_of(&row).map_err(refuse)?;
        let mut filled = row
            .header
            .names
            .iter()
            .zip(&row.cells)
            .filter(|it| it.1.is_some());
        if let Some((column, _)) = filled
            .find(|(column, _)| !plan.header.has(column) && !ROW_NUMBERS.contains(&column.as_str()))
        {
            return Err(refuse(&format!(
                "this sweep writes no column {}. Delete the column, or choose another name",
                excerpt(column)
            )));
        }
        contents.is_outdated |= row.header.line > 1 || row.to_line().trim_end() != reader.line();
        match (shard.has(plan, place), row.outcome()) {
            (false, _) => {}
            (true, FAILED) => contents.is_outdated = true,
            (true, _) if contents.finished.insert(place) => contents.report.count(&row),
            (true, _) => drop(doubled.insert(place, Vec::new())),
        }
    }
    if let Some(line) = reader.first_remark {
        return Err(on_line(line)(Error::input(match reader.has_header() {
            true => "a sweep would not keep this remark. Delete it, or choose another name",
            false => "this is not a sweep file. Choose another name",
        })));
    }
    contents.is_outdated |= reader.is_unended;
    contents.torn_bytes = reader.torn.map_or(0, |(_, bytes)| bytes);
    if !doubled.is_empty() {
        let mut reader = Reader::new(name, open()?)?;
        while let Some(row) = reader.next_row()? {
            let copies = plan
                .place_of(&row)
                .ok()
                .and_then(|place| doubled.get_mut(&place));
            copies
                .into_iter()
                .for_each(|copies| copies.push(row.clone()));
        }
    }
    doubled
        .into_values()
        .try_for_each(|copies| without_copies(copies, &[]).map(drop))?;
    Ok(contents)
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("read the file", &cause)
}

fn lock(file: &File, path: &Path) -> Result<()> {
    if cfg!(windows) {
        return Ok(());
    }
    match file.try_lock() {
        Ok(()) => Ok(()),
        Err(TryLockError::WouldBlock) => Err(Error::input(
            "another sweep is writing to this file; give each shard a file of its own",
        )),
        // Some cluster file systems have no locks, and sweeps must still run there.
        Err(TryLockError::Error(cause)) => {
            tracing::warn!(
                "cannot lock {}, so keep other sweeps off it: {cause}",
                path.display()
            );
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::super::plan::tests::{options, plan};
    use super::*;

    const WHOLE: Shard = Shard::WHOLE;

    /// A file whose reads fail once, after this many bytes.
    struct Flaky(io::Cursor<Vec<u8>>, Option<usize>);

    impl Read for Flaky {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.1 = match self.1.take() {
                Some(0) => return Err(io::ErrorKind::PermissionDenied.into()),
                left => left.map(|left| left - 1),
            };
            (&mut self.0).take(1).read(buffer)
        }
    }

    fn two_rows() -> (SweepPlan, String) {
        let plan = plan(options(&[10]));
        let row = |place| {
            let mut row = plan.run(place, &crate::Progress::new());
            row.put("shard", WHOLE);
            row.to_line()
        };
        let text = plan.header_line() + &row((0, 1)) + &row((0, 2));
        (plan, text)
    }

    #[test]
    fn an_error_at_any_byte_is_no_leave_to_drop_rows() {
        let (plan, whole) = two_rows();
        let rows_read = |good_bytes| {
            let open = || Ok(Flaky(io::Cursor::new(whole.clone().into()), good_bytes));
            let contents = read(open, "", &plan, WHOLE).map_err(|error| error.kind());
            contents.map(|found| found.finished.len())
        };
        assert_eq!(rows_read(None), Ok(2));
        let denied = Err(crate::ErrorKind::Io(io::ErrorKind::PermissionDenied));
        (0..=whole.len()).for_each(|good| assert_eq!(rows_read(Some(good)), denied, "{good}"));
    }

    #[test]
    fn a_file_of_another_kind_is_emptied_only_with_leave() {
        let folder = tempfile::tempdir().unwrap();
        let (path, plan) = (folder.path().join("notes"), plan(options(&[10])));
        fs::write(&path, "notes\n").unwrap();
        assert!(Journal::open(&path, &plan, WHOLE, false).is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "notes\n");
        Journal::open(&path, &plan, WHOLE, true).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), plan.header_line());
    }

    #[test]
    fn a_file_cut_at_any_byte_keeps_its_results_and_no_part_of_a_number() {
        let folder = tempfile::tempdir().unwrap();
        let (path, (plan, whole)) = (folder.path().join("sweep.csv"), two_rows());
        for cut in 0..=whole.len() {
            fs::write(&path, &whole[..cut]).unwrap();
            let (_, _, contents) = Journal::open(&path, &plan, WHOLE, false).unwrap();
            let mut kept = plan.header_line();
            for line in whole.split_inclusive('\n').skip(1) {
                let results = &line[..=line.rfind(',').unwrap()];
                match cut.saturating_sub(whole.find(line).unwrap()) {
                    written if written + 1 >= line.len() => kept += line,
                    written if written >= results.len() => kept += &format!("{results}\n"),
                    _ => {}
                }
            }
            assert_eq!(
                contents.finished.len(),
                kept.lines().count() - 1,
                "cut at {cut}"
            );
            assert_eq!(fs::read_to_string(&path).unwrap(), kept, "cut at {cut}");
        }
    }
}
