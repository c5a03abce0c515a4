//! Puts shards together.
//!
//! Each file is examined as a [`shard_file`], and the set is checked and sorted by [`arrange`]. Only then is the output
//! created, and the rows or frames are streamed into it from each file in turn, by [`pixels`].

mod arrange;
mod pixels;
mod shard_file;

use std::path::Path;

use super::{
    context::{Context, Outcome},
    export::{Export, Written},
    output::{Format, Metadata, Output},
    png_text::{PngReader, damaged},
    shape::Shape,
    stored::Whole,
    video::{Container, OutputName, Video},
};
use crate::diagnostic::Error;
pub(super) use pixels::{interleave, read_frame};
use shard_file::ShardFile;

impl Export<'_> {
    /// Streams all the shards of one large image or animation, given in any order, into any format. The result has the
    /// pixels of a single run.
    ///
    /// # Errors
    ///
    /// [`Error::File`] if a file cannot be read or written, or is no shard. If the set is wrong, it names each part
    /// that is missing, doubled or from another job. [`Error::Usage`] or [`Error::Limit`] if the output's format cannot
    /// hold the result.
    pub fn join<'o>(
        &self,
        parts: &[impl AsRef<Path>],
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        let paths: Vec<_> = parts.iter().map(AsRef::as_ref).collect();
        let export = paths.iter().fold(self.clone(), Export::protect);
        export.join_paths(&paths, output.into())
    }

    fn join_paths(&self, paths: &[&Path], output: Output) -> Outcome<Written> {
        // The settings can be large, so only those of the first shard are read again and kept.
        let mut files = Vec::new();
        for path in paths {
            let (file, _) = ShardFile::examine(path)?;
            files.push(file);
        }
        let files = arrange::in_order(files)?;
        let (first, stored) = ShardFile::examine(files[0].path)?;
        let stored = self.has_metadata.then_some(&stored);

        match first.part.whole {
            Whole::Still { height, stripe } => {
                let shape = Shape {
                    height,
                    ..first.shape
                };
                let format = Format::of(&output)?;
                format.check(shape)?;
                format.check_dpi(self.dpi)?;
                let dpi = self.dpi.or(first.dpi);
                let paths: Vec<_> = files.iter().map(|file| file.path.into()).collect();
                format.write(
                    self.create(output)?,
                    shape,
                    Metadata { stored, dpi },
                    &mut |write| interleave(&paths, height, stripe, &self.stop, write),
                )?;
                Ok(Written::still(shape))
            }
            Whole::Video { frames, fps, run } => {
                self.refuse_dpi("an animation")?;
                let video = Video {
                    shape: first.shape,
                    frames,
                    fps,
                    stored,
                    cleanup: &self.cleanup,
                };
                self.join_video(&files, output, video, run.unwrap_or(1) as usize)?;
                Ok(Written::animation(first.shape, frames))
            }
        }
    }

    /// Takes `run` frames from each file in turn.
    fn join_video(&self, files: &[ShardFile], output: Output, video: Video, run: usize) -> Outcome {
        let OutputName::Plain(path) = OutputName::parse(output.path()) else {
            return Err(Error::Usage(
                "joining writes one animation; for numbered frames, render each shard with that name as its output".into(),
            ));
        };
        Container::of(&output)?.write(self, output.renamed(path), video, &mut |write| {
            // Numbered frames are a shard each, and may be thousands. So a decoder is kept only while it has frames
            // left.
            let mut readers: Vec<Option<Box<PngReader>>> = files.iter().map(|_| None).collect();
            let mut pixels = vec![0; video.shape.bytes() as usize];
            for frame in 0..video.frames as usize {
                self.stop.check()?;
                let turn = frame / run % files.len();
                let mut reader = match readers[turn].take() {
                    Some(reader) => reader,
                    None => Box::new(files[turn].reader()?),
                };
                reader
                    .next_frame(&mut pixels)
                    .map_err(damaged)
                    .cannot("join", files[turn].path)?;
                write(&pixels)?;

                let ends_run = (frame + 1).is_multiple_of(run);
                let others_frames = if ends_run { (files.len() - 1) * run } else { 0 };
                if frame + 1 + others_frames < video.frames as usize {
                    readers[turn] = Some(reader);
                }
            }
            Ok(())
        })
    }
}
