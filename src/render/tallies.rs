//! Counts of what has gone wrong with pixels, for the warnings.

use super::tiles::{Offset, Pixel};
use crate::{diagnostic::Span, ir::Site};

/// A place in the formula that can spoil a pixel.
///
/// It mirrors a [`Site`], but holds the span and no index, since each program numbers its sites anew.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "handlers", derive(serde::Serialize, serde::Deserialize))]
pub enum Fault {
    /// A colour statement whose arguments were out of range, and which left the colour as it was.
    Paint(Span),
    /// The same, for a statement that gives black instead.
    Blackened(Span),
    /// A loop that used up the pixel's budget.
    Overrun(Span),
}

/// The pixels that one fault has spoiled.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "handlers", derive(serde::Serialize, serde::Deserialize))]
pub struct Spoiled {
    pub pixels: u64,
    /// The first of them in reading order, which is the same for any number of threads.
    pub first: Pixel,
    /// Where a spoiled sample lies in that pixel, so that it can be run again.
    pub offset: Offset,
}

/// What has been counted of some pixels.
///
/// Each worker keeps its own, and the renderer adds them up. The sum does not depend on their order, but for the order
/// of `spoiled`. In a browser they also travel between threads, as JSON.
#[derive(Clone, Default)]
#[cfg_attr(feature = "handlers", derive(serde::Serialize, serde::Deserialize))]
pub struct Tallies {
    /// Each fault once.
    pub spoiled: Vec<(Fault, Spoiled)>,
    /// The samples that have run, of which a pixel has several with anti-aliasing.
    pub samples: u64,
    /// The samples of a deep zoom that no reference orbit served.
    pub in_big_floats: u64,
    /// Whether any colours have been rendered, and not only values.
    pub has_painted: bool,
    /// Whether any of those colours has a level above 1.
    pub has_bright_pixel: bool,
}

impl Tallies {
    /// Counts one pixel, whose sample at `offset` a site has spoiled.
    pub fn add_spoiled(&mut self, site: &Site, pixel: Pixel, offset: Offset) {
        let fault = match *site {
            Site::Paint(span) => Fault::Paint(span),
            Site::Blackened(span) => Fault::Blackened(span),
            Site::Overrun(span) => Fault::Overrun(span),
            _ => return,
        };
        self.add_fault(
            fault,
            Spoiled {
                pixels: 1,
                first: pixel,
                offset,
            },
        );
    }

    pub fn add(&mut self, other: Self) {
        for (fault, spoiled) in other.spoiled {
            self.add_fault(fault, spoiled);
        }
        self.samples += other.samples;
        self.in_big_floats += other.in_big_floats;
        self.has_painted |= other.has_painted;
        self.has_bright_pixel |= other.has_bright_pixel;
    }

    fn add_fault(&mut self, fault: Fault, new: Spoiled) {
        let Some((_, known)) = self.spoiled.iter_mut().find(|(known, _)| *known == fault) else {
            self.spoiled.push((fault, new));
            return;
        };
        known.pixels += new.pixels;
        let reading_order = |[column, row]: Pixel| (row, column);
        if reading_order(new.first) < reading_order(known.first) {
            known.first = new.first;
            known.offset = new.offset;
        }
    }
}
