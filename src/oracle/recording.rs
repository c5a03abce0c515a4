//! Random formulas for a deep zoom, which record the orbit of z² + c in arrays, state and stored conditions.
//!
//! All that they keep are whole numbers, and no test is close near the orbit of i. So perturbation has to give just
//! what big floats do.

use proptest::{collection::vec, prelude::*};

use super::programs::{TextStrategy, fill, one_of};

const FRAME: &str = "fractal {
  mapping { (-2.1, -1.5, 2.1, 1.5) => (5, 3) }
  state { $kept = 0; $log = array(300); $table = array(90); for ($k = 0; $k < 90; $k++) { $table[$k] = $k % 7; } }
  function note($x) { $log[$kept] = $x; $kept++; }
  function bump(&$x) { $x++; }
  function shift(&$all[]) { for ($k = 3; $k > 0; $k--) { $all[$k] = $all[$k - 1]; } }
  function $is_high(z) = imag(z) > 0.3;
  formula {
    $few = array(4); $other = $few; $bins = array(8); $done = false; z = 0;
    A
    while ($count < 200) { B z = z ^ 2 + current; C if (ssq(z) > 50) { break; } D }
    E
    $sum = $count + $kept + $done;
    for ($k = 0; $k < 4; $k++) { $sum += ($k + 2) * ($few[$k] + 3 * $other[$k] + 5 * $bins[2 * $k]); }
    for ($k = 0; $k < min($kept, 300); $k++) { $sum += $k * $log[$k]; }
  }
}";

fn statements() -> TextStrategy {
    let number = one_of(&[
        "floor(min(3 * ssq(z) + 0.5, 7))",
        "$count % 4",
        "$current_column",
        "$table[$count % 90]",
        "$few[1] % 5",
        "$bins[$count % 8] % 3",
    ]);
    let simple = fill(
        &[
            "$bins[A]++;",
            "$bins[A] = B;",
            "$few[1] += A;",
            "$few[A] += B;",
            "$other = $few;",
            "$bins = array(8);",
            "note(A);",
            "bump(&$bins[A]);",
            "shift(&$few);",
            "$done = $is_high(z);",
        ],
        vec![number; 2],
    );
    let test = one_of(&["$is_high(z)", "real(z) < -0.4", "$done", "$count % 3 == 0"]);
    let statement = fill(
        &["A", "A", "if (C) { A }", "if (C) { A } else { B }"],
        vec![simple.clone(), simple, test],
    );
    vec(statement, 0..3).prop_map(|all| all.join(" ")).boxed()
}

/// Returns a whole formula, whose `$sum` is made from all that it has kept.
pub fn recording() -> TextStrategy {
    fill(&[FRAME], vec![statements(); 5])
}
