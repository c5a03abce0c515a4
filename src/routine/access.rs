//! The operations on the arrays that belong to a pixel: the only memory that a program has besides its registers.
//!
//! An array of reals lives in a [`Region`], and one of complex values in two. A program names what a region holds by a
//! value, the *address*, which says where this pixel's elements are. Each write gives the address again, as a new value,
//! and later accesses take that. So a read depends on the writes before it as on any argument, a write that nothing reads
//! is dead code, and an address goes through branches and loops as any number does while the elements stay where they are.
//!
//! Writes are in place. So accesses run in the order in which they were made, and none takes an address after a newer one
//! has been made from it.

use std::{fmt, sync::Arc};

use rustc_hash::FxHashSet;

use super::table::Table;

/// Returns the element that an index names in an array of this length: the index truncated, unless that is outside or NaN.
#[inline(always)]
pub fn element_at(index: f64, length: usize) -> Option<usize> {
    let element = index as usize;
    (index > -1.0 && element < length).then_some(element)
}

/// Room for one array of reals in each pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    /// Its number among those of its program, from 0.
    pub id: usize,
    pub length: usize,
}

impl Region {
    /// Returns [`element_at`] for its length.
    #[inline(always)]
    pub fn element(self, index: f64) -> Option<usize> {
        element_at(index, self.length)
    }

    /// Returns the bytes that one pixel's elements take.
    pub fn bytes(self) -> usize {
        self.length.saturating_mul(size_of::<f64>())
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a{}[{}]", self.id, self.length)
    }
}

/// What is done to a region. All but `Fill` take its address first, and all but `Read` give its new one.
#[derive(Clone)]
pub enum Access {
    /// Sets the elements to those of a table of reals, or with none, to 0.
    Fill(Option<Arc<Table>>),
    /// Takes the address of this other region, which is as long, and sets the elements to its.
    Copy(Region),
    /// Takes an index, and gives that element, or NaN outside the array.
    Read,
    /// Takes an index and a value, and sets that element. Outside the array it does nothing.
    Write,
    /// Works like `Write`, but adds the value to the element, and turns a sum that is NaN into 0.
    Add,
}

impl Access {
    pub fn writes(&self) -> bool {
        !matches!(self, Self::Read)
    }

    /// Returns how many of its first arguments are addresses.
    pub fn addresses(&self) -> usize {
        match self {
            Self::Fill(_) => 0,
            Self::Read | Self::Write | Self::Add => 1,
            Self::Copy(_) => 2,
        }
    }

    /// Returns what listings of the code call it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Fill(None) => "clear",
            Self::Fill(Some(_)) => "fill",
            Self::Copy(_) => "copy_all",
            Self::Read => "read",
            Self::Write => "write",
            Self::Add => "add_to",
        }
    }

    /// Whether it does the same as another, though their tables may have been made apart.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Fill(Some(own)), Self::Fill(Some(other))) => own.has_same_bits(other),
            (Self::Copy(own), Self::Copy(other)) => own == other,
            _ => self.name() == other.name(),
        }
    }
}

/// Returns how many pixels can have these regions within a limit in bytes: a power of 2, and at least 1. It is `None` if
/// there are no regions. One that is listed twice counts once.
pub fn pixels_within(limit: usize, regions: impl Iterator<Item = Region>) -> Option<usize> {
    let distinct: FxHashSet<_> = regions.collect();
    let bytes = distinct
        .into_iter()
        .map(Region::bytes)
        .reduce(usize::saturating_add)?;
    Some(1 << (limit / bytes.max(1)).max(1).ilog2())
}
