//! The statements `print(item . item)` and `println(...)`, with or without a file's name and a comma first.

use super::{
    arity::no_fields,
    mismatch::mismatch,
    state::{Checker, Operand},
    tree::{Slot, Step},
};
use crate::{
    diagnostic::{Problem, Span, error},
    syntax::{
        ast::{Call, ExprKind},
        operators::Separator,
    },
    types::Type,
};

impl Checker<'_> {
    pub(super) fn print(&mut self, call: &Call, span: Span) {
        let file = file_name(call);
        let first_item = usize::from(file.is_some());
        let mut joints = call.separators.iter().skip(first_item);
        if let Some(stray) = joints.find(|mark| mark.value != Separator::Dot) {
            let problem = error(stray.span, "items to print are joined with `.`");
            self.report(problem.hint("write `print(\"z = \" . z);`"));
        }

        let mut items = Vec::new();
        for index in first_item..call.arguments.len() {
            let item = match self.field_among_items(call, index) {
                Some(problem) => self.fail(problem),
                None => self.expression(&call.arguments[index]),
            };
            match item.kind {
                Type::Triple => items.extend(self.triple_items(item, span)),
                Type::Real | Type::Complex | Type::Text | Type::Unknown => items.push(item.slot),
                _ => self.report(mismatch(item, Type::Complex, Some(&call.name.text))),
            }
        }
        if call.name.text == "println" {
            items.push(self.text("\n", span).slot);
        }
        self.steps.push(Step::Print {
            file: file.map(Into::into),
            items: items.into(),
            span,
        });
    }

    /// Returns the error for `print(z.re)`, if the item at `index` is such a field: an unknown name that follows
    /// another, with no space round the dot.
    fn field_among_items(&mut self, call: &Call, index: usize) -> Option<Problem> {
        let before = index.checked_sub(1)?;
        let value = &call.arguments[before];
        let field = &call.arguments[index];
        let is_attached = value.as_variable().is_some() && value.span.end + 1 == field.span.start;
        if !is_attached || self.lookup(field.as_variable()?, value.span).is_some() {
            return None;
        }
        no_fields(value, call.separators[before].span, field)
    }

    /// Returns the items that print a triple as `[a, b, c]`.
    fn triple_items(&mut self, triple: Operand, span: Span) -> [Slot; 7] {
        let [open, comma, close] = ["[", ", ", "]"].map(|text| self.text(text, span).slot);
        let [first, second, third] = triple.slot.triple();
        [open, first, comma, second, comma, third, close]
    }
}

/// Returns the file of `print("file", ...)`.
fn file_name(call: &Call) -> Option<&str> {
    let ExprKind::Text(name) = &call.arguments.first()?.kind else {
        return None;
    };
    (call.separators.first()?.value == Separator::Comma).then_some(name)
}
