//! `f'` and `f''` against finite differences.

use frac::Complex64;

use crate::support::{program, result_at};

/// The kind of argument that the function under test takes: `$f($x)`, or `f(z)`.
#[derive(Clone, Copy)]
enum Argument {
    Real,
    Complex,
}

/// Asserts that, at each of four points where the function has a value, `f'` is its slope and `f''` the slope of that.
/// Returns how many points those are.
fn check(definitions: &str, argument: Argument) -> usize {
    /// Central differences of this width are good to about ten digits.
    const STEP: f64 = 1e-5;
    let (name, operand) = match argument {
        Argument::Real => ("$f", "real(current)"),
        Argument::Complex => ("f", "current"),
    };
    let points = match argument {
        Argument::Real => [0.37, -0.61, 1.83, -2.4].map(Complex64::from),
        Argument::Complex => [(0.37, 0.21), (-0.61, 0.83), (-1.4, -0.5), (1.7, -0.9)]
            .map(|(re, im)| Complex64::new(re, im)),
    };

    let mut checked = 0;
    for point in points {
        let value = |primes: &str, offset: f64| {
            let statement = format!("result = {name}{primes}({operand} + {offset});");
            result_at(&program(definitions, &statement), point)
        };
        if !value("", 0.0).is_finite() {
            continue;
        }
        for (lower, higher) in [("", "'"), ("'", "''")] {
            let expected = (value(lower, STEP) - value(lower, -STEP)) / (2.0 * STEP);
            let found = value(higher, 0.0);
            assert!(
                (found - expected).norm() <= 1e-6 * (1.0 + expected.norm()),
                "{definitions}: f{higher}({point}) is {found}, not {expected}"
            );
        }
        checked += 1;
    }
    checked
}

/// Returns a call of a builtin in which the argument at `varied` is `$x` or `z`, and the others are constants.
fn call_varying(name: &str, parameters: &[&str], varied: usize) -> String {
    let mut arguments = Vec::new();
    for (index, parameter) in parameters.iter().enumerate() {
        let is_real = parameter.starts_with('$');
        arguments.push(match is_real {
            true if index == varied => "$x",
            true => "0.7",
            false if index == varied => "z",
            false => "[0.8, -0.3]",
        });
    }
    format!("{name}({})", arguments.join(", "))
}

/// Checks the derivative of `call` by its `parameter`, for the form with this `signature`.
fn check_call(call: &str, parameter: &str, signature: &str) {
    let points = if !parameter.starts_with('$') {
        check(&format!("function f(z) = {call};"), Argument::Complex)
    } else if signature.ends_with("triple") {
        let definition = format!("function $f($x) = dot({call}, [1, 2, 3]) / 255;");
        check(&definition, Argument::Real)
    } else if signature.ends_with("real") {
        check(&format!("function $f($x) = {call};"), Argument::Real)
    } else {
        // A complex function of a real fits neither kind, and is checked at one point.
        let definition = format!("function g($x) = {call};");
        let error = "result = g'(0.4) - (g(0.40001) - g(0.39999)) / 0.00002;";
        let error = result_at(&program(&definition, error), Complex64::ZERO);
        assert!(error.norm() < 1e-6, "{call}");
        return;
    };
    assert!(points > 0, "{call} has no value at any point");
}

#[test]
fn every_builtin_by_every_argument() {
    let mut checked = 0;
    for builtin in frac::builtins() {
        for signature in &builtin.signatures {
            // A form for triples is written out in those for reals. The complex `dot` is not analytic.
            if !builtin.has_derivative || signature.contains('@') || signature.starts_with("dot(") {
                continue;
            }
            let within_brackets = signature.split(['(', ')']).nth(1).unwrap();
            let parameters: Vec<_> = within_brackets.split(", ").collect();
            for (varied, parameter) in parameters.iter().enumerate() {
                let call = call_varying(builtin.names[0], &parameters, varied);
                check_call(&call, parameter, signature);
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
        assert_eq!(
            check(&format!("function f(z) {body}"), Argument::Complex),
            4
        );
    }
    assert_eq!(
        check(
            "function $f($x) { $y = $x % 1; switch (floor($x)) { case 0: { $y *= $x; } default: { $y = $y ^ 3; } } return $y; }",
            Argument::Real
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
