//! What is worked out once for a picture.

use super::{
    refusal::Refusal,
    routine::{Routine, TableRequest},
    row::{BuiltinRow, builtins},
    value::{Complex, Function, IrValue, List, OpBuilder, Pixel, Real, Type, Typed},
};
use crate::math::op::Op;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// A list of complex values that are the same for the whole picture. `name[$k]` is entry `$k`, truncated
    /// and counted from 0; outside the list it is NaN.
    "list" {
        (entry: Vec<Complex>) -> List = {
            let entries = entry.iter().map(|entry| entry.fixed("list")).collect::<Result<_, _>>()?;
            List(entry[0].re.builder.table(TableRequest::List(entries))?)
        };
    }
    /// The number of entries in a list.
    "len" { (entries: ListLength) -> Real = entries.0; }
    /// The index of the entry that is closest to `z`: the first of equals, and -1 if none is a finite
    /// distance away.
    "nearest" {
        (z: Complex, entries: List) -> Real = {
            let builder = z.re.builder;
            let (mut index, mut least) = (builder.constant(-1.0), builder.constant(f64::INFINITY));
            for (k, entry) in entries.0.entries().enumerate() {
                let distance = (z - builder.complex(entry.re, entry.im)).ssq();
                index = distance.lt(least).select(k as f64, index);
                least = distance.with(Op::Min, least);
            }
            index
        };
    }
    /// The distinct roots of a complex function in a box, by rising real and then imaginary part. They are
    /// found by Newton's and Halley's methods from a grid of starting points, so one with a tiny basin can be missed.
    /// `f` is the name of one of the formula's functions, or a derivative like `f'`.
    "find_roots" {
        (f: Function, corner: Complex, opposite: Complex) -> List = {
            let corners = [corner.fixed("find_roots")?, opposite.fixed("find_roots")?];
            List(corner.re.builder.table(TableRequest::Roots { function: f.0, corners })?)
        };
    }
    /// The share of the set Exp(`y`) in W space that lands in this pixel, to within one pixel: 0 where
    /// none does. `y` must be the same for the whole picture.
    "expw" {
        (pixel: Pixel, y: Complex) -> Real = {
            let shares = y.re.builder.table(TableRequest::ExpW(y.fixed("expw")?))?;
            y.re.builder.routine::<1, 1>(Routine::Lookup(shares), [pixel.0])[0]
        };
    }
    /// The lower left corner of the box around Exp(`y`).
    "expw_min" { (y: Complex) -> Complex = expw_corner(y, 0.0, "expw_min")?; }
    /// The upper right corner of the box around Exp(`y`).
    "expw_max" { (y: Complex) -> Complex = expw_corner(y, 1.0, "expw_max")?; }
};

/// A list, as its length.
struct ListLength<'a>(Real<'a>);

impl<'a> Typed<'a> for ListLength<'a> {
    const TYPE: Type = List::TYPE;
    fn take(builder: OpBuilder<'a>, arguments: &mut std::slice::Iter<'_, IrValue>) -> Self {
        Self(builder.constant(List::take(builder, arguments).0.len() as f64))
    }
}

fn expw_corner<'a>(y: Complex<'a>, index: f64, name: &str) -> Result<Complex<'a>, Refusal> {
    let builder = y.re.builder;
    let corners = builder.table(TableRequest::ExpWBounds(y.fixed(name)?))?;
    let [re, im] = builder.routine(Routine::Lookup(corners), [builder.constant(index)]);
    Ok(Complex { re, im })
}
