//! Choices, switches, steps, colours and letters as parameters.

use frac::{Complex64, Formula, ParameterKind, RenderOptions, Severity, Value};

use crate::{
    errors::says,
    support::{Folder, program, result_at},
};

const PARAMS: &str = r#"params {
    $shape = "ring" in ("point", "cross", "ring", "two words", "3d", "if", "0");
    $invert = false;
    $petals = 0.5 in (0.2, 1.25) step 0.1;
    @tint = [255, 128, 0];
    rhythm = letters("AABAB");
  }"#;

fn set(name: &str, value: &str) -> Result<frac::Parameter, String> {
    let formula = Formula::compile(program(PARAMS, ""))
        .unwrap()
        .set(name, value)
        .map_err(|error| error.to_string())?;
    Ok(formula
        .parameters()
        .iter()
        .find(|parameter| name.ends_with(parameter.name()))
        .unwrap()
        .clone())
}

#[test]
fn each_takes_its_shorthands_and_can_be_declared_again() {
    for (name, values, text) in [
        (
            "shape",
            &[
                "cross",
                " cross ",
                "\"cross\"",
                "1",
                "$time < 1 ? \"cross\" : \"ring\"",
            ][..],
            "cross",
        ),
        ("$shape", &["two words"], "two words"),
        ("shape", &["3d"], "3d"),
        ("shape", &["if"], "if"),
        ("shape", &["0", "6"], "0"),
        (
            "invert",
            &["on", "ON", "true", "yes", "1", "-0.3", "1 < 2", "2 - 1"],
            "on",
        ),
        ("invert", &["off", "False", "no", "0", "1 - 1"], "off"),
        ("petals", &["0.3", "0.1 * 3"], "0.3"),
        (
            "@tint",
            &[
                "0a8000",
                "#0A8000",
                "10,128,0",
                "(10, 128, 0)",
                "[10, 2 ^ 7, 0]",
            ],
            "[10, 128, 0]",
        ),
        ("tint", &["102030"], "[16, 32, 48]"),
        ("tint", &["7"], "[7, 7, 7]"),
        (
            "rhythm",
            &["BAC", "bac", "\"BAC\"", "letters(\"BAC\")", "list(1, 0, 2)"],
            "BAC",
        ),
        ("rhythm", &["list(0.5)"], "list([0.5, 0])"),
    ] {
        for value in values {
            let parameter = set(name, value).unwrap_or_else(|error| panic!("{error}"));
            assert_eq!(parameter.text(), text, "{name}={value}");
            let again = Formula::compile(program(
                &format!("params {{ {} }}", parameter.declaration()),
                "",
            ))
            .unwrap();
            assert_eq!(
                again.parameters()[0].value(),
                parameter.value(),
                "{}",
                parameter.declaration()
            );
        }
    }
}

#[test]
fn a_wrong_value_is_refused() {
    for (name, value, cause) in [
        ("shape", "crss", "did you mean `cross`?"),
        ("shape", "1.5", "must be one of point, cross"),
        ("shape", "7", "from 0 to 6"),
        ("invert", "maybe", "`on` or `off`"),
        ("invert", "1i", "a complex value"),
        ("petals", "0.35", "the nearest are 0.3 and 0.4"),
        ("petals", "1.25", "the last is 1.2"),
        ("tint", "#f80", "six hexadecimal digits"),
        ("tint", "red", "not a colour"),
        ("tint", "1,2", "takes a triple"),
        ("tint", "0/0,1,1", "must be a number"),
        ("rhythm", "A-B", "A to Z, and not `-`"),
        ("rhythm", "\"\"", "at least one"),
    ] {
        let error = set(name, value).unwrap_err();
        assert!(error.contains(cause), "{name}={value} gives {error}");
    }
}

#[test]
fn a_choice_and_a_switch_are_numbers_too() {
    let function = r#"function $is_ring() = $shape == "ring" && !$invert ? 1 : 0;"#;
    for (statements, expected) in [
        ("result = $shape + $invert * 255;", 2.0),
        ("result = $is_ring();", 1.0),
        (r#"result = "ring" != $shape || $invert ? 1 : 0;"#, 0.0),
        ("result = $invert == false ? 3 : 4;", 3.0),
        (
            "result = 0; while (!$invert) { result += 5; $invert = true; }",
            5.0,
        ),
        (r#"$shape = "cross"; result = $shape;"#, 1.0),
        (
            r#"switch ($shape) { case "point": { result = 1; } break; case "ring": { result = 2; } }"#,
            2.0,
        ),
        ("result = rhythm[2] + len(rhythm) + @tint[1];", 134.0),
    ] {
        let text = program(&format!("{PARAMS} {function}"), statements);
        assert_eq!(
            result_at(&text, Complex64::ZERO),
            expected.into(),
            "{statements}"
        );
    }
}

#[test]
fn a_branch_on_one_costs_nothing() {
    let code = |statements| {
        Formula::compile(program(PARAMS, statements))
            .unwrap()
            .renderer(RenderOptions::new())
            .unwrap()
            .explain()
    };
    assert_eq!(
        code(
            r#"z = current; if ($invert || $shape == "cross") { z = sin(z); } set_color(mag(z), 0, 0);"#
        ),
        code("z = current; set_color(mag(z), 0, 0);")
    );
}

#[test]
fn the_library_and_the_command_know_the_kinds() {
    let formula = Formula::compile(program(PARAMS, "")).unwrap();
    let kinds: Vec<_> = formula.parameters()[1..]
        .iter()
        .map(|parameter| parameter.kind().clone())
        .collect();
    assert_eq!(
        kinds,
        [
            ParameterKind::Switch,
            ParameterKind::Stepped(0.1),
            ParameterKind::Color,
            ParameterKind::Letters
        ]
    );
    assert_eq!(
        formula.parameters()[0].value(),
        &Value::Choice(2, "ring".into())
    );

    let folder = Folder::with(
        "a.frm",
        program(PARAMS, "set_color($invert ? @tint : $shape);"),
    );
    let listing = folder
        .run("params a.frm")
        .text()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    for row in [
        "shape = ring in (point, cross,",
        "invert = off on or off",
        "1.25) step 0.1",
        "0] colour",
        "AABAB letters",
    ] {
        assert!(listing.contains(row), "{listing}");
    }
    folder.run("render a.frm --set invert=on --set tint=#010203 --set shape=3d");
    assert_eq!(folder.render("a.png").at(0, 0), [1, 2, 3]);
    assert_eq!(folder.render("a.png --set @tint=9").at(0, 0), [9; 3]);
    assert_eq!(folder.render("a.png --set invert=0").at(0, 0), [4; 3]);
    folder.run("animate a.frm --frames 2 --size 200 --caption -o a.gif");
}

#[test]
fn the_new_words_are_still_free_as_names() {
    let sections = "params { step = 2; include = 3 in (0, 9); $letters = 1; }
        function letters(z) = z; function dot(z) = z; function hsv(z) = z; function gradient(z) = z;";
    let text = program(
        sections,
        "cross = step * include; result = gradient(hsv(dot(letters(cross))));",
    );
    assert_eq!(result_at(&text, Complex64::ZERO), 6.0.into());
}

#[test]
fn mistakes() {
    for (parameter, statements, words) in [
        (
            r#"$s = «"rng"» in ("ring", "dot");"#,
            "",
            &["did you mean `ring`?", "ring, dot"][..],
        ),
        (r#"$s = "a" in ("a", «"a"»);"#, "", &["already a choice"]),
        (
            r#"$s = "a" in ("a", «1»);"#,
            "",
            &["every choice is a string"],
        ),
        (r#"«s» = "a" in ("a", "b");"#, "", &["write `$s`"]),
        (r#"$s = «"a"»;"#, "", &["a choice is declared like"]),
        (
            "$s = 1 «in (1, 2, 3)»;",
            "",
            &["two ends", "a choice lists strings"],
        ),
        ("$s = true «in (0, 1)»;", "", &["a switch has no range"]),
        ("s = «true»;", "", &["`$s = false;`"]),
        ("s = «[1, 2, 3]»;", "", &["`@s = [255, 128, 0];`"]),
        ("$s = 1 step «1»;", "", &["with a range"]),
        ("$s = 1 in (1, 2) step «0»;", "", &["above 0"]),
        (
            r#"$s = "a" in ("a", "b");"#,
            r#"if ($s == «"c"») { }"#,
            &["not one of the choices"],
        ),
        (
            r#"$s = "a" in ("a", "b");"#,
            r#"switch ($s) { case «"A"»: { } }"#,
            &["did you mean `a`?"],
        ),
        (
            r#"$s = "ring" in ("ring");"#,
            "if ($s == «ring») { }",
            &["write \"ring\""],
        ),
        ("$s = 1;", r#"if ($s == «"a"») { }"#, &["only a choice"]),
        ("$s = 1;", "if («$s») { }", &["expected a condition"]),
    ] {
        says(
            Severity::Error,
            &program(&format!("params {{ {parameter} }}"), statements),
            words,
        );
    }
}
