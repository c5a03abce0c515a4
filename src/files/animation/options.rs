//! What an animation is asked to be.

use std::ops::RangeInclusive;

use serde_json::json;

use super::camera::{Camera, Easing};
use crate::{
    Decimal, Error, Framing,
    files::{
        context::Outcome,
        recipe::Recipe,
        shard::Shard,
        stored::{Record, job_name},
    },
};

/// The shards of a resampled animation take turns of at most this many frames.
const MAX_RUN: u32 = 200;

/// An `Animation` says how an animation moves. Its formula and settings can read `$frame`, from 0, and `$time`, from 0 to
/// 1.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Animation {
    pub(super) frames: u32,
    pub(super) fps: f64,
    is_loop: bool,
    pub(super) camera: Camera,
    pub(super) range: Option<RangeInclusive<u32>>,
    pub(super) caption: bool,
    pub(super) is_resampled: bool,
}

impl Animation {
    /// `FPS` runs between the slowest and the fastest [`fps`](Self::fps).
    pub const FPS: RangeInclusive<f64> = 0.02..=1000.0;

    /// Makes an animation of so many frames, 25 a second.
    pub fn new(frames: u32) -> Self {
        Self {
            frames,
            fps: 25.0,
            is_loop: false,
            camera: Camera::default(),
            range: None,
            caption: false,
            is_resampled: false,
        }
    }

    /// Frames a second.
    pub fn fps(self, fps: f64) -> Self {
        Self { fps, ..self }
    }

    /// Leaves out `$time` = 1, so that the animation can repeat.
    pub fn looped(self, is_loop: bool) -> Self {
        Self { is_loop, ..self }
    }

    /// Zooms in by this factor over the animation, at a steady rate.
    pub fn zoom_to(self, factor: Decimal) -> Self {
        Self {
            camera: Camera {
                zoom_to: Some(factor),
                ..self.camera
            },
            ..self
        }
    }

    /// Writes the bounds and the parameters' values into each frame.
    pub fn caption(self, caption: bool) -> Self {
        Self { caption, ..self }
    }

    /// Turns the picture anticlockwise by so many degrees over the animation, at a steady rate.
    pub fn rotate_to(self, degrees: f64) -> Self {
        Self {
            camera: Camera {
                rotate_to: degrees,
                ..self.camera
            },
            ..self
        }
    }

    /// Moves the centre to this point over the animation. In a zoom, the deeper of the two centres crosses the screen
    /// at a steady rate.
    pub fn pan_to(self, center: [Decimal; 2]) -> Self {
        Self {
            camera: Camera {
                pan_to: Some(center),
                ..self.camera
            },
            ..self
        }
    }

    /// Lets the zoom, the rotation and the pan gain and lose speed.
    pub fn ease(self, easing: Easing) -> Self {
        Self {
            camera: Camera {
                easing,
                ..self.camera
            },
            ..self
        }
    }

    /// Renders one keyframe at twice the size for each doubling of the zoom, and makes the frames from those.
    ///
    /// `$depth` is then that of the deepest, and `equalize` gives a value the same share in all. A pan is refused, and
    /// so is a formula that reads the time or a pixel's column or row.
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
        f64::from(frame)
            / f64::from(if self.is_loop {
                self.frames
            } else {
                (self.frames - 1).max(1)
            })
    }

    /// Returns how many frames in a row each shard takes in its turn. Resampled ones that follow each other share keyframes.
    pub(super) fn run_length(&self, shard: Shard) -> u32 {
        if self.is_resampled && shard.count > 1 {
            (self.frames / shard.count).clamp(1, MAX_RUN)
        } else {
            1
        }
    }

    pub(super) fn wanted(&self, shard: Shard) -> impl Iterator<Item = u32> {
        let frames = shard.stripes(self.frames, self.run_length(shard)).flatten();
        frames.filter(|frame| {
            self.range
                .as_ref()
                .is_none_or(|range| range.contains(frame))
        })
    }

    pub(super) fn check(&self, shard: Shard) -> Outcome {
        Err(Error::Usage(match () {
            _ if self.frames == 0 => "an animation needs at least 1 frame".into(),
            _ if shard.count > self.frames => {
                format!(
                    "an animation of {} frames cannot have {} shards",
                    self.frames, shard.count
                )
            }
            _ if !Self::FPS.contains(&self.fps) => {
                format!(
                    "an animation has {} to {} frames a second",
                    Self::FPS.start(),
                    Self::FPS.end()
                )
            }
            _ if self
                .camera
                .zoom_to
                .as_ref()
                .is_some_and(|factor| !factor.is_positive()) =>
            {
                "a zoom must be positive".into()
            }
            _ if self
                .range
                .as_ref()
                .is_some_and(|range| range.is_empty() || *range.end() >= self.frames) =>
            {
                format!(
                    "a range runs upwards, within the frames 0 to {}",
                    self.frames - 1
                )
            }
            _ if !self.camera.rotate_to.is_finite() => {
                "a rotation must be a finite number of degrees".into()
            }
            _ if self.is_resampled && self.camera.pan_to.is_some() => {
                "an animation that pans cannot be resampled, since its keyframes share one centre"
                    .into()
            }
            _ => return Ok(()),
        }))
    }

    /// A number that a double holds is hashed as one, as format 1 has it.
    pub(super) fn job(&self, recipe: &Recipe) -> String {
        let number = |exact: &Decimal| match exact.to_f64() {
            rounded if Decimal::try_from(rounded).is_ok_and(|short| short == *exact) => {
                json!(rounded)
            }
            _ => json!(exact.to_string()),
        };
        let framing = |framing: &Framing| {
            json!({
                "size": framing.size.map(|(width, height)| json!({ "width": width, "height": height })),
                "stretch": framing.is_stretched,
                "view": framing.edges.as_ref().map(|edges| edges.each_ref().map(number)),
                "center": framing.center.as_ref().map(|center| center.each_ref().map(number)),
                "zoom": framing.zoom.as_ref().map(number),
                "scale": framing.scale.as_ref().map(number),
            })
        };
        let mut description = vec![json!(Record::of(recipe))];
        description.extend(recipe.framings.iter().map(framing));
        description.extend([
            json!(self.frames),
            json!(self.is_loop),
            json!(self.camera.zoom_to.as_ref().map(number)),
        ]);
        let turns: Vec<_> = recipe
            .framings
            .iter()
            .map(|framing| framing.rotation)
            .chain([self.camera.rotate_to])
            .collect();
        description.extend(
            turns
                .iter()
                .any(|&degrees| degrees != 0.0)
                .then(|| json!(turns)),
        );
        // What came after format 2 counts only where it is used, so that earlier jobs keep their names.
        let shapes: Vec<_> = recipe
            .framings
            .iter()
            .map(|framing| (framing.aspect, framing.is_mirrored, framing.skew))
            .collect();
        description.extend(
            shapes
                .iter()
                .any(|shape| *shape != (None, false, None))
                .then(|| json!(shapes)),
        );
        let Camera { pan_to, easing, .. } = &self.camera;
        if pan_to.is_some() || *easing != Easing::Linear || self.is_resampled {
            let pan = pan_to.as_ref().map(|center| center.each_ref().map(number));
            description.push(json!({ "pan": pan, "ease": easing, "resample": self.is_resampled }));
        }
        job_name(&description)
    }
}
