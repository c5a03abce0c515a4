//! Hands what a tile has worked out about its border to the tiles below it and to its right.
//!
//! Two neighbours, each with its border, overlap in a strip along their common edge. Without this, bands of one row
//! would run each centre five times. It only saves time: a tile works out whatever it does not find.

use std::{
    any::{Any, TypeId},
    sync::Mutex,
};

use rustc_hash::FxHashMap;

use super::patch::{Patch, grown};
use crate::{diagnostic::Error, lock::lock, view::Area};

/// The most memory for strips, in bytes. It holds those below a band that is 100,000 pixels wide.
const MAX_BYTES: usize = 16 << 20;
/// About what a strip takes besides its values.
const BYTES_PER_STRIP: usize = 128;

/// The strips that tiles of one picture have left, and that no neighbour has taken yet.
///
/// A renderer has one for all its threads and all its areas. Each type of value must be a function of the pixel alone.
pub struct Overlaps {
    picture: Area,
    strips: Mutex<Strips>,
}

#[derive(Default)]
struct Strips {
    /// From the type `T` and an area to a `Vec<T>` of its values, row by row.
    values: FxHashMap<(TypeId, Area), Box<dyn Any + Send>>,
    bytes: usize,
}

impl Overlaps {
    pub fn new(picture: Area) -> Self {
        Self {
            picture,
            strips: Mutex::default(),
        }
    }

    pub fn picture(&self) -> Area {
        self.picture
    }

    /// Returns the values of a tile and of a border around it. `fill` gets the part of the patch that no earlier tile
    /// has left, unless there is none.
    pub fn patch<T: Copy + Send + 'static>(
        &self,
        tile: Area,
        border: u32,
        blank: T,
        fill: impl FnOnce(&mut Patch<T>, Area) -> Result<(), Error>,
    ) -> Result<Patch<T>, Error> {
        let around = |area| grown(area, border, self.picture);
        let strip_above = |row| around(Area::new(tile.column, row, tile.width, 0));
        let strip_left_of = |column| around(Area::new(column, tile.row, 0, tile.height));

        let mut patch = Patch::filled(around(tile), blank);
        let mut missing = patch.area();
        let top = strip_above(tile.row);
        if let Some(values) = self.take(top) {
            patch.paste(top, &values);
            missing.row += top.height;
            missing.height -= top.height;
        }
        let left = strip_left_of(tile.column);
        if let Some(values) = self.take(left) {
            patch.paste(left, &values);
            missing.column += left.width;
            missing.width -= left.width;
        }
        if missing.pixels() > 0 {
            fill(&mut patch, missing)?;
        }

        let next_row = tile.row + tile.height;
        if next_row < self.picture.height {
            self.leave(&patch, strip_above(next_row));
        }
        let next_column = tile.column + tile.width;
        if next_column < self.picture.width {
            self.leave(&patch, strip_left_of(next_column));
        }
        Ok(patch)
    }

    fn take<T: 'static>(&self, strip: Area) -> Option<Vec<T>> {
        let mut strips = lock(&self.strips);
        let values = strips.values.remove(&(TypeId::of::<T>(), strip))?;
        strips.bytes -= bytes_of::<T>(strip);
        Some(*values.downcast().expect("the key has the type"))
    }

    fn leave<T: Copy + Send + 'static>(&self, patch: &Patch<T>, strip: Area) {
        let values = Box::new(patch.map(strip, |value| value).into_values());
        let mut strips = lock(&self.strips);
        // Strips pile up where no neighbour follows, as below the stripes of a shard.
        if strips.bytes > MAX_BYTES {
            *strips = Strips::default();
        }
        let key = (TypeId::of::<T>(), strip);
        if strips.values.insert(key, values).is_none() {
            strips.bytes += bytes_of::<T>(strip);
        }
    }
}

fn bytes_of<T>(strip: Area) -> usize {
    strip.pixels() as usize * size_of::<T>() + BYTES_PER_STRIP
}
