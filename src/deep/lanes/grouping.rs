//! Splits a group where its lanes part ways.
#![allow(clippy::needless_range_loop)]

use super::{
    table::LaneId,
    vector::{Vector, unpack},
};
use crate::math::{
    backend::{Backend, CHUNK},
    lanes::Lanes,
};

/// A split seldom has more than a few dozen keys, so with this many bits few share a hash.
const HASH_BITS: u32 = 8;
/// 2^64 over the golden ratio, for Knuth's multiplicative hash.
const HASH_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;

/// Lanes, sorted into groups by keys of `N` numbers. It is used again and again, and keeps its memory.
///
/// Lanes of one group have the same key. Two groups may have the same key too, if another key with its
/// hash came between them. That only costs time, and the queue merges them again.
pub struct Grouping<const N: usize> {
    /// The key of each group. No number in a key may be NaN.
    keys: Vec<[f64; N]>,
    /// The lanes of each group, and then lists that are spare.
    lanes: Vec<Vec<LaneId>>,
    /// For each hash, the last group that was started with it. An entry counts only if that group has
    /// the key, so they need no clearing.
    latest: Box<[u16; 1 << HASH_BITS]>,
}

impl<const N: usize> Grouping<N> {
    pub fn new() -> Self {
        Self {
            keys: Vec::new(),
            lanes: Vec::new(),
            latest: Box::new([0; _]),
        }
    }

    pub fn clear(&mut self) {
        self.keys.clear();
    }

    /// Returns each group, with its key.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = ([f64; N], &[LaneId])> {
        let lanes = self.lanes.iter().map(Vec::as_slice);
        self.keys.iter().copied().zip(lanes)
    }

    /// Adds each lane of a vector to the group of its key.
    #[inline(always)]
    pub fn add<B: Backend>(&mut self, vector: Vector<B>, keys: [Lanes<B>; N]) {
        let mut numbers = [[0.0; CHUNK]; N];
        let mut is_like_first = keys[0].eq(keys[0]);
        for part in 0..N {
            numbers[part] = unpack(keys[part]);
            is_like_first = is_like_first & keys[part].eq(numbers[part][0]);
        }

        // Neighbours usually go the same way, and then one look serves them all.
        let lanes = vector.lanes();
        if lanes.len() == B::WIDTH && is_like_first.all() {
            self.group(key_of(&numbers, 0))
                .extend_from_slice(&lanes[..B::WIDTH]);
            return;
        }
        for k in 0..lanes.len() {
            self.group(key_of(&numbers, k)).push(lanes[k]);
        }
    }

    /// Returns the lanes of a group that has this key.
    #[inline(always)]
    fn group(&mut self, key: [f64; N]) -> &mut Vec<LaneId> {
        // Whole numbers differ in the high bits of their doubles, and a product carries bits only upwards.
        let mut hash = 0;
        for part in 0..N {
            hash = (hash ^ key[part].to_bits().rotate_left(24)).wrapping_mul(HASH_FACTOR);
        }
        let hash = (hash >> (u64::BITS - HASH_BITS)) as usize;
        let mut index = usize::from(self.latest[hash]);
        if self.keys.get(index) != Some(&key) {
            index = self.start_group(key);
            self.latest[hash] = index as u16;
        }
        &mut self.lanes[index]
    }

    #[inline]
    fn start_group(&mut self, key: [f64; N]) -> usize {
        debug_assert!(!key.iter().any(|number| number.is_nan()));
        let index = self.keys.len();
        self.keys.push(key);
        match self.lanes.get_mut(index) {
            Some(spare) => spare.clear(),
            None => self.lanes.push(Vec::new()),
        }
        index
    }
}

#[inline(always)]
fn key_of<const N: usize>(numbers: &[[f64; CHUNK]; N], lane: usize) -> [f64; N] {
    let mut key = [0.0; N];
    for part in 0..N {
        key[part] = numbers[part][lane];
    }
    key
}
