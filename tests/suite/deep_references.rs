//! Makes reference pictures for `tests/deep/` with none of frac's arithmetic: each pixel is iterated alone, in
//! astro-float.
//!
//! To add a case, write `tests/deep/NAME.frm` like the others there, and the same formula as a function here. List it
//! in `CASES`, and run `BLESS=1 cargo test deep_references`. A picture that exists is compared, and never replaced.

use std::{
    fs,
    ops::{Add, Mul, Sub},
    path::Path,
};

use astro_float_num::{BigFloat, Consts, Radix, RoundingMode::ToEven};
use image::{Rgb, RgbImage};

use crate::support::is_blessing;

/// Enough for a zoom of about 1e30.
const BITS: usize = 256;

/// Each case has the mapping `(-1, -0.75, 1, 0.75) => (48, 36)`.
const SIZE: [u32; 2] = [48, 36];
const SPANS: [f64; 2] = [2.0, 1.5];

/// A function that gives the colour of a point, from its real and imaginary parts.
type Painter = fn(&Real, &Real) -> [u8; 3];

/// The first picture came from MPFR, and so checks this generator.
const CASES: &[(&str, Painter)] = &[("mandel_1e20", mandel_1e20), ("celtic", celtic)];

fn mandel_1e20(re: &Real, im: &Real) -> [u8; 3] {
    escape_time(2710, |x, y| {
        [&(&(x * x) - &(y * y)) + re, &(&(x + x) * y) + im]
    })
}

fn celtic(re: &Real, im: &Real) -> [u8; 3] {
    escape_time(500, |x, y| {
        [
            &Real((&(x * x) - &(y * y)).0.abs()) + re,
            &(&(x + x) * y) + im,
        ]
    })
}

/// Iterates from 0 while the square of the size is below 256, and colours the count as most cases do.
fn escape_time(limit: u32, step: impl Fn(&Real, &Real) -> [Real; 2]) -> [u8; 3] {
    let [mut x, mut y, bailout] = [0.0, 0.0, 256.0].map(Real::from);
    for count in 0..limit {
        if (&(&x * &x) + &(&y * &y)).0 >= bailout.0 {
            return [count * 53 % 256, count * 5 % 256, 60 + count / 4 % 190]
                .map(|level| level as u8);
        }
        [x, y] = step(&x, &y);
    }
    [0; 3]
}

/// One of astro-float's numbers, with operators that round to [`BITS`].
struct Real(BigFloat);

impl From<f64> for Real {
    fn from(x: f64) -> Self {
        Self(BigFloat::from_f64(x, BITS))
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for &Real {
            type Output = Real;
            fn $method(self, other: Self) -> Real {
                Real(self.0.$method(&other.0, BITS, ToEven))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul);

/// Renders the place that a case's first line gives, as `// --center RE,IM --zoom FACTOR`.
fn render(name: &str, paint: Painter) -> RgbImage {
    let text = fs::read_to_string(format!("tests/deep/{name}.frm")).unwrap();
    let words: Vec<_> = text.lines().next().unwrap().split([' ', ',']).collect();
    let ["//", "--center", re, im, "--zoom", zoom] = words[..] else {
        panic!("{name} has other flags")
    };
    let constants = &mut Consts::new().unwrap();
    let center =
        [re, im].map(|digits| Real(BigFloat::parse(digits, Radix::Dec, BITS, ToEven, constants)));
    let zoom: f64 = zoom.parse().unwrap();
    let offset = |pixel: u32, axis: usize| {
        Real::from((f64::from(pixel) / f64::from(SIZE[axis] - 1) - 0.5) * SPANS[axis] / zoom)
    };
    RgbImage::from_fn(SIZE[0], SIZE[1], |column, row| {
        Rgb(paint(
            &(&center[0] + &offset(column, 0)),
            &(&center[1] - &offset(row, 1)),
        ))
    })
}

#[test]
fn the_pictures_are_those_of_the_generator() {
    for &(name, paint) in CASES {
        let image = render(name, paint);
        let path = format!("tests/deep/{name}.png");
        if is_blessing() && !Path::new(&path).exists() {
            image.save(&path).unwrap();
        }
        let stored = image::open(&path).unwrap().into_rgb8();
        let same = image
            .pixels()
            .zip(stored.pixels())
            .filter(|(new, old)| new == old)
            .count();
        assert!(
            same * 100 >= image.pixels().len() * 99,
            "{name}: {same} pixels agree"
        );
        assert!(
            image.pixels().any(|pixel| *pixel != image[(0, 0)]),
            "{name} is flat"
        );
    }
}
