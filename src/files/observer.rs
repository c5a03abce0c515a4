//! What an export tells its caller while it runs.

use std::{fmt, io};

use crate::{diagnostic::Diagnostic, render::Printed};

/// A receiver of an export's progress, warnings and printed text. It is called from any thread.
///
/// Each method does nothing by default, and `()` is the observer that leaves them all so.
pub trait Observer: Sync {
    /// Receives the pixels done, and those of the whole picture, animation or shard.
    fn progress(&self, _done: u64, _total: u64) {}

    /// Works like [`RenderOptions::on_reference`](crate::RenderOptions::on_reference).
    fn reference(&self, _iterations: u64) {}

    /// Works like [`RenderOptions::on_scatter`](crate::RenderOptions::on_scatter), for each picture or frame.
    fn scatter(&self, _done: u64, _total: u64) {}

    /// Receives a warning. The work goes on.
    fn warn(&self, _warning: Warning<'_>) {}

    /// Whether to call [`print`](Self::print). Keeping printed text in order slows a render down.
    fn takes_printed_text(&self) -> bool {
        false
    }

    /// Works like [`RenderOptions::on_print`](crate::RenderOptions::on_print).
    ///
    /// # Errors
    ///
    /// Any error ends the export, with [`Error::Print`](crate::Error::Print).
    fn print(&self, _printed: Printed<'_>) -> io::Result<()> {
        Ok(())
    }

    /// Is called when a picture or a frame has printed all that it will.
    ///
    /// # Errors
    ///
    /// Any error ends the export as one of [`print`](Self::print) does, and the file does not appear.
    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}

impl Observer for () {}

/// Something doubtful about a picture or its file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Warning<'a> {
    /// A warning about a place in the formula.
    Formula(&'a Diagnostic),
    /// Any other warning, in one line.
    Other(&'a str),
}

impl fmt::Display for Warning<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Formula(diagnostic) => diagnostic.fmt(f),
            Self::Other(message) => write!(f, "warning: {message}"),
        }
    }
}
