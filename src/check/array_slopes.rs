//! Derivatives through arrays. The slope of an array is the array of its elements' slopes, and all that is done to the
//! one is done to the other. A length and an index do not move.

use super::{
    state::{Checker, Operand},
    tree::{ArrayOp, Slot},
};
use crate::diagnostic::Span;

impl Checker<'_> {
    /// Returns the slope of an operation's result, or `None` for 0. `slope_of` gives the slot of a slot's slope.
    pub(super) fn array_rule(
        &mut self,
        op: ArrayOp,
        args: &[Slot],
        slope_of: &dyn Fn(Slot) -> Option<Slot>,
        span: Span,
    ) -> Option<Operand> {
        let slopes = slope_of(args[0])?;
        Some(match (op, &args[1..]) {
            (ArrayOp::Clear | ArrayOp::Read, &[other]) => self.on_array(op, &[slopes, other], span),
            (ArrayOp::Assign, &[source]) => match slope_of(source) {
                Some(source) => self.on_array(op, &[slopes, source], span),
                None => self.zeros_like(slopes, source, span),
            },
            (ArrayOp::Write, &[index, value]) => {
                let slope = slope_of(value).unwrap_or_else(|| {
                    let zero = self.number(0.0, span);
                    self.convert(zero, self.kind(value)).slot
                });
                self.on_array(op, &[slopes, index, slope], span)
            }
            _ => return None,
        })
    }

    /// Makes the slope of a parameter whose argument does not move, if it is an array that has one. Any other starts at 0
    /// by itself.
    pub(super) fn start_array_slope(&mut self, parameter: Slot, slope: Option<Slot>, span: Span) {
        if let Some(slope) = slope.filter(|&slope| self.kind(slope).is_array()) {
            let zeros = self.zeros_like(slope, parameter, span);
            self.copy(slope, zeros);
        }
    }

    /// Returns zeros for the variable `array`, as many as the array or the list `model` has elements.
    fn zeros_like(&mut self, array: Slot, model: Slot, span: Span) -> Operand {
        let length = self.array_length(model, span);
        self.on_array(ArrayOp::Clear, &[array, length.slot], span)
    }
}
