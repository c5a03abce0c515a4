//! Turns a diagnostic's hints into edits that an editor can apply.

use std::ops::Range;

use super::document::Analysis;
use crate::{diagnostic::Diagnostic, library};

/// A change that may mend a finding.
pub struct QuickFix {
    /// What the editor's menu says.
    pub title: String,
    /// Bytes of the text, each with what replaces them. They are in order, and do not overlap.
    pub edits: Vec<(Range<usize>, String)>,
}

impl Analysis {
    /// Returns the fixes for a diagnostic whose source is the text itself.
    pub(super) fn fixes(&self, diagnostic: &Diagnostic) -> Vec<QuickFix> {
        let hinted = diagnostic.fixes().filter_map(|edits| self.titled(edits));
        hinted
            .chain(self.include_for(&diagnostic.range()))
            .collect()
    }

    /// Returns the token that has just these bytes, if it is a name that nothing defines.
    pub(super) fn unknown_name(&self, range: &Range<usize>) -> Option<usize> {
        let at = self.own.touched(range.start)?;
        let is_unknown = self.is_name(at) && self.meaning(at).is_none();
        (self.own.tokens[at] == *range && is_unknown).then_some(at)
    }

    /// Names some edits by the text that they leave, from the first to the last. Edits that do not fit the text give
    /// no fix.
    fn titled(&self, edits: Vec<(Range<usize>, String)>) -> Option<QuickFix> {
        let text = self.source.text();
        let (first, _) = edits.first()?;
        let mut previous_end = first.start;
        let mut result = String::new();
        for (range, replacement) in &edits {
            text.get(range.clone())?;
            result += text.get(previous_end..range.start)?;
            result += replacement;
            previous_end = range.end;
        }
        let title = match result.trim() {
            "" => "Remove this".into(),
            result => format!("Write `{result}`"),
        };
        Some(QuickFix { title, edits })
    }

    /// If these bytes name an unknown function that a bundled module has, returns the fix that includes that module.
    fn include_for(&self, range: &Range<usize>) -> Option<QuickFix> {
        let own = &self.own;
        let name = self
            .unknown_name(range)
            .filter(|&at| own.token(at + 1) == "(")?;
        let module = library::modules()
            .iter()
            .find(|module| module.defines(own.token(name)))?;
        let line = format!("include \"{}\";", module.name());

        // The line is indented like the first section. It goes straight after `fractal {`, or to the top of a module,
        // so that it parts no comment from that section.
        let first_section = own.tokens[own.sections.first()?.tokens.start].start;
        let before = &self.source.text()[..first_section];
        let indent = &before[before.trim_end_matches([' ', '\t']).len()..];
        let (offset, inserted) = match own.token(0) {
            "fractal" => (own.tokens.get(1)?.end, format!("\n{indent}{line}")),
            _ => (0, format!("{line}\n")),
        };
        Some(QuickFix {
            title: format!("Add `{line}`"),
            edits: vec![(offset..offset, inserted)],
        })
    }
}
