//! Names like `f_%04d.png`.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use crate::files::{
    context::{Context, Outcome},
    output::{Format, extension},
};

pub enum OutputName {
    /// The name is plain, with each `%%` made `%`.
    Plain(PathBuf),
    Numbered(Numbered),
}

pub struct Numbered {
    folder: PathBuf,
    /// The name is held as bytes, because a name need not be UTF-8.
    before: Vec<u8>,
    digits: usize,
    after: Vec<u8>,
}

#[cfg(unix)]
fn file_name(bytes: Vec<u8>) -> OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes)
}

#[cfg(not(unix))]
fn file_name(bytes: Vec<u8>) -> OsString {
    String::from_utf8_lossy(&bytes).into_owned().into()
}

impl OutputName {
    /// The first `%d` or `%0Nd` in the file's name stands for the number, unless it is a percentage that runs into a
    /// word, as in `100%done.gif`.
    pub fn parse(path: &Path) -> Self {
        let Some(name) = path.file_name() else {
            return Self::Plain(path.into());
        };
        let is_picture = Format::from_extension(&extension(path)).is_some();
        let (mut rest, mut text, mut number) = (name.as_encoded_bytes(), Vec::new(), None);
        while let [first, after @ ..] = rest {
            let width = after
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count();
            let digits = str::from_utf8(&after[..width])
                .ok()
                .and_then(|digits| format!("0{digits}").parse::<u8>().ok());
            let is_word = width == 0
                && after.get(1).is_some_and(u8::is_ascii_alphabetic)
                && (!is_picture || text.last().is_some_and(u8::is_ascii_digit));
            rest = match (first, &after[width..], digits) {
                (b'%', [b'd', later @ ..], Some(digits)) if number.is_none() && !is_word => {
                    number = Some((std::mem::take(&mut text), digits.into()));
                    later
                }
                _ => {
                    text.push(*first);
                    if *first == b'%' {
                        after.strip_prefix(b"%").unwrap_or(after)
                    } else {
                        after
                    }
                }
            };
        }
        match number {
            Some((before, digits)) => Self::Numbered(Numbered {
                folder: path.with_file_name(""),
                before,
                digits,
                after: text,
            }),
            None => Self::Plain(path.with_file_name(file_name(text))),
        }
    }
}

impl Numbered {
    pub fn create_folder(&self) -> Outcome {
        std::fs::create_dir_all(&self.folder).cannot("create", &self.folder)
    }

    pub fn path(&self, frame: u32) -> PathBuf {
        let number = format!("{frame:0digits$}", digits = self.digits);
        self.folder.join(file_name(
            [&self.before, number.as_bytes(), &self.after].concat(),
        ))
    }

    /// Returns a warning, if the folder has frames past the end of an animation of this length.
    pub fn leftovers(&self, frames: u32) -> Option<String> {
        const MAX_NAMED: usize = 8;
        let number = |name: OsString| {
            let digits = name
                .as_encoded_bytes()
                .strip_prefix(&self.before[..])?
                .strip_suffix(&self.after[..])?;
            let frame = str::from_utf8(digits).ok()?.parse().ok()?;
            (frame >= frames && self.path(frame).file_name() == Some(&name)).then_some(frame)
        };
        let entries = std::fs::read_dir(Path::new(".").join(&self.folder)).ok()?;
        let mut later: Vec<u32> = entries
            .filter_map(|entry| number(entry.ok()?.file_name()))
            .collect();
        later.sort();
        let name = |&frame: &u32| self.path(frame).display().to_string();
        let mut names = later
            .iter()
            .take(MAX_NAMED)
            .map(name)
            .collect::<Vec<_>>()
            .join(", ");
        if later.len() > MAX_NAMED {
            names += &format!(
                " and {} more, up to {}",
                later.len() - MAX_NAMED,
                name(later.last()?)
            );
        }
        (!later.is_empty()).then(|| {
            format!(
                "an older, longer animation has left frames that would get into a video made from these: {names}"
            )
        })
    }
}
