//! Bilinear approximation, or BLA, by which lanes skip iterations.
//!
//! While a delta d is small, an iteration is linear in it and in the parameters' deltas p, and so is any run
//! of iterations: d' = J d + B p.

use super::affine::{Affine, ByPart, StateVector};
use crate::math::wide::Wide;

/// The length of a table's shortest steps, but for those that are cut short. The VM runs fewer iterations
/// faster than a lane can skip them, and a step for every row would take most of a reference's memory.
pub const LEAF_ROWS: usize = 16;

/// What some iterations do to a lane's accumulators and extrema.
#[derive(Clone)]
pub struct StatisticsStep {
    /// The map of the accumulators, if there are any. Its only parameter is the number 1.
    pub accumulators: Option<Affine>,
    /// The least of each extremum's terms, each taken times its sign.
    pub minima: StateVector,
}

impl StatisticsStep {
    fn append(&mut self, next: &Self) {
        if let (Some(own), Some(next)) = (&mut self.accumulators, &next.accumulators) {
            own.append(next);
        }
        for (own, &next) in self.minima.iter_mut().zip(&next.minima) {
            if next < *own {
                *own = next;
            }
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

/// What some iterations do to a lane whose delta is small enough.
#[derive(Clone)]
pub struct LinearRun {
    /// J and B.
    pub deltas: Affine,
    /// Boxed, since many formulas have none and a reference has many runs.
    pub statistics: Option<Box<StatisticsStep>>,
    /// The number of iterations.
    pub length: usize,
    /// The exponent of the least that a delta is multiplied by on the way.
    pub dip: i64,
}

impl LinearRun {
    /// Makes this run go on with `next`. `growth` is the norm of its J so far.
    #[inline]
    pub fn append(&mut self, next: &Self, growth: Wide) {
        self.deltas.append(&next.deltas);
        if let (Some(own), Some(next)) = (&mut self.statistics, &next.statistics) {
            own.append(next);
        }
        self.dip = self
            .dip
            .min(growth.magnitude() + next.dip)
            .max(Wide::MIN_EXPONENT);
        self.length += next.length;
    }
}

/// A linear run, and the deltas that it is valid for.
#[derive(Clone)]
pub struct BlaStep {
    pub run: LinearRun,
    /// The step is valid while these, times the lengths of d and of p, sum to less than 1.
    sensitivity: ByPart<Wide>,
}

/// Returns the larger number, and takes NaN for infinite.
#[inline]
fn larger(a: Wide, b: Wide) -> Wide {
    if !a.is_finite() || !b.is_finite() {
        Wide::INFINITY
    } else if a < b {
        b
    } else {
        a
    }
}

impl BlaStep {
    /// Makes a step. One with a number that is not finite is never valid.
    #[inline]
    pub fn new(run: LinearRun, mut sensitivity: ByPart<Wide>) -> Self {
        if !run.deltas.is_finite()
            || !run
                .statistics
                .as_deref()
                .is_none_or(StatisticsStep::is_finite)
        {
            sensitivity.state = Wide::INFINITY;
            sensitivity.parameters = Wide::INFINITY;
        }
        Self { run, sensitivity }
    }

    /// Returns the exponents below which d and p may take this step.
    #[inline]
    pub fn validity_radii(&self) -> ByPart<i64> {
        // A number is under twice its power of 2, so this keeps each term of the sum below 1/2.
        let radius = |sensitivity: Wide| -sensitivity.magnitude() - 2;
        ByPart {
            state: radius(self.sensitivity.state),
            parameters: radius(self.sensitivity.parameters),
        }
    }

    /// Makes this step go on with `next`, which has to be valid for the delta that this one leaves.
    #[inline]
    fn append(&mut self, next: &Self) {
        let norms = self.run.deltas.norms();
        let own = self.sensitivity;
        let later = next.sensitivity;
        self.sensitivity = ByPart {
            state: larger(own.state, later.state * norms.state),
            parameters: larger(
                own.parameters,
                later.state * norms.parameters + later.parameters,
            ),
        };
        self.run.append(&next.run, norms.state);
    }

    fn bytes(&self) -> usize {
        let statistics = self
            .run
            .statistics
            .as_deref()
            .map_or(0, StatisticsStep::bytes);
        size_of::<Self>() + self.run.deltas.heap_bytes() + statistics
    }
}

/// The leaves of a [`BlaTable`] that is being built.
#[derive(Default)]
pub struct Leaves {
    steps: Vec<BlaStep>,
    /// Whether the last leaf takes more iterations.
    is_open: bool,
}

impl Leaves {
    /// Adds the next iteration, and returns the number of the leaf that starts with it, if one does.
    ///
    /// An iteration that `stands_alone` gets a leaf of its own, so that a lane can skip right up to it and on
    /// from it.
    #[inline]
    pub fn push(&mut self, step: BlaStep, stands_alone: bool) -> Option<u32> {
        if let Some(leaf) = self.steps.last_mut()
            && self.is_open
            && !stands_alone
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

/// A binary tree of steps. Step i of level k does what the 2^k leaves from number i 2^k on do.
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

    /// Returns the steps that start with a leaf, shortest first. Each is valid only if the one before it is.
    #[inline]
    pub fn steps_from(&self, leaf: Option<u32>) -> impl Iterator<Item = &BlaStep> {
        let aligned_levels = leaf.map_or(0, |leaf| leaf.trailing_zeros() as usize + 1);
        let leaf = leaf.unwrap_or_default() as usize;
        let levels = self.levels.iter().take(aligned_levels).enumerate();
        levels.map_while(move |(level, steps)| steps.get(leaf >> level))
    }
}
