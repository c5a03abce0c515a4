//! What every reference of a picture has to work out, and how one of its passes is run.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::{
    Error, Stop,
    builtins::{value::Val, variables::Input},
    deep::{
        big::{
            float::{Big, to_wide},
            interpreter::{Interpreter, Point},
        },
        program::{
            Demand,
            layout::{Cell, column},
        },
        sort::{MainLoop, Plan},
    },
    ir::graph::{Kind, NodeId, maker, result},
    math::wide::Wide,
};

/// Operations that cost more than this take a series in big floats.
const CHEAP: u32 = 7;
/// Lanes are looked at where a segment ends, so the first is as long as can be made in a moment.
const FIRST_ROWS: [usize; 2] = [2048, 256];
const MOST_ROWS: usize = 8192;

pub struct Course {
    pub plan: Plan,
    pub demand: Demand,
    /// The state, and then the drivers.
    pub carried: Vec<NodeId>,
    /// The exits that a reference can decide, and what their conditions are when they are taken.
    pub exits: Vec<(Val, bool)>,
    /// The values that are read.
    wanted: Vec<Val>,
    before: Vec<NodeId>,
    pass: Vec<NodeId>,
    first_rows: usize,
}

fn values(cell: &Cell) -> [Val; 2] {
    match *cell {
        Cell::Value(value) | Cell::Fraction(value) => [value; 2],
        Cell::Gap(a, b) => [a, b],
    }
}

pub fn rounded(cell: &Cell, interpreter: &Interpreter) -> Wide {
    let precision = &interpreter.precision;
    match *cell {
        Cell::Value(value) => to_wide(interpreter.get(value)),
        Cell::Gap(a, b) if a == b => Wide::ZERO,
        Cell::Gap(a, b) => to_wide(&precision.sub(interpreter.get(a), interpreter.get(b))),
        Cell::Fraction(value) => to_wide(&precision.split(interpreter.get(value))[1]),
    }
}

impl Course {
    pub fn new(plan: Plan, demand: Demand) -> Self {
        let graph = plan.graph();
        let exit = |&id: &NodeId| {
            (graph.nodes[id].args[0], matches!(graph.nodes[id].kind, Kind::Exit { sense: true }))
        };
        let (carried, mut exits) = match &plan.main {
            Some(main) => ([&main.state[..], &main.drivers].concat(), main.tests.iter().map(exit).collect()),
            None => (Vec::new(), Vec::new()),
        };
        exits.retain(|(test, _)| plan.sort(*test).is_perturbable);
        let mut wanted = Vec::new();
        demand.start_cells.iter().chain(&demand.cells).for_each(|cell| wanted.extend(values(cell)));
        carried.iter().for_each(|&id| wanted.extend(&graph.nodes[id].args));
        wanted.extend(exits.iter().map(|(test, _)| *test));
        let is_constant = |id: NodeId| plan.constant_nodes.binary_search(&id).is_ok();
        let needed = graph.slice(wanted.iter().copied().map(maker).collect(), &is_constant);
        let (before, pass): (Vec<_>, Vec<_>) =
            needed.into_iter().filter(|&id| !is_constant(id)).partition(|&id| plan.sorts[id].is_early);
        let is_slow =
            pass.iter().any(|&id| matches!(graph.nodes[id].kind, Kind::Op(op) if op.cost() > CHEAP));
        Self {
            carried,
            exits,
            wanted,
            before,
            pass,
            first_rows: FIRST_ROWS[usize::from(is_slow)],
            plan,
            demand,
        }
    }

    pub fn main(&self) -> &MainLoop {
        self.plan.main.as_ref().expect("only a formula with a main loop has rows")
    }

    /// The numbers in a row.
    pub fn width(&self) -> usize {
        column::cells(self.main().state.len()) + self.demand.cells.len()
    }

    /// What a row takes in both tables, with its share of the rest.
    pub fn bytes_per_row(&self) -> u64 {
        (24 * self.width() + 128) as u64
    }

    /// Segments double in length, up to a point.
    pub fn segment_of(&self, row: usize) -> usize {
        let doublings =
            |row: usize| (row / self.first_rows).checked_ilog2().map_or(0, |log| log as usize + 1);
        if row < MOST_ROWS { doublings(row) } else { doublings(MOST_ROWS) + row / MOST_ROWS - 1 }
    }

    pub fn segment_length(&self, start: usize) -> usize {
        start.clamp(self.first_rows, MOST_ROWS)
    }

    /// One that has the constants.
    pub fn interpreter(&self, bits: usize, stop: &Stop) -> Result<Interpreter, Error> {
        let mut interpreter = Interpreter::new(&self.plan.program, bits)?;
        interpreter.keep(self.wanted.iter().copied());
        interpreter.evaluate(&self.plan.constant_nodes, stop)?;
        Ok(interpreter)
    }

    /// Works out what comes before the loop, and returns the first of all that is carried.
    pub fn start(
        &self,
        interpreter: &mut Interpreter,
        point: &Point,
        stop: &Stop,
    ) -> Result<Vec<Big>, Error> {
        interpreter.move_to(point);
        interpreter.evaluate(&self.before, stop)?;
        Ok(self.arguments(interpreter, 0))
    }

    /// Works out a pass, whatever its exits say, and returns the next of all that is carried.
    pub fn pass(&self, interpreter: &mut Interpreter, state: &[Big], stop: &Stop) -> Result<Vec<Big>, Error> {
        self.carried.iter().zip(state).for_each(|(&id, value)| interpreter.set(result(id, 0), value.clone()));
        interpreter.evaluate(&self.pass, stop)?;
        Ok(self.arguments(interpreter, 1))
    }

    fn arguments(&self, interpreter: &Interpreter, k: usize) -> Vec<Big> {
        self.carried.iter().map(|&id| interpreter.get(self.plan.graph().nodes[id].args[k]).clone()).collect()
    }

    /// Equal for two courses whose references are the same, whatever else their formulas differ in.
    pub fn fingerprint(&self) -> u64 {
        let (program, mut hashes, mut all) =
            (&self.plan.program, FxHashMap::<NodeId, u64>::default(), DefaultHasher::new());
        let of = |hashes: &FxHashMap<_, u64>, value: Val| {
            (hashes.get(&maker(value)).copied(), value.0 - result(maker(value), 0).0)
        };
        for id in self.plan.graph().slice(self.wanted.iter().copied().map(maker).collect(), &|_| false) {
            let (node, mut hasher) = (&self.plan.graph().nodes[id], DefaultHasher::new());
            std::mem::discriminant(&node.kind).hash(&mut hasher);
            match &node.kind {
                Kind::Constant(value) => value.to_bits().hash(&mut hasher),
                Kind::Input(Input::Uniform(k)) => program.numbers[*k as usize].to_string().hash(&mut hasher),
                Kind::Input(input) => input.hash(&mut hasher),
                Kind::Op(op) => {
                    (op, node.args.iter().map(|&arg| of(&hashes, arg)).collect::<Vec<_>>()).hash(&mut hasher)
                }
                Kind::Carried if self.carried.contains(&id) => {
                    self.carried.iter().position(|&known| known == id).hash(&mut hasher)
                }
                // Anything else is taken to be unlike all others.
                _ => (std::sync::Arc::as_ptr(program).addr(), id).hash(&mut hasher),
            }
            hashes.insert(id, hasher.finish());
        }
        let parameters = self.plan.main.iter().flat_map(|main| &main.parameters);
        self.wanted.iter().chain(parameters).for_each(|&value| of(&hashes, value).hash(&mut all));
        self.demand
            .start_cells
            .iter()
            .chain(&self.demand.cells)
            .for_each(|cell| std::mem::discriminant(cell).hash(&mut all));
        let main =
            self.plan.main.as_ref().map(|main| (main.core, main.state.len(), main.can_rebase, main.can_skip));
        (main, self.demand.start_cells.len(), self.exits.iter().map(|(_, sense)| sense).collect::<Vec<_>>())
            .hash(&mut all);
        all.finish()
    }
}
