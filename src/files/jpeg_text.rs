//! Finds the comments of a JPEG, without decoding it.

use std::io::{self, Read};

/// The marker that starts an image, and the first byte of the next.
pub const JPEG_SIGNATURE: &[u8] = b"\xff\xd8\xff";

/// The byte that starts each marker, and may be repeated as padding.
const MARKER: u8 = 0xff;
const START_OF_IMAGE: u8 = 0xd8;
const END_OF_IMAGE: u8 = 0xd9;
const START_OF_SCAN: u8 = 0xda;
const COMMENT: u8 = 0xfe;
/// The markers of a frame's header, for baseline, extended and progressive JPEG.
const START_OF_FRAME: [u8; 3] = [0xc0, 0xc1, 0xc2];
/// The most bytes in a segment. A longer comment fills several.
const FULL_SEGMENT: usize = 65_533;

/// What a JPEG says before its pixels.
#[derive(Default)]
pub struct JpegHeader {
    pub comments: Vec<Vec<u8>>,
    /// The width and the height; both 0 for a rare kind of JPEG.
    pub size: [u32; 2],
}

impl JpegHeader {
    /// Reads a JPEG from its first byte up to its pixels.
    pub fn read(jpeg: &mut dyn Read) -> io::Result<Self> {
        let mut header = Self::default();
        let mut comment_goes_on = false;
        loop {
            let marker = match read_marker(jpeg)? {
                START_OF_IMAGE => continue,
                START_OF_SCAN | END_OF_IMAGE => return Ok(header),
                marker => marker,
            };

            // A segment's length counts its own two bytes.
            let length = u16::from_be_bytes(read_bytes(jpeg)?);
            let mut segment = vec![0; usize::from(length).saturating_sub(2)];
            jpeg.read_exact(&mut segment)?;

            if marker == COMMENT {
                match header.comments.last_mut() {
                    Some(comment) if comment_goes_on => comment.extend(&segment),
                    _ => header.comments.push(segment.clone()),
                }
                comment_goes_on = segment.len() == FULL_SEGMENT;
            } else if START_OF_FRAME.contains(&marker)
                && let [
                    _precision,
                    height_high,
                    height_low,
                    width_high,
                    width_low,
                    ..,
                ] = segment[..]
            {
                let sides = [[width_high, width_low], [height_high, height_low]];
                header.size = sides.map(|side| u16::from_be_bytes(side).into());
            }
        }
    }
}

fn read_marker(jpeg: &mut dyn Read) -> io::Result<u8> {
    if read_bytes(jpeg)? != [MARKER] {
        return Err(io::Error::other("a marker is missing"));
    }
    loop {
        let [byte] = read_bytes(jpeg)?;
        if byte != MARKER {
            return Ok(byte);
        }
    }
}

fn read_bytes<const N: usize>(jpeg: &mut dyn Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    jpeg.read_exact(&mut bytes)?;
    Ok(bytes)
}
