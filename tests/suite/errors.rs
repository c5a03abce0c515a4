//! What a formula's writer is told.

use frac::{Diagnostic, Formula, RenderOptions, Severity};

use crate::support::{Folder, program};

/// Compiles and renders a formula, and returns its errors, or else the warnings of both stages.
fn diagnostics(text: &str) -> Vec<Diagnostic> {
    let rendered = Formula::compile(text).and_then(|formula| {
        let renderer = formula.renderer(RenderOptions::new())?;
        renderer.render()?;
        Ok([formula.warnings(), &renderer.warnings()].concat())
    });
    rendered.unwrap_or_else(|error| error.diagnostics().into())
}

/// Asserts that a formula gets exactly one message.
///
/// `marked` has the expected place between `«` and `»`. The message or a hint must have each of `words`.
#[track_caller]
pub fn says(severity: Severity, marked: &str, words: &[&str]) {
    let start = marked.find('«').unwrap();
    let end = marked.find('»').unwrap() - '«'.len_utf8();
    let found = diagnostics(&marked.replace(['«', '»'], ""));
    let [only] = &found[..] else {
        panic!("{marked} gives {found:?}")
    };
    let said = format!("{} {}", only.message(), only.hints().join(" "));
    assert!(
        (only.severity(), only.range()) == (severity, start..end)
            && words.iter().all(|word| said.contains(word)),
        "{marked} gives\n{only}"
    );
}

#[test]
fn mistakes_in_statements() {
    let cases: &[(&str, &[&str])] = &[
        ("z = «sine»(1);", &["unknown function", "`sin`"]),
        ("$a = «count»;", &["`$count`"]),
        ("z = «z» + 1;", &["after an assignment"]),
        ("z = «i»;", &["`[0, 1]`"]),
        ("$a = «current»;", &["complex", "`$a`", "`mag(...)`"]),
        ("if («current» < 2) { }", &["no order"]),
        ("$a = abs(«current»);", &["`mag(z)`"]),
        ("$a = «current ^ 5» % 3;", &["needs a real value"]),
        ("z = 1«»\n    w = 2;", &["missing `;`"]),
        ("if (1 < 2) «{» z = 1;", &["never closed"]),
        ("if (1 < 2) «z» = 1;", &["braces are required"]),
        ("z = «sin()»;", &["takes 1 argument, but 0"]),
        ("z = «sin(1, 2)»;", &["takes 1 argument, but 2"]),
        ("«3» = 3;", &["only a variable"]),
        ("z = 1 +«;»", &["a value after `+`"]),
        ("z = (1 + 2«;»", &["expected `)`"]),
        ("z = 2«z»;", &["`*`"]),
        ("z = current *«*» 2;", &["`z ^ 2`"]),
        ("if («1») { }", &["expected a condition"]),
        ("if («$count = 1») { }", &["`==`"]),
        ("z = «1 < 2»;", &["found a condition"]),
        ("«break»;", &["not inside a loop"]),
        ("z = «r_circle(0, 1)»;", &["`inside`"]),
        ("z = «list(current)»;", &["same for the whole picture"]),
        ("«set_gradient(0.5)»;", &["colour table"]),
        ("«while (true)» { }", &["does not end", "raise the budget"]),
        ("z = 1«,»5;", &["decimal comma"]),
        ("z = 1 «−» 2;", &["typographic minus"]),
        ("print(«“»a”);", &["typographic quote"]),
        ("«/*» open", &["never ends"]),
        ("z = (current + 1)«(»current - 1);", &["`) * (`"]),
        ("z = 2 «current»;", &["`2 * current`"]),
        ("z = sin «current»;", &["`sin(current)`"]),
        ("z = 0.5«z»;", &["`0.5 * z`"]),
        ("z = 1.5e-3«z»;", &["`1.5e-3 * z`"]),
        ("z = 2«j»;", &["`2i`"]),
        ("z = 1«» w = 2;", &["missing `;`"]),
        ("«int» i = 0;", &["`$i = ...`"]),
        ("for («float» x = 0; ; ) { }", &["`$x = ...`"]),
        ("«complex» w = 0;", &["`w = ...`"]),
        ("«function» f(z) = z;", &["before `formula`"]),
        ("for (i = 0; «i» < 10; i++) { }", &["`$i`"]),
        ("if (mag(current) < 1 «and» $count < 2) { }", &["`&&`"]),
        ("if ((1 < 2) «OR» (2 < 3)) { }", &["`||`"]),
        ("if («not» $count < 2) { }", &["`!(...)`"]),
        ("$a = 7 «mod» 2;", &["`%`"]),
        ("z = «gamma(current)»;", &["`cgamma(z)`"]),
        ("z = «log(current, 2)»;", &["`log(z) / log(base)`"]),
        ("z = «#pixel»;", &["comment", "`current`"]),
        ("z = (1 + «#pi»);\n    w = 2;\n", &["comment", "`$m_pi`"]),
        ("z = 1; $a = z«.»re;", &["`real(z)`"]),
        ("z = 1; $a = abs(z«.»imag);", &["`imag(z)`"]),
        ("z = 1; print(z«.»im);", &["`imag(z)`"]),
        ("«return»;", &["only functions return"]),
        ("«return» 1;", &["only functions return"]),
        ("z = «cbrt»(1);", &["`z ^ (1 / 3)`"]),
        ("z = «rand»();", &["`random($n)`"]),
    ];
    for (statements, words) in cases {
        says(Severity::Error, &program("", statements), words);
    }
}

#[test]
fn mistakes_in_sections() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("function f(z) = «f»(z);", "z = f(1);", &["recursive"]),
        (
            "function f(z) = g(z); function g(z) = «f»(z);",
            "",
            &["recursive"],
        ),
        (
            "function f(z) = 2 * «conj(z)»;",
            "z = f'(1);",
            &["derivative", "`conj`"],
        ),
        (
            "function f(z) = z * «mag(z)»;",
            "z = f'(1);",
            &["derivative", "`mag`"],
        ),
        (
            "function f(z) = «outer»;",
            "outer = 1; z = f(1);",
            &["unknown variable"],
        ),
        ("function «$f»($x) { $y = 1; }", "", &["no `return`"]),
        ("function f(z) = z;", "z = «f'»;", &["`f'(...)`"]),
        (
            "function f(z) { if (true) { «return»; } return z; }",
            "",
            &["needs a value"],
        ),
        ("colors { define { [1«,» 2, 3] } }", "", &["no commas"]),
        ("colors { define { [1 2 «300»] } }", "", &["at most 255"]),
    ];
    for (sections, statements, words) in cases {
        says(Severity::Error, &program(sections, statements), words);
    }
}

#[test]
fn mistakes_in_whole_files() {
    let cases: &[(&str, &[&str])] = &[
        ("«»", &["empty"]),
        ("«»\0\u{1}\u{2}", &["binary"]),
        ("«FRACTAL» { }", &["capitals"]),
        (
            "fractal { formula { } «mapping» { (0, 0, 1, 1) => (4, 4) } }",
            &["out of order"],
        ),
        (
            "fractal { «mapping» { (0, 0, 0, 1) => (4, 4) } formula { } }",
            &["no area"],
        ),
        (
            "fractal { «mapping» { (0, 0, 1 / 0, 1) => (4, 4) } formula { } }",
            &["not finite"],
        ),
        (
            "fractal { «mapping» { (0, 0, 1, 1) => (0.4, 4) } formula { } }",
            &["at least 1 pixel"],
        ),
    ];
    for (text, words) in cases {
        says(Severity::Error, text, words);
    }
}

#[test]
fn warnings() {
    says(
        Severity::Warning,
        &program("", "z = «-current ^ 2»;"),
        &["`-(z ^ 2)`"],
    );
    says(
        Severity::Warning,
        &program(
            "",
            "set_color(1, 2, 3); «set_color(100 * $current_column, 0, 0)»;",
        ),
        &["4 pixels", "out-of-range"],
    );
    says(
        Severity::Warning,
        &program("", "«while ($current_row == 2 && $current_column < 3)» { }"),
        &["3 pixels", "100000 iterations"],
    );
}

#[test]
fn silent_surprises_are_warned_of() {
    for (statements, words) in [
        (
            "if (true) { while («$count» < 3 && false) { } }",
            &["stays 0", "main loop"][..],
        ),
        (
            "for ($k = 0; $k < 2; $k++) { $a = 0; while ($a < 2) { $a += 1 + «$count»; } }",
            &["stays 0"],
        ),
        (
            "while ($count < 3) { } while («$count» < 2) { }",
            &["does not change"],
        ),
        (
            "«set_color_hsv(deg(current) - 180, 255, 255)»;",
            &["16 pixels", "black"],
        ),
        ("z = «#pixel»;\n    w = 2;", &["comment", "`current`"]),
        ("$a = $current_row * «7 % 16»;", &["`$a * ($b % $c)`"]),
        ("$a = $current_row / «7 % 16» * 2;", &["`($a / $b) % $c`"]),
    ] {
        says(Severity::Warning, &program("", statements), words);
    }
    for fine in [
        "while ($count < 3) { $k = 0; while ($k < $count) { $k++; } } $k = 0; while ($k < $count) { $k++; }",
        "if (true) { while ($count < 3) { $count++; } }",
        "$a = $current_row * (7 % 16) + ($current_row * 7) % 16 + 7 % 16 * 2; set_color_hsv(-1, 0, 255.5);",
    ] {
        assert!(diagnostics(&program("", fine)).is_empty(), "{fine}");
    }
}

#[test]
fn a_guess_is_by_meaning_or_none() {
    assert!(
        diagnostics(&program("", "z = band();"))[0]
            .hints()
            .is_empty()
    );
    Folder::new().fails("eval '$x = 2; $x'", 1, "only one expression");
}

#[test]
fn all_name_and_type_errors_come_at_once() {
    let found = diagnostics(&program("", "z = sine(1);\n$a = current;\nw = zz + $a;"));
    assert_eq!(
        found.iter().map(Diagnostic::line).collect::<Vec<_>>(),
        [5, 6, 7]
    );
}

#[test]
fn the_command_underlines_the_place() {
    let folder = Folder::with("a.frm", program("", "/* é */ z = sine(1);"));
    let expected = "\
error: unknown function `sine`
 --> a.frm:5:17
  |
5 |     /* é */ z = sine(1);
  |                 ^^^^
  |
  = help: did you mean `sin`?

";
    assert_eq!(folder.fails("check a.frm", 1, "").stderr, expected);
    assert_eq!(folder.fails("render a.frm", 1, "").stderr, expected);
    assert_eq!(folder.names(), ["a.frm"]);
    folder.fails("render", 2, "Usage");
    folder.fails("render mandelbrt", 1, "did you mean `mandelbrot`?");
}

#[test]
fn a_function_is_told_what_it_can_read() {
    let text = program("function f(z) = z ^ 2 + «c»;", "c = current; z = f(0);");
    says(
        Severity::Error,
        &text,
        &["`c` is a variable of `formula`", "arguments"],
    );
    says(
        Severity::Error,
        &program("function f(z) = z + «c»;", "z = f(0);"),
        &["after an assignment"],
    );
}

#[test]
fn a_colour_that_is_out_of_range_is_named_with_a_pixel() {
    let colors = "colors { define { [9 9 9] } }";
    for (statement, words) in [
        (
            "set_color(9, 100 * $current_column, 0)",
            "at pixel 3,0 the green level is 300, but it must be from 0 to 255",
        ),
        (
            "set_color_hsv(10, 255, 100 - 50 * $current_row)",
            "at pixel 0,3 the value is -50,",
        ),
        (
            "set_color_hsv(-20, 255, 255)",
            "the hue is -20, but it must be from 0 to 2147483647 adding 360",
        ),
        (
            "set_color($current_column)",
            "at pixel 1,0 the index is 1, but it must be that of a defined entry",
        ),
        (
            "set_gradient(0 / 0)",
            "the position is nan, but it must be a number a trace",
        ),
        ("set_alpha(256)", "the opacity is 256"),
    ] {
        let text = program(colors, &format!("«{statement}»;"));
        says(Severity::Warning, &text, &[words]);
        assert_eq!(
            diagnostics(&text.replace(['«', '»'], ""))[0]
                .to_string()
                .contains("360"),
            words.contains("360")
        );
    }
    // Only samples beside the centre are out of range here.
    let folder = Folder::with(
        "a.frm",
        program("", "set_color(real(current) < 0 ? -7 : 9, 0, 0);"),
    );
    assert!(
        folder
            .run("render a.frm --aa 2")
            .stderr
            .contains("at pixel 0,0 the red level is -7")
    );
}

#[test]
fn a_black_picture_is_explained() {
    let with_for = "z = 0; for ($k = 0; $k < 9; $k++) { z = z ^ 2 + current; } set_color(20 * «$count», 9, 9);";
    says(
        Severity::Warning,
        &program("", with_for),
        &["always 0", "`while`"],
    );
    says(
        Severity::Warning,
        &program("function $f() = «$count»;", "set_color($f(), 9, 9);"),
        &["always 0"],
    );
    for statement in [
        "set_color(real(current), imag(current), 1)",
        "set_color_hsv(deg(current), 1, 0.8)",
    ] {
        says(
            Severity::Warning,
            &program("", &format!("«{statement}»;")),
            &["at most 1", "0 to 255"],
        );
    }
    for statements in [
        "set_color(0, 0, 0);",
        "$count = 9; set_color($count, 0, 0);",
        "set_color($current_column == 2 && $current_row == 1 ? 200 : 0.5, 0, 0);",
    ] {
        assert!(
            diagnostics(&program("", statements)).is_empty(),
            "{statements}"
        );
    }
}

#[test]
fn values_do_not_hide_a_spent_budget() {
    let folder = Folder::with(
        "a.frm",
        program("", "z = 0; while ($current_row == 2) { z += 1; }"),
    );
    assert!(
        folder
            .run("render a.frm --value z -o a.csv")
            .stderr
            .contains("4 pixels had not ended this loop")
    );
}

#[test]
fn a_file_in_place_of_a_command() {
    let folder = Folder::with("a.upr", "");
    for word in ["taylor.frm", "newton", "a.upr"] {
        folder.fails(word, 2, &format!("`frac render {word}`"));
    }
    assert!(
        !folder
            .fails("rendr", 2, "'render'")
            .stderr
            .contains("frac render rendr")
    );
}

#[test]
fn operators_and_loops_of_other_languages_are_translated() {
    for (statements, words) in [
        (
            "$k = 6; $a = $k «&» -$k;",
            &["`bit_and($a, $b)`", "`&&`"][..],
        ),
        ("$k = 6; $k «|»= 1;", &["`bit_or($a, $b)`"]),
        ("if (1 < 2 «&» 2 < 3) { }", &["did you mean `&&`?"]),
        ("z = 1; «|»| z;", &["expected a statement"]),
        ("$a = «~»6;", &["`bit_not($a)`"]),
        ("$a = 1 «<<» 6;", &["`bit_shl("]),
        ("$a = 64 «>>» 2;", &["`bit_shr("]),
        ("«do» { z = 1; } while (false);", &["`while (true) {"]),
        ("«do»\n z = 1; while (false);", &["no `do` loop"]),
        ("«repeat» { z = 1; } until (true);", &["`while (true) {"]),
        ("«until» (true) { }", &["`while (!(condition))"]),
        ("z = 0; «real(z)» = 1;", &["`z = [1, imag(z)]`"]),
        ("w = 0; «imag(w)» = 2 * 3;", &["`w = [real(w), 2 * 3]`"]),
        (
            "z = 0; «real(z)» *= 1 + 2;",
            &["`z = [real(z) * (1 + 2), imag(z)]`"],
        ),
    ] {
        says(Severity::Error, &program("", statements), words);
    }
    assert!(diagnostics(&program("", "do = 1; loop = do;")).is_empty());
}

#[test]
fn a_hexadecimal_colour_is_not_lost_as_a_comment() {
    for (statements, triple) in [
        ("set_color(«#00ff80»);", "`[0, 255, 128]`"),
        ("@t = «#ff8000»;", "`[255, 128, 0]`"),
        ("@t = true ? 0 : «#F80»;", "`[255, 136, 0]`"),
        ("@t = mix(0,\n «#102030», 0.5);", "`[16, 32, 48]`"),
    ] {
        says(Severity::Error, &program("", statements), &[triple]);
    }
    says(
        Severity::Error,
        &program("params { @t = «#008000»; }", ""),
        &["`[0, 128, 0]`"],
    );
    let run_on = program("", "@t = «#008000»;\n @u = 1;");
    says(Severity::Warning, &run_on, &["`[0, 128, 0]`"]);

    let with_stops = |stops: &str| {
        let colors = format!("colors {{ define {{ gradient(9) {{\n{stops} }} }} }}");
        program(&colors, "")
    };
    for (severity, stops) in [
        (Severity::Warning, "[0 0 0]\n«#ff8000»\n[9 9 9]"),
        (Severity::Warning, "[0 0 0] «#ff8000» [1 1 1]\n[9 9 9]"),
        (Severity::Warning, "[0 0 0] [9 9 9]\n«#ff8000» orange\n"),
        (Severity::Error, "[0 0 0] «#ff8000»"),
    ] {
        says(severity, &with_stops(stops), &["`[255 128 0]`"]);
    }
    for labelled in [
        "[0 0 0] [255 128 0] #ff8000\n",
        "[0 0 0]\n#ff8000\n[255 128 0]",
        "[0 0 0] #add some red\n[9 9 9] // #ff8000\n",
    ] {
        assert!(diagnostics(&with_stops(labelled)).is_empty(), "{labelled}");
    }
    assert!(diagnostics(&program("", "@t = 0; #ff8000\n")).is_empty());
}

#[test]
fn an_equalize_that_a_pixel_reaches_twice_is_warned_of() {
    let sections = r#"include "spread";
        function $even($x) = equalize($x);
        function $either($x) { if ($x > 0.5) { return $even($x); } return $even(-$x); }"#;
    let with = |statements: &str| {
        program(
            sections,
            &format!("$x = real(current); $y = imag(current); {statements}"),
        )
    };
    for twice in [
        "$a = $even($x) + «$even($y)»;",
        "$a = $spread(0, $x); $b = «$spread(0, $y)»;",
        "if ($x > 0) { $a = $either($x); } $b = «$even($y)»;",
        "for ($k = 0; $k < 2; $k++) { $a = «equalize($x + $k)»; }",
    ] {
        says(Severity::Warning, &with(twice), &["same `equalize`"]);
    }
    for once in [
        "$a = equalize($x) + equalize($y) + $either($x);",
        "$a = $x > 0 ? $even($x) : $even($y);",
        "if ($x > 0.6) { $a = $even($x); } elseif ($x > 0) { $a = $even($y); } else { $a = $even(1); }",
        "for ($k = 0; $k < 2; $k++) { if ($k > $x) { $a = $even($x); break; } }",
    ] {
        assert!(diagnostics(&with(once)).is_empty(), "{once}");
    }
}
