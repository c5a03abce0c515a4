//! Whatever compiles also renders, and gives the same pixels with and without SIMD, and when traced.
#![no_main]

use std::time::{Duration, Instant};

use frac::{Compiler, Error, Limits, RenderOptions, Source, Stop, View};
use libfuzzer_sys::Corpus;

/// Compiles and renders the bytes. An error is a fine outcome: only a panic is a finding.
fn run(bytes: &[u8]) -> Result<(), Error> {
    // Small budgets keep each run short, so that the fuzzer makes many.
    let stop = Stop::at(Instant::now() + Duration::from_millis(100));
    let mut limits = Limits::default();
    limits.passes = 50;
    let formula = Compiler::new()
        .limits(limits)
        .stop(stop.clone())
        .compile(Source::from_bytes("fuzz", bytes))?;
    let view = View::new(formula.view().bounds(), 5, 4)?;
    let options = || {
        RenderOptions::new()
            .view(view)
            .max_samples(20)
            .stop(stop.clone())
    };
    let renderer = formula.renderer(options().on_print(|_| Ok(())))?;
    let image = renderer.render()?;
    assert_eq!(image, formula.renderer(options().simd("scalar"))?.render()?);

    // The picture is laid on black, and a sample is not.
    let trace = renderer.trace(3, 2)?;
    let mut pixels = [[0_u8; 4]; 5 * 4];
    renderer.render_rgba_into(view.area(), pixels.as_flattened_mut())?;
    let [color @ .., alpha] = pixels[2 * 5 + 3];
    assert!(alpha == 0 || color == trace.sample.color, "{color:?}");
    assert_eq!(image[(3, 2)].0, trace.color);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    // Other inputs are the business of the target `parse`.
    if run(bytes).is_ok() {
        Corpus::Keep
    } else {
        Corpus::Reject
    }
});
