//! What every writer of animations is told.

use crate::files::{context::Outcome, shape::Shape};

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Gif,
    Apng,
    Mp4,
    Webm,
}

#[derive(Clone, Copy)]
pub struct Video {
    pub shape: Shape,
    pub frames: u32,
    pub fps: f64,
}

/// Takes the next whole frame.
pub type FrameSink<'a> = dyn FnMut(&[u8]) -> Outcome + 'a;
