//! The builtins that Fractorama lacks: numbers, chance, lists and roots.

use std::f64::consts::PI;

use frac::{Compiler, Complex64, Formula, Value};

use crate::support::{Folder, around_origin, program, real_values, result_at, result_text};

#[test]
fn functions_give_their_known_values() {
    for (expression, expected) in [
        ("[round(-2.5), round(0.49999999999999994)]", "[-3, 0]"),
        ("[trunc(-2.7), fract(-2.75)]", "[-2, 0.25]"),
        ("[sign(-3), sign(0)]", "[-1, 0]"),
        ("[clamp(5, 1, 3), smoothstep(1, 5, 2)]", "[3, 0.15625]"),
        ("mix(1, [3, 4], 0.25)", "[1.5, 1]"),
        ("[floor(log2(2 ^ 29)), log2(10)]", "[29, 3.321928095]"),
        ("sqr([1, 2]) + sqr(3)", "[6, 4]"),
        ("polar(2, arg([3, -4]))", "[1.2, -1.6]"),
        ("cgamma(5) + cgamma(-0.5)", "[20.4550923, 0]"),
        ("cgamma([1, 1])", "[0.4980156681, -0.1549498283]"),
        ("real(digamma(1) + digamma(-0.5))", "-0.5407256909"),
    ] {
        assert_eq!(
            Compiler::new().evaluate(expression).unwrap().to_string(),
            expected,
            "{expression}"
        );
    }
}

#[test]
fn a_formula_keeps_its_own_names() {
    let own =
        "fractal { mapping { (0, 0, 1, 1) => (1, 1) } function $f($x) = 1; function round(z) = 7;
               formula { mix = 2; $sign = 3; $x = real(round(0) + mix) + $sign; } }";
    assert_eq!(real_values(own, 0, "$x"), [12.0]);
}

#[test]
fn random_numbers_are_even_unrelated_and_repeatable() {
    let numbers = |n: u32, seed: u64| {
        real_values(
            &around_origin("100, 100", &format!("$x = random({n});")),
            seed,
            "$x",
        )
    };
    let first = numbers(0, 0);
    assert_eq!(first, numbers(0, 0));

    // A tenth of 10,000 numbers is 1,000, with a standard deviation of 30.
    for tenth in 0..10 {
        let count = first
            .iter()
            .filter(|&&x| (10.0 * x) as u32 == tenth)
            .count();
        assert!((900..1100).contains(&count), "{count} in tenth {tenth}");
    }

    // Another index, another seed, the next column and the next row. If two series are unrelated,
    // this sum is 0 with a standard deviation of 8.3.
    for other in [&numbers(1, 0), &numbers(0, 1), &first[1..], &first[100..]] {
        let products = first.iter().zip(other).map(|(a, b)| (a - 0.5) * (b - 0.5));
        let sum: f64 = products.sum();
        assert!(sum.abs() < 35.0, "{sum}");
    }
}

#[test]
fn a_picture_keeps_its_seed_and_each_sample_has_its_own_number() {
    let text = around_origin("9, 9", "set_color(255 * random(0), 0, 0);");
    let folder = Folder::with("a.frm", text);
    folder.run("render a.frm --seed 5 --aa 8");
    let picture = folder.picture("a.png");
    assert_eq!(folder.render("a.png"), picture);
    assert_ne!(folder.render("a.png --seed 6"), picture);

    // The mean of 64 different numbers is near the middle.
    let mut reds = picture.samples.iter().step_by(3);
    assert!(reds.all(|red| (100..190).contains(red)));
}

#[test]
fn noise_is_smooth_and_fills_its_range() {
    let statements = "$here = noise(20 * current); $near = noise(20 * current + 1e-4);";
    let text = around_origin("100, 100", statements);
    let here = real_values(&text, 0, "$here");
    let near = real_values(&text, 0, "$near");
    assert!(here.iter().all(|x| x.abs() <= 1.0));
    assert!(here.iter().any(|&x| x > 0.6) && here.iter().any(|&x| x < -0.6));
    assert!(here.iter().zip(near).all(|(a, b)| (a - b).abs() < 1e-3));
}

#[test]
fn a_list_truncates_its_index_and_is_nan_outside() {
    let statements = |expression| format!("points = list(1, [0, 2], -3); result = {expression};");
    for (expression, expected) in [
        ("points[1.9]", "[0, 2]"),
        ("points[3]", "[nan, nan]"),
        ("points[real(current)]", "[0, 2]"),
        ("[len(points), nearest(current, points)]", "[3, 1]"),
    ] {
        assert_eq!(result_text("", &statements(expression)), expected);
    }
}

#[test]
fn roots_are_distinct_and_in_order() {
    let cases: [(&str, &[(f64, f64)]); 6] = [
        (
            "z ^ 4 - 1",
            &[(-1.0, 0.0), (0.0, -1.0), (0.0, 1.0), (1.0, 0.0)],
        ),
        ("sin(z)", &[(-PI, 0.0), (0.0, 0.0), (PI, 0.0)]),
        ("z ^ 3 - 3 * z ^ 2 + 3 * z - 1", &[(1.0, 0.0)]),
        (
            "(z - 1) * (z - 1.001) * (z - 9)",
            &[(1.0, 0.0), (1.001, 0.0)],
        ),
        ("(z - 2) / z", &[(2.0, 0.0)]),
        ("exp(z)", &[]),
    ];
    for (f, expected) in cases {
        let text = program(&format!("function f(z) = {f};"), "").replace(
            "mapping",
            "params { roots = find_roots(f, [-4, -4], [4, 4]); } mapping",
        );
        let formula = Formula::compile(text).unwrap();
        let parameters = formula.parameters();
        let Value::List(roots) = parameters[0].value() else {
            panic!("`roots` is no list")
        };
        let is_right =
            |(root, &(re, im)): (&Complex64, _)| (root - Complex64::new(re, im)).norm() < 1e-5;
        assert!(
            roots.len() == expected.len() && roots.iter().zip(expected).all(is_right),
            "{f}: {roots:?}"
        );
    }
}

#[test]
fn a_branch_cut_can_be_moved() {
    let evaluate = |expression| {
        Compiler::new()
            .evaluate(expression)
            .unwrap()
            .as_complex()
            .unwrap()
    };
    assert!((evaluate("log_branch([0, -1], $m_pi) - [0, 1.5 * $m_pi]")).norm() < 1e-15);
    assert!((evaluate("pow_branch(4, 0.5, 2 * $m_pi)") + 2.0).norm() < 1e-15);
}

#[test]
fn roots_are_found_beside_poles_and_critical_points() {
    for (f, function, reach, expected) in [
        ("tan(z) - z", "f", 10, 5),
        ("tan(z) - z", "f", 30, 19),
        ("tanh(z) - z", "f", 10, 5),
        ("1 + 0.001 / (z - [1, 2])", "f", 10, 1),
        ("z ^ 3 - 3 * z", "f'", 10, 2),
        ("z ^ 3 - 3 * z", "f''", 10, 1),
    ] {
        let statements = format!(
            "result = len(find_roots({function}, -[{reach}, {reach}], [{reach}, {reach}]));"
        );
        let found = result_at(
            &program(&format!("function f(z) = {f};"), &statements),
            Complex64::ZERO,
        );
        assert_eq!(found.re, f64::from(expected), "{function} of {f}");
    }
}
