//! Works out a view's edges with all their digits, where a formula gives them as expressions.

use std::{f64::consts::LOG10_2, sync::Arc};

use super::{
    big::{decimal::to_decimal, interpreter::Interpreter},
    expand::Primitives,
    grid::check_bits,
};
use crate::{
    diagnostic::{Error, Span},
    ir::{
        Exact,
        graph::{Graph, ROOT},
        output,
    },
    limits::{Limits, Stop},
    view::Decimal,
};

/// The bits beyond those of the result's digits, for the roundings on the way.
const GUARD_BITS: usize = 64;

/// Returns the outputs of a program that has no pixel, with as many digits as the longest number in it, and more.
pub fn evaluate(
    graph: Graph,
    exact: Exact,
    span: Span,
    limits: &Limits,
    stop: &Stop,
) -> Result<Vec<Decimal>, Error> {
    let program = Arc::new(Primitives::new(graph, exact, span)?);
    let digits = program.digits();
    let bits = (digits as f64 / LOG10_2) as usize + GUARD_BITS;
    // The program's digits have room to spare, so a view that is within the limit must not be refused for them.
    check_bits(bits / 2, limits)?;

    let mut interpreter = Interpreter::new(&program, bits);
    interpreter.evaluate(&program.code.blocks[ROOT], stop)?;
    let mut edges = Vec::new();
    for &value in &program.code.graph.outputs[output::VARIABLES..] {
        let edge = interpreter.get(value);
        if !edge.is_finite() {
            return Err(Error::Invalid(
                "a view's edges must be finite numbers".into(),
            ));
        }
        edges.push(to_decimal(edge, digits));
    }
    Ok(edges)
}
