//! One particle's view of its surroundings. The doc comments are the Python docstrings.

use std::hash::{Hash, Hasher};

use coat_actors::{End, Port};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyString;
use scoped_tls_hkt::scoped_thread_local;

use super::Vocabulary;
use super::codec::{piece_of, with_piece};
use super::loan::Loan;
use super::parameters::Value;
use super::request::{Answers, Deed, NO_PORT, Request, Who};

scoped_thread_local!(static mut VIEW: for<'a> &'a mut (dyn Answers + 'a));

/// What one particle sees and can do, during one activation.
#[pyclass(frozen, generic, module = "coat_actors")]
#[derive(Clone, Copy)]
pub(crate) struct Activation {
    loan: Loan,
    vocabulary: &'static Vocabulary,
}

impl Activation {
    #[inline]
    pub(super) fn pass_to(
        activate: &Bound<'_, PyAny>,
        view: &mut dyn Answers,
        vocabulary: &'static Vocabulary,
    ) -> PyResult<()> {
        VIEW.set(view, || {
            let answer = Loan::during(|loan| activate.call1((Self { loan, vocabulary },)))?;
            match answer.is_none() {
                true => Ok(()),
                false => Err(PyTypeError::new_err(format!(
                    "`activate` returned {answer:?}, which would be ignored; assign to me.memory instead"
                ))),
            }
        })
    }

    #[inline]
    fn check_loan(&self) -> PyResult<()> {
        self.loan.check("a particle's view")
    }

    #[inline]
    fn ask(&self, request: Request) -> PyResult<u64> {
        self.check_loan()?;
        VIEW.with(|view| view.answer(request))
    }

    #[inline]
    fn is(&self, request: Request) -> PyResult<bool> {
        Ok(self.ask(request)? != 0)
    }

    #[inline]
    fn act(&self, deed: Deed) -> PyResult<()> {
        self.ask(Request::Deed(deed)).map(drop)
    }

    #[inline]
    fn tail_port_of(&self, who: Who) -> PyResult<Option<u64>> {
        Ok(Some(self.ask(Request::TailPort(who))?).filter(|&label| label != NO_PORT))
    }

    fn memory_of(&self, py: Python<'_>, who: Who) -> PyResult<Py<PyAny>> {
        let (codec, mut words) = (&self.vocabulary.codec, [0; 3]);
        for piece in 0..codec.pieces {
            words = with_piece(words, piece, self.ask(Request::Memory(who, piece))?);
        }
        codec.unpack(py, words)
    }

    fn store(&self, who: Who, memory: &Bound<'_, PyAny>) -> PyResult<()> {
        let codec = &self.vocabulary.codec;
        let words = codec.pack(memory)?;
        (0..codec.pieces)
            .try_for_each(|piece| self.act(Deed::Store(who, piece, piece_of(words, piece))))
    }

    #[inline]
    fn see(&self, from: End, port: Port, nodes: u64) -> Option<Neighbour> {
        (nodes > 0).then_some(Neighbour {
            viewer: *self,
            from,
            port,
            is_expanded: nodes == 2,
        })
    }
}

/// Any integer, modulo 6.
#[derive(Clone, Copy)]
pub(super) struct AnyPort(pub Port);

impl FromPyObject<'_, '_> for AnyPort {
    type Error = PyErr;

    #[inline]
    fn extract(label: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(Port::new(label.extract::<i64>()?.rem_euclid(6) as u8)))
    }
}

#[inline]
fn end_named(name: &str) -> PyResult<End> {
    match name {
        "head" => Ok(End::Head),
        "tail" => Ok(End::Tail),
        _ => Err(PyValueError::new_err(format!(
            "an end is HEAD or TAIL, not {name:?}"
        ))),
    }
}

#[pymethods]
impl Activation {
    /// This particle's memory. Assign to it to change it.
    #[getter]
    fn get_memory(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.memory_of(py, None)
    }

    #[setter]
    fn set_memory(&self, memory: &Bound<'_, PyAny>) -> PyResult<()> {
        self.store(None, memory)
    }

    /// The port from the head to the tail, or None if the particle is contracted.
    #[getter]
    fn tail_port(&self) -> PyResult<Option<u64>> {
        self.tail_port_of(None)
    }

    /// Whether it is on two nodes.
    #[getter]
    fn is_expanded(&self) -> PyResult<bool> {
        self.is(Request::IsExpanded)
    }

    /// The value of one of the algorithm's parameters.
    fn parameter(&self, name: &str) -> PyResult<Value> {
        let parameters = &self.vocabulary.parameters;
        parameters.value(name, |place| self.ask(Request::Parameter(place)))
    }

    /// Whether the node behind this port is empty.
    #[pyo3(signature = (port, end = "head"))]
    fn is_empty(&self, port: AnyPort, end: &str) -> PyResult<bool> {
        self.is(Request::IsEmpty(end_named(end)?, port.0))
    }

    /// Whether the node behind this port is part of the object.
    #[pyo3(signature = (port, end = "head"))]
    fn is_object(&self, port: AnyPort, end: &str) -> PyResult<bool> {
        self.is(Request::IsObject(end_named(end)?, port.0))
    }

    /// The other particle behind this port, or None.
    #[pyo3(signature = (port, end = "head"))]
    fn neighbour(&self, port: AnyPort, end: &str) -> PyResult<Option<Neighbour>> {
        let from = end_named(end)?;
        Ok(self.see(from, port.0, self.ask(Request::Neighbour(from, port.0))?))
    }

    /// The other particles beside this end, in the order of the ports. One that is expanded can be
    /// there twice.
    #[pyo3(signature = (end = "head"))]
    fn neighbours(&self, end: &str) -> PyResult<Vec<Neighbour>> {
        let from = end_named(end)?;
        let nodes = self.ask(Request::Neighbours(from))?;
        let see = |port: Port| self.see(from, port, nodes >> (2 * port.label()) & 3);
        let mut around = Vec::with_capacity(Port::ALL.len());
        around.extend(Port::ALL.into_iter().filter_map(see));
        Ok(around)
    }

    /// Flips a fair coin. Every random draw counts as a change, so the particle is activated again.
    fn coin(&self) -> PyResult<bool> {
        self.is(Request::Deed(Deed::Coin))
    }

    /// Rolls a fair die, for a number from 0 to `sides - 1`.
    fn die(&self, sides: u32) -> PyResult<u64> {
        self.ask(Request::Deed(Deed::Die(sides)))
    }

    /// True with this probability. Anything from 1 up is certain.
    fn chance(&self, probability: f64) -> PyResult<bool> {
        self.is(Request::Deed(Deed::Chance(probability.to_bits())))
    }

    /// Tells observers that something has happened: a kind from 0 to 255, for milestones and results.
    /// No particle hears it. It is dropped if the activation changes nothing, which keeps only its last.
    fn announce(&self, kind: i64) -> PyResult<()> {
        let refusal =
            |_| PyValueError::new_err(format!("an announcement is from 0 to 255, not {kind}"));
        self.act(Deed::Announce(u8::try_from(kind).map_err(refusal)?))
    }

    /// Expands into the empty node behind this port, which becomes the head.
    fn expand(&self, port: AnyPort) -> PyResult<()> {
        self.act(Deed::Expand(port.0))
    }

    /// Gives up one of its two nodes.
    #[pyo3(signature = (out_of = "tail"))]
    fn contract(&self, out_of: &str) -> PyResult<()> {
        self.act(Deed::Contract(end_named(out_of)?))
    }

    /// Expands into that end of the expanded neighbour behind this port, which contracts.
    #[pyo3(signature = (port, out_of = "tail"))]
    fn push(&self, port: AnyPort, out_of: &str) -> PyResult<()> {
        self.act(Deed::Push(end_named(out_of)?, port.0))
    }

    /// Gives up one of its nodes to the contracted neighbour behind that node's port.
    #[pyo3(signature = (port, into = "tail"))]
    fn pull(&self, port: AnyPort, into: &str) -> PyResult<()> {
        self.act(Deed::Pull(end_named(into)?, port.0))
    }
}

/// Another particle, as seen through one port during one activation.
#[pyclass(frozen, generic, eq, hash, module = "coat_actors")]
pub(crate) struct Neighbour {
    viewer: Activation,
    from: End,
    port: Port,
    /// Rules ask for this most, so it comes with the neighbour.
    is_expanded: bool,
}

impl Hash for Neighbour {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.port.label().hash(hasher);
    }
}

/// Two are equal if they are seen through the same port.
impl PartialEq for Neighbour {
    fn eq(&self, other: &Self) -> bool {
        (self.viewer.loan, self.from, self.port) == (other.viewer.loan, other.from, other.port)
    }
}

impl Neighbour {
    fn who(&self) -> Who {
        Some((self.from, self.port))
    }
}

#[pymethods]
impl Neighbour {
    /// Its memory. Assign to it to write to the neighbour. A port stored there is in its own labels.
    #[getter]
    fn get_memory(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.viewer.memory_of(py, self.who())
    }

    #[setter]
    fn set_memory(&self, memory: &Bound<'_, PyAny>) -> PyResult<()> {
        self.viewer.store(self.who(), memory)
    }

    /// The viewer's port that leads to it.
    #[getter]
    fn port(&self) -> PyResult<u8> {
        self.viewer.check_loan().map(|()| self.port.label())
    }

    /// Which of its nodes that port leads to: HEAD if it is contracted.
    #[getter]
    fn end<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyString>> {
        Ok(
            match self.viewer.is(Request::IsAtTail(self.from, self.port))? {
                false => intern!(py, "head"),
                true => intern!(py, "tail"),
            },
        )
    }

    /// Its port from its head to its tail, or None if it is contracted.
    #[getter]
    fn tail_port(&self) -> PyResult<Option<u64>> {
        self.viewer.tail_port_of(self.who())
    }

    /// Whether it is on two nodes.
    #[getter]
    fn is_expanded(&self) -> PyResult<bool> {
        self.viewer.check_loan().map(|()| self.is_expanded)
    }

    /// Its label for the edge through which it is seen.
    #[getter]
    fn port_back(&self) -> PyResult<u64> {
        self.viewer.ask(Request::PortBack(self.from, self.port))
    }

    /// Its label for the direction that the viewer calls `mine`.
    fn its_port(&self, mine: AnyPort) -> PyResult<u64> {
        (self.viewer).ask(Request::ItsPort(self.from, self.port, mine.0))
    }

    /// The viewer's label for the direction that the neighbour calls `its`.
    fn my_port(&self, its: AnyPort) -> PyResult<u64> {
        (self.viewer).ask(Request::MyPort(self.from, self.port, its.0))
    }
}
