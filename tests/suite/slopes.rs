//! `ddx`, `ddy` and `slope` as a user meets them. `src/oracle/slopes.rs` compares them with finite differences.

use frac::{Compiler, Complex64, Formula, RenderOptions, Severity, Viewport};

use crate::{
    deep_support::{at, formula, is_perturbed, values},
    errors::says,
    support::{Folder, program, result_text},
};

const ORBIT: &str = "z = z ^ 2 + current;";
const BY_HAND: &str = "dz = 2 * z * dz + 1;";

/// Makes an escape-time formula that shades the pixels which escape by `$distance`.
fn escape_time(limit: u32, body: &str, distance: &str) -> String {
    let statements = format!(
        "z = dz = 0; $sum = 0; while ($count < {limit} && ssq(z) < 1e10) {{ {body} }}
         $distance = $count < {limit} ? {distance} : 0; set_color(255 / (1 + $distance ^ 2), 9, 9);"
    );
    formula("", &statements)
}

fn by_slope(limit: u32, body: &str) -> String {
    escape_time(limit, body, "mag(z) * log(mag(z)) / mag(slope(mag(z)))")
}

fn by_hand(limit: u32) -> String {
    let pixel = "($mapping_x_end - $mapping_x_start) / ($mapping_x_pixels - 1)";
    let distance = format!("mag(z) * log(mag(z)) / (mag(dz) * {pixel})");
    escape_time(limit, &format!("{BY_HAND} {ORBIT}"), &distance)
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-8 * b.abs();
    assert!(
        found.iter().zip(expected).all(is_close),
        "{found:?}\n{expected:?}"
    );
}

/// Returns what `frac explain` says of a formula.
fn explained(text: &str, flags: &str) -> String {
    let ran = Folder::with("a.frm", text).run(&format!("explain a.frm {flags}"));
    ran.text().into()
}

/// Returns the names of the operations in the first loop of a listing.
fn in_loop(listing: &str) -> Vec<String> {
    let lines = listing.lines().skip_while(|line| !line.contains("enter"));
    let body = lines.skip(1).take_while(|line| !line.contains("jump to"));
    let name = |line: &str| Some(line.split_once(" = ")?.1.split_once('(')?.0.to_string());
    body.filter(|line| !line.contains("leave"))
        .filter_map(name)
        .collect()
}

#[test]
fn slopes_of_each_type_and_in_each_place() {
    // Pixels are a third apart, and the point is 1 + 2i.
    let sections = "function $rise($x) = 3 * ddy($x); function f(z) = z * z;";
    for (statements, expected) in [
        ("result = 3 * ddx(current ^ 2);", "[2, 4]"),
        ("result = 3 * ddy(conj(current));", "[0, -1]"),
        ("result = 3 * slope(ssq(current));", "[2, 4]"),
        (
            "@v = 3 * ddx([ssq(current), 7, real(current)]); result = [@v[0], @v[1] + @v[2]];",
            "[2, 1]",
        ),
        ("result = $rise(imag(current) ^ 2) + $rise(5);", "[4, 0]"),
        ("result = 3 * ddx(f'(current));", "[2, 0]"),
        ("result = 9 * ddx(ddy(current ^ 2));", "[0, 2]"),
        (
            "result = slope($current_column + 10 * $current_row);",
            "[1, -10]",
        ),
        (
            "result = slope($count + random(real(current)) + floor(real(current)));",
            "[0, 0]",
        ),
        (
            "result = 3 * slope(fact(floor(imag(current) + 1)) * real(current));",
            "[6, 0]",
        ),
        (
            "result = 0; z = 1; while ($count < 3) { z *= current; result += 3 * ddx(z); }",
            "[-6, 16]",
        ),
        ("$x = log(-real(current)); result = slope($x);", "[0, 0]"),
        (
            "current = 2 * current; result = 3 * ddx(current);",
            "[2, 0]",
        ),
        // A formula's own names come first.
        (
            "slope = 2; result = slope * slope(3 * real(current));",
            "[2, 0]",
        ),
    ] {
        assert_eq!(result_text(sections, statements), expected, "{statements}");
    }
    let own = "function slope(z) = 7; function ddx(z) = 1;";
    assert_eq!(result_text(own, "result = slope(1) + ddx(1);"), "[8, 0]");
}

#[test]
fn a_step_is_the_way_to_the_next_pixel_in_any_view() {
    let statements = "z = current; right = ddx(z); up = ddy(z);";
    let formula = Formula::compile(formula("", statements)).unwrap();
    let upright = formula.viewport().clone();
    let turned = upright.rotated(33.0).unwrap().skewed(-20.0).unwrap();
    for viewport in [
        turned.mirrored().unwrap(),
        upright.mirrored().unwrap(),
        turned,
        upright,
    ] {
        for samples in [1, 3] {
            let options = RenderOptions::new().viewport(viewport.clone());
            let renderer = formula.renderer(options.antialias(samples)).unwrap();
            let read = |name| renderer.values(name, renderer.view().area()).unwrap();
            // Pixel 9 is the second of the second row.
            let points = read("z");
            assert!((read("right")[9] - (points[10] - points[9])).norm() < 1e-14);
            assert!((read("up")[9] - (points[1] - points[9])).norm() < 1e-14);
        }
    }
}

#[test]
fn antialiasing_and_shards_change_no_slope() {
    let statements = "set_color(ddx(real(current)) * 301, ddy(imag(current)) * 151, 0);";
    let folder = Folder::with("a.frm", program("", statements));
    assert_eq!(folder.render("a.frm").at(1, 1), [100, 50, 0]);
    assert_eq!(folder.render("a.frm --aa 3").at(1, 1), [100, 50, 0]);

    let ranked = "equalize(mag(slope(mag(z))))";
    folder.write("b.frm", escape_time(50, ORBIT, ranked));
    for shard in 1..=2 {
        folder.run(&format!(
            "render b.frm --size 40 --shard {shard}/2 -o {shard}.png"
        ));
    }
    folder.run("join 1.png 2.png -o whole.png");
    assert_eq!(
        folder.picture("whole.png"),
        folder.render("b.frm --size 40")
    );
}

#[test]
fn a_distance_is_that_of_the_derivative_by_hand_at_any_depth() {
    let [slope, hand] =
        [by_slope(3000, ORBIT), by_hand(3000)].map(|text| Formula::compile(text).unwrap());
    for zoom in ["1", "1e30", "1e100", "1e400"] {
        let viewport: Viewport = at(&slope, "0,1", zoom).squared().unwrap();
        let found = values(&slope, &viewport, "$distance");
        assert_close(&found, &values(&hand, &viewport, "$distance"));
        assert!(found.iter().filter(|&&pixels| pixels > 1e-3).count() > 30);
        assert!(zoom == "1" || is_perturbed(&slope, &viewport));
    }
}

#[test]
fn an_analytic_orbit_carries_one_derivative_and_any_other_two() {
    let hand = explained(&by_hand(1000), "");
    let smooth = "mag(slope($count - log2(log(mag(z)))))";
    for text in [by_slope(1000, ORBIT), escape_time(1000, ORBIT, smooth)] {
        for flags in ["", "--rotate 30"] {
            let listing = explained(&text, flags);
            assert_eq!(in_loop(&listing), in_loop(&hand));
            assert!(listing.contains("repeats"), "{listing}");
        }
    }

    let products = |body: &str| {
        let operations = in_loop(&explained(&by_slope(1000, body), ""));
        operations
            .iter()
            .filter(|name| *name == "complex_mul_add")
            .count()
    };
    assert_eq!(products("z = z ^ 3 - current;"), 1);
    assert_eq!(
        products("z = [abs(real(z)), abs(imag(z))] ^ 2 + current;"),
        2
    );

    // What no slope needs costs nothing.
    let unused = escape_time(1000, &format!("{ORBIT} dz = ddx(z);"), "ddx(real(current))");
    assert_eq!(
        in_loop(&explained(&unused, "")),
        ["small_square_add", "add"]
    );
}

#[test]
fn slopes_skip_iterations_with_the_orbit() {
    let stripes = format!("{ORBIT} $sum += sin(5 * arg(z + [0.1, 0.2]));");
    for text in [
        by_slope(3000, ORBIT),
        by_slope(3000, "z = z ^ 2 + current + z ^ 3 / 1e500;"),
        escape_time(3000, &stripes, "mag(slope($sum))"),
    ] {
        let folder = Folder::with("a.frm", &text);
        let steps = folder.run("trace a.frm --deep --pixel 1,1 --center 0,1 --zoom 1e100");
        assert!(steps.text().contains("\nskip "), "{text}\n{}", steps.text());

        let formula = Formula::compile(&text).unwrap();
        let viewport = at(&formula, "0,1", "1e100");
        let options = RenderOptions::new().viewport(viewport.clone());
        let renderer = formula.renderer(options.perturbation(false)).unwrap();
        let truth = renderer
            .values("$distance", renderer.view().area())
            .unwrap();
        let truth: Vec<_> = truth.iter().map(|value| value.re).collect();
        assert_close(&values(&formula, &viewport, "$distance"), &truth);
    }
}

#[test]
fn a_long_chain_of_carried_values_has_its_slope() {
    const LENGTH: usize = 40;
    let start: String = (0..LENGTH).map(|k| format!("z{k} = 0; ")).collect();
    let shift: String = (1..LENGTH)
        .rev()
        .map(|k| format!("z{k} = z{}; ", k - 1))
        .collect();
    let statements = format!(
        "{start} while ($count < 100) {{ {shift} z0 += current; }} result = 3 * ddy(z{});",
        LENGTH - 1
    );
    assert_eq!(result_text("", &statements), "[0, 61]");
}

#[test]
fn traces_and_the_search_for_a_minibrot_work_with_slopes() {
    let folder = Folder::with("a.frm", by_slope(300, &format!("{ORBIT} dz = ddx(z);")));
    let traced = folder.run("trace a.frm --pixel 7,0");
    assert!(traced.text().contains("[0.6, 0]"), "{}", traced.text());
    let found = folder.run("find a.frm --center -1.75,0 --zoom 100");
    assert!(format!("{}{}", found.text(), found.stderr).contains("period 3"));
}

#[test]
fn what_has_no_slope_is_refused_by_name() {
    let refused = |sections: &str, statements: &str, words: &[&str]| {
        says(Severity::Error, &program(sections, statements), words);
    };
    for (statements, words) in [
        (
            "$a = «fact(real(current))»;\n $b = ddx(2 * $a);",
            &["`ddx` through `fact`"][..],
        ),
        (
            "z = slope(«equalize(real(current))»);",
            &["`slope` through `equalize`"],
        ),
        ("$a = ddy(«expw(1)»);", &["`ddy` through `expw`"]),
        (
            "$x = real(current); $y = imag(current); $a = ddx($x < $y ? fact($x) : «fact($y)»);",
            &["`fact`"],
        ),
        (
            "z = current; while ($count < 99) { z += «ddx(z ^ 2)»; }",
            &["slope of a slope", "flow back"],
        ),
        ("z = slope(«current»);", &["`slope(mag(z))`", "`ddx(z)`"]),
        ("z = «dFdx»(current);", &["`ddx(z)`"]),
        ("z = «dFdy»(current);", &["`ddy(z)`"]),
        (
            "$a = «fwidth»(real(current));",
            &["`abs(ddx($x)) + abs(ddy($x))`"],
        ),
    ] {
        refused("", statements, words);
    }
    refused(
        "function f(z) = «ddx(z)»;",
        "z = f'(current);",
        &["through `ddx`"],
    );
    refused(
        "scatter(9) { plot(«ddx(random(0))»); }",
        "$a = hits();",
        &["`ddx`", "`scatter`"],
    );
    refused(
        "scatter(9) { plot(0); }",
        "z = slope(«hits()»);",
        &["through `hits`"],
    );

    let host = Compiler::new().complex_function("mine", |[z]: [Complex64; 1]| z);
    let formula = host.compile(program("", "z = ddx(mine(current));"));
    let error = formula.and_then(|formula| formula.render()).unwrap_err();
    assert!(error.to_string().contains("through `mine`"), "{error}");
}

#[test]
fn a_picture_with_a_slope_needs_format_4() {
    let folder = Folder::with("a.frm", by_slope(50, ORBIT));
    folder.run("render a.frm -o a.png");
    let stored = String::from_utf8_lossy(&folder.read("a.png")).into_owned();
    assert!(stored.contains("\"format\":4"), "{stored}");
    assert_eq!(folder.render("a.png"), folder.picture("a.png"));
}
