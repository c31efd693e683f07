//! Starts the library's threads, so that an interpreter that hosts a call knows them as that call's.

use std::any::Any;
use std::cell::RefCell;
use std::io;
use std::sync::Arc;
use std::thread::{Builder, JoinHandle, Scope, ScopedJoinHandle};

use super::progress::Progress;

/// One call from an interpreter.
pub trait Host: Any + Send + Sync {
    /// The stack of each thread, any of which may run the interpreter's code.
    fn stack_bytes(&self) -> usize;

    /// Does all of one thread's work, so that the interpreter can keep its state for that thread.
    fn enclose(&self, work: &mut (dyn FnMut() + Send));

    /// Whether threads that run the rule must take turns at the interpreter's lock.
    fn has_rule(&self) -> bool;

    /// For a command that stops cleanly on request. The host hears the signals, and cancels this.
    fn interruptible(&self) -> Progress;
}

thread_local!(static HOST: RefCell<Option<Arc<dyn Host>>> = const { RefCell::new(None) });

/// Does the work for this host, and so do the threads that it starts. Call it on a thread that has none.
pub fn hosted<T>(host: Option<Arc<dyn Host>>, work: impl FnOnce() -> T) -> T {
    struct Leave;

    impl Drop for Leave {
        fn drop(&mut self) {
            HOST.set(None);
        }
    }

    HOST.set(host);
    let _leave = Leave;
    work()
}

/// Shows the host of this thread's work.
#[inline]
pub fn with_host<T>(look: impl FnOnce(Option<&Arc<dyn Host>>) -> T) -> T {
    HOST.with_borrow(|host| look(host.as_ref()))
}

/// For work that another thread will do.
pub(crate) fn for_this_host<T: Send>(work: impl FnOnce() -> T + Send) -> impl FnOnce() -> T + Send {
    let host = with_host(|host| host.cloned());
    move || {
        let Some(encloser) = host.clone() else {
            return work();
        };
        let (mut work, mut result) = (Some(work), None);
        hosted(host, || {
            encloser.enclose(&mut || result = work.take().map(|it| it()))
        });
        result.expect("a host does the work once")
    }
}

pub(crate) fn has_rule() -> bool {
    with_host(|host| host.is_some_and(|host| host.has_rule()))
}

pub(crate) fn stack_bytes() -> Option<usize> {
    with_host(|host| host.map(|host| host.stack_bytes()))
}

pub(crate) fn spawn<T: Send + 'static>(
    name: impl Into<String>,
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    builder(name.into()).spawn(for_this_host(work))
}

pub(crate) fn spawn_in<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    name: impl Into<String>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> io::Result<ScopedJoinHandle<'scope, T>> {
    builder(name.into()).spawn_scoped(scope, for_this_host(work))
}

fn builder(name: String) -> Builder {
    (stack_bytes().into_iter()).fold(Builder::new().name(name), Builder::stack_size)
}
