//! Keeps the tables that are slow to make.

use std::sync::{Arc, Mutex};

use crate::{builtins::TableRequest, lock::lock, routine::Table};

/// Tables that have been worked out, for the programs of one picture to share. There are few, so a list will do.
#[derive(Default)]
pub struct TableCache(Mutex<Vec<(TableRequest, Arc<Table>)>>);

impl TableCache {
    pub fn get(&self, request: &TableRequest) -> Option<Arc<Table>> {
        let tables = lock(&self.0);
        let (_, table) = tables.iter().find(|(known, _)| known == request)?;
        Some(table.clone())
    }

    /// Answers a request with this table from now on, unless it has an answer already.
    pub fn insert(&self, request: TableRequest, table: Arc<Table>) {
        lock(&self.0).push((request, table));
    }

    /// Counts the numbers in all its tables.
    pub fn numbers(&self) -> usize {
        lock(&self.0)
            .iter()
            .map(|(_, table)| table.len() * table.width())
            .sum()
    }
}
