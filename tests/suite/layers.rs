//! Layers: each draws what it would alone, and the next reads its results.

use frac::{Complex64, Formula, IterationCache, RenderOptions, Renderer, Severity, Viewport};

use crate::{
    deep_support::at,
    errors::says,
    support::{Folder, program, result_text},
};

/// Three pictures with different orbits. Each leaves a `$height`.
const BLOCKS: [(&str, &str); 3] = [
    (
        "sky",
        "z = 0; while ($count < $limit && ssq(z) < 256) { z = z ^ 2 + current; }
         $height = $count - log2(log(mag(z))); set_color($count % 256, 9, 0); set_alpha(100);",
    ),
    (
        "sea",
        "z = current; while ($count < 900 && ssq(z) < 256) { z = z ^ 2 + 1i; $height = mag(z); }
         set_color(0, 7 * $count % 256, 9);",
    ),
    (
        "land",
        "z = 0; $seen = array(100); while ($count < 700 && ssq(z) < 4) { z = z ^ 3 + current; $seen[$count % 100] = real(z); }
         $height = $seen[$count % 3]; set_color(0, 0, 255 * fract($height));",
    ),
];

const EACH_CHANNEL: &str =
    "@a = color(sky); @b = color(sea); @c = color(land); set_color(@a[0], @b[1], @c[2]);";

fn text(sections: &str, statements: &str) -> String {
    format!(
        "fractal {{ params {{ $limit = 800; }} mapping {{ (-2, -1.5, 2, 1.5) => (80, 60) }}\n{sections}\nformula {{ {statements} }} }}"
    )
}

fn all_layers() -> String {
    BLOCKS
        .map(|(name, block)| format!("layer {name} {{ {block} }}\n"))
        .concat()
}

fn compile(sections: &str, statements: &str) -> Formula {
    Formula::compile(text(sections, statements)).unwrap_or_else(|error| panic!("{error}"))
}

/// Returns a shallow view, one that doubles cannot resolve, and one past their range.
fn views() -> [Viewport; 3] {
    let formula = compile("", "");
    let deep = |zoom| at(&formula, "0,1", zoom).resized(12, 9).unwrap();
    [formula.viewport().clone(), deep("1e30"), deep("1e320")]
}

fn renderer(formula: &Formula, view: &Viewport) -> Renderer<'static> {
    formula
        .renderer(RenderOptions::new().viewport(view.clone()))
        .unwrap()
}

/// Returns red, green, blue and alpha in 16 bits.
fn samples(renderer: &Renderer) -> Vec<[u16; 4]> {
    let area = renderer.view().area();
    let mut samples = vec![[0; 4]; area.pixels() as usize];
    renderer
        .render_rgba_into_16(area, samples.as_flattened_mut())
        .unwrap();
    samples
}

fn values(renderer: &Renderer, variable: &str) -> Vec<f64> {
    let values = renderer.values(variable, renderer.view().area()).unwrap();
    values.iter().map(|value| value.re).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(
        expected.iter().any(|&value| value != expected[0]),
        "it is flat"
    );
    for (found, expected) in found.iter().zip(expected) {
        let is_close = found == expected || (found - expected).abs() <= 1e-6 * expected.abs();
        assert!(is_close, "{found} is not {expected}");
    }
}

#[test]
fn each_layer_draws_what_it_would_alone_at_any_depth() {
    let layered = compile(&all_layers(), EACH_CHANNEL)
        .set("limit", "1200")
        .unwrap();
    for view in views() {
        let whole = renderer(&layered, &view);
        let blended = samples(&whole);
        assert!(!format!("{:?}", whole.warnings()).contains("big floats"));
        for (channel, (name, block)) in BLOCKS.into_iter().enumerate() {
            let alone = renderer(&compile("", block).set("limit", "1200").unwrap(), &view);
            let expected = samples(&alone);
            let mut pairs = blended.iter().zip(&expected);
            assert!(
                pairs.all(|(a, b)| a[channel] == b[channel] && a[3] == u16::MAX),
                "{name}"
            );
            assert_eq!(
                values(&whole, &format!("{name}::$height")),
                values(&alone, "$height")
            );

            let options = RenderOptions::new().viewport(view.clone()).layer(name);
            assert!(
                samples(&layered.renderer(options).unwrap()) == expected,
                "{name}"
            );
        }
    }
}

#[test]
fn a_later_layer_reads_every_kind_of_result() {
    let layers = "state { $calls = 0; } function note() { $calls++; }
        layer a { z = current; @c = [1, 2, 3]; $on = real(z) > 0; while ($count < 5) { note(); } set_color(0.25, 2, 3); set_alpha(7.5); }
        layer b { note(); w = a::z * 2; $k = a::$count; }";
    for (expression, expected) in [
        ("b::w", "[2, 4]"),
        ("[a::$count, b::$count]", "[5, 0]"),
        ("[a::$calls, b::$calls] + 10 * $calls", "[5, 1]"),
        ("[a::@c[1], dot(a::@c, 1)] * b::$k", "[10, 30]"),
        ("a::$on ? a::z : b::w", "[1, 2]"),
        ("[dot(color(a), 1), dot(color(b), 1)]", "[5.25, 0]"),
        ("[alpha(a), alpha(b)]", "[7.5, 255]"),
    ] {
        assert_eq!(
            result_text(layers, &format!("result = {expression};")),
            expected,
            "{expression}"
        );
    }
}

#[test]
fn the_new_words_are_still_names() {
    let sections = "function color(z) = 2 * z; function layer(alpha) = alpha + 1;";
    assert_eq!(
        result_text(sections, "layer = 3; result = color(layer(layer));"),
        "[8, 0]"
    );
}

#[test]
fn a_layer_that_nothing_reads_does_not_run() {
    let layers = "params { $shows = false; } layer a { print(\"a\"); } layer b { $x = a::$count; print(\"b\"); }";
    let formula =
        Formula::compile(program(layers, "if ($shows) { set_color(b::$x, 0, 0); }")).unwrap();
    let printed = |formula: &Formula| {
        let mut text = String::new();
        let options = RenderOptions::new().on_print(|printed| {
            text.push_str(printed.text);
            Ok(())
        });
        formula.renderer(options).unwrap().render().unwrap();
        text
    };
    assert_eq!(printed(&formula), "");
    assert_eq!(
        printed(&formula.set("shows", "true").unwrap()),
        "ab".repeat(16)
    );
}

#[test]
fn slopes_go_through_layers() {
    let orbit = "z = 0; while ($count < 1200 && ssq(z) < 1e6) { z = z ^ 2 + current; }
                 $h = $count < 1200 ? $count - log2(log(mag(z))) : 0;";
    let slopes = "$first = ddx($g) + 2 * ddy($g); $second = ddy(ddx($g));";
    let whole = compile(
        "",
        &format!("{orbit} $g = $h * $h + $current_row; {slopes}"),
    );
    let layers = format!("layer a {{ {orbit} }} layer b {{ $square = a::$h * a::$h; }}");
    let layered = compile(
        &layers,
        &format!("$g = b::$square + $current_row; {slopes}"),
    );
    for (index, view) in views().iter().enumerate() {
        let names = if index == 0 {
            &["$first", "$second"][..]
        } else {
            &["$first"]
        };
        for name in names {
            assert_close(
                &values(&renderer(&layered, view), name),
                &values(&renderer(&whole, view), name),
            );
        }
    }
}

#[test]
fn a_deep_orbit_can_be_coloured_and_bounded_by_an_earlier_layer() {
    let statements = "z = current; $sum = 0;
        while ($count < sky::$count - 3 && ssq(z) < 4) { z = z ^ 2 + 1i; $sum += sky::$height * ssq(z); }
        $mixed = $sum + sky::$count + real(z); set_color($mixed % 256, 0, 0);";
    let formula = compile(&format!("layer sky {{ {} }}", BLOCKS[0].1), statements);
    let [_, view, _] = views();
    let options = || RenderOptions::new().viewport(view.clone());
    let perturbed = formula.renderer(options()).unwrap();
    let in_big_floats = formula.renderer(options().perturbation(false)).unwrap();
    assert_close(
        &values(&perturbed, "$mixed"),
        &values(&in_big_floats, "$mixed"),
    );
    assert!(
        perturbed.warnings().is_empty(),
        "{:?}",
        perturbed.warnings()
    );
}

#[test]
fn a_deep_orbit_that_starts_from_a_layer_is_warned_of() {
    let [_, view, _] = views();
    for start in ["0", "current"] {
        let statements = format!(
            "z = {start}; while ($count < 99 && ssq(z) < 4) {{ z = z ^ 2 + warp::c; }} set_color($count, 0, 0);"
        );
        let warnings =
            renderer(&compile("layer warp { c = current; }", &statements), &view).warnings();
        assert!(
            warnings[0].message().contains("only the digits of doubles"),
            "{warnings:?}"
        );
    }
}

#[test]
fn changing_one_layer_iterates_no_other() {
    let layers = all_layers().replace("$seen[$count % 100] = real(z);", "");
    for view in views() {
        let cache = IterationCache::default();
        let iterated = |layers: &str, statements: &str| {
            let before = cache.iterated();
            let formula = compile(layers, statements);
            let options = RenderOptions::new()
                .viewport(view.clone())
                .iteration_cache(&cache);
            assert!(
                samples(&formula.renderer(options).unwrap()) == samples(&renderer(&formula, &view))
            );
            (cache.iterated() - before) / view.view().area().pixels()
        };
        assert_eq!(iterated(&layers, EACH_CHANNEL), 3);
        assert_eq!(
            iterated(
                &layers,
                "set_color((color(sky) + color(sea) + color(land)) / 3);"
            ),
            0
        );
        assert_eq!(
            iterated(
                &layers.replace("7 * $count", "sky::$count * $count"),
                EACH_CHANNEL
            ),
            0
        );
        assert_eq!(iterated(&layers.replace("900", "901"), EACH_CHANNEL), 1);
    }
}

#[test]
fn a_loop_that_reads_a_layer_is_not_recoloured_from_stale_results() {
    let cache = IterationCache::default();
    let statements = "z = current; while ($count < a::$most && ssq(z) < 4) { z = z ^ 2 + 1i; } set_color($count % 256, 0, 0);";
    for view in views() {
        for most in [3, 950] {
            let formula = compile(&format!("layer a {{ $most = {most}; }}"), statements);
            let options = RenderOptions::new()
                .viewport(view.clone())
                .iteration_cache(&cache);
            assert!(
                samples(&formula.renderer(options).unwrap()) == samples(&renderer(&formula, &view))
            );
        }
    }
}

#[test]
fn auto_raises_each_limit_for_the_layers_that_it_bounds() {
    let layer = |name: &str, limit: &str, c: &str| {
        format!(
            "layer {name} {{ z = current; while ($count < {limit} && ssq(z) < 4) {{ z = z ^ 2 + {c}; }} }}"
        )
    };
    let limits = |layers: [String; 2]| {
        let sections = format!(
            "params {{ $a = auto(20); $b = auto(20); }} {}",
            layers.concat()
        );
        let formula = compile(
            &sections,
            "set_color(quick::$count % 256, slow::$count % 256, 0);",
        );
        let renderer = renderer(&formula, &views()[1]);
        [1, 2].map(|index| renderer.parameters()[index].value().as_real().unwrap())
    };
    assert_eq!(
        limits([layer("quick", "$a", "9"), layer("slow", "$b", "1i")]),
        [20.0, 320.0]
    );
    assert_eq!(
        limits([layer("slow", "$a", "1i"), layer("quick", "$a", "9")]),
        [320.0, 20.0]
    );
}

#[test]
fn layers_that_share_an_equalize_have_ranks_of_their_own() {
    let function = "function $rank($x) = equalize($x);";
    let blocks = [
        "$r = $rank(real(current));",
        "$r = $rank(mag(current) + 99);",
    ];
    let layers = format!(
        "{function} layer a {{ {} }} layer b {{ {} }}",
        blocks[0], blocks[1]
    );
    let [view, ..] = views();
    // In the second, the picture does without `b`, and only its variable needs the ranks.
    for statements in [
        "set_color(255 * a::$r, 255 * b::$r, 0);",
        "set_color(255 * a::$r, 0, 0);",
    ] {
        let layered = renderer(&compile(&layers, statements), &view);
        for (name, block) in ["a::$r", "b::$r"].into_iter().zip(blocks) {
            assert_eq!(
                values(&layered, name),
                values(&renderer(&compile(function, block), &view), "$r")
            );
        }
    }
}

#[test]
fn points_and_traces_run_the_earlier_layers() {
    let statements = "while ($count < sky::$count) { } $twice = 2 * $count;";
    let whole = renderer(&compile(&all_layers(), statements), &views()[0]);
    let points = vec![Complex64::new(1.0, 0.0); 3000];
    assert_eq!(
        whole.values_at("$twice", &points).unwrap(),
        vec![8.0.into(); 3000]
    );
    assert_eq!(
        whole.values_at("sky::$count", &points[..1]).unwrap(),
        [4.0.into()]
    );
    let trace = whole.trace(0, 0).unwrap();
    assert_eq!(trace.ending.unwrap().1.text, "$count < sky::$count");
    assert_eq!(
        trace.passes.len() as f64,
        values(&whole, "sky::$count")[0] + 1.0
    );
}

#[test]
fn the_command_takes_layers() {
    let folder = Folder::with("a.frm", text(&all_layers(), EACH_CHANNEL));
    for flags in ["--aa auto", "--aa 2 --size 16 --center 0,1 --zoom 1e30"] {
        for shard in 1..=3 {
            folder.run(&format!(
                "render a.frm {flags} --shard {shard}/3 -o part-{shard}.png --threads 1"
            ));
        }
        folder.run("join part-1.png part-2.png part-3.png -o joined.png");
        assert_eq!(
            folder.picture("joined.png"),
            folder.render(&format!("a.frm {flags}"))
        );
        assert_eq!(folder.picture("joined.png"), folder.render("joined.png"));
    }

    folder.run("render a.frm --size 2x1 --value sky::count --value sea::count -o a.csv");
    assert_eq!(
        String::from_utf8(folder.read("a.csv"))
            .unwrap()
            .lines()
            .count(),
        1
    );
    folder.fails(
        "render a.frm --value height -o a.csv",
        1,
        "did you mean `sky::$height`",
    );
    folder.fails("render a.frm --value land::seen -o a.csv", 1, "is an array");

    assert!(
        folder
            .run("trace a.frm --pixel 0,0 --layer sea")
            .text()
            .contains("$height")
    );
    folder.fails(
        "trace a.frm --pixel 0,0 --layer see",
        1,
        "did you mean `sea`",
    );
    let deep = "trace a.frm --pixel 0,0 --deep --center 0,1 --zoom 1e30";
    folder.fails(deep, 2, "choose among the layers sky, sea, land");
    assert!(
        folder
            .run(&format!("{deep} --layer sky"))
            .text()
            .contains("reference")
    );

    let find = "find a.frm --center -1.76,0 --zoom 30";
    folder.fails(find, 1, "choose among the layers");
    assert!(
        folder
            .run(&format!("{find} --layer sky"))
            .text()
            .starts_with("period 3")
    );

    let listing = folder.run("explain a.frm");
    assert!(
        listing
            .text()
            .contains("; layer sea\n; export 2.1 is color(sea)[1]"),
        "{}",
        listing.text()
    );
    assert!(
        !folder
            .run("explain a.frm --ir --layer sky")
            .text()
            .contains("sea")
    );
}

#[test]
fn mistakes_with_layers() {
    let sky = "layer sky { $h = 1; $a = array(2); }";
    let error = |sections: &str, statements: &str, words: &[&str]| {
        says(Severity::Error, &program(sections, statements), words)
    };
    error(
        sky,
        "set_color(color(«skye»));",
        &["unknown layer", "`sky`"],
    );
    error(sky, "$x = sky::«h»;", &["no variable `h`", "`$h`"]);
    error(sky, "$x = sky::«$a»[0];", &["is an array"]);
    error(sky, "$x = «sky::$h[0]»;", &["takes no index"]);
    error(sky, "$x = «$h»;", &["`sky::$h`"]);
    error(sky, "set_color(«sky»);", &["`color(sky)`"]);
    error(sky, "«sky::$h» = 2;", &["cannot be changed"]);
    error(sky, "if («sky::$h») { }", &["expected a condition"]);
    error("", "«color(1, 2, 3)»;", &["`set_color(...);`"]);
    error(
        &format!("{sky} layer «sky» {{ }}"),
        "",
        &["already a layer"],
    );
    error(
        &format!("layer a {{ $x = «sky»::$h; }} {sky}"),
        "",
        &["comes later"],
    );
    error(
        "layer a { set_color(color(«a»)); }",
        "",
        &["cannot read itself"],
    );
    error(
        &format!("{sky} function $f() = «sky»::$h;"),
        "",
        &["as an argument"],
    );
    error(
        &format!("{sky} params {{ $p = alpha(«sky»); }}"),
        "",
        &["only `formula` and later layers"],
    );
    error("layer «{» }", "", &["name of the layer"]);
    error("layer «$a» { }", "", &["no `$`"]);
    error("", "«layer» a { }", &["inside a block"]);
    error(
        "layer a { $x = «equalize(real(current))»; }",
        "set_color(ddx(a::$x), 0, 0);",
        &["`ddx` through `equalize`"],
    );
    error(
        "layer a { «while (true)» { } }",
        "set_color(a::$count, 0, 0);",
        &["does not end"],
    );
    let late = "fractal { mapping { (0, 0, 1, 1) => (4, 4) } formula { } «layer» a { } }";
    says(Severity::Error, late, &["before `formula`"]);

    let warning = |sections: &str, statements: &str, words: &[&str]| {
        says(Severity::Warning, &program(sections, statements), words)
    };
    warning("layer «a» { }", "", &["nothing reads"]);
    warning(
        "layer a { } layer b { «set_color(300, alpha(a), 0)»; }",
        "set_color(color(b) + 9);",
        &["out-of-range", "is 300"],
    );
    let cut_off = "layer a { z = current; while («$count < 9» && ssq(z) < 1e99) { z = z ^ 2 / 9 + z / 2 + 0.3; } }";
    warning(
        cut_off,
        "set_color(a::$count, 0, 0);",
        &["reach this bound"],
    );
}
