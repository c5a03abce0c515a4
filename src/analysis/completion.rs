//! Lists the names that could be typed at a place.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{
    document::Analysis,
    index::{SectionKind, SymbolKind, is_word},
    names::{Description, Meaning, describe_module, describe_word_of_stops},
};
use crate::{
    color::{presets, ramp::OPTIONS},
    library, syntax,
};

/// The keywords that may stand in any code.
const STATEMENTS: &[&str] = &[
    "if", "elseif", "else", "while", "for", "switch", "case", "default", "break", "continue",
    "true", "false",
];

/// All that fits a place. The editor picks among it by what has been typed.
#[derive(Default)]
pub struct Completions {
    /// The start of the name, up to the caret, which an offer replaces.
    pub typed: Range<usize>,
    /// The text's own names first, then those of its modules, the builtins and the keywords.
    pub offers: Vec<Description>,
}

/// What is just before the caret.
enum Caret {
    /// The string of an `include`, which is this token.
    InModuleName(usize),
    /// The start of a word, which is this token.
    InWord(usize),
    /// Space or an operator, with this many tokens before the caret.
    After(usize),
    /// A comment, a number or any other string.
    InLiteral,
}

impl Analysis {
    /// Returns the completions for a caret at this offset.
    pub fn completions(&self, offset: usize) -> Completions {
        let own = &self.own;
        match self.caret(offset) {
            _ if self.fractint.is_some() => Completions::default(),
            Caret::InLiteral => Completions::default(),
            Caret::InModuleName(string) => {
                let bundled = library::modules().iter();
                let offers = bundled.map(|module| describe_module(module.name(), &module.source()));
                let after_quote = own.tokens[string].start + 1;
                Completions {
                    typed: after_quote..offset,
                    offers: offers.collect(),
                }
            }
            Caret::InWord(word) => {
                // An editor that takes `$` for no part of a word would match `$li` to `list`, and drop the `$`.
                let mut offers = self.offers(word, Some(word));
                if let Some(sigil @ ('$' | '@')) = own.token(word).chars().next() {
                    offers.retain(|offer| offer.name.starts_with(sigil));
                }
                Completions {
                    typed: own.tokens[word].start..offset,
                    offers,
                }
            }
            Caret::After(count) => Completions {
                typed: offset..offset,
                offers: self.offers(count, None),
            },
        }
    }

    fn caret(&self, offset: usize) -> Caret {
        let own = &self.own;
        let count = own.count_before(offset);
        let token = own.before(count);
        let token_end = count.checked_sub(1).map_or(0, |last| own.tokens[last].end);

        // At the very end of a token the caret is still within it, unless a quote has closed it.
        let is_closed_string = token.len() > 1 && token.ends_with('"');
        let is_within = offset < token_end || (offset == token_end && !is_closed_string);
        if !is_within {
            let gap = &own.source.text()[token_end..offset];
            return if ends_in_comment(gap) {
                Caret::InLiteral
            } else {
                Caret::After(count)
            };
        }

        let is_string = token.starts_with('"');
        if is_string && own.before(count - 1) == "include" {
            Caret::InModuleName(count - 1)
        } else if is_word(token) {
            Caret::InWord(count - 1)
        } else if is_string || (token.len() > 1 && token != "::") {
            Caret::InLiteral
        } else {
            Caret::After(count)
        }
    }

    /// Returns what may stand after `count` tokens. `typed` is the token of the word so far, if there is one.
    fn offers(&self, count: usize, typed: Option<usize>) -> Vec<Description> {
        let Some(previous) = count.checked_sub(1) else {
            return keywords(&[&["fractal"], &syntax::SECTIONS[..]].concat());
        };
        let is_still_open = |&section: &usize| {
            let section = &self.own.sections[section];
            count < section.tokens.end || !section.is_closed
        };
        let Some(section) = self.own.section_of(previous).filter(is_still_open) else {
            return keywords(&syntax::SECTIONS);
        };
        if self.own.before(count) == "::" {
            let layer = self.own.qualifying_layer(count);
            return layer.map_or_else(Vec::new, |layer| self.offers_of_layer(layer));
        }
        let words = match self.own.sections[section].kind {
            SectionKind::Colors if self.own.is_among_options(count) => {
                return OPTIONS
                    .map(|(word, help)| describe_word_of_stops(word, help))
                    .into();
            }
            SectionKind::Colors if self.own.is_among_stops(count) => Vec::new(),
            // The other entries have no expressions, and so no use for names.
            SectionKind::Colors => return keywords(&["define", "repeat", "gradient", "stops"]),
            SectionKind::Params => keywords(&["in", "step", "true", "false"]),
            SectionKind::Mapping => keywords(&["rotate", "skew"]),
            SectionKind::Function => keywords(&[STATEMENTS, &["return"]].concat()),
            _ => keywords(STATEMENTS),
        };

        let mut offers = self.defined_offers(section, typed);
        let is_layer = |offer: &Description| offer.kind == SymbolKind::Layer;
        if self.own.is_in_call_for_layer(count) && offers.iter().any(is_layer) {
            offers.retain(is_layer);
            return offers;
        }
        if self.own.may_name_gradient(count) {
            offers.extend(presets::names().map(|name| Meaning::Palette.describe(name)));
        }
        offers.extend(self.builtin_offers());
        offers.extend(words);

        // The first of a name hides the rest, except that a function and a value can share one.
        let mut seen = FxHashSet::default();
        offers
            .retain(|offer| seen.insert((offer.name.clone(), offer.kind == SymbolKind::Function)));
        offers
    }

    /// Describes the names that the text and its modules define, and that the code of a section can see.
    fn defined_offers(&self, section: usize, typed: Option<usize>) -> Vec<Description> {
        let mut offers = Vec::new();
        for (index, key) in self.indexes() {
            let is_own = key.is_none();
            for symbol in &index.symbols {
                let is_visible = match symbol.kind {
                    SymbolKind::Module => false,
                    // In `ra| = 1`, the unfinished word itself counts as a definition.
                    _ if is_own && typed == Some(symbol.name) => false,
                    _ if symbol.is_private => is_own,
                    SymbolKind::Layer => {
                        let kind = self.own.sections[section].kind;
                        symbol.section < section
                            && matches!(kind, SectionKind::Layer | SectionKind::Formula)
                    }
                    SymbolKind::Argument | SymbolKind::Variable => {
                        is_own && symbol.section == section
                    }
                    _ => true,
                };
                if !is_visible {
                    continue;
                }

                // An assignment to a parameter or to `$count` makes no variable, so ask what the name means.
                let name = index.token(symbol.name);
                let as_defined = Meaning::Defined { index, key, symbol };
                let meaning = match symbol.kind {
                    SymbolKind::Variable => self.value(name, Some(section)).unwrap_or(as_defined),
                    _ => as_defined,
                };
                offers.push(meaning.describe(name));
            }
        }
        offers
    }

    /// Describes the variables that the layer in a section hands on.
    fn offers_of_layer(&self, section: usize) -> Vec<Description> {
        let mut offers = self.defined_offers(section, None);
        let is_handed_on = |offer: &Description| match self.value(&offer.name, Some(section)) {
            Some(Meaning::Defined { symbol, .. }) => {
                // Only an array's declaration goes on after its name.
                symbol.kind == SymbolKind::Variable && symbol.declaration.len() == 1
            }
            _ => false,
        };
        offers.retain(|offer| offer.kind == SymbolKind::Variable && is_handed_on(offer));
        offers.extend(self.builtin_offers().filter(|offer| offer.name == "$count"));
        offers
    }

    /// Describes every builtin, in the order of their names.
    fn builtin_offers(&self) -> impl Iterator<Item = Description> {
        let mut builtins: Vec<_> = self.builtins.iter().collect();
        builtins.sort_unstable_by_key(|(name, _)| **name);
        builtins
            .into_iter()
            .map(|(name, builtin)| Meaning::Builtin(builtin).describe(name))
    }
}

/// Whether a comment is open at the end of a text that has only space and comments before that.
fn ends_in_comment(gap: &str) -> bool {
    // If none is open, a `;` that is added becomes a token of its own.
    let last = syntax::tokens(&format!("{gap};")).last();
    last.is_none_or(|token| token.start < gap.len())
}

fn keywords(words: &[&str]) -> Vec<Description> {
    let describe = |&word: &&str| Description {
        name: word.into(),
        kind: SymbolKind::Keyword,
        signatures: Vec::new(),
        help: String::new(),
    };
    words.iter().map(describe).collect()
}
