//! Tells whether two pictures can share their references.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    mem::discriminant,
    sync::Arc,
};

use rustc_hash::FxHashMap;

use super::program::ReferenceProgram;
use crate::{
    ir::graph::{Kind, NodeId, defining_node, result_index},
    value::{Val, VmInput},
};

/// Returns a hash that is equal for two programs whose references have the same rows, whatever else their
/// formulas differ in, such as the colouring or the loop's limit.
pub fn fingerprint(program: &ReferenceProgram) -> u64 {
    let plan = &program.plan;
    let graph = plan.graph();

    // BLA steps hold what an iteration does to the statistics, so those count too.
    let mut carried = program.carried.clone();
    let mut roots = program.wanted.clone();
    if let Some(main) = plan.main.as_ref().filter(|main| main.has_bla) {
        carried.extend(&main.plain);
        roots.extend(main.plain.iter().map(|&id| graph.nodes[id].args[1]));
    }

    // A node's hash is made from its arguments' hashes, since its number changes with the code around it.
    let mut hashes = NodeHashes::default();
    for id in graph.slice(roots.iter().copied().map(defining_node).collect(), &|_| {
        false
    }) {
        let hash = hashes.of_node(program, &carried, id);
        hashes.0.insert(id, hash);
    }

    let mut hasher = DefaultHasher::new();
    for &root in &roots {
        hashes.add(root, &mut hasher);
    }
    let demand = &program.demand;
    demand.start_cells.len().hash(&mut hasher);
    for cell in demand.start_cells.iter().chain(&demand.cells) {
        discriminant(cell).hash(&mut hasher);
    }
    for (_, sense) in &program.exits {
        sense.hash(&mut hasher);
    }
    if let Some(main) = &plan.main {
        [main.orbit_len, main.state.len(), main.quadratic_tests.len()].hash(&mut hasher);
        [main.can_rebase, main.has_bla, main.periodicity.is_some()].hash(&mut hasher);
    }
    hasher.finish()
}

#[derive(Default)]
struct NodeHashes(FxHashMap<NodeId, u64>);

impl NodeHashes {
    fn add(&self, value: Val, hasher: &mut DefaultHasher) {
        self.0.get(&defining_node(value)).hash(hasher);
        result_index(value).hash(hasher);
    }

    /// Hashes a node whose arguments have been hashed. One that is `carried` counts by its position there.
    fn of_node(&self, program: &ReferenceProgram, carried: &[NodeId], id: NodeId) -> u64 {
        let primitives = &program.plan.program;
        let node = &program.plan.graph().nodes[id];
        let mut hasher = DefaultHasher::new();
        discriminant(&node.kind).hash(&mut hasher);
        match &node.kind {
            Kind::Constant(value) => value.to_bits().hash(&mut hasher),
            // A number with more digits than a double has.
            Kind::Input(VmInput::Uniform(k)) => primitives.numbers[*k as usize]
                .to_string()
                .hash(&mut hasher),
            Kind::Input(input) => input.hash(&mut hasher),
            Kind::Op(op) => {
                op.hash(&mut hasher);
                for &arg in &node.args {
                    self.add(arg, &mut hasher);
                }
            }
            Kind::Carried if carried.contains(&id) => {
                carried
                    .iter()
                    .position(|&known| known == id)
                    .hash(&mut hasher);
            }
            // Anything else, such as a table, is taken to be unlike all others.
            _ => (Arc::as_ptr(primitives).addr(), id).hash(&mut hasher),
        }
        hasher.finish()
    }
}
