//! The size and depth of a picture's samples.

use std::borrow::Cow;

use super::context::Outcome;
use crate::{Depth, Error, Limits, View, render::SampleType};

/// A `Shape` holds the size of a picture, and the layout of its samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    pub depth: Depth,
    pub has_alpha: bool,
}

/// Takes the next rows of a picture. 16-bit samples are big-endian.
pub type Rows<'a> = dyn FnMut(&[u8]) -> Outcome + Send + 'a;

impl Shape {
    pub fn of(view: View, depth: Depth, has_alpha: bool) -> Self {
        Self {
            width: view.width(),
            height: view.height(),
            depth,
            has_alpha,
        }
    }

    pub fn channels(self) -> usize {
        3 + usize::from(self.has_alpha)
    }

    pub fn bytes_per_pixel(self) -> usize {
        self.channels() * if self.depth == Depth::Eight { 1 } else { 2 }
    }

    /// This shape in a file that has an alpha channel, or not.
    pub fn within(self, takes_alpha: bool) -> Self {
        Self {
            has_alpha: self.has_alpha && takes_alpha,
            ..self
        }
    }

    /// Returns pixels of this shape, laid on black if the other has no alpha. 16-bit samples are big-endian.
    pub fn convert(self, bytes: &[u8], other: Self) -> Cow<'_, [u8]> {
        fn flat<L: SampleType>([red, green, blue, alpha]: [L; 4]) -> [L; 3] {
            [red, green, blue].map(|sample| sample.over(alpha, 0))
        }
        match self.depth {
            _ if self.has_alpha == other.has_alpha => bytes.into(),
            Depth::Eight => bytes.as_chunks().0.iter().copied().flat_map(flat).collect(),
            Depth::Sixteen => {
                let pixels = bytes.as_chunks().0.as_chunks().0.iter();
                pixels
                    .flat_map(|pixel: &[_; 4]| flat(pixel.map(u16::from_be_bytes)))
                    .flat_map(u16::to_be_bytes)
                    .collect()
            }
        }
    }

    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// Refuses a size that `name`, a format, cannot take.
    pub fn check(self, name: &str, longest_side: u32, is_held_in_memory: bool) -> Outcome {
        let limits = Limits::default();
        let (longest_side, max_bytes) = (longest_side.min(limits.image_side), limits.image_bytes);
        let limit = match () {
            _ if self.width.max(self.height) > longest_side => {
                format!("{longest_side} pixels a side")
            }
            _ if is_held_in_memory
                && self.pixels() * self.bytes_per_pixel() as u64 > max_bytes as u64 =>
            {
                format!("{} MiB in memory", max_bytes >> 20)
            }
            _ => return Ok(()),
        };
        let advice = if is_held_in_memory {
            "; a still PNG or PPM is streamed, and can be far larger"
        } else {
            ""
        };
        Err(Error::Limit(format!(
            "{self} is too large for {name}: the limit is {limit}{advice}"
        )))
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}
