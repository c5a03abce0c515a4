//! A gradient through stops, which has a colour at every place and rounds nothing.

use super::{
    curve::{Curve, Ends, Stop},
    oklab,
    srgb::settle,
};

/// The entries that a ramp adds to a colour table.
pub const ENTRIES: usize = 256;

/// The words that may follow `stops` in brackets, and what users read about each.
pub const OPTIONS: [(&str, &str); 3] = [
    (
        "smooth",
        "Joins the stops by a curve that has no corners and never overshoots, and not by straight lines.",
    ),
    (
        "cyclic",
        "Joins the last stop to the first, and wraps the position round.",
    ),
    (
        "oklab",
        "Blends in Oklab, where equal steps look about equal, and not level by level.",
    ),
];

/// How the stops are joined: which of the [`OPTIONS`] are given.
#[derive(Clone, Copy, Debug, Default)]
pub struct Joining {
    pub is_smooth: bool,
    pub is_cyclic: bool,
    pub is_in_oklab: bool,
}

impl Joining {
    /// Returns the flag that one of the [`OPTIONS`] sets.
    pub fn flag(&mut self, word: &str) -> Option<&mut bool> {
        match word {
            "smooth" => Some(&mut self.is_smooth),
            "cyclic" => Some(&mut self.is_cyclic),
            "oklab" => Some(&mut self.is_in_oklab),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColorStop {
    /// From 0 to 1.
    pub place: f64,
    /// From 0 to 255.
    pub levels: [f64; 3],
}

/// The colours of one `stops`, once its places and colours have been worked out.
pub struct Ramp {
    pub stops: Vec<ColorStop>,
    pub joining: Joining,
    /// One for each coordinate of the space that it blends in.
    curves: [Curve; 3],
}

impl Ramp {
    /// Takes at least one stop. Their places do not fall.
    pub fn new(stops: Vec<ColorStop>, joining: Joining) -> Self {
        let ends = if joining.is_cyclic {
            Ends::Joined { period: 1.0 }
        } else {
            Ends::Level
        };
        let join = if joining.is_smooth {
            Curve::smooth
        } else {
            Curve::straight
        };
        let distinct = without_repeats(&stops, joining);
        let curves = [0, 1, 2].map(|axis| {
            let coordinate = |stop: &ColorStop| Stop {
                position: stop.place,
                level: if joining.is_in_oklab {
                    oklab::from_levels(stop.levels)[axis]
                } else {
                    stop.levels[axis]
                },
            };
            join(&distinct.iter().map(coordinate).collect::<Vec<_>>(), ends)
        });
        Self {
            stops,
            joining,
            curves,
        }
    }

    /// Returns the levels at a place, or NaNs for a NaN.
    pub fn at(&self, place: f64) -> [f64; 3] {
        let blend = self.curves.each_ref().map(|curve| curve.at(place));
        if self.joining.is_in_oklab {
            oklab::to_levels(blend)
        } else {
            blend.map(settle)
        }
    }

    /// Returns one of its [`ENTRIES`]. If it is cyclic, the first follows the last as evenly as any other its neighbour.
    pub fn entry(&self, index: usize) -> [f64; 3] {
        let steps = ENTRIES - usize::from(!self.joining.is_cyclic);
        self.at(index as f64 / steps as f64)
    }
}

/// Drops each stop that only repeats its neighbour, as the one at 1 often repeats that at 0 of a cycle. The two would make
/// an edge, where a smooth curve comes to a halt.
fn without_repeats(stops: &[ColorStop], joining: Joining) -> Vec<ColorStop> {
    let mut distinct = stops.to_vec();
    distinct.dedup();
    if let [first, .., last] = distinct[..]
        && joining.is_cyclic
        && last.place - first.place == 1.0
        && last.levels == first.levels
    {
        distinct.pop();
    }
    distinct
}
