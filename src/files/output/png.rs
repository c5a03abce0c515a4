//! PNG, streamed.

use std::{io::Write, path::Path};

use crate::{
    Depth,
    files::{
        context::{Context, Outcome},
        shape::{Rows, Shape},
        stored::{KEYWORD, Stored},
    },
};

const CHUNK_BYTES: usize = 1 << 18;
/// Files come out within a tenth of the default level's size, in a fraction of its time.
const DEFLATE_LEVEL: u8 = 3;

pub fn encoder<W: Write>(
    out: W,
    shape: Shape,
    stored: Option<&Stored>,
) -> Result<png::Encoder<'static, W>, png::EncodingError> {
    let mut encoder = png::Encoder::new(out, shape.width, shape.height);
    encoder.set_color(if shape.has_alpha {
        png::ColorType::Rgba
    } else {
        png::ColorType::Rgb
    });
    encoder.set_depth(if shape.depth == Depth::Eight {
        png::BitDepth::Eight
    } else {
        png::BitDepth::Sixteen
    });
    encoder.set_deflate_compression(png::DeflateCompression::Level(DEFLATE_LEVEL));
    encoder.set_filter(png::Filter::Adaptive);
    if let Some(stored) = stored {
        encoder.add_itxt_chunk(KEYWORD.into(), stored.to_json())?;
    }
    Ok(encoder)
}

pub fn write(
    out: impl Write + Send,
    path: &Path,
    shape: Shape,
    stored: Option<&Stored>,
    produce: impl FnOnce(&mut Rows) -> Outcome,
) -> Outcome {
    let mut writer = encoder(out, shape, stored)
        .and_then(png::Encoder::write_header)
        .cannot("write", path)?;
    let mut stream = writer
        .stream_writer_with_size(CHUNK_BYTES)
        .cannot("write", path)?;
    produce(&mut |rows| stream.write_all(rows).cannot("write", path))?;
    stream.finish().cannot("write", path)?;
    writer.finish().cannot("write", path)
}
