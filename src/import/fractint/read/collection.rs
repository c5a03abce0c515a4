//! Finds the entries in a file, which may be full of mail and prose. None is parsed here.

use std::ops::Range;

use super::{mail, symmetry::Header};
use crate::{
    Error, Source,
    syntax::{SECTIONS, starts_like_a_formula},
};

/// `TELLING_KEYS` holds keys that a picture may start with, if it has no `reset`.
const TELLING_KEYS: [&str; 7] = [
    "type=",
    "corners=",
    "center-mag=",
    "formulaname=",
    "colors=",
    "maxiter=",
    "params=",
];

#[derive(Clone, Debug)]
pub struct Heading {
    /// The name is without any `frm:`.
    pub name: Range<usize>,
    /// The body lies between the braces. That of an entry with no `}` is empty.
    pub body: Range<usize>,
    pub is_closed: bool,
    /// It is a `frm:` entry, which pictures use.
    pub is_part: bool,
}

#[derive(Clone, Debug)]
pub struct Collection {
    pub source: Source,
    /// This is the source without what mail did to it. The headings' offsets are in this.
    pub(in crate::import::fractint) repaired: Source,
    headings: Vec<Heading>,
    /// The names of the entries that mail quoted start at these offsets in `repaired`.
    quoted: Vec<usize>,
}

pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || c.is_control()
}

/// Returns the lines of a text without their comments.
pub fn code(text: &str) -> impl Iterator<Item = &str> {
    text.split('\n')
        .map(|line| line.split(';').next().unwrap_or(line))
}

/// Returns the entry whose `{` is at `brace`, in a line that starts at `start`.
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
    let (is_part, start) = (has("frm:"), brace - head.len());
    let name = start + if is_part { "frm:".len() } else { 0 }..start + word.len();
    let is_prose =
        name.is_empty() || word.eq_ignore_ascii_case("comment") || has("ifs:") || has("lsys:");
    (!is_prose).then_some(Heading {
        name,
        body: brace + 1..brace + 1,
        is_closed: false,
        is_part,
    })
}

fn headings(text: &str) -> Vec<Heading> {
    let (bytes, mut found) = (text.as_bytes(), Vec::new());
    let end_of_line = |at: usize| {
        text[at..]
            .find('\n')
            .map_or(text.len(), |length| at + length)
    };
    // Where the current line starts, and the open entry with the place of its brace.
    let (mut at, mut line, mut open) = (0, 0, None::<(Option<Heading>, usize)>);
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
                if let Some((entry, _)) = open.take() {
                    found.extend(entry.map(|entry| Heading {
                        body: entry.body.start..here,
                        is_closed: true,
                        ..entry
                    }));
                    line = at;
                }
            }
            _ => match open
                .take()
                .map(|(dropped, brace)| (found.extend(dropped), brace).1)
            {
                Some(brace) if brace >= line => at = end_of_line(here),
                _ => open = Some((heading(text, line, here), here)),
            },
        }
    }
    found.extend(open.and_then(|(entry, _)| entry));
    found
}

impl Collection {
    pub fn new(source: Source) -> Self {
        let plain = mail::unquoted(source.text());
        let (mut text, mut quoted, mut copied) = (String::new(), Vec::new(), 0);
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
        let is_wide = bytes.starts_with(b"\xff\xfe")
            || bytes.starts_with(b"\xfe\xff")
            || bytes.windows(3).take(4096).any(|w| w == b"\r\0\n");
        match bytes.contains(&b'\n') && !is_wide {
            true => Self::new(Source::from_bytes(
                name,
                &bytes
                    .split(|&byte| byte == b'\r')
                    .collect::<Vec<_>>()
                    .concat(),
            )),
            false => Self::new(Source::from_bytes(name, bytes)),
        }
    }

    /// Whether the text is in Fractint's language, and not a formula of ours, be that ever so broken. It is an error
    /// to ask for an entry of one of ours.
    pub fn is_meant(&self, entry: Option<&str>) -> Result<bool, Error> {
        let is_ours = |heading: &Heading| {
            let (name, start) = (
                self.name(heading),
                self.repaired.text()[heading.body.start..].trim_start(),
            );
            let is_section = |name: &&str| {
                start.strip_prefix(name).is_some_and(|rest| match *name {
                    "include" => rest.trim_start().starts_with('"'),
                    "scatter" => rest.trim_start().starts_with('('),
                    _ => !rest.trim_start().starts_with(['=', ':']),
                })
            };
            (name == "mapping" && self.body(heading).contains("=>"))
                || (name == "fractal" && SECTIONS.iter().any(is_section))
        };
        let is_theirs = |heading: &Heading| {
            let body = code(self.body(heading))
                .collect::<String>()
                .to_ascii_lowercase();
            let is_section = SECTIONS.contains(&self.name(heading)) && !body.contains("pixel");
            !is_section
                && !body.contains('$')
                && (self.is_picture(heading)
                    || body.contains([':', '<', '|'])
                    || body.contains("pixel"))
        };
        match (
            starts_like_a_formula(self.source.text()) || self.headings.iter().any(is_ours),
            entry,
        ) {
            (true, Some(_)) => Err(Error::Usage(format!(
                "{} has no entries: it is one formula, in frac's own language",
                self.source.name()
            ))),
            (false, _) if self.is_ultra_fractal() => Err(Error::File(format!(
                "{} is a parameter file of Ultra Fractal, which frac does not read; it reads those of Fractint",
                self.source.name()
            ))),
            (is_ours, entry) => {
                Ok(!is_ours && (entry.is_some() || self.headings.iter().any(is_theirs)))
            }
        }
    }

    /// Whether this is a `.upr`, whose entries start with `fractal:`, or with `::` if they are compressed.
    fn is_ultra_fractal(&self) -> bool {
        let is_theirs = |heading: &Heading| {
            let mut lines = code(self.body(heading))
                .map(str::trim)
                .filter(|line| !line.is_empty());
            lines
                .next()
                .is_some_and(|first| first == "fractal:" || first.starts_with("::"))
        };
        self.source.name().to_ascii_lowercase().ends_with(".upr")
            || self.headings.first().is_some_and(is_theirs)
    }

    pub fn name(&self, heading: &Heading) -> &str {
        &self.repaired.text()[heading.name.clone()]
    }

    /// Returns every entry, closed or not, and the text that their offsets are in.
    #[cfg(feature = "handlers")]
    pub fn headings(&self) -> (&[Heading], &Source) {
        (&self.headings, &self.repaired)
    }

    pub fn header(&self, heading: &Heading) -> Option<Header> {
        Header::parse(&self.repaired.text()[heading.name.end..heading.body.start])
    }

    pub fn body(&self, heading: &Heading) -> &str {
        &self.repaired.text()[heading.body.clone()]
    }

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
        let may_be =
            !body.contains([':', ',']) || self.source.name().to_ascii_lowercase().ends_with(".par");
        let has_key = words.any(|word| TELLING_KEYS.iter().any(|key| word.starts_with(key)));
        !heading.is_part
            && ((has_reset && !body.contains(',')) || (may_be && (has_reset || has_key)))
    }

    /// Returns the entries of this name, in any letter case, in the order in which they count.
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
        let (has_whole, mut seen) = (
            closed().any(|heading| !heading.is_part),
            rustc_hash::FxHashSet::default(),
        );
        let names = closed()
            .filter(|heading| !(has_whole && heading.is_part))
            .map(|heading| self.name(heading));
        names
            .filter(|name| seen.insert(name.to_ascii_lowercase()))
            .collect()
    }
}
