//! Moves pixels into and out of frames, keeping the running ones packed at the front of their registers.
//!
//! A *frame* is a branch or a loop that only some of the pixels are in. Those get lanes from 0 up, in registers of the
//! frame's own, so that kernels need no masks. A pixel that leaves copies its results to its lane in the frame outside.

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

/// A register and whatever follows it. Its fixed length leaves the loops with no bounds to check. It is made of cells, since
/// the windows of two registers may overlap, though the registers never do.
type Window = [Cell<f64>; MAX_LANES + CHUNK];

/// One open branch or loop.
struct Frame {
    /// How many pixels are running in the frame around this one.
    outer_count: usize,
    /// For each running pixel, its lane in the frame around this one.
    origins: Box<LaneList>,
    /// Whether `origins` is in rising order, as it is until a pixel leaves early.
    is_rising: bool,
    detector: CycleDetector,
    /// The iterations so far, if it is a loop that can run in bursts.
    iterations: u64,
}

/// The frames that a machine is in, and so which pixel is in which lane.
///
/// The machine calls it for each `Narrow` and `Leave`. Between those, the running pixels are just the lanes below `count`,
/// and there is always at least one.
pub struct FrameStack {
    /// How many pixels are running in the innermost frame.
    pub count: usize,
    /// How many frames are open.
    depth: usize,
    /// The open frames, outermost first, and then closed ones that are kept for their memory.
    stack: Vec<Frame>,
    /// Room for [`leave`](Self::leave) to list the lanes that leave.
    leaving: LaneList,
    /// Room for it to list the lanes that move into their places.
    movers: LaneList,
    /// The pixels that this run has given up on, by their first lanes. `None` if it must finish them all.
    pub stragglers: Option<Vec<usize>>,
    /// How many pixels have skipped iterations, in all runs so far.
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

/// Fills the lanes after the last pixel with the first one's value. Kernels run on whole chunks, and stale values there
/// could send them down their slow paths.
#[inline(always)]
fn pad(register: &Window, count: usize) {
    debug_assert!(count <= MAX_LANES);
    let first = register[0].get();
    for lane in &register[count.min(MAX_LANES)..][..CHUNK] {
        lane.set(first);
    }
}

/// Returns the cells of these rising `lanes`, if they are consecutive. Neighbours often go the same way, and can then be
/// moved as one vector.
#[inline(always)]
fn consecutive<'a>(register: &'a Window, lanes: &[u16; CHUNK]) -> Option<&'a [Cell<f64>; CHUNK]> {
    register[index(lanes[0])..]
        .first_chunk()
        .filter(|_| lanes[CHUNK - 1] - lanes[0] == CHUNK as u16 - 1)
}

#[inline(always)]
fn copy_chunk(to: &[Cell<f64>; CHUNK], from: &[Cell<f64>; CHUNK]) {
    // Reading all before writing any lets the compiler use vectors, although the two might overlap.
    let values = from.each_ref().map(Cell::get);
    for (lane, value) in to.iter().zip(values) {
        lane.set(value);
    }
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
        let to = window(memory, copy.to);
        let from = window(memory, copy.from);
        if copy.from.varies() {
            for lane in leaving.clone() {
                to[index(origins[lane])].set(from[lane].get());
            }
        } else {
            let value = from[0].get();
            for lane in leaving.clone() {
                to[index(origins[lane])].set(value);
            }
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

    /// Starts a run of `count` pixels, in no frame.
    pub fn reset(&mut self, count: usize) {
        self.count = count;
        self.depth = 0;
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

    /// Opens a frame, and returns its origins for the caller to fill.
    fn push(&mut self) -> &mut LaneList {
        if self.depth == self.stack.len() {
            self.stack.push(Frame {
                outer_count: 0,
                origins: Box::new([0; _]),
                is_rising: true,
                detector: CycleDetector::default(),
                iterations: 0,
            });
        }
        self.depth += 1;
        let frame = &mut self.stack[self.depth - 1];
        frame.outer_count = self.count;
        frame.is_rising = true;
        frame.detector.reset();
        frame.iterations = 0;
        &mut frame.origins
    }

    /// Starts a frame for all of the running pixels.
    #[inline(always)]
    pub fn enter_all(&mut self, memory: &mut [f64], captures: &[Move]) {
        let padded = self.count.next_multiple_of(CHUNK);
        for (lane, origin) in self.push()[..padded].iter_mut().enumerate() {
            *origin = lane as u16;
        }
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
        let memory = cells(memory);
        let count = self.count;
        let origins = chosen.list(count, self.push());
        for copy in captures {
            let to = window(memory, copy.to);
            let from = window(memory, copy.from);

            // Gather a chunk at a time, and then the few that are left.
            let (groups, rest) = origins.as_chunks();
            for (to, group) in to.as_chunks::<CHUNK>().0.iter().zip(groups) {
                if let Some(from) = consecutive(from, group) {
                    copy_chunk(to, from);
                } else {
                    for (lane, &origin) in to.iter().zip(group) {
                        lane.set(from[index(origin)].get());
                    }
                }
            }
            for (lane, &origin) in to[origins.len() - rest.len()..].iter().zip(rest) {
                lane.set(from[index(origin)].get());
            }
            pad(to, origins.len());
        }
        self.count = origins.len();
    }

    /// Counts an iteration of the innermost frame's loop, and returns whether it is time to look for cycles.
    #[inline(always)]
    pub fn tick(&mut self, cycle: &Cycle<Address>) -> bool {
        self.stack[self.depth - 1].detector.tick(cycle)
    }

    /// Counts an iteration of the innermost frame's loop, and returns how many it has had.
    #[inline(always)]
    pub fn count_iteration(&mut self) -> u64 {
        let frame = &mut self.stack[self.depth - 1];
        frame.iterations += 1;
        frame.iterations
    }

    /// Returns how many iterations of the innermost frame's loop can go by before it has to look for cycles.
    pub fn idle_iterations(&self, interval: u32) -> u64 {
        let frame = &self.stack[self.depth - 1];
        frame.detector.idle_iterations(interval)
    }

    /// Counts the iterations of a burst, which must be [idle](Self::idle_iterations).
    pub fn count_burst(&mut self, iterations: u64) {
        let frame = &mut self.stack[self.depth - 1];
        frame.iterations += iterations;
        frame.detector.pass(iterations);
    }

    /// Returns the lane that a running pixel has in the frame around this one.
    pub fn origin(&self, lane: u16) -> u16 {
        self.stack[self.depth - 1].origins[usize::from(lane)]
    }

    /// Takes out of the frame the `chosen` pixels, which may be none or all, and those whose state has repeated. Returns
    /// whether that has ended the frame.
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

        // Only the outermost loop gives up on pixels, since they have to start again from the beginning.
        if depth == 0
            && let Some(stragglers) = &mut self.stragglers
            && detector.has_only_stragglers(cycle, memory, self.count)
        {
            for (lane, &origin) in origins[..self.count].iter().enumerate() {
                if !chosen.contains(lane) {
                    stragglers.push(origin.into());
                    chosen.insert(lane);
                }
            }
        }

        let has_ended = chosen.is_full(self.count);
        if has_ended {
            self.leave_all(memory, results);
        } else if !chosen.is_empty(self.count) {
            self.leave(memory, chosen, results, live);
        }

        // A pixel that skipped has handed out its counters as they are now. Move them on to where the loop would end.
        for copy in results {
            let Some((_, step)) = cycle
                .counters
                .iter()
                .find(|(counter, _)| counter.start == copy.from.start)
            else {
                continue;
            };
            for skip in &self.stack[depth].detector.skipping {
                memory[copy.to.lane(skip.origin.into())] += step * skip.iterations;
            }
        }
        has_ended
    }

    /// Ends the frame, with the results of all its running pixels.
    #[inline(always)]
    pub fn leave_all(&mut self, memory: &mut [f64], results: &[Move]) {
        self.depth -= 1;
        let frame = &self.stack[self.depth];
        let memory = cells(memory);

        // While the origins are in order, whole chunks may be consecutive, and go as one.
        let in_order = if frame.is_rising { self.count } else { 0 };
        let (groups, _) = frame.origins[..in_order].as_chunks();
        for copy in results {
            let to = window(memory, copy.to);
            let (from, _) = window(memory, copy.from).as_chunks::<CHUNK>();
            for (k, group) in groups.iter().enumerate() {
                let from = &from[k & copy.from.mask as usize];
                if let Some(to) = consecutive(to, group) {
                    copy_chunk(to, from);
                } else {
                    for (lane, &origin) in from.iter().zip(group) {
                        to[index(origin)].set(lane.get());
                    }
                }
            }
        }

        let rest = groups.len() * CHUNK..self.count.min(MAX_LANES);
        scatter(memory, results, &frame.origins, rest);
        self.count = frame.outer_count;
    }

    /// Takes some of the running pixels out of the frame, but not all, and closes up the others in the `live` registers.
    #[inline(always)]
    pub fn leave(
        &mut self,
        memory: &mut [f64],
        chosen: &LaneSet,
        results: &[Move],
        live: &[Address],
    ) {
        let memory = cells(memory);
        let frame = &mut self.stack[self.depth - 1];
        let origins = &mut *frame.origins;
        frame.is_rising = false;
        let leaving = chosen.list(self.count, &mut self.leaving);
        debug_assert!((1..self.count).contains(&leaving.len()));
        scatter(memory, results, origins, leaving.iter().copied().map(index));

        // The pixels that stay past the new end fill the holes before it, of which there are just as many.
        let staying = self.count - leaving.len();
        let mut movers = 0;
        for lane in staying..self.count {
            self.movers[index(movers)] = lane as u16;
            movers += usize::from(!chosen.contains(lane));
        }
        let moves = leaving
            .iter()
            .zip(&self.movers[..movers])
            .map(|(&hole, &mover)| (index(hole), index(mover)));
        for (hole, mover) in moves.clone() {
            origins[hole] = origins[mover];
        }
        for &address in live {
            let register = window(memory, address);
            for (hole, mover) in moves.clone() {
                register[hole].set(register[mover].get());
            }
            pad(register, staying);
        }
        self.count = staying;
    }
}
