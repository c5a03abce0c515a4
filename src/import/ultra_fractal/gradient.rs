//! A layer's colours and opacities.

use super::{read::set::Section, setting::Rgba};
use crate::diagnostic::Problem;

/// The positions round a gradient.
pub const GRADIENT_LENGTH: i64 = 400;

/// For a layer that has none.
const DEFAULT_GRADIENT: [(i64, [u8; 3]); 6] = [
    (0, [4, 8, 40]),
    (66, [20, 80, 170]),
    (133, [150, 215, 240]),
    (200, [255, 250, 225]),
    (266, [250, 165, 30]),
    (333, [130, 25, 30]),
];

/// Colours round a gradient.
#[derive(Clone, Debug)]
pub struct Curve {
    pub is_smooth: bool,
    /// At least one, by rising position, each from 0 up to [`GRADIENT_LENGTH`].
    pub stops: Vec<(i64, [u8; 3])>,
}

impl Default for Curve {
    fn default() -> Self {
        Self {
            is_smooth: true,
            stops: DEFAULT_GRADIENT.into(),
        }
    }
}

/// Reads the stops of a gradient, whose values have this key. Any but `color` is a level of grey.
pub fn curve(section: &Section, key: &str) -> Result<Option<Curve>, Problem> {
    let mut stops = Vec::new();
    let mut position = 0;
    for item in &section.items {
        if item.key == "index" {
            position = item.number::<i64>()?.rem_euclid(GRADIENT_LENGTH);
        } else if item.key == key && key == "color" {
            let color = Rgba::of_bgr(&item.value).ok_or_else(|| item.unfit("a whole number"))?;
            stops.push((position, color.levels));
        } else if item.key == key {
            stops.push((position, [item.real()? as u8; 3]));
        }
    }
    stops.sort_by_key(|(position, _)| *position);
    let is_smooth = section.flag("smooth", false)?;
    Ok((!stops.is_empty()).then_some(Curve { is_smooth, stops }))
}
