//! Text to a syntax tree.
//!
//! [`screen`] reads the text once, to bound the parser's work and catch stray characters. pest then
//! parses it by `grammar/frac.pest`, and [`build`], [`expression`], [`parameter`] and [`setting`] make the [`ast`].
//! If pest fails, [`explain`] says why in a formula writer's words, from where it got [`stuck`] and what [`habits`] lead there.

pub mod ast;
mod build;
mod comments;
mod explain;
mod expression;
mod habits;
mod lexer;
mod parameter;
mod screen;
mod setting;
mod stuck;

use frac_grammar::frac::{Grammar, Rule};
use pest::{Parser, iterators::Pair};

use crate::{Limits, diagnostic::Problem};
use build::AstBuilder;
pub use comments::hidden_code;
pub use habits::no_fields;
pub use lexer::{includes, tokens};
pub use screen::{SECTIONS, starts_like_a_formula};
#[cfg(feature = "handlers")]
pub use {lexer::is_number, parameter::trailing_comment};

/// Each of these takes the offset of the text's first byte, which it adds to every span.
pub fn parse_file(text: &str, base: u32, limits: &Limits) -> Result<ast::File, Problem> {
    parse(Rule::file, text, base, limits, AstBuilder::file)
}

pub fn parse_module(text: &str, base: u32, limits: &Limits) -> Result<ast::Definitions, Problem> {
    parse(Rule::module, text, base, limits, AstBuilder::module)
}

/// The form of the parameter that is set, among `parameters`, decides which shorthands there are.
pub fn parse_setting(
    text: &str,
    base: u32,
    limits: &Limits,
    parameters: &[ast::Parameter],
) -> Result<ast::Setting, Problem> {
    let is_within_limit = text.len() <= limits.source_bytes;
    match is_within_limit
        .then(|| setting::shorthand(text, base, parameters))
        .transpose()?
        .flatten()
    {
        Some(setting) => Ok(setting),
        None => parse(Rule::setting, text, base, limits, AstBuilder::setting),
    }
}

pub fn parse_expression(text: &str, base: u32, limits: &Limits) -> Result<ast::Expr, Problem> {
    parse(
        Rule::lone_expression,
        text,
        base,
        limits,
        AstBuilder::lone_expression,
    )
}

fn parse<'a, T>(
    rule: Rule,
    text: &'a str,
    base: u32,
    limits: &Limits,
    build: fn(&mut AstBuilder<'a>, Pair<'a, Rule>) -> Result<T, Problem>,
) -> Result<T, Problem> {
    /// `STACK_PER_LEVEL` is the parser's stack for one level of brackets in an unoptimised build, with room to spare.
    const STACK_PER_LEVEL: usize = 64 << 10;
    let shifted = |problem: Problem| Problem {
        span: problem.span.shifted(base),
        ..problem
    };
    let brackets = screen::screen(text, rule == Rule::file, limits).map_err(shifted)?;
    let stack = (brackets.depth + 8) * STACK_PER_LEVEL;
    stacker::maybe_grow(stack, stack, || {
        let mut pairs = Grammar::parse(rule, text)
            .map_err(|e| shifted(explain::explain(text, &e, &brackets)))?;
        let root = pairs.next().expect("the start rule makes a pair");
        build(
            &mut AstBuilder {
                text,
                base,
                depth: 0,
                limits: limits.clone(),
            },
            root,
        )
    })
}

/// Whether a word cannot name a variable.
pub fn is_reserved(word: &str) -> bool {
    Grammar::parse(Rule::reserved, word).is_ok()
}
