//! Locking that never panics.

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

/// Locks a mutex even if it is poisoned.
///
/// Poison means that another thread has panicked, as in a caller's callback. That panic is already
/// on its way to the caller, and a second one would only hide it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Locks a mutex as [`lock`] does, unless another thread holds it.
pub fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poison)) => Some(poison.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}
