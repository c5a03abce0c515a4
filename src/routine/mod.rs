//! Operations that carry data, and so cannot be plain opcodes, and the data that they carry.

mod access;
mod font;
mod ranks;
mod table;

use std::{fmt, sync::Arc};

use num_complex::Complex64;

use crate::{
    color::{oklab, ramp::Ramp},
    math::{backend::CHUNK, lanes::Lanes, op::MAX_RESULTS},
    view::Axis,
};

pub use access::{Access, Region, element_at, pixels_within};
pub use font::Lettering;
pub use ranks::Ranks;
pub use table::Table;

/// One number for each of a few pixels.
pub type Chunk = [f64; CHUNK];

type HostCode = dyn Fn(&[Chunk], &mut [Complex64]) + Send + Sync;

/// A function that the embedding program has registered.
pub struct HostFunction {
    pub name: String,
    /// How many arguments a formula passes.
    pub arguments: usize,
    /// Whether the arguments and the result are complex. If not, the result's imaginary part is
    /// ignored.
    pub is_complex: bool,
    /// Takes one chunk for each real argument, or two for each complex one. It calls the host's function for as many of
    /// their lanes as there is room for results.
    pub code: Box<HostCode>,
}

impl fmt::Debug for HostFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// An operation with the data that it reads.
///
/// Builtins emit routines, the optimiser folds those whose arguments are constants, and the VM runs
/// the rest for a tile at a time. Most are [pure](Self::is_pure).
#[derive(Clone)]
pub enum Routine {
    /// Takes an index, and gives that row of the table.
    Lookup(Arc<Table>),
    /// Takes an index, and gives the cells from this column on, in a table that the VM is handed
    /// when it runs. A deep zoom reads its reference orbit so.
    Load(usize),
    /// Takes a point's two parts, a height and a thickness: see [`Lettering::distance`].
    TextDistance(Arc<Lettering>),
    /// Takes a value: see [`Ranks::share_below`].
    Rank(Arc<Ranks>),
    /// Takes a place, and gives the three levels there.
    Ramp(Arc<Ramp>),
    /// Takes the coordinates of a colour in Oklab, and gives its levels.
    Oklab,
    Host(Arc<HostFunction>),
    /// Takes a value, and stands for its rate of change along an axis of the picture. The optimiser replaces it with
    /// operations, so it is only ever evaluated for a constant.
    Slope(Axis),
    /// Reads or writes one of the pixel's own arrays.
    Memory(Region, Access),
}

impl Routine {
    /// Whether its results follow from its arguments alone, so that it may run anywhere, or not at all. Any other runs
    /// where it was written, and for each pixel.
    pub fn is_pure(&self) -> bool {
        !matches!(self, Self::Host(_) | Self::Memory(..))
    }

    /// Returns the array that it reads or writes.
    pub fn region(&self) -> Option<Region> {
        match self {
            Self::Memory(region, _) => Some(*region),
            _ => None,
        }
    }

    /// Whether it does the same as another, though their tables may have been made apart.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Lookup(own), Self::Lookup(other)) => own.has_same_bits(other),
            (Self::Memory(region, access), Self::Memory(other_region, other)) => {
                region == other_region && access.is_like(other)
            }
            (Self::Memory(..), _) | (_, Self::Memory(..)) => false,
            _ => self.identity() == other.identity(),
        }
    }

    /// Returns how many numbers it gives.
    pub fn results(&self) -> usize {
        match self {
            Self::Lookup(table) => table.width(),
            Self::Load(_) => MAX_RESULTS,
            Self::TextDistance(_) | Self::Rank(_) | Self::Slope(_) | Self::Memory(..) => 1,
            Self::Ramp(_) | Self::Oklab => 3,
            Self::Host(function) => 1 + usize::from(function.is_complex),
        }
    }

    /// Returns what listings of the code call it.
    pub fn name(&self) -> &str {
        match self {
            Self::Lookup(_) => "lookup",
            Self::Load(_) => "load",
            Self::Rank(_) => "rank",
            Self::Ramp(_) => "ramp",
            Self::Oklab => "oklab",
            Self::Slope(_) => "slope",
            Self::TextDistance(_) => "text_distance",
            Self::Host(function) => &function.name,
            Self::Memory(_, access) => access.name(),
        }
    }

    /// Returns a key for value numbering: it is equal for routines that share their data.
    pub fn identity(&self) -> usize {
        match self {
            Self::Lookup(table) => Arc::as_ptr(table).addr(),
            Self::Load(column) => *column,
            Self::Rank(ranks) => Arc::as_ptr(ranks).addr(),
            Self::Ramp(ramp) => Arc::as_ptr(ramp).addr(),
            // No data can lie at the last addresses.
            Self::Oklab => usize::MAX,
            Self::Slope(axis) => usize::MAX - 1 - *axis as usize,
            Self::TextDistance(lettering) => Arc::as_ptr(lettering).addr(),
            Self::Host(function) => Arc::as_ptr(function).addr(),
            Self::Memory(..) => unreachable!("an access is never shared"),
        }
    }

    /// Returns the results for one set of arguments, padded with zeros.
    pub fn evaluate(&self, args: &[f64]) -> [f64; MAX_RESULTS] {
        match self {
            Self::Lookup(table) => {
                let mut results = [0.0; MAX_RESULTS];
                results[..table.width()].copy_from_slice(table.row(args[0]));
                results
            }
            Self::Ramp(ramp) => padded(ramp.at(args[0])),
            Self::Oklab => padded(oklab::to_levels([args[0], args[1], args[2]])),
            Self::Load(_) => {
                unreachable!("only a machine has the table, and the index is never a constant")
            }
            Self::Slope(_) => [0.0; MAX_RESULTS],
            Self::Memory(..) => unreachable!("only what runs a pixel has its arrays"),
            Self::Rank(ranks) => [ranks.share_below(args[0]), 0.0, 0.0, 0.0],
            Self::TextDistance(text) => {
                let distance = text.distance(std::array::from_fn(|k| Lanes::single(args[k])));
                [distance.first(), 0.0, 0.0, 0.0]
            }
            Self::Host(function) => {
                let args: Vec<Chunk> = args.iter().map(|&arg| [arg; CHUNK]).collect();
                let mut result = [Complex64::ZERO];
                (function.code)(&args, &mut result);
                [result[0].re, result[0].im, 0.0, 0.0]
            }
        }
    }
}

fn padded([red, green, blue]: [f64; 3]) -> [f64; MAX_RESULTS] {
    [red, green, blue, 0.0]
}
