//! A double with an exponent of its own, for sizes far outside the range of `f64`.

use std::ops::{Div, Mul, Neg};

/// `mantissa * 2^exponent`. Within the normal range of `f64`, its arithmetic rounds just as that of `f64` does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    /// From 1 up to 2 in size, or else 0 or not finite, and then with an exponent of 0.
    mantissa: f64,
    exponent: i64,
}

impl Wide {
    pub fn new(mantissa: f64, exponent: i64) -> Self {
        if mantissa == 0.0 || !mantissa.is_finite() {
            return Self { mantissa, exponent: 0 };
        }
        let (fraction, shift) = libm::frexp(mantissa);
        Self { mantissa: 2.0 * fraction, exponent: exponent + i64::from(shift) - 1 }
    }

    pub fn mantissa(self) -> f64 {
        self.mantissa
    }

    pub fn exponent(self) -> i64 {
        self.exponent
    }

    /// It may overflow or underflow.
    pub fn to_f64(self) -> f64 {
        libm::scalbn(self.mantissa, self.exponent.clamp(-4000, 4000) as i32)
    }

    pub fn times_two_to(self, exponent: i64) -> Self {
        Self::new(self.mantissa, self.exponent + exponent)
    }

    /// Of a positive number, for a `power` from 0 to 1.
    pub fn powf(self, power: f64) -> Self {
        if self.to_f64().is_normal() {
            return libm::pow(self.to_f64(), power).into();
        }
        let exponent = self.exponent as f64 * power;
        Self::new(libm::pow(self.mantissa, power) * libm::exp2(exponent.fract()), exponent as i64)
    }
}

impl From<f64> for Wide {
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Mul for Wide {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Wide {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Neg for Wide {
    type Output = Self;
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}
