//! A picture's region as four edges in doubles, and rectangles of its pixels.

use num_complex::Complex64;

use crate::Error;

/// A `View` is a region of the plane and a size in pixels. The corner pixels sit exactly on the region's corners.
/// A [`Viewport`](crate::Viewport) can go deeper, and turn.
///
/// ```
/// let view = frac::View::new([-1.0, -1.0, 1.0, 1.0], 101, 101)?;
/// assert_eq!(view.point(0.0, 0.0), frac::Complex64::new(-1.0, 1.0));
/// assert_eq!(view.resized(200, 100)?.bounds(), [-2.0, -1.0, 2.0, 1.0]);
/// assert_eq!(view.zoomed(4.0)?.centered(frac::Complex64::new(1.0, 0.0))?.bounds(), [0.75, -0.25, 1.25, 0.25]);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    bounds: [f64; 4],
    width: u32,
    height: u32,
}

/// An `Area` is a rectangle of a view's pixels.
///
/// ```
/// let top_rows = frac::Area::new(0, 0, 640, 16);
/// assert_eq!(top_rows.pixels(), 10_240);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Area {
    /// This is the column of the left edge.
    pub column: u32,
    /// This is the row of the top edge.
    pub row: u32,
    /// The width is in pixels.
    pub width: u32,
    /// The height is in pixels.
    pub height: u32,
}

impl Area {
    /// Makes the rectangle with this top left pixel and size.
    pub fn new(column: u32, row: u32, width: u32, height: u32) -> Self {
        Self {
            column,
            row,
            width,
            height,
        }
    }

    /// Returns how many pixels it has.
    pub fn pixels(&self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }
}

impl View {
    /// Makes a view. `bounds` is `[x0, y0, x1, y1]`: left, bottom, right and top. Swapping two of them mirrors the picture.
    ///
    /// It is an error if the region is not finite or has no area, or a side has no pixels.
    pub fn new(bounds: [f64; 4], width: u32, height: u32) -> Result<Self, Error> {
        let [x0, y0, x1, y1] = bounds;
        let complaint = match () {
            _ if width == 0 || height == 0 => {
                return Err(Error::Invalid(
                    "a picture needs at least 1 pixel each way".into(),
                ));
            }
            _ if !((x1 - x0) * f64::from(width)).is_finite()
                || !((y1 - y0) * f64::from(height)).is_finite() =>
            {
                "is not finite"
            }
            _ if x0 == x1 || y0 == y1 => "has no area",
            _ => {
                return Ok(Self {
                    bounds,
                    width,
                    height,
                });
            }
        };
        Err(Error::Invalid(format!(
            "the region ({x0:?}, {y0:?}, {x1:?}, {y1:?}) {complaint}"
        )))
    }

    /// Returns `[x0, y0, x1, y1]`.
    pub fn bounds(&self) -> [f64; 4] {
        self.bounds
    }

    /// Returns the width in pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Returns the height in pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// Returns the area of all the pixels.
    pub fn area(&self) -> Area {
        Area::new(0, 0, self.width, self.height)
    }

    /// Returns the middle of the region.
    pub fn center(&self) -> Complex64 {
        let [x0, y0, x1, y1] = self.bounds;
        Complex64::new(x0 / 2.0 + x1 / 2.0, y0 / 2.0 + y1 / 2.0)
    }

    /// Returns the point that a pixel samples. Pixels count from 0 at the top left, and fractions lie between them.
    pub fn point(&self, column: f64, row: f64) -> Complex64 {
        let ([x0, _, _, y1], [across, up], [columns, rows]) =
            (self.bounds, self.spans(), self.steps());
        Complex64::new(x0 + column * across / columns, y1 - row * up / rows)
    }

    /// This view at another size. Where the proportions change, the region widens so that shapes keep theirs.
    pub fn resized(&self, width: u32, height: u32) -> Result<Self, Error> {
        let (wider, taller) = (
            f64::from(width) * f64::from(self.height),
            f64::from(height) * f64::from(self.width),
        );
        let resized = Self::new(self.bounds, width, height)?;
        resized.magnified(if wider > taller {
            [taller / wider, 1.0]
        } else {
            [1.0, wider / taller]
        })
    }

    /// This view with the region widened until the pixels are square.
    pub fn squared(&self) -> Result<Self, Error> {
        let [across, up] = self.spans().map(f64::abs);
        let ratio = |[columns, rows]: [f64; 2]| (across / columns) / (up / rows);
        // A size may have been chosen by counting pixels, or the steps between them.
        let ratios = [
            ratio([self.width.into(), self.height.into()]),
            ratio(self.steps()),
        ];
        match ratios[0] {
            _ if ratios.iter().any(|ratio| (ratio - 1.0).abs() < 1e-9) => Ok(*self),
            ratio if ratio < 1.0 => self.magnified([ratio, 1.0]),
            ratio => self.magnified([1.0, 1.0 / ratio]),
        }
    }

    /// This view around another point.
    pub fn centered(&self, center: Complex64) -> Result<Self, Error> {
        self.around(center, self.spans())
    }

    /// This view magnified about its centre.
    pub fn zoomed(&self, factor: f64) -> Result<Self, Error> {
        self.magnified([factor; 2])
    }

    /// This view with `step` from each pixel to the next.
    pub fn scaled(&self, step: f64) -> Result<Self, Error> {
        self.around(
            self.center(),
            [0, 1].map(|axis| (step * self.steps()[axis]).copysign(self.spans()[axis])),
        )
    }

    /// Whether neighbouring pixels are too close together for `f64` to tell apart.
    pub fn is_too_fine(&self) -> bool {
        (0..2).any(|axis| {
            let farthest = self.bounds[axis].abs().max(self.bounds[axis + 2].abs());
            self.spans()[axis].abs() / self.steps()[axis] < farthest.next_up() - farthest
        })
    }

    /// Whether the rounding of doubles would show: pixels are fewer than about a thousand roundings apart. An orbit
    /// is taken to be of size 1 at least, even where the view is at 0.
    pub(crate) fn is_deep(&self) -> bool {
        const MIN_STEP: f64 = 512.0 * f64::EPSILON;
        let farthest = self
            .bounds
            .iter()
            .fold(1.0, |farthest, edge| edge.abs().max(farthest));
        (0..2).any(|axis| self.spans()[axis].abs() / self.steps()[axis] < MIN_STEP * farthest)
    }

    pub(crate) fn mapping(&self) -> [f64; 6] {
        let [x0, y0, x1, y1] = self.bounds;
        [x0, y0, x1, y1, self.width.into(), self.height.into()]
    }

    /// Returns the column and row, in fractions, of a point.
    pub(crate) fn position(&self, point: Complex64) -> [f64; 2] {
        let ([x0, _, _, y1], [across, up], [columns, rows]) =
            (self.bounds, self.spans(), self.steps());
        [
            (point.re - x0) / across * columns,
            (y1 - point.im) / up * rows,
        ]
    }

    pub(crate) fn spans(&self) -> [f64; 2] {
        [
            self.bounds[2] - self.bounds[0],
            self.bounds[3] - self.bounds[1],
        ]
    }

    pub(crate) fn steps(&self) -> [f64; 2] {
        [self.width, self.height].map(|side| f64::from(side.max(2) - 1))
    }

    /// An axis with a factor of 1 keeps its bounds to the last bit.
    fn magnified(&self, factors: [f64; 2]) -> Result<Self, Error> {
        let mut view = self.around(
            self.center(),
            [0, 1].map(|axis| self.spans()[axis] / factors[axis]),
        )?;
        for k in (0..4).filter(|k| factors[k % 2] == 1.0) {
            view.bounds[k] = self.bounds[k];
        }
        Ok(view)
    }

    /// Past the precision of `f64` the region stays as small as it can be, and `is_too_fine` says so.
    pub(super) fn around(&self, center: Complex64, spans: [f64; 2]) -> Result<Self, Error> {
        let [[x0, x1], [y0, y1]] =
            [(center.re, spans[0]), (center.im, spans[1])].map(|(middle, span)| {
                let least = if span == 0.0 || span.is_nan() {
                    span
                } else {
                    middle.abs().next_up() - middle.abs()
                };
                let half = (span.abs() / 2.0).max(least).copysign(span);
                [middle - half, middle + half]
            });
        Self::new([x0, y0, x1, y1], self.width, self.height)
    }
}
