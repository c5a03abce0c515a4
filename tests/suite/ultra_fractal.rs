//! Ultra Fractal's parameter sets, and its files at the command line.

use std::{f64::consts::PI, fs};

use frac::{Complex64, Formula, RenderOptions, Source};

use crate::support::{Folder, files_in};

/// A map that escapes in its fourth iteration with a `z` of 4, and colourings that give what they are told.
const CARRIED: &str = "
t.ufm:Steps { z = 0 : z = z + 1, z < 4 }
t.ucl:Index { #index = real(@x) }
t.ucl:Direct { #color = @c \n default: color param c \n endparam }
t.ucl:Sum {
loop:
  sum = sum + #z
final:
  seen = (real(sum), #numiter), last = (real(#z), real(oldz(2) + oldz(9)))
}";

const STEPS: &str = "formula: filename=t.ufm entry=Steps maxiter=9";

/// A set of 4 x 2 pixels.
fn compile(sections: &str) -> Formula {
    let text = format!("Set {{\nfractal: width=4 height=2\n{sections}\n}}{CARRIED}");
    Formula::compile(Source::new("test.upr", &text)).unwrap_or_else(|error| panic!("{error}"))
}

fn values(formula: &Formula, variable: &str) -> Vec<Complex64> {
    let renderer = formula.renderer(RenderOptions::new()).unwrap();
    renderer.values(variable, renderer.view().area()).unwrap()
}

/// The red, green, blue and alpha of a set's first pixel.
fn color(sections: &str) -> [u8; 4] {
    let renderer = compile(sections).renderer(RenderOptions::new()).unwrap();
    let mut samples = [0; 4 * 8];
    renderer
        .render_rgba_into(renderer.view().area(), &mut samples)
        .unwrap();
    *samples.first_chunk().unwrap()
}

/// A layer that is all of one colour, which is 0xAARRGGBB.
fn flat(keys: &str, argb: u32) -> String {
    format!("layer: {keys} {STEPS} outside: transfer=none solid={argb}\n")
}

fn samples() -> Folder {
    let folder = Folder::new();
    for extension in ["ufm", "ucl", "upr"] {
        for path in files_in("tests/ultra_fractal", extension) {
            fs::copy(&path, folder.path(path.file_name().unwrap())).unwrap();
        }
    }
    folder
}

#[test]
fn each_pixel_has_ultra_fractal_s_point() {
    for [magn, angle, stretch, skew] in [
        [1.0, 0.0, 1.0, 0.0],
        [8.0, 30.0, 1.0, 0.0],
        [2.0, -100.0, 1.5, 20.0],
        [2.0, 40.0, -0.5, -35.0],
    ] {
        let view =
            format!("center=0.25/-1 magn={magn} angle={angle} stretch={stretch} skew={skew}");
        let layer = format!("layer: opacity=50 mapping: {view} {STEPS}");
        let deeper = format!("layer: mapping: center=3/2 magn=50 angle=70 stretch=2 {STEPS}");
        let alone = values(&compile(&layer), "pixel");
        let above = values(&compile(&format!("{layer}\n{deeper}")), "layer1::pixel");
        for k in 0..8 {
            let v = 1.0 - (k / 4) as f64;
            let u = ((k % 4) as f64 - 2.0 - v * (skew * PI / 180.0).tan()) / stretch;
            let step = Complex64::from_polar(1.5 / magn, angle * PI / 180.0);
            let expected = Complex64::new(0.25, -1.0) + step * Complex64::new(u, v);
            assert!((alone[k] - expected).norm() < 1e-12, "{view}: {alone:?}");
            assert!((above[k] - expected).norm() < 1e-12, "{view}: {above:?}");
        }
    }
}

#[test]
fn another_size_shows_what_ultra_fractal_would() {
    let folder = samples();
    let text = String::from_utf8(folder.read("sets.upr")).unwrap();
    folder.write(
        "tall.upr",
        text.replace("width=40 height=30", "width=20 height=50"),
    );
    assert_eq!(
        folder.render("sets.upr --entry plain --size 20x50"),
        folder.render("tall.upr --entry plain")
    );
}

#[test]
fn a_colouring_misses_the_iteration_that_escapes() {
    let outside = |maxiter: u32| {
        format!(
            "layer: {STEPS} maxiter={maxiter} inside: transfer=none outside: filename=t.ucl entry=Sum"
        )
    };
    for maxiter in [9, 4] {
        let formula = compile(&outside(maxiter));
        assert_eq!(values(&formula, "seen")[0], Complex64::new(6.0, 3.0));
        assert_eq!(values(&formula, "last")[0], Complex64::new(4.0, 2.0));
    }
    let inside = compile(&format!(
        "layer: {STEPS} maxiter=2 inside: filename=t.ucl entry=Sum"
    ));
    assert_eq!(values(&inside, "seen")[0], Complex64::new(3.0, 2.0));
}

#[test]
fn an_index_becomes_a_position_in_the_gradient() {
    let index = "filename=t.ucl entry=Index";
    for (keys, position) in [
        (format!("{index} p_x=1.25"), 100.0),
        (format!("{index} p_x=-0.25 offset=7"), 7.0),
        (format!("{index} p_x=0.00003"), 2.0 / 128.0),
        (format!("{index} p_x=0.125 density=2 transfer=sqrt"), 100.0),
        (format!("{index} p_x=0.25 transfer=sqr offset=-60"), 390.0),
        (format!("{index} p_x=1 transfer=log"), 35489.0 / 128.0),
        (format!("{index} p_x=8 transfer=cuberoot"), 33823.0 / 128.0),
        (format!("{index} p_x=3.5 repeat=no"), 399.0),
        ("transfer=linear".into(), 12.0),
        // 400 * 0.05 * (3 + (ln ln 16 - ln ln 4) / ln 2)
        (
            "filename=STANDARD.UCL entry=smooth p_bailout=16".into(),
            80.0,
        ),
    ] {
        let formula = compile(&format!(
            "layer: {STEPS} inside: transfer=none outside: {keys}"
        ));
        let found = 400.0 * values(&formula, "$paint_place")[0].re;
        assert!((found - position).abs() < 1e-9, "{keys} gives {found}");
    }
}

#[test]
fn gradients_and_colours_have_their_own_orders_of_bytes() {
    let at_50 = |rest: &str| {
        color(&format!(
            "layer: transparent=yes {STEPS} outside: filename=t.ucl entry=Index p_x=0.125 {rest}"
        ))
    };
    let stops = "rotation=33 index=400 color=0 index=-200 color=160";
    assert_eq!(
        at_50(&format!("gradient: smooth=no {stops}")),
        [40, 0, 0, 255]
    );
    // Both stops are level, so the curve is 3 t² - 2 t³.
    assert_eq!(
        at_50(&format!("gradient: smooth=yes {stops}")),
        [25, 0, 0, 255]
    );
    assert_eq!(
        at_50("gradient: index=0 color=255 opacity: index=0 opacity=0 index=200 opacity=200"),
        [255, 0, 0, 50]
    );

    assert_eq!(
        color(&flat("transparent=yes", 0x8010_2030)),
        [16, 32, 48, 128]
    );
    assert_eq!(color(&flat("", 0x8010_2030)), [16, 32, 48, 255]);
    for (keys, alpha) in [("transparent=yes", 128), ("", 255)] {
        let direct = format!("filename=t.ucl entry=Direct p_c={}", 0x8010_2030_u32);
        assert_eq!(
            color(&format!("layer: {keys} {STEPS} outside: {direct}")),
            [16, 32, 48, alpha]
        );
    }
}

#[test]
fn layers_merge_from_the_last_to_the_first() {
    let below = flat("", 0xff33_cc66);
    for (keys, [red, green, blue]) in [
        ("", [255, 51, 0]),
        ("visible=no", [51, 204, 102]),
        ("opacity=25", [102, 166, 77]),
        ("mergemode=multiply", [51, 41, 0]),
        ("mergemode=screen", [255, 214, 102]),
        ("mergemode=overlay", [102, 173, 0]),
        ("mergemode=hardlight", [255, 82, 0]),
        ("mergemode=softlight", [153, 143, 51]),
        ("mergemode=darken", [51, 51, 0]),
        ("mergemode=difference", [204, 153, 102]),
        ("mergemode=addition", [255, 255, 102]),
        ("mergemode=subtraction", [0, 153, 102]),
        ("mergemode=hue", [204, 82, 51]),
        ("mergemode=saturation", [0, 255, 85]),
        ("mergemode=hsladd", [0, 255, 136]),
        ("mergemode=green", [51, 51, 102]),
    ] {
        let layers = flat(keys, 0xffff_3300) + &below;
        assert_eq!(color(&layers), [red, green, blue, 255], "{keys}");
        assert!(compile(&layers).warnings().is_empty(), "{keys}");
    }
}

#[test]
fn masks_and_groups_apply_to_what_they_belong_to() {
    let red = flat("", 0xffc8_0000);
    let blue = flat("", 0xff00_00c8);
    let fifth = flat("mask=yes transparent=yes", 0x3300_0000);
    let added = flat("mergemode=addition", 0xff00_6400);
    assert_eq!(color(&format!("{red}{fifth}{blue}")), [40, 0, 160, 255]);
    assert_eq!(
        color(&format!("group: items=1 {added}{blue}")),
        [0, 100, 200, 255]
    );

    let group = "group: items=2 mergemode=normal";
    assert_eq!(
        color(&format!(
            "{group} opacity=50 {added}{red}{group} {added}{blue}"
        )),
        [100, 100, 100, 255]
    );
}

#[test]
fn transformations_move_the_point_or_mask_it() {
    let inverse = "transform: filename=Standard.uxf entry=Inverse p_radius=2 p_center=-3/0";
    let moved = compile(&format!("layer: mapping: magn=1 {inverse} {STEPS}"));
    // The first pixel is at -3 + 1.5i.
    assert!((values(&moved, "pixel")[0] - Complex64::new(-3.0, -4.0 / 3.0)).norm() < 1e-12);
    let disabled = compile(&format!(
        "layer: mapping: magn=1 {inverse} enabled=no {STEPS}"
    ));
    assert_eq!(values(&disabled, "pixel")[0], Complex64::new(-3.0, 1.5));

    let text = format!(
        "Set {{\nfractal: width=4 height=2 layer: transform: filename=t.uxf entry=Left solid=4278190335 {STEPS}
         outside: transfer=none\n}}\nt.uxf:Left {{ #solid = #x < 1 }}{CARRIED}"
    );
    let picture = Folder::with("a.upr", text).render("a.upr");
    assert_eq!(
        [picture.at(0, 1), picture.at(1, 1)],
        [[0, 0, 255], [0, 0, 0]]
    );
}

#[test]
fn a_deep_set_keeps_all_its_digits() {
    let set = "Deep {\nfractal: width=8 height=6 layer: mapping: center=0.00000000000000000000000000000101/1 magn=1E30
        formula: filename=Standard.ufm entry=Mandelbrot maxiter=500 outside: density=7\n}";
    let folder = Folder::with("deep.upr", set);
    let picture = folder.render("deep.upr");
    assert_eq!(picture, folder.render("deep.upr --no-perturbation"));
    assert!(
        folder
            .run("explain deep.upr")
            .text()
            .contains("rebasing: yes")
    );

    // The counts of rows 3 and 4, from iterating each point with 80 decimal digits.
    let formula = Formula::compile(Source::new("deep.upr", set)).unwrap();
    let counts = values(&formula, "$count");
    let row = |row: usize| [0, 1, 2, 3, 4, 5, 6, 7].map(|k| counts[8 * row + k].re as u32);
    assert_eq!(row(3), [83, 84, 87, 84, 83, 83, 83, 84]);
    assert_eq!(row(4), [84, 90, 95, 86, 84, 84, 84, 84]);
}

#[test]
fn a_conversion_and_a_png_give_the_same_pixels() {
    let folder = samples();
    for entry in [
        "sets.upr --entry plain --set power=3",
        "sets.upr --entry layered --set layer1_radius=1.5",
        "maps.ufm --entry shapes --set 'shape=Burning ship' --set drifts=on --set outer=cos",
        "maps.ufm --entry old --set fn1=cos",
        "maps.ufm --entry builtin",
        "colorings.ucl --entry bands",
        "colorings.ucl --entry tinted --set tint=00ff80 --set mode=multiply",
    ] {
        let said = folder
            .run(&format!("render {entry} --size 32x20 -o a.png"))
            .stderr;
        assert!(!said.contains("warning"), "{said}");
        let picture = folder.picture("a.png");
        assert!(
            picture
                .samples
                .chunks(3)
                .any(|pixel| pixel != picture.at(0, 0))
        );
        assert_eq!(folder.render("a.png"), picture, "{entry}");
        folder.write(
            "a.frm",
            folder.run(&format!("convert {entry} --size 32x20")).stdout,
        );
        assert_eq!(folder.render("a.frm"), picture, "{entry}");
    }
}

#[test]
fn a_packed_set_opens_unless_it_is_damaged() {
    let folder = samples();
    assert_eq!(
        folder.render("packed.upr"),
        folder.render("sets.upr --entry plain")
    );
    let text = String::from_utf8(folder.read("packed.upr")).unwrap();
    folder.write(
        "mail.txt",
        format!("Look at this:\r\n\r\n{}", text.replace('\n', "\r\n")),
    );
    assert_eq!(folder.render("mail.txt"), folder.render("packed.upr"));
    folder.write("damaged.upr", text.replacen("::", "::AAAA", 1));
    folder.fails("render damaged.upr", 1, "checksum");
}

#[test]
fn formulas_are_found_in_the_set_beside_it_and_in_included_folders() {
    let set = "A {\nfractal: width=2 height=2 layer: formula: filename=\"C:\\My\\Standard.ufm\" entry=\"pixel\"
        outside: filename=\"Mine.ucl\" entry=\"Caf\u{e9}\"\n}\n";
    let coloring = |name: &str, color: &str| format!("{name} {{ #color = rgb({color}) }}\n");
    let folder = Folder::with("a.upr", set);
    folder.fails("render a.upr", 1, "`Mine.ucl`");
    folder.write("a.ucl", coloring("Caf\u{e9}", "1, 1, 1"));
    folder.fails("render a.upr", 1, "`a.ucl` has an entry of this name");

    fs::create_dir(folder.path("more")).unwrap();
    folder.write(
        "more/MINE.UCL",
        b"Broken { if ( \nCAF\xc9 { #color = rgb(1, 0, 0) }",
    );
    assert_eq!(folder.render("a.upr --include more").at(0, 0), [255, 0, 0]);
    folder.write("mine.ucl", coloring("Cafe", "0, 1, 0"));
    folder.fails("render a.upr", 1, "did you mean `Cafe`");
    folder.write("mine.ucl", coloring("Caf\u{e9}", "0, 1, 0"));
    assert_eq!(folder.render("a.upr --include more").at(0, 0), [0, 255, 0]);
    folder.write(
        "a.upr",
        set.to_owned() + &coloring("mine.ucl:caf\u{e9}", "0, 0, 1"),
    );
    assert_eq!(folder.render("a.upr").at(0, 0), [0, 0, 255]);

    // The user's own copy comes before the stand-in. In this one, all is inside.
    folder.write("standard.ufm", "Pixel { : true }");
    assert_ne!(folder.render("a.upr").at(0, 0), [0, 0, 255]);
}

#[test]
fn the_other_commands_take_an_entry() {
    let folder = samples();
    assert_eq!(folder.run("list sets.upr").text(), "Plain\nLayered\n");
    assert_eq!(folder.run("list maps.ufm").text(), "Shapes\nOld\nBuiltin\n");
    folder.fails("render maps.ufm", 2, "--entry");
    folder.run("check colorings.ucl --entry '*'");
    let said = folder
        .run("animate sets.upr --entry layered --zoom-to 2 --frames 2 -o a.gif")
        .stderr;
    assert!(said.contains("2 frames"), "{said}");
    let found = folder.run("find sets.upr --entry plain --center=-1.76,0 --zoom 20");
    assert!(found.text().contains("-1.75487"), "{}", found.text());
}
