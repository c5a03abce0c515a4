//! Names a part of a graph by what it computes, whatever stands around it and wherever it was written.

use std::{
    fmt::Debug,
    hash::{DefaultHasher, Hash, Hasher},
    mem::discriminant,
    sync::Arc,
};

use super::{
    graph::{Graph, Kind, NodeId, PerNode, defining_node, result, result_index},
    schedule::{needed_by, schedule},
};
use crate::{
    routine::{Access, Routine, Table},
    value::{Val, VmInput},
};

/// A hash of 128 bits, which is enough to take equal hashes for equal things. It is the same only within one build.
#[derive(Clone)]
pub struct Digest([DefaultHasher; 2]);

impl Digest {
    /// Starts a digest. Those with another `purpose` never equal it.
    pub fn new(purpose: &str) -> Self {
        let mut this = Self([0, 1].map(|half| {
            let mut hasher = DefaultHasher::new();
            hasher.write_u8(half);
            hasher
        }));
        this.add(purpose);
        this
    }

    pub fn add(&mut self, item: impl Hash) {
        item.hash(self);
    }

    /// Adds something that holds doubles, and so is not `Hash`. It must derive `Debug`, which shows all their digits.
    pub fn add_fields(&mut self, item: impl Debug) {
        self.add(format!("{item:?}"));
    }

    /// Adds all that decides one of a graph's outputs, and which pixels [are seen to repeat](super::cycles). Returns
    /// `None` if another run could give something else.
    pub fn add_output_and_cycles(&mut self, graph: &Graph, output: usize) -> Option<()> {
        let mut values = vec![graph.outputs[output]];
        let mut cycles = Vec::from_iter(schedule(graph).cycles);
        cycles.sort_by_key(|(exit, _)| *exit);
        for (exit, cycle) in cycles {
            values.push(result(exit, 0));
            cycle.map(|value| values.push(value));
            self.add((cycle.state.len(), cycle.counters.len()));
            self.add((cycle.keeps_phase, cycle.interval));
        }
        let slice = Slice::of(graph, values.iter().copied().map(defining_node));
        slice.describe(&values, self);
        slice.is_repeatable().then_some(())
    }

    pub fn value(&self) -> u128 {
        let [high, low] = self.0.each_ref().map(|half| u128::from(half.finish()));
        high << 64 | low
    }
}

impl Hasher for Digest {
    fn write(&mut self, bytes: &[u8]) {
        for half in &mut self.0 {
            half.write(bytes);
        }
    }

    fn finish(&self) -> u64 {
        self.value() as u64
    }
}

/// Some nodes of a graph, with all that they need.
pub struct Slice<'a> {
    graph: &'a Graph,
    /// The digits that each uniform input stands for, in a graph [for more digits](super::Exact).
    numbers: &'a [Arc<str>],
    is_member: PerNode<bool>,
}

impl<'a> Slice<'a> {
    pub fn of(graph: &'a Graph, roots: impl IntoIterator<Item = NodeId>) -> Self {
        Self {
            graph,
            numbers: &[],
            is_member: needed_by(graph, roots),
        }
    }

    /// Returns all that is not dead.
    pub fn whole(graph: &'a Graph) -> Self {
        Self::of(graph, graph.roots())
    }

    pub fn with_numbers(self, numbers: &'a [Arc<str>]) -> Self {
        Self { numbers, ..self }
    }

    pub fn contains(&self, id: NodeId) -> bool {
        self.is_member[id]
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.graph.node_ids().filter(|&id| self.is_member[id])
    }

    pub fn inputs(&self) -> impl Iterator<Item = VmInput> {
        self.nodes()
            .filter_map(|id| match self.graph.nodes[id].kind {
                Kind::Input(input) => Some(input),
                _ => None,
            })
    }

    /// Whether a sample is sure to get the same results again. It is unless they come from the host or from another
    /// layer, of which a digest knows nothing.
    pub fn is_repeatable(&self) -> bool {
        let is_foreign = |id: NodeId| {
            matches!(
                self.graph.nodes[id].kind,
                Kind::Routine(Routine::Host(_)) | Kind::Input(VmInput::Layer(_))
            )
        };
        !self.nodes().any(is_foreign)
    }

    /// Adds the nodes, in their order, and then which of their results these `values` are.
    pub fn describe(&self, values: &[Val], digest: &mut Digest) {
        // A node goes by its place in the slice. A number is shared with any code that has it too, and stands where it
        // was first written. So it gets no place, and goes by its digits.
        let graph = self.graph;
        let nodes: Vec<_> = self.nodes().filter(|&id| !self.is_number(id)).collect();
        let place = |id: NodeId| nodes.binary_search(&id).ok();
        let add_values = |values: &[Val], digest: &mut Digest| {
            digest.add(values.len());
            for &value in values {
                let id = defining_node(value);
                debug_assert!(self.is_member[id]);
                digest.add((place(id), result_index(value)));
                if self.is_number(id) {
                    self.describe_kind(id, digest);
                }
            }
        };

        digest.add(nodes.len());
        for &id in &nodes {
            self.describe_kind(id, digest);
            add_values(&graph.nodes[id].args, digest);
            digest.add(graph.enclosing(id).map(place));
            digest.add(graph.controls(id).map(place).collect::<Vec<_>>());
        }
        add_values(values, digest);
    }

    fn is_number(&self, id: NodeId) -> bool {
        matches!(self.graph.nodes[id].kind, Kind::Constant(_)) || self.digits(id).is_some()
    }

    fn digits(&self, id: NodeId) -> Option<&str> {
        match self.graph.nodes[id].kind {
            Kind::Input(VmInput::Uniform(index)) => Some(self.numbers.get(index as usize)?),
            _ => None,
        }
    }

    fn describe_kind(&self, id: NodeId, digest: &mut Digest) {
        let kind = &self.graph.nodes[id].kind;
        digest.add(discriminant(kind));
        match kind {
            Kind::Constant(value) => digest.add(value.to_bits()),
            Kind::Input(input) => digest.add(self.digits(id).ok_or(input)),
            Kind::Op(op) => digest.add(op),
            Kind::Routine(routine) => describe_routine(routine, digest),
            Kind::Record(site) => digest.add(site),
            Kind::When { sense, .. } | Kind::Exit { sense } => digest.add(sense),
            // Which block these belong to shows in their controls.
            Kind::Loop { .. }
            | Kind::Carried
            | Kind::BranchPhi { .. }
            | Kind::BranchResult { .. }
            | Kind::ExitPhi { .. } => {}
        }
    }
}

fn describe_routine(routine: &Routine, digest: &mut Digest) {
    digest.add(discriminant(routine));
    match routine {
        Routine::Lookup(table) => describe_table(table, digest),
        Routine::Load(column) => digest.add(column),
        Routine::TextDistance(lettering) => digest.add(lettering.characters()),
        Routine::Rank(ranks) => digest.add_fields(ranks),
        Routine::Ramp(ramp) => digest.add_fields((&ramp.stops, ramp.joining)),
        Routine::Oklab | Routine::Slope(_) | Routine::Host(_) => digest.add(routine.identity()),
        Routine::Memory(region, access) => {
            digest.add((region, access.name()));
            match access {
                Access::Fill(Some(table)) => describe_table(table, digest),
                Access::Copy(source) => digest.add(source),
                Access::Fill(None) | Access::Read | Access::Write | Access::Add => {}
            }
        }
    }
}

fn describe_table(table: &Table, digest: &mut Digest) {
    digest.add((table.width(), table.len()));
    for row in table.rows_from(0) {
        digest.write(bytemuck::cast_slice(row));
    }
}
