//! Skipping iterations. While a delta is small, an iteration is linear in it, and so is any run of iterations: d' = J d + B p.

use super::affine::{Affine, StateVector};
use crate::math::wide::Wide;

/// The shortest steps in a table have this many iterations, but for those that are cut short. The VM runs fewer
/// iterations faster than a lane can skip them, and a step for every row would take most of a reference's memory.
pub const LEAF_ROWS: usize = 16;

/// A `PlainStep` is what some iterations do to a lane's accumulators and extrema.
#[derive(Clone)]
pub struct PlainStep {
    /// This maps the accumulators, with 1 as the only parameter, if there are any.
    pub accumulators: Option<Affine>,
    /// These are the least of each extremum's terms, times its sign.
    pub minima: StateVector,
}

impl PlainStep {
    fn append(&mut self, next: &Self) {
        if let (Some(own), Some(next)) = (&mut self.accumulators, &next.accumulators) {
            own.append(next);
        }
        for (own, &next) in self.minima.iter_mut().zip(&next.minima) {
            *own = if next < *own { next } else { *own };
        }
    }

    fn is_finite(&self) -> bool {
        self.accumulators.iter().all(Affine::is_finite)
            && self.minima.iter().all(|term| term.is_finite())
    }

    fn bytes(&self) -> usize {
        let minima = if self.minima.spilled() {
            size_of_val(&self.minima[..])
        } else {
            0
        };
        size_of::<Self>() + self.accumulators.as_ref().map_or(0, Affine::heap_bytes) + minima
    }
}

/// A `LinearRun` is what some iterations do to a lane whose delta is small enough.
#[derive(Clone)]
pub struct LinearRun {
    /// This maps the state's deltas, with the parameters' deltas.
    pub deltas: Affine,
    pub plain: Option<Box<PlainStep>>,
    pub length: usize,
    /// This is the exponent of the least that a delta is multiplied by on the way.
    pub dip: i64,
}

impl LinearRun {
    /// Makes this run go on with `next`. `growth` is the norm of its J so far.
    #[inline]
    pub fn append(&mut self, next: &Self, growth: Wide) {
        self.deltas.append(&next.deltas);
        if let (Some(own), Some(next)) = (&mut self.plain, &next.plain) {
            own.append(next);
        }
        self.dip = self
            .dip
            .min(growth.magnitude() + next.dip)
            .max(Wide::MIN_EXPONENT);
        self.length += next.length;
    }
}

/// A BLA step is a linear run, and the deltas that it holds for.
#[derive(Clone)]
pub struct BlaStep {
    pub run: LinearRun,
    /// The step holds while these, times the sizes of the state's and the parameters' deltas, sum to less than 1.
    sensitivity: [Wide; 2],
}

/// Takes NaN for infinite.
#[inline]
fn larger(a: Wide, b: Wide) -> Wide {
    if a.is_finite() && b.is_finite() {
        if a < b { b } else { a }
    } else {
        Wide::INFINITY
    }
}

impl BlaStep {
    /// Makes the step of one iteration.
    #[inline]
    pub fn new(
        deltas: Affine,
        plain: Option<Box<PlainStep>>,
        sensitivity: [Wide; 2],
        dip: i64,
    ) -> Self {
        let is_finite = deltas.is_finite() && plain.as_deref().is_none_or(PlainStep::is_finite);
        let sensitivity = if is_finite {
            sensitivity
        } else {
            [Wide::INFINITY; 2]
        };
        Self {
            run: LinearRun {
                deltas,
                plain,
                length: 1,
                dip,
            },
            sensitivity,
        }
    }

    /// Returns the exponents below which the state's and the parameters' deltas may take this step.
    #[inline]
    pub fn validity_radii(&self) -> [i64; 2] {
        self.sensitivity.map(|weight| -weight.magnitude() - 2)
    }

    #[inline]
    fn append(&mut self, next: &Self) {
        let ([a, b], [next_a, next_b]) = (self.sensitivity, next.sensitivity);
        let [by_state, by_parameters] = self.run.deltas.norms();
        self.sensitivity = [
            larger(a, next_a * by_state),
            larger(b, next_a * by_parameters + next_b),
        ];
        self.run.append(&next.run, by_state);
    }

    fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.run.deltas.heap_bytes()
            + self.run.plain.as_deref().map_or(0, PlainStep::bytes)
    }
}

/// `Leaves` holds the leaves of a [`BlaTable`] that is being built.
#[derive(Default)]
pub struct Leaves {
    steps: Vec<BlaStep>,
    /// Whether the last leaf takes more iterations.
    is_open: bool,
}

impl Leaves {
    /// Adds the next iteration, and returns the number of the leaf that starts with it, if one does.
    ///
    /// An iteration that `stands_alone` gets a leaf of its own, so that a lane can skip right up to it and on from it.
    #[inline]
    pub fn push(&mut self, step: BlaStep, stands_alone: bool) -> Option<u32> {
        if let Some(leaf) = self
            .steps
            .last_mut()
            .filter(|_| self.is_open && !stands_alone)
        {
            leaf.append(&step);
            self.is_open = leaf.run.length < LEAF_ROWS;
            return None;
        }
        self.steps.push(step);
        self.is_open = !stands_alone;
        Some(self.steps.len() as u32 - 1)
    }
}

/// A `BlaTable` is a binary tree of steps. Step i of level k does what the 2^k leaves from number i 2^k on do.
pub struct BlaTable {
    levels: Vec<Box<[BlaStep]>>,
}

impl BlaTable {
    pub fn new(leaves: Leaves) -> Self {
        let merged = |[first, second]: &[BlaStep; 2]| {
            let mut step = first.clone();
            step.append(second);
            step
        };
        let mut levels = vec![leaves.steps.into_boxed_slice()];
        while let (pairs @ [_, ..], _) = levels[levels.len() - 1].as_chunks() {
            levels.push(pairs.iter().map(merged).collect());
        }
        Self { levels }
    }

    /// Returns the memory that the steps hold.
    pub fn bytes(&self) -> usize {
        self.levels.iter().flatten().map(BlaStep::bytes).sum()
    }

    /// Returns the steps that start with a leaf, shortest first. Each holds only if the one before it does.
    #[inline]
    pub fn steps_from(&self, leaf: u32) -> impl Iterator<Item = &BlaStep> {
        let aligned = self
            .levels
            .iter()
            .take(leaf.trailing_zeros() as usize + 1)
            .enumerate();
        aligned.map_while(move |(level, steps)| steps.get(leaf as usize >> level))
    }
}
