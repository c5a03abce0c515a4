//! TIFF, by the tiff crate. The image crate's encoder does not mark a fourth sample as alpha, so readers take its
//! files for CMYK.

use std::io::{self, Cursor};

use tiff::{
    TiffResult,
    encoder::{
        Rational, TiffEncoder, TiffValue,
        colortype::{ColorType, RGB8, RGB16, RGBA8, RGBA16},
    },
    tags::{ResolutionUnit, Tag},
};

use super::metadata::Metadata;
use crate::{
    files::shape::{Shape, words},
    render::BitDepth,
};

/// The value of `ExtraSamples` for an alpha that the colour has not been multiplied by.
const UNASSOCIATED_ALPHA: u16 = 2;

pub fn encode(
    file: &mut Vec<u8>,
    bytes: &[u8],
    shape: Shape,
    metadata: Metadata,
) -> io::Result<()> {
    let dpi = metadata.dpi;
    let wide = || words(bytes).collect::<Vec<_>>();
    let written = match shape.depth {
        BitDepth::Eight if shape.has_alpha => write::<RGBA8>(file, bytes, shape, dpi),
        BitDepth::Eight => write::<RGB8>(file, bytes, shape, dpi),
        BitDepth::Sixteen if shape.has_alpha => write::<RGBA16>(file, &wide(), shape, dpi),
        BitDepth::Sixteen => write::<RGB16>(file, &wide(), shape, dpi),
    };
    written.map_err(io::Error::other)
}

fn write<C: ColorType>(
    file: &mut Vec<u8>,
    samples: &[C::Inner],
    shape: Shape,
    dpi: Option<u16>,
) -> TiffResult<()>
where
    [C::Inner]: TiffValue,
{
    let mut encoder = TiffEncoder::new(Cursor::new(file))?;
    let mut image = encoder.new_image::<C>(shape.width, shape.height)?;
    if shape.has_alpha {
        image
            .encoder()
            .write_tag(Tag::ExtraSamples, UNASSOCIATED_ALPHA)?;
    }
    if let Some(dpi) = dpi {
        image.resolution(
            ResolutionUnit::Inch,
            Rational {
                n: dpi.into(),
                d: 1,
            },
        );
    }
    image.write_data(samples)
}
