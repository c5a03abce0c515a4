//! From a [`collection`] of entries to a [`formula`], which is first made [`clean`], or to a picture's [`keys`], with
//! its [`palette`], [`view`] and [`symmetry`]. [`explain`] words the errors of syntax, and [`mail`] undoes the damage of
//! mail.

mod clean;
pub mod collection;
mod explain;
pub mod formula;
pub mod keys;
pub mod mail;
pub mod palette;
pub mod symmetry;
pub mod view;
