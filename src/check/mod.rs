//! Names and types. The result is a [`tree::Program`]: small typed steps under `if` and `loop`.
//!
//! Everything that the language offers for convenience ends here. Operators become builtins, `switch`,
//! `elseif`, `?:` and `return` become `if`, and a derivative becomes one more function. A mistake is
//! recorded and checking goes on, so that one run reports them all.

mod call;
mod colors;
mod derivative;
mod differentiable;
mod expression;
mod foreign;
mod function;
mod lint;
mod scope;
mod sections;
mod statement;
pub mod tree;

use std::{rc::Rc, sync::Arc};

use rustc_hash::FxHashMap;

use crate::{
    Limits, Severity, Stop,
    builtins::{
        routine::HostFunction,
        value::Type,
        variables::{DEPTH, PREDEFINED},
    },
    diagnostic::{Problem, Span},
    sort::sort_by_key,
    syntax::ast,
};
use function::Declared;
use scope::Scope;
use tree::{Function, Literal, Slot, SlotInfo, Step};

pub use sections::{Checked, check_expression, check_file, list_parameters};

pub struct Context<'a> {
    pub limits: &'a Limits,
    /// Once it says so, statements are passed over, and the result is to be thrown away.
    pub stop: &'a Stop,
    pub host_functions: &'a [Arc<HostFunction>],
}

struct Checker<'a> {
    context: &'a Context<'a>,
    slots: Vec<SlotInfo>,
    functions: Vec<Function>,
    declared: FxHashMap<&'a str, Declared<'a>>,
    /// The predefined variables and the parameters.
    globals: FxHashMap<String, Slot>,
    /// The functions being checked, outermost first.
    calling: Vec<String>,
    scope: Scope,
    /// The block being filled.
    steps: Vec<Step>,
    derivatives: derivative::Cache,
    rules: FxHashMap<&'static str, Rc<ast::Expr>>,
    reads_colors: bool,
    reads_depth: bool,
    sets_alpha: bool,
    problems: Vec<Problem>,
}

/// The result of an expression.
#[derive(Clone, Copy)]
struct Operand {
    slot: Slot,
    kind: Type,
    span: Span,
}

impl<'a> Checker<'a> {
    fn new(context: &'a Context<'a>) -> Self {
        let slots = PREDEFINED
            .iter()
            .map(|v| SlotInfo { kind: v.kind(), is_variable: true, refuses_nan: v.kind() == Type::Real })
            .collect();
        let globals = (0..)
            .zip(PREDEFINED)
            .filter(|(k, _)| *k as usize != DEPTH)
            .map(|(k, variable)| (variable.name.into(), Slot(k)))
            .collect();
        Self {
            context,
            slots,
            functions: Vec::new(),
            declared: FxHashMap::default(),
            globals,
            calling: Vec::new(),
            scope: Scope::default(),
            steps: Vec::new(),
            derivatives: derivative::Cache::default(),
            rules: FxHashMap::default(),
            reads_colors: false,
            reads_depth: false,
            sets_alpha: false,
            problems: Vec::new(),
        }
    }

    /// Nobody reads more errors, or more warnings, than this.
    const MOST_REPORTED: usize = 100;

    fn has_room(&self, severity: Severity) -> bool {
        self.problems.iter().filter(|problem| problem.severity == severity).count() < Self::MOST_REPORTED
    }

    fn has_errors(&self) -> bool {
        self.problems.iter().any(|problem| problem.severity == Severity::Error)
    }

    fn report(&mut self, problem: Problem) {
        let is_repeat = |known: &Problem| known.span == problem.span && known.message == problem.message;
        if self.has_room(problem.severity) && !self.problems.iter().any(is_repeat) {
            self.problems.push(problem);
        }
    }

    /// Reports an error, and stands in for the value that could not be made.
    fn fail(&mut self, problem: Problem) -> Operand {
        let unknown = self.temporary(Type::Unknown, problem.span);
        self.report(problem);
        unknown
    }

    fn finish<T>(mut self, result: impl FnOnce(Self) -> T) -> Result<(T, Vec<Problem>), Vec<Problem>> {
        let failed = self.has_errors();
        let mut problems = std::mem::take(&mut self.problems);
        sort_by_key(&mut problems, |problem| problem.span.start);
        if failed { Err(problems) } else { Ok((result(self), problems)) }
    }

    fn slot(&mut self, kind: Type, is_variable: bool) -> Slot {
        self.slots.push(SlotInfo { kind, is_variable, refuses_nan: false });
        Slot(self.slots.len() as u32 - 1)
    }

    /// A slot that is written only as the language's assignments write.
    fn assignable(&mut self, kind: Type) -> Slot {
        let slot = self.slot(kind, kind != Type::List);
        self.slots[slot.index()].refuses_nan = kind == Type::Real;
        slot
    }

    fn kind(&self, slot: Slot) -> Type {
        self.slots[slot.index()].kind
    }

    fn temporary(&mut self, kind: Type, span: Span) -> Operand {
        Operand { slot: self.slot(kind, false), kind, span }
    }

    fn literal(&mut self, kind: Type, value: Literal, span: Span) -> Operand {
        let result = self.temporary(kind, span);
        self.steps.push(Step::Literal { to: result.slot, value });
        result
    }

    fn number(&mut self, value: f64, span: Span) -> Operand {
        self.literal(Type::Real, Literal::Number(value), span)
    }

    fn set_flag(&mut self, flag: Slot, value: bool) {
        self.steps.push(Step::Literal { to: flag, value: Literal::Number(f64::from(value)) });
    }

    fn copy(&mut self, to: Slot, from: Operand) {
        self.steps.push(Step::Copy { to, from: from.slot, span: from.span });
    }

    /// The value that `slot` has now, whatever is assigned to it later.
    fn read(&mut self, slot: Slot, span: Span) -> Operand {
        let result = self.temporary(self.kind(slot), span);
        self.copy(result.slot, Operand { slot, ..result });
        result
    }

    /// The steps that `fill` emits, as a block of their own.
    fn nested<R>(&mut self, fill: impl FnOnce(&mut Self) -> R) -> (Vec<Step>, R) {
        let outer = std::mem::take(&mut self.steps);
        let result = crate::limits::recurse(|| fill(self));
        (std::mem::replace(&mut self.steps, outer), result)
    }

    fn branch(&mut self, condition: Slot, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let (then, otherwise) = (self.nested(then).0, self.nested(otherwise).0);
        self.steps.push(Step::If { condition, then, otherwise });
    }
}
