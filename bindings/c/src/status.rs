//! How a call ends: errors and panics become a status, and a message that the thread can ask for.

use std::{
    cell::{Cell, RefCell},
    ffi::{CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
};

use frac::{Error, Remedy};

/// How a call ended. Later releases may add more.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum FracStatus {
    Ok,
    /// The formula or a setting is wrong.
    Formula,
    /// An argument cannot be used.
    Invalid,
    /// A pointer is null.
    Null,
    /// A buffer is too short.
    Short,
    /// The work would pass a limit.
    Limit,
    /// A `FracStop` or a print callback has ended the work.
    Cancelled,
    /// The call met a bug in frac. Its handles should only be freed.
    Panic,
}

/// Why a call failed: what it returns, and what `frac_last_error` then says.
pub struct Failure {
    status: FracStatus,
    message: String,
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn new(status: FracStatus, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
        }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(FracStatus::Invalid, message)
    }
}

/// Returns the hint that the C library adds to a message, in terms of its own functions.
pub fn advice(remedy: &Remedy) -> Option<String> {
    Some(match remedy {
        Remedy::AddFolder => "`frac_compiler_include` adds a folder".into(),
        Remedy::ChangeBudget => "`frac_compiler_limit` sets the budget".into(),
        Remedy::ChangeSeed => "`frac_compiler_seed` gives other numbers".into(),
        Remedy::PlaceByView => "see `frac_options_center` and `frac_options_zoom`".into(),
        Remedy::SetParameter { name, value } => {
            format!("try `frac_compiler_set(compiler, \"{name}\", \"{value}\")`")
        }
        Remedy::ReplaceGradient { .. } => {
            "`frac_compiler_gradient` replaces a named gradient".into()
        }
        Remedy::ChooseEntry => "choose one with `frac_compiler_entry`".into(),
        _ => return None,
    })
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Formula(_) => FracStatus::Formula,
            Error::Limit(_) => FracStatus::Limit,
            Error::Cancelled | Error::TimedOut | Error::Print(_) => FracStatus::Cancelled,
            _ => FracStatus::Invalid,
        };
        Self::new(status, error.advised(advice).to_string())
    }
}

thread_local! {
    /// The owner of the message that `LAST_ERROR` points to, until the thread's destructors have run.
    static MESSAGE: RefCell<Message> = const { RefCell::new(Message(None)) };
    /// What `frac_last_error` returns. It has no destructor, so it can be read in `atexit`, which runs after those.
    static LAST_ERROR: Cell<*const c_char> = const { Cell::new(c"".as_ptr()) };
}

/// A message that takes `LAST_ERROR` off itself when it is freed.
struct Message(Option<CString>);

impl Drop for Message {
    fn drop(&mut self) {
        LAST_ERROR.set(c"".as_ptr());
    }
}

fn set_last_error(message: &str) {
    // Moving a `CString` does not move its bytes, so the pointer stays good.
    let message = c_string(message);
    LAST_ERROR.set(message.as_ptr());
    let mut unowned = Some(message);
    let stored = MESSAGE.try_with(|owner| owner.borrow_mut().0 = unowned.take());
    if stored.is_err() {
        // The thread is ending, and nothing is left to free this.
        std::mem::forget(unowned);
    }
}

/// Returns the message of this thread's last call that failed. It is valid until the next one that does.
#[unsafe(no_mangle)]
pub extern "C" fn frac_last_error() -> *const c_char {
    LAST_ERROR.get()
}

/// Makes a string for C. Control characters are replaced, so no NUL cuts it short.
pub fn c_string(text: &str) -> CString {
    CString::new(frac::printable(text)).unwrap_or_default()
}

/// Runs the body of an exported function, and returns its status. A panic must not unwind into C, so it is caught.
pub fn guard(work: impl FnOnce() -> Outcome) -> FracStatus {
    let failure = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return FracStatus::Ok,
        Ok(Err(failure)) => failure,
        Err(_) => Failure::new(FracStatus::Panic, "frac has panicked, which is a bug"),
    };
    set_last_error(&failure.message);
    failure.status
}
