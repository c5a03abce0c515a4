//! What every call shares: null pointers, errors and panics become a status and a message.

use std::{
    cell::{Cell, RefCell},
    ffi::{CStr, CString, c_char, c_void},
    mem::MaybeUninit,
    panic::{AssertUnwindSafe, catch_unwind},
};

use frac::{Error, Remedy};

/// A `FracStatus` says how a call ended. Later releases may add more.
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
    Cancelled,
    /// The call met a bug in frac. Its handles should only be freed.
    Panic,
}

pub struct Failure(pub FracStatus, pub String);
pub type Outcome<T = ()> = Result<T, Failure>;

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
        Self(status, error.advised(advice).to_string())
    }
}

thread_local! {
    /// This owns the message that `LAST_ERROR` points to, until the thread's destructors have run.
    static MESSAGE: RefCell<Message> = const { RefCell::new(Message(None)) };
    /// The last error has no destructor, so it can be read in `atexit`, which runs after those.
    static LAST_ERROR: Cell<*const c_char> = const { Cell::new(c"".as_ptr()) };
}

struct Message(Option<CString>);

impl Drop for Message {
    fn drop(&mut self) {
        LAST_ERROR.set(c"".as_ptr());
    }
}

fn set_last_error(message: &str) {
    let mut message = Some(c_string(message));
    LAST_ERROR.set(message.as_deref().unwrap_or_default().as_ptr());
    if MESSAGE
        .try_with(|owner| owner.borrow_mut().0 = message.take())
        .is_err()
    {
        // The thread is ending, and nothing is left to free this.
        std::mem::forget(message);
    }
}

/// Returns the message of this thread's last call that failed. It is valid until the next one that does.
#[unsafe(no_mangle)]
pub extern "C" fn frac_last_error() -> *const c_char {
    LAST_ERROR.get()
}

pub fn c_string(text: &str) -> CString {
    CString::new(frac::printable(text)).unwrap_or_default()
}

pub fn guard(work: impl FnOnce() -> Outcome) -> FracStatus {
    let panicked = |_| {
        Err(Failure(
            FracStatus::Panic,
            "frac has panicked, which is a bug".into(),
        ))
    };
    let Err(Failure(status, message)) =
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked)
    else {
        return FracStatus::Ok;
    };
    set_last_error(&message);
    status
}

pub fn given<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| Failure(FracStatus::Null, format!("`{name}` is null")))
}

/// Returns where a new handle goes. It holds NULL unless the call succeeds.
pub fn handle<'a, T>(
    out: Option<&'a mut MaybeUninit<*mut T>>,
    name: &str,
) -> Outcome<impl FnOnce(T) + 'a> {
    let out = given(out, name)?.write(std::ptr::null_mut());
    Ok(move |value| *out = Box::into_raw(Box::new(value)))
}

/// Borrows `length` items of the caller's.
pub unsafe fn items<'a, T>(pointer: *const T, length: usize, name: &str) -> Outcome<&'a [T]> {
    // SAFETY: the caller gives null or so many items.
    given(
        (!pointer.is_null()).then(|| unsafe { std::slice::from_raw_parts(pointer, length) }),
        name,
    )
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a str> {
    // SAFETY: the caller gives null or a string that ends with a NUL.
    let string = given(
        (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }),
        name,
    )?;
    string
        .to_str()
        .map_err(|_| Failure(FracStatus::Invalid, format!("`{name}` is not UTF-8")))
}

/// A `User` is a callback's own pointer.
#[derive(Clone, Copy)]
pub struct User(*mut c_void);

// SAFETY: the header tells callers that callbacks come from any thread.
unsafe impl Send for User {}
unsafe impl Sync for User {}

impl User {
    pub fn new(pointer: *mut c_void) -> Self {
        Self(pointer)
    }

    pub fn get(self) -> *mut c_void {
        self.0
    }
}
