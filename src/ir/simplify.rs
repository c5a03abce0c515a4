//! Rules that replace an operation with cheaper ones, at the moment that it is made.
//!
//! Each rule returns the replacement, or `None` if it does not apply. Infinities, NaNs and the sign
//! of zero decide real pictures, so the usual algebra does not hold: `x + 0` and `x * 0` both stay.
//! A rule that rests on how doubles round is off in a program with [more digits](super::exact).

use std::ops::Range;

use super::{
    builder::{GraphBuilder, Results},
    graph::{Graph, Kind, defining_node, result},
    store::with_store,
};
use crate::{
    math::op::{MAX_RESULTS, Op},
    value::Val,
};

/// Pads the two parts of a complex value.
fn pair([re, im]: [Val; 2]) -> Results {
    [re, im, im, im]
}

/// Whether dividing by `x` gives the same bits as multiplying by its reciprocal: it is a power of
/// two, and neither is subnormal.
fn has_exact_reciprocal(x: f64) -> bool {
    const SIGN_AND_EXPONENT_BITS: u32 = 12;
    x.is_normal() && x.recip().is_normal() && x.to_bits() << SIGN_AND_EXPONENT_BITS == 0
}

impl GraphBuilder {
    pub(super) fn rewrite(&mut self, op: Op, args: &[Val]) -> Option<Results> {
        match (op, args) {
            (Op::ComplexAdd, &[a, b, c, d]) => Some(self.complex_sum([a, b], [c, d])),
            (Op::ComplexDiv, &[a, b, c, d]) => self.complex_quotient([a, b], [c, d]),
            (Op::ComplexChain, &[a, b, c, d]) => self
                .complex_chain([a, b], [c, d])
                .or_else(|| self.complex_chain([c, d], [a, b])),
            _ => Some([self.rewrite_real(op, args)?; MAX_RESULTS]),
        }
    }

    fn rewrite_real(&mut self, op: Op, args: &[Val]) -> Option<Val> {
        let is_in_doubles = self.exact.is_none();
        match (op, args) {
            (Op::Neg | Op::Not, &[x]) => self.graph.made_by(op, x).map(|[inner]| inner),
            (Op::Add, &[a, b]) => self.product_plus(a, b).or_else(|| self.product_plus(b, a)),
            (Op::Sub, &[a, b]) if self.is(b, 0.0) => Some(a),
            (Op::Chain, &[a, _] | &[_, a]) if self.is(a, 0.0) => Some(a),
            (Op::Mul | Op::Chain, &[a, b] | &[b, a]) if self.is(b, 1.0) => Some(a),
            (Op::Div, &[a, b]) if is_in_doubles => {
                let divisor = self.graph.known(b).filter(|&b| has_exact_reciprocal(b))?;
                let reciprocal = self.constant(divisor.recip());
                Some(self.one(Op::Mul, &[a, reciprocal]))
            }
            (Op::Sqrt, &[x]) => self.size_of_power(x).or_else(|| self.root_of_square(x)),
            (Op::Store, &[x]) => self.store(x),

            (Op::Less, &[a, b]) => self.less(a, b),
            (Op::LessEqual, &[a, b]) if is_in_doubles => self.less_equal(a, b),
            (Op::Equal, &[c, one]) if self.is(one, 1.0) && self.graph.node(c).is_condition() => {
                Some(c)
            }
            (Op::Equal, &[c, zero]) if self.is(zero, 0.0) && self.graph.node(c).is_condition() => {
                Some(self.one(Op::Not, &[c]))
            }

            (Op::Select, &[c, a, b]) => self.select(c, a, b),
            (Op::And, &[c, d] | &[d, c]) if self.is(c, 0.0) || self.is(d, 1.0) || c == d => Some(c),
            (Op::Or, &[c, d] | &[d, c]) if self.is(c, 1.0) || self.is(d, 0.0) || c == d => Some(c),
            (Op::Xor, &[c, d] | &[d, c]) if self.is(d, 0.0) => Some(c),
            _ => None,
        }
    }

    /// Whether `value` is this very constant. -0 is not 0.
    fn is(&self, value: Val, constant: f64) -> bool {
        self.graph
            .known(value)
            .is_some_and(|known| known.to_bits() == constant.to_bits())
    }

    /// Returns the arguments of `op`, if `parts` are its results and it is worth fusing with an
    /// operation that also reads `others`. It is not if that would pull it into a loop.
    fn fusable<const N: usize>(&self, op: Op, parts: &[Val], others: &[Val]) -> Option<[Val; N]> {
        let args = self.graph.made_by(op, parts[0])?;
        let node = defining_node(parts[0]);
        let is_whole = (0..parts.len()).all(|k| parts[k] == result(node, k));
        let loops = |values: &[Val]| self.graph.blocks[self.earliest(values)].loops;
        (is_whole && loops(parts) >= loops(others)).then_some(args)
    }

    /// Fuses `x * y + term`.
    fn product_plus(&mut self, product: Val, term: Val) -> Option<Val> {
        let [x, y] = self.fusable(Op::Mul, &[product], &[term])?;
        Some(self.one(Op::MulAdd, &[x, y, term]))
    }

    /// Fuses a sum with a product on either side, or else takes it apart into two real sums.
    fn complex_sum(&mut self, z: [Val; 2], w: [Val; 2]) -> Results {
        self.complex_product_plus(z, w)
            .or_else(|| self.complex_product_plus(w, z))
            .unwrap_or_else(|| pair([0, 1].map(|k| self.one(Op::Add, &[z[k], w[k]]))))
    }

    /// Fuses `z ^ 2 + c`, or `z * w + c`.
    fn complex_product_plus(&mut self, product: [Val; 2], [x, y]: [Val; 2]) -> Option<Results> {
        if let Some([a, b]) = self.fusable(Op::Square, &product, &[x, y]) {
            let op = if self.is_small([a, b]) {
                Op::SmallSquareAdd
            } else {
                Op::SquareAdd
            };
            return Some(self.op(op, &[a, b, x, y]));
        }
        // `z * z` and `z ^ 2` overflow differently, so they are one only where `z` is small.
        let [a, b, c, d] = self.fusable(Op::ComplexMul, &product, &[x, y])?;
        Some(if [a, b] == [c, d] && self.is_small([a, b]) {
            self.op(Op::SmallSquareAdd, &[a, b, x, y])
        } else {
            self.op(Op::ComplexMulAdd, &[a, b, c, d, x, y])
        })
    }

    /// Whether `z` has passed a test like `ssq(z) < 4`, and so its square cannot overflow.
    fn is_small(&self, z: [Val; 2]) -> bool {
        /// Well short of the largest double, 1.8e308.
        const SAFE_SQUARE: f64 = 1e290;
        let is_safe = |bound: Val| {
            self.graph
                .known(bound)
                .is_some_and(|bound| bound < SAFE_SQUARE)
        };
        self.recent_facts()
            .filter(|fact| fact.holds)
            .filter_map(|fact| self.graph.made_by(Op::SsqLess, fact.condition))
            .any(|[x, y, bound]| [x, y] == z && is_safe(bound))
    }

    /// Takes a cheaper division for a real divisor, or for a dividend of 1.
    fn complex_quotient(&mut self, [a, b]: [Val; 2], [c, d]: [Val; 2]) -> Option<Results> {
        if self.is(d, 0.0) {
            Some(self.op(Op::ComplexDivReal, &[a, b, c]))
        } else if self.is(a, 1.0) && self.is(b, 0.0) {
            Some(self.op(Op::ComplexRecip, &[c, d]))
        } else {
            None
        }
    }

    /// Drops a product of the chain rule whose `factor` is 0 or 1. Those are exact there, whatever
    /// the `other` factor is.
    fn complex_chain(&self, factor: [Val; 2], other: [Val; 2]) -> Option<Results> {
        let [re, im] = factor;
        if !self.is(im, 0.0) {
            None
        } else if self.is(re, 0.0) {
            Some(pair(factor))
        } else {
            self.is(re, 1.0).then(|| pair(other))
        }
    }

    /// Drops a `Store` that has no NaN to remove, or fuses it with the operation before it.
    fn store(&mut self, x: Val) -> Option<Val> {
        let node = self.graph.node(x);
        if node.is_never_nan {
            return Some(x);
        }
        let Kind::Op(op) = node.kind else { return None };
        let storing = with_store(op)?;
        let args = node.args.clone();
        Some(self.one(storing, &args))
    }

    /// Rewrites the root of `squares`, if that is `mag(z ^ w)` for a fixed real `w`. It needs no
    /// angle, which saves an arctangent, a sine and a cosine.
    fn size_of_power(&mut self, squares: Val) -> Option<Val> {
        /// Below this, `w` times an angle is finite. If it were not, the power would be NaN.
        const MAX_EXPONENT: f64 = 1e100;
        let parts: [Val; 2] = self.graph.made_by(Op::Ssq, squares)?;
        let [log_size, _, w, w_im] = self.fusable(Op::PowerFromLog, &parts, &[])?;
        let exponent = self.graph.known(w)?;
        let is_plain = self.is(w_im, 0.0) && exponent.is_normal() && exponent.abs() < MAX_EXPONENT;
        is_plain.then(|| self.one(Op::PowerSize, &[log_size, w]))
    }

    /// Rewrites the root of `square`, if that is `x * x`. In doubles it is nearly always `abs(x)`.
    fn root_of_square(&mut self, square: Val) -> Option<Val> {
        let [x, y] = self.graph.made_by(Op::Mul, square)?;
        (x == y && self.exact.is_none()).then(|| self.one(Op::RootOfSquare, &[x]))
    }

    /// Makes an escape test, on `ssq(z)` or `mag(z)`, into one instruction.
    fn less(&mut self, a: Val, b: Val) -> Option<Val> {
        for (op, size, bound) in [(Op::SsqLess, a, b), (Op::SsqGreater, b, a)] {
            if let Some([x, y]) = self.fusable(Op::Ssq, &[size], &[bound]) {
                return Some(self.one(op, &[x, y, bound]));
            }
            if let Some(comparison) = self.comparison_of_squares(op, size, bound) {
                return Some(comparison);
            }
        }
        None
    }

    /// Compares `mag(z)` with a constant, in the direction of `op`, without taking the root.
    ///
    /// Squaring the bound would round, and change a few pixels. But rounded roots never fall as
    /// their arguments rise, so at some double near that square the comparison turns exactly.
    fn comparison_of_squares(&mut self, op: Op, size: Val, bound: Val) -> Option<Val> {
        /// The bounds whose squares are normal numbers.
        const BOUNDS: Range<f64> = 1e-150..1e150;
        /// How many doubles on each side of the square are tried. Up to three share a root.
        const REACH: i64 = 4;

        let [square] = self.graph.made_by(Op::Sqrt, size)?;
        self.graph.made_by::<2>(Op::Ssq, square)?;
        let bound = self.graph.known(bound)?;
        if !BOUNDS.contains(&bound) || self.exact.is_some() {
            return None;
        }
        let bits = (bound * bound).to_bits();
        let mut nearby =
            (-REACH..=REACH).map(|step| f64::from_bits(bits.wrapping_add_signed(step)));
        let sides = if op == Op::SsqLess {
            let first_outside = nearby.find(|square| square.sqrt() >= bound)?;
            [square, self.constant(first_outside)]
        } else {
            let last_inside = nearby.rfind(|square| square.sqrt() <= bound)?;
            [self.constant(last_inside), square]
        };
        Some(self.one(Op::Less, &sides))
    }

    /// Makes `<=` against a constant into `<` against the next double, so that the rules and the
    /// fused instructions for `<` serve both.
    fn less_equal(&mut self, a: Val, b: Val) -> Option<Val> {
        let finite = |value| self.graph.known(value).filter(|known| known.is_finite());
        let sides = match (finite(a), finite(b)) {
            (Some(low), _) => [self.constant(low.next_down()), b],
            (None, Some(high)) => [a, self.constant(high.next_up())],
            (None, None) => return None,
        };
        Some(self.one(Op::Less, &sides))
    }

    /// Simplifies `c ? a : b`.
    fn select(&mut self, c: Val, a: Val, b: Val) -> Option<Val> {
        if let Some(holds) = self.decided(c) {
            Some(if holds { a } else { b })
        } else if let Some([opposite]) = self.graph.made_by(Op::Not, c) {
            Some(self.one(Op::Select, &[opposite, b, a]))
        } else if a == b {
            Some(a)
        } else if self.is(a, 1.0) && self.is(b, 0.0) {
            Some(c)
        } else if (self.is(a, 1.0) || a == c) && self.graph.node(b).is_condition() {
            Some(self.one(Op::Or, &[c, b]))
        } else if self.is(a, 0.0) && self.is(b, 1.0) {
            Some(self.one(Op::Not, &[c]))
        } else {
            None
        }
    }
}

/// Turns each `x < y ? a : b` into one instruction. It runs on the finished graph, so that the
/// rules above need to know only one kind of choice.
pub fn fuse_choices(graph: &mut Graph) {
    for id in graph.node_ids() {
        if let Some([condition, a, b]) = graph.made_by(Op::Select, result(id, 0))
            && let Some([x, y]) = graph.made_by(Op::Less, condition)
        {
            let node = &mut graph.nodes[id];
            node.kind = Kind::Op(Op::SelectLess);
            node.args = vec![x, y, a, b];
        }
    }
}
