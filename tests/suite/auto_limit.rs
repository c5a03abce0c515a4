//! Limits that rise with what a view needs.

use frac::{Formula, RenderOptions};

use crate::{
    deep_support::{at, formula},
    support::Folder,
};

fn with_limit(limit: &str, step: &str) -> Formula {
    let statements =
        format!("z = 0; while ($count < $limit && ssq(z) < 100) {{ z = {step} + current; }}");
    Formula::compile(formula(
        &format!("params {{ $limit = {limit}; }}"),
        &statements,
    ))
    .unwrap()
}

/// Returns the limit that a view gets, and the share of its pixels that reach it.
fn outcome(formula: &Formula, center: &str, zoom: &str) -> (f64, f64) {
    let viewport = at(formula, center, zoom).resized(64, 48).unwrap();
    let renderer = formula
        .renderer(RenderOptions::new().viewport(viewport))
        .unwrap();
    let limit = renderer.parameters()[0].value().as_real().unwrap();
    let counts = renderer.values("$count", renderer.view().area()).unwrap();
    (
        limit,
        counts.iter().filter(|count| count.re == limit).count() as f64 / counts.len() as f64,
    )
}

/// A place in the Mandelbrot set's seahorse valley, which has detail at any depth.
const SPIRAL: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";

#[test]
fn a_limit_rises_until_almost_no_pixel_is_undecided() {
    let formula = with_limit("auto(100)", "z ^ 2");
    for (center, zoom, most) in [
        (SPIRAL, "1e4", 3e4),
        (SPIRAL, "1e9", 3e4),
        (SPIRAL, "1e25", 2e5),
        ("0,1", "1e900", 7e3),
    ] {
        let (limit, cut_off) = outcome(&formula, center, zoom);
        assert!(
            limit > 100.0 && limit < most && cut_off < 0.005,
            "{zoom}: {limit}, {cut_off}"
        );
    }
}

#[test]
fn a_limit_stays_where_raising_it_shows_nothing() {
    let formula = with_limit("auto(1000)", "z ^ 2");
    for (center, zoom) in [
        ("0,0", "1"),
        ("5,5", "1e3"),
        ("5,5", "1e40"),
        ("-0.1,0.1", "100"),
        ("-0.1,0.1", "1e40"),
    ] {
        assert_eq!(outcome(&formula, center, zoom).0, 1000.0, "{center} {zoom}");
    }
    // These orbits are chaotic, and neither end nor repeat.
    let bounded = with_limit(
        "auto(100)",
        "[3.9 * real(z) * (1 - real(z)), 0] + 0.001 - current + 0.001 * current ^ 2",
    );
    assert_eq!(outcome(&bounded, "0,0", "10"), (100.0, 1.0));
}

#[test]
fn a_range_or_a_setting_bounds_the_limit() {
    let formula = with_limit("auto(100) in (1, 2000)", "z ^ 2");
    assert!(formula.parameters()[0].is_automatic());
    assert_eq!(outcome(&formula, SPIRAL, "1e7").0, 1600.0);
    let fixed = formula.set("limit", "150").unwrap();
    assert!(!fixed.parameters()[0].is_automatic() && outcome(&fixed, SPIRAL, "1e7").0 == 150.0);
    assert_eq!(
        outcome(&fixed.set("limit", "auto(30)").unwrap(), SPIRAL, "1e7").0,
        1920.0
    );
}

#[test]
fn a_formula_keeps_its_own_auto() {
    let text = formula(
        "function $auto($x) = 7; function auto(z) = 2 * z;",
        "$x = real(auto(4)) + $auto(1);",
    );
    let renderer = Formula::compile(text)
        .unwrap()
        .renderer(RenderOptions::new())
        .unwrap();
    assert_eq!(
        renderer.values("$x", renderer.view().area()).unwrap()[0].re,
        15.0
    );
}

#[test]
fn the_bundled_defaults_suit_a_deep_view_in_every_shard() {
    let folder = Folder::new();
    let place = format!("mandelbrot --size 40 --center {SPIRAL} --zoom 1e20 -q");
    assert_eq!(
        folder.run(&format!("render {place} -o whole.png")).stderr,
        ""
    );
    let whole = folder.picture("whole.png");
    let shares = [0..60, 60..180, 180..256].map(|levels| {
        whole
            .samples
            .chunks(3)
            .filter(|color| levels.contains(&color[0]))
            .count()
    });
    assert!(
        shares.iter().all(|&pixels| pixels > 150)
            && !whole.samples.chunks(3).any(|color| color == [0; 3]),
        "{shares:?}"
    );
    for shard in 1..=3 {
        folder.run(&format!("render {place} --shard {shard}/3 -o {shard}.png"));
    }
    folder.run("join 1.png 2.png 3.png -o joined.png");
    assert_eq!(folder.picture("joined.png"), whole);
    assert!(
        folder
            .run(&format!("render {place} --set limit=1000 -o low.png"))
            .stderr
            .contains("raise `limit`")
    );
}

/// The Mandelbrot set's loop in many forms, with the functions that each needs.
const LOOPS: &[(&str, &str)] = &[
    ("", "WHILE if ($count == $limit) { $count = 0; }"),
    ("", "WHILE $count = sqrt($count);"),
    (
        "",
        "$count = 0; while ($count < $limit) { if (ssq(z) >= 100) { $count = -1; break; } STEP }",
    ),
    (
        "",
        "for ($k = 0; $k < $limit && ssq(z) < 100; $k++) { STEP }",
    ),
    (
        "",
        "for ($k = $limit; $k > 0; $k--) { if (ssq(z) >= 100) { break; } STEP }",
    ),
    (
        "",
        "if (real(current) < 9) { $k = 0; while ($k < $limit && ssq(z) < 100) { STEP $k++; } }",
    ),
    (
        "",
        "while ($count < 3) { } for ($k = 0; $k < $limit && ssq(z) < 100; $k++) { STEP }",
    ),
    (
        "function $time_of(c, $most) { z = 0; for ($k = 0; $k < $most; $k++) { if (ssq(z) >= 100) { return $k; } z = z ^ 2 + c; } return 0; }",
        "$x = $time_of(current, $limit) + $time_of(9, $limit);",
    ),
];

fn with_loop(limit: &str, functions: &str, statements: &str) -> String {
    let statements = statements
        .replace("WHILE", "while ($count < $limit && ssq(z) < 100) { STEP }")
        .replace("STEP", "z = z ^ 2 + current;");
    formula(
        &format!("params {{ $limit = {limit}; }} {functions}"),
        &format!("z = 0; {statements} set_color(min(ssq(z), 255), 0, 0);"),
    )
}

#[test]
fn a_limit_follows_the_iterations_of_any_loop_that_it_bounds() {
    for (center, zoom) in [("-0.75,0.1", "200"), ("0,1", "1e60")] {
        let chosen = |functions: &str, statements: &str| {
            let formula = Formula::compile(with_loop("auto(25)", functions, statements)).unwrap();
            let viewport = at(&formula, center, zoom).resized(16, 12).unwrap();
            let renderer = formula
                .renderer(RenderOptions::new().viewport(viewport))
                .unwrap();
            let warnings = format!("{:?}", renderer.warnings());
            assert!(!warnings.contains("never rises"), "{statements}");
            renderer.parameters()[0].value().as_real().unwrap()
        };
        let expected = chosen("", "WHILE");
        assert!(expected > 100.0);
        for (functions, statements) in LOOPS {
            assert_eq!(
                chosen(functions, statements),
                expected,
                "{zoom}: {statements}"
            );
        }
    }
}

#[test]
fn a_limit_that_cannot_rise_says_why() {
    for (statements, cause) in [
        ("$x = $limit;", "bounds no loop"),
        (
            "while ($count < 9 && ssq(z) < 4) { STEP }",
            "bounds no loop",
        ),
        (
            "for ($k = 0; $k < $limit; $k++) { if (ssq(z) < 4) { STEP } }",
            "equally long",
        ),
    ] {
        let folder = Folder::with("a.frm", with_loop("auto(25)", "", statements));
        for command in ["render a.frm", "check a.frm"] {
            assert!(folder.run(command).stderr.contains(cause), "{statements}");
        }
        assert!(
            !folder
                .run("render a.frm --set limit=9")
                .stderr
                .contains("auto")
        );
    }
}

#[test]
fn the_warning_about_a_bound_counts_iterations() {
    for statements in [
        "WHILE $count = 0;",
        "WHILE $count = sqrt($count) + real(current);",
    ] {
        let text = with_loop("25", "", &format!("{statements} z = ssq(z) < 100 ? 0 : 9;"));
        let folder = Folder::with("a.frm", text);
        for zoom in ["1e6", "1e20"] {
            let warnings = folder
                .run(&format!("render a.frm --center {SPIRAL} --zoom {zoom}"))
                .stderr;
            assert!(
                warnings.contains("this bound of 25,"),
                "{statements} {zoom}: {warnings}"
            );
        }
    }
}

#[test]
fn a_stored_picture_keeps_the_rule_that_chose_its_limit() {
    let folder = Folder::new();
    let format_of = |name: &str| {
        let json = frac::files::Recipe::open(folder.path(name))
            .unwrap()
            .to_json()
            .unwrap();
        serde_json::from_str::<serde_json::Value>(&json).unwrap()["format"].clone()
    };
    for version in [3, 4] {
        let stored = std::fs::read(format!("tests/stored/{version}/auto.png")).unwrap();
        folder.write("stored.png", stored);
        let warnings = folder.run("render stored.png -o copy.png").stderr;
        assert_eq!(warnings.contains("the final `$count`"), version == 3);
        assert_eq!(folder.picture("copy.png"), folder.picture("stored.png"));
        assert_eq!(folder.render("copy.png"), folder.picture("stored.png"));
        assert_eq!(format_of("copy.png"), version);

        // The text alone gets today's rule.
        folder.write("a.frm", folder.run("show stored.png").stdout);
        assert_eq!(
            folder.render("a.frm") == folder.picture("stored.png"),
            version == 4
        );
    }
    folder.run("render nova --size 4");
    assert_eq!(format_of("nova.png"), 3);
}
