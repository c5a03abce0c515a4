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
    pub fn site(&mut self, site: Site) -> Val {
        let number = self.sites.number(site);
        self.constant(number as f64)
    }

    fn record(&mut self, site: Site, values: Vec<Val>) {
        self.work += values.len();
        self.builder
            .pinned(Kind::Record(self.sites.number(site)), values, false);
    }

    pub fn paint(&mut self, color: Slot, span: Span) {
        if let IrValue::Opacity([level, is_in_range]) = self.get(color) {
            let site = self.site(Site::Paint(span));
            let sides = [
                (Hidden::Alpha, [level, self.hidden(Hidden::Alpha)]),
                (Hidden::Rejected, [self.hidden(Hidden::Rejected), site]),
            ];
            for (hidden, [yes, no]) in sides {
                let new = self.builder.one(Op::Select, &[is_in_range, yes, no]);
                self.set_hidden(hidden, new);
            }
        }
        let IrValue::Paint([red, green, blue, takes_effect, is_in_range]) = self.get(color) else {
            return;
        };
        for (hidden, level) in Hidden::COLOR.into_iter().zip([red, green, blue]) {
            let old = self.hidden(hidden);
            let new = self.builder.one(Op::Select, &[takes_effect, level, old]);
            self.set_hidden(hidden, new);
        }
        let site = if takes_effect == is_in_range {
            Site::Paint(span)
        } else {
            Site::Blackened(span)
        };
        let (earlier, site) = (self.hidden(Hidden::Rejected), self.site(site));
        let rejected = self.builder.one(Op::Select, &[is_in_range, earlier, site]);
        self.set_hidden(Hidden::Rejected, rejected);
        if self.job.is_traced() {
            self.record(Site::Paint(span), vec![red, green, blue, takes_effect]);
        }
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
            let values = [is_in_range]
                .into_iter()
                .chain(args.iter().flat_map(IrValue::parts).copied());
            self.record(
                Site::ColorArguments {
                    span,
                    builtin: builtin.name(),
                },
                values.collect(),
            );
        }
    }

    pub fn print(&mut self, file: Option<Arc<str>>, values: &[IrValue]) {
        let items = values.iter().map(|value| match value {
            IrValue::Text(text) => PrintItem::Text(text.clone()),
            IrValue::Pair(_) => PrintItem::Complex,
            _ => PrintItem::Real,
        });
        self.record(
            Site::Print {
                file,
                items: items.collect(),
            },
            values.iter().flat_map(IrValue::parts).copied().collect(),
        );
    }

    pub fn note_cause(&mut self, span: Span, cause: BreakCause) {
        if self.job.is_traced() {
            let site = self.site(Site::Break(span, cause));
            self.set_hidden(Hidden::Cause, site);
        }
    }

    pub fn note_iteration(&mut self, looping: &Loop) {
        if self.job.is_traced() && looping.is_main {
            let values = self.parts(self.job.outputs);
            self.record(Site::Iteration, values);
        }
    }

    pub fn note_end(&mut self, looping: &Loop) {
        if self.job.is_traced() && looping.is_main {
            let values = [
                vec![self.hidden(Hidden::Cause)],
                self.parts(self.job.outputs),
            ]
            .concat();
            self.record(Site::End, values);
        }
    }

    /// Records the first operation that gives a NaN.
    pub fn watch_for_nan(&mut self, result: &IrValue, span: Span) -> Done {
        if !self.job.is_traced() {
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
