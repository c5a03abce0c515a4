//! Fractint's files. The pictures in `tests/fractint/` are from Iterated Dynamics 1.5.

use std::fs;

use frac::{Compiler, Formula};

use crate::support::{Folder, files_in};

/// The Mandelbrot set as old files have it: with CRLF, comments, a parameter and a chosen function.
const PLAIN: &str = "Plain { ; by nobody\r\n  z = 0, c = pixel + p1 :\r\n  z = fn2(z) + c ; the step\r\n  |z| <= 4 }\r\n";

/// Returns the path of the reference cases, in quotes for a command line.
fn cases() -> String {
    format!(
        "{:?}",
        fs::canonicalize("tests/fractint/cases.par").unwrap()
    )
}

#[test]
fn pictures_are_fractint_s() {
    let folder = Folder::new();
    let paths = files_in("tests/fractint", "png");
    folder.run(&format!("render {} --entry '*' --size 48x36", cases()));
    for path in &paths {
        let ours = folder.picture(path.file_name().unwrap().to_str().unwrap());
        let theirs = image::open(path).unwrap().into_rgb8();
        let same = ours
            .samples
            .chunks(3)
            .zip(theirs.pixels())
            .filter(|(a, b)| **a == b.0.map(u16::from))
            .count();
        assert!(
            same * 1000 >= theirs.len() / 3 * 995,
            "{path:?}: {same} pixels agree"
        );
    }
    assert_eq!(paths.len(), 182);
}

#[test]
fn a_conversion_and_a_png_give_the_same_pixels() {
    let folder = Folder::new();
    for name in [
        "view_rotated",
        "view_mirrored",
        "view_invert",
        "var_screen",
        "logmap_table",
        "loop_halt",
        "type_mandel",
        "symmetry_xyaxis",
        "distest_shades",
        "finattract",
        "inside_period",
        "type_lyapunov",
    ] {
        let scene = format!("{} --entry {name} --size 50x20 --set maxiter=90", cases());
        folder.run(&format!("render {scene} -o a.png"));
        folder.write("a.frm", folder.run(&format!("convert {scene}")).stdout);
        assert_eq!(folder.run("check -q a.frm").stderr, "");
        assert!(
            folder.render("a.frm") == folder.picture("a.png")
                && folder.render("a.png") == folder.picture("a.png"),
            "{name}"
        );
    }
}

#[test]
fn a_conversion_keeps_names_and_comments_and_adds_nothing_idle() {
    let folder = Folder::with("a.frm", PLAIN);
    let ran = folder.run("convert a.frm --set p1=0.25");
    for line in [
        "// by nobody",
        "p1 = [0.25, 0.0];",
        "function fn2(z) = sqr(z);",
        "z = fn2(z) + c;   // the step",
    ] {
        assert!(
            ran.text().lines().any(|found| found.trim() == line),
            "{line}\n{}",
            ran.text()
        );
    }
    assert!(
        ["p2", "fn1", "halted", "lastsqr"]
            .iter()
            .all(|idle| !ran.text().contains(idle))
    );
}

#[test]
fn settings_apply_in_the_command_and_the_library() {
    let folder = Folder::with("a.frm", PLAIN);
    folder.write(
        "b.frm",
        PLAIN.replace("fn2(z)", "cos(z)").replace("p1", "(0.1,0.2)"),
    );
    let expected = folder.render("b.frm --size 40 --set maxiter=20");
    assert_eq!(
        folder.render("a.frm --size 40 --set fn2=COS --set p1=0.1+0.2i --set 'maxiter=4*5'"),
        expected
    );
    folder.fails(
        "render a.frm --set fn2=real",
        1,
        "none of Fractint's functions",
    );

    let formula = Formula::compile(PLAIN)
        .unwrap()
        .set("fn2", "cos")
        .unwrap()
        .set("p1", "0.1, 0.2")
        .unwrap()
        .set("maxiter", "20")
        .unwrap();
    let image = formula
        .renderer(frac::RenderOptions::new().view(formula.view().resized(40, 30).unwrap()))
        .unwrap()
        .render()
        .unwrap();
    assert!(
        image
            .iter()
            .map(|&level| u16::from(level))
            .eq(expected.samples)
    );
    assert!(
        Compiler::new()
            .entry("second")
            .compile(format!("{PLAIN} Second {{ z = pixel : z = z^3, |z| < 9 }}"))
            .is_ok()
    );
}

#[test]
fn entries_are_listed_and_chosen() {
    let folder = Folder::with(
        "a.frm",
        format!(
            "From: someone\n{PLAIN} a*b/c {{ z = pixel : z = z*z, |z| < 4 }}\nbroken {{ ((( }}\n"
        ),
    );
    assert_eq!(folder.run("list a.frm").text(), "Plain\na*b/c\nbroken\n");
    folder.fails("render a.frm", 2, "Plain a*b/c broken");
    folder.fails("render a.frm --entry plian", 2, "did you mean `Plain`");
    folder.fails(
        "render a.frm --entry '*' --size 8 --out-dir all",
        1,
        "1 of 3 entries failed: broken",
    );
    assert!(folder.path("all/Plain.png").exists() && folder.path("all/a_b_c.png").exists());
    folder.fails("render julia --entry x", 2, "has no entries");

    folder.write(
        "b.frm",
        format!("{PLAIN}-b {{ z = pixel : z = z*z, |z| < 4 }}"),
    );
    folder.fails("render b.frm", 2, "--entry=-b");
    folder.fails("render b.frm --entry -b", 2, "--entry=-b");
    folder.run("render b.frm --entry=-b --size 8");
}

#[test]
fn errors_and_warnings_point_into_the_text() {
    for (body, message, place) in [
        ("z = z^-2, |z| < 4", "negative power", "-"),
        ("z = 2z, |z| < 4", "operator is missing", "z"),
        ("z = +z, |z| < 4", "unary `+`", "+"),
        ("z = (z + 1, |z| < 4", "not closed", "("),
        ("z = (z, 1), |z| < 4", "two plain numbers", ","),
        ("z = z : |z| < 4", "only one `:`", ":"),
        ("(z = 1), |z| < 4", "start of a statement", "="),
        ("z = si nn(z), |z| < 4", "no function `sinn`", "si nn"),
        ("if (z), z = 1", "no `endif`", "if (z)"),
        ("z = 1, else", "has no `if`", "else"),
        ("w = w + 1, |w| < 4", "read before it is set", "w"),
        ("z = z + rand, |z| < 4", "random numbers", "rand"),
        ("z = z + 1e-6, |z| < 4", "exponent with a sign", "1e-6"),
        ("z = -|z|, |z| < 4", "minus sign", "-|z|"),
    ] {
        let text = format!("a {{ z = pixel : {body} }}");
        let found = Formula::compile(&text).map_or_else(
            |error| error.diagnostics().to_vec(),
            |formula| formula.warnings().to_vec(),
        );
        assert!(
            found.len() == 1
                && found[0].message().contains(message)
                && &text[found[0].range()] == place,
            "{body}: {found:?}"
        );
    }
    for (keys, named) in [
        ("type=lorenz", "`lorenz`"),
        ("xyshift=1/1", "`xyshift`"),
        ("logmode=auto", "`logmode=auto`"),
        ("inside=-7", "`inside=-7`"),
        ("params=0/-1.#IND", "damaged: `-1.#IND`"),
        ("center-mag=0/0/1.#INF", "damaged"),
        ("type=lyapunov params=0/1", "population"),
        ("type=lyapunov inside=zmag", "`inside=zmag`"),
        ("type=phoenix params=0/0/2", "degree"),
        ("passes=o", "`passes=o`"),
        ("inside=epsiloncross proximity=-1", "negative `proximity`"),
        ("logmap=2", "`logmap=2`"),
        ("type=phoenixcplx params=0/0/0/0/2", "degree"),
        ("corners=1/1/0/2", "no area"),
    ] {
        Folder::with("a.par", format!("a {{ reset=2000 {keys} }}")).fails("render a.par", 1, named);
    }
}

#[test]
fn a_value_that_is_not_understood_gets_a_warning() {
    let warnings = |text: &str| -> Vec<_> {
        let formula = Formula::compile(text).unwrap();
        let described = formula.warnings().iter();
        described
            .map(|found| (text[found.range()].to_string(), found.to_string()))
            .collect()
    };
    let picture = |keys: &str| format!("a {{ reset=2004 {keys} maxiter=9 }}");
    let formula = |header: &str| format!("a{header} {{ z = pixel : z = z*z + pixel, |z| < 4 }}");

    for (text, place, words) in [
        (
            picture("symmetry=xaxes"),
            "symmetry=xaxes",
            "did you mean `xaxis`",
        ),
        (
            picture("symmetry=XAXIS_NOPARM"),
            "symmetry=XAXIS_NOPARM",
            "is ignored",
        ),
        (picture("symmetry"), "symmetry", "is ignored"),
        (picture("float=off"), "float=off", "taken for yes"),
        (picture("ismand=false"), "ismand=false", "taken for yes"),
        (
            picture("periodicity=often"),
            "periodicity=often",
            "taken for 1",
        ),
        (
            picture("decomp=8/100/3"),
            "decomp=8/100/3",
            "the rest are ignored",
        ),
        (formula("(XAXIS_NOPARAM)"), "XAXIS_NOPARAM", "no symmetry"),
        (formula(" (caf\u{e9})"), "caf\u{e9}", "no symmetry"),
    ] {
        let found = warnings(&text);
        assert!(
            matches!(&found[..], [(at, message)] if at == place && message.contains(words)),
            "{text}: {found:?}"
        );
    }
    for text in [
        picture(
            "symmetry=XYaxis symmetry=pi float=Y ismand=no periodicity=show periodicity=-3 decomp=8/100",
        ),
        formula("(X AXIS_NOIMAG)"),
        formula("(PI_SYM)"),
        formula("()"),
    ] {
        assert_eq!(warnings(&text), [], "{text}");
    }

    // The picture and its formula are in different files, and each warning names its own.
    let folder = Folder::with("f.frm", formula("(SIDEWAYS)"));
    folder.write(
        "p.par",
        picture("type=formula formulafile=f.frm formulaname=a symmetry=up"),
    );
    let report = folder.run("check p.par").stderr;
    assert!(
        report.contains("p.par:1:") && report.contains("f.frm:1:3"),
        "{report}"
    );
}

#[test]
fn a_converted_view_has_no_digits_that_rounding_made() {
    for (view, mapping) in [
        (
            "-0.75/-0.1/1e20/-2",
            "(-0.749999999999999999993333333333333334, -0.10000000000000000001, \
             -0.750000000000000000006666666666666666, -0.09999999999999999999) => (800, 600) }",
        ),
        ("0/0/1/1/30", "=> (800, 600) rotate(30) }"),
        ("0/0/1/1/-42.5/10", "=> (800, 600) rotate(-42.5) skew(10) }"),
    ] {
        let folder = Folder::with("a.par", format!("a {{ reset=2004 center-mag={view} }}"));
        let ran = folder.run("convert a.par");
        let line = ran.text().lines().find(|line| line.contains("mapping"));
        assert!(
            line.is_some_and(|line| line.ends_with(mapping)),
            "{view}: {line:?}"
        );
    }
}

#[test]
fn a_picture_reaches_only_the_files_that_it_is_shown() {
    let folder = Folder::with("secret.frm", PLAIN);
    for name in ["pars", "other"] {
        fs::create_dir(folder.path(name)).unwrap();
    }
    folder.write("other/SECRET.FRM", PLAIN);
    for file in [
        "../secret.frm".into(),
        folder.path("secret.frm").display().to_string(),
        "secret".into(),
    ] {
        folder.write(
            "pars/a.par",
            format!("a {{ reset type=formula formulafile={file} formulaname=plain }}"),
        );
        folder.fails("render pars/a.par", 1, "cannot be found");
        folder.run("render pars/a.par --include other --size 8");
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../secret.frm", folder.path("pars/secret.frm")).unwrap();
        folder.fails("render pars/a.par", 1, "cannot be found");
    }
}

#[test]
fn a_picture_with_many_digits_is_a_deep_zoom() {
    let re = "-0.74364388703715870475219150618277";
    let im = "0.13182590420531197049313205638514";
    let folder = Folder::with(
        "a.par",
        format!("a {{ reset=2004 center-mag={re}/{im}/1e20 maxiter=20000 }}"),
    );
    let picture = folder.render("a.par --size 16");
    assert!(
        picture
            .samples
            .chunks(3)
            .collect::<std::collections::BTreeSet<_>>()
            .len()
            > 40
    );
    assert_eq!(
        picture,
        folder.render(
            "a.par --size 16 --center -0.74364388703715870475219150618277,0.13182590420531197049313205638514"
        )
    );
}

#[test]
fn every_type_takes_every_colouring() {
    let refusal = Formula::compile("a { reset type=lorenz }").unwrap_err();
    let types = refusal.diagnostics()[0]
        .message()
        .split_once("it draws formula ")
        .unwrap()
        .1;
    let colorings = [
        "inside=bof61 outside=tdis finattract=y",
        "inside=fmod outside=fmod bailoutest=or symmetry=origin",
        "inside=epsiloncross outside=7 distest=-3 finattract=y maxiter=99999 logmap=yes",
        "inside=startrail outside=atan distest=50/9/64/48 function=recip/tanh",
        "inside=period decomp=5 distest=1 center-mag=0/0/1/1/30/10 ranges=1/9",
        "inside=-100 potential=255/99/50 logmap=-9 logmode=fly invert=1/0/0 symmetry=xyaxis",
    ];
    let types: Vec<_> = types
        .split(' ')
        .filter(|&name| name != "lyapunov")
        .collect();
    assert_eq!(types.len(), 51);
    for (name, coloring) in types
        .iter()
        .flat_map(|name| colorings.map(|coloring| (name, coloring)))
    {
        let text = format!("a {{ reset=2004 type={name} {coloring} }}");
        let formula = Formula::compile(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert!(
            formula.warnings().is_empty(),
            "{text}: {:?}",
            formula.warnings()
        );
    }
}

#[test]
fn a_header_s_symmetry_follows_the_parameters_that_are_set() {
    let lopsided = "{ z = pixel : z = z*z + pixel*(1, 0.3) + p1, |z| < 4 }";
    let folder = Folder::with(
        "a.frm",
        format!("mirrored(XAXIS_NOPARM) {lopsided}\nplain {lopsided}"),
    );
    let render = |flags: &str| folder.render(&format!("a.frm --size 40x30 --entry {flags}"));
    let picture = render("mirrored");
    let rows: Vec<_> = picture.samples.chunks(3 * 40).collect();
    assert!(rows.iter().eq(rows.iter().rev()) && picture != render("plain"));
    assert_eq!(
        render("mirrored --set p1=0.1"),
        render("plain --set p1=0.1")
    );
}

#[test]
fn a_picture_in_fixed_point_escapes_without_a_test() {
    let file = |keys: &str, test: &str| {
        format!(
            "a {{ reset=1900 type=formula formulaname=f {keys} }}\nfrm:f {{ z = pixel : z = z*z + pixel{test} }}"
        )
    };
    let folder = Folder::with("fixed.par", file("", ""));
    folder.write("tested.par", file("", ", |z| < 128"));
    folder.write("float.par", file("float=y", ""));
    assert_eq!(
        folder.render("fixed.par --size 40"),
        folder.render("tested.par --size 40")
    );
    assert!(folder.run("check fixed.par").stderr.contains("approximate"));
    assert!(!folder.run("check float.par").stderr.contains("approximate"));
}

#[test]
fn entries_are_read_out_of_mail() {
    let entry = "a { ; caf\u{e9}\r\n  reset=2004 type=formula formulaname=f maxiter=30\r\n  colors=000<9>z0z<20>0zz\r\n}\r\n\
        frm:f { z = pixel :\r\n  z = z*z + pixel, 4 \\\r\n  > |z| }\r\n";
    let folder = Folder::with("plain.par", entry);
    let expected = folder.render("plain.par --size 40");
    let encoded = entry
        .replace('=', "=3D")
        .replace("<20>", "<2=\r\n0>")
        .replace('\u{e9}', "=E9")
        .replace("30\r", "30=20\r");
    let quote = |mark: &str, text: &str| -> String {
        text.replace("4 \\\r\n  > |z|", "4 > |z|")
            .split_inclusive('\n')
            .map(|line| format!("{mark}{line}"))
            .collect()
    };
    for text in [
        quote("> ", entry),
        quote(">> >", entry),
        encoded.clone(),
        quote("> ", &encoded),
    ] {
        folder.write("mail.par", format!("You wrote:\r\n{text}"));
        assert_eq!(folder.render("mail.par --size 40"), expected, "{text}");
    }
    // A reply may quote an entry, and then give its own version.
    folder.write("reply.par", quote("> ", &entry.replace("30", "5")) + entry);
    assert_eq!(folder.render("reply.par --size 40"), expected);

    folder.write("partly.par", entry.replace("maxiter=", "maxiter=3D"));
    folder.fails("render partly.par", 1, "quoted-printable");
    folder.write("partly.par", entry.replace("  colors", "> colors"));
    folder.fails("render partly.par", 1, "start with `>`");
}

#[test]
fn symmetries_and_guards_against_overflow_allow_a_deep_zoom() {
    let place = "--size 16 --set maxiter=20000 --zoom 1e20 --center -0.74364388703715870475219150611477,-0.13182590420531197049313205638514";
    let folder = Folder::with(
        "a.frm",
        "plain { z = 0 : z = z*z + pixel, |z| < 4 }\n\
         guarded(XAXIS) { z = 0, two = pixel/pixel + 1 : z = sqr(sqrt(2*z^(p1 + 2)/two)) + pixel, |z| < 4 }",
    );
    let [plain, guarded] =
        ["plain", "guarded"].map(|name| folder.render(&format!("a.frm --entry {name} {place}")));
    let same = plain
        .samples
        .chunks(3)
        .zip(guarded.samples.chunks(3))
        .filter(|(a, b)| a == b)
        .count();
    assert!(same >= 16 * 12 * 9 / 10, "{same}");
    assert!(
        plain
            .samples
            .chunks(3)
            .collect::<std::collections::BTreeSet<_>>()
            .len()
            > 40
    );
}

#[test]
fn a_stray_entry_of_ultra_fractal_s_is_named_as_one() {
    let text = format!("{PLAIN}Stray {{\nloop:\n z = z + #pixel\nbailout:\n |z| < 4\n}}");
    let folder = Folder::with("a.frm", text);
    folder.run("check a.frm --entry plain");
    folder.fails("check a.frm --entry stray", 1, "ends in `.ufm`");
}
