//! Moves pixels into and out of frames, keeping the running ones packed at the front of their registers.

use super::{MAX_LANES, Place, kernel::Bits, link::Move};
use crate::math::backend::CHUNK;

type Register = [f64; MAX_LANES];

struct Frame {
    /// How many pixels are running in the frame around this one.
    outer_count: usize,
    /// For each running pixel, its lane in the frame around this one.
    origins: Box<[u16; MAX_LANES]>,
}

/// Some of the running lanes, in rising order.
pub struct Selection {
    lanes: [u16; MAX_LANES + CHUNK],
    len: usize,
}

/// For each byte, the positions of its set bits.
const SET_BITS: [[u16; CHUNK]; 256] = {
    let mut table = [[0; CHUNK]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut k) = (byte, 0);
        while rest != 0 {
            table[byte][k] = usize::trailing_zeros(rest) as u16;
            (rest, k) = (rest & (rest - 1), k + 1);
        }
        byte += 1;
    }
    table
};

impl Selection {
    pub fn new() -> Self {
        Self { lanes: [0; MAX_LANES + CHUNK], len: 0 }
    }

    /// Selects the lanes of `range` whose bit equals `sense`.
    #[inline]
    fn fill(&mut self, bits: &Bits, sense: bool, range: std::ops::Range<usize>) -> &[u16] {
        self.len = 0;
        for index in range.start / 64..range.end.div_ceil(64) {
            let (word, base) = (u64::from_le_bytes(bits.as_chunks().0[index]), index * 64);
            let inside = (u64::MAX << range.start.saturating_sub(base))
                & (u64::MAX >> (base + 64).saturating_sub(range.end));
            let mut word = if sense { word } else { !word } & inside;
            while word != 0 {
                let shift = word.trailing_zeros() & !7;
                let byte = (word >> shift) as u8;
                let found = SET_BITS[usize::from(byte)].map(|bit| bit + (base as u16 + shift as u16));
                self.lanes[self.len..][..CHUNK].copy_from_slice(&found);
                self.len += BIT_COUNTS[usize::from(byte)] as usize;
                word &= !(0xff << shift);
            }
        }
        &self.lanes[..self.len]
    }
}

/// The baseline instruction set has no instruction for this.
const BIT_COUNTS: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = usize::count_ones(byte) as u8;
        byte += 1;
    }
    table
};

pub struct Frames {
    /// How many pixels are running.
    pub count: usize,
    depth: usize,
    stack: Vec<Frame>,
    chosen: Selection,
    movers: Selection,
}

fn register(memory: &mut [f64], place: Place) -> &mut Register {
    memory[place.lane(0)..].first_chunk_mut().expect("the memory is padded")
}

fn index(lane: u16) -> usize {
    usize::from(lane) % MAX_LANES
}

/// Kernels run on whole chunks. Stale values after the last pixel could send them down their slow paths.
fn pad(register: &mut Register, count: usize) {
    let first = register[0];
    for value in &mut register[count..count.next_multiple_of(CHUNK)] {
        *value = first;
    }
}

/// Two registers at once. They never overlap, but their windows may.
fn transfer(memory: &mut [f64], copy: Move, pairs: impl Iterator<Item = (usize, usize)>) {
    let cells = std::cell::Cell::from_mut(memory).as_slice_of_cells();
    let window =
        |place: Place| cells[place.lane(0)..].first_chunk::<MAX_LANES>().expect("the memory is padded");
    let (to, from, mask) = (window(copy.to), window(copy.from), copy.from.mask as usize % MAX_LANES);
    pairs.for_each(|(target, source)| to[target % MAX_LANES].set(from[source & mask].get()));
}

impl Frames {
    pub fn new() -> Self {
        Self { count: 0, depth: 0, stack: Vec::new(), chosen: Selection::new(), movers: Selection::new() }
    }

    pub fn reset(&mut self, count: usize) {
        (self.count, self.depth) = (count, 0);
    }

    /// The lane that a running pixel had when the run started.
    pub fn pixel(&self, lane: usize) -> usize {
        self.stack[..self.depth].iter().rev().fold(lane, |lane, frame| usize::from(frame.origins[lane]))
    }

    fn push(&mut self, count: usize) -> usize {
        if self.depth == self.stack.len() {
            self.stack.push(Frame { outer_count: 0, origins: Box::new([0; MAX_LANES]) });
        }
        self.stack[self.depth].outer_count = std::mem::replace(&mut self.count, count);
        self.depth += 1;
        self.depth - 1
    }

    pub fn enter_all(&mut self, memory: &mut [f64], captures: &[Move]) {
        let (frame, padded) = (self.push(self.count), self.count.next_multiple_of(CHUNK));
        (0..).zip(&mut self.stack[frame].origins[..self.count]).for_each(|(lane, origin)| *origin = lane);
        for &Move { to, from } in captures {
            if from.varies() {
                memory.copy_within(from.lane(0)..from.lane(padded), to.lane(0));
            } else {
                let value = memory[from.lane(0)];
                register(memory, to)[..padded].fill(value);
            }
        }
    }

    /// Returns whether any pixel entered.
    pub fn enter(&mut self, memory: &mut [f64], bits: &Bits, sense: bool, captures: &[Move]) -> bool {
        let count = self.chosen.fill(bits, sense, 0..self.count).len();
        if count == 0 {
            return false;
        }
        let (frame, chosen) = (self.push(count), &self.chosen.lanes[..count]);
        self.stack[frame].origins[..count].copy_from_slice(chosen);
        for &copy in captures {
            transfer(memory, copy, chosen.iter().map(|&lane| usize::from(lane)).enumerate());
            pad(register(memory, copy.to), count);
        }
        true
    }

    pub fn leave_all(&mut self, memory: &mut [f64], results: &[Move]) {
        self.depth -= 1;
        let frame = &self.stack[self.depth];
        for &copy in results {
            transfer(
                memory,
                copy,
                frame.origins[..self.count].iter().map(|&origin| usize::from(origin)).zip(0..),
            );
        }
        self.count = frame.outer_count;
    }

    /// Returns whether the frame has ended.
    #[inline]
    pub fn leave(
        &mut self,
        memory: &mut [f64],
        bits: &Bits,
        sense: bool,
        results: &[Move],
        live: &[Place],
    ) -> bool {
        let leaving = self.chosen.fill(bits, sense, 0..self.count);
        let staying = self.count - leaving.len();
        if leaving.is_empty() {
            return false;
        }
        if staying == 0 {
            self.leave_all(memory, results);
            return true;
        }
        let origins = &mut self.stack[self.depth - 1].origins;
        for &copy in results {
            transfer(
                memory,
                copy,
                leaving.iter().map(|&lane| (usize::from(origins[index(lane)]), usize::from(lane))),
            );
        }
        // The pixels past the new end fill the holes before it, of which there are just as many.
        let moves = leaving.iter().zip(self.movers.fill(bits, !sense, staying..self.count));
        moves.clone().for_each(|(&hole, &mover)| origins[index(hole)] = origins[index(mover)]);
        for &place in live {
            let register = register(memory, place);
            moves.clone().for_each(|(&hole, &mover)| register[index(hole)] = register[index(mover)]);
            pad(register, staying);
        }
        self.count = staying;
        false
    }
}
