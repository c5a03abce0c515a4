//! The groups of pixels that run together: tiles of an area, and sparse grids over a view.

use bytemuck::Pod;

use crate::view::{Area, View};

/// A column and a row, counted from 0 at the top left.
pub type Pixel = [u32; 2];
/// How far a sample lies to the right of its pixel's centre and below it, in pixels.
pub type Offset = [f64; 2];
pub const CENTER: Offset = [0.0; 2];

/// The pixels of one run, in the order of their lanes.
#[derive(Clone, Copy)]
pub enum Pixels<'a> {
    /// A rectangle, row by row.
    Area(Area),
    /// Pixels from anywhere.
    List(&'a [Pixel]),
}

impl Pixels<'_> {
    pub fn count(self) -> usize {
        match self {
            Self::Area(area) => area.pixels() as usize,
            Self::List(pixels) => pixels.len(),
        }
    }

    pub fn at(self, lane: usize) -> Pixel {
        match self {
            Self::Area(area) => [
                area.column + lane as u32 % area.width,
                area.row + lane as u32 / area.width,
            ],
            Self::List(pixels) => pixels[lane],
        }
    }
}

/// Returns the middles of `count` equal parts of a side that has `length` pixels.
pub fn spread(count: u32, length: u32) -> impl Iterator<Item = u32> {
    let count = u64::from(count);
    (0..count).map(move |part| ((2 * part + 1) * u64::from(length) / (2 * count)) as u32)
}

/// Returns the pixels of an even grid over a view, row by row, with at most `side` of them along each side.
pub fn sparse_grid(view: View, side: u32) -> Vec<Pixel> {
    let along = |length: u32| spread(side.min(length), length);
    along(view.height())
        .flat_map(|row| along(view.width()).map(move |column| [column, row]))
        .collect()
}

/// The pixels that a thread takes at once, with the part of the caller's buffer that they go into.
pub struct Tile<'a> {
    pub pixels: Pixels<'a>,
    /// One slice for each row of an area, or a single one for a list. They are bytes, so that the threads' code is the
    /// same for any type of sample.
    pub rows: Vec<&'a mut [u8]>,
}

impl Tile<'_> {
    /// Returns the rows as what they are. `T` must be the buffer's own type.
    pub fn rows<T: Pod>(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.rows
            .iter_mut()
            .map(|row| bytemuck::cast_slice_mut(row))
    }
}

/// The size of an area's tiles, in pixels. Those at its right and bottom edges may be smaller.
#[derive(Clone, Copy)]
pub struct TileSize {
    width: u32,
    height: u32,
}

impl TileSize {
    /// Returns a size that is about square, since neighbours tend to leave a loop together. In a low area it is wider.
    pub fn square(area: Area, lanes: u32) -> Self {
        let side = 1 << (lanes.ilog2() / 2);
        Self::with_width(lanes / area.height.min(side), area, lanes)
    }

    /// Works like [`square`](Self::square), but evens out the columns, so that the last is no sliver.
    pub fn even(area: Area, lanes: u32) -> Self {
        let columns = area.width.div_ceil(Self::square(area, lanes).width);
        Self::with_width(area.width.div_ceil(columns), area, lanes)
    }

    /// Returns a size for adaptive anti-aliasing, whose tiles take several runs. In a large one the border is a small
    /// share, and the pixels that need more samples fill the lanes.
    pub fn adaptive(area: Area, lanes: u32, threads: usize) -> Self {
        /// Tiles differ widely in their cost, so the threads finish together only if each has many.
        const TILES_PER_THREAD: u64 = 16;
        /// With fewer the border would be most of a tile.
        const MIN_PIXELS: u32 = 256;
        /// With more a tile would not stay in the processor's cache.
        const MAX_PIXELS: u64 = 1 << 14;
        let share = area.pixels() / (TILES_PER_THREAD * threads as u64);
        let pixels = (share.min(MAX_PIXELS) as u32).max(lanes).max(MIN_PIXELS);
        Self::square(area, 1 << pixels.ilog2())
    }

    /// Returns a size with which the tiles, one after another, have the area's pixels in reading order.
    pub fn in_reading_order(area: Area, lanes: u32) -> Self {
        Self::with_width(lanes, area, lanes)
    }

    fn with_width(width: u32, area: Area, lanes: u32) -> Self {
        let width = width.min(area.width);
        Self {
            width,
            height: lanes / width,
        }
    }

    /// Returns the areas of the tiles, band by band and from left to right.
    pub fn parts_of(self, area: Area) -> impl Iterator<Item = Area> {
        let tops = (0..area.height).step_by(self.height as usize);
        tops.flat_map(move |top| {
            let lefts = (0..area.width).step_by(self.width as usize);
            lefts.map(move |left| {
                Area::new(
                    area.column + left,
                    area.row + top,
                    self.width.min(area.width - left),
                    self.height.min(area.height - top),
                )
            })
        })
    }

    pub fn tiles_in(self, area: Area) -> usize {
        area.width.div_ceil(self.width) as usize * area.height.div_ceil(self.height) as usize
    }
}

/// Cuts an area and its buffer into tiles, band by band and from left to right.
pub fn cut(
    area: Area,
    size: TileSize,
    buffer: &mut [u8],
    pixel_bytes: usize,
) -> impl Iterator<Item = Tile<'_>> {
    let row_bytes = area.width as usize * pixel_bytes;
    let bands = buffer.chunks_mut(row_bytes * size.height as usize);
    (0..).zip(bands).flat_map(move |(band, bytes): (u32, _)| {
        // Each row of the band is cut into pieces, and each tile takes the next piece of every row.
        let mut rows: Vec<_> = bytes
            .chunks_mut(row_bytes)
            .map(|row| row.chunks_mut(size.width as usize * pixel_bytes))
            .collect();
        (0..area.width)
            .step_by(size.width as usize)
            .map(move |left| {
                let part = Area::new(
                    area.column + left,
                    area.row + band * size.height,
                    size.width.min(area.width - left),
                    rows.len() as u32,
                );
                Tile {
                    pixels: Pixels::Area(part),
                    rows: rows.iter_mut().filter_map(Iterator::next).collect(),
                }
            })
    })
}
