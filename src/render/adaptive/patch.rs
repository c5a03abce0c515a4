//! A value for each pixel of a rectangle.

use std::ops::{Index, IndexMut};

use crate::{render::tiles::Pixel, view::Area};

/// The values of an area's pixels. They are named as in the whole picture.
pub struct Patch<T> {
    area: Area,
    /// Row by row.
    values: Vec<T>,
}

impl<T: Copy> Patch<T> {
    pub fn filled(area: Area, value: T) -> Self {
        Self {
            area,
            values: vec![value; area.pixels() as usize],
        }
    }

    pub fn area(&self) -> Area {
        self.area
    }

    /// Returns the values of `length` pixels in a row, from `first` on.
    pub fn run(&self, first: Pixel, length: u32) -> &[T] {
        &self.values[place_in(self.area, first)..][..length as usize]
    }

    pub fn run_mut(&mut self, first: Pixel, length: u32) -> &mut [T] {
        &mut self.values[place_in(self.area, first)..][..length as usize]
    }

    /// Returns the rows of a part of the area.
    pub fn rows(&self, part: Area) -> impl Iterator<Item = &[T]> {
        (part.row..part.row + part.height).map(move |row| self.run([part.column, row], part.width))
    }

    /// Returns a function of each value in a part of the area.
    pub fn map<U>(&self, part: Area, function: impl Fn(T) -> U) -> Patch<U> {
        let mut values = Vec::with_capacity(part.pixels() as usize);
        for row in self.rows(part) {
            values.extend(row.iter().map(|&value| function(value)));
        }
        Patch { area: part, values }
    }

    /// Overwrites a part of the area with values that are given row by row.
    pub fn paste(&mut self, part: Area, values: &[T]) {
        debug_assert_eq!(values.len() as u64, part.pixels());
        for (row, values) in (part.row..).zip(values.chunks(part.width as usize)) {
            self.run_mut([part.column, row], part.width)
                .copy_from_slice(values);
        }
    }

    /// Returns the values row by row.
    pub fn into_values(self) -> Vec<T> {
        self.values
    }
}

impl<T> Index<Pixel> for Patch<T> {
    type Output = T;

    fn index(&self, pixel: Pixel) -> &T {
        &self.values[place_in(self.area, pixel)]
    }
}

impl<T> IndexMut<Pixel> for Patch<T> {
    fn index_mut(&mut self, pixel: Pixel) -> &mut T {
        &mut self.values[place_in(self.area, pixel)]
    }
}

/// Returns how many of an area's pixels come before this one of them, in reading order.
#[inline]
pub fn place_in(area: Area, [column, row]: Pixel) -> usize {
    debug_assert!(column - area.column < area.width && row - area.row < area.height);
    (row - area.row) as usize * area.width as usize + (column - area.column) as usize
}

/// Returns an area with `border` more pixels on each side, as far as the picture has them.
pub fn grown(area: Area, border: u32, picture: Area) -> Area {
    let left = area.column.saturating_sub(border);
    let top = area.row.saturating_sub(border);
    let right = (area.column + area.width).saturating_add(border);
    let bottom = (area.row + area.height).saturating_add(border);
    Area::new(
        left,
        top,
        right.min(picture.width) - left,
        bottom.min(picture.height) - top,
    )
}
