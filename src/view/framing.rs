//! Changes to where a picture is, which can be asked for before the picture is known.

use super::{decimal::Decimal, viewport::Viewport};
use crate::diagnostic::Error;

/// A change of size, region, centre, magnification and shape. What is not given stays as it was.
///
/// Whatever the order of the calls, the changes [apply](Self::apply) in this one: the edges and the size, the centre, the
/// scale, the zoom, the aspect, the mirror, the skew and the rotation.
///
/// ```
/// use frac::{Framing, View};
///
/// let start = View::new([-2.0, -1.0, 2.0, 1.0], 400, 200)?;
/// let view = Framing::new().width(100).center([1.into(), 0.into()]).zoom(4.into()).apply(&start.into())?.view();
/// assert_eq!((view.bounds(), view.height()), ([0.5, -0.25, 1.5, 0.25], 50));
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Framing {
    /// A width in pixels, and a height unless that is to follow.
    pub(crate) size: Option<(u32, Option<u32>)>,
    pub(crate) is_stretched: bool,
    /// Left, bottom, right and top.
    pub(crate) edges: Option<[Decimal; 4]>,
    pub(crate) center: Option<[Decimal; 2]>,
    pub(crate) zoom: Option<Decimal>,
    pub(crate) scale: Option<Decimal>,
    /// In degrees, on top of any rotation that there is.
    pub(crate) rotation: f64,
    pub(crate) aspect: Option<f64>,
    pub(crate) is_mirrored: bool,
    /// In degrees, in place of any skew that there is.
    pub(crate) skew: Option<f64>,
}

impl Framing {
    /// Makes a framing that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a size that is written `800x600`, or as a video format's name, or as a width alone, which has no height.
    ///
    /// ```
    /// use frac::Framing;
    ///
    /// assert_eq!(Framing::parse_size("4K")?, Framing::parse_size("3840x2160")?);
    /// assert_eq!(Framing::parse_size("800")?, (800, None));
    /// # Ok::<(), frac::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] for any other text, or a side of 0.
    pub fn parse_size(text: &str) -> Result<(u32, Option<u32>), Error> {
        if let Some(&(_, width, height)) = NAMED_SIZES
            .iter()
            .find(|(name, ..)| name.eq_ignore_ascii_case(text.trim()))
        {
            return Ok((width, Some(height)));
        }
        let side = |text: &str| {
            let side = text.trim().parse().ok().filter(|&side| side > 0);
            side.ok_or_else(|| {
                Error::Invalid(
                    "expected a size like 800x600, 1080p or 4k, or a width like 800".into(),
                )
            })
        };
        Ok(match text.split_once(['x', 'X', '×']) {
            Some((width, height)) => (side(width)?, Some(side(height)?)),
            None => (side(text)?, None),
        })
    }

    /// Sets the size in pixels. If the proportions change, the region widens so that shapes keep theirs.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self {
            size: Some((width, Some(height))),
            ..self
        }
    }

    /// Sets the width in pixels. The height follows the picture's proportions, or those of the [edges](Self::edges).
    pub fn width(self, width: u32) -> Self {
        Self {
            size: Some((width, None)),
            ..self
        }
    }

    /// Keeps the region exactly, and not the shapes, when the proportions change.
    pub fn stretch(self, is_stretched: bool) -> Self {
        Self {
            is_stretched,
            ..self
        }
    }

    /// Sets the region: left, bottom, right and top. Unless it is stretched, it widens until pixels are square.
    pub fn edges(self, edges: [Decimal; 4]) -> Self {
        Self {
            edges: Some(edges),
            ..self
        }
    }

    /// Sets the point in the middle.
    pub fn center(self, center: [Decimal; 2]) -> Self {
        Self {
            center: Some(center),
            ..self
        }
    }

    /// Magnifies about the centre.
    pub fn zoom(self, factor: Decimal) -> Self {
        Self {
            zoom: Some(factor),
            ..self
        }
    }

    /// Sets the distance from one pixel to the next, before any zoom.
    pub fn scale(self, step: Decimal) -> Self {
        Self {
            scale: Some(step),
            ..self
        }
    }

    /// Turns the picture anticlockwise about its centre.
    pub fn rotate(self, degrees: f64) -> Self {
        Self {
            rotation: degrees,
            ..self
        }
    }

    /// Makes shapes this many times as wide for their height, before any rotation. A pixel keeps its area.
    pub fn aspect(self, factor: f64) -> Self {
        Self {
            aspect: Some(factor),
            ..self
        }
    }

    /// Turns the picture upside down, as in a mirror, before it is [rotated](Self::rotate).
    pub fn mirror(self, is_mirrored: bool) -> Self {
        Self {
            is_mirrored,
            ..self
        }
    }

    /// Sets the [skew](Viewport::skew), in degrees.
    pub fn skew(self, degrees: f64) -> Self {
        Self {
            skew: Some(degrees),
            ..self
        }
    }

    /// Returns just the change of size, with whether that is [stretched](Self::stretch).
    pub fn size_alone(&self) -> Self {
        Self {
            size: self.size,
            is_stretched: self.is_stretched,
            ..Self::default()
        }
    }

    /// Whether it gives a size, and leaves the region to follow from that.
    #[cfg(feature = "files")]
    pub(crate) fn resizes_freely(&self) -> bool {
        self.size.is_some() && !self.is_stretched && self.edges.is_none()
    }

    /// Returns the changes that take one viewport to another of the same size in pixels. The zoom has six digits, and
    /// the rest as few as keep a pixel near its place.
    pub fn between(from: &Viewport, to: &Viewport) -> Self {
        // These are the magnifications of the two axes. One that is negative mirrors its axis.
        let old_steps = from.pixel_steps();
        let new_steps = to.pixel_steps();
        let [across, up] = [0, 1].map(|axis| old_steps[axis] / new_steps[axis]);

        // A framing only mirrors upside down. Left to right is that and a half turn.
        let is_mirrored = (across * up).mantissa() < 0.0;
        let half_turn = if across.mantissa() < 0.0 { 180.0 } else { 0.0 };
        // A mirror reverses the angles that `from` has. What is left to turn is brought within 180 degrees of 0.
        let sign = if is_mirrored { -1.0 } else { 1.0 };
        let rotation =
            (to.rotation() + half_turn - sign * from.rotation() + 540.0).rem_euclid(360.0) - 180.0;

        // An error in an angle is magnified by as much as the picture is squeezed, so that takes more decimal places.
        let pixel_shape = (new_steps[0] / new_steps[1]).abs().to_f64();
        let lean = libm::tan(to.skew().to_radians());
        let squeeze = pixel_shape.max(pixel_shape.recip()) * (1.0 + lean * lean);
        let places = 4 + libm::log10(squeeze) as usize;
        // Adding 0 turns -0 into 0.
        let short = |x: f64| format!("{x:.places$}").parse().unwrap_or(x) + 0.0;

        let aspect = short((across / up).abs().to_f64());
        let shorter_side = f64::from(to.view().width().min(to.view().height()));
        let moves_a_pixel = (aspect - 1.0).abs() * shorter_side > 1.0;
        let skew = short(to.skew());
        Self {
            center: Some(to.center().clone()),
            zoom: Some(Decimal::of_wide((across * up).abs().sqrt()).rounded(6)),
            rotation: short(rotation),
            aspect: moves_a_pixel.then_some(aspect),
            is_mirrored,
            skew: (skew != sign * from.skew()).then_some(skew),
            ..Self::default()
        }
    }

    /// Returns the arguments of the `frac` command that ask for these changes, each as `--name` or `--name=value`.
    pub fn flags(&self) -> Vec<String> {
        let joined = |numbers: &[Decimal]| {
            numbers
                .iter()
                .map(Decimal::to_string)
                .collect::<Vec<_>>()
                .join(",")
        };
        let size = |(width, height): (u32, Option<u32>)| {
            height.map_or(width.to_string(), |height| format!("{width}x{height}"))
        };
        let values = [
            ("size", self.size.map(size)),
            ("view", self.edges.as_ref().map(|edges| joined(edges))),
            ("center", self.center.as_ref().map(|center| joined(center))),
            ("scale", self.scale.as_ref().map(Decimal::to_string)),
            ("zoom", self.zoom.as_ref().map(Decimal::to_string)),
            (
                "rotate",
                (self.rotation != 0.0).then(|| self.rotation.to_string()),
            ),
            ("skew", self.skew.map(|degrees| degrees.to_string())),
            ("aspect", self.aspect.map(|factor| factor.to_string())),
        ];
        let switches = [("stretch", self.is_stretched), ("mirror", self.is_mirrored)];

        let mut flags = Vec::new();
        for (name, value) in values {
            flags.extend(value.map(|value| format!("--{name}={value}")));
        }
        for (name, is_on) in switches {
            flags.extend(is_on.then(|| format!("--{name}")));
        }
        flags
    }

    /// Returns `start` with these changes.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if they give no region, as with edges that meet, a zoom of 0 or a skew of 90 degrees.
    pub fn apply(&self, start: &Viewport) -> Result<Viewport, Error> {
        self.sized(start)
            .and_then(|sized| self.moved(sized))
            .map_err(|cause| Error::Usage(cause.to_string()))
    }

    /// Applies all but the edges and the size.
    fn moved(&self, mut viewport: Viewport) -> Result<Viewport, Error> {
        if let Some(center) = &self.center {
            viewport = viewport.centered(center.clone())?;
        }
        if let Some(step) = &self.scale {
            viewport = viewport.scaled(step)?;
        }
        if let Some(factor) = &self.zoom {
            viewport = viewport.zoomed(factor)?;
        }
        if let Some(factor) = self.aspect {
            viewport = viewport.widened(factor)?;
        }
        if self.is_mirrored {
            viewport = viewport.mirrored()?;
        }
        viewport
            .skewed(self.skew.unwrap_or(viewport.skew()))?
            .rotated(self.rotation)
    }

    /// Applies the edges and the size.
    fn sized(&self, start: &Viewport) -> Result<Viewport, Error> {
        let old_width = start.view().width();
        let old_height = start.view().height();
        let region = match &self.edges {
            Some(edges) => Viewport::from_edges(edges, old_width, old_height)?
                .rotated(start.rotation())?
                .skewed(start.skew())?,
            None => start.clone(),
        };

        // New edges say nothing of the shape of a pixel, so they get square ones. Otherwise a pixel keeps its shape.
        let wants_square_pixels = self.edges.is_some() && !self.is_stretched;
        match self.size.unwrap_or((old_width, Some(old_height))) {
            (width, None) => {
                let proportion = if wants_square_pixels {
                    let [across, up] = region.wide_spans();
                    (up / across).to_f64().abs()
                } else {
                    f64::from(old_height) / f64::from(old_width)
                };
                let height = (f64::from(width) * proportion).round().max(1.0);
                region.stretched(width, height as u32)
            }
            (width, Some(height)) if self.is_stretched => region.stretched(width, height),
            (width, Some(height)) if wants_square_pixels => {
                region.stretched(width, height)?.squared()
            }
            (width, Some(height)) => region.resized(width, height),
        }
    }
}

/// The usual name, the width and the height of each size of video.
const NAMED_SIZES: [(&str, u32, u32); 10] = [
    ("360p", 640, 360),
    ("480p", 854, 480),
    ("720p", 1280, 720),
    ("1080p", 1920, 1080),
    ("1440p", 2560, 1440),
    ("2160p", 3840, 2160),
    ("4320p", 7680, 4320),
    ("4k", 3840, 2160),
    ("5k", 5120, 2880),
    ("8k", 7680, 4320),
];
