//! Sorts the pixels of one run into the squares that a cache keeps them by.

use rustc_hash::FxHashMap;

use crate::render::tiles::{Pixel, Pixels};

/// The pixels along a block's side. That is a tile's, so that most runs read one block whole.
pub const SIDE: u32 = u32::BITS;

/// Some pixels of one block: a word for each row, with a bit for each column.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Mask(pub [u32; SIDE as usize]);

impl Mask {
    pub fn count(&self) -> usize {
        self.0.iter().map(|row| row.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn without(mut self, other: &Self) -> Self {
        for (row, other) in self.0.iter_mut().zip(other.0) {
            *row &= !other;
        }
        self
    }

    /// Takes out a pixel of the picture, which must lie in this block.
    pub fn remove(&mut self, [column, row]: Pixel) {
        self.0[(row % SIDE) as usize] &= !(1 << (column % SIDE));
    }
}

/// Pixels that lie side by side in a block, and have consecutive lanes.
struct Stretch {
    row: u32,
    column: u32,
    length: u32,
    lane: usize,
}

/// Pixels that are consecutive both among a mask's, in reading order, and in their lanes.
#[derive(Clone, Copy)]
pub struct Segment {
    /// How many of the mask's pixels come before.
    pub rank: usize,
    pub lane: usize,
    pub length: usize,
}

/// The pixels of a run that lie in one block.
pub struct Part {
    /// The block's column and row among the picture's blocks.
    pub block: [u32; 2],
    pub mask: Mask,
    stretches: Vec<Stretch>,
}

impl Part {
    /// Returns the lanes whose pixels are in `mask`.
    pub fn segments(&self, mask: &Mask) -> Vec<Segment> {
        let mut above = 0;
        let ranks_of_rows = mask.0.map(|row| {
            above += row.count_ones();
            above - row.count_ones()
        });

        let mut segments: Vec<Segment> = Vec::new();
        for stretch in &self.stretches {
            let row = mask.0[stretch.row as usize];
            let mut left = row & bits(stretch.column, stretch.length);
            while left != 0 {
                let column = left.trailing_zeros();
                let length = (left >> column).trailing_ones();
                left &= !bits(column, length);

                let rank =
                    ranks_of_rows[stretch.row as usize] + (row & bits(0, column)).count_ones();
                let new = Segment {
                    rank: rank as usize,
                    lane: stretch.lane + (column - stretch.column) as usize,
                    length: length as usize,
                };
                match segments.last_mut() {
                    Some(last)
                        if last.rank + last.length == new.rank
                            && last.lane + last.length == new.lane =>
                    {
                        last.length += new.length;
                    }
                    _ => segments.push(new),
                }
            }
        }
        segments
    }
}

/// Returns a word in which `length` bits are set, from the bit `first` on.
fn bits(first: u32, length: u32) -> u32 {
    (((1u64 << length) - 1) << first) as u32
}

/// Returns the block that a pixel lies in.
pub fn block_of(pixel: Pixel) -> [u32; 2] {
    pixel.map(|at| at / SIDE)
}

/// Returns a part for each block that has any of these pixels. A list may have a pixel twice.
pub fn parts_of(pixels: Pixels) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    let mut indices = FxHashMap::default();
    let mut lane = 0;
    while lane < pixels.count() {
        let pixel @ [column, row] = pixels.at(lane);
        let room = SIDE - column % SIDE;
        let length = match pixels {
            Pixels::Area(area) => room.min(area.width - (column - area.column)),
            Pixels::List(list) => {
                let follows = |(step, next): &(u32, &Pixel)| **next == [column + step, row];
                (0..room).zip(&list[lane..]).take_while(follows).count() as u32
            }
        };

        let block = block_of(pixel);
        let index = *indices.entry(block).or_insert(parts.len());
        if index == parts.len() {
            parts.push(Part {
                block,
                mask: Mask::default(),
                stretches: Vec::with_capacity(SIDE as usize),
            });
        }
        let stretch = Stretch {
            row: row % SIDE,
            column: column % SIDE,
            length,
            lane,
        };
        parts[index].mask.0[stretch.row as usize] |= bits(stretch.column, length);
        parts[index].stretches.push(stretch);
        lane += length as usize;
    }
    parts
}
