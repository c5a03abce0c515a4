//! Stored conditions: a real variable, element, argument or result may be given a condition, and then holds 1 or 0.
//!
//! Such a real is a condition itself if nothing ever gives it a number. That can depend on text that comes later, or on a
//! function's callers. So any real is accepted for a condition at first, and all are looked at once the program is whole.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    intrinsic::Intrinsic,
    mismatch::mismatch,
    since::Construct,
    state::{Checker, FinishedLayer, Operand},
    tree::{ArrayOp, Parameter, Slot, Step, walk},
};
use crate::{builtins::variables::PREDEFINED, syntax::operators::BinaryOp, types::Type};

/// Whether a real, which `steps` have just worked out, comes from somewhere that can hold a condition.
pub fn may_be_stored(steps: &[Step], value: Operand) -> bool {
    /// An operand is used soon after it is made, and the search must not grow with the block.
    const RECENT: usize = 1024;
    steps.iter().rev().take(RECENT).any(|step| match step {
        Step::Copy { to, .. } => *to == value.slot,
        Step::Call { to, .. } => to.contains(&value.slot),
        Step::Apply { to, callee, .. } => {
            *to == value.slot && callee.on_array() == Some(ArrayOp::Read)
        }
        _ => false,
    })
}

/// Where the values of a program's reals come from.
#[derive(Default)]
struct Flow {
    /// For each slot, those that are given its value as it is.
    receivers: FxHashMap<Slot, Vec<Slot>>,
    /// The slots that are given a number from elsewhere than another slot.
    numbers: Vec<Slot>,
    /// The same for a condition.
    conditions: Vec<Slot>,
}

impl Flow {
    fn pass(&mut self, from: &[Slot], to: &[Slot]) {
        for (&from, &to) in from.iter().zip(to) {
            self.receivers.entry(from).or_default().push(to);
        }
    }

    /// Returns the slots that the values of `sources` get to, without passing through one that `stops` them.
    fn reach(&self, sources: &[Slot], stops: &dyn Fn(Slot) -> bool) -> FxHashSet<Slot> {
        let mut reached = FxHashSet::default();
        let mut pending = sources.to_vec();
        while let Some(slot) = pending.pop() {
            if !stops(slot) && reached.insert(slot) {
                pending.extend(self.receivers.get(&slot).into_iter().flatten());
            }
        }
        reached
    }
}

impl Checker<'_> {
    /// Works like [`convert`](Self::convert) for a value that a variable, an argument or a result is to keep.
    pub(super) fn convert_to_keep(&mut self, value: Operand, kind: Type) -> Operand {
        if (value.kind, kind) == (Type::Condition, Type::Real) {
            self.intrinsic(Intrinsic::StoredCondition, &[value], value.span)
        } else {
            self.convert(value, kind)
        }
    }

    /// Takes a real for a condition. `user` is the operator that needs one, if any.
    pub(super) fn as_condition(&mut self, value: Operand, user: Option<&str>) -> Operand {
        if !self.is_switch(value.slot) {
            self.require(Construct::StoredCondition);
            let problem = mismatch(value, Type::Condition, user);
            self.used_as_conditions.push((value.slot, problem));
        }
        self.is_on(value)
    }

    /// Returns the sides of `==` or `!=` as numbers, if they are a condition and a real that may hold one.
    pub(super) fn comparable_with_stored(
        &mut self,
        mut sides: [Operand; 2],
        operator: BinaryOp,
    ) -> [Operand; 2] {
        for (real, condition) in [(0, 1), (1, 0)] {
            if (sides[real].kind, sides[condition].kind) == (Type::Real, Type::Condition)
                && may_be_stored(&self.steps, sides[real])
            {
                let problem = mismatch(sides[condition], Type::Real, Some(operator.symbol()));
                self.used_as_conditions.push((sides[real].slot, problem));
                sides[condition] = self.convert_to_keep(sides[condition], Type::Real);
            }
        }
        sides
    }

    /// Reports each real that stands for a condition, and may be given a number.
    pub(super) fn check_stored_conditions(&mut self, parameters: &[Parameter]) {
        if self.used_as_conditions.is_empty() {
            return;
        }
        let flow = self.flow(parameters);
        let numbers = flow.reach(&flow.numbers, &|slot| self.is_switch(slot));
        let conditions = flow.reach(&flow.conditions, &|_| false);
        for (slot, problem) in std::mem::take(&mut self.used_as_conditions) {
            if numbers.contains(&slot) {
                let hint = "it would be a condition if it were only ever given conditions, such as `true` and `false`";
                self.report(problem.hint_if(conditions.contains(&slot).then_some(hint)));
            }
        }
    }

    fn flow(&self, parameters: &[Parameter]) -> Flow {
        let mut flow = Flow::default();
        flow.numbers
            .extend((0..PREDEFINED.len()).map(Slot::predefined));
        let parameters = parameters.iter().map(|parameter| parameter.slot);
        flow.numbers.extend(self.flatten(parameters));
        for FinishedLayer {
            layer,
            color,
            alpha,
            ..
        } in &self.layers.finished
        {
            flow.numbers.extend(self.flatten([*color, *alpha]));
            let own = self.flatten(layer.variables.iter().map(|(_, slot)| *slot));
            flow.pass(&own, &self.flatten(layer.imported.iter().copied()));
        }
        for (_, function) in self.functions.iter() {
            walk(&function.body, &mut |step| self.add_flow(step, &mut flow));
        }
        flow
    }

    fn add_flow(&self, step: &Step, flow: &mut Flow) {
        match step {
            Step::Literal { to, .. } => flow.numbers.push(*to),
            Step::Copy { to, from, .. } => flow.pass(&[*from], &[*to]),
            Step::Call {
                to, function, args, ..
            } => {
                let callee = &self.functions[*function];
                flow.pass(args, &callee.parameters);
                flow.pass(&callee.results, to);
            }
            Step::Apply {
                to, callee, args, ..
            } => match (callee.on_array(), &args[..]) {
                (Some(ArrayOp::Clear), _) => {}
                (Some(ArrayOp::Read), &[from, _])
                | (Some(ArrayOp::Assign | ArrayOp::Write), &[.., from]) => {
                    flow.pass(&[from], &[*to])
                }
                _ if callee.is(Intrinsic::StoredValue) => flow.pass(args, &[*to]),
                _ if callee.is(Intrinsic::StoredCondition) => flow.conditions.push(*to),
                _ => flow.numbers.push(*to),
            },
            _ => {}
        }
    }
}
