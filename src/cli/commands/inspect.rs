//! The commands that compile and do not render.

use std::path::Path;

use frac::{Compiler, Formula, Limits, Renderer, Stop, files::Recipe};

use crate::{
    cli::{
        args::{Check, FormulaArgs, Inspect, LimitArgs},
        input, interrupt,
        report::{self, Status},
    },
    client,
    context::Outcome,
};

fn compile(file: &Path, args: &FormulaArgs, stop: &Stop, status: Status) -> Outcome<(Recipe, Formula)> {
    let recipe = args.apply(input::open(file, status)?)?;
    input::compile(&recipe, stop).map(|formula| (recipe, formula))
}

/// Some mistakes show only when the bytecode is made.
fn prepare(file: &Path, args: &FormulaArgs, stop: &Stop, status: Status) -> Outcome<Renderer<'static>> {
    let (recipe, formula) = compile(file, args, stop, status)?;
    client::renderer(&recipe, &formula, stop)
}

pub fn check(args: &Check) -> Outcome {
    let (stop, status) = (interrupt::deadline(args.formula.limits.timeout), Status { is_quiet: args.quiet });
    report::each_file(&args.files, |file| {
        prepare(file, &args.formula, &stop, status)?;
        status.note(&format!("{}: ok", file.display()));
        Ok(())
    })
}

pub fn eval(expression: &str, args: &LimitArgs) -> Outcome {
    let mut limits = Limits::default();
    limits.passes = args.max_passes.unwrap_or(limits.passes);
    let value =
        Compiler::new().limits(limits).stop(interrupt::deadline(args.timeout)).evaluate(expression)?;
    report::print(&format!("{value}\n"))
}

pub fn explain(args: &crate::cli::args::Explain) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    let recipe = args.scene.apply(input::open(&args.file, Status::QUIET)?)?;
    report::print(&client::renderer(&recipe, &input::compile(&recipe, &stop)?, &stop)?.explain())
}

/// Rows with their columns lined up. A very long cell does not widen its column.
pub fn table<R: AsRef<[String]>>(rows: &[R]) -> String {
    const WIDEST: usize = 44;
    let columns = rows.iter().map(|row| row.as_ref().len()).max().unwrap_or(0);
    let lengths = |k: usize| rows.iter().filter_map(move |row| Some(row.as_ref().get(k)?.chars().count()));
    let widths: Vec<_> =
        (0..columns).map(|k| lengths(k).filter(|&length| length <= WIDEST).max().unwrap_or(0)).collect();
    let line = |row: &R| {
        row.as_ref().iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")).collect::<String>()
    };
    rows.iter().map(|row| line(row).trim_end().to_string() + "\n").collect()
}

pub fn params(args: &Inspect) -> Outcome {
    let (_, formula) =
        compile(&args.file, &args.formula, &interrupt::deadline(args.formula.limits.timeout), Status::QUIET)?;
    let row = |parameter: &frac::Parameter| {
        let range = parameter.range().map(|[low, high]| format!("in ({low}, {high})")).unwrap_or_default();
        [format!("{} = {}", parameter.name(), parameter.value()), range, parameter.help().into()]
    };
    let mut text = table(&formula.parameters().iter().map(row).collect::<Vec<_>>());
    for definition in formula.functions() {
        let first_line = definition.lines().next().unwrap_or_default();
        text += &format!(
            "function {first_line}{}\n",
            if first_line.len() < definition.len() { " ..." } else { "" }
        );
    }
    report::print(if text.is_empty() { "This formula has no parameters or functions.\n" } else { &text })
}
