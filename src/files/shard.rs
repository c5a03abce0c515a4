//! One part of a large image or an animation.

use std::{fmt, ops::Range, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::diagnostic::Error;

/// Part `index` of `count`, for one of several machines to render. It parses from and prints as `index/count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1 to `count`, unless it was read from a damaged file: see [`Self::is_valid`].
    pub(super) index: u32,
    pub(super) count: u32,
}

impl Shard {
    pub(super) const WHOLE: Self = Self { index: 1, count: 1 };

    /// Makes part `index` of `count`.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] unless `index` is from 1 to `count`.
    pub fn new(index: u32, count: u32) -> Result<Self, Error> {
        let shard = Self { index, count };
        if shard.is_valid() {
            Ok(shard)
        } else {
            Err(malformed())
        }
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

    /// Returns this shard's share of `total` rows or frames. They are cut into stripes of `length`, of which the last
    /// may be short, and the shards take those in turn, which evens out their cost.
    pub(super) fn stripes(self, total: u32, length: u32) -> impl Iterator<Item = Range<u32>> {
        debug_assert!(self.is_valid());
        let numbers = (self.index - 1..total.div_ceil(length)).step_by(self.count as usize);
        numbers.map(move |number| {
            let start = number * length;
            start..start.saturating_add(length).min(total)
        })
    }

    /// Returns so many smaller shards, which take this one's stripes in turn.
    pub(super) fn split(self, parts: u32) -> Vec<Self> {
        let part = |number| Self {
            index: self.index + number * self.count,
            count: parts * self.count,
        };
        (0..parts).map(part).collect()
    }

    /// Returns how many rows or frames its [`stripes`](Self::stripes) have together.
    pub(super) fn share(self, total: u32, length: u32) -> u32 {
        let stripes = self.stripes(total, length);
        stripes.map(|stripe| stripe.end - stripe.start).sum()
    }
}

fn malformed() -> Error {
    Error::Usage("expected I/N with I from 1 to N, like 1/4".into())
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (index, count) = text.split_once('/').ok_or_else(malformed)?;
        let number = |digits: &str| digits.parse().map_err(|_| malformed());
        Self::new(number(index)?, number(count)?)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
