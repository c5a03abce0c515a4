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
    static INPUT: RefCell<Vec<u8>> = RefCell::default();
    static STATE: RefCell<State> = RefCell::default();
}

/// Returns where to write the next call.
#[unsafe(no_mangle)]
pub extern "C" fn reserve(length: usize) -> *mut u8 {
    INPUT.with_borrow_mut(|input| {
        *input = vec![0; length];
        input.as_mut_ptr()
    })
}

/// Answers the call that has been written: so many bytes of JSON, and then a body.
#[unsafe(no_mangle)]
pub extern "C" fn answer(head_length: usize) {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|bug| {
            send(Part::Panic, bug.to_string().as_bytes())
        }))
    });
    let input = INPUT.take();
    let (head, body) = input.split_at(head_length);
    let call = serde_json::from_slice(head).map_err(senseless);
    if let Err(error) =
        call.and_then(|call| STATE.with_borrow_mut(|state| state.answer(call, body)))
    {
        send(Part::Error, &to_json(Failure::of(error)));
    }
}
