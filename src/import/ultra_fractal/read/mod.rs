//! The parsers of Ultra Fractal's files.
//!
//! [`collection`] finds the entries, and [`packed`] undoes the compression of one. [`set`] reads a parameter set.
//! A formula is [cleaned](clean) of comments and directives, and [`formula`] then makes its [`tree`], with the help of
//! [`expression`] and [`settings`].

mod clean;
pub mod collection;
mod expression;
pub mod formula;
mod packed;
pub mod set;
mod settings;
pub mod tree;
