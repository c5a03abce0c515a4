//! Files as people really save them, and what is said of one that cannot be used.

use std::{
    error::Error as _,
    fs::File,
    io::{self, Write},
};

use frac::{Error, Formula, Palette, Source, files::Recipe};

use crate::support::{Folder, finish, program};

const CLEAN: &str = "// Café\nfractal {\n  mapping { (0, 0, 1, 1) => (4, 4) }\n  formula {\n    $a = 60 * $current_column; /* é */ set_color($a, 2, 3); // é\n  }\n} // end\n";

/// Returns a text in each encoding and with each kind of line end that an editor may save it in.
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

#[test]
fn a_failed_file_gives_its_path_and_the_system_s_error() {
    let folder = Folder::with("a: b.frm", CLEAN);
    let recipe = Recipe::new(CLEAN);
    let missing = folder.path("no: such/a.png");
    let below_file = folder.path("a: b.frm/(os error 1).png");
    let mut failures = vec![
        (Recipe::open(&missing).err(), &missing),
        (Palette::open(&missing).err(), &missing),
        (recipe.save(&missing).err(), &missing),
        (recipe.save(&below_file).err(), &below_file),
    ];
    let misspelt = "mandelbrod".into();
    failures.push((Recipe::open(&misspelt).err(), &misspelt));

    for (error, path) in failures {
        let error = error.unwrap();
        let cause: &io::Error = error.source().unwrap().downcast_ref().unwrap();
        assert!(matches!(error, Error::File(_)), "{error}");
        assert_eq!(
            cause.kind(),
            File::open(path).unwrap_err().kind(),
            "{error}"
        );
        assert_eq!(error.path(), Some(path.as_path()));
    }
    let damaged = Recipe::read("a.png", &b"\x89PNG\r\n\x1a\nnothing of use"[..]).unwrap_err();
    assert!(damaged.source().is_none() && damaged.path().is_none());
}

#[test]
fn the_command_adds_flags_to_messages_that_name_none() {
    let entries = "A { z = 0 : z = z*z + pixel, |z| <= 4 }\nB { z = 0 : z = z*z, |z| <= 4 }";
    let hidden =
        "z = 0; while ($count < 99 && ssq(z) < 4) { z = z ^ 2 + [-0.75, 0.1] + current * 1e-30; }";
    for (text, flag) in [
        (entries.into(), "--entry"),
        (program("include \"b.frm\";", ""), "--include"),
        (program("", "while (true) { }"), "--max-iterations"),
        (program("", "z = #zz;"), "frac help builtins"),
        (program("", "set_color(0 / 0, 0, 0);"), "--pixel 0,0"),
        (
            program("", &format!("{hidden} set_color($count, 0, 0);")),
            "--center",
        ),
    ] {
        let rendered = Recipe::read("a.frm", text.as_bytes()).and_then(|recipe| {
            let renderer = recipe
                .compile(&frac::Stop::new())?
                .renderer(Default::default())?;
            renderer.render()?;
            Ok(renderer.warnings()[0].to_string())
        });
        let plain = rendered.unwrap_or_else(|error| error.to_string());
        let said = finish(&mut Folder::with("a.frm", text).command("render a.frm")).stderr;
        assert!(
            said.contains(flag) && !plain.contains(flag),
            "{said}\n{plain}"
        );
    }

    let folder = Folder::with("a.frm", CLEAN);
    folder.run("render a.frm");
    folder.run("render a.frm --no-metadata -o bare.png");
    folder.fails("render nothing", 1, "frac list");
    folder.fails("render bare.png", 1, "--no-metadata");
    folder.fails("render a.png -o a.png", 1, "with -o");
    folder.fails("join a.png -o b.png", 1, "--shard");
    folder.fails("render a.frm --shard 1/2 -o a.jpg", 2, "frac join");
}
