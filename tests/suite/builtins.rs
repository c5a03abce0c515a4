//! The builtins that Fractorama lacks: numbers, chance, lists and roots.

use frac::{Compiler, Complex64, Formula, Value};

use crate::support::{Folder, around_origin, program, real_values, result_text};

#[test]
fn functions_give_their_known_values_and_yield_their_names() {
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
    let own =
        "fractal { mapping { (0, 0, 1, 1) => (1, 1) } function $f($x) = 1; function round(z) = 7;
               formula { mix = 2; $sign = 3; $x = real(round(0) + mix) + $sign; } }";
    assert_eq!(real_values(own, 0, "$x"), [12.0]);
}

#[test]
fn chance_is_even_and_repeatable() {
    let text = around_origin(
        "100, 100",
        "$a = random(0); $b = random(1); $n = noise(20 * current); $near = noise(20 * current + 1e-4);",
    );
    let [a, b, other, noise, near] = [(0, "$a"), (0, "$b"), (1, "$a"), (0, "$n"), (0, "$near")]
        .map(|(seed, name)| real_values(&text, seed, name));
    assert_eq!(a, real_values(&text, 0, "$a"));
    for tenth in 0..10 {
        assert!((900..1100).contains(&a.iter().filter(|&&x| (10.0 * x) as u32 == tenth).count()));
    }
    for unrelated in [&b[..], &other, &a[1..], &a[100..]] {
        assert!(
            a.iter()
                .zip(unrelated)
                .map(|(a, b)| (a - 0.5) * (b - 0.5))
                .sum::<f64>()
                .abs()
                < 35.0
        );
    }
    assert!(
        noise.iter().all(|x| x.abs() <= 1.0)
            && noise.iter().any(|&x| x > 0.6)
            && noise.iter().any(|&x| x < -0.6)
    );
    assert!(noise.iter().zip(near).all(|(a, b)| (a - b).abs() < 1e-3));

    let folder = Folder::with(
        "a.frm",
        around_origin("9, 9", "set_color(255 * random(0), 0, 0);"),
    );
    folder.run("render a.frm --seed 5 --aa 8");
    assert_eq!(folder.render("a.png"), folder.picture("a.png"));
    assert_ne!(folder.render("a.png --seed 6"), folder.picture("a.png"));
    assert!(
        folder
            .picture("a.png")
            .samples
            .chunks(3)
            .all(|pixel| (100..190).contains(&pixel[0]))
    );
}

#[test]
fn lists() {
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
        (
            "sin(z)",
            &[
                (-std::f64::consts::PI, 0.0),
                (0.0, 0.0),
                (std::f64::consts::PI, 0.0),
            ],
        ),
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
        let Value::List(roots) = Formula::compile(text).unwrap().parameters()[0]
            .value()
            .clone()
        else {
            panic!()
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
fn branch_cuts() {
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
