//! The big float, and the four operations and the square root on it.
//!
//! As in GMP's `mpf`, the exponent counts whole limbs, so nothing is ever shifted by bits. The price is that the top
//! limb may hold a single bit: a result of `length` limbs is good to `64 * (length - 1)` bits.
//!
//! The methods that start with `set_` reuse the result's memory, so that a loop of them allocates nothing.

use std::{cmp::Ordering, ops::Neg};

use num_bigint::{BigInt, Sign};
use smallvec::SmallVec;

use super::limbs;
use crate::wide::{Wide, two_to};

/// The size of exponent, in limbs, past which a number overflows or underflows.
const MAX_EXPONENT: i64 = 1 << 25;

/// The most limbs that need no allocation, counting those that a result is rounded from.
const INLINE_LIMBS: usize = 10;

/// A binary float of any length: `factor` times the integer in `limbs` times 2^(64 `exponent`).
///
/// It has no precision of its own. [`Precision`](super::precision::Precision) does the arithmetic, and says how many limbs
/// each result keeps. A number with limbs is called *ordinary*, and one without *special*.
#[derive(Debug)]
pub struct Big {
    /// The sign, as 1 or -1. A special number is just this double: a zero, an infinity or NaN.
    factor: f64,
    /// The power of 2^64 that the lowest limb counts.
    exponent: i64,
    /// The digits, lowest first. Neither the first nor the last is 0.
    limbs: SmallVec<[u64; INLINE_LIMBS]>,
}

impl Clone for Big {
    #[inline]
    fn clone(&self) -> Self {
        Self {
            limbs: stored(&self.limbs),
            ..*self
        }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.start(source.factor, source.exponent, source.limbs.len())
            .copy_from_slice(&source.limbs);
    }
}

/// Copies limbs. For a few, a call of `memcpy` would take longer than the arithmetic that made them.
#[inline(always)]
fn stored(limbs: &[u64]) -> SmallVec<[u64; INLINE_LIMBS]> {
    match limbs.len() {
        length @ ..=INLINE_LIMBS => SmallVec::from_buf_and_len(
            std::array::from_fn(|k| limbs.get(k).copied().unwrap_or(0)),
            length,
        ),
        _ => SmallVec::from_slice(limbs),
    }
}

impl From<f64> for Big {
    fn from(x: f64) -> Self {
        Wide::from(x).into()
    }
}

impl From<Wide> for Big {
    fn from(x: Wide) -> Self {
        if !x.mantissa().is_normal() {
            return Self::special(x.mantissa());
        }

        // The 53 bits, shifted to their place above a limb's boundary, fill at most two limbs.
        let lowest_bit = x.exponent() - 52;
        let digits =
            u128::from((x.mantissa().abs() * two_to(52)) as u64) << lowest_bit.rem_euclid(64);
        Self::rounded(
            x.mantissa().signum(),
            lowest_bit.div_euclid(64),
            &[digits as u64, (digits >> 64) as u64],
            2,
        )
    }
}

impl From<&BigInt> for Big {
    fn from(n: &BigInt) -> Self {
        let sign = if n.sign() == Sign::Minus { -1.0 } else { 1.0 };
        Self::rounded(sign, 0, &n.magnitude().to_u64_digits(), usize::MAX)
    }
}

impl Neg for Big {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            factor: -self.factor,
            ..self
        }
    }
}

impl Big {
    fn special(x: f64) -> Self {
        debug_assert!(x == 0.0 || !x.is_finite());
        Self {
            factor: x,
            exponent: 0,
            limbs: SmallVec::new(),
        }
    }

    fn set_special(&mut self, x: f64) {
        debug_assert!(x == 0.0 || !x.is_finite());
        self.factor = x;
        self.exponent = 0;
        self.limbs.clear();
    }

    /// Makes a number of at most `length` limbs from digits that may have zeros at either end.
    fn rounded(sign: f64, exponent: i64, digits: &[u64], length: usize) -> Self {
        let mut number = Self {
            factor: sign,
            exponent,
            limbs: stored(digits),
        };
        number.normalize(length);
        number
    }

    /// Starts a result with `count` limbs, which may hold anything, and returns those. It is no number until it is normalized.
    #[inline(always)]
    fn start(&mut self, sign: f64, exponent: i64, count: usize) -> &mut [u64] {
        self.factor = sign;
        self.exponent = exponent;
        self.limbs.truncate(count);
        self.limbs.reserve(count - self.limbs.len());
        while self.limbs.len() < count {
            self.limbs.push(0);
        }
        &mut self.limbs
    }

    /// Rounds the limbs to at most `length`, and drops the zeros at either end.
    #[inline(always)]
    fn normalize(&mut self, length: usize) {
        let digits = &mut self.limbs[..];
        let Some(last) = digits.iter().rposition(|&limb| limb != 0) else {
            return self.set_special(self.factor * 0.0);
        };

        let mut first = (last + 1).saturating_sub(length);
        // Add the top bit of what is cut off. Half of all results round up, so a branch on that bit would be slower.
        if first > 0
            && let half = digits[first - 1] >> 63
            && limbs::add(&mut digits[first..=last], &[half])
        {
            // Every kept limb has carried over to 0, which leaves a 1 in the next place up.
            digits[last] = 1;
            self.exponent += 1;
        }

        while digits[first] == 0 {
            first += 1;
        }
        digits.copy_within(first..=last, 0);
        self.limbs.truncate(last + 1 - first);
        self.exponent += first as i64;

        if self.exponent.abs() > MAX_EXPONENT {
            let size = if self.exponent > 0 {
                f64::INFINITY
            } else {
                0.0
            };
            self.set_special(self.factor * size);
        }
    }

    /// Returns this number in at most `length` limbs.
    pub(super) fn round(mut self, length: usize) -> Self {
        if self.limbs.len() > length {
            self.normalize(length);
        }
        self
    }

    /// Returns what `set` makes of a new number.
    #[inline(always)]
    pub(super) fn made_by(set: impl FnOnce(&mut Self)) -> Self {
        let mut number = Self::special(0.0);
        set(&mut number);
        number
    }

    /// Makes this a copy of `source` with the sign of `sign`.
    pub fn set_with_sign(&mut self, source: &Self, sign: f64) {
        self.clone_from(source);
        self.factor = self.factor.copysign(sign);
    }

    /// Whether this is a zero, an infinity or NaN.
    #[inline]
    pub fn is_special(&self) -> bool {
        self.limbs.is_empty()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.factor == 0.0
    }

    #[inline]
    pub fn is_finite(&self) -> bool {
        self.factor.is_finite()
    }

    /// Returns 1 or -1 for an ordinary number, and a [special](Self::is_special) one as it is.
    #[inline]
    pub fn signum(&self) -> f64 {
        self.factor
    }

    pub fn abs(self) -> Self {
        Self {
            factor: self.factor.abs(),
            ..self
        }
    }

    /// Returns the memory that this number takes, on the heap and off it.
    pub fn bytes(&self) -> usize {
        let on_heap = if self.limbs.spilled() {
            size_of::<u64>() * self.limbs.capacity()
        } else {
            0
        };
        size_of::<Self>() + on_heap
    }

    /// Returns the power of 2^64 that is just above the top limb.
    fn top(&self) -> i64 {
        self.exponent + self.limbs.len() as i64
    }

    /// Returns the exponent of the leading bit, with the conventions of [`Wide::magnitude`].
    #[inline]
    pub fn magnitude(&self) -> i64 {
        match self.limbs.last() {
            Some(limb) => 64 * (self.top() - 1) + i64::from(limb.ilog2()),
            None => Wide::from(self.factor).magnitude(),
        }
    }

    /// Rounds this number to 53 bits.
    #[inline]
    pub fn to_wide(&self) -> Wide {
        let (high, low) = match self.limbs[..] {
            [] => return self.factor.into(),
            [high] => (high, 0),
            [.., low, high] => (high, low),
        };
        let shift = high.leading_zeros();
        let leading = (u128::from(high) << 64 | u128::from(low)) << shift;
        // The lowest bit stands for all that are cut off, so that a near tie is not taken for a tie.
        let is_inexact = leading as u64 != 0 || self.limbs.len() > 2;
        let digits = (leading >> 64) as u64 | u64::from(is_inexact);
        Wide::new(
            self.factor * digits as f64,
            64 * (self.top() - 1) - i64::from(shift),
        )
    }

    /// Returns an integer, and the power of 2 that takes it to this number. What is not finite gives 0.
    pub fn to_integer_and_exponent(&self) -> (BigInt, i64) {
        let sign = if self.factor < 0.0 {
            Sign::Minus
        } else {
            Sign::Plus
        };
        (
            BigInt::from_biguint(sign, limbs::to_integer(&self.limbs)),
            64 * self.exponent,
        )
    }

    /// Returns the highest `length` limbs, and the exponent of the lowest of them.
    fn leading(&self, length: usize) -> (&[u64], i64) {
        let dropped = self.limbs.len().saturating_sub(length);
        (&self.limbs[dropped..], self.exponent + dropped as i64)
    }

    /// Compares the sizes of two ordinary numbers.
    fn compare_sizes(&self, other: &Self) -> Ordering {
        self.top()
            .cmp(&other.top())
            .then_with(|| self.limbs.iter().rev().cmp(other.limbs.iter().rev()))
    }

    pub(super) fn add(&self, other: &Self, length: usize) -> Self {
        Self::made_by(|sum| sum.set_sum(self, 1.0, other, length))
    }

    pub(super) fn sub(&self, other: &Self, length: usize) -> Self {
        Self::made_by(|difference| difference.set_sum(self, -1.0, other, length))
    }

    pub(super) fn mul(&self, other: &Self, length: usize) -> Self {
        Self::made_by(|product| product.set_product(self, other, length))
    }

    /// Makes this `a + sign * b`, where `sign` is 1 or -1.
    pub(super) fn set_sum(&mut self, a: &Self, sign: f64, b: &Self, length: usize) {
        let factor = sign * b.factor;
        if a.is_special() || b.is_special() {
            return match (a.is_special(), b.is_special()) {
                (false, _) if b.is_zero() => self.clone_from(a),
                (_, false) if a.is_zero() => self.set_with_sign(b, factor),
                _ => self.set_special(a.factor + factor),
            };
        }

        // The term of larger size gives the sign, and the other is added to it or taken from it.
        let is_difference = a.factor != factor;
        let (large, small, sign) = match a.compare_sizes(b) {
            Ordering::Equal if is_difference => return self.set_special(0.0),
            Ordering::Less => (b, a, factor),
            _ => (a, b, a.factor),
        };

        // The sum has a limb above both terms for the carry, and one below the result for rounding.
        let lowest = large
            .exponent
            .min(small.exponent)
            .max(large.top() - length as i64 - 1);
        let sum = self.start(sign, lowest, (large.top() + 1 - lowest) as usize);
        let (digits, exponent) = large.leading(length + 1);
        let (below, rest) = sum.split_at_mut((exponent - lowest) as usize);
        below.fill(0);
        rest[..digits.len()].copy_from_slice(digits);
        rest[digits.len()] = 0;

        if small.top() > lowest {
            let (digits, exponent) = small.leading((small.top() - lowest) as usize);
            let aligned = &mut sum[(exponent - lowest) as usize..];
            let overflows = if is_difference {
                limbs::subtract(aligned, digits)
            } else {
                limbs::add(aligned, digits)
            };
            debug_assert!(!overflows);
        }
        self.normalize(length);
    }

    pub(super) fn set_product(&mut self, a: &Self, b: &Self, length: usize) {
        let sign = a.factor * b.factor;
        if a.is_special() || b.is_special() {
            return self.set_special(sign);
        }

        // The product's top limb may be 0, and the two lowest of a short product are inexact.
        let kept = (a.limbs.len() + b.limbs.len()).min(length + 3);
        let product = self.start(sign, a.top() + b.top() - kept as i64, kept);
        if std::ptr::eq(a, b) {
            limbs::square(product, &a.limbs);
        } else {
            limbs::multiply(product, &a.limbs, &b.limbs);
        }
        self.normalize(length);
    }

    pub(super) fn div(&self, other: &Self, length: usize) -> Self {
        let sign = self.factor / other.factor;
        if self.is_special() || other.is_special() {
            return Self::special(sign);
        }

        // The quotient's top limb may be 0, and its lowest is for rounding.
        let kept = length + 2;
        let (divisor, _) = other.leading(kept);
        Self::made_by(|quotient| {
            let digits = quotient.start(sign, self.top() - other.top() + 1 - kept as i64, kept);
            limbs::divide(digits, self.leading(kept + divisor.len() - 1).0, divisor);
            quotient.normalize(length);
        })
    }

    /// Multiplies by 2^`exponent`, exactly.
    pub(super) fn times_two_to(&self, exponent: i64) -> Self {
        self.mul(&Wide::two_to(exponent).into(), self.limbs.len() + 1)
    }

    /// Takes the square root by Heron's method, which doubles the correct bits in each step.
    pub(super) fn sqrt(&self, length: usize) -> Self {
        if self.is_special() || self.factor < 0.0 {
            return Self::special(self.factor.sqrt());
        }

        // Each step works to only as many limbs as it can make correct, and two to spare.
        let mut root = Self::from(self.to_wide().sqrt());
        let mut correct_bits = 52;
        while correct_bits < 64 * length + 8 {
            correct_bits *= 2;
            let working = (correct_bits / 64 + 2).min(length + 2);
            root = root
                .add(&self.div(&root, working), working)
                .times_two_to(-1);
        }
        root.round(length)
    }

    /// Returns the nearest whole number. A half goes away from 0.
    pub(super) fn nearest_whole(&self) -> Self {
        match self.top() {
            _ if self.exponent >= 0 => self.clone(),
            // From a half up to 1 in size.
            0 if self.magnitude() == -1 => self.factor.into(),
            ..=0 => Self::special(self.factor * 0.0),
            whole_limbs => self.clone().round(whole_limbs as usize),
        }
    }

    /// Returns a whole number modulo 4.
    pub(super) fn modulo_four(&self) -> u64 {
        debug_assert!(self.exponent >= 0);
        let lowest = self
            .limbs
            .first()
            .filter(|_| self.exponent == 0)
            .copied()
            .unwrap_or(0);
        let signed = if self.factor < 0.0 {
            lowest.wrapping_neg()
        } else {
            lowest
        };
        signed % 4
    }
}
