//! How an animation's view moves.

use crate::{Decimal, Error, Viewport, math::wide::Wide};

/// An `Easing` says how the speed of an animation's zoom, rotation and pan changes. It does not change `$time`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub enum Easing {
    /// The speed is steady.
    #[default]
    Linear,
    /// The view starts from rest, and gains speed at a steady rate.
    In,
    /// The view loses speed at a steady rate, and comes to rest.
    Out,
    /// The view starts from rest and comes to rest, along the curve of `smoothstep`.
    InOut,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Camera {
    pub zoom_to: Option<Decimal>,
    pub rotate_to: f64,
    pub pan_to: Option<[Decimal; 2]>,
    pub easing: Easing,
}

impl Camera {
    /// Returns how much of its way the view has gone at a time.
    fn progress(&self, time: f64) -> f64 {
        match self.easing {
            Easing::Linear => time,
            Easing::In => time * time,
            Easing::Out => time * (2.0 - time),
            Easing::InOut => time * time * (3.0 - 2.0 * time),
        }
    }

    fn zoom(&self) -> Wide {
        self.zoom_to.as_ref().map_or(1.0.into(), Decimal::to_wide)
    }

    /// Returns the logarithm to base 2 of the magnification at a time.
    pub fn doublings(&self, time: f64) -> f64 {
        self.zoom().log10() / std::f64::consts::LOG10_2 * self.progress(time)
    }

    /// Returns how far the picture has turned at a time, in degrees.
    pub fn rotation(&self, time: f64) -> f64 {
        self.rotate_to * self.progress(time)
    }

    /// Returns the view at a time, for one that is `start` if it does not move.
    pub fn view(&self, start: &Viewport, time: f64) -> Result<Viewport, Error> {
        let (progress, zoom) = (self.progress(time), self.zoom());
        let zoomed = start
            .magnified(zoom.powf(progress))?
            .rotated(self.rotation(time))?;
        let Some(end) = &self.pan_to else {
            return Ok(zoomed);
        };
        // Of the two centres, that of the deeper view crosses the screen at a steady rate, and so never leaves it.
        let (deeper, other, share) = match zoom < 1.0.into() {
            false => (
                end,
                start.center(),
                Wide::from(1.0 - progress) / zoom.powf(progress),
            ),
            true => (
                start.center(),
                end,
                Wide::from(progress) * zoom.powf(1.0 - progress),
            ),
        };
        let share = if share == Wide::ZERO {
            Decimal::default()
        } else {
            Decimal::of_wide(share)
        };
        zoomed.centered([0, 1].map(|k| {
            Decimal((&deeper[k].0 + (&other[k].0 - &deeper[k].0) * &share.0).normalized())
        }))
    }
}
