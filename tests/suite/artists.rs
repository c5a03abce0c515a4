//! Transparency, rotation, even colouring, chance, raw values and single frames.

use std::process::Command;

use frac::{Compiler, Formula, RenderOptions};

use crate::support::{Folder, finish};

fn formula(size: &str, statements: &str) -> String {
    format!("fractal {{ mapping {{ (-1, -1, 1, 1) => ({size}) }} formula {{ {statements} }} }}")
}

fn values(text: &str, seed: u64, variable: &str) -> Vec<f64> {
    let renderer = Compiler::new()
        .seed(seed)
        .compile(text)
        .unwrap()
        .renderer(RenderOptions::new())
        .unwrap();
    renderer
        .values(variable, renderer.view().area())
        .unwrap()
        .iter()
        .map(|value| value.re)
        .collect()
}

#[test]
fn builtins() {
    for (expression, expected) in [
        ("[round(-2.5), round(0.49999999999999994)]", "[-3, 0]"),
        ("[trunc(-2.7), fract(-2.75)]", "[-2, 0.25]"),
        ("[sign(-3), sign(0)]", "[-1, 0]"),
        ("[clamp(5, 1, 3), smoothstep(1, 5, 2)]", "[3, 0.15625]"),
        ("mix(1, [3, 4], 0.25)", "[1.5, 1]"),
        ("[floor(log2(2 ^ 29)), log2(10)]", "[29, 3.321928095]"),
        ("sqr([1, 2]) + sqr(3)", "[6, 4]"),
        ("polar(2, arg([3, -4]))", "[1.2, -1.6]"),
        ("cgamma(5) + cgamma(-0.5)", "[20.4550923, 0]"),
        ("cgamma([1, 1])", "[0.4980156681, -0.1549498283]"),
        ("real(digamma(1) + digamma(-0.5))", "-0.5407256909"),
    ] {
        assert_eq!(
            Compiler::new().evaluate(expression).unwrap().to_string(),
            expected,
            "{expression}"
        );
    }
    let own =
        "fractal { mapping { (0, 0, 1, 1) => (1, 1) } function $f($x) = 1; function round(z) = 7;
               formula { mix = 2; $sign = 3; $x = real(round(0) + mix) + $sign; } }";
    assert_eq!(values(own, 0, "$x"), [12.0]);
}

#[test]
fn chance_is_even_and_repeatable() {
    let text = formula(
        "100, 100",
        "$a = random(0); $b = random(1); $n = noise(20 * current); $near = noise(20 * current + 1e-4);",
    );
    let [a, b, other, noise, near] = [(0, "$a"), (0, "$b"), (1, "$a"), (0, "$n"), (0, "$near")]
        .map(|(seed, name)| values(&text, seed, name));
    assert_eq!(a, values(&text, 0, "$a"));
    for tenth in 0..10 {
        assert!((900..1100).contains(&a.iter().filter(|&&x| (10.0 * x) as u32 == tenth).count()));
    }
    for unrelated in [&b[..], &other, &a[1..], &a[100..]] {
        assert!(
            a.iter()
                .zip(unrelated)
                .map(|(a, b)| (a - 0.5) * (b - 0.5))
                .sum::<f64>()
                .abs()
                < 35.0
        );
    }
    assert!(
        noise.iter().all(|x| x.abs() <= 1.0)
            && noise.iter().any(|&x| x > 0.6)
            && noise.iter().any(|&x| x < -0.6)
    );
    assert!(noise.iter().zip(near).all(|(a, b)| (a - b).abs() < 1e-3));

    let folder = Folder::with(
        "a.frm",
        formula("9, 9", "set_color(255 * random(0), 0, 0);"),
    );
    folder.run("render a.frm --seed 5 --aa 8");
    assert_eq!(folder.render("a.png"), folder.picture("a.png"));
    assert_ne!(folder.render("a.png --seed 6"), folder.picture("a.png"));
    assert!(
        folder
            .picture("a.png")
            .samples
            .chunks(3)
            .all(|pixel| (100..190).contains(&pixel[0]))
    );
}

#[test]
fn transparency() {
    let text = formula(
        "3, 4",
        "if (real(current) > 0) { set_color(200, 0, 0); } else { set_color(0, 255, 0); set_alpha(0); }",
    );
    let folder = Folder::with("a.frm", &text);
    assert_eq!(
        folder.render("a.frm").samples[..12],
        [0, 255, 0, 0, 0, 255, 0, 0, 200, 0, 0, 255]
    );
    assert_eq!(
        folder.render("a.frm --aa 2").samples[4..8],
        [200, 0, 0, 128]
    );
    assert_eq!(
        folder.render("a.frm --aa 2 --depth 16").samples[4..8],
        [51400, 0, 0, 32768]
    );
    assert_eq!(
        folder.render("a.frm --aa 2 --background 0000ff").samples[..9],
        [0, 0, 255, 100, 0, 127, 200, 0, 0]
    );
    assert_eq!(
        Formula::compile(&text).unwrap().render().unwrap()[(0, 0)].0,
        [0, 0, 0]
    );
    assert_eq!(folder.render("julia --size 4").samples.len(), 4 * 3 * 3);

    ["1/2 -o 1.png", "2/2 -o 2.png"]
        .iter()
        .for_each(|shard| drop(folder.run(&format!("render a.frm --aa 2 --shard {shard}"))));
    for (extension, has_alpha) in [("png", true), ("tif", true), ("webp", true), ("bmp", false)] {
        folder.run(&format!("render a.frm --aa 2 -o a.{extension}"));
        folder.run(&format!("join 1.png 2.png -o b.{extension}"));
        let [whole, joined] =
            ["a", "b"].map(|name| image::open(folder.path(format!("{name}.{extension}"))).unwrap());
        assert!(
            whole == joined && whole.color().has_alpha() == has_alpha,
            "{extension}"
        );
        assert_eq!(
            whole.into_rgba8()[(1, 0)].0,
            if has_alpha {
                [200, 0, 0, 128]
            } else {
                [100, 0, 0, 255]
            }
        );
    }
    folder.run("animate a.frm --frames 2 -o film.png");
    folder.run("animate a.frm --frames 2 -o film.gif");
    assert_eq!(folder.picture("film.png"), folder.render("a.frm"));
    assert_eq!(
        image::open(folder.path("film.gif")).unwrap().into_rgb8()[(0, 0)].0,
        [0, 0, 0]
    );
}

#[test]
fn rotation_is_anticlockwise_at_any_depth() {
    let statements = "set_color(real(current) > 0 && imag(current) > -1e-99 && imag(current) < real(current) / 2 ? 255 : 0, 0, 0);";
    let folder = Folder::with("a.frm", formula("3, 3", statements));
    folder.write(
        "b.frm",
        formula("3, 3", statements).replace("(3, 3)", "(3, 3) rotate(90)"),
    );
    let lit = |arguments: &str| {
        folder
            .render(arguments)
            .samples
            .iter()
            .position(|&level| level > 0)
            .map(|sample| sample / 3)
    };
    assert_eq!(
        [
            lit("a.frm"),
            lit("a.frm --rotate 90"),
            lit("a.frm --rotate 90 --zoom 1e50"),
            lit("b.frm")
        ],
        [5, 1, 1, 1].map(Some)
    );
    folder.run("animate a.frm --frames 3 --rotate-to 180 -o %d.png");
    assert_eq!(["0.png", "1.png", "2.png"].map(lit), [5, 1, 3].map(Some));
}

#[test]
fn equalize_gives_the_share_below() {
    let text = formula(
        "600, 400",
        "$x = 0; if (imag(current) > 0) { $x = equalize(exp(9 * real(current))); $y = equalize(-$x); }",
    );
    let (first, second) = (values(&text, 0, "$x"), values(&text, 0, "$y"));
    for column in 0..600 {
        assert!(
            (first[column] - column as f64 / 600.0).abs() < 0.005
                && (first[column] + second[column] - 1.0).abs() < 0.01,
            "{column}"
        );
    }
    assert!(first[1..598].is_sorted_by(|a, b| a < b));

    let (folder, scene) = (Folder::new(), "mandelbrot --size 300 --set equalize=1");
    ["1/2 -o 1.png", "2/2 -o 2.png"]
        .iter()
        .for_each(|shard| drop(folder.run(&format!("render {scene} --shard {shard}"))));
    folder.run("join 1.png 2.png -o a.png");
    assert_eq!(folder.picture("a.png"), folder.render(scene));
}

#[test]
fn values_as_text() {
    let folder = Folder::with("a.frm", formula("3, 2", "z = current / 4; $x = real(z);"));
    folder.run("render a.frm --value z -o z.csv");
    folder.run("render a.frm --value x -o x.csv");
    assert_eq!(
        folder.read("z.csv"),
        b"-0.25+0.25j,0.0+0.25j,0.25+0.25j\n-0.25-0.25j,0.0-0.25j,0.25-0.25j\n"
    );
    assert_eq!(folder.read("x.csv"), b"-0.25,0.0,0.25\n-0.25,0.0,0.25\n");
    folder.fails("render a.frm --value y", 1, "no variable `y`");
    folder.fails("render a.frm --value z -o z.png", 2, ".npy or .csv");
}

#[test]
#[ignore = "needs NumPy"]
fn numpy_reads_the_values() {
    let folder = Folder::with(
        "a.frm",
        formula("700, 900", "z = current; $row = $current_row;"),
    );
    ["z -o z.npy", "z -o z.csv", "'$row' -o row.npy"]
        .iter()
        .for_each(|what| drop(folder.run(&format!("render a.frm --value {what}"))));
    let script = "import numpy as np
z, row = np.load('z.npy'), np.load('row.npy')
print(z.dtype, z.shape, z[0, 0], row.dtype, row[899, 5], (np.loadtxt('z.csv', complex, delimiter=',') == z).all())";
    let ran = finish(
        Command::new("python3")
            .args(["-c", script])
            .current_dir(folder.path("")),
    );
    assert_eq!(
        ran.text(),
        "complex128 (900, 700) (-1+1j) float64 899.0 True\n",
        "{}",
        ran.stderr
    );
}

#[test]
fn single_frames_are_those_of_the_film() {
    let folder = Folder::with(
        "a.frm",
        formula("2, 2", "set_color($frame, 200 * $time, 0);"),
    );
    folder.run("animate a.frm --frames 9 --range 2-4 -o %d.png");
    assert_eq!(folder.names(), ["2.png", "3.png", "4.png", "a.frm"]);
    assert_eq!(folder.picture("4.png").at(0, 0), [4, 100, 0]);
    assert_eq!(
        folder.render("a.frm --frame 4 --time 0.5"),
        folder.picture("4.png")
    );
    assert!(
        folder
            .run("animate a.frm --frames 9 --range 4-6 -o film.png")
            .stderr
            .contains("3 frames")
    );
    assert_eq!(folder.picture("film.png"), folder.picture("4.png"));
    folder.fails(
        "animate a.frm --frames 9 --range 4-9 -o film.png",
        2,
        "0 to 8",
    );
}

#[test]
fn a_multiple_root_has_one_basin() {
    let picture = Folder::new()
        .render("newton --size 200 --set shade=0 --set 'f(z) = z^4 - 4*z^3 + 6*z^2 - 4*z + 1'");
    assert!(
        picture
            .samples
            .chunks(3)
            .all(|pixel| pixel == picture.at(0, 0) && pixel != [0; 3])
    );
}

#[test]
fn a_tiff_says_that_its_fourth_sample_is_alpha() {
    let folder = Folder::new();
    for (flags, expected) in [
        ("", Some(2)),
        ("--depth 16", Some(2)),
        ("--background 000000", None),
    ] {
        folder.run(&format!("render cutout --size 8 {flags} -o a.tif"));
        let mut decoder =
            tiff::decoder::Decoder::new(std::io::Cursor::new(folder.read("a.tif"))).unwrap();
        assert_eq!(
            decoder
                .find_tag_unsigned::<u16>(tiff::tags::Tag::ExtraSamples)
                .unwrap(),
            expected,
            "{flags}"
        );
    }
}
