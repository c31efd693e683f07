//! A trace as tables of integers, in which -1 is an empty cell.

use std::num::NonZero;
use std::path::PathBuf;

use coat_actors::for_python::{TraceSize, activations, available_memory};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::algorithm::{Algorithm, registry};
use crate::failure::released;
use crate::progress::Progress;

/// The cells of each column, the words that some of them are places among, and whether the trace is whole.
type Rows = (Vec<Column>, Vec<&'static str>, bool);

/// NumPy makes an array of it with no copy, and keeps it alive. Nothing here reads it again.
#[pyclass(module = "coat_actors._native")]
pub(crate) struct Column(Vec<i64>);

#[pymethods]
impl Column {
    #[getter]
    fn __array_interface__<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (interface, is_read_only) = (PyDict::new(py), false);
        interface.set_item("version", 3)?;
        interface.set_item("typestr", "=i8")?;
        interface.set_item("shape", (self.0.len(),))?;
        interface.set_item(
            "data",
            (self.0.as_mut_ptr().expose_provenance(), is_read_only),
        )?;
        Ok(interface)
    }
}

#[derive(Default)]
struct Table {
    columns: Vec<Vec<i64>>,
    words: Vec<&'static str>,
}

impl Table {
    fn add<const N: usize>(&mut self, row: [i64; N]) {
        self.columns.resize(N, Vec::new());
        for (column, cell) in self.columns.iter_mut().zip(row) {
            column.push(cell);
        }
    }

    fn place_of(&mut self, word: &'static str) -> i64 {
        let known = self.words.iter().position(|&it| it == word);
        known.unwrap_or_else(|| {
            self.words.push(word);
            self.words.len() - 1
        }) as i64
    }

    fn into_rows(self, is_whole: bool) -> Rows {
        let columns = self.columns.into_iter().map(Column).collect();
        (columns, self.words, is_whole)
    }
}

fn wide(nodes: [[i32; 2]; 2]) -> [[i64; 2]; 2] {
    nodes.map(|node| node.map(i64::from))
}

/// Its rounds if it is whole, at most its particles and its steps, and the bytes that are free.
#[pyfunction]
pub(crate) fn trace_size(
    py: Python<'_>,
    trace: PathBuf,
    progress: &Progress,
) -> PyResult<(Option<u64>, usize, u64, Option<u64>)> {
    let size = released(py, || TraceSize::of(&trace, &progress.0))?;
    Ok((size.rounds, size.particles, size.steps, available_memory()))
}

/// The round, the particle, its head, its tail and its state.
#[pyfunction]
pub(crate) fn positions(
    py: Python<'_>,
    among: Vec<Algorithm>,
    trace: PathBuf,
    every: NonZero<u64>,
    progress: &Progress,
) -> PyResult<Rows> {
    let mut table = Table::default();
    let is_whole = released(py, || {
        coat_actors::replay::positions(&registry(among)?, trace, every, &progress.0, |row| {
            let [[x, y], [tail_x, tail_y]] = wide([row.position.head, row.position.tail]);
            let (round, state) = (row.round as i64, table.place_of(row.state));
            table.add([round, row.particle as i64, x, y, tail_x, tail_y, state]);
        })
    })?;
    Ok(table.into_rows(is_whole))
}

/// The columns of `export --format csv`.
#[pyfunction]
pub(crate) fn steps(
    py: Python<'_>,
    among: Vec<Algorithm>,
    trace: PathBuf,
    progress: &Progress,
) -> PyResult<Rows> {
    let mut table = Table::default();
    let is_whole = released(py, || {
        activations(&registry(among)?, &trace, &progress.0, |row| {
            let number = |it: Option<usize>| it.map_or(-1, |it| it as i64);
            let state = row.state.map_or(-1, |it| table.place_of(it));
            let cause = table.place_of(row.cause.name());
            let [[x, y], [tail_x, tail_y]] = wide([row.head, row.tail]);
            let [[a, b], [c, d]] =
                wide([row.partner_head, row.partner_tail].map(Option::unwrap_or_default));
            let (round, changed) = (row.round as i64, row.changed.into());
            let [particle, partner] = [row.particle, row.partner].map(number);
            table.add([
                round, particle, x, y, tail_x, tail_y, state, changed, cause, partner, a, b, c, d,
            ]);
        })
    })?;
    Ok(table.into_rows(is_whole))
}
