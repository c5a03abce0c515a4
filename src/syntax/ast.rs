//! The formula as it was written.

use crate::diagnostic::Span;

pub struct File {
    pub parameters: Vec<Parameter>,
    pub mapping: Mapping,
    pub colors: Vec<Define>,
    pub functions: Vec<Function>,
    pub formula: Block,
    /// This is the word `formula`.
    pub span: Span,
}

pub enum Setting {
    Parameter {
        name: Name,
        value: Expr,
        /// The text, if it could be a pair or a number with a decimal comma, like `0,285`.
        ambiguous: Option<String>,
    },
    Function(Function),
}

/// A real variable's name includes its `$`.
#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

pub struct Parameter {
    pub name: Name,
    pub value: Expr,
    pub range: Option<[Expr; 2]>,
    pub help: String,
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
}

pub type Block = Vec<Statement>;

pub enum Statement {
    Expr(Expr),
    If { arms: Vec<(Expr, Block)>, otherwise: Block },
    Loop(Box<Loop>),
    Switch { subject: Expr, cases: Vec<Case> },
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

#[derive(Clone, Copy)]
pub struct Operator {
    pub symbol: &'static str,
    pub span: Span,
}

pub enum ExprKind {
    Number(Numeral),
    /// A number with an `i` after it.
    Imaginary(Numeral),
    Truth(bool),
    Text(String),
    Variable(String),
    /// A function's name and the order of a derivative, with no arguments.
    Primed(String, usize),
    Group(Box<Expr>),
    Pair(Box<[Expr; 2]>),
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

/// A number in an expression.
pub struct Numeral {
    pub value: f64,
    /// The text, if `value` does not give it back.
    pub digits: Option<std::sync::Arc<str>>,
}
