//! Streams a trace to disk, frame by frame, so that any prefix of it is a valid execution.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::frame::{FrameKind, FrameWriter};
use super::header::{Footer, Header, NODES_PER_FRAME, encode_nodes};
use super::stored_chunk::StoredChunk;
use super::stored_fault::StoredFault;
use crate::base::error::Result;
use crate::base::output::{self, cannot_write};
use crate::instance::Instance;
use crate::lattice::Node;
use crate::runtime::Record;

pub(crate) struct TraceWriter {
    path: PathBuf,
    frames: FrameWriter<File>,
    can_rewrite: bool,
    /// Where the footer starts, if there is one that is to be taken back.
    footer_start: Option<u64>,
}

impl TraceWriter {
    pub(crate) fn create(path: &Path, header: &Header, instance: &Instance) -> Result<Self> {
        let begin = || -> io::Result<_> {
            let (file, can_rewrite) = output::create(path)?;
            let mut frames = FrameWriter::new(file)?;
            frames.write(FrameKind::Header, &serde_json::to_vec(header)?)?;
            write_nodes(&mut frames, [instance.object(), instance.particles()])?;
            Ok(Self {
                path: path.into(),
                frames,
                can_rewrite,
                footer_start: None,
            })
        };
        begin().map_err(|cause| cannot_write(path, &cause))
    }

    pub(crate) fn write(&mut self, record: &Record) -> Result<()> {
        self.append(|frames| match record {
            Record::Chunk(chunk) => {
                tracing::trace!(activations = chunk.records.len(), "recorded a chunk");
                frames.write(FrameKind::Activations, &StoredChunk::of(chunk).encode())
            }
            Record::Fault(fault) => {
                frames.write(
                    FrameKind::Fault,
                    &serde_json::to_vec(&StoredFault::of(fault))?,
                )?;
                let refused = fault.refused.iter().map(|refusal| &*refusal.nodes);
                write_nodes(frames, [&*fault.nodes].into_iter().chain(refused))
            }
        })
    }

    /// Ends a trace that can be rewritten, until more is written.
    pub(crate) fn finish_for_now(&mut self, footer: &Footer) -> Result<()> {
        if self.can_rewrite {
            self.footer_start = Some(self.append(|frames| {
                let start = frames.out.stream_position()?;
                frames.write(FrameKind::Footer, &serde_json::to_vec(footer)?)?;
                Ok(start)
            })?);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, footer: &Footer) -> Result<()> {
        if self.can_rewrite && output::is_unlinked(&self.frames.out) {
            let path = self.path.display();
            tracing::warn!("{path} was replaced or deleted during the run, so its trace is lost");
        }
        self.append(|frames| {
            frames.write(FrameKind::Footer, &serde_json::to_vec(footer)?)?;
            // Some file systems report a full disk only now. Pipes cannot be synced,
            // and a device on Windows has no metadata.
            match frames.out.metadata().is_ok_and(|it| it.is_file()) {
                true => frames.out.sync_all(),
                false => Ok(()),
            }
        })
    }

    fn append<T>(
        &mut self,
        write: impl FnOnce(&mut FrameWriter<File>) -> io::Result<T>,
    ) -> Result<T> {
        let attempt = || {
            if let Some(start) = self.footer_start.take() {
                self.frames.written = self.frames.written.wrapping_sub(1);
                self.frames.out.set_len(start)?;
                self.frames.out.seek(SeekFrom::End(0))?;
            }
            write(&mut self.frames)
        };
        attempt().map_err(|cause| cannot_write(&self.path, &cause))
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
