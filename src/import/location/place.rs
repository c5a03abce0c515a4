//! What a location says, whichever program it is from.

use crate::math::wide::Wide;

use super::{step::Step, transform::Transform};
use crate::{
    diagnostic::Error,
    view::{Decimal, View, Viewport},
};

/// The height of the plane that a picture shows at a zoom of 1.
const HEIGHT: f64 = 4.0;
/// The most iterations. With a higher bound, the compiler would no longer see that the loop ends.
pub const MAX_LIMIT: u64 = 4_000_000_000;
/// The largest escape radius. Its square has to fit a double, with room for an orbit to overshoot.
const MAX_RADIUS: f64 = 1e100;

/// A view of the Mandelbrot set or of one of its relatives, as another program saved it.
///
/// A reader makes it and has it [`checked`](Self::checked), so its viewport exists at its own size. A recipe keeps it
/// beside its translation, in order to translate it again for another size.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    /// The name of the program that saved it.
    pub program: &'static str,
    /// The real and the imaginary part.
    pub center: [Decimal; 2],
    /// The picture is [`HEIGHT`] / `zoom` high.
    pub zoom: Decimal,
    /// The map from a pixel's offset, to the right and up, to its offset in the plane.
    pub transform: Transform,
    /// The width and the height, in pixels.
    pub size: [u32; 2],
    /// The steps after which a point counts as inside the set.
    pub limit: u64,
    pub bailout: Bailout,
    /// One step, or several that take turns, which make a hybrid. The orbit starts at 0.
    pub steps: Vec<Step>,
    /// What the translation ignores or changes, each as a sentence for the user.
    pub notes: Vec<String>,
}

/// The test that ends an orbit: the norm of z has reached the radius.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bailout {
    /// Above 1, since the smooth count divides by its logarithm.
    pub radius: f64,
    pub norm: Norm,
}

/// A measure of the size of x + iy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Norm {
    Euclidean,
    /// The larger of |x| and |y|.
    Maximum,
    /// The p-th root of |x|^p + |y|^p.
    Power(f64),
}

impl Bailout {
    /// Checks the radius. The error goes after the name of the key that gave it.
    pub fn new(radius: f64, norm: Norm) -> Result<Self, String> {
        if radius > 1.0 && radius <= MAX_RADIUS {
            Ok(Self { radius, norm })
        } else {
            Err(format!("is not above 1 and at most {MAX_RADIUS:e}"))
        }
    }
}

impl Location {
    /// Returns the view. These programs measure a picture's height between the outer sides of its top and bottom
    /// pixels, where frac measures between their centres.
    pub fn viewport(&self) -> Result<Viewport, Error> {
        if !self.zoom.is_positive() {
            return Err(Error::Invalid("a zoom must be positive".into()));
        }
        let [width, height] = self.size;
        let pixel_size = Wide::from(HEIGHT / f64::from(height)) / self.zoom.to_wide();
        Viewport::from(View::new([-1.0, -1.0, 1.0, 1.0], width, height)?)
            .centered(self.center.clone())?
            .with_axes(self.transform.axes(), pixel_size)
    }

    /// Refuses a view that frac cannot show, and notes where the picture may differ from the other program's.
    pub(super) fn checked(mut self) -> Result<Self, String> {
        let viewport = self.viewport().map_err(|cause| cause.to_string())?;
        if self.limit > MAX_LIMIT {
            self.notes.push(format!(
                "its limit of {} iterations is lowered to {MAX_LIMIT}",
                self.limit
            ));
            self.limit = MAX_LIMIT;
        }
        if viewport.is_deep() && self.steps.iter().any(Step::has_rounded_rotation) {
            self.notes.push(format!(
                "at this depth the picture depends on how the sine and cosine of `rot` are rounded, which {} may do otherwise",
                self.program
            ));
        }
        Ok(self)
    }
}
