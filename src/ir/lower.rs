//! Runs through a checked program, keeping each slot's current value, and emits what each step computes.

use std::{cell::RefCell, sync::Arc};

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::{
    graph::{Graph, Kind, result},
    observe::{Site, Sites, output},
    simplify::{Builder, fuse_choices},
};
use crate::{
    Limits, Stop,
    builtins::{
        Refusal,
        routine::{Request, Routine, Table},
        value::{self, Emit, Type, Val, Value},
        variables::{Initial, Input, PREDEFINED},
    },
    check::tree::{Callee, Literal, Program, Slot, Step},
    diagnostic::{Failure, Span, error},
    limits::recurse,
    math::op::{MAX_RESULTS, Op},
};

/// The value of a parameter.
#[derive(Clone, Debug)]
pub enum Constant {
    Real(f64),
    Complex(Complex64),
    List(Arc<Table>),
}

/// Makes the tables that builtins ask for. That can take a run of the VM, so a later stage provides it.
pub trait Tables {
    fn table(&self, request: Request) -> Result<Arc<Table>, Refusal>;
}

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub program: &'a Program,
    /// If it has a parameter, that is the pixel's point.
    pub function: usize,
    /// The slots whose final values are wanted, after the [standard outputs](super::output).
    pub outputs: &'a [Slot],
    /// The values of the first parameters. The later ones do not exist yet.
    pub parameters: &'a [Constant],
    /// x0, y0, x1, y1, width and height. Without them there is no pixel either.
    pub mapping: Option<[f64; 6]>,
    pub frame: f64,
    pub time: f64,
    pub is_traced: bool,
    pub tables: &'a dyn Tables,
    pub limits: &'a Limits,
    pub stop: &'a Stop,
}

pub struct Lowered {
    pub graph: Graph,
    pub sites: Vec<Site>,
    /// The first output, if it is a list.
    pub list: Option<Arc<Table>>,
}

/// Variables that no formula can name. Their slots follow the program's.
#[derive(Clone, Copy)]
pub(super) enum Hidden {
    /// The site of the first loop that ran out of passes, or 0.
    Overrun,
    /// The site of the last `set_color` that was refused, or 0.
    Rejected,
    Red,
    Green,
    Blue,
    /// Passes left for loops that do not visibly end.
    Fuel,
    /// The site of the `break` that was taken.
    Cause,
    HasSeenNan,
    /// The rest of the current body is not to run.
    Skipping,
    Breaking,
}

impl Hidden {
    /// Those that outlast a loop or a function.
    pub const LASTING: [Self; 8] = [
        Self::Overrun,
        Self::Rejected,
        Self::Red,
        Self::Green,
        Self::Blue,
        Self::Fuel,
        Self::Cause,
        Self::HasSeenNan,
    ];
}

pub(super) struct Lowering<'a> {
    pub job: Job<'a>,
    pub builder: Builder,
    pub sites: Sites,
    /// A map, because each parameter is a job of its own that touches few of the program's slots.
    pub values: FxHashMap<Slot, Value>,
    /// Each write to a variable, with the value it replaced, so that a branch can be undone.
    pub trail: Vec<(Slot, Option<Value>)>,
    pub work: usize,
}

pub(super) type Done<T = ()> = Result<T, Failure>;

pub fn lower(job: Job) -> Done<Lowered> {
    let mut this = Lowering {
        job,
        builder: Builder::new(),
        sites: Sites::default(),
        values: FxHashMap::default(),
        trail: Vec::new(),
        work: 0,
    };
    let point = this.bind_globals();
    let function = &job.program.functions[job.function];
    if let Some(&parameter) = function.parameters.first() {
        this.set(parameter, point);
    }
    this.block(&function.body)?;

    let mut outputs: Vec<_> =
        Hidden::LASTING[..output::PACKED].iter().map(|&slot| this.hidden(slot)).collect();
    outputs.push(this.builder.one(Op::PackColor, &output::COLOR.map(|k| outputs[k])));
    let mut list = None;
    for &slot in job.outputs {
        match this.get(slot) {
            Value::List(table) => list = Some(table),
            value => outputs.extend(value.parts()),
        }
    }
    let mut graph = Graph { outputs, ..this.builder.graph };
    fuse_choices(&mut graph);
    Ok(Lowered { graph, sites: this.sites.into_list(), list })
}

impl Emit for Lowering<'_> {
    fn constant(&mut self, value: f64) -> Val {
        self.builder.constant(value)
    }

    fn known(&self, value: Val) -> Option<f64> {
        self.builder.graph.known(value)
    }

    fn op(&mut self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS] {
        self.work += 1;
        self.builder.op(op, args)
    }

    fn routine(&mut self, routine: Routine, args: &[Val]) -> [Val; MAX_RESULTS] {
        self.builder.routine(routine, args)
    }

    fn table(&mut self, request: Request) -> Result<Arc<Table>, Refusal> {
        self.job.tables.table(request)
    }
}

impl Lowering<'_> {
    /// Returns the pixel's point.
    fn bind_globals(&mut self) -> Value {
        let job = self.job;
        let [re, im, column, row] = Input::ALL.map(|input| {
            result(
                self.builder.pinned(
                    Kind::Input(input),
                    Vec::new(),
                    matches!(input, Input::Column | Input::Row),
                ),
                0,
            )
        });
        for (slot, variable) in (0..).map(Slot).zip(PREDEFINED) {
            let value = match (variable.initial, job.mapping) {
                (Initial::Constant(value), _) => Some(Value::Single(self.constant(value))),
                (Initial::Frame, _) => Some(Value::Single(self.constant(job.frame))),
                (Initial::Time, _) => Some(Value::Single(self.constant(job.time))),
                (_, None) => None,
                (Initial::Point, _) => Some(Value::Pair([re, im])),
                (Initial::Input(input), _) => Some(Value::Single([re, im, column, row][input as usize])),
                (Initial::Mapping(k), Some(mapping)) => Some(Value::Single(self.constant(mapping[k]))),
                (Initial::Pixel, Some(mapping)) => {
                    let width = self.constant(mapping[4]);
                    Some(Value::Single(self.builder.one(Op::MulAdd, &[row, width, column])))
                }
            };
            self.values.extend(value.map(|value| (slot, value)));
        }
        for (parameter, value) in job.program.parameters.iter().zip(job.parameters) {
            let value = match value {
                Constant::Real(x) => Value::Single(self.constant(*x)),
                Constant::Complex(z) => Value::Pair([z.re, z.im].map(|part| self.constant(part))),
                Constant::List(table) => Value::List(table.clone()),
            };
            self.values.insert(parameter.slot, value);
        }
        self.set_constant(Hidden::Fuel, job.limits.passes as f64);
        Value::Pair([re, im])
    }

    pub fn slot(&self, hidden: Hidden) -> Slot {
        Slot((self.job.program.slots.len() + hidden as usize) as u32)
    }

    pub fn hidden(&mut self, hidden: Hidden) -> Val {
        self.get(self.slot(hidden)).parts()[0]
    }

    pub fn set_hidden(&mut self, hidden: Hidden, value: Val) {
        self.set(self.slot(hidden), Value::Single(value));
    }

    pub fn set_constant(&mut self, hidden: Hidden, value: f64) {
        let value = self.constant(value);
        self.set_hidden(hidden, value);
    }

    /// A variable that has not been written is 0.
    pub fn get(&mut self, slot: Slot) -> Value {
        self.values.get(&slot).cloned().unwrap_or_else(|| {
            let zero = self.constant(0.0);
            let is_complex =
                self.job.program.slots.get(slot.index()).is_some_and(|info| info.kind == Type::Complex);
            if is_complex { Value::Pair([zero; 2]) } else { Value::Single(zero) }
        })
    }

    /// [`get`](Self::get), unless the slot is a global that has no value at this time.
    fn read(&mut self, slot: Slot, span: Span) -> Done<Value> {
        if !self.values.contains_key(&slot) {
            if let Some(variable) = PREDEFINED.get(slot.index()) {
                let name = if variable.name.is_empty() { "expw" } else { variable.name };
                let message =
                    format!("`{name}` has no value here: this is worked out once, before there are pixels");
                return Err(error(span, message).into());
            }
            let later = &self.job.program.parameters[self.job.parameters.len()..];
            if let Some(parameter) = later.iter().find(|parameter| parameter.slot == slot) {
                let problem = error(span, format!("`{}` has no value yet", parameter.name));
                return Err(problem.hint("a parameter can use only the parameters above it").into());
            }
        }
        Ok(self.get(slot))
    }

    fn read_all(&mut self, slots: &[Slot], span: Span) -> Done<Vec<Value>> {
        slots.iter().map(|&slot| self.read(slot, span)).collect()
    }

    pub fn set(&mut self, slot: Slot, value: Value) {
        let old = self.values.insert(slot, value);
        if self.job.program.slots.get(slot.index()).is_none_or(|info| info.is_variable) {
            self.trail.push((slot, old));
        }
    }

    /// Undoes the writes since the trail had this length. Returns each variable's last value, by slot.
    pub fn undo(&mut self, length: usize) -> Vec<(Slot, Value)> {
        let mut written = Vec::new();
        for (slot, old) in self.trail.drain(length..).rev() {
            let new = match old {
                Some(old) => self.values.insert(slot, old),
                None => self.values.remove(&slot),
            };
            written.extend(new.map(|new| (slot, new)));
        }
        written.sort_by_key(|(slot, _)| *slot);
        written.dedup_by_key(|(slot, _)| *slot);
        written
    }

    /// Counts work against the limit, and looks at the clock.
    pub fn spend(&mut self, work: usize) -> Done {
        self.work += work;
        let limit = self.job.limits.operations;
        if self.work > limit {
            let span = self.job.program.functions[self.job.function].span;
            return Err(error(span, format!("this takes more than the limit of {limit} operations")).into());
        }
        Ok(self.job.stop.check()?)
    }

    pub fn step(&mut self, step: &Step) -> Done {
        match step {
            Step::Literal { to, value } => {
                let value = match value {
                    Literal::Number(number) => Value::Single(self.constant(*number)),
                    Literal::Text(text) => Value::Text(text.clone()),
                    Literal::Function(function) => Value::Function(*function),
                };
                self.set(*to, value);
            }
            Step::Copy { to, from, span } => {
                let value = self.read(*from, *span)?;
                self.set(*to, value);
            }
            Step::Apply { to, callee, args, span } => {
                let args = self.read_all(args, *span)?;
                let value = self.apply(callee, &args, *span)?;
                self.watch_for_nan(&value, *span)?;
                self.set(*to, value);
            }
            Step::Call { to, function, args, span } => {
                let args = self.read_all(args, *span)?;
                recurse(|| self.inline(*function, args, to))?;
            }
            Step::If { condition, then, otherwise } => {
                let condition = self.get(*condition).parts()[0];
                self.branch(condition, |this| this.block(then), |this| this.block(otherwise))?;
            }
            Step::Loop(inner) => recurse(|| self.repeat(inner))?,
            Step::Break(span) => {
                self.note_cause(*span);
                self.set_constant(Hidden::Breaking, 1.0);
                self.set_constant(Hidden::Skipping, 1.0);
            }
            Step::Skip => self.set_constant(Hidden::Skipping, 1.0),
            Step::Paint { color, span } => self.paint(*color, *span),
            Step::Print { file, items, span } => {
                let items = self.read_all(items, *span)?;
                self.print(file.clone(), &items);
            }
        }
        Ok(())
    }

    fn apply(&mut self, callee: &Callee, args: &[Value], span: Span) -> Done<Value> {
        self.spend(0)?;
        match callee {
            Callee::Builtin(_, form) => {
                (form.define)(value::Builder(&RefCell::new(self)), args).map_err(|refusal| match refusal {
                    Refusal::Because(reason) => error(span, reason).into(),
                    Refusal::Failed(failure) => failure,
                })
            }
            Callee::Host(function) => {
                let parts: Vec<_> = args.iter().flat_map(Value::parts).copied().collect();
                let [re, im, ..] = self.routine(Routine::Host(function.clone()), &parts);
                Ok(if function.is_complex { Value::Pair([re, im]) } else { Value::Single(re) })
            }
        }
    }

    fn inline(&mut self, function: usize, args: Vec<Value>, to: &[Slot]) -> Done {
        let (function, start) = (&self.job.program.functions[function], self.trail.len());
        for (&parameter, arg) in function.parameters.iter().zip(args) {
            self.set(parameter, arg);
        }
        self.block(&function.body)?;
        let results: Vec<_> = function.results.iter().map(|&result| self.get(result)).collect();
        // The function's variables go back to 0 for its next call.
        let lasting = self.slot(Hidden::Overrun)..self.slot(Hidden::Skipping);
        let kept: Vec<_> = self.undo(start).into_iter().filter(|(slot, _)| lasting.contains(slot)).collect();
        for (slot, value) in kept.into_iter().chain(to.iter().copied().zip(results)) {
            self.set(slot, value);
        }
        Ok(())
    }
}
