//! The tests' second opinion: walks a checked program for one pixel, with no optimiser and no VM.
//!
//! It shares the parser, the checker and the builtins' definitions with the real compiler, so it
//! tests what comes after those. [`programs`] makes random formulas, and [`tests`] compares. A slope is
//! 0 to this interpreter, so [`slopes`] takes its truth from finite differences.

mod programs;
mod recording;
mod slopes;
mod tests;

use std::sync::Arc;

use num_complex::Complex64;

use crate::{
    builtins::{
        Blend, Emit, Refusal, TableRequest, run_definition,
        variables::{Initial, PREDEFINED},
    },
    check::tree::{ArrayOp, Callee, Literal, Loop, Program, Slot, Step},
    color::ramp::Ramp,
    diagnostic::Sources,
    formula::{Formula, Value},
    math::op::{MAX_RESULTS, Op},
    routine::{Routine, Table},
    types::{FunctionId, Type},
    value::{IrValue, Val},
};

/// An emitter that computes each operation at once. A [`Val`] is an index among all the results. It also
/// has the one gradient of the random formulas.
struct Numbers(Vec<f64>, Option<Arc<Ramp>>);

impl Numbers {
    fn of(&self, values: &[Val]) -> Vec<f64> {
        values
            .iter()
            .map(|value| self.0[value.0 as usize])
            .collect()
    }
}

impl Emit for Numbers {
    fn constant(&mut self, value: f64) -> Val {
        self.0.push(value);
        Val(self.0.len() as u32 - 1)
    }

    fn known(&self, value: Val) -> Option<f64> {
        Some(self.0[value.0 as usize])
    }

    fn op(&mut self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS] {
        op.evaluate(&self.of(args))
            .map(|result| self.constant(result))
    }

    fn routine(&mut self, routine: Routine, args: &[Val]) -> [Val; MAX_RESULTS] {
        routine
            .evaluate(&self.of(args))
            .map(|result| self.constant(result))
    }

    fn blend(&mut self, _: Option<usize>) -> Result<Blend, Refusal> {
        Ok(Blend::Stops(self.1.clone().expect("the formula has stops")))
    }

    fn table(&mut self, request: TableRequest) -> Result<Arc<Table>, Refusal> {
        let TableRequest::List(entries) = request else {
            panic!("the oracle has no {request:?}")
        };
        Ok(Table::list(entries))
    }
}

/// Where control goes after a step.
#[derive(PartialEq)]
enum Flow {
    Next,
    /// Out of the innermost loop.
    Break,
    /// To the end of the innermost loop's body, or else of the function.
    Skip,
}

/// The state of one pixel, during and after its run.
pub struct PixelRun<'a> {
    program: &'a Program,
    numbers: Numbers,
    /// The value in each slot of the program. One that has none reads as 0.
    slots: Vec<Option<IrValue>>,
    /// The iterations left for the loops that [`programs`] marks as having no visible bound.
    budget: f64,
    sources: &'a Sources,
    pub color: [u8; 3],
    pub printed: String,
}

impl<'a> PixelRun<'a> {
    /// Runs a formula for the centre of one pixel.
    pub fn run(formula: &'a Formula, column: u32, row: u32) -> Self {
        let program = &formula.0.instance.program;
        let view = formula.view();
        let point = view.point(column.into(), row.into());
        let inputs = [point.re, point.im, column.into(), row.into(), 0.0];

        // The random formulas read none of the predefined variables that are left without a value.
        let mut numbers = Numbers(
            Vec::new(),
            formula.0.instance.ramps.finished().next().cloned(),
        );
        let mut slots = vec![None; program.slots.len()];
        for (slot, variable) in slots.iter_mut().zip(PREDEFINED) {
            *slot = match variable.initial {
                Initial::Point => Some(IrValue::Pair(
                    [point.re, point.im].map(|part| numbers.constant(part)),
                )),
                Initial::Input(input) => input
                    .position()
                    .map(|k| IrValue::Single(numbers.constant(inputs[k]))),
                Initial::Mapping(field) => {
                    Some(IrValue::Single(numbers.constant(view.mapping().get(field))))
                }
                Initial::Constant(value) => Some(IrValue::Single(numbers.constant(value))),
                Initial::AutoFactor => Some(IrValue::Single(numbers.constant(1.0))),
                Initial::Seed => {
                    let seed = formula.0.instance.inputs.seed_hash();
                    Some(IrValue::Single(numbers.constant(seed)))
                }
                Initial::Pixel
                | Initial::SampleHash
                | Initial::SampleIndex
                | Initial::Depth
                | Initial::Frame
                | Initial::Time => None,
            };
        }

        let mut pixel = Self {
            program,
            numbers,
            slots,
            budget: formula.0.instance.limits.passes as f64,
            sources: &formula.0.sources,
            color: [0; 3],
            printed: String::new(),
        };
        for parameter in &program.parameters {
            pixel.call(parameter.value, &[], &parameter.slot.parts(&program.slots));
        }
        pixel.block(&program.body(program.formula()).body);
        pixel
    }

    /// Returns the number in a slot. A real has an imaginary part of 0.
    pub fn variable(&mut self, slot: Slot) -> Complex64 {
        let value = self.get(slot);
        let parts = self.numbers.of(value.parts());
        Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0))
    }

    fn get(&mut self, slot: Slot) -> IrValue {
        self.slots[slot.index()].clone().unwrap_or_else(|| {
            let zero = self.numbers.constant(0.0);
            if self.program.slots[slot.index()].kind == Type::Complex {
                IrValue::Pair([zero; 2])
            } else {
                IrValue::Single(zero)
            }
        })
    }

    /// Runs steps until one of them jumps.
    fn block(&mut self, steps: &[Step]) -> Flow {
        steps
            .iter()
            .map(|step| self.step(step))
            .find(|flow| *flow != Flow::Next)
            .unwrap_or(Flow::Next)
    }

    fn step(&mut self, step: &Step) -> Flow {
        match step {
            Step::Literal { to, value } => {
                self.slots[to.index()] = Some(match value {
                    Literal::Number(number) | Literal::Digits(number, _) => {
                        IrValue::Single(self.numbers.constant(*number))
                    }
                    Literal::Text(text) => IrValue::Text(text.clone()),
                    Literal::Function(function) => IrValue::Function(function.index()),
                    Literal::Zeros => IrValue::List(Table::zeros()),
                });
            }
            Step::Copy { to, from, .. } => self.slots[to.index()] = Some(self.get(*from)),
            Step::Apply {
                to, callee, args, ..
            } => {
                let kind = self.program.slots[to.index()].kind;
                let args: Vec<_> = args.iter().map(|&arg| self.get(arg)).collect();
                self.slots[to.index()] = match callee {
                    Callee::Builtin(_, define) => {
                        run_definition(*define, &mut self.numbers, &args).ok()
                    }
                    Callee::Array(op) => Some(self.on_array(*op, kind, &args)),
                    Callee::Host(_) => panic!("the oracle has no host functions"),
                };
            }
            Step::Call {
                to, function, args, ..
            } => self.call(*function, args, to),
            Step::If {
                condition,
                then,
                otherwise,
            } => {
                let holds = self.variable(*condition).re > 0.0;
                return self.block(if holds { then } else { otherwise });
            }
            Step::Loop(looping) => self.repeat(looping),
            Step::Break(..) => return Flow::Break,
            Step::Skip => return Flow::Skip,
            Step::Paint { color, .. } => {
                let paint = self.get(*color);
                if let [red, green, blue, takes_effect, _] = self.numbers.of(paint.parts())[..]
                    && takes_effect == 1.0
                {
                    self.color = [red, green, blue].map(|level| level as u8);
                }
            }
            Step::Print { items, .. } => {
                for &item in items {
                    self.print(item);
                }
            }
        }
        Flow::Next
    }

    /// Works out an operation whose result is a `kind`. Every change makes a new array, and nothing is done in place.
    ///
    /// Here an array's number is the count of reals in an element.
    fn on_array(&mut self, op: ArrayOp, kind: Type, args: &[IrValue]) -> IrValue {
        let width = kind.element().unwrap_or(kind).reals();
        let number = |value: &IrValue| self.numbers.of(value.parts())[0];
        let position = |array: &IrValue, index: &IrValue| {
            let index = number(index).trunc();
            let length = array.parts().len() / width;
            (0.0..length as f64)
                .contains(&index)
                .then(|| index as usize * width)
        };
        match (op, args) {
            (ArrayOp::Clear, [_, length]) => {
                let reals = number(length) as usize * width;
                IrValue::Array(width, vec![self.numbers.constant(0.0); reals].into())
            }
            (ArrayOp::Assign, [_, IrValue::List(list)]) => {
                let reals = list.cells().iter();
                IrValue::Array(
                    width,
                    reals.map(|&real| self.numbers.constant(real)).collect(),
                )
            }
            (ArrayOp::Assign, [_, source]) => source.clone(),
            (ArrayOp::Length, [IrValue::Array(width, parts)]) => {
                IrValue::Single(self.numbers.constant((parts.len() / width) as f64))
            }
            (ArrayOp::Read, [array, index]) => {
                let parts = match position(array, index) {
                    Some(first) => array.parts()[first..][..width].to_vec(),
                    None => vec![self.numbers.constant(f64::NAN); width],
                };
                match parts[..] {
                    [re, im] => IrValue::Pair([re, im]),
                    _ => IrValue::Single(parts[0]),
                }
            }
            (ArrayOp::Write, [array, index, value]) => {
                let mut parts = array.parts().to_vec();
                if let Some(first) = position(array, index) {
                    parts[first..][..width].copy_from_slice(value.parts());
                }
                IrValue::Array(width, parts.into())
            }
            _ => panic!("the oracle has no {op:?} of {args:?}"),
        }
    }

    fn repeat(&mut self, looping: &Loop) {
        // Proving which loops end is under test, so the formula's text tells which have a budget.
        let has_budget = self
            .sources
            .text(looping.span)
            .contains(programs::UNBOUNDED);
        while self.block(&looping.body) != Flow::Break {
            self.block(&looping.next);
            if has_budget {
                self.budget -= 1.0;
                if self.budget <= 0.0 {
                    break;
                }
            }
        }
    }

    fn call(&mut self, function: FunctionId, args: &[Slot], to: &[Slot]) {
        let function = &self.program.functions[function];
        // A call changes nothing but its results, so all slots are put back afterwards.
        let outside = self.slots.clone();
        for (parameter, &arg) in function.parameters.iter().zip(args) {
            self.slots[parameter.index()] = Some(self.get(arg));
        }
        self.block(&function.body);
        let results: Vec<_> = function
            .results
            .iter()
            .map(|&result| self.get(result))
            .collect();
        self.slots = outside;
        for (to, result) in to.iter().zip(results) {
            self.slots[to.index()] = Some(result);
        }
    }

    fn print(&mut self, item: Slot) {
        let text = match self.get(item) {
            IrValue::Text(text) => text.to_string(),
            IrValue::Pair(_) => Value::Complex(self.variable(item)).to_string(),
            _ => Value::Real(self.variable(item).re).to_string(),
        };
        self.printed += &text;
    }
}
