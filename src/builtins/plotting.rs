//! Plotting points in `scatter`, and reading their sums in `formula`.

use super::{
    dsl::{Complex, Plot, Real, SamplePoint, real},
    emit::TableRequest,
    refusal::Refusal,
    row::{BuiltinRow, builtins},
};
use crate::{math::op::Op, routine::Routine};

/// `LAYERS` is the most layers that a picture has.
pub const LAYERS: usize = 4;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// In `scatter`, adds a weight, by default 1, to the sample point that is nearest to `z`, in a layer from 0 to 3.
    /// A point outside the picture, or a NaN, adds nothing.
    "plot" since 3 {
        (z: Complex) -> Plot = plot(z, z.re.builder.constant(0.0), z.re.builder.constant(1.0))?;
        (z: Complex, layer: Real) -> Plot = plot(z, layer, z.re.builder.constant(1.0))?;
        (z: Complex, layer: Real, weight: Real) -> Plot = plot(z, layer, weight)?;
    }
    /// The sum of the weights that were plotted at this sample point. The layer is 0 by default.
    "hits" since 3 {
        (point: SamplePoint) -> Real = hits(point.0, point.0.re.builder.constant(0.0))?;
        (point: SamplePoint, layer: Real) -> Real = hits(point.0, layer)?;
    }
    /// The largest of a layer's sums.
    "max_hits" since 3 {
        (point: SamplePoint) -> Real = statistics(point.0.re.builder.constant(0.0))?[0];
        (_point: SamplePoint, layer: Real) -> Real = statistics(layer)?[0];
    }
    /// The mean of a layer's sums. `hits() / mean_hits()` stays alike at any size and any number of samples.
    "mean_hits" since 3 {
        (point: SamplePoint) -> Real = statistics(point.0.re.builder.constant(0.0))?[1];
        (_point: SamplePoint, layer: Real) -> Real = statistics(layer)?[1];
    }
};

/// A `BinAxis` maps a point to a position along one side of the grid of bins, on which each bin is 1 long.
#[derive(Clone, Copy)]
pub struct BinAxis {
    /// These multiply the two parts of the point.
    pub factors: [f64; 2],
    /// This is the position of 0.
    pub start: f64,
    pub bins: f64,
}

impl BinAxis {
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
        let terms = [z.re, z.im]
            .into_iter()
            .zip(self.factors)
            .filter(|(_, factor)| *factor != 0.0);
        terms.fold(z.re.builder.constant(self.start), |sum, (part, factor)| {
            part * factor + sum
        })
    }
}

/// Returns the number of the bin that a point is in, or -1.
fn bin(z: Complex<'_>) -> Result<Real<'_>, Refusal> {
    let (builder, axes) = (z.re.builder, z.re.builder.table(TableRequest::Bins)?);
    let [across, down] = [0.0, 1.0].map(|index| BinAxis::from_row(axes.row(index)));
    Ok(real(
        Op::Bin,
        [
            across.position(z),
            down.position(z),
            builder.constant(across.bins),
            builder.constant(down.bins),
        ],
    ))
}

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
    Ok(layer.builder.plot([bin(z)?, layer, weight]))
}

fn hits<'a>(point: Complex<'a>, layer: Real<'a>) -> Result<Real<'a>, Refusal> {
    check_layer(layer)?;
    let (builder, layers) = (
        layer.builder,
        layer.builder.table(TableRequest::HitStatistics)?.len() as f64,
    );
    // With a bin of -1 the index is at most -1, where any table has zeros.
    let index = bin(point)? * layers + real(Op::Floor, [layer]);
    let index = (layer.ge(0.0) & layer.lt(layers)).select(index, -1.0);
    Ok(builder.routine::<1, 1>(Routine::Lookup(builder.table(TableRequest::Hits)?), [index])[0])
}

fn statistics(layer: Real<'_>) -> Result<[Real<'_>; 2], Refusal> {
    check_layer(layer)?;
    let table = layer.builder.table(TableRequest::HitStatistics)?;
    Ok(layer
        .builder
        .routine(Routine::Lookup(table), [real(Op::Floor, [layer])]))
}
