//! Reads a trace, trusting nothing in it.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use serde::de::DeserializeOwned;

use super::frame::{FrameKind, FrameReader, MAGIC, cut_in_header};
use super::header::{Footer, Header, decode_nodes};
use super::stored_chunk::StoredChunk;
use super::stored_fault::StoredFault;
use crate::base::error::Result;
use crate::base::input;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::fault::{FaultKind, FaultReport};
use crate::runtime::Ending;

pub(crate) enum Entry {
    Chunk(StoredChunk),
    /// Its moment and its particles are left to the replay.
    Fault(FaultReport),
    Footer(Footer),
    /// There is no more, and no footer.
    Cut,
}

/// A trace that has been read up to its first step.
pub(crate) struct Recording<'a> {
    pub header: Header,
    pub instance: Instance,
    pub version: u32,
    /// What the footer will say, if the file could be read twice.
    pub ending: Option<Ending>,
    pub next_entry: Box<dyn FnMut() -> Result<Entry> + Send + 'a>,
}

/// Whether the file starts as a trace does.
pub(crate) fn is_trace(path: &Path) -> bool {
    input::peek(path, MAGIC.len() as u64).is_some_and(|start| start == MAGIC)
}

impl<'a> Recording<'a> {
    /// Checks every checksum first, where the file can be read twice, so that damage near the end
    /// is refused at once rather than after a long replay.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::of_file(input::open(path)?, path)
    }

    /// The same, but a pipe is copied to a temporary file, so that the ending is known.
    pub(crate) fn open_whole(path: &Path) -> Result<Self> {
        let mut file = input::open(path)?;
        let mut copy = || -> io::Result<_> {
            if !file.metadata()?.is_file() {
                let mut pipe = std::mem::replace(&mut file, tempfile::tempfile()?);
                io::copy(&mut pipe, &mut file)?;
            }
            file.rewind()
        };
        copy().map_err(|cause| input::cannot_read(path, &cause))?;
        Self::of_file(file, path)
    }

    fn of_file(mut file: File, path: &Path) -> Result<Self> {
        let unreadable = |cause| input::cannot_read(path, &cause);
        let mut ending = None;
        if file.metadata().map_err(unreadable)?.is_file() {
            ending =
                check_frames(BufReader::new(&file)).map_err(|error| error.at(path.display()))?;
            file.rewind().map_err(unreadable)?;
        }
        let recording =
            Self::read(BufReader::new(file)).map_err(|error| error.at(path.display()))?;
        Ok(Self {
            ending,
            ..recording
        })
    }

    pub(crate) fn read(input: impl Read + Send + 'a) -> Result<Self> {
        let mut frames = FrameReader::new(input)?;
        if !expect(&mut frames, FrameKind::Header)? {
            return Err(cut_in_header());
        }
        let header: Header = parse_json(&mut frames)?;
        header
            .check_limits()
            .map_err(|error| frames.damaged(error))?;
        // No checksum covers the version.
        if (frames.version >= 5) != header.leases.is_some() {
            return Err(frames.damaged("its header is not of the format that it names"));
        }
        let object = read_nodes(&mut frames, header.object_nodes)?.ok_or_else(cut_in_header)?;
        let particles = read_nodes(&mut frames, header.particles)?.ok_or_else(cut_in_header)?;
        let instance = Instance::new(object, particles).map_err(|error| frames.damaged(error))?;
        let mut particles = header.particles;
        Ok(Self {
            header: header.clone(),
            instance,
            version: frames.version,
            ending: None,
            next_entry: Box::new(move || read_entry(&mut frames, &mut particles, &header)),
        })
    }
}

fn check_frames(input: impl Read) -> Result<Option<Ending>> {
    let mut frames = FrameReader::new(input)?;
    while let Some(kind) = frames.advance()? {
        if kind == FrameKind::Footer {
            let footer: Footer = parse_json(&mut frames)?;
            return frames.expect_end().map(|()| Some(footer.ending));
        }
    }
    Ok(None)
}

fn read_entry(
    frames: &mut FrameReader<impl Read>,
    particles: &mut usize,
    header: &Header,
) -> Result<Entry> {
    match frames.advance()? {
        None => Ok(Entry::Cut),
        Some(FrameKind::Activations) => StoredChunk::decode(&frames.payload()?, *particles, header)
            .map(Entry::Chunk)
            .map_err(|why| frames.damaged(why)),
        Some(FrameKind::Fault) => {
            let stored: StoredFault = parse_json(frames)?;
            let Some(fault) = stored.into_report(|count| read_nodes(frames, count))? else {
                return Ok(Entry::Cut);
            };
            if fault.memory.is_some() != (fault.kind == FaultKind::Set) {
                return Err(frames.damaged("a fault has a memory if it is a set, and only then"));
            }
            if fault.kind == FaultKind::Add {
                *particles += fault.nodes.len();
            }
            Ok(Entry::Fault(fault))
        }
        Some(FrameKind::Footer) => {
            let footer: Footer = parse_json(frames)?;
            if footer.ending == Ending::Truncated {
                return Err(frames.damaged("no run ends as truncated"));
            }
            frames.expect_end().map(|()| Entry::Footer(footer))
        }
        Some(kind) => {
            Err(frames.damaged(format_args!("a {kind:?} frame comes among the activations")))
        }
    }
}

/// False if the file ends first.
fn expect(frames: &mut FrameReader<impl Read>, expected: FrameKind) -> Result<bool> {
    match frames.advance()? {
        None => Ok(false),
        Some(kind) if kind == expected => Ok(true),
        Some(kind) => Err(frames.damaged(format_args!(
            "it is a {kind:?} frame where a {expected:?} frame should be"
        ))),
    }
}

fn parse_json<T: DeserializeOwned>(frames: &mut FrameReader<impl Read>) -> Result<T> {
    serde_json::from_slice(&frames.payload()?).map_err(|cause| frames.damaged(cause))
}

/// Memory grows with the nodes that are there, not with the count that is claimed. `None` if the
/// file ends first.
fn read_nodes(frames: &mut FrameReader<impl Read>, count: usize) -> Result<Option<Vec<Node>>> {
    let mut nodes = Vec::new();
    while nodes.len() < count {
        if !expect(frames, FrameKind::Nodes)? {
            return Ok(None);
        }
        let more =
            decode_nodes(&frames.payload()?).filter(|more| nodes.len() + more.len() <= count);
        nodes.extend(more.ok_or_else(|| frames.damaged("its nodes do not fit their count"))?);
    }
    Ok(Some(nodes))
}
