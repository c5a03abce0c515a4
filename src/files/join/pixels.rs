//! Reads the pixels of shards that are known to belong together.

use std::path::{Path, PathBuf};

use super::shard_file::open;
use crate::{
    files::{
        context::{Context, Outcome},
        png_text::{PngReader, damaged},
        shape::RowSink,
    },
    limits::Stop,
};

/// Gives `write` so many rows, of which it takes `stripe` from each file in turn.
pub fn interleave(
    paths: &[PathBuf],
    rows: u32,
    stripe: u32,
    stop: &Stop,
    write: &mut RowSink,
) -> Outcome {
    let readers = paths.iter().map(|path| open(path));
    let mut readers = readers.collect::<Outcome<Vec<_>>>()?;
    for row in 0..rows {
        stop.check()?;
        let turn = (row / stripe) as usize % paths.len();
        write(next_row(&mut readers[turn]).cannot("join", &paths[turn])?)?;
    }

    // A file that is cut short or corrupt may show it only in its last bytes.
    for (reader, path) in readers.iter_mut().zip(paths) {
        reader.finish().map_err(damaged).cannot("join", path)?;
    }
    Ok(())
}

/// Fills `pixels` from a shard of one frame.
pub fn read_frame(path: &Path, pixels: &mut [u8]) -> Outcome {
    let read = open(path)?.next_frame(pixels);
    read.map(drop).map_err(damaged).cannot("join", path)
}

fn next_row(reader: &mut PngReader) -> Result<&[u8], String> {
    let row = reader.next_row().map_err(damaged)?;
    Ok(row.ok_or("it ends early")?.data())
}
