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

/// The scale of one linear cycle, for each lane. All of it is worked out before the loop.
pub struct Scaling<'a> {
    cycle: &'a LinearCycle,
    /// The e above.
    exponent: Num<'a>,
    /// 2^-e, as a double.
    factor: Num<'a>,
    /// The bounds on the sum of the scaled values' squares.
    lower: Num<'a>,
    upper: Num<'a>,
}

/// The scaled form of each of the formula's values that has been emitted so far.
type Emitted<'a> = FxHashMap<Val, Num<'a>>;

/// Makes a wide number that is not normalized.
fn with_mantissa<'a>(exponent: Num<'a>, mantissa: Num<'a>) -> Num<'a> {
    mantissa.emitter.of_parts(&[mantissa.val(), exponent.val()])
}

impl<'a> Scaling<'a> {
    /// Chooses the scale for a cycle whose values are `first`, as wide numbers.
    pub fn new(cycle: &'a LinearCycle, first: &[Num<'a>]) -> Self {
        let emitter = first[0].emitter;
        let zero = emitter.number(0.0);
        let exponents = first.iter().map(|part| part.exponent());
        let largest = exponents.reduce(|a, b| a.with(Op::Max, b)).unwrap_or(zero);
        let size = ssq(emitter, first.iter().map(|part| part.mantissa()));

        // What is added must not overflow when it is scaled, and beside it a tiny value may as well underflow.
        let is_scaled = zero.lt(if cycle.has_addend { largest } else { size });
        let exponent = is_scaled.select(largest, 0.0);

        // A lane that a new scale would not help must not pause for one.
        Self {
            cycle,
            exponent,
            lower: is_scaled.select(two_to(-2 * RANGE), 0.0),
            upper: size.is_finite().select(two_to(2 * RANGE), f64::INFINITY),
            factor: emitter.number(1.0).times_two_to(-exponent).narrow(),
        }
    }

    /// Returns the carried values of the cycle. The methods here take their numbers in this order.
    pub fn members(&self) -> &'a [NodeId] {
        &self.cycle.members
    }

    /// Returns a value of the cycle as the loop carries it: a wide number with this scale's exponent.
    pub fn scale(&self, value: Num<'a>) -> Num<'a> {
        with_mantissa(self.exponent, value.times_two_to(-self.exponent).narrow())
    }

    /// Emits the cycle's next values, from those that are `carried`.
    pub fn next(&self, values: &mut Values<'a>, carried: &[Num<'a>]) -> Vec<Num<'a>> {
        let graph = values.context.plan.graph();
        let members = || self.members().iter().zip(carried);
        let mut emitted: Emitted = members()
            .map(|(&id, part)| (result(id, 0), part.mantissa()))
            .collect();
        let mut next = Vec::new();
        for (&id, part) in members() {
            let mantissa = self.scaled(values, graph.nodes[id].args[1], &mut emitted);
            next.push(with_mantissa(part.exponent(), mantissa));
        }
        next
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
        size.lt(self.lower) | self.upper.lt(size)
    }

    /// Whether a value is made from the cycle's own, and so is linear in them.
    fn is_fed(&self, value: Val) -> bool {
        self.cycle.fed.contains(&defining_node(value))
    }

    /// Emits a value times the factor.
    fn scaled(&self, values: &mut Values<'a>, value: Val, emitted: &mut Emitted<'a>) -> Num<'a> {
        if let Some(&number) = emitted.get(&value) {
            return number;
        }
        let number = match self.complex_product(values, value, emitted) {
            Some(product) => product,
            None => self.primitive(values, value, emitted),
        };
        *emitted.entry(value).or_insert(number)
    }

    /// Emits a scaled value by its own primitive.
    fn primitive(&self, values: &mut Values<'a>, value: Val, emitted: &mut Emitted<'a>) -> Num<'a> {
        let node = values.context.plan.graph().node(value);
        let op = match node.kind {
            Kind::Op(op) if self.is_fed(value) => op,
            // A part of v.
            _ => return values.value(value) * self.factor,
        };
        let mut args = Vec::new();
        for (k, &arg) in operands(node).iter().enumerate() {
            // A part of M is not scaled, and nor is a condition.
            let is_unscaled = match growth(node) {
                Some(Growth::Product | Growth::Quotient) => !self.is_fed(arg),
                Some(Growth::Choice) => k == 0,
                _ => false,
            };
            args.push(if is_unscaled {
                values.value(arg)
            } else {
                recurse(|| self.scaled(values, arg, emitted))
            });
        }
        if is_guard(node) {
            args[0]
        } else {
            operations::emit(op, &args)[0]
        }
    }

    /// Emits a scaled value with one instruction, if it is a part of a complex product.
    fn complex_product(
        &self,
        values: &mut Values<'a>,
        value: Val,
        emitted: &mut Emitted<'a>,
    ) -> Option<Num<'a>> {
        let origin = values.context.plan.program.origins.get(&value)?;
        if !matches!(
            origin.op,
            Op::ComplexMul | Op::ComplexMulAdd | Op::ComplexChain
        ) {
            return None;
        }
        // The arguments are the two parts of each factor, and then those of any addend.
        let is_fed = |parts: &[Val]| parts.iter().any(|&part| self.is_fed(part));
        let unscaled_factor = match [is_fed(&origin.args[..2]), is_fed(&origin.args[2..4])] {
            [true, false] => 2..4,
            [false, true] => 0..2,
            _ => return None,
        };
        let mut args = Vec::new();
        for (k, &arg) in origin.args.iter().enumerate() {
            args.push(if unscaled_factor.contains(&k) {
                values.value(arg)
            } else {
                recurse(|| self.scaled(values, arg, emitted))
            });
        }
        let are_doubles = args.iter().all(|arg| !arg.is_wide());
        are_doubles.then(|| self.factor.emitter.op(origin.op, &args)[origin.result])
    }
}
