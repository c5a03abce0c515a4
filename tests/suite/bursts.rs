//! Running z² + c in bursts changes no value. The scalar level has no bursts, and so is the standard.

use frac::{Formula, RenderOptions};

/// Asserts that `z`, `$count` and `$n` have the same bits on every level, after these statements.
#[track_caller]
fn assert_same_on_every_level(edges: &str, statements: &str) {
    let text = format!(
        "fractal {{ mapping {{ ({edges}) => (37, 29) }} formula {{ $n = 0; {statements} }} }}"
    );
    let formula = Formula::compile(text.as_str()).unwrap();
    let bits_on = |level: &str, variable: &str| -> Vec<[u64; 2]> {
        let renderer = formula.renderer(RenderOptions::new().simd(level)).unwrap();
        let values = renderer.values(variable, renderer.view().area()).unwrap();
        let bits = |part: f64| if part.is_nan() { 0 } else { part.to_bits() };
        values.iter().map(|z| [bits(z.re), bits(z.im)]).collect()
    };
    for variable in ["z", "$count", "$n"] {
        let expected = bits_on("scalar", variable);
        for level in frac::simd_levels() {
            assert!(
                bits_on(level, variable) == expected,
                "{variable} differs on {level}, in ({edges}), after {statements}"
            );
        }
    }
}

/// Where neighbours escape at very different times.
const VALLEY: &str = "-0.758, 0.094, -0.734, 0.112";

#[test]
fn each_order_of_step_test_and_count_keeps_its_values() {
    let loops = [
        "z = 0; while ($count < 300 && ssq(z) < 256) { z = z ^ 2 + current; }",
        "z = 0; while (mag(z) <= 2 && $count < 301) { z = z * z + current; }",
        "z = 0; while ($count < 299) { z = z ^ 2 + current; if (!(ssq(z) < 4)) { break; } }",
        "z = 0; while ($n < 900) { $n += 3; if (!(ssq(z) < 4)) { break; } z = z ^ 2 + current; }",
        "z = 0; $n = 250; while ($n > 0) { z = z ^ 2 + current; $n -= 1; if (!(ssq(z) < 9)) { break; } }",
        "z = 0; $n = 0.1; while ($n < 200 && ssq(z) < 4) { z = z ^ 2 + current; $n += 1; }",
        "z = current; while ($count < 400 && ssq(z) < 4) { z = z ^ 2 + [-0.7269, 0.1889]; }",
        "z = 0; if (imag(current) > 0.1) { while ($count < 200 && ssq(z) < 4) { z = z ^ 2 + current; } }",
    ];
    for statements in loops {
        assert_same_on_every_level(VALLEY, statements);
    }
}

#[test]
fn cycles_are_still_skipped_to_the_right_phase() {
    assert_same_on_every_level(
        "-1.1, -0.1, 0, 0.8",
        "z = 0; while ($count < 2001 && ssq(z) < 4) { z = z ^ 2 + current; }",
    );
}

/// With a radius below 2, an orbit can leave the circle and come back. It must stop the first time.
#[test]
fn an_escape_that_is_not_for_good_is_seen() {
    for bound in [
        "0.5", "1.9", "2", "2.5", "3.2", "3.999", "4", "1e90", "1e300",
    ] {
        let statements =
            format!("z = 0.3; while ($count < 120 && ssq(z) < {bound}) {{ z = z ^ 2 + current; }}");
        assert_same_on_every_level("-2.001, -1e-9, -1.3, 1e-9", &statements);
        assert_same_on_every_level("-1.6, -0.02, -1.1, 0.3", &statements);
    }
}
