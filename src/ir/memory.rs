//! Makes the [accesses](Access) to an array that is in memory, and does without them where its elements are known.

use std::sync::Arc;

use super::{
    exact::TableMaker,
    state::{Done, Lowering, STEPS_PER_WORK},
};
use crate::{
    builtins::Emit,
    diagnostic::error,
    math::op::Op,
    routine::{Access, Region, Routine, Table},
    value::Val,
};

/// How many times over the limit on arrays their tables may take. One array is often filled in a few steps.
const TABLES_PER_ARRAY: usize = 4;

/// A write at a constant index.
struct KnownWrite {
    element: usize,
    value: Val,
}

/// How a region came to hold what it does, as far back as every index is a constant.
struct History {
    /// The address before the `writes`.
    start: Val,
    /// Latest first.
    writes: Vec<KnownWrite>,
}

impl Lowering<'_> {
    fn access(&mut self, region: Region, access: Access, args: &[Val]) -> Val {
        self.work += 1;
        self.builder.routine(Routine::Memory(region, access), args)[0]
    }

    /// Gives a region the reals of a table, or zeros, and returns its address.
    pub fn fill(&mut self, region: Region, table: Option<Arc<Table>>) -> Val {
        self.access(region, Access::Fill(table), &[])
    }

    /// Gives a region the elements that `source` has at `address`, and returns its own address.
    pub fn copy_region(&mut self, region: Region, source: Region, address: Val) -> Done<Val> {
        if let Some(table) = self.as_table(source, address)? {
            return Ok(self.fill(region, Some(table)));
        }
        let own = self.fill(region, None);
        Ok(self.access(region, Access::Copy(source), &[own, address]))
    }

    /// Writes an element, and returns the region's new address.
    pub fn write_memory(&mut self, region: Region, address: Val, index: Val, value: Val) -> Val {
        // `$a[$k] += $x` finds its element once. Big floats have no such access.
        let graph = &self.builder.graph;
        let is_old = |term: Val| {
            let node = graph.node(term);
            matches!(node.access(), Some((_, Access::Read))) && node.args == [address, index]
        };
        match graph.made_by(Op::AddStore, value) {
            Some([old, term] | [term, old]) if is_old(old) && self.builder.exact.is_none() => {
                self.access(region, Access::Add, &[address, index, term])
            }
            _ => self.access(region, Access::Write, &[address, index, value]),
        }
    }

    pub fn read_memory(&mut self, region: Region, address: Val, index: Val) -> Done<Val> {
        let Some(known) = self.known(index) else {
            return Ok(match self.as_table(region, address)? {
                Some(table) => self.look_up(table, index),
                None => self.access(region, Access::Read, &[address, index]),
            });
        };
        let Some(element) = region.element(known) else {
            return Ok(self.constant(f64::NAN));
        };

        let History { start, writes } = self.history(region, address, Some(element))?;
        if let Some(write) = writes.last().filter(|write| write.element == element) {
            return Ok(write.value);
        }
        Ok(match self.builder.graph.node(start).access() {
            Some((_, Access::Fill(None))) => self.constant(0.0),
            Some((_, Access::Fill(Some(table)))) => self.look_up(table.clone(), index),
            _ => self.access(region, Access::Read, &[address, index]),
        })
    }

    pub fn look_up(&mut self, table: Arc<Table>, index: Val) -> Val {
        self.builder.routine(Routine::Lookup(table), &[index])[0]
    }

    /// Goes back through the writes at constant indices, up to and with the latest of the element `wanted`.
    fn history(
        &mut self,
        region: Region,
        mut address: Val,
        wanted: Option<usize>,
    ) -> Done<History> {
        let mut writes = Vec::new();
        let mut visited = 0;
        while let node = self.builder.graph.node(address)
            && let (Some((_, Access::Write)), &[earlier, index, value]) =
                (node.access(), &node.args[..])
            && let Some(index) = self.known(index)
        {
            visited += 1;
            address = earlier;
            let Some(element) = region.element(index) else {
                continue;
            };
            writes.push(KnownWrite { element, value });
            if wanted == Some(element) {
                break;
            }
        }
        self.spend(visited / STEPS_PER_WORK)?;
        Ok(History {
            start: address,
            writes,
        })
    }

    /// Returns the elements at an address as a table, if they are known to be the same for the whole picture.
    fn as_table(&mut self, region: Region, address: Val) -> Done<Option<Arc<Table>>> {
        if let Some(table) = self.arrays.tables.get(&address) {
            return Ok(Some(table.clone()));
        }
        let History { start, writes } = self.history(region, address, None)?;
        let Some((_, Access::Fill(base))) = self.builder.graph.node(start).access() else {
            return Ok(None);
        };
        if let (Some(table), []) = (base, &writes[..]) {
            return Ok(Some(table.clone()));
        }

        // With more digits, a value that is no constant keeps them only if it is read from memory by big floats.
        let known =
            |write: &KnownWrite| Some((write.element, self.builder.graph.known(write.value)?));
        let Some(writes) = writes.iter().map(known).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let mut reals = match base {
            Some(table) => table.cells().to_vec(),
            None => vec![0.0; region.length],
        };
        for (element, value) in writes.into_iter().rev() {
            reals[element] = value;
        }
        let exact = self.builder.exact.as_ref();
        let is_rounded = base
            .as_ref()
            .zip(exact)
            .is_some_and(|(base, exact)| exact.is_rounded(base));
        let table = Table::of_reals(reals);
        self.keep_table(&table, is_rounded)?;
        self.arrays.tables.insert(address, table.clone());
        Ok(Some(table))
    }

    /// Counts a table that has been made of an array against the limit, and notes whether it may lack digits.
    pub fn keep_table(&mut self, table: &Arc<Table>, is_rounded: bool) -> Done {
        if is_rounded {
            self.note_rounded(table, TableMaker::Array);
        }
        let limit = self.job.limits.array_bytes.saturating_mul(TABLES_PER_ARRAY);
        self.arrays.table_bytes += size_of_val(table.cells());
        if self.arrays.table_bytes > limit {
            let message = format!(
                "with this, the arrays that are filled once for the picture pass the limit of {limit} bytes"
            );
            let hint = format!(
                "each loop that fills one makes a table of it; the limit is {TABLES_PER_ARRAY} times `array_bytes`"
            );
            return Err(error(self.span, message).hint(hint).into());
        }
        Ok(())
    }
}
