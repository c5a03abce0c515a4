//! Finds the sections of a text and the names that they define, however broken the text is.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{diagnostic::Source, syntax};

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SymbolKind {
    /// A word of the language, such as the name of a section.
    Keyword,
    /// The string of an `include`.
    Module,
    /// A name that is declared in `params`.
    Parameter,
    /// A function, or an entry of a Fractint file.
    Function,
    /// A name in the head of a function.
    Argument,
    /// A name that is assigned in code.
    Variable,
    /// A name after `define` in `colors`.
    Gradient,
    /// A name after `layer`.
    Layer,
}

/// The keyword that a section starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SectionKind {
    Include,
    Params,
    Mapping,
    Colors,
    State,
    Function,
    Scatter,
    Layer,
    Formula,
}

/// A top-level part of a text, such as `params { ... }` or one function.
pub struct Section {
    pub kind: SectionKind,
    /// Its tokens, the first of which is its keyword. A section that is never closed runs up to the next.
    pub tokens: Range<usize>,
    /// Whether it has its last `}` or `;`.
    pub is_closed: bool,
}

/// The first definition of a name in its scope.
pub struct Symbol {
    pub kind: SymbolKind,
    /// The token that names it.
    pub name: usize,
    /// The tokens to show as its declaration. They are never empty.
    pub declaration: Range<usize>,
    /// Its place in [`Index::sections`].
    pub section: usize,
    /// Whether it is a private function or a state variable, which all of its own text sees, and no other.
    pub is_private: bool,
}

/// Where a name can be seen.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Scope {
    /// In the code of one section, as a variable or an argument is.
    Section(usize),
    /// Everywhere. Each kind has names of its own, so a function and a parameter may share one. The variables here are
    /// state, which like a private function is seen only in its own text.
    Global(SymbolKind),
}

/// The tokens of one text, with the sections and the symbols that they make up.
///
/// An analysis has one for its text and one for each module. It is made without parsing, from patterns of two or three
/// tokens, so an error spoils only what is next to it. A token is referred to by its place in `tokens`, which is called
/// `at` throughout this folder, while an `offset` counts bytes.
pub struct Index {
    pub source: Source,
    /// The bytes of each token, in order. Space and finished comments are left out.
    pub tokens: Vec<Range<usize>>,
    /// In order, and not overlapping.
    pub sections: Vec<Section>,
    /// In the order of the text.
    pub symbols: Vec<Symbol>,
    /// The place in `symbols` of each name.
    by_name: FxHashMap<(Scope, String), usize>,
}

/// Whether a token is a name or a keyword.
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

        // Find all starts first, so that a section which lacks its `}` cannot swallow the next.
        let starts: Vec<_> = (0..this.tokens.len())
            .filter_map(|at| Some((at, this.section_starting_at(at)?)))
            .collect();
        for (section, &(start, kind)) in starts.iter().enumerate() {
            let next = starts
                .get(section + 1)
                .map_or(this.tokens.len(), |&(next, _)| next);
            let end = this.end_of_section(start..next);
            this.sections.push(Section {
                kind,
                tokens: start..end.unwrap_or(next),
                is_closed: end.is_some(),
            });

            // A `}` too many ends a section early. Reading on to the next section keeps the names after it.
            this.find_symbols(section, start..next);
        }
        this
    }

    /// Returns a token's text, which is empty if there is no such token.
    pub fn token(&self, at: usize) -> &str {
        self.tokens
            .get(at)
            .map_or("", |range| &self.source.text()[range.clone()])
    }

    /// Returns the text of the token before this one, which is empty at the start.
    pub fn before(&self, at: usize) -> &str {
        at.checked_sub(1)
            .map_or("", |previous| self.token(previous))
    }

    /// Returns the bytes of some tokens, of which there is at least one.
    pub fn bytes(&self, tokens: &Range<usize>) -> Range<usize> {
        debug_assert!(!tokens.is_empty());
        self.tokens[tokens.start].start..self.tokens[tokens.end - 1].end
    }

    /// Returns how many tokens start before an offset.
    pub fn count_before(&self, offset: usize) -> usize {
        self.tokens.partition_point(|token| token.start < offset)
    }

    /// Returns the word or string that a caret at this offset is in, or at either end of.
    pub fn touched(&self, offset: usize) -> Option<usize> {
        let is_touched = |&at: &usize| {
            let token = self.token(at);
            (is_word(token) || token.starts_with('"')) && offset <= self.tokens[at].end
        };
        // The caret may be between two tokens, as in `sin|(`.
        (0..self.count_before(offset + 1))
            .rev()
            .take(2)
            .find(is_touched)
    }

    /// Returns the place in `sections` of the last one that starts at or before a token.
    pub fn section_of(&self, at: usize) -> Option<usize> {
        self.sections
            .partition_point(|section| section.tokens.start <= at)
            .checked_sub(1)
    }

    /// Returns the kind of the last section that starts at or before a token.
    pub fn section_kind(&self, at: usize) -> Option<SectionKind> {
        Some(self.sections[self.section_of(at)?].kind)
    }

    pub fn find(&self, scope: Scope, name: &str) -> Option<&Symbol> {
        let &place = self.by_name.get(&(scope, name.into()))?;
        Some(&self.symbols[place])
    }

    /// Returns the name that each `include` gives, with the token of its string.
    pub fn includes(&self) -> impl Iterator<Item = (&str, usize)> {
        let strings = self
            .symbols
            .iter()
            .filter(|symbol| symbol.kind == SymbolKind::Module);
        strings.map(|symbol| (self.token(symbol.name).trim_matches('"'), symbol.name))
    }

    /// Whether the text is a module: definitions with no `fractal { }` around them, and no `formula`.
    pub fn is_module(&self) -> bool {
        let is_formula = |section: &Section| section.kind == SectionKind::Formula;
        [
            "include", "params", "colors", "state", "function", "private",
        ]
        .contains(&self.token(0))
            && !self.sections.iter().any(is_formula)
    }

    /// Recognises the start of a section. The keywords can be names too, but no statement starts like any of these.
    /// So they count at any depth, and a missing brace hides none.
    fn section_starting_at(&self, at: usize) -> Option<SectionKind> {
        let next = self.token(at + 1);
        // `define params { ... }` is a gradient, and `layer params { ... }` a layer, with an odd name.
        let opens_block = next == "{" && !matches!(self.before(at), "define" | "layer");
        Some(match self.token(at) {
            "include" if next.starts_with('"') => SectionKind::Include,
            "params" if opens_block => SectionKind::Params,
            "mapping" if opens_block => SectionKind::Mapping,
            "colors" if opens_block => SectionKind::Colors,
            "formula" if opens_block => SectionKind::Formula,
            "state" if opens_block => SectionKind::State,
            "layer" if is_word(next) && self.token(at + 2) == "{" => SectionKind::Layer,
            "private" if self.starts_function(at + 1) => SectionKind::Function,
            "function" if self.starts_function(at) && self.before(at) != "private" => {
                SectionKind::Function
            }
            "scatter" if next == "(" && self.heads_block(at) => SectionKind::Scatter,
            _ => return None,
        })
    }

    fn starts_function(&self, at: usize) -> bool {
        self.token(at) == "function" && is_word(self.token(at + 1)) && self.token(at + 2) == "("
    }

    /// Whether a token starts a statement that runs up to a `{`. That tells `scatter(9) {` from a call.
    fn heads_block(&self, at: usize) -> bool {
        let ends_statement = |token: &&str| ["{", "}", ";"].contains(token);
        let mut later = (at + 1..self.tokens.len()).map(|later| self.token(later));
        ends_statement(&self.before(at)) && later.find(ends_statement) == Some("{")
    }

    /// Returns the token after the `}` or `;` that closes the section which `tokens` starts with.
    fn end_of_section(&self, tokens: Range<usize>) -> Option<usize> {
        let mut depth = 0_usize;
        for at in tokens {
            match self.token(at) {
                "{" => depth += 1,
                "}" if depth > 1 => depth -= 1,
                "}" => return Some(at + 1),
                ";" if depth == 0 => return Some(at + 1),
                _ => {}
            }
        }
        None
    }

    /// Whether a token is a name before `=`. Each symbol is a token, so `==` is two.
    fn is_assigned(&self, at: usize) -> bool {
        is_word(self.token(at)) && self.token(at + 1) == "=" && self.token(at + 2) != "="
    }

    /// Whether a token is a whole variable after the `&` of an argument, which assigns to it too.
    fn is_passed_by_reference(&self, at: usize) -> bool {
        self.before(at) == "&"
            && matches!(self.before(at - 1), "(" | ",")
            && matches!(self.token(at + 1), ")" | ",")
    }

    /// Returns the variable that `tokens` starts with: its name, and for an array, also the `= array(...)`.
    fn variable_declaration(&self, tokens: Range<usize>) -> Range<usize> {
        let name = tokens.start;
        if [1, 2, 3].map(|k| self.token(name + k)) != ["=", "array", "("] {
            return name..name + 1;
        }
        let ends = |&at: &usize| matches!(self.token(at), ";" | "{" | "}" | "=");
        name..(name + 2..tokens.end).find(ends).unwrap_or(tokens.end)
    }

    /// Defines the names of a section, which has these tokens at most.
    fn find_symbols(&mut self, section: usize, tokens: Range<usize>) {
        let kind = self.sections[section].kind;
        let body = match kind {
            SectionKind::Include => {
                let string = tokens.start + 1;
                return self.define(
                    SymbolKind::Module,
                    string,
                    tokens.start..string + 1,
                    section,
                );
            }
            SectionKind::Function => self.define_function(section, tokens),
            SectionKind::Layer => {
                let name = tokens.start + 1;
                self.define(SymbolKind::Layer, name, tokens.start..name + 1, section);
                tokens
            }
            _ => tokens,
        };
        let mut brackets = 0;
        for at in body.clone() {
            brackets += i32::from(matches!(self.token(at), "{" | "("));
            brackets -= i32::from(matches!(self.token(at), "}" | ")"));
            if kind == SectionKind::State && brackets == 1 && self.is_assigned(at) {
                self.define_in(
                    Scope::Global(SymbolKind::Variable),
                    Symbol {
                        kind: SymbolKind::Variable,
                        name: at,
                        declaration: self.variable_declaration(at..body.end),
                        section,
                        is_private: true,
                    },
                );
            } else if kind == SectionKind::Params && self.is_assigned(at) {
                let declaration = self.parameter_declaration(at..body.end);
                self.define(SymbolKind::Parameter, at, declaration, section);
            } else if kind == SectionKind::Colors && self.before(at) == "define" {
                self.define(SymbolKind::Gradient, at, at - 1..at + 1, section);
            } else if self.is_assigned(at) || self.is_passed_by_reference(at) {
                let declaration = self.variable_declaration(at..body.end);
                self.define(SymbolKind::Variable, at, declaration, section);
            }
        }
    }

    /// Defines the names in `function name(a, b)`, and returns the tokens after that.
    fn define_function(&mut self, section: usize, tokens: Range<usize>) -> Range<usize> {
        let is_private = self.token(tokens.start) == "private";
        let name = tokens.start + 1 + usize::from(is_private);
        let body = (name..tokens.end)
            .find(|&at| self.before(at) == ")")
            .unwrap_or(tokens.end);
        self.define_in(
            Scope::Global(SymbolKind::Function),
            Symbol {
                kind: SymbolKind::Function,
                name,
                declaration: name..body.max(name + 1),
                section,
                is_private,
            },
        );

        // `define` passes over the commas and the brackets.
        let first_argument = name + 2;
        for at in first_argument..body {
            let start = at - usize::from(self.before(at) == "&");
            let is_array = self.token(at + 1) == "[" && self.token(at + 2) == "]";
            let end = at + if is_array { 3 } else { 1 };
            self.define(SymbolKind::Argument, at, start..end, section);
        }
        body..tokens.end
    }

    /// Returns the parameter that `tokens` starts with: up to its `;`, or if that is missing, to the next parameter.
    fn parameter_declaration(&self, tokens: Range<usize>) -> Range<usize> {
        let value = tokens.start + 2;
        let end = (value..tokens.end).find(|&at| self.before(at) == ";" || self.is_assigned(at));
        tokens.start..end.unwrap_or(tokens.end)
    }

    /// Adds a symbol, unless its token is no name or its scope has that name already.
    fn define(&mut self, kind: SymbolKind, name: usize, declaration: Range<usize>, section: usize) {
        if kind != SymbolKind::Module && !is_word(self.token(name)) {
            return;
        }
        let scope = match kind {
            SymbolKind::Argument | SymbolKind::Variable => Scope::Section(section),
            _ => Scope::Global(kind),
        };
        self.define_in(
            scope,
            Symbol {
                kind,
                name,
                declaration,
                section,
                is_private: false,
            },
        );
    }

    fn define_in(&mut self, scope: Scope, symbol: Symbol) {
        let key = (scope, self.token(symbol.name).to_string());
        if !self.by_name.contains_key(&key) {
            self.by_name.insert(key, self.symbols.len());
            self.symbols.push(symbol);
        }
    }
}
