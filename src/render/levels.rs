//! From a formula's levels to a picture's samples.
//!
//! A *level* is what a formula gives a channel, above -1 and below 256. A *sample* is what the picture holds for it, in 8
//! or 16 bits. Both follow sRGB's curve, so anti-aliasing averages neither, but the *light* that they give, from 0 to 1.

use std::sync::LazyLock;

use bytemuck::Pod;

use super::program::Engine;
use crate::{ir::output, math::op::unpack_color, vm::LaneValues};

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

    /// Returns a function from a level to the light of its sample. Getting it once keeps a lazy table out of a hot loop.
    fn lights() -> impl Fn(f64) -> f64;

    /// Returns a function from a sample to its light.
    #[cfg(feature = "files")]
    fn light_of_sample() -> impl Fn(Self) -> f64 + Sync;

    /// Returns the sample nearest to an amount of light.
    fn of_light(light: f64) -> Self;

    /// Lays this sample on a level. It blends the samples and not their light, since that is what a viewer would do.
    fn over(self, alpha: Self, behind: u8) -> Self {
        let share = alpha.into() / Self::FULL.into();
        Self::nearest(self.into() * share + Self::of(behind.into()).into() * (1.0 - share))
    }
}

/// Decodes sRGB, from a sample's share of full brightness to its light.
fn to_light(share: f64) -> f64 {
    if share <= 0.04045 {
        share / 12.92
    } else {
        libm::pow((share + 0.055) / 1.055, 2.4)
    }
}

/// Returns the light of the samples 0, 0.5, 1 and so on.
///
/// The even entries are the light of each sample. The odd ones are the borders between neighbouring samples, so a search
/// in the same table goes the other way.
fn half_steps(brightest: u32) -> Box<[f64]> {
    (0..=2 * brightest)
        .map(|half| to_light(f64::from(half) / f64::from(2 * brightest)))
        .collect()
}

/// Implements [`SampleType`]. It is a macro because each type needs a static table of its own.
macro_rules! sample_type {
    ($sample:ty, $read_row:ident, |$level:ident| $convert:expr) => {
        const _: () = {
            static HALF_STEPS: LazyLock<Box<[f64]>> =
                LazyLock::new(|| half_steps(<$sample>::MAX.into()));

            impl SampleType for $sample {
                const FULL: Self = Self::MAX;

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

                fn lights() -> impl Fn(f64) -> f64 {
                    // With its length known, the lookup needs no bounds check.
                    let steps = &HALF_STEPS[..=2 * usize::from(Self::MAX)];
                    move |level| steps[2 * usize::from(Self::of(level))]
                }

                #[cfg(feature = "files")]
                fn light_of_sample() -> impl Fn(Self) -> f64 + Sync {
                    |sample| HALF_STEPS[2 * usize::from(sample)]
                }

                fn of_light(light: f64) -> Self {
                    (HALF_STEPS.partition_point(|&step| step <= light) / 2) as Self
                }
            }
        };
    };
}

// Eight bits truncate, as Fractorama does. Sixteen round, and 257 takes 255 to 65,535. Both casts saturate.
sample_type!(u8, read_packed, |level| level as u8);
sample_type!(u16, read_levels, |level| (level * 257.0 + 0.5) as u16);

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
