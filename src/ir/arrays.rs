//! Lowers the operations on arrays.
//!
//! A short array whose indices are all constants is just its elements, each a value as a variable's is, and leaves no trace
//! in the graph. Any other is in [memory](super::memory).

use std::sync::Arc;

use super::{
    array_plan::{Array, EarlyArray},
    state::{Done, Lowering, STEPS_PER_WORK},
};
use crate::{
    builtins::Emit,
    check::tree::{ArrayOp, Slot},
    diagnostic::{Failure, Span, error, plural},
    routine::{Routine, Table, element_at},
    types::Type,
    value::{IrValue, Val},
};

/// The most elements of an array that can be variables. Each branch and loop that writes one has to look at them all.
const MAX_VARIABLES: usize = 256;
/// The most elements among which an index picks by a chain of choices. Up to here that is as quick as a read of memory.
const MAX_CHOICES: usize = 8;
/// How many times over the limit on operations may be spent on attempts that end in a new plan.
const MAX_LOST_ATTEMPTS: usize = 16;

/// An array with what it holds now.
#[derive(Clone)]
struct Contents {
    id: usize,
    parts: Arc<[Val]>,
}

impl From<Contents> for IrValue {
    fn from(contents: Contents) -> Self {
        Self::Array(contents.id, contents.parts)
    }
}

fn number(parts: &[Val]) -> IrValue {
    match *parts {
        [re, im] => IrValue::Pair([re, im]),
        _ => IrValue::Single(parts[0]),
    }
}

impl Lowering<'_> {
    /// Lowers an operation, at the current span. `args` are the values of `slots`.
    pub fn on_array(&mut self, op: ArrayOp, slots: &[Slot], args: &[IrValue]) -> Done<IrValue> {
        self.spend_on_array(&args[0])?;
        Ok(match op {
            ArrayOp::Clear => {
                let length = self
                    .known(args[1].parts()[0])
                    .expect("a length is a constant");
                let id = self.array_for(slots[0], length as usize)?;
                self.zeros(id).into()
            }
            ArrayOp::Assign => {
                let length = self.length_of(&args[1])?;
                let id = self.array_for(slots[0], length)?;
                self.copy_of(id, &args[1])?.into()
            }
            ArrayOp::Length => {
                let length = self.length_of(&args[0])?;
                IrValue::Single(self.constant(length as f64))
            }
            ArrayOp::Read | ArrayOp::Write => {
                let contents = self.contents(&args[0])?;
                let index = args[1].parts()[0];
                self.check_index(contents.id, slots[1], index)?;
                match args.get(2) {
                    Some(value) => self.with_element(contents, index, value.parts())?.into(),
                    None => number(&self.element(&contents, index)?),
                }
            }
        })
    }

    /// Counts the work of going through the parts of a value, if it is an array.
    pub fn spend_on_array(&mut self, value: &IrValue) -> Done {
        /// Most parts are only looked at, but a loop makes a node for each.
        const PARTS_PER_WORK: usize = STEPS_PER_WORK / 4;
        match value {
            IrValue::Array(_, parts) => self.spend(1 + parts.len() / PARTS_PER_WORK),
            _ => Ok(()),
        }
    }

    /// Makes the arrays that the plan wants at the start of the current function, unless its caller has passed them.
    pub fn make_early_arrays(&mut self) -> Done {
        for EarlyArray { slot, length, span } in self.arrays.early() {
            if !self.holds_array(slot) {
                self.span = span;
                let id = self.array_for(slot, length)?;
                let zeros = self.zeros(id);
                self.set(slot, zeros.into());
            }
        }
        Ok(())
    }

    /// Gives up this attempt if `value` is the first array that the variable `to` gets, and gets it in a branch or a loop.
    pub fn check_made_in_time(&mut self, to: Slot, value: &IrValue, span: Span) -> Done {
        let IrValue::Array(id, _) = *value else {
            return Ok(());
        };
        let is_variable = self.slot_info(to).is_some_and(|info| info.is_variable);
        if !is_variable || self.holds_array(to) || self.builder.block == self.arrays.entry_block {
            return Ok(());
        }
        self.arrays.plan_early(EarlyArray {
            slot: to,
            length: self.array(id).length,
            span,
        });
        Err(self.start_again())
    }

    /// Returns the failure that ends an attempt whose plan has changed. It is reported only if there have been too many.
    fn start_again(&mut self) -> Failure {
        let limit = self.job.limits.operations;
        self.arrays.plan.work_lost += self.work + self.steps;
        self.arrays.is_replanned = self.arrays.plan.work_lost / MAX_LOST_ATTEMPTS <= limit;
        let message =
            format!("with so many arrays, this takes more than the limit of {limit} operations");
        error(self.job.span(), message).into()
    }

    fn array(&self, id: usize) -> &Array {
        &self.arrays.made[id]
    }

    fn holds_array(&self, slot: Slot) -> bool {
        matches!(self.values.get(&slot), Some(IrValue::Array(..)))
    }

    /// Takes the value of a variable that the text has made an array.
    fn contents(&mut self, value: &IrValue) -> Done<Contents> {
        if let IrValue::Array(id, parts) = value {
            let parts = parts.clone();
            return Ok(Contents { id: *id, parts });
        }
        let problem = error(
            self.span,
            "this array has no length here: no assignment to it has been reached",
        )
        .hint("make it before this, outside the branch that is ruled out");
        Err(self.refuse(problem, &[]))
    }

    fn length_of(&mut self, array_or_list: &IrValue) -> Done<usize> {
        if let IrValue::List(list) = array_or_list {
            return Ok(list.len());
        }
        let contents = self.contents(array_or_list)?;
        Ok(self.array(contents.id).length)
    }

    /// Returns the array of a variable that is to get `length` elements, and makes it if the variable has none.
    fn array_for(&mut self, slot: Slot, length: usize) -> Done<usize> {
        if let Some(&IrValue::Array(id, _)) = self.values.get(&slot) {
            let own = self.array(id).length;
            if own == length {
                return Ok(id);
            }
            let given = plural(length as u64, "element");
            let message =
                format!("this has {given}, and the array that it is assigned to has {own}");
            let problem =
                error(self.span, message).hint("an array keeps the length that it is first given");
            return Err(self.refuse(problem, &[]));
        }

        let is_complex = self
            .slot_info(slot)
            .is_some_and(|info| info.kind == Type::ComplexArray);
        let width = 1 + usize::from(is_complex);
        let id = self.arrays.add(slot, length, width, length > MAX_VARIABLES);
        let limit = self.job.limits.array_bytes;
        if self.arrays.region_bytes > limit {
            let message =
                format!("with this one, the formula's arrays pass the limit of {limit} bytes");
            let hint = "a real takes 8 bytes, a complex value 16 and a triple 24; the limit is `array_bytes`";
            return Err(self.refuse(error(self.span, message).hint(hint), &[]));
        }
        Ok(id)
    }

    /// Refuses an index that the text shows to be fixed, if it is outside the array.
    fn check_index(&mut self, id: usize, slot: Slot, index: Val) -> Done {
        let length = self.array(id).length;
        if self.job.program.fixed_indices.contains(&slot)
            && let Some(index) = self.known(index)
            && element_at(index, length).is_none()
        {
            let elements = plural(length as u64, "element");
            let message = format!("the index {index} is outside this array, which has {elements}");
            let hint = length
                .checked_sub(1)
                .map(|last| format!("its indices run from 0 to {last}"));
            return Err(self.refuse(error(self.span, message).hint_if(hint), &[]));
        }
        Ok(())
    }

    fn zeros(&mut self, id: usize) -> Contents {
        let Array {
            length,
            width,
            regions,
            ..
        } = self.array(id).clone();
        let parts = if regions.is_empty() {
            vec![self.constant(0.0); length * width].into()
        } else {
            regions
                .iter()
                .map(|&region| self.fill(region, None))
                .collect()
        };
        Contents { id, parts }
    }

    /// Gives the array `id` the elements of another array, or of a list, that is as long.
    fn copy_of(&mut self, id: usize, source: &IrValue) -> Done<Contents> {
        let Array {
            length, regions, ..
        } = self.array(id).clone();
        if let IrValue::Array(other, addresses) = source {
            let sources = self.array(*other).regions.clone();
            if *other == id || (regions.is_empty() && sources.is_empty()) {
                let parts = addresses.clone();
                return Ok(Contents { id, parts });
            }
            if !regions.is_empty() && !sources.is_empty() {
                let mut parts = Vec::new();
                for k in 0..regions.len() {
                    parts.push(self.copy_region(regions[k], sources[k], addresses[k])?);
                }
                let parts = parts.into();
                return Ok(Contents { id, parts });
            }
        }

        // One side is short or is a list, so the elements go one by one.
        let mut copy = self.zeros(id);
        for element in 0..length {
            let index = self.constant(element as f64);
            let value = match source {
                IrValue::List(list) => {
                    self.routine(Routine::Lookup(list.clone()), &[index])[..2].into()
                }
                _ => {
                    let contents = self.contents(source)?;
                    self.element(&contents, index)?
                }
            };
            copy = self.with_element(copy, index, &value)?;
            self.spend(1)?;
        }
        Ok(copy)
    }

    /// Returns the parts of the element at an index.
    fn element(&mut self, contents: &Contents, index: Val) -> Done<Vec<Val>> {
        let Array {
            length,
            width,
            regions,
            ..
        } = self.array(contents.id).clone();
        if !regions.is_empty() {
            let addresses = regions.into_iter().zip(contents.parts.iter());
            return addresses
                .map(|(region, &address)| self.read_memory(region, address, index))
                .collect();
        }
        if let Some(index) = self.known(index) {
            return Ok(match element_at(index, length) {
                Some(element) => contents.parts[element * width..][..width].into(),
                None => vec![self.constant(f64::NAN); width],
            });
        }

        let constants = contents
            .parts
            .iter()
            .map(|&part| self.builder.graph.known(part));
        if let Some(constants) = constants.collect::<Option<Vec<_>>>() {
            let look_up = |k: usize| {
                let table = Table::of_reals(constants.iter().copied().skip(k).step_by(width));
                self.builder.routine(Routine::Lookup(table), &[index])[0]
            };
            return Ok((0..width).map(look_up).collect());
        }

        // Memory holds doubles, so with more digits a longer chain is worth its cost.
        if length > MAX_CHOICES && self.builder.exact.is_none() {
            self.arrays.plan_in_memory(contents.id);
            return Err(self.start_again());
        }
        self.spend(length)?;
        let elements = contents.parts.chunks(width);
        let pairs: Vec<_> = elements.map(|parts| [parts[0], parts[width - 1]]).collect();
        Ok(self.entry(&pairs, index)[..width].into())
    }

    /// Returns the array with the parts of the element at an index replaced.
    fn with_element(&mut self, contents: Contents, index: Val, value: &[Val]) -> Done<Contents> {
        let id = contents.id;
        let Array {
            length,
            width,
            regions,
            ..
        } = self.array(id).clone();
        let mut parts = contents.parts.to_vec();
        if !regions.is_empty() {
            for (k, region) in regions.into_iter().enumerate() {
                parts[k] = self.write_memory(region, parts[k], index, value[k]);
            }
        } else if let Some(index) = self.known(index) {
            if let Some(element) = element_at(index, length) {
                parts[element * width..][..width].copy_from_slice(value);
            }
        } else {
            self.arrays.plan_in_memory(id);
            return Err(self.start_again());
        }
        let parts = parts.into();
        Ok(Contents { id, parts })
    }
}
