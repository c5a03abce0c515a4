//! Any bytes as a formula, a module, a setting, an expression and a palette give a result or a message.
#![no_main]

use std::time::{Duration, Instant};

use frac::{Compiler, Palette, Source, Stop};

/// A formula with a module to fill in, and a parameter of each form that has a shorthand.
const HOST: &str = r#"fractal {
  include "m.frm";
  params { $shape = "a" in ("a", "b"); $on = false; @tint = 0; rhythm = letters("A"); }
  mapping { (0, 0, 1, 1) => (1, 1) } formula { }
}"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let compiler = Compiler::new().stop(Stop::at(Instant::now() + Duration::from_millis(100)));
    let source = Source::from_bytes("fuzz", bytes);
    // The last byte chooses the setting, since to try all would make each run several times as long.
    let name =
        ["shape", "on", "tint", "rhythm"][usize::from(bytes.last().copied().unwrap_or(0) % 4)];
    let errors = [
        compiler.evaluate(source.text()).err(),
        compiler
            .clone()
            .module("m.frm", source.clone())
            .compile(HOST)
            .err(),
        compiler
            .clone()
            .module("m.frm", "")
            .set(name, source.text())
            .compile(HOST)
            .err(),
        compiler.compile(source).err(),
        Palette::parse(bytes).err(),
    ];
    for error in errors.into_iter().flatten() {
        assert!(!error.to_string().is_empty());
    }
});
