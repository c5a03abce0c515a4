//! State, private functions, `&` arguments, functions with no value, and stored conditions.

use frac::{Compiler, Complex64, Formula, RenderOptions, Severity, Value};

use crate::{
    deep_support,
    errors::says,
    support::{Folder, program, result_text},
};

#[test]
fn functions_and_the_formula_share_state() {
    let sections = "state { $sum = 10; last = current; @tint = 1; for ($k = 0; $k < 3; $k++) { $sum += 1; } }
        function observe(z) { if (real(z) > 3) { return; } $sum += real(z); last = z; @tint[1] *= 2; }
        function twice(z) { for ($k = 0; $k < 2; $k++) { observe(z); } }
        function $mean() = $sum / $count;
        function scaled(z) = z * z * $sum;
        function shadowed(last) = last;";
    for (statements, expected) in [
        ("result = $sum + last;", "[14, 2]"),
        ("twice(2); result = [$sum, @tint[1]] + last;", "[19, 4]"),
        (
            "while ($count < 5) { observe($count + 1); } result = $mean();",
            "[3.8, 0]",
        ),
        (
            "$sum = 1; if (real(current) > 0) { observe(3); } result = $sum;",
            "[4, 0]",
        ),
        ("result = scaled'(2) + scaled'(1 : 1i);", "[52, 26]"),
        ("result = shadowed(7);", "[7, 0]"),
    ] {
        assert_eq!(result_text(sections, statements), expected, "{statements}");
    }
}

#[test]
fn an_argument_with_an_ampersand_gets_what_the_function_leaves() {
    let sections = "function swap(&a, &b) { was = a; a = b; b = was; }
        function $split($x, &$rest) { $rest = fract($x); return floor($x); }
        function bump(&$x) { $x += 1; }
        function darken(&@color) { @color /= 2; }";
    for (statements, expected) in [
        ("z = 1; w = 2i; swap(&z, &w); result = z - w;", "[-1, 2]"),
        (
            "$whole = $split(2.25, &$part); result = [$whole, $part];",
            "[2, 0.25]",
        ),
        (
            "@v = [2, 4, 6]; bump(&@v[1]); darken(&@v); result = [@v[0], @v[1]];",
            "[1, 2.5]",
        ),
        (
            "a = array(2); a[0] = 5; swap(&a[0], &a[real(current)]); result = a[1] + 1i * a[0];",
            "[5, 0]",
        ),
        (
            "$x = 0; while ($count < 3) { bump(&$x); } result = $x;",
            "[3, 0]",
        ),
    ] {
        assert_eq!(result_text(sections, statements), expected, "{statements}");
    }
}

#[test]
fn a_real_that_is_only_given_conditions_is_one() {
    let sections = "params { $on = true; }
        function $escaped(z) = ssq(z) > 4;
        function $pick($first, $a, $b) = $first ? $a : $b;";
    for (statements, expected) in [
        (
            "$done = false; while (!$done) { $done = $count >= 3; } result = [$count, $done];",
            "[4, 1]",
        ),
        (
            "result = [$escaped(current) ? 5 : 6, $escaped(1) + 2];",
            "[5, 2]",
        ),
        (
            "$copy = $on; result = [$pick($copy, 1, 2), $pick(1 > 2, 1, 2)];",
            "[1, 2]",
        ),
        (
            "$a = $b = true; result = ($a == false || (1 > 2 ? $b : false)) ? 1 : 2;",
            "[2, 0]",
        ),
        (
            "$seen = array(3); $seen[real(current)] = true; result = $seen[1] && !$seen[0] ? 7 : 8;",
            "[7, 0]",
        ),
        ("$n = 1 < 2; $n += 1; result = $n;", "[2, 0]"),
    ] {
        assert_eq!(result_text(sections, statements), expected, "{statements}");
    }
}

#[test]
fn the_new_words_are_still_names() {
    let statements =
        "state = 1; private = 2; array = 3; @v = 5; result = state + private + array + @v[0]--1;";
    assert_eq!(result_text("function array(z) = 4;", statements), "[12, 0]");
    assert_eq!(
        result_text("function array(z) = 4;", "a = array(1); result = a;"),
        "[4, 0]"
    );
}

/// Returns a compiler that finds these modules, and the folder that holds them.
fn with_modules(modules: &[(&str, &str)]) -> (Compiler, Folder) {
    let folder = Folder::new();
    for (name, text) in modules {
        folder.write(name, text);
    }
    (Compiler::new().include(folder.path("")), folder)
}

#[test]
fn state_and_private_functions_stay_in_their_file() {
    let counter = |name: &str, step: u32| {
        format!(
            "state {{ $total = 100; }} private function $step() = {step};
             function ${name}() {{ $total += $step(); return $total; }}"
        )
    };
    let (compiler, _folder) =
        with_modules(&[("a.frm", &counter("a", 1)), ("b.frm", &counter("b", 2))]);
    let includes = r#"include "a.frm"; include "b.frm";"#;
    let sections = format!("{includes} params {{ $total = 5; }} function $step() = 1000;");
    let text = program(&sections, "$a(); result = [$a() + $b(), $total + $step()];");
    let renderer = compiler
        .compile(text)
        .unwrap()
        .renderer(RenderOptions::new())
        .unwrap();
    let sample = renderer.evaluate(Complex64::ZERO).unwrap();
    assert_eq!(
        sample.get("result"),
        Some(&Value::Complex(Complex64::new(204.0, 1005.0)))
    );

    for (statements, cause) in [
        ("$x = $step();", "`private`"),
        ("$x = $total;", "another file"),
    ] {
        let error = compiler.compile(program(includes, statements)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let formula = Formula::compile(program("private function f(z) = z;", "z = f(1);")).unwrap();
    assert!(
        formula
            .set("f(z)", "2")
            .unwrap_err()
            .to_string()
            .contains("`private`")
    );
}

#[test]
fn each_run_of_scatter_has_its_own_state() {
    let sections = "state { $n = 0; } function count() { $n += 1; }
        scatter(64) { count(); count(); plot([0, 0], 0, $n); }";
    let text = program(sections, "count(); result = [max_hits(), $n];");
    assert_eq!(
        crate::support::result_at(&text, Complex64::ZERO),
        Complex64::new(128.0, 1.0)
    );
}

#[test]
fn a_statistic_in_a_module_compiles_as_one_written_by_hand() {
    let module = "state { $sum = 0; $nearest = 1e9; }
        function observe(z) { $sum += sin(5 * rad(z)); $nearest = min($nearest, mag(z)); }
        function $escaped(z) = ssq(z) > 256;
        function $shade() = $sum / $count + $nearest;";
    let (compiler, _folder) = with_modules(&[("stripes.frm", module)]);
    let by_module = deep_support::formula(
        r#"include "stripes.frm";"#,
        "z = 0; while ($count < 500 && !$escaped(z)) { z = z ^ 2 + current; observe(z); }
         $value = $shade(); set_color(0, 0, clamp(99 * $value, 0, 255));",
    );
    let by_hand = deep_support::formula(
        "",
        "$sum = 0; $nearest = 1e9; z = 0;
         while ($count < 500 && !(ssq(z) > 256)) {
           z = z ^ 2 + current; $sum += sin(5 * rad(z)); $nearest = min($nearest, mag(z));
         }
         $value = $sum / $count + $nearest; set_color(0, 0, clamp(99 * $value, 0, 255));",
    );
    let [by_module, by_hand] = [by_module, by_hand].map(|text| compiler.compile(text).unwrap());
    for zoom in ["1", "1e30"] {
        let view = deep_support::at(&by_hand, "0,1", zoom);
        let values = |formula| deep_support::values(formula, &view, "$value");
        assert_eq!(values(&by_module), values(&by_hand));
        assert_eq!(deep_support::is_perturbed(&by_module, &view), zoom != "1");
    }
}

#[test]
fn a_picture_with_a_new_form_needs_format_4() {
    let format_of = |sections: &str, statements: &str| {
        let folder = Folder::with("a.frm", program(sections, statements));
        let json = frac::files::Recipe::open(folder.path("a.frm"))
            .unwrap()
            .to_json()
            .unwrap();
        serde_json::from_str::<serde_json::Value>(&json).unwrap()["format"].clone()
    };
    assert_eq!(
        format_of(
            "params { $on = true; }",
            "$on = 1 < 2; if ($on) { @v = 1; @v[0] = 2; }"
        ),
        3
    );
    for (sections, statements) in [
        ("state { }", ""),
        ("keep_nan;", ""),
        ("private function f(z) = z;", ""),
        ("function f(&z) = z;", ""),
        ("function f(z[]) = 1;", ""),
        ("function f(z) { }", ""),
        ("", "$a = array(1);"),
        ("", "$a = true;"),
        ("", "@v = 1; @v[0]++;"),
        ("params { $on = true; }", "$a = $on; if ($a) { }"),
    ] {
        assert_eq!(
            format_of(sections, statements),
            4,
            "{sections} {statements}"
        );
    }
}

#[test]
fn mistakes() {
    const SWAP: &str = "function swap(&a, &b) { was = a; a = b; b = was; }";
    const KEEPS: &str = "state { $n = 0; } function f(z) { $n++; return z; }";
    let cases: &[(&str, &str, &[&str])] = &[
        (
            SWAP,
            "z = w = 1; swap(&z, «w»);",
            &["has to say so", "`&w`"],
        ),
        (SWAP, "z = 1; swap(&z, «2»);", &["a variable or an element"]),
        (SWAP, "z = 1; swap(&z, &«z»);", &["twice"]),
        (SWAP, "z = 1; swap(&z, &«w»);", &["unknown variable"]),
        (
            SWAP,
            "z = 1; $x = 1; swap(&z, &«$x»);",
            &["a complex value", "not converted"],
        ),
        (SWAP, "z = w = 1; z = «swap(&z, &w)»;", &["no `return`"]),
        (SWAP, "z = w = 1; «swap'(&z, &w)»;", &["no derivative"]),
        ("", "z = 1; z = sin(«&»z);", &["takes no `&`"]),
        ("", "z = 1; w = «&»z;", &["only start an argument"]),
        (
            "function f(«*»z) = z;",
            "",
            &["no pointers", "`swap(&z, &w);`"],
        ),
        ("", "(a«,» b) = sin(1);", &["one target", "`f(z, &a, &b);`"]),
        ("", "a«,» b = sin(1);", &["one target"]),
        ("", "«[$a, $b]» = sin(1);", &["`f(z, &a, &b);`"]),
        (
            KEEPS,
            "z = «f'(1)»;",
            &["assigns to state", "no derivative"],
        ),
        (
            KEEPS,
            "roots = find_roots(«f», -1, 1);",
            &["cannot use state"],
        ),
        (
            &format!("{KEEPS} params {{ c = «f(1)»; }}"),
            "",
            &["uses state"],
        ),
        ("state { «$count» = 1; }", "", &["predefined"]),
        (
            "params { $a = 1; } state { «$a» = 2; }",
            "",
            &["already a parameter"],
        ),
        ("state { a = «list(1)»; }", "", &["`params`"]),
        (
            "function «f»(z) { $sum = 1; }",
            "",
            &["no `return`", "`state`"],
        ),
        ("private «state» { }", "", &["only a function"]),
        (
            "",
            "$done = false; while (!«$done») { $done = 2; }",
            &["a condition", "only ever given"],
        ),
        (
            "function $f($on) = «$on» ? 1 : 2;",
            "z = $f(true) + $f(3);",
            &["expected a condition"],
        ),
    ];
    for (sections, statements, words) in cases {
        says(Severity::Error, &program(sections, statements), words);
    }
}
