//! Deep zoom: against pictures from MPFR, and against every pixel in big floats.

use std::{
    fs,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::{Duration, Instant},
};

use bigdecimal::BigDecimal;
use frac::{Area, Compiler, Error, Formula, Limits, RenderOptions, Stop, Viewport};

use crate::{
    deep_support::{at, formula, is_perturbed, values, warnings},
    support::{Folder, Picture, files_in},
};

/// Returns the arguments that render a case of `tests/deep`: its path, and the flags on its first line.
fn case(name: &str) -> String {
    let path = fs::canonicalize(format!("tests/deep/{name}.frm")).unwrap();
    format!(
        "{path:?} {}",
        &fs::read_to_string(&path).unwrap().lines().next().unwrap()[2..]
    )
}

#[test]
fn pictures_are_those_of_mpfr() {
    let folder = Folder::new();
    let paths = files_in("tests/deep", "png");
    for path in &paths {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let ran = folder.run(&format!("render {} -q -o -", case(name)));
        let ours = Picture::from_png(&ran.stdout);
        let theirs = image::open(path).unwrap().into_rgb8();
        let is_near =
            |(a, b): &(&[u16], &[u8])| a.iter().zip(*b).all(|(&a, &b)| a.abs_diff(b.into()) <= 2);
        let near = ours
            .samples
            .chunks(3)
            .zip(theirs.chunks(3))
            .filter(is_near)
            .count();
        assert!(
            near * 100 >= theirs.len() / 3 * 99,
            "{name}: {near} pixels agree"
        );
        assert_eq!(ran.stderr, "", "{name}");
    }
    assert_eq!(paths.len(), 29);
}

#[test]
fn pixels_do_not_depend_on_threads_shards_or_lanes() {
    let folder = Folder::new();
    for name in [
        "sign_edge",
        "distance_1e400",
        "nova_minibrot",
        "julia_constant",
    ] {
        let scene = format!("{} --size 72x20 --aa 2 --rotate 20", case(name));
        folder.run(&format!("render {scene} --threads 1 -o whole.png"));
        for shard in 1..=3 {
            folder.run(&format!("render {scene} --shard {shard}/3 -o {shard}.png"));
        }
        folder.run("join 1.png 2.png 3.png -o joined.png");
        assert_eq!(
            folder.picture("joined.png"),
            folder.picture("whole.png"),
            "{name}"
        );
        let scalar = crate::support::finish(
            folder
                .command("render whole.png --threads 3 -o -")
                .env("FRAC_SIMD", "scalar"),
        );
        assert_eq!(
            Picture::from_png(&scalar.stdout),
            folder.picture("whole.png"),
            "{name}"
        );
    }
}

/// Follows the edge between two counts down to a zoom of about 1e22.
fn descend(formula: &Formula, limit: f64) -> Option<Viewport> {
    let mut viewport = formula.viewport().clone();
    let mut center = [0, 0].map(BigDecimal::from);
    for _ in 0..32 {
        let counts = values(formula, &viewport, "$count");
        // Of the neighbours among the 8 x 6 pixels whose counts differ, take the slowest pair that is well below the limit.
        let edges = (0..48)
            .flat_map(|k| [(k, k + 1), (k, k + 8)])
            .filter(|&(a, b)| b < 48 && (b - a == 8 || b % 8 > 0) && counts[a] != counts[b]);
        let (a, b) = edges.max_by_key(|&(a, b)| {
            Some(counts[a].max(counts[b]))
                .filter(|&most| most < 0.8 * limit)
                .map(|most| most as u32)
        })?;

        // Centre the next view between the two.
        let shares = [
            ((a % 8 + b % 8) as f64 - 7.0) / 14.0,
            (5.0 - (a / 8 + b / 8) as f64) / 10.0,
        ];
        for ((part, span), share) in center.iter_mut().zip(viewport.spans()).zip(shares) {
            *part += format!("{:e}", span.to_f64() * share)
                .parse::<BigDecimal>()
                .unwrap();
        }
        viewport = viewport
            .centered(
                center
                    .each_ref()
                    .map(|part| part.to_string().parse().unwrap()),
            )
            .unwrap()
            .zoomed(&5.into())
            .unwrap();
    }
    Some(viewport)
}

/// Each step is tried with a start and a statistic. `PROPTEST_CASES` asks for more of the combinations.
#[test]
fn perturbation_agrees_with_big_floats() {
    const STEPS: [&str; 22] = [
        "z = z ^ 2.000001 + c;",
        "z = 0.4 * z ^ -1.5 + 0.8 * z ^ 2.5 + c;",
        "z = z ^ 2 / (z ^ -4.5 + 2) + c;",
        "z = c * log(z ^ 2 + 0.3) + 0.3 * z ^ 2;",
        "z = tanh(z) * z ^ 2 + c;",
        "z = z ^ 3 - 0.3 * z + c;",
        "z = [abs(real(z)), abs(imag(z))] ^ 2 + c;",
        "z = c * z * (1 - z);",
        "z = z ^ 2 + c + 0.01 / (z ^ 2 + 0.5);",
        "z = sqrt(z ^ 4 + 0.1) + c;",
        "t = z ^ 2 + c + 0.3 * w; w = z; z = t;",
        "z = z ^ 2 + c; w = 0.5 * w ^ 2 + 0.1 * z;",
        "z = z ^ 2 + c * (1 + 0.01 * ($count % 3));",
        "z = z ^ 2 + c; if (imag(z) > 0.9) { z = z - 0.05; }",
        "z = [max(real(z), -1.2), min(imag(z), 1.1)] ^ 2 + c;",
        "z = z ^ 2 + c + 0.01 * floor(2 * real(z));",
        "z = z * exp(z) + c;",
        "z = z ^ 2.5 + c;",
        "z = 1.3 * c * (z - (real(z) >= 0 ? 1 : -1));",
        "$s = ssq(z); z = z ^ 2 + c; if ($s > 9) { break; }",
        "z = z ^ 2 + 0.1 * l[$count % 2] + c;",
        "z = z ^ 2 + c; if (inside(z, r_circle([0.3, 0.2], 0.02))) { break; }",
    ];
    const STARTS: [&str; 3] = [
        "z = 0.5; c = current;",
        "z = current; c = [-0.4, 0.6];",
        "z = 0.1; c = 1 / current;",
    ];
    const STATISTICS: [&str; 5] = [
        "",
        "$m = min($m, mag(z));",
        "d = 2 * z * d + 1;",
        "last = z;",
        "$m += abs(real(z));",
    ];
    let cases = std::env::var("PROPTEST_CASES").map_or(STEPS.len(), |cases| cases.parse().unwrap());
    let mut compared = 0;
    for k in 0..cases.min(STEPS.len() * STARTS.len() * STATISTICS.len()) {
        let start = STARTS[k % STARTS.len()];
        let step = STEPS[k % STEPS.len()];
        let statistic = STATISTICS[k % STATISTICS.len()];
        // Printing inside the loop sends every pixel to big floats.
        let [fast, slow] = ["", "print(\"\");"].map(|print| {
            let statements = format!(
                "{start} w = 0; d = 0; last = 0; $m = 9; while ($count < 150 && ssq(z) < 100) {{ {print} {step} {statistic} }}
                 $result = $count + atan($m + log(1 + mag(d)) + real(last)) / 1000;"
            );
            Formula::compile(formula("params { l = list(1 / 3, [0, 1 / 7]); }", &statements)).unwrap()
        });
        let Some(viewport) = descend(&fast, 150.0) else {
            continue;
        };
        assert!(
            is_perturbed(&fast, &viewport) && !is_perturbed(&slow, &viewport),
            "{start} {step} {statistic}"
        );
        let [fast, slow] = [fast, slow].map(|formula| values(&formula, &viewport, "$result"));
        let differing = fast
            .iter()
            .zip(&slow)
            .filter(|(a, b)| (*a - *b).abs() > 1e-7)
            .count();
        assert!(
            viewport.is_deep() && differing <= 1,
            "{start} {step} {statistic}\n{fast:?}\n{slow:?}"
        );
        compared += 1;
    }
    assert!(
        compared >= cases.min(STEPS.len()) * 2 / 3,
        "only {compared} had an edge to follow"
    );
}

/// The orbits are in Fractorama's style, and use only parts of many values.
#[test]
fn every_bundled_formula_and_orbit_is_perturbed() {
    // These have orbits within a loop, or branch by a hash of the point. The manual names them.
    const IN_BIG_FLOATS: [&str; 5] = [
        "durand-kerner",
        "mandelbrot-interior",
        "mandelbulb",
        "quaternion",
        "truchet",
    ];
    for path in files_in("formulas", "frm")
        .into_iter()
        .chain(files_in("tests/conformance/orbits", "frm"))
    {
        let text = fs::read_to_string(&path).unwrap();
        let formula = Formula::compile(text.replace("auto(", "(")).unwrap();
        // Two kinds have no deep zoom.
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !IN_BIG_FLOATS.contains(&name) && !text.contains("expw") && !formula.has_scatter() {
            let renderer = formula
                .renderer(
                    RenderOptions::new()
                        .viewport(at(&formula, "0.31,0.52", "1e30").resized(4, 3).unwrap()),
                )
                .unwrap();
            // This one divides by the range of a `tan` that has saturated there, which doubles get wrong.
            let expected = usize::from(path.ends_with("orbit_022.frm"));
            assert!(
                renderer.warnings().len() == expected && renderer.render().is_ok(),
                "{path:?}: {:?}",
                renderer.warnings()
            );
        }
    }
}

#[test]
fn numbers_keep_their_digits() {
    let tenth = "0.1000000000000000000000000000000000000005";
    for (sections, value) in [
        ("", format!("{tenth} - 5e-40")),
        ("params { $p = 1 / 10; }", "$p".into()),
        ("params { l = list(7, 0.3 / 3); }", "real(l[1])".into()),
        ("", "$m_pi / (40 * atan(1))".into()),
        ("", "($mapping_x_start + $mapping_x_end) / 2".into()),
    ] {
        let formula = Formula::compile(formula(
            sections,
            &format!("$x = (real(current) - ({value})) * 1e40;"),
        ))
        .unwrap();
        let found = values(&formula, &at(&formula, "0.1,0", "1e40"), "$x");
        assert!(
            (found[0] + 2.1).abs() < 1e-9 && (found[7] - 2.1).abs() < 1e-9,
            "{value}: {found:?}"
        );
    }
    let own = format!(
        "fractal {{ mapping {{ (0.1, 0, {tenth}, 1e-40) => (6, 2) }} formula {{ $x = (real(current) - 0.1) * 1e40; }} }}"
    );
    let own = Formula::compile(own).unwrap();
    assert_eq!(
        values(&own, own.viewport(), "$x")[..6]
            .iter()
            .map(|x| x.round())
            .collect::<Vec<_>>(),
        [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]
    );
}

#[test]
fn a_trace_has_the_picture_s_colour() {
    let folder = Folder::new();
    let picture = folder.render(&case("trap"));
    let trace = folder.run(&format!("trace {} --pixel 7,9 --json", case("trap")));
    let trace: serde_json::Value = serde_json::from_slice(&trace.stdout).unwrap();
    assert_eq!(
        [&trace["color"], &trace["center_color"]],
        [&serde_json::json!(picture.at(7, 9)); 2]
    );
}

#[test]
fn a_trace_s_point_is_the_nearest_double() {
    let trace =
        Folder::new().run("trace mandelbrot --center 0,1 --zoom 1e40 --size 40 --pixel 0,4 --json");
    let point = &serde_json::from_slice::<serde_json::Value>(&trace.stdout).unwrap()["point"];
    assert!(
        (point[0].as_f64().unwrap() / -1.6e-40 - 1.0).abs() < 1e-14 && point[1] == 1.0,
        "{point}"
    );
}

#[test]
fn what_is_slow_or_inexact_is_named() {
    let compiler = Compiler::new().real_function("host", |[x]| x);
    for (statements, cause, place) in [
        (
            "z = 0; while ($count < 9) { z = z ^ 2 + current; println(z); } set_color(real(z), 0, 0);",
            "prints",
            "while",
        ),
        (
            "z = 0; while ($count < 9) { z = z ^ 2 + current + fact(real(z)); } set_color(real(z), 0, 0);",
            "no rule",
            "fact",
        ),
        (
            "set_color(host(real(current)), 0, 0);",
            "`host` has only 16 digits",
            "host",
        ),
    ] {
        let formula = compiler.compile(formula("", statements)).unwrap();
        let warnings = formula
            .renderer(RenderOptions::new().viewport(at(&formula, "0.1,0", "1e30")))
            .unwrap()
            .warnings();
        let names = |warning: &frac::Diagnostic| {
            warning.message().contains(cause)
                && formula.source().text()[warning.range()].starts_with(place)
        };
        assert!(warnings.iter().any(names), "{statements}: {warnings:?}");
    }
}

#[test]
fn a_reference_is_limited_stopped_and_shared() {
    let text = |limit: &str| {
        formula(
            "",
            &format!(
                "z = 0; while ($count < {limit} && ssq(z) < 4) {{ z = z ^ 2 + current; }} set_color($count % 9, 0, 0);"
            ),
        )
    };
    let options =
        |formula: &Formula, zoom| RenderOptions::new().viewport(at(formula, "0.25,0", zoom));
    let [long, short] = ["2e7", "3000"].map(|limit| Formula::compile(text(limit)).unwrap());

    // Only the rows that pixels need count against the limit on memory.
    let mut limits = Limits::default();
    limits.reference_bytes = 4 << 20;
    let endless = Compiler::new().limits(limits).compile(text("4e9")).unwrap();
    assert!(matches!(
        endless
            .renderer(options(&endless, "1e30"))
            .unwrap()
            .render(),
        Err(Error::Limit(_))
    ));
    assert!(
        values(&endless, &at(&endless, "0,1", "1e30"), "$count")
            .iter()
            .all(|count| (60.0..200.0).contains(count))
    );

    // Too many digits are refused, and a long reference can be stopped.
    let too_deep = format!("1e{}", Limits::default().digits);
    assert!(matches!(
        short.renderer(options(&short, &too_deep)),
        Err(Error::Limit(_))
    ));
    let stop = Stop::at(Instant::now() + Duration::from_millis(300));
    assert!(matches!(
        long.renderer(options(&long, "1e10000").stop(stop))
            .and_then(|renderer| renderer.render()),
        Err(Error::TimedOut)
    ));

    // The second view takes the first one's reference, and so reports no progress.
    let reports = ["1e30", "1.1e30"].map(|zoom| {
        let reports = AtomicU64::new(0);
        let options = RenderOptions::new()
            .viewport(at(&short, "0.25,0", zoom))
            .on_reference(|passes| reports.store(passes, Relaxed));
        short
            .renderer(options)
            .unwrap()
            .render_into(Area::new(0, 0, 1, 1), &mut [0; 3])
            .unwrap();
        reports.load(Relaxed)
    });
    assert!(reports[0] > 0 && reports[1] == 0, "{reports:?}");
}

#[test]
fn depth_is_the_magnification_unless_the_formula_has_its_own() {
    for (statements, expected) in [
        ("$x = $depth;", 3.0),
        ("if (real(current) > 9) { $depth = 1; } $x = $depth;", 0.0),
    ] {
        let formula = Formula::compile(formula("", statements)).unwrap();
        assert_eq!(
            values(&formula, &at(&formula, "0,0", "1000"), "$x")[0],
            expected
        );
    }
}

#[test]
fn a_constant_takes_the_side_of_a_cut_that_it_takes_in_doubles() {
    for (parameters, value) in [
        ("a = 1;", "(-a) ^ 0.5"),
        ("a = 1;", "sqrt(-a)"),
        ("a = 0.7;", "log((-a) ^ -1)"),
        ("a = 0.7;", "log((-a) ^ (0.3 - 0.1 - 0.2 + 1.1 - 2.1))"),
        ("a = 0.7;", "log(exp([0, $m_pi]) * a)"),
        ("a = 0.7;", "log(exp([0, -$m_pi]) * a)"),
        ("a = 0.7;", "log((-a) ^ (ssq(a) <= 2.2e-308 ? 0 : -1))"),
        ("", "[0, tanh(1e10 * real(current))]"),
    ] {
        let formula = Formula::compile(formula(
            &format!("params {{ {parameters} }}"),
            &format!("$y = imag({value});"),
        ))
        .unwrap();
        let [shallow, deep] =
            ["1e6", "1e30"].map(|zoom| values(&formula, &at(&formula, "0.1,0.2", zoom), "$y")[0]);
        assert!(
            shallow.abs() >= 1.0 && (shallow - deep).abs() < 1e-12,
            "{value} is {shallow}, and {deep} at depth"
        );
    }
}

#[test]
fn an_orbit_through_a_singularity_is_perturbed() {
    for (start, step) in [
        ("0", "z ^ 2.000001 + current"),
        ("0", "sqrt(z ^ 4) + current"),
        ("0", "z ^ 2 / (z ^ -3.5 + 2) + current"),
        ("0", "1 / (1 / z ^ 2 + 0.1) + current"),
        ("-[0.3, 0]", "z ^ 2.5 + current"),
        (
            "current",
            "(ssq(z + 3) <= 2.2e-308 ? [1e300, 1e300] : 3 * z ^ 2 / (z + 3)) + current",
        ),
    ] {
        let [fast, slow] = ["", "print(\"\");"].map(|print| {
            let statements = format!(
                "z = {start}; while ($count < 150 && ssq(z) < 100) {{ {print} z = {step}; }}"
            );
            Formula::compile(formula("", &statements)).unwrap()
        });
        let viewport = descend(&fast, 150.0).unwrap_or_else(|| panic!("{step} has no edge"));
        assert!(is_perturbed(&fast, &viewport), "{step}");
        assert_eq!(
            values(&fast, &viewport, "$count"),
            values(&slow, &viewport, "$count"),
            "{step}"
        );
    }
}

#[test]
fn a_saved_double_in_a_fractint_file_is_the_number_that_was_typed() {
    let text = "a { reset=2004 type=formula formulaname=f params=-1.1000000000000001/0.12345678901234567891 }
                frm:f { z = p1 : z = z * z + pixel, |z| < 4 }";
    let formula = Formula::compile(text).unwrap();
    assert!(
        formula
            .source()
            .text()
            .contains("p1 = [-1.1, 0.12345678901234567891];"),
        "{}",
        formula.source().text()
    );
}

#[test]
fn pixels_that_end_up_in_big_floats_are_counted() {
    // Each pixel's orbit jumps by an amount of its own, so that no other can be its reference.
    let statements = "z = 0; $own = $current_column + 8 * $current_row;
                      while ($count < 20 && ssq(z) < 4) { z = z ^ 2 + current + 1e-3 * floor($own + real(z) / 9); }
                      set_color($count + real(z), 0, 0);";
    let formula = Formula::compile(formula("", statements)).unwrap();
    let warnings = warnings(&formula, &at(&formula, "-0.5,0.1", "1e30"));
    let warning = warnings.iter().find(|warning| {
        warning
            .message()
            .contains("% of the pixels ran in big floats")
    });
    assert!(
        formula.source().text()[warning.unwrap().range()].starts_with("while"),
        "{warnings:?}"
    );
}

#[test]
fn a_depth_in_the_text_is_named() {
    let place =
        "[-0.7436438870371587047521915061147741234567, 0.1318259042053119704931320563851391234567]";
    for (start, added, is_hidden) in [
        (format!("c = {place} + current * 1e-30;"), "c".into(), true),
        (
            format!("c = {place} + current * 1e-3000;"),
            "c".into(),
            true,
        ),
        (
            format!("c = {place} + exp(current - 90);"),
            "c".into(),
            true,
        ),
        (String::new(), format!("{place} + current / 1e30"), true),
        (format!("c = {place} + current * 1e-9;"), "c".into(), false),
        (
            "c = [floor(real(current) / 9), 0];".into(),
            "c".into(),
            false,
        ),
    ] {
        let statements = format!(
            "{start} z = 0; while ($count < 99 && ssq(z) < 4) {{ z = z ^ 2 + {added}; }} set_color($count, 0, 0);"
        );
        let formula = Formula::compile(formula("", &statements)).unwrap();
        let warnings = warnings(&formula, formula.viewport());
        let asks_for_view =
            |warning: &frac::Diagnostic| warning.remedy() == Some(&frac::Remedy::PlaceByView);
        assert_eq!(
            warnings.iter().any(asks_for_view),
            is_hidden,
            "{start} {added}: {warnings:?}"
        );
    }
}

#[test]
fn a_series_is_not_told_to_raise_its_bound() {
    for zoom in ["1e6", "1e40"] {
        assert_eq!(
            Folder::new()
                .run(&format!("render taylor --zoom {zoom} --size 24 -q"))
                .stderr,
            ""
        );
    }
}

#[test]
fn interleaved_pictures_each_find_a_reference() {
    let statements = "z = 0; while ($count < 99 && ssq(z) < 4) { z = z ^ 2 + current + 0.1 * (($current_column + $current_row) % 2); }";
    let formula = Formula::compile(formula("", statements)).unwrap();
    for (width, height) in [(40, 30), (41, 30), (64, 48)] {
        assert!(
            is_perturbed(
                &formula,
                &at(&formula, "0,1", "1e30").resized(width, height).unwrap()
            ),
            "{width}x{height}"
        );
    }
}
