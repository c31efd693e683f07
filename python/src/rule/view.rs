//! One particle's view of its surroundings. The doc comments are the Python docstrings.

use std::hash::{Hash, Hasher};

use coat_actors::{End, Port};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyString;
use scoped_tls_hkt::scoped_thread_local;

use super::Vocabulary;
use super::codec::{Bits, Words};
use super::loan::Loan;
use super::parameters::{Typed, Value, value_in};
use crate::failure::refusable;

/// The library's view, for either size of memory.
pub(super) enum View<'a, 'b> {
    Narrow(&'a mut coat_actors::Activation<'b, u128>),
    Wide(&'a mut coat_actors::Activation<'b, coat_actors::PackedMemory>),
}

/// Hides the view's inner lifetime, which a thread-local cannot name.
trait Lent {
    fn lend(&mut self, call: &mut dyn FnMut(&mut View));
}

impl Lent for View<'_, '_> {
    #[inline]
    fn lend(&mut self, call: &mut dyn FnMut(&mut View)) {
        call(self);
    }
}

scoped_thread_local!(static mut VIEW: for<'a> &'a mut (dyn Lent + 'a));

/// Evaluates the body with the view that an [`Activation`] stands for.
macro_rules! with_view {
    ($activation:expr, |$me:ident| $body:expr) => {
        $activation.borrow_view(|view| match view {
            View::Narrow($me) => $body,
            View::Wide($me) => $body,
        })
    };
}

/// What one particle sees and can do, during one activation.
#[pyclass(frozen, generic, module = "coat_actors")]
#[derive(Clone, Copy)]
pub(crate) struct Activation {
    loan: Loan,
    vocabulary: &'static Vocabulary,
    /// Nearly every activation asks for it, and nothing moves until the activation ends.
    tail_port: Option<Port>,
}

impl Activation {
    #[inline]
    pub(super) fn pass_to(
        activate: &Bound<'_, PyAny>,
        mut view: View,
        vocabulary: &'static Vocabulary,
    ) -> PyResult<()> {
        let tail_port = match &view {
            View::Narrow(me) => me.tail_port(),
            View::Wide(me) => me.tail_port(),
        };
        let me = |loan| Self {
            loan,
            vocabulary,
            tail_port,
        };
        VIEW.set(&mut view, || {
            let answer = Loan::during(|loan| activate.call1((me(loan),)))?;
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
    fn borrow_view<T>(&self, call: impl FnOnce(&mut View) -> T) -> PyResult<T> {
        self.check_loan()?;
        let (mut call, mut result) = (Some(call), None);
        VIEW.with(|lent| lent.lend(&mut |view| result = call.take().map(|call| call(view))));
        Ok(result.expect("the view has been lent"))
    }

    #[inline]
    fn see<M: Bits>(
        &self,
        me: &coat_actors::Activation<M>,
        from: End,
        port: Port,
    ) -> Option<Neighbour> {
        me.neighbour(from, port).map(|other| Neighbour {
            viewer: *self,
            from,
            port,
            end: other.end(),
            tail_port: other.tail_port(),
        })
    }

    fn store(&self, end: End, port: Port, words: Words) -> PyResult<()> {
        with_view!(self, |me| refusable(|| me.write(
            end,
            port,
            Bits::of(words)
        )))?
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
        self.vocabulary
            .codec
            .unpack(py, with_view!(self, |me| me.memory().words())?)
    }

    #[setter]
    fn set_memory(&self, memory: &Bound<'_, PyAny>) -> PyResult<()> {
        let words = self.vocabulary.codec.pack(memory)?;
        with_view!(self, |me| me.set_memory(Bits::of(words)))
    }

    /// The port from the head to the tail, or None if the particle is contracted.
    #[getter]
    fn tail_port(&self) -> PyResult<Option<u8>> {
        self.check_loan()?;
        Ok(self.tail_port.map(Port::label))
    }

    /// Whether it is on two nodes.
    #[getter]
    fn is_expanded(&self) -> PyResult<bool> {
        Ok(self.tail_port()?.is_some())
    }

    /// The value of one of the algorithm's parameters.
    fn parameter(&self, name: &str) -> PyResult<Value> {
        let typed = self.vocabulary.parameters.named(name)?;
        with_view!(self, |me| value_in!(me, typed))
    }

    /// Whether the node behind this port is empty.
    #[pyo3(signature = (port, end = "head"))]
    fn is_empty(&self, port: AnyPort, end: &str) -> PyResult<bool> {
        let end = end_named(end)?;
        with_view!(self, |me| me.is_empty(end, port.0))
    }

    /// Whether the node behind this port is part of the object.
    #[pyo3(signature = (port, end = "head"))]
    fn is_object(&self, port: AnyPort, end: &str) -> PyResult<bool> {
        let end = end_named(end)?;
        with_view!(self, |me| me.is_object(end, port.0))
    }

    /// The other particle behind this port, or None.
    #[pyo3(signature = (port, end = "head"))]
    fn neighbour(&self, port: AnyPort, end: &str) -> PyResult<Option<Neighbour>> {
        let from = end_named(end)?;
        with_view!(self, |me| self.see(me, from, port.0))
    }

    /// The other particles beside this end, in the order of the ports. One that is expanded can be
    /// there twice.
    #[pyo3(signature = (end = "head"))]
    fn neighbours(&self, end: &str) -> PyResult<Vec<Neighbour>> {
        let from = end_named(end)?;
        let mut around = Vec::with_capacity(Port::ALL.len());
        with_view!(self, |me| for port in Port::ALL {
            around.extend(self.see(me, from, port));
        })?;
        Ok(around)
    }

    /// Flips a fair coin. Every random draw counts as a change, so the particle is activated again.
    fn coin(&self) -> PyResult<bool> {
        with_view!(self, |me| me.coin())
    }

    /// Rolls a fair die, for a number from 0 to `sides - 1`.
    fn die(&self, sides: u32) -> PyResult<u32> {
        with_view!(self, |me| refusable(|| me.die(sides)))?
    }

    /// True with this probability. Anything from 1 up is certain.
    fn chance(&self, probability: f64) -> PyResult<bool> {
        with_view!(self, |me| refusable(|| me.chance(probability)))?
    }

    /// Tells observers that something has happened: a kind from 0 to 255, for milestones and results.
    /// No particle hears it. It is dropped if the activation changes nothing, which keeps only its last.
    fn announce(&self, kind: i64) -> PyResult<()> {
        let refusal =
            |_| PyValueError::new_err(format!("an announcement is from 0 to 255, not {kind}"));
        let kind = u8::try_from(kind).map_err(refusal)?;
        with_view!(self, |me| me.announce(kind))
    }

    /// Expands into the empty node behind this port, which becomes the head.
    fn expand(&self, port: AnyPort) -> PyResult<()> {
        with_view!(self, |me| refusable(|| me.expand(port.0)))?
    }

    /// Gives up one of its two nodes.
    #[pyo3(signature = (out_of = "tail"))]
    fn contract(&self, out_of: &str) -> PyResult<()> {
        let end = end_named(out_of)?;
        with_view!(self, |me| refusable(|| me.contract_out_of(end)))?
    }

    /// Expands into that end of the expanded neighbour behind this port, which contracts.
    #[pyo3(signature = (port, out_of = "tail"))]
    fn push(&self, port: AnyPort, out_of: &str) -> PyResult<()> {
        let end = end_named(out_of)?;
        with_view!(self, |me| refusable(|| me.push_out_of(end, port.0)))?
    }

    /// Gives up one of its nodes to the contracted neighbour behind that node's port.
    #[pyo3(signature = (port, into = "tail"))]
    fn pull(&self, port: AnyPort, into: &str) -> PyResult<()> {
        let end = end_named(into)?;
        with_view!(self, |me| refusable(|| me.pull_into(end, port.0)))?
    }
}

/// Another particle, as seen through one port during one activation.
#[pyclass(frozen, generic, eq, hash, module = "coat_actors")]
pub(crate) struct Neighbour {
    viewer: Activation,
    from: End,
    port: Port,
    /// Rules ask for these two most, and nothing moves until the activation ends.
    end: End,
    tail_port: Option<Port>,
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

/// Evaluates the body with the library's view of a [`Neighbour`].
macro_rules! with_neighbour {
    ($neighbour:expr, |$other:ident| $body:expr) => {
        with_view!($neighbour.viewer, |me| {
            let seen = me.neighbour($neighbour.from, $neighbour.port);
            let $other = seen.expect("nothing moves until the activation ends");
            $body
        })
    };
}

#[pymethods]
impl Neighbour {
    /// Its memory. Assign to it to write to the neighbour. A port stored there is in its own labels.
    #[getter]
    fn get_memory(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let words = with_neighbour!(self, |other| other.memory().words())?;
        self.viewer.vocabulary.codec.unpack(py, words)
    }

    #[setter]
    fn set_memory(&self, memory: &Bound<'_, PyAny>) -> PyResult<()> {
        let words = self.viewer.vocabulary.codec.pack(memory)?;
        self.viewer.store(self.from, self.port, words)
    }

    /// The viewer's port that leads to it.
    #[getter]
    fn port(&self) -> PyResult<u8> {
        self.viewer.check_loan().map(|()| self.port.label())
    }

    /// Which of its nodes that port leads to: HEAD if it is contracted.
    #[getter]
    fn end<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyString>> {
        self.viewer.check_loan()?;
        Ok(match self.end {
            End::Head => intern!(py, "head"),
            End::Tail => intern!(py, "tail"),
        })
    }

    /// Its port from its head to its tail, or None if it is contracted.
    #[getter]
    fn tail_port(&self) -> PyResult<Option<u8>> {
        self.viewer.check_loan()?;
        Ok(self.tail_port.map(Port::label))
    }

    /// Whether it is on two nodes.
    #[getter]
    fn is_expanded(&self) -> PyResult<bool> {
        Ok(self.tail_port()?.is_some())
    }

    /// Its label for the edge through which it is seen.
    #[getter]
    fn port_back(&self) -> PyResult<u8> {
        with_neighbour!(self, |other| other.port_back().label())
    }

    /// Its label for the direction that the viewer calls `mine`.
    fn its_port(&self, mine: AnyPort) -> PyResult<u8> {
        with_neighbour!(self, |other| other.its_port(mine.0).label())
    }

    /// The viewer's label for the direction that the neighbour calls `its`.
    fn my_port(&self, its: AnyPort) -> PyResult<u8> {
        with_neighbour!(self, |other| other.my_port(its.0).label())
    }
}
