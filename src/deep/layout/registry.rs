//! Numbers things in the order in which they are first asked for.

use std::{cell::RefCell, hash::Hash};

use rustc_hash::FxHashMap;

/// A list that grows while programs are being written. Several writers share one, so it changes
/// behind a shared reference. An item never moves once it has its number.
pub struct Registry<T> {
    items: RefCell<Vec<T>>,
    /// The inverse of `items`.
    indices: RefCell<FxHashMap<T, usize>>,
}

impl<T: Copy + Eq + Hash> Registry<T> {
    /// Starts with `first`, which must be distinct, at the numbers from 0.
    pub fn new(first: Vec<T>) -> Self {
        let indices: FxHashMap<_, _> = first.iter().copied().zip(0..).collect();
        debug_assert_eq!(indices.len(), first.len());
        Self {
            items: RefCell::new(first),
            indices: RefCell::new(indices),
        }
    }

    /// Returns an item's number, and gives it the next one if it has none.
    pub fn index(&self, item: T) -> usize {
        *self.indices.borrow_mut().entry(item).or_insert_with(|| {
            let mut items = self.items.borrow_mut();
            items.push(item);
            items.len() - 1
        })
    }

    pub fn to_vec(&self) -> Vec<T> {
        self.items.borrow().clone()
    }
}
