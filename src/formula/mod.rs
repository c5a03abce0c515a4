//! A compiled formula, and how one is made.
//!
//! A [`Compiler`] only holds choices. [`stages`] gives it the methods that use them: they run the [`front_end`], work out
//! each [`parameter`] and the [`mapping`], and return a [`Formula`]. No bytecode for pixels exists until that is given a view.

mod compiled;
mod compiler;
mod front_end;
mod mapping;
mod palette;
mod parameter;
mod stages;
mod value;

pub use compiled::Formula;
pub use compiler::Compiler;
pub use palette::Palette;
pub use parameter::{Parameter, ParameterKind};
pub use value::Value;
