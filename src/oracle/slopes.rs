//! `ddx` and `ddy` agree with finite differences in big floats, for each builtin and for random formulas.

use std::{collections::HashSet, fmt::Write, sync::Arc};

use proptest::{prelude::*, test_runner::Config};

use super::{
    programs::{Rounding, formula},
    tests::{compare_single_pixels, seeded},
};
use crate::{
    deep::differences,
    diagnostic::Error,
    formula::{Compiler, Formula},
    help::builtins,
    limits::Limits,
    math::backend::SimdLevel,
    render::RenderOptions,
    view::Decimal,
};

/// Where a formula is looked at. All are off the axes, where kinks gather.
#[derive(Clone, Copy, Debug)]
enum Place {
    /// Turned, skewed and mirrored.
    Shallow,
    /// At this zoom.
    Deep(&'static str),
}

/// Returns statements that keep each of these values, and its two slopes by the length in the plane.
fn probes(values: &[&str]) -> String {
    let mut text = String::new();
    for (k, value) in values.iter().enumerate() {
        write!(text, "value{k} = {value};").unwrap();
        for (name, slope) in [("right", "ddx"), ("up", "ddy")] {
            // A complex division would spread a NaN from one part to the other.
            let [re, im] = ["real", "imag"]
                .map(|part| format!("{part}({slope}(value{k})) / mag({slope}(current))"));
            write!(text, "{name}{k} = [{re}, {im}];").unwrap();
        }
    }
    text
}

fn compile(text: &str) -> Result<Formula, Error> {
    let limits = Limits {
        passes: 20,
        ..Limits::default()
    };
    Compiler::new().limits(limits).compile(text)
}

/// Compares the slopes of a formula that ends in `count` [`probes`] with the truth, on each of these instruction sets.
///
/// Returns how many of them could be judged and are not 0. The outer error is the compiler's.
fn compare(
    text: &str,
    count: usize,
    place: Place,
    levels: &[&str],
) -> Result<Result<usize, String>, Error> {
    let formula = compile(text)?;
    let center = Decimal::parse_point("0.3137,0.2291")?;
    let viewport = formula.viewport().stretched(3, 2)?.centered(center)?;
    let viewport = match place {
        Place::Shallow => viewport.rotated(25.0)?.skewed(10.0)?.mirrored()?,
        Place::Deep(zoom) => viewport.zoomed(&zoom.parse()?)?.rotated(25.0)?,
    };
    let options = || RenderOptions::new().viewport(viewport.clone());

    // A pixel's record has the values' parts, then those of their rates to the right, and then those upwards.
    let names = ["value", "right", "up"].map(|name| (0..count).map(move |k| format!("{name}{k}")));
    let names: Vec<_> = names.into_iter().flatten().collect();
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    let area = viewport.view().area();
    let mut records = Vec::new();
    for level in levels {
        let mut numbers = vec![0.0; 2 * names.len() * area.pixels() as usize];
        let renderer = formula.renderer(options().simd(level))?;
        renderer.records_into(&names, area, &mut numbers)?;
        let is_same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        if !records.iter().zip(&numbers).all(is_same) {
            return Ok(Err(format!("{level} gives other numbers")));
        }
        records = numbers;
    }

    let program = Arc::new(formula.renderer(options())?.primitives(&names[..count])?);
    let mut judged = 0;
    for (index, record) in (0..).zip(records.chunks(2 * names.len())) {
        let pixel = [index % area.width, index / area.width];
        let (values, rates) = record.split_at(2 * count);
        for (part, truth) in differences(&program, &viewport, pixel).iter().enumerate() {
            // Where doubles have lost the value itself, they owe no slope. A huge value hides the loss of a whole term,
            // as `z - acosh(z)` does far to the left.
            let error = (values[part] - truth.value).abs();
            let is_value_right =
                error < 1e-11 * (1.0 + truth.value.abs()) && truth.value.abs() < 1e11;
            for (axis, expected) in truth.rates.into_iter().enumerate() {
                let Some(expected) = expected.filter(|_| is_value_right) else {
                    continue;
                };
                let found = rates[axis * values.len() + part];
                let is_close = (found - expected).abs() < 1e-7 * (1.0 + expected.abs());
                if !is_close {
                    let name = names[(axis + 1) * count + part / 2];
                    return Ok(Err(format!(
                        "a part of {name} at {pixel:?} is {found}, not {expected}"
                    )));
                }
                judged += usize::from(expected != 0.0);
            }
        }
    }
    Ok(Ok(judged))
}

/// Returns a call in which every argument moves, each in its own way. `None` if one is not a number or a triple.
fn moving_call(signature: &str, complex: &str) -> Option<String> {
    let (name, rest) = signature.split_once('(')?;
    let (parameters, result) = rest.split_once(") -> ")?;
    let mut arguments = Vec::new();
    for (k, parameter) in parameters.split(", ").enumerate() {
        let real = format!("(0.{k}7 + real(current) / {} + imag(current) / 9)", k + 2);
        arguments.push(match parameter {
            "" | "entries" | "layer" | "name" | "region" | "f" | "..." => return None,
            _ if parameter.contains(['"', ':']) => return None,
            _ if parameter.starts_with('$') => real,
            _ if parameter.starts_with('@') => format!("[{real}, {real} ^ 2, 1 - {real}]"),
            _ => format!("({complex} / {} + [0.{k}, 0.1])", k + 1),
        });
    }
    let call = format!("{name}({})", arguments.join(", "));
    match result {
        "real" | "complex" => Some(call),
        "triple" => Some(format!("dot({call}, [1, 2, 3])")),
        _ => None,
    }
}

fn of_one_value(value: &str) -> String {
    format!(
        "fractal {{ mapping {{ (-2, -1.5, 2, 1.5) => (3, 2) }} colors {{ define {{ gradient(9) {{ [0 9 90] [250 70 0] }} }} }}
           formula {{ {} }} }}",
        probes(&[value])
    )
}

#[test]
fn each_builtin_has_the_true_slope_or_is_refused_by_name() {
    // These take fixed arguments, or need a `scatter`.
    const NOT_OF_THE_POINT: [&str; 6] = [
        "expw",
        "expw_min",
        "expw_max",
        "hits",
        "max_hits",
        "mean_hits",
    ];
    let mut moving = Vec::new();
    let mut tried = HashSet::new();
    for builtin in builtins() {
        let name = builtin.names[0];
        for signature in builtin
            .signatures
            .iter()
            .filter(|_| !NOT_OF_THE_POINT.contains(&name))
        {
            // An analytic argument lets the two slopes share their work, and any other does not.
            for complex in ["current", "(current + conj(current) ^ 2 / 5)"] {
                let Some(call) =
                    moving_call(signature, complex).filter(|call| tried.insert(call.clone()))
                else {
                    continue;
                };
                match compare(&of_one_value(&call), 1, Place::Shallow, &["scalar"]) {
                    Ok(Ok(0)) => {}
                    Ok(Ok(_)) => moving.push(name),
                    Ok(Err(fault)) => panic!("{call}: {fault}"),
                    Err(error) => {
                        let is_named = error.to_string().contains(&format!("through `{name}`"));
                        assert!(is_named && !builtin.has_derivative, "{call}: {error}");
                    }
                }
            }
        }
    }
    moving.dedup();
    assert!(moving.len() > 60, "{moving:?}");
}

#[test]
fn what_the_optimiser_rewrites_has_the_true_slope() {
    for value in [
        "current ^ 0 + current ^ 1 + current ^ 2 + current ^ 3 + current ^ 4",
        "current ^ 5 - current ^ 6 + current ^ 7 + current ^ 11 + current ^ -1 + current ^ -3",
        "current * current + 1 / current + current / 3 + current / real(current)",
        "current ^ real(current) + 2 ^ current + current ^ 2.5 + mag(current ^ 2.5)",
        "current ^ floor(real(current) + 2)",
        "real(current) ^ 3 + real(current) ^ -2 + sqrt(imag(current) ^ 2)",
        "sqrt(max(real(current), 0)) + max(imag(current), 0) ^ 0.5",
        "map_color(real(current) / 3 : 0, 200, 90 : 30, 70)",
        "($stored = log(real(current))) + ($other = imag(current) + sqrt(real(current)))",
    ] {
        for place in [Place::Shallow, Place::Deep("1e400")] {
            let judged = compare(&of_one_value(value), 1, place, &["scalar"]).unwrap();
            assert!(matches!(judged, Ok(1..)), "{value}, {place:?}: {judged:?}");
        }
    }
}

/// Returns a random formula with a slope in its main loop, as `inner`, and with these statements at its end.
fn extended(text: &str, statements: &str) -> String {
    const MAP: &str = "z = z ^ 2 + current;";
    assert!(text.contains(MAP));
    let text = text.replace(MAP, &format!("{MAP} inner = ddx(z) / mag(ddx(current));"));
    let open = text.strip_suffix("}\n}").expect("`formula` comes last");
    format!("{open} {statements} }} }}")
}

/// Rejects a random formula that has no slope or no end, and fails for any other error.
fn excuse(error: Error) -> TestCaseError {
    let message = error.to_string();
    if message.contains("cannot take") || message.contains("does not end") {
        TestCaseError::reject(message)
    } else {
        TestCaseError::fail(message)
    }
}

fn compare_random(text: &str, place: Place) -> Result<(), TestCaseError> {
    const VALUES: [&str; 5] = ["[$a, $b]", "z", "w", "[@v[0], @v[2]]", "inner"];
    // The differences do not move the column and the row.
    let mut text = extended(text, &probes(&VALUES));
    for name in ["$current_column", "$current_row"] {
        text = text.replace(name, &format!("floor({name})"));
    }
    let judged = compare(&text, VALUES.len(), place, &SimdLevel::names()).map_err(excuse)?;
    judged.map(drop).map_err(TestCaseError::fail)
}

/// Big floats are slow, so these try fewer formulas than the other tests.
fn fewer(divisor: u32) -> Config {
    let config = seeded();
    Config {
        cases: config.cases.div_ceil(divisor),
        ..config
    }
}

proptest! {
    #![proptest_config(fewer(4))]

    #[test]
    fn random_formulas_have_the_true_slopes(text in formula(Rounding::Any)) {
        compare_random(&text, Place::Shallow)?;
    }
}

proptest! {
    #![proptest_config(fewer(16))]

    #[test]
    fn random_formulas_have_the_true_slopes_at_depth(
        text in formula(Rounding::Any),
        zoom in prop::sample::select(&["1e30", "1e400"][..]),
    ) {
        compare_random(&text, Place::Deep(zoom))?;
    }

    #[test]
    fn a_slope_is_the_same_alone_and_when_traced(text in formula(Rounding::Any)) {
        let statements = "z = inner + ddy(w) + slope($a); set_color(100 * mag(z), 0, 0);";
        let formula = compile(&extended(&text, statements)).unwrap();
        formula.render().map_err(excuse)?;
        compare_single_pixels(&formula)?;
    }
}
