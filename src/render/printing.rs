//! What the pixels of one tile have printed.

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
    Error, Value,
    ir::{PrintItem, Site},
};

/// A formula that prints runs on this many lanes at once, so that little text has to wait for its turn.
pub const PRINTING_LANES: u32 = 64;

/// A `Piece` is text for one file, or for the standard output.
type Piece = (Option<Arc<str>>, String);

pub struct Printout {
    by_lane: Vec<Vec<Piece>>,
    /// This counts the bytes in all the printouts that have not been sent.
    waiting: Arc<AtomicUsize>,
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

    pub fn record(&mut self, site: &Site, lane: usize, values: &[f64]) -> Result<(), Error> {
        let Site::Print { file, items } = site else {
            return Ok(());
        };
        self.by_lane
            .resize(self.by_lane.len().max(lane + 1), Vec::new());
        let pieces = &mut self.by_lane[lane];
        let (mut piece, overhead) = match pieces.pop_if(|(last, _)| last == file) {
            Some(piece) => (piece, 0),
            None => ((file.clone(), String::new()), 2 * size_of::<Piece>()),
        };
        let (before, mut values) = (piece.1.len(), values.iter().copied());
        let mut part = || values.next().unwrap_or_default();
        for item in items {
            // Writing to a string cannot fail.
            let _ = match item {
                PrintItem::Text(text) => piece.1.write_str(text),
                PrintItem::Real => write!(piece.1, "{}", Value::Real(part())),
                PrintItem::Complex => write!(
                    piece.1,
                    "{}",
                    Value::Complex(Complex64::new(part(), part()))
                ),
            };
        }
        let added = piece.1.len() - before + overhead;
        pieces.push(piece);
        if self.waiting.fetch_add(added, Relaxed) + added > self.limit {
            return Err(Error::Limit(format!(
                "a few pixels print more than the limit of {} bytes of waiting text",
                self.limit
            )));
        }
        Ok(())
    }

    pub fn send(&self, receive: &mut dyn FnMut(Printed) -> io::Result<()>) -> Result<(), Error> {
        let mut pieces = self.by_lane.iter().flatten();
        pieces
            .try_for_each(|(file, text)| {
                receive(Printed {
                    file: file.as_deref(),
                    text,
                })
            })
            .map_err(Error::Print)
    }
}
