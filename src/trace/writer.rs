//! Streams a trace to disk, frame by frame, so that any prefix of it is a valid execution.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::frame::{FrameKind, FrameWriter};
use super::header::{Footer, Header, NODES_PER_FRAME, encode_nodes};
use super::stored_chunk::StoredChunk;
use crate::error::Result;
use crate::instance::Instance;
use crate::output::{self, cannot_write};

pub(crate) struct TraceWriter {
    path: PathBuf,
    frames: FrameWriter<File>,
}

impl TraceWriter {
    pub(crate) fn create(
        path: &Path,
        version: u32,
        header: &Header,
        instance: &Instance,
    ) -> Result<Self> {
        let begin = || -> io::Result<_> {
            let mut frames = FrameWriter::new(output::create(path)?, version)?;
            frames.write(FrameKind::Header, &serde_json::to_vec(header)?)?;
            for list in [instance.object(), instance.particles()] {
                for nodes in list.chunks(NODES_PER_FRAME) {
                    frames.write(FrameKind::Nodes, &encode_nodes(nodes))?;
                }
            }
            Ok(frames)
        };
        let frames = begin().map_err(|cause| cannot_write(path, &cause))?;
        Ok(Self {
            path: path.into(),
            frames,
        })
    }

    pub(crate) fn write(&mut self, chunk: &StoredChunk) -> Result<()> {
        let written = self.frames.write(FrameKind::Activations, &chunk.encode());
        written.map_err(|cause| cannot_write(&self.path, &cause))
    }

    pub(crate) fn finish(mut self, footer: &Footer) -> Result<()> {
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
