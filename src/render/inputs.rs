//! Tells a program which samples to run.

use num_complex::Complex64;

use super::tiles::{CENTER, Offset, Pixel, Pixels};
use crate::{
    deep::SamplePoint,
    diagnostic::Error,
    value::VmInput,
    view::{Area, Grid},
    vm::Machine,
};

/// The samples of one run, in the order of their lanes.
#[derive(Clone, Copy)]
pub enum Samples<'a> {
    /// One in each pixel, at an offset from its centre.
    Pixels(Pixels<'a>, Offset),
    /// Any points of the plane. Only a program in doubles that has no cache takes these.
    Points(&'a [Complex64]),
}

impl Samples<'_> {
    pub fn count(self) -> usize {
        match self {
            Self::Pixels(pixels, _) => pixels.count(),
            Self::Points(points) => points.len(),
        }
    }

    /// Calls `run` for consecutive parts that have `most` samples at most, each with the lane that it starts at.
    pub fn in_parts(
        self,
        most: usize,
        run: &mut dyn FnMut(usize, Samples) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match self {
            _ if self.count() <= most => run(0, self)?,
            Self::Pixels(Pixels::Area(area), offset) if area.width as usize <= most => {
                let rows = most as u32 / area.width;
                for top in (0..area.height).step_by(rows as usize) {
                    let band = Area::new(
                        area.column,
                        area.row + top,
                        area.width,
                        rows.min(area.height - top),
                    );
                    run(
                        (top * area.width) as usize,
                        Self::Pixels(Pixels::Area(band), offset),
                    )?;
                }
            }
            Self::Pixels(pixels, offset) => {
                let list: Vec<_> = (0..pixels.count()).map(|lane| pixels.at(lane)).collect();
                for (index, part) in list.chunks(most).enumerate() {
                    run(index * most, Samples::Pixels(Pixels::List(part), offset))?;
                }
            }
            Self::Points(points) => {
                for (index, part) in points.chunks(most).enumerate() {
                    run(index * most, Self::Points(part))?;
                }
            }
        }
        Ok(())
    }
}

/// Gives each lane a point, with the column and the row of the picture's pixel that is nearest to it.
pub fn fill_points(machine: &mut Machine, grid: Grid, points: &[Complex64]) {
    let positions = || points.iter().map(|&point| grid.position(point));
    // Unlike `clamp`, this turns a NaN into 0.
    let within = |position: f64, side: u32| position.round().max(0.0).min(f64::from(side - 1));
    machine.fill(VmInput::Re, points.iter().map(|point| point.re));
    machine.fill(VmInput::Im, points.iter().map(|point| point.im));
    machine.fill(
        VmInput::Column,
        positions().map(|[column, _]| within(column, grid.view.width())),
    );
    machine.fill(
        VmInput::Row,
        positions().map(|[_, row]| within(row, grid.view.height())),
    );
    machine.set(VmInput::Sample, VmInput::sample(CENTER));
}

/// Lists the samples of a run as a deep zoom takes them.
pub fn sample_points(pixels: Pixels, offset: Offset) -> Vec<SamplePoint> {
    let sample_in = |lane| SamplePoint {
        pixel: pixels.at(lane),
        offset,
    };
    (0..pixels.count()).map(sample_in).collect()
}

/// Gives each lane its pixel's point, column and row, as far as the program reads them.
pub fn fill_inputs(machine: &mut Machine, grid: Grid, pixels: Pixels, offset: Offset) {
    let [right, down] = offset;
    let point_of =
        |[column, row]: Pixel| grid.point(f64::from(column) + right, f64::from(row) + down);
    for input in VmInput::OF_PIXEL {
        let Some(register) = machine.input(input) else {
            continue;
        };
        let lanes = &mut register[..pixels.count()];
        let value_at = |pixel @ [column, row]: Pixel| match input {
            VmInput::Re => point_of(pixel).re,
            VmInput::Im => point_of(pixel).im,
            VmInput::Column => column.into(),
            VmInput::Row => row.into(),
            _ => VmInput::sample(offset),
        };

        // In an upright area, each input depends on the column alone or on the row alone. That saves nearly all the
        // divisions, which would be much of the time of a simple formula.
        match pixels {
            Pixels::Area(area)
                if grid.turn.is_none() && matches!(input, VmInput::Re | VmInput::Column) =>
            {
                let (first_row, other_rows) = lanes.split_at_mut(area.width as usize);
                for (column, lane) in (area.column..).zip(&mut *first_row) {
                    *lane = value_at([column, 0]);
                }
                for row in other_rows.chunks_mut(first_row.len()) {
                    row.copy_from_slice(first_row);
                }
            }
            Pixels::Area(area) if grid.turn.is_none() => {
                for (row, lanes) in (area.row..).zip(lanes.chunks_mut(area.width as usize)) {
                    lanes.fill(value_at([0, row]));
                }
            }
            // Adaptive anti-aliasing runs most samples as lists. With the choices outside them, these loops are vectorised.
            Pixels::List(list) if grid.turn.is_none() && input == VmInput::Re => {
                for (lane, &[column, _]) in lanes.iter_mut().zip(list) {
                    *lane = grid.view.point(f64::from(column) + right, 0.0).re;
                }
            }
            Pixels::List(list) if grid.turn.is_none() && input == VmInput::Im => {
                for (lane, &[_, row]) in lanes.iter_mut().zip(list) {
                    *lane = grid.view.point(0.0, f64::from(row) + down).im;
                }
            }
            _ => {
                for (index, lane) in lanes.iter_mut().enumerate() {
                    *lane = value_at(pixels.at(index));
                }
            }
        }
    }
}
