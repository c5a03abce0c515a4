//! The formats whose encoders need the whole picture in memory.

use std::io::{self, Write};

use image::{
    ExtendedColorType, ImageEncoder,
    codecs::{
        bmp::BmpEncoder,
        jpeg::{JpegEncoder, PixelDensity},
        webp::WebPEncoder,
    },
};

use super::{destination::Destination, metadata::Metadata};
use crate::files::{
    context::{Context, Outcome},
    shape::{RowSource, Shape},
};

/// High, since a fractal's fine detail shows JPEG's ringing sooner than a photograph does.
const JPEG_QUALITY: u8 = 95;

/// Encodes the samples of a picture into the bytes of a file. Those are kept in memory, since an encoder may seek and a
/// pipe cannot.
pub type Encode =
    fn(file: &mut Vec<u8>, samples: &[u8], shape: Shape, metadata: Metadata) -> io::Result<()>;

/// Gathers the rows that `produce` gives, and writes what `encode` makes of them.
pub fn write(
    file: &mut Destination,
    shape: Shape,
    metadata: Metadata,
    encode: Encode,
    produce: &mut RowSource,
) -> Outcome {
    let path = &file.path().to_path_buf();
    let mut samples = Vec::new();
    samples
        .try_reserve_exact(shape.bytes() as usize)
        .cannot("find memory for", path)?;
    produce(&mut |rows| {
        samples.extend_from_slice(rows);
        Ok(())
    })?;

    let mut encoded = Vec::new();
    encode(&mut encoded, &samples, shape, metadata).cannot("write", path)?;
    file.write_all(&encoded).cannot("write", path)
}

pub fn jpeg(
    file: &mut Vec<u8>,
    samples: &[u8],
    shape: Shape,
    metadata: Metadata,
) -> io::Result<()> {
    let mut encoder = JpegEncoder::new_with_quality(file, JPEG_QUALITY);
    if let Some(dpi) = metadata.dpi {
        encoder.set_pixel_density(PixelDensity::dpi(dpi));
    }
    encode_8_bits(encoder, samples, shape)
}

pub fn webp(file: &mut Vec<u8>, samples: &[u8], shape: Shape, _: Metadata) -> io::Result<()> {
    encode_8_bits(WebPEncoder::new_lossless(file), samples, shape)
}

pub fn bmp(file: &mut Vec<u8>, samples: &[u8], shape: Shape, _: Metadata) -> io::Result<()> {
    encode_8_bits(BmpEncoder::new(file), samples, shape)
}

fn encode_8_bits(encoder: impl ImageEncoder, samples: &[u8], shape: Shape) -> io::Result<()> {
    debug_assert_eq!(shape.bytes_per_sample(), 1);
    let color = if shape.has_alpha {
        ExtendedColorType::Rgba8
    } else {
        ExtendedColorType::Rgb8
    };
    encoder
        .write_image(samples, shape.width, shape.height, color)
        .map_err(io::Error::other)
}
