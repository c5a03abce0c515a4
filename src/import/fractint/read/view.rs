//! Where a picture is, from `corners` or `center-mag`.

use crate::{Decimal, Error, Viewport, math::wide::Wide};

pub const SIZE: [u32; 2] = [800, 600];
const HEIGHT_TO_WIDTH: f64 = 0.75;
/// A stretch that is this near to 1 is taken to be 1.
const NEARLY_SQUARE: f64 = 0.02;
/// A corner that is this much nearer to one edge than to the other is taken to be on it.
const NEARLY_UPRIGHT: f64 = 10_000.0;

/// A `FractintView` is a parallelogram about a centre, with its lengths in `unit`s.
#[derive(Clone, Debug)]
pub struct FractintView {
    pub center: [Decimal; 2],
    unit: Wide,
    /// The vectors run from the centre to the top left corner, and to the bottom left.
    corners: [[f64; 2]; 2],
}

/// A `Parallelogram` holds half the width, which is negative in a mirror, half the height, and the rotation and skew in
/// degrees.
struct Parallelogram([f64; 4]);

impl Parallelogram {
    fn of([top, bottom]: [[f64; 2]; 2]) -> Self {
        let across = [0, 1].map(|k| -(top[k] + bottom[k]) / 2.0);
        let up = [0, 1].map(|k| (top[k] - bottom[k]) / 2.0);
        let area = across[0] * up[1] - across[1] * up[0];
        let width = libm::hypot(across[0], across[1]).copysign(area);
        let ([cos, sin], height) = ([across[0] / width, -across[1] / width], area / width);
        let skew = libm::atan((up[0] * cos - up[1] * sin) / height);
        Self([
            width,
            height,
            libm::atan2(sin + 0.0, cos).to_degrees(),
            skew.to_degrees(),
        ])
    }

    fn corners(&self) -> [[f64; 2]; 2] {
        let [width, height, rotation, skew] = self.0;
        let ((sin, cos), lean) = (
            libm::sincos(rotation.to_radians()),
            height * libm::tan(skew.to_radians()),
        );
        [[lean - width, height], [-lean - width, -height]]
            .map(|[x, y]| [x * cos + y * sin, y * cos - x * sin])
    }

    fn stretch(&self) -> f64 {
        self.0[1] / (HEIGHT_TO_WIDTH * self.0[0])
    }
}

impl FractintView {
    /// Makes a view from the left, right, bottom and top, and perhaps the bottom left corner.
    pub fn of_corners(numbers: &[Decimal]) -> Self {
        let center = [0, 2].map(|k| Decimal((&numbers[k].0 + &numbers[k + 1].0).half()));
        let corners = [[0, 3], if numbers.len() == 6 { [4, 5] } else { [0, 2] }];
        let offsets = corners.map(|corner| {
            [0, 1].map(|axis| Decimal(&numbers[corner[axis]].0 - &center[axis].0).to_wide())
        });
        let unit = Wide::two_to(
            offsets
                .as_flattened()
                .iter()
                .map(|x| x.magnitude())
                .fold(Wide::MIN_EXPONENT, i64::max)
                .max(i32::MIN.into()),
        );
        Self {
            center,
            unit,
            corners: offsets.map(|corner| corner.map(|offset| (offset / unit).to_f64())),
        }
        .snapped()
    }

    /// Makes a view from the centre and the magnification, and perhaps the stretch, the rotation and the skew.
    pub fn of_center(numbers: &[Decimal]) -> Self {
        let [stretch, rotation, skew] =
            [3, 4, 5].map(|k| numbers.get(k).map_or(0.0, Decimal::to_f64));
        let shape = Parallelogram([
            1.0 / (HEIGHT_TO_WIDTH * if stretch == 0.0 { 1.0 } else { stretch }),
            1.0,
            rotation,
            skew,
        ]);
        Self {
            center: [numbers[0].clone(), numbers[1].clone()],
            unit: Wide::from(1.0) / numbers[2].to_wide(),
            corners: shape.corners(),
        }
        .snapped()
    }

    fn snapped(mut self) -> Self {
        let mut shape = Parallelogram::of(self.corners);
        if (shape.stretch().abs() - 1.0).abs() <= NEARLY_SQUARE {
            shape.0[0] = (shape.0[1] / HEIGHT_TO_WIDTH).copysign(shape.0[0]);
            self.corners = shape.corners();
        }
        let [top, bottom] = &mut self.corners;
        for (&top, bottom) in top.iter().zip(bottom) {
            let edge = [top, -top]
                .into_iter()
                .find(|edge| (*bottom - edge).abs() < (*bottom + edge).abs() / NEARLY_UPRIGHT);
            *bottom = edge.unwrap_or(*bottom);
        }
        self
    }

    /// Whether its edges run along the axes, with the real one across.
    pub fn is_upright(&self) -> bool {
        let [top, bottom] = self.corners;
        top[0] == bottom[0] && top[1] == -bottom[1]
    }

    /// Returns the top left corner, and then the bottom right one.
    pub fn opposite_corners(&self) -> [[f64; 2]; 2] {
        let half = self.corners[0].map(|offset| (Wide::from(offset) * self.unit).to_f64());
        [1.0, -1.0].map(|side| [0, 1].map(|axis| self.center[axis].to_f64() + side * half[axis]))
    }

    /// Returns the vectors along the bottom edge from the left, and up the left edge.
    pub fn sides(&self) -> [[f64; 2]; 2] {
        let [top, bottom] = self.corners;
        [-1.0, 1.0].map(|side| {
            [0, 1].map(|k| (Wide::from(side * top[k] - bottom[k]) * self.unit).to_f64())
        })
    }

    /// Returns the values of `magxmag` and `rotskew`.
    pub fn variables(&self) -> [[Decimal; 2]; 2] {
        let shape = Parallelogram::of(self.corners);
        let magnification = Wide::from(1.0 / shape.0[1]) / self.unit.abs();
        let finite = |x: Wide| {
            if x.is_finite() {
                Decimal::of_wide(x)
            } else {
                Decimal::default()
            }
        };
        [
            [magnification, shape.stretch().into()],
            [shape.0[2].into(), shape.0[3].into()],
        ]
        .map(|pair| pair.map(finite))
    }

    pub fn viewport(&self) -> Result<Viewport, Error> {
        let [top, _] = self.corners;
        let [width, height, rotation, skew] = match self.is_upright() {
            true => [-top[0], top[1], 0.0, 0.0],
            false => Parallelogram::of(self.corners).0,
        };
        let half = [width, height].map(|length| Wide::from(length) * self.unit);
        if !half
            .iter()
            .all(|length| length.is_finite() && length.mantissa() != 0.0)
        {
            return Err(Error::Invalid("this view has no area".into()));
        }
        let half = half.map(Decimal::of_wide);
        let edges = [(0, -1), (1, -1), (0, 1), (1, 1)]
            .map(|(axis, side)| Decimal(&self.center[axis].0 + &half[axis].0 * side));
        // frac's angles are as they look on the screen, and so are the other way round in a mirror.
        let sense = (width * height).signum();
        Viewport::from_edges(&edges, SIZE[0], SIZE[1])?
            .rotated(sense * rotation)?
            .skewed(sense * skew)
    }
}
