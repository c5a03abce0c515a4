//! Finds the loops in which a pixel whose state repeats can skip to the end.
//!
//! In floating point, an attracted orbit comes to repeat bit for bit. If the loop's counters do
//! nothing but bound it, such a pixel will take no other exit than its *limit*, and will be in a
//! known phase of its cycle when it does. The VM watches for a repeat at the limit's exit. This file
//! works out what it has to compare there, which is the *state*.
//!
//! The state is what decides the other exits, and what is read after the limit. So a sum that only
//! escaped pixels look at need not repeat: with the counters at their final values, the branch that
//! reads it is dead.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    counters::{Counters, Limit},
    graph::{BlockId, Graph, Kind, NodeId, PerBlock, PerNode, defining_node, result},
    read_after::read_after,
};
use crate::value::Val;

/// The choices of how many iterations lie between comparisons. A cycle shows soonest if its period
/// divides the interval, so these have many divisors.
const INTERVALS: [u32; 4] = [12, 24, 60, 120];
/// The least work between comparisons, in additions. One costs about 8, so they add under 2%.
const COST_BETWEEN_COMPARISONS: u32 = 480;
/// A loop of fewer intervals is over before an orbit has settled. On real formulas, both 2 and 8
/// were slower.
const MIN_INTERVALS: u32 = 4;
/// The fewest iterations that repay watching a loop which all pixels would otherwise leave
/// together. Letting them leave one by one has a cost of its own.
const LONG_LOOP: f64 = 2000.0;
/// The most loops for which [`read_after`] is asked. It looks at the whole program each time.
const MAX_PRUNED: usize = 16;

/// What the VM needs to skip the periods of one loop. `T` is a value, and later its register.
#[derive(Clone)]
pub struct Cycle<T> {
    /// If these are as they were on an earlier iteration, so is everything that matters.
    pub state: Vec<T>,
    pub limit: Limit<T>,
    /// The counters among the values that the exit hands out, each with its step. A skip has to
    /// advance them.
    pub counters: Vec<(T, f64)>,
    /// Whether any state is read after the limit. If not, a pixel can leave as soon as it repeats.
    pub keeps_phase: bool,
    /// The iterations from one comparison to the next.
    pub interval: u32,
}

impl<T: Copy> Cycle<T> {
    pub fn map<U>(&self, mut read: impl FnMut(T) -> U) -> Cycle<U> {
        Cycle {
            state: self.state.iter().copied().map(&mut read).collect(),
            limit: self.limit.map(&mut read),
            counters: self
                .counters
                .iter()
                .map(|&(counter, step)| (read(counter), step))
                .collect(),
            keeps_phase: self.keeps_phase,
            interval: self.interval,
        }
    }
}

/// Finds the cycles, by the exit of their limit. The arguments are as in
/// [`Schedule`](super::Schedule).
pub fn find(
    graph: &Graph,
    blocks: &PerBlock<Vec<NodeId>>,
    live: &PerNode<bool>,
    varies: &PerNode<bool>,
) -> FxHashMap<NodeId, Cycle<Val>> {
    let mut finder = CycleFinder {
        graph,
        blocks,
        live,
        varies,
        prunings_left: MAX_PRUNED,
    };
    let loops = graph
        .blocks
        .iter_enumerated()
        .filter(|(_, block)| block.loop_span.is_some() && live[block.owner]);
    loops.filter_map(|(body, _)| finder.examine(body)).collect()
}

struct CycleFinder<'a> {
    graph: &'a Graph,
    blocks: &'a PerBlock<Vec<NodeId>>,
    live: &'a PerNode<bool>,
    varies: &'a PerNode<bool>,
    prunings_left: usize,
}

/// For each node that runs inside a loop, its *position*: the node at the top level of the loop
/// that it runs as a part of. Positions compare in the order that an iteration reaches them.
type Positions = FxHashMap<NodeId, NodeId>;

/// A value that matters, and the position at which it is read.
struct Use {
    position: NodeId,
    value: Val,
}

/// The exit of a loop that has its limit.
struct LimitExit {
    node: NodeId,
    /// Its place among the loop's exits, and so among the arguments of the loop's phis.
    index: usize,
    limit: Limit<Val>,
}

impl CycleFinder<'_> {
    /// Returns the exit at which to watch this loop, and for what, if watching can work and pay.
    fn examine(&mut self, body: BlockId) -> Option<(NodeId, Cycle<Val>)> {
        let graph = self.graph;
        let counters = Counters::new(graph, body);
        let (exit, mut uses) = self.split_exits(body, &counters)?;
        let positions = self.positions(body);
        let interval = self.interval(&positions)?;
        let iterations = counters.trip_count(exit.limit);
        if !self.is_long_enough(body, iterations, interval) {
            return None;
        }

        // Of what the limit's exit hands out, a counter can be advanced. Anything else that changes
        // and is read afterwards has to repeat.
        let read = self.read_after_limit(body, &exit, &counters, iterations);
        let mut counters_handed_out = Vec::new();
        let mut keeps_phase = false;
        for &phi in graph.blocks[body]
            .results
            .iter()
            .filter(|&&phi| self.live[phi])
        {
            let value = graph.nodes[phi].args[exit.index];
            let is_read = read.as_ref().is_none_or(|read| read.contains(&phi));
            if let Some(counter) = counters.counter(value) {
                counters_handed_out.push((value, counter.step));
            } else if is_read && counters.changing.contains(&defining_node(value)) {
                let position = exit.node;
                uses.push(Use { position, value });
                keeps_phase = true;
            }
        }

        let cycle = Cycle {
            state: self.state(exit.node, uses, &positions, &counters)?,
            limit: exit.limit,
            counters: counters_handed_out,
            keeps_phase,
            interval,
        };
        Some((exit.node, cycle))
    }

    /// Returns the first exit that has a limit, and all the other conditions that end the loop.
    fn split_exits(&self, body: BlockId, counters: &Counters) -> Option<(LimitExit, Vec<Use>)> {
        let mut found = None;
        let mut uses = Vec::new();
        for (index, &node) in self.graph.blocks[body].exits.iter().enumerate() {
            let conditions = counters.conditions(node);
            let others = match conditions.limit {
                Some(limit) if found.is_none() => {
                    found = Some(LimitExit { node, index, limit });
                    conditions.others
                }
                _ => self.graph.nodes[node].args.clone(),
            };
            uses.extend(others.into_iter().map(|value| Use {
                position: node,
                value,
            }));
        }
        Some((found?, uses))
    }

    fn positions(&self, body: BlockId) -> Positions {
        let mut positions = Positions::default();
        let mut pending = vec![(body, None)];
        while let Some((block, position_of_block)) = pending.pop() {
            for &id in &self.blocks[block] {
                let position = position_of_block.unwrap_or(id);
                positions.insert(id, position);
                if let Kind::When { body, .. } | Kind::Loop { body } = self.graph.nodes[id].kind {
                    pending.push((body, Some(position)));
                }
            }
        }
        positions
    }

    /// Chooses the iterations between comparisons, by the cost of one. `None` if the loop prints or
    /// plots, since no iteration of that may be skipped.
    fn interval(&self, positions: &Positions) -> Option<u32> {
        let mut cost = 0u32;
        for &id in positions.keys() {
            match self.graph.nodes[id].kind {
                Kind::Record(_) => return None,
                Kind::Op(op) => cost = cost.saturating_add(op.cost()),
                _ => {}
            }
        }
        let is_enough = |interval: &u32| interval.saturating_mul(cost) >= COST_BETWEEN_COMPARISONS;
        INTERVALS
            .into_iter()
            .find(is_enough)
            .or(INTERVALS.last().copied())
    }

    /// `iterations` is `None` if the limit is not known until the program runs.
    fn is_long_enough(&self, body: BlockId, iterations: Option<f64>, interval: u32) -> bool {
        let pixels_leave_apart = self.varies[self.graph.blocks[body].owner];
        if pixels_leave_apart {
            iterations.is_none_or(|iterations| iterations >= f64::from(MIN_INTERVALS * interval))
        } else {
            iterations.is_some_and(|iterations| iterations >= LONG_LOOP)
        }
    }

    /// Returns the nodes that matter to a pixel which has reached the limit. `None` if any may.
    fn read_after_limit(
        &mut self,
        body: BlockId,
        exit: &LimitExit,
        counters: &Counters,
        iterations: Option<f64>,
    ) -> Option<FxHashSet<NodeId>> {
        let iterations = iterations?;
        let block = &self.graph.blocks[body];
        // In an outer loop, what is dead on this iteration may be read on the next.
        if block.loops > 1 {
            return None;
        }
        self.prunings_left = self.prunings_left.checked_sub(1)?;

        let mut final_values = FxHashMap::default();
        for &phi in &block.results {
            let handed_out = self.graph.nodes[phi].args[exit.index];
            if let Some(value) = counters.after(handed_out, iterations) {
                final_values.insert(result(phi, 0), value);
            }
        }
        Some(read_after(self.graph, self.live, body, final_values))
    }

    /// Returns the changing values that are live across `exit` on the way to `uses`: those made
    /// before it in an iteration, and read at or after it. `None` if a use depends on a counter, and
    /// so never repeats, or on an array that the loop writes, which is not compared.
    fn state(
        &self,
        exit: NodeId,
        mut uses: Vec<Use>,
        positions: &Positions,
        counters: &Counters,
    ) -> Option<Vec<Val>> {
        let mut visited = FxHashSet::default();
        let mut state = Vec::new();
        while let Some(Use {
            position: used_at,
            value,
        }) = uses.pop()
        {
            let id = defining_node(value);
            let node = &self.graph.nodes[id];
            let Some(mut made_at) = positions.get(&id).copied() else {
                continue;
            };
            if !counters.changing.contains(&id) {
                continue;
            }

            // A condition may become a part of its branch, and have no register to compare. Taking
            // it to be made where it is used puts its arguments in the state instead.
            if node.is_condition() && used_at >= exit {
                made_at = used_at;
            }
            if made_at < exit && used_at >= exit {
                state.push(value);
            }

            // That means a node can be met on both sides of the exit, and is followed once for each.
            if !visited.insert((id, made_at >= exit)) {
                continue;
            }
            match node.kind {
                Kind::Carried if counters.counter(value).is_some() => return None,
                _ if node.writes_memory() => return None,
                // One of this loop's own, and no inner loop's, is read at the end of the iteration
                // before.
                Kind::Carried if made_at == id => uses.push(Use {
                    position: NodeId::END,
                    value: node.next_value(),
                }),
                _ => {
                    for &value in &node.args {
                        uses.push(Use {
                            position: made_at,
                            value,
                        });
                    }
                    for control in self.graph.controls(id) {
                        uses.push(Use {
                            position: positions[&control],
                            value: result(control, 0),
                        });
                    }
                }
            }
        }
        state.sort();
        state.dedup();
        Some(state)
    }
}
