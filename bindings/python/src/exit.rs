//! Ends the calls of other threads before the interpreter shuts down.
//!
//! Once it does, CPython kills a daemon thread that asks for the GIL, by unwinding its stack. With Rust's frames on
//! that stack, the process aborts. So an `atexit` hook has each call raise `SystemExit`, and waits for them to return.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread::{self, ThreadId},
    time::{Duration, Instant},
};

use pyo3::{exceptions::PySystemExit, prelude::*};

/// A call that is stuck in a callback holds up the exit no longer than this.
const PATIENCE: Duration = Duration::from_secs(5);

/// The calls that are under way, on all threads.
static CALLS: AtomicUsize = AtomicUsize::new(0);
/// The thread that is shutting the interpreter down, once one is. Later `atexit` hooks may still call frac on it.
static EXITING_THREAD: OnceLock<ThreadId> = OnceLock::new();

/// Raises `SystemExit`, which ends a thread quietly, if another thread is shutting the interpreter down.
pub fn check() -> PyResult<()> {
    match EXITING_THREAD.get() {
        Some(&exiting) if exiting != thread::current().id() => Err(PySystemExit::new_err(())),
        _ => Ok(()),
    }
}

/// A guard that counts a call, for as long as it lives. Every call that may let go of the GIL holds one.
pub struct ActiveCall(());

impl ActiveCall {
    pub fn enter() -> PyResult<Self> {
        // The GIL is held here and in the hook, so nothing comes between the check and the count.
        check()?;
        CALLS.fetch_add(1, SeqCst);
        Ok(Self(()))
    }
}

impl Drop for ActiveCall {
    fn drop(&mut self) {
        // After a fork from inside a call, the count starts below this.
        CALLS
            .fetch_update(SeqCst, SeqCst, |calls| calls.checked_sub(1))
            .ok();
    }
}

/// Tells the calls of other threads to end, and waits for them.
#[pyfunction]
fn end_calls(py: Python) {
    EXITING_THREAD.get_or_init(|| thread::current().id());
    let deadline = Instant::now() + PATIENCE;
    py.detach(|| {
        while CALLS.load(SeqCst) > 0 && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
        }
    });
}

/// Resets the count in the child of a fork, which has none of the other threads.
#[pyfunction]
fn forget_calls() {
    CALLS.store(0, SeqCst);
}

/// Installs the hooks. Windows has no fork, and so no hook for one.
pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    let py = module.py();
    py.import("atexit")?
        .call_method1("register", (wrap_pyfunction!(end_calls, module)?,))?;
    if let Ok(register) = py.import("os")?.getattr("register_at_fork") {
        let hooks = pyo3::types::PyDict::new(py);
        hooks.set_item("after_in_child", wrap_pyfunction!(forget_calls, module)?)?;
        register.call((), Some(&hooks))?;
    }
    Ok(())
}
