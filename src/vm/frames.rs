//! Moves pixels into and out of frames, keeping the running ones packed at the front of their registers.

use std::cell::Cell;

use super::{
    cycle_detector::CycleDetector,
    lane_set::{LaneList, LaneSet, index},
    link::Move,
};
use crate::{
    ir::Cycle,
    math::{
        backend::CHUNK,
        kernel::{Address, MAX_LANES},
    },
};

/// A `Window` is a register and whatever follows it: they never overlap, but their windows may.
type Window = [Cell<f64>; MAX_LANES + CHUNK];

struct Frame {
    /// This says how many pixels are running in the frame around this one.
    outer_count: usize,
    /// For each running pixel, this holds its lane in the frame around this one.
    origins: Box<LaneList>,
    /// This is true while `origins` is ascending, which is until a pixel leaves early.
    is_rising: bool,
    detector: CycleDetector,
}

pub struct FrameStack {
    /// This says how many pixels are running.
    pub count: usize,
    depth: usize,
    stack: Vec<Frame>,
    leaving: LaneList,
    movers: LaneList,
    /// If there is a list, a long loop may give up on its last few pixels, and put them on it.
    pub stragglers: Option<Vec<usize>>,
    pub repeats: usize,
}

fn window(memory: &[Cell<f64>], address: Address) -> &Window {
    memory[address.lane(0)..]
        .first_chunk()
        .expect("the memory is padded")
}

fn cells(memory: &mut [f64]) -> &[Cell<f64>] {
    Cell::from_mut(memory).as_slice_of_cells()
}

/// Kernels run on whole chunks. Stale values after the last pixel could send them down their slow paths.
#[inline(always)]
fn pad(register: &Window, count: usize) {
    debug_assert!(count <= MAX_LANES);
    let first = register[0].get();
    register[count.min(MAX_LANES)..][..CHUNK]
        .iter()
        .for_each(|lane| lane.set(first));
}

/// Neighbours often go the same way, and can then be moved as one. The lanes are in rising order.
#[inline(always)]
fn run<'a>(register: &'a Window, lanes: &[u16; CHUNK]) -> Option<&'a [Cell<f64>; CHUNK]> {
    register[index(lanes[0])..]
        .first_chunk()
        .filter(|_| lanes[CHUNK - 1] - lanes[0] == CHUNK as u16 - 1)
}

#[inline(always)]
fn copy_chunk(to: &[Cell<f64>; CHUNK], from: &[Cell<f64>; CHUNK]) {
    let values = from.each_ref().map(Cell::get);
    to.iter()
        .zip(values)
        .for_each(|(lane, value)| lane.set(value));
}

/// Sends the values of the `leaving` lanes to the frame around this one.
#[inline(always)]
fn scatter(
    memory: &[Cell<f64>],
    results: &[Move],
    origins: &LaneList,
    leaving: impl Iterator<Item = usize> + Clone,
) {
    for copy in results {
        let (to, from) = (window(memory, copy.to), window(memory, copy.from));
        if copy.from.varies() {
            leaving
                .clone()
                .for_each(|lane| to[index(origins[lane])].set(from[lane].get()));
        } else {
            let value = from[0].get();
            leaving
                .clone()
                .for_each(|lane| to[index(origins[lane])].set(value));
        }
    }
}

impl FrameStack {
    pub fn new() -> Self {
        Self {
            count: 0,
            depth: 0,
            stack: Vec::new(),
            leaving: [0; _],
            movers: [0; _],
            stragglers: None,
            repeats: 0,
        }
    }

    pub fn reset(&mut self, count: usize) {
        (self.count, self.depth) = (count, 0);
        if let Some(stragglers) = &mut self.stragglers {
            stragglers.clear();
        }
    }

    /// Returns the lane that a running pixel had when the run started.
    pub fn pixel(&self, lane: usize) -> usize {
        self.stack[..self.depth]
            .iter()
            .rev()
            .fold(lane, |lane, frame| usize::from(frame.origins[lane]))
    }

    /// Returns the new frame's origins.
    fn push(&mut self) -> &mut LaneList {
        if self.depth == self.stack.len() {
            self.stack.push(Frame {
                outer_count: 0,
                origins: Box::new([0; _]),
                is_rising: true,
                detector: CycleDetector::default(),
            });
        }
        self.depth += 1;
        let frame = &mut self.stack[self.depth - 1];
        (frame.outer_count, frame.is_rising) = (self.count, true);
        frame.detector.reset();
        &mut frame.origins
    }

    #[inline(always)]
    pub fn enter_all(&mut self, memory: &mut [f64], captures: &[Move]) {
        let padded = self.count.next_multiple_of(CHUNK);
        self.push()[..padded]
            .iter_mut()
            .enumerate()
            .for_each(|(lane, origin)| *origin = lane as u16);
        for &Move { to, from } in captures {
            if from.varies() {
                memory.copy_within(from.lane(0)..from.lane(padded), to.lane(0));
            } else {
                let value = memory[from.lane(0)];
                memory[to.lane(0)..][..padded].fill(value);
            }
        }
    }

    /// Starts a frame for some of the running pixels.
    #[inline(always)]
    pub fn enter(&mut self, memory: &mut [f64], chosen: &LaneSet, captures: &[Move]) {
        let (memory, count) = (cells(memory), self.count);
        let origins = chosen.list(count, self.push());
        for copy in captures {
            let (to, from) = (window(memory, copy.to), window(memory, copy.from));
            let (groups, rest) = origins.as_chunks();
            for (to, group) in to.as_chunks::<CHUNK>().0.iter().zip(groups) {
                match run(from, group) {
                    Some(from) => copy_chunk(to, from),
                    None => to
                        .iter()
                        .zip(group)
                        .for_each(|(lane, &origin)| lane.set(from[index(origin)].get())),
                }
            }
            to[origins.len() - rest.len()..]
                .iter()
                .zip(rest)
                .for_each(|(lane, &origin)| lane.set(from[index(origin)].get()));
            pad(to, origins.len());
        }
        self.count = origins.len();
    }

    /// Whether it is time to look for cycles in the loop that this frame runs.
    #[inline(always)]
    pub fn tick(&mut self, cycle: &Cycle<Address>) -> bool {
        self.stack[self.depth - 1].detector.tick(cycle)
    }

    /// Works like [`leave`](Self::leave), for any number of pixels, and for those that can skip to the limit too. Returns
    /// whether the frame has ended.
    #[cold]
    #[inline(never)]
    pub fn leave_or_skip(
        &mut self,
        memory: &mut [f64],
        chosen: &mut LaneSet,
        results: &[Move],
        live: &[Address],
        cycle: &Cycle<Address>,
    ) -> bool {
        let depth = self.depth - 1;
        let Frame {
            detector, origins, ..
        } = &mut self.stack[depth];
        detector.look(cycle, memory, &origins[..self.count], chosen);
        self.repeats += detector.skipping.len();
        if depth == 0
            && let Some(stragglers) = &mut self.stragglers
            && detector.has_only_stragglers(cycle, memory, self.count)
        {
            for lane in (0..self.count)
                .filter(|&lane| !chosen.contains(lane))
                .collect::<Vec<_>>()
            {
                stragglers.push(origins[lane].into());
                chosen.insert(lane);
            }
        }
        let has_ended = chosen.is_full(self.count);
        if has_ended {
            self.leave_all(memory, results);
        } else if !chosen.is_empty(self.count) {
            self.leave(memory, chosen, results, live);
        }
        for copy in results {
            let Some((_, step)) = cycle
                .counters
                .iter()
                .find(|(counter, _)| counter.start == copy.from.start)
            else {
                continue;
            };
            for &(origin, iterations) in &self.stack[depth].detector.skipping {
                memory[copy.to.lane(origin.into())] += step * iterations;
            }
        }
        has_ended
    }

    #[inline(always)]
    pub fn leave_all(&mut self, memory: &mut [f64], results: &[Move]) {
        self.depth -= 1;
        let frame = &self.stack[self.depth];
        let (memory, groups) = (
            cells(memory),
            frame.origins[..if frame.is_rising { self.count } else { 0 }]
                .as_chunks()
                .0,
        );
        for copy in results {
            let (to, from) = (
                window(memory, copy.to),
                window(memory, copy.from).as_chunks::<CHUNK>().0,
            );
            for (k, group) in groups.iter().enumerate() {
                let from = &from[k & copy.from.mask as usize];
                match run(to, group) {
                    Some(to) => copy_chunk(to, from),
                    None => from
                        .iter()
                        .zip(group)
                        .for_each(|(lane, &origin)| to[index(origin)].set(lane.get())),
                }
            }
        }
        scatter(
            memory,
            results,
            &frame.origins,
            groups.len() * CHUNK..self.count.min(MAX_LANES),
        );
        self.count = frame.outer_count;
    }

    /// Takes some of the running pixels out of the frame, but not all.
    #[inline(always)]
    pub fn leave(
        &mut self,
        memory: &mut [f64],
        chosen: &LaneSet,
        results: &[Move],
        live: &[Address],
    ) {
        let (memory, frame) = (cells(memory), &mut self.stack[self.depth - 1]);
        let origins = &mut *frame.origins;
        frame.is_rising = false;
        let leaving = chosen.list(self.count, &mut self.leaving);
        debug_assert!((1..self.count).contains(&leaving.len()));
        scatter(memory, results, origins, leaving.iter().copied().map(index));

        // The pixels past the new end fill the holes before it, of which there are just as many.
        let (staying, mut movers) = (self.count - leaving.len(), 0);
        for lane in staying..self.count {
            self.movers[index(movers)] = lane as u16;
            movers += usize::from(!chosen.contains(lane));
        }
        let moves = leaving
            .iter()
            .zip(&self.movers[..movers])
            .map(|(&hole, &mover)| (index(hole), index(mover)));
        moves
            .clone()
            .for_each(|(hole, mover)| origins[hole] = origins[mover]);
        for &address in live {
            let register = window(memory, address);
            moves
                .clone()
                .for_each(|(hole, mover)| register[hole].set(register[mover].get()));
            pad(register, staying);
        }
        self.count = staying;
    }
}
