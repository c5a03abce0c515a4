//! Lists a text's sections and what they define, or a Fractint file's entries.

use std::ops::Range;

use super::{
    document::Analysis,
    index::{Symbol, SymbolKind},
    names::Meaning,
};

/// An `OutlineItem` is a line of an outline.
pub struct OutlineItem {
    /// This is what the line says.
    pub name: String,
    /// A section that has no name of its own is a keyword.
    pub kind: SymbolKind,
    /// This is all of its text.
    pub range: Range<usize>,
    /// This is the part of that which names it.
    pub name_range: Range<usize>,
    /// These are the names that it defines.
    pub children: Vec<OutlineItem>,
}

impl Analysis {
    /// Returns the items in the order of the text.
    pub fn outline(&self) -> Vec<OutlineItem> {
        let own = &self.own;
        let item = |name: usize, kind, range| OutlineItem {
            name: own.token(name).into(),
            kind,
            range,
            name_range: own.tokens[name].clone(),
            children: Vec::new(),
        };
        let sections = own.sections.iter().map(|section| &section.tokens);
        let mut items: Vec<_> = sections
            .map(|tokens| item(tokens.start, SymbolKind::Keyword, own.bytes(tokens)))
            .collect();
        for symbol in &own.symbols {
            let (section, range) = (&mut items[symbol.section], own.bytes(&symbol.declaration));
            section.range.end = section.range.end.max(range.end);
            match symbol.kind {
                SymbolKind::Module | SymbolKind::Function => {
                    *section = item(symbol.name, symbol.kind, section.range.clone())
                }
                SymbolKind::Variable if !self.is_variable(symbol) => {}
                SymbolKind::Argument => {}
                kind => section.children.push(item(symbol.name, kind, range)),
            }
        }
        items.extend(self.entries());
        items
    }

    /// An assignment to a parameter or to `$count` makes no variable.
    fn is_variable(&self, symbol: &Symbol) -> bool {
        matches!(self.meaning(symbol.name), Some(Meaning::Defined { symbol, .. }) if symbol.kind == SymbolKind::Variable)
    }

    pub(super) fn entries(&self) -> Vec<OutlineItem> {
        let Some(file) = &self.fractint else {
            return Vec::new();
        };
        let entries = file.headings().0.iter().map(|heading| OutlineItem {
            name: file.name(heading).into(),
            kind: SymbolKind::Function,
            range: self
                .clamped(heading.name.start..heading.body.end + usize::from(heading.is_closed)),
            name_range: self.clamped(heading.name.clone()),
            children: Vec::new(),
        });
        entries.collect()
    }

    /// Makes a range valid. One in a text that was repaired of what mail did to it may be a little out.
    pub(super) fn clamped(&self, range: Range<usize>) -> Range<usize> {
        let text = self.source.text();
        let valid = |at: usize| {
            (0..=at.min(text.len()))
                .rfind(|&at| text.is_char_boundary(at))
                .unwrap_or(0)
        };
        valid(range.start)..valid(range.end)
    }
}
