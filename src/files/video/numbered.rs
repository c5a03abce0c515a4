//! Names like `f_%04d.png`, which give each frame a file.

use std::{
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
};

use crate::files::{
    context::{Context, Outcome},
    output::{Format, extension},
};

/// The most leftover frames that a warning names one by one.
const MAX_NAMED: usize = 8;

/// What an animation's output stands for. In either case, each `%%` has become `%`.
pub enum OutputName {
    /// One file for the whole animation.
    Plain(PathBuf),
    Numbered(Numbered),
}

/// A file name with a place for a frame's number.
pub struct Numbered {
    folder: PathBuf,
    /// The name before the number, as bytes, since it need not be UTF-8.
    before: Vec<u8>,
    /// The width that the number is padded to with zeros.
    digits: usize,
    after: Vec<u8>,
}

impl OutputName {
    /// Takes the first `%d` or `%0Nd` in a file's name for the number, unless it is part of a word.
    pub fn parse(path: &Path) -> Self {
        let Some(name) = path.file_name() else {
            return Self::Plain(path.into());
        };
        let is_picture = Format::from_extension(&extension(path)).is_some();

        // `literal` is the text since the start, or since the number once that is found.
        let mut literal = Vec::new();
        let mut number = None;
        let mut rest = name.as_encoded_bytes();
        while let [first, after @ ..] = rest {
            rest = after;
            if *first != b'%' {
                literal.push(*first);
            } else if number.is_none()
                && !is_in_word(&literal, after, is_picture)
                && let Some((digits, later)) = split_placeholder(after)
            {
                number = Some((std::mem::take(&mut literal), digits));
                rest = later;
            } else {
                literal.push(b'%');
                rest = after.strip_prefix(b"%").unwrap_or(after);
            }
        }

        match number {
            Some((before, digits)) => Self::Numbered(Numbered {
                folder: path.with_file_name(""),
                before,
                digits,
                after: literal,
            }),
            None => Self::Plain(path.with_file_name(file_name(literal))),
        }
    }
}

/// Reads the `d` or `04d` after a `%`. Returns the width, and the rest of the name.
fn split_placeholder(after: &[u8]) -> Option<(usize, &[u8])> {
    let length = after
        .iter()
        .take_while(|byte| byte.is_ascii_digit())
        .count();
    let (digits, rest) = after.split_at(length);
    // No file system takes a name of more than 255 bytes.
    let width: u8 = match digits {
        [] => 0,
        _ => str::from_utf8(digits).ok()?.parse().ok()?,
    };
    Some((width.into(), rest.strip_prefix(b"d")?))
}

/// Whether a `%` between these two texts is a per cent sign before a word that starts with `d`.
///
/// It is so in `a%done.gif`, since a GIF cannot be a numbered frame, and in `50%dark.png`, where it follows a digit.
/// It is not in `f%dx.png`.
fn is_in_word(before: &[u8], after: &[u8], is_picture: bool) -> bool {
    let starts_word = matches!(after, [b'd', letter, ..] if letter.is_ascii_alphabetic());
    starts_word && (!is_picture || before.last().is_some_and(u8::is_ascii_digit))
}

impl Numbered {
    pub fn create_folder(&self) -> Outcome {
        std::fs::create_dir_all(&self.folder).cannot("create", &self.folder)
    }

    pub fn path(&self, frame: u32) -> PathBuf {
        let number = format!("{frame:0digits$}", digits = self.digits);
        let name = [&self.before, number.as_bytes(), &self.after].concat();
        self.folder.join(file_name(name))
    }

    /// Returns the frame that has this file name, if any.
    fn frame_named(&self, name: &OsStr) -> Option<u32> {
        let digits = name
            .as_encoded_bytes()
            .strip_prefix(&self.before[..])?
            .strip_suffix(&self.after[..])?;
        let frame = str::from_utf8(digits).ok()?.parse().ok()?;
        // A number that is padded otherwise belongs to another series.
        (self.path(frame).file_name() == Some(name)).then_some(frame)
    }

    /// Returns a warning, if the folder has frames past the end of an animation of this length.
    pub fn leftovers(&self, frames: u32) -> Option<String> {
        let entries = std::fs::read_dir(Path::new(".").join(&self.folder)).ok()?;
        let mut later: Vec<u32> = entries
            .filter_map(|entry| self.frame_named(&entry.ok()?.file_name()))
            .filter(|&frame| frame >= frames)
            .collect();
        later.sort();
        let last = later.last()?;

        let name = |&frame: &u32| self.path(frame).display().to_string();
        let named: Vec<_> = later.iter().take(MAX_NAMED).map(name).collect();
        let mut names = named.join(", ");
        if later.len() > MAX_NAMED {
            names += &format!(
                " and {} more, up to {}",
                later.len() - MAX_NAMED,
                name(last)
            );
        }
        Some(format!(
            "an older, longer animation has left frames that would get into a video made from these: {names}"
        ))
    }
}

#[cfg(unix)]
fn file_name(bytes: Vec<u8>) -> OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes)
}

#[cfg(not(unix))]
fn file_name(bytes: Vec<u8>) -> OsString {
    String::from_utf8_lossy(&bytes).into_owned().into()
}
