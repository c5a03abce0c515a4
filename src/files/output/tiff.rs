//! TIFF files. The image crate's encoder does not say that a fourth sample is alpha, so readers take it for CMYK.

use std::io::Cursor;

use image::{ExtendedColorType, ImageError, ImageResult};
use tiff::{
    TiffResult,
    encoder::{
        TiffEncoder, TiffValue,
        colortype::{ColorType, RGB8, RGB16, RGBA8, RGBA16},
    },
    tags::Tag,
};

/// `UNASSOCIATED_ALPHA` is the value of `ExtraSamples` for an alpha that the colour has not been multiplied by.
const UNASSOCIATED_ALPHA: u16 = 2;

fn write<C: ColorType>(
    out: &mut Vec<u8>,
    samples: &[C::Inner],
    width: u32,
    height: u32,
) -> TiffResult<()>
where
    [C::Inner]: TiffValue,
{
    let mut encoder = TiffEncoder::new(Cursor::new(out))?;
    let mut image = encoder.new_image::<C>(width, height)?;
    if C::BITS_PER_SAMPLE.len() == 4 {
        image
            .encoder()
            .write_tag(Tag::ExtraSamples, UNASSOCIATED_ALPHA)?;
    }
    image.write_data(samples)
}

/// Encodes a whole picture. Its 16-bit samples are in this processor's byte order.
pub fn encode(
    out: &mut Vec<u8>,
    bytes: &[u8],
    width: u32,
    height: u32,
    color: ExtendedColorType,
) -> ImageResult<()> {
    let words = || {
        bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u16::from_ne_bytes)
            .collect::<Vec<_>>()
    };
    let written = match color {
        ExtendedColorType::Rgb8 => write::<RGB8>(out, bytes, width, height),
        ExtendedColorType::Rgba8 => write::<RGBA8>(out, bytes, width, height),
        ExtendedColorType::Rgb16 => write::<RGB16>(out, &words(), width, height),
        ExtendedColorType::Rgba16 => write::<RGBA16>(out, &words(), width, height),
        _ => unreachable!("a picture has no {color:?}"),
    };
    written.map_err(|cause| ImageError::IoError(std::io::Error::other(cause)))
}
