//! Opens a PNG, and finds a text chunk in it. An error is a clause about the file.

use std::io::{BufRead, Seek};

pub const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// The most text in a PNG: room for the longest formula with every character escaped twice, and the largest palette.
pub const MAX_TEXT_BYTES: usize = 64 << 20;

/// Where a PNG is read from. It goes behind `dyn`, so that the decoder is compiled once.
pub trait PngSource: BufRead + Seek {}
impl<T: BufRead + Seek> PngSource for T {}

pub type PngReader = png::Reader<Box<dyn PngSource>>;

/// Reads a PNG as far as its pixels.
pub fn open(png: Box<dyn PngSource>) -> Result<PngReader, String> {
    // The decoder counts a chunk's buffer, which grows by doubling, and then the text that it copies out of that.
    let limits = png::Limits {
        bytes: 4 * MAX_TEXT_BYTES,
    };
    png::Decoder::new_with_limits(png, limits)
        .read_info()
        .map_err(damaged)
}

/// Returns the text with this keyword, in any letter case, among the chunks that have been read so far.
///
/// All three kinds of text chunk count, since image editors turn one into another.
pub fn find(info: &png::Info, keyword: &str) -> Result<Option<String>, String> {
    let is_wanted = |found: &str| found.eq_ignore_ascii_case(keyword);
    if let Some(chunk) = info
        .utf8_text
        .iter()
        .find(|chunk| is_wanted(&chunk.keyword))
    {
        let mut chunk = chunk.clone();
        chunk
            .decompress_text_with_limit(MAX_TEXT_BYTES)
            .map_err(damaged)?;
        return chunk.get_text().map(Some).map_err(damaged);
    }
    if let Some(chunk) = info
        .compressed_latin1_text
        .iter()
        .find(|chunk| is_wanted(&chunk.keyword))
    {
        let mut chunk = chunk.clone();
        chunk
            .decompress_text_with_limit(MAX_TEXT_BYTES)
            .map_err(damaged)?;
        return Ok(Some(repaired(chunk.get_text().map_err(damaged)?)));
    }
    let chunk = info
        .uncompressed_latin1_text
        .iter()
        .find(|chunk| is_wanted(&chunk.keyword));
    Ok(chunk.map(|chunk| repaired(chunk.text.clone())))
}

/// Decodes a text again as UTF-8, if it is that. Editors often copy such bytes into a chunk that is meant for Latin-1.
fn repaired(latin1: String) -> String {
    String::from_utf8(latin1.chars().map(|c| c as u8).collect()).unwrap_or(latin1)
}

/// Words the decoder's error for a user.
pub fn damaged(cause: png::DecodingError) -> String {
    match cause {
        png::DecodingError::LimitsExceeded => {
            format!("it passes the limit of {MAX_TEXT_BYTES} bytes of stored text")
        }
        cause => format!("it is not a whole PNG, or passes the limit on stored text: {cause}"),
    }
}
