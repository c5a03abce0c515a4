//! Recognises the words of gradients among a text's tokens: `stops`, its options, and the names of bundled palettes.

use super::index::{Index, SectionKind};
use crate::{
    color::{presets, ramp::OPTIONS},
    syntax::{ColorContext, color_contexts},
};

pub const STOPS_SIGNATURE: &str = "stops(smooth, cyclic, oklab) { place: colour; ... }";
const STOPS_HELP: &str = "A gradient through colours at places from 0 to 1, which do not fall. Both may be any fixed \
    values. Nothing is rounded. The brackets and each word in them are optional.";

impl Index {
    /// Whether a token of `colors` is where an entry of a `define` can start, and so not in the middle of a stop.
    pub fn starts_entry(&self, at: usize) -> bool {
        ["{", "}", "]"].contains(&self.before(at))
    }

    /// Returns the help for a token that is the keyword `stops` or one of its options.
    pub fn help_for_stops(&self, at: usize) -> Option<&'static str> {
        if self.is_stops(at) {
            return Some(STOPS_HELP);
        }
        let (_, help) = OPTIONS.iter().find(|(word, _)| *word == self.token(at))?;
        self.is_among_options(at).then_some(help)
    }

    fn is_stops(&self, at: usize) -> bool {
        self.token(at) == "stops"
            && self.section_kind(at) == Some(SectionKind::Colors)
            && self.starts_entry(at)
    }

    /// Whether the gap before a token is within the brackets after `stops`.
    pub fn is_among_options(&self, at: usize) -> bool {
        // Each option has a comma or the bracket before it.
        let mut earlier = (1..at).rev().take(2 * OPTIONS.len());
        let bracket = earlier.find(|&at| ["(", ")"].contains(&self.token(at)));
        bracket.is_some_and(|at| self.token(at) == "(" && self.is_stops(at - 1))
    }

    /// Whether the gap before a token is within the braces of a `stops`.
    pub fn is_among_stops(&self, at: usize) -> bool {
        let earlier: Vec<_> = (0..at).map(|at| self.token(at)).collect();
        color_contexts(&earlier)[at] == ColorContext::Stops
    }

    /// Whether a token is the first argument of `gradient`.
    pub fn may_name_gradient(&self, at: usize) -> bool {
        self.before(at) == "(" && self.before(at - 1) == "gradient"
    }

    pub fn names_palette(&self, at: usize) -> bool {
        self.may_name_gradient(at) && presets::exists(self.token(at))
    }
}
