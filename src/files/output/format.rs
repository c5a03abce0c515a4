//! The table of picture formats. A new format is a row here, and a function that encodes it.

use super::{
    destination::Destination,
    metadata::Metadata,
    png, ppm,
    target::{Output, extension, unknown_extension},
    tiff, whole,
};
use crate::{
    diagnostic::Error,
    files::{
        context::Outcome,
        shape::{RowSink, RowSource, Shape},
    },
    limits::Limits,
    render::BitDepth,
};

/// Declares [`Format`], with a variant for each row.
macro_rules! formats {
    ($($(#[$help:meta])* $variant:ident = $row:expr;)*) => {
        /// A kind of file that a picture can be. An output's extension chooses it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$help])* $variant,)*
        }

        impl Format {
            /// Returns every format. Later releases may add more.
            pub fn all() -> impl Iterator<Item = Self> {
                [$(Self::$variant),*].into_iter()
            }

            fn row(self) -> Row {
                match self {
                    $(Self::$variant => $row,)*
                }
            }
        }
    };
}

formats! {
    /// PNG, which is streamed, and holds the recipe.
    Png = Row {
        extensions: &["png"],
        capacity: Capacity { name: "PNG", longest_side: u32::MAX, takes_16_bits: true, takes_alpha: true },
        takes_dpi: true,
        encoder: Encoder::Streamed(png::write),
    };
    /// JPEG, at quality 95.
    Jpg = Row {
        extensions: &["jpg", "jpeg"],
        // The format allows 65,535, but libjpeg does not.
        capacity: Capacity { name: "JPEG", longest_side: 65_500, takes_16_bits: false, takes_alpha: false },
        takes_dpi: true,
        encoder: Encoder::Whole(whole::jpeg),
    };
    /// TIFF, which is lossless.
    Tif = Row {
        extensions: &["tif", "tiff"],
        capacity: Capacity { name: "TIFF", longest_side: u32::MAX, takes_16_bits: true, takes_alpha: true },
        takes_dpi: true,
        encoder: Encoder::Whole(tiff::encode),
    };
    /// Lossless WebP.
    Webp = Row {
        extensions: &["webp"],
        capacity: Capacity { name: "WebP", longest_side: 16_383, takes_16_bits: false, takes_alpha: true },
        takes_dpi: false,
        encoder: Encoder::Whole(whole::webp),
    };
    /// BMP, which is not compressed.
    Bmp = Row {
        extensions: &["bmp"],
        capacity: Capacity { name: "BMP", longest_side: 65_535, takes_16_bits: false, takes_alpha: false },
        takes_dpi: false,
        encoder: Encoder::Whole(whole::bmp),
    };
    /// Binary PPM, which is streamed, and not compressed.
    Ppm = Row {
        extensions: &["ppm"],
        capacity: Capacity { name: "PPM", longest_side: u32::MAX, takes_16_bits: true, takes_alpha: false },
        takes_dpi: false,
        encoder: Encoder::Streamed(ppm::write),
    };
}

struct Row {
    /// In lower case, with the usual one first.
    extensions: &'static [&'static str],
    capacity: Capacity,
    /// Whether the encoder writes the resolution of a print.
    takes_dpi: bool,
    encoder: Encoder,
}

enum Encoder {
    /// Writes the rows as they come, so the picture need not fit in memory.
    Streamed(fn(&mut Destination, Shape, Metadata, &mut RowSource) -> Outcome),
    Whole(whole::Encode),
}

/// What a format of pictures or of animations can hold.
pub struct Capacity {
    /// What messages call the format.
    pub name: &'static str,
    /// In pixels.
    pub longest_side: u32,
    pub takes_16_bits: bool,
    pub takes_alpha: bool,
}

impl Format {
    /// Returns the format that has this extension, in any letter case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        let extension = extension.to_lowercase();
        Self::all().find(|format| format.extensions().contains(&extension.as_str()))
    }

    /// Returns the usual extension, without its dot.
    pub fn extension(self) -> String {
        self.extensions()[0].into()
    }

    /// Returns all the extensions that choose it, with the usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        self.row().extensions
    }

    /// Returns the format that an output's name asks for. A stream whose name asks for none gets PNG.
    pub(in crate::files) fn of(output: &Output) -> Outcome<Self> {
        match Self::from_extension(&extension(output.path())) {
            Some(format) => Ok(format),
            None if output.is_stream() => Ok(Self::Png),
            None => {
                let known = Self::all().map(|format| format!(".{}", format.extension()));
                Err(unknown_extension(
                    output.path(),
                    &alternatives(known.collect()),
                ))
            }
        }
    }

    pub(in crate::files) fn takes_16_bits(self) -> bool {
        self.row().capacity.takes_16_bits
    }

    fn takes_dpi(self) -> bool {
        self.row().takes_dpi
    }

    fn is_streamed(self) -> bool {
        matches!(self.row().encoder, Encoder::Streamed(_))
    }

    /// Refuses a picture that this format cannot hold.
    pub(in crate::files) fn check(self, shape: Shape) -> Outcome {
        let capacity = self.row().capacity;
        capacity.check_depth(shape, &names_of(Self::takes_16_bits))?;
        capacity.check_size(shape, !self.is_streamed())
    }

    /// Refuses a resolution that makes no sense, or that this format has no place for.
    pub(in crate::files) fn check_dpi(self, dpi: Option<u16>) -> Outcome {
        let complaint = match dpi {
            Some(0) => "a print has at least 1 pixel to the inch".into(),
            Some(_) if !self.takes_dpi() => format!(
                "{} does not hold a print's pixels to the inch; that needs {}",
                self.row().capacity.name,
                names_of(Self::takes_dpi)
            ),
            _ => return Ok(()),
        };
        Err(Error::Usage(complaint))
    }

    /// Writes the picture whose rows `produce` gives, and finishes the file. The shape has passed [`Self::check`].
    pub(in crate::files) fn write(
        self,
        mut file: Destination,
        shape: Shape,
        metadata: Metadata,
        produce: &mut RowSource,
    ) -> Outcome {
        debug_assert!(self.check(shape).is_ok());
        let Row {
            capacity, encoder, ..
        } = self.row();
        let file_shape = capacity.shape_for(shape);
        let mut produce =
            |write: &mut RowSink| produce(&mut |rows| write(&shape.convert(rows, file_shape)));
        match encoder {
            Encoder::Streamed(write) => write(&mut file, file_shape, metadata, &mut produce)?,
            Encoder::Whole(encode) => {
                whole::write(&mut file, file_shape, metadata, encode, &mut produce)?
            }
        }
        file.finish()
    }
}

impl Capacity {
    /// Returns the shape that a picture has in such a file: without its alpha, if the file takes none.
    pub fn shape_for(&self, shape: Shape) -> Shape {
        Shape {
            has_alpha: shape.has_alpha && self.takes_alpha,
            ..shape
        }
    }

    /// Refuses 16 bits if the format has 8. The message suggests `others`.
    pub fn check_depth(&self, shape: Shape, others: &str) -> Outcome {
        if shape.depth == BitDepth::Sixteen && !self.takes_16_bits {
            return Err(Error::Usage(format!(
                "{} has 8 bits a channel; a depth of 16 needs {others}",
                self.name
            )));
        }
        Ok(())
    }

    /// Refuses a picture that is too large for the format, or for memory if it has to be held there.
    pub fn check_size(&self, shape: Shape, is_held_in_memory: bool) -> Outcome {
        let limits = Limits::default();
        let longest_side = self.longest_side.min(limits.image_side);
        let limit = if shape.width.max(shape.height) > longest_side {
            format!("{longest_side} pixels a side")
        } else if is_held_in_memory && shape.bytes() > limits.image_bytes as u64 {
            format!("{} MiB in memory", limits.image_bytes >> 20)
        } else {
            return Ok(());
        };

        let mut message = format!(
            "{shape} is too large for {}: the limit is {limit}",
            self.name
        );
        if is_held_in_memory {
            message += &format!(
                "; a still {} is streamed, and can be far larger",
                names_of(Format::is_streamed)
            );
        }
        Err(Error::Limit(message))
    }
}

/// Lists the formats that have a property, as in "PNG, TIFF or PPM".
fn names_of(has_property: fn(Format) -> bool) -> String {
    let formats = Format::all().filter(|&format| has_property(format));
    alternatives(
        formats
            .map(|format| format.row().capacity.name.into())
            .collect(),
    )
}

/// Joins words as in "a, b or c".
fn alternatives(words: Vec<String>) -> String {
    match &words[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
