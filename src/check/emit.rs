//! Making slots, and emitting the simplest steps.

use super::{
    state::{Checker, Operand},
    tree::{Literal, Slot, SlotInfo, Step},
};
use crate::{
    diagnostic::{Problem, Span},
    limits::recurse,
    types::Type,
};

impl Checker<'_> {
    pub(super) fn kind(&self, slot: Slot) -> Type {
        self.slots[slot.index()].kind
    }

    pub(super) fn is_variable(&self, slot: Slot) -> bool {
        self.slots[slot.index()].is_variable
    }

    /// Makes a slot that exactly one step will write.
    pub(super) fn temporary(&mut self, kind: Type, span: Span) -> Operand {
        let slot = self.add_slot(SlotInfo {
            kind,
            is_variable: false,
            refuses_nan: false,
        });
        Operand { slot, kind, span }
    }

    /// Makes a variable for the checker's own use, such as the result of a branch. It keeps a NaN.
    pub(super) fn hidden_variable(&mut self, kind: Type) -> Slot {
        self.add_slot(SlotInfo {
            kind,
            is_variable: true,
            refuses_nan: false,
        })
    }

    /// Makes the slot for a name in the text. A list is written only once, and so is no variable.
    pub(super) fn named_slot(&mut self, kind: Type) -> Slot {
        self.add_slot(SlotInfo {
            kind,
            is_variable: kind != Type::List,
            refuses_nan: !self.keeps_nan && matches!(kind, Type::Real | Type::RealArray),
        })
    }

    /// Adds a slot, and after a triple, [its three parts](Slot::triple).
    fn add_slot(&mut self, info: SlotInfo) -> Slot {
        let slot = Slot(self.slots.len() as u32);
        self.slots.push(info);
        if let Some(kind) = info.kind.part() {
            self.slots.extend([SlotInfo { kind, ..info }; 3]);
        }
        slot
    }

    /// Returns the slots that hold these values, with each triple as three.
    pub(super) fn flatten(&self, slots: impl IntoIterator<Item = Slot>) -> Vec<Slot> {
        let parts = |slot: Slot| slot.parts(&self.slots);
        slots.into_iter().flat_map(parts).collect()
    }

    /// Returns a stand-in for a value that could not be made, because of an error that has been reported.
    pub(super) fn unknown(&mut self, span: Span) -> Operand {
        self.temporary(Type::Unknown, span)
    }

    /// Reports an error, and returns a stand-in for the value.
    pub(super) fn fail(&mut self, problem: Problem) -> Operand {
        let span = problem.span;
        self.report(problem);
        self.unknown(span)
    }

    pub(super) fn literal(&mut self, kind: Type, value: Literal, span: Span) -> Operand {
        let result = self.temporary(kind, span);
        let to = result.slot;
        self.steps.push(Step::Literal { to, value });
        result
    }

    pub(super) fn number(&mut self, value: f64, span: Span) -> Operand {
        self.literal(Type::Real, Literal::Number(value), span)
    }

    pub(super) fn text(&mut self, text: &str, span: Span) -> Operand {
        self.literal(Type::Text, Literal::Text(text.into()), span)
    }

    /// Returns the literal that an operand is, if it was written as one in the current block.
    pub(super) fn literal_of(&self, operand: Operand) -> Option<&Literal> {
        /// A literal is used soon after it is written, and the search must not grow with the block.
        const RECENT: usize = 1024;
        let mut recent = self.steps.iter().rev().take(RECENT);
        recent.find_map(|step| match step {
            Step::Literal { to, value } if *to == operand.slot => Some(value),
            _ => None,
        })
    }

    /// Makes a variable that holds a condition, and sets it here.
    pub(super) fn flag(&mut self, initial: bool) -> Slot {
        let flag = self.hidden_variable(Type::Condition);
        self.set_flag(flag, initial);
        flag
    }

    pub(super) fn set_flag(&mut self, flag: Slot, value: bool) {
        self.steps.push(Step::Literal {
            to: flag,
            value: Literal::Number(f64::from(value)),
        });
    }

    /// Writes a value to a slot as it is. If their types differ, an error has been reported.
    pub(super) fn copy(&mut self, to: Slot, from: Operand) {
        self.steps.extend(self.copies(to, from.slot, from.span));
    }

    /// Returns the steps of a [`copy`](Self::copy): one for each part.
    pub(super) fn copies(&self, to: Slot, from: Slot, span: Span) -> Vec<Step> {
        let pairs = std::iter::zip(to.parts(&self.slots), from.parts(&self.slots));
        let step = |(to, from)| Step::Copy { to, from, span };
        pairs.map(step).collect()
    }

    /// Returns a slot itself as an operand, with no copy.
    pub(super) fn operand(&self, slot: Slot, span: Span) -> Operand {
        let kind = self.kind(slot);
        Operand { slot, kind, span }
    }

    /// Returns the value that `slot` has now, whatever is assigned to it later.
    pub(super) fn read(&mut self, slot: Slot, span: Span) -> Operand {
        let result = self.temporary(self.kind(slot), span);
        self.steps.extend(self.copies(result.slot, slot, span));
        self.share_form(slot, result.slot);
        result
    }

    /// Lets `to` be used as a choice or a switch if `from` can be.
    pub(super) fn share_form(&mut self, from: Slot, to: Slot) {
        if let Some(form) = self.forms.get(&from) {
            self.forms.insert(to, form.clone());
        }
    }

    /// Returns the steps that `fill` emits, as a block of their own, and what it returns.
    pub(super) fn nested<R>(&mut self, fill: impl FnOnce(&mut Self) -> R) -> (Vec<Step>, R) {
        let outer = std::mem::take(&mut self.steps);
        let result = recurse(|| fill(self));
        let inner = std::mem::replace(&mut self.steps, outer);
        (inner, result)
    }

    /// Works like [`nested`](Self::nested), for steps that have no value.
    pub(super) fn steps_of(&mut self, fill: impl FnOnce(&mut Self)) -> Vec<Step> {
        let (steps, ()) = self.nested(fill);
        steps
    }

    /// Emits an `if`, whose arms are what the two closures emit.
    pub(super) fn branch(
        &mut self,
        condition: Slot,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let then = self.steps_of(then);
        let otherwise = self.steps_of(otherwise);
        self.steps.push(Step::If {
            condition,
            then,
            otherwise,
        });
    }

    /// Emits steps that run only if a [`flag`](Self::flag) is set.
    pub(super) fn only_if(&mut self, flag: Slot, span: Span, then: impl FnOnce(&mut Self)) {
        let condition = self.read(flag, span).slot;
        self.branch(condition, then, |_| {});
    }

    /// Returns the real `yes` if the condition holds, and otherwise `no`.
    pub(super) fn select(&mut self, condition: Operand, yes: Operand, no: Operand) -> Operand {
        let result = self.hidden_variable(Type::Real);
        self.branch(
            condition.slot,
            |this| this.copy(result, yes),
            |this| this.copy(result, no),
        );
        self.read(result, condition.span)
    }
}
