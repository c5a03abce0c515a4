//! The commands that compile and do not render.

use frac::{Compiler, Limits, ParameterKind, Value, internal::Outcome};

use crate::cli::{
    args::{Check, Convert, Explain, Inspect, LimitArgs},
    input, interrupt,
    layout::table,
    report::{self, Status},
};
use crate::client;

pub fn check(args: &Check) -> Outcome {
    let (stop, status) = (
        interrupt::deadline(args.formula.limits.timeout),
        Status {
            is_quiet: args.quiet,
        },
    );
    report::each_file(&args.files, |file| {
        args.formula.choice.each(file, status, |recipe, entry, _| {
            // Some mistakes show only when the bytecode is made.
            let recipe = args.formula.apply(recipe)?;
            let formula = input::compile(&recipe, &stop)?;
            report::diagnostics(&formula.check(&client::options(&recipe, &formula, &stop)?)?);
            status.note(&format!(
                "{}: {}ok",
                file.display(),
                entry.map(|entry| format!("{entry}: ")).unwrap_or_default()
            ));
            Ok(())
        })
    })
}

pub fn convert(args: &Convert) -> Outcome {
    let stop = interrupt::deadline(args.formula.limits.timeout);
    let recipe = args
        .formula
        .apply(args.formula.choice.open(&args.file, Status::QUIET)?)?
        .framing(args.framing.to_library());
    if args.formula.seed.is_some() || args.formula.limits.max_iterations.is_some() {
        report::warn(
            "a formula file holds neither --seed nor --max-iterations; give them again when you render it",
        );
    }
    input::compile(&recipe, &stop)?;
    report::print(&recipe.convert(&stop)?)
}

pub fn eval(expression: &str, args: &LimitArgs) -> Outcome {
    let mut limits = Limits::default();
    limits.passes = args.max_iterations.unwrap_or(limits.passes);
    let value = Compiler::new()
        .limits(limits)
        .stop(interrupt::deadline(args.timeout))
        .evaluate(expression)?;
    report::print(&format!("{value}\n"))
}

pub fn explain(args: &Explain) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    let recipe = args
        .scene
        .apply(args.scene.formula.choice.open(&args.file, Status::QUIET)?)?;
    let renderer = input::unplotted_renderer(&recipe, &stop)?;
    report::print(&if args.ir {
        renderer.explain_ir()?
    } else {
        renderer.explain()
    })
}

pub fn params(args: &Inspect) -> Outcome {
    let recipe = args
        .formula
        .apply(args.formula.choice.open(&args.file, Status::QUIET)?)?;
    let formula = input::compile(&recipe, &interrupt::deadline(args.formula.limits.timeout))?;
    let row = |parameter: &frac::Parameter| {
        let range = parameter
            .range()
            .map(|[low, high]| format!("in ({low}, {high})"))
            .unwrap_or_default();
        let takes = match parameter.kind() {
            ParameterKind::Stepped(step) => format!("{range} step {}", Value::Real(*step)),
            ParameterKind::Choice(choices) => format!("in ({})", choices.join(", ")),
            ParameterKind::Switch => "on or off".into(),
            ParameterKind::Letters => "letters".into(),
            ParameterKind::Color if range.is_empty() => "colour".into(),
            _ => range,
        };
        let rises = if parameter.is_automatic() {
            " or more"
        } else {
            ""
        };
        vec![
            format!("{} = {}{rises}", parameter.name(), parameter.text()),
            takes,
            parameter.help().into(),
        ]
    };
    let mut text = table(&formula.parameters().iter().map(row).collect::<Vec<_>>());
    for definition in formula.functions() {
        let first_line = definition.lines().next().unwrap_or_default();
        text += &format!(
            "function {first_line}{}\n",
            if first_line.len() < definition.len() {
                " ..."
            } else {
                ""
            }
        );
    }
    report::print(if text.is_empty() {
        "This formula has no parameters or functions.\n"
    } else {
        &text
    })
}
