//! Keeps the tables that are slow to make.

use std::sync::{Arc, Mutex};

use crate::{builtins::TableRequest, bytecode::Code, lock::lock, routine::Table};

/// Tables that have been worked out, for the programs of one picture to share. There are few, so a list will do.
#[derive(Default)]
pub struct TableCache {
    requested: Mutex<Vec<(TableRequest, Arc<Table>)>>,
    /// Each program that has been run once to fill arrays, with a table for each of its outputs.
    filled: Mutex<Vec<(Code, Vec<Arc<Table>>)>>,
}

impl TableCache {
    pub fn get(&self, request: &TableRequest) -> Option<Arc<Table>> {
        let tables = lock(&self.requested);
        let (_, table) = tables.iter().find(|(known, _)| known == request)?;
        Some(table.clone())
    }

    /// Answers a request with this table from now on, unless it has an answer already.
    pub fn insert(&self, request: TableRequest, table: Arc<Table>) {
        lock(&self.requested).push((request, table));
    }

    /// Returns what a program with no inputs has given, if the same one has been run before.
    pub fn results_of(&self, code: &Code) -> Option<Vec<Arc<Table>>> {
        // A listing has all of a program but its outputs, which may be constants, and the data of its routines.
        let constants = |code: &Code| -> Vec<_> {
            let all = code.constants.iter();
            all.map(|(reg, value)| (*reg, value.to_bits())).collect()
        };
        let listing = code.to_string();
        let is_same = |known: &Code| {
            let mut routines = known.routines().zip(code.routines());
            known.outputs == code.outputs
                && constants(known) == constants(code)
                && known.to_string() == listing
                && routines.all(|(known, new)| known.is_like(new))
        };
        let filled = lock(&self.filled);
        let (_, tables) = filled.iter().find(|(known, _)| is_same(known))?;
        Some(tables.clone())
    }

    pub fn insert_results(&self, code: Code, tables: Vec<Arc<Table>>) {
        lock(&self.filled).push((code, tables));
    }

    /// Counts the numbers in all the tables that were requested.
    pub fn numbers(&self) -> usize {
        lock(&self.requested)
            .iter()
            .map(|(_, table)| table.len() * table.width())
            .sum()
    }
}
