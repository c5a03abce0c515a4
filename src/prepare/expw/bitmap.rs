//! Which cells of a dense grid have any share. Adding a term to these is an `or` of whole rows, and so is far quicker than
//! adding it to the shares.

use rayon::prelude::*;

use super::{
    cloud::{Cloud, Extent},
    terms::too_much_work,
};
use crate::{builtins::Refusal, limits::Stop};

/// The most memory for one bitmap, of which two exist at a time.
const MAX_BYTES: usize = 48 << 20;

/// One bit for each cell of a rectangle, row by row.
///
/// A cell's bit within its byte is its column modulo 8 in every bitmap. So a row may start and end with a few cells that
/// are outside the rectangle.
pub struct Bitmap {
    extent: Extent,
    /// The bytes in each row.
    stride: usize,
    bytes: Vec<u8>,
}

impl Bitmap {
    fn new(extent: Extent) -> Self {
        let stride = Self::stride(extent);
        Self {
            extent,
            stride,
            bytes: vec![0; stride * extent.rows.length()],
        }
    }

    fn stride(extent: Extent) -> usize {
        // Each end may take a byte that is only partly used, and one is to spare.
        extent.columns.length() / 8 + 3
    }

    /// Returns the size of a bitmap for this rectangle, or fails if that is too large.
    pub fn bytes_for(extent: Extent) -> Result<usize, Refusal> {
        let bytes = Self::stride(extent).checked_mul(extent.rows.length());
        bytes
            .filter(|&bytes| bytes <= MAX_BYTES)
            .ok_or_else(too_much_work)
    }

    /// Returns the number of each row's first byte, where byte 0 has the columns 0 to 7.
    fn first_byte(&self) -> i64 {
        self.extent.columns.first.div_euclid(8)
    }

    fn row(&self, number: i64) -> Option<&[u8]> {
        let index = usize::try_from(number - self.extent.rows.first).ok()?;
        self.bytes.chunks(self.stride).nth(index)
    }

    pub fn of_cloud(cloud: &Cloud) -> Self {
        let mut bitmap = Self::new(cloud.extent);
        for row in &cloud.rows {
            let row_start = (row.number - cloud.extent.rows.first) as usize * bitmap.stride;
            for cell in &row.cells {
                let byte = (cell.column.div_euclid(8) - bitmap.first_byte()) as usize;
                bitmap.bytes[row_start + byte] |= 1 << cell.column.rem_euclid(8);
            }
        }
        bitmap
    }

    /// Returns the column and the row of each cell that is set.
    pub fn cells(&self) -> impl Iterator<Item = [i64; 2]> {
        let used = self
            .bytes
            .iter()
            .enumerate()
            .filter(|(_, byte)| **byte != 0);
        used.flat_map(move |(index, &byte)| {
            let first_column = (self.first_byte() + (index % self.stride) as i64) * 8;
            let row = self.extent.rows.first + (index / self.stride) as i64;
            (0..8)
                .filter(move |bit| byte >> bit & 1 == 1)
                .map(move |bit| [first_column + bit, row])
        })
    }

    /// Returns the sums of these cells and a term's, as far as they are within `window`.
    pub fn add(&self, term: &Cloud, window: Extent, stop: &Stop) -> Result<Self, Refusal> {
        let mut sum = Self::new(self.extent.plus_within(term.extent, window));
        let first_row = sum.extent.rows.first;
        let first_byte = sum.first_byte();
        let rows = sum.bytes.par_chunks_mut(sum.stride).enumerate();
        rows.try_for_each(|(index, target)| {
            self.add_row(term, first_row + index as i64, first_byte, target);
            stop.check()
        })?;
        Ok(sum)
    }

    /// Fills `target` with one row of the sum with `term`. Its first byte has the number `first_byte`.
    fn add_row(&self, term: &Cloud, number: i64, first_byte: i64, target: &mut [u8]) {
        // Each cell of the term shifts a row by whole bytes and a few bits. Shifting by bits is the slow part, so the rows
        // are first gathered by their number of bits. These start one byte early, since bits carry from there.
        let mut by_bits = vec![vec![0u8; target.len() + 1]; 8];
        for term_row in &term.rows {
            let Some(source) = self.row(number - term_row.number) else {
                continue;
            };
            let Some(first_used) = source.iter().position(|&byte| byte != 0) else {
                continue;
            };
            let last_used = source
                .iter()
                .rposition(|&byte| byte != 0)
                .unwrap_or(first_used);
            let source = &source[first_used..=last_used];
            let unshifted_start = self.first_byte() + first_used as i64 - (first_byte - 1);

            for shift in &term_row.cells {
                // What falls off either end of the target is dropped.
                let start = unshifted_start + shift.column.div_euclid(8);
                let gathered = &mut by_bits[shift.column.rem_euclid(8) as usize];
                let to = gathered
                    .get_mut(start.max(0) as usize..)
                    .unwrap_or_default();
                let from = source.get((-start).max(0) as usize..).unwrap_or_default();
                for (to, from) in to.iter_mut().zip(from) {
                    *to |= from;
                }
            }
        }

        for (bits, gathered) in by_bits.iter().enumerate() {
            let pairs = gathered.iter().zip(&gathered[1..]);
            for (to, (&before, &own)) in target.iter_mut().zip(pairs) {
                *to |= (u16::from_le_bytes([before, own]) << bits >> 8) as u8;
            }
        }
    }
}
