//! Runs one operation over a tile of pixels: [`select()`] chooses among the loops. A [`Fused`] runs several in one.

mod fused;
mod loops;
mod registers;
mod select;
mod shapes;
#[cfg(test)]
mod tests;

pub use fused::{Fused, Pattern, PatternStep};
pub use loops::{Bits, Compute, MAX_OPERANDS, Operands};
pub use registers::{Address, MAX_CHUNKS, MAX_LANES};
pub use select::{select, select_scanning};
pub use shapes::{ArgumentShape, shape_of};
