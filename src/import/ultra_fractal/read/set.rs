//! Splits a parameter set into its sections, and those into `key=value` items.

use std::str::FromStr;

use super::{clean::Clean, collection::Body};
use crate::diagnostic::{Problem, Span, error, printable};

/// One `key=value`.
#[derive(Clone, Debug)]
pub struct Item {
    /// In lower case.
    pub key: String,
    /// Without its quotes. Of an animated value, it is the first.
    pub value: String,
    pub is_animated: bool,
    pub span: Span,
}

/// A label, and the items up to the next.
#[derive(Clone, Debug, Default)]
pub struct Section {
    /// In lower case, without its colon.
    pub label: String,
    pub span: Span,
    pub items: Vec<Item>,
}

/// Returns a set's sections, in order.
///
/// # Errors
///
/// Fails for a word that is neither a label nor an item, and for an item before the first label.
pub fn parse(body: &Body) -> Result<Vec<Section>, Problem> {
    let clean = Clean::new(body.text(), body.range.start)?;
    let text = &clean.text;
    let mut sections = Vec::<Section>::new();
    let mut at = 0;
    while let Some(blanks) = text[at..].find(|c: char| !c.is_whitespace()) {
        let start = at + blanks;
        let rest = &text[start..];
        let word = rest.split(|c: char| c.is_whitespace() || c == '=' || c == ':');
        let word = word.into_iter().next().unwrap_or(rest);
        let after = &rest[word.len()..];
        let key = word.to_lowercase();

        if after.starts_with(':') {
            at = start + word.len() + 1;
            sections.push(Section {
                label: key,
                span: clean.span(start..at),
                items: Vec::new(),
            });
        } else if let Some(after) = after.strip_prefix('=')
            && let Some(section) = sections.last_mut()
        {
            let (value, length) = value(after);
            at = start + word.len() + 1 + length;
            // An `@` that is part of the value has a backslash before it.
            let first = value.split_once("@#").map(|(first, _)| first);
            let first = first.filter(|first| !first.ends_with('\\'));
            section.items.push(Item {
                key,
                value: first.unwrap_or(value).replace("\\@", "@"),
                is_animated: first.is_some(),
                span: clean.span(start..at),
            });
        } else {
            let message =
                "a parameter set has only labels like `layer:`, each with items like `key=value`";
            return Err(error(clean.span(start..start + word.len()), message));
        }
    }
    Ok(sections)
}

/// Returns the value that a text starts with, and how many bytes it takes with any quotes.
fn value(text: &str) -> (&str, usize) {
    let Some(quoted) = text.strip_prefix('"') else {
        let length = text.find(char::is_whitespace).unwrap_or(text.len());
        return (&text[..length], length);
    };
    let length = quoted.find(['"', '\n']).unwrap_or(quoted.len());
    (&quoted[..length], text.len().min(length + 2))
}

impl Item {
    /// Returns the error for a value that is not what it should be, which `wanted` says.
    pub fn unfit(&self, wanted: &str) -> Problem {
        let message = format!("`{}` has to be {wanted}", printable(&self.key));
        error(self.span, message)
    }

    pub fn number<T: FromStr>(&self) -> Result<T, Problem> {
        let number = self.value.trim().parse();
        number.map_err(|_| self.unfit("a number in its range"))
    }

    pub fn real(&self) -> Result<f64, Problem> {
        let number: f64 = self.number()?;
        if number.is_finite() {
            Ok(number)
        } else {
            Err(self.unfit("finite"))
        }
    }
}

/// Reads `yes` or `no`, or their like.
pub fn truth(word: &str) -> Option<bool> {
    match &*word.trim().to_ascii_lowercase() {
        "yes" | "true" | "on" => Some(true),
        "no" | "false" | "off" => Some(false),
        _ => None,
    }
}

impl Section {
    pub const EMPTY: Self = Self {
        label: String::new(),
        span: Span { start: 0, end: 0 },
        items: Vec::new(),
    };

    pub fn get(&self, key: &str) -> Option<&Item> {
        self.items.iter().rfind(|item| item.key == key)
    }

    pub fn text(&self, key: &str) -> &str {
        self.get(key).map_or("", |item| &item.value)
    }

    pub fn real(&self, key: &str, default: f64) -> Result<f64, Problem> {
        self.get(key).map_or(Ok(default), Item::real)
    }

    pub fn flag(&self, key: &str, default: bool) -> Result<bool, Problem> {
        self.get(key).map_or(Ok(default), |item| {
            truth(&item.value).ok_or_else(|| item.unfit("`yes` or `no`"))
        })
    }
}
