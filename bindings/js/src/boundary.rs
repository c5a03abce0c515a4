//! The module's two exports.
//!
//! They are written by hand because a generator such as wasm-bindgen would have to be installed, in just the right
//! version, to build the package.

use std::{cell::RefCell, panic, sync::Once};

use frac::internal::handlers::{senseless, to_json};

use crate::{
    calls::State,
    host::{Part, send},
    messages::Failure,
};

thread_local! {
    /// The next call, which the worker writes between `reserve` and `answer`.
    static INPUT: RefCell<Vec<u8>> = RefCell::default();
    static STATE: RefCell<State> = RefCell::default();
}

/// Makes room for the next call, and returns where the worker is to write its `length` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn reserve(length: usize) -> *mut u8 {
    INPUT.with_borrow_mut(|input| {
        *input = vec![0; length];
        input.as_mut_ptr()
    })
}

/// Answers the call that has been written: `head_length` bytes of JSON, and then a body. The answer, or the error, has
/// been sent by the time that this returns.
#[unsafe(no_mangle)]
pub extern "C" fn answer(head_length: usize) {
    // A panic ends in a trap, which has no message, so the hook sends that first.
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|bug| {
            send(Part::Panic, bug.to_string().as_bytes())
        }))
    });

    let input = INPUT.take();
    let (head, body) = input.split_at(head_length);
    let call = serde_json::from_slice(head).map_err(senseless);
    let outcome = call.and_then(|call| STATE.with_borrow_mut(|state| state.answer(call, body)));
    if let Err(error) = outcome {
        send(Part::Error, &to_json(Failure::of(error)));
    }
}
