//! The meaning of Ultra Fractal's formulas. The expected values follow from its manual.

use std::f64::consts::{E, PI};

use frac::{Compiler, Complex64, Formula, ParameterKind, RenderOptions, Source};

use crate::support::result_at;

/// A map that runs these statements, and then escapes. They may be followed by a `default:` section.
fn map(statements: &str) -> Source {
    let text = format!("Test {{\nbailout:\nfalse\ninit:\n{statements}\n}}");
    Source::new("test.ufm", &text)
}

/// The complex variable `result` after these statements, at the point 1 + 2i.
fn result(statements: &str) -> Complex64 {
    let formula = Formula::compile(map(statements)).unwrap_or_else(|error| panic!("{error}"));
    result_at(formula.source().text(), Complex64::new(1.0, 2.0))
}

#[track_caller]
fn assert_results(cases: &[(&str, f64, f64)]) {
    for &(statements, re, im) in cases {
        let found = result(statements);
        let error = (found - Complex64::new(re, im)).norm();
        assert!(error < 1e-12, "{statements}\ngives {found}");
    }
}

#[test]
fn operators_bind_as_ultra_fractal_s_do() {
    assert_results(&[
        ("result = 2 ^ 3 ^ 2", 64.0, 0.0),
        ("result = -2 ^ 2", 4.0, 0.0),
        ("result = 2 * 7 % 4", 2.0, 0.0),
        ("result = 1 - (2 - 3) - 4 / (2 / 4)", -6.0, 0.0),
        ("result = true || true && false", 0.0, 0.0),
        (
            "result = real(#pixel) > 0 || |#pixel| > 0 && |#pixel| < 0",
            0.0,
            0.0,
        ),
        ("result = !0 + 1", 2.0, 0.0),
        ("result = 3 > 2 > 1", 0.0, 0.0),
        ("result = |#pixel| + |(|2i|)|", 21.0, 0.0),
        ("result = (#pixel < (2, -9)) + 2 * (#pixel == 1)", 1.0, 0.0),
        ("a = b = #pixel, result = a + b", 2.0, 4.0),
        (
            "int n = 1, bool b = |#pixel| < 0 && (n = 5) > 0, result = n",
            1.0,
            0.0,
        ),
    ]);
}

#[test]
fn types_decide_what_an_operation_means() {
    assert_results(&[
        ("int n = 7, result = n / 2", 3.5, 0.0),
        ("float x = (-2) ^ 3, result = x", 8.0, 0.0),
        ("result = 4 + (-2) ^ 3", -4.0, 0.0),
        ("result = sqrt(-1)", 0.0, 1.0),
        ("float x = log(-#e), result = x", 1.0, 0.0),
        ("result = log(-1)", 0.0, PI),
        ("result = (0, 0) ^ 0", 0.0, 0.0),
        (
            "int a = -7, int b = 0, result = a % 3 + flip(a % b)",
            -1.0,
            0.0,
        ),
        ("float x = 5.5, result = x % -2", 1.5, 0.0),
        ("int n = 2147483647, result = n + 1", -2147483648.0, 0.0),
        ("int n = 1103515245, result = n * n", -1029531031.0, 0.0),
        ("float x = sqrt(-real(#pixel)), result = isNaN(x)", 1.0, 0.0),
        ("float x = log(0), result = isInf(x) && x < 0", 1.0, 0.0),
        ("bool b = 0.5, result = b + b + never", 2.0, 0.0),
    ]);
}

#[test]
fn builtins_have_ultra_fractal_s_values() {
    assert_results(&[
        ("result = abs((-1, -2))", 1.0, 2.0),
        ("result = flip(#pixel) + conj(#pixel)", 3.0, -1.0),
        ("result = cabs((3, 4)) + recip(2i)", 5.0, -0.5),
        ("result = atan2((0, -1))", -PI / 2.0, 0.0),
        ("result = round((-3.5, 2.5)) + trunc(-1.9)", -5.0, 3.0),
        ("result = real(acosh((-2, 0)))", 2f64.acosh(), 0.0),
        ("float x = asinh(-1e9), result = x", -(1e9f64.asinh()), 0.0),
        ("result = cotan(1) + e", 1.0 / 1f64.tan() + E, 0.0),
        (
            "color c = hsl(2, 1, 0.5), result = (green(c), hue(c))",
            1.0,
            2.0,
        ),
        (
            "color c = blend(rgba(0, 0, 0, 0), rgb(1, 1, 1), 0.25) * 2, result = (red(c), alpha(c))",
            0.5,
            0.5,
        ),
        (
            "result = random(7) == random(7) && random(7) != random(8)",
            1.0,
            0.0,
        ),
    ]);
}

#[test]
fn loops_arrays_and_functions_run() {
    assert_results(&[
        (
            "int k = 0\nwhile k < 4\nresult = result + k, k = k + 1\nendwhile\nrepeat\nresult = 2 * result\nuntil true",
            12.0,
            0.0,
        ),
        (
            "int a[2, 3], a[1, 0] = 5, a[0, 3] = 9, a[-1, 0] = 9, result = (a[1, 0], a[0, 3] + a[2, 0])",
            5.0,
            0.0,
        ),
        (
            "float a[2], float b[2], a[1] = 3, b = a, a[1] = 4, result = (a[1], b[1])",
            4.0,
            3.0,
        ),
        (
            "int a[], setLength(a, 5), a[1] = 1, setLength(a, 2), a[3] = 1, result = (length(a), a[1] + a[3])",
            2.0,
            0.0,
        ),
        (
            "int calls = 0, int n = 4, twice(n), result = (n, calls)
             func twice(int &k)\n k = 2 * k, calls = calls + 1\n endfunc",
            8.0,
            1.0,
        ),
        (
            "bool func isLeft(const complex w)\n if w < 0\n return true\n endif\n endfunc
             result = (isLeft(-#pixel), isLeft(#pixel))",
            1.0,
            0.0,
        ),
    ]);
}

#[test]
fn text_is_read_in_all_its_forms() {
    assert_results(&[
        ("RESULT_ = 1, result = Result_ + #PIXEL ; + 5", 2.0, 2.0),
        ("result = 1\\\n   2 +\n 3", 15.0, 0.0),
        ("x = 1\r\ny = 2\rresult = x + y", 3.0, 0.0),
        (
            "$define A\n$ifdef VER50\n$ifdef B\nresult = 1\n$else\nresult = 2\n$endif\n$endif",
            2.0,
            0.0,
        ),
        // These mean something else in frac's language.
        (
            "int count = 2, for = 3, current = 4, result = count * for * current",
            24.0,
            0.0,
        ),
    ]);
}

#[test]
fn parameters_have_their_types_and_defaults() {
    assert_results(&[
        (
            "int n = @n, result = n + @c + p1\ndefault:\nparam n\ndefault = 4\nendparam",
            4.0,
            0.0,
        ),
        ("result = @f(#pi / 2) + fn1(0)", 1.0, 0.0),
        (
            "result = @f(#pixel)\ndefault:\nfunc f\ndefault = sqr()\nendfunc",
            -3.0,
            4.0,
        ),
        (
            "@x = @x + 1, result = @x\ndefault:\nfloat param x\ndefault = 0.5\nendparam",
            1.5,
            0.0,
        ),
        (
            "result = (@m, @m == \"B;\")\ndefault:\nparam m\nenum = \"a\" \"b;\"\ndefault = \"b;\"\nendparam",
            1.0,
            1.0,
        ),
    ]);
}

#[test]
fn parameters_keep_their_names_captions_and_choices() {
    let file = Source::new("maps.ufm", include_str!("../ultra_fractal/maps.ufm"));
    let formula = Compiler::new().entry("shapes").compile(file).unwrap();
    let names: Vec<_> = formula.parameters().iter().map(|p| p.name()).collect();
    assert_eq!(
        names,
        [
            "maxiter", "shape", "start", "bailout", "drifts", "period", "outer"
        ]
    );
    let shape = &formula.parameters()[1];
    assert_eq!(shape.help(), "Shape");
    let ParameterKind::Choice(choices) = shape.kind() else {
        panic!("{shape:?}");
    };
    assert_eq!(choices[..], ["Mandelbrot", "Burning ship", "Tricorn"]);
    assert!(formula.warnings().is_empty());

    // The orbit of 1 + 2i escapes at its third point.
    let last = |formula: Formula| {
        let renderer = formula.renderer(RenderOptions::new()).unwrap();
        let sample = renderer.evaluate(Complex64::new(1.0, 2.0)).unwrap();
        sample.get("z").unwrap().as_complex().unwrap()
    };
    assert_eq!(last(formula.clone()), Complex64::new(-31.0, -22.0));
    assert_eq!(
        last(formula.set("shape", "Burning ship").unwrap()),
        Complex64::new(-31.0, 26.0)
    );
    assert_eq!(
        last(formula.set("outer", "ident").unwrap()),
        Complex64::new(6.0, 12.0)
    );
    let error = formula.set("period", "2.5").unwrap_err().to_string();
    assert!(error.contains("whole number"), "{error}");
}

#[test]
fn a_long_formula_keeps_only_the_branch_that_is_chosen() {
    let mut text = "if @pick == 0\nresult = 0\n".to_owned();
    for k in 1..2000 {
        text += &format!("elseif @pick == {k}\nresult = {k} * @factor\n");
    }
    text += "else\nimport \"common.ulb\"\nendif\n";
    text += "default:\nint param pick\ndefault = 7\nendparam\nfloat param factor\ndefault = 2\nendparam";
    let formula = Formula::compile(map(&text)).unwrap();
    assert!(formula.source().text().lines().count() < 100);
    assert_eq!(result(&text).re, 14.0);

    let changed = formula
        .set("factor", "3")
        .unwrap()
        .set("pick", "1999")
        .unwrap();
    let renderer = changed.renderer(RenderOptions::new()).unwrap();
    let sample = renderer.evaluate(Complex64::ZERO).unwrap();
    assert_eq!(
        sample.get("result").unwrap().as_complex().unwrap().re,
        5997.0
    );
    let error = formula.set("pick", "-1").unwrap_err().to_string();
    assert!(error.contains("classes"), "{error}");
}

#[test]
fn faults_and_refusals_name_their_cause_and_their_place() {
    for (statements, cause, place) in [
        ("import \"common.ulb\"", "classes", "import \"common.ulb\""),
        ("z = new Thing(0)", "`new`", "new Thing(0)"),
        (
            "z = @t\ndefault:\nTrap param t\nendparam",
            "class `Trap`",
            "@t",
        ),
        ("Image i = new @i", "image parameters", "Image i = new @i"),
        ("int a[#width], a[0] = 1", "`#width`", "#width"),
        (
            "func f()\ng()\nendfunc\nfunc g()\nF()\nendfunc\nf()",
            "calls itself",
            "F",
        ),
        ("float x = #pixel", "type complex", "#pixel"),
        ("int n = 1.5", "type float", "1.5"),
        ("#pixel = 0", "cannot assign", "#pixel"),
        ("z = cube(z)", "no function `cube`", "cube"),
        ("if z < 1\nz = 0", "no `endif`", "if z < 1"),
        ("z = 1 ? 2", "cannot stand here", "?"),
        ("$include x", "no directive", "$include x"),
    ] {
        let source = map(statements);
        let error = Formula::compile(source.clone()).unwrap_err();
        let first = &error.diagnostics()[0];
        assert!(first.message().contains(cause), "{error}");
        assert_eq!(&source.text()[first.range()], place, "{error}");
    }
}

#[test]
fn all_guesses_share_one_warning() {
    let formula = Formula::compile(map("z = -z ^ 2 + random(1) + random(2)")).unwrap();
    let [warning] = formula.warnings() else {
        panic!("{:?}", formula.warnings());
    };
    let text = warning.to_string();
    assert!(
        text.contains("`-x^2`") && text.contains("`random`"),
        "{text}"
    );

    let unused = map("z = (-z) ^ 2\nif @b\nz = random(1)\nendif\ndefault:\nbool param b\nendparam");
    assert!(Formula::compile(unused).unwrap().warnings().is_empty());
}
