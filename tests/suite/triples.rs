//! Triples, named gradients, and derivatives along a direction.

use frac::{Compiler, Complex64, Formula, RenderOptions, Severity, Value};

use crate::{
    deep_support,
    errors::says,
    support::{Folder, program, result_at},
};

#[test]
fn operators_and_functions_work_part_by_part() {
    for (expression, expected) in [
        ("[1, 2, 3] + 1", [2.0, 3.0, 4.0]),
        ("12 / [1, 2, 3] - [1, 1, 2] * 2", [10.0, 4.0, 0.0]),
        ("-([1, 2, 3] ^ 2)", [-1.0, -4.0, -9.0]),
        ("2 ^ [1, 2, 3] % 5", [2.0, 4.0, 3.0]),
        ("1 > 2 ? [1, 2, 3] : 7", [7.0; 3]),
        ("mix(0, [10, 20, 30], [0, 0.5, 1])", [0.0, 10.0, 30.0]),
        ("clamp([-1, 0.5, 9], 0, 1)", [0.0, 0.5, 1.0]),
        ("min([1, 5, 3], 2) + max(0, [-1, 0, 1])", [1.0, 2.0, 3.0]),
        ("sqrt(abs(floor([-3.5, 9.5, 0])))", [2.0, 3.0, 0.0]),
        (
            "fract([1.25, -0.25, 0]) + fmod([5, 6, 7], 3)",
            [2.25, 0.75, 1.0],
        ),
        ("cross([1, 2, 3], [4, 5, 6])", [-3.0, 6.0, -3.0]),
        (
            "[dot([1, 2, 3], [4, 5, 6]), mag([2, 3, 6]), ssq([1, 2, 3])]",
            [32.0, 7.0, 14.0],
        ),
        ("hsv(120, 255, 200)", [0.0, 200.0, 0.0]),
    ] {
        assert_eq!(
            Compiler::new().evaluate(expression).unwrap(),
            Value::Triple(expected),
            "{expression}"
        );
    }
}

#[test]
fn a_triple_can_be_a_variable_an_argument_and_a_result() {
    let functions = "params { $k = 2; }
        function @turned(@v) { @v = [@v[1], @v[2], @v[0]]; return @v; }
        function $first(@v) = @v[0];";
    for (statements, expected) in [
        (
            "@v = [1, 2, 3]; @v = [@v[1], @v[0], 0]; result = [@v[0], @v[1]];",
            [2.0, 1.0],
        ),
        (
            "@v = [1, 2, 3]; result = [$first(@turned(@v)), @v[0]];",
            [2.0, 1.0],
        ),
        (
            "@v = 1; @w = @v++; @v *= [1, 2, 3]; result = [@v[$k], @w[$k - 2]];",
            [6.0, 1.0],
        ),
        (
            "@v = 0; @v[1] = 5; @v[$k] += 7; result = [@v[0] + @v[1], @v[2]];",
            [5.0, 7.0],
        ),
        (
            "@v = [1, 2, real(current)]; result = 0; for ($j = 0; $j < 3; $j++) { result += @v[$j]; }",
            [7.0, 0.0],
        ),
        (
            "@v = 1; while (@v[2] < real(current)) { @v += [1, 0, 0.5]; } result = [@v[0], $count];",
            [7.0, 6.0],
        ),
        (
            "@v = 1; v = 2; $v = 3; result = [@v[0], 0] + v * $v;",
            [7.0, 0.0],
        ),
    ] {
        let result = result_at(&program(functions, statements), 4.0.into());
        assert_eq!([result.re, result.im], expected, "{statements}");
    }
}

#[test]
fn a_triple_costs_what_three_reals_do() {
    let instructions = |statements| {
        Formula::compile(program("", statements))
            .unwrap()
            .renderer(RenderOptions::new())
            .unwrap()
            .explain()
            .lines()
            .count()
    };
    assert_eq!(
        instructions(
            "@c = [real(current), imag(current), 3] * 90 + 1; set_color(@c[0], @c[1], @c[2]);"
        ),
        instructions("set_color(real(current) * 90 + 1, imag(current) * 90 + 1, 271);")
    );
}

#[test]
fn a_colour_is_clamped_and_a_nan_is_warned_of() {
    let folder = Folder::with("a.frm", program("", "set_color([-5, 300, 7.9]);"));
    assert!(!folder.run("render a.frm").stderr.contains("warning"));
    assert_eq!(folder.picture("a.png").at(0, 0), [0, 255, 7]);
    folder.write(
        "a.frm",
        program(
            "",
            "set_color(1, 2, 3); @c = [9, sqrt(-1 - real(current)), 9]; set_color(@c);",
        ),
    );
    assert!(
        folder
            .run("render a.frm")
            .stderr
            .contains("the green level is nan")
    );
    assert_eq!(folder.picture("a.png").at(0, 0), [1, 2, 3]);
}

#[test]
fn gradients_have_names_and_can_be_replaced() {
    let colors = "colors { define sea { [0 0 10] [0 0 21] } define { [10 0 0] [30 0 0] } define sky { [0 40 0] } }";
    let statements =
        "set_color(gradient(0.5) + 2 * gradient(sea, 0.5) + gradient(sky, 9) + get_entry(1));";
    let folder = Folder::with("a.frm", program(colors, statements));
    folder.write("x.map", "1 1 1\n");
    folder.write("sea=y.map", "2 2 2\n");
    assert_eq!(folder.render("a.frm").at(0, 0), [50, 40, 31]);
    assert_eq!(
        folder.render("a.frm --palette sea=y.map").at(0, 0),
        [2, 42, 33]
    );
    folder.run("render a.frm --palette sea=magma --palette sky=x.map --palette sea=x.map");
    assert_eq!(folder.render("a.png").at(0, 0), [53, 3, 3]);
    folder.fails("render a.frm --palette see=magma", 1, "did you mean `sea`?");
}

#[test]
fn triples_are_printed_traced_and_written_as_values() {
    let statements =
        "@v = [1, real(current), 0.5]; while ($count < 2) { @v *= 2; } println(\"v\" . @v);";
    let folder = Folder::with("a.frm", program("", statements));
    assert!(
        folder
            .run("render a.frm")
            .text()
            .starts_with("v[4, 0, 2]\n")
    );
    assert!(
        folder
            .run("trace a.frm --pixel 3,0")
            .text()
            .contains("[2, 2, 1]")
    );
    assert!(
        folder
            .run("trace a.frm --pixel 3,0 --json")
            .text()
            .contains("\"final\":[2.0,[4.0,4.0,2.0]]")
    );
    folder.run("render a.frm --size 2x1 --stretch --value v -o v.csv");
    assert_eq!(folder.read("v.csv"), b"4.0,0.0,2.0,4.0,4.0,2.0\n");
    folder.run("render a.frm --size 2x1 --stretch --value @v[1] -o v.csv");
    assert_eq!(folder.read("v.csv"), b"0.0,4.0\n");
    folder.run("render a.frm --value @v -o v.npy");
    assert!(
        String::from_utf8_lossy(&folder.read("v.npy"))
            .contains("'<f8', 'fortran_order': False, 'shape': (4, 4, 3)")
    );
    assert_eq!(folder.read("v.npy").len(), 128 + 4 * 4 * 3 * 8);
}

#[test]
fn derivatives_go_through_triples_and_along_directions() {
    let functions = "function @curve($t) = [$t, $t ^ 2, $t ^ 3];
        function $far($t) = mag(cross(@curve($t), [0, 0, 1]));
        function $ball(@p) = mag(@p) - 1;
        function ship(z, c) = [abs(real(z)), abs(imag(z))] ^ 2 + c;
        function mixed(z) = conj(z) * ssq(z) + [mag(z), arg(z)];
        function rough(z) = noise(z);";
    for (statements, expected) in [
        (
            "@v = @curve'(2); @w = @curve''(2); result = [@v[2], @w[1]];",
            [12.0, 2.0],
        ),
        ("result = $far'(0.75);", [1.7, 0.0]),
        ("result = $ball'([2, 3, 6] : [0, 7, 0]);", [3.0, 0.0]),
        ("result = ship'([-1, 2], 0 : 1, 1i);", [-2.0, -3.0]),
        ("result = mixed'([3, 4] : 1);", [43.6, -24.16]),
        ("result = 1 > 2 ? rough'(current : 1) : 5;", [5.0, 0.0]),
    ] {
        let result = result_at(&program(functions, statements), Complex64::ZERO);
        assert!(
            (result - Complex64::new(expected[0], expected[1])).norm() < 1e-12,
            "{statements} gives {result}"
        );
    }
}

#[test]
fn a_deep_zoom_takes_an_orbit_that_is_held_in_a_triple() {
    let counts = |sections, statements| {
        let formula = Formula::compile(deep_support::formula(sections, statements)).unwrap();
        deep_support::values(
            &formula,
            &deep_support::at(&formula, "0,1", "1e40"),
            "$count",
        )
    };
    let plain = counts(
        "",
        "z = 0; while ($count < 500 && ssq(z) < 4) { z = z ^ 2 + current; }",
    );
    let held = counts(
        "params { @start = [0, 0, 0]; $flip = false; }",
        "@v = @start; while ($count < 500 && ssq(@v) < 4) {
           @v = [@v[0] ^ 2 - @v[1] ^ 2, ($flip ? -2 : 2) * @v[0] * @v[1], 0] + [real(current), imag(current), 0];
         }",
    );
    assert!(plain.iter().any(|count| *count != plain[0]));
    assert_eq!(held, plain);
}

#[test]
fn mistakes() {
    let sections = "colors { define sea { [0 0 9] } } function $f(@p) = @p[0]; function g(z) = z;";
    for (statements, words) in [
        ("@c = «vec3»(1, 2, 3);", &["`[$x, $y, $z]`"][..]),
        ("«vec3» c = [1, 2, 3];", &["write `@c = ...`"]),
        ("@c = [255 «128» 0];", &["write `[255, 128, 0]`"]),
        ("set_color([255 «128» 0]);", &["write `[255, 128, 0]`"]),
        ("@c = 1; $r = @c«.»r;", &["write `@c[0]`"]),
        ("@c = 1; set_color(@c«.»b, 0, 0);", &["write `@c[2]`"]),
        ("@c = [1, 2, 3«,» 4];", &["the three of a triple"]),
        ("c = «[1, 2, 3]»;", &["write `@c`"]),
        ("@c = «current»;", &["three real parts"]),
        (
            "@c = [1, 2, 3] * «current»;",
            &["`*` needs a triple or a real value"],
        ),
        ("@c = arg(«[1, 2, 3]»);", &["`@v[0]`"]),
        ("@c = 1; if («@c» < 2) { }", &["this is a triple"]),
        ("@c = 1; $a = @c[«3»];", &["0, 1 and 2"]),
        ("@c = 1; $a = @c[«1 / 2»];", &["0, 1 and 2", "0.5"]),
        ("@c = 1; $a = @c[«real(current)»];", &["must be fixed"]),
        ("@c = 1; $a = «$c»;", &["did you mean `@c`?"]),
        ("«@c»[0] = 1;", &["unknown variable"]),
        ("@c = gradient(«see», 0);", &["did you mean `sea`?"]),
        ("@c = «sea»;", &["`gradient(sea, $t)`"]),
        ("@c = «gradient(0)»;", &["a colour table"]),
        ("$a = «$f'([1, 2, 3])»;", &["needs a direction"]),
        ("z = «g'(1 : 2, 3)»;", &["one rate for each argument"]),
        ("z = g''(1 «:» 2);", &["only a first derivative"]),
    ] {
        says(Severity::Error, &program(sections, statements), words);
    }
    for (sections, statements, words) in [
        ("function f(z) = «[1, 2, 3]»;", "", &["starts with `@`"][..]),
        ("colors { define «sea» { } }", "", &["no colours"]),
        (
            "colors { define a { [1 1 1] } define «a» { [1 1 1] } }",
            "",
            &["already a gradient"],
        ),
        (
            "function f(z) = «noise(z)»;",
            "z = f'(current : 1);",
            &["through `noise`"],
        ),
        (
            "function @f($x) = «hsv($x, 9, 9)»;",
            "@c = @f'(1);",
            &["through `hsv`"],
        ),
    ] {
        says(Severity::Error, &program(sections, statements), words);
    }
}
