//! What lowering keeps track of: the value that each variable has at the current point of the program.
//!
//! This is SSA construction in one iteration. A write is logged on a *trail*, as in a backtracking solver. After one
//! arm of a branch, undoing the trail both restores the variables for the other arm and lists those that need a phi.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    exact::Exact,
    graph::Kind,
    job::{Arithmetic, Job},
    simplify::GraphBuilder,
    site::{Site, Sites},
};
use crate::{
    builtins::{Emit, Refusal, TableRequest},
    check::tree::Slot,
    diagnostic::{Failure, Span, error},
    math::op::{MAX_RESULTS, Op},
    routine::{Routine, Table},
    types::Type,
    value::{IrValue, Val},
};

pub type Done<T = ()> = Result<T, Failure>;

/// Variables that no formula can name. Their slots follow the program's, and their order means nothing.
#[derive(Clone, Copy, PartialEq)]
pub enum Hidden {
    /// This is the slot of [`output::OVERRUN`](super::output::OVERRUN).
    Overrun,
    /// This is the slot of [`output::REJECTED`](super::output::REJECTED).
    Rejected,
    Red,
    Green,
    Blue,
    Alpha,
    /// This counts the iterations left for loops that do not visibly end.
    Fuel,
    /// In a trace, this is the site of the `break` that was taken.
    Cause,
    /// In a trace, this says whether the first NaN has been reported.
    HasSeenNan,
    /// When iterations are counted, those of the innermost counted loop that is running.
    CurrentRun,
    /// When iterations are counted, the most that a finished run has had.
    LongestRun,
    /// The rest of the current loop body or function is not to run.
    Skipping,
    /// The pixel leaves the innermost loop at its next exit. It is then skipping too.
    Breaking,
}

impl Hidden {
    pub const COLOR: [Self; 3] = [Self::Red, Self::Green, Self::Blue];
    /// `OF_PAINTING` holds the slots that a colour statement writes.
    pub const OF_PAINTING: [Self; 5] = [
        Self::Red,
        Self::Green,
        Self::Blue,
        Self::Alpha,
        Self::Rejected,
    ];
    /// `OF_BUDGET` holds the slots that a loop with a budget writes.
    pub const OF_BUDGET: [Self; 2] = [Self::Fuel, Self::Overrun];
    pub const OF_TRACING: [Self; 2] = [Self::Cause, Self::HasSeenNan];
    pub const OF_COUNTING: [Self; 2] = [Self::CurrentRun, Self::LongestRun];
    /// These slots hold 1 or 0.
    const FLAGS: [Self; 3] = [Self::HasSeenNan, Self::Skipping, Self::Breaking];
}

pub struct Lowering<'a> {
    pub job: Job<'a>,
    pub builder: GraphBuilder,
    pub sites: Sites,
    /// `values` is a map, because each parameter is a job of its own that touches few of the program's slots.
    pub values: FxHashMap<Slot, IrValue>,
    /// This holds each write to a variable, with the value it replaced.
    pub trail: Vec<(Slot, Option<IrValue>)>,
    /// `lists` holds the slots that have been given a list, which are not on the trail: a list has no phi.
    pub lists: Vec<Slot>,
    /// This is what counts against the limit on operations. Tracing adds to it.
    pub work: usize,
    /// This counts the steps of the checked program lowered so far. Tracing does not add to it, so it may steer the
    /// optimiser.
    pub steps: usize,
    /// The loops to run at compile time, because a fixed value depends on them.
    pub evaluated_loops: &'a FxHashSet<Span>,
    /// The loops whose iterations are counted.
    pub counted_loops: Vec<Span>,
    /// After a failure, these are the loops that it might not have happened without.
    pub suspects: Vec<Span>,
    /// This is the span of the builtin that is being applied.
    pub span: Span,
}

impl Emit for Lowering<'_> {
    fn constant(&mut self, value: f64) -> Val {
        self.builder.constant(value)
    }

    fn known(&self, value: Val) -> Option<f64> {
        self.builder
            .estimate(value)
            .filter(|estimate| !estimate.is_rough)
            .map(|estimate| estimate.value)
    }

    fn estimate(&self, value: Val) -> Option<f64> {
        self.builder.estimate(value).map(|estimate| estimate.value)
    }

    fn op(&mut self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS] {
        self.work += 1;
        self.builder.op(op, args)
    }

    fn routine(&mut self, routine: Routine, args: &[Val]) -> [Val; MAX_RESULTS] {
        let mut lists = self.builder.exact.iter().flat_map(|exact| &exact.lists);
        match lists.find(
            |(list, _)| matches!(&routine, Routine::Lookup(table) if Arc::ptr_eq(table, list)),
        ) {
            Some((_, parts)) => self.entry(&parts.clone(), args[0]),
            None => self.builder.routine(routine, args),
        }
    }

    fn rank(&mut self, value: Val) -> Val {
        if let Some((_, ranks)) = self.job.ranks.iter().find(|(span, _)| *span == self.span) {
            return self.builder.routine(Routine::Rank(ranks.clone()), &[value])[0];
        }
        self.builder.pinned(
            Kind::Record(self.sites.number(Site::Measure(self.span))),
            vec![value],
            false,
        );
        // Anything will do, but a constant could hide the code after it.
        self.builder.one(Op::Hash, &[value, value])
    }

    fn plot(&mut self, bin: Val, layer: Val, weight: Val) {
        let site = Site::Plot {
            span: self.span,
            layer: self.known(layer).map(|layer| layer as usize),
            is_positive: self.known(weight).is_some_and(|weight| weight >= 0.0),
        };
        self.work += 1;
        self.builder.pinned(
            Kind::Record(self.sites.number(site)),
            vec![bin, layer, weight],
            false,
        );
    }

    fn table(&mut self, request: TableRequest) -> Result<Arc<Table>, Refusal> {
        let is_rounded = matches!(request, TableRequest::Roots { .. } | TableRequest::ExpW(_));
        let table = self.job.tables.table(request)?;
        if let Some(exact) = self.builder.exact.as_mut().filter(|_| is_rounded) {
            exact.rounded.push((table.clone(), self.span));
        }
        Ok(table)
    }
}

impl<'a> Lowering<'a> {
    pub fn new(job: Job<'a>, evaluated_loops: &'a FxHashSet<Span>) -> Self {
        let (sites, values, trail, lists, suspects) = Default::default();
        let (mut builder, span) = (
            GraphBuilder::new(),
            job.program.functions[job.function].span,
        );
        builder.exact = (job.arithmetic != Arithmetic::Doubles).then(Exact::default);
        Self {
            job,
            builder,
            span,
            sites,
            values,
            trail,
            lists,
            work: 0,
            steps: 0,
            evaluated_loops,
            counted_loops: job.counted_loops(),
            suspects,
        }
    }

    /// Returns an entry of a list that has these parts, as a chain of choices.
    fn entry(&mut self, parts: &[Val], index: Val) -> [Val; MAX_RESULTS] {
        if let Some(index) = self
            .builder
            .graph
            .known(index)
            .filter(|&index| index >= 0.0)
            && let Some(&[re, im]) = parts.chunks(2).nth(index as usize)
        {
            return [re, im, im, im];
        }
        let missing = [self.constant(f64::NAN); 2];
        let choose = |builder: &mut GraphBuilder, bound: f64, op: Op, yes: &[Val], no: [Val; 2]| {
            let bound = builder.constant(bound);
            let is_below = builder.one(op, &[index, bound]);
            [0, 1].map(|k| builder.one(Op::Select, &[is_below, yes[k], no[k]]))
        };
        let entries = parts.chunks(2).enumerate().rev();
        let entry = entries.fold(missing, |later, (k, entry)| {
            choose(&mut self.builder, k as f64 + 1.0, Op::Less, entry, later)
        });
        let [re, im] = choose(&mut self.builder, -1.0, Op::LessEqual, &missing, entry);
        [re, im, im, im]
    }

    pub fn slot(&self, hidden: Hidden) -> Slot {
        Slot((self.job.program.slots.len() + hidden as usize) as u32)
    }

    pub fn hidden(&mut self, hidden: Hidden) -> Val {
        self.get(self.slot(hidden)).parts()[0]
    }

    pub fn set_hidden(&mut self, hidden: Hidden, value: Val) {
        self.set(self.slot(hidden), IrValue::Single(value));
    }

    pub fn set_constant(&mut self, hidden: Hidden, value: f64) {
        let value = self.constant(value);
        self.set_hidden(hidden, value);
    }

    /// A variable that has not been written is 0.
    pub fn get(&mut self, slot: Slot) -> IrValue {
        self.values.get(&slot).cloned().unwrap_or_else(|| {
            let zero = self.constant(0.0);
            let is_complex = self
                .job
                .program
                .slots
                .get(slot.index())
                .is_some_and(|info| info.kind == Type::Complex);
            if is_complex {
                IrValue::Pair([zero; 2])
            } else {
                IrValue::Single(zero)
            }
        })
    }

    /// Returns the parts of these slots' values, in a row.
    pub fn parts(&mut self, slots: &[Slot]) -> Vec<Val> {
        let mut parts = Vec::with_capacity(slots.len());
        slots
            .iter()
            .for_each(|&slot| parts.extend(self.get(slot).parts()));
        parts
    }

    pub fn is_flag(&self, slot: Slot) -> bool {
        match self.job.program.slots.get(slot.index()) {
            Some(info) => info.kind == Type::Condition,
            None => Hidden::FLAGS.iter().any(|&flag| self.slot(flag) == slot),
        }
    }

    pub fn set(&mut self, slot: Slot, value: IrValue) {
        self.lists
            .extend(matches!(value, IrValue::List(_)).then_some(slot));
        let old = self.values.insert(slot, value);
        if self
            .job
            .program
            .slots
            .get(slot.index())
            .is_none_or(|info| info.is_variable)
        {
            self.trail.push((slot, old));
        }
    }

    /// Undoes the writes since the trail had this length. Returns each variable's last value, by slot.
    pub fn undo(&mut self, length: usize) -> Vec<(Slot, IrValue)> {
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
            return Err(error(
                span,
                format!("this takes more than the limit of {limit} operations"),
            )
            .into());
        }
        Ok(self.job.stop.check()?)
    }
}

/// Returns a real or complex value like `like`, with new parts.
pub fn with_parts(like: &IrValue, mut part: impl FnMut(usize) -> Val) -> IrValue {
    match like {
        IrValue::Pair(_) => IrValue::Pair([part(0), part(1)]),
        _ => IrValue::Single(part(0)),
    }
}
