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

/// A state, its parameters and its accumulators may each have this many numbers, for iterations to be skipped.
pub const MAX_BLA_SIZE: usize = 8;

/// The `MainLoop` is the loop that has the orbit state.
#[derive(Default)]
pub struct MainLoop {
    pub body: BlockId,
    /// `state` holds the orbit state, and then the followers.
    pub state: Vec<NodeId>,
    /// `orbit_len` is the length of the orbit state, which is the first part of `state`.
    pub orbit_len: usize,
    /// `cycles` holds the orbit state's cycles, as indices into `state`.
    pub cycles: Vec<Vec<usize>>,
    /// `drivers` holds the carried values that feed the orbit state, but are the same for all pixels.
    pub drivers: Vec<NodeId>,
    pub counters: FxHashMap<NodeId, Counter>,
    /// `plain` holds the carried values that a lane holds as they are. The followers are among them, and come first.
    pub plain: Vec<NodeId>,
    /// `parameters` holds the early values that move, and that an iteration of the state reads.
    pub parameters: Vec<Val>,
    pub is_orbit_parametric: bool,
    /// `limit` holds the first exit that counters force, and after how many iterations.
    pub limit: Option<(NodeId, u64)>,
    /// `tests` holds the exits that do more than compare counters.
    pub tests: Vec<NodeId>,
    /// These are the exits that compare polynomials in the orbit state, of degree 2 at most. A radius can rule such an exit
    /// out.
    pub quadratic_tests: Vec<NodeId>,
    /// Whether the orbit state is fed back by sums and scaling alone.
    pub is_series: bool,
    /// Whether a lane may go on from another row than its own.
    pub can_rebase: bool,
    /// Whether runs of iterations can be skipped. The plain values are then followers, accumulators and extrema,
    /// in that order.
    pub has_bla: bool,
    pub extrema: Vec<Extremum>,
    /// These are the cycles among those accumulators that can be scaled.
    pub linear_cycles: Vec<LinearCycle>,
    /// This is there if a lane can be seen to repeat.
    pub periodicity: Option<Periodicity>,
    /// Whether an iteration can meet a singularity, an overflow or a constant that is not finite.
    pub may_fail: bool,
    /// `order` is the highest power of a delta that an iteration may come down to.
    pub order: u32,
}

impl MainLoop {
    /// Returns the plain values that a skip maps linearly. A loop that cannot skip has none.
    pub fn accumulators(&self) -> &[NodeId] {
        if self.has_bla {
            &self.plain[self.state.len() - self.orbit_len..self.plain.len() - self.extrema.len()]
        } else {
            &[]
        }
    }

    /// Whether the rows have the state's derivative by the parameters, which skips and returns are found from.
    pub fn has_parameter_derivative(&self) -> bool {
        self.can_rebase && self.parameters.len() <= MAX_BLA_SIZE
    }
}
