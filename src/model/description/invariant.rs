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

    /// A number for the notes as they are, if they are [of the run](NotesKind::OfRun).
    fn bookmark(&mut self) -> u32;

    /// Follows on from this system and bookmark, whatever came before.
    fn rewind(&mut self, system: AnySystem, bookmark: u32);

    /// About how much memory the bookmarked notes take.
    fn bytes(&self) -> usize;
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
        let rewinder = move || Arc::clone(&restart);
        Self::new(NotesKind::OfState, prepare, rewinder, Arc::new(check))
    }

    pub(super) fn of_run<M: Memory, Notes: Clone + Eq + Hash + Send + 'static>(
        prepare: impl Fn(&System<M>) -> Notes + Send + Sync + 'static,
        check: impl Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let rewinder = || Archive {
            all: Vec::new(),
            numbers: FxHashMap::default(),
            bytes: 0,
        };
        Self::new(NotesKind::OfRun, prepare, rewinder, Arc::new(check))
    }

    pub(super) fn opaque<M: Memory, Notes: Send + 'static>(
        prepare: impl Fn(&System<M>) -> Notes + Send + Sync + 'static,
        check: impl Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let prepare = Arc::new(prepare);
        let again = Arc::clone(&prepare);
        Self {
            notes: NotesKind::Opaque,
            ..Self::of_state(
                move |system| prepare(system),
                move |notes, system| *notes = again(system),
                check,
            )
        }
    }

    fn new<M: Memory, Notes: Send + 'static, R: Rewinder<M, Notes> + 'static>(
        notes: NotesKind,
        prepare: impl Fn(&System<M>) -> Notes + Send + Sync + 'static,
        rewinder: impl Fn() -> R + Send + Sync + 'static,
        judge: Judge<M, Notes>,
    ) -> Self {
        let begin: Begin = Box::new(move |start| {
            Box::new(TypedCheck {
                notes: prepare(&System::new(start)),
                judge: Arc::clone(&judge),
                rewinder: rewinder(),
            })
        });
        Self { notes, begin }
    }
}

type Judge<M, Notes> = Arc<dyn Fn(&mut Notes, &Change<M>) -> Result<(), String> + Send + Sync>;
type Restart<M, Notes> = Arc<dyn Fn(&mut Notes, &System<M>) + Send + Sync>;

struct TypedCheck<M, Notes, R> {
    notes: Notes,
    judge: Judge<M, Notes>,
    rewinder: R,
}

impl<M: Memory, Notes: Send, R: Rewinder<M, Notes>> Check for TypedCheck<M, Notes, R> {
    fn check(&mut self, system: AnySystem, touched: &[Touched]) -> Result<(), String> {
        let system = System::new(system);
        let judge = || (self.judge)(&mut self.notes, &Change { system, touched });
        catch_unwind(AssertUnwindSafe(judge)).unwrap_or_else(|payload| {
            Err(Error::panicked("its check panics", &*payload).to_string())
        })
    }

    fn bookmark(&mut self) -> u32 {
        self.rewinder.bookmark(&self.notes)
    }

    fn rewind(&mut self, system: AnySystem, bookmark: u32) {
        self.rewinder
            .rewind(&mut self.notes, &System::new(system), bookmark);
    }

    fn bytes(&self) -> usize {
        self.rewinder.bytes()
    }
}

trait Rewinder<M, Notes>: Send {
    fn rewind(&self, notes: &mut Notes, system: &System<M>, bookmark: u32);

    fn bookmark(&mut self, _: &Notes) -> u32 {
        0
    }

    fn bytes(&self) -> usize {
        0
    }
}

impl<M, Notes> Rewinder<M, Notes> for Restart<M, Notes> {
    fn rewind(&self, notes: &mut Notes, system: &System<M>, _: u32) {
        self(notes, system);
    }
}

/// Every value that the notes have had at a bookmark.
struct Archive<Notes> {
    all: Vec<Notes>,
    numbers: FxHashMap<Notes, u32>,
    bytes: usize,
}

impl<M, Notes: Clone + Eq + Hash + Send> Rewinder<M, Notes> for Archive<Notes> {
    fn rewind(&self, notes: &mut Notes, _: &System<M>, bookmark: u32) {
        notes.clone_from(&self.all[bookmark as usize]);
    }

    fn bookmark(&mut self, notes: &Notes) -> u32 {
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
