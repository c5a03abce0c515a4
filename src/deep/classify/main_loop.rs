//! What the classification knows of the loop that is perturbed.

use rustc_hash::FxHashMap;

use super::{
    accumulators::{Extremum, LinearCycle},
    counters::Counter,
    interior::Periodicity,
};
use crate::{
    ir::graph::{BlockId, NodeId},
    value::Val,
};

/// The most numbers that the state, the parameters and the accumulators may each have for BLA. A step holds matrices of
/// those sizes, so its memory grows with their squares.
pub const MAX_BLA_SIZE: usize = 8;

/// The loop that is perturbed: the roles of its carried values and exits, and the shortcuts that are sound for it.
///
/// The classification makes it. The VM's programs, the reference orbit and the lanes read it, and all lay out their numbers
/// in the order of the lists here. Each node is one real number, so a complex variable is two. The [module](super) has an
/// example of each role.
#[derive(Default)]
pub struct MainLoop {
    pub body: BlockId,
    /// The carried values that have deltas: the orbit state, and then the *followers*, which only remember something of an
    /// earlier iteration, as `last` does in `last = z`.
    pub state: Vec<NodeId>,
    /// The length of the orbit state, which is the first part of `state`.
    pub orbit_len: usize,
    /// The groups of the orbit state whose members all feed each other, as indices into `state`.
    pub cycles: Vec<Vec<usize>>,
    /// The carried values that feed the orbit state but are the same for all pixels, as `$count` in `z = z ^ 2 + c / $count`.
    /// They make each iteration a different map.
    pub drivers: Vec<NodeId>,
    /// The carried values that follow from the number of iterations. A lane holds none of them.
    pub counters: FxHashMap<NodeId, Counter>,
    /// The carried values that a lane holds whole, and not as deltas: the followers, which so have both forms, then
    /// the statistics, and then those that keep an extremum.
    pub plain: Vec<NodeId>,
    /// The values from before the loop that differ between pixels and that an iteration reads, as `c` in z² + c. With BLA,
    /// those that only the plain values read are among them.
    pub parameters: Vec<Val>,
    /// Whether the orbit state's iteration reads a parameter, as in a Mandelbrot set and unlike in a Julia set.
    pub is_orbit_parametric: bool,
    /// The first exit that the counters force, and after how many iterations.
    pub limit: Option<(NodeId, u64)>,
    /// The exits that do more than compare counters.
    pub tests: Vec<NodeId>,
    /// Those of the `tests` that compare polynomials in the orbit state, of degree 2 at most. A radius around the reference
    /// can rule such an exit out.
    pub quadratic_tests: Vec<NodeId>,
    /// The nodes of the loop's block that have to wait for its last exit, because they write arrays. In rising order.
    pub deferred: Vec<NodeId>,
    /// Whether the orbit state is fed back by sums and scaling alone, as the partial sum of a series is.
    pub is_series: bool,
    /// Whether a lane may go on from another iteration of the reference than its own.
    pub can_rebase: bool,
    /// Whether runs of iterations can be skipped, by bilinear approximation. The statistics are then all accumulators.
    pub has_bla: bool,
    /// The last of the `plain` values, with their terms. Empty without BLA.
    pub extrema: Vec<Extremum>,
    /// The cycles among the accumulators that can be held times a power of 2. Empty without BLA.
    pub linear_cycles: Vec<LinearCycle>,
    /// What a lane has to compare to see that it repeats, if it can.
    pub periodicity: Option<Periodicity>,
    /// Whether an iteration can meet a singularity, an overflow or a constant that is not finite.
    pub may_fail: bool,
    /// The highest power of a delta that an iteration may come down to, at a critical point. It is at least 2.
    pub order: u32,
}

impl MainLoop {
    /// Returns the plain values that a skip maps linearly. A loop that cannot skip has none.
    pub fn accumulators(&self) -> &[NodeId] {
        if !self.has_bla {
            return &[];
        }
        let followers = self.state.len() - self.orbit_len;
        &self.plain[followers..self.plain.len() - self.extrema.len()]
    }

    /// Whether the reference works out the state's derivative by the parameters. BLA needs that, and so does ending the
    /// reference after one period.
    pub fn has_parameter_derivative(&self) -> bool {
        self.can_rebase && self.parameters.len() <= MAX_BLA_SIZE
    }
}
