//! Tells the object for a view that is lent now from one that was kept after its call.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

thread_local!(static CURRENT: Cell<Loan> = const { Cell::new(Loan(0)) });

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Loan(u64);

impl Loan {
    #[inline]
    pub(super) fn during<T>(call: impl FnOnce(Self) -> T) -> T {
        /// Ends the loan even if the call unwinds.
        struct Restore(Loan);

        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }

        static ISSUED: AtomicU64 = AtomicU64::new(1);
        let loan = Self(ISSUED.fetch_add(1, Relaxed));
        let _earlier = Restore(CURRENT.replace(loan));
        call(loan)
    }

    /// `what` names the view.
    #[inline]
    pub(super) fn check(self, what: &str) -> PyResult<()> {
        if CURRENT.get() == self {
            return Ok(());
        }
        Err(PyRuntimeError::new_err(format!(
            "{what} can be used only during the call that was given it, and on that call's thread"
        )))
    }
}
