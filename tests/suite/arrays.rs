//! Arrays: as variables, in a pixel's memory, and as tables that are filled once.

use frac::{Compiler, Formula, Limits, RenderOptions, Severity};

use crate::{
    deep_support::{self, at, is_perturbed, values},
    errors::says,
    support::{Folder, program, real_values, result_text},
};

/// Lengths for which an array is variables unless an index varies, and for which it is always in memory.
const LENGTHS: [&str; 2] = ["4", "1000"];

#[test]
fn an_element_behaves_as_a_variable() {
    let sections = "function $total($a[]) { $sum = 0; for ($k = 0; $k < len($a); $k++) { $sum += $a[$k]; } return $sum; }
        function $spoil($a[]) { $a[0] = 50; return $a[0]; }
        function second(a[]) = a[1];
        function fill(&$a[], $x) { for ($k = 0; $k < 4; $k++) { $a[$k] = $x + $k; } }";
    // `$one` is 1, but the compiler cannot know that.
    for (statements, expected) in [
        (
            "$a = array(N); $a[1] = 2; $a[1] += 3; $a[2]++; result = [$a[1], ++$a[2] + $a[3]];",
            "[5, 2]",
        ),
        (
            "$a = array(N); $a[$one + 0.9] = 2; $a[$one] *= 4; $a[-$one / 2]--; result = [$a[1], $a[0]];",
            "[8, -1]",
        ),
        (
            "$a = array(N); $a[-$one] = 3; $a[N * $one] = 4; $a[$one * sqrt(-1)] = 5; result = $total($a);",
            "[0, 0]",
        ),
        (
            "$a = array(N); $x = $a[N * $one] == $a[N * $one]; $a[$one] = sqrt(-1); result = [$x, $a[1]];",
            "[0, 0]",
        ),
        (
            "a = array(N); a[$one] = current; a[2] = 3; result = a[1] * a[2 * $one];",
            "[3, 6]",
        ),
        (
            "@a = array(N); @a[$one] = [1, 2, 3]; @a[$one][2] += 4; result = [@a[1][2], mag(@a[0])];",
            "[7, 0]",
        ),
        (
            "$a = array(N); $a[$one] = 1; $b = $a; $a[$one] = 2; $b[0] = 3; result = [$total($a), $total($b)];",
            "[2, 4]",
        ),
        (
            "$a = array(N); fill(&$a, $one); result = [$spoil($a), $total($a)];",
            "[50, 10]",
        ),
        (
            "$a = array(N); $a[$one] = 1; $a = array(N); result = [$a[1], len($a) == N ? 1 : 0];",
            "[0, 1]",
        ),
        (
            "if ($one > 5) { $a = array(N); $a[1] = 9; } result = $a[1] + 1;",
            "[1, 0]",
        ),
        (
            "while ($count < 3) { if ($count == 0) { $a = array(N); } $a[1] += 2; } result = $a[1];",
            "[6, 0]",
        ),
        ("result = second(list(1, 2i));", "[0, 2]"),
    ] {
        for length in LENGTHS {
            let statements = format!("$one = real(current); {}", statements.replace('N', length));
            assert_eq!(result_text(sections, &statements), expected, "{statements}");
        }
    }
}

#[test]
fn an_array_is_copied_for_a_function_that_changes_it_under_another_name() {
    for length in LENGTHS {
        let sections = format!(
            "state {{ $kept = array({length}); }}
             function $before($a[]) {{ $kept[real(current)] += 1; return $a[1]; }}
             function $older($old[], &$new[]) {{ $new[real(current)] += 1; return $old[1]; }}"
        );
        let statements = "$x = $before($kept) + $older($kept, &$kept); result = [$x, $kept[1]];";
        assert_eq!(result_text(&sections, statements), "[1, 2]");
    }
}

#[test]
fn a_derivative_goes_through_any_index() {
    for length in LENGTHS {
        let sections = format!(
            "function square(&a[], $k) {{ a[$k + 1] = a[$k] * a[$k]; }}
             function f(z, $k, weights[]) {{ a = array({length}); a[$k] = z; square(&a, $k); b = a; return b[$k + 1] * z * weights[1]; }}"
        );
        let statements = "w = list(0, 1); result = f'(2, 1, w) + 1i * f''(2, real(current), w);";
        assert_eq!(result_text(&sections, statements), "[12, 12]");
    }
}

#[test]
fn an_index_just_below_0_names_the_first_element_of_a_long_array() {
    let statements =
        "$a = array(300); $a[real(current) - 1.5] = 7; result = [$a[0], $a[imag(current) - 2.5]];";
    assert_eq!(result_text("", statements), "[7, 7]");

    let empty = statements.replace("300", "0").replace("$a[0]", "0");
    assert_eq!(result_text("", &empty), "[0, nan]");
}

/// Returns what `frac explain` lists for these statements.
fn listing(statements: &str) -> String {
    let folder = Folder::with("a.frm", program("", statements));
    folder.run("explain a.frm").text().into()
}

#[test]
fn with_fixed_indices_an_array_is_its_variables() {
    let with = |start: &str, [z, last]: [&str; 2]| {
        listing(&format!(
            "{start} while ($count < 99 && ssq({z}) < 4) {{ next = {z} ^ 2 + current + {last}; {last} = {z}; {z} = next; }}
             set_color($count, 0, 0);"
        ))
    };
    assert_eq!(
        with("a = array(2);", ["a[0]", "a[1]"]),
        with("z = 0; last = 0;", ["z", "last"])
    );
}

#[test]
fn a_table_is_filled_once_however_long_that_takes() {
    // The sieve takes more steps than the compiler would follow, and than a pixel's budget has.
    let statements = "$is_composite = array(20000); $primes = 0;
        for ($n = 2; $n < len($is_composite); $n++) {
          if ($is_composite[$n]) { continue; }
          $primes++;
          for ($k = $n * $n; $k < len($is_composite); $k += $n) { $is_composite[$k] = true; }
        }
        $x = $primes + $is_composite[19990 + $current_column]; set_color($x % 256, 0, 0);";
    let mut limits = Limits::default();
    limits.operations = 5000;
    limits.passes = 100;
    let formula = Compiler::new()
        .limits(limits)
        .compile(program("", statements))
        .unwrap();
    assert_eq!(
        values(&formula, formula.viewport(), "$x")[..4],
        [2263.0, 2262.0, 2263.0, 2262.0]
    );
    let code = listing(statements);
    assert!(code.contains("lookup") && !code.contains("jump"), "{code}");

    // A pixel that writes to such a table has a copy of its own.
    let statements = "$a = array(500); for ($k = 0; $k < 500; $k++) { $a[$k] = $k; }
        $a[$current_column] += 100; $x = $a[1] + $a[499];";
    assert_eq!(
        real_values(&program("", statements), 0, "$x")[..3],
        [500.0, 600.0, 500.0]
    );
}

/// Keeps a histogram and the whole orbit, each written before an exit, and sums both after the loop.
/// The edges of its bins avoid the whole numbers, at which the orbit of i would need big floats to pick one.
const IN_ARRAYS: &str = "$bins = array(16); orbit = array(LIMIT); z = 0;
    while ($count < LIMIT) {
      z = z ^ 2 + current; orbit[$count] = z;
      if (real(z) > -0.5) { $bins[min(4 * ssq(z) + 0.5, 15)] += 1; }
      if (ssq(z) > 256) { break; }
    }
    $x = 0;
    for ($k = 0; $k < 16; $k++) { $x += ($k + 1) * $bins[$k]; }
    for ($k = 0; $k < $count; $k++) { $x += imag(orbit[$k]) > 0.25 ? 4096 : 0; }";
/// Gives the same `$x` with no array.
const IN_VARIABLES: &str = "$x = 0; z = 0;
    while ($count < LIMIT) {
      z = z ^ 2 + current;
      if (real(z) > -0.5) { $x += floor(min(4 * ssq(z) + 0.5, 15)) + 1; }
      if (ssq(z) > 256) { break; }
      $x += imag(z) > 0.25 ? 4096 : 0;
    }";

#[test]
fn each_pixel_has_its_own_array_in_tiles_of_any_size() {
    let text = |statements: &str| {
        crate::support::around_origin("37, 29", &statements.replace("LIMIT", "600"))
    };
    let expected = real_values(&text(IN_VARIABLES), 0, "$x");
    // The arrays take 9,728 bytes, so these tiles have 1, 4 and 1,024 pixels.
    for bytes in [10_000, 40_000, 64 << 20] {
        let mut limits = Limits::default();
        limits.array_bytes = bytes;
        let formula = Compiler::new()
            .limits(limits)
            .compile(text(IN_ARRAYS))
            .unwrap();
        assert!(
            values(&formula, formula.viewport(), "$x") == expected,
            "{bytes} bytes"
        );
    }
}

#[test]
fn cycles_are_skipped_only_if_the_array_is_not_read_then() {
    let with_ending = |ending: &str| {
        format!(
            "$bins = array(8); z = 0; $x = 0;
             while ($count < 5000 && ssq(z) < 4) {{ z = z ^ 2 + current / 8; $bins[ssq(z)]++; }}
             {ending} set_color($x % 256, 0, 0);"
        )
    };
    let always = with_ending("$x = $bins[0];");
    assert_eq!(real_values(&program("", &always), 0, "$x"), [5000.0; 16]);
    assert!(!listing(&always).contains("repeats"));
    assert!(listing(&with_ending("if ($count < 5000) { $x = $bins[0]; }")).contains("repeats"));
}

#[test]
fn an_array_that_records_the_orbit_keeps_perturbation() {
    let compile = |statements: &str| {
        Formula::compile(deep_support::formula(
            "",
            &statements.replace("LIMIT", "1500"),
        ))
        .unwrap()
    };
    let in_arrays = compile(IN_ARRAYS);
    for zoom in ["1e25", "1e100"] {
        let view = at(&in_arrays, "0,1", zoom);
        let expected = values(&compile(IN_VARIABLES), &view, "$x");
        assert!(expected.iter().any(|&x| x != expected[0]));
        assert_eq!(values(&in_arrays, &view, "$x"), expected);

        let renderer = in_arrays
            .renderer(RenderOptions::new().viewport(view))
            .unwrap();
        renderer.values("$x", renderer.view().area()).unwrap();
        assert!(renderer.warnings().is_empty(), "{:?}", renderer.warnings());
    }
}

#[test]
fn an_orbit_in_an_array_is_perturbed_by_fixed_indices_and_right_by_any() {
    let with_index = |index: &str| {
        let statements = format!(
            "a = array(2); while ($count < 200 && ssq(a[{index}]) < 256) {{ z = a[{index}] ^ 2 + current; a[1 - {index}] = z; a[{index}] = z; }}"
        );
        Formula::compile(deep_support::formula("", &statements)).unwrap()
    };
    let fixed = with_index("0");
    let varying = with_index("$count % 2");
    let view = at(&fixed, "0,1", "1e25");
    assert!(is_perturbed(&fixed, &view) && !is_perturbed(&varying, &view));
    assert_eq!(
        values(&fixed, &view, "$count"),
        values(&varying, &view, "$count")
    );
}

#[test]
fn at_depth_an_element_has_a_variables_range_and_a_branch_may_write_it() {
    let with = |kept: &str| {
        let statements = format!(
            "slopes = array(2); z = dz = slope = 0;
             while ($count < 3000 && ssq(z) < 256) {{
               dz = 2 * z * dz + 1;
               if (real(z) > -0.5) {{ z = z ^ 2 + current; {kept} = dz; }} else {{ z = z * z + current; }}
             }}
             $x = log(mag({kept}));"
        );
        Formula::compile(deep_support::formula("", &statements)).unwrap()
    };
    let in_array = with("slopes[$current_row % 2]");
    let view = at(&in_array, "0,1", "1e400");
    let pairs = std::iter::zip(
        values(&in_array, &view, "$x"),
        values(&with("slope"), &view, "$x"),
    );
    for (found, expected) in pairs {
        assert!(
            expected > 800.0 && (found - expected).abs() < 1e-6,
            "{found} for {expected}"
        );
    }
    let renderer = in_array
        .renderer(RenderOptions::new().viewport(view))
        .unwrap();
    renderer.values("$x", renderer.view().area()).unwrap();
    assert!(renderer.warnings().is_empty(), "{:?}", renderer.warnings());
}

#[test]
fn a_deep_zoom_warns_of_a_rounded_table_in_its_orbit() {
    let with_term = |term: &str| {
        let statements = format!(
            "$t = array(100); for ($k = 0; $k < 100; $k++) {{ $t[$k] = {term}; }}
             z = 0; while ($count < 100 && ssq(z) < 4) {{ z = z ^ 2 + current + $t[$count] / 1e9; }} set_color($count, 0, 0);"
        );
        let formula = Formula::compile(deep_support::formula("", &statements)).unwrap();
        let warnings = deep_support::warnings(&formula, &at(&formula, "0,1", "1e25"));
        warnings
            .iter()
            .any(|warning| warning.message().contains("16 digits"))
    };
    assert!(with_term("sin($k)") && !with_term("$k * $k"));
}

#[test]
fn scatter_traces_and_values_know_arrays() {
    let sections = "scatter(32) { $a = array(500); $a[$sample] += 2; plot([0, 0], 0, $a[$sample] + $a[$sample + 1]); }";
    assert_eq!(result_text(sections, "result = max_hits();"), "[64, 0]");

    let statements =
        "$seen = array(4); while ($count < 3) { $seen[$count] = 7; } $x = $seen[2] + 70;";
    let folder = Folder::with("a.frm", program("", statements));
    assert!(folder.run("trace a.frm --pixel 0,0").text().contains("77"));
    let refused = crate::support::finish(&mut folder.command("render a.frm --value seen -o a.npy"));
    assert!(
        refused.stderr.contains("`$seen` is an array"),
        "{}",
        refused.stderr
    );
}

#[test]
fn mistakes() {
    let cases: &[(&str, &[&str])] = &[
        ("«float» a[8];", &["`$a = array(8)`"]),
        ("«vec3» a[2][3];", &["`@a = array(2)`", "one dimension"]),
        ("$a = array(4); z = $a[1«,» 2];", &["one index"]),
        ("$a = array(4); z = $a[1][«2»];", &["one dimension"]),
        ("«$a»[0] = 1;", &["unknown variable", "`$a = array(8);`"]),
        ("$a = 1; «$a»[0] = 1;", &["is a real value", "array(8)"]),
        ("$a = 1; «$a» = array(2);", &["first assignment"]),
        (
            "$a = array(2); $a = «1»;",
            &["is an array", "`$a[0] = ...`"],
        ),
        (
            "$a = array(2); z = «$a» + 1;",
            &["an array of reals", "one element"],
        ),
        ("$a = array(2); b = «$a»;", &["an array of complex values"]),
        (
            "$a = array(2); $b = array(3); $a = «$b»;",
            &["3 elements", "has 2"],
        ),
        ("$a = «array($current_row)»;", &["must be fixed"]),
        ("$a = «array(2.5)»;", &["whole number"]),
        (
            "$a = «array(1e300)»;",
            &["limit of 67108864 bytes", "`array_bytes`"],
        ),
        ("$a = array(4); «$a[4]» = 1;", &["outside", "0 to 3"]),
        (
            "$n = 400; $a = array($n); z = «$a[len($a) + $n]»;",
            &["index 800"],
        ),
        ("$a = array(4); $a[0] = «current»;", &["complex"]),
        ("if (false) { $a = array(4); } z = «$a[0]»;", &["no length"]),
    ];
    for (statements, words) in cases {
        says(Severity::Error, &program("", statements), words);
    }
    let heading = program("function $f($a«[»4]) = 1;", "");
    says(Severity::Error, &heading, &["`$a[]`"]);

    // Whether a loop is unrolled does not decide what is legal.
    let statements = "$a = array(2); for ($k = 0; $k < 3; $k++) { $a[$k] = 1; } $a[$k] = 5; result = $a[0] + $a[1];";
    assert_eq!(result_text("", statements), "[2, 0]");
}

#[test]
fn a_slope_goes_past_a_table_and_not_through_a_varying_index() {
    let table = "$a = array(300); for ($k = 0; $k < 300; $k++) { $a[$k] = $k * $k; }
        result = ddx($a[real(current) + 2] * real(current)) / ddx(current);";
    assert_eq!(result_text("", table), "[9, 0]");

    let varying = "$a = array(3); $a[real(current)] = ssq(current); set_color(ddx($a[1]), 0, 0);";
    let error = Formula::compile(program("", varying)).and_then(|formula| formula.render());
    let message = error.unwrap_err().to_string();
    assert!(message.contains("whose indices are fixed"), "{message}");
}
