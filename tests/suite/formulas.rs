//! The bundled formulas.

use std::collections::BTreeSet;

use frac::{Compiler, Complex64, Formula, RenderOptions, Renderer, View};

use crate::support::{Folder, bundled, files_in, is_blessing};

fn prepared(name: &str, settings: &[(&str, &str)], view: Option<View>) -> Renderer<'static> {
    let compiler = settings
        .iter()
        .fold(Compiler::new(), |compiler, (name, value)| {
            compiler.set(name, value)
        });
    let formula = compiler.compile(bundled(name)).unwrap();
    formula
        .renderer(RenderOptions::new().view(view.unwrap_or(formula.view())))
        .unwrap()
}

/// Compiles a bundled formula for a tiny picture, which needs few samples if it is a plotted one.
fn sparse(compiler: Compiler, name: &str) -> Formula {
    let formula = compiler.compile(bundled(name)).unwrap();
    if formula.has_scatter() {
        formula.set("samples", "2e4").unwrap()
    } else {
        formula
    }
}

fn color_at(renderer: &Renderer, point: impl Into<Complex64>) -> [u8; 3] {
    renderer.evaluate(point.into()).unwrap().color
}

#[test]
fn every_file_is_bundled() {
    let files: BTreeSet<_> = files_in("formulas", "frm")
        .iter()
        .map(|path| path.file_stem().unwrap().to_str().unwrap().to_string())
        .collect();
    assert!(
        frac::library::all()
            .iter()
            .map(|formula| formula.name())
            .eq(&files)
    );
}

#[test]
fn each_gives_its_reference_picture_and_no_warning() {
    for name in frac::library::all().iter().map(|formula| formula.name()) {
        let formula = sparse(Compiler::new(), name);
        let renderer = formula
            .renderer(RenderOptions::new().view(formula.view().resized(48, 36).unwrap()))
            .unwrap();
        let image = renderer.render().unwrap();
        let path = format!("tests/pictures/{name}.png");
        if is_blessing() {
            image.save(&path).unwrap();
        }
        assert!(
            image == image::open(&path).unwrap().into_rgb8(),
            "{name} has changed"
        );
        assert!(
            formula.warnings().is_empty() && renderer.warnings().is_empty(),
            "{name}: {:?}",
            renderer.warnings()
        );
        assert!(
            formula
                .parameters()
                .iter()
                .all(|parameter| !parameter.help().is_empty()),
            "{name}"
        );
    }
}

/// The studio's picture has any size, and an odd one puts pixels exactly on the axes, where the poles are.
#[test]
fn none_warns_at_an_odd_size() {
    for name in frac::library::all().iter().map(|formula| formula.name()) {
        let formula = sparse(Compiler::new(), name);
        let view = View::new(formula.view().bounds(), 25, 19).unwrap();
        let renderer = formula.renderer(RenderOptions::new().view(view)).unwrap();
        renderer.render().unwrap();
        let warnings = renderer.warnings();
        assert!(warnings.is_empty(), "{name}: {warnings:?}");
    }
}

#[test]
fn each_fits_the_editor_of_the_studio() {
    for formula in frac::library::all() {
        assert!(
            formula
                .source()
                .text()
                .lines()
                .all(|line| line.chars().count() <= 80),
            "{}",
            formula.name()
        );
    }
}

#[test]
fn each_takes_a_palette() {
    for bundled in frac::library::all() {
        let [first, second] = ["magma", "viridis"].map(|name| {
            let formula = sparse(
                Compiler::new().palette(frac::Palette::named(name).unwrap()),
                bundled.name(),
            );
            let renderer = formula
                .renderer(RenderOptions::new().view(formula.view().resized(48, 36).unwrap()))
                .unwrap();
            let image = renderer.render().unwrap();
            assert!(
                formula.warnings().is_empty() && renderer.warnings().is_empty(),
                "{}",
                bundled.name()
            );
            image
        });
        assert!(first != second, "{}", bundled.name());
    }
    let folder = Folder::with("a.frm", crate::support::program("", "set_color(1, 2, 3);"));
    assert!(
        folder
            .run("render a.frm --palette magma")
            .stderr
            .contains("never reads the colour table")
    );
}

#[test]
fn the_commands_in_their_comments_work() {
    let folder = Folder::new();
    for formula in frac::library::all() {
        for line in formula
            .source()
            .text()
            .replace("\\\n//", "")
            .lines()
            .filter_map(|line| line.strip_prefix("// Try: frac "))
        {
            let fewer = if formula.source().text().contains("scatter(") {
                "--set samples=1e4"
            } else {
                ""
            };
            folder.run(&format!("{line} --size 24 {fewer}"));
        }
    }
}

#[test]
fn any_colouring_goes_with_any_map() {
    let view = View::new([-2.0, -1.5, 2.0, 1.5], 40, 30).unwrap();
    for name in ["mandelbrot", "julia"] {
        for map in [
            "z ^ 3 + c",
            "[abs(real(z)), abs(imag(z))] ^ 2 + c",
            "conj(z) ^ 2 + c",
            "cos(z) + c",
        ] {
            let pictures = ["smooth", "distance", "stripes", "trap", "relief"].map(|colouring| {
                let renderer = prepared(
                    name,
                    &[("f(z, c)", map), ("colouring", colouring)],
                    Some(view),
                );
                let picture = renderer.render().unwrap();
                let colors: BTreeSet<_> = picture.pixels().map(|pixel| pixel.0).collect();
                assert!(
                    colors.len() >= 5 && renderer.warnings().is_empty(),
                    "{name}, {map}, {colouring}"
                );
                picture.into_raw()
            });
            assert_eq!(BTreeSet::from(pictures).len(), 5, "{name}, {map}");
        }
    }
}

#[test]
fn zeta_has_its_known_values() {
    let renderer = prepared("zeta", &[], None);
    let pi = std::f64::consts::PI;
    // The picture has the real part upwards.
    for (point, expected) in [
        ([0.0, 2.0], pi * pi / 6.0),
        ([0.0, -7.0], 1.0 / 240.0),
        ([14.134725141734693, 0.5], 0.0),
    ] {
        let sample = renderer
            .evaluate(Complex64::new(point[0], point[1]))
            .unwrap();
        assert!(
            (sample.get("value").unwrap().as_complex().unwrap() - expected).norm() < 1e-10,
            "{point:?}"
        );
    }
}

#[test]
fn taylor_gives_the_partial_sums_of_exp_3() {
    for (terms, expected) in [
        ("1", 1.0),
        ("2", 4.0),
        ("3", 8.5),
        ("4", 13.0),
        ("5", 16.375),
    ] {
        let sample = prepared("taylor", &[("around(z)", "0"), ("terms", terms)], None)
            .evaluate(3.0.into())
            .unwrap();
        assert_eq!(
            sample.get("sum").unwrap().as_complex(),
            Some(expected.into())
        );
    }
}

#[test]
fn only_the_multibrot_set_is_black() {
    let view = View::new([-12.0, -2.0, 2.0, 2.0], 141, 41).unwrap();
    for (power, branch) in [
        ("2", "1"),
        ("2.2", "1"),
        ("[2, 0.01]", "0"),
        ("[3, 2]", "1"),
        ("-2", "0"),
        ("0.5", "1"),
    ] {
        let renderer = prepared(
            "multibrot",
            &[("power", power), ("branch", branch), ("limit", "200")],
            Some(view),
        );
        for (pixel, z) in renderer
            .render()
            .unwrap()
            .pixels()
            .zip(renderer.values("z", view.area()).unwrap())
        {
            assert_eq!(pixel.0 == [0; 3], z.norm() < 10.0, "power {power}: {z}");
        }
    }
}

#[test]
fn newton_tells_close_roots_apart_and_is_black_in_a_cycle() {
    let renderer = prepared(
        "newton",
        &[("f(z)", "(z - 1) * (z - 1.001) * (z + 1)"), ("shade", "0")],
        None,
    );
    let [first, second] = [0.9999, 1.0011].map(|x| color_at(&renderer, x));
    assert!(
        (0..3).any(|k| first[k].abs_diff(second[k]) > 100),
        "{first:?} {second:?}"
    );
    assert_eq!(color_at(&renderer, 1.7), second);
    assert_eq!(
        color_at(
            &prepared("newton", &[("f(z)", "z ^ 3 - 2 * z + 2")], None),
            0.0
        ),
        [0; 3]
    );
}

#[test]
fn fifty_roots_have_fifty_colours_even_on_the_roots() {
    let roots: Vec<_> = (0..50)
        .map(|k| Complex64::from_polar(1.0, f64::from(k) * std::f64::consts::TAU / 50.0))
        .collect();
    let list: Vec<_> = roots
        .iter()
        .map(|root| format!("[{:?}, {:?}]", root.re, root.im))
        .collect();
    let renderer = prepared(
        "newton-roots",
        &[
            ("roots", &format!("list({})", list.join(", "))),
            ("shade", "0"),
        ],
        None,
    );
    let colors: BTreeSet<_> = roots
        .iter()
        .map(|&root| color_at(&renderer, root))
        .collect();
    assert!(colors.len() == 50 && !colors.contains(&[0; 3]));
    assert!(
        roots
            .iter()
            .all(|&root| color_at(&renderer, root * 1.5) == color_at(&renderer, root))
    );
}

#[test]
fn the_view_of_expw_fits_any_y_up_to_the_limit() {
    let folder = Folder::new();
    for y in ["0", "2", "[0,1]", "[-1,-2]"] {
        let picture = folder.render(&format!("expw --set y={y} --size 64"));
        assert!(picture.samples.iter().any(|&level| level > 0), "{y}");
        assert!(
            (0..64).all(|k| [(k, 0), (k, 63), (0, k), (63, k)]
                .iter()
                .all(|&(column, row)| picture.at(column, row) == [0; 3])),
            "{y}"
        );
    }
    folder.fails("render expw --set y=[10,10]", 1, "limit |y| = 12");
}

#[test]
fn the_library_commands() {
    let folder = Folder::new();
    assert_eq!(
        folder.run("list").text().lines().count(),
        frac::library::all().len()
    );
    assert_eq!(folder.run("show julia").text(), bundled("julia").text());
    folder.run("new mine.frm --from julia");
    folder.fails("new mine.frm", 1, "already exists");
    assert_eq!(folder.read("mine.frm"), bundled("julia").text().as_bytes());
    assert!(folder.run("help cot").text().contains("cotangent"));
    assert_eq!(
        folder.run("eval 'cot([1, 2])'").text(),
        "[0.03279775553, -0.9843292265]\n"
    );
    assert!(
        folder
            .run("explain mandelbrot")
            .text()
            .contains("square_add")
    );
    assert!(folder.run("completions bash").text().contains("--palette"));

    assert!(
        folder
            .run("render taylor.frm --size 8")
            .stderr
            .contains("bundled")
    );
    folder.run("new taylor.frm");
    assert!(
        !folder
            .run("render taylor.frm --size 8")
            .stderr
            .contains("bundled")
    );
    assert_eq!(folder.picture("taylor.png").size, (8, 6));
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
