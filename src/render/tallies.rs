//! Counts of what has gone wrong with pixels, for the warnings.

use crate::{diagnostic::Span, ir::Site};

/// A `Fault` is a [`Site`] of a kind that spoils pixels.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "handlers", derive(serde::Serialize, serde::Deserialize))]
pub enum Fault {
    Paint(Span),
    Blackened(Span),
    Overrun(Span),
}

/// `Spoiled` holds the pixels that one site has spoiled.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "handlers", derive(serde::Serialize, serde::Deserialize))]
pub struct Spoiled {
    pub pixels: u64,
    /// `first` holds the column and row of the first of them in reading order, which is the same for any number of
    /// threads.
    pub first: [u32; 2],
    /// This is where the spoiled sample lies in that pixel.
    pub offset: [f64; 2],
}

/// `Tallies` holds what has been counted of some pixels. Each program numbers its sites anew, so this goes by their
/// places in the text.
#[derive(Clone, Default)]
#[cfg_attr(feature = "handlers", derive(serde::Serialize, serde::Deserialize))]
pub struct Tallies {
    pub spoiled: Vec<(Fault, Spoiled)>,
    pub samples: u64,
    /// `in_big_floats` counts the samples of a deep zoom that no reference served.
    pub in_big_floats: u64,
    /// Whether any colours have been rendered, and not only values.
    pub has_painted: bool,
    /// Whether any of those colours has a level above 1.
    pub has_bright_pixel: bool,
}

impl Tallies {
    pub fn add_spoiled(&mut self, site: &Site, new: Spoiled) {
        match *site {
            Site::Paint(span) => self.add_fault(Fault::Paint(span), new),
            Site::Blackened(span) => self.add_fault(Fault::Blackened(span), new),
            Site::Overrun(span) => self.add_fault(Fault::Overrun(span), new),
            _ => {}
        }
    }

    fn add_fault(&mut self, fault: Fault, new: Spoiled) {
        let Some((_, known)) = self.spoiled.iter_mut().find(|(known, _)| *known == fault) else {
            return self.spoiled.push((fault, new));
        };
        let reading_order = |Spoiled {
                                 first: [column, row],
                                 ..
                             }: Spoiled| (row, column);
        let first = if reading_order(new) < reading_order(*known) {
            new
        } else {
            *known
        };
        *known = Spoiled {
            pixels: known.pixels + new.pixels,
            ..first
        };
    }

    pub fn add(&mut self, other: Self) {
        other
            .spoiled
            .into_iter()
            .for_each(|(fault, spoiled)| self.add_fault(fault, spoiled));
        self.samples += other.samples;
        self.in_big_floats += other.in_big_floats;
        self.has_painted |= other.has_painted;
        self.has_bright_pixel |= other.has_bright_pixel;
    }
}
