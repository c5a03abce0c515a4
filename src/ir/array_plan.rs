//! What lowering knows of a program's arrays, and what it has learnt about them from its earlier attempts.
//!
//! Lowering is one pass, and meets an array before it sees how that is used. So it starts out hopeful, and when it finds that
//! an array should have been made in another way, it notes that in the plan and starts again.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{BlockId, ROOT};
use crate::{
    check::tree::Slot,
    diagnostic::Span,
    routine::{Region, Table},
    types::FunctionId,
    value::{IrValue, Val},
};

/// The calls that lead to a function's body, outermost first. It is the same in each attempt.
type CallPath = Vec<(FunctionId, Span)>;

/// A variable in one of the places where its function is inlined.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ArrayVariable {
    calls: CallPath,
    slot: Slot,
}

/// An array that the text first makes inside a branch or a loop. It is made as its function starts, since the pixels that do
/// not come by there, and the first iteration, need a value for it too.
#[derive(Clone, Copy)]
pub struct EarlyArray {
    pub slot: Slot,
    pub length: usize,
    /// Where the text makes it.
    pub span: Span,
}

/// What earlier attempts have found out.
#[derive(Default)]
pub struct ArrayPlan {
    /// The arrays that cannot be variables, because of an index that is no constant.
    in_memory: FxHashSet<ArrayVariable>,
    early: FxHashMap<CallPath, Vec<EarlyArray>>,
    /// The work of the attempts that have been given up for a better plan.
    pub work_lost: usize,
}

/// One array of the program.
///
/// Its [`IrValue::Array`] has the parts of each element in turn. Or if it is in memory, that has the address of each region.
#[derive(Clone)]
pub struct Array {
    pub variable: ArrayVariable,
    pub length: usize,
    /// The reals in an element: 1 or 2.
    pub width: usize,
    /// One for each of those reals if it is in memory, and otherwise none.
    pub regions: Vec<Region>,
}

/// What [`Arrays::leave`] needs to know of a call.
pub struct OpenCall {
    caller_block: BlockId,
    first_array: usize,
}

/// The arrays of one attempt.
pub struct Arrays {
    pub plan: ArrayPlan,
    /// Whether the attempt has been given up, because the plan has changed.
    pub is_replanned: bool,
    /// By the number in their values.
    pub made: Vec<Array>,
    /// The numbers of those whose functions have not returned.
    alive: Vec<usize>,
    calls: CallPath,
    /// The block in which the current function started.
    pub entry_block: BlockId,
    /// The regions that no array has now, by their lengths.
    free_regions: FxHashMap<usize, Vec<Region>>,
    region_count: usize,
    /// What all regions take for one pixel.
    pub region_bytes: usize,
    /// The table for each address whose elements have been found to be constants.
    pub tables: FxHashMap<Val, Arc<Table>>,
    /// What the tables take that have been made of arrays.
    pub table_bytes: usize,
}

impl Arrays {
    pub fn new(plan: ArrayPlan) -> Self {
        Self {
            plan,
            is_replanned: false,
            made: Vec::new(),
            alive: Vec::new(),
            calls: Vec::new(),
            entry_block: ROOT,
            free_regions: FxHashMap::default(),
            region_count: 0,
            region_bytes: 0,
            tables: FxHashMap::default(),
            table_bytes: 0,
        }
    }

    /// Notes that the call at `span` is being inlined into `block`.
    pub fn enter(&mut self, function: FunctionId, span: Span, block: BlockId) -> OpenCall {
        self.calls.push((function, span));
        OpenCall {
            caller_block: std::mem::replace(&mut self.entry_block, block),
            first_array: self.alive.len(),
        }
    }

    /// Ends a call, and frees the regions of the arrays that it has made, unless they are among its `results`.
    pub fn leave(&mut self, call: OpenCall, results: &[IrValue]) {
        self.calls.pop();
        self.entry_block = call.caller_block;
        for id in self.alive.split_off(call.first_array) {
            let is_this =
                |value: &IrValue| matches!(value, IrValue::Array(other, _) if *other == id);
            if results.iter().any(is_this) {
                self.alive.push(id);
                continue;
            }
            let array = &self.made[id];
            let free = self.free_regions.entry(array.length).or_default();
            free.extend(&array.regions);
        }
    }

    /// Adds an array for a variable of the current function, and returns its number. It is in memory if it `is_long`, or
    /// if the plan says so.
    pub fn add(&mut self, slot: Slot, length: usize, width: usize, is_long: bool) -> usize {
        let variable = ArrayVariable {
            calls: self.calls.clone(),
            slot,
        };
        let mut regions = Vec::new();
        if is_long || self.plan.in_memory.contains(&variable) {
            regions.resize_with(width, || self.region(length));
        }
        self.alive.push(self.made.len());
        self.made.push(Array {
            variable,
            length,
            width,
            regions,
        });
        self.made.len() - 1
    }

    fn region(&mut self, length: usize) -> Region {
        let free = self.free_regions.get_mut(&length).and_then(Vec::pop);
        free.unwrap_or_else(|| {
            let id = self.region_count;
            let region = Region { id, length };
            self.region_count += 1;
            self.region_bytes = self.region_bytes.saturating_add(region.bytes());
            region
        })
    }

    /// Returns the arrays that the current function has to make as it starts.
    pub fn early(&self) -> Vec<EarlyArray> {
        if self.plan.early.is_empty() {
            return Vec::new();
        }
        self.plan
            .early
            .get(&self.calls)
            .cloned()
            .unwrap_or_default()
    }

    /// Has the next attempt make an array of the current function early.
    pub fn plan_early(&mut self, array: EarlyArray) {
        let planned = self.plan.early.entry(self.calls.clone()).or_default();
        debug_assert!(planned.iter().all(|other| other.slot != array.slot));
        planned.push(array);
    }

    /// Has the next attempt keep an array in memory.
    pub fn plan_in_memory(&mut self, id: usize) {
        let is_new = self.plan.in_memory.insert(self.made[id].variable.clone());
        debug_assert!(is_new);
    }
}
