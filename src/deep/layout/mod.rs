//! What the programs, the references and the lanes of a deep zoom exchange, and where each number is.
//!
//! A lane keeps its numbers in [`slots`], and a reference keeps its own in [`rows`]. A program on the
//! VM reads both through its [`inputs`], and its [`outputs`] go back to the slots. No other folder
//! works out a position. Which program a lane runs next is its [`mode`].

pub mod inputs;
pub mod mode;
pub mod outputs;
pub mod registry;
pub mod rows;
pub mod slots;
