//! Numbers that keep every digit that they were written with.

use std::{fmt, str::FromStr};

use bigdecimal::{
    BigDecimal, Signed, ToPrimitive, Zero,
    num_bigint::{BigInt, Sign},
};

use crate::{Error, math::wide::Wide};

/// `MAX_PLACES` is the farthest that a digit may stand from the decimal point. It keeps a sum like `1 + 1e-999999999`
/// out of memory.
const MAX_PLACES: i64 = 1_000_000;

/// A `Decimal` is a decimal number of any length and size.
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
        let (digits, scale) = self
            .0
            .with_prec(self.0.digits().min(DIGITS))
            .into_bigint_and_exponent();
        format!("{digits}e{}", -scale).parse().unwrap_or(f64::NAN)
    }

    /// Returns the real and imaginary parts of a point that is written `a,b`, `[a, b]`, `(a, b)`, `a+bi` or `a+bj`.
    ///
    /// ```
    /// assert_eq!(frac::Decimal::parse_point("1e-3 - 2i")?, frac::Decimal::parse_point("[0.001, -2]")?);
    /// # Ok::<(), frac::Error>(())
    /// ```
    pub fn parse_point(text: &str) -> Result<[Self; 2], Error> {
        let text = plain_minus(text.trim());
        let bracketed = [('[', ']'), ('(', ')')]
            .iter()
            .find_map(|&(open, close)| text.strip_prefix(open)?.strip_suffix(close));
        let text = bracketed.unwrap_or(&text).trim();
        let (re, im) = match (
            text.split_once(','),
            text.strip_suffix(['i', 'j', 'I', 'J']),
        ) {
            (Some((re, im)), _) if !im.contains(',') => (re, im.into()),
            (None, Some(sum)) => {
                let is_sign = |&(at, _): &(usize, &str)| !sum[..at].ends_with(['e', 'E']);
                let (re, im) = sum.split_at(
                    sum.rmatch_indices(['+', '-'])
                        .find(is_sign)
                        .map_or(0, |(at, _)| at),
                );
                let (sign, size) = im.split_at(usize::from(im.starts_with(['+', '-'])));
                (
                    if re.is_empty() { "0" } else { re },
                    format!(
                        "{sign}{}",
                        if size.trim().is_empty() {
                            "1"
                        } else {
                            size.trim()
                        }
                    ),
                )
            }
            _ => {
                return Err(Error::Invalid(
                    "expected a point like -0.75,0.1 or -0.75+0.1i".into(),
                ));
            }
        };
        Ok([re.parse()?, im.parse()?])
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

    pub(crate) fn to_wide(&self) -> Wide {
        let rounded = self.to_f64();
        if rounded.is_normal() || self.0.is_zero() {
            return rounded.into();
        }
        let (digits, scale) = self.0.with_prec(40).into_bigint_and_exponent();
        let power = BigInt::from(10).pow(scale.unsigned_abs() as u32);
        let (above, below) = if scale > 0 {
            (digits, power)
        } else {
            (digits * power, 1.into())
        };
        // Leaves a quotient of about 100 bits.
        let shift = 100 + below.bits() as i64 - above.bits() as i64;
        let scaled = if shift > 0 {
            above << shift
        } else {
            above >> -shift
        };
        Wide::new((scaled / below).to_f64().unwrap_or(f64::NAN), -shift)
    }

    /// Makes a decimal with just enough digits to give `value` back. It must be finite.
    pub(crate) fn of_wide(value: Wide) -> Self {
        if let Some(short) = Some(value.to_f64())
            .filter(|x| x.is_normal())
            .and_then(|x| Self::try_from(x).ok())
        {
            return short;
        }
        let (whole, exponent) = (
            BigInt::from((value.mantissa() * (1u64 << 52) as f64) as i64),
            value.exponent() - 52,
        );
        let exact = match u32::try_from(-exponent) {
            Ok(places) => BigDecimal::new(whole * BigInt::from(5).pow(places), places.into()),
            Err(_) => BigDecimal::new(whole << exponent, 0),
        };
        let long = Self(exact).rounded(20);
        (15..18)
            .map(|digits| long.rounded(digits))
            .find(|short| short.to_wide() == value)
            .unwrap_or(long)
    }
}

/// Web pages write the minus sign as U+2212.
fn plain_minus(text: &str) -> String {
    text.replace('\u{2212}', "-")
}

/// Joins digits that are grouped as in print: in threes before the point, and in threes, fives or tens after it.
///
/// Any other gap stays, so that two numbers with no comma between them are not read as one.
fn without_groups(text: &str) -> String {
    let (mut joined, mut groups) = (
        String::new(),
        text.split(|c: char| c.is_whitespace() || c == '_')
            .filter(|group| !group.is_empty()),
    );
    let mut previous = groups.next().unwrap_or_default();
    joined += previous;
    let mut is_fraction = previous.contains('.');
    for group in groups {
        let digits_before = previous.len()
            - previous
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .len();
        let digits_after =
            group.len() - group.trim_start_matches(|c: char| c.is_ascii_digit()).len();
        let is_grouped = match is_fraction {
            true => {
                [3, 5, 10].contains(&digits_before) && (1..=digits_before).contains(&digits_after)
            }
            false => (1..=3).contains(&digits_before) && digits_after == 3,
        };
        joined += if is_grouped { "" } else { " " };
        joined += group;
        (previous, is_fraction) = (group, is_fraction || group.contains('.'));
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
            return Err(Error::Invalid(format!(
                "`{}` is not a number",
                text.chars().take(40).collect::<String>()
            )));
        }
        let is_in_reach = |number: &BigDecimal| {
            let last = number.fractional_digit_count();
            (-MAX_PLACES..=MAX_PLACES).contains(&last)
                && number.digits() as i64 - last <= MAX_PLACES
        };
        let number = (text.len() as i64 <= MAX_PLACES)
            .then(|| text.parse().ok())
            .flatten()
            .filter(is_in_reach);
        number.map(Self).ok_or_else(|| {
            Error::Limit(format!(
                "this number passes the limit of {MAX_PLACES} digits"
            ))
        })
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

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, scale) = self.0.as_bigint_and_exponent();
        let (sign, digits) = (
            if digits.sign() == Sign::Minus {
                "-"
            } else {
                ""
            },
            digits.magnitude().to_string(),
        );
        let (before_point, digits) = (digits.len() as i64 - scale, digits.trim_end_matches('0'));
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
