//! Says what a name in a text means, and where that is defined.
//!
//! The rules here mirror those of `check`, which needs a text that parses and so cannot be asked.

use std::ops::Range;

use super::{
    document::Analysis,
    gradients::STOPS_SIGNATURE,
    includes::look_up,
    index::{Index, Scope, SectionKind, Symbol, SymbolKind, is_word},
};
use crate::{
    builtins::variables::{PREDEFINED, YIELDING},
    diagnostic::Source,
    help::Builtin,
    library, modules, syntax,
};

/// The most characters of a declaration that are shown. A parameter may be a list of thousands of numbers.
const MAX_SHOWN: usize = 200;

/// The tokens after which a value starts.
const BEFORE_A_VALUE: [&str; 14] = [
    "=", "(", "[", ",", "+", "-", "*", "/", "^", "%", "?", ":", "{", ";",
];

/// What to show for a name.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    /// The name, with any `$` or `@`.
    pub name: String,
    /// What it stands for.
    pub kind: SymbolKind,
    /// Its declaration, or the ways to call it. A keyword has none.
    pub signatures: Vec<String>,
    /// A builtin's help or the author's comment, with Markdown's backticks around code.
    pub help: String,
}

/// A place in the text or in one of its modules.
pub struct DefinitionSite {
    /// The text that it is in. For a module that is a file, the source's name is its path.
    pub source: Source,
    /// The module's name if it is a bundled one, which has no path.
    pub bundled: Option<String>,
    /// The bytes in `source`.
    pub range: Range<usize>,
}

impl DefinitionSite {
    /// `key` is the module's, or `None` for the text itself.
    pub(super) fn new(key: Option<&str>, source: &Source, range: Range<usize>) -> Self {
        let bundled =
            key.filter(|key| modules::is_bundled(key) && library::find_module(key).is_some());
        Self {
            source: source.clone(),
            bundled: bundled.map(String::from),
            range,
        }
    }
}

/// What a name refers to.
#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    /// A symbol of the text or of a module.
    Defined {
        /// The text that has the symbol.
        index: &'a Index,
        /// The module's key, or `None` for the text itself.
        key: Option<&'a str>,
        symbol: &'a Symbol,
    },
    Builtin(&'a Builtin),
    /// A bundled palette.
    Palette,
}

impl Meaning<'_> {
    pub fn kind(self) -> SymbolKind {
        match self {
            Self::Defined { symbol, .. } => symbol.kind,
            Self::Builtin(builtin) if builtin.signatures[0].contains('(') => SymbolKind::Function,
            Self::Builtin(_) => SymbolKind::Variable,
            Self::Palette => SymbolKind::Gradient,
        }
    }

    /// Describes it under this name, since a builtin may have several.
    pub fn describe(self, name: &str) -> Description {
        let (signatures, help) = match self {
            Self::Builtin(builtin) => (builtin.signatures.clone(), builtin.help.into()),
            Self::Palette => (
                vec![format!("gradient({name}, $t)")],
                "A bundled palette.".into(),
            ),
            Self::Defined { index, symbol, .. } => {
                (vec![declaration(index, symbol)], help(index, symbol))
            }
        };
        Description {
            name: name.into(),
            kind: self.kind(),
            signatures,
            help,
        }
    }
}

impl Analysis {
    /// Describes the name or the module at an offset, and gives the bytes of its token.
    pub fn describe(&self, offset: usize) -> Option<(Range<usize>, Description)> {
        let at = self.own.touched(offset)?;
        let description = match self.module_at(at) {
            Some((key, source)) => describe_module(&key, &source),
            None => match self.own.help_for_stops(at) {
                Some(help) => describe_word_of_stops(self.own.token(at), help),
                None => self.meaning(at)?.describe(self.own.token(at)),
            },
        };
        Some((self.own.tokens[at].clone(), description))
    }

    /// Returns where the name at an offset is defined, unless it is a builtin. A variable is defined where it is first
    /// assigned, and a module at its start.
    pub fn definition(&self, offset: usize) -> Option<DefinitionSite> {
        let at = self.own.touched(offset)?;
        if let Some((key, source)) = self.module_at(at) {
            return Some(DefinitionSite::new(Some(&key), &source, 0..0));
        }
        let Meaning::Defined { index, key, symbol } = self.meaning(at)? else {
            return None;
        };
        Some(DefinitionSite::new(
            key,
            &index.source,
            index.tokens[symbol.name].clone(),
        ))
    }

    /// Returns what a token of the text means, if it is a name that is known.
    pub(super) fn meaning(&self, at: usize) -> Option<Meaning<'_>> {
        if !self.is_name(at) {
            return None;
        }
        let name = self.own.token(at);
        if self.own.layer_at(at).is_some() {
            return self.global(SymbolKind::Layer, name);
        }
        if self.own.before(at) == "::" {
            return self.value(name, Some(self.own.qualifying_layer(at)?));
        }
        match self.own.token(at + 1) {
            "(" | "'" => self.function(name),
            // A function may be passed by its name, or its `(` may not be typed yet.
            _ => self
                .value(name, self.own.section_of(at))
                .or_else(|| self.own.names_palette(at).then_some(Meaning::Palette))
                .or_else(|| self.function(name)),
        }
    }

    /// Returns what a name that is called means. A function of the text or of a module hides a builtin.
    fn function(&self, name: &str) -> Option<Meaning<'_>> {
        self.global(SymbolKind::Function, name)
            .or_else(|| self.builtin(SymbolKind::Function, name))
    }

    /// Returns what a name that is not called means in a section.
    pub(super) fn value(&self, name: &str, section: Option<usize>) -> Option<Meaning<'_>> {
        let local = section.and_then(|section| self.local(section, name));
        let argument = local.filter(|local| local.kind() == SymbolKind::Argument);

        // Assigning to a predefined variable makes no local one, except for the few that were added after formulas
        // had used their names.
        let yields = YIELDING.iter().any(|&index| PREDEFINED[index].name == name);
        argument
            .or_else(|| self.global(SymbolKind::Variable, name))
            .or_else(|| self.global(SymbolKind::Parameter, name))
            .or(local.filter(|_| yields))
            .or_else(|| self.builtin(SymbolKind::Variable, name))
            .or(local)
            .or_else(|| self.global(SymbolKind::Gradient, name))
    }

    fn local(&self, section: usize, name: &str) -> Option<Meaning<'_>> {
        let symbol = self.own.find(Scope::Section(section), name)?;
        Some(Meaning::Defined {
            index: &self.own,
            key: None,
            symbol,
        })
    }

    /// Finds a name in the text itself, or else in the nearest module that has it.
    fn global(&self, kind: SymbolKind, name: &str) -> Option<Meaning<'_>> {
        self.indexes().find_map(|(index, key)| {
            let symbol = index.find(Scope::Global(kind), name)?;
            let is_visible = key.is_none() || !symbol.is_private;
            is_visible.then_some(Meaning::Defined { index, key, symbol })
        })
    }

    fn builtin(&self, kind: SymbolKind, name: &str) -> Option<Meaning<'_>> {
        let meaning = Meaning::Builtin(self.builtins.get(name)?);
        (meaning.kind() == kind).then_some(meaning)
    }

    /// Returns the text's own index, and then that of each module with its key.
    pub(super) fn indexes(&self) -> impl Iterator<Item = (&Index, Option<&str>)> {
        let modules = self
            .includes
            .found
            .iter()
            .map(|module| (&module.index, Some(module.key.as_str())));
        [(&self.own, None)].into_iter().chain(modules)
    }

    /// Whether a token is a word that is no keyword.
    pub(super) fn is_name(&self, at: usize) -> bool {
        is_word(self.own.token(at)) && !self.is_keyword(at)
    }

    /// Whether a token is a keyword where it stands. Few words are reserved: `step`, for one, is a keyword in
    /// `$n = 1 step 2`, and a name in `step = 2`.
    pub(super) fn is_keyword(&self, at: usize) -> bool {
        let own = &self.own;
        let section = own.section_of(at).map(|section| &own.sections[section]);
        if section.is_some_and(|section| section.tokens.start == at) {
            return true;
        }
        let follows_value = !BEFORE_A_VALUE.contains(&own.before(at));
        match (section.map(|section| section.kind), own.token(at)) {
            (None, "fractal") => true,
            (Some(SectionKind::Colors), "define" | "repeat" | "gradient") => own.starts_entry(at),
            (Some(SectionKind::Colors), _) if own.help_for_stops(at).is_some() => true,
            (Some(SectionKind::Params), "in" | "step") => follows_value,
            (Some(SectionKind::Mapping), "rotate" | "skew") => follows_value,
            (Some(SectionKind::Function), "function") => own.before(at) == "private",
            (Some(SectionKind::Function), "return") => own.token(at + 1) != "=",
            (_, word) => syntax::is_reserved(word),
        }
    }

    /// Returns the key and the text of the module that a token names, if it is the string of an `include`.
    fn module_at(&self, at: usize) -> Option<(String, Source)> {
        if self.own.before(at) != "include" {
            return None;
        }
        look_up(
            &self.catalog,
            self.own.token(at).trim_matches('"'),
            &self.key,
        )
    }
}

/// Describes the keyword `stops`, or one of its options.
pub(super) fn describe_word_of_stops(word: &str, help: &str) -> Description {
    Description {
        name: word.into(),
        kind: SymbolKind::Keyword,
        signatures: vec![STOPS_SIGNATURE.into()],
        help: help.into(),
    }
}

/// Describes a module by the comment at its top.
pub(super) fn describe_module(name: &str, source: &Source) -> Description {
    let help: Vec<_> = source.text().lines().map_while(comment).collect();
    Description {
        name: name.into(),
        kind: SymbolKind::Module,
        signatures: vec![format!("include \"{name}\";")],
        help: help.join("\n"),
    }
}

/// Returns a symbol's declaration on one line.
fn declaration(index: &Index, symbol: &Symbol) -> String {
    let text = &index.source.text()[index.bytes(&symbol.declaration)];
    let words: Vec<_> = text.split_whitespace().take(MAX_SHOWN).collect();
    words.join(" ").chars().take(MAX_SHOWN).collect()
}

/// Returns the author's comment on a parameter, a function or a layer, and for any other symbol its type.
fn help(index: &Index, symbol: &Symbol) -> String {
    let text = index.source.text();
    let name = index.token(symbol.name);
    match symbol.kind {
        SymbolKind::Parameter => {
            let end = index.bytes(&symbol.declaration).end;
            syntax::trailing_comment(&text[end..]).into()
        }
        SymbolKind::Function | SymbolKind::Layer => {
            let keyword = &index.tokens[index.sections[symbol.section].tokens.start];
            comment_above(&text[..keyword.start])
        }
        SymbolKind::Gradient => "A named gradient.".into(),
        _ => {
            // Only an array's declaration goes on after its name.
            let is_array = symbol.declaration.end > symbol.name + 1;
            let kind = match (name.chars().next(), is_array) {
                (Some('$'), false) => "A real value.",
                (Some('@'), false) => "A triple.",
                (_, false) => "A complex value.",
                (Some('$'), true) => "An array of reals.",
                (Some('@'), true) => "An array of triples.",
                (_, true) => "An array of complex values.",
            };
            let state = " It is state, which the functions and sections of this file share.";
            format!("{kind}{}", if symbol.is_private { state } else { "" })
        }
    }
}

/// Returns the text of a line that is only a comment.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim();
    line.strip_prefix("//")
        .or(line.strip_prefix('#'))
        .map(str::trim)
}

/// Returns the lines of comment that `text` ends with, before the indentation of its last line.
fn comment_above(text: &str) -> String {
    // Only the first function on a line looks further back, so a long line of them is read once.
    let Some(above) = text.trim_end_matches([' ', '\t']).strip_suffix('\n') else {
        return String::new();
    };
    let mut lines: Vec<_> = above.rsplit('\n').map_while(comment).collect();
    lines.reverse();
    lines.join("\n")
}
