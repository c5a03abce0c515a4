//! What each writer of animations is given.

use crate::files::{cleanup::Cleanup, context::Outcome, shape::Shape, stored::Stored};

/// All about an animation's file but its pixels.
#[derive(Clone, Copy)]
pub struct Video<'a> {
    /// The shape of every frame.
    pub shape: Shape,
    /// How many frames the file gets. For a shard or a range, that is fewer than the animation has.
    pub frames: u32,
    /// Frames a second.
    pub fps: f64,
    /// The settings to embed, if the format can.
    pub stored: Option<&'a Stored>,
    /// Where to list a helper program while it runs.
    pub cleanup: &'a Cleanup,
}

/// Takes the next whole frame.
pub type FrameSink<'a> = dyn FnMut(&[u8]) -> Outcome + 'a;

/// Gives all the frames to a sink, in order. A writer calls it once.
pub type FrameSource<'a> = dyn FnMut(&mut FrameSink) -> Outcome + 'a;
