//! From a [`collection`] of entries to a [`formula`], which is first made [`clean`], or to a picture's [`keys`], with
//! its [`palette`] and [`view`]. [`explain`] words the errors of syntax.

mod clean;
pub mod collection;
mod explain;
pub mod formula;
pub mod keys;
pub mod palette;
pub mod view;
