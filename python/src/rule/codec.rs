//! Memories as Python objects, and as the bits that the library stores.

use coat_actors::{Memory, PackedMemory, WideMemory};
use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rustc_hash::FxHashMap;

use super::decisions::Exchange;
use super::request::Request;

pub(crate) type Words = [u128; 3];

/// The two sizes of memory.
pub(crate) trait Bits: Memory + Sync {
    fn of(words: Words) -> Self;
    fn words(self) -> Words;
}

impl Bits for u128 {
    fn of(words: Words) -> Self {
        words[0]
    }

    fn words(self) -> Words {
        [self, 0, 0]
    }
}

impl Bits for PackedMemory {
    fn of(words: Words) -> Self {
        Self::from_words(words)
    }

    fn words(self) -> Words {
        self.to_words()
    }
}

pub(crate) fn words_of(bytes: &[u8]) -> Words {
    std::array::from_fn(|index| u128::from_le_bytes(bytes.as_chunks().0[index]))
}

#[inline]
pub(super) fn piece_of(words: Words, piece: u8) -> u64 {
    (words[usize::from(piece / 2)] >> (piece % 2 * 64)) as u64
}

#[inline]
pub(super) fn with_piece(mut words: Words, piece: u8, bits: u64) -> Words {
    words[usize::from(piece / 2)] ^= u128::from(piece_of(words, piece) ^ bits) << (piece % 2 * 64);
    words
}

/// The layout of a built-in algorithm.
#[pyclass(frozen)]
pub(super) struct Texts(pub coat_actors::AnyAlgorithm);

#[pymethods]
impl Texts {
    fn unpack(&self, bytes: &[u8]) -> String {
        coat_actors::for_python::memory_text(&self.0, PackedMemory::of(words_of(bytes)))
    }
}

const MOST_REMEMBERED: usize = 1 << 16;

/// A memory cannot change, so one object serves every particle that has those bits.
pub(super) struct Codec {
    /// Has `pack`, `unpack` and `text`.
    layout: Py<PyAny>,
    /// How many pieces of 64 bits a memory has.
    pub pieces: u8,
    /// No Python code runs while this is locked, since that may let another thread in.
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    objects: FxHashMap<Words, Py<PyAny>>,
    /// By the addresses of those objects.
    words: FxHashMap<usize, Words>,
}

impl Codec {
    pub(super) fn new(layout: Py<PyAny>, bits: u32) -> Self {
        Self {
            layout,
            pieces: bits.div_ceil(64).max(1) as u8,
            known: Mutex::default(),
        }
    }

    #[inline]
    pub(super) fn unpack(&self, py: Python<'_>, words: Words) -> PyResult<Py<PyAny>> {
        let known = self
            .known
            .lock()
            .objects
            .get(&words)
            .map(|it| it.clone_ref(py));
        known.map_or_else(|| self.unpack_new(py, words), Ok)
    }

    #[inline]
    pub(super) fn pack(&self, memory: &Bound<'_, PyAny>) -> PyResult<Words> {
        if let Some(&words) = self.known.lock().words.get(&memory.as_ptr().addr()) {
            return Ok(words);
        }
        let bytes = self
            .layout
            .bind(memory.py())
            .call_method1("pack", (memory,))?;
        let words = words_of(bytes.cast::<PyBytes>()?.as_bytes());
        // The next `True` or member of an enum is then known by its address.
        self.unpack(memory.py(), words).map(|_| words)
    }

    /// What reading all of this memory would ask, and get.
    pub(super) fn reads(&self, words: Words) -> impl Iterator<Item = Exchange> + Clone + use<> {
        (0..self.pieces).map(move |piece| (Request::Memory(None, piece), piece_of(words, piece)))
    }

    pub(super) fn text(&self, py: Python<'_>, words: Words) -> PyResult<String> {
        let memory = self.unpack(py, words)?;
        self.layout.call_method1(py, "text", (memory,))?.extract(py)
    }

    #[cold]
    fn unpack_new(&self, py: Python<'_>, words: Words) -> PyResult<Py<PyAny>> {
        let bytes = PyBytes::new(py, words.map(u128::to_le_bytes).as_flattened());
        let memory = self.layout.call_method1(py, "unpack", (bytes,))?;
        let mut known = self.known.lock();
        let forgotten =
            (known.objects.len() >= MOST_REMEMBERED).then(|| std::mem::take(&mut *known));
        if !known.objects.contains_key(&words) {
            known.words.insert(memory.as_ptr().addr(), words);
            known.objects.insert(words, memory.clone_ref(py));
        }
        drop(known);
        drop(forgotten);
        Ok(memory)
    }
}
