//! Values as a program sees them, and as `print` writes them.

use std::fmt::{self, Write};

use num_complex::Complex64;

use crate::ir::Constant;

/// A `Value` is a value of the formula language. `Display` writes it as `print` does, to ten digits.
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
    /// This is what a `$` variable holds.
    Real(f64),
    /// This is what a variable with no `$` or `@` holds.
    Complex(Complex64),
    /// This is the result of a comparison, or the value of a switch.
    Condition(bool),
    /// `List` stands for the result of `list` or `find_roots`.
    List(Vec<Complex64>),
    /// This is what a `@` variable holds: a colour or a vector.
    Triple([f64; 3]),
    /// This is the value of a parameter that is a choice: the position from 0, and the string.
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
        if let Self::Complex(z) = self {
            Some(*z)
        } else {
            self.as_real().map(Into::into)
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
            Self::Triple([x, y, z]) => {
                write!(
                    f,
                    "[{}, {}, {}]",
                    Self::Real(*x),
                    Self::Real(*y),
                    Self::Real(*z)
                )
            }
            Self::Choice(_, name) => f.write_str(name),
            Self::Condition(truth) => write!(f, "{truth}"),
            Self::List(entries) => {
                let entries: Vec<_> = entries
                    .iter()
                    .map(|&z| Self::Complex(z).to_string())
                    .collect();
                write!(f, "list({})", entries.join(", "))
            }
        }
    }
}

/// Returns C's `%.10g`, but NaN has no sign.
fn write_real(out: &mut impl Write, x: f64) -> fmt::Result {
    const DIGITS: i32 = 10;
    fn trimmed(digits: &str) -> &str {
        if digits.contains('.') {
            digits.trim_end_matches('0').trim_end_matches('.')
        } else {
            digits
        }
    }
    let scientific = format!("{x:.*e}", DIGITS as usize - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return out.write_str(&scientific.to_lowercase());
    };
    match exponent.parse::<i32>().unwrap_or_default() {
        exponent @ -4..DIGITS => out.write_str(trimmed(&format!(
            "{x:.*}",
            (DIGITS - 1 - exponent) as usize
        ))),
        exponent => write!(out, "{}e{exponent:+03}", trimmed(mantissa)),
    }
}
