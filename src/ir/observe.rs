//! What a run reports besides its values: colours, printed text, and the events of a trace.

use std::sync::Arc;

use super::{
    graph::Kind,
    job::Reporting,
    site::{PrintItem, Site},
    state::{Done, Hidden, Lowering},
};
use crate::{
    builtins::Emit,
    check::tree::{BreakCause, Callee, Loop, Slot},
    diagnostic::Span,
    math::op::Op,
    value::{IrValue, Val},
};

impl Lowering<'_> {
    /// Returns a site's number, as a constant.
    pub fn site(&mut self, site: Site) -> Val {
        let number = self.sites.number(site);
        self.constant(number as f64)
    }

    /// Makes the pixels that get here report these values.
    pub fn record(&mut self, site: Site, values: Vec<Val>) {
        let kind = Kind::Record(self.sites.number(site));
        self.builder.pinned(kind, values, false);
    }

    /// Works like [`record`](Self::record), and counts each value against the limit on operations.
    fn record_and_count(&mut self, site: Site, values: Vec<Val>) {
        self.work += values.len();
        self.record(site, values);
    }

    /// Lowers a colour statement, or a `set_alpha`, whose builtin has left its result in `color`.
    pub fn paint(&mut self, color: Slot, span: Span) {
        match self.get(color) {
            IrValue::Paint([red, green, blue, takes_effect, is_in_range]) => {
                for (hidden, level) in Hidden::COLOR.into_iter().zip([red, green, blue]) {
                    self.set_where(takes_effect, hidden, level);
                }
                let site = if takes_effect == is_in_range {
                    Site::Paint(span)
                } else {
                    Site::Blackened(span)
                };
                self.reject_unless(is_in_range, site);
                if self.job.is_traced() {
                    self.record_and_count(Site::Paint(span), vec![red, green, blue, takes_effect]);
                }
            }
            IrValue::Opacity([level, is_in_range]) => {
                self.set_where(is_in_range, Hidden::Alpha, level);
                self.reject_unless(is_in_range, Site::Paint(span));
            }
            _ => unreachable!("the checker paints only with the result of a colour statement"),
        }
    }

    /// Sets a hidden variable for the pixels where `condition` holds.
    fn set_where(&mut self, condition: Val, hidden: Hidden, value: Val) {
        let old = self.hidden(hidden);
        let new = self.builder.one(Op::Select, &[condition, value, old]);
        self.set_hidden(hidden, new);
    }

    /// Notes `site` for a warning, for the pixels whose arguments are out of range.
    fn reject_unless(&mut self, is_in_range: Val, site: Site) {
        let earlier = self.hidden(Hidden::Rejected);
        let site = self.site(site);
        let rejected = self.builder.one(Op::Select, &[is_in_range, earlier, site]);
        self.set_hidden(Hidden::Rejected, rejected);
    }

    /// Reports the arguments of a builtin that has given a colour or an opacity.
    pub fn note_color_arguments(
        &mut self,
        callee: &Callee,
        args: &[IrValue],
        result: &IrValue,
        span: Span,
    ) {
        if self.job.reporting == Reporting::ColorArguments
            && let Callee::Builtin(builtin, _) = callee
            && let IrValue::Paint([.., is_in_range]) | IrValue::Opacity([_, is_in_range]) = *result
        {
            let mut values = vec![is_in_range];
            values.extend(args.iter().flat_map(IrValue::parts));
            let builtin = builtin.name();
            self.record_and_count(Site::ColorArguments { span, builtin }, values);
        }
    }

    pub fn print(&mut self, file: Option<Arc<str>>, values: &[IrValue]) {
        let item = |value: &IrValue| match value {
            IrValue::Text(text) => PrintItem::Text(text.clone()),
            IrValue::Pair(_) => PrintItem::Complex,
            _ => PrintItem::Real,
        };
        let items = values.iter().map(item).collect();
        let numbers = values.iter().flat_map(IrValue::parts).copied().collect();
        self.record_and_count(Site::Print { file, items }, numbers);
    }

    /// In a trace, remembers by which way the pixel is leaving a loop.
    pub fn note_cause(&mut self, span: Span, cause: BreakCause) {
        if self.job.is_traced() {
            let site = self.site(Site::Break(span, cause));
            self.set_hidden(Hidden::Cause, site);
        }
    }

    /// In a trace, reports the variables between two iterations of the main loop.
    pub fn note_iteration(&mut self, looping: &Loop) {
        if self.job.is_traced() && looping.is_main {
            let values = self.parts(self.job.outputs);
            self.record_and_count(Site::Iteration, values);
        }
    }

    /// In a trace, reports how the main loop ended.
    pub fn note_end(&mut self, looping: &Loop) {
        if self.job.is_traced() && looping.is_main {
            let mut values = vec![self.hidden(Hidden::Cause)];
            values.extend(self.parts(self.job.outputs));
            self.record_and_count(Site::End, values);
        }
    }

    /// In a trace, reports the operation at `span` if its result is the pixel's first NaN.
    pub fn watch_for_nan(&mut self, result: &IrValue, span: Span) -> Done {
        if !self.job.is_traced() || matches!(result, IrValue::Array(..)) {
            return Ok(());
        }
        let mut is_nan = self.constant(0.0);
        for &part in result.parts() {
            if !self.builder.graph.node(part).is_never_nan {
                let is_number = self.builder.one(Op::Equal, &[part, part]);
                let is_part_nan = self.builder.one(Op::Not, &[is_number]);
                is_nan = self.builder.one(Op::Or, &[is_nan, is_part_nan]);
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
