//! Changes to where a picture is, as the command's flags ask for them.

use super::{Decimal, Viewport};
use crate::Error;

/// A change of size, region, centre and magnification. What is not given stays as it was.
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
        if let Some(&(_, width, height)) =
            NAMED_SIZES.iter().find(|(name, ..)| name.eq_ignore_ascii_case(text.trim()))
        {
            return Ok((width, Some(height)));
        }
        let side = |text: &str| {
            let side = text.trim().parse().ok().filter(|&side| side > 0);
            side.ok_or_else(|| {
                Error::Invalid("expected a size like 800x600, 1080p or 4k, or a width like 800".into())
            })
        };
        Ok(match text.split_once(['x', 'X', '×']) {
            Some((width, height)) => (side(width)?, Some(side(height)?)),
            None => (side(text)?, None),
        })
    }

    /// Sets the size in pixels. If the proportions change, the region widens so that shapes keep theirs.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: Some((width, Some(height))), ..self }
    }

    /// Sets the width in pixels. The height follows the picture's proportions, or those of the [edges](Self::edges).
    pub fn width(self, width: u32) -> Self {
        Self { size: Some((width, None)), ..self }
    }

    /// Keeps the region exactly, and not the shapes, when the proportions change.
    pub fn stretch(self, is_stretched: bool) -> Self {
        Self { is_stretched, ..self }
    }

    /// Sets the region: left, bottom, right and top. Unless it is stretched, it widens until pixels are square.
    pub fn edges(self, edges: [Decimal; 4]) -> Self {
        Self { edges: Some(edges), ..self }
    }

    /// Sets the point in the middle.
    pub fn center(self, center: [Decimal; 2]) -> Self {
        Self { center: Some(center), ..self }
    }

    /// Magnifies about the centre.
    pub fn zoom(self, factor: Decimal) -> Self {
        Self { zoom: Some(factor), ..self }
    }

    /// Sets the distance from one pixel to the next, before any zoom.
    pub fn scale(self, step: Decimal) -> Self {
        Self { scale: Some(step), ..self }
    }

    /// Turns the picture anticlockwise about its centre.
    pub fn rotate(self, degrees: f64) -> Self {
        Self { rotation: degrees, ..self }
    }

    /// Returns `start` with these changes. It is an [`Error::Usage`] if they give no region.
    pub fn apply(&self, start: &Viewport) -> Result<Viewport, Error> {
        let moved = |mut viewport: Viewport| {
            viewport =
                self.center.clone().map_or(Ok(viewport.clone()), |center| viewport.centered(center))?;
            viewport = self.scale.as_ref().map_or(Ok(viewport.clone()), |step| viewport.scaled(step))?;
            self.zoom
                .as_ref()
                .map_or(Ok(viewport.clone()), |factor| viewport.zoomed(factor))?
                .rotated(self.rotation)
        };
        self.sized(start).and_then(moved).map_err(|cause| Error::Usage(cause.to_string()))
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
            [across, up] if self.edges.is_some() && !self.is_stretched => (up / across).to_f64().abs(),
            _ => f64::from(old_height) / f64::from(old_width),
        };
        match height {
            None => region.stretched(width, (f64::from(width) * proportion).round().max(1.0) as u32),
            Some(height) if self.is_stretched => region.stretched(width, height),
            Some(height) if self.edges.is_some() => region.stretched(width, height)?.squared(),
            Some(height) => region.resized(width, height),
        }
    }
}

/// The sizes of video, by their usual names.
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
