//! Saves text the way that its file was saved before.

use std::ops::Range;

use encoding_rs::WINDOWS_1252;
use frac::Source;
use imara_diff::{Algorithm, Diff, InternedInput};

/// A `Utf16` says how a UTF-16 file is written.
struct Utf16 {
    is_big_endian: bool,
    has_mark: bool,
}

impl Utf16 {
    fn of(file: &[u8]) -> Option<Self> {
        let (is_big_endian, has_mark) = match file {
            [0xff, 0xfe, ..] => (false, true),
            [0xfe, 0xff, ..] => (true, true),
            [_, 0, ..] => (false, false),
            [0, _, ..] => (true, false),
            _ => return None,
        };
        Some(Self {
            is_big_endian,
            has_mark,
        })
    }

    fn units(&self, file: &[u8]) -> Vec<u16> {
        let unit = if self.is_big_endian {
            u16::from_be_bytes
        } else {
            u16::from_le_bytes
        };
        file.as_chunks().0.iter().copied().map(unit).collect()
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        let bytes = if self.is_big_endian {
            u16::to_be_bytes
        } else {
            u16::to_le_bytes
        };
        self.has_mark
            .then_some(0xfeff)
            .into_iter()
            .chain(text.encode_utf16())
            .flat_map(bytes)
            .collect()
    }
}

/// Returns the runs of lines that are the same, and those that are changed, in turn: where each was, and where it is.
fn align(old: &[&str], new: &[&str]) -> Vec<[Range<usize>; 2]> {
    let mut input = InternedInput::default();
    input.update_before(old.iter().copied());
    input.update_after(new.iter().copied());
    let (mut runs, mut done) = (Vec::new(), [0, 0]);
    for hunk in Diff::compute(Algorithm::Myers, &input).hunks() {
        let [was, is] =
            [hunk.before, hunk.after].map(|lines| lines.start as usize..lines.end as usize);
        runs.push([done[0]..was.start, done[1]..is.start]);
        done = [was.end, is.end];
        runs.push([was, is]);
    }
    runs.push([done[0]..old.len(), done[1]..new.len()]);
    runs
}

/// Returns the line end of each line in turn.
fn line_ends(file: &[u8]) -> Vec<&'static str> {
    let units = match Utf16::of(file) {
        Some(wide) => wide.units(file),
        None => file.iter().map(|&byte| byte.into()).collect(),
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
    for [was, is] in align(&old, &new) {
        for (k, line) in is.enumerate() {
            result += new[line];
            let end = ends
                .get((was.start + k).min(was.end.saturating_sub(1)))
                .or(ends.last())
                .unwrap_or(&"\n");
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

/// Returns `text`, with the encoding and line ends of `earlier`. If that encoding lacks a character, it is UTF-8.
pub fn encode_like(earlier: &[u8], text: &str) -> Vec<u8> {
    let text = with_line_ends(earlier, text);
    if let Some(wide) = Utf16::of(earlier) {
        return wide.encode(&text);
    }
    match earlier {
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
        assert_eq!(
            encode_like(bytes, Source::from_bytes("", bytes).text()),
            bytes
        );
    }
    assert_eq!(encode_like(b"caf\xe9", "\u{3c0}"), "\u{3c0}".as_bytes());
}

#[test]
fn an_edit_leaves_the_other_line_ends_alone() {
    assert_eq!(
        encode_like(b"a\r\nb\nc\r\nd\n", "A\nb\nnew\nc\nD\nend\n"),
        b"A\r\nb\nnew\nc\r\nD\nend\n"
    );
    assert_eq!(encode_like(b"a\rb\n\nc", "a\n\nc"), b"a\r\rc");
}
