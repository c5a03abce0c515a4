//! Finds the entries in a file. None is parsed here, so a faulty one spoils no other.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{packed, tree::Kind};
use crate::{
    diagnostic::{Error, Problem, Source, Span, error},
    import::messages::{locate, no_such_entry},
    limits::Limits,
    syntax::starts_like_a_formula,
};

/// Labels that start a line only in Ultra Fractal's entries.
const TELLING_LABELS: [&str; 7] = [
    "fractal:",
    "init:",
    "loop:",
    "bailout:",
    "builtin:",
    "final:",
    "transform:",
];

/// Where one entry, `NAME(OPTION) { body }`, is in its file.
#[derive(Clone, Debug)]
pub struct Heading {
    name: Range<usize>,
    /// Empty if there are no brackets.
    option: Range<usize>,
    body: Range<usize>,
    is_closed: bool,
}

/// A file, and where its entries are.
#[derive(Clone, Debug)]
pub struct Collection {
    pub source: Source,
    headings: Vec<Heading>,
}

/// An entry's text, unpacked if need be.
#[derive(Clone, Debug)]
pub struct Body {
    pub name: String,
    /// What stands in brackets after the name, like a colouring's `INSIDE`.
    pub option: String,
    /// The text that all the entry's spans are in: its file, or what was packed.
    pub source: Source,
    pub range: Range<usize>,
    /// Where to report a problem that has no narrower span.
    pub span: Span,
}

impl Body {
    /// Makes a body of the whole of a text.
    pub fn whole(name: &str, source: Source) -> Self {
        Self {
            name: name.into(),
            option: String::new(),
            range: 0..source.text().len(),
            span: Span::default(),
            source,
        }
    }

    pub fn text(&self) -> &str {
        &self.source.text()[self.range.clone()]
    }

    pub fn fail(&self, problem: Problem) -> Error {
        Error::Formula(locate(&self.source, [problem]))
    }

    fn has_label(&self, label: &str) -> bool {
        self.text().lines().any(|line| starts_with(line, label))
    }

    /// Returns the kind of formula that this is, or `None` for a parameter set. `file` is the name of its file.
    pub fn kind(&self, file: &str) -> Option<Kind> {
        // A formula that a set carries is called `file.ufm:name`.
        let carried = self.name.split_once(':').map(|(file, _)| file);
        if self.has_label("fractal:") {
            return None;
        }
        if let Some(kind) = carried.and_then(Kind::of_file).or(Kind::of_file(file)) {
            return Some(kind);
        }
        if has_extension(file, "upr") {
            None
        } else if self.has_label("transform:") {
            Some(Kind::Transformation)
        } else if self.has_label("final:") || self.text().to_ascii_lowercase().contains("#index") {
            Some(Kind::Coloring)
        } else {
            Some(Kind::Map)
        }
    }
}

impl Kind {
    /// Returns the kind of formulas that a file of this name holds.
    pub fn of_file(name: &str) -> Option<Self> {
        [Self::Map, Self::Coloring, Self::Transformation]
            .into_iter()
            .find(|kind| has_extension(name, kind.extension()))
    }
}

fn has_extension(file: &str, extension: &str) -> bool {
    file.rsplit_once('.')
        .is_some_and(|(_, found)| found.eq_ignore_ascii_case(extension))
}

/// Whether a line's first text is `word`, in any letter case.
fn starts_with(line: &str, word: &str) -> bool {
    let start = line.trim_start().get(..word.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(word))
}

/// Whether a line has a label or a symbol that Fractint's language lacks.
fn is_telling_line(line: &str) -> bool {
    let code = line.split(';').next().unwrap_or(line).to_ascii_lowercase();
    TELLING_LABELS.iter().any(|label| starts_with(&code, label))
        || ["#pixel", "#index"]
            .iter()
            .any(|symbol| code.contains(symbol))
}

/// Whether two names are the same but for letter case.
pub fn is_same_name(a: &str, b: &str) -> bool {
    let lower = |text| str::chars(text).flat_map(char::to_lowercase);
    lower(a.trim()).eq(lower(b.trim()))
}

impl Collection {
    pub fn new(source: Source) -> Self {
        Self {
            headings: headings(source.text()),
            source,
        }
    }

    /// Returns the collection, if the source's name or else its text is that of a file of Ultra Fractal's.
    pub fn recognise(source: &Source) -> Option<Self> {
        let name = source.name();
        if starts_like_a_formula(source.text()) {
            return None;
        }
        if Kind::of_file(name).is_some() || has_extension(name, "upr") || has_extension(name, "ulb")
        {
            return Some(Self::new(source.clone()));
        }

        let this = Self::new(source.clone());
        let is_telling = |heading: &&Heading| {
            let body = &source.text()[heading.body.clone()];
            packed::contents(body).is_some() || body.lines().any(is_telling_line)
        };
        let telling = this.headings.iter().filter(is_telling).count();
        // Collections for Fractint have a stray entry of Ultra Fractal's here and there, and the reverse is as common.
        let is_named_for_fractint = has_extension(name, "frm") || has_extension(name, "par");
        let is_meant = if is_named_for_fractint {
            telling > 0 && telling == this.headings.len()
        } else {
            2 * telling > this.headings.len()
        };
        is_meant.then_some(this)
    }

    fn name(&self, heading: &Heading) -> &str {
        &self.source.text()[heading.name.clone()]
    }

    /// Returns each name once. The formulas that sets carry count only if there is nothing else, and so do classes.
    pub fn names(&self) -> Vec<&str> {
        let all = || self.headings.iter().map(|heading| self.name(heading));
        let is_part = |name: &str| {
            let file = name.split_once(':').map(|(file, _)| file);
            let is_carried = file
                .is_some_and(|file| Kind::of_file(file).is_some() || has_extension(file, "ulb"));
            is_carried || starts_with(name, "class ")
        };
        let has_whole = !all().all(is_part);
        let mut seen = FxHashSet::default();
        all()
            .filter(|name| !(has_whole && is_part(name)) && seen.insert(name.to_lowercase()))
            .collect()
    }

    /// Returns the entry of this name, or with no name, the only one.
    ///
    /// # Errors
    ///
    /// Fails if there is no such entry, and as [`find`](Self::find) does.
    pub fn choose(&self, name: Option<&str>, limits: &Limits) -> Result<Body, Error> {
        let names = self.names();
        let only = (names.len() == 1).then(|| names[0]);
        let found = match name.or(only) {
            Some(name) => self.find(name, limits)?,
            None => None,
        };
        found.ok_or_else(|| no_such_entry(self.source.name(), name, &names))
    }

    /// Returns the first whole entry of this name, in any letter case.
    ///
    /// # Errors
    ///
    /// Fails if it has no end, cannot be unpacked, or is a class.
    pub fn find(&self, name: &str, limits: &Limits) -> Result<Option<Body>, Error> {
        let named = self
            .headings
            .iter()
            .filter(|heading| is_same_name(self.name(heading), name));
        let Some(heading) = named.min_by_key(|heading| !heading.is_closed) else {
            return Ok(None);
        };
        let body = Body {
            name: self.name(heading).into(),
            option: self.source.text()[heading.option.clone()].trim().into(),
            source: self.source.clone(),
            range: heading.body.clone(),
            span: Span::new(heading.name.clone()),
        };
        let fail = |message: String| body.fail(error(body.span, message));
        if starts_with(&body.name, "class ") {
            return Err(fail("frac does not read Ultra Fractal's classes".into()));
        }
        if !heading.is_closed {
            return Err(fail("this entry has no `}`".into()));
        }

        let Some(contents) = packed::contents(body.text()) else {
            return Ok(Some(body));
        };
        let bytes = packed::unpack(contents, limits.source_bytes)
            .map_err(|cause| fail(format!("this entry cannot be unpacked: {cause}")))?;
        let title = format!("{} ({}, unpacked)", self.source.name(), body.name);
        Ok(Some(Body {
            option: body.option,
            ..Body::whole(&body.name, Source::from_bytes(&title, &bytes))
        }))
    }
}

/// Finds every entry, in order. Braces do not nest: a second `{` leaves the open entry unclosed, and starts another.
fn headings(text: &str) -> Vec<Heading> {
    let end_of = |mark: char, from: usize| text[from..].find(mark).map_or(text.len(), |n| from + n);
    let mut found = Vec::new();
    let mut open = None::<Heading>;
    // Where the name of an entry would start: on this line, after any `}`.
    let mut line = 0;
    // The last line that had any text, for a `{` that stands on a line of its own.
    let mut earlier = 0..0;
    let mut at = 0;
    while let Some(length) = text[at..].find(['\n', ';', '"', '{', '}']) {
        let here = at + length;
        at = here + 1;
        match text.as_bytes()[here] {
            mark @ (b'\n' | b';') => {
                if !text[line..here].trim().is_empty() {
                    earlier = line..here;
                }
                if mark == b';' {
                    at = end_of('\n', here);
                }
                line = at;
            }
            b'"' if open.is_some() => at = end_of_string(text, at),
            b'"' => {}
            b'}' => {
                found.extend(open.take().map(|heading| Heading {
                    body: heading.body.start..here,
                    is_closed: true,
                    ..heading
                }));
                line = at;
                earlier = at..at;
            }
            _ => {
                found.extend(open.take());
                let is_alone = text[line..here].trim().is_empty();
                let head = if is_alone { earlier } else { line..here };
                open = heading(text, head, at);
                if open.is_none() {
                    at = end_of('}', at);
                }
                line = at;
                earlier = at..at;
            }
        }
    }
    found.extend(open);
    found
}

/// Returns the offset after a string that starts before `start`. One with no second quote ends with its line.
fn end_of_string(text: &str, start: usize) -> usize {
    let mut at = start;
    while let Some(length) = text[at..].find(['"', '\n']) {
        let here = at + length;
        if text.as_bytes()[here] == b'"' {
            return here + 1;
        }
        if !text[at..here].trim_end().ends_with('\\') {
            return here;
        }
        at = here + 1;
    }
    text.len()
}

/// Returns the entry that has this text before its `{`, or `None` if the braces hold prose.
fn heading(text: &str, head: Range<usize>, body_start: usize) -> Option<Heading> {
    let start = head.end - text[head.clone()].trim_start().len();
    let written = text[start..head.end].trim_end();
    let (name, option) = match written
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('))
    {
        Some((name, option)) if !name.is_empty() => (name, option),
        _ => (written, ""),
    };
    let option_start = start + written.len().min(name.len() + 1);
    let name = name.trim_end();
    (!name.is_empty() && !name.eq_ignore_ascii_case("comment")).then_some(Heading {
        name: start..start + name.len(),
        option: option_start..option_start + option.len(),
        body: body_start..body_start,
        is_closed: false,
    })
}
