//! Which names a module sees, by today's rules and by those of older stored pictures.

use std::fs;

use frac::{Compiler, Complex64, Formula, RenderOptions, files::Recipe};

use crate::support::{Folder, program};

/// Compiles a formula that includes each of `modules`, in order.
fn with_modules(modules: &[(&str, &str)], sections: &str, statements: &str) -> Formula {
    let mut compiler = Compiler::new();
    let mut includes = String::new();
    for (name, text) in modules {
        compiler = compiler.module(name, *text);
        includes += &format!("include \"{name}\"; ");
    }
    let text = program(&format!("{includes} {sections}"), statements);
    compiler
        .compile(text)
        .unwrap_or_else(|error| panic!("{error}"))
}

/// Returns the final value of `$r` at the origin.
fn result_of(formula: &Formula) -> f64 {
    let renderer = formula.renderer(RenderOptions::new()).unwrap();
    let evaluation = renderer.evaluate(Complex64::ZERO).unwrap();
    evaluation.get("$r").unwrap().as_real().unwrap()
}

#[test]
fn a_module_hides_a_builtin_only_from_those_that_include_it() {
    let modules = [
        (
            "hider.frm",
            "function sqr(z) = 7; function $own() = real(sqr(3));",
        ),
        ("other.frm", "function $other() = real(sqr(3));"),
        (
            "user.frm",
            r#"include "hider.frm"; function $user() = real(sqr(3));"#,
        ),
    ];
    let digits = "$r = $own() + 10 * $other() + 100 * $user() + 1000 * real(sqr(3));";
    assert_eq!(result_of(&with_modules(&modules, "", digits)), 7797.0);
    let overridden = with_modules(&modules, "function sqr(z) = 2;", digits);
    assert_eq!(result_of(&overridden), 2292.0);

    let rotate = [("m.frm", "function rotate(z, c, $angle) = 0;")];
    let line = with_modules(&rotate, r#"include "traps";"#, "$r = $to_line(2i, 0, 0);");
    assert_eq!(result_of(&line), 2.0);
}

#[test]
fn the_formula_hides_nothing_predefined_from_any_part_of_a_module() {
    for (module, own, expected) in [
        (
            "params { $p = floor(2.5) in (0, floor(4.5)) step floor(1.5); } function $f() = $p;",
            "function floor(z) = 9;",
            2.0,
        ),
        (
            "params { p = list(1, 2); } function $f() = len(p);",
            "function list(z) = z;",
            2.0,
        ),
        (
            "function $f() { print(\"\"); return 1; }",
            "function print(z) = z;",
            1.0,
        ),
        (
            "function $f() = floor($m_pi);",
            "params { $m_pi = 9; }",
            3.0,
        ),
        ("function $f() = $depth;", "params { $depth = 9; }", 0.0),
        (
            "params { $time = 1; } function $f() = $time;",
            "params { $time = 9; }",
            9.0,
        ),
    ] {
        let formula = with_modules(&[("m.frm", module)], own, "$r = $f();");
        assert_eq!(result_of(&formula), expected, "{module}");
        // The predefined variables are the two cases where the writer may have meant the parameter.
        let is_doubtful = own.contains("$m_pi") || own.contains("$depth");
        assert_eq!(
            formula.warnings().len(),
            usize::from(is_doubtful),
            "{module}"
        );
    }
    let sections = r#"params { $depth = 9; } include "spread";"#;
    let spread = with_modules(&[], sections, "$r = $equalize;");
    assert_eq!(result_of(&spread), 0.0);
    assert!(spread.warnings().is_empty());
}

#[test]
fn a_builtins_derivative_keeps_its_own_constants() {
    let slope = |parameters: &str| {
        let sections = format!("{parameters} function f(z) = digamma(z);");
        result_of(&with_modules(&[], &sections, "$r = real(f'(0.25));"))
    };
    assert_eq!(slope("params { $m_pi = 3; }"), slope(""));
}

#[test]
fn a_variable_of_a_modules_function_does_not_start_from_a_strangers_parameter() {
    let maybe = "function $f() { if (real(current) > 5) { $t = 1; } return $t; }";
    let declaring = format!("params {{ $t = 4; }} {maybe}");
    for (modules, own, expected) in [
        (&[("m.frm", maybe)][..], "params { $t = 9; }", 0.0),
        (
            &[("m.frm", maybe), ("n.frm", "params { $t = 9; }")],
            "",
            0.0,
        ),
        // These know of the parameter, or leave it to the formula.
        (&[("m.frm", &declaring)], "params { $t = 9; }", 9.0),
        (
            &[("m.frm", "function $f() { $t += 1; return $t; }")],
            "params { $t = 9; }",
            10.0,
        ),
    ] {
        let formula = with_modules(modules, own, "$r = $f();");
        assert_eq!(result_of(&formula), expected, "{modules:?}");
    }
    let sections =
        r#"params { far = list(1, 2); } include "escape-time"; function f(z, c) = z ^ 3 + c;"#;
    assert_eq!(
        result_of(&with_modules(&[], sections, "$r = $degree();")),
        3.0
    );
}

#[test]
fn a_picture_that_shared_names_would_change_gets_format_4() {
    for (module, own, format) in [
        (
            "function $f() { $t = 1; return $t; }",
            "params { $t = 9; }",
            3,
        ),
        ("function $f() = floor(1);", "function floor(z) = z;", 3),
        (
            "function $f() { if (false) { $t = 1; } return $t; }",
            "params { $t = 9; }",
            4,
        ),
        (
            "params { $p = floor(1); }",
            "function $g() = 1; function floor(z) = z;",
            4,
        ),
        ("function $f() = $time;", "params { $time = 1; }", 4),
    ] {
        let text = program(&format!("include \"m.frm\"; {own}"), "");
        let json = Recipe::new(text).module("m.frm", module).to_json().unwrap();
        assert!(
            json.starts_with(&format!("{{\"format\":{format},")),
            "{json}"
        );
    }
}

#[test]
fn a_stored_picture_opens_with_more_copies_than_a_formula_may_have() {
    let copy = format!("include \"n.frm\"; // {}", "x".repeat(3 << 20));
    let includes = r#"include "a/m.frm"; include "b/m.frm"; include "c/m.frm";"#;
    let json = serde_json::json!({
        "format": 3,
        "source": program(includes, "$r = $n();"),
        "modules": { "a/m.frm": copy, "b/m.frm": copy, "c/m.frm": copy, "a/n.frm": "function $n() = 5;" },
    });
    let recipe = Recipe::from_json("old", &json.to_string()).unwrap();
    let formula = recipe.compile(&frac::Stop::new()).unwrap();
    assert_eq!(result_of(&formula), 5.0);
    assert!(formula.warnings().is_empty());
}

#[test]
fn a_stored_picture_keeps_the_rules_for_names_of_its_format() {
    for (format, color) in [(3, [200, 90, 100]), (4, [25, 0, 0])] {
        let stored = fs::read(format!("tests/stored/{format}/names.png")).unwrap();
        let folder = Folder::with("stored.png", stored);
        assert_eq!(folder.picture("stored.png").at(0, 0), color);

        // Storing it again changes nothing either.
        folder.run("render stored.png -o again.png");
        assert_eq!(folder.render("again.png").at(0, 0), color);
    }
}
