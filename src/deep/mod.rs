//! Deep zoom, for any formula. docs/deep-zoom.md explains the method.
//!
//! 1. The formula comes lowered with all its digits, and is [`expand`]ed into primitive [`operations`].
//! 2. [`big`] can run that for any one point. It is the fallback for every program, and the oracle for the rest.
//! 3. [`classify`] finds the values whose differences between pixels matter. A [`mod@reference`] has those in big floats for
//!    one point, and a pixel has only its deltas from them, which follow those operations' rules.
//! 4. [`program`] writes that out for the VM, in [`number`]s of either range, with a [`copy`] of the control flow.
//! 5. [`lanes`] runs it for the pixels of a [`picture`], at their [`grid`].
//! 6. An [`audit`] goes back to big floats if the code around the orbit needs more digits than doubles have.
//!
//! [`find`] uses the same iteration in big floats to look for a minibrot.

mod audit;
mod big;
mod copy;
mod expand;
mod find;
mod grid;
mod lanes;
mod number;
mod operations;
mod outline;
mod picture;

mod program;
mod reference;

mod classify;

pub use expand::Primitives;
pub use find::{FindRequest, find_minibrot};
pub use grid::SamplePoint;
pub use lanes::Runner;
pub use outline::{HiddenDepth, Outline};
pub use picture::{Deep, DeepRequest, References, check_depth, evaluate};
pub use reference::Orbits;
