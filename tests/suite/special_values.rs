//! A formula means the same at every depth: zeros, infinities, NaN and huge arguments give what they give in doubles.
//!
//! Every builtin and operator is tried on a table of such arguments, in each way that a deep zoom can work it out.

use frac::{Complex64, Decimal, Formula, RenderOptions};

/// The arguments that each expression is tried on.
const NUMBERS: [&str; 14] = [
    "0", "-0", "1", "-1", "0.5", "-2.5", "3", "-4", "1 / 0", "-1 / 0", "0 / 0", "800", "-1e10",
    "1e22",
];
/// From this index on, the numbers are huge.
const FIRST_HUGE: usize = 11;
/// A picture has one case in each pixel.
const SIDE: usize = NUMBERS.len();
const CASES: usize = SIDE * SIDE;

/// An expression, with `#` for each of its real arguments.
struct Subject {
    text: String,
    /// Whether doubles are known to overflow, or to cancel all their digits, on the way from a huge argument.
    fails_when_huge: bool,
}

/// How the arguments reach the expression, which decides how a deep zoom works it out.
#[derive(Clone, Copy, Debug)]
enum Route {
    /// They change with the iteration, so each pixel has its reference's arguments, and the result is in the orbit.
    Orbit,
    /// The same, but each pixel runs in big floats.
    BigFloats,
    /// They change with the point, so a pixel's arguments are nothing like its reference's.
    Start,
    /// The same, in the loop.
    Jump,
}

/// Returns an expression for each form of each builtin and operator that takes only numbers.
fn subjects() -> Vec<Subject> {
    let mut texts = Vec::new();
    for builtin in frac::builtins() {
        let name = builtin.names[0];
        for signature in builtin
            .signatures
            .iter()
            .filter(|signature| signature.starts_with(&format!("{name}(")))
        {
            let parameters = signature.split(['(', ')']).nth(1).unwrap().split(", ");
            let arguments: Vec<_> = parameters
                .map(|parameter| {
                    if parameter.starts_with('$') {
                        "#"
                    } else {
                        "[#, #]"
                    }
                })
                .collect();
            let call = format!("{name}({})", arguments.join(", "));
            match signature.rsplit("-> ").next().unwrap() {
                // These depend on the view, or take something that is not a number.
                _ if ["Chance", "Layers", "Lists and sets", "Plotted pictures"]
                    .contains(&builtin.topic) => {}
                _ if signature.contains(['"', '.', '@'])
                    || signature.contains("()")
                    || name == "equalize" => {}
                "real" | "complex" => texts.push(call),
                "region" if !["r_and", "r_or", "r_xor", "r_not"].contains(&name) => {
                    texts.push(format!("inside([#, #], {call}) ? 1 : 0"))
                }
                _ => {}
            }
        }
    }
    for operator in ["+", "-", "*", "/"] {
        texts.extend([
            format!("# {operator} #"),
            format!("[#, #] {operator} [#, #]"),
        ]);
    }
    texts.extend(["<", "<=", "=="].map(|operator| format!("# {operator} # ? 1 : 0")));
    // These are the forms that the optimiser has operations of their own for.
    texts.extend(
        [
            "2", "3", "4", "5", "6", "7", "1", "0", "-1", "-2", "0.5", "-1.5",
        ]
        .map(|n| format!("[#, #] ^ {n}")),
    );
    texts.extend(["3", "-2", "0.5"].map(|n| format!("# ^ {n}")));
    texts.extend(
        [
            "[#, #] ^ #",
            "1 / [#, #]",
            "[#, #] / #",
            "[#, #] * 2",
            "# * 0",
            "# + 0",
            "-[#, #]",
            "# * # + #",
        ]
        .into_iter()
        .chain([
            "[#, #] * [#, #] + [#, #]",
            "sqr([#, #]) + [#, #]",
            "mag([#, #] ^ 0.5)",
            "ssq([#, #]) < # ? 1 : 0",
        ])
        .chain([
            "inside([#, #], r_poly([0, 0], [#, 1], [-1, #])) ? 1 : 0",
            "$stored(#)",
            "g'([#, #])",
        ])
        .map(String::from),
    );
    let fails_when_huge = |text: &str| {
        let name = text.split('(').next().unwrap();
        let of_reals = !text.contains('[');
        !(of_reals
            && [
                "sin", "cos", "tan", "tanh", "atan", "atan2", "exp", "log", "fmod", "floor",
            ]
            .contains(&name))
            && (text.contains(|c: char| c.is_alphabetic() || c == '^')
                || text.contains(['*']) && text.contains('+'))
    };
    texts
        .into_iter()
        .map(|text| Subject {
            fails_when_huge: fails_when_huge(&text),
            text,
        })
        .collect()
}

/// Returns the index of argument `k` in a case. The first two take every pair, and the others vary with `seed`.
fn argument(case: usize, k: usize, seed: usize) -> usize {
    match k {
        0 => (case + seed) % SIDE,
        1 => (case / SIDE + seed / 3) % SIDE,
        _ => (((case + 1) * (2 * k + 1) * (seed + 7) * 2_654_435_761) >> 13) % SIDE,
    }
}

/// Returns a formula that leaves in `result` the expression's value for each pixel's case.
fn formula(subject: &Subject, route: Route, seed: usize) -> String {
    let mut expression = subject.text.clone();
    let mut lists = String::new();
    for k in 0..subject.text.matches('#').count() {
        let entries: Vec<_> = (0..CASES)
            .map(|case| format!("[{}, 0]", argument(case, k, seed)))
            .collect();
        lists += &format!("indices{k} = list({});", entries.join(", "));
        // `$one` has a delta, though that is 0, so the argument has one too.
        let written = match (route, k) {
            (Route::Orbit | Route::BigFloats, _) => {
                format!("(real(number(real(indices{k}[$count]))) * $one)")
            }
            (_, 0) => format!("real(number(($across + {seed}) % {SIDE}))"),
            (_, 1) => format!("real(number(($down + {}) % {SIDE}))", seed / 3),
            _ => format!("(real(number({})) * $one)", argument(0, k, seed)),
        };
        expression = expression.replacen('#', &written, 1);
    }
    let choices: String = (1..)
        .zip(NUMBERS)
        .map(|(k, number)| format!("$k < {k} - 0.5 ? {number} : "))
        .collect();
    // The branches that are never taken make `z` an orbit, and `result` a part of it.
    let step = format!(
        "result = ssq(z) > 9 ? result * result : {expression}; z = ssq(z) > 9 ? z * z * result : z;"
    );
    let each_case = format!("$count <= $current_row * {SIDE} + $current_column");
    let print = "print(\"\");";
    let statements = match route {
        Route::Orbit => format!("while ({each_case}) {{ {step} }}"),
        Route::BigFloats => format!(
            "while ({each_case}) {{ {print} if ($count == $current_row * {SIDE} + $current_column) {{ {print} {step} }} }}"
        ),
        Route::Start => format!("result = {expression};"),
        Route::Jump => {
            format!(
                "while ($count < 2) {{ result = {expression}; z = ssq(z) > 9 ? z * z * result : z; }}"
            )
        }
    };
    format!(
        "fractal {{
           params {{ {lists} }}
           mapping {{ (-1, -1, 1, 1) => ({SIDE}, {SIDE}) }}
           function number($k) = [{choices} 0, 0];
           function $stored($x) {{ $y = $x; return $y; }}
           function g(z) = z ^ 3 / (z + 2);
           formula {{
             z = current;
             result = 0;
             $one = real(current) / real(current);
             $across = round((real(current) - $mapping_x_start) / ($mapping_x_end - $mapping_x_start) * ({SIDE} - 1));
             $down = round((imag(current) - $mapping_y_end) / ($mapping_y_start - $mapping_y_end) * ({SIDE} - 1));
             {statements}
           }}
         }}"
    )
}

fn results(formula: &Formula, route: Route, zoom: &str) -> Vec<Complex64> {
    let viewport = formula
        .viewport()
        .centered(Decimal::parse_point("0.1,0.2").unwrap())
        .unwrap();
    let renderer = formula
        .renderer(RenderOptions::new().viewport(viewport.zoomed(&zoom.parse().unwrap()).unwrap()));
    let renderer = renderer.unwrap();
    let is_in_big_floats = renderer
        .warnings()
        .iter()
        .any(|warning| warning.message().contains("every pixel"));
    assert!(
        is_in_big_floats || !matches!(route, Route::BigFloats) || !renderer.viewport().is_deep()
    );
    renderer.values("result", renderer.view().area()).unwrap()
}

/// Whether a part at depth is what doubles give. `size` is that of the whole result.
fn agrees(deep: f64, shallow: f64, size: f64) -> bool {
    match shallow {
        _ if deep == 0.0 && shallow == 0.0 => deep.to_bits() == shallow.to_bits(),
        _ if shallow.is_nan() => deep.is_nan(),
        _ if shallow.is_infinite() => deep == shallow,
        _ => (deep - shallow).abs() <= 1e-9 * size.max(1e-6),
    }
}

/// Compares every subject at this zoom with what doubles give.
///
/// `PROPTEST_CASES` asks for more seeds, which change the references and the arguments after the second.
fn check(route: Route, zoom: &str) {
    let seeds = std::env::var("PROPTEST_CASES").map_or(1, |cases| cases.parse().unwrap());
    let mut faults = Vec::new();
    let subjects = subjects();
    assert!(subjects.len() > 150, "only {} expressions", subjects.len());
    for (number, subject) in subjects.iter().enumerate() {
        for seed in number..number + seeds {
            let formula = Formula::compile(formula(subject, route, seed))
                .unwrap_or_else(|error| panic!("{error}"));
            for (case, (deep, shallow)) in results(&formula, route, zoom)
                .into_iter()
                .zip(results(&formula, route, "1000"))
                .enumerate()
            {
                let is_fixed = |k| k > 1 && matches!(route, Route::Start | Route::Jump);
                let indices: Vec<_> = (0..subject.text.matches('#').count())
                    .map(|k| argument(if is_fixed(k) { 0 } else { case }, k, seed))
                    .collect();
                let size = [shallow.re, shallow.im]
                    .into_iter()
                    .filter(|part| part.is_finite())
                    .map(f64::abs)
                    .sum();
                let is_excused =
                    subject.fails_when_huge && indices.iter().any(|&index| index >= FIRST_HUGE);
                if !(is_excused
                    || agrees(deep.re, shallow.re, size) && agrees(deep.im, shallow.im, size))
                {
                    let arguments: Vec<_> = indices.iter().map(|&index| NUMBERS[index]).collect();
                    faults.push(format!(
                        "{} of {arguments:?} is {deep:?}, not {shallow:?}",
                        subject.text
                    ));
                }
            }
        }
    }
    faults.dedup();
    assert!(
        faults.is_empty(),
        "{} faults by {route:?}:\n{}",
        faults.len(),
        faults.join("\n")
    );
}

#[test]
fn in_big_floats() {
    check(Route::BigFloats, "1e30");
}

#[test]
fn in_an_orbit() {
    check(Route::Orbit, "1e30");
}

#[test]
fn before_the_loop() {
    check(Route::Start, "1e30");
}

#[test]
fn far_from_the_reference() {
    check(Route::Jump, "1e30");
}

#[test]
fn in_wide_numbers() {
    check(Route::Jump, "1e400");
}
