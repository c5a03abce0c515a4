//! The rule: how rough a picture is at each pixel, and so which samples the pixel gets.
//!
//! A *contrast* is a second difference, in 8-bit levels, in whichever channel has the largest. So a ramp has none,
//! however steep. All of this is in whole numbers, and stored pictures depend on every constant.

use super::patch::Patch;
use crate::{
    render::{levels::Rgba, sampling::Cell, tiles::Pixel},
    view::Area,
};

/// A colour as the rule sees it: in 8 bits, and multiplied by alpha, since a hidden colour has no edges.
pub type Shade = [u8; 4];
pub type Contrast = u8;

/// Above this contrast a pixel gets the [`TRIAL`]. Truncating a ramp's levels gives less.
const FAINT: Contrast = 4;
/// Above this its eight neighbours do too, since a filament may pass between their centres.
const CLEAR: Contrast = 16;
/// Above this it gets the whole grid, whatever its trial shows.
const STRONG: Contrast = 32;
/// A pixel also gets the whole grid if its trial has more contrast than this.
const ROUGH_TRIAL: Contrast = 12;

/// The first samples after the centre: two pairs of opposite cells, with a cell in each row and column of the grid.
pub const TRIAL: [Cell; 4] = [[0, 1], [3, 2], [2, 0], [1, 3]];

/// An extra sample in a corner of a pixel that seems smooth.
///
/// A thin line along a row or a column can miss every centre. So of any three pixels in a row or a column, one has each
/// kind of scout. Between them and the centres is no gap of more than 3/8 of a pixel.
#[derive(Clone, Copy)]
pub enum Scout {
    TopLeft,
    BottomRight,
}

impl Scout {
    pub const ALL: [Self; 2] = [Self::TopLeft, Self::BottomRight];
    const PERIOD: u32 = 3;

    pub fn cell(self) -> Cell {
        match self {
            Self::TopLeft => [0, 0],
            Self::BottomRight => [3, 3],
        }
    }

    /// Returns the pixels of an area that have this scout. Those with a clear contrast need none.
    pub fn pixels(self, area: Area, contrasts: &Patch<Contrast>) -> Vec<Pixel> {
        let mut pixels = Vec::with_capacity(area.pixels() as usize / Self::PERIOD as usize);
        for (row, contrasts) in (area.row..).zip(contrasts.rows(area)) {
            let diagonal = area.column % Self::PERIOD + row % Self::PERIOD;
            let first = (2 * Self::PERIOD + self as u32 - diagonal) % Self::PERIOD;
            for index in (first..area.width).step_by(Self::PERIOD as usize) {
                if contrasts[index as usize] <= CLEAR {
                    pixels.push([area.column + index, row]);
                }
            }
        }
        pixels
    }

    /// Returns twice the distance of a scout's shade from the ramp through the centres on its diagonal, which is on
    /// the scale of a second difference. The pixel must not be on the picture's edge.
    #[inline]
    pub fn contrast(self, shade: Shade, [column, row]: Pixel, centers: &Patch<Shade>) -> Contrast {
        let center = centers[[column, row]];
        let before = centers[[column - 1, row - 1]];
        let after = centers[[column + 1, row + 1]];
        let [behind, ahead] = match self {
            Self::TopLeft => [after, before],
            Self::BottomRight => [before, after],
        };
        // The scout lies 3/16 of the way from `behind` to `ahead` past the centre.
        let sixteenths = |k: usize| {
            let rise = i32::from(shade[k]) - i32::from(center[k]);
            let slope = i32::from(ahead[k]) - i32::from(behind[k]);
            (16 * rise - 3 * slope).abs()
        };
        let largest = (0..4).map(sixteenths).fold(0, i32::max);
        (largest / 8).min(Contrast::MAX.into()) as Contrast
    }
}

/// Multiplies a colour by its alpha.
#[inline]
pub fn shade_of([red, green, blue, alpha]: Rgba<u8>) -> Shade {
    let shown = |level: u8| ((u16::from(level) * u16::from(alpha) + 127) / 255) as u8;
    [shown(red), shown(green), shown(blue), alpha]
}

/// Returns the magnitude of a second difference.
#[inline]
fn bend(before: u8, middle: u8, after: u8) -> i16 {
    (i16::from(before) + i16::from(after) - 2 * i16::from(middle)).abs()
}

/// Gives each pixel of `area` the contrast of its centre, with the four pairs of opposite neighbours.
///
/// A pixel on the picture's edge lacks some of those, and keeps the contrast that it has.
pub fn measure(centers: &Patch<Shade>, area: Area, picture: Area, contrasts: &mut Patch<Contrast>) {
    let left = area.column.max(1);
    let right = (area.column + area.width).min(picture.width - 1);
    if left >= right {
        return;
    }
    let width = right - left;
    let mut bends = vec![0; 4 * width as usize];
    for row in area.row.max(1)..(area.row + area.height).min(picture.height - 1) {
        // The channels of a whole row are taken as one run of levels, so that the loop is vectorised.
        let levels = |first: Pixel| centers.run(first, width).as_flattened();
        let pairs = [
            [[left - 1, row], [left + 1, row]],
            [[left, row - 1], [left, row + 1]],
            [[left - 1, row - 1], [left + 1, row + 1]],
            [[left + 1, row - 1], [left - 1, row + 1]],
        ];
        bends.fill(0);
        for [before, after] in pairs {
            let neighbours = levels(before).iter().zip(levels(after));
            let triples = levels([left, row]).iter().zip(neighbours);
            for (largest, (&middle, (&before, &after))) in bends.iter_mut().zip(triples) {
                *largest = bend(before, middle, after).max(*largest);
            }
        }

        let (channels, _) = bends.as_chunks::<4>();
        for (contrast, &[a, b, c, d]) in contrasts
            .run_mut([left, row], width)
            .iter_mut()
            .zip(channels)
        {
            *contrast = a.max(b).max(c.max(d)).min(Contrast::MAX.into()) as Contrast;
        }
    }
}

/// Returns the pixels of `area` that get the [`TRIAL`]. `contrasts` has theirs, and those of their neighbours.
pub fn pixels_for_trial(area: Area, contrasts: &Patch<Contrast>) -> Vec<Pixel> {
    let known = contrasts.area();
    let last_row = known.row + known.height - 1;
    let mut pixels = Vec::new();
    // The largest of the three contrasts in each column, between two zeros for the columns that a picture lacks.
    let mut largest = vec![0; known.width as usize + 2];
    for row in area.row..area.row + area.height {
        let [above, level, below] = [row.saturating_sub(1), row, last_row.min(row + 1)]
            .map(|row| contrasts.run([known.column, row], known.width));
        let columns = above.iter().zip(level).zip(below);
        for (largest, ((&above, &level), &below)) in largest[1..].iter_mut().zip(columns) {
            *largest = above.max(level).max(below);
        }

        let own = contrasts.run([area.column, row], area.width);
        let around = largest[(area.column - known.column) as usize..].windows(3);
        for ((column, &own), around) in (area.column..).zip(own).zip(around) {
            if (own > FAINT) | (around[0].max(around[1]).max(around[2]) > CLEAR) {
                pixels.push([column, row]);
            }
        }
    }
    pixels
}

/// Whether a pixel gets the whole grid, given its contrast and the shades of its centre and its [`TRIAL`].
#[inline]
pub fn needs_grid(contrast: Contrast, center: Shade, trial: &[Shade; TRIAL.len()]) -> bool {
    let is_rough = |[before, after]: &[Shade; 2]| {
        (0..4).any(|k| bend(before[k], center[k], after[k]) > ROUGH_TRIAL.into())
    };
    contrast > STRONG || trial.as_chunks().0.iter().any(is_rough)
}
