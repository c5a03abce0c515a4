//! What is worked out once for a picture.

use num_complex::Complex64;

use super::{
    dsl::{Complex, Function, List, Pixel, Real, Text, WithBuilder},
    emit::TableRequest,
    refusal::Refusal,
    row::{BuiltinRow, builtins},
};
use crate::{math::op::Op, routine::Routine};

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// A list of complex values that are the same for the whole picture. `name[$k]` is entry `$k`, truncated
    /// and counted from 0; outside the list it is NaN.
    "list" since 1 {
        (entry: Vec<Complex>) -> List = {
            let entries = entry.iter().map(|entry| entry.fixed("list")).collect::<Result<_, _>>()?;
            List(entry[0].re.builder.table(TableRequest::List(entries))?)
        };
    }
    /// A list with 0 for each A, 1 for each B and so on, in either case. A parameter that has this as its value can be
    /// set to the letters alone.
    "letters" since 3 { (word: WithBuilder<Text>) -> List = List(word.1.table(TableRequest::List(letters(&word.0.0)?))?); }
    /// The number of entries in a list.
    "len" since 1 { (entries: WithBuilder<List>) -> Real = entries.1.constant(entries.0.0.len() as f64); }
    /// The index of the entry that is closest to `z`: the first of equals, and -1 if none is a finite
    /// distance away.
    "nearest" since 1 {
        (z: Complex, entries: List) -> Real = {
            let builder = z.re.builder;
            let (mut index, mut least) = (builder.constant(-1.0), builder.constant(f64::INFINITY));
            for k in 0..entries.0.len() {
                // The table holds doubles. A look-up gives a deep zoom the entry with all its digits.
                let [re, im] = builder.routine(Routine::Lookup(entries.0.clone()), [builder.constant(k as f64)]);
                let distance = (z - Complex { re, im }).ssq();
                index = distance.lt(least).select(k as f64, index);
                least = distance.with(Op::Min, least);
            }
            index
        };
    }
    /// The distinct roots of a complex function in a box, by rising real and then imaginary part. They are
    /// found by Newton's and Halley's methods from a grid of starting points, so one with a tiny basin can be missed.
    /// `f` is the name of one of the formula's functions, or a derivative like `f'`.
    "find_roots" since 1 {
        (f: Function, corner: Complex, opposite: Complex) -> List = {
            let corners = [corner.fixed("find_roots")?, opposite.fixed("find_roots")?];
            List(corner.re.builder.table(TableRequest::Roots { function: f.0, corners })?)
        };
    }
    /// The share of the set Exp(`y`) in W space that lands in this pixel, to within one pixel: 0 where
    /// none does. `y` must be the same for the whole picture.
    "expw" since 1 {
        (pixel: Pixel, y: Complex) -> Real = {
            let shares = y.re.builder.table(TableRequest::ExpW(y.fixed("expw")?))?;
            y.re.builder.routine::<1, 1>(Routine::Lookup(shares), [pixel.0])[0]
        };
    }
    /// The lower left corner of the box around Exp(`y`).
    "expw_min" since 1 { (y: Complex) -> Complex = expw_corner(y, 0.0, "expw_min")?; }
    /// The upper right corner of the box around Exp(`y`).
    "expw_max" since 1 { (y: Complex) -> Complex = expw_corner(y, 1.0, "expw_max")?; }
};

fn letters(word: &str) -> Result<Vec<Complex64>, String> {
    let position = |letter: char| match letter.to_ascii_uppercase() {
        capital @ 'A'..='Z' => Ok(f64::from(capital as u8 - b'A').into()),
        _ => Err(format!(
            "`letters` takes the letters A to Z, and not `{letter}`"
        )),
    };
    match word {
        "" => Err("`letters` needs at least one letter".into()),
        _ => word.chars().map(position).collect(),
    }
}

fn expw_corner<'a>(y: Complex<'a>, index: f64, name: &str) -> Result<Complex<'a>, Refusal> {
    let builder = y.re.builder;
    let corners = builder.table(TableRequest::ExpWBounds(y.fixed(name)?))?;
    let [re, im] = builder.routine(Routine::Lookup(corners), [builder.constant(index)]);
    Ok(Complex { re, im })
}
