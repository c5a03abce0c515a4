//! What an animation is asked to be.

use std::ops::RangeInclusive;

use super::camera::{Camera, Easing};
use crate::{
    diagnostic::Error,
    files::{context::Outcome, shard::Shard},
    view::Decimal,
};

/// The most frames in one turn of a resampled animation's shard. Longer turns would render fewer keyframes twice, but
/// would spread the costly deep end less evenly.
const MAX_RUN: u32 = 200;

/// The length of an animation, and how its view moves.
///
/// [`Export::film`](crate::files::Export::film) takes it with a recipe, and refuses it if it makes no sense. The
/// recipe's formula and settings can read `$frame`, which counts from 0, and `$time`, which runs from 0 to 1.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Animation {
    /// The length of the whole animation, however few of its frames `range` or a shard picks.
    pub(super) frames: u32,
    pub(super) fps: f64,
    pub(super) is_loop: bool,
    pub(super) camera: Camera,
    /// The frames to render; `None` for all.
    pub(super) range: Option<RangeInclusive<u32>>,
    pub(super) has_caption: bool,
    pub(super) is_resampled: bool,
    /// Whether the camera is yet to be worked out from the recipe.
    pub(super) is_from_top: bool,
}

impl Animation {
    /// The slowest and the fastest [`fps`](Self::fps).
    pub const FPS: RangeInclusive<f64> = 0.02..=1000.0;

    /// Makes an animation of so many frames, 25 a second.
    pub fn new(frames: u32) -> Self {
        Self {
            frames,
            fps: 25.0,
            is_loop: false,
            camera: Camera::default(),
            range: None,
            has_caption: false,
            is_resampled: false,
            is_from_top: false,
        }
    }

    /// Sets the frames a second.
    pub fn fps(self, fps: f64) -> Self {
        Self { fps, ..self }
    }

    /// Leaves out `$time` = 1, so that the animation can repeat.
    pub fn looped(self, is_loop: bool) -> Self {
        Self { is_loop, ..self }
    }

    /// Writes the bounds and the parameters' values into each frame.
    pub fn caption(self, has_caption: bool) -> Self {
        Self {
            has_caption,
            ..self
        }
    }

    /// Zooms in by this factor over the animation, at a steady rate.
    pub fn zoom_to(mut self, factor: Decimal) -> Self {
        self.camera.zoom_to = Some(factor);
        self
    }

    /// Dives from the formula's own view to the recipe's, which is the last frame. That takes the place of a zoom and a
    /// pan, and any [rotation](Self::rotate_to) comes on top of its own.
    ///
    /// If the formula's own view is the recipe's, as with a location, the top is the square from -2 to 2. A skew, an
    /// aspect or a mirror of the recipe's is there from the start, and so is its centre if the frames are
    /// [resampled](Self::resample).
    pub fn from_top(self, is_from_top: bool) -> Self {
        Self {
            is_from_top,
            ..self
        }
    }

    /// Turns the picture anticlockwise by so many degrees over the animation, at a steady rate.
    pub fn rotate_to(mut self, degrees: f64) -> Self {
        self.camera.rotate_to = degrees;
        self
    }

    /// Moves the centre to this point over the animation. In a zoom, the deeper of the two centres crosses the screen
    /// at a steady rate.
    pub fn pan_to(mut self, center: [Decimal; 2]) -> Self {
        self.camera.pan_to = Some(center);
        self
    }

    /// Lets the zoom, the rotation and the pan gain and lose speed.
    pub fn ease(mut self, easing: Easing) -> Self {
        self.camera.easing = easing;
        self
    }

    /// Renders one keyframe at twice the size for each doubling of the zoom, and makes the frames from those.
    ///
    /// So that a point keeps its colour, `$depth` is that of the deepest keyframe throughout, and `equalize` gives a
    /// value the same result in all of them. A pan is refused, and so is a formula that reads the time or a pixel's
    /// column or row.
    pub fn resample(self, is_resampled: bool) -> Self {
        Self {
            is_resampled,
            ..self
        }
    }

    /// Renders just these frames, with the numbers and times that they have in the whole animation.
    pub fn range(self, frames: RangeInclusive<u32>) -> Self {
        Self {
            range: Some(frames),
            ..self
        }
    }

    /// Returns a frame's `$time`.
    pub(super) fn time(&self, frame: u32) -> f64 {
        let frame_at_1 = if self.is_loop {
            self.frames
        } else {
            (self.frames - 1).max(1)
        };
        f64::from(frame) / f64::from(frame_at_1)
    }

    /// Returns how many frames in a row a shard takes in its turn. Resampled frames that follow each other share their
    /// keyframes, so they go in runs.
    pub(super) fn run_length(&self, shard: Shard) -> u32 {
        if self.is_resampled && shard.count > 1 {
            (self.frames / shard.count).clamp(1, MAX_RUN)
        } else {
            1
        }
    }

    /// Returns the frames that all the shards render together.
    pub(super) fn span(&self) -> RangeInclusive<u32> {
        self.range.clone().unwrap_or(0..=self.frames - 1)
    }

    /// Returns the frames that one shard renders, in order.
    pub(super) fn wanted(&self, shard: Shard) -> impl Iterator<Item = u32> {
        let span = self.span();
        let frames = shard.stripes(self.frames, self.run_length(shard)).flatten();
        frames.filter(move |frame| span.contains(frame))
    }

    /// Refuses options that make no sense. The methods above rely on it.
    pub(super) fn check(&self, shard: Shard) -> Outcome {
        let Self { frames, camera, .. } = self;
        let complaint = if *frames == 0 {
            "an animation needs at least 1 frame".into()
        } else if shard.count > *frames {
            format!(
                "an animation of {frames} frames cannot have {} shards",
                shard.count
            )
        } else if !Self::FPS.contains(&self.fps) {
            format!(
                "an animation has {} to {} frames a second",
                Self::FPS.start(),
                Self::FPS.end()
            )
        } else if camera
            .zoom_to
            .as_ref()
            .is_some_and(|factor| !factor.is_positive())
        {
            "a zoom must be positive".into()
        } else if self.span().is_empty() || self.span().end() >= frames {
            format!(
                "a range runs upwards, within the frames 0 to {}",
                frames - 1
            )
        } else if !camera.rotate_to.is_finite() {
            "a rotation must be a finite number of degrees".into()
        } else if self.is_from_top && (camera.zoom_to.is_some() || camera.pan_to.is_some()) {
            "a dive from the top works out its own zoom and pan".into()
        } else if self.is_resampled && camera.pan_to.is_some() {
            "an animation that pans cannot be resampled, since its keyframes share one centre"
                .into()
        } else {
            return Ok(());
        };
        Err(Error::Usage(complaint))
    }
}
