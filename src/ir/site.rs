//! How a running program names places in the formula, and where its standard results are.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{check::tree::BreakCause, diagnostic::Span};

/// This module names the positions of a program's standard outputs.
pub mod output {
    /// `OVERRUN` holds the site of the first loop that ran out of fuel, or 0.
    pub const OVERRUN: usize = 0;
    /// `REJECTED` holds the site of the last colour statement whose arguments were out of range, or 0.
    pub const REJECTED: usize = 1;
    pub const COLOR: [usize; 3] = [2, 3, 4];
    /// `PACKED` holds the colour in 8 bits, as `Op::PackColor` gives it.
    pub const PACKED: usize = 5;
    pub const ALPHA: usize = 6;
    /// `VARIABLES` is where the parts of the job's own outputs start.
    pub const VARIABLES: usize = 7;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PrintItem {
    Text(Arc<str>),
    Real,
    Complex,
}

/// A `Site` is a place in the formula. A running program names one by its index, and the comments say with what values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    /// This is site 0, which stands for none.
    Nowhere,
    /// A print is reported with the parts of its numeric items.
    Print {
        file: Option<Arc<str>>,
        items: Vec<PrintItem>,
    },
    /// A colour is reported with red, green, blue, and whether they took effect.
    Paint(Span),
    /// `Blackened` stands for a colour statement that gives black where others would keep the earlier colour.
    Blackened(Span),
    /// `ColorArguments` stands for a colour statement, with whether its arguments are in range, and then those.
    ColorArguments {
        span: Span,
        builtin: &'static str,
    },
    Overrun(Span),
    Break(Span, BreakCause),
    /// This is reported before the main loop and after each of its iterations, with the parts of the job's outputs.
    Iteration,
    /// This is reported after the main loop, with the site that ended it, then the parts of the job's outputs.
    End,
    FirstNan(Span),
    /// An `equalize` whose ranks are not known yet, with its argument.
    Measure(Span),
    /// A `plot` is reported with its bin, its layer and its weight.
    Plot {
        span: Span,
        /// This is the layer, if it is the same for all samples.
        layer: Option<usize>,
        /// Whether the weight is known to be at least 0.
        is_positive: bool,
    },
}

/// A place has one number, however often it is inlined.
#[derive(Default)]
pub(super) struct Sites(FxHashMap<Site, usize>);

impl Sites {
    pub fn number(&mut self, site: Site) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(site).or_insert(next)
    }

    pub fn into_list(self) -> Vec<Site> {
        let mut list = vec![Site::Nowhere; self.0.len() + 1];
        self.0
            .into_iter()
            .for_each(|(site, number)| list[number] = site);
        list
    }
}
