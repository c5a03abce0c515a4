//! From text to a syntax tree.
//!
//! 1. [`screen`] reads the text once with the rough [`lexer`], to bound the parser's work and catch stray characters.
//! 2. pest parses it by `grammar/frac.pest`.
//! 3. A [`builder`] turns pest's pairs into the [`ast`], with a file for each part of the grammar: [`sections`],
//!    [`statement`], [`expression`], [`parameter`] and [`setting`].
//!
//! If pest fails, [`explain`] says why in a formula writer's words. It looks at the place where the parser got
//! [`stuck`] for code that is [`misplaced`], for [`habits`] from elsewhere, and for [`comments`] that were meant as code.
//!
//! All the texts of one compilation share one range of offsets. So each function here takes `base`, the offset of its
//! text's first byte, and adds that to every span.

mod array_habits;
pub mod ast;
mod builder;
mod colors;
mod comments;
mod explain;
mod expression;
mod habits;
mod lexer;
mod misplaced;
pub mod operators;
mod parameter;
mod screen;
mod sections;
mod setting;
mod statement;
mod stuck;

use frac_grammar::frac::{Grammar, Rule};
use pest::{Parser, iterators::Pair};

use crate::{diagnostic::Problem, limits::Limits};
pub use array_habits::several_results;
use builder::{AstBuilder, Parsed};
pub use comments::hidden_code;
pub use habits::FieldAccess;
pub use lexer::{includes, tokens};
pub use screen::{SECTIONS, starts_like_a_formula};
#[cfg(feature = "handlers")]
pub use {
    comments::{ColorContext, color_contexts},
    lexer::is_number,
    parameter::trailing_comment,
};

/// Parses a whole formula, `fractal { ... }`.
pub fn parse_file(text: &str, base: u32, limits: &Limits) -> Parsed<ast::File> {
    parse(Rule::file, text, base, limits, AstBuilder::file)
}

/// Parses a text that `include` names.
pub fn parse_module(text: &str, base: u32, limits: &Limits) -> Parsed<ast::Definitions> {
    parse(Rule::module, text, base, limits, AstBuilder::module)
}

/// Parses `name=value` or `f(z)=...`. The named one of `parameters` decides which shorthands the value may use.
pub fn parse_setting(
    text: &str,
    base: u32,
    limits: &Limits,
    parameters: &[ast::Parameter],
) -> Parsed<ast::Setting> {
    // A text that is too long goes to the parser, which refuses it.
    if text.len() <= limits.source_bytes
        && let Some(setting) = setting::shorthand(text, base, parameters)?
    {
        return Ok(ast::Setting::Parameter(setting));
    }
    parse(Rule::setting, text, base, limits, AstBuilder::setting)
}

/// Parses a text that is one expression, with or without a final `;`.
pub fn parse_expression(text: &str, base: u32, limits: &Limits) -> Parsed<ast::Expr> {
    let build = AstBuilder::lone_expression;
    parse(Rule::lone_expression, text, base, limits, build)
}

/// Whether a word cannot name a variable.
pub fn is_reserved(word: &str) -> bool {
    Grammar::parse(Rule::reserved, word).is_ok()
}

/// The stack that the parser takes for one level of brackets in an unoptimised build, with room to spare.
const STACK_PER_LEVEL: usize = 64 << 10;
/// The stack for the rules outside all brackets, counted in such levels.
const OUTER_LEVELS: usize = 8;

/// Parses `text` by `rule`, and makes its tree with `build`.
fn parse<'a, T>(
    rule: Rule,
    text: &'a str,
    base: u32,
    limits: &'a Limits,
    build: fn(&mut AstBuilder<'a>, Pair<'a, Rule>) -> Parsed<T>,
) -> Parsed<T> {
    let shifted = |problem: Problem| Problem {
        span: problem.span.shifted(base),
        ..problem
    };
    screen::check_length(text, limits).map_err(shifted)?;
    if rule == Rule::file {
        screen::check_is_text(text).map_err(shifted)?;
    }
    let brackets = screen::check_tokens(text, limits).map_err(shifted)?;

    // pest recurses without looking at its stack, so all that it will need is set aside now.
    let stack = (brackets.depth + OUTER_LEVELS) * STACK_PER_LEVEL;
    stacker::maybe_grow(stack, stack, || {
        let mut pairs = Grammar::parse(rule, text)
            .map_err(|failure| shifted(explain::explain(text, &failure, &brackets)))?;
        let root = pairs.next().expect("the start rule makes a pair");
        build(&mut AstBuilder::new(text, base, limits), root)
    })
}
