//! Builds the `define`s of a `colors` section.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{Color, ColorEntry, Define, Name, Origin, Stop, Stops},
    builder::{AstBuilder, Children, Parsed},
};
use crate::{
    color::ramp::{Joining, OPTIONS},
    diagnostic::{Problem, error, misspelling},
};

impl<'a> AstBuilder<'a> {
    pub fn define(&mut self, pair: Pair<'a, Rule>) -> Parsed<Define> {
        let mut parts = Children::of(pair);
        Ok(Define {
            name: parts.optional(Rule::name).map(|name| self.name(name)),
            start: parts.optional(Rule::number).map(|start| self.number(start)),
            entries: self.all(parts, Self::color_entry)?,
            origin: Origin::Formula,
        })
    }

    fn color_entry(&mut self, pair: Pair<'a, Rule>) -> Parsed<ColorEntry> {
        Ok(match pair.as_rule() {
            Rule::repeat => {
                let mut parts = Children::of(pair);
                ColorEntry::Repeat {
                    count: self.number(parts.required()),
                    entries: self.all(parts, Self::color_entry)?,
                }
            }
            Rule::gradient => {
                let mut parts = Children::of(pair);
                ColorEntry::Gradient {
                    length: self.number(parts.required()),
                    stops: parts.map(|color| self.color(color)).collect(),
                }
            }
            Rule::stops => ColorEntry::Stops(self.stops(pair)?),
            _ => ColorEntry::Color(self.color(pair)),
        })
    }

    fn color(&self, pair: Pair<'a, Rule>) -> Color {
        let mut levels = Children::of(pair);
        std::array::from_fn(|_| self.number(levels.required()))
    }

    fn stops(&mut self, pair: Pair<'a, Rule>) -> Parsed<Stops> {
        let span = self.keyword_span(&pair);
        let mut parts = Children::of(pair);
        let mut joining = Joining::default();
        while let Some(word) = parts.optional(Rule::name) {
            let word = self.name(word);
            let flag = joining
                .flag(&word.text)
                .ok_or_else(|| unknown_option(&word))?;
            if std::mem::replace(flag, true) {
                return Err(error(word.span, format!("`{}` is given twice", word.text)));
            }
        }

        let stops = self.all(parts, Self::stop)?;
        if stops.is_empty() {
            return Err(error(span, "this gradient has no stops").hint(STOPS_EXAMPLE));
        }
        Ok(Stops {
            joining,
            stops,
            span,
        })
    }

    fn stop(&mut self, pair: Pair<'a, Rule>) -> Parsed<Stop> {
        let mut parts = Children::of(pair);
        Ok(Stop {
            place: self.expression(parts.required())?,
            color: self.expression(parts.required())?,
        })
    }
}

/// The hint for a `stops` of the wrong shape.
pub const STOPS_EXAMPLE: &str = "write it like `stops { 0: [8, 16, 40]; 1: \"#fff5e0\"; }`";

fn unknown_option(Name { text, span }: &Name) -> Problem {
    let words = OPTIONS.map(|(word, _)| word);
    error(*span, format!("`stops` has no option `{text}`"))
        .hint_if(misspelling(text, words))
        .hint(format!("the options are `{}`", words.join("`, `")))
}
