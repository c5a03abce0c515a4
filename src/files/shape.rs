//! The size and depth of a picture's samples.

use serde::{Deserialize, Serialize};

use crate::{Error, Limits, View, context::Outcome};

/// Bits for each channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Depth {
    /// Levels are truncated.
    #[default]
    #[serde(rename = "8")]
    Eight,
    /// The fractions of levels are kept. It needs PNG, TIFF or PPM.
    #[serde(rename = "16")]
    Sixteen,
}

impl Depth {
    pub(super) fn bytes_per_pixel(self) -> usize {
        if self == Self::Eight { 3 } else { 6 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    pub depth: Depth,
}

impl Shape {
    pub fn of(view: View, depth: Depth) -> Self {
        Self { width: view.width(), height: view.height(), depth }
    }

    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// Refuses a size that `name`, a format, cannot take.
    pub fn check(self, name: &str, longest_side: u32, is_held_in_memory: bool) -> Outcome {
        let limits = Limits::default();
        let (longest_side, most_bytes) = (longest_side.min(limits.image_side), limits.image_bytes);
        let limit = match () {
            _ if self.width.max(self.height) > longest_side => format!("{longest_side} pixels a side"),
            _ if is_held_in_memory
                && self.pixels() * self.depth.bytes_per_pixel() as u64 > most_bytes as u64 =>
            {
                format!("{} MiB in memory", most_bytes >> 20)
            }
            _ => return Ok(()),
        };
        let advice =
            if is_held_in_memory { "; a still PNG or PPM is streamed, and can be far larger" } else { "" };
        Err(Error::Limit(format!("{self} is too large for {name}: the limit is {limit}{advice}")))
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}
