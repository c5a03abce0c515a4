//! Any bytes as a file of Ultra Fractal's give pictures or messages, and whatever is translated compiles.
#![no_main]

use std::time::{Duration, Instant};

use frac::{Diagnostic, Severity, Stop, files::Input};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // With this extension the text is Ultra Fractal's whatever it says, and an entry may still be of any kind.
    let Ok(input) = Input::read("fuzz.ulb", bytes) else {
        return;
    };
    // A few entries are enough, since mutation soon moves any other to the front.
    for entry in input.entries().into_iter().take(3) {
        let stop = Stop::at(Instant::now() + Duration::from_millis(200));
        let outcome = input.recipe(Some(entry)).and_then(|recipe| {
            let formula = recipe.compile(&stop)?;
            formula.check(&recipe.options(&formula)?.stop(stop))
        });
        let Err(error) = outcome else { continue };
        // An error in the file itself is fine. One in its translation is a bug, unless it is about a limit, or a number that
        // the file has given.
        let is_in_translation = |problem: &&Diagnostic| {
            problem.source().name().ends_with("translated)")
                && problem.severity() == Severity::Error
        };
        let is_excused = |problem: &Diagnostic| {
            ["limit", "levels deep", "must be a number", "no area"]
                .iter()
                .any(|word| problem.message().contains(word))
        };
        assert!(
            !error.to_string().is_empty()
                && error
                    .diagnostics()
                    .iter()
                    .filter(is_in_translation)
                    .all(is_excused),
            "{error}"
        );
    }
});
