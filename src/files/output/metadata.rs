//! What a picture's file says besides its pixels.

use crate::files::stored::Stored;

/// Each encoder takes what its format has a place for.
#[derive(Clone, Copy, Default)]
pub struct Metadata<'a> {
    /// The recipe, and any mark of a shard.
    pub stored: Option<&'a Stored>,
    /// The pixels to an inch of a print.
    pub dpi: Option<u16>,
}

impl<'a> Metadata<'a> {
    /// Makes the metadata of a picture that is not for print.
    pub fn of(stored: Option<&'a Stored>) -> Self {
        Self { stored, dpi: None }
    }
}
