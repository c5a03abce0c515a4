//! Operations that carry data, and so are not opcodes.

use std::{fmt, sync::Arc};

use num_complex::Complex64;

use super::{font::Lettering, ranks::Ranks};
use crate::math::op::MAX_RESULTS;

/// Rows of numbers that are the same for the whole picture.
#[derive(Debug, PartialEq)]
pub struct Table {
    width: usize,
    /// The last row answers every index that is out of range.
    cells: Vec<f64>,
}

impl Table {
    pub fn new<const N: usize>(
        rows: impl IntoIterator<Item = [f64; N]>,
        missing: [f64; N],
    ) -> Arc<Self> {
        Arc::new(Self {
            width: N,
            cells: rows.into_iter().chain([missing]).flatten().collect(),
        })
    }

    /// An index that is out of range gives zeros.
    pub fn of_cells(width: usize, mut cells: Vec<f64>) -> Arc<Self> {
        cells.resize(cells.len() + width, 0.0);
        cells.shrink_to_fit();
        Arc::new(Self { width, cells })
    }

    pub fn list(entries: impl IntoIterator<Item = Complex64>) -> Arc<Self> {
        Self::new(entries.into_iter().map(|z| [z.re, z.im]), [f64::NAN; 2])
    }

    pub fn zeros() -> Arc<Self> {
        Self::new([], [0.0; 2])
    }

    pub fn entries(&self) -> impl Iterator<Item = Complex64> {
        self.cells
            .chunks_exact(self.width)
            .take(self.len())
            .map(|row| Complex64::new(row[0], row[1]))
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.width - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// `index` is truncated.
    #[inline]
    pub fn row(&self, index: f64) -> &[f64] {
        let missing = self.cells.len() - self.width;
        let start = if index > -1.0 {
            (index as u32 as usize * self.width).min(missing)
        } else {
            missing
        };
        &self.cells[start..][..self.width]
    }
}

/// A `TableRequest` is a table that a builtin needs.
#[derive(Clone, Debug, PartialEq)]
pub enum TableRequest {
    List(Vec<Complex64>),
    /// These are red, green, blue, and whether the entry is defined.
    Colors,
    /// These are red, green and blue of the defined entries, of the colour table or of a named gradient.
    Gradient(Option<usize>),
    Roots {
        function: usize,
        corners: [Complex64; 2],
    },
    /// The table has one share for each pixel.
    ExpW(Complex64),
    /// These are two corners.
    ExpWBounds(Complex64),
    /// The table has a row for each of the grid's two axes, as [`BinAxis::row`](super::BinAxis::row) gives it.
    Bins,
    /// The table has the sum of each layer of each bin in turn.
    Hits,
    /// The table has the largest and the mean sum of each layer that is in use.
    HitStatistics,
}

type HostCode = dyn Fn(&[f64]) -> Complex64 + Send + Sync;

/// A `HostFunction` is a function that the embedding program registered.
pub struct HostFunction {
    pub name: String,
    pub arguments: usize,
    pub is_complex: bool,
    /// The code takes two numbers for each complex argument.
    pub code: Box<HostCode>,
}

impl fmt::Debug for HostFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

#[derive(Clone)]
pub enum Routine {
    Lookup(Arc<Table>),
    /// This works like `Lookup`, from this column on, in a table that the machine is given when it runs.
    Load(usize),
    TextDistance(Arc<Lettering>),
    Rank(Arc<Ranks>),
    Host(Arc<HostFunction>),
}

impl Routine {
    pub fn results(&self) -> usize {
        match self {
            Self::Lookup(table) => table.width,
            Self::Load(_) => MAX_RESULTS,
            Self::TextDistance(_) | Self::Rank(_) => 1,
            Self::Host(function) => 1 + usize::from(function.is_complex),
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Lookup(_) => "lookup",
            Self::Load(_) => "load",
            Self::Rank(_) => "rank",
            Self::TextDistance(_) => "text_distance",
            Self::Host(function) => &function.name,
        }
    }

    /// Returns a key that is equal for routines that hold the same data.
    pub fn identity(&self) -> usize {
        match self {
            Self::Lookup(table) => Arc::as_ptr(table).addr(),
            Self::Load(column) => *column,
            Self::Rank(ranks) => Arc::as_ptr(ranks).addr(),
            Self::TextDistance(lettering) => Arc::as_ptr(lettering).addr(),
            Self::Host(function) => Arc::as_ptr(function).addr(),
        }
    }

    /// Returns the results for one set of arguments, padded with zeros.
    pub fn evaluate(&self, args: &[f64]) -> [f64; MAX_RESULTS] {
        match self {
            Self::Lookup(table) => {
                let mut results = [0.0; MAX_RESULTS];
                results[..table.width].copy_from_slice(table.row(args[0]));
                results
            }
            Self::Load(_) => {
                unreachable!("only a machine has the table, and the index is never a constant")
            }
            Self::Rank(ranks) => [ranks.share_below(args[0]), 0.0, 0.0, 0.0],
            Self::TextDistance(text) => [
                text.distance([args[0], args[1]], args[2], args[3]),
                0.0,
                0.0,
                0.0,
            ],
            Self::Host(function) => {
                let result = (function.code)(args);
                [result.re, result.im, 0.0, 0.0]
            }
        }
    }
}
