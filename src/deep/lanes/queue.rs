//! Groups that wait for their turn.

use std::collections::BTreeMap;

use super::table::LaneId;

/// At most this many emptied lists are kept, which bounds their memory.
const MAX_SPARES: usize = 32;

/// Groups in the order of their keys. Lanes that are added under one key merge into one group.
pub struct Queue<K> {
    groups: BTreeMap<K, Vec<LaneId>>,
    /// Empty lists that save an allocation for each group.
    spares: Vec<Vec<LaneId>>,
}

impl<K: Copy + Ord> Queue<K> {
    pub fn new() -> Self {
        Self {
            groups: BTreeMap::new(),
            spares: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn push(&mut self, key: K, lanes: &[LaneId]) {
        let group = self.groups.entry(key);
        let group = group.or_insert_with(|| self.spares.pop().unwrap_or_default());
        group.extend_from_slice(lanes);
    }

    /// Takes the group with the lowest key.
    pub fn pop(&mut self) -> Option<(K, Vec<LaneId>)> {
        self.groups.pop_first()
    }

    /// Takes back the list of a group that has been dealt with.
    pub fn recycle(&mut self, mut lanes: Vec<LaneId>) {
        if self.spares.len() < MAX_SPARES {
            lanes.clear();
            self.spares.push(lanes);
        }
    }

    /// Returns the keys of the groups that wait, lowest first.
    pub fn keys(&self) -> impl Iterator<Item = K> {
        self.groups.keys().copied()
    }
}
