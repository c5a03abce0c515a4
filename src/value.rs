//! The values of a program that is being compiled, and the inputs that they start from.

use std::{slice, sync::Arc};

use crate::routine::Table;

/// A `Val` is one real number in the program being built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Val(pub u32);

#[derive(Clone, Debug)]
pub enum IrValue {
    /// `Single` stands for a real value, a condition or a region.
    Single(Val),
    Pair([Val; 2]),
    /// These are the parts of a `Paint`.
    Paint([Val; 5]),
    /// These are the parts of an `Opacity`.
    Opacity([Val; 2]),
    List(Arc<Table>),
    Text(Arc<str>),
    Function(usize),
}

impl IrValue {
    pub fn parts(&self) -> &[Val] {
        match self {
            Self::Single(part) => slice::from_ref(part),
            Self::Pair(parts) | Self::Opacity(parts) => parts,
            Self::Paint(parts) => parts,
            Self::List(_) | Self::Text(_) | Self::Function(_) => &[],
        }
    }
}

/// A `VmInput` is what differs from pixel to pixel before the formula starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VmInput {
    Re,
    Im,
    Column,
    Row,
    /// This tells the samples of one pixel apart. It is 0 at the centre.
    Sample,
    /// A number for each lane, in a program of the compiler's own.
    Varying(u32),
    /// This is like the one above, but is one number for all pixels.
    Uniform(u32),
}

impl VmInput {
    /// `SAMPLE_INDEX` is the one input of a `scatter` section.
    pub const SAMPLE_INDEX: Self = Self::Varying(0);
    pub const OF_PIXEL: [Self; 5] = [Self::Re, Self::Im, Self::Column, Self::Row, Self::Sample];

    /// Returns the value of `Sample`, at an offset from the pixel's centre.
    pub fn sample([right, down]: [f64; 2]) -> f64 {
        right + 1024.0 * down
    }

    /// Returns its place in [`OF_PIXEL`](Self::OF_PIXEL).
    pub fn position(self) -> Option<usize> {
        Self::OF_PIXEL.iter().position(|&input| input == self)
    }
}
