//! Warns of the parts of a formula that have only the digits of doubles, however deep the view is.

use std::sync::Arc;

use super::{classify::moving, expand::Primitives};
use crate::{
    diagnostic::{Problem, warning},
    ir::{
        TableMaker,
        graph::{Kind, NodeId},
    },
    math::op::Op,
    routine::Routine,
};

/// Returns a warning for each place that is worked out in doubles, where more digits may matter.
pub fn warnings(program: &Primitives) -> Vec<Problem> {
    let graph = &program.code.graph;
    let live = || graph.node_ids().filter(|&id| program.code.is_live[id]);

    // A rounded constant is harmless in the colouring, but in an orbit it moves the whole fractal.
    let moves = moving(graph);
    let carried = live().filter(|&id| matches!(graph.nodes[id].kind, Kind::Carried) && moves[id]);
    let iterated = graph.slice(carried.collect(), &|_| false);

    let mut problems: Vec<_> = live()
        .filter_map(|id| warn_of(program, id, iterated.binary_search(&id).is_ok()))
        .collect();
    problems.sort_by_key(|problem| problem.span);
    problems.dedup_by_key(|problem| problem.span);
    problems
}

/// Returns the warning for one node, if it needs one. `is_iterated` says whether a loop's state is made from it.
fn warn_of(program: &Primitives, id: NodeId, is_iterated: bool) -> Option<Problem> {
    let (span, what) = match &program.code.graph.nodes[id].kind {
        Kind::Routine(Routine::Host(function)) => (
            program.spans[id],
            format!("the function `{}`", function.name),
        ),
        Kind::Routine(Routine::Lookup(table)) => {
            let mut rounded = program.exact.rounded.iter();
            let rounded = rounded.find(|rounded| Arc::ptr_eq(&rounded.table, table))?;
            let what = match rounded.maker {
                TableMaker::ExpW => "`expw`",
                TableMaker::FindRoots if is_iterated => "`find_roots`",
                TableMaker::Array if is_iterated => "a table that is filled once for the picture",
                _ => return None,
            };
            (rounded.span, what.into())
        }
        Kind::Op(Op::Bernoulli | Op::Euler) if is_iterated => (program.spans[id], "this".into()),
        _ => return None,
    };
    Some(warning(
        span,
        format!("{what} has only 16 digits, so this deep zoom is not exact"),
    ))
}
