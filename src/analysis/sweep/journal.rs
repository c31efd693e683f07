//! The file that a sweep appends to, and resumes from.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::format::{NEWEST_FORMAT, newer_format};
use super::plan::{Plan, Shard};
use super::row::{FAILED, Row, TrialEnd};
use crate::error::{Error, Result};
use crate::output::{self, Kind, cannot_write};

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
    /// sweep file is left as it was. The caller has agreed to lose a file of any other kind.
    pub(super) fn open(path: &Path, plan: &Plan, shard: Shard) -> Result<(Self, Finished)> {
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
        let contents = if Kind::Sweep.is_foreign_to(path) {
            Contents::default()
        } else {
            journal
                .read(plan, shard)
                .map_err(|error| error.at(path.display()))?
        };
        journal
            .repair(plan, &contents)
            .map_err(|cause| cannot_write(path, &cause))?;
        Ok((journal, contents.finished))
    }

    /// One unbuffered write, so that a kill loses no finished trial and tears at most this row.
    pub(super) fn append(&mut self, plan: &Plan, row: &Row) -> Result<()> {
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

    fn read(&self, plan: &Plan, shard: Shard) -> Result<Contents> {
        let (header, mut reader) = (plan.header(), BufReader::new(&self.file));
        let mut openings = vec![format!("{},{},", plan.format, plan.id)];
        let (mut line, mut contents) = (Vec::new(), Contents::default());
        for number in 1.. {
            line.clear();
            let read = reader
                .by_ref()
                .take(MAX_LINE_BYTES)
                .read_until(b'\n', &mut line);
            let length = read.map_err(|cause| Error::io("read the file", &cause))? as u64;
            let refuse = |reason: &str| {
                Error::input(format_args!(
                    "line {number}: {reason}; the file is unchanged"
                ))
            };
            // A torn line need only agree as far as it goes.
            let starts_as =
                |expected: &String| line.iter().zip(expected.bytes()).all(|(&a, b)| a == b);
            if number > 1 && !openings.iter().any(starts_as) {
                let id = String::from_utf8_lossy(&line)
                    .split(',')
                    .nth(1)
                    .map(String::from);
                openings.extend(
                    id.filter(|id| plan.extends(id))
                        .map(|id| format!("{},{id},", plan.format)),
                );
            }
            let is_own = if number == 1 {
                starts_as(&header)
            } else {
                openings.iter().any(starts_as)
            };
            if length == MAX_LINE_BYTES || !is_own {
                return Err(refuse(&why_foreign(&line, number)));
            }
            if !line.ends_with(b"\n") {
                break;
            }
            if number > 1 {
                let row = Row::from_line(plan, &line).ok_or_else(|| refuse(DAMAGED))?;
                match (row.trial(plan).ok_or_else(|| refuse(DAMAGED))?, row.end()) {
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

    fn repair(&mut self, plan: &Plan, contents: &Contents) -> io::Result<()> {
        if self.file.metadata()?.len() > contents.whole_bytes {
            tracing::info!("removing a half-written last line");
            self.file.set_len(contents.whole_bytes)?;
        }
        if !contents.failed.is_empty() {
            self.file = output::replace(&self.path, |copy| {
                lock(copy, &self.path).map_err(io::Error::other)?;
                let (mut out, mut start) = (BufWriter::new(copy), 0);
                for dropped in contents.failed.iter().chain([&(contents.whole_bytes..0)]) {
                    (&self.file).seek(SeekFrom::Start(start))?;
                    io::copy(&mut (&self.file).take(dropped.start - start), &mut out)?;
                    start = dropped.end;
                }
                out.flush()
            })?;
        }
        if self.file.seek(SeekFrom::End(0))? == 0 {
            self.file.write_all(plan.header().as_bytes())?;
        }
        Ok(())
    }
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
             option or revision of the rules. Repeat that sweep's command, or choose another name"
                .into()
        }
        _ => DAMAGED.into(),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::super::plan::tests::{SETTINGS, WHOLE, plan};
    use super::*;

    #[test]
    fn a_file_cut_at_any_byte_keeps_exactly_its_whole_rows() {
        let folder = tempfile::tempdir().unwrap();
        let (path, plan) = (folder.path().join("sweep.csv"), plan(&[10], SETTINGS));
        let mut whole = plan.header().into_bytes();
        whole.extend(
            plan.trials(WHOLE)
                .take(2)
                .flat_map(|trial| Row::of(&plan, &plan.trial(trial)).to_line(&plan)),
        );
        for cut in 0..=whole.len() {
            fs::write(&path, &whole[..cut]).unwrap();
            let rows = Journal::open(&path, &plan, WHOLE).unwrap().1.len();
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
