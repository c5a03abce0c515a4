//! The values of a program that is being compiled, and the inputs that they start from.

use std::{fmt, slice, sync::Arc};

use crate::{routine::Table, types::LayerId, view::Axis};

/// One real number in the program being built.
///
/// Only its maker can interpret it. In the IR it names one result of one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Val(pub u32);

/// The value of an expression of the language, while the program is being compiled.
///
/// Numbers are [`Val`]s, since they may differ from pixel to pixel. Lists, strings and functions
/// are known outright, and leave no trace in the running program.
#[derive(Clone, Debug)]
pub enum IrValue {
    /// A real value. A condition or a region is one too: 1 if it holds, and otherwise 0.
    Single(Val),
    /// The real and the imaginary part.
    Pair([Val; 2]),
    /// What a colour statement asks for: red, green, blue, whether they replace the pixel's colour,
    /// and whether its arguments were in range.
    Paint([Val; 5]),
    /// What `set_alpha` asks for: the level, and whether it is in range.
    Opacity([Val; 2]),
    List(Arc<Table>),
    /// One of the optimiser's arrays, by its number, and the values that stand for what it now holds.
    Array(usize, Arc<[Val]>),
    Text(Arc<str>),
    /// An index into the checked program's functions.
    Function(usize),
}

impl IrValue {
    /// Returns the numbers that the running program holds for this value.
    pub fn parts(&self) -> &[Val] {
        match self {
            Self::Single(part) => slice::from_ref(part),
            Self::Pair(parts) | Self::Opacity(parts) => parts,
            Self::Paint(parts) => parts,
            Self::Array(_, parts) => parts,
            Self::List(_) | Self::Text(_) | Self::Function(_) => &[],
        }
    }
}

/// A number that the caller gives the VM before a program starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VmInput {
    /// The real part of the sampled point.
    Re,
    /// Its imaginary part.
    Im,
    Column,
    Row,
    /// A number that tells the samples of one pixel apart. It is 0 at the centre.
    Sample,
    /// An input with a number for each lane, whose meaning the program's maker chooses.
    Varying(u32),
    /// The same, with one number for all lanes.
    Uniform(u32),
    /// One of the results of a loop that has been cut out of the program, and has run before.
    Kept(u32),
    /// What an earlier layer has left for the same sample.
    Layer(Import),
}

/// One real that a program takes from an earlier layer: one of that layer's exports, or a slope of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Import {
    pub layer: LayerId,
    /// An index into the layer's [exports](crate::check::tree::Layer::exports).
    pub export: u32,
    /// How often `ddx` is taken of it.
    ddx: u8,
    /// The same for `ddy`. The order of the two makes no difference.
    ddy: u8,
}

impl Import {
    /// What every import counts as where a program runs without its earlier layers, as for a reference orbit.
    pub const STAND_IN: f64 = 1.0;

    pub fn new(layer: LayerId, export: usize) -> Self {
        Self {
            layer,
            export: export as u32,
            ddx: 0,
            ddy: 0,
        }
    }

    /// Returns the import that is this one's slope.
    pub fn slope(mut self, axis: Axis) -> Self {
        match axis {
            Axis::Right => self.ddx += 1,
            Axis::Up => self.ddy += 1,
        }
        self
    }

    /// Lists the slopes that are taken of the export, one of another.
    pub fn slopes(self) -> impl Iterator<Item = Axis> {
        let right = std::iter::repeat_n(Axis::Right, self.ddx.into());
        right.chain(std::iter::repeat_n(Axis::Up, self.ddy.into()))
    }
}

impl fmt::Display for Import {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for axis in self.slopes() {
            write!(f, "{} of ", axis.builtin())?;
        }
        write!(f, "export {}.{}", self.layer.index() + 1, self.export)
    }
}

impl VmInput {
    /// The one input of a `scatter` section: the number of the run.
    pub const SAMPLE_INDEX: Self = Self::Varying(0);
    /// The inputs of a picture's formula.
    pub const OF_PIXEL: [Self; 5] = [Self::Re, Self::Im, Self::Column, Self::Row, Self::Sample];

    /// Returns the value of [`Sample`](Self::Sample) at an offset, in pixels, from a pixel's centre.
    pub fn sample([right, down]: [f64; 2]) -> f64 {
        // Random numbers are hashed from this, so stored pictures depend on the very factor. It is
        // large enough to keep the rows of any grid of samples apart.
        right + 1024.0 * down
    }

    /// Says what it is, in the words of a formula.
    pub fn meaning(self) -> String {
        let words = match self {
            Self::Layer(import) => return import.to_string(),
            Self::Re => "real(current)",
            Self::Im => "imag(current)",
            Self::Column => "$current_column",
            Self::Row => "$current_row",
            Self::Sample => "the sample within the pixel",
            Self::Varying(_) | Self::Uniform(_) | Self::Kept(_) => "state",
        };
        words.into()
    }

    pub fn import(self) -> Option<Import> {
        match self {
            Self::Layer(import) => Some(import),
            _ => None,
        }
    }

    /// Returns its place in [`OF_PIXEL`](Self::OF_PIXEL).
    pub fn position(self) -> Option<usize> {
        Self::OF_PIXEL.iter().position(|&input| input == self)
    }
}
