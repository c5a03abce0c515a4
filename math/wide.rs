//! A double with an exponent of its own, for sizes far outside the range of `f64`.

use std::{
    cmp::Ordering,
    ops::{Add, Div, Mul, Neg, Sub},
};

/// The number `mantissa * 2^exponent`, for the sizes in a deep zoom.
///
/// Within the normal range of `f64`, its arithmetic rounds just as that of `f64` does. It is always normalised, so equal
/// numbers have equal fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    /// From 1 up to 2 in size, or else 0 or not finite, and then with an exponent of 0.
    mantissa: f64,
    exponent: i64,
}

impl Wide {
    pub const ZERO: Self = Self {
        mantissa: 0.0,
        exponent: 0,
    };
    pub const INFINITY: Self = Self {
        mantissa: f64::INFINITY,
        exponent: 0,
    };
    /// The [`magnitude`](Self::magnitude) of 0. Sums of a few of these do not overflow.
    pub const MIN_EXPONENT: i64 = -(1 << 58);

    /// Makes `mantissa * 2^exponent`, from a mantissa of any size.
    #[inline]
    pub fn new(mantissa: f64, exponent: i64) -> Self {
        if mantissa.is_normal() {
            // Move the double's own exponent out of its field, and leave that of 1 there.
            let bits = mantissa.to_bits();
            let field = f64::INFINITY.to_bits();
            let shift = ((bits & field) >> 52) as i64 - 1023;
            Self {
                mantissa: f64::from_bits(bits & !field | 1f64.to_bits()),
                exponent: exponent + shift,
            }
        } else if mantissa.is_subnormal() {
            Self::of_subnormal(mantissa, exponent)
        } else {
            Self {
                mantissa,
                exponent: 0,
            }
        }
    }

    #[cold]
    fn of_subnormal(mantissa: f64, exponent: i64) -> Self {
        Self::new(mantissa * two_to(64), exponent - 64)
    }

    #[inline]
    pub fn two_to(exponent: i64) -> Self {
        Self {
            mantissa: 1.0,
            exponent,
        }
    }

    /// Returns the exponent, but [`MIN_EXPONENT`](Self::MIN_EXPONENT) for 0, and its opposite for what is not finite.
    #[inline]
    pub fn magnitude(self) -> i64 {
        match self.mantissa {
            0.0 => Self::MIN_EXPONENT,
            _ if self.is_finite() => self.exponent,
            _ => -Self::MIN_EXPONENT,
        }
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self {
            mantissa: self.mantissa.abs(),
            ..self
        }
    }

    #[inline]
    pub fn sqrt(self) -> Self {
        Self::new(
            // An odd exponent gives one factor of 2 to the mantissa.
            (self.mantissa * two_to(self.exponent & 1)).sqrt(),
            self.exponent >> 1,
        )
    }

    /// Returns the logarithm to base 10 of the number's size.
    pub fn log10(self) -> f64 {
        match self.to_f64().abs() {
            size if size.is_normal() => libm::log10(size),
            _ => {
                libm::log10(self.mantissa.abs()) + self.exponent as f64 * std::f64::consts::LOG10_2
            }
        }
    }

    #[inline]
    pub fn mantissa(self) -> f64 {
        self.mantissa
    }

    #[inline]
    pub fn exponent(self) -> i64 {
        self.exponent
    }

    /// Returns the nearest double, which may overflow or underflow.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self.exponent {
            -1022..=1023 => self.mantissa * two_to(self.exponent),
            // The clamp fits the exponent into 32 bits, and leaves it well out of range.
            _ => libm::scalbn(self.mantissa, self.exponent.clamp(-4000, 4000) as i32),
        }
    }

    #[inline]
    pub fn times_two_to(self, exponent: i64) -> Self {
        Self::new(self.mantissa, self.exponent + exponent)
    }

    /// Raises a positive number to a `power` from 0 to 1.
    pub fn powf(self, power: f64) -> Self {
        if self.to_f64().is_normal() {
            return libm::pow(self.to_f64(), power).into();
        }
        let exponent = self.exponent as f64 * power;
        Self::new(
            libm::pow(self.mantissa, power) * libm::exp2(exponent.fract()),
            exponent as i64,
        )
    }
}

/// Returns the greatest [`Wide::magnitude`].
#[inline(always)]
pub fn magnitude(numbers: &[Wide]) -> i64 {
    numbers
        .iter()
        .fold(Wide::MIN_EXPONENT, |top, x| top.max(x.magnitude()))
}

/// Returns a power of two. It is 0 below the normal range of doubles, and infinite above it.
#[inline]
pub fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1024) + 1023) as u64) << 52)
}

impl Add for Wide {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // A zero has an exponent of 0, so the sums of the fields are the other number's.
        if self.mantissa == 0.0 || other.mantissa == 0.0 {
            return Self {
                mantissa: self.mantissa + other.mantissa,
                exponent: self.exponent + other.exponent,
            };
        }

        // Align the smaller term with the larger. The factor stops short of 0, so that what is not finite stays so.
        let (large, small) = if self.exponent >= other.exponent {
            (self, other)
        } else {
            (other, self)
        };
        Self::new(
            large.mantissa + small.mantissa * two_to((small.exponent - large.exponent).max(-1000)),
            large.exponent,
        )
    }
}

impl Sub for Wide {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        // Equal infinities have no difference.
        if self == other {
            Some(Ordering::Equal)
        } else {
            (*self - *other).mantissa.partial_cmp(&0.0)
        }
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        )
    }
}

impl Div for Wide {
    type Output = Self;
    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(
            self.mantissa / other.mantissa,
            self.exponent - other.exponent,
        )
    }
}

impl Neg for Wide {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self {
            mantissa: -self.mantissa,
            ..self
        }
    }
}
