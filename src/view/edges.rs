//! A picture's region as four edges in doubles, and rectangles of its pixels.

use num_complex::Complex64;

use super::mapping::Mapping;
use crate::diagnostic::Error;

/// A region of the plane, and a size in pixels.
///
/// The corner pixels sit exactly on the region's corners, so a side of `n` pixels has `n - 1` steps. The region is always
/// finite and has an area. A [`Viewport`](crate::Viewport) can go deeper, and turn.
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
    /// Left, bottom, right and top. An axis is mirrored if its second edge is below its first.
    bounds: [f64; 4],
    width: u32,
    height: u32,
}

/// A rectangle of a view's pixels.
///
/// ```
/// let top_rows = frac::Area::new(0, 0, 640, 16);
/// assert_eq!(top_rows.pixels(), 10_240);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Area {
    /// The column of the left edge, counted from 0.
    pub column: u32,
    /// The row of the top edge, counted from 0.
    pub row: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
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
    /// # Errors
    ///
    /// [`Error::Invalid`] if the region is not finite or has no area, or a side has no pixels.
    pub fn new(bounds: [f64; 4], width: u32, height: u32) -> Result<Self, Error> {
        if width == 0 || height == 0 {
            return Err(Error::Invalid(
                "a picture needs at least 1 pixel each way".into(),
            ));
        }
        let [x0, y0, x1, y1] = bounds;
        let refuse = |reason| {
            Error::Invalid(format!(
                "the region ({x0:?}, {y0:?}, {x1:?}, {y1:?}) {reason}"
            ))
        };
        // `point` multiplies a span by a column or a row before it divides, so that product has to be finite too.
        let is_finite = |span: f64, pixels: u32| (span * f64::from(pixels)).is_finite();
        if !is_finite(x1 - x0, width) || !is_finite(y1 - y0, height) {
            return Err(refuse("is not finite"));
        }
        if x0 == x1 || y0 == y1 {
            return Err(refuse("has no area"));
        }
        Ok(Self {
            bounds,
            width,
            height,
        })
    }

    /// Returns the left, bottom, right and top edges.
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
        // Halving first cannot overflow.
        Complex64::new(x0 / 2.0 + x1 / 2.0, y0 / 2.0 + y1 / 2.0)
    }

    /// Returns the point that a pixel samples. Pixels count from 0 at the top left, and fractions lie between them.
    #[inline]
    pub fn point(&self, column: f64, row: f64) -> Complex64 {
        let [left, _, _, top] = self.bounds;
        let [across, up] = self.spans();
        let [columns, rows] = self.steps();
        Complex64::new(left + column * across / columns, top - row * up / rows)
    }

    /// Returns this view at another size. Where the proportions change, the region widens so that shapes keep theirs.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the result is no [valid view](Self::new).
    pub fn resized(&self, width: u32, height: u32) -> Result<Self, Error> {
        // These are the growths of the two sides, each times the old number of pixels.
        let wider = f64::from(width) * f64::from(self.height);
        let taller = f64::from(height) * f64::from(self.width);
        let factors = if wider > taller {
            [taller / wider, 1.0]
        } else {
            [1.0, wider / taller]
        };
        Self::new(self.bounds, width, height)?.magnified(factors)
    }

    /// Returns this view with the region widened until the pixels are square.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the result is no [valid view](Self::new).
    pub fn squared(&self) -> Result<Self, Error> {
        let [across, up] = self.spans().map(f64::abs);
        let pixel_shape = |[columns, rows]: [f64; 2]| (across / columns) / (up / rows);
        let is_square = |shape: f64| (shape - 1.0).abs() < 1e-9;

        // Whoever chose the size may have counted the pixels or the steps between them, and either is left as it is.
        let shape = pixel_shape([self.width.into(), self.height.into()]);
        if is_square(shape) || is_square(pixel_shape(self.steps())) {
            Ok(*self)
        } else if shape < 1.0 {
            self.magnified([shape, 1.0])
        } else {
            self.magnified([1.0, 1.0 / shape])
        }
    }

    /// Returns this view around another point.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the result is no [valid view](Self::new).
    pub fn centered(&self, center: Complex64) -> Result<Self, Error> {
        self.around(center, self.spans())
    }

    /// Returns this view magnified about its centre.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the result is no [valid view](Self::new), as with a factor of 0.
    pub fn zoomed(&self, factor: f64) -> Result<Self, Error> {
        self.magnified([factor; 2])
    }

    /// Returns this view with `step` from each pixel to the next.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the result is no [valid view](Self::new), as with a step of 0.
    pub fn scaled(&self, step: f64) -> Result<Self, Error> {
        let spans = [0, 1].map(|axis| (step * self.steps()[axis]).copysign(self.spans()[axis]));
        self.around(self.center(), spans)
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

    /// Returns the four edges, the width and the height, as a formula reads them.
    pub(crate) fn mapping(&self) -> Mapping {
        let [left, bottom, right, top] = self.bounds;
        Mapping {
            left,
            bottom,
            right,
            top,
            width: self.width.into(),
            height: self.height.into(),
        }
    }

    /// Returns the column and row, in fractions, of a point.
    pub(crate) fn position(&self, point: Complex64) -> [f64; 2] {
        let [left, _, _, top] = self.bounds;
        let [across, up] = self.spans();
        let [columns, rows] = self.steps();
        [
            (point.re - left) / across * columns,
            (top - point.im) / up * rows,
        ]
    }

    /// Returns the distances from the left edge to the right, and from the bottom to the top. A negative one mirrors.
    pub(crate) fn spans(&self) -> [f64; 2] {
        let [left, bottom, right, top] = self.bounds;
        [right - left, top - bottom]
    }

    /// Returns the number of steps from the first column to the last, and from the first row to the last. A side of one
    /// pixel counts as one step, so that it can be divided by.
    pub(crate) fn steps(&self) -> [f64; 2] {
        [self.width, self.height].map(|side| f64::from(side.max(2) - 1))
    }

    /// Magnifies each axis by a factor of its own, about the centre.
    fn magnified(&self, factors: [f64; 2]) -> Result<Self, Error> {
        let spans = [0, 1].map(|axis| self.spans()[axis] / factors[axis]);
        let mut view = self.around(self.center(), spans)?;
        // Going by way of the centre rounds the edges, but an axis that does not change must keep its pixels.
        for (axis, factor) in factors.into_iter().enumerate() {
            if factor == 1.0 {
                view.bounds[axis] = self.bounds[axis];
                view.bounds[axis + 2] = self.bounds[axis + 2];
            }
        }
        Ok(view)
    }

    /// Returns a view of the same size in pixels, with this centre and these spans.
    ///
    /// Past the precision of `f64` the region stays as small as it can be, and `is_too_fine` says so.
    pub(super) fn around(&self, center: Complex64, spans: [f64; 2]) -> Result<Self, Error> {
        let edges = |middle: f64, span: f64| {
            let mut half = span.abs() / 2.0;
            // A span of 0 or NaN is left for `new` to refuse.
            if span != 0.0 && !span.is_nan() {
                half = half.max(middle.abs().next_up() - middle.abs());
            }
            [middle - half.copysign(span), middle + half.copysign(span)]
        };
        let [x0, x1] = edges(center.re, spans[0]);
        let [y0, y1] = edges(center.im, spans[1]);
        Self::new([x0, y0, x1, y1], self.width, self.height)
    }
}
