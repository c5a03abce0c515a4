//! Everything the language predefines.
//!
//! One table row holds a function's names, help, types, definition and derivative. The checker, the
//! compiler, `frac help`, the reference page and the studio all read that row.

mod chance;
mod color;
pub mod dsl;
mod elementary;
mod emit;
mod gamma;
mod lists;
mod operators;
mod plotting;
mod real;
mod refusal;
mod regions;
mod row;
pub mod variables;
mod vectors;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub use color::{ColorArgument, color_arguments, parse_color};
pub use emit::{Emit, TableRequest};
pub use operators::part_index;
pub use plotting::{BinAxis, LAYERS};
pub use refusal::Refusal;
pub use row::{BuiltinRow, Definition, EmitFn, Form};

/// `TOPICS` lists the functions that a formula can call, by topic.
pub static TOPICS: &[(&str, &[BuiltinRow])] = &[
    ("Real and complex functions", elementary::FUNCTIONS),
    ("Parts of a complex value", elementary::PARTS),
    ("Real functions", real::FUNCTIONS),
    ("Vectors", vectors::FUNCTIONS),
    ("The gamma function", gamma::FUNCTIONS),
    ("Chance", chance::FUNCTIONS),
    ("Colour", color::FUNCTIONS),
    ("Regions and text", regions::FUNCTIONS),
    ("Plotted pictures", plotting::FUNCTIONS),
    ("Lists and sets", lists::FUNCTIONS),
];

pub const SET_ALPHA: &str = "set_alpha";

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
