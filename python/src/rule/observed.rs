//! The whole system, for a class's methods other than its rule. The doc comments are the Python docstrings.

use std::hash::{Hash, Hasher};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use coat_actors::{Node, Port};
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

use super::Vocabulary;
use super::codec::{Bits, Words};
use super::loan::Loan;
use super::parameters::{Typed, Value, value_in};
use super::view::AnyPort;
use crate::failure::{in_python, refusable};

pub(super) type Pair = (i32, i32);

pub(super) fn pair(node: Node) -> Pair {
    (node.x, node.y)
}

/// A particle's position and memory at one moment.
#[pyclass(frozen, generic, eq, hash, module = "coat_actors")]
pub(crate) struct Particle {
    /// Read it through [`place`](Self::place).
    place: Place,
    has_shown_place: AtomicBool,
    words: Words,
    vocabulary: &'static Vocabulary,
}

#[derive(Clone, Copy)]
struct Place {
    head: Node,
    tail: Node,
    around: [Node; 6],
}

impl Clone for Particle {
    fn clone(&self) -> Self {
        Self {
            place: *self.place(),
            has_shown_place: false.into(),
            ..*self
        }
    }
}

impl PartialEq for Particle {
    fn eq(&self, other: &Self) -> bool {
        let key = |it: &Self| (it.place().head, it.place().tail, it.words);
        key(self) == key(other)
    }
}

impl Hash for Particle {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.place().head.hash(hasher);
    }
}

impl Particle {
    pub(crate) fn of<M: Bits>(
        particle: &coat_actors::Particle<M>,
        vocabulary: &'static Vocabulary,
    ) -> Self {
        Self {
            place: Place {
                head: particle.head,
                tail: particle.tail,
                around: Port::ALL.map(|port| particle.node_at(port)),
            },
            has_shown_place: false.into(),
            words: particle.memory.words(),
            vocabulary,
        }
    }

    pub(super) fn has_shown_its_place(&self) -> bool {
        self.has_shown_place.load(Relaxed)
    }

    fn place(&self) -> &Place {
        self.has_shown_place.store(true, Relaxed);
        &self.place
    }
}

#[pymethods]
impl Particle {
    /// The node that it last expanded into, or its only node.
    #[getter]
    fn head(&self) -> Pair {
        pair(self.place().head)
    }

    /// Its other node, or its head again if it is contracted.
    #[getter]
    fn tail(&self) -> Pair {
        pair(self.place().tail)
    }

    /// Whether it is on two nodes.
    #[getter]
    fn is_expanded(&self) -> bool {
        self.place.head != self.place.tail
    }

    /// What it stores.
    #[getter]
    fn memory(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.vocabulary.codec.unpack(py, self.words)
    }

    /// The node to which a port leads from its head.
    fn node_at(&self, port: AnyPort) -> Pair {
        pair(self.place().around[usize::from(port.0.label())])
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let memory = self.memory(py)?.bind(py).repr()?;
        Ok(format!(
            "Particle(head={}, tail={}, memory={memory})",
            self.place().head,
            self.place().tail
        ))
    }
}

/// The library's system, for either size of memory.
trait Whole {
    fn particles(&self, vocabulary: &'static Vocabulary) -> Vec<Particle>;
    fn particle_at(&self, node: Node, vocabulary: &'static Vocabulary) -> Option<Particle>;
    fn object(&self) -> &[Node];
    fn value(&self, typed: Typed) -> u64;
}

impl<M: Bits> Whole for coat_actors::System<'_, M> {
    fn particles(&self, vocabulary: &'static Vocabulary) -> Vec<Particle> {
        self.particles()
            .map(|it| Particle::of(&it, vocabulary))
            .collect()
    }

    fn particle_at(&self, node: Node, vocabulary: &'static Vocabulary) -> Option<Particle> {
        Some(Particle::of(&self.particle_at(node)?, vocabulary))
    }

    fn object(&self) -> &[Node] {
        self.instance().object()
    }

    fn value(&self, typed: Typed) -> u64 {
        value_in!(self, typed)
    }
}

scoped_thread_local!(static SYSTEM: for<'a> &'a (dyn Whole + 'a));

/// Every particle at one moment, for an algorithm's checks and measures. Its rule never sees this.
#[pyclass(frozen, generic, module = "coat_actors")]
#[derive(Clone, Copy)]
pub(crate) struct System {
    loan: Loan,
    vocabulary: &'static Vocabulary,
}

/// Calls a user's function with the system.
pub(crate) fn ask<M: Bits, T: for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr>>(
    function: &Py<PyAny>,
    system: &coat_actors::System<M>,
    vocabulary: &'static Vocabulary,
) -> T {
    in_python(|py| {
        System::lend(system, vocabulary, |it| {
            function.call1(py, (it,))?.extract(py)
        })
    })
}

impl System {
    pub(super) fn lend<M: Bits, T>(
        system: &coat_actors::System<M>,
        vocabulary: &'static Vocabulary,
        call: impl FnOnce(Self) -> T,
    ) -> T {
        SYSTEM.set(system, || {
            Loan::during(|loan| call(Self { loan, vocabulary }))
        })
    }

    fn with<T>(&self, call: impl FnOnce(&dyn Whole) -> T) -> PyResult<T> {
        self.loan.check("a system")?;
        Ok(SYSTEM.with(|system| call(system)))
    }
}

#[pymethods]
impl System {
    /// Every particle, in the order of their numbers.
    #[getter]
    fn particles(&self) -> PyResult<Vec<Particle>> {
        self.with(|system| system.particles(self.vocabulary))
    }

    /// The object's nodes.
    #[getter]
    fn object(&self) -> PyResult<Vec<Pair>> {
        self.with(|system| system.object().iter().copied().map(pair).collect())
    }

    /// The particle with its head or its tail on this node, or None.
    fn particle_at(&self, node: Pair) -> PyResult<Option<Particle>> {
        self.with(|system| system.particle_at(Node::new(node.0, node.1), self.vocabulary))
    }

    /// The value of one of the algorithm's parameters.
    fn parameter(&self, name: &str) -> PyResult<Value> {
        let all = &self.vocabulary.parameters;
        all.value(name, |place| self.with(|it| it.value(all.at(place))))
    }
}

/// What one activation changed, for an invariant to check.
#[pyclass(frozen, generic, module = "coat_actors")]
pub(crate) struct Change {
    pub(super) system: System,
    pub(super) touched: Py<PyAny>,
}

#[pymethods]
impl Change {
    /// The system after the activation.
    #[getter]
    fn system(&self) -> System {
        self.system
    }

    /// The activated particle, and those that it moved or wrote to: each one's number, and the
    /// particle before and after.
    #[getter]
    fn touched(&self) -> &Py<PyAny> {
        &self.touched
    }
}

/// Hides the lifetime, which a thread-local cannot name.
trait Beginning {
    fn show(&self, call: &mut dyn FnMut(&coat_actors::Start));
}

impl Beginning for coat_actors::Start<'_> {
    fn show(&self, call: &mut dyn FnMut(&coat_actors::Start)) {
        call(self);
    }
}

scoped_thread_local!(static START: for<'a> &'a (dyn Beginning + 'a));

/// One particle before the run, for `first_memory`. What that makes of it is an assumption of the
/// algorithm, such as a seed particle.
#[pyclass(frozen, module = "coat_actors")]
pub(crate) struct Start {
    loan: Loan,
    vocabulary: &'static Vocabulary,
}

impl Start {
    pub(super) fn lend<T>(
        start: &coat_actors::Start,
        vocabulary: &'static Vocabulary,
        call: impl FnOnce(Self) -> T,
    ) -> T {
        START.set(start, || {
            Loan::during(|loan| call(Self { loan, vocabulary }))
        })
    }

    /// It asks only when Python does, since `explore` notes what a first memory depends on.
    fn with<T>(&self, call: impl Fn(&coat_actors::Start) -> T) -> PyResult<T> {
        self.loan.check("a start")?;
        let mut result = None;
        START.with(|start| start.show(&mut |start| result = Some(call(start))));
        Ok(result.expect("the start has been shown"))
    }
}

#[pymethods]
impl Start {
    /// The particle's number, from 0.
    #[getter]
    fn particle(&self) -> PyResult<usize> {
        self.with(|start| start.particle())
    }

    /// Where it stands.
    #[getter]
    fn node(&self) -> PyResult<Pair> {
        self.with(|start| pair(start.node()))
    }

    /// Its label for the edge to this node, or None if that is not adjacent.
    fn port_to(&self, node: Pair) -> PyResult<Option<u8>> {
        self.with(|start| start.port_to(Node::new(node.0, node.1)).map(Port::label))
    }

    /// The value of one of the algorithm's parameters.
    fn parameter(&self, name: &str) -> PyResult<Value> {
        let all = &self.vocabulary.parameters;
        all.value(name, |place| self.with(|it| value_in!(it, all.at(place))))
    }

    /// A number from 0 to `sides - 1`, fixed by the run's seed.
    fn die(&self, sides: u32) -> PyResult<u32> {
        self.with(|start| refusable(|| start.die(sides)))?
    }
}
