//! Lists and sets, which are worked out once for a picture and then looked up by its pixels.

use num_complex::Complex64;

use super::{
    dsl::{Complex, Real, look_up},
    emit::TableRequest,
    refusal::Refusal,
    row::{BuiltinRow, builtins},
    signature::{Function, List, NewArray, Pixel, Text, WithBuilder},
};
use crate::math::op::Op;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// A list of complex values that are the same for the whole picture. `name[$k]` is entry `$k`, truncated
    /// and counted from 0; outside the list it is NaN.
    "list" since 1 {
        (entry: Vec<Complex>) -> List = {
            let entries = entry.iter().map(|entry| entry.fixed("list")).collect::<Result<_, _>>()?;
            List(entry[0].builder().table(TableRequest::List(entries))?)
        };
    }
    /// A list with 0 for each A, 1 for each B and so on, in either case. A parameter that has this as its value can be
    /// set to the letters alone.
    "letters" since 3 {
        (word: WithBuilder<Text>) -> List = {
            let WithBuilder { argument: Text(word), builder } = word;
            List(builder.table(TableRequest::List(letters(&word)?))?)
        };
    }
    /// An array of that many elements, all 0. The variable that it is assigned to makes them reals, complex values or
    /// triples. `name[$k]` is element `$k`, truncated and counted from 0; outside the array it is NaN, and takes no value.
    "array" since 4 {
        (length: Real) -> NewArray = NewArray(length.builder.constant(array_length(length.estimate())?));
    }
    /// The number of entries in a list, or of elements in an array.
    "len" since 1 {
        (entries: WithBuilder<List>) -> Real = {
            let WithBuilder { argument: List(entries), builder } = entries;
            builder.constant(entries.len() as f64)
        };
    }
    /// The index of the entry that is closest to `z`: the first of equals, and -1 if none is a finite
    /// distance away.
    "nearest" since 1 {
        (z: Complex, entries: List) -> Real = {
            let builder = z.builder();
            let mut index = builder.constant(-1.0);
            let mut least = builder.constant(f64::INFINITY);
            for k in 0..entries.0.len() {
                // The table holds doubles. A look-up gives a deep zoom the entry with all its digits.
                let [re, im] = look_up(entries.0.clone(), builder.constant(k as f64));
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
            List(corner.builder().table(TableRequest::Roots { function: f.0, corners })?)
        };
    }
    /// The share of the set Exp(`y`) in W space that lands in this pixel, to within one pixel: 0 where
    /// none does. `y` must be the same for the whole picture.
    "expw" since 1 {
        (pixel: Pixel, y: Complex) -> Real = {
            let shares = y.builder().table(TableRequest::ExpW(y.fixed("expw")?))?;
            let [share] = look_up(shares, pixel.0);
            share
        };
    }
    /// The lower left corner of the box around Exp(`y`).
    "expw_min" since 1 { (y: Complex) -> Complex = expw_corner(y, Corner::LowerLeft, "expw_min")?; }
    /// The upper right corner of the box around Exp(`y`).
    "expw_max" since 1 { (y: Complex) -> Complex = expw_corner(y, Corner::UpperRight, "expw_max")?; }
};

/// Checks the length of an array. `None` stands for one that differs between pixels.
fn array_length(length: Option<f64>) -> Result<f64, String> {
    match length {
        Some(length) if length >= 0.0 && length.floor() == length => Ok(length),
        Some(length) => Err(format!(
            "the length of an array is a whole number from 0 up, and this is {length}"
        )),
        None => Err("the length of an array must be fixed: the same for the whole picture".into()),
    }
}

/// Returns the place of each letter in the alphabet, from 0.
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

/// The rows of [`TableRequest::ExpWBounds`].
enum Corner {
    LowerLeft = 0,
    UpperRight = 1,
}

/// Returns a corner of the box around Exp(`y`). `name` is the builtin that an error is to name.
fn expw_corner<'a>(y: Complex<'a>, corner: Corner, name: &str) -> Result<Complex<'a>, Refusal> {
    let builder = y.builder();
    let corners = builder.table(TableRequest::ExpWBounds(y.fixed(name)?))?;
    let [re, im] = look_up(corners, builder.constant(f64::from(corner as u8)));
    Ok(Complex { re, im })
}
