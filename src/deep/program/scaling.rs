//! Runs a derivative in doubles, though its size is past their range.
//!
//! The derivative u follows u' = M u + v, so m = u / 2^e follows m' = M m + v / 2^e. A lane takes its e as it enters the
//! loop, and pauses for a new one once m has drifted far from 1. Scaling by a power of 2 rounds nothing, so it does not
//! matter where a lane has paused.

use rustc_hash::FxHashMap;

use super::values::Values;
use crate::{
    deep::{
        classify::LinearCycle,
        expand::{is_guard, operands},
        number::{Num, ssq},
        operations::{self, Growth, growth},
    },
    ir::graph::{Kind, NodeId, defining_node, result},
    limits::recurse,
    math::{op::Op, wide::two_to},
    value::Val,
};

/// The scaled values stay within this many bits of 1, which leaves room for any factor of a narrow iteration.
const RANGE: i64 = 100;

/// A `Scaling` holds what one linear cycle is scaled by. All of it is worked out before the loop.
pub struct Scaling<'a> {
    cycle: &'a LinearCycle,
    exponent: Num<'a>,
    /// This is 2 to the power of minus the exponent.
    factor: Num<'a>,
    /// These bound the sum of the scaled values' squares.
    bounds: [Num<'a>; 2],
}

/// Makes a wide number that is not normalized.
fn with_mantissa<'a>(exponent: Num<'a>, mantissa: Num<'a>) -> Num<'a> {
    mantissa.emitter.of_parts(&[mantissa.val(), exponent.val()])
}

impl<'a> Scaling<'a> {
    /// Chooses the scale for a cycle whose values are `first`, as wide numbers.
    pub fn new(cycle: &'a LinearCycle, first: &[Num<'a>]) -> Self {
        let (emitter, zero) = (first[0].emitter, first[0].emitter.number(0.0));
        let largest = first
            .iter()
            .map(|part| part.exponent())
            .reduce(|a, b| a.with(Op::Max, b))
            .unwrap_or(zero);
        let size = ssq(emitter, first.iter().map(|part| part.mantissa()));
        // What is added must not overflow when it is scaled, and beside it a tiny value may as well underflow.
        let is_scaled = if cycle.has_addend {
            zero.lt(largest)
        } else {
            zero.lt(size)
        };
        let exponent = is_scaled.select(largest, 0.0);
        let bounds = [
            is_scaled.select(two_to(-2 * RANGE), 0.0),
            size.is_finite().select(two_to(2 * RANGE), f64::INFINITY),
        ];
        Self {
            cycle,
            exponent,
            factor: emitter.number(1.0).times_two_to(-exponent).narrow(),
            bounds,
        }
    }

    /// Returns a value of the cycle as the loop carries it: a wide number with this scale's exponent.
    pub fn scale(&self, value: Num<'a>) -> Num<'a> {
        with_mantissa(self.exponent, value.times_two_to(-self.exponent).narrow())
    }

    /// Emits the cycle's next values, from those that the loop `carries`.
    pub fn next(&self, values: &mut Values<'a>, carried: &[Num<'a>]) -> Vec<Num<'a>> {
        let members = self.cycle.members.iter();
        let mut known = members
            .clone()
            .zip(carried)
            .map(|(&id, part)| (result(id, 0), part.mantissa()))
            .collect();
        let graph = values.context.plan.graph();
        let next = |(&id, part): (&NodeId, &Num<'a>)| {
            with_mantissa(
                part.exponent(),
                self.scaled(values, graph.nodes[id].args[1], &mut known),
            )
        };
        members.zip(carried).map(next).collect()
    }

    /// Emits whether the `carried` values need another scale.
    pub fn has_drifted(&self, carried: &[Num<'a>]) -> Num<'a> {
        let size = match carried {
            [x, y] => x.mantissa().with(Op::Ssq, y.mantissa()),
            _ => ssq(
                self.factor.emitter,
                carried.iter().map(|part| part.mantissa()),
            ),
        };
        size.lt(self.bounds[0]) | self.bounds[1].lt(size)
    }

    /// Emits the same as [`scaled`](Self::scaled) with one instruction, if the value is a part of a complex product.
    fn complex_product(
        &self,
        values: &mut Values<'a>,
        value: Val,
        known: &mut FxHashMap<Val, Num<'a>>,
    ) -> Option<Num<'a>> {
        let origin = values.context.plan.program.origins.get(&value)?;
        if !matches!(
            origin.op,
            Op::ComplexMul | Op::ComplexMulAdd | Op::ComplexChain
        ) {
            return None;
        }
        let is_fed = |parts: &[Val]| {
            parts
                .iter()
                .any(|&part| self.cycle.fed.contains(&defining_node(part)))
        };
        let other_factor = match [is_fed(&origin.args[..2]), is_fed(&origin.args[2..4])] {
            [true, false] => 2..4,
            [false, true] => 0..2,
            _ => return None,
        };
        let arg = |(k, &arg): (usize, &Val)| match other_factor.contains(&k) {
            true => values.value(arg),
            false => recurse(|| self.scaled(values, arg, known)),
        };
        let args: Vec<_> = origin.args.iter().enumerate().map(arg).collect();
        let number = self.factor.emitter.op(origin.op, &args)[origin.result];
        args.iter()
            .all(|arg| !arg.is_wide())
            .then(|| *known.entry(value).or_insert(number))
    }

    /// Emits a value times the factor.
    fn scaled(
        &self,
        values: &mut Values<'a>,
        value: Val,
        known: &mut FxHashMap<Val, Num<'a>>,
    ) -> Num<'a> {
        if let Some(&number) = known.get(&value) {
            return number;
        }
        let node = values.context.plan.graph().node(value);
        let is_fed = |value: Val| self.cycle.fed.contains(&defining_node(value));
        if let Some(product) = self.complex_product(values, value, known) {
            return product;
        }
        let number = match node.kind {
            Kind::Op(op) if is_fed(value) => {
                let args: Vec<_> = (operands(node).iter().enumerate())
                    .map(|(k, &arg)| match growth(node) {
                        Some(Growth::Product | Growth::Quotient) if !is_fed(arg) => {
                            values.value(arg)
                        }
                        Some(Growth::Choice) if k == 0 => values.value(arg),
                        _ => recurse(|| self.scaled(values, arg, known)),
                    })
                    .collect();
                if is_guard(node) {
                    args[0]
                } else {
                    operations::emit(op, &args)[0]
                }
            }
            _ => values.value(value) * self.factor,
        };
        known.insert(value, number);
        number
    }
}
