//! One file that is to be joined.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use crate::{
    diagnostic::phrase::WHOLE_PICTURE,
    files::{
        context::{Context, Outcome},
        output::png::{dpi_of, pixel_format},
        png_text::{self, PngReader},
        shape::Shape,
        stored::{Part, Stored, Whole},
    },
    limits::Limits,
};

/// The bytes that are read each time that a file is opened again.
const BUFFER_BYTES: usize = 1 << 16;

/// A PNG that says that it is a shard, and whose header agrees with that.
pub struct ShardFile<'a> {
    pub path: &'a Path,
    pub part: Part,
    /// The shape of this file's own picture. For a still, that is only the shard's rows.
    pub shape: Shape,
    /// The pixels to an inch of a print.
    pub dpi: Option<u16>,
}

impl<'a> ShardFile<'a> {
    /// Reads a file's header. Also returns its settings, which no longer mark it as a part.
    pub fn examine(path: &'a Path) -> Outcome<(Self, Stored)> {
        let mut reader = open(path)?;
        let mut stored = Stored::search(&mut reader)
            .map_err(|cause| format!("it is not a shard: {cause}"))
            .cannot("join", path)?;
        let part = stored
            .part
            .take()
            .ok_or(WHOLE_PICTURE)
            .cannot("join", path)?;

        let info = reader.info();
        let shape = Shape {
            width: info.width,
            height: info.height,
            depth: stored.record.settings.depth,
            has_alpha: part.has_alpha,
        };
        let is_as_written =
            !info.interlaced && (info.color_type, info.bit_depth) == pixel_format(shape);
        if !is_as_written || !has_its_share(&part, info) {
            return Err("another program has changed it since it was rendered")
                .cannot("join", path);
        }
        let dpi = dpi_of(info);
        Ok((
            Self {
                path,
                part,
                shape,
                dpi,
            },
            stored,
        ))
    }

    /// Returns a decoder that is at the file's first pixels.
    pub fn reader(&self) -> Outcome<PngReader> {
        open(self.path)
    }
}

/// Whether a part's numbers make sense, and the PNG has just the rows or frames that they give it.
fn has_its_share(part: &Part, info: &png::Info) -> bool {
    let shard = part.shard;
    if !shard.is_valid() {
        return false;
    }
    match part.whole {
        Whole::Still { height, stripe } => {
            stripe > 0
                && (shard.count..=Limits::default().image_side).contains(&height)
                && shard.share(height, stripe) == info.height
        }
        Whole::Video { frames, fps, run } => {
            let held = info
                .animation_control
                .map_or(1, |animation| animation.num_frames);
            let run = run.unwrap_or(1);
            fps > 0.0 && run > 0 && shard.share(frames, run) == held
        }
    }
}

/// Returns a decoder that is at a file's first pixels.
pub fn open(path: &Path) -> Outcome<PngReader> {
    // The decoder would report a missing file as a damaged PNG.
    File::open(path).cannot("read", path)?;
    let file = Reopened {
        path: path.into(),
        position: 0,
    };
    png_text::open(Box::new(BufReader::with_capacity(BUFFER_BYTES, file))).cannot("join", path)
}

/// A file that is open only during each read, so that there may be more shards than file descriptors.
struct Reopened {
    path: PathBuf,
    /// The bytes that have been read.
    position: u64,
}

impl Read for Reopened {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

/// The decoder asks for `Seek`, but never seeks.
impl Seek for Reopened {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
