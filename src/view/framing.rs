//! Changes to where a picture is, as the command's flags ask for them.

use super::{Decimal, Viewport};
use crate::Error;

/// A `Framing` is a change of size, region, centre, magnification and shape. What is not given stays as it was.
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
    pub(crate) size: Option<(u32, Option<u32>)>,
    pub(crate) is_stretched: bool,
    pub(crate) edges: Option<[Decimal; 4]>,
    pub(crate) center: Option<[Decimal; 2]>,
    pub(crate) zoom: Option<Decimal>,
    pub(crate) scale: Option<Decimal>,
    pub(crate) rotation: f64,
    pub(crate) aspect: Option<f64>,
    pub(crate) is_mirrored: bool,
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

    /// Returns the changes that take one viewport to another of the same size in pixels. The zoom has six digits, and
    /// the rest as few as keep a pixel near its place.
    pub fn between(from: &Viewport, to: &Viewport) -> Self {
        let [old, new] = [from, to].map(Viewport::pixel_steps);
        let [across, up] = [0, 1].map(|axis| old[axis] / new[axis]);
        // A picture that is mirrored left to right is also upside down and turned by a half.
        let (is_mirrored, half_turn) = (
            (across * up).mantissa() < 0.0,
            if across.mantissa() < 0.0 { 180.0 } else { 0.0 },
        );
        let sign = if is_mirrored { -1.0 } else { 1.0 };
        let rotation =
            (to.rotation() + half_turn - sign * from.rotation() + 540.0).rem_euclid(360.0) - 180.0;

        // An error in an angle is magnified by as much as the picture is squeezed.
        let (shape, lean) = (
            (new[0] / new[1]).abs().to_f64(),
            libm::tan(to.skew().to_radians()),
        );
        let places = 4 + libm::log10(shape.max(shape.recip()) * (1.0 + lean * lean)) as usize;
        let shorter_side = f64::from(to.view().width().min(to.view().height()));
        let short = |x: f64| format!("{x:.places$}").parse().unwrap_or(x) + 0.0;
        Self {
            center: Some(to.center().clone()),
            zoom: Some(Decimal::of_wide((across * up).abs().sqrt()).rounded(6)),
            rotation: short(rotation),
            aspect: Some(short((across / up).abs().to_f64()))
                .filter(|&factor| (factor - 1.0).abs() * shorter_side > 1.0),
            is_mirrored,
            skew: Some(short(to.skew())).filter(|&degrees| degrees != sign * from.skew()),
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
        let values = values
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value?)));
        values
            .chain(
                switches
                    .into_iter()
                    .filter(|(_, is_on)| *is_on)
                    .map(|(name, _)| format!("--{name}")),
            )
            .collect()
    }

    /// Returns `start` with these changes. It is an [`Error::Usage`] if they give no region.
    pub fn apply(&self, start: &Viewport) -> Result<Viewport, Error> {
        self.sized(start)
            .and_then(|sized| self.moved(sized))
            .map_err(|cause| Error::Usage(cause.to_string()))
    }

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

    fn sized(&self, start: &Viewport) -> Result<Viewport, Error> {
        let [old_width, old_height] = [start.view().width(), start.view().height()];
        let region = match &self.edges {
            Some(edges) => Viewport::from_edges(edges, old_width, old_height)?
                .rotated(start.rotation())?
                .skewed(start.skew())?,
            None => start.clone(),
        };
        let (width, height) = self.size.unwrap_or((old_width, Some(old_height)));
        let proportion = match region.wide_spans() {
            [across, up] if self.edges.is_some() && !self.is_stretched => {
                (up / across).to_f64().abs()
            }
            _ => f64::from(old_height) / f64::from(old_width),
        };
        match height {
            None => region.stretched(
                width,
                (f64::from(width) * proportion).round().max(1.0) as u32,
            ),
            Some(height) if self.is_stretched => region.stretched(width, height),
            Some(height) if self.edges.is_some() => region.stretched(width, height)?.squared(),
            Some(height) => region.resized(width, height),
        }
    }
}

/// `NAMED_SIZES` lists the sizes of video, by their usual names.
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
