//! Parses a map, a colouring or a transformation: sorts its statements into sections, and pairs the words that open
//! and close a block.

use std::mem;

use frac_grammar::ultra_fractal::Rule;
use pest::iterators::Pair;
use rustc_hash::FxHashSet;

use super::{
    clean::Clean,
    collection::Body,
    expression::{Mention, Reader, check_nesting},
    settings,
    tree::{
        Argument, Block, Declarations, Expr, ExprKind, Formula, Function, Kind, Parameter,
        ParameterKind, Statement, Type,
    },
};
use crate::{
    diagnostic::{Problem, Span, error},
    limits::Limits,
};

/// The stack that the grammar needs for one level of brackets, generously.
const STACK_BYTES_PER_LEVEL: usize = 16 << 10;

/// Parses an entry as a formula of this kind.
///
/// # Errors
///
/// Returns the first fault of syntax.
pub fn parse(body: &Body, kind: Kind, limits: &Limits) -> Result<Formula, Problem> {
    let clean = Clean::new(body.text(), body.range.start)?;
    check_nesting(&clean, limits)?;
    let levels = limits.nesting.min(clean.text.len()) + 1;
    let stack = STACK_BYTES_PER_LEVEL * levels;
    stacker::maybe_grow(stack, stack, || {
        let mut reader = Reader::new(&clean);
        let items = reader.parse(Rule::formula, 0..clean.text.len())?;
        let mut builder = Builder {
            clean: &clean,
            reader,
            limits,
            formula: Formula::default(),
            section: match kind {
                Kind::Map => Section::Init,
                Kind::Coloring | Kind::Transformation => Section::Last,
            },
            statements: Vec::new(),
            open: Vec::new(),
        };
        for item in items {
            builder.add(item)?;
        }
        Ok(builder.finish(kind))
    })
}

#[derive(Clone, Copy)]
enum Section {
    Global,
    Init,
    Loop,
    Last,
}

/// A block whose closing word is yet to come.
struct Open {
    construct: Construct,
    /// The statements that came before it.
    outer: Block,
    span: Span,
}

enum Construct {
    If {
        earlier: Vec<(Expr, Block)>,
        /// `None` after the `else`.
        condition: Option<Expr>,
    },
    While(Expr),
    Repeat,
    /// With the declarations of the sections, which are put aside meanwhile.
    Function(Box<Function>, Declarations),
}

impl Construct {
    fn closing_word(&self) -> &'static str {
        match self {
            Self::If { .. } => "endif",
            Self::While(_) => "endwhile",
            Self::Repeat => "until",
            Self::Function(..) => "endfunc",
        }
    }
}

struct Builder<'a> {
    clean: &'a Clean,
    reader: Reader<'a>,
    limits: &'a Limits,
    formula: Formula,
    section: Section,
    /// Those of the innermost open block, or else of the section.
    statements: Block,
    open: Vec<Open>,
}

fn is_image(object: &Pair<Rule>) -> bool {
    let class = object.clone().into_inner().next();
    class.is_some_and(|class| class.as_str().eq_ignore_ascii_case("image"))
}

impl Builder<'_> {
    fn add(&mut self, item: Pair<Rule>) -> Result<(), Problem> {
        let span = self.reader.span(&item);
        let class = |phrase| {
            let kind = ExprKind::Class(phrase);
            Statement::Expr(Expr { kind, span })
        };
        match item.as_rule() {
            Rule::label => {
                self.end_section()?;
                self.section = match &*item.as_str().to_ascii_lowercase() {
                    "global:" => Section::Global,
                    "init:" => Section::Init,
                    "loop:" | ":" => Section::Loop,
                    _ => Section::Last,
                };
            }
            Rule::settings => {
                self.end_section()?;
                settings::read(item, self.clean, &mut self.formula);
            }
            Rule::passed_over | Rule::EOI => self.end_section()?,
            Rule::import => self.statements.push(class("`import`")),
            Rule::object if is_image(&item) => self.statements.push(Statement::Expr(Expr {
                kind: ExprKind::Image,
                span,
            })),
            Rule::object => self
                .statements
                .push(class("a variable that holds an object")),
            Rule::expression => {
                let expression = self.reader.expression(item)?;
                self.statements.push(Statement::Expr(expression));
            }
            Rule::return_ => {
                let value = self.expression_in(item)?;
                self.statements.push(Statement::Return(value, span));
            }
            Rule::if_ | Rule::while_ | Rule::repeat | Rule::function => self.start(item, span)?,
            _ => self.close(item, span)?,
        }
        Ok(())
    }

    /// Reads the expression after a keyword, if there is one.
    fn expression_in(&mut self, item: Pair<Rule>) -> Result<Option<Expr>, Problem> {
        let expression = item.into_inner().nth(1);
        expression
            .map(|pair| self.reader.expression(pair))
            .transpose()
    }

    fn start(&mut self, item: Pair<Rule>, span: Span) -> Result<(), Problem> {
        let most = self.limits.nesting;
        if self.open.len() >= most {
            let message = format!("this passes the limit of {most} levels of blocks");
            return Err(error(span, message));
        }
        let construct = match item.as_rule() {
            Rule::function => {
                let outer = mem::take(&mut self.reader.declarations);
                Construct::Function(self.function(item).into(), outer)
            }
            rule => match (rule, self.expression_in(item)?) {
                (Rule::while_, Some(condition)) => Construct::While(condition),
                (Rule::if_, condition) => Construct::If {
                    earlier: Vec::new(),
                    condition,
                },
                _ => Construct::Repeat,
            },
        };
        self.open.push(Open {
            construct,
            outer: mem::take(&mut self.statements),
            span,
        });
        Ok(())
    }

    /// Reads the first line of a function.
    fn function(&self, head: Pair<Rule>) -> Function {
        let mut parts = head.into_inner().filter(|p| p.as_rule() != Rule::kw_static);
        let result = parts.next().filter(|part| part.as_rule() != Rule::kw_func);
        let name = parts.find(|part| part.as_rule() == Rule::name);
        let mut function = Function {
            name: self.reader.name(&name.expect("a function has a name")),
            result: result.as_ref().and_then(|word| Type::named(word.as_str())),
            arguments: Vec::new(),
            uses_classes: result.is_some_and(|word| word.as_rule() == Rule::name),
            declarations: Declarations::default(),
            body: Vec::new(),
        };
        for argument in parts.filter(|part| part.as_rule() == Rule::argument) {
            let words = argument.into_inner();
            let words: Vec<_> = words.filter(|w| w.as_rule() != Rule::kw_const).collect();
            let [type_name, reference @ .., name] = &words[..] else {
                unreachable!("an argument has a type and a name");
            };
            match Type::named(type_name.as_str()) {
                Some(kind) => function.arguments.push(Argument {
                    name: self.reader.name(name),
                    kind,
                    is_reference: !reference.is_empty(),
                }),
                None => function.uses_classes = true,
            }
        }
        function
    }

    /// Ends the innermost block. After `elseif` or `else`, another begins.
    fn close(&mut self, item: Pair<Rule>, span: Span) -> Result<(), Problem> {
        let rule = item.as_rule();
        let next = self.expression_in(item)?;
        let Some(open) = self.open.pop() else {
            return Err(error(span, "there is no block for this to end"));
        };
        let expected = open.construct.closing_word();
        let body = mem::take(&mut self.statements);
        let statement = match (open.construct, rule, next) {
            (
                Construct::If {
                    mut earlier,
                    condition: Some(condition),
                },
                Rule::elseif | Rule::else_ | Rule::endif,
                next,
            ) => {
                earlier.push((condition, body));
                if rule != Rule::endif {
                    let construct = Construct::If {
                        earlier,
                        condition: next,
                    };
                    self.open.push(Open { construct, ..open });
                    return Ok(());
                }
                Some(Statement::If(earlier, Vec::new()))
            }
            (Construct::If { earlier, .. }, Rule::endif, _) => Some(Statement::If(earlier, body)),
            (Construct::While(test), Rule::endwhile, _) => Some(Statement::While(test, body)),
            (Construct::Repeat, Rule::until, Some(test)) => Some(Statement::Repeat(body, test)),
            (Construct::Function(mut function, outer), Rule::endfunc, _) => {
                function.declarations = mem::replace(&mut self.reader.declarations, outer);
                function.body = body;
                let key = function.name.key.clone();
                self.formula.functions.entry(key).or_insert(*function);
                None
            }
            _ => return Err(error(span, format!("`{expected}` has to come before this"))),
        };
        self.statements = open.outer;
        self.statements.extend(statement);
        Ok(())
    }

    fn end_section(&mut self) -> Result<(), Problem> {
        if let Some(open) = self.open.last() {
            let message = format!("this has no `{}`", open.construct.closing_word());
            return Err(error(open.span, message));
        }
        let section = match self.section {
            Section::Global => &mut self.formula.global,
            Section::Init => &mut self.formula.init,
            Section::Loop => &mut self.formula.iteration,
            Section::Last => &mut self.formula.last,
        };
        section.append(&mut self.statements);
        Ok(())
    }

    fn finish(self, kind: Kind) -> Formula {
        let mut formula = self.formula;
        formula.has_huge_ints = self.reader.has_huge_ints;
        formula.declarations = self.reader.declarations;

        // As in Fractint, a map with no `bailout` has its test at the end of its loop.
        if kind == Kind::Map && formula.last.is_empty() {
            formula.last.extend(formula.iteration.pop());
        }

        for Mention { name, is_called } in self.reader.mentions {
            let kind = if is_called {
                ParameterKind::Function
            } else {
                ParameterKind::Value(Type::Complex)
            };
            formula.parameters.push(Parameter::bare(name, kind));
        }
        // A function and a value may have one name.
        let mut seen = FxHashSet::default();
        formula
            .parameters
            .retain(|parameter| seen.insert((parameter.name.key.clone(), parameter.is_called())));
        formula
    }
}
