//! The locations of Kalles Fraktaler, Fraktaler 3 and rust-fractal.

use frac::{Complex64, Stop, files::Recipe};

use crate::support::Folder;

// The same place, as each program writes it.
const KFR: &str = "Re: -0.5\r\nIm: 0.25\r\nZoom: 2E0\r\nIterations: 300\r\nIterDiv: 0.010000\r\nColors: 255,255,255,128,0,64,\r\n";
const TOML: &str = "program = \"fraktaler-3\"\nlocation.real = \"\"\"\\\n-0.\\\n5\\\n\"\"\"\nlocation.imag = \"0.25\"\nlocation.zoom = \"2\"\nbailout.iterations = 300\n";
const RUST: &str = "real = \"-0.5 \"\nimag = \"2.5e-1\"\nzoom = \"2E0\"\niterations = 300\n";

/// Returns a variable for each pixel of a location at 9 x 5.
fn values(text: &str, variable: &str) -> Vec<Complex64> {
    let recipe = Recipe::read("place", text.as_bytes())
        .unwrap()
        .framing(frac::Framing::new().size(9, 5));
    let source = recipe
        .convert(&Stop::new())
        .unwrap()
        .replace("z = 0;", "z = 0; point = current;");
    let renderer = frac::Formula::compile(source)
        .unwrap()
        .renderer(Default::default())
        .unwrap();
    renderer.values(variable, renderer.view().area()).unwrap()
}

#[test]
fn each_program_s_transform_is_followed() {
    let root = 0.5_f64.sqrt();
    // Each row has the steps in the plane from the middle pixel to the one on its right, and to the one above it.
    for (start, keys, right, up) in [
        (KFR, "", [1.0, 0.0], [0.0, -1.0]),
        (KFR, "ImagPointsUp: 1", [1.0, 0.0], [0.0, 1.0]),
        (KFR, "RotateAngle: 90", [0.0, 1.0], [1.0, 0.0]),
        (
            KFR,
            "RotateAngle: 90\nStretchAmount: 1\nImagPointsUp: 1",
            [0.0, -0.5],
            [2.0, 0.0],
        ),
        (
            KFR,
            "StretchAmount: 1\nStretchAngle: 45",
            [1.25, 0.75],
            [-0.75, -1.25],
        ),
        (RUST, "", [1.0, 0.0], [0.0, -1.0]),
        (RUST, "rotate = 90", [0.0, 1.0], [1.0, 0.0]),
        (
            TOML,
            "transform.vertical_flip = true",
            [1.0, 0.0],
            [0.0, -1.0],
        ),
        (
            TOML,
            "transform.vertical_flip = true\ntransform.rotate = 90",
            [0.0, 1.0],
            [1.0, 0.0],
        ),
        (TOML, "", [1.0, 0.0], [0.0, 1.0]),
        (TOML, "transform.rotate = 45", [root, root], [-root, root]),
        (
            TOML,
            "transform.rotate = 90.0\ntransform.reflect = true",
            [0.0, -1.0],
            [-1.0, 0.0],
        ),
        (
            TOML,
            "[transform]\nrotate = 90\nstretch_amount = 100.0\nexponential_map = false",
            [0.0, 2.0],
            [-0.5, 0.0],
        ),
    ] {
        let points = values(&format!("{start}{keys}\n"), "point");
        let step = 4.0 / (2.0 * 5.0);
        assert!(
            (points[22] - Complex64::new(-0.5, 0.25)).norm() < 1e-12,
            "{keys}"
        );
        for (pixel, [re, im]) in [(23, right), (13, up)] {
            assert!(
                (points[pixel] - points[22] - Complex64::new(re, im) * step).norm() < 1e-12,
                "{keys}: {}",
                points[pixel] - points[22]
            );
        }
    }
}

#[test]
fn the_counts_are_those_of_the_formula() {
    type Step = fn(Complex64) -> Complex64;
    let square: Step = |z| z * z;
    let cube: Step = |z| z * z * z;
    let ship: Step = |z| Complex64::new(z.re.abs(), z.im.abs()).powu(2);
    let odd: Step = |z| Complex64::new(-z.re.abs(), -z.im).powu(3);
    let hybrid = "[[formula]]\n[[formula]]\nabs_x = true\nabs_y = true\n[[formula]]\nabs_x = true\nneg_x = true\nneg_y = true\npower = 3";
    let celtic_bar: Step = |z| {
        let fourth = z.conj().powu(4);
        Complex64::new(fourth.re.abs(), fourth.im)
    };
    let quasi: Step = |z| {
        let cube = Complex64::new(z.re.abs(), z.im).powu(3);
        Complex64::new(cube.re, -cube.im.abs())
    };
    let mixed: Step = |z| {
        let square = Complex64::new(z.re.abs(), -z.im.abs()).powu(2);
        (square * z * Complex64::cis(30_f64.to_radians())).powu(2)
    };
    let opcodes = "[[formula]]\npower = 7\nopcodes = \"store negx absx absy negy sqr mul rot{30} sqr\"\n[[formula]]\nopcodes = \"sqr add\"";
    let huge: Step = |z| z.powu(150);
    for (start, keys, radius, steps) in [
        (KFR, "", 1e4, &[square][..]),
        (KFR, "FractalType: 0\nPower: 3", 1e4, &[cube]),
        (KFR, "FractalType: 1", 1e4, &[ship]),
        (KFR, "FractalType: 22\nPower: 4", 1e4, &[celtic_bar]),
        (KFR, "FractalType: 10", 1e4, &[quasi]),
        (KFR, "SmoothMethod: 1", 2.0, &[square]),
        (
            KFR,
            "SmoothMethod: 1\nBailoutRadiusPreset: 0",
            1e4,
            &[square],
        ),
        (
            KFR,
            "Power: 3\nBailoutRadiusPreset: 2",
            2_f64.sqrt(),
            &[cube],
        ),
        (
            KFR,
            "BailoutRadiusPreset: 3\nBailoutRadiusCustom: 25",
            25.0,
            &[square],
        ),
        (RUST, "", 1e8, &[square]),
        (RUST, "fractal_type = \"BurningShip\"", 1e8, &[ship]),
        (TOML, opcodes, 625.0, &[mixed, square]),
        (
            TOML,
            "bailout.escape_radius = 1.42\n[[formula]]\npower = 3",
            1.42,
            &[cube],
        ),
        (
            TOML,
            "[[formula]]\n[[formula]]\npower = 150\n[[formula]]",
            625.0,
            &[square, huge, square],
        ),
        (TOML, "", 625.0, &[square]),
        (TOML, hybrid, 625.0, &[square, ship, odd]),
        (
            TOML,
            "bailout.escape_radius = 3\n[[formula]]\npower = 3\n[[formula]]",
            3.0,
            &[cube, square],
        ),
    ] {
        let text = format!("{start}{keys}\n").replace("300", "25");
        let count = |c: &Complex64| {
            let mut z = Complex64::ZERO;
            let escapes = steps.iter().cycle().take(25).position(|step| {
                z = step(z) + c;
                z.is_nan() || z.norm() >= radius
            });
            escapes.map_or(25.0, |index| index as f64 + 1.0)
        };
        let expected: Vec<_> = values(&text, "point").iter().map(count).collect();
        assert_eq!(
            values(&text, "$count")
                .iter()
                .map(|count| count.re)
                .collect::<Vec<_>>(),
            expected,
            "{keys}"
        );
        assert!(expected.contains(&25.0) && expected.iter().any(|&count| count < 25.0));
    }
}

#[test]
fn what_is_not_read_is_named() {
    for (name, text, cause) in [
        (
            "a.kfr",
            format!("{KFR}FractalType: 63\n"),
            "`FractalType: 63` is not read",
        ),
        (
            "a.kfr",
            format!("{KFR}SeedR: 0.5\n"),
            "`SeedR: 0.5` changes the shape",
        ),
        (
            "a.kfr",
            format!("{KFR}UseHybridFormula: 1\n"),
            "`UseHybridFormula: 1`",
        ),
        ("a.kfr", format!("{KFR}Power: 1\n"), "`Power: 1`"),
        ("a.kfr", KFR.replace("2E0", "-1"), "a zoom must be positive"),
        (
            "a.kfr",
            KFR.replace("0.25", "0,25"),
            "`Im: 0,25` is not a number",
        ),
        ("a.kfr", format!("{KFR}StretchAmount: 1e9\n"), "a.kfr"),
        ("a.kfr", "Colors: 1,2,3\n".into(), "no line `Re:`"),
        (
            "a.toml",
            format!("{TOML}transform.exponential_map = true\n"),
            "`transform.exponential_map`",
        ),
        (
            "a.toml",
            format!("{TOML}[[formula]]\nopcodes = \"sqr cube add\"\n"),
            "`formula.opcodes` has the word `cube`",
        ),
        (
            "a.toml",
            format!("{TOML}[[formula]]\nopcodes = \"add sqr\"\n"),
            "not its last word",
        ),
        (
            "a.toml",
            format!("{TOML}[[formula]]\nopcodes = \"sqr mul\"\n"),
            "no `store`",
        ),
        (
            "a.toml",
            format!("{TOML}[[formula]]\nopcodes = \"rot{{nan}}\"\n"),
            "`rot{nan}`",
        ),
        (
            "a.toml",
            format!("{TOML}bailout.escape_radius = 1\n"),
            "`bailout.escape_radius` is not above 1",
        ),
        (
            "a.toml",
            format!("{RUST}fractal_type = \"nova\"\n"),
            "`fractal_type = \"nova\"`",
        ),
        (
            "a.kfr",
            format!("{KFR}FractalType: 14\n"),
            "`FractalType: 14` is not read",
        ),
        (
            "a.kfr",
            format!("{KFR}BailoutRadiusPreset: 4\n"),
            "`BailoutRadiusPreset: 4`",
        ),
        (
            "a.kfr",
            format!("{KFR}BailoutNormPreset: 3\nBailoutNormCustom: -1\n"),
            "`BailoutNormCustom: -1`",
        ),
        (
            "a.toml",
            format!("{TOML}[[formula]]\npower = 2.5\n"),
            "`formula.power` is not a whole number",
        ),
        ("a.toml", format!("{TOML}image.width = [\n"), "is not TOML"),
        (
            "a.toml",
            "[package]\nname = \"a\"\n".into(),
            "no `location`",
        ),
    ] {
        Folder::with(name, text).fails(&format!("render {name}"), 1, cause);
    }
    let folder = Folder::with("a.kfr", format!("{KFR}Rotate: 1.5\nRatio: 360.000000\n"));
    let said = folder.run("render a.kfr --size 8").stderr;
    assert!(
        said.contains("`Rotate: 1.5` is ignored") && !said.contains("Ratio"),
        "{said}"
    );
}

#[test]
fn a_deep_location_serves_every_command() {
    let deep = "\u{feff}Re: -0.7436438870371587047521915\nIm: 0.1318259042053119704931320\nZoom: 1.5E14\nIterations: 10000000000\n";
    let folder = Folder::with("a.kfr", deep);
    folder.write("b.f3.toml", TOML);
    let said = folder.run("render a.kfr b.f3.toml --size 24x16").stderr;
    assert!(
        said.matches("the colours are frac's").count() == 1 && said.contains("is lowered to"),
        "{said}"
    );
    folder.write("a.frm", folder.run("convert a.kfr --size 24x16").stdout);
    for again in ["a.png", "a.frm"] {
        assert_eq!(folder.render(again), folder.picture("a.png"));
    }
    assert!(
        folder
            .run("convert a.kfr --set limit=77")
            .text()
            .contains("$limit = 77")
    );
    assert!(folder.run("find a.kfr").text().starts_with("period 998,"));
    folder
        .run("animate a.kfr --size 16x12 --zoom 1e-2 --zoom-to 100 --frames 9 --resample -o a.gif");
}

#[test]
fn another_norm_changes_the_counts() {
    type Norm = fn(Complex64) -> f64;
    let norms: [(&str, Norm); 3] = [
        ("0", |z| z.l1_norm()),
        ("2", |z| z.re.abs().max(z.im.abs())),
        ("3\nBailoutNormCustom: 0.5", |z| {
            (z.re.abs().sqrt() + z.im.abs().sqrt()).powi(2)
        }),
    ];
    for (preset, norm) in norms {
        let text =
            format!("{KFR}Iterations: 25\nBailoutRadiusPreset: 1\nBailoutNormPreset: {preset}\n");
        for (c, count) in values(&text, "point")
            .into_iter()
            .zip(values(&text, "$count"))
        {
            let orbit = std::iter::successors(Some(Complex64::ZERO), |z| Some(z * z + c));
            let expected = orbit.take(25).take_while(|&z| norm(z) < 2.0).count();
            assert_eq!(count.re, expected as f64, "{preset} at {c}");
        }
        assert!(
            values(&text, "$smooth")
                .iter()
                .all(|smooth| smooth.is_finite())
        );
    }
}

#[test]
fn the_smooth_count_has_no_seams() {
    for (text, from, to) in [
        (
            format!("{TOML}[[formula]]\n[[formula]]\npower = 5\n"),
            0.7,
            9.0,
        ),
        (format!("{KFR}Power: 39\n"), 1.0, 1.5),
        (format!("{KFR}Power: 70\n"), 1.0, 1.5),
        (format!("{KFR}Power: 200\n"), 1.0, 1.1),
    ] {
        // Going out along the real axis, an orbit escapes ever sooner.
        let points = (0..2000).map(|k| Complex64::from(from + (to - from) * f64::from(k) / 2000.0));
        let recipe = Recipe::read("place", text.as_bytes())
            .unwrap()
            .framing(frac::Framing::new().size(9, 5));
        let formula = recipe.compile(&Stop::new()).unwrap();
        let renderer = formula.renderer(recipe.options(&formula).unwrap()).unwrap();
        let smooth = |point| {
            renderer
                .evaluate(point)
                .unwrap()
                .get("$smooth")
                .unwrap()
                .as_real()
                .unwrap()
        };
        let counts: Vec<_> = points.map(smooth).collect();
        assert!(counts[0].floor() > counts[1999].floor(), "{text}");
        for pair in counts.windows(2) {
            assert!(
                (0.0..0.1).contains(&(pair[0] - pair[1])),
                "{text}: {pair:?}"
            );
        }
    }
}

#[test]
fn a_wrapped_number_keeps_its_end() {
    let translation = |text: &str| {
        Recipe::read("place", text.as_bytes())
            .unwrap()
            .source()
            .clone()
    };
    let whole =
        "Re: -0.74364388703715870475\nIm: 0.13182590420531197049\nZoom: 1.5E14\nIterations: 2500\n";
    let wrapped = "Re:\r\n-0.7436438\r\n\r\n  87037158\\\r\n70475\r\nIm: 0.13182590420531197049\nZoom: 1.5\nE14\nIterations: 25\n00\n-----\nFound in 2019\n";
    assert_eq!(translation(wrapped), translation(whole));
}

#[test]
fn a_picture_s_comment_holds_a_location() {
    let png = |comment: &str| {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, 12, 8);
        encoder
            .add_text_chunk("Comment".into(), comment.into())
            .unwrap();
        encoder
            .write_header()
            .unwrap()
            .write_image_data(&[0; 96])
            .unwrap();
        bytes
    };
    let jpeg = |comment: &str| {
        let mut plain = std::io::Cursor::new(Vec::new());
        image::RgbImage::new(12, 8)
            .write_to(&mut plain, image::ImageFormat::Jpeg)
            .unwrap();
        let mut bytes = b"\xff\xd8\xff\xfe\0\x08editor".to_vec();
        for part in comment.as_bytes().chunks(65_533) {
            bytes.extend(
                [
                    &b"\xff\xfe"[..],
                    &(part.len() as u16 + 2).to_be_bytes(),
                    part,
                ]
                .concat(),
            );
        }
        [&bytes, &plain.get_ref()[2..]].concat()
    };

    // The digits of the centre straddle two of a JPEG's segments.
    let long = format!("GLSL: {}\n{KFR}", "x".repeat(65_520));
    for text in [KFR, TOML, &long] {
        let folder = Folder::with("a.txt", text);
        folder.write("a.png", png(text));
        folder.write("a.jpg", jpeg(text));
        let expected = folder.render("a.txt --size 12x8");
        assert_eq!(folder.render("a.png"), expected);
        assert_eq!(folder.render("a.jpg"), expected);
        folder.fails("render a.png -o a.png", 1, "would replace the input");
    }
    for (name, bytes, cause) in [
        ("a.png", png("Made with GIMP"), "it holds no formula"),
        ("a.png", png(&TOML[..40]), "is not TOML"),
        ("a.jpg", jpeg("Made with GIMP"), "no location"),
        ("a.jpg", jpeg(KFR)[..40].to_vec(), "not a whole JPEG"),
        ("a.jpg", jpeg(&format!("{KFR}SeedR: 1\n")), "`SeedR: 1`"),
    ] {
        Folder::with(name, bytes).fails(&format!("render {name} -o b.png"), 1, cause);
    }
}
