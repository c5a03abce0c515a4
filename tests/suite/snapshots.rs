//! The compiler's output as text, so that a change to it shows as a diff in `tests/snapshots/`.

use std::fs;

use crate::support::{Folder, is_blessing};

/// Checks that `command` prints what a snapshot holds.
fn compare(file: &str, command: &str) {
    let ran = Folder::new().run(command);
    let path = format!("tests/snapshots/{file}");
    if is_blessing() {
        fs::write(&path, ran.text()).unwrap();
    }
    let expected = fs::read_to_string(&path).unwrap();
    let difference = ran
        .text()
        .lines()
        .zip(expected.lines())
        .find(|(new, old)| new != old);
    assert!(
        ran.text() == expected,
        "{path} differs at {difference:?}; `BLESS=1 cargo test snapshots` writes it anew"
    );
}

#[test]
fn bytecode() {
    for name in [
        "burning-ship",
        "domain",
        "ducks",
        "julia-distance",
        "lyapunov",
        "mandelbrot",
        "multibrot",
        "newton",
        "phoenix",
        "ring-trap",
        "stripes",
        "taylor",
    ] {
        compare(&format!("{name}.txt"), &format!("explain {name}"));
    }
    compare(
        "mandelbrot-deep.txt",
        "explain mandelbrot --center 0,1 --zoom 1e30",
    );
}

#[test]
fn ir() {
    compare("mandelbrot-ir.txt", "explain mandelbrot --ir");
}

#[test]
fn translations_from_fractint() {
    let file = fs::canonicalize("tests/fractint/cases.par").unwrap();
    for entry in ["flow_if", "fn_tangents", "logmap_floor", "outside_tdis"] {
        compare(
            &format!("{entry}.frm"),
            &format!("convert {file:?} --entry {entry}"),
        );
    }
}
