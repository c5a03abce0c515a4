//! frac's own palettes, which are made for fractals.
//!
//! A colouring runs through its palette many times, so each of these joins its end to its start. The eye reads detail by
//! lightness, so each passes from nearly black to nearly white, and comes back by other hues.

use super::{
    ramp::{ColorStop, ENTRIES, Joining, Ramp},
    srgb::rounded,
};

/// A palette that a formula would write as `stops(smooth, cyclic, oklab)`.
pub struct Cycle {
    pub name: &'static str,
    /// A place from 0 to 1, and the colour there as `0xRRGGBB`.
    stops: &'static [(f64, u32)],
}

macro_rules! cycles {
    ($($name:ident { $($place:literal: $color:literal;)* })*) => {
        &[$(Cycle { name: stringify!($name), stops: &[$(($place, $color)),*] }),*]
    };
}

pub static CYCLES: &[Cycle] = cycles! {
    abyss { 0.0: 0x030716; 0.2: 0x0b2f66; 0.38: 0x1388b8; 0.52: 0xd2fbf4; 0.66: 0x35b39c; 0.84: 0x0a3d48; }
    aurora { 0.0: 0x070a24; 0.17: 0x0d5560; 0.33: 0x2fd08a; 0.47: 0xeaffd0; 0.64: 0xe878c0; 0.82: 0x4d2a94; }
    dusk { 0.0: 0x12102e; 0.18: 0x5b2a6e; 0.35: 0xd9566b; 0.48: 0xffa66b; 0.6: 0xffefcf; 0.73: 0x8fa9d6; 0.87: 0x35437f; }
    ember { 0.0: 0x0d0507; 0.18: 0x6b0f14; 0.34: 0xe04a12; 0.46: 0xffb42e; 0.56: 0xfff6d8; 0.7: 0x9c9088; 0.86: 0x35303a; }
    gilt { 0.0: 0x120a04; 0.16: 0x7a4a10; 0.28: 0xe0ac3c; 0.36: 0xfff6cf; 0.47: 0xb8801f; 0.6: 0x3d2208; 0.76: 0xd49a55; 0.87: 0x63300f; }
    glacier { 0.0: 0x0a1428; 0.2: 0x2b5c8f; 0.38: 0x8fd0e8; 0.52: 0xfbfeff; 0.68: 0xb3b0dc; 0.85: 0x45457a; }
    moss { 0.0: 0x0a120b; 0.19: 0x1f4d2b; 0.37: 0x7da33a; 0.53: 0xf5f2c2; 0.69: 0xc98f3f; 0.85: 0x54301a; }
    nacre { 0.0: 0x262338; 0.15: 0x5d8fa8; 0.3: 0xaee6d6; 0.46: 0xfffaee; 0.62: 0xf7c3c0; 0.76: 0xb592cc; 0.89: 0x5c5288; }
    orchid { 0.0: 0x14061f; 0.19: 0x5e1470; 0.36: 0xd63a94; 0.53: 0xffeaf0; 0.68: 0xb5cf6b; 0.85: 0x24524a; }
    peacock { 0.0: 0x080a2b; 0.16: 0x1533a8; 0.32: 0x0fa8b5; 0.45: 0x8fdc7a; 0.56: 0xfff0a8; 0.69: 0xc9822b; 0.85: 0x4a1d55; }
    porcelain { 0.0: 0x0a1445; 0.14: 0x2450b0; 0.3: 0xb8d0ee; 0.44: 0xfdfaf0; 0.62: 0xf2e6cc; 0.75: 0xd9a13f; 0.87: 0x99302a; }
    verdigris { 0.0: 0x0f1414; 0.18: 0x16595a; 0.36: 0x5cbfa8; 0.51: 0xeef5dc; 0.66: 0xe89a62; 0.83: 0x7d331c; }
};

impl Cycle {
    /// Returns its [`ENTRIES`] colours, of which the first follows the last.
    pub fn colors(&self) -> Vec<[u8; 3]> {
        let stop = |&(place, color): &(f64, u32)| {
            let [_, levels @ ..] = color.to_be_bytes();
            ColorStop {
                place,
                levels: levels.map(f64::from),
            }
        };
        let joining = Joining {
            is_smooth: true,
            is_cyclic: true,
            is_in_oklab: true,
        };
        let ramp = Ramp::new(self.stops.iter().map(stop).collect(), joining);
        (0..ENTRIES).map(|k| rounded(ramp.entry(k))).collect()
    }
}
