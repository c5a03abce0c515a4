//! Operations that carry data, and so are not opcodes.

mod font;
mod ranks;
mod table;

use std::{fmt, sync::Arc};

use num_complex::Complex64;

use crate::math::op::MAX_RESULTS;

pub use font::Lettering;
pub use ranks::Ranks;
pub use table::Table;

type HostCode = dyn Fn(&[f64]) -> Complex64 + Send + Sync;

/// A `HostFunction` is a function that the embedding program registered.
pub struct HostFunction {
    pub name: String,
    pub arguments: usize,
    pub is_complex: bool,
    /// The code takes two numbers for each complex argument.
    pub code: Box<HostCode>,
}

impl fmt::Debug for HostFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

#[derive(Clone)]
pub enum Routine {
    Lookup(Arc<Table>),
    /// This works like `Lookup`, from this column on, in a table that the machine is given when it runs.
    Load(usize),
    TextDistance(Arc<Lettering>),
    Rank(Arc<Ranks>),
    Host(Arc<HostFunction>),
}

impl Routine {
    pub fn results(&self) -> usize {
        match self {
            Self::Lookup(table) => table.width(),
            Self::Load(_) => MAX_RESULTS,
            Self::TextDistance(_) | Self::Rank(_) => 1,
            Self::Host(function) => 1 + usize::from(function.is_complex),
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Lookup(_) => "lookup",
            Self::Load(_) => "load",
            Self::Rank(_) => "rank",
            Self::TextDistance(_) => "text_distance",
            Self::Host(function) => &function.name,
        }
    }

    /// Returns a key that is equal for routines that hold the same data.
    pub fn identity(&self) -> usize {
        match self {
            Self::Lookup(table) => Arc::as_ptr(table).addr(),
            Self::Load(column) => *column,
            Self::Rank(ranks) => Arc::as_ptr(ranks).addr(),
            Self::TextDistance(lettering) => Arc::as_ptr(lettering).addr(),
            Self::Host(function) => Arc::as_ptr(function).addr(),
        }
    }

    /// Returns the results for one set of arguments, padded with zeros.
    pub fn evaluate(&self, args: &[f64]) -> [f64; MAX_RESULTS] {
        match self {
            Self::Lookup(table) => {
                let mut results = [0.0; MAX_RESULTS];
                results[..table.width()].copy_from_slice(table.row(args[0]));
                results
            }
            Self::Load(_) => {
                unreachable!("only a machine has the table, and the index is never a constant")
            }
            Self::Rank(ranks) => [ranks.share_below(args[0]), 0.0, 0.0, 0.0],
            Self::TextDistance(text) => [
                text.distance([args[0], args[1]], args[2], args[3]),
                0.0,
                0.0,
                0.0,
            ],
            Self::Host(function) => {
                let result = (function.code)(args);
                [result.re, result.im, 0.0, 0.0]
            }
        }
    }
}
