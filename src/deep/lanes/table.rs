//! What the lanes of a tile hold, in columns.

use std::ops::{Index, IndexMut};

use crate::{
    deep::{
        layout::slots::{Slot, Slots},
        number::pair,
        picture::TILE,
    },
    math::wide::Wide,
    vm::PixelArrays,
};

/// A sample's position in its tile.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct LaneId(u16);

impl LaneId {
    /// Returns the lanes of a tile with so many samples.
    pub fn all(count: usize) -> Vec<Self> {
        assert!(count <= TILE);
        (0..count as u16).map(Self).collect()
    }

    /// Returns an index that the compiler can see to be in range, so that gathers have no bounds checks.
    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % TILE
    }
}

/// One `T` for each lane.
pub struct Column<T>(Box<[T; TILE]>);

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        match vec![T::default(); TILE].try_into() {
            Ok(values) => Self(values),
            Err(_) => unreachable!("the length is that of a tile"),
        }
    }
}

impl<T> Index<LaneId> for Column<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, lane: LaneId) -> &T {
        &self.0[lane.index()]
    }
}

impl<T> IndexMut<LaneId> for Column<T> {
    #[inline(always)]
    fn index_mut(&mut self, lane: LaneId) -> &mut T {
        &mut self.0[lane.index()]
    }
}

impl<T: Copy> Column<T> {
    pub fn fill(&mut self, lanes: &[LaneId], value: T) {
        for &lane in lanes {
            self[lane] = value;
        }
    }
}

/// Wide numbers as the VM holds them: a normalized mantissa, and its exponent as a double.
pub type WideColumn = Column<[f64; 2]>;

impl WideColumn {
    #[inline]
    pub fn get(&self, lane: LaneId) -> Wide {
        let [mantissa, exponent] = self[lane];
        Wide::new(mantissa, exponent as i64)
    }

    /// Returns a number's exponent, which for 0 is below every other.
    #[inline]
    pub fn exponent(&self, lane: LaneId) -> f64 {
        let [_, exponent] = self[lane];
        exponent
    }

    #[inline]
    pub fn set(&mut self, lane: LaneId, value: Wide) {
        self[lane] = pair(value);
    }
}

/// Returns the greatest [`Wide::magnitude`] among one lane's numbers in some columns.
#[inline]
pub fn size(columns: &[WideColumn], lane: LaneId) -> i64 {
    let sizes = columns.iter().map(|column| column.get(lane).magnitude());
    sizes.fold(Wide::MIN_EXPONENT, i64::max)
}

/// A column for each slot.
pub struct SlotColumns(Vec<WideColumn>);

impl SlotColumns {
    /// Returns one lane's numbers. This is for rare cases; the usual steps take a vector at a time.
    pub fn read(&self, slots: Slots, lane: LaneId) -> Vec<Wide> {
        self[slots].iter().map(|column| column.get(lane)).collect()
    }
}

impl Index<Slot> for SlotColumns {
    type Output = WideColumn;
    #[inline(always)]
    fn index(&self, slot: Slot) -> &WideColumn {
        &self.0[slot.index()]
    }
}

impl IndexMut<Slot> for SlotColumns {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut WideColumn {
        &mut self.0[slot.index()]
    }
}

impl Index<Slots> for SlotColumns {
    type Output = [WideColumn];
    #[inline(always)]
    fn index(&self, slots: Slots) -> &[WideColumn] {
        &self.0[slots.indices()]
    }
}

impl IndexMut<Slots> for SlotColumns {
    #[inline(always)]
    fn index_mut(&mut self, slots: Slots) -> &mut [WideColumn] {
        &mut self.0[slots.indices()]
    }
}

/// All that a tile's lanes remember, but for their rows, which are those of their groups.
///
/// A lane never moves within the table. Groups are lists of [`LaneId`]s, so splitting and merging them
/// moves two bytes a lane, and each step gathers only the columns that it reads.
///
/// A *size* is the exponent of 2 of the largest among some numbers.
pub struct LaneTable {
    pub slots: SlotColumns,
    /// The iterations that are done, skipped ones too. It is never below the lane's row.
    pub iterations: Column<u64>,
    /// The size of the parameters' deltas, as skips are keyed by it.
    pub parameter_size: Column<f64>,
    /// The least size that the orbit's delta has had, which says how many bits the reference needs.
    pub least_size: Column<i64>,
    /// The number of the loop's exit, for a lane that has found one.
    pub exit: Column<u32>,
    /// A place for each lane, or none if the formula keeps no array in memory.
    arrays: PixelArrays,
}

impl LaneTable {
    /// Makes a table in which `with_arrays` lanes have arrays.
    pub fn new(slots: usize, with_arrays: usize) -> Self {
        Self {
            slots: SlotColumns((0..slots).map(|_| Column::default()).collect()),
            iterations: Column::default(),
            parameter_size: Column::default(),
            least_size: Column::default(),
            exit: Column::default(),
            arrays: PixelArrays::new(with_arrays),
        }
    }

    /// Returns the arrays, ready for a run of these lanes.
    #[inline]
    pub fn arrays_of(&mut self, lanes: &[LaneId]) -> &mut PixelArrays {
        self.arrays
            .set_places(lanes.iter().map(|lane| lane.index()));
        &mut self.arrays
    }

    #[inline]
    pub fn most_iterations(&self, lanes: &[LaneId]) -> u64 {
        let iterations = lanes.iter().map(|&lane| self.iterations[lane]);
        iterations.fold(0, u64::max)
    }

    #[inline]
    pub fn add_iterations(&mut self, lanes: &[LaneId], count: usize) {
        for &lane in lanes {
            self.iterations[lane] += count as u64;
        }
    }
}
