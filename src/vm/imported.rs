//! What earlier layers have left for the samples of a run.

use crate::value::Import;

/// One import's number for each sample.
pub struct ImportColumn {
    pub import: Import,
    pub values: Vec<f64>,
}

/// The imports of one run, by its lanes. The default has none, and gives [`Import::STAND_IN`] for any.
#[derive(Clone, Copy, Default)]
pub struct Imported<'a> {
    columns: &'a [ImportColumn],
    /// The place in the columns of the run's lane 0.
    first: usize,
}

impl<'a> Imported<'a> {
    /// `columns` must be sorted by their imports.
    pub fn new(columns: &'a [ImportColumn], first: usize) -> Self {
        debug_assert!(columns.is_sorted_by_key(|column| column.import));
        Self { columns, first }
    }

    /// Returns what an import is in each lane.
    pub fn lanes(self, import: Import) -> impl Fn(usize) -> f64 + use<'a> {
        let found = self
            .columns
            .binary_search_by_key(&import, |column| column.import);
        debug_assert!(found.is_ok() || self.columns.is_empty());
        let values = found
            .ok()
            .map(|index| &self.columns[index].values[self.first..]);
        move |lane| values.map_or(Import::STAND_IN, |values| values[lane])
    }
}
