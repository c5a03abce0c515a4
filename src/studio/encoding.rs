//! Saves text the way that its file was saved before.

use encoding_rs::WINDOWS_1252;

/// `text`, with the encoding and line ends of `earlier`. If that encoding lacks a character, it is UTF-8.
pub fn encode_like(earlier: &[u8], text: &str) -> Vec<u8> {
    let line_end = match (earlier.contains(&b'\r'), earlier.contains(&b'\n')) {
        (true, true) => "\r\n",
        (true, false) => "\r",
        (false, _) => "\n",
    };
    let text = text.replace('\n', line_end);
    let wide = |mark: &str, order: fn(u16) -> [u8; 2]| {
        mark.encode_utf16().chain(text.encode_utf16()).flat_map(order).collect()
    };
    match earlier {
        [0xff, 0xfe, ..] => wide("\u{feff}", u16::to_le_bytes),
        [0xfe, 0xff, ..] => wide("\u{feff}", u16::to_be_bytes),
        [_, 0, ..] => wide("", u16::to_le_bytes),
        [0, _, ..] => wide("", u16::to_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => format!("\u{feff}{text}").into(),
        _ => match WINDOWS_1252.encode(&text) {
            (narrow, _, false) if str::from_utf8(earlier).is_err() => narrow.into(),
            _ => text.into(),
        },
    }
}

#[test]
fn an_unchanged_text_keeps_its_bytes() {
    let files: [&[u8]; 7] = [
        b"a\nb\n",
        b"a\r\ncaf\xe9\r\n",
        b"a\rb",
        b"\xef\xbb\xbfa\n",
        b"\xff\xfea\0\r\0\n\0",
        b"\xfe\xff\0a\0\n",
        "caf\u{e9}".as_bytes(),
    ];
    for bytes in files {
        assert_eq!(encode_like(bytes, frac::Source::from_bytes("", bytes).text()), bytes);
    }
    assert_eq!(encode_like(b"caf\xe9", "\u{3c0}"), "\u{3c0}".as_bytes());
}
