//! A program that is ready for the VM, and the messages for a run of one that uses up its budget.

use std::sync::Arc;

use crate::{
    bytecode::Code,
    diagnostic::{Problem, Remedy, Span, error, warning},
    ir::{Site, graph::Graph},
    limits::Limits,
    routine::Table,
    vm::Executable,
};

/// One function, compiled for doubles. It never changes, and each thread runs it on a machine of its own.
pub struct Runnable {
    /// What the bytecode was made from, by which a cache knows the program.
    pub graph: Graph,
    /// The bytecode, which is kept to be listed.
    pub code: Code,
    /// The same, linked to the kernels of one instruction set.
    pub executable: Executable,
    /// The places in the formula that its reports and outputs name by their index.
    pub sites: Vec<Site>,
    /// The function's result, if that is a list. Lists are made while compiling, and no output can hold one.
    pub(super) list: Option<Arc<Table>>,
}

/// Returns the error for a run whose `OVERRUN` output is `site`, if that names a loop.
pub fn endless_loop(sites: &[Site], site: f64, limits: &Limits) -> Option<Problem> {
    let Site::Overrun(span) = sites[site as usize] else {
        return None;
    };
    let problem = error(
        span,
        format!("this loop does not end within {} iterations", limits.passes),
    );
    Some(
        problem
            .hint("give it a visible bound, like `$count < 1000`, or raise the budget")
            .remedy(Remedy::ChangeBudget),
    )
}

/// Returns the warning for a loop that some runs, such as "3 pixels", have left because their budget was used up.
pub fn cut_short(span: Span, runs: &str, limits: &Limits) -> Problem {
    warning(
        span,
        format!(
            "{runs} had not ended this loop after {} iterations, and left it",
            limits.passes
        ),
    )
    .hint("give it a visible bound, like `$count < 1000`, or change the budget")
    .remedy(Remedy::ChangeBudget)
}
