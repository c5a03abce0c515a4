//! Says what a name in a text means, and where that is defined.

use std::ops::Range;

use super::{
    document::Analysis,
    includes::look_up,
    index::{Index, Scope, Symbol, SymbolKind, is_word},
};
use crate::{
    Builtin, Source,
    builtins::variables::{PREDEFINED, YIELDING},
    library, modules, syntax,
};

/// A `Description` is what to show for a name.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    /// This is the name, with any `$` or `@`.
    pub name: String,
    /// This says what it stands for.
    pub kind: SymbolKind,
    /// These are its declaration, or the ways to call it.
    pub signatures: Vec<String>,
    /// This is a builtin's help or the author's comment, with Markdown's backticks around code.
    pub help: String,
}

/// A `DefinitionSite` is where something is defined.
pub struct DefinitionSite {
    /// Unless it is bundled, the name of a module's source is its path.
    pub source: Source,
    /// If it is a bundled module, this is that module's name.
    pub bundled: Option<String>,
    /// This is where the name stands in the source.
    pub range: Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    /// The key is that of a module, or empty for the text itself.
    Defined {
        index: &'a Index,
        key: &'a str,
        symbol: &'a Symbol,
    },
    Builtin(&'a Builtin),
}

/// A longer declaration is cut off.
const MAX_SHOWN: usize = 200;

impl Meaning<'_> {
    pub fn kind(self) -> SymbolKind {
        match self {
            Self::Defined { symbol, .. } => symbol.kind,
            Self::Builtin(builtin) if builtin.signatures[0].contains('(') => SymbolKind::Function,
            Self::Builtin(_) => SymbolKind::Variable,
        }
    }

    pub fn describe(self, name: &str) -> Description {
        let (signatures, help) = match self {
            Self::Builtin(builtin) => (builtin.signatures.clone(), builtin.help.into()),
            Self::Defined { index, symbol, .. } => {
                let declaration = &index.source.text()[index.bytes(&symbol.declaration)];
                let words: Vec<_> = declaration.split_whitespace().take(MAX_SHOWN).collect();
                (
                    vec![words.join(" ").chars().take(MAX_SHOWN).collect()],
                    help(index, symbol),
                )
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

fn help(index: &Index, symbol: &Symbol) -> String {
    let (text, declaration) = (index.source.text(), index.bytes(&symbol.declaration));
    match symbol.kind {
        SymbolKind::Parameter => syntax::trailing_comment(&text[declaration.end..]).into(),
        SymbolKind::Function => comment_above(&text[..index.tokens[symbol.name - 1].start]),
        _ => match syntax::ast::bare(index.token(symbol.name)) == index.token(symbol.name) {
            true if symbol.kind == SymbolKind::Gradient => "A named gradient.",
            true => "A complex value.",
            false if index.token(symbol.name).starts_with('$') => "A real value.",
            false => "A triple.",
        }
        .into(),
    }
}

fn comment(line: &str) -> Option<&str> {
    line.trim()
        .strip_prefix("//")
        .or(line.trim().strip_prefix('#'))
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

impl Analysis {
    /// Returns the text's own index, and then its modules', each with its key.
    pub(super) fn indexes(&self) -> impl Iterator<Item = (&Index, &str)> {
        [(&self.own, "")].into_iter().chain(
            self.includes
                .found
                .iter()
                .map(|module| (&module.index, &*module.key)),
        )
    }

    fn defined(&self, scope: Scope, name: &str) -> Option<Meaning<'_>> {
        let reach = if matches!(scope, Scope::Global(_)) {
            usize::MAX
        } else {
            1
        };
        let mut indexes = self.indexes().take(reach);
        indexes.find_map(|(index, key)| {
            Some(Meaning::Defined {
                index,
                key,
                symbol: index.find(scope, name)?,
            })
        })
    }

    fn builtin(&self, name: &str, kind: SymbolKind) -> Option<Meaning<'_>> {
        self.builtins
            .get(name)
            .map(Meaning::Builtin)
            .filter(|meaning| meaning.kind() == kind)
    }

    /// A formula's own function takes a builtin's name.
    pub(super) fn function(&self, name: &str) -> Option<Meaning<'_>> {
        self.defined(Scope::Global(SymbolKind::Function), name)
            .or_else(|| self.builtin(name, SymbolKind::Function))
    }

    /// Returns what a name that is not called means in a section.
    pub(super) fn value(&self, name: &str, section: Option<usize>) -> Option<Meaning<'_>> {
        let local = section.and_then(|section| self.defined(Scope::Section(section), name));
        let yields = YIELDING.iter().any(|&index| PREDEFINED[index].name == name);
        local
            .filter(|local| local.kind() == SymbolKind::Argument)
            .or_else(|| self.defined(Scope::Global(SymbolKind::Parameter), name))
            .or(local.filter(|_| yields))
            .or_else(|| self.builtin(name, SymbolKind::Variable))
            .or(local)
            .or_else(|| self.defined(Scope::Global(SymbolKind::Gradient), name))
    }

    /// Returns what a token of the text means.
    pub(super) fn meaning(&self, at: usize) -> Option<Meaning<'_>> {
        let name =
            Some(self.own.token(at)).filter(|token| is_word(token) && !self.is_keyword(at))?;
        match self.own.token(at + 1) {
            "(" | "'" => self.function(name),
            _ => self
                .value(name, self.own.section_of(at))
                .or_else(|| self.function(name)),
        }
    }

    /// Most of the language's words are words only in their places, and can be names elsewhere.
    pub(super) fn is_keyword(&self, at: usize) -> bool {
        let own = &self.own;
        let follows_value = ![
            "=", "(", "[", ",", "+", "-", "*", "/", "^", "%", "?", ":", "{", ";",
        ]
        .contains(&own.before(at));
        match (own.keyword_of(at), own.token(at)) {
            _ if own
                .section_of(at)
                .is_some_and(|section| own.sections[section].tokens.start == at) =>
            {
                true
            }
            ("", "fractal") => true,
            ("colors", "define" | "repeat" | "gradient") => own.before(at) != "define",
            ("params", "in" | "step") | ("mapping", "rotate" | "skew") => follows_value,
            ("function", "return") => own.token(at + 1) != "=",
            (_, word) => syntax::is_reserved(word),
        }
    }

    /// Returns the key and the text of the module that a token names.
    fn module_at(&self, at: usize) -> Option<(String, Source)> {
        let name = Some(self.own.token(at).trim_matches('"'))
            .filter(|_| self.own.before(at) == "include")?;
        look_up(&self.catalog, name, &self.key)
    }

    /// Describes the name at an offset, and gives its range.
    pub fn describe(&self, offset: usize) -> Option<(Range<usize>, Description)> {
        let at = self.own.touched(offset)?;
        let description = match self.module_at(at) {
            Some((key, source)) => describe_module(&key, &source),
            None => self.meaning(at)?.describe(self.own.token(at)),
        };
        Some((self.own.tokens[at].clone(), description))
    }

    /// Returns where the name at an offset is defined, unless it is a builtin. A variable is where it is first assigned.
    pub fn definition(&self, offset: usize) -> Option<DefinitionSite> {
        let at = self.own.touched(offset)?;
        let (key, source, range) = match (self.module_at(at), self.meaning(at)) {
            (Some((key, source)), _) => (key, source, 0..0),
            (_, Some(Meaning::Defined { index, key, symbol })) => (
                key.into(),
                index.source.clone(),
                index.tokens[symbol.name].clone(),
            ),
            _ => return None,
        };
        let is_bundled = modules::is_bundled(&key) && library::find_module(&key).is_some();
        Some(DefinitionSite {
            source,
            bundled: is_bundled.then_some(key),
            range,
        })
    }
}

pub(super) fn describe_module(name: &str, source: &Source) -> Description {
    let help = source
        .text()
        .lines()
        .map_while(comment)
        .collect::<Vec<_>>()
        .join("\n");
    Description {
        name: name.into(),
        kind: SymbolKind::Module,
        signatures: vec![format!("include \"{name}\";")],
        help,
    }
}
