//! Runs the rules of one iteration on infinitesimal deltas.

use std::cell::RefCell;

use crate::{
    deep::{
        classify::MainLoop,
        layout::{inputs::Input, rows::ReferenceValue},
        number::{Emitter, Num},
        operations::rules::Delta,
        program::{
            context::{EPSILON, ProgramContext, read_input},
            values::{Margin, Stage, Values},
        },
    },
    ir::graph::{NodeId, result},
    math::wide::Wide,
    value::Val,
};

/// An input of an iteration that a probe can disturb, by its position in the [`MainLoop`]'s list.
#[derive(Clone, Copy, PartialEq)]
pub enum Seed {
    State(usize),
    Parameter(usize),
    Accumulator(usize),
}

/// Says which seeds get an infinitesimal delta. The others get none.
pub type Disturbs<'d> = &'d dyn Fn(Seed) -> bool;

/// What comes of disturbing some seeds.
pub struct Probe<'a> {
    pub deltas: Vec<Delta<'a>>,
    /// Those of every decision on the way.
    pub margins: Vec<Margin<'a>>,
}

/// Emits probes of the row that a lane has as its input.
#[derive(Clone, Copy)]
pub struct Prober<'a> {
    pub context: &'a ProgramContext<'a>,
    pub main: &'a MainLoop,
    pub emitter: &'a Emitter,
    /// The infinitesimal.
    pub epsilon: Num<'a>,
}

impl<'a> Prober<'a> {
    pub fn new(context: &'a ProgramContext, main: &'a MainLoop, emitter: &'a Emitter) -> Self {
        Self {
            context,
            main,
            emitter,
            epsilon: emitter.constant(Wide::two_to(EPSILON)),
        }
    }

    /// Returns the state and then the parameters, which is the order of a Jacobian's columns.
    pub fn seeds(&self) -> impl Iterator<Item = Seed> + use<> {
        let state = (0..self.main.state.len()).map(Seed::State);
        state.chain((0..self.main.parameters.len()).map(Seed::Parameter))
    }

    fn value_of(&self, seed: Seed) -> Val {
        match seed {
            Seed::State(k) => result(self.main.state[k], 0),
            Seed::Parameter(k) => self.main.parameters[k],
            Seed::Accumulator(k) => result(self.main.accumulators()[k], 0),
        }
    }

    /// Returns what a carried value is on the next iteration.
    pub fn next(&self, carried: NodeId) -> Val {
        self.context.plan.graph().nodes[carried].args[1]
    }

    fn condition(&self, exit: NodeId) -> Val {
        self.context.plan.graph().nodes[exit].args[0]
    }

    fn cell(&self, cell: ReferenceValue) -> Num<'a> {
        let row = read_input(self.emitter, Input::Row);
        self.emitter
            .load(row, self.context.column(self.main, cell), true)
    }

    fn disturb(
        &self,
        values: &mut Values<'a>,
        seeds: impl Iterator<Item = Seed>,
        disturbs: Disturbs,
    ) {
        for seed in seeds {
            let delta = if disturbs(seed) {
                self.epsilon
            } else {
                self.emitter.number(0.0)
            };
            values
                .deltas
                .insert(self.value_of(seed), Delta::linear(delta));
        }
    }

    /// Returns the values of an iteration that reads the row's cells.
    fn around_reference(self, stage: Stage<'a>, disturbs: Disturbs) -> Values<'a> {
        let mut values = Values::new(self.context, self.emitter, stage, move |cell| {
            self.cell(cell)
        });
        self.disturb(&mut values, self.seeds(), disturbs);
        values
    }

    /// Probes the next state. In a loop that can skip, the margins include those of the exits.
    pub fn state(&self, disturbs: Disturbs) -> Probe<'a> {
        let mut values = self.around_reference(Stage::Linear, disturbs);
        let state = self.main.state.iter();
        let deltas = state.map(|&node| values.delta(self.next(node))).collect();
        if self.main.has_bla {
            for &exit in &self.main.tests {
                values.watch(self.condition(exit));
            }
        }
        let margins = values.margins;
        Probe { deltas, margins }
    }

    /// Emits the margins of the quadratic exits, for a delta of the orbit state.
    pub fn quadratic_exits(&self) -> Vec<Margin<'a>> {
        let is_in_orbit = |seed| matches!(seed, Seed::State(k) if k < self.main.orbit_len);
        let mut values = self.around_reference(Stage::Linear, &is_in_orbit);
        for &exit in &self.main.quadratic_tests {
            values.watch(self.condition(exit));
        }
        values.margins
    }

    /// Returns the values of a lane that is the reference, and whose accumulator of each number is `first`
    /// of that.
    ///
    /// They are worked out from the row as that lane would, and so need no big floats and no cells.
    pub fn own_values(&self, first: impl Fn(usize) -> f64) -> Values<'a> {
        let mut own = self.around_reference(Stage::Iteration { is_wide: true }, &|_| false);
        for value in self.seeds().map(|seed| self.value_of(seed)) {
            own.values
                .insert(value, self.cell(ReferenceValue::Value(value)));
        }
        for (k, &node) in self.main.accumulators().iter().enumerate() {
            own.values
                .insert(result(node, 0), self.emitter.number(first(k)));
        }
        own
    }

    /// Probes `wanted` values that the reference does not have, around [`own_values`](Self::own_values).
    pub fn statistics(self, wanted: &[Val], own: Values<'a>, disturbs: Disturbs) -> Probe<'a> {
        let plan = self.context.plan;
        let own = RefCell::new(own);
        let own_cell = move |asked| {
            // These stand for the reference's numbers, which keep their signs even in a bound.
            let was_absolute = self.emitter.is_absolute.replace(false);
            let is_polynomial = |side: Val| plan.class(side).degree.is_some();
            let number = match asked {
                // A lane compares these two by the reference's gap.
                ReferenceValue::Gap(a, b) if is_polynomial(a) && is_polynomial(b) => {
                    self.cell(asked)
                }
                _ => own.borrow_mut().own_cell(asked),
            };
            self.emitter.is_absolute.set(was_absolute);
            number
        };
        let mut values = Values::new(self.context, self.emitter, Stage::Linear, own_cell);
        let accumulators = (0..self.main.accumulators().len()).map(Seed::Accumulator);
        self.disturb(&mut values, self.seeds().chain(accumulators), disturbs);
        let deltas = wanted.iter().map(|&value| values.delta(value)).collect();
        let margins = values.margins;
        Probe { deltas, margins }
    }

    /// Emits the inverse of the largest delta for which no margin changes its sign.
    pub fn sensitivity(&self, margins: &[Margin<'a>]) -> Num<'a> {
        debug_assert!(self.emitter.is_absolute.get());
        // A delta d moves a margin m by at most a d + b d². Each term is under m / 2 if 1 / d is above both
        // 2 a / m and 2 sqrt(b / m).
        let mut sum = self.emitter.number(0.0);
        for &Margin { value, delta } in margins {
            sum =
                sum + (delta.total / value + (delta.nonlinear / value).sqrt()) * 2.0 / self.epsilon;
        }
        sum
    }
}
