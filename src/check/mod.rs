//! Names and types. The result is a [`tree::Program`]: small typed steps under `if` and `loop`.
//!
//! Everything that the language offers for convenience ends here. Operators become builtins, `switch`,
//! `elseif`, `?:` and `return` become `if`, a triple becomes three reals, a choice or a switch becomes a number, and a
//! derivative becomes one more function. A mistake is recorded and checking goes on, so that one run reports them all.

mod auto;
mod bound;
mod call;
mod colors;
mod derivative;
mod differentiable;
mod expression;
mod foreign;
mod function;
mod lint;
mod names;
mod parameters;
mod ranks;
mod scatter;
mod scope;
mod sections;
mod since;
mod state;
mod statement;
mod switches;
pub mod tree;
mod triples;

pub use parameters::list_parameters;
pub use sections::{Checked, check_expression, check_file};
pub use state::Environment;
