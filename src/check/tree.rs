//! A checked formula.

use std::sync::Arc;

use crate::{
    builtins::{
        BuiltinRow, EmitFn,
        variables::{AUTO_FACTOR, DEPTH, PREDEFINED},
    },
    diagnostic::Span,
    routine::HostFunction,
    syntax::ast::ParameterForm,
    types::Type,
    version::FormatVersion,
};

/// A `Slot` is a place for one value. The predefined variables come first, in their table's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(pub u32);

impl Slot {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Returns the reals that hold the triple of this slot. They follow it, and no step names the slot itself.
    pub fn triple(self) -> [Self; 3] {
        [1, 2, 3].map(|offset| Self(self.0 + offset))
    }

    /// Returns the slots that hold this one's value: three for a triple, and otherwise itself.
    pub fn parts(self, slots: &[SlotInfo]) -> Vec<Self> {
        if slots[self.index()].kind == Type::Triple {
            self.triple().into()
        } else {
            vec![self]
        }
    }
}

#[derive(Clone, Copy)]
pub struct SlotInfo {
    pub kind: Type,
    /// A variable starts at 0 and may be written anywhere. Any other slot is written by one step, and
    /// read only before the next jump.
    pub is_variable: bool,
    /// No assignment puts a NaN here.
    pub refuses_nan: bool,
}

#[derive(Clone)]
pub enum Literal {
    /// A condition is the number 1 or 0.
    Number(f64),
    /// `Digits` stands for a number that is more than its nearest double, which a deep zoom can tell.
    Digits(f64, Arc<str>),
    Text(Arc<str>),
    Function(usize),
    /// `Zeros` stands for the slope of a list that does not move: every entry is 0.
    Zeros,
}

#[derive(Clone)]
pub enum Callee {
    Builtin(&'static BuiltinRow, EmitFn),
    Host(Arc<HostFunction>),
}

impl Callee {
    pub fn name(&self) -> &str {
        match self {
            Self::Builtin(builtin, _) => builtin.name(),
            Self::Host(host) => &host.name,
        }
    }

    pub fn derivatives(&self) -> &'static [&'static str] {
        match self {
            Self::Builtin(builtin, _) => builtin.derivatives,
            Self::Host(_) => &[],
        }
    }

    pub fn directional(&self) -> Option<&'static str> {
        match self {
            Self::Builtin(builtin, _) => builtin.directional,
            Self::Host(_) => None,
        }
    }
}

#[derive(Clone)]
pub enum Step {
    Literal {
        to: Slot,
        value: Literal,
    },
    Copy {
        to: Slot,
        from: Slot,
        span: Span,
    },
    Apply {
        to: Slot,
        callee: Callee,
        args: Box<[Slot]>,
        span: Span,
    },
    Call {
        to: Box<[Slot]>,
        function: usize,
        args: Box<[Slot]>,
        span: Span,
    },
    If {
        condition: Slot,
        then: Vec<Step>,
        otherwise: Vec<Step>,
    },
    Loop(Box<Loop>),
    /// This leaves the innermost loop. The span is the `break`, or the condition that failed.
    Break(Span, BreakCause),
    /// This leaves the innermost loop's body for its `next`, or else the function.
    Skip,
    Paint {
        color: Slot,
        span: Span,
    },
    Print {
        file: Option<Arc<str>>,
        items: Box<[Slot]>,
        span: Span,
    },
}

/// A `BreakCause` says what a [`Step::Break`] was written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BreakCause {
    /// A `break`, or a `return` on its way out of a loop.
    Statement,
    /// `Condition` stands for a part of the loop's own condition.
    Condition,
}

#[derive(Clone)]
pub struct Loop {
    pub body: Vec<Step>,
    /// This block runs after each iteration that did not break.
    pub next: Vec<Step>,
    pub is_main: bool,
    pub span: Span,
}

/// A function is one that was declared, the formula itself, or a constant expression.
#[derive(Clone)]
pub struct Function {
    pub parameters: Vec<Slot>,
    pub results: Vec<Slot>,
    pub body: Vec<Step>,
    /// The size counts the function's steps, with those of everything it calls.
    pub size: usize,
    /// This is the length of the longest chain of calls from it.
    pub depth: usize,
    pub span: Span,
}

pub struct Parameter {
    /// The name includes its `$` or `@`.
    pub name: String,
    pub slot: Slot,
    pub form: ParameterForm,
    pub help: String,
    /// This is a function whose results are the value's [parts](Slot::parts).
    pub value: usize,
    /// This is a function whose results are the parts of two values.
    pub range: Option<usize>,
    /// This is a function with one result.
    pub step: Option<usize>,
    /// `default_span` locates the value that the file gives, whether or not it is replaced.
    pub default_span: Span,
    /// This is the whole declaration.
    pub span: Span,
    /// This is the value that replaces the file's, as a formula would have it.
    pub setting: Option<String>,
}

impl Parameter {
    pub fn reads_depth(&self, program: &Program) -> bool {
        let is_depth =
            |step: &Step| matches!(step, Step::Copy { from, .. } if from.index() == DEPTH);
        program.functions[self.value].body.iter().any(is_depth)
    }
}

/// A `Scatter` is the section of that name, as two functions.
#[derive(Clone, Copy)]
pub struct Scatter {
    /// The one result of this is the number of runs.
    pub samples: usize,
    pub body: usize,
}

pub type ColorTable = Vec<Option<[u8; 3]>>;

pub struct Program {
    pub slots: Vec<SlotInfo>,
    pub functions: Vec<Function>,
    pub parameters: Vec<Parameter>,
    /// `mapping` is the index of a function with six to eight results.
    pub mapping: usize,
    pub colors: ColorTable,
    /// These are the named gradients, each with its entries.
    pub gradients: Vec<(String, Vec<[u8; 3]>)>,
    /// Whether it calls any builtin that reads the colour table.
    pub reads_colors: bool,
    pub reads_depth: bool,
    pub sets_alpha: bool,
    pub scatter: Option<Scatter>,
    pub formula: usize,
    /// `variables` holds the formula's own numeric variables, in order of appearance, after `$count`.
    pub variables: Vec<(String, Slot)>,
    /// `triple_parts` holds the parts of those that are triples, by names like `@color[0]`.
    pub triple_parts: Vec<(String, Slot)>,
    /// This says where each function is defined, except those that modules define.
    pub definitions: Vec<Span>,
    /// The oldest stored format whose readers have every builtin and construct that it uses.
    #[cfg_attr(
        not(feature = "files"),
        expect(dead_code, reason = "only stored files have a format")
    )]
    pub since: FormatVersion,
}

impl Program {
    /// Whether the formula or the value of a parameter calls `auto`.
    pub fn is_automatic(&self) -> bool {
        self.calls_auto(
            self.parameters
                .iter()
                .map(|parameter| parameter.value)
                .chain([self.formula])
                .collect(),
        )
    }

    /// Whether any of these functions calls `auto`, by itself or by way of others.
    pub fn calls_auto(&self, functions: Vec<usize>) -> bool {
        self.predefined_read_by(functions)[AUTO_FACTOR]
    }

    /// Returns the name of a predefined variable of a kind that `is_wanted`, if the picture depends on one.
    #[cfg(feature = "files")]
    pub fn reads_predefined(
        &self,
        is_wanted: impl Fn(crate::builtins::variables::Initial) -> bool,
    ) -> Option<&'static str> {
        let functions = self
            .parameters
            .iter()
            .map(|parameter| parameter.value)
            .chain([self.formula, self.mapping]);
        let mut read = PREDEFINED
            .iter()
            .zip(self.predefined_read_by(functions.collect()));
        let (variable, _) =
            read.find(|(variable, is_read)| *is_read && is_wanted(variable.initial))?;
        Some(if variable.name.is_empty() {
            variable.help
        } else {
            variable.name
        })
    }

    /// Returns, for each predefined variable, whether any of these functions reads it, by itself or by way of others.
    fn predefined_read_by(&self, roots: Vec<usize>) -> Vec<bool> {
        let mut is_read = vec![false; self.slots.len()];
        let mut read = |slots: &[Slot]| slots.iter().for_each(|slot| is_read[slot.index()] = true);
        for function in reachable(&self.functions, roots) {
            read(&function.results);
            walk(&function.body, &mut |step| read(step.inputs()));
        }
        is_read.truncate(PREDEFINED.len());
        is_read
    }
}

/// Returns these functions, and all that they call by themselves or by way of others, once each.
pub fn reachable(functions: &[Function], roots: Vec<usize>) -> Vec<&Function> {
    let ids = reachable_ids(functions, roots);
    ids.into_iter().map(|id| &functions[id]).collect()
}

/// Works like [`reachable`], and returns their places in `functions`.
pub fn reachable_ids(functions: &[Function], mut pending: Vec<usize>) -> Vec<usize> {
    let (mut is_visited, mut reached) = (vec![false; functions.len()], Vec::new());
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_visited[index], true) {
            reached.push(index);
            walk(&functions[index].body, &mut |step| {
                if let Step::Call { function, .. } = step {
                    pending.push(*function);
                }
            });
        }
    }
    reached
}

/// Calls `visit` on every step, nested ones too.
pub fn walk<'a>(steps: &'a [Step], visit: &mut dyn FnMut(&'a Step)) {
    for step in steps {
        visit(step);
        let inner = match step {
            Step::If {
                then, otherwise, ..
            } => [then, otherwise],
            Step::Loop(inner) => [&inner.body, &inner.next],
            _ => continue,
        };
        crate::limits::recurse(|| inner.into_iter().for_each(|block| walk(block, visit)));
    }
}

/// Returns the variables that these steps, or nested ones, assign to. One may be listed twice.
pub fn assigned(steps: &[Step], slots: &[SlotInfo]) -> Vec<Slot> {
    let mut variables = Vec::new();
    walk(steps, &mut |step| {
        if let Step::Copy { to, .. } | Step::Literal { to, .. } = step {
            variables.extend(Some(*to).filter(|to| slots[to.index()].is_variable));
        }
    });
    variables
}

impl Step {
    /// Returns the numbers that this step reads, apart from those of any steps inside it.
    pub fn inputs(&self) -> &[Slot] {
        match self {
            Self::Copy { from, .. } => std::slice::from_ref(from),
            Self::Apply { args, .. }
            | Self::Call { args, .. }
            | Self::Print { items: args, .. } => args,
            _ => &[],
        }
    }
    /// Whether a jump of this kind can leave this step.
    pub fn may_jump(&self, is_kind: fn(&Step) -> bool) -> bool {
        match self {
            Self::If {
                then, otherwise, ..
            } => then
                .iter()
                .chain(otherwise)
                .any(|step| step.may_jump(is_kind)),
            _ => is_kind(self),
        }
    }
}
