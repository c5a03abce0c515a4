//! Keeps fragments in memory.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::{
    blocks::Mask,
    fragment::Fragment,
    store::{Entry, Key, Place, Store, choose},
};
use crate::lock::lock;

/// About what a fragment takes besides its words: its mask, its allocations and its row in a table.
const OVERHEAD_BYTES: usize = size_of::<Fragment>() + 192;

pub struct Memory {
    max_bytes: usize,
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    pictures: FxHashMap<Key, Picture>,
    /// The sum of the pictures' bytes.
    bytes: usize,
    /// How many times an entry has been opened, which serves as a clock.
    openings: u64,
}

#[derive(Default)]
struct Picture {
    fragments: FxHashMap<Place, Vec<Arc<Fragment>>>,
    bytes: usize,
    last_opened: u64,
}

/// Names a picture, and holds none of it, so that dropping one frees its memory even while a renderer lives.
struct MemoryEntry {
    memory: Arc<Memory>,
    key: Key,
    opened: u64,
}

impl Memory {
    pub fn new(max_bytes: usize) -> Self {
        Self {
            max_bytes,
            contents: Mutex::default(),
        }
    }

    /// Returns the most that one picture may take. If it took all, the small entries that the next render opens first,
    /// such as those of `auto` or of a preview, would drop it just before it is needed.
    fn max_bytes_of_picture(&self) -> usize {
        self.max_bytes / 8 * 7
    }
}

impl Store for Memory {
    fn open(self: Arc<Self>, key: Key) -> Arc<dyn Entry> {
        let mut contents = lock(&self.contents);
        contents.openings += 1;
        let opened = contents.openings;
        if let Some(picture) = contents.pictures.get_mut(&key) {
            picture.last_opened = opened;
        }
        drop(contents);
        Arc::new(MemoryEntry {
            memory: self,
            key,
            opened,
        })
    }
}

impl Entry for MemoryEntry {
    fn find(&self, place: Place, wanted: &Mask) -> Vec<Arc<Fragment>> {
        let contents = lock(&self.memory.contents);
        let picture = contents.pictures.get(&self.key);
        let Some(fragments) = picture.and_then(|picture| picture.fragments.get(&place)) else {
            return Vec::new();
        };
        let chosen = choose(fragments, |fragment| fragment.mask(), wanted);
        chosen.into_iter().cloned().collect()
    }

    fn add(&self, place: Place, fragment: Fragment) {
        let bytes = OVERHEAD_BYTES + size_of_val(fragment.words());
        let contents = &mut *lock(&self.memory.contents);

        // A picture that does not fit keeps the part that it has. Replacing that would leave the next render nothing.
        let own = contents.pictures.get(&self.key);
        if own.map_or(0, |own| own.bytes) + bytes > self.memory.max_bytes_of_picture() {
            return;
        }
        while contents.bytes + bytes > self.memory.max_bytes {
            let pictures = contents.pictures.iter();
            let older = pictures.filter(|(_, picture)| picture.last_opened < self.opened);
            let Some((&key, _)) = older.min_by_key(|(_, picture)| picture.last_opened) else {
                return;
            };
            contents.bytes -= contents.pictures.remove(&key).map_or(0, |old| old.bytes);
        }

        let picture = contents.pictures.entry(self.key).or_default();
        picture.last_opened = picture.last_opened.max(self.opened);
        picture.bytes += bytes;
        contents.bytes += bytes;
        let fragments = picture.fragments.entry(place).or_default();
        fragments.push(Arc::new(fragment));
    }
}
