//! The file that a sweep appends to, and resumes from.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::format::{NEWEST_FORMAT, newer_format};
use super::plan::{Shard, SweepPlan};
use super::row::{FAILED, TrialEnd, TrialRow};
use crate::base::error::{Error, Result};
use crate::base::output::{Draft, Kind, cannot_write};

/// Far above any row, and small enough that a file with no line breaks is refused quickly.
const MAX_LINE_BYTES: u64 = 16 << 20;

/// An open sweep file, which no other process can open as one until this is dropped.
pub(super) struct Journal {
    file: File,
    path: PathBuf,
}

/// How each of the shard's trials in a file ended, by its cell and its number.
pub(super) type Finished = BTreeMap<(usize, u64), TrialEnd>;

#[derive(Default)]
struct Contents {
    finished: Finished,
    /// The bytes of the rows whose trials are to be run again.
    failed: Vec<Range<u64>>,
    /// The length of the whole lines.
    whole_bytes: u64,
}

impl Journal {
    /// Creates the file, or reads it and removes a torn last row and any that failed. A refused
    /// sweep file is left as it was, and so is one that cannot be read. `plan` takes the file's format.
    pub(super) fn open(
        path: &Path,
        plan: &mut SweepPlan,
        shard: Shard,
        may_overwrite: bool,
    ) -> Result<(Self, Finished)> {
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
        // Where locks are mandatory, as on an SMB share, no other descriptor can read the file now.
        let contents = read(&journal.file, plan, shard, may_overwrite)
            .map_err(|error| error.at(path.display()))?;
        journal
            .repair(plan, &contents)
            .map_err(|cause| cannot_write(path, &cause))?;
        Ok((journal, contents.finished))
    }

    /// One unbuffered write, so that a kill loses no finished trial and tears at most this row.
    pub(super) fn append(&mut self, plan: &SweepPlan, row: &TrialRow) -> Result<()> {
        self.file
            .write_all(&row.to_line(plan))
            .map_err(|cause| cannot_write(&self.path, &cause))?;
        Ok(())
    }

    /// Network file systems may report a full disk only now.
    pub(super) fn sync(&self) -> Result<()> {
        self.file
            .sync_data()
            .map_err(|cause| cannot_write(&self.path, &cause))
    }

    fn repair(&mut self, plan: &SweepPlan, contents: &Contents) -> io::Result<()> {
        if self.file.metadata()?.len() > contents.whole_bytes {
            tracing::info!("removing a half-written last line");
            self.file.set_len(contents.whole_bytes)?;
        }
        if !contents.failed.is_empty() {
            let draft = Draft::beside(&self.path)?;
            lock(draft.file(), &self.path).map_err(io::Error::other)?;
            let (mut out, mut start) = (BufWriter::new(draft.file()), 0);
            for dropped in contents.failed.iter().chain([&(contents.whole_bytes..0)]) {
                (&self.file).seek(SeekFrom::Start(start))?;
                io::copy(&mut (&self.file).take(dropped.start - start), &mut out)?;
                start = dropped.end;
            }
            out.into_inner()?;
            self.file = draft.put_in_place(|| self.file.try_clone())?;
        }
        if self.file.seek(SeekFrom::End(0))? == 0 {
            self.file.write_all(plan.header().as_bytes())?;
        }
        Ok(())
    }
}

fn read(
    mut file: impl Read + Seek,
    plan: &mut SweepPlan,
    shard: Shard,
    may_overwrite: bool,
) -> Result<Contents> {
    let unreadable = |cause| Error::io("read the file", &cause);
    let mut contents = Contents::default();
    if may_overwrite && Kind::Sweep.is_foreign_to(&mut file).map_err(unreadable)? {
        return Ok(contents);
    }
    file.rewind().map_err(unreadable)?;
    let (mut reader, mut line, mut openings) = (BufReader::new(file), Vec::new(), Vec::new());
    for number in 1.. {
        line.clear();
        let read = reader
            .by_ref()
            .take(MAX_LINE_BYTES)
            .read_until(b'\n', &mut line);
        let length = read.map_err(unreadable)? as u64;
        let refuse = |reason: &str| {
            Error::input(format_args!(
                "line {number}: {reason}; the file is unchanged"
            ))
        };
        // A torn line need only agree as far as it goes.
        let starts_as = |expected: &String| line.iter().zip(expected.bytes()).all(|(&a, b)| a == b);
        let is_own = if number == 1 {
            plan.adopt_format_of(&line);
            openings.push(format!("{},{},", plan.format, plan.id));
            starts_as(&plan.header())
        } else {
            if !openings.iter().any(starts_as) {
                let text = String::from_utf8_lossy(&line);
                let id = text.split(',').nth(1).filter(|id| plan.extends(id));
                openings.extend(id.map(|id| format!("{},{id},", plan.format)));
            }
            openings.iter().any(starts_as)
        };
        if length == MAX_LINE_BYTES || !is_own {
            return Err(refuse(&why_foreign(&line, number)));
        }
        if plan.settings.is_verified && plan.format < 3 {
            return Err(refuse(NOT_VERIFIED));
        }
        if !line.ends_with(b"\n") {
            break;
        }
        if number > 1 {
            let row = TrialRow::from_line(plan, &line).ok_or_else(|| refuse(DAMAGED))?;
            match (row.trial(plan).ok_or_else(|| refuse(DAMAGED))?, row.end()) {
                (_, end) if end.is_verified != plan.settings.is_verified => {
                    return Err(refuse(if end.is_verified {
                        VERIFIED
                    } else {
                        NOT_VERIFIED
                    }));
                }
                (trial, _) if !plan.deals(shard, trial) => {}
                (_, end) if end.outcome == FAILED => contents
                    .failed
                    .push(contents.whole_bytes..contents.whole_bytes + length),
                (trial, end) => drop(contents.finished.insert(trial, end)),
            }
        }
        contents.whole_bytes += length;
    }
    Ok(contents)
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

const DAMAGED: &str = "the row is damaged. Delete the line, and its trial will be run again";

/// A file's trials are all verified or none is, so that a resumed sweep speaks for all of them.
const NOT_VERIFIED: &str =
    "this sweep was begun without verifying its trials. Resume it so, or choose another name";
const VERIFIED: &str = "this sweep verifies its trials. Resume it so, or choose another name";

fn why_foreign(line: &[u8], number: u64) -> String {
    let line = String::from_utf8_lossy(line);
    let mut fields = line.split(',');
    let format = fields.next().and_then(|field| field.parse::<u64>().ok());
    match (number, format, fields.next()) {
        (1, ..) if line.contains("outcome") && line.contains("sweep") => {
            "this sweep file has other columns: it is from a different sweep, or was saved by another \
             program or in a newer format. Choose another name"
                .into()
        }
        (1, ..) => "this is not a sweep file. Choose another name".into(),
        (_, Some(format), _) if format > NEWEST_FORMAT => newer_format(format),
        (_, Some(_), Some(id)) if id.starts_with('s') => {
            "the row is from a different sweep, with more trials, or another grid, object, seed, \
             event, option or revision of the rules. Repeat that sweep's command, or choose another name"
                .into()
        }
        _ => DAMAGED.into(),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::super::plan::tests::{SETTINGS, WHOLE, plan, plan_of};
    use super::*;
    use crate::Coating;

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

    impl Seek for Flaky {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            self.0.seek(to)
        }
    }

    fn two_rows() -> Vec<u8> {
        let plan = plan(&[10], SETTINGS);
        let row =
            |trial| TrialRow::of(&plan, &plan.trial(trial), &crate::Progress::new()).to_line(&plan);
        let rows = plan.trials(WHOLE).take(2).flat_map(row);
        plan.header().bytes().chain(rows).collect()
    }

    #[test]
    fn an_error_at_any_byte_is_no_leave_to_drop_rows() {
        let (whole, mut plan) = (two_rows(), plan_of::<Coating>(&[10], SETTINGS));
        for may_overwrite in [false, true] {
            let mut rows_read = |good_bytes| {
                let file = Flaky(io::Cursor::new(whole.clone()), good_bytes);
                let contents = read(file, &mut plan, WHOLE, may_overwrite);
                contents
                    .map(|found| found.finished.len())
                    .map_err(|error| error.kind())
            };
            assert_eq!(rows_read(None), Ok(2));
            let denied = Err(crate::ErrorKind::Io(io::ErrorKind::PermissionDenied));
            (0..=whole.len()).for_each(|good| assert_eq!(rows_read(Some(good)), denied, "{good}"));
        }
    }

    #[test]
    fn a_file_of_another_kind_is_emptied_only_with_leave() {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut plan) = (
            folder.path().join("notes"),
            plan_of::<Coating>(&[10], SETTINGS),
        );
        fs::write(&path, "notes\n").unwrap();
        assert!(Journal::open(&path, &mut plan, WHOLE, false).is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "notes\n");
        Journal::open(&path, &mut plan, WHOLE, true).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), plan.header());
    }

    #[test]
    fn a_file_cut_at_any_byte_keeps_exactly_its_whole_rows() {
        let folder = tempfile::tempdir().unwrap();
        let (path, whole) = (folder.path().join("sweep.csv"), two_rows());
        let mut plan = plan_of::<Coating>(&[10], SETTINGS);
        for cut in 0..=whole.len() {
            fs::write(&path, &whole[..cut]).unwrap();
            let rows = Journal::open(&path, &mut plan, WHOLE, false)
                .unwrap()
                .1
                .len();
            let lines = whole[..cut]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count()
                .max(1);
            let kept: Vec<_> = whole
                .split_inclusive(|&byte| byte == b'\n')
                .take(lines)
                .collect();
            assert_eq!(
                (rows, fs::read(&path).unwrap()),
                (lines - 1, kept.concat()),
                "cut at {cut}"
            );
        }
    }
}
