//! The predefined variables.

use std::f64::consts;

use crate::{types::Type, value::VmInput};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Initial {
    Point,
    Input(VmInput),
    /// An index into (x0, y0, x1, y1, width, height).
    Mapping(usize),
    /// The pixel's number, row by row.
    Pixel,
    /// A hash of the pixel, the sample and the seed.
    SampleHash,
    Frame,
    Time,
    Depth,
    /// This is what `auto` multiplies by in this view.
    AutoFactor,
    /// The number of a run of `scatter`.
    SampleIndex,
    Constant(f64),
}

pub struct Predefined {
    pub name: &'static str,
    pub initial: Initial,
    /// For a variable with no name, these are the builtins that read it.
    pub help: &'static str,
}

const fn variable(name: &'static str, initial: Initial, help: &'static str) -> Predefined {
    Predefined {
        name,
        initial,
        help,
    }
}

pub const COUNT: usize = 0;
pub const PIXEL: usize = 1;
pub const DEPTH: usize = 2;
pub const SAMPLE_HASH: usize = 3;
pub const AUTO_FACTOR: usize = 4;
/// This is like `current`, but no formula can assign to it.
pub const SAMPLE_POINT: usize = 5;
pub const SAMPLE_INDEX: usize = 6;
/// Formulas had these names for their own before they were predefined, so they mean this only where they are not theirs.
pub const YIELDING: [usize; 2] = [DEPTH, SAMPLE_INDEX];

pub const PREDEFINED: &[Predefined] = &[
    variable(
        "$count",
        Initial::Constant(0.0),
        "The iterations of the main loop completed so far.",
    ),
    variable("", Initial::Pixel, "expw"),
    variable(
        "$depth",
        Initial::Depth,
        "The logarithm to base 10 of the magnification over the formula's own mapping. Parameters can read it.",
    ),
    variable("", Initial::SampleHash, "random` or `equalize"),
    variable("", Initial::AutoFactor, "auto"),
    variable("", Initial::Point, "hits"),
    variable(
        "$sample",
        Initial::SampleIndex,
        "In `scatter`, the number of this run, from 0.",
    ),
    variable(
        "current",
        Initial::Point,
        "The point that this pixel samples.",
    ),
    variable(
        "$current_column",
        Initial::Input(VmInput::Column),
        "The pixel's column, from 0 at the left.",
    ),
    variable(
        "$current_row",
        Initial::Input(VmInput::Row),
        "The pixel's row, from 0 at the top.",
    ),
    variable(
        "$mapping_x_start",
        Initial::Mapping(0),
        "The real part at the left edge of the view being rendered.",
    ),
    variable(
        "$mapping_y_start",
        Initial::Mapping(1),
        "The imaginary part at the bottom edge.",
    ),
    variable(
        "$mapping_x_end",
        Initial::Mapping(2),
        "The real part at the right edge.",
    ),
    variable(
        "$mapping_y_end",
        Initial::Mapping(3),
        "The imaginary part at the top edge.",
    ),
    variable(
        "$mapping_x_pixels",
        Initial::Mapping(4),
        "The picture's width.",
    ),
    variable(
        "$mapping_y_pixels",
        Initial::Mapping(5),
        "The picture's height.",
    ),
    variable(
        "$frame",
        Initial::Frame,
        "The frame of an animation, from 0; 0 in a still.",
    ),
    variable(
        "$time",
        Initial::Time,
        "How far an animation has come, 0 to 1; 0 in a still.",
    ),
    variable("$m_e", Initial::Constant(consts::E), "e."),
    variable(
        "$m_log2e",
        Initial::Constant(consts::LOG2_E),
        "The logarithm of e to base 2.",
    ),
    variable(
        "$m_log10e",
        Initial::Constant(consts::LOG10_E),
        "The logarithm of e to base 10.",
    ),
    variable(
        "$m_ln2",
        Initial::Constant(consts::LN_2),
        "The natural logarithm of 2.",
    ),
    variable(
        "$m_ln10",
        Initial::Constant(consts::LN_10),
        "The natural logarithm of 10.",
    ),
    variable("$m_pi", Initial::Constant(consts::PI), "pi."),
    variable("$m_pi_2", Initial::Constant(consts::FRAC_PI_2), "pi / 2."),
    variable("$m_pi_4", Initial::Constant(consts::FRAC_PI_4), "pi / 4."),
    variable("$m_1_pi", Initial::Constant(consts::FRAC_1_PI), "1 / pi."),
    variable("$m_2_pi", Initial::Constant(consts::FRAC_2_PI), "2 / pi."),
    variable(
        "$m_2_sqrtpi",
        Initial::Constant(consts::FRAC_2_SQRT_PI),
        "2 / sqrt(pi).",
    ),
    variable("$m_sqrt2", Initial::Constant(consts::SQRT_2), "sqrt(2)."),
    variable(
        "$m_sqrt1_2",
        Initial::Constant(consts::FRAC_1_SQRT_2),
        "sqrt(1 / 2).",
    ),
];

impl Predefined {
    pub fn kind(&self) -> Type {
        if self.initial == Initial::Point {
            Type::Complex
        } else {
            Type::Real
        }
    }
}
