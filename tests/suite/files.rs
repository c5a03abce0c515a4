//! Files as people really save them.

use std::{fs::File, io::Write};

use frac::{Formula, Source};

use crate::support::{Folder, finish};

const CLEAN: &str = "// Café\nfractal {\n  mapping { (0, 0, 1, 1) => (4, 4) }\n  formula {\n    $a = 60 * $current_column; /* é */ set_color($a, 2, 3); // é\n  }\n} // end\n";

fn variants(text: &str) -> Vec<Vec<u8>> {
    let wide = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(order)
            .collect()
    };
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(text, u16::to_le_bytes),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replacen('\n', "\r", 2)
            .replacen('\n', "\r\n", 2)
            .into(),
        format!("{text}\x1a").into(),
        text.trim_end().into(),
        text.replace(' ', "\u{a0}").into(),
    ]
}

#[test]
fn they_give_the_same_picture() {
    let expected = Formula::compile(CLEAN).unwrap().render().unwrap();
    for (k, bytes) in variants(CLEAN)
        .into_iter()
        .chain([CLEAN.replace('$', "\\$").into()])
        .enumerate()
    {
        assert_eq!(
            Formula::compile(Source::from_bytes("a", &bytes))
                .unwrap()
                .render()
                .unwrap(),
            expected,
            "variant {k}"
        );
    }
}

#[test]
fn errors_keep_their_line_and_column() {
    for (k, bytes) in variants(&CLEAN.replace("set_color", "set_colour"))
        .into_iter()
        .enumerate()
    {
        let error = Formula::compile(Source::from_bytes("a", &bytes)).unwrap_err();
        assert_eq!(
            (
                error.diagnostics()[0].line(),
                error.diagnostics()[0].column()
            ),
            (5, 40),
            "variant {k}"
        );
    }
}

#[test]
fn any_name_locale_or_standard_input_will_do() {
    let folder = Folder::with("très beau ☃.jfd", CLEAN);
    assert_eq!(
        finish(
            folder
                .command("render 'très beau ☃.jfd'")
                .env("LC_ALL", "de_DE.ISO-8859-1")
        )
        .code,
        Some(0)
    );
    File::create(folder.path("piped"))
        .unwrap()
        .write_all(CLEAN.as_bytes())
        .unwrap();
    assert_eq!(
        finish(
            folder
                .command("render -")
                .stdin(File::open(folder.path("piped")).unwrap())
        )
        .code,
        Some(0)
    );
    assert_eq!(folder.picture("très beau ☃.png").at(3, 0), [180, 2, 3]);
    assert_eq!(
        folder.picture("stdin.png"),
        folder.picture("très beau ☃.png")
    );
}
