//! Picture files: their formats, and how one reaches the disk.

mod destination;
pub mod png;
mod tiff;

use std::{
    io::{self, Write},
    path::Path,
};

use image::{
    ExtendedColorType, ImageEncoder, ImageResult,
    codecs::{bmp::BmpEncoder, jpeg::JpegEncoder, webp::WebPEncoder},
};

pub use destination::{Destination, Output};

use super::{
    context::{Context, Outcome},
    shape::{Rows, Shape},
    stored::Stored,
};
use crate::{Depth, Error};

const JPEG_QUALITY: u8 = 95;

/// Takes a whole picture: its samples, width and height. Through memory, because TIFF's encoder seeks and a pipe cannot.
type Encode = fn(&mut Vec<u8>, &[u8], u32, u32, ExtendedColorType) -> ImageResult<()>;

/// `Format` lists the kinds of file that a picture can be. An output's extension chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// PNG is streamed, and holds the recipe.
    Png,
    /// JPEG is written at quality 95.
    Jpg,
    /// TIFF is lossless.
    Tif,
    /// WebP is written losslessly.
    Webp,
    /// BMP is not compressed.
    Bmp,
    /// PPM is streamed, and not compressed.
    Ppm,
}

pub fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

pub fn unknown_extension(path: &Path, known: &str) -> Error {
    let what = match extension(path) {
        extension if extension.is_empty() => "has no extension".into(),
        extension => format!("has the unknown extension .{extension}"),
    };
    Error::Usage(format!("{} {what}; use {known}", path.display()))
}

impl Format {
    /// Returns the format that has this extension, in any letter case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_lowercase().as_str() {
            "png" => Some(Self::Png),
            "jpg" | "jpeg" => Some(Self::Jpg),
            "tif" | "tiff" => Some(Self::Tif),
            "webp" => Some(Self::Webp),
            "bmp" => Some(Self::Bmp),
            "ppm" => Some(Self::Ppm),
            _ => None,
        }
    }

    /// Returns the usual extension, without its dot.
    pub fn extension(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// A stream with no telling name gets PNG.
    pub(super) fn of(output: &Output) -> Outcome<Self> {
        let known = Self::from_extension(&extension(output.path()))
            .or(output.is_stream().then_some(Self::Png));
        known.ok_or_else(|| {
            unknown_extension(output.path(), ".png, .jpg, .tif, .webp, .bmp or .ppm")
        })
    }

    /// Returns its name, its longest side, and its encoder, unless it is streamed.
    fn traits(self) -> (&'static str, u32, Option<Encode>) {
        macro_rules! whole {
            ($new:expr) => {
                Some(|out, samples, width, height, color| {
                    $new(out).write_image(samples, width, height, color)
                })
            };
        }
        match self {
            Self::Png => ("PNG", u32::MAX, None),
            Self::Ppm => ("PPM", u32::MAX, None),
            // The format allows 65,535, but libjpeg does not.
            Self::Jpg => (
                "JPEG",
                65_500,
                whole!(|out| JpegEncoder::new_with_quality(out, JPEG_QUALITY)),
            ),
            Self::Tif => ("TIFF", u32::MAX, Some(tiff::encode)),
            Self::Webp => ("WebP", 16_383, whole!(WebPEncoder::new_lossless)),
            Self::Bmp => ("BMP", 65_535, whole!(BmpEncoder::new)),
        }
    }

    pub(super) fn takes_16_bits(self) -> bool {
        matches!(self, Self::Png | Self::Ppm | Self::Tif)
    }

    pub(super) fn check(self, shape: Shape) -> Outcome {
        let (name, longest_side, whole) = self.traits();
        if shape.depth == Depth::Sixteen && !self.takes_16_bits() {
            return Err(Error::Usage(format!(
                "{name} has 8 bits a channel; a depth of 16 needs PNG, TIFF or PPM"
            )));
        }
        shape.check(name, longest_side, whole.is_some())
    }
}

/// Writes the picture whose rows `produce` gives. The format must have [passed](Format::check) the shape.
pub fn write(
    mut file: Destination,
    format: Format,
    shape: Shape,
    stored: Option<&Stored>,
    produce: &mut dyn FnMut(&mut Rows) -> Outcome,
) -> Outcome {
    let (path, given) = (&file.path().to_path_buf(), shape);
    let shape = given.within(matches!(format, Format::Png | Format::Tif | Format::Webp));
    let mut produce = |write: &mut Rows| produce(&mut |rows| write(&given.convert(rows, shape)));
    match (format, format.traits().2) {
        (_, Some(encode)) => {
            let mut pixels = Vec::new();
            pixels
                .try_reserve_exact(shape.pixels() as usize * shape.bytes_per_pixel())
                .cannot("find memory for", path)?;
            produce(&mut |rows| pixels.write_all(rows).cannot("write", path))?;
            encode_whole(&mut file, encode, shape, pixels).cannot("write", path)?;
        }
        (Format::Png, _) => png::write(&mut file, path, shape, stored, produce)?,
        _ => {
            let brightest = if shape.depth == Depth::Eight {
                255
            } else {
                65_535
            };
            write!(file, "P6\n{} {}\n{brightest}\n", shape.width, shape.height)
                .cannot("write", path)?;
            produce(&mut |rows| file.write_all(rows).cannot("write", path))?;
        }
    }
    file.finish()
}

fn encode_whole(
    file: &mut Destination,
    encode: Encode,
    shape: Shape,
    mut pixels: Vec<u8>,
) -> io::Result<()> {
    let mut color = if shape.has_alpha {
        ExtendedColorType::Rgba8
    } else {
        ExtendedColorType::Rgb8
    };
    if shape.depth == Depth::Sixteen {
        pixels
            .as_chunks_mut()
            .0
            .iter_mut()
            .for_each(|sample| *sample = u16::from_be_bytes(*sample).to_ne_bytes());
        color = if shape.has_alpha {
            ExtendedColorType::Rgba16
        } else {
            ExtendedColorType::Rgb16
        };
    }
    let mut encoded = Vec::new();
    encode(&mut encoded, &pixels, shape.width, shape.height, color).map_err(io::Error::other)?;
    file.write_all(&encoded)
}
