//! Plotting points and lines in `scatter`, and reading their sums in `formula`.
//!
//! Each sample point of the picture has a *bin*, which holds a sum of weights for each *channel*.

use super::{
    dsl::{Complex, Real, look_up, real},
    emit::{Mark, TableRequest},
    real::round,
    refusal::Refusal,
    row::{BuiltinRow, builtins},
    signature::{Plot, SamplePoint},
};
use crate::math::op::Op;

/// The most channels that a picture can have.
pub const CHANNELS: usize = 4;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// In `scatter`, adds a weight, by default 1, to the sample point that is nearest to `z`, in a channel from 0 to 3.
    /// A point outside the picture, or a NaN, adds nothing.
    "plot" since 3 {
        (z: Complex) -> Plot = plot(z, z.builder().constant(0.0), z.builder().constant(1.0))?;
        (z: Complex, channel: Real) -> Plot = plot(z, channel, z.builder().constant(1.0))?;
        (z: Complex, channel: Real, weight: Real) -> Plot = plot(z, channel, weight)?;
    }
    /// Works like `plot`, but spreads the weight evenly along the segment from `a` to `b`: each sample point gets the
    /// share that is nearest to it.
    "plot_line" since 4 {
        (a: Complex, b: Complex) -> Plot = plot_line([a, b], a.builder().constant(0.0), a.builder().constant(1.0))?;
        (a: Complex, b: Complex, channel: Real) -> Plot = plot_line([a, b], channel, a.builder().constant(1.0))?;
        (a: Complex, b: Complex, channel: Real, weight: Real) -> Plot = plot_line([a, b], channel, weight)?;
    }
    /// The sum of the weights that were plotted at this sample point, or at the one that is `$right` and `$up` sample
    /// points away, both rounded. It is 0 outside the picture. The channel is 0 by default.
    "hits" since 3 {
        (point: SamplePoint) -> Real = hits(GridPoint::of(point.0)?, point.0.builder().constant(0.0))?;
        (point: SamplePoint, channel: Real) -> Real = hits(GridPoint::of(point.0)?, channel)?;
        since 4 (point: SamplePoint, channel: Real, right: Real, up: Real) -> Real =
            hits(GridPoint::of(point.0)?.moved(right, up), channel)?;
    }
    /// The largest of a channel's sums.
    "max_hits" since 3 {
        (point: SamplePoint) -> Real = statistics(point.0.builder().constant(0.0))?.max;
        (_point: SamplePoint, channel: Real) -> Real = statistics(channel)?.max;
    }
    /// The mean of a channel's sums. `hits() / mean_hits()` stays alike at any size and any number of samples.
    "mean_hits" since 3 {
        (point: SamplePoint) -> Real = statistics(point.0.builder().constant(0.0))?.mean;
        (_point: SamplePoint, channel: Real) -> Real = statistics(channel)?.mean;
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

/// A position in the grid of bins, where a bin is 1 wide and the top left corner is 0.
#[derive(Clone, Copy)]
struct GridPoint<'a> {
    across: Real<'a>,
    down: Real<'a>,
    /// The columns and the rows of the grid.
    size: [f64; 2],
}

impl<'a> GridPoint<'a> {
    fn of(z: Complex<'a>) -> Result<Self, Refusal> {
        let axes = z.builder().table(TableRequest::Bins)?;
        let across = BinAxis::from_row(axes.row(0.0));
        let down = BinAxis::from_row(axes.row(1.0));
        Ok(Self {
            across: across.position(z),
            down: down.position(z),
            size: [across.bins, down.bins],
        })
    }

    /// Moves by whole bins. A half goes away from 0, so that opposite offsets stay opposite.
    fn moved(self, right: Real<'a>, up: Real<'a>) -> Self {
        Self {
            across: self.across + round(right),
            down: self.down - round(up),
            ..self
        }
    }

    /// Returns the number of its bin, counted row by row, or -1 if there is none.
    fn bin(self) -> Real<'a> {
        let [columns, rows] = self.size.map(|bins| self.across.builder.constant(bins));
        real(Op::Bin, [self.across, self.down, columns, rows])
    }
}

/// Refuses a fixed channel that does not exist. One that varies can only be tested as it runs.
fn check_channel(channel: Real) -> Result<(), String> {
    match channel.known() {
        Some(channel) if !(0.0..CHANNELS as f64).contains(&channel) => Err(format!(
            "the channels are 0 to {}, and this is {channel}",
            CHANNELS - 1
        )),
        _ => Ok(()),
    }
}

fn plot<'a>(z: Complex<'a>, channel: Real<'a>, weight: Real<'a>) -> Result<Plot<'a>, Refusal> {
    check_channel(channel)?;
    let bin = GridPoint::of(z)?.bin();
    z.builder().plot(Mark::Point(bin.val), channel, weight);
    Ok(Plot(z.builder()))
}

fn plot_line<'a>(
    [a, b]: [Complex<'a>; 2],
    channel: Real<'a>,
    weight: Real<'a>,
) -> Result<Plot<'a>, Refusal> {
    check_channel(channel)?;
    let ends = [GridPoint::of(a)?, GridPoint::of(b)?];
    let mark = Mark::Line(ends.map(|end| [end.across.val, end.down.val]));
    a.builder().plot(mark, channel, weight);
    Ok(Plot(a.builder()))
}

fn hits<'a>(point: GridPoint<'a>, channel: Real<'a>) -> Result<Real<'a>, Refusal> {
    check_channel(channel)?;
    let builder = channel.builder;
    let channels_in_use = builder.table(TableRequest::HitStatistics)?.len() as f64;

    // A negative index finds a sum of 0. A bin of -1 gives one by itself, but a channel that is not in
    // use would find a neighbour's sum.
    let index = point.bin() * channels_in_use + channel.floor();
    let index = (channel.ge(0.0) & channel.lt(channels_in_use)).select(index, -1.0);
    let [sum] = look_up(builder.table(TableRequest::Hits)?, index);
    Ok(sum)
}

/// The largest and the mean of one channel's sums.
struct ChannelStatistics<'a> {
    max: Real<'a>,
    mean: Real<'a>,
}

fn statistics(channel: Real<'_>) -> Result<ChannelStatistics<'_>, Refusal> {
    check_channel(channel)?;
    let table = channel.builder.table(TableRequest::HitStatistics)?;
    let [max, mean] = look_up(table, channel.floor());
    Ok(ChannelStatistics { max, mean })
}
