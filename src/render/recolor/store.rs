//! What memory and a folder have in common, as places to keep fragments.

use std::sync::Arc;

use super::{blocks::Mask, fragment::Fragment};
use crate::render::tiles::Offset;

/// The [digest](crate::ir::Digest) of all that decides the samples of an entry.
pub type Key = u128;

/// One block of a picture, sampled at one offset from its pixels' centres.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub block: [u32; 2],
    /// The bits of the offset.
    pub offset: [u64; 2],
}

impl Place {
    pub fn new(block: [u32; 2], offset: Offset) -> Self {
        Self {
            block,
            offset: offset.map(f64::to_bits),
        }
    }
}

/// A bounded set of entries, which drops those that were opened longest ago.
pub trait Store: Send + Sync {
    /// Returns the entry of a key, which may well be empty.
    fn open(self: Arc<Self>, key: Key) -> Arc<dyn Entry>;
}

/// The samples that are kept of one picture. Any of them may be dropped at any time.
pub trait Entry: Send + Sync {
    /// Returns fragments that together have as many of the wanted pixels as are kept.
    fn find(&self, place: Place, wanted: &Mask) -> Vec<Arc<Fragment>>;

    /// Keeps a fragment, if there is room.
    fn add(&self, place: Place, fragment: Fragment);
}

/// Returns which of a place's fragments to read for the wanted pixels: the smallest that has them all, or else each that
/// has any which those before it lack.
pub fn choose<'a, T>(fragments: &'a [T], mask_of: fn(&T) -> &Mask, wanted: &Mask) -> Vec<&'a T> {
    let has_all = |fragment: &&T| wanted.without(mask_of(fragment)).is_empty();
    let whole = fragments.iter().filter(has_all);
    if let Some(smallest) = whole.min_by_key(|fragment| mask_of(fragment).count()) {
        return vec![smallest];
    }

    let mut chosen = Vec::new();
    let mut missing = *wanted;
    for fragment in fragments {
        let left = missing.without(mask_of(fragment));
        if left != missing {
            chosen.push(fragment);
            missing = left;
        }
    }
    chosen
}
