//! Saves text the way that its file was saved before.

use std::ops::Range;

use encoding_rs::WINDOWS_1252;
use frac::Source;
use imara_diff::{Algorithm, Diff, InternedInput};

/// The flavour of a UTF-16 file.
struct Utf16 {
    is_big_endian: bool,
    /// Whether it starts with a byte order mark.
    has_mark: bool,
}

impl Utf16 {
    /// Returns `None` for any other encoding. Without a mark, UTF-16 shows by the zero byte of a first character in ASCII.
    fn of(file: &[u8]) -> Option<Self> {
        let has_mark = matches!(file, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
        let is_big_endian = match file {
            [0xff, 0xfe, ..] | [_, 0, ..] => false,
            [0xfe, 0xff, ..] | [0, _, ..] => true,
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

/// Lines of the old text, and the lines of the new one that stand in their place. Either may be none.
struct Run {
    old: Range<usize>,
    new: Range<usize>,
}

/// Cuts both texts into runs that are unchanged and changed in turn.
fn align(old: &[&str], new: &[&str]) -> Vec<Run> {
    let mut input = InternedInput::default();
    input.update_before(old.iter().copied());
    input.update_after(new.iter().copied());
    let widen = |lines: Range<u32>| lines.start as usize..lines.end as usize;

    let mut runs = Vec::new();
    let mut old_done = 0;
    let mut new_done = 0;
    for hunk in Diff::compute(Algorithm::Myers, &input).hunks() {
        let changed = Run {
            old: widen(hunk.before),
            new: widen(hunk.after),
        };
        runs.push(Run {
            old: old_done..changed.old.start,
            new: new_done..changed.new.start,
        });
        old_done = changed.old.end;
        new_done = changed.new.end;
        runs.push(changed);
    }
    runs.push(Run {
        old: old_done..old.len(),
        new: new_done..new.len(),
    });
    runs
}

/// Returns the line end of each line in turn.
fn line_ends(file: &[u8]) -> Vec<&'static str> {
    let units = match Utf16::of(file) {
        Some(wide) => wide.units(file),
        None => file.iter().map(|&byte| byte.into()).collect(),
    };
    let mut units = units.into_iter().peekable();
    let mut ends = Vec::new();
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

/// Ends each line of `text` as the line of `earlier` that it stands for, and an added line as the one before it.
fn with_line_ends(earlier: &[u8], text: &str) -> String {
    let source = Source::from_bytes("", earlier);
    let ends = line_ends(earlier);
    let old: Vec<_> = source.text().split('\n').collect();
    let new: Vec<_> = text.split('\n').collect();

    let mut result = String::new();
    for run in align(&old, &new) {
        for (offset, line) in run.new.enumerate() {
            result += new[line];
            let model = (run.old.start + offset).min(run.old.end.saturating_sub(1));
            match *ends.get(model).or(ends.last()).unwrap_or(&"\n") {
                // What follows the last line end has none of its own.
                _ if line + 1 == new.len() => {}
                // An empty line that ended in `\n` after a `\r` would be read as part of that line end.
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
    if earlier.starts_with("\u{feff}".as_bytes()) {
        return format!("\u{feff}{text}").into();
    }

    // A file that is not UTF-8 was read as Windows-1252.
    let (narrow, _, lacks_character) = WINDOWS_1252.encode(&text);
    if str::from_utf8(earlier).is_err() && !lacks_character {
        narrow.into()
    } else {
        text.into()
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
