//! A stranger's formula: large ones compile on a small stack, and larger ones are refused.

use frac::{Compiler, Error, Formula, Limits, RenderOptions, files::Recipe};

use crate::support::{Folder, program};

/// Joins the pieces for the numbers from 0 up to `count`.
fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// Compiles and renders on a stack of 2 MiB, and returns the final value of `$a` in the top left pixel.
fn run(text: String, limits: Limits) -> Result<f64, Error> {
    let work = move || {
        let renderer = Compiler::new()
            .limits(limits)
            .compile(text)?
            .renderer(RenderOptions::new().on_print(|_| Ok(())))?;
        renderer.render()?;
        Ok(renderer.values("$a", renderer.view().area())?[0].re)
    };
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap()
}

#[test]
fn large_formulas_run_on_a_small_stack() {
    let cases = [
        ("$a += 1;".repeat(50_000), 50_000.0),
        (format!("$a = 1{};", " + $a + 2".repeat(25_000)), 50_001.0),
        (
            format!("$a = {}$a{};", "(".repeat(100), " + 1)".repeat(100)),
            100.0,
        ),
        (
            format!(
                "{}{}",
                "if ($a < 500) { $a = abs($a) + 1; ".repeat(200),
                "}".repeat(200)
            ),
            200.0,
        ),
        (
            format!(
                "if ($a > 0) {{ }} {} else {{ $a = 7; }}",
                repeated(5000, |k| format!("elseif ($a > {k}) {{ $a = {k}; }}"))
            ),
            7.0,
        ),
        (
            format!(
                "while ($count < 1) {{ {} }}",
                repeated(5000, |k| format!(
                    "if ($a == {}) {{ break; }} $a++;",
                    9998 - k
                ))
            ),
            4999.0,
        ),
    ];
    for (statements, expected) in cases {
        assert_eq!(
            run(
                program("", &format!("$a = real(current); {statements}")),
                Limits::default()
            )
            .unwrap(),
            expected
        );
    }
}

#[test]
fn past_a_limit_there_is_a_refusal_that_names_it() {
    let doubling = repeated(40, |k| {
        format!("function f{k}(z) = f{0}(z) + f{0}(z + 1);", k + 1)
    }) + "function f40(z) = z;";
    let cases = [
        (
            program("", &format!("// {}", "x".repeat(9 << 20))),
            "8388608 bytes",
        ),
        (program("", &"z=1;".repeat(400_000)), "1500000 tokens"),
        (
            program(
                "",
                &format!("z = {}1{};", "(".repeat(100_000), ")".repeat(100_000)),
            ),
            "256 levels",
        ),
        (
            program("", &format!("z = {}1;", "- ".repeat(10_000))),
            "256 levels",
        ),
        (
            program("", &format!("z = {}1;", "z = ".repeat(10_000))),
            "256 levels",
        ),
        (
            program("colors { define { repeat(1000000000) { [1 2 3] } } }", ""),
            "1048576 entries",
        ),
        (
            program("colors { define(2000000000) { [1 2 3] } }", ""),
            "1048576 entries",
        ),
        (program(&doubling, "z = f0(1);"), "2000000 operations"),
        (
            program(
                "function f(z) = tan(z);",
                &format!("z = f{}(1);", "'".repeat(40)),
            ),
            "2000000 operations",
        ),
        (
            program("", &format!("z = list(0{});", ", 1".repeat(5000))),
            "4096 entries",
        ),
        (
            program("", "").replace(
                "mapping",
                &format!(
                    "params {{ {} }} mapping",
                    repeated(1025, |k| format!("p{k} = 1;"))
                ),
            ),
            "1024 parameters",
        ),
        (
            program("", "").replace("(4, 4)", "(1e9, 4)"),
            "1000000 pixels",
        ),
        (
            program("", "").replace("(4, 4)", "(100000, 100000)"),
            "1073741824 bytes",
        ),
    ];
    for (text, limit) in cases {
        let message = run(text, Limits::default()).unwrap_err().to_string();
        assert!(message.contains(limit), "{limit}: {message}");
    }
}

#[test]
fn limits_can_be_lowered() {
    let mut limits = Limits::default();
    limits.registers = 20;
    limits.print_bytes = 10_000;
    let many = repeated(30, |k| format!("$v{k} = sin(real(current) + {k});"))
        + &repeated(30, |k| format!("$a = $v{k} * $count; $count = $a;"));
    assert!(
        run(program("", &format!("$count = 1; {many}")), limits.clone())
            .unwrap_err()
            .to_string()
            .contains("20 registers")
    );
    assert!(
        run(
            program("", "while ($count < 1e9) { print($count); }"),
            limits
        )
        .unwrap_err()
        .to_string()
        .contains("10000 bytes")
    );
}

#[test]
fn a_loop_that_visibly_ends_has_no_budget() {
    let mut limits = Limits::default();
    limits.passes = 10;
    for (statements, expected) in [
        (
            "while ($count < 2000 && ssq(current) < 9) { $a++; }",
            2000.0,
        ),
        (
            "for ($k = 3000 + $current_column; $k > 0; $k -= 2) { $a++; }",
            1500.0,
        ),
        ("while (true) { $a++; if ($count >= 99) { break; } }", 100.0),
        (
            "while ($count < 99 + $current_row) { for ($k = 0; $k <= $count; $k++) { $a++; } }",
            4950.0,
        ),
        ("while ($current_row == 0) { $a++; }", 10.0),
        (
            "while ($count < 50 && $current_row == 0) { $a++; for (;;) { } }",
            50.0,
        ),
    ] {
        let found = run(
            program("", &format!("$a = 0; {statements}")),
            limits.clone(),
        )
        .unwrap();
        assert_eq!(found, expected, "{statements}");
    }
    for endless in [
        "while ($count < 1 / 0) { }",
        "for ($k = 0; $k < 5; $k--) { }",
        "for ($k = 0; $k < 5; $k++) { $k = 0; }",
        "for ($k = 1e17; $k < 2e17; $k++) { }",
    ] {
        assert!(
            run(program("", endless), limits.clone())
                .unwrap_err()
                .to_string()
                .contains("does not end"),
            "{endless}"
        );
    }
}

#[test]
fn the_command_stops_endless_and_slow_formulas() {
    let folder = Folder::with("endless.frm", program("", "while (true) { }"));
    folder.fails("render endless.frm --size 1920x1080", 1, "endless.frm:5:5");
    folder.write(
        "long.frm",
        program("", "$a = 1; while ($a != 150000) { $a = abs($a) + 1; }"),
    );
    folder.fails("render long.frm", 1, "--max-iterations");
    folder.run("check long.frm");
    folder.write(
        "slow.frm",
        program(
            "",
            "z = current; while ($count < 4e9) { z = sin(z); } set_color(real(z));",
        ),
    );
    folder.fails("render slow.frm --timeout 0.1", 1, "--timeout");
    assert_eq!(folder.names(), ["endless.frm", "long.frm", "slow.frm"]);
    folder.run("render long.frm --max-passes 200000");
    folder.run("render long.frm --max-iterations 200000");
}

#[test]
fn wild_numbers_give_defined_results() {
    let uses = "set_color($x, $x, $x); set_color($x); set_color_hsv($x, $x, $x); set_gradient($x); points = list(1, 2);
                z = points[$x] + fact($x) + bernoulli($x) + euler($x) + bit_shl($x, $x) + bit_shr(1, $x) + get_entry_red($x) + current ^ $x
                  + text_intersect(\"a\", $x, $x, $x, $x) + map_color($x : 1, 2 : $x) + (inside(0, r_spoly(0, $x, $x, $x)) ? 1 : 0); print(z);";
    for wild in ["0 / 0", "1 / 0", "-1 / 0", "1e300", "-1e18", "4294967296"] {
        let [folded, run] = ["1", "(1 + 0 * real(current))"].map(|one| {
            let text = program(
                "colors { define { [1 2 3] } }",
                &uses.replace("$x", &format!("({wild} * {one})")),
            );
            let renderer = Formula::compile(text)
                .unwrap()
                .renderer(RenderOptions::new())
                .unwrap();
            format!("{:?}", renderer.evaluate(0.0.into()).unwrap())
        });
        assert_eq!(folded, run, "{wild}");
    }
}

#[test]
fn each_of_a_long_list_of_choices_has_its_position() {
    const CHOICES: usize = 5000;
    let choices = repeated(CHOICES, |k| format!(", \"c{k}\""));
    let parameters = format!("params {{ $c = \"c4321\" in (\"none\"{choices}); }}");
    let cases = repeated(CHOICES, |k| {
        format!("case \"c{k}\": {{ $a = {k} + $c; }} break;")
    });
    let text = program(&parameters, &format!("$a = 0; switch ($c) {{ {cases} }}"));
    assert_eq!(run(text, Limits::default()).unwrap(), 4321.0 + 4322.0);
}

#[test]
fn a_picture_is_written_only_if_it_can_be_opened() {
    // JSON takes six bytes for each control character.
    let comment = |mebibytes: usize| format!("/* {} */", "\u{1}".repeat(mebibytes << 20));
    let folder = Folder::new();
    let recipe = Recipe::new(program("params { $a = 1; }", &comment(6)));
    recipe.save(folder.path("large.png")).unwrap();
    let opened = Recipe::open(folder.path("large.png")).unwrap();
    assert!(opened.source().text() == recipe.source().text());

    let larger = recipe.set("a", &format!("2 {}", comment(6)));
    let refusal = larger.save(folder.path("larger.png")).unwrap_err();
    assert!(
        refusal.to_string().contains("bytes of stored text"),
        "{refusal}"
    );
    assert_eq!(folder.names(), ["large.png"]);
}
