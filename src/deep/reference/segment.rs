//! A stretch of a reference's rows, as the VM and the scheduler read them.
//!
//! The rows are stored in doubles, and also in wide numbers only where doubles do not hold them exactly. The
//! few that a group of wide lanes is about to read are converted then.

use std::{
    ops::{Deref, Range, RangeInclusive},
    sync::Arc,
};

use super::bla::{BlaStep, BlaTable, LEAF_ROWS, Leaves};
use crate::{
    deep::{
        layout::rows::{Bound, RowLayout},
        number::pair,
    },
    math::{
        big::Big,
        wide::{Wide, two_to},
    },
    routine::Table,
};

/// A lane in doubles skips only if it can skip this many iterations. Fewer would not pay for leaving the VM.
const WORTHWHILE_ROWS: usize = 2 * LEAF_ROWS;
/// A wide lane turns narrow this many bits above the floor, so that it does not go back and forth.
const HYSTERESIS: i64 = 8;

/// Why a reference has no row after this one.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    /// It has taken an exit, and is far away.
    Escaped,
    /// Its state is no longer finite.
    Broken,
}

/// What is kept of a row on which the terms of the derivative cancel each other.
pub struct Cancellation {
    /// The orbit state's derivative, by columns, from big floats.
    pub derivative: Vec<Wide>,
    /// A bound on the term of second order.
    pub second_order: Wide,
    /// All that is carried into the iteration.
    pub before: Vec<Big>,
    /// All that is carried out of it.
    pub after: Vec<Big>,
}

impl Cancellation {
    fn bytes(&self) -> usize {
        let states = self.before.iter().chain(&self.after);
        size_of::<(usize, Self)>()
            + size_of_val(&self.derivative[..])
            + states.map(Big::bytes).sum::<usize>()
    }
}

/// An exponent of 2, stored in half the room. One that does not fit is as good as infinite.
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

/// What the scheduler needs to know of one iteration of the reference. Its numbers are in the segment's table.
pub struct Row {
    /// The earlier row that a lane may rebase to, which is usually the one with the least derivative.
    pub anchor: Option<u32>,
    /// The leaf of the segment's BLA table that starts here.
    pub leaf: Option<u32>,
    /// The square of the radius within which a lane neither rebases nor takes a quadratic exit.
    pub unchecked_bound: Exponent,
    /// A smaller delta has to be wide.
    pub floor: Exponent,
    /// A delta of this size needs no reference.
    pub ceiling: Exponent,
    /// Whether a delta may have fallen far since it was last compared with the floor.
    pub may_fall: bool,
    /// Whether every lane that iterates up to here has to leave the VM.
    pub is_checkpoint: bool,
    /// Whether the state is not finite here or on the next row, so that only a careful iteration can be trusted.
    pub is_singular: bool,
    /// Whether the row has a [`Cancellation`].
    pub is_cancelling: bool,
    pub end: Option<End>,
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

/// A row where the reference is back at its anchor, as far as a view of some radius can tell.
pub struct Return {
    /// Counted in the whole orbit.
    pub row: usize,
    /// A view with a radius of at least this exponent needs no later row.
    pub radius: i64,
}

/// What few rows have, in the order of those rows' indices in the segment.
struct Sparse<T>(Vec<(usize, T)>);

impl<T> Sparse<T> {
    fn push(&mut self, index: usize, value: T) {
        debug_assert!(self.0.last().is_none_or(|(last, _)| *last < index));
        self.0.push((index, value));
    }

    fn get(&self, index: usize) -> Option<&T> {
        let found = self.0.binary_search_by_key(&index, |(index, _)| *index);
        found.ok().map(|k| &self.0[k].1)
    }
}

/// A segment that is being built.
pub struct SegmentParts {
    /// The number of the first row in the whole orbit.
    start: usize,
    layout: RowLayout,
    /// The number of columns in a row.
    width: usize,
    rows: Vec<Row>,
    pub leaves: Leaves,
    pub returns: Vec<Return>,
    cancellations: Sparse<Cancellation>,
    recurrences: Sparse<u32>,
    cells: Vec<f64>,
    wide_rows: Vec<usize>,
    wide_cells: Vec<Wide>,
}

impl SegmentParts {
    pub fn new(start: usize, length: usize, layout: RowLayout, width: usize) -> Self {
        Self {
            start,
            layout,
            width,
            rows: Vec::with_capacity(length),
            leaves: Leaves::default(),
            returns: Vec::new(),
            cancellations: Sparse(Vec::new()),
            recurrences: Sparse(Vec::new()),
            // A table adds a row of its own.
            cells: Vec::with_capacity((length + 1) * width),
            wide_rows: Vec::new(),
            wide_cells: Vec::new(),
        }
    }

    /// Returns the number of the next row, in the whole orbit.
    pub fn next_row(&self) -> usize {
        self.start + self.rows.len()
    }

    /// Gives the next row a cancellation.
    pub fn set_cancellation(&mut self, cancellation: Cancellation) {
        self.cancellations.push(self.rows.len(), cancellation);
    }

    /// Notes that the next row has the very state of an `earlier` one.
    pub fn set_recurrence(&mut self, earlier: u32) {
        self.recurrences.push(self.rows.len(), earlier);
    }

    /// Adds a row. Of the bounds among its `cells`, only [`Bound::Unchecked`] has to be filled in.
    #[inline]
    pub fn push(&mut self, row: Row, cells: &[Wide]) {
        debug_assert_eq!(cells.len(), self.width);
        let narrow = cells
            .iter()
            .map(|cell| cell.mantissa() * two_to(cell.exponent()));
        self.cells.extend(narrow);
        let is_out_of_range = |cell: &Wide| cell.exponent().abs() >= i64::from(f64::MAX_EXP) - 1;
        if cells[Bound::COUNT..].iter().any(is_out_of_range) {
            self.wide_rows.push(self.rows.len());
            self.wide_cells.extend(cells);
        }
        self.rows.push(row);
    }
}

/// Consecutive rows of a reference, with all that lanes need to iterate or skip along them.
///
/// A [builder](super::builder) makes it, and it never changes afterwards, so any thread may read it. No BLA
/// step and no run of the VM reaches past its end.
pub struct Segment {
    /// The number of the first row in the whole orbit.
    pub start: usize,
    /// Each has a smaller radius than all the returns before it in the orbit.
    pub returns: Box<[Return]>,
    /// The rows' numbers in doubles. Past the last row it has zeros, which are bounds that no lane is within.
    pub table: Arc<Table>,
    pub layout: RowLayout,
    rows: Box<[Row]>,
    bla: BlaTable,
    cancellations: Sparse<Cancellation>,
    recurrences: Sparse<u32>,
    /// The indices of the rows that doubles do not hold, in order.
    wide_rows: Box<[usize]>,
    /// All the columns of each of those rows.
    wide_cells: Box<[Wide]>,
}

/// Makes a table for the VM from rows of so many wide numbers.
pub fn wide_table(width: usize, cells: impl IntoIterator<Item = Wide>) -> Arc<Table> {
    let pairs: Vec<_> = cells.into_iter().map(pair).collect();
    Table::of_cells(2 * width.max(1), pairs.into_flattened())
}

/// Returns the square of the power of 2 with this exponent.
#[inline]
fn square(exponent: i64) -> Wide {
    if exponent <= Wide::MIN_EXPONENT / 2 {
        Wide::ZERO
    } else {
        Wide::two_to(2 * exponent)
    }
}

impl Segment {
    pub fn new(parts: SegmentParts) -> Self {
        let mut cells = parts.cells;
        let mut this = Self {
            start: parts.start,
            returns: parts.returns.into(),
            table: Table::zeros(),
            layout: parts.layout,
            rows: parts.rows.into(),
            bla: BlaTable::new(parts.leaves),
            cancellations: parts.cancellations,
            recurrences: parts.recurrences,
            wide_rows: parts.wide_rows.into(),
            wide_cells: parts.wide_cells.into(),
        };

        // The bounds come last, since the lower one depends on the finished BLA table.
        for (index, cells) in cells.chunks_mut(parts.width).enumerate() {
            let row = this.row(this.start + index);
            // Most iterations shrink a delta by little, so it is enough to test the floor now and then.
            let mut lower = row.validity_radius(false);
            if row.may_fall || index.is_multiple_of(LEAF_ROWS) {
                lower = lower.max(row.floor.get());
            }
            let upper = square(row.upper_bound()).to_f64();
            cells[Bound::Lower.column()] = square(lower).to_f64();
            cells[Bound::Upper.column()] = upper;
            cells[Bound::Unchecked.column()] = cells[Bound::Unchecked.column()].min(upper);
        }
        this.table = Table::of_cells(parts.width, cells);
        this
    }

    /// Returns the number of the row after this segment's last.
    pub fn end(&self) -> usize {
        self.start + self.rows.len()
    }

    /// Whether the reference has no later segment.
    pub fn is_last(&self) -> bool {
        self.rows.last().is_some_and(|row| row.end.is_some())
    }

    /// Returns one of this segment's rows, by its number in the whole orbit.
    #[inline]
    pub fn row(&self, number: usize) -> RowView<'_> {
        RowView {
            number,
            segment: self,
            row: &self.rows[number - self.start],
        }
    }

    /// Returns the table's rows from one on, with the row of zeros at the end.
    #[inline]
    pub fn narrow_rows(&self, first: usize) -> impl Iterator<Item = &[f64]> {
        self.table.rows_from(first - self.start)
    }

    /// Returns the memory that this segment holds.
    pub fn bytes(&self) -> usize {
        let cancellations = self.cancellations.0.iter().map(|(_, row)| row.bytes());
        size_of::<Self>()
            + size_of_val(&*self.rows)
            + self.table.bytes()
            + self.bla.bytes()
            + cancellations.sum::<usize>()
            + size_of_val(&*self.wide_rows)
            + size_of_val(&*self.wide_cells)
    }

    /// Makes a table of wide numbers from some rows, as far as this segment has them.
    pub fn wide_table(&self, rows: RangeInclusive<usize>) -> Arc<Table> {
        let width = self.table.width();
        let rows = *rows.start()..self.end().min(rows.end() + 1);
        let mut pairs = Vec::with_capacity((rows.len() + 1) * width);
        for row in rows.map(|number| self.row(number)) {
            // A wide lane leaves as soon as it can skip, or doubles can hold it.
            let mut bounds = [Wide::ZERO; Bound::COUNT];
            bounds[Bound::Lower.column()] = square(row.validity_radius(true));
            bounds[Bound::Upper.column()] =
                square(row.upper_bound().min(row.floor.get() + HYSTERESIS));
            pairs.extend(bounds.map(pair));
            pairs.extend(row.cells(Bound::COUNT..width).map(pair));
        }
        Table::of_cells(2 * width, pairs.into_flattened())
    }
}

/// A [`Row`], and the way to what its segment keeps for it.
#[derive(Clone, Copy)]
pub struct RowView<'a> {
    /// Counted in the whole orbit.
    pub number: usize,
    segment: &'a Segment,
    row: &'a Row,
}

impl Deref for RowView<'_> {
    type Target = Row;
    #[inline]
    fn deref(&self) -> &Row {
        self.row
    }
}

impl<'a> RowView<'a> {
    #[inline]
    fn index(self) -> usize {
        self.number - self.segment.start
    }

    /// Returns the reference's state as the iteration starts.
    #[inline]
    pub fn state(self) -> impl Iterator<Item = Wide> {
        self.cells(self.segment.layout.state())
    }

    /// Returns the state less that of the anchor, from big floats.
    #[inline]
    pub fn to_anchor(self) -> impl Iterator<Item = Wide> {
        self.cells(self.segment.layout.to_anchor())
    }

    /// Returns some columns, which must not be bounds.
    #[inline]
    fn cells(self, columns: Range<usize>) -> impl Iterator<Item = Wide> {
        let segment = self.segment;
        let narrow = segment.table.row(self.index() as f64);
        let position = segment.wide_rows.binary_search(&self.index()).ok();
        let wide = position.map(|position| &segment.wide_cells[position * narrow.len()..]);
        columns.map(move |k| wide.map_or_else(|| narrow[k].into(), |wide| wide[k]))
    }

    pub fn cancellation(self) -> Option<&'a Cancellation> {
        self.segment.cancellations.get(self.index())
    }

    /// Returns an earlier row with the very same state, if lanes are to look for their cycles here.
    #[inline]
    pub fn recurrence(self) -> Option<u32> {
        self.segment.recurrences.get(self.index()).copied()
    }

    /// Returns the BLA steps that start here, shortest first. Each is valid only if the one before it is.
    #[inline]
    pub fn steps(self) -> impl Iterator<Item = &'a BlaStep> {
        self.segment.bla.steps_from(self.leaf)
    }

    /// Returns the exponent below which a delta can probably skip from here, and far enough for that to pay.
    #[inline]
    pub fn validity_radius(self, is_wide: bool) -> i64 {
        let shortest = self
            .steps()
            .find(|step| is_wide || step.run.length >= WORTHWHILE_ROWS);
        shortest.map_or(Wide::MIN_EXPONENT, |step| step.validity_radii().state)
    }
}
