//! GIF. One palette serves the whole animation and nothing is dithered, so a colour looks the same in every frame.
//! Choosing it takes all the frames, which wait in a temporary file meanwhile.

use std::io::{self, BufReader, Read, Seek, Write};

use color_quant::NeuQuant;
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};

use super::kinds::{FrameSink, Video};
use crate::files::{
    context::{Context, Outcome},
    output::Destination,
};

type Rgb = [u8; 3];

/// Delays are in hundredths of a second, and browsers slow down any below 2.
pub const MAX_FPS: f64 = 50.0;
const PALETTE_SIZE: usize = 256;
const SAMPLE_SIZE: u64 = 1 << 18;
/// Backgrounds and captions would show the least change.
const EXACT: [Rgb; 2] = [[0; 3], [255; 3]];

/// A `Census` holds the colours of an animation: all of them while they fit a palette, and an even sample.
struct Census {
    /// The distinct colours are in order.
    distinct: Vec<Rgb>,
    sample: Vec<u8>,
    spacing: u64,
    until_next: u64,
}

impl Census {
    fn add(&mut self, pixels: &[Rgb]) {
        for run in pixels.chunk_by(|a, b| a == b) {
            if self.distinct.len() > PALETTE_SIZE {
                break;
            }
            if let Err(place) = self.distinct.binary_search(&run[0]) {
                self.distinct.insert(place, run[0]);
            }
        }
        while let Some(&[r, g, b]) = pixels.get(self.until_next as usize) {
            self.sample.extend([r, g, b, 255]);
            // An uneven step, so that no column is favoured.
            self.until_next += 1
                + (self.sample.len() as u64)
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                    .rotate_left(20)
                    % (2 * self.spacing - 1);
        }
        self.until_next -= pixels.len() as u64;
    }

    fn palette(self) -> Vec<Rgb> {
        if self.distinct.len() <= PALETTE_SIZE {
            return self.distinct;
        }
        let learnt = NeuQuant::new(1, PALETTE_SIZE - EXACT.len(), &self.sample).color_map_rgb();
        [&EXACT, learnt.as_chunks().0].concat()
    }
}

pub fn write(
    out: &mut Destination,
    video: Video,
    produce: impl FnOnce(&mut FrameSink) -> Outcome,
) -> Outcome {
    let path = &out.path().to_path_buf();
    let spool = tempfile::tempfile().cannot("make a temporary file for", path)?;
    let mut spool = DeflateEncoder::new(spool, Compression::fast());
    let spacing = (video.shape.pixels() * u64::from(video.frames)).div_ceil(SAMPLE_SIZE);
    let mut census = Census {
        distinct: Vec::new(),
        sample: Vec::new(),
        spacing,
        until_next: 0,
    };
    produce(&mut |frame| {
        census.add(frame.as_chunks().0);
        spool.write_all(frame).cannot("keep the frames of", path)
    })?;
    let mut spool = spool.finish().cannot("keep the frames of", path)?;
    spool
        .rewind()
        .and_then(|()| {
            encode(
                out,
                video,
                &census.palette(),
                DeflateDecoder::new(BufReader::new(spool)),
            )
        })
        .cannot("write", path)
}

fn nearest(palette: &[Rgb], color: Rgb) -> u8 {
    let distance = |entry: &Rgb| {
        (0..3)
            .map(|c| [2, 4, 1][c] * u32::from(entry[c].abs_diff(color[c])).pow(2))
            .sum::<u32>()
    };
    (0..=u8::MAX)
        .zip(palette)
        .min_by_key(|(_, entry)| distance(entry))
        .map_or(0, |(index, _)| index)
}

fn encode(
    out: &mut impl Write,
    video: Video,
    palette: &[Rgb],
    mut frames: impl Read,
) -> io::Result<()> {
    let (width, height) = (video.shape.width as u16, video.shape.height as u16);
    let mut encoder =
        gif::Encoder::new(out, width, height, palette.as_flattened()).map_err(io::Error::other)?;
    encoder
        .set_repeat(gif::Repeat::Infinite)
        .map_err(io::Error::other)?;
    // Colours met lately, by a hash, with their entries.
    let mut recent = vec![(palette[0], 0); 1 << 18];
    let mut pixels = vec![[0; 3]; video.shape.pixels() as usize];
    for frame in 0..video.frames {
        frames.read_exact(pixels.as_flattened_mut())?;
        let entry = |&color: &Rgb| {
            let [r, g, b] = color;
            let known = &mut recent
                [(u32::from_le_bytes([r, g, b, 0]).wrapping_mul(0x9e37_79b1) >> 14) as usize];
            if known.0 != color {
                *known = (color, nearest(palette, color));
            }
            known.1
        };
        let start = |frame: u32| (f64::from(frame) * 100.0 / video.fps.min(MAX_FPS)).round();
        let (delay, buffer) = (
            (start(frame + 1) - start(frame)) as u16,
            pixels.iter().map(entry).collect(),
        );
        encoder
            .write_frame(&gif::Frame {
                width,
                height,
                delay,
                buffer,
                ..gif::Frame::default()
            })
            .map_err(io::Error::other)?;
    }
    encoder.into_inner().map(drop).map_err(io::Error::other)
}
