//! Measures a reference's rows: how an iteration stretches a small delta, and how small that has to be.
//!
//! It has no rules of its own. The delta rules, given a delta of 2^[`EPSILON`], yield the derivative. With all signs
//! dropped they yield a bound on that, and their rest a bound on the term of second order.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::{
    layout::{EPSILON, ReferenceValue, column, input},
    values::{ProgramContext, Stage, Values},
};
use crate::{
    deep::{
        classify::MainLoop,
        number::{Emitter, Num, ssq},
        operations::rules::Delta,
    },
    ir::graph::{Graph, result},
    math::wide::{Wide, two_to},
    value::Val,
};

/// A `RowAnalysis` is what is found for one row, besides the state's derivative.
pub struct RowAnalysis {
    /// The accumulators' next values are M u + v. These are M, by columns, and then v. The terms of the
    /// extrema follow, each times its sign.
    pub accumulators: SmallVec<[Wide; 8]>,
    /// This is the size that the orbit state's derivative would have if nothing cancelled.
    pub absolute_norm: Wide,
    /// This bounds the orbit state's term of second order in the state.
    pub second_order: Wide,
    /// This bounds the term of second order in the state and the parameters together.
    pub joint_second_order: Wide,
    /// No margin changes its sign while these, times the sizes of the state's and the parameters' deltas, sum to
    /// less than 1.
    pub sensitivity: [Wide; 2],
    /// This is the same for the quadratic exits alone, where it holds for a delta of any size.
    pub exit_sensitivity: Wide,
}

/// A `Margin` is a difference whose sign decides something, and its delta.
type Margin<'a> = (Num<'a>, Delta<'a>);

/// Returns the margin within which a delta is negligible beside a number of this size.
fn accuracy_margin<'a>(size: Num<'a>, delta: Delta<'a>) -> Margin<'a> {
    (
        delta
            .total
            .equals(0.0)
            .select(1.0, size * two_to(1 - RowAnalysis::LINEAR_BITS)),
        delta,
    )
}

fn columns(main: &MainLoop) -> usize {
    main.state.len()
        + if main.has_parameter_derivative() {
            main.parameters.len()
        } else {
            0
        }
}

/// Returns the numbers of the entries in the state's map, and in those of the accumulators and the extrema.
fn entries(main: &MainLoop) -> [usize; 2] {
    let accumulators = main.accumulators().len();
    [
        main.state.len() * columns(main),
        accumulators * (accumulators + 1) + main.extrema.len(),
    ]
}

impl RowAnalysis {
    /// An iteration is linear while what that leaves out is this many bits smaller than what it keeps.
    pub const LINEAR_BITS: i64 = 40;
    /// So many numbers follow the entries in the program's outputs.
    const BOUNDS: usize = 6;

    /// Returns the number of the analysis program's outputs.
    pub fn outputs(main: &MainLoop) -> usize {
        2 * (entries(main).iter().sum::<usize>() + Self::BOUNDS)
    }

    /// Reads the outputs of the analysis program. With the result come the state's derivatives by the state and, if the
    /// loop [has those](MainLoop::has_parameter_derivative), by the parameters, by columns.
    #[inline]
    pub fn read(
        main: &MainLoop,
        output: impl Fn(usize) -> f64,
    ) -> (Self, impl Iterator<Item = Wide>) {
        // What is left of a higher order is 0.
        let wide = move |k: usize| {
            Some(Wide::new(output(2 * k), output(2 * k + 1) as i64))
                .filter(|x| x.exponent() > EPSILON / 2)
                .unwrap_or(Wide::ZERO)
        };
        let [of_state, of_accumulators] = entries(main);
        let bound = |k: usize| wide(of_state + of_accumulators + k);
        let analysis = Self {
            accumulators: (of_state..of_state + of_accumulators).map(&wide).collect(),
            absolute_norm: bound(0),
            second_order: bound(1),
            joint_second_order: bound(2),
            sensitivity: [bound(3), bound(4)],
            exit_sensitivity: bound(5),
        };
        (analysis, (0..of_state).map(wide))
    }
}

/// Emits the numbers of one row.
struct Analyzer<'a> {
    context: &'a ProgramContext<'a>,
    main: &'a MainLoop,
    emitter: &'a Emitter,
    epsilon: Num<'a>,
    /// These are the state and then the parameters.
    seeds: Vec<Val>,
}

impl<'a> Analyzer<'a> {
    /// Returns a function that emits a read of one of the row's cells.
    fn cells(&self) -> impl Fn(ReferenceValue) -> Num<'a> + Copy + use<'a> {
        let (context, emitter, first) = (
            self.context,
            self.emitter,
            column::cells(self.main.state.len()),
        );
        move |cell| {
            emitter.load(
                emitter.input(input::ROW),
                first + context.cells.index(cell),
                true,
            )
        }
    }

    /// Gives each of `seeds` an infinitesimal delta if it `moves`, by its number, and otherwise none.
    fn seed(&self, values: &mut Values<'a>, seeds: &[Val], moves: &dyn Fn(usize) -> bool) {
        let delta = |k: usize| {
            Delta::linear(if moves(k) {
                self.epsilon
            } else {
                self.emitter.number(0.0)
            })
        };
        values
            .deltas
            .extend(seeds.iter().enumerate().map(|(k, &seed)| (seed, delta(k))));
    }

    fn seeded(&self, moves: &dyn Fn(usize) -> bool) -> Values<'a> {
        let mut values = Values::new(self.context, self.emitter, Stage::Linear, self.cells());
        self.seed(&mut values, &self.seeds, moves);
        values
    }

    /// Emits the state's next deltas, and the margins.
    fn probe(&self, moves: &dyn Fn(usize) -> bool) -> (Vec<Delta<'a>>, Vec<Margin<'a>>) {
        let (mut values, main, source) = (self.seeded(moves), self.main, self.context.plan.graph());
        let next = main
            .state
            .iter()
            .map(|&id| values.delta(source.nodes[id].args[1]))
            .collect();
        main.tests
            .iter()
            .filter(|_| main.has_bla)
            .for_each(|&exit| values.watch(source.nodes[exit].args[0]));
        (next, values.margins)
    }

    /// Emits the inverse of the largest delta for which no margin changes its sign.
    fn sensitivity(&self, margins: Vec<Margin<'a>>) -> Num<'a> {
        debug_assert!(self.emitter.is_absolute.get());
        margins
            .into_iter()
            .fold(self.emitter.number(0.0), |sum, (margin, delta)| {
                sum + (delta.total / margin + (delta.nonlinear / margin).sqrt()) * 2.0
                    / self.epsilon
            })
    }

    /// Returns the values of a lane that is the reference, and whose accumulator of each number is `first` of that.
    ///
    /// They are worked out from the row as that lane would, and so need no big floats and no room in the rows.
    fn own_values(&self, first: impl Fn(usize) -> f64) -> Values<'a> {
        let (main, cell) = (self.main, self.cells());
        let mut own = Values::new(
            self.context,
            self.emitter,
            Stage::Iteration { is_wide: true },
            cell,
        );
        self.seed(&mut own, &self.seeds, &|_| false);
        own.values.extend(
            self.seeds
                .iter()
                .map(|&seed| (seed, cell(ReferenceValue::Value(seed)))),
        );
        let accumulators = main.accumulators().iter().enumerate();
        own.values
            .extend(accumulators.map(|(k, &id)| (result(id, 0), self.emitter.number(first(k)))));
        own
    }

    /// Emits the deltas of the `wanted` plain values around `own` ones, and the margins. For `moves`, the seeds are
    /// numbered before the accumulators.
    fn probe_plain(
        &self,
        wanted: &[Val],
        own: Values<'a>,
        moves: &dyn Fn(usize) -> bool,
    ) -> (Vec<Delta<'a>>, Vec<Margin<'a>>) {
        let (plan, emitter, cell, own) = (
            self.context.plan,
            self.emitter,
            self.cells(),
            RefCell::new(own),
        );
        let mut values = Values::new(self.context, emitter, Stage::Linear, move |asked| {
            let was_absolute = emitter.is_absolute.replace(false);
            let number = match asked {
                // A lane compares these two by their gap.
                ReferenceValue::Gap(a, b)
                    if [a, b].iter().all(|&side| plan.class(side).degree.is_some()) =>
                {
                    cell(asked)
                }
                _ => own.borrow_mut().own_cell(asked),
            };
            emitter.is_absolute.set(was_absolute);
            number
        });
        let accumulators = self.main.accumulators();
        let seeds: Vec<_> = self
            .seeds
            .iter()
            .copied()
            .chain(accumulators.iter().map(|&id| result(id, 0)))
            .collect();
        self.seed(&mut values, &seeds, moves);
        (
            wanted.iter().map(|&value| values.delta(value)).collect(),
            values.margins,
        )
    }

    fn next_accumulators(&self) -> Vec<Val> {
        self.main
            .accumulators()
            .iter()
            .map(|&id| self.context.plan.graph().nodes[id].args[1])
            .collect()
    }

    /// Emits the terms of the extrema, each times its sign.
    fn extremum_terms(&self) -> Vec<Num<'a>> {
        let mut own = self.own_values(|_| 0.0);
        self.main
            .extrema
            .iter()
            .map(|extremum| own.value(extremum.term) * extremum.sign)
            .collect()
    }

    /// Emits the margins within which a lane's terms are those of the reference, which are `terms`.
    fn extremum_margins(&self, terms: &[Num<'a>]) -> Vec<Margin<'a>> {
        let wanted: Vec<_> = self
            .main
            .extrema
            .iter()
            .map(|extremum| extremum.term)
            .collect();
        let (deltas, mut margins) =
            self.probe_plain(&wanted, self.own_values(|_| 0.0), &|k| k < self.seeds.len());
        margins.extend(
            terms
                .iter()
                .zip(deltas)
                .map(|(&term, delta)| accuracy_margin(term, delta)),
        );
        margins
    }

    /// Emits the columns of M, and then v.
    fn accumulator_map(&self) -> Vec<Vec<Num<'a>>> {
        let column = |column: usize| {
            let deltas = self
                .probe_plain(&self.next_accumulators(), self.own_values(|_| 0.0), &|k| {
                    k == self.seeds.len() + column
                })
                .0;
            deltas
                .iter()
                .map(|delta| delta.total / self.epsilon)
                .collect()
        };
        let mut columns: Vec<Vec<_>> = (0..self.main.accumulators().len()).map(column).collect();
        let mut own = self.own_values(|_| 0.0);
        columns.push(
            self.next_accumulators()
                .into_iter()
                .map(|next| own.value(next))
                .collect(),
        );
        columns
    }

    /// Emits the margins within which a lane's M and v are those of the reference, whose `map` they are.
    fn accumulator_margins(&self, map: &[Vec<Num<'a>>]) -> Vec<Margin<'a>> {
        let (emitter, (constant, matrix)) = (
            self.emitter,
            map.split_last().expect("a map has a constant part"),
        );
        let total = |terms: &mut dyn Iterator<Item = Num<'a>>| {
            terms.fold(emitter.number(0.0), |sum, term| sum + term)
        };
        // The parts of a complex number are measured together, so that one of them may be 0.
        let is_coupled = |i: usize, k: usize| {
            i == k || (matrix[k][i].known() != Some(0.0) && matrix[i][k].known() != Some(0.0))
        };
        let size_of_row = |i: usize| total(&mut matrix.iter().map(|column| column[i]));
        let size_of_constant = |i: usize| {
            total(
                &mut (0..matrix.len())
                    .filter(|&k| is_coupled(i, k))
                    .map(|k| constant[k]),
            )
        };

        // At 0 the accumulators show how v changes. At unrelated numbers, which nothing cancels, they show M too.
        let mut margins = Vec::new();
        for shows_matrix in [false, true] {
            let own = self.own_values(|k| {
                if shows_matrix {
                    (k as f64 + 1.3).sqrt()
                } else {
                    0.0
                }
            });
            let (deltas, conditions) =
                self.probe_plain(&self.next_accumulators(), own, &|k| k < self.seeds.len());
            margins.extend(conditions.into_iter().filter(|_| shows_matrix));
            for (i, delta) in deltas
                .into_iter()
                .enumerate()
                .filter(|(_, delta)| delta.total.known() != Some(0.0))
            {
                let size = if shows_matrix {
                    size_of_row(i)
                } else {
                    size_of_constant(i)
                };
                if !(shows_matrix && size.known() == Some(0.0)) {
                    margins.push(accuracy_margin(size, delta));
                }
            }
        }
        margins
    }
}

/// Builds the program whose outputs [`RowAnalysis::read`] reads.
pub fn program(context: &ProgramContext, main: &MainLoop) -> Graph {
    let (emitter, source) = (&Emitter::new(), context.plan.graph());
    let (epsilon, zero) = (emitter.constant(Wide::two_to(EPSILON)), emitter.number(0.0));
    let seeds = main
        .state
        .iter()
        .map(|&id| result(id, 0))
        .chain(main.parameters.iter().copied())
        .collect();
    let analyzer = Analyzer {
        context,
        main,
        emitter,
        epsilon,
        seeds,
    };
    let mut outputs = Vec::new();
    for column in 0..columns(main) {
        outputs.extend(
            analyzer
                .probe(&|k| k == column)
                .0
                .iter()
                .map(|delta| delta.total / epsilon),
        );
    }
    let (map, terms) = (analyzer.accumulator_map(), analyzer.extremum_terms());
    outputs.extend(map.iter().flatten().chain(&terms));

    emitter.is_absolute.set(true);
    let (of_state, state_margins) = analyzer.probe(&|k| k < main.state.len());
    let parameter_margins = analyzer.probe(&|k| k >= main.state.len()).1;
    let of_all = analyzer.probe(&|_| true).0;
    outputs.push(
        ssq(
            emitter,
            of_state[..main.orbit_len].iter().map(|delta| delta.total),
        )
        .sqrt()
            / epsilon,
    );
    for deltas in [&of_state, &of_all] {
        let nonlinear = deltas[..main.orbit_len]
            .iter()
            .fold(zero, |sum, delta| sum + delta.nonlinear);
        outputs.push(nonlinear / epsilon / epsilon);
    }
    let of_plain = analyzer.sensitivity(
        [
            analyzer.accumulator_margins(&map),
            analyzer.extremum_margins(&terms),
        ]
        .concat(),
    );
    for margins in [state_margins, parameter_margins] {
        outputs.push(if main.has_bla {
            analyzer.sensitivity(margins) + of_plain
        } else {
            zero
        });
    }
    let mut exits = analyzer.seeded(&|k| k < main.orbit_len);
    main.quadratic_tests
        .iter()
        .for_each(|&exit| exits.watch(source.nodes[exit].args[0]));
    outputs.push(analyzer.sensitivity(exits.margins));
    emitter.finish(
        outputs
            .into_iter()
            .flat_map(|number| number.parts(true))
            .collect(),
    )
}
