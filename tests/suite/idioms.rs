//! The small things that writers of shaders reach for.

use std::collections::HashSet;

use frac::{Compiler, Formula, Severity, Value, files::Recipe};

use crate::{
    deep_support,
    errors::says,
    support::{Folder, around_origin, program, real_values, result_text},
};

fn value(expression: &str) -> Value {
    let evaluated = Compiler::new().evaluate(expression);
    evaluated.unwrap_or_else(|error| panic!("{error}"))
}

/// Returns the format that a picture of this formula is stored with.
pub fn format_of(text: &str) -> u64 {
    let json = Recipe::new(text).to_json().unwrap();
    let record: serde_json::Value = serde_json::from_str(&json).unwrap();
    record["format"].as_u64().unwrap()
}

#[test]
fn known_values() {
    for (expression, expected) in [
        ("floor([1.5, -1.5]) + 10 * ceil([1.5, -1.5])", "[21, -12]"),
        ("round([2.5, -2.5]) + 10 * trunc([2.7, -2.7])", "[23, -23]"),
        ("fract([1.25, -1.25])", "[0.25, 0.75]"),
        ("[dot([1, 2], [3, 4]), dot(2, [3, 4])]", "[11, 6]"),
        ("[dot(2, 3), dot(2, [1, 2, 3])]", "[18, 12]"),
        ("normalize([3e300, -4e300])", "[0.6, -0.8]"),
        ("normalize([0, 3e-300])", "[0, 1]"),
        ("normalize([0, 0])", "[0, 0]"),
        (
            "normalize([0, 3, 4]) + normalize([0, 0, 0])",
            "[0, 0.6, 0.8]",
        ),
        ("wrap([7, -1, -6], 3)", "[1, 2, 0]"),
        ("wrap([7, -1, 0.5], -3)", "[-2, -1, -2.5]"),
        ("[floor(wrap(-1e-30, 4)), 1 / wrap(-3, 3)]", "[3, inf]"),
        ("step(1, [0.5, 1, 2])", "[0, 1, 1]"),
        ("hsl(0, 1, 0.5)", "[255, 0, 0]"),
        ("hsl(-330, 1, 0.5)", "[255, 127.5, 0]"),
        ("hsl(210, 0.5, 0.25)", "[31.875, 63.75, 95.625]"),
        ("hsl(9, 7, 2) + hsl(9, 1, -1)", "[255, 255, 255]"),
        ("floor(oklch(1, 0, 0) + oklch(0, 0, 0))", "[255, 255, 255]"),
        // The coordinates that CSS Color 4 gives for red, and for blue less a turn.
        ("round(oklch(0.62796, 0.25768, 29.234))", "[255, 0, 0]"),
        (
            "round(oklch(0.45201, 0.31321, 264.052 - 360))",
            "[0, 0, 255]",
        ),
        (r##""#FF8000""##, "[255, 128, 0]"),
        (r##"mix("#000000", ("#ff8040"), 0.5)"##, "[127.5, 64, 32]"),
        (r##"-(1 > 2 ? 0 : "#010203") * "#020202""##, "[-2, -4, -6]"),
    ] {
        assert_eq!(value(expression).to_string(), expected, "{expression}");
    }
}

#[test]
fn every_function_of_reals_works_part_by_part() {
    let mut checked = 0;
    for builtin in frac::builtins() {
        let name = builtin.names[0];
        for signature in &builtin.signatures {
            let Some((call, "real")) = signature.split_once(") -> ") else {
                continue;
            };
            let parameters: Vec<_> = call[name.len() + 1..].split(", ").collect();
            let are_real = parameters.iter().all(|name| name.starts_with('$'));
            let needs_picture =
                builtin.topic == "Plotted pictures" || ["random", "equalize"].contains(&name);
            if !are_real || needs_picture || name == "map_color" {
                continue;
            }
            for varied in 0..parameters.len() {
                let call = |argument: &str| {
                    let mut arguments = vec!["2"; parameters.len()];
                    arguments[varied] = argument;
                    format!("{name}({})", arguments.join(", "))
                };
                let parts = ["0.25", "3", "-1.5"].map(call).join(", ");
                let whole = call("[0.25, 3, -1.5]");
                assert_eq!(
                    value(&whole).to_string(),
                    value(&format!("[{parts}]")).to_string(),
                    "{whole}"
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 90, "{checked}");

    // Each part is ranked among its like.
    let statements =
        "@v = equalize([1, -1, 0] * real(current)); $x = @v[1] - equalize(-real(current));";
    assert_eq!(
        real_values(&around_origin("9, 2", statements), 0, "$x"),
        [0.0; 18]
    );
}

#[test]
fn a_colour_string_is_a_triple_only_where_a_string_would_be_an_error() {
    let text = r##"fractal {
      params { @tint = "#102030" in ("#000000" + 0, 255); $name = "#ff0000" in ("#00ff00", "#ff0000"); }
      mapping { (0, 0, 1, 1) => (1, 1) }
      function @half(@c) = @c / 2;
      function @white() = "#ffffff";
      formula {
        @c = "#020406";
        @c += @half("#020202");
        println("#ff8000" . @c . @white() . ($name == "#ff0000" ? 1 : 0));
        set_color("#000000");
        set_color(@tint);
      }
    }"##;
    let folder = Folder::with("a.frm", text);
    assert_eq!(
        folder.run("render a.frm").text(),
        "#ff8000[3, 5, 7][255, 255, 255]1\n"
    );
    assert_eq!(folder.picture("a.png").at(0, 0), [16, 32, 48]);
    folder.run(r##"render a.frm --set 'tint="#ff8000"'"##);
    assert_eq!(folder.picture("a.png").at(0, 0), [255, 128, 0]);
}

#[test]
fn only_a_new_form_needs_the_new_format() {
    for (statement, format) in [
        ("z = floor(1.5); print(\"#ff8000\");", 1),
        ("$x = dot(1, 2); @v = sqrt([1, 2, 3]);", 3),
        ("z = floor(current);", 4),
        ("$x = dot(current, 2);", 4),
        ("@v = cos([1, 2, 3]);", 4),
        ("$x = noise([1, 2, 3]);", 4),
        ("set_color(\"#ff8000\");", 4),
        ("set_color(gradient(magma, 0));", 4),
    ] {
        assert_eq!(format_of(&program("", statement)), format, "{statement}");
    }
}

#[test]
fn a_new_builtin_takes_no_name_away() {
    let sections = "function step(z) = 2 * z; function hash(z, w, u) = u;";
    assert_eq!(
        result_text(sections, "wrap = 1; result = step(wrap) + hash(0, 0, 5);"),
        "[7, 0]"
    );

    // A module may have left such a function to the formula.
    let text = program(
        "include \"m.frm\"; function step(z) = 2 * z;",
        "set_color(real(twice(3)), 0, 0);",
    );
    let compiler = Compiler::new().module("m.frm", "function twice(z) = step(step(z));");
    assert_eq!(
        compiler.compile(text).unwrap().render().unwrap()[(0, 0)].0,
        [12, 0, 0]
    );
}

#[test]
fn a_hash_is_even_and_goes_by_its_arguments_and_the_seed() {
    let hashes = |call: &str, seed| {
        let statements = format!("$i = $current_column - 50; $j = $current_row; $x = {call};");
        real_values(&around_origin("100, 100", &statements), seed, "$x")
    };
    let plain = hashes("hash([$i, $j])", 0);
    assert_eq!(plain, hashes("hash([-(0 - $i), $j], -0)", 0));
    for other in [
        hashes("hash([$i, $j])", 1),
        hashes("hash([$i, $j])", 1 << 32),
        hashes("hash([$j, $i])", 0),
        hashes("hash([$i + 1, $j])", 0),
        hashes("hash([$i, $j], 1)", 0),
        hashes("hash([$i, $j] * 2 ^ 200)", 0),
        hashes("hash([$i, 0, $j])", 0),
        hashes("hash([0, 0, $i], $j)", 0),
    ] {
        // A tenth of 10,000 numbers is 1,000, with a standard deviation of 30.
        for tenth in 0..10 {
            let count = other
                .iter()
                .filter(|&&x| (10.0 * x).floor() == f64::from(tenth))
                .count();
            assert!((880..1120).contains(&count), "{count} in tenth {tenth}");
        }
        // If two series are unrelated, this sum is 0 with a standard deviation of 8.3.
        let sum: f64 = plain
            .iter()
            .zip(&other)
            .map(|(a, b)| (a - 0.5) * (b - 0.5))
            .sum();
        assert!(sum.abs() < 35.0, "{sum}");
    }

    // A parameter gets what a pixel does, and nothing moves with the argument.
    let sections = "params { $fixed = hash([1, 2], 3); } function $f(z) = hash(z) + real(z);";
    assert_eq!(
        result_text(
            sections,
            "result = [$fixed - hash(current, 3), $f'(current : 1)];"
        ),
        "[0, 1]"
    );
}

#[test]
fn the_cells_of_a_deep_zoom_have_their_own_hashes_and_remainders() {
    let statements = "z = 0; while ($count < 9 && ssq(z) < 4) { z = z ^ 2 + current; }
        cell = floor(current * 1e40); $hash = hash(cell); $rest = wrap(real(cell), 7);";
    let formula = Formula::compile(deep_support::formula("", statements)).unwrap();
    let view = deep_support::at(&formula, "-0.3,0.1", "1.1e40");

    // The 8 x 6 pixels lie in pairs on 4 columns of cells, and in threes on 2 rows of those, but for the outermost.
    let hashes = deep_support::values(&formula, &view, "$hash");
    let distinct: HashSet<_> = hashes.iter().map(|hash| hash.to_bits()).collect();
    assert_eq!(distinct.len(), 16);
    assert_eq!([hashes[8], hashes[9], hashes[16]], [hashes[17]; 3]);
    // -3e39 is 3 more than a multiple of 7.
    let rests = deep_support::values(&formula, &view, "$rest");
    assert_eq!(rests[..8], [1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0]);

    // A cell that doubles can name has the same hash on both sides of the switch.
    let formula = Formula::compile(deep_support::formula(
        "",
        "$hash = hash(floor(current * 7));",
    ))
    .unwrap();
    let [shallow, deep] = ["1e3", "1e400"].map(|zoom| {
        deep_support::values(
            &formula,
            &deep_support::at(&formula, "-0.3,0.1", zoom),
            "$hash",
        )
    });
    assert_eq!(shallow, deep);
}

#[test]
fn noise_in_space_is_smooth_and_fills_its_range() {
    let statements = "@p = 20 * [real(current), imag(current), real(current) * imag(current)];
        $here = noise(@p); $near = noise(@p + 1e-4); $face = noise(round(@p) - [1e-9, 0.5, 0.5]) - noise(round(@p) - [0, 0.5, 0.5]);";
    let text = around_origin("100, 100", statements);
    let here = real_values(&text, 0, "$here");
    assert_eq!(here, real_values(&text, 1, "$here"));
    assert!(here.iter().any(|&x| x > 0.6) && here.iter().any(|&x| x < -0.6));
    let near = real_values(&text, 0, "$near");
    assert!(
        here.iter()
            .zip(near)
            .all(|(a, b)| a.abs() < 1.0 && (a - b).abs() < 1e-3)
    );
    assert!(
        real_values(&text, 0, "$face")
            .iter()
            .all(|jump| jump.abs() < 1e-8)
    );
}

#[test]
fn mistakes() {
    for (statements, words) in [
        ("z = 1; $a = z«.»x;", &["write `real(z)`"][..]),
        ("z = 1; $a = sin(z«.»y);", &["write `imag(z)`"]),
        ("z = 1; w = z«.»xy;", &["write `z`"]),
        ("z = 1; w = z«.»yx;", &["write `[imag(z), real(z)]`"]),
        ("@v = 1; w = @v«.»xz;", &["write `[@v[0], @v[2]]`"]),
        (
            "@v = 1; set_color(@v«.»bgr);",
            &["write `[@v[2], @v[1], @v[0]]`"],
        ),
        (
            "@c = «image»(\"a.png\");",
            &["cannot read a picture", "`gradient($t)`"],
        ),
        (
            "set_color(«\"#f80\"»);",
            &["six hexadecimal digits", "`\"#ff8800\"`"],
        ),
        ("@c = «\"#ff800080\"»;", &["`set_alpha`"]),
        ("@c = «\"red\"»;", &["`\"#ff8000\"`"]),
        ("c = «\"#ff8000\"»;", &["write `@c`"]),
        ("$a = wrap(«current», 1);", &["`wrap` needs a real value"]),
        ("@c = gradient(«magna», 0);", &["did you mean `magma`?"]),
        ("@c = gradient(«\"magma\"», 0);", &["write `magma`"]),
        (
            "«plot_line(0, 1)»;",
            &["`plot_line` works only in `scatter`"],
        ),
        (
            "$a = «hits(1, 1)»;",
            &["0, 1 or 3 arguments", "`hits(0, $right, $up)`"],
        ),
    ] {
        says(Severity::Error, &program("", statements), words);
    }
}
