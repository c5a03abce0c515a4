//! Runs one operation over a tile of pixels: [`select()`] chooses among the loops.

mod loops;
mod registers;
mod select;
#[cfg(test)]
mod tests;

pub use loops::{Bits, Compute, Operands};
pub use registers::{Address, MAX_CHUNKS, MAX_LANES};
pub use select::{select, select_square_and_scan};
