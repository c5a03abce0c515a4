//! Follows the `include`s of a text, and indexes the modules that they lead to.

use rustc_hash::FxHashSet;

use super::index::Index;
use crate::{
    diagnostic::{Source, Span},
    limits::Limits,
    modules::{self, Catalog},
};

/// A module that the text includes, directly or through others.
pub struct Included {
    /// Its name in the [`Catalog`].
    pub key: String,
    pub index: Index,
    /// The string, among the tokens of the text itself, whose `include` first leads here.
    pub by_way_of: usize,
}

/// All that a text includes.
///
/// Unlike the compiler, this passes over a module that is missing or that closes a ring, since the names of the others
/// are still of use to an editor.
#[derive(Default)]
pub struct Includes {
    /// The modules, each once, in order of how few `include`s lead to them.
    pub found: Vec<Included>,
    /// The string, among the tokens of the text itself, that first leads to a file which cannot be read.
    pub first_missing: Option<usize>,
    keys: FxHashSet<String>,
    /// The length of all modules so far. Past the compiler's limit, no more are indexed.
    bytes: usize,
}

impl Includes {
    /// Finds the modules of the text that has this index, and this key in the catalog.
    pub fn find(own: &Index, key: &str, catalog: &Catalog) -> Self {
        let mut this = Self::default();
        for (name, string) in own.includes() {
            this.add(name, key, string, catalog);
        }

        // `found` is the queue of a breadth-first search.
        let mut next = 0;
        while let Some(module) = this.found.get(next) {
            let from = module.key.clone();
            let by_way_of = module.by_way_of;
            let names: Vec<_> = module
                .index
                .includes()
                .map(|(name, _)| name.to_owned())
                .collect();
            for name in names {
                this.add(&name, &from, by_way_of, catalog);
            }
            next += 1;
        }
        this
    }

    fn add(&mut self, name: &str, from: &str, by_way_of: usize, catalog: &Catalog) {
        let Some((key, source)) = look_up(catalog, name, from) else {
            if !modules::is_bundled(name) {
                self.first_missing.get_or_insert(by_way_of);
            }
            return;
        };
        if !self.keys.insert(key.clone()) {
            return;
        }
        self.bytes += source.text().len();
        if self.bytes <= Limits::default().source_bytes {
            self.found.push(Included {
                key,
                index: Index::new(source),
                by_way_of,
            });
        }
    }
}

/// Returns the key and the text of the module that is called `name` in the text with the key `from`.
pub fn look_up(catalog: &Catalog, name: &str, from: &str) -> Option<(String, Source)> {
    catalog
        .find(name, from, Span::default(), &Limits::default())
        .ok()
}
