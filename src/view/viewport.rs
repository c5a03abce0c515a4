//! The general form of where a picture is.

use std::sync::Arc;

use num_complex::Complex64;

use super::{Decimal, View};
use crate::{
    Error,
    math::{turn::Turn, wide::Wide},
};

/// A `Viewport` holds a picture's place and size: a centre of any number of digits, a width and height of any
/// magnitude, a rotation and a skew. Unlike a [`View`], it keeps its centre however often it is zoomed.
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
    /// The spans run from the left edge to the right, and from the bottom to the top. One that is negative mirrors the
    /// picture.
    spans: [Wide; 2],
    rotation: f64,
    skew: f64,
    /// `view` is the same in doubles, by the very operations of [`View`]: wherever doubles will do, both give the same
    /// pixels.
    view: View,
    /// This is what `view` is zoomed about. Unlike the middle of its edges, this does not drift.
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
        let center = midpoints(
            &view
                .bounds()
                .map(|edge| edge.try_into().unwrap_or_default()),
        );
        Self {
            center,
            spans: view.spans().map(Wide::from),
            rotation: 0.0,
            skew: 0.0,
            view,
            rounded_center: view.center(),
        }
    }
}

impl Viewport {
    /// Works like [`View::new`], with edges of any number of digits.
    pub fn from_edges(edges: &[Decimal; 4], width: u32, height: u32) -> Result<Self, Error> {
        let (center, view) = (
            midpoints(edges),
            View::new(edges.each_ref().map(Decimal::to_f64), width, height),
        );
        let spans = [0, 1].map(|axis| Decimal(&edges[axis + 2].0 - &edges[axis].0).to_wide());
        match view {
            Ok(view) if !view.is_deep() => Ok(Self {
                center,
                ..view.into()
            }),
            Err(error) if spans.iter().any(|span| span.mantissa() == 0.0) => Err(error),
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
        (across.max(up) * 1e9).round() / 1e9 + 0.0
    }

    /// This viewport around another point.
    pub fn centered(&self, center: [Decimal; 2]) -> Result<Self, Error> {
        Self {
            rounded_center: rounded(&center),
            center,
            ..self.clone()
        }
        .with_spans(self.spans)
    }

    /// This viewport magnified about its centre, by a positive factor.
    pub fn zoomed(&self, factor: &Decimal) -> Result<Self, Error> {
        self.magnified(positive(factor, "a zoom")?)
    }

    /// This viewport with a positive `step` from each pixel to the next.
    pub fn scaled(&self, step: &Decimal) -> Result<Self, Error> {
        let (step, steps) = (
            positive(step, "the step between pixels")?,
            self.view.steps(),
        );
        self.with_spans(
            [0, 1].map(|axis| step * steps[axis].copysign(self.spans[axis].mantissa()).into()),
        )
    }

    /// Works like [`View::resized`]: where the proportions change, the region widens.
    pub fn resized(&self, width: u32, height: u32) -> Result<Self, Error> {
        self.reshaped(|view| view.resized(width, height))
    }

    /// Returns the same region at another size, whatever that does to shapes.
    pub fn stretched(&self, width: u32, height: u32) -> Result<Self, Error> {
        Ok(Self {
            view: View::new(self.view.bounds(), width, height)?,
            ..self.clone()
        })
    }

    /// Works like [`View::squared`]: the region widens until the pixels are square.
    pub fn squared(&self) -> Result<Self, Error> {
        self.reshaped(View::squared)
    }

    /// This viewport with its picture turned further anticlockwise about the centre.
    pub fn rotated(&self, degrees: f64) -> Result<Self, Error> {
        match (self.rotation + degrees) % 360.0 {
            rotation if rotation.is_finite() => Ok(Self {
                rotation,
                ..self.clone()
            }),
            _ => Err(Error::Invalid(
                "a rotation must be a finite number of degrees".into(),
            )),
        }
    }

    /// This viewport with another [skew](Self::skew), between -90 and 90 degrees.
    pub fn skewed(&self, degrees: f64) -> Result<Self, Error> {
        match degrees.abs() < 90.0 {
            true => Ok(Self {
                skew: degrees,
                ..self.clone()
            }),
            false => Err(Error::Invalid(
                "a skew must be between -90 and 90 degrees".into(),
            )),
        }
    }

    /// Returns this viewport with shapes `factor` times as wide for their height as they were. A pixel keeps its area.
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
    pub fn mirrored(&self) -> Result<Self, Error> {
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
    pub fn point(&self, column: f64, row: f64) -> Result<[Decimal; 2], Error> {
        /// The offset from the centre keeps this many digits, which is far finer than a pixel.
        const DIGITS: u64 = 12;
        if !(column.is_finite() && row.is_finite()) {
            return Err(Error::Invalid(
                "a column and a row must be finite numbers".into(),
            ));
        }
        let ([columns, rows], [across, up]) = (self.view.steps(), self.pixel_steps());
        let (x, y) = (
            across * (column - columns / 2.0).into(),
            up * (rows / 2.0 - row).into(),
        );
        let turn = Turn::new(self.rotation, self.skew, (across * up).mantissa() < 0.0);
        let offset = turn.map_or([x, y], |Turn(matrix)| {
            matrix.map(|[a, b]| x * a.into() + y * b.into())
        });
        Ok([0, 1]
            .map(|k| Decimal(&self.center[k].0 + Decimal::of_wide(offset[k]).rounded(DIGITS).0)))
    }

    /// Returns the distance from one pixel to the next along each axis, before any rotation or skew.
    pub(crate) fn pixel_steps(&self) -> [Wide; 2] {
        [0, 1].map(|axis| self.spans[axis] / self.view.steps()[axis].into())
    }

    /// Returns this viewport with other numbers of pixels, each of the same size as before.
    pub(crate) fn extended(&self, width: u32, height: u32) -> Result<Self, Error> {
        let (resized, [across, up]) = (self.stretched(width, height)?, self.pixel_steps());
        let [columns, rows] = resized.view.steps();
        resized.with_spans([across * columns.into(), up * rows.into()])
    }

    /// Returns the side of a square that has a pixel's area.
    pub(crate) fn pixel_size(&self) -> Wide {
        let [across, up] = self.pixel_steps();
        (across * up).abs().sqrt()
    }

    /// Returns this viewport with `step` times these two vectors between a pixel and those to its right and above it.
    pub(crate) fn with_axes(
        &self,
        [[a, b], [c, d]]: [[f64; 2]; 2],
        step: Wide,
    ) -> Result<Self, Error> {
        // This undoes `Turn::new`. The first span keeps its sign, and the second takes that of the determinant.
        let across = libm::hypot(a, b).copysign(self.spans[0].mantissa());
        let (cos, sin) = (a / across, -b / across);
        let up = c * sin + d * cos;
        let sense = (across * up).signum();
        let [rotation, skew] = [libm::atan2(sin, cos), libm::atan((c * cos - d * sin) / up)]
            .map(|angle| sense * angle.to_degrees() + 0.0);
        let steps = self.view.steps();
        Self {
            rotation,
            ..self.clone()
        }
        .skewed(skew)?
        .with_spans([
            step * (across * steps[0]).into(),
            step * (up * steps[1]).into(),
        ])
    }

    /// Writes the `mapping` section that gives this viewport.
    pub(crate) fn to_mapping(&self) -> String {
        let rounded = || {
            self.view.bounds().map(|edge| {
                Decimal::try_from(edge)
                    .unwrap_or_default()
                    .to_string()
                    .into()
            })
        };
        let edges = if self.is_deep() {
            self.exact_edges()
        } else {
            rounded()
        }
        .join(", ");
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
        let spans = self.spans();
        [(0, -1), (1, -1), (0, 1), (1, 1)].map(|(axis, side)| {
            Decimal(&self.center[axis].0 + spans[axis].0.half() * side)
                .to_string()
                .into()
        })
    }

    pub(crate) fn wide_spans(&self) -> [Wide; 2] {
        self.spans
    }

    pub(crate) fn magnified(&self, factor: Wide) -> Result<Self, Error> {
        if factor == 1.0.into() {
            Ok(self.clone())
        } else {
            self.with_spans(self.spans.map(|span| span / factor))
        }
    }

    /// Puts a stored viewport together again. `view` is used as it is, so that its pixels are the same. If it is
    /// somewhere else, then a program that knows only edges has moved it, and it counts alone.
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
        let agrees = view
            .bounds()
            .iter()
            .zip(exact.view.bounds())
            .all(|(a, b)| (a - b).abs() <= 8.0 * f64::EPSILON * farthest);
        Ok(if agrees {
            Self { view, ..exact }
        } else {
            view.into()
        })
    }

    fn with_spans(&self, spans: [Wide; 2]) -> Result<Self, Error> {
        // A span that underflows stays as small as a double can be.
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
            // The edges have lost the proportions, so it works on a model at the origin.
            let scale = self.spans[0].exponent();
            let model = operation(&self.view.around(
                Complex64::ZERO,
                self.spans.map(|span| span.times_two_to(-scale).to_f64()),
            )?)?;
            return self
                .stretched(model.width(), model.height())?
                .with_spans(model.spans().map(|span| Wide::new(span, scale)));
        }
        Ok(match operation(&self.view)? {
            view if view.bounds() == self.view.bounds() => Self {
                view,
                ..self.clone()
            },
            view => Self {
                view,
                spans: view.spans().map(Wide::from),
                rounded_center: view.center(),
                ..self.clone()
            },
        })
    }
}

fn positive(number: &Decimal, what: &str) -> Result<Wide, Error> {
    number
        .is_positive()
        .then(|| number.to_wide())
        .ok_or_else(|| Error::Invalid(format!("{what} must be positive")))
}
