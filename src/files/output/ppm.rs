//! Binary PPM, streamed.

use std::io::Write;

use super::{destination::Destination, metadata::Metadata};
use crate::{
    files::{
        context::{Context, Outcome},
        shape::{RowSource, Shape},
    },
    render::BitDepth,
};

/// Writes a header and then the rows as they are, since PPM's 16-bit samples are big-endian too.
pub fn write(
    file: &mut Destination,
    shape: Shape,
    _: Metadata,
    produce: &mut RowSource,
) -> Outcome {
    let path = &file.path().to_path_buf();
    let brightest = match shape.depth {
        BitDepth::Eight => u8::MAX.into(),
        BitDepth::Sixteen => u16::MAX,
    };
    write!(file, "P6\n{} {}\n{brightest}\n", shape.width, shape.height).cannot("write", path)?;
    produce(&mut |rows| file.write_all(rows).cannot("write", path))
}
