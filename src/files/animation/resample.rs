//! Makes a frame from two keyframes of a zoom, by a box filter in linear light.
//!
//! A *keyframe* is a picture that is really rendered, once for each doubling of the zoom. The *outer* one covers the
//! whole frame. The *inner* one is twice as fine, and covers only the frame's middle.

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::{
    files::shape::{Shape, words},
    render::{BitDepth, SampleType},
};

/// Linear red, green and blue, each multiplied by alpha, and then alpha. All run from 0 to 1, and can be averaged.
type Light = [f32; 4];

/// The share of its width and height over which the inner keyframe fades out, when it is at its smallest in the frame.
const FEATHER: f32 = 0.15;

/// The most pixels of the outer keyframe that a frame's pixel touches along an axis. It is 1 to 2 of them wide, and
/// need not start on an edge.
const OUTER_TAPS: usize = 3;
/// The same for the inner keyframe, of whose pixels it is 2 to 4 wide.
const INNER_TAPS: usize = 5;

/// The entries of [`SAMPLE_OF_ROOT`]: about 16 for each sample.
const ROOTS: usize = 4096;
/// The 8-bit sRGB sample for evenly spaced square roots of light. The root is cheap, and close to sRGB's own curve.
static SAMPLE_OF_ROOT: LazyLock<[u8; ROOTS]> = LazyLock::new(|| {
    let sample_of = u8::sample_of_light();
    std::array::from_fn(|k| sample_of((k as f64 / (ROOTS - 1) as f64).powi(2)))
});

/// A rendered keyframe, converted to light.
pub struct Keyframe {
    width: usize,
    height: usize,
    /// Row by row from the top.
    lights: Vec<Light>,
}

/// A keyframe, and where a frame lies in it.
pub struct Layer<'a> {
    pub keyframe: &'a Keyframe,
    /// The rows of the matrix that takes an offset from the frame's centre, in pixels to the right and down, to the
    /// same in the keyframe.
    pub transform: [[f64; 2]; 2],
}

/// Returns the bytes of a frame of this shape, which has gone `share` of the way from its outer keyframe to its inner.
///
/// As `share` goes from 0 to 1, the inner keyframe's weight rises to 1, and the band in which it fades out narrows to
/// nothing. So the frame at the end of one doubling is that at the start of the next, and neither a seam nor a pulse
/// shows.
pub fn resample(shape: Shape, outer: &Layer, inner: Option<&Layer>, share: f64) -> Vec<u8> {
    let share = share as f32;
    let outer_side = outer.footprint();
    let inner_side = inner.map_or(0.0, Layer::footprint);
    let light_at = |offset: [f64; 2]| {
        let mut light = outer
            .keyframe
            .average::<OUTER_TAPS>(outer.offset(offset), outer_side);
        let Some(inner) = inner else {
            return light;
        };
        let place = inner.offset(offset);
        let inset = inner.keyframe.inset(place);
        if inset > 0.0 {
            let weight = share * (inset / (FEATHER * (1.0 - share))).min(1.0);
            let finer = inner.keyframe.average::<INNER_TAPS>(place, inner_side);
            for (part, finer) in light.iter_mut().zip(finer) {
                *part += weight * (finer - *part);
            }
        }
        light
    };

    let table = &*SAMPLE_OF_ROOT;
    let from_center = |index: usize, length: u32| index as f64 - f64::from(length - 1) / 2.0;
    let fill_row = |(row, bytes): (usize, &mut [u8])| {
        for (column, pixel) in bytes.chunks_exact_mut(shape.bytes_per_pixel()).enumerate() {
            let light = light_at([
                from_center(column, shape.width),
                from_center(row, shape.height),
            ]);
            store(light, shape.depth, table, pixel);
        }
    };
    let mut bytes = vec![0; shape.bytes() as usize];
    let row_bytes = shape.width as usize * shape.bytes_per_pixel();
    bytes
        .par_chunks_mut(row_bytes)
        .enumerate()
        .for_each(fill_row);
    bytes
}

impl Layer<'_> {
    /// Returns where an offset from the frame's centre lies from the keyframe's.
    #[inline(always)]
    fn offset(&self, [x, y]: [f64; 2]) -> [f32; 2] {
        let [[a, b], [c, d]] = self.transform;
        [(a * x + b * y) as f32, (c * x + d * y) as f32]
    }

    /// Returns the side of a square in the keyframe that has the area of a frame's pixel.
    fn footprint(&self) -> f32 {
        let [[a, b], [c, d]] = self.transform;
        (a * d - b * c).abs().sqrt() as f32
    }
}

impl Keyframe {
    /// Converts the bytes of a picture of this shape.
    pub fn new(shape: Shape, bytes: &[u8]) -> Self {
        let lights = match shape.depth {
            BitDepth::Eight => to_lights(bytes, shape.channels()),
            BitDepth::Sixteen => to_lights(&words(bytes).collect::<Vec<_>>(), shape.channels()),
        };
        Self {
            width: shape.width as usize,
            height: shape.height as usize,
            lights,
        }
    }

    /// Returns how far inside the nearest edge an offset from the centre lies, as a share of the width or the height.
    #[inline(always)]
    fn inset(&self, [x, y]: [f32; 2]) -> f32 {
        (0.5 - x.abs() / self.width as f32).min(0.5 - y.abs() / self.height as f32)
    }

    /// Returns the mean light of a square at an offset from the centre. A `side` above `TAPS - 1` is cut to that.
    #[inline(always)]
    fn average<const TAPS: usize>(&self, [x, y]: [f32; 2], side: f32) -> Light {
        let (left, column_shares) = coverage::<TAPS>(x, side, self.width);
        let (top, row_shares) = coverage::<TAPS>(y, side, self.height);
        let mut sum = [0.0; 4];
        for (row, row_share) in (top..).zip(row_shares) {
            let lights = &self.lights[row * self.width + left..][..TAPS];
            let mut row_sum = [0.0; 4];
            for (light, share) in lights.iter().zip(column_shares) {
                add_share(&mut row_sum, *light, share);
            }
            add_share(&mut sum, row_sum, row_share);
        }
        sum
    }
}

/// Lays an interval of this `width` on an axis of so many pixels, with its `middle` counted from that of the axis.
/// Returns the first of `TAPS` pixels that hold it, and the share of it that lies in each.
#[inline(always)]
fn coverage<const TAPS: usize>(middle: f32, width: f32, pixels: usize) -> (usize, [f32; TAPS]) {
    // An interval that would stick out is pushed back in.
    let length = pixels as f32;
    let width = width.min((TAPS - 1) as f32);
    let low = (middle + (length - width) / 2.0)
        .max(0.0)
        .min(length - width);
    let first = (low as u32 as usize).min(pixels - TAPS);

    let start = low - first as f32;
    let scale = width.recip();
    let mut shares = [0.0; TAPS];
    for (k, share) in shares.iter_mut().enumerate() {
        let overlap = (start + width).min((k + 1) as f32) - start.max(k as f32);
        *share = overlap.max(0.0) * scale;
    }
    (first, shares)
}

#[inline(always)]
fn add_share(sum: &mut Light, light: Light, share: f32) {
    for (total, part) in sum.iter_mut().zip(light) {
        *total += share * part;
    }
}

/// Converts sRGB pixels of 3 or 4 `channels`. Those of 3 are opaque.
fn to_lights<L: SampleType>(samples: &[L], channels: usize) -> Vec<Light> {
    let light_of = L::light_of_sample();
    let light = |pixel: &[L]| {
        let alpha = pixel
            .get(3)
            .map_or(1.0, |&alpha| alpha.into() / L::FULL.into());
        let [red, green, blue] = [0, 1, 2].map(|channel| alpha * light_of(pixel[channel]));
        [red, green, blue, alpha].map(|part| part as f32)
    };
    samples.par_chunks_exact(channels).map(light).collect()
}

/// Writes a light as the samples of a pixel, with its alpha if the pixel has room for that.
#[inline(always)]
fn store(light: Light, depth: BitDepth, table: &[u8; ROOTS], pixel: &mut [u8]) {
    match depth {
        BitDepth::Eight => {
            for (byte, sample) in pixel.iter_mut().zip(to_bytes(light, table)) {
                *byte = sample;
            }
        }
        BitDepth::Sixteen => {
            let (pairs, _) = pixel.as_chunks_mut();
            for (pair, sample) in pairs.iter_mut().zip(to_words(light)) {
                *pair = sample.to_be_bytes();
            }
        }
    }
}

/// Returns 8-bit sRGB samples, no longer multiplied by alpha, and then alpha. `table` is `SAMPLE_OF_ROOT`.
#[inline(always)]
fn to_bytes([red, green, blue, alpha]: Light, table: &[u8; ROOTS]) -> [u8; 4] {
    let scale = if alpha > 0.0 { alpha.recip() } else { 0.0 };
    let sample = |part: f32| {
        let index = ((part * scale).sqrt() * (ROOTS - 1) as f32 + 0.5) as usize;
        table[index.min(ROOTS - 1)]
    };
    [
        sample(red),
        sample(green),
        sample(blue),
        (alpha * 255.0 + 0.5) as u8,
    ]
}

/// Returns the same in 16 bits, for which the table is too coarse.
fn to_words([red, green, blue, alpha]: Light) -> [u16; 4] {
    let sample_of = u16::sample_of_light();
    let sample = |part: f32| {
        sample_of(if alpha > 0.0 {
            f64::from(part / alpha)
        } else {
            0.0
        })
    };
    let opacity = u16::nearest(f64::from(alpha) * f64::from(u16::MAX));
    [sample(red), sample(green), sample(blue), opacity]
}
