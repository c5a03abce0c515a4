//! A compiled formula, and how one is made: a [`compiler`] holds the choices, and runs the [`stages`].

mod compiled;
mod compiler;
mod front_end;
mod palette;
mod parameter;
mod stages;
mod value;

pub use compiled::Formula;
pub use compiler::Compiler;
pub use palette::Palette;
pub use parameter::{Parameter, ParameterKind};
pub use value::Value;
