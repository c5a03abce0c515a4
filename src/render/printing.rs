//! Holds what the pixels of one tile print.
//!
//! A tile's pixels run side by side, so their `print`s arrive interleaved. Each lane's text is kept apart until the tile
//! is done, and then sent in the order of the pixels.

use std::{
    fmt::Write,
    io,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use num_complex::Complex64;

use super::options::Printed;
use crate::{
    diagnostic::Error,
    formula::Value,
    ir::{PrintItem, Site},
};

/// A formula that prints runs on only this many lanes at once, so that little text has to wait for its turn.
pub const PRINTING_LANES: u32 = 64;

/// Whether a program with these sites can print.
pub fn prints(sites: &[Site]) -> bool {
    sites.iter().any(|site| matches!(site, Site::Print { .. }))
}

/// What one lane has printed to one destination, with nothing for another in between.
struct Piece {
    /// `None` for the standard output.
    file: Option<Arc<str>>,
    text: String,
}

/// The text of one tile.
pub struct Printout {
    by_lane: Vec<Vec<Piece>>,
    /// The bytes in this and all the other printouts that are waiting with it.
    waiting: Arc<AtomicUsize>,
    /// The most that `waiting` may come to.
    limit: usize,
}

impl Printout {
    pub fn new(waiting: Arc<AtomicUsize>, limit: usize) -> Self {
        Self {
            by_lane: Vec::new(),
            waiting,
            limit,
        }
    }

    /// Takes a report of a running program, and keeps it if it is a `print`.
    pub fn record(&mut self, site: &Site, lane: usize, values: &[f64]) -> Result<(), Error> {
        let Site::Print { file, items } = site else {
            return Ok(());
        };
        if self.by_lane.len() <= lane {
            self.by_lane.resize_with(lane + 1, Vec::new);
        }

        // A new piece counts against the limit even if it stays empty, and twice, since a vector grows by doubling.
        let pieces = &mut self.by_lane[lane];
        let mut added = 0;
        let mut piece = pieces.pop_if(|last| last.file == *file).unwrap_or_else(|| {
            added = 2 * size_of::<Piece>();
            Piece {
                file: file.clone(),
                text: String::new(),
            }
        });
        let length_before = piece.text.len();
        write_items(&mut piece.text, items, values);
        added += piece.text.len() - length_before;
        pieces.push(piece);

        if self.waiting.fetch_add(added, Relaxed) + added > self.limit {
            return Err(Error::Limit(format!(
                "a few pixels print more than the limit of {} bytes of waiting text",
                self.limit
            )));
        }
        Ok(())
    }

    /// Passes on all the text, lane by lane.
    pub fn send(&self, receive: &mut dyn FnMut(Printed) -> io::Result<()>) -> Result<(), Error> {
        for Piece { file, text } in self.by_lane.iter().flatten() {
            receive(Printed {
                file: file.as_deref(),
                text,
            })
            .map_err(Error::Print)?;
        }
        Ok(())
    }
}

/// Appends the items of one `print`. `reals` has the parts of those that are numbers.
fn write_items(text: &mut String, items: &[PrintItem], reals: &[f64]) {
    let mut reals = reals.iter().copied();
    let mut next = || reals.next().unwrap_or_default();
    for item in items {
        // Writing to a string cannot fail.
        let _ = match item {
            PrintItem::Text(literal) => text.write_str(literal),
            PrintItem::Real => write!(text, "{}", Value::Real(next())),
            PrintItem::Complex => {
                write!(text, "{}", Value::Complex(Complex64::new(next(), next())))
            }
        };
    }
}
