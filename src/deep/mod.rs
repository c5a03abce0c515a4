//! Deep zoom by perturbation, which is derived from the formula. docs/deep-zoom-internals.md explains the method.
//!
//! 1. The formula comes lowered with all its digits, and is [`expand`]ed into primitive [`operations`].
//! 2. [`big`] can run that for any one point. It is the fallback for every program, and the oracle for the rest.
//! 3. [`classify`] finds the values whose differences between pixels matter. A [`mod@reference`] has those in big floats for
//!    one point, and a pixel has only its deltas from them, which follow those operations' rules.
//! 4. [`program`] writes that out for the VM, in [`number`]s of either range, with a [`copy`] of the control flow.
//! 5. [`lanes`] runs it for the pixels of a [`picture`], at their [`grid`]. The three agree on a [`layout`].
//! 6. An [`audit`] goes back to big floats if the code around the orbit needs more digits than doubles have.
//!
//! [`find`] uses the same iteration in big floats to look for a minibrot, and [`mod@trace`] to check one pixel. For
//! recolouring, [`halves`] cuts the programs at the end of the main loop.

mod audit;
mod big;
mod classify;
mod copy;
#[cfg(test)]
mod differences;
mod edges;
mod expand;
mod find;
mod grid;
mod halves;
mod lanes;
mod layout;
mod number;
mod operations;
mod outline;
mod picture;
mod program;
mod reference;
mod rounding;
#[cfg_attr(not(feature = "handlers"), allow(dead_code, unused_imports))]
pub mod trace;

#[cfg(test)]
pub use differences::differences;
pub use edges::evaluate;
pub use expand::Primitives;
pub use find::{FindRequest, find_minibrot};
pub use grid::SamplePoint;
pub use halves::Halves;
pub use lanes::{Runner, SplitRunner};
pub use outline::{HiddenDepth, Outline};
pub use picture::{Deep, DeepRequest, References, check_depth};
pub use reference::Orbits;
