//! Damaged files give a picture or a message, and never a panic.

use std::{
    fs,
    time::{Duration, Instant},
};

use frac::{Compiler, Error, Limits, Palette, RenderOptions, Source, Stop, files::Input};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::{Config, RngSeed},
};

use crate::support::{Folder, files_in, finish};

const SPLINTERS: &[&str] = &[
    "",
    "(",
    ")",
    "{",
    "}",
    "[",
    ";",
    ",",
    "$",
    "'",
    "\"",
    "-",
    "^",
    "/*",
    "0",
    "1e999",
    "0/0",
    "é",
    "\r",
    "break;",
    "return 1;",
    "current",
    "while(true){",
    "z",
    "?",
    "@",
    ":",
    "include \"traps\";",
];

fn damaged(originals: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let change = (
        any::<Index>(),
        0..4usize,
        prop::option::of(select(SPLINTERS)),
        any::<Index>(),
    );
    (select(originals), vec(change, 1..3)).prop_map(|(mut bytes, changes)| {
        for (place, removed, splinter, source) in changes {
            let [at, from] = [place, source].map(|index| index.index(bytes.len()));
            let inserted = splinter.map_or_else(
                || bytes[from..].iter().take(12).copied().collect(),
                |text| text.as_bytes().to_vec(),
            );
            bytes.splice(at..(at + removed).min(bytes.len()), inserted);
        }
        bytes
    })
}

fn formulas() -> Vec<Vec<u8>> {
    let paths = [
        "formulas",
        "tests/conformance/flow",
        "tests/conformance/features",
    ]
    .into_iter()
    .flat_map(|folder| files_in(folder, "frm"));
    paths.map(|path| fs::read(path).unwrap()).collect()
}

fn render(bytes: &[u8]) -> Result<(), Error> {
    // The deadline only keeps the test short: running out of time is as good an answer as any.
    let stop = Stop::at(Instant::now() + Duration::from_secs(1));
    let mut limits = Limits::default();
    limits.passes = 100;
    let formula = Compiler::new()
        .limits(limits)
        .stop(stop.clone())
        .compile(Source::from_bytes("a", bytes))?;
    let renderer = formula.renderer(
        RenderOptions::new()
            .view(formula.view().resized(4, 3)?)
            .max_samples(20)
            .stop(stop),
    )?;

    // A trace runs other code than a render, and has to come to the same colour.
    let color = renderer.render()?[(1, 1)].0;
    let trace = renderer.trace(1, 1)?;
    let traced = if formula.has_alpha() {
        trace.color
    } else {
        trace.sample.color
    };
    assert_eq!(color, traced);
    Ok(())
}

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn of_formulas(bytes in damaged(formulas())) {
        if let Err(error) = render(&bytes) {
            let is_located = |diagnostic: &frac::Diagnostic| diagnostic.source().text().get(diagnostic.range()).is_some();
            prop_assert!(error.diagnostics().iter().all(is_located) && !error.to_string().is_empty());
            let leaks_a_rule = |message: &str| ["kw_", "open_", "close_", "EOI", "something else"].iter().any(|rule| message.contains(rule));
            prop_assert!(!error.diagnostics().iter().any(|diagnostic| leaks_a_rule(diagnostic.message())), "{}", error);
        }
    }

    #[test]
    fn of_palettes(bytes in damaged(vec![b"0 0 0 night\n9 9 256\n".into(), b"GIMP Gradient\nName: a\n2\n0 0.2 0.5 0 0 1 1 1 0 0 1 1 1\n0.5 0.7 1 1 0 0 1 0 1 0 1 4 2 0 3\n".into()])) {
        prop_assert!(Palette::parse(&bytes).map_or_else(|error| !error.to_string().is_empty(), |palette| !palette.colors().is_empty()));
    }
}

/// Each entry of Ultra Fractal's as a file, with any formula that it names.
fn entries_of_ultra_fractal() -> Vec<Vec<u8>> {
    let mut entries = Vec::new();
    for extension in ["ufm", "ucl", "upr"] {
        for path in files_in("tests/ultra_fractal", extension) {
            let text = fs::read_to_string(path).unwrap();
            let ends = text.match_indices("}\n\n").map(|(at, end)| at + end.len());
            entries.extend(
                [0].into_iter()
                    .chain(ends)
                    .map(|start| text[start..].into()),
            );
        }
    }
    entries
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn of_ultra_fractal_s_entries(bytes in damaged(entries_of_ultra_fractal())) {
        // With this extension, an entry may be of any kind.
        let input = Input::read("a.ulb", &bytes[..]).unwrap();
        let outcome = input.recipe(input.entries().first().copied()).and_then(|recipe| {
            let formula = recipe.compile(&Stop::new())?;
            formula.check(&recipe.options(&formula)?)
        });
        if let Err(error) = outcome {
            let is_in_entry = |diagnostic: &frac::Diagnostic| {
                let source = diagnostic.source();
                source.text().get(diagnostic.range()).is_some() && !source.name().ends_with("translated)")
            };
            prop_assert!(error.diagnostics().iter().all(is_in_entry), "{}", error);
        }
    }
}

/// A PNG with these bytes as its stored settings.
fn picture_holding(json: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    encoder
        .add_itxt_chunk("frac".into(), String::from_utf8_lossy(json).into())
        .unwrap();
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&[0])
        .unwrap();
    bytes
}

const STORED: &str = r#"{"format":1,"source":"fractal{mapping{(0,0,1,1)=>(4,4)}formula{set_gradient(1);}}","settings":[],"palette":[[1,2,3]],"view":{"bounds":[0,0,1,1],"width":3,"height":2},"antialias":2,"depth":"8","max_passes":9,"frame":0,"time":0.5,"caption":true}"#;

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn of_stored_settings(json in damaged(vec![STORED.into()])) {
        let ran = finish(&mut Folder::with("a.png", picture_holding(&json)).command("render a.png -o b.png --timeout 5"));
        prop_assert!(ran.code == Some(0) || (matches!(ran.code, Some(1 | 2)) && ran.stderr.contains("error")), "{}", ran.stderr);
    }
}

#[test]
fn stored_settings_are_held_to_the_same_limits() {
    for (old, new, cause) in [
        ("\"width\":3", "\"width\":2000000000", "limit"),
        ("\"antialias\":2", "\"antialias\":60000", "anti-aliasing"),
        ("\"format\":1", "\"format\":99", "newer frac"),
        ("[[1,2,3]]", "[]", "no colours"),
    ] {
        Folder::with(
            "a.png",
            picture_holding(STORED.replace(old, new).as_bytes()),
        )
        .fails("render a.png -o b.png", 1, cause);
    }
}
