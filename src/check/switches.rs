//! Switches and choices. Each is a real, which a condition or a string can stand for.

use super::{
    state::{Checker, Operand},
    tree::{Literal, Slot},
};
use crate::{
    diagnostic::{Hint, closest, error},
    syntax::ast::ParameterForm,
    types::Type,
};

impl Checker<'_> {
    pub(super) fn is_switch(&self, value: Operand) -> bool {
        self.forms.get(&value.slot) == Some(&ParameterForm::Switch)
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
                if let Some(position) = choices.iter().position(|choice| **choice == **text) {
                    return self.number(position as f64, value.span);
                }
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
