//! Real functions. The polynomials are Chebyshev fits on the reduced range, good to about 1e-17.

pub mod angle;
pub mod exp;
pub mod integer;
pub mod log;
pub mod power;
pub mod trig;

/// 1.5 * 2^52. Adding it rounds a number below 2^51 in size to a whole one, which then stands in the sum's low bits.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// ln 2 as a sum of two doubles, the larger first.
const LN_2: [f64; 2] = [std::f64::consts::LN_2, 2.3190468138462996e-17];
