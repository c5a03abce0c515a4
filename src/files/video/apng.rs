//! Animated PNG, which is lossless, and holds the settings of its first frame.

use super::frames::{FrameSource, Video};
use crate::files::{
    context::{Context, Outcome},
    output::{Destination, png},
};

/// Browsers cut a frame's delay to whole milliseconds, and take one of 10 ms or less for 100 ms.
const MAX_FPS: f64 = 1000.0 / 11.0;
/// The number of plays that means "for ever".
const ENDLESS: u32 = 0;

pub fn speed_warning(fps: f64) -> Option<String> {
    let warning =
        "browsers play an APNG of 91 frames a second or more at 10; .mp4 and .webm can go faster";
    (fps > MAX_FPS).then(|| warning.into())
}

pub fn write(file: &mut Destination, video: Video, produce: &mut FrameSource) -> Outcome {
    let path = &file.path().to_path_buf();
    let mut encoder = png::encoder(file, video.shape, video.stored).cannot("write", path)?;
    encoder
        .set_animated(video.frames, ENDLESS)
        .cannot("write", path)?;

    // A frame's delay is a fraction of two 16-bit numbers. The numerator is 1,000, which keeps three decimals of the
    // rate, unless the denominator would then not fit.
    let numerator = (60_000.0 / video.fps.max(1.0)).min(1000.0).floor();
    let denominator = (numerator * video.fps).round();
    encoder
        .set_frame_delay(numerator as u16, denominator as u16)
        .cannot("write", path)?;

    let mut writer = encoder.write_header().cannot("write", path)?;
    produce(&mut |frame| writer.write_image_data(frame).cannot("write", path))?;
    writer.finish().cannot("write", path)
}
