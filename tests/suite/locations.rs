//! Kalles Fraktaler's and Fraktaler 3's files.

use frac::{Complex64, Stop, files::Recipe};

use crate::support::Folder;

const KFR: &str = "Re: -0.5\r\nIm: 0.25\r\nZoom: 2E0\r\nIterations: 300\r\nIterDiv: 0.010000\r\nColors: 255,255,255,128,0,64,\r\n";
const TOML: &str = "program = \"fraktaler-3\"\nlocation.real = \"\"\"\\\n-0.\\\n5\\\n\"\"\"\nlocation.imag = \"0.25\"\nlocation.zoom = \"2\"\nbailout.iterations = 300\n";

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
    // These are the steps in the plane from the middle pixel to the one on its right, and to the one above it.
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
    let (square, cube): (Step, Step) = (|z| z * z, |z| z * z * z);
    let ship: Step = |z| Complex64::new(z.re.abs(), z.im.abs()).powu(2);
    let odd: Step = |z| Complex64::new(-z.re.abs(), -z.im).powu(3);
    let hybrid = "[[formula]]\n[[formula]]\nabs_x = true\nabs_y = true\n[[formula]]\nabs_x = true\nneg_x = true\nneg_y = true\npower = 3";
    for (start, keys, radius, steps) in [
        (KFR, "", 1e4, &[square][..]),
        (KFR, "FractalType: 0\nPower: 3", 1e4, &[cube]),
        (KFR, "FractalType: 1", 1e4, &[ship]),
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
                z.norm() >= radius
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
            format!("{TOML}[[formula]]\nopcodes = \"sqr add\"\n"),
            "`formula.opcodes`",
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
