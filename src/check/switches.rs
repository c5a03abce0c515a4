//! Parameters that are *switches*, which are on or off, or *choices* among a list of strings.
//!
//! Each is a real: 1 or 0 for a switch, and a position for a choice. [`Checker::forms`] marks the slots that hold one, so
//! that a condition or a string which meets such a slot can be turned into its number.

use std::sync::Arc;

use super::{
    state::{Checker, Operand},
    tree::{Literal, Slot},
};
use crate::{
    diagnostic::{Hint, Problem, Severity, Span, closest, error},
    syntax::{
        ast::{Choices, ParameterForm},
        operators::BinaryOp,
    },
    types::Type,
};

impl Checker<'_> {
    /// Records that the parameter in `slot` is a switch or a choice.
    pub(super) fn declare_form(&mut self, slot: Slot, form: &ParameterForm) {
        // Equal lists of strings share one allocation, so that a long one need not be compared at each use.
        let earlier = self.forms.values().find(|&earlier| earlier == form);
        self.forms.insert(slot, earlier.unwrap_or(form).clone());
    }

    /// Whether two slots are alike in being a switch, a choice among the same strings, or neither.
    pub(super) fn have_same_form(&self, first: Slot, second: Slot) -> bool {
        match (self.forms.get(&first), self.forms.get(&second)) {
            (Some(ParameterForm::Choice(first)), Some(ParameterForm::Choice(second))) => {
                Arc::ptr_eq(first, second)
            }
            (first, second) => first == second,
        }
    }

    pub(super) fn is_switch(&self, slot: Slot) -> bool {
        self.forms.get(&slot) == Some(&ParameterForm::Switch)
    }

    /// Returns the condition that a real is not 0.
    pub(super) fn is_on(&mut self, value: Operand) -> Operand {
        let zero = self.number(0.0, value.span);
        self.intrinsic(BinaryOp::NotEqual, &[value, zero], value.span)
    }

    /// Prepares `value` to be compared with, or assigned to, the slot `other`.
    ///
    /// If that is a choice, a string becomes its position. If it is a switch, a condition becomes 1 or 0. Any other value
    /// stays as it is.
    pub(super) fn number_for(&mut self, other: Slot, value: Operand) -> Operand {
        let span = value.span;
        match (self.forms.get(&other), value.kind) {
            (Some(ParameterForm::Switch), Type::Condition) => {
                let on = self.number(1.0, span);
                let off = self.number(0.0, span);
                self.select(value, on, off)
            }
            (Some(ParameterForm::Choice(choices)), Type::Text) => {
                let Some(Literal::Text(text)) = self.literal_of(value) else {
                    return value;
                };
                match choices.position(text) {
                    Some(position) => self.number(position as f64, span),
                    // No further error would be kept, so the search for a hint is spared.
                    None if !self.has_room(Severity::Error) => self.unknown(span),
                    None => self.fail(not_a_choice(text, choices, span)),
                }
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

fn not_a_choice(text: &str, choices: &Choices, span: Span) -> Problem {
    let names = choices.names();
    let guess = closest(text, &mut names.iter().map(String::as_str))
        .map(|name| Hint::replacing(format!("did you mean `{name}`?"), format!("\"{name}\"")));
    error(span, format!("\"{text}\" is not one of the choices"))
        .hint_if(guess)
        .hint(format!("the choices are {}", names.join(", ")))
}
