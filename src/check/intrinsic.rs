//! The rows of the builtin tables that no formula calls by name.

use super::tree::Callee;
use crate::{
    builtins::{self, BuiltinRow},
    syntax::operators::{BinaryOp, UnaryOp},
};

/// An operator, or a step that the checker inserts by itself.
#[derive(Clone, Copy)]
pub enum Intrinsic {
    Binary(BinaryOp),
    Unary(UnaryOp),
    /// Makes a complex value from two reals.
    Pair,
    /// Reads a list at an index.
    ListEntry,
    /// Passes on an index into a triple, which the optimiser has to find fixed and in range.
    PartIndex,
    /// Makes its string an error, if the optimiser finds it reached.
    Refusal,
    /// Turns a NaN into 0, as an assignment to a real variable does.
    StoredValue,
    /// Turns a condition into 1 or 0, for a real variable to hold.
    StoredCondition,
    /// Multiplies a partial derivative by a slope. A factor of 0 gives 0, even against an infinity.
    ChainRule,
}

impl Intrinsic {
    /// Returns the name of its row.
    pub fn name(self) -> &'static str {
        match self {
            Self::Binary(operator) => operator.symbol(),
            Self::Unary(UnaryOp::Not) => "!",
            Self::Unary(UnaryOp::Minus) => "unary -",
            Self::Unary(UnaryOp::Plus) => "unary +",
            Self::Pair => "[re, im]",
            Self::ListEntry => "list[index]",
            Self::PartIndex => "part index",
            Self::Refusal => "refusal",
            Self::StoredValue => "stored value",
            Self::StoredCondition => "stored condition",
            Self::ChainRule => "chain rule",
        }
    }

    pub fn row(self) -> &'static BuiltinRow {
        builtins::find(self.name()).expect("every intrinsic has a row")
    }
}

impl From<BinaryOp> for Intrinsic {
    fn from(operator: BinaryOp) -> Self {
        Self::Binary(operator)
    }
}

impl From<UnaryOp> for Intrinsic {
    fn from(operator: UnaryOp) -> Self {
        Self::Unary(operator)
    }
}

impl Callee {
    pub(super) fn is(&self, intrinsic: impl Into<Intrinsic>) -> bool {
        self.is_builtin(intrinsic.into().name())
    }

    pub(super) fn is_builtin(&self, name: &str) -> bool {
        self.builtin().is_some_and(|builtin| builtin.name() == name)
    }

    pub(super) fn is_comparison(&self) -> bool {
        let row = self.builtin();
        let operator = row.and_then(|row| BinaryOp::from_symbol(row.name()));
        operator.is_some_and(BinaryOp::is_comparison)
    }
}
