//! The palettes that have a name: frac's own [`cycles`](super::cycles), and the colorgrad crate's, which are made for charts.

use colorgrad::{Gradient, preset};

use super::{
    cycles::CYCLES,
    sample::{USUAL_SAMPLES, sample},
};

struct Chart {
    name: &'static str,
    make: fn() -> Box<dyn Gradient>,
}

macro_rules! charts {
    ($($name:ident)*) => {
        &[$(Chart { name: stringify!($name), make: || Box::new(preset::$name()) }),*]
    };
}

static CHARTS: &[Chart] = charts! {
    blues br_bg bu_gn bu_pu cividis cool cubehelix_default gn_bu greens greys inferno magma or_rd oranges pi_yg
    plasma pr_gn pu_bu pu_bu_gn pu_or pu_rd purples rainbow rd_bu rd_gy rd_pu rd_yl_bu rd_yl_gn reds sinebow
    spectral turbo viridis warm yl_gn yl_gn_bu yl_or_br yl_or_rd
};

/// Lists every palette, with frac's own first.
pub fn names() -> impl Iterator<Item = &'static str> {
    let cycles = CYCLES.iter().map(|cycle| cycle.name);
    cycles.chain(CHARTS.iter().map(|chart| chart.name))
}

/// Returns a name without any `_r`, which asks for the colours in reverse.
pub fn forward_name(name: &str) -> &str {
    let forward = name.strip_suffix("_r").or(name.strip_suffix("_R"));
    forward.unwrap_or(name)
}

/// Whether [`find`] knows a name.
pub fn exists(name: &str) -> bool {
    names().any(|own| is_spelling_of(own, name))
}

/// Whether a name is that of one of frac's own palettes, whose first colour follows the last.
pub fn is_cyclic(name: &str) -> bool {
    CYCLES.iter().any(|cycle| is_spelling_of(cycle.name, name))
}

/// Returns a preset's colours.
pub fn find(name: &str) -> Option<Vec<[u8; 3]>> {
    let is_wanted = |own| is_spelling_of(own, name);
    let mut colors = if let Some(cycle) = CYCLES.iter().find(|cycle| is_wanted(cycle.name)) {
        cycle.colors()
    } else {
        let chart = CHARTS.iter().find(|chart| is_wanted(chart.name))?;
        sample(&*(chart.make)(), USUAL_SAMPLES)
    };
    if forward_name(name) != name {
        colors.reverse();
    }
    Some(colors)
}

/// Whether `name` asks for a preset, either way round. Matplotlib's spellings, like `RdBu` and `cubehelix`, do too.
fn is_spelling_of(preset: &str, name: &str) -> bool {
    let plain = |name: &str| {
        name.to_lowercase()
            .replace(['_', '-'], "")
            .replace("default", "")
    };
    plain(preset) == plain(forward_name(name))
}
