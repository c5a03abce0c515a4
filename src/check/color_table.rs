//! The colour table and the named gradients of a checked program.

use crate::{
    color::ramp::{ENTRIES, Joining},
    diagnostic::Span,
    types::FunctionId,
};

/// The entries of the colour table, or of a named gradient.
#[derive(Default)]
pub struct ColorTable {
    /// `None` where a `define` has passed over one.
    pub entries: Vec<Option<Entry>>,
    /// Whether it is one `stops(cyclic)` or a cyclic preset, or a palette in the place of one. The formula counts on the
    /// wrapping either way.
    pub is_cyclic: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    /// Red, green and blue.
    Levels([u8; 3]),
    /// One of the [`ENTRIES`] of a `stops`, whose colours wait for the parameters.
    OfStops {
        /// An index into the program's `stops`.
        stops: u32,
        index: u8,
    },
}

impl Entry {
    /// Lists the entries of the `stops` with this index.
    pub fn all_of(stops: u32) -> impl Iterator<Item = Self> {
        const { assert!(ENTRIES == 1 << u8::BITS) };
        (0..=u8::MAX).map(move |index| Self::OfStops { stops, index })
    }
}

impl ColorTable {
    /// Puts the colours of a palette in place of the entries.
    pub fn fill(&mut self, palette: &[[u8; 3]]) {
        let entries = palette.iter().map(|&levels| Some(Entry::Levels(levels)));
        self.entries = entries.collect();
    }

    /// Returns the index of the `stops` whose entries are all that is defined, if that is so.
    pub fn sole_stops(&self) -> Option<usize> {
        let defined = self.entries.iter().flatten().copied();
        let Entry::OfStops { stops, .. } = defined.clone().next()? else {
            return None;
        };
        defined.eq(Entry::all_of(stops)).then_some(stops as usize)
    }
}

/// A `stops` of the `colors` section.
pub struct Stops {
    /// Gives the place, red, green and blue of each stop in turn.
    pub values: FunctionId,
    pub joining: Joining,
    pub spans: Vec<StopSpans>,
}

/// Where the two sides of a stop are written.
#[derive(Clone, Copy)]
pub struct StopSpans {
    pub place: Span,
    pub color: Span,
}
