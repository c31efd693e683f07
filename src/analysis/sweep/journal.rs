//! The file that a sweep appends to, and resumes from.

use std::collections::HashMap;
use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use super::format::{NEWEST_FORMAT, newer_format};
use super::plan::Plan;
use super::row::{Row, TrialEnd};
use crate::error::{Error, Result};
use crate::output::cannot_write;

/// Far above any row, and small enough that a file with no line breaks is refused quickly.
const MAX_LINE_BYTES: u64 = 16 << 20;

/// An open sweep file, which no other process can open as one until this is dropped.
pub(super) struct Journal {
    file: File,
    path: PathBuf,
    /// By the trial's name.
    outcomes: HashMap<String, TrialEnd>,
}

impl Journal {
    /// Creates the file, or reads it and removes a torn last row. A refused file is left as it was.
    pub(super) fn open(path: &Path, plan: &Plan) -> Result<Self> {
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(Error::input(format_args!(
                "{} is not a regular file, which a sweep needs in order to resume",
                path.display()
            )));
        }
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path);
        let mut journal = Self {
            file: file.map_err(|cause| cannot_write(path, &cause))?,
            path: path.into(),
            outcomes: HashMap::new(),
        };
        let whole_bytes = journal.lock().and_then(|()| journal.read(plan));
        let whole_bytes = whole_bytes.map_err(|error| error.at(path.display()))?;
        journal
            .repair(plan, whole_bytes)
            .map_err(|cause| cannot_write(path, &cause))?;
        Ok(journal)
    }

    /// How the trial of this name ended, if the file has its row.
    pub(super) fn outcome(&self, trial: &str) -> Option<&TrialEnd> {
        self.outcomes.get(trial)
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

    fn lock(&self) -> Result<()> {
        match self.file.try_lock() {
            Ok(()) => Ok(()),
            Err(TryLockError::WouldBlock) => Err(Error::input(
                "another sweep is writing to this file; give each shard a file of its own",
            )),
            // Some cluster file systems have no locks, and sweeps must still run there.
            Err(TryLockError::Error(cause)) => {
                tracing::warn!(
                    "cannot lock {}, so keep other sweeps off it: {cause}",
                    self.path.display()
                );
                Ok(())
            }
        }
    }

    /// Returns the length of the file's whole lines.
    fn read(&mut self, plan: &Plan) -> Result<u64> {
        let (header, opening) = (plan.header(), format!("{},{},", plan.format, plan.id));
        let mut reader = BufReader::new(&self.file);
        let (mut line, mut whole_bytes) = (Vec::new(), 0);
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
            let expected = if number == 1 { &header } else { &opening };
            // A torn line need only agree as far as it goes.
            if length == MAX_LINE_BYTES || line.iter().zip(expected.bytes()).any(|(&a, b)| a != b) {
                return Err(refuse(&why_foreign(&line, number)));
            }
            if !line.ends_with(b"\n") {
                break;
            }
            if number > 1 {
                let row = Row::from_line(plan, &line).ok_or_else(|| refuse(DAMAGED))?;
                self.outcomes.insert(row.trial_name(plan), row.end());
            }
            whole_bytes += length;
        }
        Ok(whole_bytes)
    }

    fn repair(&mut self, plan: &Plan, whole_bytes: u64) -> io::Result<()> {
        if self.file.metadata()?.len() > whole_bytes {
            tracing::info!("removing a half-written last line");
            // Windows does not shorten a file through a handle that appends.
            File::options()
                .write(true)
                .open(&self.path)?
                .set_len(whole_bytes)?;
        }
        if whole_bytes == 0 {
            self.file.write_all(plan.header().as_bytes())?;
        }
        Ok(())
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
            "the row is from a different sweep, with another grid, seed, trial count, option or \
             revision of the rules. Repeat that sweep's command, or choose another name"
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
                .flat_map(|trial| Row::of(&plan, &trial).to_line(&plan)),
        );
        for cut in 0..=whole.len() {
            fs::write(&path, &whole[..cut]).unwrap();
            let rows = Journal::open(&path, &plan).unwrap().outcomes.len();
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
