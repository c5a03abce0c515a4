//! The commands that compile and do not render: `check`, `convert`, `eval`, `explain` and `params`.

use frac::{Compiler, Limits, Parameter, ParameterKind, Value, internal::Outcome};

use crate::{
    cli::{
        args::{Check, Convert, Explain, LimitArgs, Params},
        interrupt,
        layout::table,
        recipes,
        report::{self, Status},
    },
    client,
};

pub fn check(args: &Check) -> Outcome {
    let stop = interrupt::deadline(args.formula.limits.timeout);
    let status = Status::new(args.quiet);
    report::each_file(&args.files, |file| {
        args.formula.entry.each(file, status, |chosen| {
            let recipe = args.formula.apply(chosen.recipe)?;
            let formula = recipes::compile(&recipe, &stop)?;
            // Some mistakes show only when the bytecode is made.
            let options = client::options(&recipe, &formula, &stop)?;
            report::diagnostics(&formula.check(&options)?);
            status.note(&match chosen.name {
                Some(entry) => format!("{}: {entry}: ok", file.display()),
                None => format!("{}: ok", file.display()),
            });
            Ok(())
        })
    })
}

pub fn convert(args: &Convert) -> Outcome {
    let stop = interrupt::deadline(args.formula.limits.timeout);
    let unframed = args.formula.open(&args.file, Status::QUIET)?;
    let recipe = unframed.framing(args.framing.to_framing());
    if args.formula.seed.is_some() || args.formula.limits.max_iterations.is_some() {
        report::warn(
            "a formula file holds neither --seed nor --max-iterations; give them again when you render it",
        );
    }
    // This is for the warnings, which say what the translation leaves out.
    recipes::compile(&recipe, &stop)?;
    report::print(&recipe.convert(&stop)?)
}

pub fn eval(expression: &str, args: &LimitArgs) -> Outcome {
    let mut limits = Limits::default();
    limits.passes = args.max_iterations.unwrap_or(limits.passes);
    let compiler = Compiler::new()
        .limits(limits)
        .stop(interrupt::deadline(args.timeout));
    report::print(&format!("{}\n", compiler.evaluate(expression)?))
}

pub fn explain(args: &Explain) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    let recipe = args.scene.open(&args.file, Status::QUIET)?;
    let formula = recipes::compile(&recipe, &stop)?;
    // The code holds the limit that `auto` chooses, so that takes a renderer. But it is the same for any sums of a
    // `scatter`.
    let options = client::options(&recipe, &formula, &stop)?.max_samples(1);
    let renderer = formula.renderer(options.layer(args.layer.as_deref()))?;
    let listing = if args.ir {
        renderer.explain_ir()?
    } else {
        renderer.explain()
    };
    report::print(&listing)
}

pub fn params(args: &Params) -> Outcome {
    let stop = interrupt::deadline(args.formula.limits.timeout);
    let recipe = args.formula.open(&args.file, Status::QUIET)?;
    let formula = recipes::compile(&recipe, &stop)?;

    let rows: Vec<_> = formula.parameters().iter().map(parameter_row).collect();
    let mut text = table(&rows);
    for definition in formula.functions() {
        text += &match definition.split_once('\n') {
            Some((first_line, _)) => format!("function {first_line} ...\n"),
            None => format!("function {definition}\n"),
        };
    }
    if text.is_empty() {
        text = "This formula has no parameters or functions.\n".into();
    }
    report::print(&text)
}

/// Returns a parameter's value, what else it can be, and its help.
fn parameter_row(parameter: &Parameter) -> Vec<String> {
    let mut value = format!("{} = {}", parameter.name(), parameter.text());
    if parameter.is_automatic() {
        value += " or more";
    }
    let range = match parameter.range() {
        Some([low, high]) => format!("in ({low}, {high})"),
        None => String::new(),
    };
    let allowed = match parameter.kind() {
        ParameterKind::Stepped(step) => format!("{range} step {}", Value::Real(*step)),
        ParameterKind::Choice(choices) => format!("in ({})", choices.join(", ")),
        ParameterKind::Switch => "on or off".into(),
        ParameterKind::Letters => "letters".into(),
        ParameterKind::Color if range.is_empty() => "colour".into(),
        _ => range,
    };
    vec![value, allowed, parameter.help().into()]
}
