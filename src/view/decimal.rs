//! Numbers that keep every digit that they were written with.

use std::{fmt, str::FromStr};

use bigdecimal::{
    BigDecimal, Signed, ToPrimitive, Zero,
    num_bigint::{BigInt, Sign},
};

use crate::{diagnostic::Error, math::wide::Wide};

/// The farthest that a digit may stand from the decimal point. It keeps a sum like `1 + 1e-999999999` out of memory.
const MAX_PLACES: i64 = 1_000_000;

/// A decimal number of any length and size, such as a coordinate of a deep zoom.
///
/// ```
/// let tiny: frac::Decimal = "1.00000000000000000000000001e-400".parse()?;
/// assert_eq!(tiny.to_string(), "1.00000000000000000000000001e-400");
/// assert_eq!(tiny.to_f64(), 0.0);
/// assert_eq!(frac::Decimal::try_from(0.1)?, "0.10".parse()?);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Decimal(pub(crate) BigDecimal);

impl Decimal {
    /// Returns the nearest double, which may be 0 or infinite.
    pub fn to_f64(&self) -> f64 {
        /// No more digits than these decide how a double rounds.
        const DIGITS: u64 = 800;
        let shortened = self.0.with_prec(self.0.digits().min(DIGITS));
        let (digits, scale) = shortened.into_bigint_and_exponent();
        // The standard library's parser rounds correctly.
        format!("{digits}e{}", -scale).parse().unwrap_or(f64::NAN)
    }

    /// Returns the real and imaginary parts of a point that is written `a,b`, `[a, b]`, `(a, b)`, `a+bi` or `a+bj`.
    ///
    /// ```
    /// assert_eq!(frac::Decimal::parse_point("1e-3 - 2i")?, frac::Decimal::parse_point("[0.001, -2]")?);
    /// # Ok::<(), frac::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] for any other text, and [`Error::Limit`] for a part with over a million digits.
    pub fn parse_point(text: &str) -> Result<[Self; 2], Error> {
        let text = plain_minus(text.trim());
        let bracketed = [('[', ']'), ('(', ')')]
            .iter()
            .find_map(|&(open, close)| text.strip_prefix(open)?.strip_suffix(close));
        let text = bracketed.unwrap_or(&text).trim();
        match (
            text.split_once(','),
            text.strip_suffix(['i', 'j', 'I', 'J']),
        ) {
            (Some((re, im)), _) if !im.contains(',') => Ok([re.parse()?, im.parse()?]),
            (None, Some(sum)) => Self::parse_sum(sum),
            _ => Err(Error::Invalid(
                "expected a point like -0.75,0.1 or -0.75+0.1i".into(),
            )),
        }
    }

    /// Reads `a+bi` whose `i` has been taken off. `a` may be left out, and so may a `b` of 1.
    fn parse_sum(sum: &str) -> Result<[Self; 2], Error> {
        // The imaginary part starts at the last sign that is not an exponent's.
        let mut signs = sum.rmatch_indices(['+', '-']).map(|(at, _)| at);
        let start = signs.find(|&at| !sum[..at].ends_with(['e', 'E']));
        let (re, im) = sum.split_at(start.unwrap_or(0));
        let (sign, size) = im.split_at(usize::from(im.starts_with(['+', '-'])));

        let re = if re.is_empty() { "0" } else { re };
        let size = if size.trim().is_empty() {
            "1"
        } else {
            size.trim()
        };
        Ok([re.parse()?, format!("{sign}{size}").parse()?])
    }

    /// Rounds this to so many significant digits.
    pub(crate) fn rounded(&self, digits: u64) -> Self {
        // `with_prec` rounds a positive number, but cuts a negative one short.
        let size = self.0.abs().with_prec(digits).normalized();
        Self(if self.0.is_negative() { -size } else { size })
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.0.is_positive()
    }

    /// Rounds this to a double's precision, with an exponent of any size.
    pub(crate) fn to_wide(&self) -> Wide {
        let rounded = self.to_f64();
        if rounded.is_normal() || self.0.is_zero() {
            return rounded.into();
        }

        // Beyond the range of doubles, it is written as a fraction of integers. 40 digits are far more than survive.
        let (mut numerator, scale) = self.0.with_prec(40).into_bigint_and_exponent();
        let mut denominator = BigInt::from(1);
        let power = BigInt::from(10).pow(scale.unsigned_abs() as u32);
        if scale > 0 {
            denominator = power;
        } else {
            numerator *= power;
        }

        // A power of two is taken out, which leaves a quotient of about 100 bits.
        let shift = 100 + denominator.bits() as i64 - numerator.bits() as i64;
        let scaled = if shift > 0 {
            numerator << shift
        } else {
            numerator >> -shift
        };
        Wide::new((scaled / denominator).to_f64().unwrap_or(f64::NAN), -shift)
    }

    /// Makes a decimal with just enough digits to give `value` back. It must be finite.
    pub(crate) fn of_wide(value: Wide) -> Self {
        const FRACTION_BITS: i64 = 52;
        let rounded = value.to_f64();
        if rounded.is_normal()
            && let Ok(shortest) = Self::try_from(rounded)
        {
            return shortest;
        }

        // The value is an integer times a power of two, and 2^-n is 5^n / 10^n.
        let whole = BigInt::from((value.mantissa() * (1u64 << FRACTION_BITS) as f64) as i64);
        let exponent = value.exponent() - FRACTION_BITS;
        let exact = match u32::try_from(-exponent) {
            Ok(places) => BigDecimal::new(whole * BigInt::from(5).pow(places), places.into()),
            Err(_) => BigDecimal::new(whole << exponent, 0),
        };

        // A double's mantissa takes 15 to 17 digits.
        let long = Self(exact).rounded(20);
        (15..=17)
            .map(|digits| long.rounded(digits))
            .find(|short| short.to_wide() == value)
            .unwrap_or(long)
    }
}

/// Replaces U+2212 by `-`. Web pages write the minus sign so.
fn plain_minus(text: &str) -> String {
    text.replace('\u{2212}', "-")
}

/// Joins digits that are grouped as in print: in threes before the point, and in threes, fives or tens after it.
///
/// Any other gap stays, so that two numbers with no comma between them are not read as one.
fn without_groups(text: &str) -> String {
    let is_gap = |c: char| c.is_whitespace() || c == '_';
    let mut groups = text.split(is_gap).filter(|group| !group.is_empty());
    let mut previous = groups.next().unwrap_or_default();
    let mut joined = previous.to_string();
    let mut is_fraction = previous.contains('.');
    for group in groups {
        let digits_before = previous
            .bytes()
            .rev()
            .take_while(u8::is_ascii_digit)
            .count();
        let digits_after = group.bytes().take_while(u8::is_ascii_digit).count();
        let is_grouped = if is_fraction {
            [3, 5, 10].contains(&digits_before) && (1..=digits_before).contains(&digits_after)
        } else {
            (1..=3).contains(&digits_before) && digits_after == 3
        };
        if !is_grouped {
            joined.push(' ');
        }
        joined += group;
        previous = group;
        is_fraction |= group.contains('.');
    }
    joined
}

/// The digits may be grouped by spaces or underscores, as in `-0.743 643 887`.
impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = without_groups(&plain_minus(text));
        // Rust's doubles are spelt as ours are, but for `inf` and `nan`.
        if text.parse::<f64>().is_err() || !text.contains(|c: char| c.is_ascii_digit()) {
            let start: String = text.chars().take(40).collect();
            return Err(Error::Invalid(format!("`{start}` is not a number")));
        }

        // Parsing takes more than linear time, so a text that is too long is refused before that.
        let too_long = || {
            Error::Limit(format!(
                "this number passes the limit of {MAX_PLACES} digits"
            ))
        };
        if text.len() as i64 > MAX_PLACES {
            return Err(too_long());
        }
        let number: BigDecimal = text.parse().map_err(|_| too_long())?;
        let last_place = number.fractional_digit_count();
        if !(-MAX_PLACES..=MAX_PLACES).contains(&last_place)
            || number.digits() as i64 - last_place > MAX_PLACES
        {
            return Err(too_long());
        }
        Ok(Self(number))
    }
}

/// A double converts to the shortest decimal that rounds to the double, so 0.1 is a tenth.
impl TryFrom<f64> for Decimal {
    type Error = Error;

    fn try_from(value: f64) -> Result<Self, Error> {
        format!("{value:e}").parse()
    }
}

impl From<i32> for Decimal {
    fn from(value: i32) -> Self {
        Self(value.into())
    }
}

/// Writes every digit, with an exponent only if the number is very large or small.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (integer, scale) = self.0.as_bigint_and_exponent();
        let sign = if integer.sign() == Sign::Minus {
            "-"
        } else {
            ""
        };
        let digits = integer.magnitude().to_string();
        // How many digits stand before the point. Below 0.1, it is minus the zeros after the point.
        let before_point = digits.len() as i64 - scale;
        let digits = digits.trim_end_matches('0');
        let with_point = |at: usize| match digits.split_at_checked(at) {
            Some((whole, fraction)) if !fraction.is_empty() => format!("{whole}.{fraction}"),
            _ => format!("{digits:0<at$}"),
        };
        match before_point {
            _ if digits.is_empty() => f.write_str("0"),
            1..=16 => write!(f, "{sign}{}", with_point(before_point as usize)),
            -4..=0 => write!(f, "{sign}0.{}{digits}", "0".repeat(-before_point as usize)),
            _ => write!(f, "{sign}{}e{}", with_point(1), before_point - 1),
        }
    }
}
