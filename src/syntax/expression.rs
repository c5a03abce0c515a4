//! Builds expressions. The grammar leaves each one as a flat run of operands and operators, and precedence climbing
//! gives it its shape. pest's own Pratt parser would do that too, but recurses without a limit.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{
        Assignment, Call, Conditional, Expr, ExprKind, Increment, Indexed, Link, OfLayer, Spanned,
    },
    builder::{AstBuilder, Children, Parsed, numeral},
    operators::{BinaryOp, Separator, UnaryOp},
    screen::too_deep,
};
use crate::limits::recurse;

/// How tightly an operator binds, from loosest to tightest. The order is Fractorama's, and differs from C's in `Not`,
/// `Remainder` and `Sign`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Assign,
    Conditional,
    Or,
    And,
    Not,
    Compare,
    Sum,
    Product,
    Remainder,
    Power,
    Sign,
}

/// Anything that can stand between two operands.
#[derive(Clone, Copy)]
enum Infix {
    /// `=`, or with an operator, `+=` and its like.
    Assign(Option<BinaryOp>),
    /// `? middle :`, which the grammar takes as one piece.
    Conditional,
    Binary(BinaryOp),
}

impl Infix {
    fn of(pair: &Pair<Rule>) -> Option<Self> {
        if pair.as_rule() == Rule::conditional {
            return Some(Self::Conditional);
        }
        let symbol = pair.as_str();
        match BinaryOp::from_symbol(symbol) {
            Some(operator) => Some(Self::Binary(operator)),
            None => {
                let compound = symbol.strip_suffix('=')?;
                Some(Self::Assign(BinaryOp::from_symbol(compound)))
            }
        }
    }

    fn precedence(self) -> Precedence {
        use BinaryOp::*;
        match self {
            Self::Assign(_) => Precedence::Assign,
            Self::Conditional => Precedence::Conditional,
            Self::Binary(Or) => Precedence::Or,
            Self::Binary(And) => Precedence::And,
            Self::Binary(Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual) => {
                Precedence::Compare
            }
            Self::Binary(Add | Subtract) => Precedence::Sum,
            Self::Binary(Multiply | Divide) => Precedence::Product,
            Self::Binary(Remainder) => Precedence::Remainder,
            Self::Binary(Power) => Precedence::Power,
        }
    }
}

impl Precedence {
    /// Returns the loosest operator that the right side of one of this level may hold.
    fn of_right_side(self) -> Self {
        match self {
            // These group from the right. So do the prefixes, which may be repeated.
            Self::Assign | Self::Conditional => Self::Assign,
            Self::Power | Self::Not | Self::Sign => self,
            // These group from the left, so their right sides start one level tighter.
            Self::Or => Self::And,
            Self::And => Self::Not,
            Self::Compare => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Remainder,
            Self::Remainder => Self::Power,
        }
    }
}

impl<'a> AstBuilder<'a> {
    pub fn expression(&mut self, pair: Pair<'a, Rule>) -> Parsed<Expr> {
        self.climb(&mut Children::of(pair), Precedence::Assign)
    }

    /// Builds the next child if it is an expression.
    pub fn optional_expression(&mut self, parts: &mut Children<'a>) -> Parsed<Option<Expr>> {
        let pair = parts.optional(Rule::expression);
        pair.map(|pair| self.expression(pair)).transpose()
    }

    pub fn lone_expression(&mut self, root: Pair<'a, Rule>) -> Parsed<Expr> {
        self.expression(Children::of(root).required())
    }

    /// Builds an expression from `parts`, up to the first operator that is looser than `loosest`.
    fn climb(&mut self, parts: &mut Children<'a>, loosest: Precedence) -> Parsed<Expr> {
        // The screen has bounded the brackets, but `- - - 1` and `a = b = c` nest without any.
        let first = parts.required();
        if self.depth > self.limits.levels() {
            return Err(too_deep(self.span(&first), self.limits.nesting));
        }

        self.depth += 1;
        let mut left = recurse(|| self.prefixed(first, parts))?;
        while let Some(infix) = parts.peek().and_then(Infix::of)
            && infix.precedence() >= loosest
        {
            left = recurse(|| self.infixed(left, infix, parts))?;
        }
        self.depth -= 1;
        Ok(left)
    }

    /// Joins `left` to what follows the operator `infix`, which is the next of `parts`.
    fn infixed(&mut self, left: Expr, infix: Infix, parts: &mut Children<'a>) -> Parsed<Expr> {
        let pair = parts.required();
        let operator_span = self.span(&pair);
        let spanned = |value| Spanned {
            value,
            span: operator_span,
        };
        let middle = self.optional_expression(&mut Children::of(pair))?;
        let right = self.climb(parts, infix.precedence().of_right_side())?;

        let span = left.span.to(right.span);
        let kind = match infix {
            Infix::Conditional => ExprKind::Conditional(Box::new(Conditional {
                condition: left,
                then: middle.expect("the grammar puts an expression between `?` and `:`"),
                otherwise: right,
            })),
            Infix::Assign(operator) => ExprKind::Assign(Box::new(Assignment {
                target: left,
                operator: operator.map(spanned),
                value: right,
            })),
            Infix::Binary(operator) => chained(left, spanned(operator), right),
        };
        Ok(Expr { kind, span })
    }

    /// Builds the operand `first`, or if that is a prefix, the prefix and all of `parts` that it covers.
    fn prefixed(&mut self, first: Pair<'a, Rule>, parts: &mut Children<'a>) -> Parsed<Expr> {
        if first.as_rule() != Rule::prefix {
            return self.operand(first);
        }
        let (value, precedence) = match first.as_str() {
            "!" => (UnaryOp::Not, Precedence::Not),
            "-" => (UnaryOp::Minus, Precedence::Sign),
            _ => (UnaryOp::Plus, Precedence::Sign),
        };
        let span = self.span(&first);
        let operand = self.climb(parts, precedence.of_right_side())?;
        Ok(Expr {
            span: span.to(operand.span),
            kind: ExprKind::Unary(Spanned { value, span }, Box::new(operand)),
        })
    }

    /// Builds an expression that has no operator outside brackets, apart from `++` and `--`.
    pub fn operand(&mut self, pair: Pair<'a, Rule>) -> Parsed<Expr> {
        let span = self.span_of_parts(&pair);
        let text = pair.as_str();
        let kind = match pair.as_rule() {
            Rule::number => ExprKind::Number(numeral(text)),
            Rule::imaginary => ExprKind::Imaginary(numeral(text.trim_end_matches('i'))),
            Rule::name => ExprKind::Variable(self.name(pair).text),
            Rule::truth => ExprKind::Truth(text == "true"),
            Rule::string => ExprKind::Text(text.trim_matches('"').replace("\\n", "\n")),
            Rule::group => {
                let inner = self.expression(Children::of(pair).required())?;
                ExprKind::Group(Box::new(inner))
            }
            Rule::tuple | Rule::parts => self.tuple(Children::of(pair))?,
            Rule::primed => {
                let mut parts = Children::of(pair);
                ExprKind::Derivative {
                    function: self.name(parts.required()).text,
                    order: parts.required().as_str().len(),
                }
            }
            Rule::indexed => {
                let mut parts = Children::of(pair);
                ExprKind::Index(Box::new(Indexed {
                    name: self.name(parts.required()),
                    index: self.expression(parts.required())?,
                    part: self.optional_expression(&mut parts)?,
                }))
            }
            Rule::of_layer => {
                let mut parts = Children::of(pair);
                ExprKind::OfLayer(Box::new(OfLayer {
                    layer: self.name(parts.required()),
                    read: self.operand(parts.required())?,
                }))
            }
            Rule::element => return self.element(Children::of(pair)),
            Rule::reference => {
                let target = self.expression(Children::of(pair).required())?;
                return Ok(Expr {
                    span: span.to(target.span),
                    kind: ExprKind::Reference(Box::new(target)),
                });
            }
            Rule::call => self.call(Children::of(pair))?,
            Rule::pre_increment | Rule::post_increment => self.increment(Children::of(pair))?,
            other => unreachable!("{other:?} is no operand"),
        };
        Ok(Expr { kind, span })
    }

    fn tuple(&mut self, mut parts: Children<'a>) -> Parsed<ExprKind> {
        let first = self.expression(parts.required())?;
        let second = self.expression(parts.required())?;
        Ok(match self.optional_expression(&mut parts)? {
            Some(third) => ExprKind::Triple(Box::new([first, second, third])),
            None => ExprKind::Pair(Box::new([first, second])),
        })
    }

    fn call(&mut self, mut parts: Children<'a>) -> Parsed<ExprKind> {
        let name = self.name(parts.required());
        let primes = parts.optional(Rule::primes);
        let mut call = Call {
            name,
            primes: primes.map_or(0, |primes| primes.as_str().len()),
            arguments: Vec::new(),
            separators: Vec::new(),
        };
        for part in parts {
            let span = self.span(&part);
            match Separator::from_symbol(part.as_str()) {
                Some(value) => call.separators.push(Spanned { value, span }),
                None if part.as_rule() == Rule::reference => {
                    call.arguments.push(self.operand(part)?);
                }
                None => call.arguments.push(self.expression(part)?),
            }
        }
        Ok(ExprKind::Call(Box::new(call)))
    }

    /// Builds `name[index]`, with or without a `++` or a `--` after it.
    fn element(&mut self, mut parts: Children<'a>) -> Parsed<Expr> {
        let element = self.operand(parts.required())?;
        let Some(symbol) = parts.optional(Rule::increment) else {
            return Ok(element);
        };
        Ok(Expr {
            span: element.span.to(self.span(&symbol)),
            kind: self.incremented(element, &symbol, true),
        })
    }

    fn increment(&mut self, mut parts: Children<'a>) -> Parsed<ExprKind> {
        let prefix = parts.optional(Rule::increment);
        let is_postfix = prefix.is_none();
        let target = self.operand(parts.required())?;
        let symbol = prefix.unwrap_or_else(|| parts.required());
        Ok(self.incremented(target, &symbol, is_postfix))
    }

    fn incremented(&self, target: Expr, symbol: &Pair<Rule>, is_postfix: bool) -> ExprKind {
        let operator = Spanned {
            value: match symbol.as_str() {
                "++" => BinaryOp::Add,
                _ => BinaryOp::Subtract,
            },
            span: self.span(symbol),
        };
        ExprKind::Increment(Box::new(Increment {
            target,
            operator,
            is_postfix,
        }))
    }
}

/// Returns `left operator operand`, as one more link if `left` is a chain already.
fn chained(left: Expr, operator: Spanned<BinaryOp>, operand: Expr) -> ExprKind {
    let link = Link { operator, operand };
    match left.kind {
        ExprKind::Chain(first, mut links) => {
            links.push(link);
            ExprKind::Chain(first, links)
        }
        _ => ExprKind::Chain(Box::new(left), vec![link]),
    }
}
