//! Switches and choices. Each is a real, which a condition or a string can stand for.

use std::sync::Arc;

use super::{
    state::{Checker, Operand},
    tree::{Literal, Slot},
};
use crate::{
    diagnostic::{Hint, Severity, closest, error},
    syntax::ast::ParameterForm,
    types::Type,
};

impl Checker<'_> {
    pub(super) fn is_switch(&self, value: Operand) -> bool {
        self.forms.get(&value.slot) == Some(&ParameterForm::Switch)
    }

    /// Whether both slots hold a switch, or both a choice among the same strings.
    pub(super) fn have_same_form(&self, first: Slot, second: Slot) -> bool {
        match (self.forms.get(&first), self.forms.get(&second)) {
            // Equal lists share one allocation, so a long one is not read again at each use.
            (Some(ParameterForm::Choice(first)), Some(ParameterForm::Choice(second))) => {
                Arc::ptr_eq(first, second)
            }
            (first, second) => first == second,
        }
    }

    /// Records that a parameter is a switch or a choice.
    pub(super) fn declare_form(&mut self, slot: Slot, form: &ParameterForm) {
        let earlier = self.forms.values().find(|&earlier| earlier == form);
        self.forms.insert(slot, earlier.unwrap_or(form).clone());
    }

    /// Returns the condition that a real is not 0.
    pub(super) fn is_on(&mut self, value: Operand) -> Operand {
        let zero = self.number(0.0, value.span);
        self.internal("!=", &[value, zero], value.span)
    }

    /// Returns the number that a string stands for if `other` is a choice, or a condition if it is a switch. Any other
    /// value stays as it is.
    pub(super) fn number_for(&mut self, other: Slot, value: Operand) -> Operand {
        match (self.forms.get(&other), value.kind) {
            (Some(ParameterForm::Switch), Type::Condition) => {
                let [on, off] = [1.0, 0.0].map(|number| self.number(number, value.span));
                self.select(value, on, off)
            }
            (Some(ParameterForm::Choice(choices)), Type::Text) => {
                let Some(Literal::Text(text)) = self.literal_of(value) else {
                    return value;
                };
                if let Some(position) = choices.position(text) {
                    return self.number(position as f64, value.span);
                }
                if !self.has_room(Severity::Error) {
                    return self.temporary(Type::Unknown, value.span);
                }
                let choices = choices.names();
                let problem = error(value.span, format!("\"{text}\" is not one of the choices"))
                    .hint_if(
                        closest(text, &mut choices.iter().map(String::as_str)).map(|choice| {
                            Hint::replacing(
                                format!("did you mean `{choice}`?"),
                                format!("\"{choice}\""),
                            )
                        }),
                    )
                    .hint(format!("the choices are {}", choices.join(", ")));
                self.fail(problem)
            }
            _ => value,
        }
    }

    /// Returns the sides of `==` or `!=` as numbers, if one of them is a switch or a choice.
    pub(super) fn comparable(&mut self, [left, right]: [Operand; 2]) -> [Operand; 2] {
        [
            self.number_for(right.slot, left),
            self.number_for(left.slot, right),
        ]
    }
}
