//! One part of a large image or an animation.

use std::{fmt, ops::Range, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::Error;

/// A `Shard` is part `index` of `count`, which parses from and prints as `index/count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(super) index: u32,
    pub(super) count: u32,
}

impl Shard {
    pub(super) const WHOLE: Self = Self { index: 1, count: 1 };

    /// Makes part `index` of `count`. `index` counts from 1.
    pub fn new(index: u32, count: u32) -> Result<Self, Error> {
        Some(Self { index, count })
            .filter(|shard| shard.is_valid())
            .ok_or_else(malformed)
    }

    /// Returns the part's number, from 1.
    pub fn index(self) -> u32 {
        self.index
    }

    /// Returns how many parts the whole has.
    pub fn count(self) -> u32 {
        self.count
    }

    pub(super) fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.index)
    }

    /// This shard's share of the numbers below `total`. Taking them in turn evens out the cost.
    fn share(self, total: u32) -> impl ExactSizeIterator<Item = u32> {
        (self.index - 1..total).step_by(self.count as usize)
    }

    /// Returns its rows of a large image, or its frames of an animation.
    pub(super) fn stripes(self, height: u32, stripe: u32) -> impl Iterator<Item = Range<u32>> {
        self.share(height.div_ceil(stripe))
            .map(move |k| k * stripe..(k * stripe).saturating_add(stripe).min(height))
    }
}

fn malformed() -> Error {
    Error::Usage("expected I/N with I from 1 to N, like 1/4".into())
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self::new(index.parse().ok()?, count.parse().ok()?))
        };
        text.split_once('/')
            .and_then(parse)
            .unwrap_or_else(|| Err(malformed()))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
