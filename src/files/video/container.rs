//! The table of animation formats. A new format is a row here, and a function that writes it.

use super::{
    apng, ffmpeg,
    frames::{FrameSink, FrameSource, Video},
    gif,
};
use crate::files::{
    context::Outcome,
    export::Export,
    output::{Capacity, Destination, Output, extension, unknown_extension},
    shape::Shape,
};

/// A kind of file that holds a whole animation.
pub struct Container {
    /// In lower case.
    extensions: &'static [&'static str],
    capacity: Capacity,
    /// Whether it is lossless and embeds the settings, as a shard has to.
    pub can_be_shard: bool,
    /// Returns a warning, if browsers would not play so many frames a second.
    speed_warning: fn(fps: f64) -> Option<String>,
    writer: fn(&mut Destination, Video, &mut FrameSource) -> Outcome,
}

const APNG: Container = Container {
    extensions: &["png", "apng"],
    capacity: Capacity {
        name: "APNG",
        longest_side: u32::MAX,
        takes_16_bits: true,
        takes_alpha: true,
    },
    can_be_shard: true,
    speed_warning: apng::speed_warning,
    writer: apng::write,
};

static CONTAINERS: [Container; 4] = [
    Container {
        extensions: &["gif"],
        capacity: Capacity {
            name: "GIF",
            longest_side: 65_535,
            takes_16_bits: false,
            takes_alpha: false,
        },
        can_be_shard: false,
        speed_warning: gif::speed_warning,
        writer: gif::write,
    },
    APNG,
    Container {
        extensions: &["mp4"],
        capacity: Capacity {
            name: "MP4",
            longest_side: 16_384,
            takes_16_bits: false,
            takes_alpha: false,
        },
        can_be_shard: false,
        speed_warning: |_| None,
        writer: ffmpeg::write_mp4,
    },
    Container {
        extensions: &["webm"],
        capacity: Capacity {
            name: "WebM",
            longest_side: 16_384,
            takes_16_bits: false,
            takes_alpha: false,
        },
        can_be_shard: false,
        speed_warning: |_| None,
        writer: ffmpeg::write_webm,
    },
];

impl Container {
    /// Returns the format that an output's name asks for. A stream whose name asks for none gets APNG.
    pub fn of(output: &Output) -> Outcome<&'static Self> {
        let extension = extension(output.path());
        match CONTAINERS
            .iter()
            .find(|row| row.extensions.contains(&extension.as_str()))
        {
            Some(container) => Ok(container),
            None if output.is_stream() => Ok(&APNG),
            None => {
                let extensions = CONTAINERS.iter().flat_map(|row| row.extensions);
                let known: String = extensions.map(|known| format!(".{known}, ")).collect();
                Err(unknown_extension(
                    output.path(),
                    &format!("{known}or numbered frames like f_%04d.png"),
                ))
            }
        }
    }

    /// Refuses frames that this format cannot hold.
    pub fn check(&self, shape: Shape) -> Outcome {
        let shape = self.capacity.shape_for(shape);
        self.capacity
            .check_depth(shape, "APNG or numbered frames")?;
        self.capacity.check_size(shape, true)
    }

    /// Writes the animation whose frames `produce` gives. Nothing is produced if the file cannot be created.
    pub fn write(
        &self,
        export: &Export,
        output: Output,
        video: Video,
        produce: &mut FrameSource,
    ) -> Outcome {
        self.check(video.shape)?;
        let shape = self.capacity.shape_for(video.shape);
        let mut file = export.create(output)?;

        // A shard is not for watching.
        let is_shard = self.can_be_shard && export.shard.is_some();
        if !is_shard && let Some(warning) = (self.speed_warning)(video.fps) {
            export.warn(&warning);
        }

        let mut produce =
            |write: &mut FrameSink| produce(&mut |frame| write(&video.shape.convert(frame, shape)));
        (self.writer)(&mut file, Video { shape, ..video }, &mut produce)?;
        file.finish()
    }
}
