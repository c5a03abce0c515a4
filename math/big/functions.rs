//! The series behind the elementary functions, for ordinary arguments of moderate size.
//!
//! `exp` and the sine halve their argument until a Taylor series is short, and double the result back. The logarithm
//! and the arctangent start from the double's answer, and correct it by one evaluation of their inverse.

use super::float::Big;
use crate::wide::Wide;

/// How far below the precision a series is summed, which covers the doublings' rounding.
const GUARD_BITS: usize = 16;

/// The series for one precision, with the coefficients that they have needed so far.
pub struct Series {
    /// The bits that a series is summed to, [`GUARD_BITS`] included.
    bits: usize,
    /// The limbs in a result, which is one more than the precision needs.
    pub length: usize,
    /// 1/k! at index k.
    inverse_factorials: Vec<Big>,
}

impl Series {
    pub fn new(bits: usize) -> Self {
        Self {
            bits: bits + GUARD_BITS,
            length: bits.div_ceil(64) + 2,
            inverse_factorials: vec![1.0.into()],
        }
    }

    /// Returns how often to halve `x` for a series with this `step` between its powers, and the halved `x`.
    ///
    /// With s halvings a series takes about bits / s terms, so the work is least near the square root of the bits.
    fn halve(&self, x: &Big, step: usize) -> (i64, Big) {
        let halvings = (x.magnitude() + (self.bits / (2 * step)).isqrt() as i64).max(0);
        (halvings, x.times_two_to(-halvings))
    }

    /// Returns the sum of x^k / (`step` k)! for k from 1 up, by Horner's rule. `x` must be below 1 in size.
    fn taylor(&mut self, x: &Big, step: usize) -> Big {
        let bits_per_term = -x.magnitude() - 1;
        debug_assert!(bits_per_term >= 0);

        // Count the terms that are large enough to matter, and make their coefficients.
        let mut terms = 0;
        loop {
            while self.inverse_factorials.len() <= step * (terms + 1) {
                let k = self.inverse_factorials.len();
                let next = self.inverse_factorials[k - 1].div(&(k as f64).into(), self.length);
                self.inverse_factorials.push(next);
            }
            let coefficient = &self.inverse_factorials[step * (terms + 1)];
            if terms as i64 * bits_per_term - coefficient.magnitude() > self.bits as i64 {
                break;
            }
            terms += 1;
        }

        let mut sum = Big::from(0.0);
        for k in (1..=terms).rev() {
            // A later term is smaller, and so needs fewer limbs.
            let length = self.length - ((k - 1) * bits_per_term as usize / 64).min(self.length - 2);
            sum = sum
                .add(&self.inverse_factorials[step * k], length)
                .mul(x, length);
        }
        sum
    }

    /// Returns e^x - 1, for an `x` that is not far below 0.
    pub fn exp_m1(&mut self, x: &Big) -> Big {
        let (halvings, small) = self.halve(x, 1);
        let mut result = self.taylor(&small, 1);

        // With u = e^x - 1, doubling x makes u into u (u + 2).
        let two = Big::from(2.0);
        for _ in 0..halvings {
            result = result.add(&two, self.length).mul(&result, self.length);
        }
        result
    }

    /// Returns e^x. Each bit of `x` above the point costs a bit of the spare limb.
    pub fn exp(&mut self, x: &Big) -> Big {
        if x.is_zero() {
            return 1.0.into();
        }
        let squarings = x.magnitude().max(0);
        let mut result = self
            .exp_m1(&x.times_two_to(-squarings))
            .add(&1.0.into(), self.length);
        for _ in 0..squarings {
            result = result.mul(&result, self.length);
        }
        result
    }

    /// Returns the sine and the cosine of an `x` of at most 1 in size.
    pub fn sin_cos(&mut self, x: &Big) -> [Big; 2] {
        if x.is_zero() {
            return [x.clone(), 1.0.into()];
        }

        // With w = 2 cos x - 2, which is small and so keeps its digits, doubling x makes w into w (w + 4).
        let length = self.length;
        let four = Big::from(4.0);
        let double = |w: &Big| w.add(&four, length).mul(w, length);
        let (halvings, small) = self.halve(x, 2);
        let mut w = self.taylor(&-small.mul(&small, length), 2).times_two_to(1);
        for _ in 0..halvings {
            w = double(&w);
        }

        // One more doubling gives 2 cos 2x - 2, which is -4 sin² x.
        let sine = (-double(&w))
            .sqrt(length - 1)
            .mul(&(0.5 * x.signum()).into(), length);
        [sine, w.times_two_to(-1).add(&1.0.into(), length)]
    }

    /// Returns t + s t³/3 + t⁵/5 + s t⁷/7 + ..., for a tiny `t` and s = `sign`. That is atanh t if s is 1, and atan t if -1.
    fn inverse_tangent(&self, t: Big, sign: f64) -> Big {
        if t.is_zero() {
            return t;
        }
        debug_assert!(t.magnitude() < -8);
        let terms = self.bits as i64 / (-2 * (t.magnitude() + 1));
        let square = t.mul(&t, self.length).mul(&sign.into(), self.length);
        let mut power = t.clone();
        let mut sum = t;
        for k in 1..=terms {
            power = power.mul(&square, self.length);
            sum = sum.add(
                &power.div(&((2 * k + 1) as f64).into(), self.length),
                self.length,
            );
        }
        sum
    }

    /// Returns the logarithm of a positive `x`, as y + 2 atanh((x - e^y) / (x + e^y)) for an estimate y.
    pub fn log(&mut self, x: &Big) -> Big {
        let length = self.length;
        let estimate = Big::from(x.to_wide().log10() * std::f64::consts::LN_10);
        let near = self.exp(&estimate);
        let ratio = x.sub(&near, length).div(&x.add(&near, length), length);
        estimate.add(&self.inverse_tangent(ratio, 1.0).times_two_to(1), length)
    }

    /// Returns atan(`y` / `x`), where `y` is no larger in size than `x`.
    pub fn angle(&mut self, y: &Big, x: &Big) -> Big {
        let length = self.length;
        let tangent: Wide = y.to_wide() / x.to_wide();
        let estimate = Big::from(libm::atan(tangent.to_f64()));

        // Turned back by the estimate, the point is almost on the axis, so the angle that is left has a short series.
        let [sin, cos] = self.sin_cos(&estimate);
        let up = y.mul(&cos, length).sub(&x.mul(&sin, length), length);
        let across = x.mul(&cos, length).add(&y.mul(&sin, length), length);
        estimate.add(&self.inverse_tangent(up.div(&across, length), -1.0), length)
    }
}
