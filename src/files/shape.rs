//! How a picture's samples lie in memory on their way to a file.

use std::{borrow::Cow, fmt};

use super::context::Outcome;
use crate::{
    render::{BitDepth, SampleType},
    view::View,
};

/// The size of a picture, and the layout of its bytes.
///
/// Rows run from the top, with no padding. A pixel is red, green, blue and any alpha, which the colour has not been
/// multiplied by. A 16-bit sample is big-endian, as PNG and PPM store it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    pub depth: BitDepth,
    pub has_alpha: bool,
}

/// Takes the next whole rows of a picture. It is `Send`, since one band is written while the next is rendered.
pub type RowSink<'a> = dyn FnMut(&[u8]) -> Outcome + Send + 'a;

/// Gives all the rows of a picture to a sink, in order. An encoder calls it once, between its header and its trailer.
pub type RowSource<'a> = dyn FnMut(&mut RowSink) -> Outcome + 'a;

impl Shape {
    pub fn of(view: View, depth: BitDepth, has_alpha: bool) -> Self {
        Self {
            width: view.width(),
            height: view.height(),
            depth,
            has_alpha,
        }
    }

    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    pub fn channels(self) -> usize {
        if self.has_alpha { 4 } else { 3 }
    }

    pub fn bytes_per_sample(self) -> usize {
        match self.depth {
            BitDepth::Eight => 1,
            BitDepth::Sixteen => 2,
        }
    }

    pub fn bytes_per_pixel(self) -> usize {
        self.channels() * self.bytes_per_sample()
    }

    pub fn bytes_per_row(self) -> usize {
        self.width as usize * self.bytes_per_pixel()
    }

    /// Returns the size of the whole picture.
    pub fn bytes(self) -> u64 {
        self.pixels().saturating_mul(self.bytes_per_pixel() as u64)
    }

    /// Converts pixels to a shape that is the same, or else lacks only the alpha. Then they are laid on black.
    pub fn convert(self, bytes: &[u8], target: Self) -> Cow<'_, [u8]> {
        fn on_black<L: SampleType>([red, green, blue, alpha]: [L; 4]) -> [L; 3] {
            [red, green, blue].map(|sample| sample.over(alpha, 0))
        }

        if self == target {
            return bytes.into();
        }
        debug_assert_eq!(
            target,
            Self {
                has_alpha: false,
                ..self
            }
        );
        match self.depth {
            BitDepth::Eight => {
                let (pixels, _) = bytes.as_chunks();
                pixels.iter().copied().flat_map(on_black).collect()
            }
            BitDepth::Sixteen => {
                let (samples, _) = bytes.as_chunks::<2>();
                let (pixels, _) = samples.as_chunks::<4>();
                let flat = pixels
                    .iter()
                    .flat_map(|pixel| on_black(pixel.map(u16::from_be_bytes)));
                flat.flat_map(u16::to_be_bytes).collect()
            }
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// Returns the samples in the bytes of a 16-bit picture.
pub fn words(bytes: &[u8]) -> impl Iterator<Item = u16> {
    let (pairs, _) = bytes.as_chunks();
    pairs.iter().copied().map(u16::from_be_bytes)
}
