//! The container: a signature, then numbered, compressed, checksummed frames.

use std::fmt::Display;
use std::io::{self, Read, Write};

use zstd::bulk::{Compressor, Decompressor};

use crate::base::error::{Error, Result};
use crate::base::message::Remedy;

pub(super) const MAGIC: [u8; 8] = *b"\x89COAT\r\n\x1a";
pub(super) const NEWEST_VERSION: u32 = 5;

/// No payload is longer, packed or unpacked, so no length field can ask for much memory.
const MAX_PAYLOAD: usize = 1 << 20;
const HEAD_LENGTH: usize = 24;
const COMPRESSION_LEVEL: i32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FrameKind {
    Header = 1,
    Nodes = 2,
    Activations = 3,
    Footer = 4,
    Fault = 5,
}

pub(super) struct FrameWriter<W> {
    pub out: W,
    compressor: Compressor<'static>,
    pub written: u32,
}

impl<W: Write> FrameWriter<W> {
    pub(super) fn new(mut out: W) -> io::Result<Self> {
        out.write_all(&[&MAGIC[..], &NEWEST_VERSION.to_le_bytes()].concat())?;
        Ok(Self {
            out,
            compressor: Compressor::new(COMPRESSION_LEVEL)?,
            written: 0,
        })
    }

    pub(super) fn write(&mut self, kind: FrameKind, payload: &[u8]) -> io::Result<()> {
        let packed = self.compressor.compress(payload)?;
        if payload.len().max(packed.len()) > MAX_PAYLOAD {
            return Err(io::Error::other(format!(
                "its {kind:?} frame is past the limit of {MAX_PAYLOAD} bytes"
            )));
        }
        let fields = [
            kind as u32,
            self.written,
            packed.len() as u32,
            payload.len() as u32,
            crc32fast::hash(&packed),
        ];
        let mut head: Vec<u8> = fields.into_iter().flat_map(u32::to_le_bytes).collect();
        // With a checksum of its own, a damaged length cannot pass for a file cut short.
        head.extend(crc32fast::hash(&head).to_le_bytes());
        self.written = self.written.wrapping_add(1);
        self.out.write_all(&head)?;
        self.out.write_all(&packed)
    }
}

pub(super) struct FrameReader<R> {
    pub version: u32,
    input: R,
    decompressor: Decompressor<'static>,
    frames_read: u32,
    /// Where the latest frame starts, and where the next does.
    start: u64,
    end: u64,
    packed: Vec<u8>,
    unpacked_length: usize,
}

impl<R: Read> FrameReader<R> {
    pub(super) fn new(mut input: R) -> Result<Self> {
        let mut signature = Vec::new();
        read_up_to(&mut input, MAGIC.len() + 4, &mut signature)?;
        let (magic, version) = signature.split_at(signature.len().min(MAGIC.len()));
        if !MAGIC.starts_with(magic) {
            return Err(Error::input("not a coat-actors trace").with(Remedy::RecordTrace));
        }
        let version = u32::from_le_bytes(version.try_into().map_err(|_| cut_in_header())?);
        if !(1..=NEWEST_VERSION).contains(&version) {
            return Err(Error::input(format_args!(
                "the trace has format version {version}, and this release reads up to {NEWEST_VERSION}; \
                 it is damaged, or needs a newer coat-actors"
            )));
        }
        Ok(Self {
            version,
            input,
            decompressor: Decompressor::new().map_err(|cause| cannot_read(&cause))?,
            frames_read: 0,
            start: 0,
            end: signature.len() as u64,
            packed: Vec::new(),
            unpacked_length: 0,
        })
    }

    /// Reads and checks the next frame. `None` if the file ends before or inside it.
    pub(super) fn advance(&mut self) -> Result<Option<FrameKind>> {
        self.start = self.end;
        if !read_up_to(&mut self.input, HEAD_LENGTH, &mut self.packed)? {
            return Ok(None);
        }
        let (words, _) = self.packed.as_chunks::<4>();
        let [
            kind,
            number,
            packed_length,
            unpacked_length,
            payload_crc,
            head_crc,
        ] = std::array::from_fn(|index| u32::from_le_bytes(words[index]));
        if head_crc != crc32fast::hash(&self.packed[..HEAD_LENGTH - 4]) {
            return Err(self.damaged("its head fails its checksum"));
        }
        let length = packed_length.max(unpacked_length) as usize;
        if length > MAX_PAYLOAD {
            return Err(self.damaged(format_args!(
                "it claims {length} bytes; the most is {MAX_PAYLOAD}"
            )));
        }
        if number != self.frames_read {
            return Err(self.damaged(format_args!(
                "it is frame {number} where {} should be",
                self.frames_read
            )));
        }
        if !read_up_to(&mut self.input, packed_length as usize, &mut self.packed)? {
            return Ok(None);
        }
        if payload_crc != crc32fast::hash(&self.packed) {
            return Err(self.damaged("its contents fail their checksum"));
        }
        self.frames_read = number.wrapping_add(1);
        self.end += (HEAD_LENGTH + self.packed.len()) as u64;
        self.unpacked_length = unpacked_length as usize;
        let kinds = [
            FrameKind::Header,
            FrameKind::Nodes,
            FrameKind::Activations,
            FrameKind::Footer,
            FrameKind::Fault,
        ];
        let known = kinds.into_iter().find(|&known| known as u32 == kind);
        known
            .map(Some)
            .ok_or_else(|| self.damaged(format_args!("its kind, {kind}, is unknown")))
    }

    /// The contents of the frame that [`advance`](Self::advance) found.
    pub(super) fn payload(&mut self) -> Result<Vec<u8>> {
        match self
            .decompressor
            .decompress(&self.packed, self.unpacked_length)
        {
            Ok(payload) if payload.len() == self.unpacked_length => Ok(payload),
            _ => Err(self.damaged("it does not unpack to its stated length")),
        }
    }

    pub(super) fn expect_end(&mut self) -> Result<()> {
        if read_up_to(&mut self.input, 1, &mut Vec::new())? {
            return Err(self.damaged("more data follows this last frame"));
        }
        Ok(())
    }

    pub(super) fn damaged(&self, why: impl Display) -> Error {
        Error::input(format_args!(
            "the trace is damaged in the frame at byte {}: {why}",
            self.start
        ))
    }
}

pub(super) fn cut_in_header() -> Error {
    Error::input("the trace is cut short, and not even its header is whole")
}

fn cannot_read(cause: &io::Error) -> Error {
    Error::io("read the trace", cause)
}

/// Says whether all `length` bytes were there.
fn read_up_to(input: &mut impl Read, length: usize, buffer: &mut Vec<u8>) -> Result<bool> {
    buffer.clear();
    let read = input.take(length as u64).read_to_end(buffer);
    Ok(read.map_err(|cause| cannot_read(&cause))? == length)
}
