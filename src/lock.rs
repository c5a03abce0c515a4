//! Locking that never panics. The library and the command both compile this file.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A poisoned lock means that a caller's callback panicked, and that panic is already on its way out.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
