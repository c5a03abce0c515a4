//! Where a layer is.

use rustc_hash::FxHashMap;

use super::{read::set::Section, setting};
use crate::{
    diagnostic::{Error, Problem},
    math::{turn::sin_cos, wide::Wide},
    view::{Decimal, Viewport},
};

/// The width and the height of the region that just fits a picture at a magnification of 1.
const UNIT_REGION: [f64; 2] = [4.0, 3.0];

/// A layer's `mapping`. The magnification is positive, the stretch is not 0, and the angles are in degrees.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    pub center: [Decimal; 2],
    pub magnification: Decimal,
    pub angle: f64,
    pub stretch: f64,
    pub skew: f64,
}

/// A linear map of the plane, by rows.
pub type Matrix = [[f64; 2]; 2];

impl Location {
    /// Returns the map from an offset on the screen to one in the plane, at a magnification of 1 and but for a factor.
    fn shape(&self) -> Matrix {
        let (sin, cos) = sin_cos(self.angle);
        let across = 1.0 / self.stretch;
        let lean = self.lean();
        [
            [cos * across, cos * lean - sin],
            [sin * across, sin * lean + cos],
        ]
    }

    /// Returns how far a step up the screen goes to the right, before the rotation.
    fn lean(&self) -> f64 {
        -libm::tan(self.skew.to_radians()) / self.stretch
    }

    /// Returns the map from an offset from `other`'s centre to the offset from this one's at the same pixel, apart from
    /// the [ratio](Self::scale_from) of their magnifications.
    pub fn shape_from(&self, other: &Self) -> Matrix {
        if [self.angle, self.stretch, self.skew] == [other.angle, other.stretch, other.skew] {
            return [[1.0, 0.0], [0.0, 1.0]];
        }
        let [[a, b], [c, d]] = other.shape();
        // The determinant of a shape is 1 over its stretch.
        let inverse = [[d, -b], [-c, a]].map(|row| row.map(|x| x * other.stretch));
        self.shape()
            .map(|[x, y]| [0, 1].map(|column| x * inverse[0][column] + y * inverse[1][column]))
    }

    /// Returns how many times larger this view is than `other`.
    pub fn scale_from(&self, other: &Self) -> Decimal {
        Decimal::of_wide(other.magnification.to_wide() / self.magnification.to_wide())
    }

    /// Returns the viewport in which each pixel of a picture of this size has the point that Ultra Fractal gives it.
    ///
    /// # Errors
    ///
    /// Fails if the size is impossible, or the region is too large for doubles.
    pub fn viewport(&self, size: [u32; 2]) -> Result<Viewport, Error> {
        let [width, height] = size.map(f64::from);
        let unit_step = (UNIT_REGION[0] / width).max(UNIT_REGION[1] / height);
        let step = Wide::from(unit_step) / self.magnification.to_wide();
        let length = |pixels: f64| {
            if pixels.is_finite() {
                Ok(Decimal::of_wide(step * pixels.into()).0)
            } else {
                Err(Error::Invalid("this view has no area".into()))
            }
        };

        // Ultra Fractal's centre is the pixel in column W / 2 and row H / 2, which is half a pixel right of the middle of
        // the picture, and half a pixel below it. A side of one pixel lies on frac's left or top edge, and still needs a length.
        let [columns, rows] = [width, height].map(|side| (side - 1.0).max(1.0));
        let middle = [(columns - width) / 2.0, (height - rows) / 2.0];
        let [right, up] = self.shape().map(|[x, y]| x * middle[0] + y * middle[1]);
        let half_width = columns / 2.0 / self.stretch;
        let [re, im] = &self.center;
        let edges = [
            &re.0 + length(right - half_width)?,
            &im.0 + length(up - rows / 2.0)?,
            &re.0 + length(right + half_width)?,
            &im.0 + length(up + rows / 2.0)?,
        ];

        // frac turns the picture and not the region, and its angles are as they look on the screen, even in a mirror.
        // Adding 0 turns -0 into 0.
        let sense = self.stretch.signum();
        let skew = libm::atan(self.lean()).to_degrees();
        Viewport::from_edges(&edges.map(Decimal), size[0], size[1])?
            .rotated(-sense * self.angle + 0.0)?
            .skewed(sense * skew + 0.0)
    }
}

/// Reads one of the settings in a map's `default`, if it is a plain number.
pub fn default_number(defaults: &FxHashMap<String, String>, key: &str) -> Option<f64> {
    let number: f64 = defaults.get(key)?.parse().ok()?;
    number.is_finite().then_some(number)
}

/// Reads a `mapping`. If the layer has none, the map's own `defaults` count.
pub fn location(
    mapping: &Section,
    defaults: &FxHashMap<String, String>,
) -> Result<Location, Problem> {
    if mapping.items.is_empty() {
        let center = defaults
            .get("center")
            .and_then(|text| Decimal::parse_point(text).ok());
        let magnification = defaults.get("magn").and_then(|text| text.parse().ok());
        let number = |key| default_number(defaults, key);
        return Ok(Location {
            center: center.unwrap_or_default(),
            magnification: magnification
                .filter(Decimal::is_positive)
                .unwrap_or(1.into()),
            angle: number("angle").unwrap_or(0.0),
            stretch: number("stretch").filter(|x| x.is_normal()).unwrap_or(1.0),
            skew: number("skew").unwrap_or(0.0),
        });
    }

    let mut location = Location {
        center: Default::default(),
        magnification: 1.into(),
        angle: mapping.real("angle", 0.0)?,
        stretch: mapping.real("stretch", 1.0)?,
        skew: mapping.real("skew", 0.0)?,
    };
    if let Some(item) = mapping.get("center") {
        location.center =
            setting::point(&item.value).ok_or_else(|| item.unfit("a point, like `-0.5/0`"))?;
    }
    if let Some(item) = mapping.get("magn") {
        let number = item.number().ok().filter(Decimal::is_positive);
        location.magnification = number.ok_or_else(|| item.unfit("a positive number"))?;
    }
    match mapping.get("stretch") {
        Some(item) if !location.stretch.is_normal() => Err(item.unfit("a number other than 0")),
        _ => Ok(location),
    }
}
