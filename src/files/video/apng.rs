//! Animated PNG, which is lossless, and holds the settings of its first frame.

use png::{BlendOp, DisposeOp, chunk};

use super::frames::{FrameSource, Video};
use crate::files::{
    context::{Context, Outcome},
    output::{
        Destination, Metadata,
        png::{Compressor, encoder},
    },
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
    let mut encoder =
        encoder(file, video.shape, Metadata::of(video.stored)).cannot("write", path)?;
    encoder
        .set_animated(video.frames, ENDLESS)
        .cannot("write", path)?;
    let mut writer = encoder.write_header().cannot("write", path)?;

    // The chunks that describe a frame or hold a later one's pixels are numbered in one sequence.
    let mut sequence = 0..;
    let mut numbered = |bytes: &[u8]| {
        let number: u32 = sequence.next().unwrap_or_default();
        [&number.to_be_bytes(), bytes].concat()
    };
    let control = frame_control(video);
    let mut is_first = true;
    produce(&mut |frame| {
        let mut write = |kind, bytes: &[u8]| writer.write_chunk(kind, bytes).cannot("write", path);
        write(chunk::fcTL, &numbered(&control))?;
        for piece in Compressor::new(video.shape).push(frame) {
            if is_first {
                write(chunk::IDAT, &piece)?;
            } else {
                write(chunk::fdAT, &numbered(&piece))?;
            }
        }
        is_first = false;
        Ok(())
    })?;
    writer.finish().cannot("write", path)
}

/// Returns the chunk that comes before each frame, without its number. The frame replaces the whole picture.
fn frame_control(video: Video) -> Vec<u8> {
    // A frame's delay is a fraction of two 16-bit numbers. The numerator is 1,000, which keeps three decimals of the
    // rate, unless the denominator would then not fit.
    let numerator = (60_000.0 / video.fps.max(1.0)).min(1000.0).floor();
    let denominator = (numerator * video.fps).round();

    let size = [video.shape.width, video.shape.height];
    let offset = [0, 0];
    let delay = [numerator as u16, denominator as u16];
    let mut bytes: Vec<_> = [size, offset]
        .as_flattened()
        .iter()
        .flat_map(|number| number.to_be_bytes())
        .collect();
    bytes.extend(delay.map(u16::to_be_bytes).as_flattened());
    bytes.extend([DisposeOp::None as u8, BlendOp::Source as u8]);
    bytes
}
