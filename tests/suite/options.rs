//! Every client offers every one of the library's `Settings`.

use std::fs;

use frac::files::Recipe;

use crate::support::Folder;

/// For each stored setting: its flag, its Python keyword, its C function, its name in the studio, and its
/// JavaScript option.
///
/// A client lacks one only for the reason beside it.
const NAMES: &[(&str, [Option<&str>; 5])] = &[
    (
        "antialias",
        [
            Some("--aa"),
            Some("aa"),
            Some("frac_options_antialias"),
            Some("antialias"),
            Some("aa"),
        ],
    ),
    // C renders into the caller's bytes, and writes no file.
    (
        "depth",
        [
            Some("--depth"),
            Some("depth"),
            None,
            Some("depth"),
            Some("depth"),
        ],
    ),
    (
        "max_passes",
        [
            Some("--max-iterations"),
            Some("max_iterations"),
            Some("frac_compiler_limit"),
            Some("max_passes"),
            Some("maxIterations"),
        ],
    ),
    (
        "frame",
        [
            Some("--frame"),
            Some("frame"),
            Some("frac_compiler_frame"),
            Some("frame"),
            Some("frame"),
        ],
    ),
    (
        "time",
        [
            Some("--time"),
            Some("time"),
            Some("frac_compiler_frame"),
            Some("time"),
            Some("time"),
        ],
    ),
    // Only the command makes animations.
    ("caption", [Some("--caption"), None, None, None, None]),
    (
        "seed",
        [
            Some("--seed"),
            Some("seed"),
            Some("frac_compiler_seed"),
            Some("seed"),
            Some("seed"),
        ],
    ),
    (
        "background",
        [
            Some("--background"),
            Some("background"),
            Some("frac_options_background"),
            Some("background"),
            Some("background"),
        ],
    ),
    // Only the command has the tools for checking a deep zoom.
    (
        "perturbation",
        [Some("--no-perturbation"), None, None, None, None],
    ),
];

#[test]
fn every_client_offers_every_setting() {
    // The debug form names every field, even one that is not stored at its default.
    let fields = format!("{:#?}", frac::Settings::default())
        .lines()
        .filter(|line| line.contains(": "))
        .count();
    assert_eq!(NAMES.len(), fields, "a setting needs its row in this table");

    let folder = Folder::new();
    let help = folder.run("help render").text().to_string() + folder.run("help animate").text();
    let read = |path| fs::read_to_string(path).unwrap();
    let stored = Recipe::new("")
        .seed(1)
        .background([0; 3])
        .perturbation(false)
        .to_json()
        .unwrap();
    let clients = [
        (help, "{} "),
        (read("bindings/python/src/options.rs"), "(\"{}\","),
        (read("bindings/c/include/frac.h"), " {}("),
        // The studio passes each setting on to the picture, and writes it into the command that it offers.
        (read("src/bin/frac/studio/page/command.js"), "{}"),
        (read("bindings/js/src/options.rs"), "(\"{}\","),
    ];
    for (setting, names) in NAMES {
        assert!(
            stored.contains(&format!("\"{setting}\":")),
            "{setting} is not stored"
        );
        for ((text, pattern), name) in clients.iter().zip(names) {
            let Some(name) = name else { continue };
            let wanted = pattern.replace("{}", name);
            assert!(
                text.replace('\n', " ").contains(&wanted),
                "a client lacks {name}"
            );
        }
    }
}
