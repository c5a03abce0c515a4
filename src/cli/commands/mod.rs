//! The subcommands.

pub mod animate;
pub mod inspect;
pub mod join;
pub mod library;
pub mod render;
pub mod trace;
