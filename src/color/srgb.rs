//! The curve between the levels of sRGB and the light that they stand for.

/// The share of full brightness up to which the curve is a straight line.
const TOE: f64 = 0.04045;
const TOE_SLOPE: f64 = 12.92;
const GAMMA: f64 = 2.4;

/// Decodes sRGB, from a level's share of full brightness to its light.
pub fn to_light(share: f64) -> f64 {
    if share <= TOE {
        share / TOE_SLOPE
    } else {
        libm::pow((share + 0.055) / 1.055, GAMMA)
    }
}

/// Undoes [`to_light`].
pub fn from_light(light: f64) -> f64 {
    if light <= TOE / TOE_SLOPE {
        light * TOE_SLOPE
    } else {
        1.055 * libm::pow(light, 1.0 / GAMMA) - 0.055
    }
}

/// Brings a computed level into range. NaN stays NaN.
///
/// A picture truncates its levels, so one that is whole but for rounding error is made whole: white must not be 254.
pub fn settle(level: f64) -> f64 {
    const ROUNDING_ERROR: f64 = 1e-9;
    let level = level.clamp(0.0, 255.0);
    let whole = f64::from((level + 0.5) as u8);
    if (level - whole).abs() < ROUNDING_ERROR {
        whole
    } else {
        level
    }
}

/// Returns the nearest colour that has whole levels.
pub fn rounded(levels: [f64; 3]) -> [u8; 3] {
    levels.map(|level| (level + 0.5) as u8)
}
