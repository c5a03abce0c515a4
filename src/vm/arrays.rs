//! The arrays that belong to each pixel of a tile, and the instructions that read and write them.
//!
//! A region is one vector of cells. Its pixels lie in groups of eight, and within a group, each element takes a *row*: a
//! cache line with one cell for each pixel. Neighbours tend to use the same elements, and so share their lines. A pixel's
//! address is the index of its cell in the group's first row.
//!
//! That row holds no element, but the number of elements that are in use. Those from there on count as 0, and are cleared
//! only when a write reaches them. So a pixel that uses little of a long array does not pay for the rest.

use std::cell::Cell;

use crate::{
    math::kernel::Address,
    routine::{Access, Region, Table},
};

/// The pixels whose cells lie side by side.
const GROUP: usize = 8;
/// An array up to this length is cleared at once, which is quicker than bit by bit.
const SHORT: usize = 64;

/// An access, with the places of its operands.
pub(super) struct LinkedAccess {
    pub region: Region,
    pub access: Access,
    pub args: [Address; 3],
    pub result: Address,
}

/// The arrays of a tile's pixels.
///
/// A machine has its own, in which a pixel's place is the lane that it starts in. A deep zoom runs several programs for
/// one pixel, in changing company, so it lends one set to them all and [names the places](Self::set_places).
pub struct PixelArrays {
    /// How many places there are.
    pixels: usize,
    /// The place of the pixel that starts in each lane. If this is empty, it is the lane itself.
    places: Vec<usize>,
    /// The cells of each region, by its number. They are allocated when it is first filled.
    regions: Vec<Vec<f64>>,
}

/// One region's cells.
struct Rows<'a> {
    cells: &'a mut [f64],
    region: Region,
    /// The cells from one row to the next.
    width: usize,
}

/// Returns an address as an index. Adding 2^52 leaves a whole number in the low bits, and is quicker than a cast.
#[inline(always)]
fn cell_of(address: f64) -> usize {
    const SHIFT: f64 = (1u64 << 52) as f64;
    ((address + SHIFT).to_bits() - SHIFT.to_bits()) as usize
}

impl Rows<'_> {
    /// Returns the cell of an element that is in use, for the pixel whose first cell is `first`.
    #[inline(always)]
    fn in_use(&self, first: usize, index: f64) -> Option<usize> {
        // An index just below 0 names element 0, which is not in use while the count is 0.
        let is_in_use = index > -1.0 && index.abs() < self.cells[first];
        is_in_use.then(|| self.cell(first, index as u32 as usize))
    }

    #[inline(always)]
    fn cell(&self, first: usize, element: usize) -> usize {
        first + (element + 1) * self.width
    }

    #[inline(always)]
    fn read(&self, first: usize, index: f64) -> f64 {
        match self.in_use(first, index) {
            Some(cell) => self.cells[cell],
            None => self.region.element(index).map_or(f64::NAN, |_| 0.0),
        }
    }

    /// Returns an element, to be written, unless the index is outside the array.
    #[inline(always)]
    fn element(&mut self, first: usize, index: f64) -> Option<&mut f64> {
        let cell = match self.in_use(first, index) {
            Some(cell) => cell,
            None => {
                let element = self.region.element(index)?;
                self.use_up_to(first, element + 1);
                self.cell(first, element)
            }
        };
        Some(&mut self.cells[cell])
    }

    /// Clears the elements that are not yet in use, up to `end`.
    #[inline(always)]
    fn use_up_to(&mut self, first: usize, end: usize) {
        for element in cell_of(self.cells[first])..end {
            self.cells[self.cell(first, element)] = 0.0;
        }
        self.cells[first] = end as f64;
    }

    /// Gives a pixel these first elements, and zeros after them.
    fn set(&mut self, first: usize, elements: impl ExactSizeIterator<Item = f64>) {
        self.cells[first] = elements.len() as f64;
        for (element, value) in elements.enumerate() {
            self.cells[self.cell(first, element)] = value;
        }
        if self.region.length <= SHORT {
            self.use_up_to(first, self.region.length);
        }
    }

    /// Lists a pixel's elements that are in use.
    fn used(&self, first: usize) -> impl ExactSizeIterator<Item = f64> {
        (0..cell_of(self.cells[first])).map(move |element| self.cells[self.cell(first, element)])
    }
}

/// The registers of a machine. They are cells, because the optimiser cannot see that a result is none of the arguments.
struct Registers<'a> {
    memory: &'a [Cell<f64>],
    count: usize,
}

impl Registers<'_> {
    /// Returns the running lanes of a register that varies.
    fn lanes(&self, address: Address) -> &[Cell<f64>] {
        debug_assert!(address.varies());
        &self.memory[address.lane(0)..][..self.count]
    }

    /// Returns a function from a running lane to its value, for a register of either kind.
    #[inline(always)]
    fn values(&self, address: Address) -> impl Fn(usize) -> f64 {
        let mask = if address.varies() { usize::MAX } else { 0 };
        let values = &self.memory[address.lane(0)..][..self.count];
        move |lane| values[lane & mask].get()
    }
}

impl PixelArrays {
    /// Makes room for the arrays of so many pixels. It takes no memory until a program has some.
    pub fn new(pixels: usize) -> Self {
        Self {
            pixels,
            places: Vec::new(),
            regions: Vec::new(),
        }
    }

    /// Says whose arrays the lanes of the next runs have.
    #[inline]
    pub fn set_places(&mut self, places: impl Iterator<Item = usize>) {
        if self.pixels == 0 {
            return;
        }
        self.places.clear();
        self.places.extend(places);
        debug_assert!(self.places.iter().all(|&place| place < self.pixels));
    }

    /// Lists the elements that the first pixel has in a region which it has filled.
    pub fn elements_of_first(&mut self, region: Region) -> impl Iterator<Item = f64> {
        let rows = self.rows(region);
        (0..region.length).map(move |element| rows.read(0, element as f64))
    }

    /// Returns the pixels in a group. Few pixels have very long arrays, and must not take the room of more.
    fn width(&self) -> usize {
        self.pixels.min(GROUP)
    }

    fn rows(&mut self, region: Region) -> Rows<'_> {
        Rows {
            width: self.width(),
            cells: &mut self.regions[region.id],
            region,
        }
    }

    /// Runs an access for `count` lanes. `first_lane` gives the lane in which the pixel of a running one started.
    #[inline(never)]
    pub(super) fn run(
        &mut self,
        linked: &LinkedAccess,
        memory: &mut [f64],
        count: usize,
        first_lane: &dyn Fn(usize) -> usize,
    ) {
        let memory = Cell::from_mut(memory).as_slice_of_cells();
        let registers = Registers { memory, count };
        let results = registers.lanes(linked.result);
        match &linked.access {
            Access::Fill(table) => self.fill(linked.region, table.as_deref(), results, first_lane),
            Access::Copy(source) => self.copy(linked, *source, &registers),
            Access::Read => {
                let rows = self.rows(linked.region);
                let index = registers.values(linked.args[1]);
                let addresses = registers.lanes(linked.args[0]);
                for (lane, (result, address)) in results.iter().zip(addresses).enumerate() {
                    result.set(rows.read(cell_of(address.get()), index(lane)));
                }
            }
            Access::Write => self.update(linked, &registers, |_, value| value),
            Access::Add => self.update(linked, &registers, |old, value| {
                let sum = old + value;
                if sum.is_nan() { 0.0 } else { sum }
            }),
        }
    }

    /// Starts each running pixel's array anew, and gives its address.
    fn fill(
        &mut self,
        region: Region,
        table: Option<&Table>,
        addresses: &[Cell<f64>],
        first_lane: &dyn Fn(usize) -> usize,
    ) {
        // An odd number of rows keeps the groups from competing for the same cache sets.
        let width = self.width();
        let group_cells = ((region.length + 1) | 1) * width;
        if self.regions.len() <= region.id {
            self.regions.resize(region.id + 1, Vec::new());
        }
        if self.regions[region.id].is_empty() {
            self.regions[region.id] = vec![0.0; self.pixels.div_ceil(width) * group_cells];
        }

        let elements = table.map_or(&[][..], Table::cells);
        for (lane, address) in addresses.iter().enumerate() {
            let lane = first_lane(lane);
            let place = self.places.get(lane).copied().unwrap_or(lane);
            let first = place / width * group_cells + place % width;
            self.rows(region).set(first, elements.iter().copied());
            address.set(first as f64);
        }
    }

    fn copy(&mut self, linked: &LinkedAccess, source: Region, registers: &Registers) {
        let mut cells = std::mem::take(&mut self.regions[source.id]);
        let from = Rows {
            cells: &mut cells,
            region: source,
            width: self.width(),
        };
        let mut to = self.rows(linked.region);
        let [addresses, sources] = [0, 1].map(|k| registers.lanes(linked.args[k]));
        for (lane, result) in registers.lanes(linked.result).iter().enumerate() {
            let address = addresses[lane].get();
            to.set(cell_of(address), from.used(cell_of(sources[lane].get())));
            result.set(address);
        }
        self.regions[source.id] = cells;
    }

    /// Replaces one element of each running pixel by `combine` of it and the pixel's value.
    #[inline(always)]
    fn update(
        &mut self,
        linked: &LinkedAccess,
        registers: &Registers,
        combine: impl Fn(f64, f64) -> f64,
    ) {
        let mut rows = self.rows(linked.region);
        let addresses = registers.lanes(linked.args[0]);
        let index = registers.values(linked.args[1]);
        let value = registers.values(linked.args[2]);
        let results = registers.lanes(linked.result);
        for (lane, (result, address)) in results.iter().zip(addresses).enumerate() {
            let address = address.get();
            if let Some(element) = rows.element(cell_of(address), index(lane)) {
                *element = combine(*element, value(lane));
            }
            result.set(address);
        }
    }
}
