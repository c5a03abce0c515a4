//! Runs through a checked program, keeping each slot's current value, and emits what each step computes.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{
    exact::Exact,
    graph::Graph,
    job::{Arithmetic, Constant, Job},
    simplify::{GraphBuilder, fuse_choices},
    site::{Site, output},
    state::{Done, Hidden, Lowering},
};
use crate::{
    builtins::{
        Emit, Refusal, run_definition,
        variables::{Initial, PREDEFINED},
    },
    check::tree::{Callee, Literal, Slot, Step},
    diagnostic::{Failure, Problem, Span, error},
    limits::recurse,
    math::op::Op,
    routine::{Routine, Table},
    types::Type,
    value::{IrValue, VmInput},
};

pub struct Lowered {
    pub graph: Graph,
    pub sites: Vec<Site>,
    /// `list` is the first output, if it is a list.
    pub list: Option<Arc<Table>>,
    pub exact: Option<Exact>,
}

/// Some errors depend on values: `list($s)` needs a known `$s`, and code that is never reached needs nothing. Whether
/// a loop was short enough to unroll must not decide them. So on such an error, lowering starts again and runs the
/// loops that it depends on to their end. Only an error that survives this is reported.
pub fn lower(job: Job) -> Done<Lowered> {
    let (mut evaluated_loops, mut earlier) = (FxHashSet::default(), None::<Vec<Problem>>);
    loop {
        let mut this = Lowering::new(job, &evaluated_loops);
        let problems = match this.run() {
            Ok(()) => return Ok(this.finish()),
            Err(Failure::Problems(problems)) => problems,
            Err(other) => return Err(other),
        };
        let (limit, known) = (job.limits.operations, evaluated_loops.len());
        if let Some(earlier) = earlier.filter(|_| this.work > limit) {
            let hint = format!(
                "the loops that lead here could not be followed within the limit of {limit} operations"
            );
            return Err(Failure::Problems(
                earlier
                    .into_iter()
                    .map(|problem| problem.hint(&hint))
                    .collect(),
            ));
        }
        let suspects = this.suspects;
        evaluated_loops.extend(suspects);
        if evaluated_loops.len() == known {
            return Err(Failure::Problems(problems));
        }
        earlier = Some(problems);
    }
}

impl Lowering<'_> {
    fn run(&mut self) -> Done {
        let (point, function) = (
            self.bind_globals()?,
            &self.job.program.functions[self.job.function],
        );
        if let Some(&parameter) = function.parameters.first() {
            self.set(parameter, point);
        }
        self.block(&function.body)
    }

    fn finish(mut self) -> Lowered {
        let color = Hidden::COLOR.map(|level| self.hidden(level));
        let mut outputs = vec![self.builder.one(Op::PackColor, &color); output::VARIABLES];
        outputs[output::OVERRUN] = self.hidden(Hidden::Overrun);
        outputs[output::ALPHA] = self.hidden(Hidden::Alpha);
        outputs[output::REJECTED] = self.hidden(Hidden::Rejected);
        output::COLOR
            .into_iter()
            .zip(color)
            .for_each(|(position, level)| outputs[position] = level);
        let mut list = None;
        for &slot in self.job.outputs {
            match self.get(slot) {
                IrValue::List(table) => list = Some(table),
                value => outputs.extend(value.parts()),
            }
        }
        if self.job.counts_iterations() {
            outputs.push(self.hidden(Hidden::LongestRun));
        }
        let mut graph = Graph {
            outputs,
            ..self.builder.graph
        };
        fuse_choices(&mut graph);
        Lowered {
            graph,
            sites: self.sites.into_list(),
            list,
            exact: self.builder.exact,
        }
    }

    /// Returns an error that stands only if `values` are still unknown, and this place is still reached, once the loops
    /// before it have been run.
    fn refuse(&mut self, problem: Problem, values: &[IrValue]) -> Failure {
        let conditions = self.builder.facts.iter().map(|(condition, _)| condition);
        self.suspects = self
            .builder
            .graph
            .loops_behind(values.iter().flat_map(IrValue::parts).chain(conditions));
        problem.into()
    }

    /// Returns the pixel's point.
    fn bind_globals(&mut self) -> Done<IrValue> {
        let job = self.job;
        let [re, im, column, row, sample] =
            VmInput::OF_PIXEL.map(|input| self.builder.input(input));
        let is_scatter = job
            .program
            .scatter
            .is_some_and(|scatter| scatter.body == job.function);
        let index = is_scatter.then(|| self.builder.input(VmInput::SAMPLE_INDEX));
        for (slot, variable) in (0..).map(Slot).zip(PREDEFINED) {
            let value = match (variable.initial, job.mapping) {
                (Initial::Constant(value), _) => Some(IrValue::Single(self.constant(value))),
                (Initial::Frame, _) => {
                    Some(IrValue::Single(self.constant(job.inputs.frame.into())))
                }
                (Initial::Time, _) => Some(IrValue::Single(self.constant(job.inputs.time))),
                (Initial::Depth, _) => Some(IrValue::Single(self.constant(job.depth))),
                (Initial::AutoFactor, _) => Some(IrValue::Single(self.constant(job.auto_factor))),
                (Initial::SampleIndex, _) => index.map(IrValue::Single),
                (_, None) => None,
                (Initial::Point, _) => Some(IrValue::Pair([re, im])),
                (Initial::Input(input), _) => Some(IrValue::Single(self.builder.input(input))),
                (Initial::Mapping(k), Some(mapping)) => {
                    Some(IrValue::Single(match job.arithmetic {
                        Arithmetic::Exact { edges: Some(edges) } if k < edges.len() => {
                            self.builder.digits(mapping[k], &edges[k])
                        }
                        _ => self.constant(mapping[k]),
                    }))
                }
                (Initial::SampleHash, _) => {
                    let [low, high] =
                        [job.inputs.seed & u64::from(u32::MAX), job.inputs.seed >> 32]
                            .map(|half| self.constant(half as f64));
                    let place = index.map_or(vec![sample, row, column], |index| vec![index]);
                    let parts = [high].into_iter().chain(place);
                    Some(IrValue::Single(parts.fold(low, |hash, part| {
                        self.builder.one(Op::Hash, &[hash, part])
                    })))
                }
                (Initial::Pixel, Some(mapping)) => {
                    let width = self.constant(mapping[4]);
                    Some(IrValue::Single(
                        self.builder.one(Op::MulAdd, &[row, width, column]),
                    ))
                }
            };
            self.values.extend(value.map(|value| (slot, value)));
        }
        self.set_constant(Hidden::Fuel, job.limits.passes as f64);
        self.set_constant(Hidden::Alpha, 255.0);
        for (parameter, values) in job.program.parameters.iter().zip(job.parameters) {
            let slots = parameter.slot.parts(&job.program.slots);
            if job.arithmetic != Arithmetic::Doubles {
                self.inline(parameter.value, Vec::new(), &slots)?;
                // It is a global: it has the whole budget, and outlives the calls that follow.
                self.set_constant(Hidden::Fuel, job.limits.passes as f64);
                self.lists.clear();
                continue;
            }
            for (slot, value) in slots.into_iter().zip(values) {
                let value = match value {
                    Constant::Real(x) => IrValue::Single(self.constant(*x)),
                    Constant::Complex(z) => {
                        IrValue::Pair([z.re, z.im].map(|part| self.constant(part)))
                    }
                    Constant::List(table) => IrValue::List(table.clone()),
                };
                self.values.insert(slot, value);
            }
        }
        Ok(IrValue::Pair([re, im]))
    }

    /// Works like [`get`](Self::get), unless the slot is a global or a list that has no value at this time.
    fn read(&mut self, slot: Slot, span: Span) -> Done<IrValue> {
        if let Some(value) = self.values.get(&slot) {
            return Ok(value.clone());
        }
        let program = self.job.program;
        let mut later = program.parameters[self.job.parameters.len()..].iter();
        let later = later.find(|later| later.slot.parts(&program.slots).contains(&slot));
        let problem = match (PREDEFINED.get(slot.index()), later) {
            (Some(variable), _) => {
                let name = variable.label();
                error(
                    span,
                    format!(
                        "`{name}` has no value here: this is worked out once, before there are pixels"
                    ),
                )
            }
            (_, Some(parameter)) => error(span, format!("`{}` has no value yet", parameter.name))
                .hint("a parameter can use only the parameters above it"),
            _ if program.slots[slot.index()].kind == Type::List => error(
                span,
                "this list has no value: it is named in a condition that is never tested",
            )
            .hint("name it in a statement of its own, outside all branches and loops"),
            _ => return Ok(self.get(slot)),
        };
        Err(self.refuse(problem, &[]))
    }

    fn read_all(&mut self, slots: &[Slot], span: Span) -> Done<Vec<IrValue>> {
        slots.iter().map(|&slot| self.read(slot, span)).collect()
    }

    pub fn step(&mut self, step: &Step) -> Done {
        self.steps += 1;
        match step {
            Step::Literal { to, value } => {
                let value = match value {
                    Literal::Number(number) => IrValue::Single(self.constant(*number)),
                    Literal::Digits(number, digits) => {
                        IrValue::Single(self.builder.digits(*number, digits))
                    }
                    Literal::Text(text) => IrValue::Text(text.clone()),
                    Literal::Function(function) => IrValue::Function(*function),
                    Literal::Zeros => IrValue::List(Table::zeros()),
                };
                self.set(*to, value);
            }
            Step::Copy { to, from, span } => {
                let value = self.read(*from, *span)?;
                self.set(*to, value);
            }
            Step::Apply {
                to,
                callee,
                args,
                span,
            } => {
                let args = self.read_all(args, *span)?;
                self.span = *span;
                let value = self.apply(callee, &args, *span)?;
                self.note_origin(&value, &args);
                self.note_color_arguments(callee, &args, &value, *span);
                self.watch_for_nan(&value, *span)?;
                self.set(*to, value);
            }
            Step::Call {
                to,
                function,
                args,
                span,
            } => {
                let args = self.read_all(args, *span)?;
                recurse(|| self.inline(*function, args, to))?;
            }
            Step::If {
                condition,
                then,
                otherwise,
            } => {
                let condition = self.get(*condition).parts()[0];
                self.branch(
                    condition,
                    |this| this.block(then),
                    |this| this.block(otherwise),
                )?;
            }
            Step::Loop(inner) => recurse(|| self.looping(inner))?,
            Step::Break(span, cause) => {
                self.note_cause(*span, *cause);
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

    fn apply(&mut self, callee: &Callee, args: &[IrValue], span: Span) -> Done<IrValue> {
        self.spend(0)?;
        match callee {
            Callee::Builtin(_, define) => {
                let value = run_definition(*define, self, args);
                value.map_err(|refusal| match refusal {
                    Refusal::Because(reason) => self.refuse(error(span, reason), args),
                    Refusal::Failed(failure) => failure,
                })
            }
            Callee::Host(function) => {
                let parts: Vec<_> = args.iter().flat_map(IrValue::parts).copied().collect();
                let [re, im, ..] = self.routine(Routine::Host(function.clone()), &parts);
                Ok(if function.is_complex {
                    IrValue::Pair([re, im])
                } else {
                    IrValue::Single(re)
                })
            }
        }
    }

    /// Notes what an exact program remembers of a builtin's result.
    fn note_origin(&mut self, result: &IrValue, args: &[IrValue]) {
        let GraphBuilder {
            graph,
            exact: Some(exact),
            ..
        } = &mut self.builder
        else {
            return;
        };
        exact.spans.resize(graph.nodes.len(), self.span);
        if let IrValue::List(list) = result {
            let parts: Vec<_> = args.iter().flat_map(IrValue::parts).copied().collect();
            if !exact.is_rounded(list) && parts.iter().any(|&part| graph.known(part).is_none()) {
                exact.lists.push((list.clone(), parts));
            }
        }
    }

    fn inline(&mut self, function: usize, args: Vec<IrValue>, to: &[Slot]) -> Done {
        let (function, start, lists) = (
            &self.job.program.functions[function],
            self.trail.len(),
            self.lists.len(),
        );
        for (&parameter, arg) in function.parameters.iter().zip(args) {
            self.set(parameter, arg);
        }
        self.block(&function.body)?;
        let results: Vec<_> = function
            .results
            .iter()
            .map(|&result| self.get(result))
            .collect();
        // The function's variables go back to 0 for its next call, and a `return` skips nothing of the caller.
        self.lists
            .drain(lists..)
            .for_each(|list| drop(self.values.remove(&list)));
        let lasting: Vec<_> = Hidden::OF_BUDGET
            .iter()
            .chain(&Hidden::OF_TRACING)
            .chain(&Hidden::OF_COUNTING)
            .map(|&hidden| self.slot(hidden))
            .collect();
        for (slot, value) in self.undo(start) {
            if lasting.contains(&slot) {
                self.set(slot, value);
            }
        }
        to.iter()
            .zip(results)
            .for_each(|(&slot, value)| self.set(slot, value));
        Ok(())
    }
}
