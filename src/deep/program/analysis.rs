//! Measures a reference's rows: how an iteration stretches a small delta, and how small that has to be.
//!
//! It has no rules of its own. The delta rules, given a delta of 2^[`EPSILON`], yield the derivative. With all signs
//! dropped they yield a bound on that, and their rest a bound on the term of second order.

use super::{
    layout::{EPSILON, column, input},
    values::{ProgramContext, Stage, Values},
};
use crate::{
    deep::{
        classify::MainLoop,
        number::{Emitter, ssq},
        operations::rules::Delta,
    },
    ir::graph::{Graph, result},
    math::wide::Wide,
};

/// A `RowAnalysis` is what is found for one row. The matrices are by columns.
pub struct RowAnalysis {
    pub by_state: Vec<Wide>,
    /// The derivative by the parameters is found only if iterations can be skipped.
    pub by_parameters: Vec<Wide>,
    /// The size that the orbit state's derivative would have if nothing cancelled.
    pub absolute_norm: Wide,
    /// This bounds the orbit state's term of second order in the state.
    pub second_order: Wide,
    /// This bounds the term of second order in the state and the parameters together.
    pub joint_second_order: Wide,
    /// No margin changes its sign while these, times the sizes of the state's and the parameters' deltas, sum to
    /// less than 1.
    pub sensitivity: [Wide; 2],
    /// The same for the quadratic exits alone, where it holds for a delta of any size.
    pub exit_sensitivity: Wide,
}

fn columns(main: &MainLoop) -> usize {
    main.state.len() + if main.has_bla { main.parameters.len() } else { 0 }
}

impl RowAnalysis {
    /// Reads the result from the outputs of the analysis program.
    pub fn read(main: &MainLoop, output: impl Fn(usize) -> f64) -> Self {
        // What is left of a higher order is 0.
        let wide = |k: usize| {
            Some(Wide::new(output(2 * k), output(2 * k + 1) as i64))
                .filter(|x| x.exponent() > EPSILON / 2)
                .unwrap_or(Wide::ZERO)
        };
        let (square, all) = (main.state.len().pow(2), main.state.len() * columns(main));
        let [absolute_norm, second_order, joint_second_order, of_state, of_parameters, exit_sensitivity] =
            std::array::from_fn(|k| wide(all + k));
        let (by_state, by_parameters) = ((0..square).map(wide).collect(), (square..all).map(wide).collect());
        Self {
            by_state,
            by_parameters,
            absolute_norm,
            second_order,
            joint_second_order,
            sensitivity: [of_state, of_parameters],
            exit_sensitivity,
        }
    }
}

pub fn program(context: &ProgramContext, main: &MainLoop) -> Graph {
    let (emitter, source) = (&Emitter::new(), context.plan.graph());
    let (epsilon, zero) = (emitter.constant(Wide::two_to(EPSILON)), emitter.number(0.0));
    let seeds: Vec<_> =
        main.state.iter().map(|&id| result(id, 0)).chain(main.parameters.iter().copied()).collect();
    let seeded = |moves: &dyn Fn(usize) -> bool| {
        let cell = |cell| {
            emitter.load(
                emitter.input(input::ROW),
                column::cells(main.state.len()) + context.cells.index(cell),
                true,
            )
        };
        let mut values = Values::new(context, emitter, Stage::Linear, cell);
        values.deltas.extend(
            seeds
                .iter()
                .enumerate()
                .map(|(k, &seed)| (seed, Delta::linear(if moves(k) { epsilon } else { zero }))),
        );
        values
    };
    // The state's next deltas, and the margins.
    let probe = |moves: &dyn Fn(usize) -> bool| {
        let mut values = seeded(moves);
        let next: Vec<_> = main.state.iter().map(|&id| values.delta(source.nodes[id].args[1])).collect();
        main.tests.iter().filter(|_| main.has_bla).for_each(|&exit| values.watch(source.nodes[exit].args[0]));
        (next, values.margins)
    };
    let mut outputs = Vec::new();
    for column in 0..columns(main) {
        outputs.extend(probe(&|k| k == column).0.iter().map(|delta| delta.total / epsilon));
    }

    emitter.is_absolute.set(true);
    let (of_state, of_parameters) = (probe(&|k| k < main.state.len()), probe(&|k| k >= main.state.len()));
    let of_all = probe(&|_| true).0;
    outputs.push(ssq(emitter, of_state.0[..main.orbit_len].iter().map(|delta| delta.total)).sqrt() / epsilon);
    for deltas in [&of_state.0, &of_all] {
        outputs.push(
            deltas[..main.orbit_len].iter().fold(zero, |sum, delta| sum + delta.nonlinear)
                / epsilon
                / epsilon,
        );
    }
    let mut exits = seeded(&|k| k < main.orbit_len);
    main.quadratic_tests.iter().for_each(|&exit| exits.watch(source.nodes[exit].args[0]));
    for (margins, is_needed) in
        [(of_state.1, main.has_bla), (of_parameters.1, main.has_bla), (exits.margins, true)]
    {
        outputs.push(margins.into_iter().filter(|_| is_needed).fold(zero, |sum, (margin, delta)| {
            sum + (delta.total / margin + (delta.nonlinear / margin).sqrt()) * 2.0 / epsilon
        }));
    }
    emitter.finish(outputs.into_iter().flat_map(|number| number.parts(true)).collect())
}
