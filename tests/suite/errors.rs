//! What a formula's writer is told.

use frac::{Diagnostic, Formula, RenderOptions, Severity};

use crate::support::{Folder, program};

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    let rendered = Formula::compile(text).and_then(|formula| {
        let renderer = formula.renderer(RenderOptions::new())?;
        renderer.render()?;
        Ok([formula.warnings(), &renderer.warnings()].concat())
    });
    rendered.unwrap_or_else(|error| error.diagnostics().into())
}

/// `marked` has the expected place between `«` and `»`. The message or a hint must have each of `words`.
#[track_caller]
fn says(severity: Severity, marked: &str, words: &[&str]) {
    let (start, end) = (marked.find('«').unwrap(), marked.find('»').unwrap() - '«'.len_utf8());
    let found = diagnostics(&marked.replace(['«', '»'], ""));
    let [only] = &found[..] else { panic!("{marked} gives {found:?}") };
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
        ("$a = «1 < 2»;", &["found a condition"]),
        ("«break»;", &["not inside a loop"]),
        ("z = «r_circle(0, 1)»;", &["`inside`"]),
        ("z = «list(current)»;", &["same for the whole picture"]),
        ("«set_gradient(0.5)»;", &["colour table"]),
        ("«while (true)» { }", &["does not end", "--max-passes"]),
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
    cases.iter().for_each(|(statements, words)| says(Severity::Error, &program("", statements), words));
}

#[test]
fn mistakes_in_sections() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("function f(z) = «f»(z);", "z = f(1);", &["recursive"]),
        ("function f(z) = g(z); function g(z) = «f»(z);", "", &["recursive"]),
        ("function f(z) = 2 * «conj(z)»;", "z = f'(1);", &["derivative", "`conj`"]),
        ("function f(z) = z * «mag(z)»;", "z = f'(1);", &["derivative", "`mag`"]),
        ("function f(z) = «outer»;", "outer = 1; z = f(1);", &["unknown variable"]),
        ("function «$f»($x) { $y = 1; }", "", &["no `return`"]),
        ("function f(z) = z;", "z = «f'»;", &["`f'(...)`"]),
        ("function f(z) { if (true) { «return»; } return z; }", "", &["needs a value"]),
        ("colors { define { [1«,» 2, 3] } }", "", &["no commas"]),
        ("colors { define { [1 2 «300»] } }", "", &["at most 255"]),
    ];
    cases.iter().for_each(|(sections, statements, words)| {
        says(Severity::Error, &program(sections, statements), words)
    });
}

#[test]
fn mistakes_in_whole_files() {
    let cases: &[(&str, &[&str])] = &[
        ("«»", &["empty"]),
        ("«»\0\u{1}\u{2}", &["binary"]),
        ("«FRACTAL» { }", &["capitals"]),
        ("fractal { formula { } «mapping» { (0, 0, 1, 1) => (4, 4) } }", &["out of order"]),
        ("fractal { «mapping» { (0, 0, 0, 1) => (4, 4) } formula { } }", &["no area"]),
        ("fractal { «mapping» { (0, 0, 1 / 0, 1) => (4, 4) } formula { } }", &["not finite"]),
        ("fractal { «mapping» { (0, 0, 1, 1) => (0.4, 4) } formula { } }", &["at least 1 pixel"]),
        ("«Mandel» {\ninit:\n z = 0\nloop:\n z = z^2 + #pixel\nbailout:\n |z| < 4\n}", &["Ultra Fractal"]),
    ];
    cases.iter().for_each(|(text, words)| says(Severity::Error, text, words));
}

#[test]
fn warnings() {
    says(Severity::Warning, &program("", "z = «-current ^ 2»;"), &["`-(z ^ 2)`"]);
    says(
        Severity::Warning,
        &program("", "set_color(1, 2, 3); «set_color(100 * $current_column, 0, 0)»;"),
        &["4 pixels", "out-of-range"],
    );
    says(
        Severity::Warning,
        &program("", "«while ($current_row == 2 && $current_column < 3)» { }"),
        &["3 pixels", "100000 passes"],
    );
}

#[test]
fn silent_surprises_are_warned_of() {
    for (statements, words) in [
        ("if (true) { while («$count» < 3 && false) { } }", &["stays 0", "main loop"][..]),
        ("for ($k = 0; $k < 2; $k++) { $a = 0; while ($a < 2) { $a += 1 + «$count»; } }", &["stays 0"]),
        ("while ($count < 3) { } while («$count» < 2) { }", &["does not change"]),
        ("«set_color_hsv(deg(current) - 180, 255, 255)»;", &["16 pixels", "black"]),
        ("z = «#pixel»;\n    w = 2;", &["comment", "`current`"]),
        ("$a = $count * «7 % 16»;", &["`$a * ($b % $c)`"]),
        ("$a = $count / «7 % 16» * 2;", &["`($a / $b) % $c`"]),
    ] {
        says(Severity::Warning, &program("", statements), words);
    }
    for fine in [
        "while ($count < 3) { $k = 0; while ($k < $count) { $k++; } } $k = 0; while ($k < $count) { $k++; }",
        "if (true) { while ($count < 3) { $count++; } }",
        "$a = $count * (7 % 16) + ($count * 7) % 16 + 7 % 16 * 2; set_color_hsv(-1, 0, 255.5);",
    ] {
        assert!(diagnostics(&program("", fine)).is_empty(), "{fine}");
    }
}

#[test]
fn a_guess_is_by_meaning_or_none() {
    assert!(diagnostics(&program("", "z = band();"))[0].hints().is_empty());
    Folder::new().fails("eval '$x = 2; $x'", 1, "only one expression");
}

#[test]
fn all_name_and_type_errors_come_at_once() {
    let found = diagnostics(&program("", "z = sine(1);\n$a = current;\nw = zz + $a;"));
    assert_eq!(found.iter().map(Diagnostic::line).collect::<Vec<_>>(), [5, 6, 7]);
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
