//! Recognizes the loop of z² + c, which small groups can run without the VM.

use super::lazy::Written;
use crate::{
    deep::{
        classify::MainLoop,
        layout::{
            inputs::{Input, Part},
            outputs::{LeaveReason, iteration},
            rows::RowLayout,
            slots::Slot,
        },
    },
    ir::graph::{Graph, Kind, NodeId, defining_node, result, result_index},
    math::op::Op,
    routine::Routine,
    value::Val,
};

/// The slots of an iteration that takes the delta z to (2Z + z) z + c, where Z is the row's state.
#[derive(Clone, Copy)]
pub struct SquareStep {
    pub z: [Slot; 2],
    /// `None` in a Julia set, where c has no delta.
    pub c: Option<[Slot; 2]>,
}

impl SquareStep {
    /// Returns the step, if the unchecked loop that has been `written` does that and nothing else. It goes by the
    /// graph, so it does not matter how the formula spells it.
    pub fn recognize(written: &Written, main: &MainLoop) -> Option<Self> {
        let graph = &written.graph;
        let [re, im] = written.slot_outputs[..] else {
            return None;
        };

        // No lane leaves but by its bounds, by a pause, or by the one exit that the counters force.
        let reasons = graph.node(graph.outputs[iteration::REASON]);
        let mut exits = 0;
        for &reason in &reasons.args {
            match LeaveReason::decode(graph.known(reason)?) {
                LeaveReason::OutOfBounds | LeaveReason::Paused => {}
                LeaveReason::Exit(_) => exits += 1,
                _ => return None,
            }
        }
        if exits != usize::from(main.limit.is_some()) || main.orbit_len != 2 {
            return None;
        }

        // One operation makes both parts, from the two that are carried and the row's state.
        let body = reasons.kind.result_of()?;
        let [row, x, y] = graph.blocks[body].carried[..] else {
            return None;
        };
        let next = |carried: NodeId| graph.nodes[carried].args[1];
        let args: [Val; 6] = graph.made_by(Op::DeltaSquareAdd, next(x))?;
        let state = RowLayout::of(main).state().start;
        let is_step = next(y) == result(defining_node(next(x)), 1)
            && args[..2] == [result(x, 0), result(y, 0)]
            && column_of(graph, args[2], result(row, 0)) == Some(state)
            && column_of(graph, args[3], result(row, 0)) == Some(state + 1);
        if !is_step {
            return None;
        }

        let is_zero = |value| {
            graph
                .known(value)
                .is_some_and(|known: f64| known.to_bits() == 0)
        };
        let c = match [args[4], args[5]] {
            [re, im] if is_zero(re) && is_zero(im) => None,
            [re, im] => Some([slot_of(graph, re)?, slot_of(graph, im)?]),
        };
        let z = [re.slot, im.slot];
        Some(Self { z, c })
    }
}

/// Returns the column that a value is loaded from, if it is loaded from this row.
fn column_of(graph: &Graph, value: Val, row: Val) -> Option<usize> {
    let node = graph.node(value);
    match node.kind {
        Kind::Routine(Routine::Load(first)) if node.args[0] == row => {
            Some(first + result_index(value))
        }
        _ => None,
    }
}

/// Returns the slot that a value is read from, as one double.
fn slot_of(graph: &Graph, value: Val) -> Option<Slot> {
    let Kind::Input(input) = graph.node(value).kind else {
        return None;
    };
    match Input::of(input)? {
        Input::Slot(slot, Part::Narrow) => Some(slot),
        _ => None,
    }
}
