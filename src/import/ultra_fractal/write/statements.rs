//! Statements, less the branches that can never run.

use super::{
    code::{Reach, Value},
    translator::{Translator, sigil},
};
use crate::{
    diagnostic::{Problem, Span, error},
    import::{
        text::Lines,
        ultra_fractal::read::tree::{Block, Expr, ExprKind, Statement, Type},
    },
    limits::recurse,
};

impl Translator<'_> {
    /// Translates statements, apart from the lines so far.
    pub fn block(&mut self, statements: &[Statement]) -> Result<Lines, Problem> {
        self.apart(&mut |this| this.statements(statements))
    }

    pub fn statements(&mut self, statements: &[Statement]) -> Result<(), Problem> {
        for statement in statements {
            let left = self.statements_left.checked_sub(1);
            let too_long = || error(Span::default(), "this formula passes the limit on length");
            self.statements_left = left.ok_or_else(too_long)?;
            recurse(|| self.statement(statement))?;
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Problem> {
        match statement {
            Statement::Expr(expression) => self.for_effect(expression)?,
            Statement::If(arms, otherwise) => self.branches(arms, otherwise)?,
            Statement::Return(value, span) => self.return_statement(value.as_ref(), *span)?,
            Statement::While(test, body) => {
                let test = self.lazy_condition(test)?;
                if test.truth() != Some(false) {
                    let head = if self.is_before_loop {
                        format!("for (; {};)", test.text)
                    } else {
                        format!("while ({})", test.text)
                    };
                    let body = self.block(body)?;
                    self.lines.block(&head, body);
                }
            }
            Statement::Repeat(body, test) => {
                let body = self.apart(&mut |this| {
                    this.statements(body)?;
                    let test = this.number_as(test, Type::Bool)?;
                    this.lines.push(format!("if ({}) {{ break; }}", test.text));
                    Ok(())
                })?;
                self.lines.block("for (;;)", body);
            }
        }
        Ok(())
    }

    /// Translates an expression whose value is not used.
    fn for_effect(&mut self, expression: &Expr) -> Result<(), Problem> {
        let value = match &expression.ungrouped().kind {
            ExprKind::Declaration(_) => None,
            ExprKind::Assign(target, source) => return self.assignment(target, source),
            ExprKind::Call(name, arguments) => self.call(name, arguments, false)?,
            _ => Some(self.value(expression, false)?),
        };
        if let Some(Value::Number(code)) = value
            && code.reach == Reach::Effect
        {
            let name = self.new_name("unused");
            self.lines
                .push(format!("{}{name} = {};", sigil(code.kind), code.text));
        }
        Ok(())
    }

    fn branches(&mut self, arms: &[(Expr, Block)], otherwise: &Block) -> Result<(), Problem> {
        let mut is_first = true;
        let mut last = otherwise;
        for (test, body) in arms {
            let test = if is_first {
                self.number_as(test, Type::Bool)?
            } else {
                self.lazy_condition(test)?
            };
            match test.truth() {
                Some(false) => {}
                Some(true) => {
                    last = body;
                    break;
                }
                None => {
                    let word = if is_first { "if" } else { "elseif" };
                    let body = self.block(body)?;
                    self.lines.block(&format!("{word} ({})", test.text), body);
                    is_first = false;
                }
            }
        }
        if is_first {
            return self.statements(last);
        }
        let body = self.block(last)?;
        if !body.is_empty() {
            self.lines.block("else", body);
        }
        Ok(())
    }
}
