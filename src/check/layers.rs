//! `layer`s and `formula`, and how one reads what an earlier one has left.
//!
//! For each value that a layer leaves there is a second variable, which no step writes. A later layer reads that as it
//! would a parameter, and the optimiser makes it an input of the program.

use super::{
    function::Signature,
    since::Construct,
    state::{Checker, FinishedLayer, Operand, Scope},
    tree::{Export, Exported, Layer, Slot},
    variables::namesakes,
};
use crate::{
    builtins::Form,
    diagnostic::{Hint, Problem, Severity, Span, error, meant, misspelling, warning},
    syntax::ast::{self, Call, ExprKind, Name, OfLayer, Origin, Statement},
    types::{LayerId, Type},
    value::Import,
};

impl<'a> Checker<'a> {
    /// Makes the names of the layers known, so that a use in the wrong place can be explained.
    pub(super) fn declare_layers(&mut self, layers: &'a [ast::Layer]) {
        self.layers.written = layers;
        for (index, ast::Layer { name, .. }) in layers.iter().enumerate() {
            self.require(Construct::Layer);
            if self.layer_named(&name.text) != Some(index) {
                let message = format!("there is already a layer `{}`", name.text);
                self.report(error(name.span, message));
            }
        }
    }

    /// Checks each `layer` in turn, and then `formula`, which it returns.
    pub(super) fn check_layers(&mut self, file: &ast::File) -> Layer {
        for ast::Layer { name, body } in &file.layers {
            let layer = self.layer(Some(name.text.clone()), body, name.span);
            self.export(layer);
        }
        let formula = self.layer(None, &file.formula, file.span);

        // After an error, a read may have been passed over.
        for (index, ast::Layer { name, .. }) in file.layers.iter().enumerate() {
            if !self.layers.finished[index].is_read && !self.has_errors() {
                self.report(unread_layer(name));
            }
        }
        formula
    }

    /// Checks a block. The result has no exports yet.
    fn layer(&mut self, name: Option<String>, statements: &[Statement], span: Span) -> Layer {
        let scope = Scope {
            is_layer: true,
            ..Scope::with_state(Origin::Formula)
        };
        let mut variables = vec![("$count".to_string(), Slot::COUNT)];
        let body = self.add_function(scope, span, |this| {
            let unknown_elsewhere = this.unknown_variables.clone();
            this.mention_own_state();
            this.statements(statements);
            this.start_state();
            if name.is_none() {
                this.explain_scope(&unknown_elsewhere);
            }
            this.lint_count_without_main_loop();

            for (name, &slot) in &this.scope.variables {
                let kind = this.kind(slot);
                if kind.is_number() || kind == Type::Triple || kind.is_array() {
                    variables.push((name.clone(), slot));
                }
            }
            Signature::default()
        });

        // Slots are made in the order of the text.
        variables.sort_by_key(|(_, slot)| *slot);
        let arrays = variables.extract_if(.., |(_, slot)| self.kind(*slot).is_array());
        Layer {
            arrays: arrays.map(|(name, _)| name).collect(),
            variables,
            sets_alpha: std::mem::take(&mut self.sets_alpha),
            ..Layer::new(name, body)
        }
    }

    /// Lets the layers from here on read this one.
    fn export(&mut self, mut layer: Layer) {
        let own_name = layer.name.clone().unwrap_or_default();
        let levels = [0, 1, 2].map(Exported::Level);
        let name = format!("color({own_name})");
        let color = self.export_value(&mut layer, &name, Type::Triple, &levels);
        let name = format!("alpha({own_name})");
        let alpha = self.export_value(&mut layer, &name, Type::Real, &[Exported::Alpha]);

        for (name, variable) in layer.variables.clone() {
            let mut sources = Vec::new();
            for slot in variable.parts(&self.slots) {
                let parts = 0..self.kind(slot).reals();
                sources.extend(parts.map(|part| Exported::Variable { slot, part }));
            }
            let name = format!("{own_name}::{name}");
            let imported = self.export_value(&mut layer, &name, self.kind(variable), &sources);
            layer.imported.push(imported);
        }
        self.layers.finished.push(FinishedLayer {
            layer,
            color,
            alpha,
            is_read: false,
        });
    }

    /// Adds an export for each real of a value, and returns the variable by which later layers read it.
    fn export_value(
        &mut self,
        layer: &mut Layer,
        name: &str,
        kind: Type,
        sources: &[Exported],
    ) -> Slot {
        let id = LayerId::new(self.layers.finished.len());
        let imported = self.hidden_variable(kind);
        for (export, slot) in (layer.exports.len()..).zip(imported.parts(&self.slots)) {
            self.layers.imports.insert(slot, Import::new(id, export));
        }
        for (part, &source) in sources.iter().enumerate() {
            let name = match kind {
                Type::Triple => format!("{name}[{part}]"),
                Type::Complex => format!("{}({name})", ["real", "imag"][part]),
                _ => name.into(),
            };
            layer.exports.push(Export { name, source });
        }
        imported
    }

    fn layer_named(&self, name: &str) -> Option<usize> {
        let mut layers = self.layers.written.iter();
        layers.position(|layer| layer.name.text == name)
    }

    /// Returns the layer that `name` means, if it can be read here.
    fn earlier_layer(&mut self, name: &str, span: Span) -> Result<&FinishedLayer, Problem> {
        let Some(index) = self.layer_named(name) else {
            return Err(self.unknown_layer(name, span));
        };
        if !self.scope.is_layer {
            let message = format!("only `formula` and later layers can read the layer `{name}`");
            let hint = "read it there, and pass the value to the function as an argument";
            return Err(error(span, message).hint_if(self.scope.returns.map(|_| hint)));
        }
        if index == self.layers.finished.len() {
            return Err(
                error(span, format!("the layer `{name}` cannot read itself")).hint(
                    "its own variables go by their plain names, and a triple can keep its colour",
                ),
            );
        }
        let Some(finished) = self.layers.finished.get_mut(index) else {
            return Err(error(
                span,
                format!("the layer `{name}` comes later than this one"),
            )
            .hint("a layer stands before all that read it"));
        };
        finished.is_read = true;
        Ok(finished)
    }

    fn unknown_layer(&self, name: &str, span: Span) -> Problem {
        let problem = error(span, format!("unknown layer `{name}`"));
        if !self.has_room(Severity::Error) {
            return problem;
        }
        let known = self.layers.written.iter().map(|layer| &*layer.name.text);
        let make = || format!("make it before `formula`, with `layer {name} {{ ... }}`").into();
        problem.hint(misspelling(name, known).unwrap_or_else(make))
    }

    /// Checks `color(layer)` or `alpha(layer)`, whichever `form` is.
    pub(super) fn painted_by_layer(&mut self, call: &Call, form: &Form, span: Span) -> Operand {
        let layer = match &call.arguments[..] {
            [only] if call.primes == 0 => only.as_variable().map(|name| (name, only.span)),
            _ => None,
        };
        let Some((layer, place)) = layer.filter(|(name, _)| ast::bare(name) == *name) else {
            let name = &call.name.text;
            let message = format!("`{name}` takes the name of a layer, as in `{name}(sky)`");
            let hint = format!("the statement that sets a pixel's own is `set_{name}(...);`");
            return self.fail(error(span, message).hint(hint));
        };
        let slot = match self.earlier_layer(layer, place) {
            Ok(layer) if form.result == Type::Triple => layer.color,
            Ok(layer) => layer.alpha,
            Err(problem) => return self.fail(problem),
        };
        self.read(slot, span)
    }

    /// Checks `layer::variable`, with or without an index.
    pub(super) fn of_layer(&mut self, OfLayer { layer, read }: &OfLayer, span: Span) -> Operand {
        let (name, place) = match &read.kind {
            ExprKind::Index(indexed) => (&*indexed.name.text, indexed.name.span),
            _ => (read.as_variable().unwrap_or_default(), read.span),
        };
        let found = self.earlier_layer(&layer.text, layer.span);
        let slot = match found.and_then(|found| imported_variable(&found.layer, name, place)) {
            Ok(slot) => slot,
            Err(problem) => return self.fail(problem),
        };
        match &read.kind {
            ExprKind::Index(indexed) if self.kind(slot) == Type::Triple => {
                let location = self.locate_within(slot, indexed, span);
                self.read_location(&location)
            }
            ExprKind::Index(_) => {
                let kind = self.kind(slot).describe();
                let message = format!("`{}::{name}` is {kind}, and takes no index", layer.text);
                self.fail(error(span, message))
            }
            _ => self.read(slot, span),
        }
    }

    /// Explains a name that is a layer, or a variable of an earlier one.
    pub(super) fn meaning_among_layers(&self, name: &str) -> Option<Hint> {
        if self.layer_named(name).is_some() {
            let hint = format!(
                "`{name}` is a layer: read `color({name})`, `alpha({name})`, or a variable like `{name}::$count`"
            );
            return Some(hint.into());
        }
        let mut layers = self.layers.finished.iter().map(|finished| &finished.layer);
        let owner = layers.rfind(|layer| layer.variables.iter().any(|(own, _)| own == name))?;
        let full_name = format!("{}::{name}", owner.name.as_ref()?);
        let hint = format!("each layer has its own variables: that one is `{full_name}`");
        self.scope
            .is_layer
            .then(|| Hint::replacing(hint, full_name))
    }
}

/// Returns the slot by which later layers read one of a layer's variables.
fn imported_variable(layer: &Layer, name: &str, span: Span) -> Result<Slot, Problem> {
    let known = || layer.variables.iter().map(|(known, _)| known.as_str());
    if let Some(index) = known().position(|known| known == name) {
        return Ok(layer.imported[index]);
    }
    let own_name = layer.name.as_deref().unwrap_or_default();
    if layer.arrays.iter().any(|array| array == name) {
        let message = format!("`{name}` is an array, and only the layer `{own_name}` can read it");
        return Err(error(span, message)
            .hint("have that layer copy the elements that you need into variables"));
    }
    let hint = namesakes(name)
        .find(|other| known().any(|known| known == other))
        .map(|other| meant(&other))
        .or_else(|| misspelling(name, known()))
        .unwrap_or_else(|| "a layer hands on `$count`, and the numbers and triples that it has given names of its own".into());
    Err(error(
        span,
        format!("the layer `{own_name}` has no variable `{name}`"),
    )
    .hint(hint))
}

fn unread_layer(Name { text, span }: &Name) -> Problem {
    warning(
        *span,
        format!("nothing reads the layer `{text}`, so it is not drawn"),
    )
    .hint(format!(
        "in `formula`, write something like `set_color(color({text}));`"
    ))
}
