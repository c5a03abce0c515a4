//! Builds blocks and statements.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{Arm, Block, Case, Loop, Statement},
    builder::{AstBuilder, Children, Parsed},
};
use crate::diagnostic::Span;

impl<'a> AstBuilder<'a> {
    /// Builds the statements in braces, or those between commas in the header of a `for`.
    pub fn block(&mut self, pair: Pair<'a, Rule>) -> Parsed<Block> {
        self.all(Children::of(pair), Self::statement)
    }

    /// Builds a block from the next child if `rule` made it, and otherwise an empty one.
    fn optional_block(&mut self, parts: &mut Children<'a>, rule: Rule) -> Parsed<Block> {
        match parts.optional(rule) {
            Some(block) => self.block(block),
            None => Ok(Block::new()),
        }
    }

    fn statement(&mut self, pair: Pair<'a, Rule>) -> Parsed<Statement> {
        Ok(match pair.as_rule() {
            Rule::expression => Statement::Expr(self.expression(pair)?),
            Rule::kw_break => Statement::Break(self.span(&pair)),
            Rule::kw_continue => Statement::Continue(self.span(&pair)),
            Rule::return_value => Statement::Return {
                keyword: self.keyword_span(&pair),
                value: self.expression(Children::of(pair).required())?,
            },
            Rule::if_else => self.if_else(pair)?,
            Rule::switch => self.switch(pair)?,
            Rule::while_loop | Rule::for_loop => Statement::Loop(Box::new(self.any_loop(pair)?)),
            other => unreachable!("{other:?} is no statement"),
        })
    }

    fn if_else(&mut self, pair: Pair<'a, Rule>) -> Parsed<Statement> {
        let mut parts = Children::of(pair);
        let mut arms = Vec::new();
        while let Some(condition) = self.optional_expression(&mut parts)? {
            let body = self.block(parts.required())?;
            arms.push(Arm { condition, body });
        }
        let otherwise = self.optional_block(&mut parts, Rule::block)?;
        Ok(Statement::If { arms, otherwise })
    }

    fn switch(&mut self, pair: Pair<'a, Rule>) -> Parsed<Statement> {
        let mut parts = Children::of(pair);
        Ok(Statement::Switch {
            subject: self.expression(parts.required())?,
            cases: self.all(parts, Self::case)?,
        })
    }

    fn case(&mut self, pair: Pair<'a, Rule>) -> Parsed<Case> {
        let mut parts = Children::of(pair);
        Ok(Case {
            label: self.optional_expression(&mut parts)?,
            body: self.optional_block(&mut parts, Rule::block)?,
            breaks: parts.optional(Rule::kw_break).is_some(),
        })
    }

    /// Builds a `for` or a `while`, which has the same parts but for the two lists.
    fn any_loop(&mut self, pair: Pair<'a, Rule>) -> Parsed<Loop> {
        let is_while = pair.as_rule() == Rule::while_loop;
        let keyword = self.keyword_span(&pair);
        let mut parts = Children::of(pair);
        let start = self.optional_block(&mut parts, Rule::simple_list)?;
        let condition = self.optional_expression(&mut parts)?;
        let step = self.optional_block(&mut parts, Rule::simple_list)?;
        let body = parts.required();

        let header = self.text_of(keyword.to(self.span(&body).before()));
        let span = Span {
            start: keyword.start,
            end: keyword.start + header.trim_end().len() as u32,
        };
        Ok(Loop {
            is_while,
            span,
            start,
            condition,
            step,
            body: self.block(body)?,
        })
    }
}
