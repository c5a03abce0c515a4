//! `f'` and `f''` against finite differences.

use frac::Complex64;

use crate::support::{program, result_at};

/// Where `f` has a value, `f'` must be its slope and `f''` the slope of that. Returns how many points those are.
fn check(definitions: &str, is_real: bool) -> usize {
    let points = match is_real {
        true => [0.37, -0.61, 1.83, -2.4].map(Complex64::from),
        false => [(0.37, 0.21), (-0.61, 0.83), (-1.4, -0.5), (1.7, -0.9)]
            .map(|(re, im)| Complex64::new(re, im)),
    };
    let (name, argument) = if is_real {
        ("$f", "real(current)")
    } else {
        ("f", "current")
    };
    let at = |primes: &str, offset: f64, point| {
        result_at(
            &program(
                definitions,
                &format!("result = {name}{primes}({argument} + {offset});"),
            ),
            point,
        )
    };
    const STEP: f64 = 1e-5;
    let defined = points
        .into_iter()
        .filter(|&point| at("", 0.0, point).is_finite());
    defined
        .inspect(|&point| {
            for (lower, higher) in [("", "'"), ("'", "''")] {
                let (expected, found) = (
                    (at(lower, STEP, point) - at(lower, -STEP, point)) / (2.0 * STEP),
                    at(higher, 0.0, point),
                );
                assert!(
                    (found - expected).norm() <= 1e-6 * (1.0 + expected.norm()),
                    "{definitions}: f{higher}({point}) is {found}, not {expected}"
                );
            }
        })
        .count()
}

#[test]
fn every_builtin_by_every_argument() {
    let mut checked = 0;
    for builtin in frac::builtins()
        .into_iter()
        .filter(|builtin| builtin.has_derivative)
    {
        // A form for triples is written out in those for reals.
        for signature in builtin
            .signatures
            .iter()
            .filter(|signature| !signature.contains('@'))
        {
            let parameters: Vec<_> = signature
                .split(['(', ')'])
                .nth(1)
                .unwrap()
                .split(", ")
                .collect();
            for (varied, parameter) in parameters.iter().enumerate() {
                let is_real = parameter.starts_with('$');
                let argument =
                    |(k, other): (usize, &&str)| match (k == varied, other.starts_with('$')) {
                        (true, true) => "$x",
                        (true, false) => "z",
                        (false, true) => "0.7",
                        (false, false) => "[0.8, -0.3]",
                    };
                let call = format!(
                    "{}({})",
                    builtin.names[0],
                    parameters
                        .iter()
                        .enumerate()
                        .map(argument)
                        .collect::<Vec<_>>()
                        .join(", ")
                );
                let definition = match (is_real, signature.ends_with("real")) {
                    (true, true) => format!("function $f($x) = {call};"),
                    (true, false) => format!("function g($x) = {call}; function $f($x) = $x;"),
                    (false, _) => format!("function f(z) = {call};"),
                };
                if is_real && !signature.ends_with("real") {
                    let slopes = "result = g'(0.4) - (g(0.40001) - g(0.39999)) / 0.00002;";
                    assert!(
                        result_at(&program(&definition, slopes), Complex64::ZERO).norm() < 1e-6,
                        "{call}"
                    );
                } else {
                    assert!(
                        check(&definition, is_real) > 0,
                        "{call} has no value at any point"
                    );
                }
                checked += 1;
            }
        }
    }
    assert!(checked > 70, "{checked}");
}

#[test]
fn operators_branches_loops_and_calls() {
    for body in [
        "= -z * (z + 2) / (3 - z) + +z;",
        "= z ^ 5 + 2 ^ z + z ^ z + z ^ 0 + z ^ -2;",
        "= real(z) > 0 ? sin(z) : z * z;",
        "{ if (mag(z) > 1) { return 1 / z; } w = z; w *= z; w++; return exp(w); }",
        "{ sum = 0; term = 1; for ($k = 1; $k < 200; $k++) { sum += term; term *= z / $k; } return sum; }",
        "{ w = z; while (mag(w) < 50) { w = w * w + 2; if (real(w) < -40) { break; } } return log(w); }",
        "= g(g(z, 2), z) * g'(z, 1); function g(a, b) = a * a * a + sin(b);",
    ] {
        assert_eq!(check(&format!("function f(z) {body}"), false), 4);
    }
    assert_eq!(
        check(
            "function $f($x) { $y = $x % 1; switch (floor($x)) { case 0: { $y *= $x; } default: { $y = $y ^ 3; } } return $y; }",
            true
        ),
        4
    );
}

#[test]
fn polynomials_have_their_derivatives_at_zero() {
    let text = program(
        "function f(z) = z ^ 3 + 2 * z ^ 2 + 5 * z ^ 1 + 7;",
        "result = [real(f'(current)), real(f''(current))];",
    );
    assert_eq!(result_at(&text, Complex64::ZERO), Complex64::new(5.0, 4.0));
}
