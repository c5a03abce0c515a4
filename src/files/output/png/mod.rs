//! PNG, streamed. The png crate writes the header and frames the chunks, and [`compress`] makes what goes into them, since
//! that crate compresses on one thread.

mod compress;

use std::io::Write;

use png::{ColorType, Encoder, EncodingError, PixelDimensions, SrgbRenderingIntent, Unit, chunk};

pub use compress::Compressor;

use super::{destination::Destination, metadata::Metadata};
use crate::{
    files::{
        context::{Context, Outcome},
        png_text::MAX_TEXT_BYTES,
        shape::{RowSource, Shape},
        stored::KEYWORD,
    },
    render::BitDepth,
};

const METRES_PER_INCH: f64 = 0.0254;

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

/// Sets up an encoder, for a still or an APNG, that will put the metadata before the pixels.
pub fn encoder<W: Write>(
    out: W,
    shape: Shape,
    metadata: Metadata,
) -> Result<Encoder<'static, W>, EncodingError> {
    let mut encoder = Encoder::new(out, shape.width, shape.height);
    let (color, bits) = pixel_format(shape);
    encoder.set_color(color);
    encoder.set_depth(bits);
    encoder.set_source_srgb(SrgbRenderingIntent::Perceptual);
    if let Some(dpi) = metadata.dpi {
        let per_metre = (f64::from(dpi) / METRES_PER_INCH).round() as u32;
        encoder.set_pixel_dims(Some(PixelDimensions {
            xppu: per_metre,
            yppu: per_metre,
            unit: Unit::Meter,
        }));
    }
    if let Some(stored) = metadata.stored {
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
    metadata: Metadata,
    produce: &mut RowSource,
) -> Outcome {
    let path = &file.path().to_path_buf();
    let mut writer = encoder(file, shape, metadata)
        .and_then(Encoder::write_header)
        .cannot("write", path)?;
    let mut compressor = Compressor::new(shape);
    produce(&mut |rows| {
        for piece in compressor.push(rows) {
            writer
                .write_chunk(chunk::IDAT, &piece)
                .cannot("write", path)?;
        }
        Ok(())
    })?;
    writer.finish().cannot("write", path)
}

/// Returns the pixels to the inch that a PNG's header gives, if it does.
pub fn dpi_of(info: &png::Info) -> Option<u16> {
    let dimensions = info.pixel_dims.filter(|found| found.unit == Unit::Meter)?;
    let dpi = (f64::from(dimensions.xppu) * METRES_PER_INCH).round() as u16;
    (dpi > 0).then_some(dpi)
}
