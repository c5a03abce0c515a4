//! How a running program names places in the formula, and where its standard results are.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{check::tree::BreakCause, diagnostic::Span};

/// The positions of the outputs that every program has.
pub mod output {
    /// The site of the first loop that used up the pixel's budget of iterations, or 0.
    pub const OVERRUN: usize = 0;
    /// The site of the last colour statement whose arguments were out of range, or 0.
    pub const REJECTED: usize = 1;
    /// Red, green and blue, from 0 to 255 and with their fractions.
    pub const COLOR: [usize; 3] = [2, 3, 4];
    /// The same three levels in 8 bits each, as `Op::PackColor` gives them.
    pub const PACKED: usize = 5;
    /// The opacity, from 0 to 255.
    pub const ALPHA: usize = 6;
    /// Where the parts of the job's own outputs start.
    pub const VARIABLES: usize = 7;
}

/// One item of a `print`. Text is known in advance, and a number is reported as the program runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PrintItem {
    Text(Arc<str>),
    Real,
    Complex,
}

/// A place in the formula, and what happens there.
///
/// A running program has only numbers, so it names a site by its index in the list that lowering
/// returns. It either keeps that index in an [output], or *reports* it to the renderer together with
/// some values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    /// Site 0, which stands for none.
    Nowhere,
    /// A `print`, reported with the parts of its numeric items.
    Print {
        file: Option<Arc<str>>,
        items: Vec<PrintItem>,
    },
    /// A colour statement. A trace reports it with red, green, blue, and whether they took effect.
    Paint(Span),
    /// A colour statement that gives black for arguments out of range, where the others keep the
    /// earlier colour.
    Blackened(Span),
    /// A colour statement, reported with whether its arguments are in range, and then those.
    ColorArguments { span: Span, builtin: &'static str },
    /// A loop that a pixel left because its budget was used up.
    Overrun(Span),
    /// A way out of a loop.
    Break(Span, BreakCause),
    /// Reported before the main loop and after each of its iterations, with the parts of the job's
    /// outputs.
    Iteration,
    /// Reported after the main loop, with the site that ended it, and then the parts of the job's
    /// outputs.
    End,
    /// The first operation that gave a pixel a NaN.
    FirstNan(Span),
    /// An `equalize` whose ranks are not known yet, reported with its argument.
    Measure(Span),
    /// A `plot` or a `plot_line`, reported with its channel, its weight, and the numbers of its
    /// [`Mark`](crate::builtins::Mark).
    Plot {
        span: Span,
        is_line: bool,
        /// The channel, if it is the same for all samples.
        channel: Option<usize>,
        /// Whether the weight is known to be at least 0.
        is_positive: bool,
    },
}

/// The numbers that sites have been given. A site has one, however often it is inlined.
#[derive(Default)]
pub(super) struct Sites(FxHashMap<Site, usize>);

impl Sites {
    /// Returns the site's number, which is the next free one from 1 if it is new.
    pub fn number(&mut self, site: Site) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(site).or_insert(next)
    }

    /// Lists the sites by their numbers.
    pub fn into_list(self) -> Vec<Site> {
        let mut list = vec![Site::Nowhere; self.0.len() + 1];
        for (site, number) in self.0 {
            list[number] = site;
        }
        list
    }
}
