//! Names, literals and functions that the language has beyond Fractorama's.

use crate::support::result_text;

#[test]
fn new_words_are_still_names_in_old_files() {
    let statements =
        "params = 1; function = 2; return = 3; in = 4; list = 5; len = 6; $time = 7; $frame = 8; nearest = 9;
                      result = params + function + return + in + list + len + $time + $frame + nearest;";
    assert_eq!(result_text("", statements), "[45, 0]");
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
