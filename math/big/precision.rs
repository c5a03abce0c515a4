//! Arithmetic on big floats to a given number of bits. A special argument gives what it gives in doubles.

use std::{cmp::Ordering, f64::consts::FRAC_PI_4};

use super::{float::Big, functions::Series};
use crate::wide::Wide;

/// The last bits of a number that count as rounding error. A difference that lies only in them becomes 0, so that
/// `0.1 * 10` equals 1, and the sine of pi is 0.
const NOISE_BITS: i64 = 8;
/// The binary exponent of x past which e^x counts as infinite, or as 0. It is near the end of a [`Big`]'s range.
const MAX_EXP_MAGNITUDE: i64 = 28;

/// A number of bits to do arithmetic to, with the constants that have been worked out for it.
///
/// Whoever computes with [`Big`]s, such as a deep zoom's reference orbit, keeps one for all its steps. The methods that take
/// `&mut self` only fill its caches.
pub struct Precision {
    bits: usize,
    /// The limbs in a result: one more than `bits` fill, since the top one may hold a single bit.
    length: usize,
    series: Series,
    /// The longest pi that has been needed, or NaN before the first.
    pi: Big,
    /// The bits that `pi` is good to.
    pi_bits: usize,
}

impl Precision {
    pub fn new(bits: usize) -> Self {
        Self {
            bits,
            length: bits.div_ceil(64) + 1,
            series: Series::new(bits),
            pi: f64::NAN.into(),
            pi_bits: 0,
        }
    }

    pub fn bits(&self) -> usize {
        self.bits
    }

    /// Makes `result` 0 if it is only the rounding error of a sum that had this `term`.
    #[inline]
    fn drop_noise(&self, result: &mut Big, term: &Big) {
        if !result.is_special()
            && result.magnitude() < term.magnitude() - self.bits as i64 + NOISE_BITS
        {
            result.clone_from(&0.0.into());
        }
    }

    /// Works out `a + sign * b`, where `sign` is 1 or -1, in the memory of `result`.
    #[inline]
    pub fn set_sum(&self, result: &mut Big, a: &Big, sign: f64, b: &Big) {
        result.set_sum(a, sign, b, self.length);
        self.drop_noise(result, a);
    }

    /// Works out `a * b` in the memory of `result`.
    #[inline]
    pub fn set_product(&self, result: &mut Big, a: &Big, b: &Big) {
        result.set_product(a, b, self.length);
    }

    pub fn add(&self, a: &Big, b: &Big) -> Big {
        Big::made_by(|sum| self.set_sum(sum, a, 1.0, b))
    }

    pub fn sub(&self, a: &Big, b: &Big) -> Big {
        Big::made_by(|difference| self.set_sum(difference, a, -1.0, b))
    }

    /// Returns `a - b` to about 53 bits. The lower limbs are read only if the leading ones cancel.
    #[inline]
    pub fn difference(&self, a: &Big, b: &Big) -> Wide {
        let x = a.to_wide();
        let y = b.to_wide();
        let estimate = x - y;

        // If at most one bit cancels, the terms' rounding is a unit or two in the last place of the difference.
        if estimate.magnitude() >= x.magnitude().max(y.magnitude()) - 1 {
            estimate
        } else {
            self.sub(a, b).to_wide()
        }
    }

    pub fn mul(&self, a: &Big, b: &Big) -> Big {
        a.mul(b, self.length)
    }

    pub fn div(&self, a: &Big, b: &Big) -> Big {
        a.div(b, self.length)
    }

    pub fn sqrt(&self, x: &Big) -> Big {
        x.sqrt(self.length)
    }

    /// Raises `base` to a whole power, by squaring.
    pub fn powi(&self, base: &Big, exponent: u64) -> Big {
        let mut power = Big::from(1.0);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = power.mul(&power, self.length + 1);
            if exponent >> bit & 1 == 1 {
                power = power.mul(base, self.length + 1);
            }
        }
        power.round(self.length)
    }

    /// Compares two numbers. They are equal if their difference is only rounding error.
    pub fn compare(&self, a: &Big, b: &Big) -> Option<Ordering> {
        if a.is_special() || b.is_special() {
            a.signum().partial_cmp(&b.signum())
        } else {
            self.difference(a, b).mantissa().partial_cmp(&0.0)
        }
    }

    /// Returns the whole number that is nearest to `x`, and `x` less that.
    pub fn split(&self, x: &Big) -> [Big; 2] {
        let nearest = x.nearest_whole();
        let fraction = self.sub(x, &nearest);
        [nearest, fraction]
    }

    /// Rounds down. A number that is only rounding error below a whole one counts as that one.
    pub fn floor(&self, x: &Big) -> Big {
        match self.split(x) {
            [nearest, fraction] if fraction.signum() < 0.0 => nearest.sub(&1.0.into(), self.length),
            [nearest, _] => nearest,
        }
    }

    pub fn exp(&mut self, x: &Big) -> Big {
        if x.magnitude() > MAX_EXP_MAGNITUDE {
            libm::exp(x.to_wide().to_f64()).into()
        } else {
            self.series.exp(x).round(self.length)
        }
    }

    pub fn log(&mut self, x: &Big) -> Big {
        if x.is_special() || x.signum() < 0.0 {
            libm::log(x.signum()).into()
        } else {
            self.series.log(x).round(self.length)
        }
    }

    /// Returns the hyperbolic sine and cosine.
    pub fn sinh_cosh(&mut self, x: &Big) -> [Big; 2] {
        if x.is_zero() || x.magnitude() > MAX_EXP_MAGNITUDE {
            return [libm::sinh, libm::cosh].map(|function| function(x.to_wide().to_f64()).into());
        }
        // With u = e^|x| - 1, the sine is (u + u / (u + 1)) / 2, in which nothing cancels.
        let length = self.series.length;
        let u = self.series.exp_m1(&x.clone().abs());
        let exp = u.add(&1.0.into(), length);
        let size = u.add(&u.div(&exp, length), length).times_two_to(-1);
        [
            self.mul(&size, &x.signum().into()),
            exp.sub(&size, self.length),
        ]
    }

    pub fn pi(&mut self) -> Big {
        self.pi_to(self.bits).clone().round(self.length)
    }

    /// Returns pi to at least `bits`, a limb to spare included.
    fn pi_to(&mut self, bits: usize) -> &Big {
        if self.pi_bits < bits {
            // More bits are asked for only by huge angles, which then tend to grow, so at least double them.
            self.pi_bits = bits.max(2 * self.pi_bits);
            let one = Big::from(1.0);
            self.pi = Series::new(self.pi_bits + 64)
                .angle(&one, &one)
                .times_two_to(2);
        }
        &self.pi
    }

    /// Returns the sine and the cosine. They are NaN for an angle that is past both the doubles and the precision.
    pub fn sin_cos(&mut self, x: &Big) -> [Big; 2] {
        let length = self.length;
        let magnitude = x.magnitude();
        if magnitude > self.bits.max(f64::MAX_EXP as usize) as i64 {
            return [f64::NAN.into(), f64::NAN.into()];
        }
        if magnitude < 0 {
            return self.series.sin_cos(x).map(|part| part.round(length));
        }

        // Take off whole quarter turns. Each bit of the angle above the point cancels, and so costs one more bit of pi.
        let bits = (self.bits + magnitude as usize).next_multiple_of(64);
        let long = bits / 64 + 2;
        let quarter_turn = self.pi_to(bits).times_two_to(-1).round(long);
        let quarters = x
            .div(&quarter_turn, magnitude as usize / 64 + 2)
            .nearest_whole();
        let mut rest = x.sub(&quarters.mul(&quarter_turn, long), long);
        // A huge angle is taken to be exact, as it is in doubles.
        if magnitude < 64 {
            self.drop_noise(&mut rest, x);
        }

        let [sin, cos] = self.series.sin_cos(&rest).map(|part| part.round(length));
        match quarters.modulo_four() {
            0 => [sin, cos],
            1 => [cos, -sin],
            2 => [-sin, -cos],
            _ => [-cos, sin],
        }
    }

    /// Returns the angle of the point (`x`, `y`), from -pi to pi.
    pub fn atan2(&mut self, y: &Big, x: &Big) -> Big {
        if x.is_special() || y.is_special() {
            // With a zero or an infinity, the angle is a whole number of eighths of a turn.
            let eighths = (libm::atan2(y.signum(), x.signum()) / FRAC_PI_4).round();
            let pi = self.pi();
            return self.mul(&pi, &(eighths / 4.0).into());
        }

        // The point is turned by whole quarters until it is near the x axis.
        let (half_turns, angle) = if y.to_wide().abs() > x.to_wide().abs() {
            (0.5 * y.signum(), -self.series.angle(x, y))
        } else if x.signum() < 0.0 {
            (y.signum(), self.series.angle(y, x))
        } else {
            return self.series.angle(y, x).round(self.length);
        };
        let length = self.series.length;
        self.pi_to(self.bits)
            .mul(&half_turns.into(), length)
            .add(&angle, self.length)
    }
}
