//! What a run reports besides its values: colours, printed text, and the events of a trace.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    graph::Kind,
    lower::{Done, Hidden, Lowering},
};
use crate::{
    builtins::value::{Emit, Val, Value},
    check::tree::{Loop, Slot},
    diagnostic::Span,
    math::op::Op,
};

/// The positions of a program's standard outputs.
pub mod output {
    use super::Hidden;

    pub const OVERRUN: usize = Hidden::Overrun as usize;
    pub const REJECTED: usize = Hidden::Rejected as usize;
    pub const COLOR: [usize; 3] = [Hidden::Red as usize, Hidden::Green as usize, Hidden::Blue as usize];
    /// The colour in 8 bits, as `Op::PackColor` gives it.
    pub const PACKED: usize = Hidden::Blue as usize + 1;
    /// Where the parts of the job's own outputs start.
    pub const VARIABLES: usize = PACKED + 1;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Text(Arc<str>),
    Real,
    Complex,
}

/// A place in the formula. A running program names one by its index, and the comments say with what values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    /// Index 0.
    Nowhere,
    /// With the parts of its numeric items.
    Print {
        file: Option<Arc<str>>,
        items: Vec<Item>,
    },
    /// With red, green, blue, and whether they took effect.
    Paint(Span),
    Overrun(Span),
    Break(Span),
    /// Before the main loop and after each of its passes, with the parts of the job's outputs.
    Pass,
    /// After the main loop, with the site that ended it, then the parts of the job's outputs.
    End,
    FirstNan(Span),
}

/// A place has one number, however often it is inlined.
#[derive(Default)]
pub(super) struct Sites(FxHashMap<Site, usize>);

impl Sites {
    fn number(&mut self, site: Site) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(site).or_insert(next)
    }

    pub fn into_list(self) -> Vec<Site> {
        let mut list = vec![Site::Nowhere; self.0.len() + 1];
        self.0.into_iter().for_each(|(site, number)| list[number] = site);
        list
    }
}

impl Lowering<'_> {
    pub fn site(&mut self, site: Site) -> Val {
        let number = self.sites.number(site);
        self.constant(number as f64)
    }

    fn record(&mut self, site: Site, values: Vec<Val>) {
        self.work += values.len();
        self.builder.pinned(Kind::Record(self.sites.number(site)), values, false);
    }

    pub fn paint(&mut self, color: Slot, span: Span) {
        let Value::Paint(parts @ [red, green, blue, is_valid]) = self.get(color) else { return };
        for (hidden, level) in [(Hidden::Red, red), (Hidden::Green, green), (Hidden::Blue, blue)] {
            let old = self.hidden(hidden);
            let new = self.builder.one(Op::Select, &[is_valid, level, old]);
            self.set_hidden(hidden, new);
        }
        let (earlier, site) = (self.hidden(Hidden::Rejected), self.site(Site::Paint(span)));
        let rejected = self.builder.one(Op::Select, &[is_valid, earlier, site]);
        self.set_hidden(Hidden::Rejected, rejected);
        if self.job.is_traced {
            self.record(Site::Paint(span), parts.into());
        }
    }

    pub fn print(&mut self, file: Option<Arc<str>>, values: &[Value]) {
        let items = values.iter().map(|value| match value {
            Value::Text(text) => Item::Text(text.clone()),
            Value::Pair(_) => Item::Complex,
            _ => Item::Real,
        });
        self.record(
            Site::Print { file, items: items.collect() },
            values.iter().flat_map(Value::parts).copied().collect(),
        );
    }

    pub fn note_cause(&mut self, span: Span) {
        if self.job.is_traced {
            let site = self.site(Site::Break(span));
            self.set_hidden(Hidden::Cause, site);
        }
    }

    pub fn note_pass(&mut self, looping: &Loop) {
        if self.job.is_traced && looping.is_main {
            let values = self.parts(self.job.outputs);
            self.record(Site::Pass, values);
        }
    }

    pub fn note_end(&mut self, looping: &Loop) {
        if self.job.is_traced && looping.is_main {
            let values = [vec![self.hidden(Hidden::Cause)], self.parts(self.job.outputs)].concat();
            self.record(Site::End, values);
        }
    }

    /// Records the first operation that gives a NaN.
    pub fn watch_for_nan(&mut self, result: &Value, span: Span) -> Done {
        if !self.job.is_traced {
            return Ok(());
        }
        let mut is_nan = self.constant(0.0);
        for &part in result.parts() {
            if !self.builder.graph.node(part).is_never_nan {
                let is_number = self.builder.one(Op::Equal, &[part, part]);
                let is_not = self.builder.one(Op::Not, &[is_number]);
                is_nan = self.builder.one(Op::Or, &[is_nan, is_not]);
            }
        }
        let seen = self.hidden(Hidden::HasSeenNan);
        let unseen = self.builder.one(Op::Not, &[seen]);
        let is_first = self.builder.one(Op::And, &[is_nan, unseen]);
        let report = |this: &mut Self| {
            this.record(Site::FirstNan(span), Vec::new());
            this.set_constant(Hidden::HasSeenNan, 1.0);
            Ok(())
        };
        self.branch(is_first, report, |_| Ok(()))
    }
}
