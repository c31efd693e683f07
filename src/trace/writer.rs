//! Streams a trace to disk, frame by frame, so that any prefix of it is a valid execution.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::frame::{FAULTS_VERSION, FrameKind, FrameWriter, MAGIC};
use super::header::{Footer, Header, NODES_PER_FRAME, encode_nodes};
use super::stored_chunk::StoredChunk;
use super::stored_fault::StoredFault;
use crate::error::{Error, Result};
use crate::fault::FaultReport;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::output::{self, cannot_write};

pub(crate) struct TraceWriter {
    path: PathBuf,
    frames: FrameWriter<File>,
    version: u32,
    can_rewrite: bool,
    /// Where the footer starts, if there is one that is to be taken back.
    footer_start: Option<u64>,
}

impl TraceWriter {
    /// `version` is raised by the first fault. A pipe cannot take that back, so if faults are to be
    /// expected it starts with their version.
    pub(crate) fn create(
        path: &Path,
        version: u32,
        header: &Header,
        instance: &Instance,
    ) -> Result<Self> {
        let begin = || -> io::Result<_> {
            let (file, can_rewrite) = output::create(path)?;
            let expects_faults = header.may_have_faults || !header.events.is_empty();
            let version = match expects_faults && !can_rewrite {
                true => FAULTS_VERSION,
                false => version,
            };
            let mut frames = FrameWriter::new(file, version)?;
            frames.write(FrameKind::Header, &serde_json::to_vec(header)?)?;
            write_nodes(&mut frames, [instance.object(), instance.particles()])?;
            Ok(Self {
                path: path.into(),
                frames,
                version,
                can_rewrite,
                footer_start: None,
            })
        };
        begin().map_err(|cause| cannot_write(path, &cause))
    }

    /// Fails if the trace has a version without faults, and it is too late to change that.
    pub(crate) fn check_takes_faults(&self) -> Result<()> {
        if self.version >= FAULTS_VERSION || self.can_rewrite {
            return Ok(());
        }
        Err(Error::input(format_args!(
            "cannot record a fault in {}, which is not a plain file; record to a file, or plan the fault as an event",
            self.path.display()
        )))
    }

    pub(crate) fn write_fault(&mut self, fault: &FaultReport) -> Result<()> {
        self.check_takes_faults()?;
        self.take_back_footer()?;
        let mut write = || -> io::Result<()> {
            if self.version < FAULTS_VERSION {
                let file = &mut self.frames.out;
                file.seek(SeekFrom::Start(MAGIC.len() as u64))?;
                file.write_all(&FAULTS_VERSION.to_le_bytes())?;
                file.seek(SeekFrom::End(0))?;
                self.version = FAULTS_VERSION;
            }
            let stored = serde_json::to_vec(&StoredFault::of(fault))?;
            self.frames.write(FrameKind::Fault, &stored)?;
            let refused = fault.refused.iter().map(|refusal| &*refusal.nodes);
            write_nodes(&mut self.frames, [&*fault.nodes].into_iter().chain(refused))
        };
        write().map_err(|cause| cannot_write(&self.path, &cause))
    }

    pub(crate) fn write(&mut self, chunk: &StoredChunk) -> Result<()> {
        self.take_back_footer()?;
        let written = self.frames.write(FrameKind::Activations, &chunk.encode());
        written.map_err(|cause| cannot_write(&self.path, &cause))
    }

    /// Ends a trace that can be rewritten, until more is written.
    pub(crate) fn finish_for_now(&mut self, footer: &Footer) -> Result<()> {
        self.take_back_footer()?;
        let mut end = || -> io::Result<()> {
            if self.can_rewrite {
                let start = self.frames.out.stream_position()?;
                self.frames
                    .write(FrameKind::Footer, &serde_json::to_vec(footer)?)?;
                self.footer_start = Some(start);
            }
            Ok(())
        };
        end().map_err(|cause| cannot_write(&self.path, &cause))
    }

    fn take_back_footer(&mut self) -> Result<()> {
        if let Some(start) = self.footer_start.take() {
            self.frames.written = self.frames.written.wrapping_sub(1);
            let file = &mut self.frames.out;
            let cut = file
                .set_len(start)
                .and_then(|()| file.seek(SeekFrom::End(0)));
            cut.map_err(|cause| cannot_write(&self.path, &cause))?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, footer: &Footer) -> Result<()> {
        self.take_back_footer()?;
        let mut end = || -> io::Result<()> {
            self.frames
                .write(FrameKind::Footer, &serde_json::to_vec(footer)?)?;
            // Some file systems report a full disk only now. Pipes cannot be synced.
            let file = &self.frames.out;
            if file.metadata()?.is_file() {
                file.sync_all()
            } else {
                Ok(())
            }
        };
        end().map_err(|cause| cannot_write(&self.path, &cause))
    }
}

/// No frame has nodes of two lists.
fn write_nodes<'a>(
    frames: &mut FrameWriter<File>,
    lists: impl IntoIterator<Item = &'a [Node]>,
) -> io::Result<()> {
    let mut parts = lists
        .into_iter()
        .flat_map(|list| list.chunks(NODES_PER_FRAME));
    parts.try_for_each(|nodes| frames.write(FrameKind::Nodes, &encode_nodes(nodes)))
}
