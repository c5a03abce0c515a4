//! Lists a text's sections and what they define, or a Fractint file's entries.

use std::ops::Range;

use super::{
    document::Analysis,
    index::{Symbol, SymbolKind},
    names::Meaning,
};

/// A line of an outline.
pub struct OutlineItem {
    /// A name, the string of an `include`, or the keyword of a section that has neither.
    pub name: String,
    /// What `name` stands for.
    pub kind: SymbolKind,
    /// The bytes of the whole item, which contain `name_range` and the ranges of its children.
    pub range: Range<usize>,
    /// The bytes of `name`.
    pub name_range: Range<usize>,
    /// The parameters, gradients or variables that a section defines.
    pub children: Vec<OutlineItem>,
}

impl Analysis {
    /// Returns the items in the order of the text.
    pub fn outline(&self) -> Vec<OutlineItem> {
        if self.fractint.is_some() {
            return self.entries();
        }
        let own = &self.own;
        let item = |name: usize, kind, range| OutlineItem {
            name: own.token(name).into(),
            kind,
            range,
            name_range: own.tokens[name].clone(),
            children: Vec::new(),
        };

        // Each section starts as its keyword. Its symbols then rename it, or become its children.
        let mut items = Vec::new();
        for section in &own.sections {
            items.push(item(
                section.tokens.start,
                SymbolKind::Keyword,
                own.bytes(&section.tokens),
            ));
        }
        for symbol in &own.symbols {
            let section = &mut items[symbol.section];
            let declaration = own.bytes(&symbol.declaration);
            // After a `}` too many, a symbol lies past the end of its section.
            section.range.end = section.range.end.max(declaration.end);
            match symbol.kind {
                SymbolKind::Module | SymbolKind::Function | SymbolKind::Layer => {
                    *section = item(symbol.name, symbol.kind, section.range.clone());
                }
                SymbolKind::Argument => {}
                SymbolKind::Variable if !self.is_variable(symbol) => {}
                kind => section.children.push(item(symbol.name, kind, declaration)),
            }
        }
        items
    }

    /// Whether an assignment makes a variable. One to a parameter, to `$count` or to state does not.
    fn is_variable(&self, assigned: &Symbol) -> bool {
        match self.meaning(assigned.name) {
            Some(Meaning::Defined { symbol, .. }) => std::ptr::eq(symbol, assigned),
            _ => false,
        }
    }

    /// Returns the entries of a Fractint file.
    pub(super) fn entries(&self) -> Vec<OutlineItem> {
        let Some(file) = &self.fractint else {
            return Vec::new();
        };
        let (headings, _) = file.headings();
        let entries = headings.iter().map(|heading| {
            let closing_brace = usize::from(heading.is_closed);
            OutlineItem {
                name: file.name(heading).into(),
                kind: SymbolKind::Function,
                range: self.clamped(heading.name.start..heading.body.end + closing_brace),
                name_range: self.clamped(heading.name.clone()),
                children: Vec::new(),
            }
        });
        entries.collect()
    }
}
