//! Finds where a text names a layer, or a variable of one.

use super::index::{Index, Scope, Symbol, SymbolKind};

impl Index {
    /// Whether the word after `count` tokens is the argument of `color` or `alpha`.
    pub fn is_in_call_for_layer(&self, count: usize) -> bool {
        self.before(count) == "(" && matches!(self.before(count - 1), "color" | "alpha")
    }

    /// Returns the layer that a token names: where it is defined, before `::`, or in `color` or `alpha`.
    pub fn layer_at(&self, at: usize) -> Option<&Symbol> {
        let layer = self.find(Scope::Global(SymbolKind::Layer), self.token(at))?;
        let is_argument = self.is_in_call_for_layer(at) && self.token(at + 1) == ")";
        (layer.name == at || self.token(at + 1) == "::" || is_argument).then_some(layer)
    }

    /// Returns the section of the layer whose `name::` the first `count` tokens end in.
    pub fn qualifying_layer(&self, count: usize) -> Option<usize> {
        let name = count
            .checked_sub(2)
            .filter(|_| self.before(count) == "::")?;
        Some(self.layer_at(name)?.section)
    }
}
