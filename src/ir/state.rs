//! What lowering keeps track of: the value that each variable has at the current point of the
//! program.
//!
//! This builds SSA in one pass. A write is logged on a *trail*, as in a backtracking solver. After
//! one arm of a branch, undoing the trail both restores the variables for the other arm and lists
//! those that need a phi.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    array_plan::{ArrayPlan, Arrays},
    builder::GraphBuilder,
    exact::{Exact, RoundedTable, TableMaker},
    job::{Arithmetic, Job},
    site::{Site, Sites},
    slopes::Calls,
};
use crate::{
    builtins::{Blend, Emit, Mark, Refusal, TableRequest},
    check::tree::{Slot, SlotInfo},
    diagnostic::{Failure, Span},
    math::op::{MAX_RESULTS, Op},
    routine::{Routine, Table},
    types::Type,
    value::{IrValue, Val},
};

/// The result of a step of lowering.
pub type Done<T = ()> = Result<T, Failure>;

/// How many steps count as one operation where they are only looked at, or make no node. That is
/// far quicker, but must not be free.
pub const STEPS_PER_WORK: usize = 64;

/// A real variable that no formula can name. Their slots follow the program's.
#[derive(Clone, Copy, PartialEq)]
pub enum Hidden {
    /// What becomes [`output::OVERRUN`](super::output::OVERRUN).
    Overrun,
    /// What becomes [`output::REJECTED`](super::output::REJECTED).
    Rejected,
    Red,
    Green,
    Blue,
    Alpha,
    /// What is left of the pixel's budget: the iterations for loops that do not visibly end.
    BudgetLeft,
    /// In a trace, the site of the `break` that was taken.
    Cause,
    /// In a trace, whether the first NaN has been reported.
    HasSeenNan,
    /// When iterations are counted, those of the innermost counted loop that is running.
    CurrentRun,
    /// When iterations are counted, the most that a finished run has had.
    LongestRun,
    /// Whether the rest of the current loop body or function is not to run.
    Skipping,
    /// Whether the pixel leaves the innermost loop at its next exit. If so, it is skipping too.
    Breaking,
}

impl Hidden {
    pub const COLOR: [Self; 3] = [Self::Red, Self::Green, Self::Blue];
    /// Those that a colour statement writes.
    pub const OF_PAINTING: [Self; 5] = [
        Self::Red,
        Self::Green,
        Self::Blue,
        Self::Alpha,
        Self::Rejected,
    ];
    /// Those that a loop with a budget writes.
    pub const OF_BUDGET: [Self; 2] = [Self::BudgetLeft, Self::Overrun];
    /// Those that only a trace writes.
    pub const OF_TRACING: [Self; 2] = [Self::Cause, Self::HasSeenNan];
    /// Those that only a count of iterations writes.
    pub const OF_COUNTING: [Self; 2] = [Self::CurrentRun, Self::LongestRun];
    /// Those that hold 1 or 0.
    const FLAGS: [Self; 3] = [Self::HasSeenNan, Self::Skipping, Self::Breaking];
}

/// One attempt at lowering a [`Job`].
///
/// It is an interpreter of the checked program whose numbers are nodes of a graph: it keeps each
/// slot's current value, and a step replaces that with a new node. Its methods are spread over this
/// folder, a file for each kind of step. Builtins see it as their [`Emit`].
///
/// Every value in `values` exists in the block that is being filled. Whoever closes a block therefore
/// [undoes](Self::undo) the writes that were made inside, and makes phis for those that matter.
pub struct Lowering<'a> {
    pub job: Job<'a>,
    pub builder: GraphBuilder,
    pub sites: Sites,
    /// The calls that an error about a slope may have to name.
    pub calls: Calls,
    /// The current value of each slot that has one. It is a map because each parameter is a job of
    /// its own, which touches few of the program's slots.
    pub values: FxHashMap<Slot, IrValue>,
    /// Each write to a variable that has not been undone, with the value that it replaced.
    pub trail: Vec<(Slot, Option<IrValue>)>,
    /// The slots that have been given a list. They are not on the trail, since a list has no phi.
    pub lists: Vec<Slot>,
    pub arrays: Arrays,
    /// What has been counted against the limit on operations. Tracing adds to it.
    pub work: usize,
    /// The steps of the checked program that have been lowered. Tracing does not add to it, so unlike
    /// `work` it may steer the optimiser.
    pub steps: usize,
    /// The loops to run at compile time, because a fixed value depends on them.
    pub evaluated_loops: &'a FxHashSet<Span>,
    /// The loops whose iterations are counted.
    pub counted_loops: Vec<Span>,
    /// After a failure, the loops that might have caused it by not being run at compile time.
    pub suspects: Vec<Span>,
    /// The call of the builtin that is being applied.
    pub span: Span,
}

impl Emit for Lowering<'_> {
    fn constant(&mut self, value: f64) -> Val {
        self.builder.constant(value)
    }

    fn known(&self, value: Val) -> Option<f64> {
        let estimate = self.builder.estimate(value)?;
        (!estimate.is_rough).then_some(estimate.value)
    }

    fn estimate(&self, value: Val) -> Option<f64> {
        self.builder.estimate(value).map(|estimate| estimate.value)
    }

    fn op(&mut self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS] {
        self.work += 1;
        self.builder.op(op, args)
    }

    fn routine(&mut self, routine: Routine, args: &[Val]) -> [Val; MAX_RESULTS] {
        // A table holds doubles, so a list with more digits is read from the values it was made of.
        if let Routine::Lookup(table) = &routine
            && let Some(exact) = &self.builder.exact
            && let Some((_, entries)) = exact
                .lists
                .iter()
                .find(|(list, _)| Arc::ptr_eq(table, list))
        {
            let [re, im] = self.entry(&entries.clone(), args[0]);
            return [re, im, im, im];
        }
        self.builder.routine(routine, args)
    }

    fn rank(&mut self, value: Val) -> Val {
        if let Some((_, ranks)) = self.job.ranks.iter().find(|(span, _)| *span == self.span) {
            return self.builder.routine(Routine::Rank(ranks.clone()), &[value])[0];
        }
        // This run is to measure the ranks. Any result will do but a constant, which could fold a
        // branch away, and with it a later `equalize`.
        self.record(Site::Measure(self.span), vec![value]);
        self.builder.one(Op::Hash, &[value, value])
    }

    fn plot(&mut self, mark: Mark, channel: Val, weight: Val) {
        let mut values = vec![channel, weight];
        match mark {
            Mark::Point(bin) => values.push(bin),
            Mark::Line(ends) => values.extend(ends.as_flattened()),
        }
        let site = Site::Plot {
            span: self.span,
            is_line: matches!(mark, Mark::Line(_)),
            channel: self.known(channel).map(|channel| channel as usize),
            is_positive: self.known(weight).is_some_and(|weight| weight >= 0.0),
        };
        self.work += 1;
        self.record(site, values);
    }

    fn blend(&mut self, gradient: Option<usize>) -> Result<Blend, Refusal> {
        self.job.tables.blend(gradient)
    }

    fn table(&mut self, request: TableRequest) -> Result<Arc<Table>, Refusal> {
        let maker = match request {
            TableRequest::Roots { .. } => Some(TableMaker::FindRoots),
            TableRequest::ExpW(_) => Some(TableMaker::ExpW),
            _ => None,
        };
        let table = self.job.tables.table(request)?;
        if let Some(maker) = maker {
            self.note_rounded(&table, maker);
        }
        Ok(table)
    }
}

impl<'a> Lowering<'a> {
    pub fn new(job: Job<'a>, evaluated_loops: &'a FxHashSet<Span>, plan: ArrayPlan) -> Self {
        let mut builder = GraphBuilder::new();
        builder.exact = (job.arithmetic != Arithmetic::Doubles).then(Exact::default);
        Self {
            job,
            builder,
            sites: Sites::default(),
            calls: Calls::default(),
            values: FxHashMap::default(),
            trail: Vec::new(),
            lists: Vec::new(),
            arrays: Arrays::new(plan),
            work: 0,
            steps: 0,
            evaluated_loops,
            counted_loops: job.counted_loops(),
            suspects: Vec::new(),
            span: job.span(),
        }
    }

    /// In a program for more digits, notes that a table has only those of doubles.
    pub fn note_rounded(&mut self, table: &Arc<Table>, maker: TableMaker) {
        if let Some(exact) = &mut self.builder.exact {
            exact.rounded.push(RoundedTable {
                table: table.clone(),
                maker,
                span: self.span,
            });
        }
    }

    /// Picks an entry of a list by a chain of choices. Like a look-up, it truncates the index, and
    /// gives NaN outside the list.
    pub fn entry(&mut self, entries: &[[Val; 2]], index: Val) -> [Val; 2] {
        if let Some(index) = self.builder.graph.known(index)
            && index >= 0.0
            && let Some(&entry) = entries.get(index as usize)
        {
            return entry;
        }
        let missing = [self.constant(f64::NAN); 2];
        let mut choose = |comparison: Op, bound: f64, yes: [Val; 2], no: [Val; 2]| {
            let bound = self.builder.constant(bound);
            let is_below = self.builder.one(comparison, &[index, bound]);
            [0, 1].map(|k| self.builder.one(Op::Select, &[is_below, yes[k], no[k]]))
        };
        let mut chosen = missing;
        for (k, &entry) in entries.iter().enumerate().rev() {
            chosen = choose(Op::Less, k as f64 + 1.0, entry, chosen);
        }
        choose(Op::LessEqual, -1.0, missing, chosen)
    }

    pub fn slot(&self, hidden: Hidden) -> Slot {
        Slot((self.job.program.slots.len() + hidden as usize) as u32)
    }

    /// Returns what the checker knows of a slot. `None` for a hidden variable.
    pub fn slot_info(&self, slot: Slot) -> Option<&SlotInfo> {
        self.job.program.slots.get(slot.index())
    }

    /// Returns the current value of a hidden variable.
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

    /// Returns the current value of a slot. A variable that has not been written is 0, unless it is an earlier layer's.
    pub fn get(&mut self, slot: Slot) -> IrValue {
        if let Some(value) = self.values.get(&slot) {
            return value.clone();
        }
        if let Some(&import) = self.job.program.imports.get(&slot) {
            return self.imported(slot, import);
        }
        let zero = self.constant(0.0);
        match self.slot_info(slot) {
            Some(info) if info.kind == Type::Complex => IrValue::Pair([zero; 2]),
            _ => IrValue::Single(zero),
        }
    }

    /// Returns the parts of these slots' values, in a row.
    pub fn parts(&mut self, slots: &[Slot]) -> Vec<Val> {
        let mut parts = Vec::with_capacity(slots.len());
        for &slot in slots {
            parts.extend(self.get(slot).parts());
        }
        parts
    }

    /// Whether a slot only ever holds 1 or 0.
    pub fn is_flag(&self, slot: Slot) -> bool {
        match self.slot_info(slot) {
            Some(info) => info.kind == Type::Condition,
            None => Hidden::FLAGS.iter().any(|&flag| self.slot(flag) == slot),
        }
    }

    /// Gives a slot a new value.
    pub fn set(&mut self, slot: Slot, value: IrValue) {
        if matches!(value, IrValue::List(_)) {
            self.lists.push(slot);
        }
        let old = self.values.insert(slot, value);
        // A temporary is not read after the next jump, so it needs neither undoing nor a phi.
        if self.slot_info(slot).is_none_or(|info| info.is_variable) {
            self.trail.push((slot, old));
        }
    }

    /// Undoes the writes since the trail had this length. Returns the last value that each of those
    /// variables was given, by rising slot.
    pub fn undo(&mut self, length: usize) -> Vec<(Slot, IrValue)> {
        let mut written = Vec::new();
        for (slot, old) in self.trail.drain(length..).rev() {
            let new = match old {
                Some(old) => self.values.insert(slot, old),
                None => self.values.remove(&slot),
            };
            written.extend(new.map(|new| (slot, new)));
        }
        // The sort is stable, so each slot's last write stays first among its own.
        written.sort_by_key(|(slot, _)| *slot);
        written.dedup_by_key(|(slot, _)| *slot);
        written
    }

    /// Counts work against the limit on operations. It fails past that, or if the job has been
    /// stopped.
    pub fn spend(&mut self, work: usize) -> Done {
        self.work += work;
        self.job.check_work(self.work)
    }
}

/// Returns a real, a complex value or an array, whichever `like` is, with the parts that `part` gives.
pub fn with_parts(like: &IrValue, mut part: impl FnMut(usize) -> Val) -> IrValue {
    match like {
        IrValue::Pair(_) => IrValue::Pair([part(0), part(1)]),
        IrValue::Array(id, parts) => IrValue::Array(*id, (0..parts.len()).map(part).collect()),
        _ => IrValue::Single(part(0)),
    }
}
