//! Animation files. Each takes one frame at a time, so memory does not grow with their number.

mod ffmpeg;
mod gif;
mod kinds;
mod numbered;

pub use kinds::{Container, FrameSink, Video};
pub use numbered::{Numbered, OutputName};

use super::{
    context::{Context, Outcome},
    export::Export,
    output::{self, Destination, Output},
    stored::Stored,
};
use crate::{Depth, Error};

/// Browsers cut a frame's delay to whole milliseconds, and take one of 10 ms or less for 100 ms.
const MAX_APNG_FPS: f64 = 1000.0 / 11.0;

impl Container {
    pub fn of(output: &Output) -> Outcome<Self> {
        let path = output.path();
        match output::extension(path).as_str() {
            "gif" => Ok(Self::Gif),
            "png" | "apng" => Ok(Self::Apng),
            "mp4" => Ok(Self::Mp4),
            "webm" => Ok(Self::Webm),
            _ if output.is_stream() => Ok(Self::Apng),
            _ => Err(output::unknown_extension(
                path,
                ".gif, .png, .apng, .mp4, .webm, or numbered frames like f_%04d.png",
            )),
        }
    }

    /// Writes the animation whose frames `produce` gives. Nothing is produced if the file cannot be written.
    pub fn write(
        self,
        export: &Export,
        output: Output,
        video: Video,
        stored: Option<&Stored>,
        produce: &mut dyn FnMut(&mut FrameSink) -> Outcome,
    ) -> Outcome {
        let (given, video) = (
            video.shape,
            Video {
                shape: video.shape.within(self == Self::Apng),
                ..video
            },
        );
        let produce =
            |write: &mut FrameSink| produce(&mut |frame| write(&given.convert(frame, video.shape)));
        let (name, longest_side) = match self {
            Self::Gif => ("GIF", 65_535),
            Self::Apng => ("APNG", u32::MAX),
            Self::Mp4 => ("MP4", 16_384),
            Self::Webm => ("WebM", 16_384),
        };
        if video.shape.depth == Depth::Sixteen && self != Self::Apng {
            return Err(Error::Usage(format!(
                "{name} has 8 bits a channel; a depth of 16 needs APNG or numbered frames"
            )));
        }
        video.shape.check(name, longest_side, true)?;
        let mut file = export.create(output)?;
        match self {
            Self::Gif if video.fps > gif::MAX_FPS => export.warn(&format!(
                "browsers play a GIF above {0} frames a second at 10, so this one is written at {0}, not {1}; .mp4 and .webm can go faster",
                gif::MAX_FPS, video.fps
            )),
            Self::Apng if video.fps > MAX_APNG_FPS && export.shard.is_none() => {
                export.warn("browsers play an APNG of 91 frames a second or more at 10; .mp4 and .webm can go faster")
            }
            _ => {}
        }
        match self {
            Self::Gif => gif::write(&mut file, video, produce)?,
            Self::Apng => write_apng(&mut file, video, stored, produce)?,
            _ => ffmpeg::write(&file, &export.cleanup, self, video, produce)?,
        }
        file.finish()
    }
}

fn write_apng(
    file: &mut Destination,
    video: Video,
    stored: Option<&Stored>,
    produce: impl FnOnce(&mut FrameSink) -> Outcome,
) -> Outcome {
    let path = &file.path().to_path_buf();
    // A frame lasts a fraction of two 16-bit numbers.
    let ticks = (60_000.0 / video.fps.max(1.0)).min(1000.0).floor();
    let start = || {
        let mut encoder = output::png::encoder(file, video.shape, stored)?;
        encoder.set_animated(video.frames, 0)?;
        encoder.set_frame_delay(ticks as u16, (ticks * video.fps).round() as u16)?;
        encoder.write_header()
    };
    let mut writer = start().cannot("write", path)?;
    produce(&mut |frame| writer.write_image_data(frame).cannot("write", path))?;
    writer.finish().cannot("write", path)
}
