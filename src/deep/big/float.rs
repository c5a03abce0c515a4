//! The primitive operations, to any number of bits.

use std::{cmp::Ordering, f64::consts};

use astro_float_num::{BigFloat, Consts, INF_NEG, INF_POS, NAN, RoundingMode, Sign, WORD_BIT_SIZE, Word};
use bigdecimal::{BigDecimal, Signed, num_bigint::BigInt};

use crate::{
    Decimal, Error,
    math::{op::Op, wide::Wide},
};

pub type Big = BigFloat;

const NEAREST: RoundingMode = RoundingMode::ToEven;
/// Rounding a function correctly can take any time, and nothing here needs it.
const ANY: RoundingMode = RoundingMode::None;
/// A difference that is only in this many last bits is rounding, and is 0. That is how `0.1 * 10` equals 1.
const NOISE_BITS: i64 = 8;
/// Reducing a larger angle would take a pi of that many bits.
const LARGEST_ANGLE_BITS: i64 = 1 << 16;
/// The exponential of anything larger is out of range, or of no use.
const LARGEST_EXPONENT_BITS: i64 = 28;

pub fn to_wide(x: &Big) -> Wide {
    let Some((words, _, sign, exponent, _)) = x.as_raw_parts() else {
        return Wide::from(if x.is_nan() {
            f64::NAN
        } else if x.is_inf_pos() {
            f64::INFINITY
        } else {
            f64::NEG_INFINITY
        });
    };
    let top = words.iter().rev().take(128 / WORD_BIT_SIZE);
    let (bits, whole) = (
        top.len() * WORD_BIT_SIZE,
        top.fold(0u128, |whole, &word| whole << WORD_BIT_SIZE | u128::from(word)),
    );
    let size = Wide::new(whole as f64, i64::from(exponent) - bits as i64);
    if sign == Sign::Neg && whole != 0 { -size } else { size }
}

pub fn is_true(condition: &Big) -> bool {
    !condition.is_zero()
}

fn magnitude(x: &Big) -> i64 {
    x.exponent().filter(|_| !x.is_zero()).map_or(Wide::LEAST, i64::from)
}

fn is_finite(x: &Big) -> bool {
    !x.is_nan() && !x.is_inf()
}

fn is_below_zero(x: &Big) -> bool {
    x.is_negative() && !x.is_zero()
}

pub struct Precision {
    pub bits: usize,
    constants: Consts,
}

impl Precision {
    pub fn new(bits: usize) -> Result<Self, Error> {
        let constants =
            Consts::new().map_err(|cause| Error::Limit(format!("big floats cannot be set up: {cause}")))?;
        Ok(Self { bits, constants })
    }

    pub fn of_wide(&self, x: Wide) -> Big {
        let mut big = Big::from_f64(x.mantissa(), 64);
        if x.is_finite() && x.mantissa() != 0.0 {
            match i32::try_from(x.exponent() + 1) {
                Ok(exponent) => big.set_exponent(exponent),
                Err(_) => return Big::from_f64(x.to_f64(), 64),
            }
        }
        big
    }

    pub fn of_decimal(&self, x: &Decimal) -> Big {
        let (digits, scale) = x.0.as_bigint_and_exponent();
        let halves = digits.magnitude().to_u32_digits();
        let word =
            |halves: &[u32]| halves.iter().rfold(0u64, |word, &half| word << 32 | u64::from(half)) as Word;
        let words: Vec<_> = halves.chunks(WORD_BIT_SIZE / 32).map(word).collect();
        if words.is_empty() {
            return self.whole(0);
        }
        let sign = if digits.is_negative() { Sign::Neg } else { Sign::Pos };
        let whole = Big::from_words(&words, sign, (words.len() * WORD_BIT_SIZE) as i32);
        let power = self.whole(10).powi(scale.unsigned_abs() as usize, self.bits + 64, ANY);
        if scale > 0 { self.div(&whole, &power) } else { self.mul(&whole, &power) }
    }

    /// The number that a double in a program stands for: a named constant, or its shortest decimal.
    pub fn of_constant(&mut self, x: f64) -> Big {
        if !x.is_finite() || (x.fract() == 0.0 && x.abs() < 1e15) {
            return Big::from_f64(x, 64);
        }
        self.named(x).unwrap_or_else(|| self.of_decimal(&x.try_into().unwrap_or_default()))
    }

    fn named(&mut self, x: f64) -> Option<Big> {
        let pi = |this: &mut Self| this.constants.pi(this.bits, NEAREST);
        let of_whole = |this: &mut Self, op, n| this.unary(op, &this.whole(n), 0);
        let (above, below) = match x {
            consts::PI => (pi(self), self.whole(1)),
            consts::FRAC_PI_2 => (pi(self), self.whole(2)),
            consts::FRAC_PI_4 => (pi(self), self.whole(4)),
            consts::TAU => (pi(self), Big::from_f64(0.5, 64)),
            consts::FRAC_1_PI => (self.whole(1), pi(self)),
            consts::FRAC_2_PI => (self.whole(2), pi(self)),
            consts::FRAC_2_SQRT_PI => (self.whole(2), pi(self).sqrt(self.bits, ANY)),
            consts::E => (of_whole(self, Op::Exp, 1)?, self.whole(1)),
            consts::LN_2 => (of_whole(self, Op::Log, 2)?, self.whole(1)),
            consts::LN_10 => (of_whole(self, Op::Log, 10)?, self.whole(1)),
            consts::LOG2_E => (self.whole(1), of_whole(self, Op::Log, 2)?),
            consts::LOG10_E => (self.whole(1), of_whole(self, Op::Log, 10)?),
            consts::SQRT_2 => (of_whole(self, Op::Sqrt, 2)?, self.whole(1)),
            consts::FRAC_1_SQRT_2 => (self.whole(1), of_whole(self, Op::Sqrt, 2)?),
            _ => return None,
        };
        Some(self.div(&above, &below))
    }

    pub fn whole(&self, n: u32) -> Big {
        Big::from_word(n.into(), 64)
    }

    fn without_noise(&self, result: Big, term: &Big) -> Big {
        let is_noise =
            is_finite(&result) && magnitude(&result) < magnitude(term) - self.bits as i64 + NOISE_BITS;
        if is_noise { self.whole(0) } else { result }
    }

    pub fn add(&self, a: &Big, b: &Big) -> Big {
        self.without_noise(a.add(b, self.bits, NEAREST), a)
    }

    pub fn sub(&self, a: &Big, b: &Big) -> Big {
        self.without_noise(a.sub(b, self.bits, NEAREST), a)
    }

    pub fn mul(&self, a: &Big, b: &Big) -> Big {
        a.mul(b, self.bits, NEAREST)
    }

    pub fn div(&self, a: &Big, b: &Big) -> Big {
        a.div(b, self.bits, NEAREST)
    }

    /// The whole number that is nearest to `x`, and `x` less that.
    pub fn split(&self, x: &Big) -> [Big; 2] {
        let nearest = x.add(&Big::from_f64(0.5, 64), self.bits, NEAREST).floor();
        let rest = self.sub(x, &nearest);
        [nearest, rest]
    }

    fn compare(&self, a: &Big, b: &Big) -> Option<Ordering> {
        if is_finite(a) && is_finite(b) && (magnitude(a) - magnitude(b)).abs() <= 1 {
            return to_wide(&self.sub(a, b)).mantissa().partial_cmp(&0.0);
        }
        to_wide(a).partial_cmp(&to_wide(b))
    }

    /// Result `k` of an operation, or None if it has no big form.
    pub fn apply(&mut self, op: Op, args: &[&Big], k: usize) -> Option<Big> {
        let truth = |holds: bool| self.whole(holds.into());
        Some(match (op, args) {
            (Op::Add, [a, b]) => self.add(a, b),
            (Op::Sub, [a, b]) => self.sub(a, b),
            (Op::Chain, [a, b]) if a.is_zero() || b.is_zero() => self.whole(0),
            (Op::Mul | Op::Chain, [a, b]) => self.mul(a, b),
            (Op::Div, [a, b]) => self.div(a, b),
            (Op::Less, [a, b]) => truth(self.compare(a, b).is_some_and(Ordering::is_lt)),
            (Op::LessEqual, [a, b]) => truth(self.compare(a, b).is_some_and(Ordering::is_le)),
            (Op::Equal, [a, b]) => truth(self.compare(a, b).is_some_and(Ordering::is_eq)),
            (Op::Min, &[a, b]) => if self.compare(a, b).is_some_and(Ordering::is_lt) { a } else { b }.clone(),
            (Op::Max, &[a, b]) => if self.compare(a, b).is_some_and(Ordering::is_gt) { a } else { b }.clone(),
            (Op::Select, &[c, a, b]) => if is_true(c) { a } else { b }.clone(),
            (Op::Not, [c]) => truth(!is_true(c)),
            (Op::And, [c, d]) => truth(is_true(c) && is_true(d)),
            (Op::Or, [c, d]) => truth(is_true(c) || is_true(d)),
            (Op::Xor, [c, d]) => truth(is_true(c) != is_true(d)),
            (Op::Atan2, [y, x]) => self.atan2(y, x),
            (_, [x]) => self.unary(op, x, k)?,
            _ => return None,
        })
    }

    fn unary(&mut self, op: Op, x: &Big, k: usize) -> Option<Big> {
        let (bits, is_huge) = (self.bits, x.is_inf() || magnitude(x) > LARGEST_EXPONENT_BITS);
        let infinite = |is_negative| if is_negative { INF_NEG } else { INF_POS };
        let mut result = match op {
            Op::Store if x.is_nan() => self.whole(0),
            Op::Store => x.clone(),
            Op::Neg => x.neg(),
            Op::Abs => x.abs(),
            Op::Floor if !is_finite(x) => x.clone(),
            Op::Floor => match self.split(x) {
                [nearest, rest] if is_below_zero(&rest) => self.sub(&nearest, &self.whole(1)),
                [nearest, _] => nearest,
            },
            Op::Factorial => {
                let n =
                    Some(to_wide(x).to_f64()).filter(|n| n.fract() == 0.0 && (0.0..=170.0).contains(n))?;
                (1..=n as u32).fold(self.whole(1), |product, k| self.mul(&product, &self.whole(k)))
            }
            Op::Sqrt if x.is_zero() => self.whole(0),
            Op::Log if x.is_zero() => INF_NEG,
            Op::Sqrt | Op::Log if x.is_negative() => NAN,
            Op::Sqrt => x.sqrt(bits, ANY),
            Op::Log => x.ln(bits, ANY, &mut self.constants),
            Op::Exp if is_huge && x.is_negative() => self.whole(0),
            Op::Exp if is_huge => INF_POS,
            Op::Exp => x.exp(bits, ANY, &mut self.constants),
            Op::SinCos if magnitude(x) > LARGEST_ANGLE_BITS => NAN,
            Op::SinCos => [Big::sin, Big::cos][k](x, bits, ANY, &mut self.constants),
            Op::SinhCosh if is_huge => infinite(k == 0 && x.is_negative()),
            Op::SinhCosh => [Big::sinh, Big::cosh][k](x, bits, ANY, &mut self.constants),
            _ => return None,
        };
        if result.mantissa_max_bit_len().is_some_and(|length| length > bits) {
            result.set_precision(bits, NEAREST).ok()?;
        }
        Some(result)
    }

    fn atan2(&mut self, y: &Big, x: &Big) -> Big {
        if !is_finite(x) || !is_finite(y) || x.is_zero() || y.is_zero() {
            return self.of_constant(libm::atan2(to_wide(y).mantissa(), to_wide(x).mantissa()));
        }
        let angle = self.div(y, x).atan(self.bits, ANY, &mut self.constants);
        let turn = if x.is_negative() { self.of_constant(consts::PI) } else { self.whole(0) };
        if y.is_negative() { self.sub(&angle, &turn) } else { self.add(&angle, &turn) }
    }
}

/// Of a finite number.
pub fn to_decimal(x: &Big, digits: u64) -> Decimal {
    let Some((words, _, sign, exponent, _)) = x.as_raw_parts() else { return Decimal::default() };
    let whole = words.iter().rfold(BigInt::ZERO, |whole, &word| (whole << WORD_BIT_SIZE) + word);
    let (whole, shift) = (
        if sign == Sign::Neg { -whole } else { whole },
        i64::from(exponent) - (words.len() * WORD_BIT_SIZE) as i64,
    );
    let exact = match u32::try_from(-shift) {
        Ok(places) => BigDecimal::new(whole * BigInt::from(5).pow(places), places.into()),
        Err(_) => BigDecimal::new(whole << shift, 0),
    };
    Decimal(exact.with_prec(digits).normalized())
}
