//! The seam between layers: what one takes from earlier ones are inputs of its graph, and what it hands on are outputs.

use super::{
    graph::{Graph, Kind, NodeId, defining_node},
    schedule::needed_by,
    state::{Hidden, Lowering},
};
use crate::{
    check::tree::{Exported, Slot},
    diagnostic::Span,
    routine::Routine,
    types::Type,
    value::{Import, IrValue, Val, VmInput},
};

impl Lowering<'_> {
    /// Returns the value of one of the program's [imports](crate::check::tree::Program::imports).
    pub fn imported(&mut self, slot: Slot, first: Import) -> IrValue {
        let mut input = |part: usize| {
            let import = Import::new(first.layer, first.export as usize + part);
            self.builder.input(VmInput::Layer(import))
        };
        match self.job.program.slots[slot.index()].kind {
            Type::Complex => IrValue::Pair([input(0), input(1)]),
            _ => IrValue::Single(input(0)),
        }
    }

    /// Returns what later layers take from this one, whose body has just been lowered.
    pub fn exports(&mut self) -> Vec<Val> {
        let wanted = self.job.exports.iter();
        wanted.map(|&import| self.export(import)).collect()
    }

    fn export(&mut self, import: Import) -> Val {
        let exports = &self.job.program.layer(import.layer).exports;
        let mut value = match exports[import.export as usize].source {
            Exported::Level(index) => self.hidden(Hidden::COLOR[index]),
            Exported::Alpha => self.hidden(Hidden::Alpha),
            Exported::Variable { slot, part } => self.get(slot).parts()[part],
        };
        for axis in import.slopes() {
            value = self.builder.routine(Routine::Slope(axis), &[value])[0];
        }
        value
    }
}

/// Lists the inputs that a graph's outputs and reports need.
pub fn live_inputs(graph: &Graph) -> Vec<VmInput> {
    let is_live = needed_by(graph, graph.roots());
    let live = graph.node_ids().filter(|&id| is_live[id]);
    live.filter_map(|id| input_of(graph, id)).collect()
}

/// Returns the header of a loop that iterates on a value from an earlier layer, if the graph needs one.
pub fn loop_fed_by_import(graph: &Graph) -> Option<Span> {
    let is_live = needed_by(graph, graph.roots());
    let is_import = |id| input_of(graph, id).and_then(VmInput::import).is_some();
    graph.blocks.iter().find_map(|block| {
        let carried = block.carried.iter().filter(|&&id| is_live[id]);
        let next_values = carried.map(|&id| defining_node(graph.nodes[id].next_value()));
        let behind = graph.slice(next_values.collect(), &|_| false);
        block
            .loop_span
            .filter(|_| behind.into_iter().any(is_import))
    })
}

fn input_of(graph: &Graph, id: NodeId) -> Option<VmInput> {
    match graph.nodes[id].kind {
        Kind::Input(input) => Some(input),
        _ => None,
    }
}
