//! The operators of expressions, and the marks between arguments.

/// An operator between two values. The assignments and `?:` are [expressions](super::ast::ExprKind) of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Or,
    And,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

impl BinaryOp {
    /// Each operator with its symbol, in the order of the variants.
    const SYMBOLS: [(Self, &str); 14] = [
        (Self::Or, "||"),
        (Self::And, "&&"),
        (Self::Less, "<"),
        (Self::LessOrEqual, "<="),
        (Self::Greater, ">"),
        (Self::GreaterOrEqual, ">="),
        (Self::Equal, "=="),
        (Self::NotEqual, "!="),
        (Self::Add, "+"),
        (Self::Subtract, "-"),
        (Self::Multiply, "*"),
        (Self::Divide, "/"),
        (Self::Remainder, "%"),
        (Self::Power, "^"),
    ];

    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let row = Self::SYMBOLS.iter().find(|(_, known)| *known == symbol);
        row.map(|(operator, _)| *operator)
    }

    pub fn symbol(self) -> &'static str {
        let (operator, symbol) = Self::SYMBOLS[self as usize];
        debug_assert_eq!(operator, self);
        symbol
    }

    /// Whether it is `&&` or `||`.
    pub fn is_logical(self) -> bool {
        matches!(self, Self::And | Self::Or)
    }

    /// Whether it is `==` or `!=`.
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    /// Whether it is `<`, `<=`, `>` or `>=`.
    pub fn is_ordering(self) -> bool {
        matches!(
            self,
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual
        )
    }

    pub fn is_comparison(self) -> bool {
        self.is_equality() || self.is_ordering()
    }
}

/// An operator before a value: `!`, `-` or `+`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Not,
    Minus,
    Plus,
}

/// A mark between two arguments. The grammar takes any of them in any call, and the checker knows which belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Comma,
    /// Divides the groups of `map_color`, and starts the rates of a derivative along a direction.
    Colon,
    /// Joins the items of `print`.
    Dot,
}

impl Separator {
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let mut all = [Self::Comma, Self::Colon, Self::Dot].into_iter();
        all.find(|separator| separator.symbol() == symbol)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Comma => ",",
            Self::Colon => ":",
            Self::Dot => ".",
        }
    }
}
