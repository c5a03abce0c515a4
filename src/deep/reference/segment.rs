//! A stretch of a reference's rows, as the VM and the lanes read them.

use std::sync::Arc;

use super::bla::BlaTable;
use crate::{
    builtins::routine::Table,
    deep::{number::pair, program::layout::column},
    math::{
        big::Big,
        wide::{Wide, two_to},
    },
};

/// A lane leaves the VM's loop for a skip of at least 2^this iterations. A shorter one would not pay for that.
const WORTHWHILE_LEVEL: u32 = 4;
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

/// A row on which the terms of the derivative cancel each other.
pub struct Cancellation {
    /// The orbit state's, by columns, from big floats.
    pub derivative: Vec<Wide>,
    pub second_order: Wide,
    /// This is all that is carried, before the iteration and after it.
    pub states: [Vec<Big>; 2],
}

impl Cancellation {
    fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&self.derivative[..])
            + self.states.iter().flatten().map(Big::bytes).sum::<usize>()
    }
}

pub struct Row {
    /// The earlier row with the least derivative, if a lane may go there.
    pub anchor: Option<u32>,
    /// The exponent of the orbit state's distance from there.
    pub to_anchor: i64,
    /// The square of the radius within which a lane neither rebases nor takes a quadratic exit.
    pub unchecked_bound: f64,
    /// Whether a delta may have fallen far since it was last compared with the floor.
    pub may_fall: bool,
    /// A delta with a lower exponent has to be wide.
    pub floor: i64,
    /// A delta with this exponent no longer needs a reference.
    pub ceiling: i64,
    /// Every lane is to be looked at here.
    pub is_checkpoint: bool,
    /// The state is not finite here or on the next row, so only a careful iteration can be trusted.
    pub is_singular: bool,
    pub end: Option<End>,
    pub cancellation: Option<Box<Cancellation>>,
}

pub struct Segment {
    /// The number of its first row in the whole orbit.
    pub start: usize,
    pub rows: Vec<Row>,
    pub bla: BlaTable,
    /// The tables hold the rows in doubles, and in wide numbers. Past the last row they have zeros, which no lane is
    /// within.
    pub tables: [Arc<Table>; 2],
}

pub fn wide_table(width: usize, cells: &[Wide]) -> Arc<Table> {
    Table::of_cells(2 * width.max(1), cells.iter().flat_map(|&cell| pair(cell)).collect())
}

impl Segment {
    /// `cells` has `width` numbers for each row. The bounds among them are filled in here.
    pub fn new(start: usize, rows: Vec<Row>, bla: BlaTable, mut cells: Vec<Wide>, width: usize) -> Self {
        let square = |exponent: i64| {
            if exponent <= Wide::MIN_EXPONENT / 2 { Wide::ZERO } else { Wide::two_to(2 * exponent) }
        };
        let mut narrow: Vec<_> = cells.iter().map(|cell| cell.mantissa() * two_to(cell.exponent())).collect();
        for (index, (row, (wide, narrow))) in
            rows.iter().zip(cells.chunks_mut(width).zip(narrow.chunks_mut(width))).enumerate()
        {
            let ceiling = if row.is_checkpoint { Wide::MIN_EXPONENT } else { row.ceiling };
            (wide[column::LOW], wide[column::HIGH]) =
                (square(bla.validity_radius(index, 0)), square(ceiling.min(row.floor + HYSTERESIS)));
            let floor = if row.may_fall || index.trailing_zeros() >= WORTHWHILE_LEVEL {
                row.floor
            } else {
                Wide::MIN_EXPONENT
            };
            narrow[column::LOW] = square(bla.validity_radius(index, WORTHWHILE_LEVEL).max(floor)).to_f64();
            narrow[column::HIGH] = square(ceiling).to_f64();
            narrow[column::UNCHECKED] = narrow[column::HIGH].min(row.unchecked_bound);
        }
        Self { start, rows, bla, tables: [Table::of_cells(width, narrow), wide_table(width, &cells)] }
    }

    /// Returns the memory that this segment holds.
    pub fn bytes(&self) -> usize {
        let tables = self.tables.iter().map(|table| table.bytes()).sum::<usize>();
        let cancellation = self
            .rows
            .iter()
            .filter_map(|row| row.cancellation.as_deref())
            .map(Cancellation::bytes)
            .sum::<usize>();
        size_of::<Self>() + self.rows.capacity() * size_of::<Row>() + cancellation + self.bla.bytes() + tables
    }

    /// Returns the numbers of a row, from a column on.
    #[inline]
    pub fn cells(&self, index: usize, column: usize) -> impl Iterator<Item = Wide> + Clone {
        let pairs = self.tables[1].row(index as f64)[2 * column..].as_chunks().0;
        pairs.iter().map(|&[mantissa, exponent]| Wide::new(mantissa, exponent as i64))
    }
}
