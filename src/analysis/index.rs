//! Finds the sections of a text and the names that they define, however broken it is.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{Source, syntax};

/// A `SymbolKind` says what a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SymbolKind {
    /// This is a word of the language, such as the name of a section.
    Keyword,
    /// This is what `include` names.
    Module,
    /// This is declared in `params`.
    Parameter,
    /// This is a function, or an entry of a Fractint file.
    Function,
    /// This is a function's argument.
    Argument,
    /// This is a variable.
    Variable,
    /// This is a named gradient.
    Gradient,
}

pub struct Section {
    /// These are the numbers of its tokens, the first of which is its keyword. One that is never closed ends at the next.
    pub tokens: Range<usize>,
    pub is_closed: bool,
}

pub struct Symbol {
    pub kind: SymbolKind,
    /// This is the number of the token that names it.
    pub name: usize,
    /// These are the numbers of the tokens that declare it.
    pub declaration: Range<usize>,
    pub section: usize,
}

/// Who can see a name: the code of one section, or all. Functions and gradients have names apart from values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Scope {
    Section(usize),
    Global(SymbolKind),
}

pub struct Index {
    pub source: Source,
    pub tokens: Vec<Range<usize>>,
    pub sections: Vec<Section>,
    /// Each name is listed once in its scope, where it is first defined.
    pub symbols: Vec<Symbol>,
    by_name: FxHashMap<(Scope, String), usize>,
}

pub fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || "$@_".contains(c))
}

impl Index {
    pub fn new(source: Source) -> Self {
        let tokens = syntax::tokens(source.text()).collect();
        let mut this = Self {
            source,
            tokens,
            sections: Vec::new(),
            symbols: Vec::new(),
            by_name: FxHashMap::default(),
        };
        let starts: Vec<_> = (0..this.tokens.len())
            .filter(|&at| this.starts_section(at))
            .collect();
        for (number, &start) in starts.iter().enumerate() {
            let next = starts.get(number + 1).copied().unwrap_or(this.tokens.len());
            let end = this.end_of_section(start..next);
            this.sections.push(Section {
                tokens: start..end.unwrap_or(next),
                is_closed: end.is_some(),
            });
            // A brace too many ends a section early, and its names should not go with that.
            this.find_symbols(number, start..next);
        }
        this
    }

    /// Returns a token's text, which is empty if there is no such token.
    pub fn token(&self, at: usize) -> &str {
        self.tokens
            .get(at)
            .map_or("", |range| &self.source.text()[range.clone()])
    }

    pub fn before(&self, at: usize) -> &str {
        self.token(at.wrapping_sub(1))
    }

    /// Returns the bytes of some tokens, of which there is at least one.
    pub fn bytes(&self, tokens: &Range<usize>) -> Range<usize> {
        self.tokens[tokens.start].start..self.tokens[tokens.end - 1].end
    }

    /// Returns how many tokens start before an offset.
    pub fn count_before(&self, offset: usize) -> usize {
        self.tokens.partition_point(|token| token.start < offset)
    }

    /// Returns the word or string that a caret at this offset is in, or at either end of.
    pub fn touched(&self, offset: usize) -> Option<usize> {
        let at = self.count_before(offset + 1).checked_sub(1)?;
        let is_touched = |&at: &usize| {
            (is_word(self.token(at)) || self.token(at).starts_with('"'))
                && offset <= self.tokens[at].end
        };
        [at, at.wrapping_sub(1)].into_iter().find(is_touched)
    }

    /// Returns the number of the last section that starts at or before a token.
    pub fn section_of(&self, at: usize) -> Option<usize> {
        self.sections
            .partition_point(|section| section.tokens.start <= at)
            .checked_sub(1)
    }

    /// Returns the keyword of that section.
    pub fn keyword_of(&self, at: usize) -> &str {
        self.section_of(at).map_or("", |section| {
            self.token(self.sections[section].tokens.start)
        })
    }

    pub fn find(&self, scope: Scope, name: &str) -> Option<&Symbol> {
        self.by_name
            .get(&(scope, name.into()))
            .map(|&number| &self.symbols[number])
    }

    /// Returns the name that each `include` gives, with the number of its string.
    pub fn includes(&self) -> impl Iterator<Item = (&str, usize)> {
        let strings = self
            .symbols
            .iter()
            .filter(|symbol| symbol.kind == SymbolKind::Module);
        strings.map(|symbol| (self.token(symbol.name).trim_matches('"'), symbol.name))
    }

    /// Whether the text is a module: definitions with no `fractal { }` around them, and no `formula`.
    pub fn is_module(&self) -> bool {
        let is_formula = |section: &Section| self.token(section.tokens.start) == "formula";
        ["include", "params", "colors", "function"].contains(&self.token(0))
            && !self.sections.iter().any(is_formula)
    }

    /// No statement looks like any of these, so they count wherever they are, and a missing brace hides none.
    fn starts_section(&self, at: usize) -> bool {
        let next = self.token(at + 1);
        match self.token(at) {
            "include" => next.starts_with('"'),
            "params" | "mapping" | "colors" | "formula" => {
                next == "{" && self.before(at) != "define"
            }
            "function" => is_word(next) && self.token(at + 2) == "(",
            "scatter" if next == "(" && ["{", "}", ";"].contains(&self.before(at)) => {
                let end =
                    (at + 2..self.tokens.len()).find(|&k| ["{", "}", ";"].contains(&self.token(k)));
                end.is_some_and(|end| self.token(end) == "{")
            }
            _ => false,
        }
    }

    fn end_of_section(&self, mut tokens: Range<usize>) -> Option<usize> {
        let mut depth = 0;
        let last = tokens.find(|&at| {
            depth += i32::from(self.token(at) == "{") - i32::from(self.token(at) == "}");
            depth <= 0 && ["}", ";"].contains(&self.token(at))
        });
        last.map(|last| last + 1)
    }

    fn is_assigned(&self, at: usize) -> bool {
        is_word(self.token(at)) && self.token(at + 1) == "=" && self.token(at + 2) != "="
    }

    fn find_symbols(&mut self, section: usize, Range { start, end }: Range<usize>) {
        let until = |this: &Self, from: usize, last: &str| {
            let is_next = |at: usize| last == ";" && at > from + 1 && this.is_assigned(at);
            (from + 1..end)
                .find(|&at| this.before(at) == last || is_next(at))
                .unwrap_or(end)
        };
        let mut body = start..end;
        match self.token(start) {
            "include" => {
                return self.define(SymbolKind::Module, start + 1, start..start + 2, section);
            }
            "function" => {
                body.start = until(self, start, ")");
                self.define(
                    SymbolKind::Function,
                    start + 1,
                    start + 1..body.start.max(start + 2),
                    section,
                );
                for at in start + 3..body.start {
                    self.define(SymbolKind::Argument, at, at..at + 1, section);
                }
            }
            _ => {}
        }
        for at in body {
            match self.token(start) {
                "params" if self.is_assigned(at) => {
                    self.define(SymbolKind::Parameter, at, at..until(self, at, ";"), section)
                }
                "colors" if self.before(at) == "define" => {
                    self.define(SymbolKind::Gradient, at, at - 1..at + 1, section)
                }
                _ if self.is_assigned(at) => {
                    self.define(SymbolKind::Variable, at, at..at + 1, section)
                }
                _ => {}
            }
        }
    }

    fn define(&mut self, kind: SymbolKind, name: usize, declaration: Range<usize>, section: usize) {
        let scope = match kind {
            SymbolKind::Argument | SymbolKind::Variable => Scope::Section(section),
            _ => Scope::Global(kind),
        };
        let key = (scope, self.token(name).to_string());
        if (kind == SymbolKind::Module || is_word(&key.1)) && !self.by_name.contains_key(&key) {
            self.by_name.insert(key, self.symbols.len());
            self.symbols.push(Symbol {
                kind,
                name,
                declaration,
                section,
            });
        }
    }
}
