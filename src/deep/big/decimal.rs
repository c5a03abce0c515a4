//! Conversions between decimal numbers and big floats.

use std::f64::consts;

use bigdecimal::{BigDecimal, num_bigint::BigInt};

use crate::{
    math::big::{Big, Precision},
    view::Decimal,
};

/// Rounds a decimal number to a big float.
pub fn from_decimal(x: &Decimal, precision: &Precision) -> Big {
    let (digits, scale) = x.0.as_bigint_and_exponent();
    let whole = Big::from(&digits);
    let power = precision.powi(&10.0.into(), scale.unsigned_abs());
    if scale > 0 {
        precision.div(&whole, &power)
    } else {
        precision.mul(&whole, &power)
    }
}

/// Returns the number that a double in a program stands for: a named constant, or else its shortest decimal.
///
/// So `0.1` is a tenth, and not the double that is nearest to a tenth.
pub fn from_constant(x: f64, precision: &mut Precision) -> Big {
    /// Below this, every whole number is a double.
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    if !x.is_finite() || (x.fract() == 0.0 && x.abs() < EXACT) {
        return x.into();
    }
    named(x, precision)
        .unwrap_or_else(|| from_decimal(&x.try_into().unwrap_or_default(), precision))
}

/// Returns the constant, such as pi, that a double is the nearest to, if the language has a name for it.
fn named(x: f64, precision: &mut Precision) -> Option<Big> {
    let [half, one, two, four, ten] = [0.5, 1.0, 2.0, 4.0, 10.0].map(Big::from);
    let (numerator, denominator) = match x {
        consts::PI => (precision.pi(), one),
        consts::FRAC_PI_2 => (precision.pi(), two),
        consts::FRAC_PI_4 => (precision.pi(), four),
        consts::TAU => (precision.pi(), half),
        consts::FRAC_1_PI => (one, precision.pi()),
        consts::FRAC_2_PI => (two, precision.pi()),
        consts::FRAC_2_SQRT_PI => {
            let pi = precision.pi();
            (two, precision.sqrt(&pi))
        }
        consts::E => (precision.exp(&one), one),
        consts::LN_2 => (precision.log(&two), one),
        consts::LN_10 => (precision.log(&ten), one),
        consts::LOG2_E => (one, precision.log(&two)),
        consts::LOG10_E => (one, precision.log(&ten)),
        consts::SQRT_2 => (precision.sqrt(&two), one),
        consts::FRAC_1_SQRT_2 => (one, precision.sqrt(&two)),
        _ => return None,
    };
    Some(precision.div(&numerator, &denominator))
}

/// Rounds a finite number to so many decimal digits.
pub fn to_decimal(x: &Big, digits: u64) -> Decimal {
    let (whole, shift) = x.to_integer_and_exponent();
    // A binary fraction is a decimal one too: n / 2^k is n 5^k / 10^k.
    let exact = match u32::try_from(-shift) {
        Ok(places) => BigDecimal::new(whole * BigInt::from(5).pow(places), places.into()),
        Err(_) => BigDecimal::new(whole << shift, 0),
    };
    Decimal(exact).rounded(digits)
}
