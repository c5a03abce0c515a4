//! From a formula's levels, which lie between -1 and 256, to a picture's samples, directly or by way of light.

use std::sync::LazyLock;

use bytemuck::Pod;

use super::program::Engine;
use crate::{ir::output, math::op::unpack_color, vm::LaneValues};

pub trait SampleType: Pod + Send + Sync + Into<f64> {
    const FULL: Self;
    /// Returns the nearest to a number in its own range.
    fn nearest(sample: f64) -> Self;
    fn of(level: f64) -> Self;
    /// Returns the colours of the lanes from `first` on.
    fn read_row(engine: &Engine, first: usize, pixels: &mut [[Self; 3]]);
    /// Returns a table from a level to how much light its sample gives, from 0 to 1.
    fn lights() -> impl Fn(f64) -> f64;
    /// Returns the same table for a sample itself.
    #[cfg(feature = "files")]
    fn light_of_sample() -> impl Fn(Self) -> f64 + Sync;
    /// Returns the sample nearest to an amount of light.
    fn of_light(light: f64) -> Self;

    /// This sample laid on a level, as a viewer would do it: in the samples' own terms, not in light.
    fn over(self, alpha: Self, behind: u8) -> Self {
        let share = alpha.into() / Self::FULL.into();
        Self::nearest(self.into() * share + Self::of(behind.into()).into() * (1.0 - share))
    }
}

/// Returns sRGB's curve.
fn to_light(share: f64) -> f64 {
    if share <= 0.04045 {
        share / 12.92
    } else {
        libm::pow((share + 0.055) / 1.055, 2.4)
    }
}

/// Returns a sample's own light, then the light from which the next sample is nearer, and so on.
fn half_steps(brightest: u32) -> Box<[f64]> {
    (0..=2 * brightest)
        .map(|half| to_light(f64::from(half) / f64::from(2 * brightest)))
        .collect()
}

macro_rules! level {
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

level!(u8, read_packed, |level| level as u8);
level!(u16, read_levels, |level| (level * 257.0 + 0.5) as u16);

fn read_packed(engine: &Engine, first: usize, pixels: &mut [[u8; 3]]) {
    match engine.output(output::PACKED) {
        LaneValues::Same(packed) => pixels.fill(unpack_color(packed)),
        LaneValues::Each(packed) => {
            // Four pixels are two whole words, which is faster to store than their twelve bytes.
            let (fours, rest) = pixels.as_chunks_mut::<4>();
            for (four, packed) in fours.iter_mut().zip(packed[first..].as_chunks::<4>().0) {
                let bits = packed.iter().rfold(0, |bits, packed| {
                    bits << 24 | u128::from(packed.to_bits() & 0xff_ffff)
                });
                four.as_flattened_mut()
                    .copy_from_slice(&bits.to_le_bytes()[..12]);
            }
            rest.iter_mut()
                .zip(&packed[first + 4 * fours.len()..])
                .for_each(|(pixel, &packed)| *pixel = unpack_color(packed))
        }
    }
}

fn read_levels(engine: &Engine, first: usize, pixels: &mut [[u16; 3]]) {
    let channels = output::COLOR.map(|index| engine.output(index));
    for (lane, pixel) in (first..).zip(pixels) {
        *pixel = channels.map(|levels| u16::of(levels.get(lane)));
    }
}
