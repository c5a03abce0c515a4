//! Tells a program which samples to run.

use super::tiles::{Offset, Pixel, Pixels};
use crate::{deep::SamplePoint, value::VmInput, view::Grid, vm::Machine};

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
