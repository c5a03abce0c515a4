//! Code outside the orbit that needs more digits than doubles have: jumps, periods, saturation and lists, at depth.

use frac::{Compiler, Diagnostic, Formula, RenderOptions, Renderer};

use crate::deep_support::at;

/// The real part of the view's centre. Formulas here write it as `X`.
const X: &str = "0.123456789012345678901234567890123";

/// Compiles statements for a row of five pixels, which are one unit apart before the zoom.
fn row_of_five(statements: &str) -> Formula {
    let text = format!(
        "fractal {{
           params {{ near = list(X - 1e-30, X, X + 1e-30); steps = list(3, 5, 8, 13); }}
           mapping {{ (-2, -1, 2, 1) => (5, 1) }}
           formula {{ {statements} }}
         }}"
    );
    Compiler::new()
        .compile(text.replace('X', X))
        .unwrap_or_else(|error| panic!("{error}"))
}

fn renderer<'a>(formula: &Formula, center: &str, zoom: &str) -> Renderer<'a> {
    let options = RenderOptions::new().viewport(at(formula, center, zoom));
    formula.renderer(options).unwrap()
}

/// Returns the real and imaginary parts of `r` in each pixel.
fn results(statements: &str, center: &str, zoom: &str) -> Vec<f64> {
    let renderer = renderer(&row_of_five(statements), center, zoom);
    let values = renderer.values("r", renderer.view().area()).unwrap();
    values.iter().flat_map(|z| [z.re, z.im]).collect()
}

/// Whether the results agree to 7 digits of the largest, or of 1e-3 if all are smaller. A pixel's own place has only 16
/// digits, so a result that should be 0 can be that much of the terms that it is made from.
fn are_close(found: &[f64], expected: &[f64]) -> bool {
    let finite = expected.iter().filter(|x| x.is_finite());
    let largest = finite.fold(1e-3, |largest, x| x.abs().max(largest));
    let is_close = |(a, b): (&f64, &f64)| {
        a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= 1e-7 * largest
    };
    found.len() == expected.len() && found.iter().zip(expected).all(is_close)
}

/// Returns statements that set `r` to an expression in `z`: with no loop, and before, in and after a main loop.
///
/// The loop's orbit stays with the pixel's point, so all four have the same result.
fn placements(expression: &str, center: &str, iterations: u32) -> [String; 4] {
    let header = format!("while ($count < {iterations} && ssq(z) < 1e4)");
    let step = format!("z = z + (z - [{center}]) ^ 2;");
    let set = format!("r = {expression};");
    [
        format!("z = current; {set}"),
        format!("z = current; {set} {header} {{ {step} }} r = r + 0 * $count;"),
        format!("z = current; r = 0; {header} {{ {step} r = r + ({expression}) / {iterations}; }}"),
        format!("z = current; {header} {{ {step} }} {set}"),
    ]
}

#[test]
fn jumps_periods_and_lists_have_their_true_values() {
    // 3e28 X less its whole turns, from 80 digits of pi.
    const ANGLE: f64 = 5.713746174089796;
    let offsets = [-2.0, -1.0, 0.0, 1.0, 2.0];
    let center = format!("{X}, 0");
    for (expression, expected) in [
        ("fract(real(z) * 1e30)", [0.123; 5]),
        ("(real(z) * 1e30) % 1", [0.123; 5]),
        ("(real(z) % 1e-30) * 1e30", [0.123; 5]),
        (
            "sin(real(z) * 3e28)",
            offsets.map(|k: f64| (ANGLE + 0.03 * k).sin()),
        ),
        ("nearest(z, near)", [0.0, 0.0, 1.0, 2.0, 2.0]),
        ("(real(z) - ($current_column > 9 ? 1 : X)) * 1e30", offsets),
        (
            "min((real(z) - ($current_column > 0 ? 1 : X)) * -1e30, 7)",
            [2.0, 7.0, 7.0, 7.0, 7.0],
        ),
        ("steps[real(z) - X + 2 + 5e-31]", [5.0, 5.0, 8.0, 8.0, 8.0]),
        (
            "bit_or(real(z) - X + 2.5 + 5e-31, 0)",
            [2.0, 2.0, 3.0, 3.0, 3.0],
        ),
    ] {
        let expected: Vec<_> = expected.into_iter().flat_map(|x| [x, 0.0]).collect();
        for statements in placements(expression, &center, 70) {
            let found = results(&statements, &center, "1e30");
            assert!(are_close(&found, &expected), "{statements}\n{found:?}");
        }
    }
}

#[test]
fn a_saturated_function_keeps_its_slope() {
    for (x, zoom) in [(19.0, "1e100"), (-19.0, "1e30"), (70.0, "1e30")] {
        let center = format!("{x}, 0");
        let slope = f64::cosh(x).powi(-2);
        // The one row is the view's top edge, a unit above the centre.
        for (argument, imaginary) in [("real(z)", 0.0), ("z", 1.0)] {
            let expected = [-2.0, -1.0, 0.0, 1.0, 2.0]
                .map(|real| [real, imaginary])
                .concat();
            let expression = format!("(tanh({argument}) - tanh({x})) * {zoom} / {slope:e}");
            for statements in placements(&expression, &center, 70) {
                let found = results(&statements, &center, zoom);
                assert!(are_close(&found, &expected), "{statements}\n{found:?}");
            }
        }
    }
}

/// Each function is tried with an argument and in all placements. `PROPTEST_CASES` asks for more of the combinations.
#[test]
fn code_outside_the_orbit_agrees_with_big_floats() {
    // `#` is a complex argument, and `@` is what that is at the centre, P. Every other case takes f(@) from f(#),
    // which cancels all the digits that doubles have.
    const FUNCTIONS: [&str; 41] = [
        "fract(real(#))",
        "real(#) % 0.71",
        "-real(#) % 3",
        "(7.37 * real(@)) % real(#)",
        "floor(real(#))",
        "ceil(real(#))",
        "round(imag(#))",
        "trunc(-real(#))",
        "sign(real(#))",
        "abs(real(#))",
        "clamp(real(#), 0, 1)",
        "smoothstep(-1, 2, real(#))",
        "min(real(#), imag(#))",
        "max(real(#), X)",
        "real(#) < X ? 1 : 2",
        "sin(real(#))",
        "cos(real(#) + imag(#))",
        "tan(real(#))",
        "sin([real(#), 0.5])",
        "cot([real(#), 20])",
        "exp([0, real(#)])",
        "polar(2, imag(#))",
        "rotate(1, 0, real(#))",
        "tanh(real(#))",
        "coth(real(#) + 25)",
        "atan(real(#))",
        "atan2(real(#), -1)",
        "rad(#)",
        "log(#)",
        "sqrt(-(#))",
        "log_branch(2, real(#))",
        "(#) ^ 0.3",
        "nearest(#, near)",
        "steps[abs(real(#)) % 4]",
        "bit_and(real(#) % 64, 5)",
        "bernoulli(abs(real(#)) % 9)",
        "fact(abs(real(#)) % 5)",
        "get_sin_color(real(#), 0, 1)",
        "get_hsv_red(abs(real(#)) * 17 % 360, 255, 255)",
        "inside(#, r_circle(P, 1.2e-30)) ? 1 : 0",
        "inside(#, r_rect(0, [1, 1])) ? 1 : 0",
    ];
    // Each argument comes with the factor that makes its differences between pixels visible.
    const ARGUMENTS: [(&str, &str); 5] = [
        ("z * 1e30", "1"),
        ("(z - P) * 1e30 + [0.3, 0.4]", "1"),
        ("z", "1e30"),
        ("z - P + [1.3e-31, 2e-31]", "1e30"),
        ("z * z / 7e-30", "1"),
    ];
    let center = format!("{X}, 0.3");
    let cases = std::env::var("PROPTEST_CASES").map_or(FUNCTIONS.len(), |n| n.parse().unwrap());
    let mut faults = Vec::new();
    for k in 0..cases.min(2 * FUNCTIONS.len() * ARGUMENTS.len()) {
        let function = FUNCTIONS[k % FUNCTIONS.len()];
        let (argument, factor) = ARGUMENTS[k % ARGUMENTS.len()];
        let central = argument.replace('z', "P");
        let function = function.replace('@', &central);
        let at_pixel = function.replace('#', argument);
        let expression = if k % 2 == 0 {
            at_pixel
        } else {
            let at_center = function.replace('#', &central);
            format!("(({at_pixel}) - ({at_center})) * {factor}")
        };
        let expression = expression.replace('P', &format!("[{center}]"));
        // The longer loop outlasts the first look that frac takes at a formula.
        let iterations = if k % 7 == 0 { 400 } else { 70 };
        let placements = placements(&expression, &center, iterations);
        for (place, statements) in placements.iter().enumerate() {
            // Printing before a loop sends every pixel to big floats. The placement with no loop borrows the next one's.
            let printing = format!("print(\"\"); {}", placements[place.max(1)]);
            let expected = results(&printing, &center, "1e30");
            let found = results(statements, &center, "1e30");
            if !are_close(&found, &expected) {
                faults.push(format!("{statements}\n{found:?}\n{expected:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

/// Returns the warnings of a picture whose colour shows `r`.
fn warnings(statements: &str, size: u32) -> (Formula, Vec<Diagnostic>) {
    let formula = row_of_five(&format!("{statements} set_color(255 * real(r), 0, 0);"));
    let viewport = at(&formula, &format!("{X}, 0"), "1e30");
    let options = RenderOptions::new().viewport(viewport.resized(size, size).unwrap());
    let warnings = formula.renderer(options).unwrap().warnings();
    (formula, warnings)
}

#[test]
fn jumps_and_periods_before_the_loop_stay_perturbed() {
    for expression in [
        "fract(real(z) * 1e30)",
        "(real(z) * 1e30) % 1",
        "abs(sin(real(z) * 3e28))",
        "nearest(z, near) / 2",
    ] {
        for statements in &placements(expression, &format!("{X}, 0"), 70)[..2] {
            let (_, warnings) = warnings(statements, 9);
            assert!(warnings.is_empty(), "{statements}: {warnings:?}");
        }
    }
}

#[test]
fn what_needs_big_floats_is_named() {
    for (iterations, size, verdict) in [
        (70, 9, "runs in big floats"),
        (5000, 900, "this needs more digits"),
        (5_000_000, 9, "this may need more digits"),
    ] {
        let [.., after] = placements("fract(real(z) * 1e30)", &format!("{X}, 0"), iterations);
        let (formula, warnings) = warnings(&after, size);
        let [warning] = &warnings[..] else {
            panic!("{iterations}: {warnings:?}")
        };
        assert!(warning.message().contains(verdict), "{warning}");
        assert!(formula.source().text()[warning.range()].contains('*'));
    }
}

#[test]
fn a_variable_that_the_colours_do_not_read_gets_its_own_warning() {
    let center = format!("{X}, 0");
    let [.., after] = placements("fract(real(z) * 1e30)", &center, 70);
    let renderer = renderer(&row_of_five(&after), &center, "1e30");
    assert!(renderer.warnings().is_empty());
    for _ in 0..2 {
        renderer.values("r", renderer.view().area()).unwrap();
        let mut warnings = renderer.warnings();
        warnings.retain(|warning| warning.message().contains("needs more digits"));
        assert_eq!(warnings.len(), 1);
    }
}
