//! Any bytes as a formula, an expression and a palette give a result or a message.
#![no_main]

use std::time::{Duration, Instant};

use frac::{Compiler, Palette, Source, Stop};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let compiler = Compiler::new().stop(Stop::at(Instant::now() + Duration::from_millis(100)));
    let source = Source::from_bytes("fuzz", bytes);
    let errors =
        [compiler.evaluate(source.text()).err(), compiler.compile(source).err(), Palette::parse(bytes).err()];
    for error in errors.into_iter().flatten() {
        assert!(!error.to_string().is_empty());
    }
});
