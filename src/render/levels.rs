//! From a formula's levels to a picture's samples.
//!
//! A *level* is what a formula gives a channel, above -1 and below 256. A *sample* is what the picture holds for it, in 8
//! or 16 bits. Both follow sRGB's curve, so anti-aliasing averages neither, but the *light* that they give, from 0 to 1.

use std::sync::LazyLock;

use bytemuck::Pod;

use super::engine::Engine;
use crate::{color::srgb::to_light, ir::output, math::op::unpack_color, vm::LaneValues};

/// Red, green, blue and alpha. The colour is not multiplied by alpha.
pub type Rgba<S> = [S; 4];

/// The type of one channel of a pixel: `u8` or `u16`.
pub trait SampleType: Pod + Send + Sync + Into<f64> {
    /// The brightest sample, which as alpha is opaque.
    const FULL: Self;

    /// Rounds a number from 0 to `FULL`.
    fn nearest(sample: f64) -> Self;

    /// Returns the sample for a level.
    fn of(level: f64) -> Self;

    /// Fills `pixels` with the colours of an engine's last run, from the lane `first` on.
    fn read_row(engine: &Engine, first: usize, pixels: &mut [[Self; 3]]);

    /// Fills the red, green and blue of `colors` from an engine's last run, and makes them opaque.
    fn read_opaque(engine: &Engine, colors: &mut [Rgba<Self>]);

    /// Returns a function from a sample to its light. Getting it once keeps a lazy table out of a hot loop.
    fn light_of_sample() -> impl Fn(Self) -> f64 + Sync;

    /// Returns a function from an amount of light to the nearest sample.
    fn sample_of_light() -> impl Fn(f64) -> Self;

    /// Lays this sample on a level. It blends the samples and not their light, since that is what a viewer would do.
    fn over(self, alpha: Self, behind: u8) -> Self {
        let share = alpha.into() / Self::FULL.into();
        Self::nearest(self.into() * share + Self::of(behind.into()).into() * (1.0 - share))
    }
}

/// The equal parts into which the range of light is cut, for each sample. sRGB's slope is at most 12.92, so no part
/// holds more than one border between samples. With a power of two, finding a light's part is exact.
const PARTS_PER_SAMPLE: usize = 16;

/// sRGB's curve for one type of sample, as tables for both directions.
struct Curve {
    /// The light of each sample.
    lights: Box<[f64]>,
    /// For each sample, the light from which the next is nearer. The brightest has NaN, which no light reaches.
    borders: Box<[f64]>,
    /// The sample nearest to the start of each part of the range of light, and then the brightest.
    starts: Box<[u16]>,
}

impl Curve {
    fn new(brightest: u16) -> Self {
        let light_of = |sample: f64| to_light(sample / f64::from(brightest));
        let lights = (0..=brightest).map(|sample| light_of(sample.into()));
        let borders = (0..brightest).map(|sample| light_of(f64::from(sample) + 0.5));
        let borders: Box<[f64]> = borders.chain([f64::NAN]).collect();

        let parts = PARTS_PER_SAMPLE * borders.len();
        let mut starts = Vec::with_capacity(parts + 1);
        for (sample, border) in (0..brightest).zip(&borders) {
            starts.resize((border * parts as f64).ceil() as usize, sample);
        }
        starts.resize(parts + 1, brightest);
        Self {
            lights: lights.collect(),
            borders,
            starts: starts.into(),
        }
    }

    #[inline]
    fn nearest_sample(&self, light: f64) -> u16 {
        let parts = self.starts.len() - 1;
        let part = (light * parts as f64) as u32 as usize;
        let sample = self.starts[part.min(parts)];
        sample + u16::from(light >= self.borders[usize::from(sample)])
    }
}

/// Implements [`SampleType`]. It is a macro because each type needs a static table of its own.
macro_rules! sample_type {
    ($sample:ty, $read_row:ident, $read_opaque:ident, |$level:ident| $convert:expr) => {
        const _: () = {
            static CURVE: LazyLock<Curve> = LazyLock::new(|| Curve::new(<$sample>::MAX.into()));

            impl SampleType for $sample {
                const FULL: Self = Self::MAX;

                #[inline]
                fn nearest(sample: f64) -> Self {
                    (sample + 0.5) as Self
                }

                #[inline]
                fn of($level: f64) -> Self {
                    $convert
                }

                fn read_row(engine: &Engine, first: usize, pixels: &mut [[Self; 3]]) {
                    $read_row(engine, first, pixels)
                }

                fn read_opaque(engine: &Engine, colors: &mut [Rgba<Self>]) {
                    $read_opaque(engine, colors)
                }

                #[inline]
                fn light_of_sample() -> impl Fn(Self) -> f64 + Sync {
                    // With its length known, the lookup needs no bounds check.
                    let lights = &CURVE.lights[..=usize::from(Self::MAX)];
                    move |sample| lights[usize::from(sample)]
                }

                #[inline]
                fn sample_of_light() -> impl Fn(f64) -> Self {
                    let curve = &*CURVE;
                    move |light| curve.nearest_sample(light) as Self
                }
            }
        };
    };
}

// Eight bits truncate, as Fractorama does. Sixteen round, and 257 takes 255 to 65,535. Both casts saturate.
sample_type!(u8, read_packed, read_packed_opaque, |level| level as u8);
sample_type!(
    u16,
    read_levels,
    read_levels_opaque,
    |level| (level * 257.0 + 0.5) as u16
);

/// Reads 8-bit colours, which the program has already packed into the low 24 bits of one output.
fn read_packed(engine: &Engine, first: usize, pixels: &mut [[u8; 3]]) {
    let packed = match engine.output(output::PACKED) {
        LaneValues::Same(packed) => return pixels.fill(unpack_color(packed)),
        LaneValues::Each(packed) => &packed[first..],
    };

    // Four pixels are two whole words, which is faster to store than their twelve bytes.
    let (fours, rest) = pixels.as_chunks_mut::<4>();
    for (four, packed) in fours.iter_mut().zip(packed.as_chunks::<4>().0) {
        let bits = packed.iter().rfold(0, |bits, packed| {
            bits << 24 | u128::from(packed.to_bits() & 0xff_ffff)
        });
        four.as_flattened_mut()
            .copy_from_slice(&bits.to_le_bytes()[..12]);
    }
    for (pixel, &packed) in rest.iter_mut().zip(&packed[4 * fours.len()..]) {
        *pixel = unpack_color(packed);
    }
}

fn read_levels(engine: &Engine, first: usize, pixels: &mut [[u16; 3]]) {
    let channels = output::COLOR.map(|index| engine.output(index));
    for (lane, pixel) in (first..).zip(pixels) {
        *pixel = channels.map(|levels| u16::of(levels.get(lane)));
    }
}

fn read_packed_opaque(engine: &Engine, colors: &mut [Rgba<u8>]) {
    // As one word, a colour is copied by vector.
    let color_of = |packed: f64| (packed.to_bits() as u32 | 0xff00_0000).to_le_bytes();
    match engine.output(output::PACKED) {
        LaneValues::Same(packed) => colors.fill(color_of(packed)),
        LaneValues::Each(packed) => {
            for (color, &packed) in colors.iter_mut().zip(packed) {
                *color = color_of(packed);
            }
        }
    }
}

fn read_levels_opaque(engine: &Engine, colors: &mut [Rgba<u16>]) {
    colors.fill([u16::FULL; 4]);
    for (channel, index) in output::COLOR.into_iter().enumerate() {
        read_channel(engine.output(index), channel, colors);
    }
}

/// Fills one channel of `colors` with the samples for these levels.
#[inline]
pub fn read_channel<S: SampleType>(levels: LaneValues, channel: usize, colors: &mut [Rgba<S>]) {
    match levels {
        LaneValues::Same(level) => {
            for color in colors {
                color[channel] = S::of(level);
            }
        }
        LaneValues::Each(levels) => {
            for (color, &level) in colors.iter_mut().zip(levels) {
                color[channel] = S::of(level);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_sample_changes_exactly_at_each_border() {
        for brightest in [u8::MAX.into(), u16::MAX] {
            let curve = Curve::new(brightest);
            for (sample, &border) in (0..brightest).zip(&curve.borders) {
                assert_eq!(curve.nearest_sample(border.next_down()), sample);
                assert_eq!(curve.nearest_sample(border), sample + 1);
            }
            for (sample, &light) in (0..=brightest).zip(&curve.lights) {
                assert_eq!(curve.nearest_sample(light), sample);
            }
            let outside = [f64::NAN, -1.0, 1.5, f64::INFINITY];
            assert_eq!(
                outside.map(|light| curve.nearest_sample(light)),
                [0, 0, brightest, brightest]
            );
        }
    }
}
