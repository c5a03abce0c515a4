//! GIF. One palette serves the whole animation and nothing is dithered, so a colour looks the same in every frame.
//! Choosing that palette takes all the frames, which wait in a temporary file meanwhile.

use std::io::{self, BufReader, Read, Seek, Write};

use color_quant::NeuQuant;
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};

use super::frames::{FrameSource, Video};
use crate::files::{
    context::{Context, Outcome},
    output::Destination,
};

type Rgb = [u8; 3];

/// Delays are in hundredths of a second, and browsers take any below 2 for 10.
const MAX_FPS: f64 = 50.0;
const PALETTE_SIZE: usize = 256;
/// About how many pixels a palette is learnt from: a thousand for each entry.
const SAMPLE_SIZE: u64 = 1 << 18;
/// Black and white are always in a learnt palette, since backgrounds and captions would show the least change.
const RESERVED: [Rgb; 2] = [[0; 3], [255; 3]];
/// How much an error in red, green and blue counts. The eye is keenest for green.
const CHANNEL_WEIGHTS: [u32; 3] = [2, 4, 1];
/// The bits of the hash under which a colour's entry is remembered. The table then takes 1 MiB.
const CACHE_BITS: u32 = 18;
/// 2^64 and 2^32 divided by the golden ratio, the multipliers of Fibonacci hashing.
const GOLDEN_64: u64 = 0x9e37_79b9_7f4a_7c15;
const GOLDEN_32: u32 = 0x9e37_79b1;

pub fn speed_warning(fps: f64) -> Option<String> {
    (fps > MAX_FPS).then(|| format!(
        "browsers play a GIF above {MAX_FPS} frames a second at 10, so this one is written at {MAX_FPS}, not {fps}; .mp4 and .webm can go faster"
    ))
}

pub fn write(file: &mut Destination, video: Video, produce: &mut FrameSource) -> Outcome {
    let path = &file.path().to_path_buf();
    let spool = tempfile::tempfile().cannot("make a temporary file for", path)?;
    let mut spool = DeflateEncoder::new(spool, Compression::fast());
    let mut census = Census::new(video.shape.pixels() * u64::from(video.frames));
    produce(&mut |frame| {
        census.add(frame.as_chunks().0);
        spool.write_all(frame).cannot("keep the frames of", path)
    })?;

    let mut spool = spool.finish().cannot("keep the frames of", path)?;
    spool.rewind().cannot("keep the frames of", path)?;
    let frames = DeflateDecoder::new(BufReader::new(spool));
    encode(file, video, &census.palette(), frames).cannot("write", path)
}

/// The colours of an animation, gathered as its frames go by.
struct Census {
    /// Sorted. It stops growing once there are more than a palette holds.
    distinct: Vec<Rgb>,
    /// Pixels from all over the animation, as RGBA, which is what `NeuQuant` takes.
    sample: Vec<u8>,
    /// The mean number of pixels from one that is sampled to the next; at least 1.
    spacing: u64,
    /// The index of the next pixel to sample, counted from the start of the next frame.
    next: u64,
}

impl Census {
    /// Starts the census of so many pixels in all.
    fn new(pixels: u64) -> Self {
        Self {
            distinct: Vec::new(),
            sample: Vec::new(),
            spacing: pixels.div_ceil(SAMPLE_SIZE),
            next: 0,
        }
    }

    fn add(&mut self, frame: &[Rgb]) {
        for run in frame.chunk_by(|a, b| a == b) {
            if self.distinct.len() > PALETTE_SIZE {
                break;
            }
            if let Err(place) = self.distinct.binary_search(&run[0]) {
                self.distinct.insert(place, run[0]);
            }
        }

        while let Some(&[red, green, blue]) = frame.get(self.next as usize) {
            self.sample.extend([red, green, blue, u8::MAX]);
            // The step is pseudo-random, since an even one could favour a few columns.
            let hash = (self.sample.len() as u64)
                .wrapping_mul(GOLDEN_64)
                .rotate_left(20);
            self.next += 1 + hash % (2 * self.spacing - 1);
        }
        self.next -= frame.len() as u64;
    }

    /// Returns the very colours if they fit a palette, and otherwise one that is learnt from the sample.
    fn palette(self) -> Vec<Rgb> {
        if self.distinct.len() <= PALETTE_SIZE {
            return self.distinct;
        }
        let learnt = NeuQuant::new(1, PALETTE_SIZE - RESERVED.len(), &self.sample).color_map_rgb();
        [&RESERVED, learnt.as_chunks().0].concat()
    }
}

/// Finds the entry of a palette that is nearest to a colour.
struct Matcher<'a> {
    palette: &'a [Rgb],
    /// For each hash, the last colour that had it, and that colour's entry.
    cache: Vec<(Rgb, u8)>,
}

impl<'a> Matcher<'a> {
    fn new(palette: &'a [Rgb]) -> Self {
        Self {
            palette,
            cache: vec![(palette[0], 0); 1 << CACHE_BITS],
        }
    }

    fn entry(&mut self, color: Rgb) -> u8 {
        let [red, green, blue] = color;
        let hash = u32::from_le_bytes([red, green, blue, 0]).wrapping_mul(GOLDEN_32)
            >> (u32::BITS - CACHE_BITS);
        let (cached, entry) = &mut self.cache[hash as usize];
        if *cached != color {
            *cached = color;
            *entry = nearest(self.palette, color);
        }
        *entry
    }
}

fn nearest(palette: &[Rgb], color: Rgb) -> u8 {
    let distance = |entry: &Rgb| -> u32 {
        let error = |k: usize| CHANNEL_WEIGHTS[k] * u32::from(entry[k].abs_diff(color[k])).pow(2);
        (0..3).map(error).sum()
    };
    let best = (0..=u8::MAX)
        .zip(palette)
        .min_by_key(|(_, entry)| distance(entry));
    best.map_or(0, |(index, _)| index)
}

/// Writes the GIF of the frames, which are read as RGB.
fn encode(
    out: &mut impl Write,
    video: Video,
    palette: &[Rgb],
    mut frames: impl Read,
) -> io::Result<()> {
    let width = video.shape.width as u16;
    let height = video.shape.height as u16;
    let mut encoder =
        gif::Encoder::new(out, width, height, palette.as_flattened()).map_err(io::Error::other)?;
    encoder
        .set_repeat(gif::Repeat::Infinite)
        .map_err(io::Error::other)?;

    // Rounding when each frame starts, and not how long it lasts, keeps the animation's length.
    let start = |frame: u32| (f64::from(frame) * 100.0 / video.fps.min(MAX_FPS)).round();
    let mut matcher = Matcher::new(palette);
    let mut pixels = vec![[0; 3]; video.shape.pixels() as usize];
    for number in 0..video.frames {
        frames.read_exact(pixels.as_flattened_mut())?;
        let frame = gif::Frame {
            width,
            height,
            delay: (start(number + 1) - start(number)) as u16,
            buffer: pixels.iter().map(|&color| matcher.entry(color)).collect(),
            ..gif::Frame::default()
        };
        encoder.write_frame(&frame).map_err(io::Error::other)?;
    }
    encoder.into_inner().map(drop).map_err(io::Error::other)
}
