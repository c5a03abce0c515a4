//! Gradients with stops, and the bundled palettes as gradients.

use std::collections::HashSet;

use frac::{Compiler, Complex64, Formula, Palette, RenderOptions, Severity, Value};

use crate::{
    deep_support,
    errors::says,
    idioms::format_of,
    support::{Folder, program},
};

/// Returns the value of a triple for each of these values of `$t`.
fn colors_by(compiler: &Compiler, sections: &str, triple: &str, places: &[f64]) -> Vec<[f64; 3]> {
    let text = program(sections, &format!("$t = real(current); @c = {triple};"));
    let formula = compiler
        .compile(text)
        .unwrap_or_else(|error| panic!("{error}"));
    let renderer = formula.renderer(RenderOptions::new()).unwrap();
    let at = |&t: &f64| match renderer.evaluate(Complex64::from(t)).unwrap().get("@c") {
        Some(Value::Triple(levels)) => *levels,
        other => panic!("{other:?}"),
    };
    places.iter().map(at).collect()
}

/// Returns the red levels of a gradient that is written like `stops { ... }`.
fn reds(stops: &str, places: &[f64]) -> Vec<f64> {
    let sections = format!("colors {{ define sea {{ {stops} }} }}");
    let colors = colors_by(&Compiler::new(), &sections, "gradient(sea, $t)", places);
    colors.iter().map(|color| color[0]).collect()
}

#[test]
fn straight_lines_edges_and_ends() {
    let stops = "{ 0.25: 10; 0.5: 20; 0.5: 100; 0.75: 300; }";
    let places = [-1.0, 0.25, 0.3125, 0.5, 0.625, 0.875, 1.125, 1.375];
    assert_eq!(
        reds(&format!("stops {stops}"), &places),
        [10.0, 10.0, 12.5, 100.0, 177.5, 255.0, 255.0, 255.0]
    );
    assert_eq!(
        reds(&format!("stops(cyclic) {stops}"), &places),
        [132.5, 10.0, 12.5, 100.0, 177.5, 193.75, 71.25, 15.0]
    );
    for options in ["()", "(smooth)", "(oklab, cyclic, smooth)"] {
        assert_eq!(
            reds(&format!("stops{options} {{ 0.3: 77; }}"), &places),
            [77.0; 8]
        );
    }
}

#[test]
fn a_smooth_curve_is_level_at_its_ends_and_edges() {
    // Between two level ends, a cubic is `smoothstep`.
    assert_eq!(
        reds("stops(smooth) { 0: 0; 1: 64; }", &[0.25, 0.5]),
        [10.0, 32.0]
    );
    assert_eq!(
        reds(
            "stops(smooth) { 0: 0; 0.5: 64; 0.5: 128; 1: 192; }",
            &[0.125, 0.625]
        ),
        [10.0, 138.0]
    );
    // So is the spline through three points of that cubic, where a slope from the neighbours alone would be less.
    assert_eq!(
        reds("stops(smooth) { 0: 0; 0.5: 32; 1: 64; }", &[0.25, 0.75]),
        [10.0, 54.0]
    );

    // A cycle that repeats its first stop at the end has no edge there.
    let cycle = "0: 100; 0.3: 200; 0.6: 0;";
    let places = [0.01, 0.5, 0.99];
    assert_eq!(
        reds(
            &format!("stops(smooth, cyclic) {{ {cycle} 1: 100; }}"),
            &places
        ),
        reds(&format!("stops(smooth, cyclic) {{ {cycle} }}"), &places)
    );
}

#[test]
fn a_smooth_cycle_is_the_curve_of_a_ugr_file() {
    let ugr = "a { gradient: smooth=yes index=20 color=10 index=100 color=90 index=130 color=250 index=300 color=60 }";
    let palette = Palette::parse(ugr.as_bytes()).unwrap();
    let places: Vec<_> = (0..400).map(|index| f64::from(index) / 400.0).collect();
    let stops = "stops(smooth, cyclic) { 0.05: 10; 0.25: 90; 0.325: 250; 0.75: 60; }";
    for (red, color) in reds(stops, &places).into_iter().zip(palette.colors()) {
        assert!(
            (red - f64::from(color[0])).abs() < 0.501,
            "{red} is not {color:?}"
        );
    }
}

#[test]
fn oklab_keeps_the_stops_and_blends_by_lightness() {
    let sections =
        r##"colors { define { stops(oklab) { 0: "#000000"; 0.5: "#ffffff"; 1: "#ff8001"; } } }"##;
    let colors = colors_by(
        &Compiler::new(),
        sections,
        "gradient($t)",
        &[0.5, 1.0, 0.25],
    );
    assert_eq!(colors[..2], [[255.0; 3], [255.0, 128.0, 1.0]]);
    // A lightness of a half is an eighth of the light.
    assert!(
        colors[2].iter().all(|level| (level - 99.086).abs() < 1e-3),
        "{colors:?}"
    );
}

#[test]
fn a_ramp_of_16_bits_does_not_band() {
    let text = "fractal { mapping { (0, 0, 1, 1) => (2000, 1) }
        colors { define { stops(smooth, oklab) { 0: [8, 16, 40]; 1: [40, 60, 128]; } } }
        formula { set_gradient(0.1 + 0.8 * real(current)); } }";
    let picture = Folder::with("a.frm", text).render("a.frm --depth 16");
    let colors: HashSet<_> = picture.samples.chunks(3).collect();
    assert_eq!(colors.len(), 2000);
    assert_eq!(format_of(text), 4);
}

#[test]
fn stops_fill_256_entries_of_a_table() {
    let table = |defines: &str, triple: &str, indices: &[f64]| {
        let colors = colors_by(
            &Compiler::new(),
            &format!("colors {{ {defines} }}"),
            triple,
            indices,
        );
        colors.iter().map(|color| color[0]).collect::<Vec<_>>()
    };
    let grey = "stops { 0: 0; 1: 255; }";
    let all: Vec<_> = (0..256).map(f64::from).collect();
    assert_eq!(
        table(&format!("define {{ {grey} }}"), "get_entry($t)", &all),
        all
    );
    assert_eq!(
        table(
            "define { stops(cyclic) { 0: 0; 0.5: 64; } }",
            "get_entry($t)",
            &[1.0, 128.0, 255.0]
        ),
        [0.5, 64.0, 0.5]
    );

    let mixed = format!("define {{ [9 9 9] repeat(2) {{ {grey} }} }} define(3) {{ [7 7 7] }}");
    assert_eq!(
        table(&mixed, "get_entry($t)", &[0.0, 2.0, 3.0, 512.0, 513.0]),
        [9.0, 1.0, 7.0, 255.0, 0.0]
    );
    assert_eq!(table(&mixed, "gradient($t)", &[0.25]), [127.0]);

    let formula =
        Formula::compile(program(&format!("colors {{ define {{ {grey} }} }}"), "")).unwrap();
    assert_eq!(formula.colors()[200], Some([200; 3]));
}

#[test]
fn stops_are_any_fixed_values() {
    let sections = r##"include "m.frm";
        params { @tint = "#640000"; $place = 0.5; @later = gradient(sea, 0.25); }
        function @dim(@c) = @c / 2;
        colors { define sea { stops { 0: gradient(dusk, 1); $place: @dim(@tint); 1: gradient(greys, 1) + 100 * $time; } } }"##;
    let module = "params { $dusk = 10; } colors { define dusk { stops { 0: 0; 1: $dusk; } } }";
    let compiler = Compiler::new().module("m.frm", module);
    let reds = |compiler: &Compiler| {
        let colors = colors_by(
            compiler,
            sections,
            "$t < 0 ? @later : gradient(sea, $t)",
            &[-1.0, 0.25, 1.0],
        );
        colors.iter().map(|color| color[0]).collect::<Vec<_>>()
    };
    assert_eq!(reds(&compiler), [30.0, 30.0, 0.0]);
    assert_eq!(
        reds(&compiler.clone().set("dusk", "30").frame(1, 0.5)),
        [40.0, 40.0, 50.0]
    );
    assert_eq!(
        reds(&compiler.set("place", "0.25").set("tint", "c80000")),
        [100.0, 100.0, 0.0]
    );
}

#[test]
fn a_palette_in_place_of_a_cycle_still_wraps() {
    let compiler = Compiler::new().gradient("sea", Palette::new(vec![[0; 3], [100; 3]]));
    let sections = "colors { define sea { stops(cyclic) { 0: 9; } } }";
    let colors = colors_by(
        &compiler,
        sections,
        "gradient(sea, $t)",
        &[0.25, 1.5, -0.125],
    );
    assert_eq!(colors, [[50.0; 3], [100.0; 3], [25.0; 3]]);
}

#[test]
fn a_cycle_wraps_with_all_the_digits_of_a_deep_zoom() {
    let sections = "colors { define { stops(cyclic) { 0: 0; 1: 100; } } } formula";
    let text = deep_support::formula(
        "",
        "@c = gradient(real(current) * 1e40); $red = round(@c[0]);",
    );
    let formula = Formula::compile(text.replace("formula", sections)).unwrap();
    let reds = deep_support::values(
        &formula,
        &deep_support::at(&formula, "0.3,0", "1e40"),
        "$red",
    );
    assert_eq!(reds[..8], [90.0, 50.0, 10.0, 70.0, 30.0, 90.0, 50.0, 10.0]);
}

#[test]
fn a_bundled_palette_is_a_gradient_unless_the_formula_has_the_name() {
    let places = [0.0, 0.3, 1.0];
    for name in ["magma", "viridis_r"] {
        let replaced = Compiler::new().palette(Palette::named(name).unwrap());
        assert_eq!(
            colors_by(
                &Compiler::new(),
                "",
                &format!("gradient({name}, $t)"),
                &places
            ),
            colors_by(&replaced, "", "gradient($t)", &places)
        );
    }
    let own = "colors { define magma { [1 2 3] } }";
    assert_eq!(
        colors_by(&Compiler::new(), own, "gradient(magma, $t)", &[0.5]),
        [[1.0, 2.0, 3.0]]
    );
    assert_eq!(format_of(&program(own, "@c = gradient(magma, 0);")), 3);
}

#[test]
fn mistakes() {
    for (entries, words) in [
        ("«stops» { }", &["no stops"][..]),
        ("«stop» { 0: 1; }", &["`stops`"]),
        ("stops(«smoth») { 0: 1; }", &["did you mean `smooth`?"]),
        ("stops(oklab, «oklab») { 0: 1; }", &["twice"]),
        ("stops { «50»: 1; }", &["from 0 to 1", "50"]),
        ("stops { 0.5: 1; «0.25»: 1; }", &["do not fall"]),
        ("stops { 0: «[1, 0 / 0, 1]»; }", &["NaN"]),
        ("stops { 0: «[1, 2]»; }", &["a triple"]),
        ("stops { «0 / 0»: 1; }", &["from 0 to 1"]),
        (
            "stops { real(«current»): 1; }",
            &["before there are pixels"],
        ),
        ("«stops» { 0: gradient(sea, 1); }", &["from itself"]),
        ("stops { 0: [8 «16» 40]; }", &["`[8, 16, 40]`"]),
        ("stops { 0: «#ff8000»;\n }", &["`[255, 128, 0]`"]),
        ("stops { [8, 16, 40]«;» }", &["a place, a `:`"]),
        ("stops { 0: 1«,» 1: 2 }", &["a place, a `:`"]),
        ("gradient(9) { «\"#ff8000\"» }", &["`[255 128 0]`"]),
    ] {
        let sections = format!("colors {{ define sea {{ {entries} }} }}");
        says(Severity::Error, &program(&sections, ""), words);
    }
}
