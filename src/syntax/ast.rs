//! The formula as it was written.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::Span;

pub struct File {
    pub definitions: Definitions,
    pub mapping: Mapping,
    pub scatter: Option<Scatter>,
    pub formula: Block,
    /// This is the word `formula`.
    pub span: Span,
}

pub struct Scatter {
    pub samples: Expr,
    pub body: Block,
    /// This is the word `scatter`.
    pub span: Span,
}

/// `Definitions` holds all of a module, or the sections of a formula that a module can have too.
#[derive(Default)]
pub struct Definitions {
    /// These are the places of the strings after `include`.
    pub includes: Vec<Span>,
    pub parameters: Vec<Parameter>,
    pub colors: Vec<Define>,
    pub functions: Vec<Function>,
}

pub enum Setting {
    Parameter {
        name: Name,
        value: Expr,
        /// `ambiguous` is the text, if it could be a pair or a number with a decimal comma, like `0,285`.
        ambiguous: Option<String>,
        /// `spelling` is the value as a formula would have it: `"ring"` for `ring`, and `[1, 2]` for `1, 2`.
        spelling: String,
    },
    Function(Function),
}

/// A name includes its `$` or `@`.
#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub fn bare(&self) -> &str {
        bare(&self.text)
    }
}

/// Returns a name without its `$` or `@`.
pub fn bare(name: &str) -> &str {
    name.trim_start_matches(['$', '@'])
}

pub struct Parameter {
    pub name: Name,
    pub value: Expr,
    pub range: Option<[Expr; 2]>,
    pub step: Option<Expr>,
    pub form: ParameterForm,
    pub help: String,
    /// These are all the names in the declaration.
    pub mentions: Vec<String>,
    pub origin: Origin,
    pub span: Span,
}

/// A `ParameterForm` is what the text of a declaration says about the values that a parameter takes.
#[derive(Clone, PartialEq)]
pub enum ParameterForm {
    /// The name and the value give the type, and nothing more is to be known.
    Plain,
    /// The parameter holds the position of one of these strings.
    Choice(Arc<Choices>),
    /// The parameter holds 1 or 0.
    Switch,
    /// The value is a call of `letters`.
    Letters,
}

/// The distinct strings that a parameter chooses among.
#[derive(Default, PartialEq)]
pub struct Choices {
    /// In the order of the text.
    names: Vec<String>,
    /// The inverse of `names`. A formula may compare with every one of a long list.
    positions: FxHashMap<String, usize>,
}

impl Choices {
    /// Adds a string at the end, and returns whether it is new.
    pub fn add(&mut self, name: &str) -> bool {
        let is_new = !self.positions.contains_key(name);
        if is_new {
            self.positions.insert(name.into(), self.names.len());
            self.names.push(name.into());
        }
        is_new
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }
}

pub struct Mapping {
    /// These are x0, y0, x1, y1, width, height, and then any rotation and skew.
    pub values: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Number {
    pub value: f64,
    pub span: Span,
}

pub struct Define {
    /// A gradient with a name stands apart from the colour table.
    pub name: Option<Name>,
    pub start: Option<Number>,
    pub entries: Vec<ColorEntry>,
}

pub type Color = [Number; 3];

pub enum ColorEntry {
    Color(Color),
    Repeat(Number, Vec<ColorEntry>),
    Gradient(Number, Vec<Color>),
}

pub struct Function {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Block,
    pub span: Span,
    pub origin: Origin,
}

/// The text that a function or a parameter was written in.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Origin {
    /// The formula itself, or a setting.
    #[default]
    Formula,
    Module(ModuleId),
    BundledModule(ModuleId),
}

impl Origin {
    pub fn module(self) -> Option<ModuleId> {
        match self {
            Self::Formula => None,
            Self::Module(id) | Self::BundledModule(id) => Some(id),
        }
    }
}

/// A module's place among those of one formula, in the order in which they were first included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleId(usize);

impl ModuleId {
    pub fn new(index: usize) -> Self {
        Self(index)
    }

    pub fn index(self) -> usize {
        self.0
    }
}

pub type Block = Vec<Statement>;

pub enum Statement {
    Expr(Expr),
    If {
        arms: Vec<(Expr, Block)>,
        otherwise: Block,
    },
    Loop(Box<Loop>),
    Switch {
        subject: Expr,
        cases: Vec<Case>,
    },
    Break(Span),
    Continue(Span),
    Return(Span, Expr),
}

pub struct Loop {
    pub is_while: bool,
    /// The span runs from the keyword to the end of the condition.
    pub span: Span,
    pub start: Block,
    pub condition: Option<Expr>,
    pub step: Block,
    pub body: Block,
}

pub struct Case {
    /// The label is `None` for `default`.
    pub label: Option<Expr>,
    pub body: Block,
    pub breaks: bool,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// Whether the outermost operator shows this to be a condition.
    pub fn is_condition(&self) -> bool {
        match &self.kind {
            ExprKind::Truth(_) => true,
            ExprKind::Group(inner) => inner.is_condition(),
            ExprKind::Unary(operator, _) => operator.symbol == "!",
            ExprKind::Chain(_, rest) => rest.last().is_some_and(|(last, _)| {
                last.is_comparison() || matches!(last.symbol, "&&" | "||")
            }),
            _ => false,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Operator {
    pub symbol: &'static str,
    pub span: Span,
}

impl Operator {
    pub fn is_comparison(&self) -> bool {
        is_comparison(self.symbol)
    }
}

pub fn is_comparison(symbol: &str) -> bool {
    matches!(symbol, "<" | "<=" | ">" | ">=" | "==" | "!=")
}

pub enum ExprKind {
    Number(Numeral),
    /// `Imaginary` stands for a number with an `i` after it.
    Imaginary(Numeral),
    Truth(bool),
    Text(String),
    Variable(String),
    /// `Primed` stands for a function's name and the order of a derivative, with no arguments.
    Primed(String, usize),
    Group(Box<Expr>),
    Pair(Box<[Expr; 2]>),
    Triple(Box<[Expr; 3]>),
    Entry(Box<[Expr; 2]>),
    Call(Box<Call>),
    Unary(Operator, Box<Expr>),
    /// A chain applies binary operators from the left. It is flat so that a long sum is no deep tree.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// A choice holds its condition, then its two sides.
    Choice(Box<[Expr; 3]>),
    /// An assignment holds its target and value, and the operator if it is a compound one.
    Assign(Box<[Expr; 2]>, Option<Operator>),
    /// A step is `++` or `--`, held as `+` or `-`.
    Step {
        target: Box<Expr>,
        operator: Operator,
        yields_old: bool,
    },
}

pub struct Call {
    pub name: Name,
    /// The primes say which derivative is meant.
    pub primes: usize,
    pub arguments: Vec<Expr>,
    pub separators: Vec<Operator>,
}

/// A `Numeral` is a number in an expression.
pub struct Numeral {
    pub value: f64,
    /// `digits` is the text, if `value` does not give it back.
    pub digits: Option<std::sync::Arc<str>>,
}
