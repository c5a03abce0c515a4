//! Everything that the language predefines.
//!
//! One [row](BuiltinRow) of a table holds a function's names, help, types, definition and
//! derivative. The checker, the optimiser, `frac help`, the reference page and the editors all read
//! that row. Most files here hold one topic's table, and [`variables`] has the predefined variables.
//!
//! The rest is what rows are made of:
//!
//! - [`row`] has the macro that writes them, and [`signature`] the types that they can name.
//! - [`dsl`] and [`methods`] have the numbers that a definition computes with.
//! - [`emit`] is where a definition's operations go, and [`refusal`] is its error.

mod chance;
mod color;
mod color_arguments;
mod dsl;
mod elementary;
mod emit;
mod gamma;
mod layers;
mod lists;
mod methods;
mod operators;
mod plotting;
mod real;
mod refusal;
mod regions;
mod row;
mod signature;
mod slopes;
pub mod variables;
mod vectors;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub use color::parse_color;
pub use color_arguments::{ColorArgument, color_arguments};
pub use emit::{Blend, Emit, Mark, TableRequest};
pub use operators::part_index;
pub use plotting::{BinAxis, CHANNELS};
pub use refusal::Refusal;
pub use row::{BuiltinRow, Definition, EmitFn, Form, run_definition};

/// The functions that a formula can call, under the headings that the help shows them by.
pub static TOPICS: &[(&str, &[BuiltinRow])] = &[
    ("Real and complex functions", elementary::FUNCTIONS),
    ("Parts of a complex value", elementary::PARTS),
    ("Real functions", real::FUNCTIONS),
    ("Vectors", vectors::FUNCTIONS),
    ("Slopes", slopes::FUNCTIONS),
    ("The gamma function", gamma::FUNCTIONS),
    ("Chance", chance::FUNCTIONS),
    ("Colour", color::FUNCTIONS),
    ("Layers", layers::FUNCTIONS),
    ("Regions and text", regions::FUNCTIONS),
    ("Plotted pictures", plotting::FUNCTIONS),
    ("Lists and sets", lists::FUNCTIONS),
];

/// The builtin whose use gives a picture an alpha channel.
pub const SET_ALPHA: &str = "set_alpha";

/// Lists the rows of all topics. Operators are not among them.
pub fn functions() -> impl Iterator<Item = &'static BuiltinRow> + Clone {
    TOPICS.iter().flat_map(|(_, functions)| *functions)
}

/// Returns a function by its name, or an operator by its symbol.
pub fn find(name: &str) -> Option<&'static BuiltinRow> {
    static BY_NAME: LazyLock<FxHashMap<&str, &BuiltinRow>> = LazyLock::new(|| {
        let mut by_name = FxHashMap::default();
        for builtin in operators::OPERATORS.iter().chain(functions()) {
            for &name in builtin.names {
                by_name.insert(name, builtin);
            }
        }
        by_name
    });
    BY_NAME.get(name).copied()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{types::Type, version::FormatVersion};

    /// A form that forgets its `since` takes its row's, which for an old builtin is too early.
    #[test]
    fn no_form_is_older_than_its_row_or_its_types() {
        for row in operators::OPERATORS.iter().chain(functions()) {
            for form in row.forms {
                let name = row.name();
                let since = form.since.unwrap_or(row.since);
                assert!(since >= row.since, "{name}");
                if form.takes_triple() || form.result == Type::Triple {
                    assert!(since >= FormatVersion::new(3), "{name}");
                }
            }
        }
    }
}
