//! The general form of where a picture is.

use std::sync::Arc;

use num_complex::Complex64;

use super::{axes::PixelAxes, decimal::Decimal, edges::View};
use crate::{
    diagnostic::Error,
    math::{turn::Turn, wide::Wide},
};

/// A picture's place and size: a centre of any number of digits, a width and height of any magnitude, a rotation and a
/// skew.
///
/// Unlike a [`View`], it keeps its centre however often it is zoomed. It never changes: each method returns another.
///
/// ```
/// use frac::{Decimal, View, Viewport};
///
/// let center = Decimal::parse_point("-0.7436438870371587047521915, 0.1318259042053119704931320")?;
/// let start = Viewport::from(View::new([-2.0, -1.5, 2.0, 1.5], 800, 600)?).centered(center.clone())?;
/// let deep = start.zoomed(&"1e1000".parse()?)?;
/// assert_eq!(deep.center(), &center);
/// assert!(deep.spans()[0] < "5e-1000".parse()? && deep.view().is_too_fine());
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Viewport {
    center: [Decimal; 2],
    /// From the left edge to the right, and from the bottom to the top. One that is negative mirrors the picture.
    spans: [Wide; 2],
    /// In degrees anticlockwise, between -360 and 360.
    rotation: f64,
    /// In degrees, between -90 and 90.
    skew: f64,
    /// The same place in doubles. It is kept up by the very operations of [`View`], and not derived from the fields
    /// above, so that wherever doubles will do, both types give the same pixels.
    view: View,
    /// The point that `view` is zoomed about. Unlike the middle of its edges, it does not drift.
    rounded_center: Complex64,
}

fn midpoints([x0, y0, x1, y1]: &[Decimal; 4]) -> [Decimal; 2] {
    [(x0, x1), (y0, y1)].map(|(low, high)| Decimal((&low.0 + &high.0).half()))
}

fn rounded([re, im]: &[Decimal; 2]) -> Complex64 {
    Complex64::new(re.to_f64(), im.to_f64())
}

impl From<View> for Viewport {
    fn from(view: View) -> Self {
        // The edges of a view are finite, so each converts.
        let edges = view
            .bounds()
            .map(|edge| edge.try_into().unwrap_or_default());
        Self {
            center: midpoints(&edges),
            spans: view.spans().map(Wide::from),
            rotation: 0.0,
            skew: 0.0,
            view,
            rounded_center: view.center(),
        }
    }
}

impl Viewport {
    /// Makes a viewport from its left, bottom, right and top edges, which may have any number of digits.
    ///
    /// # Errors
    ///
    /// Those of [`View::new`].
    pub fn from_edges(edges: &[Decimal; 4], width: u32, height: u32) -> Result<Self, Error> {
        let center = midpoints(edges);
        let view = View::new(edges.each_ref().map(Decimal::to_f64), width, height);
        let spans = [0, 1].map(|axis| Decimal(&edges[axis + 2].0 - &edges[axis].0).to_wide());
        match view {
            // Where doubles will do, the pixels must be those of the plain view.
            Ok(view) if !view.is_deep() => Ok(Self {
                center,
                ..view.into()
            }),
            Err(error) if spans.iter().any(|span| span.mantissa() == 0.0) => Err(error),
            // The edges may have met only by rounding, so any view of this size is moved to the exact place.
            _ => Self::from(View::new([0.0, 0.0, 1.0, 1.0], width, height)?)
                .centered(center)?
                .with_spans(spans),
        }
    }

    /// Returns the real and imaginary parts of the point in the middle.
    pub fn center(&self) -> &[Decimal; 2] {
        &self.center
    }

    /// Returns the distance from the left edge to the right, and from the bottom to the top. A negative one mirrors.
    pub fn spans(&self) -> [Decimal; 2] {
        self.spans.map(Decimal::of_wide)
    }

    /// Returns how far the picture is turned anticlockwise, in degrees.
    pub fn rotation(&self) -> f64 {
        self.rotation
    }

    /// Returns how far the left and right edges of the region lean to the right before it is turned, in degrees.
    pub fn skew(&self) -> f64 {
        self.skew
    }

    /// Returns the size in pixels, and the nearest edges that doubles have, before any rotation or skew.
    pub fn view(&self) -> View {
        self.view
    }

    /// Whether it is rendered as a deep zoom, because the rounding of doubles would show.
    pub fn is_deep(&self) -> bool {
        self.view.is_deep()
    }

    /// Returns the logarithm to base 10 of its magnification over another, to nine places.
    pub(crate) fn depth_below(&self, other: &Self) -> f64 {
        let [across, up] = [0, 1].map(|axis| (other.spans[axis] / self.spans[axis]).log10());
        // Rounding makes a zoom of 1000 a depth of exactly 3, and adding 0 turns -0 into 0.
        (across.max(up) * 1e9).round() / 1e9 + 0.0
    }

    /// Returns this viewport around another point.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the point is too large for doubles.
    pub fn centered(&self, center: [Decimal; 2]) -> Result<Self, Error> {
        Self {
            rounded_center: rounded(&center),
            center,
            ..self.clone()
        }
        .with_spans(self.spans)
    }

    /// Returns this viewport magnified about its centre.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the factor is not positive, or the region is then too large for doubles.
    pub fn zoomed(&self, factor: &Decimal) -> Result<Self, Error> {
        self.magnified(positive(factor, "a zoom")?)
    }

    /// Returns this viewport with `step` from each pixel to the next.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the step is not positive, or the region is then too large for doubles.
    pub fn scaled(&self, step: &Decimal) -> Result<Self, Error> {
        let step = positive(step, "the step between pixels")?;
        let signed_steps =
            |axis: usize| self.view.steps()[axis].copysign(self.spans[axis].mantissa());
        self.with_spans([0, 1].map(|axis| step * signed_steps(axis).into()))
    }

    /// Returns this viewport at another size. Where the proportions change, the region widens so that shapes keep theirs.
    ///
    /// # Errors
    ///
    /// Those of [`View::resized`].
    pub fn resized(&self, width: u32, height: u32) -> Result<Self, Error> {
        self.reshaped(|view| view.resized(width, height))
    }

    /// Returns the same region at another size, whatever that does to shapes.
    ///
    /// # Errors
    ///
    /// Those of [`View::new`].
    pub fn stretched(&self, width: u32, height: u32) -> Result<Self, Error> {
        Ok(Self {
            view: View::new(self.view.bounds(), width, height)?,
            ..self.clone()
        })
    }

    /// Returns this viewport with the region widened until the pixels are square.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the region is then too large for doubles.
    pub fn squared(&self) -> Result<Self, Error> {
        self.reshaped(View::squared)
    }

    /// Returns this viewport with its picture turned further anticlockwise about the centre.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the angle is not finite.
    pub fn rotated(&self, degrees: f64) -> Result<Self, Error> {
        let rotation = (self.rotation + degrees) % 360.0;
        if !rotation.is_finite() {
            return Err(Error::Invalid(
                "a rotation must be a finite number of degrees".into(),
            ));
        }
        Ok(Self {
            rotation,
            ..self.clone()
        })
    }

    /// Returns this viewport with another [skew](Self::skew).
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless the angle is between -90 and 90 degrees.
    pub fn skewed(&self, degrees: f64) -> Result<Self, Error> {
        if degrees.is_nan() || degrees.abs() >= 90.0 {
            return Err(Error::Invalid(
                "a skew must be between -90 and 90 degrees".into(),
            ));
        }
        Ok(Self {
            skew: degrees,
            ..self.clone()
        })
    }

    /// Returns this viewport with shapes `factor` times as wide for their height as they were. A pixel keeps its area.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the factor is not positive, or the region is then too large for doubles.
    pub fn widened(&self, factor: f64) -> Result<Self, Error> {
        if !(factor.is_normal() && factor > 0.0) {
            return Err(Error::Invalid("an aspect must be a positive number".into()));
        }
        let root = Wide::from(factor.sqrt());
        if factor == 1.0 {
            Ok(self.clone())
        } else {
            self.with_spans([self.spans[0] / root, self.spans[1] * root])
        }
    }

    /// Returns this viewport with its picture upside down, as in a mirror.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if rounding makes the region too large for doubles.
    pub fn mirrored(&self) -> Result<Self, Error> {
        // Unlike a plain minus, this does not turn an angle of 0 into -0.
        Self {
            rotation: 0.0 - self.rotation,
            skew: 0.0 - self.skew,
            ..self.clone()
        }
        .with_spans([self.spans[0], -self.spans[1]])
    }

    /// Returns the point at a column and a row, which may be fractions, with all the digits that this depth needs.
    ///
    /// ```
    /// let whole = frac::Viewport::from(frac::View::new([-1.0, -1.0, 1.0, 1.0], 3, 3)?);
    /// let deep = whole.centered([1.into(), 0.into()])?.zoomed(&"1e30".parse()?)?;
    /// assert_eq!(deep.rotated(90.0)?.point(1.0, 0.0)?, [format!("1.{:030}", 1).parse()?, 0.into()]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the column or the row is not finite.
    pub fn point(&self, column: f64, row: f64) -> Result<[Decimal; 2], Error> {
        /// The offset from the centre keeps this many digits, which is far finer than a pixel.
        const DIGITS: u64 = 12;
        if !(column.is_finite() && row.is_finite()) {
            return Err(Error::Invalid(
                "a column and a row must be finite numbers".into(),
            ));
        }
        let [columns, rows] = self.view.steps();
        let [across, up] = self.pixel_steps();
        let x = across * (column - columns / 2.0).into();
        let y = up * (rows / 2.0 - row).into();
        let offset = match self.turn() {
            Some(Turn(matrix)) => matrix.map(|[a, b]| x * a.into() + y * b.into()),
            None => [x, y],
        };
        let offset = offset.map(|part| Decimal::of_wide(part).rounded(DIGITS));
        Ok([0, 1].map(|axis| Decimal(&self.center[axis].0 + &offset[axis].0)))
    }

    /// Returns the rotation and the skew as a matrix, unless both are 0.
    pub(super) fn turn(&self) -> Option<Turn> {
        let [across, up] = self.spans;
        let is_mirrored = (across * up).mantissa() < 0.0;
        Turn::new(self.rotation, self.skew, is_mirrored)
    }

    /// Returns the distance from one pixel to the next along each axis, before any rotation or skew.
    pub(crate) fn pixel_steps(&self) -> [Wide; 2] {
        [0, 1].map(|axis| self.spans[axis] / self.view.steps()[axis].into())
    }

    /// Returns the vectors from a pixel to its neighbours.
    pub(crate) fn pixel_axes(&self) -> PixelAxes {
        let [across, up] = self.pixel_steps();
        let Turn(matrix) = self.turn().unwrap_or(Turn([[1.0, 0.0], [0.0, 1.0]]));
        PixelAxes {
            right: matrix.map(|[share, _]| across * share.into()),
            up: matrix.map(|[_, share]| up * share.into()),
        }
    }

    /// Returns this viewport with other numbers of pixels, each of the same size as before.
    pub(crate) fn extended(&self, width: u32, height: u32) -> Result<Self, Error> {
        let resized = self.stretched(width, height)?;
        let [across, up] = self.pixel_steps();
        let [columns, rows] = resized.view.steps();
        resized.with_spans([across * columns.into(), up * rows.into()])
    }

    /// Returns the side of a square that has a pixel's area.
    pub(crate) fn pixel_size(&self) -> Wide {
        let [across, up] = self.pixel_steps();
        (across * up).abs().sqrt()
    }

    /// Returns this viewport with any linear map from pixels to points. The next pixel to the right lies `step` times the
    /// first of `axes` away, and the next one up `step` times the second.
    pub(crate) fn with_axes(&self, axes: [[f64; 2]; 2], step: Wide) -> Result<Self, Error> {
        // This undoes `Turn::new`. The first axis gives the rotation, and the horizontal span, which keeps its sign.
        let [[right_x, right_y], [up_x, up_y]] = axes;
        let across = libm::hypot(right_x, right_y).copysign(self.spans[0].mantissa());
        let cos = right_x / across;
        let sin = -right_y / across;

        // Turned back by that, the second axis gives the vertical span, and how far it leans.
        let up = up_x * sin + up_y * cos;
        let lean = (up_x * cos - up_y * sin) / up;

        // Angles are as they look on the screen, so a mirror reverses them. Adding 0 turns -0 into 0.
        let sense = (across * up).signum();
        let in_degrees = |angle: f64| sense * angle.to_degrees() + 0.0;
        let turned = Self {
            rotation: in_degrees(libm::atan2(sin, cos)),
            ..self.clone()
        };
        let [columns, rows] = self.view.steps();
        turned
            .skewed(in_degrees(libm::atan(lean)))?
            .with_spans([step * (across * columns).into(), step * (up * rows).into()])
    }

    /// Writes the `mapping` section that gives this viewport.
    pub(crate) fn to_mapping(&self) -> String {
        let edges = if self.is_deep() {
            self.exact_edges().join(", ")
        } else {
            let shortest = |edge| Decimal::try_from(edge).unwrap_or_default().to_string();
            self.view.bounds().map(shortest).join(", ")
        };
        let angles = match [self.rotation, self.skew] {
            [0.0, 0.0] => String::new(),
            [rotation, 0.0] => format!(" rotate({rotation})"),
            [rotation, skew] => format!(" rotate({rotation}) skew({skew})"),
        };
        format!(
            "mapping {{ ({edges}) => ({}, {}){angles} }}",
            self.view.width(),
            self.view.height()
        )
    }

    /// Writes the left, bottom, right and top edges with all their digits.
    pub(crate) fn exact_edges(&self) -> [Arc<str>; 4] {
        let [Decimal(re), Decimal(im)] = &self.center;
        let [half_across, half_up] = self.spans().map(|span| span.0.half());
        [
            re - &half_across,
            im - &half_up,
            re + &half_across,
            im + &half_up,
        ]
        .map(|edge| Decimal(edge).to_string().into())
    }

    /// Returns the [spans](Self::spans) as they are held, for arithmetic.
    pub(crate) fn wide_spans(&self) -> [Wide; 2] {
        self.spans
    }

    /// Zooms by a positive factor. A factor of 1 keeps the edges to the last bit.
    pub(crate) fn magnified(&self, factor: Wide) -> Result<Self, Error> {
        if factor == 1.0.into() {
            Ok(self.clone())
        } else {
            self.with_spans(self.spans.map(|span| span / factor))
        }
    }

    /// Puts a stored viewport together again.
    ///
    /// `view` is used as it is, so that its pixels are the same. If it lies somewhere else than the centre and the spans
    /// say, then a program that knows only edges has moved it, and it counts alone.
    #[cfg(feature = "files")]
    pub(crate) fn restored(
        view: View,
        center: [Decimal; 2],
        spans: &[Decimal; 2],
    ) -> Result<Self, Error> {
        let exact = Self::from(view)
            .centered(center)?
            .with_spans(spans.each_ref().map(Decimal::to_wide))?;
        let farthest = view
            .bounds()
            .iter()
            .fold(f64::MIN_POSITIVE, |farthest, edge| edge.abs().max(farthest));
        let tolerance = 8.0 * f64::EPSILON * farthest;
        let mut pairs = view.bounds().into_iter().zip(exact.view.bounds());
        let agrees = pairs.all(|(stored, derived)| (stored - derived).abs() <= tolerance);
        Ok(if agrees {
            Self { view, ..exact }
        } else {
            view.into()
        })
    }

    /// Sets the spans, and makes `view` follow.
    fn with_spans(&self, spans: [Wide; 2]) -> Result<Self, Error> {
        // A span that would underflow to 0 stays among the smallest doubles, so that the view keeps an area.
        let rounded = spans.map(|span| {
            if span.exponent() < -1070 {
                1e-322f64.copysign(span.mantissa())
            } else {
                span.to_f64()
            }
        });
        Ok(Self {
            view: self.view.around(self.rounded_center, rounded)?,
            spans,
            ..self.clone()
        })
    }

    /// Applies an operation of [`View`] that keeps the centre.
    fn reshaped(&self, operation: impl Fn(&View) -> Result<View, Error>) -> Result<Self, Error> {
        if self.view.is_deep() {
            // The edges have lost the proportions, so it works on a model of about unit size at the origin.
            let scale = self.spans[0].exponent();
            let model_spans = self.spans.map(|span| span.times_two_to(-scale).to_f64());
            let model = operation(&self.view.around(Complex64::ZERO, model_spans)?)?;
            let spans = model.spans().map(|span| Wide::new(span, scale));
            return self
                .stretched(model.width(), model.height())?
                .with_spans(spans);
        }
        let mut reshaped = Self {
            view: operation(&self.view)?,
            ..self.clone()
        };
        if reshaped.view.bounds() != self.view.bounds() {
            reshaped.spans = reshaped.view.spans().map(Wide::from);
            reshaped.rounded_center = reshaped.view.center();
        }
        Ok(reshaped)
    }
}

/// Converts a number that must be above 0. The error calls it `what`.
fn positive(number: &Decimal, what: &str) -> Result<Wide, Error> {
    if !number.is_positive() {
        return Err(Error::Invalid(format!("{what} must be positive")));
    }
    Ok(number.to_wide())
}
