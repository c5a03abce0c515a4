//! Lists the names that could be typed at a place.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{
    document::Analysis,
    index::{SymbolKind, is_word},
    names::{Description, Meaning, describe_module},
};
use crate::{library, syntax};

const STATEMENTS: &[&str] = &[
    "if", "elseif", "else", "while", "for", "switch", "case", "default", "break", "continue",
    "true", "false",
];

/// `Completions` holds all that fits a place, the nearest definitions first. The editor picks by what has been typed.
#[derive(Default)]
pub struct Completions {
    /// This is the start of the name, up to the caret, which an offer replaces.
    pub typed: Range<usize>,
    /// These are the offers.
    pub offers: Vec<Description>,
}

fn keywords(words: &[&str]) -> Vec<Description> {
    let describe = |word: &&str| Description {
        name: (*word).into(),
        kind: SymbolKind::Keyword,
        signatures: Vec::new(),
        help: String::new(),
    };
    words.iter().map(describe).collect()
}

impl Analysis {
    /// Returns the completions for a caret at this offset. There are none in a comment.
    pub fn completions(&self, offset: usize) -> Completions {
        let own = &self.own;
        let count = own.count_before(offset);
        let last = count
            .checked_sub(1)
            .map_or(0..0, |last| own.tokens[last].clone());
        let token = own.before(count);
        let is_within = offset < last.end
            || (offset == last.end && (token.len() == 1 || !token.ends_with('"')));
        if token.starts_with('"') && is_within && own.before(count - 1) == "include" {
            let offers = library::modules()
                .iter()
                .map(|module| describe_module(module.name(), &module.source()));
            return Completions {
                typed: last.start + 1..offset,
                offers: offers.collect(),
            };
        }
        let gap = own.source.text().get(last.end..offset).unwrap_or_default();
        // A token after the gap would be seen, unless a comment is still open there.
        let is_in_comment = syntax::tokens(&format!("{gap};"))
            .last()
            .is_none_or(|token| token.start < gap.len());
        let is_typing = offset <= last.end && is_word(token);
        if self.fractint.is_some()
            || is_in_comment
            || (!is_typing && is_within && (token.len() > 1 || token == "\""))
        {
            return Completions::default();
        }
        let (typed, at) = if is_typing {
            (last.start..offset, count - 1)
        } else {
            (offset..offset, count)
        };
        // An editor that takes `$` for no part of a word would match `$li` to `list`, and drop the `$`.
        let mut offers = self.offers(at, is_typing);
        if is_typing && let Some(sigil @ ('$' | '@')) = token.chars().next() {
            offers.retain(|offer| offer.name.starts_with(sigil));
        }
        Completions { typed, offers }
    }

    /// `at` is the number that the new name has among the tokens, or would have.
    fn offers(&self, at: usize, is_typing: bool) -> Vec<Description> {
        let (own, previous) = (&self.own, at.saturating_sub(1));
        let section = own.section_of(previous).filter(|&section| {
            let section = &own.sections[section];
            at > 0 && (at < section.tokens.end || !section.is_closed)
        });
        let words = match section.map(|_| own.keyword_of(previous)) {
            None if at == 0 => return keywords(&[&["fractal"], &syntax::SECTIONS[..]].concat()),
            None => return keywords(&syntax::SECTIONS),
            Some("colors") => return keywords(&["define", "repeat", "gradient"]),
            Some("params") => keywords(&["in", "step", "true", "false"]),
            Some("mapping") => keywords(&["rotate", "skew"]),
            Some("function") => keywords(&[STATEMENTS, &["return"]].concat()),
            Some(_) => keywords(STATEMENTS),
        };
        let mut offers = Vec::new();
        for (index, key) in self.indexes() {
            let visible = index.symbols.iter().filter(|symbol| match symbol.kind {
                SymbolKind::Module => false,
                _ if key.is_empty() && is_typing && symbol.name == at => false,
                SymbolKind::Argument | SymbolKind::Variable => {
                    key.is_empty() && Some(symbol.section) == section
                }
                _ => true,
            });
            for symbol in visible {
                let name = index.token(symbol.name);
                // An assignment to a parameter or to `$count` makes no variable.
                let meaning = (symbol.kind == SymbolKind::Variable)
                    .then(|| self.value(name, section))
                    .flatten();
                offers.push(
                    meaning
                        .unwrap_or(Meaning::Defined { index, key, symbol })
                        .describe(name),
                );
            }
        }
        let mut builtins: Vec<_> = self.builtins.iter().collect();
        builtins.sort_unstable_by_key(|(name, _)| **name);
        offers.extend(
            builtins
                .into_iter()
                .map(|(name, builtin)| Meaning::Builtin(builtin).describe(name))
                .chain(words),
        );
        let mut seen = FxHashSet::default();
        offers
            .retain(|offer| seen.insert((offer.name.clone(), offer.kind == SymbolKind::Function)));
        offers
    }
}
