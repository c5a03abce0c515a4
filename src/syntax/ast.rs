//! The syntax tree: a formula as it was written, with a span wherever a message may have to point.
//!
//! Nothing here is resolved or typed. [`modules`](crate::modules) merges the trees of modules into the formula's, and
//! [`check`](crate::check) is the last stage that reads one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::operators::{BinaryOp, Separator, UnaryOp};
use crate::{color::ramp::Joining, diagnostic::Span};

/// Something small, with its place in the text.
#[derive(Clone, Copy)]
pub struct Spanned<T> {
    pub value: T,
    pub span: Span,
}

/// The name of a variable, a parameter, a function or a gradient.
#[derive(Clone)]
pub struct Name {
    /// With its sigil, if it has one: `$` for a real, `@` for a triple.
    pub text: String,
    pub span: Span,
}

impl Name {
    /// Returns the name without its sigil.
    pub fn bare(&self) -> &str {
        bare(&self.text)
    }
}

/// Returns a name without its `$` or `@`.
pub fn bare(name: &str) -> &str {
    name.trim_start_matches(['$', '@'])
}

/// A whole `fractal { ... }`.
pub struct File {
    pub definitions: Definitions,
    /// Whether it says `keep_nan;`.
    pub keeps_nan: bool,
    pub mapping: Mapping,
    pub scatter: Option<Scatter>,
    /// In the order of the text.
    pub layers: Vec<Layer>,
    /// The statements that run for each pixel.
    pub formula: Block,
    /// The word `formula`, where a problem that has no narrower span is reported.
    pub span: Span,
}

/// All of a module, or those sections of a formula that a module can have too. Each list is in the order of the text.
#[derive(Default)]
pub struct Definitions {
    /// The string after each `include`, with its quotes.
    pub includes: Vec<Span>,
    pub parameters: Vec<Parameter>,
    pub colors: Vec<Define>,
    pub functions: Vec<Function>,
    /// Each `state` section, as a function of that name with no arguments.
    pub states: Vec<Function>,
}

/// The text that a function, a parameter or a gradient was written in.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The formula itself, or a setting. The parser gives this to everything, and linking corrects it.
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

/// `mapping { (edges) => (size) rotate(rotation) skew(skew) }`.
pub struct Mapping {
    /// Left, bottom, right and top.
    pub edges: [Expr; 4],
    pub width: Expr,
    pub height: Expr,
    /// In degrees, as is the skew.
    pub rotation: Option<Expr>,
    pub skew: Option<Expr>,
    /// The word `mapping`.
    pub span: Span,
}

/// `scatter(samples) { body }`.
pub struct Scatter {
    /// How often the body runs.
    pub samples: Expr,
    pub body: Block,
    /// The word `scatter`.
    pub span: Span,
}

/// `layer name { body }`.
pub struct Layer {
    pub name: Name,
    pub body: Block,
}

/// `name = value in (range) step step; // help`.
pub struct Parameter {
    pub name: Name,
    /// The default, which a setting may replace.
    pub value: Expr,
    /// The lower and the upper end. The strings of a choice are in `form` instead.
    pub range: Option<[Expr; 2]>,
    /// Only a real parameter with a range has one.
    pub step: Option<Expr>,
    pub form: ParameterForm,
    pub help: String,
    /// Every name in the declaration. A parameter has to stay below the others that it mentions.
    pub mentions: Vec<String>,
    pub origin: Origin,
    /// The declaration, up to its `;`.
    pub span: Span,
}

/// What the text of a declaration says about the values that a parameter takes, beyond their type.
#[derive(Clone, PartialEq)]
pub enum ParameterForm {
    Plain,
    /// A real that holds the position of one of these strings.
    Choice(Arc<Choices>),
    /// A real that is declared with a condition, and holds 1 or 0.
    Switch,
    /// A list that is declared with a call of `letters`.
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

/// A replacement for a part of the formula, given from outside it.
pub enum Setting {
    Parameter(ParameterSetting),
    Function(Function),
}

/// A value in place of a parameter's default.
pub struct ParameterSetting {
    /// Only its bare part counts.
    pub name: Name,
    pub value: Expr,
    /// The text, if it could be a pair or a number with a decimal comma, like `0,285`.
    pub ambiguous: Option<String>,
    /// The value as a formula would have it: `"ring"` for `ring`, and `[1, 2]` for `1, 2`.
    pub spelling: String,
}

/// A `define` of the `colors` section: a stretch of the colour table, or a named gradient.
pub struct Define {
    /// The name of a gradient, which stands apart from the table.
    pub name: Option<Name>,
    /// The index of the table to go to first.
    pub start: Option<Number>,
    pub entries: Vec<ColorEntry>,
    pub origin: Origin,
}

/// A literal of the `colors` section. The checker sees to it that it is whole and in range.
pub type Number = Spanned<f64>;

/// Red, green and blue.
pub type Color = [Number; 3];

/// One item within a `define`.
pub enum ColorEntry {
    Color(Color),
    Repeat {
        count: Number,
        entries: Vec<ColorEntry>,
    },
    /// `length` entries that run evenly through the stops.
    Gradient {
        length: Number,
        stops: Vec<Color>,
    },
    Stops(Stops),
}

/// `stops(options) { place: colour; ... }`.
pub struct Stops {
    pub joining: Joining,
    /// At least one.
    pub stops: Vec<Stop>,
    /// The word `stops`.
    pub span: Span,
}

pub struct Stop {
    pub place: Expr,
    pub color: Expr,
}

/// The definition of a function.
pub struct Function {
    /// Its sigil gives the type of the result.
    pub name: Name,
    pub parameters: Vec<Argument>,
    /// A body that is written `= value` is held as `return value`.
    pub body: Block,
    /// From the name to the end of the body.
    pub span: Span,
    pub origin: Origin,
    /// Whether only its own text sees it.
    pub is_private: bool,
}

/// An argument in the heading of a function: `z`, `&z`, `z[]` or `&z[]`.
pub struct Argument {
    pub name: Name,
    /// Whether the caller's variable gets what the function leaves in it.
    pub is_reference: bool,
    pub is_array: bool,
}

impl Argument {
    /// Returns it as it is written.
    pub fn spelling(&self) -> String {
        let ampersand = if self.is_reference { "&" } else { "" };
        let brackets = if self.is_array { "[]" } else { "" };
        format!("{ampersand}{}{brackets}", self.name.text)
    }
}

impl Function {
    /// Returns the heading, like `f(z, $power)`.
    pub fn signature(&self) -> String {
        let parameters: Vec<_> = self.parameters.iter().map(Argument::spelling).collect();
        format!("{}({})", self.name.text, parameters.join(", "))
    }
}

pub type Block = Vec<Statement>;

/// A statement. `null;` and a lone `;` leave none.
pub enum Statement {
    Expr(Expr),
    /// An `if`, with one more arm for each `elseif`.
    If {
        arms: Vec<Arm>,
        otherwise: Block,
    },
    Loop(Box<Loop>),
    Switch {
        subject: Expr,
        cases: Vec<Case>,
    },
    Break(Span),
    Continue(Span),
    Return {
        keyword: Span,
        value: Expr,
    },
}

/// An `if` or an `elseif`, with its block.
pub struct Arm {
    pub condition: Expr,
    pub body: Block,
}

/// `for (start; condition; step) { body }`, or a `while`, whose `start` and `step` are empty.
pub struct Loop {
    /// Only a `while` can be the main loop.
    pub is_while: bool,
    /// From the keyword to the end of the header.
    pub span: Span,
    pub start: Block,
    pub condition: Option<Expr>,
    pub step: Block,
    pub body: Block,
}

/// One part of a `switch`.
pub struct Case {
    /// `None` for `default`, which can only be last.
    pub label: Option<Expr>,
    pub body: Block,
    /// Whether `break;` follows the block. Otherwise the next block runs too.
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
            ExprKind::Unary(operator, _) => operator.value == UnaryOp::Not,
            _ => self
                .last_operator()
                .is_some_and(|operator| operator.is_comparison() || operator.is_logical()),
        }
    }

    /// Returns the operator that is applied last, if this is a [chain](ExprKind::Chain).
    pub fn last_operator(&self) -> Option<BinaryOp> {
        match &self.kind {
            ExprKind::Chain(_, links) => links.last().map(|link| link.operator.value),
            _ => None,
        }
    }

    /// Returns the name, if the expression is no more than that.
    pub fn as_variable(&self) -> Option<&str> {
        match &self.kind {
            ExprKind::Variable(name) => Some(name),
            _ => None,
        }
    }
}

pub enum ExprKind {
    Number(Numeral),
    /// A number with an `i` after it.
    Imaginary(Numeral),
    /// `true` or `false`.
    Truth(bool),
    /// A string, without its quotes and with its escapes resolved.
    Text(String),
    /// Any name that stands alone. In some arguments it names a function or a gradient.
    Variable(String),
    /// A derivative with no arguments, like `f''`, as `find_roots` takes one.
    Derivative {
        function: String,
        order: usize,
    },
    /// An expression in `( )` or `{ }`.
    Group(Box<Expr>),
    /// `[re, im]`.
    Pair(Box<[Expr; 2]>),
    /// `[a, b, c]`.
    Triple(Box<[Expr; 3]>),
    Index(Box<Indexed>),
    OfLayer(Box<OfLayer>),
    /// `&target`, which the grammar allows only as an argument of a call.
    Reference(Box<Expr>),
    Call(Box<Call>),
    Unary(Spanned<UnaryOp>, Box<Expr>),
    /// A value, and operators that are applied to it from the left, so that `a * b + c` is `a`, `* b` and `+ c`. No
    /// link binds tighter than the one before it. Being flat, a long sum is no deep tree.
    Chain(Box<Expr>, Vec<Link>),
    Conditional(Box<Conditional>),
    Assign(Box<Assignment>),
    Increment(Box<Increment>),
}

/// `name[index]`: an entry of a list, an element of an array, or a part of a triple.
pub struct Indexed {
    pub name: Name,
    pub index: Expr,
    /// A second index, as in `@stops[$k][0]`.
    pub part: Option<Expr>,
}

/// `layer::variable`, or `layer::variable[index]`.
pub struct OfLayer {
    pub layer: Name,
    /// An [`ExprKind::Variable`] or an [`ExprKind::Index`].
    pub read: Expr,
}

/// A number in an expression.
pub struct Numeral {
    /// The nearest double.
    pub value: f64,
    /// The text, if it has more digits or a wider exponent than `value` gives back. A deep zoom needs them all.
    pub digits: Option<Arc<str>>,
}

/// An operator of a [chain](ExprKind::Chain), with its right side.
pub struct Link {
    pub operator: Spanned<BinaryOp>,
    pub operand: Expr,
}

/// `condition ? then : otherwise`.
pub struct Conditional {
    pub condition: Expr,
    pub then: Expr,
    pub otherwise: Expr,
}

/// `target = value`, or `target += value` and its like.
pub struct Assignment {
    /// Any expression, so that the checker can explain one that is no variable.
    pub target: Expr,
    /// The `+` of `+=`.
    pub operator: Option<Spanned<BinaryOp>>,
    pub value: Expr,
}

/// `++` or `--`, before or after a variable or an element.
pub struct Increment {
    pub target: Expr,
    /// `+` or `-`.
    pub operator: Spanned<BinaryOp>,
    /// Whether the operator follows the variable, so that the result is the old value.
    pub is_postfix: bool,
}

/// `name(arguments)`, or with primes after the name, a call of a derivative.
pub struct Call {
    pub name: Name,
    /// The order of the derivative. 0 for the function itself.
    pub primes: usize,
    pub arguments: Vec<Expr>,
    /// The mark after each argument but the last.
    pub separators: Vec<Spanned<Separator>>,
}
