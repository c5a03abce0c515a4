//! Operator precedence. pest's own Pratt parser recurses without a limit, so this one climbs by hand.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{Call, Expr, ExprKind, Operator},
    build::{AstBuilder, Children, Parsed},
    screen::too_deep,
};
use crate::limits::recurse;

/// The levels run from loosest to tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Assign,
    Choice,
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

/// Each row of `INFIX` holds an operator's symbols, its level, and the loosest level that its right side may have.
const INFIX: [(&[&str], Precedence, Precedence); 9] = [
    (
        &["=", "+=", "-=", "*=", "/="],
        Precedence::Assign,
        Precedence::Assign,
    ),
    (&["?"], Precedence::Choice, Precedence::Assign),
    (&["||"], Precedence::Or, Precedence::And),
    (&["&&"], Precedence::And, Precedence::Not),
    (
        &["<", "<=", ">", ">=", "==", "!="],
        Precedence::Compare,
        Precedence::Sum,
    ),
    (&["+", "-"], Precedence::Sum, Precedence::Product),
    (&["*", "/"], Precedence::Product, Precedence::Remainder),
    (&["%"], Precedence::Remainder, Precedence::Power),
    (&["^"], Precedence::Power, Precedence::Power),
];

fn infix(pair: &Pair<Rule>) -> Option<(&'static str, Precedence, Precedence)> {
    let written = if pair.as_rule() == Rule::choice {
        "?"
    } else {
        pair.as_str()
    };
    INFIX.iter().find_map(|&(symbols, level, right)| {
        Some((*symbols.iter().find(|&&s| s == written)?, level, right))
    })
}

impl<'a> AstBuilder<'a> {
    pub fn expression(&mut self, pair: Pair<'a, Rule>) -> Parsed<Expr> {
        self.climb(&mut Children::of(pair), Precedence::Assign)
    }

    fn climb(&mut self, parts: &mut Children<'a>, loosest: Precedence) -> Parsed<Expr> {
        let first = parts.required();
        // Brackets have been counted already; operators get as many levels again, and a few for each bracket.
        if self.depth > self.limits.levels() {
            return Err(too_deep(self.span(&first), self.limits.nesting));
        }
        self.depth += 1;
        let mut left = recurse(|| self.prefixed(first, parts))?;
        while let Some((symbol, level, right)) = parts
            .peek()
            .and_then(infix)
            .filter(|found| found.1 >= loosest)
        {
            let pair = parts.required();
            let operator = Operator {
                symbol,
                span: self.span(&pair),
            };
            let middle = Children::of(pair)
                .next()
                .map(|middle| self.expression(middle))
                .transpose()?;
            let right = recurse(|| self.climb(parts, right))?;
            let span = left.span.to(right.span);
            let kind = match (middle, left) {
                (Some(middle), left) => ExprKind::Choice(Box::new([left, middle, right])),
                (_, left) if level == Precedence::Assign => {
                    let compound = (symbol != "=").then_some(Operator {
                        symbol: &symbol[..1],
                        ..operator
                    });
                    ExprKind::Assign(Box::new([left, right]), compound)
                }
                (
                    _,
                    Expr {
                        kind: ExprKind::Chain(first, mut rest),
                        ..
                    },
                ) => {
                    rest.push((operator, right));
                    ExprKind::Chain(first, rest)
                }
                (_, left) => ExprKind::Chain(Box::new(left), vec![(operator, right)]),
            };
            left = Expr { kind, span };
        }
        self.depth -= 1;
        Ok(left)
    }

    fn prefixed(&mut self, first: Pair<'a, Rule>, parts: &mut Children<'a>) -> Parsed<Expr> {
        if first.as_rule() != Rule::prefix {
            return self.operand(first);
        }
        let (symbol, level) = match first.as_str() {
            "!" => ("!", Precedence::Not),
            "-" => ("unary -", Precedence::Sign),
            _ => ("unary +", Precedence::Sign),
        };
        let (operator, operand) = (
            Operator {
                symbol,
                span: self.span(&first),
            },
            self.climb(parts, level)?,
        );
        Ok(Expr {
            span: operator.span.to(operand.span),
            kind: ExprKind::Unary(operator, Box::new(operand)),
        })
    }

    pub fn operand(&mut self, pair: Pair<'a, Rule>) -> Parsed<Expr> {
        let (rule, span, text) = (pair.as_rule(), self.span(&pair), pair.as_str());
        let kind = match rule {
            Rule::number => ExprKind::Number(self.numeral(pair)),
            Rule::imaginary => ExprKind::Imaginary(self.numeral(pair)),
            Rule::name => ExprKind::Variable(self.name(pair).text),
            Rule::truth => ExprKind::Truth(text == "true"),
            Rule::string => ExprKind::Text(text[1..text.len() - 1].replace("\\n", "\n")),
            _ => self.compound(rule, Children::of(pair))?,
        };
        Ok(Expr { kind, span })
    }

    fn compound(&mut self, rule: Rule, mut parts: Children<'a>) -> Parsed<ExprKind> {
        let first = parts.required();
        Ok(match rule {
            Rule::group => ExprKind::Group(Box::new(self.expression(first)?)),
            Rule::tuple | Rule::parts => {
                let (first, second) = (self.expression(first)?, self.expression(parts.required())?);
                match parts.next() {
                    Some(third) => {
                        ExprKind::Triple(Box::new([first, second, self.expression(third)?]))
                    }
                    None => ExprKind::Pair(Box::new([first, second])),
                }
            }
            Rule::primed => {
                ExprKind::Primed(self.name(first).text, parts.required().as_str().len())
            }
            Rule::entry => ExprKind::Entry(Box::new([
                self.operand(first)?,
                self.expression(parts.required())?,
            ])),
            Rule::call => {
                let primes = parts
                    .optional(Rule::primes)
                    .map_or(0, |primes| primes.as_str().len());
                let mut call = Call {
                    name: self.name(first),
                    primes,
                    arguments: Vec::new(),
                    separators: Vec::new(),
                };
                for part in parts {
                    match [",", ":", "."]
                        .into_iter()
                        .find(|&symbol| symbol == part.as_str())
                    {
                        Some(symbol) => call.separators.push(Operator {
                            symbol,
                            span: self.span(&part),
                        }),
                        None => call.arguments.push(self.expression(part)?),
                    }
                }
                ExprKind::Call(Box::new(call))
            }
            _ => {
                let yields_old = rule == Rule::post_step;
                let (target, step) = if yields_old {
                    (first, parts.required())
                } else {
                    (parts.required(), first)
                };
                let operator = Operator {
                    symbol: if step.as_str() == "++" { "+" } else { "-" },
                    span: self.span(&step),
                };
                ExprKind::Step {
                    target: Box::new(self.operand(target)?),
                    operator,
                    yields_old,
                }
            }
        })
    }
}
