//! Plotting points in `scatter`, and reading their sums in `formula`.
//!
//! Each sample point of the picture has a *bin*, which holds a sum of weights for each *layer*.

use super::{
    dsl::{Complex, Real, look_up, real},
    emit::TableRequest,
    refusal::Refusal,
    row::{BuiltinRow, builtins},
    signature::{Plot, SamplePoint},
};
use crate::math::op::Op;

/// The most layers that a picture can have.
pub const LAYERS: usize = 4;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// In `scatter`, adds a weight, by default 1, to the sample point that is nearest to `z`, in a layer from 0 to 3.
    /// A point outside the picture, or a NaN, adds nothing.
    "plot" since 3 {
        (z: Complex) -> Plot = plot(z, z.builder().constant(0.0), z.builder().constant(1.0))?;
        (z: Complex, layer: Real) -> Plot = plot(z, layer, z.builder().constant(1.0))?;
        (z: Complex, layer: Real, weight: Real) -> Plot = plot(z, layer, weight)?;
    }
    /// The sum of the weights that were plotted at this sample point. The layer is 0 by default.
    "hits" since 3 {
        (point: SamplePoint) -> Real = hits(point.0, point.0.builder().constant(0.0))?;
        (point: SamplePoint, layer: Real) -> Real = hits(point.0, layer)?;
    }
    /// The largest of a layer's sums.
    "max_hits" since 3 {
        (point: SamplePoint) -> Real = statistics(point.0.builder().constant(0.0))?.max;
        (_point: SamplePoint, layer: Real) -> Real = statistics(layer)?.max;
    }
    /// The mean of a layer's sums. `hits() / mean_hits()` stays alike at any size and any number of samples.
    "mean_hits" since 3 {
        (point: SamplePoint) -> Real = statistics(point.0.builder().constant(0.0))?.mean;
        (_point: SamplePoint, layer: Real) -> Real = statistics(layer)?.mean;
    }
};

/// A map from a point to its position along one side of the grid of bins, where a bin is 1 long.
#[derive(Clone, Copy)]
pub struct BinAxis {
    /// What the real and the imaginary part are multiplied by. One is 0 unless the view is turned.
    pub factors: [f64; 2],
    /// The position of the point 0.
    pub start: f64,
    /// How many bins there are along this side.
    pub bins: f64,
}

impl BinAxis {
    /// Returns the axis as a row of [`TableRequest::Bins`].
    pub fn row(self) -> [f64; 4] {
        [self.factors[0], self.factors[1], self.start, self.bins]
    }

    fn from_row(row: &[f64]) -> Self {
        Self {
            factors: [row[0], row[1]],
            start: row[2],
            bins: row[3],
        }
    }

    fn position(self, z: Complex<'_>) -> Real<'_> {
        let mut position = z.builder().constant(self.start);
        for (part, factor) in [z.re, z.im].into_iter().zip(self.factors) {
            // The optimiser cannot drop a product with 0, since the part may be infinite.
            if factor != 0.0 {
                position = part * factor + position;
            }
        }
        position
    }
}

/// Returns the number of the bin that a point is in, counted row by row, or -1 if there is none.
fn bin(z: Complex<'_>) -> Result<Real<'_>, Refusal> {
    let builder = z.builder();
    let axes = builder.table(TableRequest::Bins)?;
    let across = BinAxis::from_row(axes.row(0.0));
    let down = BinAxis::from_row(axes.row(1.0));
    let x = across.position(z);
    let y = down.position(z);
    let columns = builder.constant(across.bins);
    let rows = builder.constant(down.bins);
    Ok(real(Op::Bin, [x, y, columns, rows]))
}

/// Refuses a fixed layer that does not exist. One that varies can only be tested as it runs.
fn check_layer(layer: Real) -> Result<(), String> {
    match layer.known() {
        Some(layer) if !(0.0..LAYERS as f64).contains(&layer) => Err(format!(
            "the layers are 0 to {}, and this is {layer}",
            LAYERS - 1
        )),
        _ => Ok(()),
    }
}

fn plot<'a>(z: Complex<'a>, layer: Real<'a>, weight: Real<'a>) -> Result<Plot<'a>, Refusal> {
    check_layer(layer)?;
    z.builder().plot(bin(z)?, layer, weight);
    Ok(Plot(z.builder()))
}

fn hits<'a>(point: Complex<'a>, layer: Real<'a>) -> Result<Real<'a>, Refusal> {
    check_layer(layer)?;
    let builder = layer.builder;
    let layers_in_use = builder.table(TableRequest::HitStatistics)?.len() as f64;

    // A negative index finds a sum of 0. A bin of -1 gives one by itself, but a layer that is not in
    // use would find a neighbour's sum.
    let index = bin(point)? * layers_in_use + layer.floor();
    let index = (layer.ge(0.0) & layer.lt(layers_in_use)).select(index, -1.0);
    let [sum] = look_up(builder.table(TableRequest::Hits)?, index);
    Ok(sum)
}

/// The largest and the mean of one layer's sums.
struct LayerStatistics<'a> {
    max: Real<'a>,
    mean: Real<'a>,
}

fn statistics(layer: Real<'_>) -> Result<LayerStatistics<'_>, Refusal> {
    check_layer(layer)?;
    let table = layer.builder.table(TableRequest::HitStatistics)?;
    let [max, mean] = look_up(table, layer.floor());
    Ok(LayerStatistics { max, mean })
}
