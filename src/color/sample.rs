//! Turns a continuous gradient into a table.

use colorgrad::Gradient;

/// The entries of a gradient that has no finer detail: one for each level of 8 bits.
pub const USUAL_SAMPLES: usize = 256;

/// Returns a gradient's colours at evenly spaced points, with one at each end. Any alpha is dropped.
pub fn sample(gradient: &dyn Gradient, samples: usize) -> Vec<[u8; 3]> {
    let color = |k: usize| {
        let [red, green, blue, _] = gradient.at(k as f32 / (samples - 1) as f32).to_rgba8();
        [red, green, blue]
    };
    (0..samples).map(color).collect()
}
