//! What makes a deep zoom quick must not change it: periodic references, interior detection, skipping with a
//! statistic, and references that are shared.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use frac::{Compiler, Formula, Limits, ReferenceCache, RenderOptions, Viewport};

use crate::deep_support::{at, formula, is_perturbed, values};

/// This is near the nucleus of a minibrot of period 998, which a zoom of 3e15 shows whole.
const MINIBROT: &str = "-0.743643887037158870,0.131825904205312293";
const PERIOD: u64 = 998;

/// Makes a Mandelbrot set with a statistic. Printing in its loop sends every pixel to big floats.
fn mandelbrot(limit: u64, statistic: &str, result: &str, is_slow: bool) -> Formula {
    let print = if is_slow { "print(\"\");" } else { "" };
    let statements = format!(
        "z = 0; d = 1; $m = 9; while ($count < {limit} && ssq(z) < 100) {{ {print} {statistic} z = z ^ 2 + current; }}
         $result = {result}; set_color($result, 0, 0);"
    );
    compile(&statements)
}

/// Compiles a formula that may have any bound, but only a short reference.
fn compile(statements: &str) -> Formula {
    let mut limits = Limits::default();
    (limits.reference_bytes, limits.passes) = (4 << 20, 1 << 50);
    Compiler::new()
        .limits(limits)
        .compile(formula("", statements))
        .unwrap()
}

fn assert_close(found: &[f64], expected: &[f64], case: &str) {
    let close = found
        .iter()
        .zip(expected)
        .filter(|(a, b)| (*a - *b).abs() <= 1e-6 * b.abs())
        .count();
    assert!(
        close + 1 >= expected.len(),
        "{case}\n{found:?}\n{expected:?}"
    );
}

/// Returns the counts, and the iterations that a reference had to make for them.
fn counts_and_rows(formula: &Formula, options: RenderOptions) -> (Vec<f64>, u64) {
    let rows = Arc::new(AtomicU64::new(0));
    let reported = rows.clone();
    let renderer = formula
        .renderer(options.on_reference(move |made| reported.store(made, Relaxed)))
        .unwrap();
    let counts = renderer.values("$count", renderer.view().area()).unwrap();
    (
        counts.iter().map(|count| count.re).collect(),
        rows.load(Relaxed),
    )
}

fn placed<'a>(viewport: &Viewport) -> RenderOptions<'a> {
    RenderOptions::new().viewport(viewport.clone())
}

#[test]
fn a_minibrot_needs_a_few_periods_of_reference_at_any_limit() {
    let [slow, fast] = [(40_000, true), (1 << 39, false)]
        .map(|(limit, is_slow)| mandelbrot(limit, "", "0", is_slow));
    let viewport = at(&fast, MINIBROT, "3e15");
    let ((counts, rows), expected) = (
        counts_and_rows(&fast, placed(&viewport)),
        values(&slow, &viewport, "$count"),
    );
    let inside = counts
        .iter()
        .filter(|&&count| count == (1u64 << 39) as f64)
        .count();
    assert!(
        rows < 16 * PERIOD && (4..40).contains(&inside),
        "{rows} rows, {inside} inside"
    );
    assert_close(
        &counts
            .iter()
            .map(|count| count.min(40_000.0))
            .collect::<Vec<_>>(),
        &expected,
        "counts",
    );
}

#[test]
fn the_inside_keeps_its_real_values() {
    const LIMIT: u64 = 60 * PERIOD + 377;
    for (statistic, result) in [
        ("", "real(z)"),
        ("$m = min($m, mag(z - 0.01));", "$m"),
        ("$m += abs(real(z));", "$m"),
        ("d = 2 * z * d + 1;", "log(mag(d))"),
    ] {
        let [fast, slow] =
            [false, true].map(|is_slow| mandelbrot(LIMIT, statistic, result, is_slow));
        let viewport = at(&fast, MINIBROT, "1e17").resized(4, 3).unwrap();
        assert!(
            is_perturbed(&fast, &viewport)
                && values(&fast, &viewport, "$count") == [LIMIT as f64; 12]
        );
        let expected = values(&slow, &viewport, "$result");
        assert_close(&values(&fast, &viewport, "$result"), &expected, statistic);
        // Only skipping whole periods can reach this limit, and it must land on the same phase. A sum never repeats.
        if !statistic.contains("+=") {
            let far = mandelbrot(LIMIT + (PERIOD << 29), statistic, result, false);
            assert_close(&values(&far, &viewport, "$result"), &expected, statistic);
        }
    }
}

#[test]
fn a_statistic_that_only_escaped_pixels_read_does_not_hide_the_inside() {
    let limit = 1 << 39;
    let formula = mandelbrot(
        limit,
        "$m += abs(real(z));",
        &format!("$count < {limit} ? $m : -1"),
        false,
    );
    assert_eq!(
        values(&formula, &at(&formula, MINIBROT, "1e17"), "$result"),
        [-1.0; 48]
    );
}

#[test]
fn a_view_that_is_all_inside_ends_at_any_limit() {
    for (start, added, center) in [
        ("0", "current", "-0.1,0.1"),
        ("current", "[-0.1, 0.3]", "0.2,0.1"),
        ("current", "-1", "0.1,0"),
        ("current", "0", "0.5,0"),
    ] {
        let statements = format!(
            "z = {start}; while ($count < 1e11 && ssq(z) < 100) {{ z = z ^ 2 + {added}; }}"
        );
        let formula = compile(&statements);
        assert_eq!(
            values(&formula, &at(&formula, center, "1e40"), "$count"),
            [1e11; 48],
            "{start} {added}"
        );
    }
}

#[test]
fn a_slow_escape_is_not_taken_for_the_inside() {
    // Just outside the cusp, an orbit all but stands still for pi / sqrt(1e-11) iterations.
    let statements = "z = 0; while ($count < 1e9 && ssq(z) < 100) { z = z ^ 2 + current; }";
    let formula = Formula::compile(formula("", statements)).unwrap();
    let counts = values(&formula, &at(&formula, "0.25000000001,0", "1e30"), "$count");
    assert!(
        counts.iter().all(|count| (count - 993_459.0).abs() < 10.0),
        "{counts:?}"
    );
}

#[test]
fn statistics_ride_along_with_skips() {
    for (statistic, result, skips) in [
        ("d = 2 * z * d + 1;", "log(mag(d)) + arg(d)", true),
        (
            "d = d * conj(z) * 1.7 + current; $m = 0.99 * $m + real(z);",
            "log(mag(d)) + $m",
            true,
        ),
        (
            "d = (d + (ssq(z) > 0 ? 0 : 1)) * (z + 0.1) / 999;",
            "log(mag(d))",
            true,
        ),
        ("d = d * (z + 0.1) / 999;", "log(mag(d))", true),
        (
            "$m += sin(5 * rad(z + 0.1)); d = z / 3;",
            "$m + real(d)",
            true,
        ),
        (
            "if (real(z) > -0.5) { $m += imag(z + current); }",
            "$m",
            true,
        ),
        ("$m = min(mag(z - [0.3, 0.1]), $m);", "$m", true),
        (
            "$m = min(ssq(z + [1, -1]) + (ssq(z) < 1.5 ? 1 : 0), $m);",
            "log($m + 1e-30)",
            true,
        ),
        (
            "if (real(z) + 9.5 > $m) { $m = real(z) + 9.5; }",
            "$m",
            true,
        ),
        ("$m += 1 / (1 + $count);  d += z;", "$m + real(d)", false),
        (
            "if (mag(z + 1) < $m) { $m = mag(z + 1); d = z; }",
            "real(d) + $m",
            false,
        ),
    ] {
        for zoom in ["1e90", "1e350"] {
            let [fast, slow] =
                [false, true].map(|is_slow| mandelbrot(9000, statistic, result, is_slow));
            let viewport = at(&fast, "0,1", zoom).resized(4, 2).unwrap();
            assert_close(
                &values(&fast, &viewport, "$result"),
                &values(&slow, &viewport, "$result"),
                statistic,
            );
            let listing = fast.renderer(placed(&viewport)).unwrap().explain();
            assert_eq!(listing.contains("; BLA: yes"), skips, "{statistic}");
        }
    }
}

#[test]
fn a_shared_reference_gives_the_pixels_of_a_new_one() {
    let text = formula(
        "params { $limit = 3000; }",
        "z = 0; while ($count < $limit && ssq(z) < 100) { z = z ^ 2 + current; }",
    );
    let first = Formula::compile(text.as_str()).unwrap();
    // The reference is periodic for the first view, and not for the second, which misses the nucleus.
    let center = "-0.7436438870371588,0.1318259042053123";
    counts_and_rows(&first, placed(&at(&first, center, "1e15")));
    for zoom in ["1e15", "2e17"] {
        let [shared, new] =
            [first.clone(), Formula::compile(text.as_str()).unwrap()].map(|formula| {
                let formula = formula.set("limit", "50000").unwrap();
                counts_and_rows(&formula, placed(&at(&formula, center, zoom))).0
            });
        assert!(
            shared == new && new.iter().any(|&count| count > 3000.0),
            "{zoom}"
        );
    }
}

#[test]
fn previews_share_a_reference_and_drafts_borrow_one() {
    let cache = ReferenceCache::new();
    let anew = || mandelbrot(9000, "", "0", false);
    let render = |viewport: &Viewport, is_draft| {
        counts_and_rows(
            &anew(),
            placed(viewport).reference_cache(&cache).draft(is_draft),
        )
    };
    let viewport = at(&anew(), MINIBROT, "3e15");
    assert!(render(&viewport, false).1 > 0);
    assert_eq!(render(&viewport.resized(21, 16).unwrap(), false).1, 0);

    let beside = at(&anew(), "-0.7436438870371582,0.1318259042053125", "5e15");
    let ((draft, borrowed_rows), (exact, own_rows)) =
        (render(&beside, true), render(&beside, false));
    assert!(borrowed_rows == 0 && own_rows > 0);
    assert_close(&draft, &exact, "a draft");
    assert!(render(&at(&anew(), "0,1", "3e15"), true).1 > 0);
}

#[test]
fn threads_make_the_same_reference_together() {
    let counts = [1, 4].map(|threads| {
        let formula =
            Formula::compile(mandelbrot(40_000, "", "0", false).source().clone()).unwrap();
        let viewport = at(
            &formula,
            "-0.743643887037158704752191506114774,0.131825904205311970493132056385139",
            "1e28",
        );
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| values(&formula, &viewport.stretched(4200, 4).unwrap(), "$count"))
    });
    assert!(counts[0] == counts[1] && counts[0].iter().any(|&count| count > 20_000.0));
}

#[test]
fn a_pixel_has_the_same_bits_in_a_group_of_any_size() {
    const SPIRAL: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";
    // Large groups of the first run on the VM and small ones in bursts. The others carry an accumulator, an
    // extremum and a follower through their skips.
    let statistics = [
        ("", "real(z)"),
        ("d = 2 * z * d + 1;", "real(d)"),
        ("$most = max($most, real(z));", "$most + real(z)"),
        ("last = z;", "real(last)"),
    ];
    for (statistic, result) in statistics {
        let formula = compile(&format!(
            "z = 0; d = 0; last = 0; $most = 0; while ($count < 12000 && ssq(z) < 256) {{ {statistic} z = z ^ 2 + current; }} $result = {result};"
        ));
        let viewport = at(&formula, SPIRAL, "1e25").resized(24, 18).unwrap();
        let renderer = formula.renderer(placed(&viewport)).unwrap();
        let whole = renderer.values("$result", renderer.view().area()).unwrap();
        for (column, row) in (0..24).step_by(4).zip((0..18).step_by(3)) {
            let alone = renderer.values("$result", frac::Area::new(column, row, 1, 1));
            let in_group = whole[(24 * row + column) as usize];
            assert_eq!(
                alone.unwrap()[0].re.to_bits(),
                in_group.re.to_bits(),
                "{statistic}"
            );
        }
    }
}
