//! Values as a program sees them, and as `print` writes them.

use std::fmt::{self, Write};

use num_complex::Complex64;

use crate::ir::Constant;

/// A value of the formula language. `Display` writes it as `print` does, to ten digits.
///
/// ```
/// let value = frac::Compiler::new().evaluate("[1, 2] / 3")?;
/// assert_eq!(value.to_string(), "[0.3333333333, 0.6666666667]");
/// assert_eq!(value.as_real(), None);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// What a `$` variable holds.
    Real(f64),
    /// What a variable with no `$` or `@` holds.
    Complex(Complex64),
    /// The result of a comparison, or the value of a switch.
    Condition(bool),
    /// The result of `list`, `letters` or `find_roots`.
    List(Vec<Complex64>),
    /// What a `@` variable holds: a colour or a vector.
    Triple([f64; 3]),
    /// The value of a parameter that is a choice: the position from 0, and the string.
    Choice(usize, String),
}

impl Value {
    /// Returns the number, if this is a real value, or the position of a choice.
    pub fn as_real(&self) -> Option<f64> {
        match *self {
            Self::Real(x) => Some(x),
            Self::Choice(position, _) => Some(position as f64),
            _ => None,
        }
    }

    /// Returns the number, if this is a real or complex value.
    pub fn as_complex(&self) -> Option<Complex64> {
        match self {
            Self::Complex(z) => Some(*z),
            other => other.as_real().map(Into::into),
        }
    }

    /// Makes a value from the constants in its slots.
    pub(super) fn of(parts: &[Constant]) -> Self {
        match *parts {
            [Constant::Real(x)] => Self::Real(x),
            [Constant::Complex(z)] => Self::Complex(z),
            [Constant::List(ref table)] => Self::List(table.entries().collect()),
            [Constant::Real(x), Constant::Real(y), Constant::Real(z)] => Self::Triple([x, y, z]),
            _ => unreachable!("a value has one slot, or three reals"),
        }
    }

    /// Returns the reals of a real value, a complex value or a triple. Any other value has none.
    pub(super) fn reals(&self) -> Vec<f64> {
        match *self {
            Self::Real(x) => vec![x],
            Self::Complex(z) => vec![z.re, z.im],
            Self::Triple(parts) => parts.into(),
            _ => Vec::new(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(x) => write_real(f, *x),
            Self::Complex(z) => write!(f, "[{}, {}]", Self::Real(z.re), Self::Real(z.im)),
            Self::Triple(parts) => {
                let [x, y, z] = parts.map(Self::Real);
                write!(f, "[{x}, {y}, {z}]")
            }
            Self::Choice(_, name) => f.write_str(name),
            Self::Condition(truth) => write!(f, "{truth}"),
            Self::List(entries) => {
                let text = |&z: &Complex64| Self::Complex(z).to_string();
                let entries: Vec<_> = entries.iter().map(text).collect();
                write!(f, "list({})", entries.join(", "))
            }
        }
    }
}

/// Writes a number as C's `%.10g` does, which is what Fractorama prints. Only a NaN differs, in having no sign.
fn write_real(out: &mut impl Write, x: f64) -> fmt::Result {
    const DIGITS: i32 = 10;
    /// Below 1e-4, `%g` uses an exponent.
    const LEAST_PLAIN_EXPONENT: i32 = -4;

    // The exponent that decides the form is the one after rounding, so the number is written that way first.
    let scientific = format!("{x:.*e}", DIGITS as usize - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        // `inf`, `-inf` or `NaN`.
        return out.write_str(&scientific.to_lowercase());
    };
    let exponent: i32 = exponent.parse().unwrap_or_default();
    if (LEAST_PLAIN_EXPONENT..DIGITS).contains(&exponent) {
        let decimals = (DIGITS - 1 - exponent) as usize;
        out.write_str(without_trailing_zeros(&format!("{x:.decimals$}")))
    } else {
        write!(out, "{}e{exponent:+03}", without_trailing_zeros(mantissa))
    }
}

/// Drops the zeros at the end of a fraction, and its point if nothing is left.
fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}
