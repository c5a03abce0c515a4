//! Runs through a checked program, keeping each slot's current value, and emits what each step
//! computes.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{
    array_plan::ArrayPlan,
    exact::Exact,
    graph::{Graph, result},
    job::Job,
    simplify::fuse_choices,
    site::{Site, output},
    slopes::{Refused, differentiate},
    state::{Done, Hidden, Lowering},
};
use crate::{
    builtins::{
        Emit, Refusal, run_definition,
        variables::{AUTO_FACTOR, PREDEFINED},
    },
    check::tree::{Callee, Literal, Slot, Step},
    diagnostic::{Failure, Problem, Span, error},
    limits::recurse,
    math::op::Op,
    routine::{Routine, Table},
    types::{FunctionId, Type},
    value::{IrValue, Val},
};

/// The result of a [`Job`].
pub struct Lowered {
    pub graph: Graph,
    /// The sites that the graph names, by their numbers.
    pub sites: Vec<Site>,
    /// The value of the job's output, if that is a list. A list is no output of the graph.
    pub list: Option<Arc<Table>>,
    /// Present unless the job was for doubles.
    pub exact: Option<Exact>,
}

/// Makes the graph of a job.
///
/// Some errors depend on values: `list($s)` needs a known `$s`, and code that is never reached needs
/// nothing. Whether a loop was short enough to unroll must not decide them. So on such an error,
/// lowering starts again and runs the loops that it depends on to their end. Only an error that
/// survives this is reported. It also starts again whenever it has to change its [`ArrayPlan`].
pub fn lower(job: Job) -> Done<Lowered> {
    let mut evaluated_loops = FxHashSet::default();
    let mut earlier_problems: Option<Vec<Problem>> = None;
    let mut plan = ArrayPlan::default();
    loop {
        let mut attempt = Lowering::new(job, &evaluated_loops, plan);
        let outcome = attempt.run();
        plan = std::mem::take(&mut attempt.arrays.plan);
        let problems = match outcome {
            Ok(exports) => return attempt.finish(exports),
            Err(_) if attempt.arrays.is_replanned => continue,
            Err(Failure::Problems(problems)) => problems,
            Err(other) => return Err(other),
        };

        // If running the loops has only led to the limit, the first error is the one to mend.
        let limit = job.limits.operations;
        if attempt.work > limit
            && let Some(earlier) = earlier_problems
        {
            let hint = format!(
                "the loops that lead here could not be followed within the limit of {limit} operations"
            );
            let hinted = earlier.into_iter().map(|problem| problem.hint(&hint));
            return Err(Failure::Problems(hinted.collect()));
        }

        // Each further attempt runs more loops than the last, so the attempts come to an end.
        let suspects = attempt.suspects;
        if suspects.iter().all(|span| evaluated_loops.contains(span)) {
            return Err(Failure::Problems(problems));
        }
        evaluated_loops.extend(suspects);
        earlier_problems = Some(problems);
    }
}

impl Lowering<'_> {
    /// Lowers the function, and returns the values of the job's exports.
    fn run(&mut self) -> Done<Vec<Val>> {
        let point = self.bind_globals()?;
        let function = &self.job.program.functions[self.job.function];
        if let Some(&parameter) = function.parameters.first() {
            self.set(parameter, point);
        }
        self.make_early_arrays()?;
        self.block(&function.body)?;
        let exports = self.exports();
        let checked = self.calls.check(&self.builder.graph, &self.job);
        checked.map_err(|Refused { slope, problem }| {
            self.refuse(problem, &[IrValue::Single(result(slope, 0))])
        })?;
        Ok(exports)
    }

    /// Collects the outputs, once the function has been lowered.
    fn finish(mut self, exports: Vec<Val>) -> Done<Lowered> {
        // The standard outputs. `PACKED` is the one that is not overwritten.
        let color = Hidden::COLOR.map(|level| self.hidden(level));
        let packed = self.builder.one(Op::PackColor, &color);
        let mut outputs = vec![packed; output::VARIABLES];
        outputs[output::OVERRUN] = self.hidden(Hidden::Overrun);
        outputs[output::ALPHA] = self.hidden(Hidden::Alpha);
        outputs[output::REJECTED] = self.hidden(Hidden::Rejected);
        for (position, level) in output::COLOR.into_iter().zip(color) {
            outputs[position] = level;
        }

        // Those that the job asked for.
        let mut list = None;
        for &slot in self.job.outputs {
            match self.get(slot) {
                IrValue::List(table) => list = Some(table),
                value => outputs.extend(value.parts()),
            }
        }
        outputs.extend(exports);
        if self.job.counts_iterations() {
            outputs.push(self.hidden(Hidden::LongestRun));
        }

        self.builder.graph.outputs = outputs;
        let mut builder = differentiate(self.builder, &self.job)?;
        fuse_choices(&mut builder.graph);
        Ok(Lowered {
            graph: builder.graph,
            sites: self.sites.into_list(),
            list,
            exact: builder.exact,
        })
    }

    /// Returns an error that is provisional: see [`lower`]. Running a loop at compile time may yet
    /// make `values` known, or show that this place is not reached.
    pub fn refuse(&mut self, problem: Problem, values: &[IrValue]) -> Failure {
        let parts = values.iter().flat_map(IrValue::parts);
        let conditions = self.builder.facts.iter().map(|fact| &fact.condition);
        self.suspects = self.builder.graph.loops_behind(parts.chain(conditions));
        problem.into()
    }

    /// Works like [`get`](Self::get), but fails for a slot that has no value in this job.
    fn read(&mut self, slot: Slot, span: Span) -> Done<IrValue> {
        if slot == Slot::predefined(AUTO_FACTOR) {
            return Ok(IrValue::Single(
                self.constant(self.job.auto_factors.of(span)),
            ));
        }
        if !self.values.contains_key(&slot)
            && let Some(problem) = self.why_unset(slot, span)
        {
            return Err(self.refuse(problem, &[]));
        }
        Ok(self.get(slot))
    }

    /// Words the error of reading a slot that has no value. `None` for a variable, which starts at 0.
    fn why_unset(&self, slot: Slot, span: Span) -> Option<Problem> {
        if let Some(variable) = PREDEFINED.get(slot.index()) {
            let name = variable.label();
            let message = format!(
                "`{name}` has no value here: this is worked out once, before there are pixels"
            );
            return Some(error(span, message));
        }

        let program = self.job.program;
        let mut later = program.parameters[self.job.parameters.len()..].iter();
        if let Some(parameter) =
            later.find(|later| later.slot.parts(&program.slots).contains(&slot))
        {
            let problem = error(span, format!("`{}` has no value yet", parameter.name));
            return Some(problem.hint("a parameter can use only the parameters above it"));
        }

        (program.slots[slot.index()].kind == Type::List).then(|| {
            error(
                span,
                "this list has no value: it is named in a condition that is never tested",
            )
            .hint("name it in a statement of its own, outside all branches and loops")
        })
    }

    fn read_all(&mut self, slots: &[Slot], span: Span) -> Done<Vec<IrValue>> {
        slots.iter().map(|&slot| self.read(slot, span)).collect()
    }

    /// Lowers one step. No pixel may be skipping: [`block`](Self::block) sees to that.
    pub fn step(&mut self, step: &Step) -> Done {
        self.steps += 1;
        match step {
            Step::Literal { to, value } => {
                let value = self.literal(value);
                self.set(*to, value);
            }
            Step::Copy { to, from, span } => {
                let value = self.read(*from, *span)?;
                self.check_made_in_time(*to, &value, *span)?;
                self.set(*to, value);
            }
            Step::Apply {
                to,
                callee,
                args,
                span,
            } => {
                let slots = args;
                let args = self.read_all(slots, *span)?;
                self.span = *span;
                let first_new = self.builder.graph.nodes.next_key();
                let value = self.apply(callee, slots, &args, *span)?;
                self.calls
                    .note(&self.builder.graph, first_new, callee, *span);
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
                self.span = *span;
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

    fn literal(&mut self, literal: &Literal) -> IrValue {
        match literal {
            Literal::Number(number) => IrValue::Single(self.constant(*number)),
            Literal::Digits(number, digits) => {
                IrValue::Single(self.builder.digits(*number, digits))
            }
            Literal::Text(text) => IrValue::Text(text.clone()),
            Literal::Function(function) => IrValue::Function(function.index()),
            Literal::Zeros => IrValue::List(Table::zeros()),
        }
    }

    /// Emits a call of a builtin or of the host's function, or an operation on an array. `args` are the values of `slots`.
    fn apply(
        &mut self,
        callee: &Callee,
        slots: &[Slot],
        args: &[IrValue],
        span: Span,
    ) -> Done<IrValue> {
        // A builtin's operations are counted as it emits them, but it cannot be stopped half way.
        self.spend(0)?;
        match callee {
            Callee::Builtin(_, define) => {
                let value = run_definition(*define, self, args);
                value.map_err(|refusal| match refusal {
                    Refusal::Because(reason) => self.refuse(error(span, reason), args),
                    Refusal::Failed(failure) => failure,
                })
            }
            Callee::Array(op) => self.on_array(*op, slots, args),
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

    /// In a program for more digits, notes where a builtin's new nodes were written, and what a list
    /// was made of if its table cannot hold that.
    fn note_origin(&mut self, result: &IrValue, args: &[IrValue]) {
        let Some(exact) = &mut self.builder.exact else {
            return;
        };
        let graph = &self.builder.graph;
        exact.spans.resize(graph.nodes.len(), self.span);
        if let IrValue::List(list) = result {
            let parts: Vec<_> = args.iter().flat_map(IrValue::parts).copied().collect();
            if !exact.is_rounded(list) && parts.iter().any(|&part| graph.known(part).is_none()) {
                let (entries, _) = parts.as_chunks();
                exact.lists.push((list.clone(), entries.into()));
            }
        }
    }

    /// Lowers the body of one of the program's functions in place, and puts its results in `to`.
    pub fn inline(&mut self, function: FunctionId, args: Vec<IrValue>, to: &[Slot]) -> Done {
        let call = self.arrays.enter(function, self.span, self.builder.block);
        let function = &self.job.program.functions[function];
        let trail = self.trail.len();
        let lists = self.lists.len();
        for (&parameter, arg) in function.parameters.iter().zip(args) {
            self.set(parameter, arg);
        }
        self.make_early_arrays()?;
        self.block(&function.body)?;
        let results: Vec<_> = function
            .results
            .iter()
            .map(|&result| self.get(result))
            .collect();

        // All is undone, so that the function's variables start at 0 in its next call, and a `return`
        // skips nothing of the caller. Only the pixel's own records outlast the call.
        self.arrays.leave(call, &results);
        for list in self.lists.drain(lists..) {
            self.values.remove(&list);
        }
        let lasting = [Hidden::OF_BUDGET, Hidden::OF_TRACING, Hidden::OF_COUNTING].concat();
        for (slot, value) in self.undo(trail) {
            if lasting.iter().any(|&hidden| self.slot(hidden) == slot) {
                self.set(slot, value);
            }
        }

        for (&slot, value) in to.iter().zip(results) {
            self.set(slot, value);
        }
        Ok(())
    }
}
