//! Where a picture is, from `corners` or `center-mag`.

use crate::{
    diagnostic::Error,
    math::wide::{self, Wide},
    view::{Decimal, Viewport},
};

/// The width and height of a translation's picture. Fractint's files hold no size, but all are 4:3.
const SIZE: [u32; 2] = [800, 600];
const HEIGHT_TO_WIDTH: f64 = 0.75;
/// How near to 1 a stretch must be for Fractint to make it 1.
const NEARLY_SQUARE: f64 = 0.02;
/// How many times nearer to one edge than to the other a corner must be for Fractint to put it on that edge.
const NEARLY_UPRIGHT: f64 = 10_000.0;

/// The real and imaginary parts of an offset in the plane.
type Vector = [f64; 2];

/// The region that a picture shows: a parallelogram about a centre.
///
/// The centre keeps all its digits, and the shape is doubles times a `unit`, so that a view may be of any depth.
#[derive(Clone, Debug)]
pub struct FractintView {
    pub center: [Decimal; 2],
    /// The length that the corners are measured in, which is near the view's size.
    unit: Wide,
    corners: Corners,
}

/// A parallelogram as `corners=` gives it: the offsets of two corners from its centre.
#[derive(Clone, Copy, Debug)]
struct Corners {
    top_left: Vector,
    bottom_left: Vector,
}

/// A parallelogram as `center-mag=` gives it.
struct Shape {
    /// Negative in a mirrored view.
    half_width: f64,
    half_height: f64,
    /// How far the region is turned clockwise, in degrees.
    rotation: f64,
    /// How far its sides lean to the right before that, in degrees.
    skew: f64,
}

/// The offsets along a view's edges, from its bottom left corner.
pub struct Sides {
    pub across: Vector,
    pub up: Vector,
}

impl Shape {
    fn of(
        Corners {
            top_left,
            bottom_left,
        }: Corners,
    ) -> Self {
        // From the centre to the middles of the right edge and of the top.
        let across = [0, 1].map(|axis| -(top_left[axis] + bottom_left[axis]) / 2.0);
        let up = [0, 1].map(|axis| (top_left[axis] - bottom_left[axis]) / 2.0);

        // The area is negative in a mirror. The width takes that sign, so that the height is positive.
        let area = across[0] * up[1] - across[1] * up[0];
        let half_width = libm::hypot(across[0], across[1]).copysign(area);
        let half_height = area / half_width;

        // Adding 0 turns -0 into 0, so that half a turn is 180 degrees and not -180.
        let cos = across[0] / half_width;
        let sin = -across[1] / half_width;
        let rotation = libm::atan2(sin + 0.0, cos).to_degrees();
        let skew = libm::atan((up[0] * cos - up[1] * sin) / half_height).to_degrees();
        Self {
            half_width,
            half_height,
            rotation,
            skew,
        }
    }

    fn corners(&self) -> Corners {
        let (sin, cos) = libm::sincos(self.rotation.to_radians());
        let turned = |x: f64, y: f64| [x * cos + y * sin, y * cos - x * sin];
        let lean = self.half_height * libm::tan(self.skew.to_radians());
        Corners {
            top_left: turned(lean - self.half_width, self.half_height),
            bottom_left: turned(-lean - self.half_width, -self.half_height),
        }
    }

    /// Returns how many times the view is magnified more across than up.
    fn stretch(&self) -> f64 {
        self.half_height / (HEIGHT_TO_WIDTH * self.half_width)
    }
}

impl FractintView {
    /// Makes a view from four or six numbers: the left, right, bottom and top, and perhaps the bottom left corner.
    pub fn of_corners(numbers: &[Decimal]) -> Self {
        let [left, right, bottom, top, third @ ..] = numbers else {
            unreachable!("`corners` has at least four numbers");
        };
        let middle = |a: &Decimal, b: &Decimal| Decimal((&a.0 + &b.0).half());
        let center = [middle(left, right), middle(bottom, top)];

        // The differences are taken with all their digits, and only then rounded.
        let offset = |corner: [&Decimal; 2]| {
            [0, 1].map(|axis| Decimal(&corner[axis].0 - &center[axis].0).to_wide())
        };
        let top_left = offset([left, top]);
        let bottom_left = match third {
            [re, im] => offset([re, im]),
            _ => offset([left, bottom]),
        };

        // A view with no size gets a unit that is merely tiny.
        let largest = wide::magnitude(&top_left).max(wide::magnitude(&bottom_left));
        let unit = Wide::two_to(largest.max(i32::MIN.into()));
        let in_units = |offset: [Wide; 2]| offset.map(|part| (part / unit).to_f64());
        let corners = Corners {
            top_left: in_units(top_left),
            bottom_left: in_units(bottom_left),
        };
        Self {
            center,
            unit,
            corners,
        }
        .snapped()
    }

    /// Makes a view from three to six numbers: the centre and the magnification, and perhaps the stretch, the rotation
    /// and the skew. The magnification is 1 over half the height.
    pub fn of_center(numbers: &[Decimal]) -> Self {
        let [stretch, rotation, skew] =
            [3, 4, 5].map(|k| numbers.get(k).map_or(0.0, Decimal::to_f64));
        let stretch = if stretch == 0.0 { 1.0 } else { stretch };
        let shape = Shape {
            half_width: 1.0 / (HEIGHT_TO_WIDTH * stretch),
            half_height: 1.0,
            rotation,
            skew,
        };
        Self {
            center: [numbers[0].clone(), numbers[1].clone()],
            unit: Wide::from(1.0) / numbers[2].to_wide(),
            corners: shape.corners(),
        }
        .snapped()
    }

    /// Makes nearly square pixels square, and a nearly upright view upright, as Fractint does.
    fn snapped(mut self) -> Self {
        let mut shape = Shape::of(self.corners);
        if (shape.stretch().abs() - 1.0).abs() <= NEARLY_SQUARE {
            shape.half_width = (shape.half_height / HEIGHT_TO_WIDTH).copysign(shape.half_width);
            self.corners = shape.corners();
        }

        // On each axis, the bottom left corner snaps to the top left one, or to the one opposite that.
        let Corners {
            top_left,
            bottom_left,
        } = &mut self.corners;
        for (&top, bottom) in top_left.iter().zip(bottom_left) {
            let is_near =
                |edge: &f64| (*bottom - edge).abs() < (*bottom + edge).abs() / NEARLY_UPRIGHT;
            if let Some(edge) = [top, -top].into_iter().find(is_near) {
                *bottom = edge;
            }
        }
        self
    }

    /// Whether its edges run along the axes, with the real one across.
    pub fn is_upright(&self) -> bool {
        let Corners {
            top_left,
            bottom_left,
        } = self.corners;
        top_left[0] == bottom_left[0] && top_left[1] == -bottom_left[1]
    }

    /// Converts a length in units to one in the plane, which may underflow.
    fn length(&self, units: f64) -> f64 {
        (Wide::from(units) * self.unit).to_f64()
    }

    /// Returns the top left corner, and then the bottom right one.
    pub fn opposite_corners(&self) -> [Vector; 2] {
        let half = self.corners.top_left.map(|offset| self.length(offset));
        [1.0, -1.0].map(|side| [0, 1].map(|axis| self.center[axis].to_f64() + side * half[axis]))
    }

    pub fn sides(&self) -> Sides {
        let Corners {
            top_left,
            bottom_left,
        } = self.corners;
        Sides {
            across: [0, 1].map(|axis| self.length(-top_left[axis] - bottom_left[axis])),
            up: [0, 1].map(|axis| self.length(top_left[axis] - bottom_left[axis])),
        }
    }

    /// Returns the value of a formula's `magxmag`: the magnification and the stretch.
    pub fn magxmag(&self) -> [Decimal; 2] {
        let shape = Shape::of(self.corners);
        let magnification = Wide::from(1.0 / shape.half_height) / self.unit.abs();
        [magnification, shape.stretch().into()].map(finite_or_zero)
    }

    /// Returns the value of a formula's `rotskew`: the rotation and the skew.
    pub fn rotskew(&self) -> [Decimal; 2] {
        let shape = Shape::of(self.corners);
        [shape.rotation.into(), shape.skew.into()].map(finite_or_zero)
    }

    /// Returns the same region as frac describes it.
    ///
    /// # Errors
    ///
    /// Fails if it has no area.
    pub fn viewport(&self) -> Result<Viewport, Error> {
        let shape = if self.is_upright() {
            let [left, top] = self.corners.top_left;
            Shape {
                half_width: -left,
                half_height: top,
                rotation: 0.0,
                skew: 0.0,
            }
        } else {
            Shape::of(self.corners)
        };
        let half =
            [shape.half_width, shape.half_height].map(|length| Wide::from(length) * self.unit);
        if !half
            .iter()
            .all(|length| length.is_finite() && length.mantissa() != 0.0)
        {
            return Err(Error::Invalid("this view has no area".into()));
        }

        let [re, im] = &self.center;
        let [across, up] = half.map(Decimal::of_wide);
        let edges = [
            &re.0 - &across.0,
            &im.0 - &up.0,
            &re.0 + &across.0,
            &im.0 + &up.0,
        ]
        .map(Decimal);
        // frac's angles are as they look on the screen, and so are the other way round in a mirror.
        let sense = (shape.half_width * shape.half_height).signum();
        let [width, height] = SIZE;
        Viewport::from_edges(&edges, width, height)?
            .rotated(without_noise(sense * shape.rotation))?
            .skewed(without_noise(sense * shape.skew))
    }
}

/// Rounds an angle to 12 places. One that has been to the corners and back is off by some 1e-14, so that 30 degrees would
/// be written as 29.999999999999993.
fn without_noise(degrees: f64) -> f64 {
    (degrees * 1e12).round() / 1e12 + 0.0
}

fn finite_or_zero(x: Wide) -> Decimal {
    if x.is_finite() {
        Decimal::of_wide(x)
    } else {
        Decimal::default()
    }
}
