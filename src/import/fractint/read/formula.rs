//! A formula's syntax tree, and its parser.

use frac_grammar::fractint::{Grammar, Rule};
use pest::{Parser, error::InputLocation, iterators::Pair};

pub use super::clean::Comment;
use super::{clean::Clean, explain};
use crate::{
    Limits,
    diagnostic::{Problem, Span, error, misspelling, warning},
    import::fractint::functions::{self, Function},
    limits::recurse,
};

/// A level of brackets or branches can become this many in the translation, and a character this many words.
const NESTING_GROWTH: usize = 4;
const TOKEN_GROWTH: usize = 16;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Fixed(&'static Function),
    /// This is one of `fn1` to `fn4`, counted from 0.
    Chosen(usize),
    Seed(Span),
}

#[derive(Clone, Debug)]
pub enum Expr {
    /// The number is kept as it was written, with any sign.
    Number(String),
    Pair(String, String),
    Variable(Name),
    Call(Callee, Box<Expr>),
    Modulus(Box<Expr>),
    Negation(Box<Expr>),
    /// A chain applies operators of one level from the left.
    Chain(Box<Expr>, Vec<(String, Expr)>),
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// With no names, the value is only worked out.
    Assignment(Vec<Name>, Expr),
    /// This holds each condition with its statements, and those of `else`.
    Branch(Vec<(Expr, Block)>, Block),
}

/// A `Block` holds each statement with where it starts and ends in the clean text, which is how comments are placed.
pub type Block = Vec<([usize; 2], Statement)>;

#[derive(Clone, Debug)]
pub struct FractintFormula {
    pub start: Block,
    pub iteration: Block,
    pub comments: Vec<Comment>,
    pub warnings: Vec<Problem>,
    /// The name is that of the entry.
    pub name: Span,
    /// The iteration has a comparison somewhere.
    pub has_comparison: bool,
}

/// An `if` whose `endif` is yet to come.
struct OpenIf {
    at: [usize; 2],
    outer: Block,
    arms: Vec<(Expr, Block)>,
    /// The condition is `None` after `else`.
    condition: Option<Expr>,
}

struct FormulaBuilder<'a> {
    clean: &'a Clean,
    max_nesting: usize,
    warnings: Vec<Problem>,
}

fn parts(pair: Pair<Rule>) -> impl Iterator<Item = Pair<Rule>> {
    pair.into_inner().filter(|part| {
        !matches!(
            part.as_rule(),
            Rule::open | Rule::close | Rule::bar | Rule::equals | Rule::separator
        )
    })
}

/// `body` starts at `offset` in its file, and `name` is the entry's.
pub fn parse(
    body: &str,
    offset: usize,
    name: Span,
    limits: &Limits,
) -> Result<FractintFormula, Problem> {
    let (clean, max_nesting) = (Clean::new(body, offset), limits.nesting / NESTING_GROWTH);
    if clean.text.len() > limits.tokens / TOKEN_GROWTH {
        return Err(error(
            name,
            format!(
                "this formula passes the limit of {} characters",
                limits.tokens / TOKEN_GROWTH
            ),
        ));
    }
    let mut depth = 0usize;
    for (at, c) in clean.text.char_indices() {
        depth = match c {
            '(' => depth + 1,
            ')' => depth.saturating_sub(1),
            _ => depth,
        };
        // Bars can open without end, but never more than two in a row do so properly.
        if depth > max_nesting || (c == '|' && opens_too_many_bars(&clean.text[at..], max_nesting))
        {
            return Err(error(
                clean.span(at, at + 1),
                format!("this nests more than {max_nesting} levels deep"),
            ));
        }
    }
    let parsed =
        stacker::grow(PARSER_STACK, || Grammar::parse(Rule::formula, &clean.text)).map_err(|failure| {
            match failure.location {
            _ if explain::ultra_fractal(&clean.text) => error(
                name,
                "this is a formula for Ultra Fractal, whose language frac does not read",
            )
            .hint(
                "frac reads the formulas of Fractint and of Fractorama, which use the extension `.frm` too",
            ),
            InputLocation::Pos(at) | InputLocation::Span((at, _)) => explain::explain(&clean, at),
        }
        })?;
    let mut builder = FormulaBuilder {
        clean: &clean,
        max_nesting,
        warnings: Vec::new(),
    };
    let halves = parsed
        .flat_map(Pair::into_inner)
        .filter(|part| part.as_rule() == Rule::statements);
    let mut halves = halves
        .map(|half| builder.block(half))
        .collect::<Result<Vec<_>, _>>()?;
    halves.retain(|half| !half.is_empty());
    let iteration = halves.pop().ok_or_else(|| {
        error(name, "this formula is empty").hint("one has the form `START : LOOP, TEST`")
    })?;
    let has_comparison = compares(&iteration);
    Ok(FractintFormula {
        name,
        has_comparison,
        start: halves.pop().unwrap_or_default(),
        iteration,
        warnings: builder.warnings,
        comments: clean.comments,
    })
}

fn compares(block: &Block) -> bool {
    fn within(expr: &Expr) -> bool {
        match expr {
            Expr::Number(_) | Expr::Pair(..) | Expr::Variable(_) => false,
            Expr::Call(_, inner) | Expr::Modulus(inner) | Expr::Negation(inner) => within(inner),
            Expr::Chain(first, rest) => {
                let is_comparison =
                    |operator: &str| ["<", "<=", ">", ">=", "==", "!="].contains(&operator);
                within(first)
                    || rest
                        .iter()
                        .any(|(operator, operand)| is_comparison(operator) || within(operand))
            }
        }
    }
    block.iter().any(|(_, statement)| match statement {
        Statement::Assignment(_, value) => within(value),
        Statement::Branch(arms, otherwise) => {
            arms.iter()
                .any(|(condition, block)| within(condition) || compares(block))
                || compares(otherwise)
        }
    })
}

/// This stack is enough for the deepest brackets, each with as many bars as are let through.
const PARSER_STACK: usize = 64 << 20;

/// Whether more than `most` bars follow with no value between them that one could close.
fn opens_too_many_bars(text: &str, most: usize) -> bool {
    let (mut open, mut follows_value) = (0, false);
    for c in text.chars() {
        match c {
            '\n' | ',' | ':' => break,
            '|' if follows_value => break,
            '|' if open == most => return true,
            '|' => open += 1,
            _ => follows_value = c.is_ascii_alphanumeric() || matches!(c, ')' | '_' | '.'),
        }
    }
    false
}

impl FormulaBuilder<'_> {
    fn span(&self, pair: &Pair<Rule>) -> Span {
        self.clean
            .span(pair.as_span().start(), pair.as_span().end())
    }

    fn misread(&mut self, pair: &Pair<Rule>, what: &str) {
        let problem = warning(
            self.span(pair),
            format!("Fractint misreads {what}, so its picture may differ"),
        );
        if self
            .warnings
            .iter()
            .all(|earlier| earlier.message != problem.message)
        {
            self.warnings
                .push(problem.hint("frac reads it as it was meant"));
        }
    }

    fn block(&mut self, statements: Pair<Rule>) -> Result<Block, Problem> {
        let (mut block, mut open) = (Block::new(), Vec::<OpenIf>::new());
        for pair in parts(statements) {
            let (at, span, rule) = (
                [pair.as_span().start(), pair.as_span().end()],
                self.span(&pair),
                pair.as_rule(),
            );
            if rule == Rule::assignment {
                let statement = self.assignment(pair, block.last())?;
                block.push((at, statement));
                continue;
            }
            let word = pair
                .as_str()
                .split('(')
                .next()
                .unwrap_or_default()
                .to_ascii_lowercase();
            let condition = parts(pair)
                .nth(1)
                .map(|group| self.expression(group))
                .transpose()?;
            if word == "if" {
                open.push(OpenIf {
                    at,
                    outer: std::mem::take(&mut block),
                    arms: Vec::new(),
                    condition,
                });
            } else {
                let branch = open.last_mut().ok_or_else(|| {
                    error(span, format!("this `{word}` has no `if`"))
                        .hint("an `if` block does not span the `:`")
                })?;
                match std::mem::replace(&mut branch.condition, condition) {
                    Some(earlier) => branch.arms.push((earlier, std::mem::take(&mut block))),
                    None if rule != Rule::end => {
                        return Err(error(span, format!("this `{word}` comes after the `else`")));
                    }
                    None => {}
                }
                if let Some(OpenIf {
                    at, outer, arms, ..
                }) = open.pop_if(|_| rule == Rule::end)
                {
                    let otherwise = std::mem::replace(&mut block, outer);
                    block.push((at, Statement::Branch(arms, otherwise)));
                }
            }
            if open.len() > self.max_nesting
                || open
                    .last()
                    .is_some_and(|branch| branch.arms.len() > 4 * self.max_nesting)
            {
                return Err(error(
                    span,
                    format!("this nests more than {} levels deep", self.max_nesting),
                ));
            }
        }
        match open.pop() {
            Some(OpenIf { at, .. }) => Err(error(
                self.clean.span(at[0], at[1]),
                "this `if` has no `endif`",
            )
            .hint("an `if` block does not span the `:`")),
            None => Ok(block),
        }
    }

    fn assignment(
        &mut self,
        pair: Pair<Rule>,
        earlier: Option<&([usize; 2], Statement)>,
    ) -> Result<Statement, Problem> {
        let (whole, mut names) = (pair.clone(), parts(pair).collect::<Vec<_>>());
        let value = self.expression(
            names
                .pop()
                .expect("the grammar ends an assignment with a value"),
        )?;
        if let (Some(([_, end], Statement::Assignment(_, Expr::Number(_)))), Expr::Number(_), []) =
            (earlier, &value, &names[..])
            && &self.clean.text[*end..whole.as_span().start()] == ","
        {
            self.misread(&whole, "`a = 1, 2` as a complex number");
        }
        Ok(Statement::Assignment(
            names.iter().map(|name| self.name(name)).collect(),
            value,
        ))
    }

    fn name(&self, pair: &Pair<Rule>) -> Name {
        Name {
            text: pair.as_str().into(),
            span: self.span(pair),
        }
    }

    fn number(&mut self, pair: &Pair<Rule>) -> String {
        if pair.as_str()[1..].contains(['+', '-']) {
            self.misread(pair, "an exponent with a sign");
        }
        pair.as_str().into()
    }

    fn callee(&self, pair: &Pair<Rule>) -> Result<Callee, Problem> {
        let name = pair.as_str().to_ascii_lowercase();
        let fixed = functions::ALL
            .iter()
            .filter(|function| function.can_be_called);
        match (
            fixed.clone().find(|function| function.name == name),
            functions::CHOSEN.iter().position(|known| *known == name),
        ) {
            (Some(function), _) => Ok(Callee::Fixed(function)),
            (_, Some(k)) => Ok(Callee::Chosen(k)),
            _ if name == "srand" => Ok(Callee::Seed(self.span(pair))),
            _ => {
                let guess = misspelling(
                    &name,
                    fixed.map(|function| function.name).chain(functions::CHOSEN),
                );
                let hint = guess.unwrap_or_else(|| {
                    format!("a product needs its `*`, as in `{name}*(...)`").into()
                });
                Err(error(
                    self.span(pair),
                    format!("Fractint has no function `{name}`"),
                )
                .hint(hint))
            }
        }
    }

    fn expression(&mut self, pair: Pair<Rule>) -> Result<Expr, Problem> {
        let (text, inner) = (pair.as_str(), parts(pair.clone()).collect::<Vec<_>>());
        let boxed =
            |this: &mut Self, k: usize| recurse(|| this.expression(inner[k].clone())).map(Box::new);
        Ok(match pair.as_rule() {
            Rule::number => Expr::Number(self.number(&pair)),
            Rule::pair => Expr::Pair(self.number(&inner[0]), self.number(&inner[1])),
            Rule::name => Expr::Variable(self.name(&pair)),
            Rule::call => Expr::Call(self.callee(&inner[0])?, boxed(self, 1)?),
            Rule::modulus => Expr::Modulus(boxed(self, 0)?),
            _ if inner.len() == 1 => *boxed(self, 0)?,
            Rule::negation => {
                let (signs, operand) = (inner.len() - 1, boxed(self, inner.len() - 1)?);
                let starts_with_number = text[signs..]
                    .strip_prefix('(')
                    .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
                if signs > 1
                    || matches!(*operand, Expr::Modulus(_))
                    || (starts_with_number && matches!(*operand, Expr::Chain(..)))
                {
                    self.misread(&pair, "a minus sign before this");
                }
                match *operand {
                    operand if signs % 2 == 0 => operand,
                    Expr::Number(number) if inner[signs].as_rule() == Rule::number => {
                        Expr::Number(format!("-{number}"))
                    }
                    _ => Expr::Negation(operand),
                }
            }
            rule => {
                if rule == Rule::power && text.contains("^|") {
                    self.misread(&pair, "a power like `z^|z|`");
                }
                let first = boxed(self, 0)?;
                let rest = (1..inner.len())
                    .step_by(2)
                    .map(|k| Ok((inner[k].as_str().into(), *boxed(self, k + 1)?)));
                Expr::Chain(first, rest.collect::<Result<_, Problem>>()?)
            }
        })
    }
}
