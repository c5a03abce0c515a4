//! Any bytes as a Fractint file give pictures or messages, and whatever is translated compiles.
#![no_main]

use std::time::{Duration, Instant};

use frac::{Stop, files::Input};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(input) = Input::read("fuzz", bytes) else {
        return;
    };
    // A few entries are enough, since mutation soon moves any other to the front.
    for entry in input.entries().into_iter().take(3) {
        let stop = Stop::at(Instant::now() + Duration::from_millis(200));
        let outcome = input.recipe(Some(entry)).and_then(|recipe| {
            let formula = recipe.compile(&stop)?;
            formula
                .renderer(recipe.options(&formula)?.stop(stop))
                .map(drop)
        });
        let Err(error) = outcome else { continue };
        // An error in the file itself is fine. One in its translation is a bug, unless it is about a limit.
        let is_in_translation = |problem: &&frac::Diagnostic| {
            problem.source().name() != "fuzz" && problem.severity() == frac::Severity::Error
        };
        let is_limit = |problem: &frac::Diagnostic| {
            ["limit", "levels deep"]
                .iter()
                .any(|word| problem.message().contains(word))
        };
        assert!(
            !error.to_string().is_empty()
                && error
                    .diagnostics()
                    .iter()
                    .filter(is_in_translation)
                    .all(is_limit),
            "{error}"
        );
    }
});
