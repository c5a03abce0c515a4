//! A formula means one thing, whatever the optimiser folds or unrolls.

use frac::{Compiler, Complex64, Error, Formula, Limits, RenderOptions, Value};

use crate::support::program;

/// Returns the real part of `result` at -1, or the error. `budget` is the iterations that loops with
/// no visible end may take.
fn outcome(sections: &str, statements: &str, budget: u64) -> Result<String, String> {
    let mut limits = Limits::default();
    limits.passes = budget;
    let run = || -> Result<_, Error> {
        let formula = Compiler::new()
            .limits(limits)
            .compile(program(sections, statements))?;
        formula
            .renderer(RenderOptions::new())?
            .evaluate(Complex64::new(-1.0, 0.0))
    };
    let result = |sample: frac::Sample| {
        Value::Real(sample.get("result").unwrap().as_complex().unwrap().re).to_string()
    };
    run().map(result).map_err(|error| error.to_string())
}

/// Checks a formula in each way that the optimiser may see it.
///
/// In the text, `N` stands for a number of iterations: two that are unrolled, and two that are too
/// many. `X` stands for -1: once as a constant, and once from the pixel. `expected` takes `N`, and
/// gives the result or a part of the error.
#[track_caller]
fn always(
    sections: &str,
    statements: &str,
    budget: u64,
    expected: impl Fn(u32) -> Result<String, &'static str>,
) {
    for n in [3, 64, 65, 300] {
        for x in ["(-1)", "real(current)"] {
            let fill = |text: &str| text.replace('N', &n.to_string()).replace('X', x);
            let sections = fill(sections);
            let statements = fill(statements);
            match (outcome(&sections, &statements, budget), expected(n)) {
                (Err(found), Err(cause)) if found.contains(cause) => {}
                (found, expected) => {
                    assert_eq!(
                        found,
                        expected.map_err(String::from),
                        "{sections} {statements}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_derivative_is_the_same_however_it_is_folded() {
    for (definition, call, expected) in [
        (
            "f(c) { z = 0; for ($k = 0; $k < N + 61; $k++) { z = sqrt(z) + c; } return z; }",
            "f'(-X)",
            "1.447213595",
        ),
        ("$f($x) = sqrt(max($x, 0)) + $x;", "$f'(X)", "1"),
        (
            "$f($x) = max(sqrt($x + 1), 5) + floor(sqrt($x + 1)) + $x;",
            "$f'(X)",
            "1",
        ),
        ("f(z) = 0 ^ z + z * z;", "f'(-X)", "2"),
        ("$f($x) { $y = log($x); return $y + 5; }", "$f'(X)", "0"),
        (
            "$f($x) { $y = $x; $y *= sqrt($x); return $y + $x * $x; }",
            "$f''(X)",
            "2",
        ),
        (
            "f(z) { l = list(z * z, 7); return l[0] + l[1] * len(l); }",
            "f'(3)",
            "6",
        ),
        ("f(z) { l = list(z * z * z); return l[0]; }", "f''(3)", "18"),
        (
            "f(z) { $t = mag(z); if ($t > 1) { z = z * 2; } $t = 3; return z * $t; }",
            "f'(-3 * X)",
            "6",
        ),
        (
            "f(z) { $t = mag(z); if ($t < 1) { $t = 1; } elseif ($t < 2) { $t = 2; } else { $t = 3; } return z * $t; }",
            "f'(3 * X)",
            "3",
        ),
        (
            "f(z) { $t = mag(z); switch ($t) { case 1: { $t = 5; } break; default: { $t = 2; } } return z * $t; }",
            "f'(X)",
            "5",
        ),
        (
            "f(z) { $t = 4; for ($k = 0; $k < N; $k++) { $t = mag(z); if ($t > 9) { return z; } $t = 4; } return z * $t; }",
            "f'(X)",
            "4",
        ),
        (
            "f(z) = g(conj(z), z); function g(a, b) { a = b; return a * b; }",
            "f'(X)",
            "-2",
        ),
    ] {
        always(
            &format!("function {definition}"),
            &format!("result = {call};"),
            1000,
            |_| Ok(expected.into()),
        );
    }

    // On some way through each of these, the result depends on a function that is not analytic.
    for body in [
        "$t = mag(z); if ($t > 1) { $t = 3; } return z * $t;",
        "$t = mag(z); switch ($t) { case 1: { $t = 5; } break; case 2: { $t = 2; } } return z * $t;",
        "$t = $u = 1; for ($k = 0; $k < N; $k++) { $u = $t; $t = mag(z); } return z * $u;",
        "l = list(mag(z)); return l[0];",
    ] {
        always(
            &format!("function f(z) {{ {body} }}"),
            "result = f'(3);",
            1000,
            |_| Err("through `mag`"),
        );
    }
}

#[test]
fn a_loop_of_any_length_can_make_a_fixed_value() {
    let sum =
        "function $sum($n) { $s = 0; while ($s < $n) { $s++; } return $s; } function f(z) = z - 1;";
    for statements in [
        "$s = 0; for ($k = 0; $k < N; $k++) { $s += 1; } l = list($s); result = l[0];",
        "while ($count < N) { z = current; } l = list($count); result = l[0];",
        "for ($k = 0; $k < N; $k++) { if (X < $k) { continue; } z = 1; } l = list($k); result = l[0];",
        "for ($k = 0; ; $k++) { if ($k == N) { break; } } l = list($k); result = l[0];",
        "l = list($sum(N)); m = list($sum(real(l[0]))); result = m[0];",
        "result = 0; for ($k = 0; $k < N; $k++) { result += nearest(X, list($k, -1)); }",
        "$s = N; for ($k = 0; $k < N; $k++) { if ($k > 999) { $s = X; set_gradient(0); } } l = list($s); result = l[0];",
        "result = N * len(find_roots(f, -$sum(N), [$sum(N), 1]));",
    ] {
        always(sum, statements, 1000, |n| Ok(n.to_string()));
    }

    // These depend on the pixel.
    for statements in [
        "$s = 0; for ($k = 0; $k < N; $k++) { $s += real(current); } result = len(list($s));",
        "for ($k = 0; $k < N; $k++) { if (real(current) > $k) { break; } } result = len(list($k));",
    ] {
        always("", statements, 1000, |_| Err("same for the whole picture"));
    }

    // This one is fixed, but takes too long to work out.
    let endless = outcome(
        "",
        "$s = 0; while ($s < 1e9) { $s++; } result = len(list($s));",
        1000,
    )
    .unwrap_err();
    assert!(
        endless.contains("same for the whole picture") && endless.contains("2000000 operations"),
        "{endless}"
    );
}

#[test]
fn a_list_that_is_never_named_has_no_value() {
    for naming in [
        "if (true) { } elseif (len(l = list(1, 2)) > 0) { }",
        "switch (1) { case 1: { } break; case len(l = list(1, 2)): { } }",
        "$a = 0; if (true || len(l = list(1, 2)) > $a++) { }",
    ] {
        always("", &format!("{naming} result = l[0];"), 1000, |_| {
            Err("has no value")
        });
    }
    let twice = "function f($x) { if ($x > 0) { } elseif (len(l = list(7)) > 0) { } return l[0]; }";
    always(twice, "result = f(0);", 1000, |_| Ok("7".into()));
    always(twice, "result = f(0) + f(1);", 1000, |_| {
        Err("has no value")
    });
}

#[test]
fn which_loops_have_a_budget() {
    let count =
        "function $count_to($n) { $s = 0; for ($k = 0; $k < $n; $k++) { $s++; } return $s; }";
    // With a budget of 2, a free loop still makes all N iterations, and any other stops after two.
    for free in [
        "for ($t = 5e9; $t < 5e9 + N; $t++) { result++; }",
        "for ($t = 1e15 * X; $t > 1e15 * X - N; $t--) { result++; }",
        "for ($t = 0; $t > N * X; $t += X) { result++; }",
        "for ($t = 0; $t != N; $t -= X) { result++; }",
        "for ($t = 1; $t < 2 ^ N; $t *= -2 * X) { result++; }",
        "$t = 0; while ($t < 2 * N) { $t++; result++; $t++; }",
        "$t = 0; while ($t < N) { if (X < 0) { $t++; } result++; }",
        "while ($count < $count_to(N)) { result++; }",
        "while (X > 0 || $count < N) { result++; }",
        "while (true) { if (X < 0) { if ($count >= N) { break; } } result++; }",
    ] {
        always(count, &format!("result = 0; {free}"), 2, |n| {
            Ok(n.to_string())
        });
    }

    for budgeted in [
        "$t = 0; while ($t - 1e9 < 0) { $t += 1e-9; result++; }",
        "$t = 0; while ($t + 1e30 < 1e30 + 1e15) { $t += 1e6; result++; }",
        "$t = 0; while ($t < 9) { $t += 1e30; $t -= 1e30; $t++; result++; }",
        "for ($t = 1e16; $t < 1e16 + 64; $t++) { result++; }",
        "for ($t = 0; $t < N; $t += X) { result++; }",
        "$t = 0; while ($t < 9) { if (X > 0) { $t++; } result++; }",
        "$t = 0; while ($t < 9 * N) { for ($k = 0; $k < N; $k++) { $t++; } result++; }",
        "for ($t = 0; $t < N; $t++) { $t = abs($t); result++; }",
    ] {
        always(
            "",
            &format!("result = 0; {budgeted}"),
            2,
            |_| Ok("2".into()),
        );
    }
}

#[test]
fn a_trace_of_a_large_formula_has_the_values_of_the_render() {
    // Unrolled, the power is fused with the sum, and rounds otherwise. Unrolling stops when a
    // formula grows large, and the extra operations of a trace must not make it stop sooner.
    let statement = "for ($k = 2; $k < 3; $k++) { z = z ^ $k + [-1.9, 0]; }";
    let text = program(
        "",
        &format!(
            "z = real(current); {} set_color(60 * real(z) + 128, 0, 0);",
            statement.repeat(12_000)
        ),
    );
    let renderer = Formula::compile(text)
        .unwrap()
        .renderer(RenderOptions::new())
        .unwrap();
    let sample = renderer.trace(1, 0).unwrap().sample;
    assert_eq!(
        sample.get("z").unwrap().as_complex(),
        Some(renderer.values("z", renderer.view().area()).unwrap()[1])
    );
    assert_eq!(sample.color, renderer.render().unwrap()[(1, 0)].0);
}
