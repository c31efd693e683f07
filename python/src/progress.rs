//! Watching and cancelling a call that runs on another thread.

use pyo3::prelude::*;

#[pyclass(frozen, module = "coat_actors._native")]
pub(crate) struct Progress(pub coat_actors::Progress);

#[pymethods]
impl Progress {
    #[new]
    fn new() -> Self {
        Self(coat_actors::Progress::new())
    }

    fn cancel(&self) {
        self.0.cancel();
    }

    fn clear_cancellation(&self) {
        self.0.clear_cancellation();
    }

    fn status(&self) -> (u64, u64, &'static str, String) {
        (
            self.0.done(),
            self.0.total(),
            self.0.unit(),
            self.0.detail(),
        )
    }
}
