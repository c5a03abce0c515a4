//! Colours and gradients, as plain numbers.
//!
//! A colour is three *levels* of sRGB, from 0 to 255. A [`ramp`] runs through stops along a [`curve`], in sRGB or in
//! [`oklab`]. The [`presets`] are the bundled palettes, of which the [`cycles`] are frac's own.

pub mod curve;
pub mod cycles;
pub mod oklab;
pub mod presets;
pub mod ramp;
pub mod sample;
pub mod srgb;
