//! What an export tells its caller while it runs.

use std::{fmt, io};

use crate::{Diagnostic, Printed};

/// Receives an export's news, from any thread. Each method does nothing unless it is written.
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
    fn print(&self, _printed: Printed<'_>) -> io::Result<()> {
        Ok(())
    }

    /// A picture has printed all that it will. An error here still keeps its file from appearing.
    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}

impl Observer for () {}

/// A `Warning` is something doubtful about a picture or its file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Warning<'a> {
    /// The warning is about a place in the formula.
    Formula(&'a Diagnostic),
    /// The warning is about anything else, in one line.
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
