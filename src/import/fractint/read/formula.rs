//! A formula's syntax tree, and its parser.
//!
//! A formula is `START : LOOP`, two lists of statements. Every value is complex, and the last one that `LOOP` works out says
//! whether the pixel goes on. `grammar/fractint.pest` reads `if`, `else` and `endif` as statements of their own, and they
//! are matched up here.

use frac_grammar::fractint::{Grammar, Rule};
use pest::{Parser, error::InputLocation, iterators::Pair};
use std::ops::Range;

pub use super::clean::Comment;
use super::{clean::Clean, explain};
use crate::{
    diagnostic::{Problem, Span, error, misspelling, warning},
    import::fractint::functions::{self, Function},
    limits::{Limits, recurse},
};

/// The most levels of nesting that one of a formula's becomes in its translation. The limits are divided by this and the
/// next, so that passing one is reported in Fractint's text and not in the translation.
const NESTING_GROWTH: usize = 4;
/// The most tokens that one of its characters becomes.
const TOKEN_GROWTH: usize = 16;
/// The bytes of stack for pest, which recurses. It is enough for the deepest brackets, each with as many bars as are let through.
const PARSER_STACK: usize = 64 << 20;

/// A variable, as it was spelt in one place.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// What a call calls.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Fixed(&'static Function),
    /// One of `fn1` to `fn4`, counted from 0, which a picture's `function=` chooses.
    Chosen(usize),
    /// `srand`, and where it stands.
    Seed(Span),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Or,
    And,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Operator {
    const ALL: [Self; 13] = [
        Self::Or,
        Self::And,
        Self::Less,
        Self::LessEqual,
        Self::Greater,
        Self::GreaterEqual,
        Self::Equal,
        Self::NotEqual,
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Power,
    ];

    /// Returns how it is written, in Fractint's language and in frac's.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "||",
            Self::And => "&&",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
        }
    }

    fn of(pair: &Pair<Rule>) -> Self {
        Self::ALL
            .into_iter()
            .find(|operator| operator.symbol() == pair.as_str())
            .expect("the grammar has no other operators")
    }

    fn is_comparison(self) -> bool {
        matches!(
            self,
            Self::Less
                | Self::LessEqual
                | Self::Greater
                | Self::GreaterEqual
                | Self::Equal
                | Self::NotEqual
        )
    }
}

#[derive(Clone, Debug)]
pub enum Expr {
    /// A real number as it was written, with any sign.
    Number(String),
    /// A complex number, `(re, im)`.
    Pair(String, String),
    Variable(Name),
    Call(Callee, Box<Expr>),
    /// `|z|`, which is x² + y², with no root.
    Modulus(Box<Expr>),
    Negation(Box<Expr>),
    /// Operators of one level, which apply from the left.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// `a = b = value`. With no names, the value is only worked out.
    Assignment(Vec<Name>, Expr),
    /// The conditions of `if` and `elseif` with their statements, and then those of `else`.
    Branch(Vec<(Expr, Block)>, Block),
}

/// A statement, and where it is in the clean text, by which the comments are placed.
#[derive(Clone, Debug)]
pub struct Placed {
    /// Of a branch, just its `if (...)`.
    pub range: Range<usize>,
    pub statement: Statement,
}

pub type Block = Vec<Placed>;

/// A parsed formula. It holds no keys, so `fn1` and `p1` are still only names.
#[derive(Clone, Debug)]
pub struct FractintFormula {
    /// What comes before the `:`, and runs once.
    pub start: Block,
    /// What comes after it. It is never empty.
    pub iteration: Block,
    pub comments: Vec<Comment>,
    /// The spellings that Fractint reads otherwise than frac does, and a header that is not understood.
    pub warnings: Vec<Problem>,
    /// Where the entry's name is.
    pub name: Span,
    /// Whether the iteration has a comparison anywhere.
    pub has_comparison: bool,
}

/// An `if` whose `endif` is yet to come.
struct OpenIf {
    range: Range<usize>,
    /// The statements before it, in the block that it stands in.
    outer: Block,
    /// The arms that are complete.
    arms: Vec<(Expr, Block)>,
    /// The condition of the arm that is being read, or `None` after `else`.
    condition: Option<Expr>,
}

/// What turns pest's pairs into the syntax tree.
struct FormulaBuilder<'a> {
    clean: &'a Clean,
    max_nesting: usize,
    warnings: Vec<Problem>,
}

/// Returns the children of a pair, without the punctuation.
fn parts(pair: Pair<Rule>) -> impl Iterator<Item = Pair<Rule>> {
    pair.into_inner().filter(|part| {
        !matches!(
            part.as_rule(),
            Rule::open | Rule::close | Rule::bar | Rule::equals | Rule::separator
        )
    })
}

/// Parses a `body` that starts at `offset` in its file. `name` is where the entry's name is.
///
/// # Errors
///
/// Returns the first syntax error, unknown function or limit that is passed.
pub fn parse(
    body: &str,
    offset: usize,
    name: Span,
    limits: &Limits,
) -> Result<FractintFormula, Problem> {
    let clean = Clean::new(body, offset);
    let max_length = limits.tokens / TOKEN_GROWTH;
    if clean.text.len() > max_length {
        return Err(error(
            name,
            format!("this formula passes the limit of {max_length} characters"),
        ));
    }
    let max_nesting = limits.nesting / NESTING_GROWTH;
    check_nesting(&clean, max_nesting)?;

    let parsed = stacker::grow(PARSER_STACK, || Grammar::parse(Rule::formula, &clean.text))
        .map_err(|failure| syntax_error(&clean, failure.location, name))?;

    // With no `:`, or nothing after it, all of the statements are the iteration.
    let mut builder = FormulaBuilder {
        clean: &clean,
        max_nesting,
        warnings: Vec::new(),
    };
    let mut halves = parsed
        .flat_map(Pair::into_inner)
        .filter(|part| part.as_rule() == Rule::statements)
        .map(|half| builder.block(half))
        .collect::<Result<Vec<_>, _>>()?;
    halves.retain(|half| !half.is_empty());
    let Some(iteration) = halves.pop() else {
        return Err(
            error(name, "this formula is empty").hint("one has the form `START : LOOP, TEST`")
        );
    };
    Ok(FractintFormula {
        name,
        has_comparison: compares(&iteration),
        start: halves.pop().unwrap_or_default(),
        iteration,
        warnings: builder.warnings,
        comments: clean.comments,
    })
}

fn syntax_error(clean: &Clean, location: InputLocation, name: Span) -> Problem {
    if explain::ultra_fractal(&clean.text) {
        return error(
            name,
            "this is a formula for Ultra Fractal, in a file that is taken for Fractint's",
        )
        .hint("copy it to a file whose name ends in `.ufm`");
    }
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = location;
    explain::explain(clean, at)
}

/// Refuses brackets and bars that nest too deeply, before the parser can run out of stack on them.
fn check_nesting(clean: &Clean, most: usize) -> Result<(), Problem> {
    let mut depth = 0usize;
    for (at, c) in clean.text.char_indices() {
        depth = match c {
            '(' => depth + 1,
            ')' => depth.saturating_sub(1),
            _ => depth,
        };
        if depth > most || (c == '|' && opens_too_many_bars(&clean.text[at..], most)) {
            return Err(error(
                clean.span(at, at + 1),
                format!("this nests more than {most} levels deep"),
            ));
        }
    }
    Ok(())
}

/// Whether there is a comparison anywhere in the block.
fn compares(block: &Block) -> bool {
    fn within(expr: &Expr) -> bool {
        match expr {
            Expr::Number(_) | Expr::Pair(..) | Expr::Variable(_) => false,
            Expr::Call(_, inner) | Expr::Modulus(inner) | Expr::Negation(inner) => within(inner),
            Expr::Chain(first, rest) => {
                within(first)
                    || rest
                        .iter()
                        .any(|(operator, operand)| operator.is_comparison() || within(operand))
            }
        }
    }
    block.iter().any(|placed| match &placed.statement {
        Statement::Assignment(_, value) => within(value),
        Statement::Branch(arms, otherwise) => {
            arms.iter()
                .any(|(condition, block)| within(condition) || compares(block))
                || compares(otherwise)
        }
    })
}

/// Whether more than `most` bars follow with no value between them that one could close.
fn opens_too_many_bars(text: &str, most: usize) -> bool {
    let mut open = 0;
    let mut follows_value = false;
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

    /// Warns that Fractint's parser gets `what` wrong, once for each kind.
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

    /// Builds one half of a formula, and nests the statements of each `if` in it.
    fn block(&mut self, statements: Pair<Rule>) -> Result<Block, Problem> {
        // The statements so far of the innermost open arm, or else of the half itself.
        let mut block = Block::new();
        let mut open = Vec::<OpenIf>::new();
        for pair in parts(statements) {
            let range = pair.as_span().start()..pair.as_span().end();
            if pair.as_rule() == Rule::assignment {
                let statement = self.assignment(pair, block.last())?;
                block.push(Placed { range, statement });
                continue;
            }

            let span = self.span(&pair);
            let is_end = pair.as_rule() == Rule::end;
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
                    range,
                    outer: std::mem::take(&mut block),
                    arms: Vec::new(),
                    condition,
                });
            } else {
                // An `elseif`, `else` or `endif` ends the arm before it.
                let branch = open.last_mut().ok_or_else(|| {
                    error(span, format!("this `{word}` has no `if`"))
                        .hint("an `if` block does not span the `:`")
                })?;
                match std::mem::replace(&mut branch.condition, condition) {
                    Some(earlier) => branch.arms.push((earlier, std::mem::take(&mut block))),
                    None if !is_end => {
                        return Err(error(span, format!("this `{word}` comes after the `else`")));
                    }
                    None => {}
                }
                if let Some(OpenIf {
                    range, outer, arms, ..
                }) = open.pop_if(|_| is_end)
                {
                    let otherwise = std::mem::replace(&mut block, outer);
                    block.push(Placed {
                        range,
                        statement: Statement::Branch(arms, otherwise),
                    });
                }
            }

            // An `elseif` can become one more level in the translation.
            let arms = open.last().map_or(0, |branch| branch.arms.len());
            if open.len() > self.max_nesting || arms > NESTING_GROWTH * self.max_nesting {
                return Err(error(
                    span,
                    format!("this nests more than {} levels deep", self.max_nesting),
                ));
            }
        }

        match open.pop() {
            Some(OpenIf { range, .. }) => Err(error(
                self.clean.span(range.start, range.end),
                "this `if` has no `endif`",
            )
            .hint("an `if` block does not span the `:`")),
            None => Ok(block),
        }
    }

    /// Builds an assignment, or a bare value. `earlier` is the statement before it.
    fn assignment(
        &mut self,
        pair: Pair<Rule>,
        earlier: Option<&Placed>,
    ) -> Result<Statement, Problem> {
        let mut names: Vec<_> = parts(pair.clone()).collect();
        let value = names
            .pop()
            .expect("the grammar ends an assignment with a value");
        let value = self.expression(value)?;

        if names.is_empty()
            && matches!(value, Expr::Number(_))
            && let Some(earlier) = earlier
            && matches!(earlier.statement, Statement::Assignment(_, Expr::Number(_)))
            && &self.clean.text[earlier.range.end..pair.as_span().start()] == ","
        {
            self.misread(&pair, "`a = 1, 2` as a complex number");
        }
        let names = names.iter().map(|name| self.name(name)).collect();
        Ok(Statement::Assignment(names, value))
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
        if let Some(function) = fixed.clone().find(|function| function.name == name) {
            return Ok(Callee::Fixed(function));
        }
        if let Some(k) = functions::CHOSEN.iter().position(|known| *known == name) {
            return Ok(Callee::Chosen(k));
        }
        if name == "srand" {
            return Ok(Callee::Seed(self.span(pair)));
        }

        let known = fixed.map(|function| function.name).chain(functions::CHOSEN);
        let hint = misspelling(&name, known)
            .unwrap_or_else(|| format!("a product needs its `*`, as in `{name}*(...)`").into());
        Err(error(
            self.span(pair),
            format!("Fractint has no function `{name}`"),
        )
        .hint(hint))
    }

    fn expression(&mut self, pair: Pair<Rule>) -> Result<Expr, Problem> {
        let inner: Vec<_> = parts(pair.clone()).collect();
        Ok(match pair.as_rule() {
            Rule::number => Expr::Number(self.number(&pair)),
            Rule::pair => Expr::Pair(self.number(&inner[0]), self.number(&inner[1])),
            Rule::name => Expr::Variable(self.name(&pair)),
            Rule::call => Expr::Call(self.callee(&inner[0])?, self.operand(&inner[1])?.into()),
            Rule::modulus => Expr::Modulus(self.operand(&inner[0])?.into()),
            // A level of precedence with no operator in it.
            _ if inner.len() == 1 => self.operand(&inner[0])?,
            Rule::negation => self.negation(&pair, &inner)?,
            _ => self.chain(&pair, &inner)?,
        })
    }

    fn operand(&mut self, pair: &Pair<Rule>) -> Result<Expr, Problem> {
        recurse(|| self.expression(pair.clone()))
    }

    /// Builds a `pair` whose `inner` parts are one or more minus signs, and then an operand.
    fn negation(&mut self, pair: &Pair<Rule>, inner: &[Pair<Rule>]) -> Result<Expr, Problem> {
        let signs = inner.len() - 1;
        let operand = self.operand(&inner[signs])?;

        // Fractint garbles `--z`, `-|z|` and `-(2*z)`.
        let starts_with_number = pair.as_str()[signs..]
            .strip_prefix('(')
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        if signs > 1
            || matches!(operand, Expr::Modulus(_))
            || (starts_with_number && matches!(operand, Expr::Chain(..)))
        {
            self.misread(pair, "a minus sign before this");
        }

        // `-2` is a number, whose imaginary part is +0. That of `-(2)` is -0.
        Ok(match operand {
            operand if signs.is_multiple_of(2) => operand,
            Expr::Number(number) if inner[signs].as_rule() == Rule::number => {
                Expr::Number(format!("-{number}"))
            }
            operand => Expr::Negation(operand.into()),
        })
    }

    /// Builds a `pair` whose `inner` parts are operands with operators between them.
    fn chain(&mut self, pair: &Pair<Rule>, inner: &[Pair<Rule>]) -> Result<Expr, Problem> {
        if pair.as_rule() == Rule::power && pair.as_str().contains("^|") {
            self.misread(pair, "a power like `z^|z|`");
        }
        let first = self.operand(&inner[0])?;
        let mut rest = Vec::new();
        for [operator, operand] in inner[1..].as_chunks().0 {
            rest.push((Operator::of(operator), self.operand(operand)?));
        }
        Ok(Expr::Chain(first.into(), rest))
    }
}
