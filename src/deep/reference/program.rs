//! What every reference of a picture has to work out, and how one of its iterations is run.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::{
    Error, Stop,
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        classify::{Classification, MainLoop},
        program::{
            Demand,
            layout::{ReferenceValue, column},
        },
    },
    ir::graph::{Kind, NodeId, defining_node, result},
    math::{big::Big, wide::Wide},
    value::{Val, VmInput},
};

/// A segment has the rows that take about as long as so many operations of cost 1: the first segment, and the longest.
///
/// Pixels wait for a whole segment, however few of its rows they need. But each has to leave the VM where one ends.
const SEGMENT_COSTS: [usize; 2] = [1 << 13, 1 << 18];
/// These bound the rows in a segment.
const SEGMENT_ROWS: [usize; 2] = [8, 8192];

/// Past this many bits, a segment is shorter in proportion.
const CHEAP_BITS: usize = 1024;
/// A batch has at most this many rows, so that their big floats stay in the processor's cache.
const BATCH_ROWS: usize = 256;

/// Segments double in length from `first` rows, up to `longest`. Both are powers of 2.
#[derive(Clone, Copy)]
pub struct SegmentLengths {
    first: usize,
    longest: usize,
}

impl SegmentLengths {
    /// Returns the number of the segment that has a row.
    #[inline]
    pub fn segment_of(self, row: usize) -> usize {
        let doublings =
            |row: usize| (usize::BITS - (row >> self.first.ilog2()).leading_zeros()) as usize;
        if row < self.longest {
            doublings(row)
        } else {
            doublings(self.longest) + (row >> self.longest.ilog2()) - 1
        }
    }

    /// Returns the length of the segment that starts on a row.
    pub fn of_segment_at(self, start: usize) -> usize {
        start.clamp(self.first, self.longest)
    }

    /// Returns the length of the batch that starts on a row. No batch has rows of two segments.
    pub fn of_batch_at(self, start: usize) -> usize {
        self.of_segment_at(start).min(BATCH_ROWS)
    }
}

pub struct ReferenceProgram {
    pub plan: Classification,
    pub demand: Demand,
    /// `carried` holds the state, and then the drivers.
    pub carried: Vec<NodeId>,
    /// `exits` holds the exits that a reference can decide, and what their conditions are when they are taken.
    pub exits: Vec<(Val, bool)>,
    /// These are the values that are read.
    wanted: Vec<Val>,
    before: Vec<NodeId>,
    iteration: Vec<NodeId>,
    row_cost: usize,
}

fn values(cell: &ReferenceValue) -> [Val; 2] {
    match *cell {
        ReferenceValue::Value(value) | ReferenceValue::Fraction(value) => [value; 2],
        ReferenceValue::Gap(a, b) => [a, b],
    }
}

#[inline]
pub fn rounded(cell: &ReferenceValue, interpreter: &Interpreter) -> Wide {
    let precision = &interpreter.precision;
    match *cell {
        ReferenceValue::Value(value) => interpreter.get(value).to_wide(),
        ReferenceValue::Gap(a, b) if a == b => Wide::ZERO,
        ReferenceValue::Gap(a, b) => precision.difference(interpreter.get(a), interpreter.get(b)),
        ReferenceValue::Fraction(value) => precision.split(interpreter.get(value))[1].to_wide(),
    }
}

impl ReferenceProgram {
    pub fn new(plan: Classification, demand: Demand) -> Self {
        let graph = plan.graph();
        let exit = |&id: &NodeId| {
            (
                graph.nodes[id].args[0],
                matches!(graph.nodes[id].kind, Kind::Exit { sense: true }),
            )
        };
        let (carried, mut exits) = match &plan.main {
            Some(main) => (
                [&main.state[..], &main.drivers].concat(),
                main.tests.iter().map(exit).collect(),
            ),
            None => (Vec::new(), Vec::new()),
        };
        exits.retain(|(test, _)| plan.class(*test).is_perturbable);
        let mut wanted = Vec::new();
        demand
            .start_cells
            .iter()
            .chain(&demand.cells)
            .for_each(|cell| wanted.extend(values(cell)));
        carried
            .iter()
            .for_each(|&id| wanted.extend(&graph.nodes[id].args));
        wanted.extend(exits.iter().map(|(test, _)| *test));
        wanted.extend(plan.main.iter().flat_map(|main| &main.parameters));
        let is_constant = |id: NodeId| plan.constant_nodes.binary_search(&id).is_ok();
        let needed = graph.slice(
            wanted.iter().copied().map(defining_node).collect(),
            &is_constant,
        );
        let (before, iteration): (Vec<_>, Vec<_>) = needed
            .into_iter()
            .filter(|&id| !is_constant(id))
            .partition(|&id| plan.classes[id].is_early);
        let cost = |&id: &NodeId| {
            if let Kind::Op(op) = graph.nodes[id].kind {
                op.cost().pow(2) as usize
            } else {
                0
            }
        };
        let row_cost = iteration
            .iter()
            .map(cost)
            .sum::<usize>()
            .next_power_of_two();
        Self {
            carried,
            exits,
            wanted,
            before,
            iteration,
            row_cost,
            plan,
            demand,
        }
    }

    pub fn main(&self) -> &MainLoop {
        self.plan
            .main
            .as_ref()
            .expect("only a formula with a main loop has rows")
    }

    /// Returns the numbers in a row.
    pub fn width(&self) -> usize {
        column::cells(self.main().state.len()) + self.demand.cells.len()
    }

    pub fn segment_lengths(&self, bits: usize) -> SegmentLengths {
        let row_cost = self.row_cost * bits.div_ceil(CHEAP_BITS).next_power_of_two();
        let [first, longest] =
            SEGMENT_COSTS.map(|cost| (cost / row_cost).clamp(SEGMENT_ROWS[0], SEGMENT_ROWS[1]));
        SegmentLengths { first, longest }
    }

    /// Whether a reference is the same in pictures of any size, since it reads no column or row.
    pub fn ignores_size(&self) -> bool {
        let is_of_grid = |&id: &NodeId| {
            matches!(
                self.plan.graph().nodes[id].kind,
                Kind::Input(VmInput::Column | VmInput::Row)
            )
        };
        !self.before.iter().any(is_of_grid)
    }

    /// Returns an interpreter that has the constants.
    pub fn interpreter(&self, bits: usize, stop: &Stop) -> Result<Interpreter, Error> {
        let mut interpreter = Interpreter::new(&self.plan.program, bits);
        interpreter.evaluate(&self.plan.constant_nodes, stop)?;
        Ok(interpreter)
    }

    /// Works out what comes before the loop, and returns the first of all that is carried.
    pub fn start(
        &self,
        interpreter: &mut Interpreter,
        point: &BigInputs,
        stop: &Stop,
    ) -> Result<Vec<Big>, Error> {
        interpreter.move_to(point);
        interpreter.evaluate(&self.before, stop)?;
        Ok(self
            .carried
            .iter()
            .map(|&id| interpreter.get(self.plan.graph().nodes[id].args[0]).clone())
            .collect())
    }

    /// Works out an iteration, whatever its exits say, and writes the `next` of all that is carried.
    #[inline]
    pub fn iterate(
        &self,
        interpreter: &mut Interpreter,
        state: &[Big],
        next: &mut Vec<Big>,
        stop: &Stop,
    ) -> Result<(), Error> {
        self.carried
            .iter()
            .zip(state)
            .for_each(|(&id, value)| interpreter.copy_to(result(id, 0), value));
        interpreter.evaluate(&self.iteration, stop)?;
        next.resize_with(self.carried.len(), || 0.0.into());
        for (&id, value) in self.carried.iter().zip(next) {
            value.clone_from(interpreter.get(self.plan.graph().nodes[id].args[1]));
        }
        Ok(())
    }

    /// Returns a hash that is equal for two reference programs whose references are the same, whatever else their formulas
    /// differ in.
    pub fn fingerprint(&self) -> u64 {
        let (program, mut hashes, mut all) = (
            &self.plan.program,
            FxHashMap::<NodeId, u64>::default(),
            DefaultHasher::new(),
        );
        let of = |hashes: &FxHashMap<_, u64>, value: Val| {
            (
                hashes.get(&defining_node(value)).copied(),
                value.0 - result(defining_node(value), 0).0,
            )
        };
        // The BLA steps depend on the plain values too.
        let skipping = self.plan.main.as_ref().filter(|main| main.has_bla);
        let plain = skipping.map_or(&[][..], |main| &main.plain);
        let (carried, mut roots) = ([&self.carried, plain].concat(), self.wanted.clone());
        roots.extend(plain.iter().map(|&id| self.plan.graph().nodes[id].args[1]));
        for id in self
            .plan
            .graph()
            .slice(roots.iter().copied().map(defining_node).collect(), &|_| {
                false
            })
        {
            let (node, mut hasher) = (&self.plan.graph().nodes[id], DefaultHasher::new());
            std::mem::discriminant(&node.kind).hash(&mut hasher);
            match &node.kind {
                Kind::Constant(value) => value.to_bits().hash(&mut hasher),
                Kind::Input(VmInput::Uniform(k)) => {
                    program.numbers[*k as usize].to_string().hash(&mut hasher)
                }
                Kind::Input(input) => input.hash(&mut hasher),
                Kind::Op(op) => (
                    op,
                    node.args
                        .iter()
                        .map(|&arg| of(&hashes, arg))
                        .collect::<Vec<_>>(),
                )
                    .hash(&mut hasher),
                Kind::Carried if carried.contains(&id) => carried
                    .iter()
                    .position(|&known| known == id)
                    .hash(&mut hasher),
                // Anything else is taken to be unlike all others.
                _ => (std::sync::Arc::as_ptr(program).addr(), id).hash(&mut hasher),
            }
            hashes.insert(id, hasher.finish());
        }
        roots
            .iter()
            .for_each(|&value| of(&hashes, value).hash(&mut all));
        self.demand
            .start_cells
            .iter()
            .chain(&self.demand.cells)
            .for_each(|cell| std::mem::discriminant(cell).hash(&mut all));
        let main = self.plan.main.as_ref().map(|main| {
            (
                main.orbit_len,
                main.state.len(),
                main.can_rebase,
                main.has_bla,
                main.quadratic_tests.len(),
            )
        });
        (
            main,
            self.demand.start_cells.len(),
            self.exits
                .iter()
                .map(|(_, sense)| sense)
                .collect::<Vec<_>>(),
        )
            .hash(&mut all);
        all.finish()
    }
}
