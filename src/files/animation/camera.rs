//! How an animation's view moves.

use std::f64::consts::LOG10_2;

use crate::{
    diagnostic::Error,
    math::wide::Wide,
    view::{Decimal, Viewport},
};

/// How the speed of an animation's zoom, rotation and pan changes. It does not change `$time`.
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

/// The movement of the view between the times 0 and 1, on top of whatever the formula's own mapping does.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Camera {
    /// The magnification at the end; below 1 to zoom out.
    pub zoom_to: Option<Decimal>,
    /// The rotation at the end, in degrees anticlockwise.
    pub rotate_to: f64,
    /// The centre at the end.
    pub pan_to: Option<[Decimal; 2]>,
    pub easing: Easing,
    /// The view that the others lead to, if it is to be met exactly and not within rounding.
    pub end: Option<Viewport>,
}

impl Camera {
    /// Returns how much of its way the view has gone at a time. It never goes back.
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
        self.zoom().log10() / LOG10_2 * self.progress(time)
    }

    /// Returns how far the picture has turned at a time, in degrees.
    pub fn rotation(&self, time: f64) -> f64 {
        self.rotate_to * self.progress(time)
    }

    /// Returns the view at a time. `start` is what it would be if the camera stood still.
    pub fn view(&self, start: &Viewport, time: f64) -> Result<Viewport, Error> {
        let progress = self.progress(time);
        if progress == 0.0 && self.end.is_some() {
            return Ok(start.clone());
        }
        if let Some(end) = self.end.as_ref().filter(|_| progress == 1.0) {
            return Ok(end.clone());
        }
        let zoomed = start
            .magnified(self.zoom().powf(progress))?
            .rotated(self.rotation(time))?;
        match &self.pan_to {
            Some(end) => zoomed.centered(self.center(start.center(), end, progress)),
            None => Ok(zoomed),
        }
    }

    /// Returns the centre of a pan that has made this progress.
    ///
    /// A steady pan in the plane would carry the target of a zoom off the screen. So the centre of the deeper end moves
    /// steadily on the screen: its distance in the plane is also divided by the magnification so far.
    fn center(&self, start: &[Decimal; 2], end: &[Decimal; 2], progress: f64) -> [Decimal; 2] {
        let zoom = self.zoom();
        if zoom < 1.0.into() {
            part_way(start, end, Wide::from(progress) * zoom.powf(1.0 - progress))
        } else {
            part_way(end, start, Wide::from(1.0 - progress) / zoom.powf(progress))
        }
    }
}

/// Returns the point that lies this share of the way from one to another. All the digits of the first are kept.
fn part_way(from: &[Decimal; 2], to: &[Decimal; 2], share: Wide) -> [Decimal; 2] {
    let share = if share == Wide::ZERO {
        Decimal::default()
    } else {
        Decimal::of_wide(share)
    };
    [0, 1].map(|axis| {
        let offset = (&to[axis].0 - &from[axis].0) * &share.0;
        Decimal((&from[axis].0 + offset).normalized())
    })
}
