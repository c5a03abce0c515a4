//! Saves text the way that its file was saved before.

use std::time::{Duration, Instant};

use encoding_rs::WINDOWS_1252;
use frac::Source;
use similar::{Algorithm, capture_diff_slices_deadline};

/// After this, lines are matched more roughly.
const PATIENCE: Duration = Duration::from_secs(1);

/// Of each line in turn.
fn line_ends(file: &[u8]) -> Vec<&'static str> {
    let units: Vec<u16> = match file {
        [0xff, 0xfe, ..] | [_, 0, ..] => {
            file.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect()
        }
        [0xfe, 0xff, ..] | [0, _, ..] => {
            file.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect()
        }
        _ => file.iter().map(|&byte| byte.into()).collect(),
    };
    let (mut ends, mut units) = (Vec::new(), units.into_iter().peekable());
    while let Some(unit) = units.next() {
        match u8::try_from(unit) {
            Ok(b'\r') if units.next_if_eq(&u16::from(b'\n')).is_some() => ends.push("\r\n"),
            Ok(b'\r') => ends.push("\r"),
            Ok(b'\n') => ends.push("\n"),
            _ => {}
        }
    }
    ends
}

/// Each line ends as the one that it stands for did, and a new one like the line before it.
fn with_line_ends(earlier: &[u8], text: &str) -> String {
    let (source, ends) = (Source::from_bytes("", earlier), line_ends(earlier));
    let [old, new] = [source.text(), text].map(|text| text.split('\n').collect::<Vec<_>>());
    let mut result = String::new();
    for change in capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(Instant::now() + PATIENCE))
    {
        let was = change.old_range();
        for (k, line) in change.new_range().enumerate() {
            result += new[line];
            let end =
                ends.get((was.start + k).min(was.end.saturating_sub(1))).or(ends.last()).unwrap_or(&"\n");
            match *end {
                _ if line + 1 == new.len() => {}
                // The two would be read as one.
                "\n" if result.ends_with('\r') => result.push('\r'),
                end => result += end,
            }
        }
    }
    result
}

/// `text`, with the encoding and line ends of `earlier`. If that encoding lacks a character, it is UTF-8.
pub fn encode_like(earlier: &[u8], text: &str) -> Vec<u8> {
    let text = with_line_ends(earlier, text);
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
    let files: [&[u8]; 9] = [
        b"a\r\nb\n\nc\r\r\nd",
        b"",
        b"a\nb\n",
        b"a\r\ncaf\xe9\r\n",
        b"a\rb",
        b"\xef\xbb\xbfa\n",
        b"\xff\xfea\0\r\0\n\0",
        b"\xfe\xff\0a\0\n",
        "caf\u{e9}".as_bytes(),
    ];
    for bytes in files {
        assert_eq!(encode_like(bytes, Source::from_bytes("", bytes).text()), bytes);
    }
    assert_eq!(encode_like(b"caf\xe9", "\u{3c0}"), "\u{3c0}".as_bytes());
}

#[test]
fn an_edit_leaves_the_other_line_ends_alone() {
    assert_eq!(encode_like(b"a\r\nb\nc\r\nd\n", "A\nb\nnew\nc\nD\nend\n"), b"A\r\nb\nnew\nc\r\nD\nend\n");
    assert_eq!(encode_like(b"a\rb\n\nc", "a\n\nc"), b"a\r\rc");
}
