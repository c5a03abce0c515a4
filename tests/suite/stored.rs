//! A picture remembers its formula.

use std::fs;

use frac::{Decimal, Framing, Stop, files::Recipe};

use crate::support::{Folder, bundled, files_in, program};

#[test]
fn a_picture_renders_again_without_its_files() {
    let folder = Folder::with("secret-name.frm", bundled("julia").text());
    folder.write("secret-name.map", "0 0 0\n255 99 0\n");
    let formula = folder.path("secret-name.frm");
    folder.run(&format!("render {formula:?} -o a.png --palette secret-name.map --set c=[0.3,0.5] --size 40x20 --zoom 1.1 --aa 2 --depth 16"));
    for name in ["secret-name.frm", "secret-name.map"] {
        fs::remove_file(folder.path(name)).unwrap();
    }

    assert_eq!(folder.render("a.png"), folder.picture("a.png"));
    assert_eq!(folder.render("a.png --size 80").size, (80, 40));
    assert_ne!(folder.render("a.png --set c=0"), folder.picture("a.png"));
    assert_eq!(folder.run("show a.png").text(), bundled("julia").text());
    assert!(!String::from_utf8_lossy(&folder.read("a.png")).contains("secret-name"));
}

#[test]
fn the_formula_can_be_left_out() {
    let folder = Folder::new();
    folder.run("render julia --size 8 --no-metadata");
    folder.fails("show julia.png", 1, "holds no formula");
    folder.fails("show julia.png", 1, "editor or a web site");
}

#[test]
fn settings_are_found_in_any_kind_of_text_chunk() {
    let source = format!("// Caf\u{e9}\n{}", program("", ""));
    let json = Recipe::new(&source).to_json().unwrap();
    let as_bytes: String = json.bytes().map(char::from).collect();
    for (text, is_compressed) in [
        (&json, false),
        (&json, true),
        (&as_bytes, false),
        (&as_bytes, true),
    ] {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
        let add = if is_compressed {
            png::Encoder::add_ztxt_chunk
        } else {
            png::Encoder::add_text_chunk
        };
        add(&mut encoder, "frac".into(), text.clone()).unwrap();
        encoder
            .write_header()
            .unwrap()
            .write_image_data(&[0])
            .unwrap();
        assert_eq!(
            Recipe::read("a.png", &bytes[..]).unwrap().source().text(),
            source
        );
    }
}

#[test]
fn the_library_writes_what_the_command_does() {
    let folder = Folder::new();
    folder
        .run("render julia --size 30x20 --center 0.1,0.2 --zoom 3 --aa 2 --set limit=50 -o a.png");
    folder.run("render a.png --size 45 -o command.png");
    let recipe = Recipe::open(folder.path("a.png"))
        .unwrap()
        .framing(Framing::new().width(45));
    assert_eq!(
        recipe.save(folder.path("library.png")).unwrap().to_string(),
        "45x30"
    );
    assert_eq!(folder.read("library.png"), folder.read("command.png"));
}

#[test]
fn a_picture_keeps_every_digit_of_its_centre() {
    let folder = Folder::new();
    let center = "-0.74364388703715870475219150611,0.13182590420531197049313205638";
    folder.run(&format!(
        "render mandelbrot --size 8 --center {center} --zoom 1000"
    ));
    let recipe = Recipe::open(folder.path("mandelbrot.png"))
        .unwrap()
        .framing(Framing::new().size(5, 9).zoom("1e500".parse().unwrap()));
    let recipe = Recipe::from_json("a", &recipe.to_json().unwrap()).unwrap();
    let viewport = recipe
        .viewport(&recipe.compile(&Stop::new()).unwrap())
        .unwrap();
    assert_eq!(viewport.center(), &Decimal::parse_point(center).unwrap());
    let across = viewport.spans()[0].to_string();
    assert!(
        across.ends_with("e-503")
            && (across.trim_end_matches("e-503").parse::<f64>().unwrap() - 3.2).abs() < 1e-9,
        "{across}"
    );
}

/// Returns a folder with the pictures that the first release of a format wrote. They must open for ever: add to them,
/// and never make them anew.
fn samples_of_format(version: u32) -> Folder {
    let folder = Folder::new();
    for path in files_in(&format!("tests/stored/{version}"), "png") {
        fs::copy(&path, folder.path(path.file_name().unwrap())).unwrap();
    }
    folder
}

/// Renders a picture from its own settings. A sample may be off by `slack`, since the last bits of a result may change.
#[track_caller]
fn assert_renders_again(folder: &Folder, name: &str, slack: u16) {
    let stored = folder.picture(name);
    let rendered = folder.render(name);
    assert_eq!(rendered.size, stored.size, "{name}");
    let mut pairs = rendered.samples.iter().zip(&stored.samples);
    assert!(pairs.all(|(a, b)| a.abs_diff(*b) <= slack), "{name}");
}

#[test]
fn format_1_still_opens() {
    let folder = samples_of_format(1);
    assert_renders_again(&folder, "plain.png", 1);
    assert_renders_again(&folder, "frame.png", 1);
    // This one has 16 bits, in which a level of 8 bits is 257.
    assert_renders_again(&folder, "every-setting.png", 257);

    folder.run("join poster-1.png poster-2.png -o poster.png");
    assert_eq!(folder.picture("poster.png"), folder.picture("plain.png"));
    let said = folder.run("join film-1.png film-2.png -o film.gif").stderr;
    assert!(said.contains("3 frames"), "{said}");
}

#[test]
fn format_2_still_opens() {
    let folder = samples_of_format(2);
    folder.run("join clear-1.png clear-2.png -o clear.png");
    for name in [
        "deep.png",
        "turned.png",
        "seeded.png",
        "fractint.png",
        "clear.png",
    ] {
        assert_renders_again(&folder, name, 1);
    }
}

#[test]
fn format_3_still_opens() {
    let folder = samples_of_format(3);
    for name in ["modules.png", "triples.png", "plotted.png"] {
        assert_renders_again(&folder, name, 1);
    }

    // Each frame of these is a shade lighter than the one before.
    folder.run("join resampled-1.png resampled-2.png -o resampled.png");
    let frames = crate::animations::frames(&folder, "resampled.png");
    let levels: Vec<_> = frames
        .iter()
        .map(|frame| frame.buffer()[(0, 0)][0])
        .collect();
    assert!(
        levels.len() == 7 && levels.is_sorted_by(|a, b| a < b),
        "{levels:?}"
    );
}

#[test]
fn format_4_still_opens() {
    let folder = samples_of_format(4);
    for name in folder.names() {
        assert_renders_again(&folder, &name, 1);
    }
}
