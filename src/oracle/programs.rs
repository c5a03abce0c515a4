//! Random formulas whose pixels take different ways through branches, loops and jumps.
//!
//! Each function here makes the text of one kind of expression or statement. That text may use any
//! variable and function of the frame in [`formula`]. An option that is listed twice is twice as
//! likely.

use proptest::{collection::vec, prelude::*, sample::select};

pub type TextStrategy = BoxedStrategy<String>;

/// The marker in the header of each loop that has no visible bound.
pub const UNBOUNDED: &str = "/* unbounded */";

/// Whether to include what the optimiser may round differently, like `z ^ 2 + c`.
#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    /// Only what gives the oracle's very bits.
    Exact,
    Any,
}

/// Where a statement stands, which decides what it may be.
#[derive(Clone, Copy)]
struct StatementContext {
    rounding: Rounding,
    in_function: bool,
    in_loop: bool,
    /// How many more levels of branches and loops it may hold.
    depth: u32,
}

pub fn one_of(options: &'static [&'static str]) -> TextStrategy {
    select(options).prop_map(String::from).boxed()
}

/// Returns one of the templates, with each capital letter from `A` on replaced by that part.
pub fn fill(templates: &'static [&'static str], parts: Vec<TextStrategy>) -> TextStrategy {
    let filled = |(template, parts): (&str, Vec<String>)| {
        let piece = |c: char| {
            if c.is_ascii_uppercase() {
                parts[c as usize - 'A' as usize].clone()
            } else {
                c.to_string()
            }
        };
        template.chars().map(piece).collect()
    };
    (select(templates), parts).prop_map(filled).boxed()
}

fn real(context: StatementContext, depth: u32) -> TextStrategy {
    let leaf = one_of(&[
        "$a",
        "$b",
        "$a",
        "$b",
        "$u",
        "$count",
        "$i",
        "$current_column",
        "$current_row",
        "real(z)",
        "imag(w)",
        "@v[0]",
        "@v[$part]",
        "$on",
        "$shape",
        "@tint[1]",
        "$few[1]",
        "$kept",
        "$done",
        "0",
        "1",
        "2",
        "0.5",
        "-3",
    ]);
    if depth == 0 {
        return leaf;
    }
    let inner = real(context, depth - 1);
    let arithmetic = fill(
        &[
            "(A + B)",
            "(A - B)",
            "(A * B)",
            "(A / B)",
            "(A * B + 1)",
            "(A % 3)",
            "(-A)",
            "min(A, B)",
            "max(A, B)",
            "abs(A)",
            "floor(A)",
            "sqrt(A)",
            "sin(A)",
            "log(A)",
            "wrap(A, B)",
            "step(A, B)",
            "hash(A, B)",
            "($b = A)",
            "($a++)",
            "$few[A + $u]",
            "$many[A + $u]",
            "$table[A + $u]",
            "@stops[A + $u][$part]",
            "$tally(A)",
            "($many[A + $u]++)",
            "$poly'(A, $few)",
        ],
        vec![inner.clone(), inner.clone()],
    );
    let measure = fill(
        &[
            "ssq(A)",
            "mag(A)",
            "deg(A)",
            "imag(A)",
            "dot(A, w)",
            "hash(A)",
        ],
        vec![complex(context, depth - 1)],
    );
    let of_triple = fill(
        &["dot(A, B)", "mag(A)", "$height(A)", "hash(A)", "noise(A)"],
        vec![triple(context, depth - 1); 2],
    );
    let choice = fill(
        &["(C ? A : B)"],
        vec![inner.clone(), inner.clone(), condition(context, depth - 1)],
    );
    // `$f` must not call itself.
    let calls: &[&str] = if context.in_function {
        &["$g(A)", "$g'(A)"]
    } else {
        &[
            "$f(A, z)",
            "$f(A, z)",
            "$g'(A)",
            "$g''(A)",
            "nearest(A, entries)",
        ]
    };
    let call = fill(calls, vec![inner]);
    prop_oneof![6 => leaf, 8 => arithmetic, 2 => measure, 1 => of_triple, 2 => choice, 1 => call]
        .boxed()
}

fn triple(context: StatementContext, depth: u32) -> TextStrategy {
    let leaf = one_of(&["@v", "@v", "@tint", "[$a, $b, 2]", "(\"#ff8001\" + 0)"]);
    if depth == 0 {
        return leaf;
    }
    let inner = triple(context, depth - 1);
    let templates = &[
        "(A + B)",
        "(A * C)",
        "(C - A)",
        "(A / B)",
        "(-A)",
        "min(A, C)",
        "abs(A)",
        "fract(A)",
        "cross(A, B)",
        "[C, 1, C]",
        "(D ? A : C)",
        "hsv(C, 200, 100)",
        "hsl(C, $b, 0.25)",
        "oklch(0.7, $a, C)",
        "gradient(sea, C)",
        "cos(A)",
        "smoothstep(0, C, A)",
        "normalize(A)",
        "@turn(A)",
        "@turn'(A : B)",
    ];
    let parts = vec![
        inner.clone(),
        inner,
        real(context, depth - 1),
        condition(context, 0),
    ];
    prop_oneof![1 => leaf, 4 => fill(templates, parts)].boxed()
}

fn complex(context: StatementContext, depth: u32) -> TextStrategy {
    let leaf = one_of(&[
        "z",
        "w",
        "z",
        "current",
        "[0.5, -0.25]",
        "ring[0]",
        "ring[$count % 3]",
    ]);
    if depth == 0 {
        return leaf;
    }
    let inner = complex(context, depth - 1);
    let part = real(context, depth - 1);
    let templates: &[&str] = match context.rounding {
        Rounding::Exact => &[
            "(A + B)",
            "(A - B)",
            "(A * conj(B))",
            "(A * conj(B) + w)",
            "exp(A)",
            "cos(A)",
            "sqrt(A)",
            "log(A)",
            "(A ^ 3)",
            "floor(A)",
            "(ceil(A) - round(B))",
            "(trunc(A) - fract(B))",
            "normalize(A)",
            "h'(A)",
            "fold'(A : B)",
        ],
        Rounding::Any => &[
            "(A + B)",
            "(A * B)",
            "(z * z + A)",
            "(z ^ 2 + A)",
            "(A / B)",
            "(1 / A)",
            "tan(A)",
            "(A ^ $count)",
            "(A ^ $a)",
            "(A ^ B)",
            "acosh(A)",
            "h''(A)",
        ],
    };
    let arithmetic = fill(templates, vec![inner; 2]);
    let from_parts = fill(&["[A, B]"], vec![part; 2]);
    prop_oneof![3 => leaf, 4 => arithmetic, 1 => from_parts].boxed()
}

fn condition(context: StatementContext, depth: u32) -> TextStrategy {
    let leaf = one_of(&[
        "$a < $b",
        "$a < $b",
        "real(z) > 0",
        "ssq(z) < 4",
        "mag(w) >= 1.5",
        "$count % 2 == 0",
        "$u < 2",
        "$current_column % 3 == 1",
        "$current_row < 9",
        "inside(z, r_and(r_circle(0, 2), r_not(r_rect([-1, -1], w))))",
        "true",
        "false",
        "$on",
        "$shape == \"ring\"",
        "$done",
        "$is_low($a)",
    ]);
    if depth == 0 {
        return leaf;
    }
    let inner = condition(context, depth - 1);
    let side = real(context, depth - 1);
    let comparison = fill(
        &["A < B", "A <= B", "A > B", "A == B", "A != B"],
        vec![side.clone(), side],
    );
    let logic = fill(&["(A && B)", "(A || B)", "!(A)"], vec![inner; 2]);
    prop_oneof![3 => leaf, 3 => comparison, 2 => logic].boxed()
}

fn statement(context: StatementContext) -> TextStrategy {
    // Building a strategy for expressions is slow, so these two are shared.
    let number = real(context, 2);
    let test = condition(context, 2);

    let assignment =
        prop_oneof![2 => assignment(context, &number), 1 => keeping(context, &number, &test)]
            .boxed();
    let effect = effect(context, &number, &test);
    let jump = if context.in_loop {
        jump(&test)
    } else {
        assignment.clone()
    };
    if context.depth == 0 {
        return prop_oneof![6 => assignment, 1 => effect, 2 => jump].boxed();
    }
    let branch = branch(context, &number, &test);
    let repeat = repeat(context, &number, &test);
    prop_oneof![6 => assignment, 1 => effect, 2 => jump, 4 => branch, 2 => repeat].boxed()
}

fn assignment(context: StatementContext, number: &TextStrategy) -> TextStrategy {
    let templates = &[
        "$a = A;",
        "$b = A;",
        "$a += A;",
        "$b *= A;",
        "z = B;",
        "w = B;",
        "z -= B;",
        "$u++;",
        "$u = 1 - $u;",
        "w = z; z = B;",
        "$count = A;",
        "z = entries[A];",
        "@v = C;",
        "@v -= C;",
        "@v[$part] = A;",
    ];
    fill(
        templates,
        vec![number.clone(), complex(context, 2), triple(context, 2)],
    )
}

/// Changes an array, state or a stored condition, by itself or in a call.
///
/// An index has `$u` or another variable in it, since one that is fixed and outside its array is an error.
fn keeping(context: StatementContext, number: &TextStrategy, test: &TextStrategy) -> TextStrategy {
    let templates = &[
        "$few[2] = A;",
        "$few[$i] += A;",
        "$few = $other;",
        "$other = $few; $other[0]++;",
        "$many[A + $u] = $a;",
        "$many[$current_column * 8] += A;",
        "$many[299] = A; $b = $many[299] + $many[3];",
        "$many = array(300);",
        "$many = $table;",
        "$spare = $many; $many[$u] = 7; $b = $spare[$u];",
        "ring[$count % 3] = B;",
        "ring[0] = B;",
        "@stops[A + $u] = @v;",
        "@stops[1][$part] += A;",
        "$fresh = array(2); $fresh[1] += A; $a = $fresh[$i];",
        "swap(&z, &w);",
        "swap(&ring[$i], &z);",
        "shift(&$few, A);",
        "shift(&$many, A);",
        "$a = $spoil($many, A);",
        "$b = $spoil($kept_array, A);",
        "$kept += A;",
        "$tally(A);",
        "$done = C;",
    ];
    fill(
        templates,
        vec![number.clone(), complex(context, 1), test.clone()],
    )
}

/// Sets the colour or prints. A function can do neither, and returns instead.
fn effect(context: StatementContext, number: &TextStrategy, test: &TextStrategy) -> TextStrategy {
    if context.in_function {
        return fill(
            &["if (B) { return A; }"],
            vec![number.clone(), test.clone()],
        );
    }
    let templates = &[
        "set_color(A, $b, 7);",
        "set_color_hsv(A, 200, 100);",
        "set_color(C);",
        "if (B) { println($a . \" \" . z . @v); }",
    ];
    fill(
        templates,
        vec![number.clone(), test.clone(), triple(context, 1)],
    )
}

fn jump(test: &TextStrategy) -> TextStrategy {
    let templates = &[
        "if (A) { break; }",
        "if (A) { continue; }",
        "if (A) { $b = 5; break; } else { $a++; }",
        "break;",
    ];
    fill(templates, vec![test.clone()])
}

fn branch(context: StatementContext, number: &TextStrategy, test: &TextStrategy) -> TextStrategy {
    let body = block(StatementContext {
        depth: context.depth - 1,
        ..context
    });
    let templates = &[
        "if (C) { A }",
        "if (C) { A } else { B }",
        "if (C) { A } elseif (D) { B } else { $a--; }",
        // Arms that end in the same operations are merged.
        "if (C) { $a = $b * 2; z = w + [1, 2]; } else { $a = $b * 3; z = w + [3, 4]; }",
        "switch ($shape) { case \"ring\": { A } break; default: { B } }",
        "switch (floor(E)) { case 0: case 1: { A } case $u: { B } break; default: { $b++; } }",
    ];
    fill(
        templates,
        vec![
            body.clone(),
            body,
            test.clone(),
            test.clone(),
            number.clone(),
        ],
    )
}

fn repeat(context: StatementContext, number: &TextStrategy, test: &TextStrategy) -> TextStrategy {
    let body = block(StatementContext {
        in_loop: true,
        depth: context.depth - 1,
        ..context
    });
    // Each depth has a counter that nothing else assigns, so each loop that is not marked ends.
    let counter = Just(format!("$k{}", context.depth)).boxed();
    let templates = &[
        "for (D = 0; D < 3; D++) { $i = D; A }",
        "for (D = 0; D < 4 && B; D++) { A }",
        "for (D = 0; D < 4 && D < C; D++) { A }",
        "for (D = 0; D < $current_column % 4; D++) { A }",
        "D = 0; while (D++ < 3 && ssq(z) < 9) { A }",
        "for (D = 1; D != 8; D *= 2) { $i = D; A }",
        "for (D = 0; /* unbounded */ abs(D) < C; D = abs(D) + 1) { D = abs(D); A }",
        "for (; /* unbounded */ ssq(z - w) > 0.001; ) { w = z; z = sqrt(z) + 0.3; A }",
    ];
    fill(templates, vec![body, test.clone(), number.clone(), counter])
}

fn block(context: StatementContext) -> TextStrategy {
    vec(statement(context), 0..4)
        .prop_map(|statements| statements.join(" "))
        .boxed()
}

/// Returns the body of a function of `$x` that has derivatives, though with kinks, infinite slopes,
/// NaNs, branches and loops.
fn differentiable() -> TextStrategy {
    let leaf = one_of(&["$x", "$x", "$y", "0", "1", "2"]);
    let value = leaf
        .prop_recursive(2, 8, 2, |inner| {
            let templates = &[
                "(A + B)",
                "(A - B)",
                "(A * B)",
                "(A / B)",
                "sqrt(A)",
                "log(A)",
                "max(A, B)",
                "floor(A)",
                "sin(A)",
            ];
            fill(templates, vec![inner.clone(), inner])
        })
        .boxed();
    let statement = fill(
        &[
            "$y = A;",
            "$x += A;",
            "if (abs(A) < 1) { $y = B; } elseif ($x > 0) { return B; }",
            "$y = abs(A); if ($y > 1) { $x = -$x; } $y = $x * $x;",
            "for ($k = 0; $k < 3; $k++) { $y = A + $k; }",
            // One iteration more than is ever unrolled.
            "for ($k = 0; $k < 65; $k++) { $y = sqrt($y) + $x; }",
        ],
        vec![value.clone(), value.clone()],
    );
    fill(
        &["$y = 0; A B return C;"],
        vec![statement.clone(), statement, value],
    )
}

/// The frame of every formula. Its picture has odd sides, so that its pixels fill no whole number of
/// vectors.
const FRAME: &str = r#"fractal {
  include "easing";
  params { $shape = J in ("dot", "ring"); $on = K; $part = 2 in (0, 2) step 1; @tint = [9, 0.5, -1]; }
  mapping { (-2, -1.5, 2, 1.5) => (37, 13) }
  colors { define sea { stops(smooth, cyclic, oklab) { 0: @tint; 0.25: [255, 128, 1]; 0.25: 9; $part / 3: 200; } } }
  function $height(@p) = @p[2] + $ease_out(@p[0]);
  function @turn(@p) = [@p[1], abs(@p[2]), -@p[0]];
  function fold(z) = [abs(real(z)), imag(conj(z))];
  state {
    $kept = real(current); $kept_array = array(4);
    $table = array(300); for ($k = 0; $k < 70; $k++) { $table[$k] = $k * $k - 2; }
  }
  function $tally($x) { $kept_array[$x] += 1; if ($x > 1) { return $kept; } $kept -= 1; return $kept_array[0]; }
  function $spoil($own[], $x) { $tally($x); $was = $own[0]; $own[$x] = 5; return $was + $own[1]; }
  function swap(&a, &b) { was = a; a = b; b = was; }
  function shift(&$all[], $x) { for ($k = 2; $k > 0; $k--) { $all[$k] = $all[$k - 1]; } if ($x < 0) { return; } $all[0] = $x; }
  function $poly($x, $terms[]) { $powers = array(3); $powers[1] = $x; $powers[$terms[0]] += $x * $x; return $powers[1]; }
  private function $is_low($x) = $x < 1;
  function $g($x) { H }
  function h(z) { w = 0; for ($k = 0; $k < 2; $k++) { w = sqrt(w) - z; } return exp(w); }
  function $f($a, z) {
    $b = $u = $i = 1; w = current; @v = $a; entries = list(2, [0, 1]);
    L
    A
    return $a + $b;
  }
  formula {
    $a = real(current); $b = $current_row - 6; $u = $i = $passes = 0;
    z = current; w = [$b, $a]; @v = [$a, 1, $b];
    for ($n = 0; $n < I; $n++) { $u += $n; }
    entries = list(1, [0, 2], -3 + $u * 0); $u = 0;
    L
    B
    while ($passes++ < 6 && C) { D F E }
    G
    $sum = 0; for ($n = 0; $n < 4; $n++) { $sum += $few[$n % 3] + $many[$n] + $kept_array[$n]; }
  }
}"#;

/// Makes arrays that are short enough to be variables, and one that is too long.
const ARRAYS: &str = "$few = array(3); $other = $few; $many = array(300); ring = array(3); @stops = array(2); $done = false;";

/// Returns a whole formula.
pub fn formula(rounding: Rounding) -> TextStrategy {
    let context = StatementContext {
        rounding,
        in_function: false,
        in_loop: false,
        depth: 2,
    };
    let in_loop = StatementContext {
        in_loop: true,
        ..context
    };
    let in_function = StatementContext {
        in_function: true,
        depth: 1,
        ..context
    };
    let map = match rounding {
        Rounding::Any => "z = z ^ 2 + current;",
        Rounding::Exact => "z = z * conj(w) + current;",
    };
    let parts = vec![
        // A: the body of `$f`.
        block(in_function),
        // B to G: before the main loop, its condition, its body, and after it.
        block(StatementContext {
            depth: 1,
            ..context
        }),
        prop_oneof![Just("ssq(z) < 9".to_string()), condition(context, 1)].boxed(),
        block(in_loop),
        block(StatementContext {
            depth: 1,
            ..in_loop
        }),
        Just(map.to_string()).boxed(),
        block(context),
        // H: the body of `$g`.
        differentiable(),
        // I: a list depends on this loop, which is short enough to unroll, or else too long.
        one_of(&["2", "65"]),
        // J and K: the values of parameters.
        one_of(&["\"dot\"", "\"ring\""]),
        one_of(&["true", "false"]),
        // L: the arrays and the stored condition of `$f` and of the formula.
        Just(ARRAYS.to_string()).boxed(),
    ];
    fill(&[FRAME], parts)
}
