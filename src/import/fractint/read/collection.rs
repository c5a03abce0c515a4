//! Finds the entries in a file, which may be full of mail and prose. None is parsed here.

use std::ops::Range;

use super::{mail, symmetry::Header};
use crate::{
    diagnostic::{Error, Problem, Source, Span, printable, warning},
    syntax::{SECTIONS, starts_like_a_formula},
};

/// Keys by which a picture is known, if it does not start with `reset`.
const TELLING_KEYS: [&str; 7] = [
    "type=",
    "corners=",
    "center-mag=",
    "formulaname=",
    "colors=",
    "maxiter=",
    "params=",
];

/// Where one entry, `NAME ... { body }`, is in its file.
#[derive(Clone, Debug)]
pub struct Heading {
    /// The name, without any `frm:`.
    pub name: Range<usize>,
    /// What lies between the braces. It is empty if there is no `}`.
    pub body: Range<usize>,
    /// Whether it has its `}`.
    pub is_closed: bool,
    /// Whether it is a `frm:` entry: a formula that the pictures of a `.par` file use.
    pub is_part: bool,
}

impl Heading {
    /// Returns the place of the name, where a problem with the whole entry is reported.
    pub fn span(&self) -> Span {
        Span::new(self.name.clone())
    }
}

/// A file, and where its entries are.
///
/// Making one never fails, since real files are full of mail, prose and broken entries. Only the entry that is
/// [asked for](Self::entry) is parsed. Any text makes a collection, so callers first ask whether one [is meant](Self::is_meant).
#[derive(Clone, Debug)]
pub struct Collection {
    /// The file as it was read.
    pub source: Source,
    /// The same without what mail did to it, and with the same line numbers. All offsets and spans are in this.
    pub(in crate::import::fractint) repaired: Source,
    headings: Vec<Heading>,
    /// Where the name of each entry that mail quoted starts, in rising order.
    quoted: Vec<usize>,
}

/// Whether `c` counts as a space. Old files have stray CRs, NULs and a final Ctrl-Z.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || c.is_control()
}

/// Returns the lines of a text without their comments.
pub fn code(text: &str) -> impl Iterator<Item = &str> {
    text.split('\n')
        .map(|line| line.split(';').next().unwrap_or(line))
}

/// Returns the entry whose `{` is at `brace`, in a line that starts at `start`. It is `None` if the braces hold prose, or
/// something that is no formula or picture.
fn heading(text: &str, start: usize, brace: usize) -> Option<Heading> {
    let head = text[start..brace].trim_start_matches(is_blank);
    let word = head
        .split(|c| is_blank(c) || c == '(')
        .next()
        .unwrap_or(head);
    let has = |prefix: &str| {
        word.get(..prefix.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    };
    let is_part = has("frm:");
    let word_start = brace - head.len();
    let prefix = if is_part { "frm:".len() } else { 0 };
    let name = word_start + prefix..word_start + word.len();
    let is_prose =
        name.is_empty() || word.eq_ignore_ascii_case("comment") || has("ifs:") || has("lsys:");
    (!is_prose).then_some(Heading {
        name,
        body: brace + 1..brace + 1,
        is_closed: false,
        is_part,
    })
}

/// Finds every entry, in order. Braces do not nest: a second `{` leaves the open entry unclosed, and starts another.
fn headings(text: &str) -> Vec<Heading> {
    /// A `{` whose `}` is yet to come.
    struct Open {
        brace: usize,
        entry: Option<Heading>,
    }

    let bytes = text.as_bytes();
    let end_of_line = |at: usize| {
        text[at..]
            .find('\n')
            .map_or(text.len(), |length| at + length)
    };
    let mut found = Vec::new();
    let mut open = None::<Open>;
    // Where the name of an entry would start: on this line, after any `}`.
    let mut line = 0;
    let mut at = 0;
    while let Some(length) = bytes[at..]
        .iter()
        .position(|byte| matches!(byte, b'\n' | b';' | b'{' | b'}'))
    {
        let here = at + length;
        at = here + 1;
        match bytes[here] {
            b'\n' => line = at,
            b';' => at = end_of_line(here),
            b'}' => {
                if let Some(Open { entry, .. }) = open.take() {
                    found.extend(entry.map(|entry| Heading {
                        body: entry.body.start..here,
                        is_closed: true,
                        ..entry
                    }));
                    line = at;
                }
            }
            _ => {
                let unclosed = open.take();
                let is_second_on_line = unclosed
                    .as_ref()
                    .is_some_and(|unclosed| unclosed.brace >= line);
                found.extend(unclosed.and_then(|unclosed| unclosed.entry));
                if is_second_on_line {
                    at = end_of_line(here);
                } else {
                    open = Some(Open {
                        brace: here,
                        entry: heading(text, line, here),
                    });
                }
            }
        }
    }
    found.extend(open.and_then(|unclosed| unclosed.entry));
    found
}

impl Collection {
    pub fn new(source: Source) -> Self {
        let plain = mail::unquoted(source.text());

        // Each entry may come from another message, so each is decoded on its own. That moves all that follows it.
        let mut text = String::new();
        let mut quoted = Vec::new();
        let mut copied = 0;
        for heading in headings(&plain)
            .into_iter()
            .filter(|heading| heading.is_closed)
        {
            let entry = &plain[heading.name.start..=heading.body.end];
            text.push_str(&plain[copied..heading.name.start]);
            let margin = mail::quote_width(source.text(), heading.name.start);
            quoted.extend(margin.map(|_| text.len()));
            text.push_str(
                mail::decoded(entry, margin.unwrap_or(0))
                    .as_deref()
                    .unwrap_or(entry),
            );
            copied = heading.body.end + 1;
        }
        text.push_str(&plain[copied..]);

        let repaired = Source::new(source.name(), &text);
        Self {
            headings: headings(repaired.text()),
            repaired,
            source,
            quoted,
        }
    }

    /// Decodes a file. Unlike [`Source::from_bytes`], it takes a stray CR for nothing, and not for the end of a line.
    #[cfg(feature = "files")]
    pub fn decode(name: &str, bytes: &[u8]) -> Self {
        // UTF-16 has other uses for the byte of a CR, and a file with no LF ends its lines with CRs.
        let is_wide = bytes.starts_with(b"\xff\xfe")
            || bytes.starts_with(b"\xfe\xff")
            || bytes.windows(3).take(4096).any(|w| w == b"\r\0\n");
        if is_wide || !bytes.contains(&b'\n') {
            return Self::new(Source::from_bytes(name, bytes));
        }
        let without_crs: Vec<_> = bytes
            .iter()
            .copied()
            .filter(|&byte| byte != b'\r')
            .collect();
        Self::new(Source::from_bytes(name, &without_crs))
    }

    /// Whether the text is in Fractint's language, and not a formula in frac's own, however broken. `entry` is the name that
    /// the caller asked for, if any.
    ///
    /// # Errors
    ///
    /// Fails if an entry is asked of a formula in frac's language.
    pub fn is_meant(&self, entry: Option<&str>) -> Result<bool, Error> {
        let file = self.source.name();
        let is_ours = starts_like_a_formula(self.source.text())
            || self
                .headings
                .iter()
                .any(|heading| self.looks_like_ours(heading));
        if is_ours {
            return match entry {
                Some(_) => Err(Error::Usage(format!(
                    "{file} has no entries: it is one formula, in frac's own language"
                ))),
                None => Ok(false),
            };
        }
        Ok(entry.is_some()
            || self
                .headings
                .iter()
                .any(|heading| self.looks_like_fractint(heading)))
    }

    /// Whether what was taken for an entry is the `fractal` or the `mapping` of a formula in frac's language.
    fn looks_like_ours(&self, heading: &Heading) -> bool {
        let start = self.repaired.text()[heading.body.start..].trim_start();
        // A formula of Fractint's may start with a variable that has a section's name.
        let starts_with_section = |section: &&str| {
            start
                .strip_prefix(section)
                .is_some_and(|rest| match *section {
                    "include" => rest.trim_start().starts_with('"'),
                    "scatter" => rest.trim_start().starts_with('('),
                    "keep_nan" => rest.trim_start().starts_with(';'),
                    "state" => rest.trim_start().starts_with('{'),
                    "private" => rest.trim_start().starts_with("function"),
                    _ => !rest.trim_start().starts_with(['=', ':']),
                })
        };
        match self.name(heading) {
            "mapping" => self.body(heading).contains("=>"),
            "fractal" => SECTIONS.iter().any(starts_with_section),
            _ => false,
        }
    }

    /// Whether an entry has the marks of Fractint's language, and none of frac's.
    fn looks_like_fractint(&self, heading: &Heading) -> bool {
        let body = code(self.body(heading))
            .collect::<String>()
            .to_ascii_lowercase();
        let is_section = SECTIONS.contains(&self.name(heading)) && !body.contains("pixel");
        let is_formula = body.contains([':', '<', '|']) || body.contains("pixel");
        !is_section && !body.contains('$') && (is_formula || self.is_picture(heading))
    }

    pub fn name(&self, heading: &Heading) -> &str {
        &self.repaired.text()[heading.name.clone()]
    }

    /// Returns every entry, closed or not, and the text that their offsets are in.
    #[cfg(feature = "handlers")]
    pub fn headings(&self) -> (&[Heading], &Source) {
        (&self.headings, &self.repaired)
    }

    /// Returns the symmetry in brackets after a formula's name, if it has any brackets.
    ///
    /// # Errors
    ///
    /// Returns a warning if what is in them is no symmetry.
    pub fn header(&self, heading: &Heading) -> Result<Option<Header>, Problem> {
        let brace = heading.body.start - 1;
        let Some((before, after)) = self.repaired.text()[heading.name.end..brace].split_once('(')
        else {
            return Ok(None);
        };
        let inside = after.split(')').next().unwrap_or(after);
        Header::parse(inside).map(Some).ok_or_else(|| {
            let start = heading.name.end + before.len() + 1;
            let message = format!("`{}` is no symmetry, and is ignored", printable(inside.trim()));
            warning(Span::new(start..start + inside.len()), message).hint(
                "the brackets after a name take XAXIS, YAXIS, XYAXIS or ORIGIN, which may end with _NOPARM, _NOREAL or _NOIMAG",
            )
        })
    }

    pub fn body(&self, heading: &Heading) -> &str {
        &self.repaired.text()[heading.body.clone()]
    }

    /// Whether an entry is a list of keys, and not a formula. Pictures turn up in `.frm` files too, so its content decides.
    pub fn is_picture(&self, heading: &Heading) -> bool {
        let body = code(self.body(heading))
            .collect::<Vec<_>>()
            .join(" ")
            .to_ascii_lowercase();
        let mut words = body
            .split(is_blank)
            .filter(|word| !word.is_empty())
            .peekable();
        let has_reset = words
            .peek()
            .is_some_and(|first| first.split('=').next() == Some("reset"));

        // A formula could set a variable called `type`, but it would have a `:` or a `,`.
        let may_be =
            !body.contains([':', ',']) || self.source.name().to_ascii_lowercase().ends_with(".par");
        let has_key = words.any(|word| TELLING_KEYS.iter().any(|key| word.starts_with(key)));
        !heading.is_part
            && ((has_reset && !body.contains(',')) || (may_be && (has_reset || has_key)))
    }

    /// Returns the entries of this name, in any letter case. The one that counts comes first: a whole entry before a broken
    /// one, a reply's own before one that it quotes, and then the first in the file.
    pub fn named<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Heading> {
        let mut found: Vec<_> = self
            .headings
            .iter()
            .filter(|heading| self.name(heading).eq_ignore_ascii_case(name))
            .collect();
        let is_quoted = |heading: &Heading| self.quoted.binary_search(&heading.name.start).is_ok();
        found.sort_by_key(|heading| (!heading.is_closed, is_quoted(heading), heading.is_part));
        found.into_iter()
    }

    /// Returns each name once. The formulas that are parts of pictures count only if there is nothing else.
    pub fn names(&self) -> Vec<&str> {
        let closed = || self.headings.iter().filter(|heading| heading.is_closed);
        let has_whole = closed().any(|heading| !heading.is_part);
        let mut seen = rustc_hash::FxHashSet::default();
        let names = closed()
            .filter(|heading| !(has_whole && heading.is_part))
            .map(|heading| self.name(heading));
        names
            .filter(|name| seen.insert(name.to_ascii_lowercase()))
            .collect()
    }
}
