//! Finds the rates of carried values that are 0, or equal but for their signs, on every iteration.
//!
//! The four rates of an analytic orbit are two numbers, by the Cauchy-Riemann equations. That can only be shown by
//! induction, so this is optimistic value numbering, after Simpson. It first assumes that all rates are 0, and the graph is
//! rewritten on that assumption. Rates that then start or go on differently are split into classes, until none do.

use rustc_hash::FxHashMap;

use super::{
    flow::Flow,
    rates::{INPUTS, Rate, leads_with_minus},
};
use crate::ir::graph::{BlockId, Graph, Kind, NodeId};

/// One rate of one of the source's carried values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CarriedRate {
    pub node: NodeId,
    /// A position in [`INPUTS`].
    pub input: usize,
}

/// What a rewrite has made of a [`CarriedRate`].
pub struct Observed {
    pub rate: CarriedRate,
    pub body: BlockId,
    pub first: Rate,
    pub next: Rate,
}

/// The rates of one class are one carried value of the new graph, or its negative.
#[derive(Clone, Copy)]
pub struct Membership {
    pub class: usize,
    pub is_negated: bool,
}

/// An assumption of which rates are equal.
pub struct Sharing {
    /// A rate that is missing here is 0.
    members: FxHashMap<CarriedRate, Membership>,
    class_count: usize,
}

impl Sharing {
    pub fn optimistic() -> Self {
        Self {
            members: FxHashMap::default(),
            class_count: 0,
        }
    }

    /// Gives every rate that may be other than 0 a class of its own, which needs no proof.
    pub fn none(graph: &Graph, flow: &Flow) -> Self {
        let needed = || graph.node_ids().filter(|&id| flow.needs_gradient[id]);
        let is_moved_by = |&position: &usize| {
            needed().any(|id| matches!(graph.nodes[id].kind, Kind::Input(input) if INPUTS[position].moves(input)))
        };
        let inputs: Vec<_> = (0..INPUTS.len()).filter(is_moved_by).collect();

        let mut members = FxHashMap::default();
        for node in needed().filter(|&id| matches!(graph.nodes[id].kind, Kind::Carried)) {
            for &input in &inputs {
                let membership = Membership {
                    class: members.len(),
                    is_negated: false,
                };
                members.insert(CarriedRate { node, input }, membership);
            }
        }
        Self {
            class_count: members.len(),
            members,
        }
    }

    /// Returns `None` for a rate that is 0.
    pub fn membership(&self, rate: CarriedRate) -> Option<Membership> {
        self.members.get(&rate).copied()
    }

    /// Returns whether a rewrite bears the assumption out. If not, the classes that it contradicts are split.
    pub fn confirm(&mut self, observed: &[Observed]) -> bool {
        let mut classes = FxHashMap::default();
        let mut members = FxHashMap::default();
        for seen in observed {
            // A new class takes the sign of its next value, which saves a negation in each iteration.
            let ends = [seen.next, seen.first];
            let earlier = self.membership(seen.rate);
            let is_negated = match earlier {
                Some(membership) => membership.is_negated,
                None if ends == [Rate::Zero; 2] => continue,
                None => leads_with_minus(&ends),
            };
            let key = (
                seen.body,
                earlier.map(|membership| membership.class),
                ends.map(|end| end.negated_if(is_negated)),
            );
            let fresh = classes.len();
            let class = *classes.entry(key).or_insert(fresh);
            members.insert(seen.rate, Membership { class, is_negated });
        }

        // Classes are only ever split or added, so an equal number means the same classes.
        let is_confirmed = classes.len() == self.class_count;
        self.class_count = classes.len();
        self.members = members;
        is_confirmed
    }
}
