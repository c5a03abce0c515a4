//! What lowering keeps when a program is to run with more digits than a double has.
//!
//! A constant then stands for the shortest decimal that rounds to it, so `0.1` is a tenth. A longer number is a
//! uniform input. Nothing is folded unless the result is exact. But each value that is the same for the whole
//! picture keeps an estimate, so that loops unroll, branches vanish and lists are made just as they are in doubles.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Kind, PerNode};
use crate::{
    diagnostic::Span,
    math::op::{MAX_ARGS, MAX_RESULTS, Op},
    routine::Table,
    value::Val,
};

#[derive(Clone, Copy)]
pub struct Estimate<T = f64> {
    pub value: T,
    /// The estimate may be wrong in every digit, so nothing is decided by it.
    pub is_rough: bool,
}

#[derive(Default)]
pub struct Exact {
    /// `numbers` holds the text of each uniform input.
    pub numbers: Vec<Arc<str>>,
    /// This says where each node was written, up to the last one that a builtin made.
    pub spans: PerNode<Span>,
    /// `rounded` holds the tables that were worked out in doubles, and the calls that asked for them.
    pub rounded: Vec<(Arc<Table>, Span)>,
    pub(super) estimates: FxHashMap<Val, Estimate>,
    /// `lists` holds the lists whose entries are not all constants, with their parts.
    pub(super) lists: Vec<(Arc<Table>, Vec<Val>)>,
}

impl Exact {
    pub fn estimate(&self, graph: &Graph, value: Val) -> Option<Estimate> {
        let constant = graph.known(value).map(|value| Estimate {
            value,
            is_rough: false,
        });
        constant.or_else(|| self.estimates.get(&value).copied())
    }

    pub(super) fn estimate_all(
        &self,
        graph: &Graph,
        args: &[Val],
    ) -> Option<Estimate<[f64; MAX_ARGS]>> {
        let mut all = Estimate {
            value: [0.0; MAX_ARGS],
            is_rough: false,
        };
        for (value, &arg) in all.value.iter_mut().zip(args) {
            let one = self.estimate(graph, arg)?;
            *value = one.value;
            // What is made from such a number may well leave the range of doubles.
            all.is_rough |=
                one.is_rough || (value.is_normal() && !(1e-100..1e100).contains(&value.abs()));
        }
        Some(all)
    }

    /// Whether these are two sides of a comparison that the digits which doubles lack cannot change.
    ///
    /// A number that was written out has a rough estimate, since a difference with it may be wrong in every digit. But
    /// the estimate is still its nearest double.
    pub(super) fn are_far_apart(&self, graph: &Graph, args: &[Val]) -> bool {
        let nearest = |side: Val| {
            let is_written = matches!(graph.node(side).kind, Kind::Input(_) | Kind::Constant(_));
            self.estimate(graph, side)
                .filter(|estimate| is_written || !estimate.is_rough)
                .map(|estimate| estimate.value)
        };
        match *args {
            [a, b] => nearest(a)
                .zip(nearest(b))
                .is_some_and(|(a, b)| (a - b).abs() > 1e-9 * a.abs().max(b.abs())),
            _ => false,
        }
    }

    pub fn is_rounded(&self, table: &Arc<Table>) -> bool {
        self.rounded
            .iter()
            .any(|(rounded, _)| Arc::ptr_eq(rounded, table))
    }
}

/// Whether `op`, on these constants, has just these results.
pub fn is_exact(op: Op, args: &[f64], results: &[f64; MAX_RESULTS]) -> bool {
    use Op::*;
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
