//! Names, literals and functions that the language has beyond Fractorama's.

use crate::support::{Folder, program, result_text};

#[test]
fn new_words_are_still_names_in_old_files() {
    let statements =
        "params = 1; function = 2; return = 3; in = 4; list = 5; len = 6; $time = 7; $frame = 8; nearest = 9;
                      result = params + function + return + in + list + len + $time + $frame + nearest;";
    assert_eq!(result_text("", statements), "[45, 0]");
}

#[test]
fn keep_nan_lets_real_variables_hold_a_nan() {
    let functions = "state { $shared = 0; }
        function $local($x) { $y = $x; return $y; }
        function give(&$x, $value) { $x = $value; $shared = $value; }";
    for statements in [
        "$x = NAN;",
        "$x = 1; $x += NAN;",
        "$x = NAN; $x++; $x--;",
        "$x = 0; while ($count < 3) { $x = $count == 2 ? NAN : $x + 1; }",
        "$a = array(300); $a[imag(current)] = NAN; $x = $a[2];",
        "$x = $local(NAN);",
        "give(&$x, NAN);",
        "give(&$y, NAN); $x = $shared;",
    ] {
        let statements = statements.replace("NAN", "sqrt(-real(current))");
        let statements = format!("{statements} result = $x == $x ? $x : 7;");
        assert_eq!(
            result_text(functions, &statements),
            "[0, 0]",
            "{statements}"
        );
        let keeping = format!("keep_nan; {functions}");
        assert_eq!(result_text(&keeping, &statements), "[7, 0]", "{statements}");
    }
    assert_eq!(
        result_text("", "keep_nan = 2; keep_nan; result = keep_nan;"),
        "[2, 0]"
    );
}

#[test]
fn keep_nan_leaves_modules_alone() {
    let folder = Folder::with("m.frm", "function $stored($x) { $y = $x; return $y; }");
    let statements = "$x = $stored(sqrt(-1 - real(current))); set_color($x == 0 ? 255 : 0, 0, 0);";
    folder.write("a.frm", program("keep_nan; include \"m.frm\";", statements));
    assert_eq!(folder.render("a.frm").at(0, 0), [255, 0, 0]);
    folder.write("m.frm", "keep_nan;");
    folder.fails("check a.frm", 1, "a module cannot have a `keep_nan`");
}

#[test]
fn imaginary_numbers() {
    assert_eq!(
        result_text(
            "",
            "i = 5; result = -0.8 + 0.156i + 1e-3i * 2i + complex(1, 2) * i;"
        ),
        "[4.198, 10.156]"
    );
    assert_eq!(
        result_text("params { $n = 2in (1, 3); }", "result = $n + .5i;"),
        "[2, 0.5]"
    );
}

#[test]
fn a_function_has_its_own_variables() {
    let sections = "function $f($x) { if ($x > 1) { $kept = 5; } $x += $kept; z = 9; return $x + imag(current); }";
    assert_eq!(
        result_text(
            sections,
            "$x = 2; z = 1; result = [$f($x), $f(1)] * z + $x;"
        ),
        "[11, 3]"
    );
}
