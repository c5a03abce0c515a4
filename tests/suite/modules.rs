//! `include`, and the bundled modules.

use std::fs;

use frac::{Compiler, Complex64, Formula, Limits, Severity, files::Recipe, library};

use crate::{
    errors::says,
    support::{Folder, files_in, program, result_at},
};

/// Makes a folder whose `a.frm` has these sections, and paints its red level with `red`.
fn project(sections: &str, red: &str, files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(
        "a.frm",
        program(sections, &format!("set_color({red}, 0, 0);")),
    );
    for (name, text) in files {
        fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        folder.write(name, text);
    }
    folder
}

#[test]
fn a_module_is_found_beside_its_includer_first_and_read_once() {
    let folder = project(
        r#"include "my/x.frm"; include "./my/../my\x.frm"; include "far.frm"; include "y.frm";"#,
        "$x() + $far() + $outer()",
        &[
            (
                "my/x.frm",
                r#"include "y.frm"; include "../y.frm"; function $x() = $inner();"#,
            ),
            ("my/y.frm", "function $inner() = 1;"),
            ("y.frm", "function $outer() = 10;"),
            (
                "lib/far.frm",
                r#"include "y.frm"; function $far() = $beside();"#,
            ),
            ("lib/y.frm", "function $beside() = 100;"),
        ],
    );
    folder.fails("render a.frm", 1, "there is no module `far.frm`");
    folder.run("render a.frm --include lib --include my");
    assert_eq!(folder.picture("a.png").at(0, 0)[0], 111);

    // The picture needs none of the files, and does not take a changed one.
    for name in ["my", "lib"] {
        fs::remove_dir_all(folder.path(name)).unwrap();
    }
    folder.write("y.frm", "function $outer() = 20;");
    assert_eq!(folder.render("a.png --include .").at(0, 0)[0], 111);
    assert!(
        folder
            .run("show a.png")
            .stderr
            .contains("--module my/x.frm")
    );
    assert_eq!(
        folder.run("show a.png --module y.frm").text(),
        "function $outer() = 10;"
    );
}

#[test]
fn shards_and_frames_carry_their_modules() {
    let folder = project(
        r#"include "m.frm";"#,
        "$m()",
        &[("m.frm", "function $m() = 1;")],
    );
    folder.run("render a.frm --shard 1/2 -o 1.png");
    folder.run("render a.frm --shard 2/2 -o 2.png");
    folder.run("animate a.frm --frames 2 -o f_%d.png");
    folder.write("m.frm", "function $m() = 2;");
    folder.run("render a.frm --shard 2/2 -o other.png");
    folder.fails("join 1.png other.png -o b.png", 1, "other.png");
    folder.run("join 1.png 2.png -o b.png");
    assert_eq!(
        ["b.png", "f_1.png"].map(|name| folder.render(name).at(0, 0)[0]),
        [1, 1]
    );
}

#[test]
fn a_stored_bundled_module_wins_over_the_present_one() {
    let json = Recipe::new(program(
        r#"include "easing";"#,
        "set_color(9 * $ease_in(1), 0, 0);",
    ))
    .to_json()
    .unwrap();
    let older = Recipe::from_json("a", &json.replace("clamp($t, 0, 1) ^ 2", "2")).unwrap();
    assert_eq!(
        older.compile(&frac::Stop::new()).unwrap().render().unwrap()[(0, 0)].0,
        [18, 0, 0]
    );
}

#[test]
fn only_a_picture_that_needs_the_new_forms_gets_the_new_format() {
    for (sections, statements, format) in [
        (
            "params { step = 1; } function dot(z) = z; function auto(z) = z;",
            "include = dot(auto(step));",
            1,
        ),
        (r#"include "traps";"#, "", 3),
        ("params { $a = true; }", "", 3),
        ("params { $a = 1 in (1, 2) step 1; }", "", 3),
        ("colors { define a { [1 1 1] } }", "", 3),
        ("", "set_color(hsv(1, 2, 3));", 3),
        ("", "a = letters(\"A\");", 3),
        ("", "while ($count < auto(1) && ssq(current) < 4) { }", 3),
        ("function f(z) = z;", "z = f'(1 : 1);", 3),
    ] {
        let json = Recipe::new(program(sections, statements))
            .to_json()
            .unwrap();
        assert!(
            json.starts_with(&format!("{{\"format\":{format},")),
            "{json}"
        );
    }
}

#[test]
fn the_formula_wins_over_a_module_but_hides_no_builtin_from_it() {
    let module = "params { $a = 1; $b = $a + 1; } colors { define sea { [1 0 0] } }
        function $f() = 1; function $g() = $f() + mix(0, 2, 0.5) + dot(gradient(sea, 0), 1);";
    let own = "params { $k = 5; $a = 2 * $k; } colors { define sea { [40 0 0] } } function $f() = 100; function mix(z) = z;";
    let folder = project(
        &format!("include \"m.frm\"; {own}"),
        "$g() + $b",
        &[("m.frm", module)],
    );
    assert_eq!(folder.render("a.frm").at(0, 0)[0], 100 + 1 + 40 + 11);
    assert_eq!(
        folder.render("a.frm --set b=0 --set '$g()=7'").at(0, 0)[0],
        7
    );
}

#[test]
fn mistakes_point_into_the_module() {
    for (files, cause, place) in [
        (
            &[("m.frm", "\nfunction f(z) = sine(z);")][..],
            "unknown function",
            "m.frm:2:17",
        ),
        (
            &[("m.frm", "function f(z) = z +;")],
            "a value after `+`",
            "m.frm:1:20",
        ),
        (
            &[("m.frm", "params { $a = 5 in (0, 1); }")],
            "must be in",
            "m.frm:1:15",
        ),
        (
            &[("m.frm", "formula { }")],
            "cannot have a `formula`",
            "m.frm:1:1",
        ),
        (
            &[("m.frm", "fractal { }")],
            "no `fractal { }` round them",
            "m.frm:1:1",
        ),
        (
            &[("m.frm", "fuction f(z) = z;")],
            "did you mean `function`?",
            "m.frm:1:1",
        ),
        (
            &[("m.frm", "colors { define { [1 1 1] } }")],
            "name the gradient",
            "m.frm:1:1",
        ),
        (
            &[
                ("m.frm", "include \"n.frm\";"),
                ("n.frm", " include \"m.frm\";"),
            ],
            "m.frm -> n.frm -> m.frm",
            "n.frm:1:10",
        ),
        (
            &[("m.frm", "include \"traps\"; function $glow() = 1;")],
            "both m.frm and traps.frm define",
            "traps.frm:",
        ),
        (
            &[
                ("m.frm", "include \"n.frm\"; params { $a = 1; }"),
                ("n.frm", "params { a = 1; }"),
            ],
            "a parameter `a`",
            "m.frm:1:27",
        ),
    ] {
        let said = project("include \"m.frm\";", "0", files)
            .fails("check a.frm", 1, cause)
            .stderr;
        assert!(said.contains(place), "{said}");
    }
    let folder = project(
        "include \"m.frm\";",
        "$f()",
        &[("m.frm", "function $f() = sqrt(-1 - real(current));")],
    );
    assert!(
        folder
            .run("trace a.frm --pixel 0,0")
            .text()
            .contains("at line 1 of m.frm")
    );
    folder.fails("render m.frm", 1, "this is a module");
}

#[test]
fn mistakes_in_the_formula() {
    for (sections, statements, words) in [
        (
            "include «\"coloring\"»;",
            "",
            &["did you mean `colouring`?"][..],
        ),
        (
            "include «\"colouring.frm\"»;",
            "",
            &["write `include \"colouring\";`"],
        ),
        ("include «colouring»;", "", &["expected a string"]),
        ("include \"traps\"«»\n", "", &["missing `;`"]),
        ("", "«include» \"traps\";", &["cannot be inside a block"]),
        (
            "",
            "$a = «$smooth_count»(1);",
            &["add `include \"colouring\";`"],
        ),
    ] {
        says(Severity::Error, &program(sections, statements), words);
    }
    says(
        Severity::Error,
        &format!("«include» \"traps\";\n{}", program("", "")),
        &["goes inside"],
    );
    says(
        Severity::Warning,
        &program("«#include» \"traps\"", ""),
        &["write `include \"traps\";`"],
    );
    says(
        Severity::Warning,
        &format!("«#include» <traps>\n{}", program("", "")),
        &["write `include \"traps\";`"],
    );
    // A comment of escape-time speaks of a "function f(z, c)", which it does not define.
    let error = frac::Formula::compile(program("", "z = f(current, 1);").as_str())
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("unknown function `f`") && !error.contains("include"),
        "{error}"
    );
}

#[test]
fn a_path_cannot_leave_its_folder_and_the_library_reads_none_unasked() {
    let folder = project(
        "",
        "0",
        &[("secret.frm", "function $f() = 1;"), ("in/own.frm", "")],
    );
    let secret = folder.path("secret.frm").display().to_string();
    let mut paths = vec![
        "../secret.frm",
        "x/../../secret.frm",
        "..\\secret.frm",
        &secret,
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&secret, folder.path("in/link.frm")).unwrap();
        paths.push("link.frm");
    }
    for path in paths {
        folder.write("in/a.frm", program(&format!("include \"{path}\";"), ""));
        folder.fails("check in/a.frm", 1, "leads out of the folders");
    }
    let text = program("include \"Cargo.toml\";", "");
    assert!(
        Formula::compile(&text)
            .unwrap_err()
            .to_string()
            .contains("reads no file")
    );

    // Nor does a picture that has lost a module look for it beside itself.
    let text = program("include \"secret.frm\";", "");
    Recipe::new(&text)
        .module("secret.frm", "")
        .save(folder.path("b.png"))
        .unwrap();
    assert!(
        Recipe::open(folder.path("b.png")).unwrap().modules()[0]
            .1
            .text()
            .is_empty()
    );
}

#[test]
fn modules_count_against_the_limits() {
    let text = program("include \"0.frm\";", "");
    let chain = (0..300).fold(Compiler::new(), |compiler, k| {
        compiler.module(&format!("{k}.frm"), format!("include \"{}.frm\";", k + 1))
    });
    assert!(
        chain
            .compile(&text)
            .unwrap_err()
            .to_string()
            .contains("nested more than 256")
    );
    let mut limits = Limits::default();
    limits.source_bytes = 1000;
    assert!(
        chain
            .limits(limits)
            .compile(&text)
            .unwrap_err()
            .to_string()
            .contains("limit of 1000 bytes")
    );
}

#[test]
fn all_bundled_modules_check_together() {
    let names = library::modules()
        .iter()
        .map(|module| format!("formulas/modules/{}.frm", module.name()));
    assert!(
        names.eq(files_in("formulas/modules", "frm")
            .iter()
            .map(|path| path.display().to_string()))
    );
    // As files, they have every function checked, whether or not it is called.
    let mut compiler = Compiler::new();
    let mut sections = String::from("function f(z, c) = z * c; function $estimate(@p) = mag(@p);");
    for module in library::modules() {
        assert!(
            module
                .source()
                .text()
                .lines()
                .all(|line| line.chars().count() <= 80),
            "{}",
            module.name()
        );
        assert!(
            library::find(module.name()).is_none(),
            "`frac show` takes either"
        );
        compiler = compiler.module(&format!("{}.frm", module.name()), module.source());
        sections = format!(
            "include \"{}.frm\"; include \"{0}\"; {sections}",
            module.name()
        );
    }
    let formula = compiler
        .compile(program(&sections, ""))
        .unwrap_or_else(|error| panic!("{error}"));
    assert!(formula.warnings().is_empty(), "{:?}", formula.warnings());
    assert_eq!(
        Folder::new().run("list --modules").text().lines().count(),
        library::modules().len()
    );
}

#[test]
fn the_bundled_functions_give_their_textbook_values() {
    let sections = r#"include "blend"; include "easing"; include "lighting"; include "traps";
        function $estimate(@p) = mag(@p) - 1; function $sum(@v) = dot(@v, 1);"#;
    for (expression, expected) in [
        ("$sum(@multiply([255, 51, 0], 100))", 120.0),
        ("$sum(@screen([255, 51, 0], 100))", 255.0 + 131.0 + 100.0),
        ("$sum(@overlay([51, 204, 255], 100))", 40.0 + 193.0 + 255.0),
        ("$sum(@soft_light([0, 51, 255], 127.5))", 306.0),
        ("$luma(255)", 255.0),
        (
            "$to_line([1, 0], 0, 90) + $to_cross([3, 2], 0) + $to_ring(3, 0, 1)",
            5.0,
        ),
        (
            "$to_segment([5, 4], 0, 2) + $to_square([0.5, 3], 0, 1)",
            7.0,
        ),
        (
            "$key($key(1, 0.8, 0.1, 0.4, 3), 0.8, 0.6, 1, 2) + $there_and_back(0.5) + $ease_out(0.5)",
            4.25,
        ),
        (
            "dot(@normal([0, 1, 0], 1e-7), [0, 1, 0]) + dot(@ray([2, 0, 0], 0), [-1, 0, 0])",
            2.0,
        ),
        (
            "$sunlight([0, 0, 2], [0, 0, 1], 5) + 10 * $sunlight([0, 0, -2], [0, 0, 1], 5)",
            1.0,
        ),
    ] {
        let result = result_at(
            &program(sections, &format!("result = {expression};")),
            Complex64::ZERO,
        );
        assert!(
            (result.re - expected).abs() < 1e-6,
            "{expression} is {result}"
        );
    }
}

#[test]
fn each_copy_of_a_module_includes_its_own_neighbour() {
    let copy = r#"include "n.frm"; function $shared() = 100;"#;
    let folder = project(
        r#"include "a/m.frm"; include "b/m.frm";"#,
        "$shared() + $a() + $b",
        &[
            ("a/m.frm", copy),
            ("b/m.frm", copy),
            ("a/n.frm", "function $a() = 1;"),
            ("b/n.frm", "params { $b = 20; }"),
        ],
    );
    folder.run("render a.frm");
    assert_eq!(folder.render("a.png").at(0, 0)[0], 121);
    let recipe = Recipe::open(folder.path("a.png")).unwrap();
    assert!(recipe.to_json().unwrap().starts_with("{\"format\":4,"));

    folder.write("b/n.frm", "function $a() = 2;");
    folder.fails("check a.frm", 1, "both a/n.frm and b/n.frm define");

    // A copy is no ring, but a file that is reached again is.
    folder.write("a/n.frm", r#"include "../b/m.frm"; function $a() = 1;"#);
    folder.write("b/n.frm", "params { $b = 20; }");
    assert_eq!(folder.render("a.frm").at(0, 0)[0], 121);
    folder.write("b/n.frm", r#"include "m.frm";"#);
    folder.fails("check a.frm", 1, "b/m.frm -> b/n.frm -> b/m.frm");

    fs::remove_file(folder.path("b/n.frm")).unwrap();
    folder.write("a/n.frm", "params { $b = 20; } function $a() = 1;");
    let said = folder.run("check a.frm").stderr;
    assert!(said.contains("a/n.frm is taken for both"), "{said}");
}

#[test]
fn copies_and_tokens_add_up_across_modules() {
    let refusal = |limit: &str, value: u64, texts: [&str; 2]| {
        let mut limits = Limits::default();
        limits.set(limit, value).unwrap();
        let compiler = Compiler::new().limits(limits);
        let compiler = compiler.module("a.frm", texts[0]).module("b.frm", texts[1]);
        let text = program(
            r#"include "a.frm"; include "b.frm"; include "./b.frm";"#,
            "",
        );
        compiler.compile(text).err().map(|error| error.to_string())
    };
    let long = format!("// {}", "x".repeat(1000));
    assert_eq!(refusal("source_bytes", 2500, [&long, &long]), None);
    let said = refusal("source_bytes", 1500, [&long, &long]).unwrap();
    assert!(said.contains("limit of 1500 bytes"), "{said}");

    let [a, b] = ["a", "b"].map(|name| format!("function {name}() = 1{};", " + 1".repeat(50)));
    assert_eq!(refusal("tokens", 300, [&a, &b]), None);
    let said = refusal("tokens", 200, [&a, &b]).unwrap();
    assert!(said.contains("limit of 200 tokens"), "{said}");
}
