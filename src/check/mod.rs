//! Names and types. The result is a [`tree::Program`]: small typed steps under `if` and `loop`.
//!
//! Everything that the language offers for convenience ends here. Operators become builtins, `switch`,
//! `elseif`, `?:` and `return` become `if`, a triple becomes three reals, a choice or a switch becomes a number, and a
//! derivative becomes one more function. State and `&` become more arguments and results, so that a function changes
//! nothing of its caller's. A mistake is recorded and checking goes on, so that one run reports them all.
//!
//! Start with [`tree`], then the [`Checker`](state::Checker), and then [`sections`], which drives it. Most other files
//! give the checker its methods for one part of the language. [`auto`] and [`bound`] answer questions about a finished
//! program.

mod arity;
mod array_slopes;
mod arrays;
mod assignment;
mod auto;
mod bound;
mod builtin;
mod call;
mod color_strings;
pub mod color_table;
mod colors;
mod conditions;
mod derivative;
mod differentiable;
mod emit;
mod expression;
mod fixed_indices;
mod foreign;
mod function;
mod intrinsic;
mod layers;
mod lint;
mod location;
mod loops;
mod mismatch;
mod names;
mod parameters;
mod passing;
mod print;
mod ranks;
mod scatter;
mod sections;
mod since;
mod state;
mod state_sections;
mod statement;
mod switches;
pub mod tree;
mod triples;
mod variables;

pub use auto::AutoFactors;
pub use parameters::list_parameters;
pub use sections::{check_expression, check_file};
pub use state::{Checked, Environment};
