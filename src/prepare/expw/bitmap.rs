//! Which cells of a dense grid have any share.

use rayon::prelude::*;

use super::{
    cloud::{Cloud, Extent, GridCell, length, sum_extent},
    terms::too_much_work,
};
use crate::{Stop, builtins::Refusal};

const MAX_BIT_BYTES: usize = 48 << 20;

/// A `Bitmap` is one bit for each cell. Rows start at a column that is a multiple of 8.
pub struct Bitmap {
    extent: Extent,
    stride: usize,
    bytes: Vec<u8>,
}

impl Bitmap {
    fn stride(extent: Extent) -> usize {
        length(extent[0]) / 8 + 3
    }

    pub fn bytes(extent: Extent) -> Result<usize, Refusal> {
        Self::stride(extent)
            .checked_mul(length(extent[1]))
            .filter(|&bytes| bytes <= MAX_BIT_BYTES)
            .ok_or_else(too_much_work)
    }

    fn new(extent: Extent) -> Self {
        Self {
            extent,
            stride: Self::stride(extent),
            bytes: vec![0; Self::stride(extent) * length(extent[1])],
        }
    }

    fn first_byte(&self) -> i64 {
        self.extent[0][0].div_euclid(8)
    }

    pub fn of_cloud(cloud: &Cloud) -> Self {
        let mut bitmap = Self::new(cloud.extent);
        for (row, cells) in &cloud.rows {
            for (column, _) in cells {
                let byte = (row - cloud.extent[1][0]) as usize * bitmap.stride
                    + (column.div_euclid(8) - bitmap.first_byte()) as usize;
                bitmap.bytes[byte] |= 1 << column.rem_euclid(8);
            }
        }
        bitmap
    }

    pub fn cells(&self) -> impl Iterator<Item = GridCell> {
        self.bytes
            .iter()
            .enumerate()
            .filter(|(_, byte)| **byte != 0)
            .flat_map(move |(at, &byte)| {
                let (column, row) = (
                    (self.first_byte() + (at % self.stride) as i64) * 8,
                    self.extent[1][0] + (at / self.stride) as i64,
                );
                (0..8)
                    .filter(move |bit| byte >> bit & 1 == 1)
                    .map(move |bit| [column + bit, row])
            })
    }

    pub fn add(&self, term: &Cloud, window: Extent, stop: &Stop) -> Result<Self, Refusal> {
        let mut sum = Self::new(sum_extent(self.extent, term.extent, window));
        let (first_row, byte_offset) = (sum.extent[1][0], self.first_byte() - sum.first_byte());
        // A member's offset is whole bytes and a few bits. Those with the same bits are added, then shifted together.
        sum.bytes
            .par_chunks_mut(sum.stride)
            .enumerate()
            .try_for_each(|(k, target)| {
                let mut by_bits = vec![vec![0u8; target.len() + 1]; 8];
                for (row_offset, members) in &term.rows {
                    let row =
                        usize::try_from(first_row + k as i64 - row_offset - self.extent[1][0]).ok();
                    let Some(source) = row.and_then(|row| self.bytes.chunks(self.stride).nth(row))
                    else {
                        continue;
                    };
                    let Some(first) = source.iter().position(|&byte| byte != 0) else {
                        continue;
                    };
                    let source = &source
                        [first..=source.iter().rposition(|&byte| byte != 0).unwrap_or(first)];
                    for (offset, _) in members {
                        let start = byte_offset + first as i64 + offset.div_euclid(8) + 1;
                        let to = by_bits[offset.rem_euclid(8) as usize]
                            .get_mut(start.max(0) as usize..)
                            .unwrap_or_default();
                        let from = source.get((-start).max(0) as usize..).unwrap_or_default();
                        to.iter_mut().zip(from).for_each(|(to, from)| *to |= from);
                    }
                }
                for (bits, bytes) in by_bits.iter().enumerate() {
                    let shifted = bytes
                        .iter()
                        .zip(&bytes[1..])
                        .map(|(&low, &high)| (u16::from_le_bytes([low, high]) << bits >> 8) as u8);
                    target
                        .iter_mut()
                        .zip(shifted)
                        .for_each(|(to, from)| *to |= from);
                }
                stop.check()
            })?;
        Ok(sum)
    }
}
