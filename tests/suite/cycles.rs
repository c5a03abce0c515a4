//! Skipping the periods of an orbit that repeats changes no value.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use frac::{Compiler, Complex64, Error, Limits, RenderOptions};

/// A statement that never does anything. But it makes `z` depend on `$count`, so a loop that holds it
/// is not watched for cycles.
const GUARD: &str = "if ($count * $count == 2) { z = 0; }";

/// Returns the final value of a variable in each pixel.
fn final_values(compiler: Compiler, text: &str, variable: &str) -> Vec<Complex64> {
    let formula = compiler.compile(text).unwrap();
    let renderer = formula.renderer(RenderOptions::new()).unwrap();
    renderer.values(variable, renderer.view().area()).unwrap()
}

/// Returns the bits of a variable after a loop, over a view with a large inside.
fn bits_after(body: &str, limit: u32, variable: &str) -> Vec<[u64; 2]> {
    let text = format!(
        "fractal {{ mapping {{ (-2, -1.2, 0.6, 1.2) => (70, 50) }}
           formula {{ z = 0; w = 0; $sum = 0; while ($count < {limit} && ssq(z) < 16) {{ {body} }} }} }}"
    );
    let values = final_values(Compiler::new(), &text, variable);
    values
        .iter()
        .map(|z| [z.re.to_bits(), z.im.to_bits()])
        .collect()
}

/// A host function counts the iterations that really run, so this knows that some were skipped.
#[test]
fn skipping_runs_fewer_iterations_to_the_same_values() {
    let run = |guard: &str| {
        let iterations = Arc::new(AtomicU64::new(0));
        let counter = iterations.clone();
        let compiler = Compiler::new().complex_function("counted", move |[z]| {
            counter.fetch_add(1, Relaxed);
            z
        });
        // This view has orbits of the periods 1, 2 and 3.
        let text = format!(
            "fractal {{ mapping {{ (-1.1, -0.1, 0, 0.8) => (20, 20) }}
               formula {{ z = 0; while ($count < 3001 && ssq(z) < 4) {{ z = counted(z * z + current); {guard} }} }} }}"
        );
        let values = final_values(compiler, &text, "z");
        (values, iterations.load(Relaxed))
    };
    let (skipped, few) = run("");
    let (all, many) = run(GUARD);
    assert_eq!(
        skipped
            .iter()
            .zip(&all)
            .find(|(skipped, all)| skipped != all),
        None
    );
    assert!(2 * few < many, "{few} iterations against {many}");
}

#[test]
fn every_variable_ends_as_it_would_have() {
    for body in [
        "z = z * z * z + current;",
        "t = z * z * z + current + 0.1 * w; w = z; z = t;",
        "z = z * z * z + current; $sum += real(z);",
    ] {
        // Three limits in a row end a cycle of period 2 or 3 in each of its phases.
        for limit in [3000, 3001, 3002] {
            for variable in ["z", "$count", "$sum"] {
                let watched = bits_after(body, limit, variable);
                let guarded = bits_after(&format!("{GUARD} {body}"), limit, variable);
                assert!(watched == guarded, "{body} {limit} {variable}");
            }
        }
    }
}

#[test]
fn what_a_test_of_the_count_lets_through_keeps_its_phase() {
    for choice in [
        "$count > 2000 && imag(current) > 0.1 ? real(z) : 0",
        "$count > 2000 && imag(current) > 0.1 ? 0 : real(z)",
        "imag(current) > 0.1 || $count < 2000 ? real(z) : 0",
        "imag(current) > 0.1 || $count < 2000 ? 0 : real(z)",
    ] {
        let [watched, guarded] = ["", GUARD].map(|guard| {
            let text = format!(
                "fractal {{ mapping {{ (-1.2, -0.3, 0, 0.9) => (20, 20) }} formula {{ z = 0;
                   while ($count < 3001 && ssq(z) < 4) {{ z = z * z + current; {guard} }}
                   $shown = {choice}; }} }}"
            );
            final_values(Compiler::new(), &text, "$shown")
        });
        assert_eq!(watched, guarded, "{choice}");
    }
}

/// Without skipping, neither loop would end in any time that a test can wait.
#[test]
fn an_orbit_that_repeats_costs_nothing() {
    let text = "fractal { mapping { (-0.1, -0.1, 0.1, 0.1) => (64, 64) }
                formula { z = 0; while ($count < 4e9 && ssq(z) < 4) { z = z ^ 2 + current; } } }";
    let counts = final_values(Compiler::new(), text, "$count");
    assert!(counts.iter().all(|count| count.re == 4e9));

    // With no limit, a pixel that repeats is known to use up any budget.
    let mut limits = Limits::default();
    limits.passes = 1 << 50;
    let endless = text
        .replace("$count < 4e9 && ", "")
        .replace("} } }", "} set_color(real(z), 0, 0); } }");
    let error = Compiler::new()
        .limits(limits)
        .compile(endless)
        .unwrap()
        .render()
        .unwrap_err();
    assert!(
        !matches!(error, Error::Limit(_)) && error.to_string().contains("does not end"),
        "{error}"
    );
}
