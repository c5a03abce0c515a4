//! What lowering keeps when a program is to run with more digits than a double has.
//!
//! A constant then stands for the shortest decimal that rounds to it, so `0.1` is a tenth. A longer
//! number is a uniform input. Nothing is folded unless the result is exact. But each value that is
//! the same for the whole picture keeps an estimate, so that loops unroll, branches vanish and lists
//! are made just as they are in doubles.

use std::{ops::Range, sync::Arc};

use rustc_hash::FxHashMap;

use super::graph::{Graph, Kind, PerNode};
use crate::{
    diagnostic::Span,
    math::op::{MAX_ARGS, MAX_RESULTS, Op},
    routine::Table,
    value::{Val, VmInput},
};

/// What a value that is the same for the whole picture comes to in doubles.
#[derive(Clone, Copy)]
pub struct Estimate<T = f64> {
    pub value: T,
    /// Whether it may be wrong in every digit, as a difference of two long numbers may be. Nothing is
    /// decided by such an estimate.
    pub is_rough: bool,
}

impl Estimate {
    /// Makes an estimate that can be relied on.
    pub(super) fn close(value: f64) -> Self {
        Self {
            value,
            is_rough: false,
        }
    }
}

/// The real and the imaginary part of each entry of a list.
type Entries = Arc<[[Val; 2]]>;

/// A table that was worked out in doubles.
#[derive(Clone)]
pub struct RoundedTable {
    pub table: Arc<Table>,
    pub maker: TableMaker,
    /// The call that asked for it, or what filled it.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum TableMaker {
    FindRoots,
    ExpW,
    /// The formula's own code, which has filled an array.
    Array,
}

/// What a graph for more digits has beside its nodes. Lowering fills it in, and a deep zoom reads it.
#[derive(Default)]
pub struct Exact {
    /// The digits of each uniform input.
    pub numbers: Vec<Arc<str>>,
    /// Where each node was written, up to the last one that a builtin made.
    pub spans: PerNode<Span>,
    pub rounded: Vec<RoundedTable>,
    /// The estimates of the fixed values that are not constants.
    pub(super) estimates: FxHashMap<Val, Estimate>,
    /// The lists whose entries are not all constants, each with those entries. The table itself has
    /// only their estimates.
    pub(super) lists: Vec<(Arc<Table>, Entries)>,
}

impl Exact {
    /// Returns the input that stands for a long number. The same digits give the same input.
    pub(super) fn input_for(&mut self, digits: &Arc<str>) -> VmInput {
        let known = self.numbers.iter().position(|known| known == digits);
        let index = known.unwrap_or_else(|| {
            self.numbers.push(digits.clone());
            self.numbers.len() - 1
        });
        VmInput::Uniform(index as u32)
    }

    /// Returns the estimate of a value, if it is the same for the whole picture.
    pub fn estimate(&self, graph: &Graph, value: Val) -> Option<Estimate> {
        let constant = graph.known(value).map(Estimate::close);
        constant.or_else(|| self.estimates.get(&value).copied())
    }

    /// Returns the estimates of an operation's arguments, if each has one. They are rough if that of
    /// the result will be.
    pub(super) fn estimate_all(
        &self,
        graph: &Graph,
        args: &[Val],
    ) -> Option<Estimate<[f64; MAX_ARGS]>> {
        /// What is made from a number outside these sizes may well leave the range of doubles.
        const MODERATE: Range<f64> = 1e-100..1e100;
        let mut all = Estimate {
            value: [0.0; MAX_ARGS],
            is_rough: false,
        };
        for (value, &arg) in all.value.iter_mut().zip(args) {
            let one = self.estimate(graph, arg)?;
            *value = one.value;
            all.is_rough |= one.is_rough || (value.is_normal() && !MODERATE.contains(&value.abs()));
        }
        Some(all)
    }

    /// Whether `args` are the two sides of a comparison whose outcome no further digits can change.
    ///
    /// A long number that was written out has a rough estimate, since a difference with it may be
    /// wrong in every digit. But its own estimate is still its nearest double, and so can be compared.
    pub(super) fn are_far_apart(&self, graph: &Graph, args: &[Val]) -> bool {
        /// The least relative gap. It leaves room for millions of roundings.
        const GAP: f64 = 1e-9;
        let nearest = |side: Val| {
            let is_written = matches!(graph.node(side).kind, Kind::Input(_) | Kind::Constant(_));
            self.estimate(graph, side)
                .filter(|estimate| is_written || !estimate.is_rough)
                .map(|estimate| estimate.value)
        };
        match *args {
            [a, b] => nearest(a)
                .zip(nearest(b))
                .is_some_and(|(a, b)| (a - b).abs() > GAP * a.abs().max(b.abs())),
            _ => false,
        }
    }

    /// Whether a table was worked out in doubles.
    pub fn is_rounded(&self, table: &Arc<Table>) -> bool {
        self.rounded
            .iter()
            .any(|rounded| Arc::ptr_eq(&rounded.table, table))
    }
}

/// Whether `op`, on these constants, would have the same results with any number of digits.
pub fn is_exact(op: Op, args: &[f64], results: &[f64; MAX_RESULTS]) -> bool {
    use Op::*;
    // Whole numbers of up to 15 digits are exact in a double, and are their own shortest decimals.
    let are_whole = || {
        args.iter()
            .chain(results)
            .all(|x| x.fract() == 0.0 && x.abs() < 1e15)
    };
    match op {
        Not | And | Or | Xor | Copy | Store | Neg | Abs | Min | Max | Floor | PackColor => true,
        Add | Sub | Mul | Div | MulAdd | Chain | Remainder | Ssq | Factorial | BitAnd | BitOr
        | BitXor | BitShl | BitShr | ComplexAdd | ComplexMul | ComplexChain => are_whole(),
        _ => false,
    }
}
