//! A parsed formula. Nothing in it has been resolved or given a type.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    diagnostic::{Problem, Span},
    syntax::operators::BinaryOp,
};

/// What a formula is for, which its file's extension says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Map,
    Coloring,
    Transformation,
}

impl Kind {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Map => "ufm",
            Self::Coloring => "ucl",
            Self::Transformation => "uxf",
        }
    }
}

/// The numbers are in rising order: each converts to the later ones. A colour converts to nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    Bool,
    Int,
    Float,
    Complex,
    Color,
}

impl Type {
    pub fn named(word: &str) -> Option<Self> {
        [
            Self::Bool,
            Self::Int,
            Self::Float,
            Self::Complex,
            Self::Color,
        ]
        .into_iter()
        .find(|kind| kind.name().eq_ignore_ascii_case(word))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Float => "float",
            Self::Complex => "complex",
            Self::Color => "color",
        }
    }
}

/// The name of a variable or a function, of a `@parameter` or of a `#symbol`.
#[derive(Clone, Debug)]
pub struct Name {
    /// As it is written, but without a `@` or a `#`.
    pub spelling: String,
    /// In lower case, and with its `@` or `#`.
    pub key: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: &str, span: Span) -> Self {
        Self {
            spelling: text.trim_start_matches(['@', '#']).into(),
            key: text.to_ascii_lowercase(),
            span,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// Returns what is inside any brackets round it.
    pub fn ungrouped(&self) -> &Self {
        let mut inner = self;
        while let ExprKind::Group(next) = &inner.kind {
            inner = next;
        }
        inner
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// With all the digits that were written, and no sign.
    Number(String),
    /// The same, without its `i`.
    Imaginary(String),
    Pair(Box<Expr>, Box<Expr>),
    Text(String),
    Name(Name),
    /// `TYPE name`, with nothing assigned. The type is among the [`Declarations`].
    Declaration(Name),
    Element(Name, Vec<Expr>),
    Call(Name, Vec<Expr>),
    Group(Box<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// `|e|`.
    Modulus(Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Assign(Box<Expr>, Box<Expr>),
    /// A use of classes, as a phrase for the message that refuses it.
    Class(&'static str),
    /// The declaration of a variable that holds an image.
    Image,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Expr(Expr),
    /// Each condition with its statements, and then those of the `else`.
    If(Vec<(Expr, Block)>, Block),
    While(Expr, Block),
    Repeat(Block, Expr),
    Return(Option<Expr>, Span),
}

pub type Block = Vec<Statement>;

/// A variable that is declared with a type.
#[derive(Clone, Debug)]
pub struct Declared {
    pub name: Name,
    pub kind: Type,
    /// An array's sizes. One that `setLength` sizes has none.
    pub sizes: Option<Vec<Expr>>,
}

/// The names that a formula's sections, or one function, declare and assign, even in branches that never run.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    /// The first declaration of each key.
    pub typed: FxHashMap<String, Declared>,
    pub assigned: FxHashSet<String>,
}

impl Declarations {
    pub fn has(&self, key: &str) -> bool {
        self.typed.contains_key(key) || self.assigned.contains(key)
    }
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Name,
    pub kind: Type,
    pub is_reference: bool,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub result: Option<Type>,
    pub arguments: Vec<Argument>,
    /// Whether its result or an argument is an object.
    pub uses_classes: bool,
    pub declarations: Declarations,
    pub body: Block,
}

/// What a parameter holds.
#[derive(Clone, Debug, PartialEq)]
pub enum ParameterKind {
    Value(Type),
    /// One of these strings, which counts as its position.
    Choice(Vec<String>),
    /// A builtin from complex to complex.
    Function,
    /// A merge mode.
    Merge,
    /// An object of the class of this name.
    Class(String),
}

/// A `param` or `func` block, or what stands in for the block of a parameter that has none.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub kind: ParameterKind,
    /// A default that cannot be parsed matters only if it is used.
    pub default: Option<Result<Expr, Problem>>,
    pub min: Option<Expr>,
    pub max: Option<Expr>,
    pub caption: String,
    pub hint: String,
}

/// A map, a colouring or a transformation.
#[derive(Clone, Debug, Default)]
pub struct Formula {
    pub global: Block,
    pub init: Block,
    pub iteration: Block,
    /// A map's `bailout`, whose last statement is its test, a colouring's `final`, or a transformation's `transform`.
    pub last: Block,
    pub functions: FxHashMap<String, Function>,
    pub declarations: Declarations,
    /// In the order of their blocks, and then of their first use. No key is there twice.
    pub parameters: Vec<Parameter>,
    /// Whether its code writes an int that is near the end of their range.
    pub has_huge_ints: bool,
    /// The text of each setting outside the blocks, like `center`, by its key in lower case.
    pub settings: FxHashMap<String, String>,
}

impl Formula {
    /// Whether its sections or any of its functions assign to the name of this key.
    pub fn assigns(&self, key: &str) -> bool {
        let of_functions = self.functions.values().map(|f| &f.declarations);
        let mut all = of_functions.chain([&self.declarations]);
        all.any(|declarations| declarations.assigned.contains(key))
    }
}

/// Whether a name is one of the parameters and functions that need no `@`.
pub fn is_predefined_parameter(key: &str) -> bool {
    matches!(
        key.as_bytes(),
        [b'p', b'1'..=b'6'] | [b'f', b'n', b'1'..=b'4']
    )
}

impl Parameter {
    /// Whether it is a function, and not a value.
    pub fn is_called(&self) -> bool {
        matches!(self.kind, ParameterKind::Function | ParameterKind::Merge)
    }
}
