//! Values and deltas that are right for any pixel and any reference, at several times the usual cost.
//!
//! Each operation is worked out both ways: by its rule, and from the pixel's own arguments. The rule counts where the
//! pixel is near the reference and all is finite. Elsewhere the pixel's own result counts, and the delta is that less
//! the reference's, in which nothing cancels. So a pixel gets the zeros, infinities and NaNs that doubles would give.
//!
//! What must hold: where a delta is finite, the pixel's value is the reference's plus that. So a pixel that has the
//! same infinity or NaN as its reference has a delta of 0, and one that differs from such a value has no finite delta.

use super::values::{NEGLIGIBLE, Stage, Values};
use crate::{
    deep::{
        expand::{is_guard, operands},
        number::Num,
        operations::{Scale, rule},
    },
    value::Val,
};

/// A rule gives a good delta while those of the arguments are at most this share of their scale.
const NEAR: f64 = 0.5;
/// Two results agree if they differ by at most this share, which allows for many roundings.
const AGREEMENT: f64 = 1e-12;

/// A pixel's value and its delta, which agree with each other wherever the delta is finite.
pub struct CarefulResult<'a> {
    pub value: Num<'a>,
    pub delta: Num<'a>,
}

impl<'a> Values<'a> {
    /// Whether this stage works a value out carefully. A statistic needs no delta, and so no room in the rows.
    pub fn is_careful(&self, value: Val) -> bool {
        match self.stage {
            Stage::Start => true,
            Stage::Careful => self.context.plan.class(value).is_tracked,
            Stage::Iteration { .. } | Stage::Linear | Stage::Tail { .. } => false,
        }
    }

    /// Emits whether the pixel's arguments of an operation are finite, and differ from the reference's by at most
    /// this share of their scale.
    pub fn is_near(&mut self, value: Val, share: f64) -> Num<'a> {
        let node = self.context.plan.graph().node(value);
        let args = operands(node);
        let zero = self.emitter.number(0.0);
        let mut total = |part: &dyn Fn(&mut Self, Val) -> Num<'a>| {
            args.iter()
                .fold(zero, |sum, &arg| sum + part(self, arg).abs())
        };
        let is_within = |distance: Num<'a>, bound: Num<'a>| distance.le(bound) & bound.is_finite();
        let delta = |this: &mut Self, arg| this.delta(arg).total;
        match rule(node).scale() {
            Scale::Terms => is_within(total(&delta), total(&Self::value) * share),
            Scale::Point => is_within(
                total(&delta),
                total(&|this, arg| this.reference(arg)) * share,
            ),
            Scale::Absolute => total(&delta).le(share),
            Scale::Periodic => {
                let distance = total(&delta);
                let size = total(&|this, arg| this.reference(arg));
                distance.le(share) | is_within(distance, size * share)
            }
            Scale::Relative => args.iter().fold(!zero, |all, &arg| {
                all & is_within(delta(self, arg).abs(), self.reference(arg).abs() * share)
            }),
            Scale::Unbounded => !zero,
        }
    }

    /// Emits a value both ways, and takes the better for each lane.
    pub fn carefully(&mut self, value: Val) -> CarefulResult<'a> {
        let node = self.context.plan.graph().node(value);
        let reference = self.reference(value);
        let own = self.by_arguments(value);
        let by_rule = self.by_rule(value).total;
        let sum = reference.plus_delta(by_rule);

        // The rule holds near the reference, where all is finite. A guard's expansion may be finite though
        // an argument that it does not read is not.
        let mut follows_rule = self.is_near(value, NEAR) & sum.is_finite();
        if is_guard(node) {
            for &arg in &node.args {
                follows_rule = follows_rule & self.value(arg).is_finite();
            }
        }

        let is_sum_better;
        if let Scale::Unbounded = rule(node).scale() {
            // A choice is one of the pixel's own values. Its rule fails where that is far from the reference's.
            is_sum_better = self.emitter.number(0.0);
            follows_rule = follows_rule & (sum - own).abs().le(own.abs() * AGREEMENT);
        } else {
            // Past a negligible delta, doubles tell neighbours apart, and they are exact where a sum would not be.
            is_sum_better = follows_rule & self.is_near(value, NEGLIGIBLE);
            follows_rule = is_sum_better | (follows_rule & own.is_finite());
        }

        let is_same = own.equals(reference) | (own.is_nan() & reference.is_nan());
        let delta = follows_rule.select(by_rule, is_same.select(0.0, own - reference));
        // A zero has the sign that the pixel's own arguments give it.
        let is_zero = sum.equals(0.0) & own.equals(0.0);
        let value = (is_sum_better & !is_zero).select(sum, own);
        CarefulResult { value, delta }
    }
}
