//! A stretch of a reference's rows, as the VM and the lanes read them.
//!
//! The rows are stored in doubles, and also in wide numbers only where doubles do not hold them exactly. The few that
//! a group of wide lanes is about to read are converted then.

use std::{ops::Range, sync::Arc};

use super::bla::{BlaStep, BlaTable, LEAF_ROWS, Leaves};
use crate::{
    deep::{number::pair, program::layout::column},
    math::{
        big::Big,
        wide::{Wide, two_to},
    },
    routine::Table,
};

/// A narrow lane skips only if it can skip this many iterations. Fewer would not pay for leaving the VM's loop.
const WORTHWHILE_ROWS: usize = 2 * LEAF_ROWS;
/// A wide lane turns narrow this many bits above the floor, so that it does not go back and forth.
const HYSTERESIS: i64 = 8;

/// An `End` says why a reference has no row after this one.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    /// The reference has taken an exit, and is far away.
    Escaped,
    /// The reference's state is no longer finite.
    Broken,
}

/// A `Cancellation` is a row on which the terms of the derivative cancel each other.
pub struct Cancellation {
    /// This is the orbit state's derivative, by columns, from big floats.
    pub derivative: Vec<Wide>,
    pub second_order: Wide,
    /// This is all that is carried, before the iteration and after it.
    pub states: [Vec<Big>; 2],
}

impl Cancellation {
    fn bytes(&self) -> usize {
        size_of::<(usize, Self)>()
            + size_of_val(&self.derivative[..])
            + self.states.iter().flatten().map(Big::bytes).sum::<usize>()
    }
}

/// An `Exponent` is an exponent of 2 that is stored in half the room. One that does not fit is as good as infinite.
#[derive(Clone, Copy)]
pub struct Exponent(i32);

impl Exponent {
    #[inline]
    pub fn new(exponent: i64) -> Self {
        Self(exponent.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
    }

    #[inline]
    pub fn get(self) -> i64 {
        self.0.into()
    }
}

/// A `Row` holds what the scheduler needs to know of one iteration of the reference.
pub struct Row {
    /// This is the earlier row that a lane may rebase to, which is usually the one with the least derivative.
    pub anchor: Option<u32>,
    /// This is the orbit state's distance from there.
    pub to_anchor: Exponent,
    /// This is the square of the radius within which a lane neither rebases nor takes a quadratic exit.
    pub unchecked_bound: Exponent,
    /// Whether a delta may have fallen far since it was last compared with the floor.
    pub may_fall: bool,
    /// A delta with a lower exponent has to be wide.
    pub floor: Exponent,
    /// A delta with this exponent no longer needs a reference.
    pub ceiling: Exponent,
    /// Every lane is to be looked at here.
    pub is_checkpoint: bool,
    /// The state is not finite here or on the next row, so only a careful iteration can be trusted.
    pub is_singular: bool,
    pub is_cancelling: bool,
    pub end: Option<End>,
    /// This is the leaf of the segment's BLA table that starts here.
    pub leaf: Option<u32>,
}

/// A `Return` is a row where the reference is back at its anchor, as far as a view of some radius can tell.
pub struct Return {
    /// The row is counted in the whole orbit.
    pub row: usize,
    /// A view with a radius of at least this exponent needs no later row.
    pub radius: i64,
}

/// `SegmentParts` holds the rows of a [`Segment`] that is being built. Its `cells` have `width` numbers for each row.
#[derive(Default)]
pub struct SegmentParts {
    pub rows: Vec<Row>,
    pub leaves: Leaves,
    pub returns: Vec<Return>,
    /// Each of these has the index of its row.
    pub cancellations: Vec<(usize, Cancellation)>,
    cells: Vec<f64>,
    /// These are the indices of the rows that doubles do not hold, and all the cells of those.
    wide_rows: Vec<usize>,
    wide_cells: Vec<Wide>,
}

impl SegmentParts {
    pub fn with_capacity(rows: usize, width: usize) -> Self {
        Self {
            rows: Vec::with_capacity(rows),
            cells: Vec::with_capacity((rows + 1) * width),
            ..Self::default()
        }
    }

    /// Adds a row. Of the bounds among its `cells`, only the unchecked one is given.
    #[inline]
    pub fn push(&mut self, row: Row, cells: &[Wide]) {
        self.cells.extend(
            cells
                .iter()
                .map(|cell| cell.mantissa() * two_to(cell.exponent())),
        );
        if cells[column::TO_ANCHOR..]
            .iter()
            .any(|cell| cell.exponent().abs() >= f64::MAX_EXP as i64 - 1)
        {
            self.wide_rows.push(self.rows.len());
            self.wide_cells.extend(cells);
        }
        self.rows.push(row);
    }
}

pub struct Segment {
    /// This is the number of its first row in the whole orbit.
    pub start: usize,
    pub rows: Box<[Row]>,
    /// Each return has a smaller radius than all before it in the orbit.
    pub returns: Box<[Return]>,
    /// The table holds the rows in doubles. Past the last row it has zeros, which no lane is within.
    pub table: Arc<Table>,
    bla: BlaTable,
    cancellations: Box<[(usize, Cancellation)]>,
    wide_rows: Box<[usize]>,
    wide_cells: Box<[Wide]>,
}

pub fn wide_table(width: usize, cells: impl IntoIterator<Item = Wide>) -> Arc<Table> {
    let pairs: Vec<_> = cells.into_iter().map(pair).collect();
    Table::of_cells(2 * width.max(1), pairs.into_flattened())
}

/// Returns the square of a power of 2.
fn square(exponent: i64) -> Wide {
    if exponent <= Wide::MIN_EXPONENT / 2 {
        Wide::ZERO
    } else {
        Wide::two_to(2 * exponent)
    }
}

impl Row {
    /// Returns the exponent at which a delta leaves the VM's loop.
    fn upper_bound(&self) -> i64 {
        if self.is_checkpoint {
            Wide::MIN_EXPONENT
        } else {
            self.ceiling.get()
        }
    }
}

impl Segment {
    pub fn new(start: usize, parts: SegmentParts, width: usize) -> Self {
        let SegmentParts {
            rows,
            leaves,
            returns,
            cancellations,
            mut cells,
            wide_rows,
            wide_cells,
        } = parts;
        let mut this = Self {
            start,
            rows: rows.into(),
            returns: returns.into(),
            table: Table::zeros(),
            bla: BlaTable::new(leaves),
            cancellations: cancellations.into(),
            wide_rows: wide_rows.into(),
            wide_cells: wide_cells.into(),
        };
        for (index, (row, cells)) in this.rows.iter().zip(cells.chunks_mut(width)).enumerate() {
            let has_floor = row.may_fall || index.is_multiple_of(LEAF_ROWS);
            let floor = if has_floor {
                row.floor.get()
            } else {
                Wide::MIN_EXPONENT
            };
            cells[column::LOW] = square(this.validity_radius(index, false).max(floor)).to_f64();
            cells[column::HIGH] = square(row.upper_bound()).to_f64();
            cells[column::UNCHECKED] = cells[column::UNCHECKED].min(cells[column::HIGH]);
        }
        this.table = Table::of_cells(width, cells);
        this
    }

    /// Returns the memory that this segment holds.
    pub fn bytes(&self) -> usize {
        let cancellations = self
            .cancellations
            .iter()
            .map(|(_, row)| row.bytes())
            .sum::<usize>();
        let wide = size_of_val(&*self.wide_rows) + size_of_val(&*self.wide_cells);
        size_of::<Self>()
            + size_of_val(&*self.rows)
            + self.table.bytes()
            + self.bla.bytes()
            + cancellations
            + wide
    }

    /// Returns the numbers of a row, from a column on that is past the bounds.
    #[inline]
    pub fn cells(&self, index: usize, column: usize) -> impl Iterator<Item = Wide> + Clone {
        let narrow = self.table.row(index as f64);
        let wide = self
            .wide_rows
            .binary_search(&index)
            .ok()
            .map(|k| &self.wide_cells[k * narrow.len()..]);
        (column..narrow.len()).map(move |k| wide.map_or_else(|| narrow[k].into(), |wide| wide[k]))
    }

    /// Returns some rows in wide numbers, as far as there are any.
    pub fn wide_table(&self, rows: Range<usize>) -> Arc<Table> {
        let mut cells = Vec::with_capacity((rows.len() + 1) * self.table.width());
        for index in rows.start..rows.end.min(self.rows.len()) {
            let (row, mut bounds) = (&self.rows[index], [Wide::ZERO; column::TO_ANCHOR]);
            bounds[column::LOW] = square(self.validity_radius(index, true));
            bounds[column::HIGH] = square(row.upper_bound().min(row.floor.get() + HYSTERESIS));
            cells.extend(
                bounds
                    .into_iter()
                    .chain(self.cells(index, column::TO_ANCHOR)),
            );
        }
        wide_table(self.table.width(), cells)
    }

    pub fn cancellation(&self, index: usize) -> Option<&Cancellation> {
        let found = self
            .cancellations
            .binary_search_by_key(&index, |(index, _)| *index);
        found.ok().map(|k| &self.cancellations[k].1)
    }

    /// Returns the BLA steps that start on a row, shortest first. Each holds only if the one before it does.
    #[inline]
    pub fn steps_from(&self, index: usize) -> Option<impl Iterator<Item = &BlaStep>> {
        Some(self.bla.steps_from(self.rows[index].leaf?))
    }

    /// Returns the exponent below which a delta can probably skip from a row, and far enough for that to pay.
    #[inline]
    pub fn validity_radius(&self, index: usize, is_wide: bool) -> i64 {
        let step = self
            .steps_from(index)
            .and_then(|mut steps| steps.find(|step| is_wide || step.run.length >= WORTHWHILE_ROWS));
        step.map_or(Wide::MIN_EXPONENT, |step| step.validity_radii()[0])
    }
}
