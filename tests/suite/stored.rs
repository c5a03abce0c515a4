//! A picture remembers its formula.

use std::fs;

use crate::support::{Folder, Picture, bundled, files_in};

#[test]
fn a_picture_renders_again_without_its_files() {
    let folder = Folder::with("secret-name.frm", bundled("julia").text());
    folder.write("secret-name.map", "0 0 0\n255 99 0\n");
    let formula = folder.path("secret-name.frm");
    folder.run(&format!("render {formula:?} -o a.png --palette secret-name.map --set c=[0.3,0.5] --size 40x20 --zoom 1.1 --aa 2 --depth 16"));
    ["secret-name.frm", "secret-name.map"]
        .iter()
        .for_each(|name| fs::remove_file(folder.path(name)).unwrap());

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
}

/// These were written by the first release, and must open for ever. Add to them, and never make them anew.
#[test]
fn pictures_and_shards_of_every_format_version_still_open() {
    let folder = Folder::new();
    for path in files_in("tests/stored/1", "png") {
        fs::copy(&path, folder.path(path.file_name().unwrap())).unwrap();
    }
    let is_close = |a: &Picture, b: &Picture, slack| {
        a.size == b.size && a.samples.iter().zip(&b.samples).all(|(a, b)| a.abs_diff(*b) <= slack)
    };
    for (name, slack) in [("plain.png", 1), ("every-setting.png", 257), ("frame.png", 1)] {
        assert!(is_close(&folder.render(name), &folder.picture(name), slack), "{name}");
    }
    folder.run("join poster-1.png poster-2.png -o poster.png");
    assert_eq!(folder.picture("poster.png"), folder.picture("plain.png"));
    assert!(folder.run("join film-1.png film-2.png -o film.gif").stderr.contains("3 frames"));
}
