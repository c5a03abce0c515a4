//! The palettes that have a name, which are the colorgrad crate's.

use colorgrad::{Gradient, preset};

use super::sample::{USUAL_SAMPLES, sample};

struct Preset {
    name: &'static str,
    make: fn() -> Box<dyn Gradient>,
}

macro_rules! presets {
    ($($name:ident)*) => {
        &[$(Preset { name: stringify!($name), make: || Box::new(preset::$name()) }),*]
    };
}

static PRESETS: &[Preset] = presets! {
    blues br_bg bu_gn bu_pu cividis cool cubehelix_default gn_bu greens greys inferno magma or_rd oranges pi_yg
    plasma pr_gn pu_bu pu_bu_gn pu_or pu_rd purples rainbow rd_bu rd_gy rd_pu rd_yl_bu rd_yl_gn reds sinebow
    spectral turbo viridis warm yl_gn yl_gn_bu yl_or_br yl_or_rd
};

pub fn names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|preset| preset.name)
}

/// Returns a name without any `_r`, which asks for the colours in reverse.
pub fn forward_name(name: &str) -> &str {
    let forward = name.strip_suffix("_r").or(name.strip_suffix("_R"));
    forward.unwrap_or(name)
}

/// Whether [`find`] knows a name.
pub fn exists(name: &str) -> bool {
    preset(name).is_some()
}

/// Returns a preset's colours. Matplotlib's spellings, like `RdBu` and `cubehelix`, find it too.
pub fn find(name: &str) -> Option<Vec<[u8; 3]>> {
    let mut colors = sample(&*(preset(name)?.make)(), USUAL_SAMPLES);
    if forward_name(name) != name {
        colors.reverse();
    }
    Some(colors)
}

fn preset(name: &str) -> Option<&'static Preset> {
    let plain = |name: &str| {
        name.to_lowercase()
            .replace(['_', '-'], "")
            .replace("default", "")
    };
    let wanted = plain(forward_name(name));
    PRESETS.iter().find(|preset| plain(preset.name) == wanted)
}
