//! Invariants, the notes that they keep, and how a search takes those notes back to a state.

use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{AnySystem, Change, System, Touched};
use crate::base::error::Error;
use crate::model::Memory;

/// What an invariant's notes depend on, which decides how far a search can check it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NotesKind {
    /// On the state alone.
    OfState,
    /// On the run so far. They can be stored and compared.
    OfRun,
    /// Perhaps on the run so far. Notes made from a state are only a guess.
    Opaque,
}

/// An invariant that is following one run.
pub(crate) trait Check: Send {
    /// The error says what is broken.
    fn check(&mut self, system: AnySystem, touched: &[Touched]) -> Result<(), String>;

    /// Follows on from this system and bookmark, whatever came before.
    fn rewind(&mut self, system: AnySystem, bookmark: u32);

    /// A number for the notes as they are, if they are [of the run](NotesKind::OfRun).
    fn bookmark(&mut self) -> u32 {
        0
    }

    /// About how much memory the bookmarked notes take.
    fn bytes(&self) -> usize {
        0
    }
}

type Begin = Box<dyn Fn(AnySystem) -> Box<dyn Check> + Send + Sync>;

pub(crate) struct Invariant {
    pub notes: NotesKind,
    begin: Begin,
}

impl Invariant {
    /// Starts to follow a run from its first state.
    pub(crate) fn begin(&self, system: AnySystem) -> Box<dyn Check> {
        (self.begin)(system)
    }

    pub(super) fn of_state<M: Memory, Notes: Send + 'static>(
        prepare: impl Fn(&System<M>) -> Notes + Send + Sync + 'static,
        restart: impl Fn(&mut Notes, &System<M>) + Send + Sync + 'static,
        check: impl Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let restart: Restart<M, Notes> = Arc::new(restart);
        let judge: Judge<M, Notes> = Arc::new(check);
        let begin: Begin = Box::new(move |start| {
            Box::new(Restarting {
                notes: prepare(&System::new(start)),
                judge: Arc::clone(&judge),
                restart: Arc::clone(&restart),
            })
        });
        let notes = NotesKind::OfState;
        Self { notes, begin }
    }

    pub(super) fn of_run<M: Memory, Notes: Clone + Eq + Hash + Send + 'static>(
        prepare: impl Fn(&System<M>) -> Notes + Send + Sync + 'static,
        check: impl Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let judge: Judge<M, Notes> = Arc::new(check);
        let begin: Begin = Box::new(move |start| {
            Box::new(Archiving {
                notes: prepare(&System::new(start)),
                judge: Arc::clone(&judge),
                all: Vec::new(),
                numbers: FxHashMap::default(),
                bytes: 0,
            })
        });
        let notes = NotesKind::OfRun;
        Self { notes, begin }
    }
}

type Judge<M, Notes> = Arc<dyn Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync>;
type Restart<M, Notes> = Arc<dyn Fn(&mut Notes, &System<M>) + Send + Sync>;

/// A check that panics has found a breach.
fn judged<M: Memory, Notes>(
    judge: &Judge<M, Notes>,
    notes: &mut Notes,
    system: AnySystem,
    touched: &[Touched],
) -> Result<(), String> {
    let system = System::new(system);
    catch_unwind(AssertUnwindSafe(|| {
        judge(notes, &Change { system, touched })
    }))
    .unwrap_or_else(|payload| Err(Error::panicked("its check panics", &*payload).to_string()))
}

/// It goes back to a state by making its notes from that state.
struct Restarting<M, Notes> {
    notes: Notes,
    judge: Judge<M, Notes>,
    restart: Restart<M, Notes>,
}

impl<M: Memory, Notes: Send> Check for Restarting<M, Notes> {
    fn check(&mut self, system: AnySystem, touched: &[Touched]) -> Result<(), String> {
        judged(&self.judge, &mut self.notes, system, touched)
    }

    fn rewind(&mut self, system: AnySystem, _: u32) {
        (self.restart)(&mut self.notes, &System::new(system));
    }
}

/// It keeps every value that the notes have had at a bookmark.
struct Archiving<M, Notes> {
    notes: Notes,
    judge: Judge<M, Notes>,
    all: Vec<Notes>,
    numbers: FxHashMap<Notes, u32>,
    bytes: usize,
}

impl<M: Memory, Notes: Clone + Eq + Hash + Send> Check for Archiving<M, Notes> {
    fn check(&mut self, system: AnySystem, touched: &[Touched]) -> Result<(), String> {
        judged(&self.judge, &mut self.notes, system, touched)
    }

    fn rewind(&mut self, _: AnySystem, bookmark: u32) {
        self.notes.clone_from(&self.all[bookmark as usize]);
    }

    fn bookmark(&mut self) -> u32 {
        let notes = &self.notes;
        if let Some(&number) = self.numbers.get(notes) {
            return number;
        }
        let (number, mut contents) = (self.all.len() as u32, ByteCount(0));
        notes.hash(&mut contents);
        // Two copies, each in a table that may double, and each with an allocation of its own.
        self.bytes += 2 * (3 * size_of::<(Notes, u32)>() + 2 * contents.0 + 32);
        self.all.push(notes.clone());
        self.numbers.insert(notes.clone(), number);
        number
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}

/// Hashing is the only way to see how much a value keeps on the heap.
struct ByteCount(usize);

impl Hasher for ByteCount {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += bytes.len();
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}
