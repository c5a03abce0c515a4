//! Makes a frame from two keyframes, in linear light.

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::{Depth, files::shape::Shape, render::SampleType};

/// A `Light` is red, green and blue, each times alpha, and then alpha.
type Light = [f32; 4];

/// The inner keyframe fades out over this share of its width and height, when it is at its smallest in the frame.
const FEATHER: f32 = 0.15;

/// `SAMPLE_OF_ROOT` has the 8-bit sample for each of so many square roots of light, about 16 for each sample.
const ROOTS: usize = 4096;
static SAMPLE_OF_ROOT: LazyLock<[u8; ROOTS]> = LazyLock::new(|| {
    std::array::from_fn(|k| u8::of_light((k as f64 / (ROOTS - 1) as f64).powi(2)))
});

/// A `Keyframe` holds the light of a picture's pixels.
pub struct Keyframe {
    size: [usize; 2],
    lights: Vec<Light>,
}

/// A `Layer` is a keyframe, and where a frame lies in it.
pub struct Layer<'a> {
    pub keyframe: &'a Keyframe,
    /// This takes an offset from the frame's centre, in pixels to the right and down, to the same in the keyframe.
    pub transform: [[f64; 2]; 2],
}

fn to_lights<L: SampleType>(samples: impl Iterator<Item = L>, channels: usize) -> Vec<Light> {
    let (light_of, samples) = (L::light_of_sample(), samples.collect::<Vec<_>>());
    let light = |pixel: &[L]| {
        let alpha = pixel
            .get(3)
            .map_or(1.0, |&alpha| alpha.into() / L::FULL.into());
        [
            alpha * light_of(pixel[0]),
            alpha * light_of(pixel[1]),
            alpha * light_of(pixel[2]),
            alpha,
        ]
        .map(|part| part as f32)
    };
    samples.par_chunks_exact(channels).map(light).collect()
}

fn to_words(light: Light) -> [u16; 4] {
    let level = |k: usize| {
        u16::of_light(if light[3] > 0.0 {
            f64::from(light[k] / light[3])
        } else {
            0.0
        })
    };
    [
        level(0),
        level(1),
        level(2),
        u16::nearest(f64::from(light[3]) * f64::from(u16::MAX)),
    ]
}

/// Returns the 8-bit samples of a light, by a table.
#[inline(always)]
fn to_bytes(light: Light, table: &[u8; ROOTS]) -> [u8; 4] {
    let scale = if light[3] > 0.0 {
        light[3].recip()
    } else {
        0.0
    };
    let level = |k: usize| {
        table[(((light[k] * scale).sqrt() * (ROOTS - 1) as f32 + 0.5) as usize).min(ROOTS - 1)]
    };
    [level(0), level(1), level(2), (light[3] * 255.0 + 0.5) as u8]
}

/// Places a box of this `width` on an axis of so many pixels, with its `middle` counted from that of the axis. Returns the
/// first of `N` pixels that hold it, and the share of it that is in each.
#[inline(always)]
fn coverage<const N: usize>(middle: f32, width: f32, pixels: usize) -> (usize, [f32; N]) {
    let (length, width) = (pixels as f32, width.min((N - 1) as f32));
    let low = (middle + (length - width) / 2.0)
        .max(0.0)
        .min(length - width);
    let first = (low as u32 as usize).min(pixels - N);
    let (start, scale, mut shares) = (low - first as f32, width.recip(), [0.0; N]);
    for (k, share) in shares.iter_mut().enumerate() {
        *share = ((start + width).min((k + 1) as f32) - start.max(k as f32)).max(0.0) * scale;
    }
    (first, shares)
}

impl Keyframe {
    /// Converts the `bytes` of a picture of this shape. 16-bit samples are big-endian.
    pub fn new(shape: Shape, bytes: &[u8]) -> Self {
        let lights = match shape.depth {
            Depth::Eight => to_lights(bytes.iter().copied(), shape.channels()),
            Depth::Sixteen => to_lights(
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&pair| u16::from_be_bytes(pair)),
                shape.channels(),
            ),
        };
        Self {
            size: [shape.width as usize, shape.height as usize],
            lights,
        }
    }

    /// Returns the mean light of a square at an offset from the centre. Its `side` must leave it within `N` pixels.
    #[inline(always)]
    fn average<const N: usize>(&self, [x, y]: [f32; 2], side: f32) -> Light {
        let ((left, columns), (top, rows)) = (
            coverage::<N>(x, side, self.size[0]),
            coverage::<N>(y, side, self.size[1]),
        );
        let mut sum = [0.0; 4];
        for (row, row_share) in (top..).zip(rows) {
            let mut line = [0.0; 4];
            for (light, share) in self.lights[row * self.size[0] + left..][..N]
                .iter()
                .zip(columns)
            {
                add_share(&mut line, *light, share);
            }
            add_share(&mut sum, line, row_share);
        }
        sum
    }
}

#[inline(always)]
fn add_share(sum: &mut Light, light: Light, share: f32) {
    for k in 0..4 {
        sum[k] += share * light[k];
    }
}

impl Layer<'_> {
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

/// Returns the bytes of a frame of this shape, which has gone `share` of the way from its `outer` keyframe to the `inner`.
///
/// The inner one counts for more as the frame nears it, and its edge sharpens as that nears the frame's. So a frame at
/// the end of one doubling is that at the start of the next, and neither a seam nor a pulse shows.
pub fn resample(shape: Shape, outer: &Layer, inner: Option<&Layer>, share: f64) -> Vec<u8> {
    let (share, row_bytes) = (share as f32, shape.width as usize * shape.bytes_per_pixel());
    let (outer_side, inner_side) = (outer.footprint(), inner.map_or(0.0, Layer::footprint));
    let table = &*SAMPLE_OF_ROOT;
    // A frame's pixel is 1 to 2 of the outer keyframe's wide, and 2 to 4 of the inner one's.
    let light = |offset: [f64; 2]| {
        let mut light = outer
            .keyframe
            .average::<3>(outer.offset(offset), outer_side);
        let Some((inner, [x, y])) = inner.map(|inner| (inner.keyframe, inner.offset(offset)))
        else {
            return light;
        };
        let margin =
            (0.5 - x.abs() / inner.size[0] as f32).min(0.5 - y.abs() / inner.size[1] as f32);
        if margin > 0.0 {
            let weight = share * (margin / (FEATHER * (1.0 - share))).min(1.0);
            light
                .iter_mut()
                .zip(inner.average::<5>([x, y], inner_side))
                .for_each(|(part, finer)| *part += weight * (finer - *part));
        }
        light
    };
    let mut bytes = vec![0; row_bytes * shape.height as usize];
    bytes
        .par_chunks_mut(row_bytes)
        .enumerate()
        .for_each(|(row, bytes)| {
            for (column, pixel) in bytes.chunks_exact_mut(shape.bytes_per_pixel()).enumerate() {
                let from_center =
                    |index: usize, length: u32| index as f64 - f64::from(length - 1) / 2.0;
                let light = light([
                    from_center(column, shape.width),
                    from_center(row, shape.height),
                ]);
                match shape.depth {
                    Depth::Eight => pixel
                        .iter_mut()
                        .zip(to_bytes(light, table))
                        .for_each(|(to, sample)| *to = sample),
                    Depth::Sixteen => {
                        let pairs = pixel.as_chunks_mut().0.iter_mut();
                        pairs
                            .zip(to_words(light))
                            .for_each(|(to, sample)| *to = sample.to_be_bytes());
                    }
                }
            }
        });
    bytes
}
