//! What the checker knows as it goes, and the steps that all its parts emit.

use std::{rc::Rc, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{Function, Literal, Slot, SlotInfo, Step};
use crate::{
    Limits, Severity, Stop,
    builtins::variables::{PREDEFINED, YIELDING},
    diagnostic::{Problem, Sources, Span},
    modules::Visibility,
    routine::HostFunction,
    syntax::ast,
    types::Type,
    version::FormatVersion,
};

pub struct Environment<'a> {
    pub limits: &'a Limits,
    /// Once it says so, statements are passed over, and the result is to be thrown away.
    pub stop: &'a Stop,
    pub host_functions: &'a [Arc<HostFunction>],
    /// The texts that spans point into, for hints that quote them.
    pub sources: &'a Sources,
    pub visibility: &'a Visibility,
    /// Whether two copies of a module include different neighbours, which decides the stored format.
    pub has_diverging_copies: bool,
}

pub struct Checker<'a> {
    pub context: &'a Environment<'a>,
    pub slots: Vec<SlotInfo>,
    pub functions: Vec<Function>,
    pub declared: FxHashMap<&'a str, Declared<'a>>,
    /// `globals` holds the predefined variables and the parameters.
    pub globals: FxHashMap<String, Slot>,
    /// `calling` holds the functions being checked, outermost first.
    pub calling: Vec<String>,
    pub scope: Scope,
    /// This is the block being filled.
    pub steps: Vec<Step>,
    pub derivatives: Derivatives,
    pub gradients: Vec<(String, Vec<[u8; 3]>)>,
    /// The index in `gradients` of each name.
    pub gradient_indexes: FxHashMap<String, usize>,
    /// `forms` holds the slots that hold a choice or a switch: its parameter's, and those that were read from that.
    pub forms: FxHashMap<Slot, ast::ParameterForm>,
    pub rules: FxHashMap<&'static str, Rc<ast::Expr>>,
    pub reads_colors: bool,
    pub reads_depth: bool,
    pub sets_alpha: bool,
    /// The oldest stored format whose readers know all that has been checked so far.
    pub since: FormatVersion,
    pub problems: Vec<Problem>,
    /// `unknown` holds the unknown variables that have been reported, with their places.
    pub unknown: Vec<(String, Span)>,
}

/// An `Operand` is the result of an expression.
#[derive(Clone, Copy)]
pub struct Operand {
    pub slot: Slot,
    pub kind: Type,
    pub span: Span,
}

/// A `Scope` is what is known inside the formula, one function, or one constant expression.
#[derive(Default)]
pub struct Scope {
    pub variables: FxHashMap<String, Slot>,
    pub function: Option<Returns>,
    /// The text that the code was written in, which decides what global names mean.
    pub origin: ast::Origin,
    /// Whether this is the right side of `&&` or `||`, which may not run.
    pub is_short_circuited: bool,
    /// The prologue gives a function its own copy of each global that it mentions.
    pub prologue: Vec<Step>,
    /// The depth counts the blocks around the current statement.
    pub depth: usize,
    pub loops: usize,
    pub has_main_loop: bool,
    pub is_in_main_loop: bool,
    pub assigns_count: bool,
    /// Whether a loop has been told that `$count` does not count it.
    pub has_stuck_count: bool,
    /// `real_valued` holds the complex variables that have only ever been given real values, or been stepped by them.
    pub real_valued: FxHashSet<Slot>,
    /// `point` is the first argument of the enclosing `inside`.
    pub point: Option<Operand>,
    /// `rule_of` is the call that is being expanded from an expression in the table of builtins.
    pub rule_of: Option<Span>,
}

impl Scope {
    /// Makes an empty scope for code that was written in this text.
    pub fn of(origin: ast::Origin) -> Self {
        Self {
            origin,
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy)]
pub struct Returns {
    pub result: Slot,
    /// This flag carries a `return` out of loops.
    pub returned: Slot,
    pub count: usize,
}

pub struct Declared<'a> {
    pub definition: &'a ast::Function,

    pub state: FunctionState,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FunctionState {
    Waiting,
    /// This holds how many functions were being checked before this one.
    Checking(usize),
    Done(usize),
}

#[derive(Default)]
pub struct Derivatives {
    /// The extended functions are keyed by function, by which parameters vary, and by the rules.
    pub extended: FxHashMap<(usize, Vec<bool>, Rules), usize>,
    pub flows: FxHashMap<usize, Rc<DataFlow>>,
    /// Whether some builtin has been given a slope of 0 for want of a derivative.
    pub has_gaps: bool,
}

/// `Rules` says which builtins a derivative may be taken through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Rules {
    /// A derivative by a complex argument needs analytic functions.
    Analytic,
    /// One along a direction also has a meaning for `conj`, `real` and their like.
    Directional,
}

/// A `DataFlow` says how numbers move through a function, whatever its branches do.
pub struct DataFlow {
    /// This maps each slot to the ones made from it.
    pub forward: FxHashMap<Slot, Vec<Slot>>,
    pub useful: FxHashSet<Slot>,
}

impl<'a> Checker<'a> {
    pub fn new(context: &'a Environment<'a>) -> Self {
        let slots = PREDEFINED
            .iter()
            .map(|v| SlotInfo {
                kind: v.kind(),
                is_variable: true,
                refuses_nan: v.kind() == Type::Real,
            })
            .collect();
        let globals = (0..)
            .zip(PREDEFINED)
            .filter(|(k, _)| !YIELDING.contains(&(*k as usize)))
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
            derivatives: Derivatives::default(),
            gradients: Vec::new(),
            gradient_indexes: FxHashMap::default(),
            forms: FxHashMap::default(),
            rules: FxHashMap::default(),
            reads_colors: false,
            reads_depth: false,
            sets_alpha: false,
            since: FormatVersion::FIRST,
            problems: Vec::new(),
            unknown: Vec::new(),
        }
    }

    /// Nobody reads more errors, or more warnings, than this.
    const MAX_REPORTED: usize = 100;

    pub fn has_room(&self, severity: Severity) -> bool {
        self.problems
            .iter()
            .filter(|problem| problem.severity == severity)
            .count()
            < Self::MAX_REPORTED
    }

    pub fn has_errors(&self) -> bool {
        self.problems
            .iter()
            .any(|problem| problem.severity == Severity::Error)
    }

    pub fn report(&mut self, problem: Problem) {
        let is_repeat =
            |known: &Problem| known.span == problem.span && known.message == problem.message;
        if self.has_room(problem.severity) && !self.problems.iter().any(is_repeat) {
            self.problems.push(problem);
        }
    }

    /// Reports an error, and stands in for the value that could not be made.
    pub fn fail(&mut self, problem: Problem) -> Operand {
        let unknown = self.temporary(Type::Unknown, problem.span);
        self.report(problem);
        unknown
    }

    pub fn finish<T>(
        mut self,
        result: impl FnOnce(Self) -> T,
    ) -> Result<(T, Vec<Problem>), Vec<Problem>> {
        let failed = self.has_errors();
        let mut problems = std::mem::take(&mut self.problems);
        problems.sort_by_key(|problem| problem.span.start);
        if failed {
            Err(problems)
        } else {
            Ok((result(self), problems))
        }
    }

    pub fn slot(&mut self, kind: Type, is_variable: bool) -> Slot {
        self.slots.push(SlotInfo {
            kind,
            is_variable,
            refuses_nan: false,
        });
        let slot = Slot(self.slots.len() as u32 - 1);
        if kind == Type::Triple {
            self.slots.extend(
                [SlotInfo {
                    kind: Type::Real,
                    is_variable,
                    refuses_nan: false,
                }; 3],
            );
        }
        slot
    }

    /// Returns the slots that hold these values, with each triple as three.
    pub fn flatten(&self, slots: impl IntoIterator<Item = Slot>) -> Vec<Slot> {
        slots
            .into_iter()
            .flat_map(|slot| slot.parts(&self.slots))
            .collect()
    }

    /// Returns a slot that is written only as the language's assignments write.
    pub fn assignable(&mut self, kind: Type) -> Slot {
        let slot = self.slot(kind, kind != Type::List);
        self.slots[slot.index()].refuses_nan = kind == Type::Real;
        slot
    }

    pub fn kind(&self, slot: Slot) -> Type {
        self.slots[slot.index()].kind
    }

    pub fn temporary(&mut self, kind: Type, span: Span) -> Operand {
        Operand {
            slot: self.slot(kind, false),
            kind,
            span,
        }
    }

    pub fn literal(&mut self, kind: Type, value: Literal, span: Span) -> Operand {
        let result = self.temporary(kind, span);
        self.steps.push(Step::Literal {
            to: result.slot,
            value,
        });
        result
    }

    pub fn number(&mut self, value: f64, span: Span) -> Operand {
        self.literal(Type::Real, Literal::Number(value), span)
    }

    pub fn set_flag(&mut self, flag: Slot, value: bool) {
        self.steps.push(Step::Literal {
            to: flag,
            value: Literal::Number(f64::from(value)),
        });
    }

    pub fn copy(&mut self, to: Slot, from: Operand) {
        self.steps.extend(self.copies(to, from.slot, from.span));
    }

    /// Returns the steps that copy a value. If its type is not that of `to`, an error has been reported.
    pub fn copies(&self, to: Slot, from: Slot, span: Span) -> Vec<Step> {
        let pairs = to
            .parts(&self.slots)
            .into_iter()
            .zip(from.parts(&self.slots));
        pairs
            .map(|(to, from)| Step::Copy { to, from, span })
            .collect()
    }

    /// Returns the literal that an operand is, if it was written as one in the current block.
    pub fn literal_of(&self, operand: Operand) -> Option<&Literal> {
        /// A literal is used soon after it is written, and the search must not grow with the block.
        const RECENT: usize = 1024;
        self.steps
            .iter()
            .rev()
            .take(RECENT)
            .find_map(|step| match step {
                Step::Literal { to, value } if *to == operand.slot => Some(value),
                _ => None,
            })
    }

    /// Returns the real `yes` if the condition holds, and otherwise `no`.
    pub fn select(&mut self, condition: Operand, yes: Operand, no: Operand) -> Operand {
        let result = self.slot(Type::Real, true);
        self.branch(
            condition.slot,
            |this| this.copy(result, yes),
            |this| this.copy(result, no),
        );
        self.read(result, condition.span)
    }

    /// Returns the value that `slot` has now, whatever is assigned to it later.
    pub fn read(&mut self, slot: Slot, span: Span) -> Operand {
        let result = self.temporary(self.kind(slot), span);
        self.copy(result.slot, Operand { slot, ..result });
        self.share_form(slot, result.slot);
        result
    }

    /// Lets `to` be used as a choice or a switch if `from` can be.
    pub fn share_form(&mut self, from: Slot, to: Slot) {
        if let Some(form) = self.forms.get(&from) {
            self.forms.insert(to, form.clone());
        }
    }

    /// Returns the steps that `fill` emits, as a block of their own.
    pub fn nested<R>(&mut self, fill: impl FnOnce(&mut Self) -> R) -> (Vec<Step>, R) {
        let outer = std::mem::take(&mut self.steps);
        let result = crate::limits::recurse(|| fill(self));
        (std::mem::replace(&mut self.steps, outer), result)
    }

    pub fn branch(
        &mut self,
        condition: Slot,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let (then, otherwise) = (self.nested(then).0, self.nested(otherwise).0);
        self.steps.push(Step::If {
            condition,
            then,
            otherwise,
        });
    }
}
