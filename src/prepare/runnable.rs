//! A program that is ready for the VM.

use std::sync::Arc;

use crate::{
    Limits,
    bytecode::Code,
    diagnostic::{Problem, Remedy, Span, error, warning},
    ir::Site,
    routine::Table,
    vm::Executable,
};

pub struct Runnable {
    pub code: Code,
    pub executable: Executable,
    pub sites: Vec<Site>,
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
