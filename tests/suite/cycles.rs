//! Skipping the periods of an orbit that repeats changes no value.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use frac::{Complex64, Error, Formula, RenderOptions};

/// This does nothing, but its `$count` in a loop's body keeps cycles from being looked for.
const GUARD: &str = "if ($count * $count == 2) { z = 0; }";

/// Returns the bits of a variable over a view with a large inside.
fn values(body: &str, limit: u32, variable: &str, is_watched: bool) -> Vec<[u64; 2]> {
    let guard = if is_watched { "" } else { GUARD };
    let text = format!(
        "fractal {{ mapping {{ (-2, -1.2, 0.6, 1.2) => (70, 50) }}
           formula {{ z = 0; w = 0; $sum = 0; while ($count < {limit} && ssq(z) < 16) {{ {guard} {body} }} }} }}"
    );
    let renderer = Formula::compile(text)
        .unwrap()
        .renderer(RenderOptions::new())
        .unwrap();
    let values = renderer.values(variable, renderer.view().area()).unwrap();
    values
        .iter()
        .map(|Complex64 { re, im }| [re.to_bits(), im.to_bits()])
        .collect()
}

/// A host function counts the iterations that really run, so this knows that some were skipped.
#[test]
fn skipping_runs_fewer_iterations_to_the_same_values() {
    let run = |guard: &str| {
        let iterations = Arc::new(AtomicU64::new(0));
        let counter = iterations.clone();
        let compiler = frac::Compiler::new().complex_function("counted", move |[z]| {
            counter.fetch_add(1, Relaxed);
            z
        });
        // This view has orbits of the periods 1, 2 and 3.
        let text = format!(
            "fractal {{ mapping {{ (-1.1, -0.1, 0, 0.8) => (20, 20) }}
               formula {{ z = 0; while ($count < 3001 && ssq(z) < 4) {{ z = counted(z * z + current); {guard} }} }} }}"
        );
        let renderer = compiler
            .compile(text)
            .unwrap()
            .renderer(RenderOptions::new())
            .unwrap();
        (
            renderer.values("z", renderer.view().area()).unwrap(),
            iterations.load(Relaxed),
        )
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
        for (limit, variable) in [3000, 3001, 3002]
            .into_iter()
            .flat_map(|n| ["z", "$count", "$sum"].map(|name| (n, name)))
        {
            assert!(
                values(body, limit, variable, true) == values(body, limit, variable, false),
                "{body} {limit} {variable}"
            );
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
            let renderer = Formula::compile(text)
                .unwrap()
                .renderer(RenderOptions::new())
                .unwrap();
            renderer.values("$shown", renderer.view().area()).unwrap()
        });
        assert_eq!(watched, guarded, "{choice}");
    }
}

/// Neither would end in a lifetime of iterations.
#[test]
fn an_orbit_that_repeats_costs_nothing() {
    let text = "fractal { mapping { (-0.1, -0.1, 0.1, 0.1) => (64, 64) }
                formula { z = 0; while ($count < 4e9 && ssq(z) < 4) { z = z ^ 2 + current; } } }";
    let renderer = Formula::compile(text)
        .unwrap()
        .renderer(RenderOptions::new())
        .unwrap();
    assert!(
        renderer
            .values("$count", renderer.view().area())
            .unwrap()
            .iter()
            .all(|count| count.re == 4e9)
    );

    let mut limits = frac::Limits::default();
    limits.passes = 1 << 50;
    let endless = text
        .replace("$count < 4e9 && ", "")
        .replace("} } }", "} set_color(real(z), 0, 0); } }");
    let error = frac::Compiler::new()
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
