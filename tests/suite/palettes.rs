//! Palettes, by name and from other programs' files.

use frac::{Compiler, Palette};

use crate::support::{Folder, program};

#[test]
fn a_gradient_blends_the_table_or_a_palette() {
    let text = program(
        "colors { define { [0 0 0] [90 30 0] } }",
        "set_gradient($current_column / 2);",
    );
    let row = |compiler: Compiler| {
        compiler
            .compile(&text)
            .unwrap()
            .render()
            .unwrap()
            .into_raw()[..12]
            .to_vec()
    };
    assert_eq!(
        row(Compiler::new()),
        [0, 0, 0, 45, 15, 0, 90, 30, 0, 90, 30, 0]
    );
    let palette = Palette::new(vec![[10; 3], [20; 3], [200; 3]]);
    assert_eq!(
        row(Compiler::new().palette(palette)),
        [[10; 3], [20; 3], [200; 3], [200; 3]].as_flattened()
    );
}

#[test]
fn palette_files() {
    let folder = Folder::with("a.frm", program("", "set_gradient($current_column / 3);"));
    folder.write("a.map", "  0\t0 256  night; 3\r\n\r\n255 128 0 day\r\n\x1a");
    folder.write(
        "a.ggr",
        "GIMP Gradient\nName: Dawn\n1\n0 0.5 1 0 0 1 1 1 0.502 0 1 0 0\n",
    );
    for name in ["a.map", "a.ggr"] {
        let picture = folder.render(&format!("a.frm --palette {name}"));
        assert_eq!(
            [picture.at(0, 0), picture.at(3, 0)],
            [[0, 0, 255], [255, 128, 0]],
            "{name}"
        );
    }
    assert_eq!(folder.render("a.frm --palette greys").at(3, 0), [0, 0, 0]);
    folder.fails(
        "render a.frm --palette virids",
        2,
        "did you mean `viridis`?",
    );
    folder.write("bad.map", "0 0 0\n1 2\n");
    folder.fails("render a.frm --palette bad.map", 1, "line 2");
}

#[test]
fn palettes_as_other_programs_write_them() {
    let parse = |text: &str| Palette::parse(text.as_bytes()).unwrap();
    for text in [
        "1 2 3\n4 5 6\n\nMade by hand,\n1995 or so\n",
        "1 2 3\n4 5 6\n2 colours\n",
        "GIMP Palette\nName: 9 9 9\nColumns: 2\n#\n  1   2   3\tNight\n4 5 6\n",
    ] {
        assert_eq!(parse(text).colors(), [[1, 2, 3], [4, 5, 6]], "{text}");
    }
    for damaged in [
        "1 2 3\nnote\n4 5 6\n",
        "1 2 3\n4 5O 6\n",
        "1 2 3\n400 5 6\n",
    ] {
        assert!(
            Palette::parse(damaged.as_bytes())
                .unwrap_err()
                .to_string()
                .contains("line 2"),
            "{damaged}"
        );
    }

    let ugr = "Red {\ngradient:\n title=\"a color=1\" smooth=no\n index=100 color=200 index=-100\n color=13107200\nopacity:\n index=0 opacity=255\n}\n\nGreen {\ngradient:\n index=5 color=65280\n}\n";
    let red = parse(ugr);
    assert_eq!(
        [0, 100, 150, 300].map(|k| red.colors()[k]),
        [[100, 0, 100], [200, 0, 0], [150, 0, 50], [0, 0, 200]]
    );
    assert!(red.colors().len() == 400 && red.warnings()[0].contains("first of its 2"));
    let folder = Folder::with("a.ugr", ugr);
    folder.write("a.frm", program("", "set_color(7);"));
    assert_eq!(
        folder.render("a.frm --palette 'a.ugr#green'").at(0, 0),
        [0, 255, 0]
    );

    let stripe = |k: u32| {
        let [left, middle, right] = [0.0, 0.5, 1.0].map(|part| (f64::from(k) + part) / 480.0);
        format!("{left} {middle} {right} {0} 0 0 1 {0} 0 0 1 0 0\n", k % 2)
    };
    let stripes = parse(&format!(
        "GIMP Gradient\n480\n{}",
        (0..480).map(stripe).collect::<String>()
    ));
    assert_eq!(stripes.colors().chunk_by(|a, b| a == b).count(), 480);
    folder.write("a.ggr", "GIMP Gradient\n1\n0 0.5 1 1 0 0 1 1 0 0 0 0 0\n");
    assert!(
        folder
            .run("render a.frm --palette a.ggr")
            .stderr
            .contains("one flat colour")
    );
}

#[test]
fn a_smooth_gradient_is_a_spline_through_its_stops() {
    let reds = |smooth: &str| {
        let text = format!(
            "A {{\ngradient:\n {smooth} index=0 color=40 index=100 color=140 index=200 color=240 index=300 color=140\n}}\n"
        );
        frac::Palette::parse(text.as_bytes())
            .unwrap()
            .colors()
            .iter()
            .map(|color| color[0])
            .collect::<Vec<_>>()
    };
    let smooth = reds("smooth=yes");
    let straight = reds("smooth=no");
    assert_eq!([0, 100, 200, 300].map(|at| smooth[at]), [40, 140, 240, 140]);
    // The spline is level at its peak, and at its trough where the circle closes.
    assert_eq!(
        [195, 205, 395, 5].map(|at| straight[at]),
        [235, 235, 45, 45]
    );
    assert_eq!([195, 205, 395, 5].map(|at| smooth[at]), [240, 240, 40, 40]);
    assert_eq!(reds(""), smooth);
}

#[test]
fn a_palette_s_name_can_reverse_it() {
    let [mut forward, reversed] =
        ["viridis", "viridis_r"].map(|name| frac::Palette::named(name).unwrap().colors().to_vec());
    forward.reverse();
    assert_eq!(forward, reversed);
    assert!(frac::Palette::named("RdBu_r").is_ok() && frac::Palette::named("nothing_r").is_err());
}

#[test]
fn a_smooth_gradient_never_overshoots() {
    let stops = "index=10 color=0 index=40 color=30 index=150 color=200 index=170 color=205 index=300 color=255 index=330 color=255";
    let palette =
        Palette::parse(format!("A {{\ngradient:\n smooth=yes {stops}\n}}\n").as_bytes()).unwrap();
    let reds: Vec<_> = palette.colors().iter().map(|color| color[0]).collect();
    assert!(reds[10..=300].is_sorted() && reds[300..=330] == [255; 31]);
    // From SciPy's periodic `CubicSpline`, with its slopes limited, through `CubicHermiteSpline`.
    assert_eq!(
        [0, 25, 70, 120, 160, 230, 350, 380].map(|at| reds[at]),
        [11, 8, 88, 173, 203, 230, 215, 81]
    );

    for (stops, at_50) in [
        ("index=7 color=90", 90),
        ("index=0 color=0 index=200 color=160", 25),
    ] {
        let palette =
            Palette::parse(format!("A {{\ngradient:\n {stops}\n}}\n").as_bytes()).unwrap();
        assert_eq!(palette.colors()[50], [at_50, 0, 0]);
    }
}

#[test]
fn a_palette_of_kalles_fraktaler_is_refused_by_name() {
    let folder = Folder::with(
        "a.kfp",
        "IterDiv: 1\r\nColors: 255,255,255,128,0,64,\r\nSmooth: 1\r\n",
    );
    folder.fails(
        "render julia --palette a.kfp",
        1,
        "a palette of Kalles Fraktaler (.kfp)",
    );
    folder.fails("render a.kfp", 1, "a palette of Kalles Fraktaler (.kfp)");
}
