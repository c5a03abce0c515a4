//! The predefined variables.
//!
//! Their slots come first in every checked program, in the order of [`PREDEFINED`].

use std::f64::consts;

use crate::{types::Type, value::VmInput, view::MappingField};

/// What a predefined variable holds when the formula starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Initial {
    /// The point that is being sampled.
    Point,
    Input(VmInput),
    /// An edge or a side of the view.
    Mapping(MappingField),
    /// The pixel's number, row by row.
    Pixel,
    /// A hash of the pixel, the sample and the seed.
    SampleHash,
    /// A hash of the seed alone.
    Seed,
    Frame,
    Time,
    /// The logarithm to base 10 of the magnification.
    Depth,
    /// What `auto` multiplies by in this view.
    AutoFactor,
    /// The number of a run of `scatter`.
    SampleIndex,
    Constant(f64),
}

pub struct Predefined {
    /// Empty for a variable that no formula can name: it is the implicit argument of a builtin.
    pub name: &'static str,
    pub initial: Initial,
    /// What users read. For a variable with no name, the builtins that read it.
    pub help: &'static str,
}

const fn variable(name: &'static str, initial: Initial, help: &'static str) -> Predefined {
    Predefined {
        name,
        initial,
        help,
    }
}

/// Describes a variable that only these builtins read. A message puts backticks round `readers`.
const fn unnamed(initial: Initial, readers: &'static str) -> Predefined {
    variable("", initial, readers)
}

// The positions in `PREDEFINED`, and so the slots, of the variables that other stages refer to.
pub const COUNT: usize = 0;
pub const PIXEL: usize = 1;
pub const DEPTH: usize = 2;
pub const SAMPLE_HASH: usize = 3;
pub const AUTO_FACTOR: usize = 4;
/// A copy of `current` that no formula can assign to.
pub const SAMPLE_POINT: usize = 5;
pub const SAMPLE_INDEX: usize = 6;
pub const SEED: usize = 7;

/// The variables that were added after formulas could already use their names. So that those keep
/// working, the name means the predefined variable only in a formula that has none of its own.
pub const YIELDING: [usize; 2] = [DEPTH, SAMPLE_INDEX];

pub const PREDEFINED: &[Predefined] = &[
    variable(
        "$count",
        Initial::Constant(0.0),
        "The iterations of the main loop completed so far.",
    ),
    unnamed(Initial::Pixel, "expw"),
    variable(
        "$depth",
        Initial::Depth,
        "The logarithm to base 10 of the magnification over the formula's own mapping. Parameters can read it.",
    ),
    unnamed(Initial::SampleHash, "random` or `equalize"),
    unnamed(Initial::AutoFactor, "auto"),
    unnamed(Initial::Point, "hits"),
    variable(
        "$sample",
        Initial::SampleIndex,
        "In `scatter`, the number of this run, from 0.",
    ),
    unnamed(Initial::Seed, "hash"),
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
        Initial::Mapping(MappingField::Left),
        "The real part at the left edge of the view being rendered.",
    ),
    variable(
        "$mapping_y_start",
        Initial::Mapping(MappingField::Bottom),
        "The imaginary part at the bottom edge.",
    ),
    variable(
        "$mapping_x_end",
        Initial::Mapping(MappingField::Right),
        "The real part at the right edge.",
    ),
    variable(
        "$mapping_y_end",
        Initial::Mapping(MappingField::Top),
        "The imaginary part at the top edge.",
    ),
    variable(
        "$mapping_x_pixels",
        Initial::Mapping(MappingField::Width),
        "The picture's width.",
    ),
    variable(
        "$mapping_y_pixels",
        Initial::Mapping(MappingField::Height),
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
    /// Returns what a message calls it: its name, or else the builtins that read it.
    pub fn label(&self) -> &'static str {
        if self.name.is_empty() {
            self.help
        } else {
            self.name
        }
    }

    pub fn kind(&self) -> Type {
        if self.initial == Initial::Point {
            Type::Complex
        } else {
            Type::Real
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_named_positions_are_those_of_the_table() {
        for (position, label) in [
            (COUNT, "$count"),
            (PIXEL, "expw"),
            (DEPTH, "$depth"),
            (SAMPLE_HASH, "random` or `equalize"),
            (AUTO_FACTOR, "auto"),
            (SAMPLE_POINT, "hits"),
            (SAMPLE_INDEX, "$sample"),
            (SEED, "hash"),
        ] {
            assert_eq!(PREDEFINED[position].label(), label);
        }
    }
}
