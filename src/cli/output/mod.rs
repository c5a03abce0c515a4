//! Picture files: their formats, and how one reaches the disk.

mod destination;
pub mod png;

use std::{
    io::{self, Cursor, Write},
    path::Path,
};

use clap::ValueEnum;
use image::{ExtendedColorType, ImageEncoder, ImageFormat, codecs::jpeg::JpegEncoder};

pub use destination::{Destination, is_stream, refuse_to_replace};

use crate::{
    recipe::Depth,
    report::{Context, Failure, Outcome},
    stored::Stored,
};

const JPEG_QUALITY: u8 = 95;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Png,
    #[value(alias = "jpeg")]
    Jpg,
    #[value(alias = "tiff")]
    Tif,
    Webp,
    Bmp,
    Ppm,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    pub depth: Depth,
}

impl Shape {
    pub fn of(view: frac::View, depth: Depth) -> Self {
        Self { width: view.width(), height: view.height(), depth }
    }

    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// "3 frames of 640x480".
    pub fn frames(self, count: u32) -> String {
        format!("{count} frame{} of {self}", if count == 1 { "" } else { "s" })
    }

    /// Refuses a size that `name`, a format, cannot take.
    pub fn check(self, name: &str, longest_side: u32, is_held_in_memory: bool) -> Outcome {
        let limits = frac::Limits::default();
        let (longest_side, most_bytes) = (longest_side.min(limits.image_side), limits.image_bytes);
        let limit = match () {
            _ if self.width.max(self.height) > longest_side => format!("{longest_side} pixels a side"),
            _ if is_held_in_memory
                && self.pixels() * self.depth.bytes_per_pixel() as u64 > most_bytes as u64 =>
            {
                format!("{} MiB in memory", most_bytes >> 20)
            }
            _ => return Ok(()),
        };
        let advice =
            if is_held_in_memory { "; a still PNG or PPM is streamed, and can be far larger" } else { "" };
        Err(Failure::Failed(format!("{self} is too large for {name}: the limit is {limit}{advice}")))
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn unknown_extension(path: &Path, known: &str) -> Failure {
    let what = match extension(path) {
        extension if extension.is_empty() => "has no extension".into(),
        extension => format!("has the unknown extension .{extension}"),
    };
    Failure::Usage(format!("{} {what}; use {known}", path.display()))
}

impl Format {
    /// A pipe or device with no telling name gets PNG.
    pub fn of(path: &Path) -> Outcome<Self> {
        let known =
            Self::from_str(&extension(path), true).ok().or_else(|| is_stream(path).then_some(Self::Png));
        known.ok_or_else(|| unknown_extension(path, ".png, .jpg, .tif, .webp, .bmp or .ppm"))
    }

    pub fn extension(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Its name, its longest side, and the encoder that takes the whole picture, unless it is streamed.
    fn traits(self) -> (&'static str, u32, Option<ImageFormat>) {
        match self {
            Self::Png => ("PNG", u32::MAX, None),
            Self::Ppm => ("PPM", u32::MAX, None),
            Self::Jpg => ("JPEG", 65_535, Some(ImageFormat::Jpeg)),
            Self::Tif => ("TIFF", u32::MAX, Some(ImageFormat::Tiff)),
            Self::Webp => ("WebP", 16_383, Some(ImageFormat::WebP)),
            Self::Bmp => ("BMP", 65_535, Some(ImageFormat::Bmp)),
        }
    }

    pub fn takes_16_bits(self) -> bool {
        matches!(self, Self::Png | Self::Ppm | Self::Tif)
    }

    pub fn check(self, shape: Shape) -> Outcome {
        let (name, longest_side, whole) = self.traits();
        if shape.depth == Depth::Sixteen && !self.takes_16_bits() {
            return Err(Failure::Usage(format!(
                "{name} has 8 bits a channel; a depth of 16 needs PNG, TIFF or PPM"
            )));
        }
        shape.check(name, longest_side, whole.is_some())
    }
}

/// Takes the next rows of a picture. 16-bit samples are big-endian.
pub type Rows<'a> = dyn FnMut(&[u8]) -> Outcome + Send + 'a;

/// Writes the picture whose rows `produce` gives. Nothing is produced if the file cannot be written.
pub fn write(
    path: &Path,
    format: Format,
    shape: Shape,
    stored: Option<&Stored>,
    produce: impl FnOnce(&mut Rows) -> Outcome,
) -> Outcome {
    format.check(shape)?;
    let mut file = Destination::create(path)?;
    match (format, format.traits().2) {
        (_, Some(whole)) => {
            let mut pixels = Vec::new();
            pixels
                .try_reserve_exact(shape.pixels() as usize * shape.depth.bytes_per_pixel())
                .cannot("find memory for", path)?;
            produce(&mut |rows| pixels.write_all(rows).cannot("write", path))?;
            encode_whole(&mut file, whole, shape, pixels).cannot("write", path)?;
        }
        (Format::Png, _) => png::write(&mut file, path, shape, stored, produce)?,
        _ => {
            let brightest = if shape.depth == Depth::Eight { 255 } else { 65_535 };
            write!(file, "P6\n{} {}\n{brightest}\n", shape.width, shape.height).cannot("write", path)?;
            produce(&mut |rows| file.write_all(rows).cannot("write", path))?;
        }
    }
    file.finish()
}

fn encode_whole(
    file: &mut Destination,
    format: ImageFormat,
    shape: Shape,
    mut pixels: Vec<u8>,
) -> io::Result<()> {
    let mut color = ExtendedColorType::Rgb8;
    if shape.depth == Depth::Sixteen {
        pixels
            .as_chunks_mut()
            .0
            .iter_mut()
            .for_each(|sample| *sample = u16::from_be_bytes(*sample).to_ne_bytes());
        color = ExtendedColorType::Rgb16;
    }
    // Through memory, because some encoders seek and a pipe cannot.
    let mut encoded = Cursor::new(Vec::new());
    let result = match format {
        ImageFormat::Jpeg => JpegEncoder::new_with_quality(&mut encoded, JPEG_QUALITY).write_image(
            &pixels,
            shape.width,
            shape.height,
            color,
        ),
        _ => image::write_buffer_with_format(&mut encoded, &pixels, shape.width, shape.height, color, format),
    };
    result.map_err(io::Error::other)?;
    file.write_all(encoded.get_ref())
}
