//! Checks the pointers that cross the boundary. Each `name` is that of the argument in the header, for the message.

use std::{
    ffi::{CStr, c_char, c_void},
    mem::MaybeUninit,
    ptr,
};

use crate::status::{Failure, FracStatus, Outcome};

/// Refuses a null pointer.
pub fn given<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| Failure::new(FracStatus::Null, format!("`{name}` is null")))
}

/// Borrows an array of the caller's.
///
/// # Safety
///
/// `pointer` is null, or points to `length` items that stay as they are while the result is in use.
pub unsafe fn items<'a, T>(pointer: *const T, length: usize, name: &str) -> Outcome<&'a [T]> {
    let pointer = given((!pointer.is_null()).then_some(pointer), name)?;
    // SAFETY: it is not null, and the caller has promised the rest.
    Ok(unsafe { std::slice::from_raw_parts(pointer, length) })
}

/// Borrows a string of the caller's.
///
/// # Safety
///
/// `pointer` is null, or points to a string that ends with a NUL and stays as it is while the result is in use.
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a str> {
    let pointer = given((!pointer.is_null()).then_some(pointer), name)?;
    // SAFETY: it is not null, and the caller has promised the rest.
    let string = unsafe { CStr::from_ptr(pointer) };
    string
        .to_str()
        .map_err(|_| Failure::invalid(format!("`{name}` is not UTF-8")))
}

/// The caller's variable for a new handle. It holds NULL until it is filled, so it can be freed after a failure too.
pub struct NewHandle<'a, T>(&'a mut *mut T);

impl<'a, T> NewHandle<'a, T> {
    pub fn new(out: Option<&'a mut MaybeUninit<*mut T>>, name: &str) -> Outcome<Self> {
        Ok(Self(given(out, name)?.write(ptr::null_mut())))
    }

    /// Hands a value to the caller, who now has to free it.
    pub fn fill(self, value: T) {
        *self.0 = Box::into_raw(Box::new(value));
    }
}

/// The `user` pointer of a callback, which is only ever passed back to it.
///
/// Its field is private so that a closure captures the whole, which may cross threads, and not the bare pointer.
#[derive(Clone, Copy)]
pub struct User(*mut c_void);

// SAFETY: the header tells callers that callbacks come from any thread, also at once.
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
