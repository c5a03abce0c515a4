//! Ultra Fractal's compression of an entry: a checksum and a zlib stream, in a base 64 whose lowest bits come first.

use std::io::Read;

use flate2::{Crc, read::ZlibDecoder};

const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Returns what follows the `::` of a packed body, or `None` if the body is plain.
pub fn contents(body: &str) -> Option<&str> {
    let mut rest = body.trim_start();
    while rest.starts_with(';') {
        rest = rest.split_once('\n')?.1.trim_start();
    }
    rest.strip_prefix("::")
}

/// Returns the plain body of these [`contents`], or a clause that says what is wrong with them.
pub fn unpack(contents: &str, max_bytes: usize) -> Result<Vec<u8>, String> {
    let bytes = decode(contents)?;
    let Some((checksum, stream)) = bytes.split_first_chunk() else {
        return Err("it is empty".into());
    };
    let mut crc = Crc::new();
    crc.update(stream);
    if crc.sum() != u32::from_le_bytes(*checksum) {
        return Err("its checksum is wrong, so it has been damaged or cut short".into());
    }

    let mut body = Vec::new();
    ZlibDecoder::new(stream)
        .take((max_bytes as u64).saturating_add(1))
        .read_to_end(&mut body)
        .map_err(|cause| cause.to_string())?;
    if body.len() > max_bytes {
        return Err(format!("it passes the limit of {max_bytes} bytes"));
    }
    Ok(body)
}

fn decode(contents: &str) -> Result<Vec<u8>, String> {
    let code = contents
        .lines()
        .filter(|line| !line.trim_start().starts_with(';'));
    let characters: Vec<_> = code
        .flat_map(str::chars)
        .filter(|c| !c.is_whitespace())
        .collect();

    let mut bytes = Vec::new();
    for group in characters.chunks(4) {
        let mut bits = 0;
        let mut length = 3_usize;
        for (place, &character) in group.iter().enumerate() {
            match ALPHABET.iter().position(|&c| char::from(c) == character) {
                Some(digit) => bits |= digit << (6 * place),
                None if character == '=' => length = length.saturating_sub(1),
                None => return Err(format!("it has a stray `{}`", character.escape_debug())),
            }
        }
        bytes.extend(&bits.to_le_bytes()[..length]);
    }
    Ok(bytes)
}
