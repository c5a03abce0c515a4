//! Cuts an area, and the buffer for it, into tiles.

use bytemuck::Pod;

use crate::{Area, View};

/// `Pixels` holds the pixels that run together.
#[derive(Clone, Copy)]
pub enum Pixels<'a> {
    /// The pixels are an area, row by row.
    Area(Area),
    /// The pixels are columns and rows from anywhere, as one row of the buffer.
    List(&'a [[u32; 2]]),
}

impl Pixels<'_> {
    pub fn count(self) -> usize {
        match self {
            Self::Area(area) => area.pixels() as usize,
            Self::List(pixels) => pixels.len(),
        }
    }

    /// Returns the column and row of the pixel in a lane.
    pub fn at(self, lane: usize) -> [u32; 2] {
        match self {
            Self::Area(area) => [
                area.column + lane as u32 % area.width,
                area.row + lane as u32 / area.width,
            ],
            Self::List(pixels) => pixels[lane],
        }
    }
}

/// Returns the pixels of an even grid over a view, row by row, with at most `side` of them along each side.
pub fn sparse_grid(view: View, side: u32) -> Vec<[u32; 2]> {
    let spread = move |length: u32| {
        let count = u64::from(length.min(side));
        (0..count).map(move |k| ((2 * k + 1) * u64::from(length) / (2 * count)) as u32)
    };
    spread(view.height())
        .flat_map(|row| spread(view.width()).map(move |column| [column, row]))
        .collect()
}

pub struct Tile<'a> {
    pub pixels: Pixels<'a>,
    /// The rows are the tile's part of the caller's buffer. They are bytes, so that the threads' code is the same for any
    /// type of sample.
    pub rows: Vec<&'a mut [u8]>,
}

impl Tile<'_> {
    /// `T` must be the buffer's own type.
    pub fn rows<T: Pod>(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.rows
            .iter_mut()
            .map(|row| bytemuck::cast_slice_mut(row))
    }
}

/// Neighbours tend to leave a loop together, so a tile is square, unless it has to be in reading order.
pub fn tile_size(area: Area, lanes: u32, is_in_reading_order: bool) -> [u32; 2] {
    let width = match is_in_reading_order {
        true => lanes,
        false => lanes / area.height.min(1 << (lanes.ilog2() / 2)),
    };
    [width.min(area.width), lanes / width.min(area.width)]
}

pub fn cut(
    area: Area,
    [width, height]: [u32; 2],
    buffer: &mut [u8],
    pixel_bytes: usize,
) -> impl Iterator<Item = Tile<'_>> {
    let row_length = area.width as usize * pixel_bytes;
    (0..)
        .zip(buffer.chunks_mut(row_length * height as usize))
        .flat_map(move |(band, rows): (u32, _)| {
            let mut rows: Vec<_> = rows
                .chunks_mut(row_length)
                .map(|row| row.chunks_mut(width as usize * pixel_bytes))
                .collect();
            (0..area.width).step_by(width as usize).map(move |column| {
                let area = Area::new(
                    area.column + column,
                    area.row + band * height,
                    width.min(area.width - column),
                    rows.len() as u32,
                );
                Tile {
                    pixels: Pixels::Area(area),
                    rows: rows.iter_mut().filter_map(Iterator::next).collect(),
                }
            })
        })
}
