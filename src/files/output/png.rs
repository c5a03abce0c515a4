//! PNG, streamed.

use std::io::Write;

use png::{ColorType, DeflateCompression, Encoder, EncodingError, Filter};

use super::destination::Destination;
use crate::{
    files::{
        context::{Context, Outcome},
        png_text::MAX_TEXT_BYTES,
        shape::{RowSource, Shape},
        stored::{KEYWORD, Stored},
    },
    render::BitDepth,
};

/// The size of each chunk of compressed pixels, which is large enough for its 12 bytes of framing not to count.
const CHUNK_BYTES: usize = 1 << 18;
/// Files come out within a tenth of the default level's size, in a fraction of its time.
const DEFLATE_LEVEL: u8 = 3;

/// Returns how a PNG's header describes the pixels of this shape.
pub fn pixel_format(shape: Shape) -> (ColorType, png::BitDepth) {
    let color = if shape.has_alpha {
        ColorType::Rgba
    } else {
        ColorType::Rgb
    };
    let bits = match shape.depth {
        BitDepth::Eight => png::BitDepth::Eight,
        BitDepth::Sixteen => png::BitDepth::Sixteen,
    };
    (color, bits)
}

/// Sets up an encoder, for a still or an APNG, that will put any settings before the pixels.
pub fn encoder<W: Write>(
    out: W,
    shape: Shape,
    stored: Option<&Stored>,
) -> Result<Encoder<'static, W>, EncodingError> {
    let mut encoder = Encoder::new(out, shape.width, shape.height);
    let (color, bits) = pixel_format(shape);
    encoder.set_color(color);
    encoder.set_depth(bits);
    encoder.set_deflate_compression(DeflateCompression::Level(DEFLATE_LEVEL));
    encoder.set_filter(Filter::Adaptive);
    if let Some(stored) = stored {
        // A picture that could not be opened again must not be written.
        let json = stored.to_json();
        if json.len() > MAX_TEXT_BYTES {
            let message = format!(
                "its formula, modules and settings pass the limit of {MAX_TEXT_BYTES} bytes of stored text"
            );
            return Err(std::io::Error::other(message).into());
        }
        encoder.add_itxt_chunk(KEYWORD.into(), json)?;
    }
    Ok(encoder)
}

pub fn write(
    file: &mut Destination,
    shape: Shape,
    stored: Option<&Stored>,
    produce: &mut RowSource,
) -> Outcome {
    let path = &file.path().to_path_buf();
    let mut writer = encoder(file, shape, stored)
        .and_then(Encoder::write_header)
        .cannot("write", path)?;
    let mut stream = writer
        .stream_writer_with_size(CHUNK_BYTES)
        .cannot("write", path)?;
    produce(&mut |rows| stream.write_all(rows).cannot("write", path))?;
    stream.finish().cannot("write", path)?;
    writer.finish().cannot("write", path)
}
