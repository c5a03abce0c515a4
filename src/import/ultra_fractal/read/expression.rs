//! Makes the trees of expressions, and notes the names that they declare, assign and mention.

use std::{iter::Peekable, ops::Range};

use frac_grammar::ultra_fractal::{Grammar, Rule};
use pest::{
    Parser,
    error::InputLocation,
    iterators::{Pair, Pairs},
};

use super::{
    clean::Clean,
    tree::{Declarations, Declared, Expr, ExprKind, Name, Type, is_predefined_parameter},
};
use crate::{
    diagnostic::{Problem, Span, error, printable},
    limits::{Limits, recurse},
    syntax::operators::BinaryOp,
};

/// How many operators may lie on one path through an expression. Trees are dropped by recursion.
const MAX_HEIGHT: usize = 2000;

/// A parameter that the code reads or calls.
pub struct Mention {
    pub name: Name,
    pub is_called: bool,
}

/// Reads the expressions of one clean text.
pub struct Reader<'a> {
    clean: &'a Clean,
    /// Where the text that was last parsed starts in `clean`.
    offset: usize,
    /// Those of the function that is being read, or else of the sections.
    pub declarations: Declarations,
    pub mentions: Vec<Mention>,
    pub has_huge_ints: bool,
    /// An upper bound on the operators above the expression that is being read.
    height: usize,
}

/// Returns how tightly an operator binds. `None` is the assignment.
fn tightness(operator: Option<BinaryOp>) -> u8 {
    match operator {
        None => 0,
        Some(BinaryOp::And | BinaryOp::Or) => 1,
        Some(BinaryOp::Add | BinaryOp::Subtract) => 3,
        Some(BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Remainder) => 4,
        Some(BinaryOp::Power) => 5,
        Some(_) => 2,
    }
}

/// Refuses a text whose brackets are too deep for the parser, which recurses.
pub fn check_nesting(clean: &Clean, limits: &Limits) -> Result<(), Problem> {
    let mut depth = 0_usize;
    let mut is_in_string = false;
    for (at, byte) in clean.text.bytes().enumerate() {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\n' => is_in_string = false,
            b'(' | b'[' if !is_in_string => depth += 1,
            b')' | b']' if !is_in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > limits.nesting {
            let message = format!("this passes the limit of {} levels of brackets", depth - 1);
            return Err(error(clean.span(at..at + 1), message));
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    pub fn new(clean: &'a Clean) -> Self {
        Self {
            clean,
            offset: 0,
            declarations: Declarations::default(),
            mentions: Vec::new(),
            has_huge_ints: false,
            height: 0,
        }
    }

    /// Parses these bytes of the clean text by a rule of the grammar.
    pub fn parse(&mut self, rule: Rule, range: Range<usize>) -> Result<Pairs<'a, Rule>, Problem> {
        self.offset = range.start;
        let text = &self.clean.text[range];
        Grammar::parse(rule, text).map_err(|cause| {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = cause.location;
            let rest = &text[at..];
            let word = rest.find(|c: char| !c.is_alphanumeric());
            let first = rest.chars().next().map_or(0, char::len_utf8);
            let found = &rest[..word.unwrap_or(rest.len()).max(first)];
            let start = self.offset + at;
            if found.trim().is_empty() {
                return error(self.clean.span(start..start), "this line ends too soon");
            }
            let message = format!("`{}` cannot stand here", printable(found));
            error(self.clean.span(start..start + found.len()), message)
        })
    }

    /// Parses some bytes of the clean text that should be one expression.
    pub fn lone_expression(&mut self, range: Range<usize>) -> Result<Expr, Problem> {
        let mut pairs = self.parse(Rule::lone_expression, range)?;
        self.expression(pairs.next().expect("the rule starts with an expression"))
    }

    pub fn span(&self, pair: &Pair<Rule>) -> Span {
        let span = pair.as_span();
        let length = pair.as_str().trim_end().len();
        let start = self.offset + span.start();
        self.clean.span(start..start + length)
    }

    pub fn name(&self, pair: &Pair<Rule>) -> Name {
        Name::new(pair.as_str(), self.span(pair))
    }

    /// Reads an `expression`, or what is between the bars of a `modulus`.
    pub fn expression(&mut self, pair: Pair<Rule>) -> Result<Expr, Problem> {
        let span = self.span(&pair);
        let parts = pair.into_inner();
        let operators = parts.len() / 2 + 1;
        let outer = self.height;
        self.height += operators;
        let read = if self.height > MAX_HEIGHT {
            Err(error(span, "this expression passes the limit on length"))
        } else {
            recurse(|| self.operation(&mut parts.peekable(), 0))
        };
        self.height = outer;
        read
    }

    /// Reads operands for as long as the operators between them bind at least so tightly.
    fn operation(&mut self, parts: &mut Peekable<Pairs<Rule>>, least: u8) -> Result<Expr, Problem> {
        let mut left = self.operand(parts)?;
        while let Some(next) = parts.peek() {
            let operator = BinaryOp::from_symbol(next.as_str());
            if tightness(operator) < least {
                break;
            }
            parts.next();

            // Only the assignment groups from the right.
            let least = tightness(operator) + u8::from(operator.is_some());
            let right = recurse(|| self.operation(parts, least))?;
            let span = left.span.to(right.span);
            let kind = match operator {
                Some(operator) => ExprKind::Binary(operator, left.into(), right.into()),
                None => ExprKind::Assign(self.target(left).into(), right.into()),
            };
            left = Expr { kind, span };
        }
        Ok(left)
    }

    /// Notes that the left side of an assignment is assigned.
    fn target(&mut self, mut target: Expr) -> Expr {
        if let ExprKind::Name(name) | ExprKind::Declaration(name) = &target.kind {
            self.declarations.assigned.insert(name.key.clone());
            target.kind = ExprKind::Name(name.clone());
        }
        target
    }

    fn operand(&mut self, parts: &mut Peekable<Pairs<Rule>>) -> Result<Expr, Problem> {
        let mut prefixes = Vec::new();
        while let Some(prefix) = parts.next_if(|part| part.as_rule() == Rule::prefix) {
            prefixes.push(prefix);
        }

        let pair = parts.next().expect("an operand follows each operator");
        let is_assigned = parts.peek().is_some_and(|next| next.as_str() == "=");
        let mut operand = Expr {
            span: self.span(&pair),
            kind: self.primary(pair, is_assigned)?,
        };
        while let Some(member) = parts.next_if(|part| part.as_rule() == Rule::member) {
            operand.span = operand.span.to(self.span(&member));
            operand.kind = ExprKind::Class("a member of an object");
        }

        for prefix in prefixes.iter().rev() {
            let span = self.span(prefix).to(operand.span);
            let kind = match prefix.as_str() {
                "-" => ExprKind::Negate(operand.into()),
                "!" => ExprKind::Not(operand.into()),
                _ => operand.kind,
            };
            operand = Expr { kind, span };
        }
        Ok(operand)
    }

    fn primary(&mut self, pair: Pair<Rule>, is_assigned: bool) -> Result<ExprKind, Problem> {
        let text = pair.as_str();
        Ok(match pair.as_rule() {
            Rule::number => {
                self.has_huge_ints |= text.parse().is_ok_and(|n: i32| n > i32::MAX / 2);
                ExprKind::Number(text.into())
            }
            Rule::imaginary => ExprKind::Imaginary(text[..text.len() - 1].into()),
            Rule::string => ExprKind::Text(text.trim_matches('"').into()),
            Rule::modulus => ExprKind::Modulus(self.expression(pair)?.into()),
            Rule::new => ExprKind::Class("`new`"),
            Rule::group => {
                let mut parts = self.list(pair)?.into_iter().map(Box::new);
                let first = parts.next().expect("a group is never empty");
                match parts.next() {
                    Some(second) => ExprKind::Pair(first, second),
                    None => ExprKind::Group(first),
                }
            }
            Rule::declaration => self.declaration(pair, is_assigned)?,
            Rule::named => self.named(pair)?,
            rule => unreachable!("{rule:?} is no operand"),
        })
    }

    fn list(&mut self, pair: Pair<Rule>) -> Result<Vec<Expr>, Problem> {
        pair.into_inner()
            .map(|item| self.expression(item))
            .collect()
    }

    fn declaration(&mut self, pair: Pair<Rule>, is_assigned: bool) -> Result<ExprKind, Problem> {
        let mut parts = pair.into_inner();
        let kind = parts.next().and_then(|word| Type::named(word.as_str()));
        let kind = kind.expect("a declaration starts with a type");
        let name = self.name(&parts.next().expect("a name follows the type"));
        let mut sizes = parts.next().map(|sizes| self.list(sizes)).transpose()?;

        // In `float a[k] = 1` the type is needless, and `k` is an index. So is the type in `complex #z = 0`.
        if let Some(indices) = sizes.take_if(|_| is_assigned) {
            return Ok(ExprKind::Element(name, indices));
        }
        if name.key.starts_with('#') {
            return Ok(ExprKind::Declaration(name));
        }
        let declared = Declared {
            name: name.clone(),
            kind,
            sizes,
        };
        let typed = &mut self.declarations.typed;
        typed.entry(name.key.clone()).or_insert(declared);
        Ok(ExprKind::Declaration(name))
    }

    fn named(&mut self, pair: Pair<Rule>) -> Result<ExprKind, Problem> {
        let mut parts = pair.into_inner();
        let name = self.name(&parts.next().expect("the rule starts with a name"));
        let brackets = parts.next();
        let is_called = brackets
            .as_ref()
            .is_some_and(|brackets| brackets.as_rule() == Rule::arguments);
        if name.key.starts_with('@') || is_predefined_parameter(&name.key) {
            let name = Name::new(&format!("@{}", name.spelling), name.span);
            self.mentions.push(Mention { name, is_called });
        }
        Ok(match brackets {
            None => ExprKind::Name(name),
            Some(arguments) if is_called => ExprKind::Call(name, self.list(arguments)?),
            Some(indices) => ExprKind::Element(name, self.list(indices)?),
        })
    }
}
