//! Some of the running lanes: as bits, and as a list.

use crate::math::{
    backend::CHUNK,
    kernel::{Bits, MAX_LANES},
};

/// The lanes in one word of a set.
const WORD: usize = u64::BITS as usize;
const WORDS: usize = MAX_LANES / WORD;

/// A set of lanes, as one bit for each.
///
/// The set does not know how many lanes are running, so its methods take that `count`. Only the words that hold a running
/// lane mean anything, and in the last of those no bit past the last lane is set.
#[derive(Default)]
pub struct LaneSet([u64; WORDS]);

/// Room for the lanes of a set. It has a chunk to spare, since [`LaneSet::list`] writes a chunk at a time.
pub type LaneList = [u16; MAX_LANES + CHUNK];

/// For each byte, the positions of its set bits, and then zeros.
const SET_BITS: [[u16; CHUNK]; 256] = {
    let mut table = [[0; CHUNK]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut rest = byte;
        let mut k = 0;
        while rest != 0 {
            table[byte][k] = usize::trailing_zeros(rest) as u16;
            rest &= rest - 1;
            k += 1;
        }
        byte += 1;
    }
    table
};

/// Returns a lane as an index that the compiler can see to be in range, so that hot loops have no bounds checks.
#[inline(always)]
pub fn index(lane: impl Into<usize>) -> usize {
    let lane = lane.into();
    debug_assert!(lane < MAX_LANES, "there is no lane {lane}");
    lane % MAX_LANES
}

/// Returns the index of the last word of `count` lanes, and the bits of it that they take.
fn last_word(count: usize) -> (usize, u64) {
    (
        index(count.wrapping_sub(1)) / WORD,
        u64::MAX >> (count.wrapping_neg() % WORD),
    )
}

impl LaneSet {
    /// Keeps the lanes whose bit equals `sense`, and returns whether there are any. If it `starts_full`, what the set held
    /// before is ignored.
    #[inline(always)]
    pub fn keep(&mut self, bits: &Bits, sense: bool, count: usize, starts_full: bool) -> bool {
        // Each is all ones or all zeros.
        let flip = u64::from(!sense).wrapping_neg();
        let start = u64::from(starts_full).wrapping_neg();
        let (last, running) = last_word(count);
        let mut any = 0;
        for (k, (word, bytes)) in self.0.iter_mut().zip(bits.as_chunks().0).enumerate() {
            *word = (*word | start) & (u64::from_le_bytes(*bytes) ^ flip);
            if k == last {
                *word &= running;
                return any | *word != 0;
            }
            any |= *word;
        }
        any != 0
    }

    #[inline(always)]
    pub fn is_full(&self, count: usize) -> bool {
        let (last, running) = last_word(count);
        self.0[last] == running && self.0[..last].iter().all(|&word| word == u64::MAX)
    }

    pub fn is_empty(&self, count: usize) -> bool {
        self.0[..=last_word(count).0].iter().all(|&word| word == 0)
    }

    pub fn insert(&mut self, lane: usize) {
        self.0[index(lane) / WORD] |= 1 << (lane % WORD);
    }

    #[inline(always)]
    pub fn invert(&mut self, count: usize) {
        let (last, running) = last_word(count);
        for word in &mut self.0 {
            *word = !*word;
        }
        self.0[last] &= running;
    }

    #[inline(always)]
    pub fn contains(&self, lane: usize) -> bool {
        self.0[index(lane) / WORD] >> (lane % WORD) & 1 == 1
    }

    /// Lists the lanes in rising order.
    #[inline(always)]
    pub fn list<'a>(&self, count: usize, list: &'a mut LaneList) -> &'a [u16] {
        let mut len = 0;
        let words = &self.0[..=last_word(count).0];
        for (k, &word) in words.iter().enumerate().filter(|(_, word)| **word != 0) {
            // Pixels often leave a loop one by one.
            if word.is_power_of_two() {
                list[index(len)] = (k * WORD) as u16 + word.trailing_zeros() as u16;
                len += 1;
                continue;
            }

            // With no branch on the bits: write a whole chunk for each byte, and count only as many lanes as it has set.
            let mut bases = [(k * WORD) as u16; CHUNK];
            for byte in word.to_le_bytes() {
                let mut found = SET_BITS[usize::from(byte)];
                for (lane, base) in found.iter_mut().zip(&mut bases) {
                    *lane += *base;
                    *base += CHUNK as u16;
                }
                list[len.min(MAX_LANES)..][..CHUNK].copy_from_slice(&found);
                len += byte.count_ones() as usize;
            }
        }
        &list[..len]
    }
}
