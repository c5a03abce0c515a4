//! What a trace of a deep pixel holds, for `frac trace --deep` to print.
//!
//! A deep pixel is held as a small *delta* from a *reference*: a nearby point that is iterated in big floats, and
//! stored as one *row* for each iteration. A trace checks the pixel against its own orbit in big floats.

use crate::math::wide::Wide;

/// All that perturbation did with one pixel.
#[derive(Clone, Debug, Default)]
pub struct DeepTrace {
    /// In order. They start with a reference, unless the whole picture runs in big floats.
    pub steps: Vec<DeepStep>,
    /// How many runs of iterations, rebases and skips were left out, because the list had grown too long.
    pub unlisted: u64,
    /// Where the pixel first went wrong on its last reference, if it did.
    pub departure: Option<Departure>,
    /// The colour at the pixel's centre.
    pub color: [u8; 3],
    /// The same from big floats alone. `None` for a pixel that skipped a cycle.
    pub color_in_big_floats: Option<[u8; 3]>,
}

/// One thing that was done with a pixel, and where that left it.
#[derive(Clone, Debug)]
pub struct DeepStep {
    /// What was done.
    pub action: Action,
    /// The iterations that were complete afterwards.
    pub iterations: u64,
    /// The iteration of the reference that the pixel was then measured from.
    pub row: usize,
    /// Each part of the orbit state's delta, as text, since it may be past the range of doubles. After
    /// [`Action::Finish`] they are the pixel's own values.
    pub orbit: Vec<String>,
    /// How far the pixel would have to move for big floats to give it this state, in pixels.
    pub error: Option<f64>,
}

/// What can be done with a pixel at depth.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// It gets a reference, and starts from the top of the formula.
    Reference {
        /// The reference's place in the picture, as a column and a row of pixels.
        at: [f64; 2],
        /// The reference's precision.
        bits: usize,
    },
    /// It runs the code before the main loop.
    Start,
    /// It iterates.
    Iterate {
        /// The arithmetic and the tests that it uses.
        mode: String,
        /// Why it stops. `None` if the list only breaks the run, to show a departure.
        until: Option<String>,
    },
    /// Its delta is measured from an earlier row of the reference. Its own value stays the same.
    Rebase,
    /// It skips iterations by bilinear approximation (BLA).
    Skip,
    /// It is found to be in a cycle, and skips whole periods.
    Repeat,
    /// It leaves the reference, and runs the rest of the formula on its own values.
    Finish,
    /// Its delta has lost its digits.
    Glitch,
    /// Its delta has come too near to the reference's rounding.
    NeedBits,
    /// It runs the whole formula in big floats.
    BigFloats,
}

/// The first step after which a pixel's state was not that of big floats.
#[derive(Clone, Copy, Debug)]
pub struct Departure {
    /// The index of the step.
    pub step: usize,
    /// Whether neighbouring pixels had nothing in common by then, so that any rounding would have done the same.
    pub is_chaotic: bool,
}

/// Writes a number of any size with six digits, like `-1.23457e-400`.
pub fn scientific(number: Wide) -> String {
    if number.mantissa() == 0.0 || !number.is_finite() {
        return number.mantissa().to_string();
    }
    // The digits may round up to 10, so their own exponent is added.
    let logarithm = number.log10();
    let digits = libm::exp10(logarithm - logarithm.floor()).copysign(number.mantissa());
    let text = format!("{digits:.5e}");
    let (digits, carry) = text.split_once('e').expect("the format has an exponent");
    format!(
        "{digits}e{}",
        logarithm.floor() as i64 + i64::from(carry == "1")
    )
}

#[test]
fn numbers_of_any_size_have_six_digits() {
    assert_eq!(scientific(Wide::from(-0.001_234_567)), "-1.23457e-3");
    assert_eq!(scientific(Wide::from(9.999_999_9)), "1.00000e1");
    assert_eq!(scientific(Wide::two_to(-2000)), "8.70981e-603");
    assert_eq!(scientific(Wide::ZERO), "0");
}
