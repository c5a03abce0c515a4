//! Elementary functions as methods of [`Real`] and [`Complex`], for the tables to build on.
//!
//! The inverse functions are the textbook formulas, as in Fractorama, and not the most accurate
//! ones. Published pictures show their branch cuts and overflows, so they must stay as they are.

use std::f64::consts::PI;

use super::dsl::{Complex, Real, apply, complex, real};
use crate::math::op::Op;

/// Implements functions of one argument whose result has that argument's type.
macro_rules! methods {
    ($kind:ident { $($name:ident($this:ident) = $body:expr;)* }) => {
        impl $kind<'_> {$(
            pub fn $name(self) -> Self {
                let $this = self;
                $body
            }
        )*}
    };
}

// One operation gives both a sine and a cosine, so a formula that takes both pays once.
methods!(Real {
    abs(x) = real(Op::Abs, [x]);
    floor(x) = real(Op::Floor, [x]);
    fract(x) = x - x.floor();
    recip(x) = 1.0 / x;
    sqrt(x) = real(Op::Sqrt, [x]);
    log(x) = real(Op::Log, [x]);
    sin(x) = real(Op::SinCos, [x]);
    cos(x) = apply::<1, 2>(Op::SinCos, [x])[1];
    sinh(x) = real(Op::SinhCosh, [x]);
    cosh(x) = apply::<1, 2>(Op::SinhCosh, [x])[1];
    asin(x) = x.with(Op::Atan2, ((1.0 - x) * (1.0 + x)).sqrt());
    acos(x) = ((1.0 - x) * (1.0 + x)).sqrt().with(Op::Atan2, x);
    atan(x) = x.with(Op::Atan2, 1.0);
    asinh(x) = (x + (x * x + 1.0).sqrt()).log();
    acosh(x) = (x + (x * x - 1.0).sqrt()).log();
    atanh(x) = real(Op::Atanh, [x]);
    to_radians(x) = x * PI / 180.0;
    to_degrees(x) = x * 180.0 / PI;
});

methods!(Complex {
    recip(z) = z.builder().complex(1.0, 0.0) / z;
    sqrt(z) = complex(Op::ComplexSqrt, [z.re, z.im]);
    exp(z) = complex(Op::ComplexExp, [z.re, z.im]);
    log(z) = Complex { re: real(Op::LogSize, [z.re, z.im]), im: z.angle() };
    sin(z) = z.odd_and_even(Op::ComplexSinCos)[0];
    cos(z) = z.odd_and_even(Op::ComplexSinCos)[1];
    sinh(z) = z.odd_and_even(Op::ComplexSinhCosh)[0];
    cosh(z) = z.odd_and_even(Op::ComplexSinhCosh)[1];
    asin(z) = -z.i() * (z.i() * z + (-(z * z)).shift(1.0).sqrt()).log();
    acos(z) = -z.i() * (z + z.i() * (-(z * z)).shift(1.0).sqrt()).log();
    atan(z) = z.builder().complex(0.0, 0.5) * ((z.i() + z) / (z.i() - z)).log();
    asinh(z) = (z + (z * z).shift(1.0).sqrt()).log();
    acosh(z) = (z + (z * z).shift(-1.0).sqrt()).log();
    atanh(z) = (z.shift(1.0) / (-z).shift(1.0)).log() / z.builder().complex(2.0, 0.0);
});

impl<'a> Complex<'a> {
    /// Returns the angle from the positive real axis, from -pi to pi.
    pub fn angle(self) -> Real<'a> {
        self.im.with(Op::Atan2, self.re)
    }

    /// Returns the imaginary unit. `self` only supplies the builder.
    fn i(self) -> Self {
        self.builder().complex(0.0, 1.0)
    }

    /// Emits an operation that gives a sine and a cosine, circular or hyperbolic.
    fn odd_and_even(self, op: Op) -> [Self; 2] {
        let [odd_re, odd_im, even_re, even_im] = apply(op, [self.re, self.im]);
        let odd = Complex {
            re: odd_re,
            im: odd_im,
        };
        let even = Complex {
            re: even_re,
            im: even_im,
        };
        [odd, even]
    }
}
