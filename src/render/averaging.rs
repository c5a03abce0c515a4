//! Averages the colours of a pixel's samples, in linear light.

use super::levels::{Rgba, SampleType};

/// The sums over one pixel's samples: the light of red, green and blue, and then the opacities, each from 0 to 1. A
/// sample's light counts by its opacity, so that a hidden colour does not bleed.
///
/// All four are added as one vector. Each light comes from a table, so a vector of several pixels would gain no more.
#[derive(Clone, Copy, Default)]
pub struct Sums([f64; 4]);

impl Sums {
    #[inline]
    fn add(&mut self, terms: [f64; 4]) {
        self.0 = std::array::from_fn(|k| self.0[k] + terms[k]);
    }
}

/// Adds a sample to each pixel's sums. Without `has_alpha`, all must be opaque.
pub fn add_samples<S: SampleType>(sums: &mut [Sums], colors: &[Rgba<S>], has_alpha: bool) {
    let light_of = S::light_of_sample();
    let opaque_terms =
        |&[red, green, blue, _]: &Rgba<S>| [light_of(red), light_of(green), light_of(blue), 1.0];
    if has_alpha {
        for (sums, color) in sums.iter_mut().zip(colors) {
            let opacity = color[3].into() / S::FULL.into();
            sums.add(opaque_terms(color).map(|term| opacity * term));
        }
    } else {
        for (sums, color) in sums.iter_mut().zip(colors) {
            sums.add(opaque_terms(color));
        }
    }
}

/// Returns a function from the sums of `count` samples to their mean colour.
pub fn mean_of<S: SampleType>(count: u32) -> impl Fn(Sums) -> Rgba<S> {
    let sample_of = S::sample_of_light();
    move |Sums([red, green, blue, opacity])| {
        // With no opacity each mean is NaN, whose sample is 0.
        [
            sample_of(red / opacity),
            sample_of(green / opacity),
            sample_of(blue / opacity),
            S::nearest(opacity / f64::from(count) * S::FULL.into()),
        ]
    }
}
