//! Puts shards together.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use rustc_hash::FxHashMap;

use super::{
    context::{Context, Outcome},
    export::{Export, Written},
    output::{self, Format, Output},
    shape::Shape,
    stored::{Part, PngReader, Stored, Whole, damaged},
    video::{Container, OutputName, Video},
};
use crate::{Depth, Error, Limits, diagnostic::phrase::WHOLE_PICTURE};

/// A `FoundPart` holds what a part's header says.
struct FoundPart<'a> {
    path: &'a Path,
    part: Part,
    shape: Shape,
}

/// `Reopened` is a file that is open only while it is being read, so that there may be more parts than descriptors.
struct Reopened {
    path: PathBuf,
    position: u64,
}

impl Read for Reopened {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer)
            .inspect(|&count| self.position += count as u64)
    }
}

impl Seek for Reopened {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

fn open(path: &Path) -> Outcome<PngReader> {
    File::open(path).cannot("read", path)?;
    Stored::open(Box::new(BufReader::with_capacity(
        1 << 16,
        Reopened {
            path: path.into(),
            position: 0,
        },
    )))
    .cannot("join", path)
}

fn examine(path: &Path) -> Outcome<(FoundPart<'_>, Stored)> {
    let mut reader = open(path)?;
    let mut stored = Stored::search(&mut reader)
        .map_err(|cause| format!("it is not a shard: {cause}"))
        .cannot("join", path)?;
    let info = reader.info();
    let Some(part) = stored.part.take() else {
        return Err(WHOLE_PICTURE).cannot("join", path);
    };
    let shape = Shape {
        width: info.width,
        height: info.height,
        depth: stored.record.settings.depth,
        has_alpha: part.has_alpha,
    };
    let color = if part.has_alpha {
        png::ColorType::Rgba
    } else {
        png::ColorType::Rgb
    };
    let has_its_share = part.shard.is_valid()
        && match part.whole {
            Whole::Still { height, stripe } => {
                let is_sane = stripe > 0
                    && height <= Limits::default().image_side
                    && part.shard.count <= height;
                is_sane
                    && part
                        .shard
                        .stripes(height, stripe)
                        .map(|rows| rows.len())
                        .sum::<usize>()
                        == shape.height as usize
            }
            Whole::Video { frames, fps, run } => {
                let held = info
                    .animation_control
                    .map_or(1, |animation| animation.num_frames);
                let run = run.unwrap_or(1);
                fps > 0.0
                    && run > 0
                    && part
                        .shard
                        .stripes(frames, run)
                        .map(|frames| frames.len())
                        .sum::<usize>()
                        == held as usize
            }
        };
    let bits = if shape.depth == Depth::Eight {
        png::BitDepth::Eight
    } else {
        png::BitDepth::Sixteen
    };
    if !has_its_share || info.interlaced || (info.color_type, info.bit_depth) != (color, bits) {
        return Err("another program has changed it since it was rendered").cannot("join", path);
    }
    Ok((FoundPart { path, part, shape }, stored))
}

/// Puts the parts in order, or names every one that is missing, doubled or from another job.
fn arrange(found: Vec<FoundPart<'_>>) -> Outcome<Vec<FoundPart<'_>>> {
    let identity = |each: &FoundPart| {
        let height = matches!(each.part.whole, Whole::Video { .. }).then_some(each.shape.height);
        format!(
            "{:?}",
            (
                &each.part.job,
                each.part.shard.count,
                each.part.whole,
                each.shape.width,
                height,
                each.shape.depth,
                each.shape.has_alpha
            )
        )
    };
    let mut votes = FxHashMap::default();
    found
        .iter()
        .for_each(|each| *votes.entry(identity(each)).or_insert(0) += 1);
    let Some(typical) = found.iter().rev().max_by_key(|each| votes[&identity(each)]) else {
        return Ok(found);
    };
    let (job, count, example) = (
        identity(typical),
        typical.part.shard.count,
        typical.path.display(),
    );

    let (mut complaints, mut by_index) = (Vec::new(), FxHashMap::<u32, FoundPart>::default());
    for each in found {
        let (name, shard) = (each.path.display(), each.part.shard);
        if identity(&each) != job {
            complaints.push(format!("{name} is from another job than {example}"));
        } else if let Some(earlier) = by_index.get(&shard.index) {
            complaints.push(format!(
                "shard {shard} is doubled: it is given twice, as {} and {name}",
                earlier.path.display()
            ));
        } else {
            by_index.insert(shard.index, each);
        }
    }
    const MAX_NAMED: usize = 100;
    let missing = (1..=count)
        .filter(|index| !by_index.contains_key(index))
        .take(MAX_NAMED);
    complaints.extend(missing.map(|index| format!("shard {index}/{count} is missing")));
    let unnamed = (count as usize - by_index.len()).saturating_sub(MAX_NAMED);
    complaints.extend((unnamed > 0).then(|| format!("and {unnamed} more are missing")));
    match complaints.is_empty() {
        true => Ok((1..=count)
            .filter_map(|index| by_index.remove(&index))
            .collect()),
        false => Err(Error::File(format!(
            "cannot join these parts:\n  {}",
            complaints.join("\n  ")
        ))),
    }
}

impl Export<'_> {
    /// Streams all the shards of one large image or animation, in any order, into any format. The result has the pixels of a
    /// single run. The error names each part that is missing, doubled or from another job.
    pub fn join<'o>(
        &self,
        parts: &[impl AsRef<Path>],
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        let paths: Vec<_> = parts.iter().map(AsRef::as_ref).collect();
        paths
            .iter()
            .fold(self.clone(), Export::protect)
            .join_paths(&paths, output.into())
    }

    fn join_paths(&self, paths: &[&Path], output: Output) -> Outcome<Written> {
        let parts = arrange(
            paths
                .iter()
                .map(|path| Ok(examine(path)?.0))
                .collect::<Outcome<_>>()?,
        )?;
        let first = parts
            .first()
            .ok_or_else(|| Error::Usage("there are no parts to join".into()))?;
        let (stored, shape) = (
            Some(examine(first.path)?.1).filter(|_| self.has_metadata),
            first.shape,
        );
        let (height, frames) = match first.part.whole {
            Whole::Still { height, stripe } => {
                self.join_still(
                    &parts,
                    output,
                    Shape { height, ..shape },
                    stripe,
                    stored.as_ref(),
                )?;
                (height, None)
            }
            Whole::Video { frames, fps, run } => {
                self.join_video(
                    &parts,
                    output,
                    Video { shape, frames, fps },
                    run.unwrap_or(1) as usize,
                    stored.as_ref(),
                )?;
                (shape.height, Some(frames))
            }
        };
        Ok(Written {
            width: shape.width,
            height,
            frames,
            skipped: 0,
        })
    }

    fn join_still(
        &self,
        parts: &[FoundPart],
        output: Output,
        shape: Shape,
        stripe: u32,
        stored: Option<&Stored>,
    ) -> Outcome {
        let format = Format::of(&output)?;
        format.check(shape)?;
        output::write(self.create(output)?, format, shape, stored, &mut |write| {
            let mut readers = parts
                .iter()
                .map(|part| Ok((open(part.path)?, part.path)))
                .collect::<Outcome<Vec<_>>>()?;
            for row in 0..shape.height {
                self.stop.check()?;
                let (reader, path) = &mut readers[(row / stripe) as usize % parts.len()];
                let row = reader
                    .next_row()
                    .map_err(damaged)
                    .and_then(|row| row.ok_or("it ends early".into()));
                write(row.cannot("join", path)?.data())?;
            }
            readers.iter_mut().try_for_each(|(reader, path)| {
                reader.finish().map_err(damaged).cannot("join", path)
            })
        })
    }

    fn join_video(
        &self,
        parts: &[FoundPart],
        output: Output,
        video: Video,
        run: usize,
        stored: Option<&Stored>,
    ) -> Outcome {
        let OutputName::Plain(path) = OutputName::parse(output.path()) else {
            return Err(Error::Usage(
                "joining writes one animation; for numbered frames, render each shard with that name as its output"
                    .into(),
            ));
        };
        Container::of(&output)?.write(self, output.renamed(path), video, stored, &mut |write| {
            let mut readers: Vec<_> = parts.iter().map(|_| None).collect();
            let mut pixels = vec![0; video.shape.pixels() as usize * video.shape.bytes_per_pixel()];
            for frame in 0..video.frames as usize {
                self.stop.check()?;
                let (path, slot) = (
                    parts[frame / run % parts.len()].path,
                    &mut readers[frame / run % parts.len()],
                );
                let mut reader = slot.take().map_or_else(|| open(path).map(Box::new), Ok)?;
                reader
                    .next_frame(&mut pixels)
                    .map_err(damaged)
                    .cannot("join", path)?;
                write(&pixels)?;
                let next = frame
                    + 1
                    + if (frame + 1).is_multiple_of(run) {
                        (parts.len() - 1) * run
                    } else {
                        0
                    };
                *slot = (next < video.frames as usize).then_some(reader);
            }
            Ok(())
        })
    }
}
