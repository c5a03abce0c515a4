//! The loops that run one operation over a tile of pixels.
//!
//! When the VM links an instruction, [`select()`] gives it a [`Compute`]: the loop for that operation, instruction set and
//! [`ArgumentShape`]. A [`Fused`] runs several operations in one loop. The VM calls each with the [`Address`]es of its operands.
//! A [`Burst`] runs many iterations of z² + c.

mod burst;
mod fused;
mod loops;
mod registers;
mod select;
mod shapes;
#[cfg(test)]
mod tests;

pub use burst::{Burst, Escape};
pub use fused::{Fused, Pattern, PatternStep};
pub use loops::{Bits, Compute, MAX_BOUNDS, MAX_OPERANDS, Operands};
pub use registers::{Address, MAX_CHUNKS, MAX_LANES};
pub use select::{select, select_scanning};
pub use shapes::{ArgumentShape, shape_of};
