//! Compresses a PNG's rows on all threads.
//!
//! The rows are cut into segments, each of which is filtered and deflated by itself and ends on a whole byte. Laid end to
//! end, those are one zlib stream, as in Mark Adler's pigz. The cuts depend only on the picture's shape, so the bytes are
//! the same on any number of threads.

use rayon::prelude::*;
use zlib_rs::{
    Deflate, DeflateFlush,
    adler32::{adler32, adler32_combine},
};

use crate::files::shape::Shape;

/// The pixels' bytes in a segment, but for rounding to whole rows. It is eight of deflate's windows, so starting each
/// with an empty one costs little.
const SEGMENT_BYTES: usize = 1 << 18;
/// The filter that subtracts the row above. On fractals it is as good as the best one for each row, and far quicker.
const FILTER_UP: u8 = 2;
/// Level 3 takes a third longer for files 4% smaller, and those of level 1 are 28% larger.
const DEFLATE_LEVEL: i32 = 2;
/// The logarithm to base 2 of deflate's largest window.
const WINDOW_BITS: u8 = 15;
/// Says that the stream is deflated with that window, at a fast level.
const ZLIB_HEADER: [u8; 2] = [0x78, 0x5e];
/// The Adler-32 checksum of no bytes.
const EMPTY_CHECKSUM: u32 = 1;

/// The zlib stream of one picture or frame, which takes rows in any portions and gives back what is ready.
pub struct Compressor {
    shape: Shape,
    /// The last row that has been compressed, or zeros before the first, and then the rows that wait.
    rows: Vec<u8>,
    /// How many rows have been compressed.
    done: usize,
    /// The Adler-32 checksum of those rows, as they were filtered.
    checksum: u32,
}

/// Some rows, deflated.
struct Segment {
    bytes: Vec<u8>,
    /// The Adler-32 checksum and the length of the filtered rows.
    checksum: u32,
    length: usize,
}

impl Compressor {
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            rows: vec![0; shape.bytes_per_row()],
            done: 0,
            checksum: EMPTY_CHECKSUM,
        }
    }

    /// Takes the next whole rows, and returns the stream's next pieces, if any. The picture's last row ends the stream.
    pub fn push(&mut self, rows: &[u8]) -> Vec<Vec<u8>> {
        self.rows.extend_from_slice(rows);
        let row_bytes = self.shape.bytes_per_row();
        let segment_rows = (SEGMENT_BYTES / row_bytes).max(1);
        let height = self.shape.height as usize;
        let waiting = self.rows.len() / row_bytes - 1;
        debug_assert!(self.done + waiting <= height);

        // Wait until each thread has a segment.
        let ready = if self.done + waiting == height {
            waiting
        } else if waiting >= segment_rows * rayon::current_num_threads() {
            waiting - waiting % segment_rows
        } else {
            0
        };
        let segments: Vec<_> = (0..ready)
            .into_par_iter()
            .step_by(segment_rows)
            .map(|first| {
                let end = (first + segment_rows).min(ready);
                let with_row_above = &self.rows[first * row_bytes..(end + 1) * row_bytes];
                Segment::new(with_row_above, self.shape, self.done + end == height)
            })
            .collect();

        let mut pieces = Vec::new();
        for segment in segments {
            self.checksum = adler32_combine(self.checksum, segment.checksum, segment.length as u64);
            pieces.push(segment.bytes);
        }
        if let Some(first) = pieces.first_mut().filter(|_| self.done == 0) {
            first.splice(0..0, ZLIB_HEADER);
        }
        self.rows.drain(..ready * row_bytes);
        self.done += ready;
        if let Some(last) = pieces.last_mut().filter(|_| self.done == height) {
            last.extend(self.checksum.to_be_bytes());
        }
        pieces
    }
}

impl Segment {
    /// Compresses all the rows but the first, which is there for the filter to read.
    fn new(rows: &[u8], shape: Shape, ends_stream: bool) -> Self {
        let rows = rows.chunks_exact(shape.bytes_per_row());
        let mut filtered = Vec::with_capacity(rows.len() * (shape.bytes_per_row() + 1));
        for (above, row) in rows.clone().zip(rows.skip(1)) {
            filtered.push(FILTER_UP);
            let differences = row
                .iter()
                .zip(above)
                .map(|(byte, over)| byte.wrapping_sub(*over));
            filtered.extend(differences);
        }

        let flush = if ends_stream {
            DeflateFlush::Finish
        } else {
            DeflateFlush::SyncFlush
        };
        // The bound is for a stream with a header and a checksum, which take more than the flush does.
        let mut bytes = vec![0; zlib_rs::compress_bound(filtered.len())];
        let mut deflate = Deflate::new(DEFLATE_LEVEL, false, WINDOW_BITS);
        let outcome = deflate.compress(&filtered, &mut bytes, flush);
        let written = deflate.total_out() as usize;
        assert!(
            outcome.is_ok() && written < bytes.len(),
            "deflate has room for the worst case"
        );
        bytes.truncate(written);
        Self {
            bytes,
            checksum: adler32(EMPTY_CHECKSUM, &filtered),
            length: filtered.len(),
        }
    }
}
