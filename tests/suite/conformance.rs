//! Results from Fractorama 1.7 itself, on every instruction set.
//!
//! A case with a picture is judged on the pixels that are opaque there; the others are sensitive to rounding.
//! Any other case prints one line for each `//=` comment.

use std::{fs, path::Path};

use frac::{Formula, RenderOptions, RgbImage, Source};

use crate::support::files_in;

/// Returns a case's picture and printed text, and checks that they are the same on all instruction sets.
fn run(path: &Path) -> (RgbImage, String) {
    let formula = Formula::compile(Source::from_bytes("case", &fs::read(path).unwrap())).unwrap();
    let mut results = frac::simd_levels().into_iter().map(|level| {
        let mut printed = String::new();
        let options = RenderOptions::new().simd(level).on_print(|piece| {
            printed += piece.text;
            Ok(())
        });
        let image = formula.renderer(options).unwrap().render().unwrap();
        (image, printed)
    });
    let first = results.next().unwrap();
    assert!(
        results.all(|result| result == first),
        "{path:?} depends on the instruction set"
    );
    first
}

/// Checks each case of a folder. A pixel is wrong if a level is off by more than `slack`, and `allowed_share` of them may be.
fn pictures(folder: &str, slack: u8, allowed_share: f64) {
    for path in files_in(&format!("tests/conformance/{folder}"), "frm") {
        let (ours, _) = run(&path);
        let theirs = image::open(path.with_extension("png"))
            .unwrap()
            .into_rgba8();
        assert_eq!(ours.dimensions(), theirs.dimensions(), "{path:?}");
        let judged = ours
            .pixels()
            .zip(theirs.pixels())
            .filter(|(_, theirs)| theirs[3] != 0);
        let wrong = judged
            .clone()
            .filter(|(ours, theirs)| (0..3).any(|k| ours[k].abs_diff(theirs[k]) > slack))
            .count();
        assert!(
            wrong as f64 <= allowed_share * judged.count() as f64,
            "{path:?}: {wrong} pixels differ"
        );
    }
}

#[test]
fn features() {
    pictures("features", 2, 0.005);
}

#[test]
fn orbits() {
    pictures("orbits", 2, 0.005);
}

#[test]
fn control_flow() {
    pictures("flow", 0, 0.0);
}

/// Whether two lines agree, in their numbers to 8 digits of the line's largest. Beside a NaN, C99 leaves a sign open.
fn is_same_line(ours: &str, theirs: &str) -> bool {
    let [ours, theirs] = [ours, theirs].map(|line| {
        line.split_inclusive([' ', '[', ']', ',', '='])
            .collect::<Vec<_>>()
    });
    let number = |piece: &str| {
        piece
            .trim_end_matches([' ', ']', ',', '='])
            .parse::<f64>()
            .ok()
    };
    let expected = theirs.iter().filter_map(|piece| number(piece));
    let has_nan = expected.clone().any(f64::is_nan);
    let scale = expected
        .filter(|x| x.is_finite())
        .fold(0.0, |scale, x| x.abs().max(scale));
    let is_same = |(a, b): (&&str, &&str)| match (number(a), number(b)) {
        (Some(x), Some(y)) => {
            let [x, y] = if has_nan { [x.abs(), y.abs()] } else { [x, y] };
            x == y || (x.is_nan() && y.is_nan()) || (x - y).abs() <= 1e-8 * scale
        }
        _ => a == b,
    };
    ours.len() == theirs.len() && ours.iter().zip(&theirs).all(is_same)
}

#[test]
fn values() {
    for path in files_in("tests/conformance/values", "frm") {
        let text = fs::read_to_string(&path).unwrap();
        let (_, printed) = run(&path);
        let probes: Vec<_> = text
            .lines()
            .filter_map(|line| line.trim().rsplit_once(" //= "))
            .collect();
        assert_eq!(printed.lines().count(), probes.len(), "{path:?}");
        for ((code, expected), line) in probes.into_iter().zip(printed.lines()) {
            assert!(
                is_same_line(line, expected),
                "{code} gave {line}, not {expected}"
            );
        }
    }
}
