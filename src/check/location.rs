//! What can be assigned to, or passed with `&`: a variable, an element of an array, or a part of a triple.

use super::{
    mismatch::second_index,
    state::{Checker, Operand},
    tree::{ArrayOp, Slot},
    triples::PartIndex,
};
use crate::{diagnostic::Span, syntax::ast::Indexed, types::Type};

/// A place that holds a value. Its indices have been worked out, so it can be read and written with no further effects.
#[derive(Clone, Copy)]
pub struct Location<'t> {
    pub variable: Slot,
    /// The variable's name, for messages.
    name: &'t str,
    /// The index, if it is within an array.
    element: Option<Operand>,
    /// The index, if it is within a triple.
    part: Option<PartIndex>,
    pub span: Span,
}

impl<'t> Location<'t> {
    /// Describes a whole variable.
    pub fn of(variable: Slot, name: &'t str, span: Span) -> Self {
        Self {
            variable,
            name,
            element: None,
            part: None,
            span,
        }
    }

    pub fn is_whole(&self) -> bool {
        self.element.is_none() && self.part.is_none()
    }
}

impl Checker<'_> {
    /// Checks the indices of `name[index]`, where the name stands for the array or the triple `holder`.
    pub(super) fn locate_within<'t>(
        &mut self,
        holder: Slot,
        indexed: &'t Indexed,
        span: Span,
    ) -> Location<'t> {
        let mut location = Location::of(holder, &indexed.name.text, span);
        let kind = self.kind(holder);
        if kind.is_array() {
            location.element = Some(self.expect(&indexed.index, Type::Real));
        } else {
            location.part = Some(self.part_index(&indexed.index));
        }
        match &indexed.part {
            Some(part) if kind == Type::TripleArray => location.part = Some(self.part_index(part)),
            Some(part) => self.report(second_index(location.name, part.span)),
            None => {}
        }
        location
    }

    /// Returns the type of what is there.
    pub(super) fn kind_at(&self, location: &Location) -> Type {
        let kind = self.kind(location.variable);
        match (location.element, location.part) {
            (_, Some(_)) => Type::Real,
            (Some(_), None) => kind.element().unwrap_or(kind),
            (None, None) => kind,
        }
    }

    pub(super) fn read_location(&mut self, location: &Location) -> Operand {
        let Location { variable, span, .. } = *location;
        if self.kind_at(location).is_array() {
            return self.operand(variable, span);
        }
        if self.kind(variable).part().is_none() {
            return self.read_holder(variable, location);
        }
        let parts = variable
            .triple()
            .map(|part| self.read_holder(part, location));
        let triple = self.triple(parts, span);
        match location.part {
            Some(index) => self.part_at(triple, index),
            None => triple,
        }
    }

    /// Assigns a value, converted as any assignment converts it, and returns what was written.
    pub(super) fn write_location(&mut self, location: &Location, value: Operand) -> Operand {
        let variable = location.variable;
        let holders = variable.parts(&self.slots);
        self.scope.assigns_count |= variable == Slot::COUNT;
        self.scope.real_valued.remove(&variable);

        let Some(index) = location.part else {
            let stored = self.storable(variable, value, location.name);
            for (holder, part) in holders.into_iter().zip(stored.slot.parts(&self.slots)) {
                self.write_holder(holder, location, self.operand(part, stored.span));
            }
            return stored;
        };

        // The other parts are read only now, since the value may have assigned to them.
        let value = self.convert(value, Type::Real);
        for (k, holder) in holders.into_iter().enumerate() {
            if !matches!(index, PartIndex::Literal(chosen) if chosen != k) {
                let old = self.read_holder(holder, location);
                let new = self.if_index_is(index, k, value, old);
                self.write_holder(holder, location, new);
            }
        }
        value
    }

    /// Reads the location's variable, or one of the three slots that hold that, at the location's element if it has one.
    fn read_holder(&mut self, holder: Slot, location: &Location) -> Operand {
        match location.element {
            Some(index) => self.on_array(ArrayOp::Read, &[holder, index.slot], location.span),
            None => self.read(holder, location.span),
        }
    }

    /// Writes what [`read_holder`](Self::read_holder) reads.
    fn write_holder(&mut self, holder: Slot, location: &Location, mut value: Operand) {
        if let Some(index) = location.element {
            let args = [holder, index.slot, value.slot];
            value = self.on_array(ArrayOp::Write, &args, location.span);
        }
        self.copy(holder, value);
    }
}
