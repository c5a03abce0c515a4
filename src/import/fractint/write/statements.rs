//! A formula's statements. What an expression does on the side, a halt or setting `lastsqr`, becomes a statement
//! before it.

use std::{iter::Peekable, slice};

use super::{
    code::{Fragment, FragmentKind, FragmentShape, Lines, Precedence},
    variables::{LAST_SQUARE, RANDOM, Variables},
};
use crate::{
    diagnostic::{Problem, Remedy, Span, warning},
    import::fractint::{
        functions::{CHOSEN, DIVISION_HALTS, Function},
        read::formula::{Block, Callee, Comment, Expr, Statement},
    },
    limits::recurse,
};

/// An iteration's halts have a flag of their own, which then need not be carried from one iteration to the next.
pub const HALTED: &str = "$halted";
const HALTED_AT_START: &str = "$halted_at_start";

pub struct StatementWriter<'a> {
    pub variables: Variables,
    functions: [&'static Function; 4],
    comments: Peekable<slice::Iter<'a, Comment>>,
    pub lines: Lines,
    /// `temporaries` counts the variables that the current statement has set aside.
    temporaries: usize,
    /// This is the variable that a halt sets.
    pub halt_flag: &'static str,
    /// These are the flags that have been set somewhere.
    pub halt_flags: Vec<&'static str>,
    pub chosen: [bool; 4],
    /// `helpers` holds the names of the helpers that have been called.
    pub helpers: Vec<&'static str>,
    pub random: Option<Problem>,
}

fn is_far_from_zero(expr: &Expr) -> bool {
    let is_far = |number: &String| number.parse::<f64>().is_ok_and(|x| x.abs() > 1e-150);
    match expr {
        Expr::Number(number) => is_far(number),
        Expr::Pair(re, im) => is_far(re) || is_far(im),
        _ => false,
    }
}

fn is_whole(expr: &Expr) -> bool {
    matches!(expr, Expr::Number(number) if number.parse::<f64>().is_ok_and(|x| x.fract() == 0.0))
}

impl<'a> StatementWriter<'a> {
    pub fn new(
        variables: Variables,
        functions: [&'static Function; 4],
        comments: &'a [Comment],
    ) -> Self {
        let comments = comments.iter().peekable();
        Self {
            variables,
            functions,
            comments,
            lines: Lines::default(),
            temporaries: 0,
            halt_flag: HALTED_AT_START,
            halt_flags: Vec::new(),
            chosen: [false; 4],
            helpers: Vec::new(),
            random: None,
        }
    }

    /// Writes the condition that the pixel has halted, if it ever can.
    pub fn has_halted(&self) -> Option<String> {
        let tests: Vec<_> = self
            .halt_flags
            .iter()
            .map(|flag| format!("{flag} == 1"))
            .collect();
        (!tests.is_empty()).then(|| tests.join(" || "))
    }

    /// Writes the author's comments up to this place in the text.
    pub fn comments_to(&mut self, end: usize) -> impl Iterator<Item = &'a Comment> {
        std::iter::from_fn(move || self.comments.next_if(|comment| comment.at <= end))
    }

    pub fn comment_to(&mut self, end: usize) {
        for comment in self.comments_to(end).collect::<Vec<_>>() {
            self.lines.comment(&comment.text, comment.is_trailing);
        }
    }

    fn nested(&mut self, write: impl FnOnce(&mut Self)) -> Lines {
        let outer = std::mem::take(&mut self.lines);
        recurse(|| write(self));
        std::mem::replace(&mut self.lines, outer)
    }

    /// If it `decides`, the last value that it works out says whether the loop goes on.
    pub fn block(&mut self, block: &Block, decides: bool) {
        for (k, ([start, end], statement)) in block.iter().enumerate() {
            let decides = decides && k + 1 == block.len();
            self.comment_to(*start);
            self.temporaries = 0;
            match statement {
                Statement::Branch(arms, otherwise) => self.branch(arms, otherwise, decides),
                Statement::Assignment(names, value) => {
                    let mut code = self.expression(value);
                    let names: Vec<_> = names
                        .iter()
                        .map(|name| self.variables.assign(&name.text.to_ascii_lowercase()))
                        .collect();
                    if let Some(first) = names.first() {
                        self.lines
                            .push(format!("{} = {};", names.join(" = "), code.number().text));
                        code = Fragment::variable(first);
                    }
                    match value {
                        _ if !decides
                            || is_far_from_zero(value) && matches!(value, Expr::Number(_)) => {}
                        Expr::Number(zero) if zero == "0" => self.lines.push("break;"),
                        _ => self
                            .lines
                            .push(format!("if ({}) {{ break; }}", code.truth().not().text)),
                    }
                    // A comment after the separator is on this statement's line.
                    let separator = self
                        .comments
                        .peek()
                        .is_some_and(|comment| comment.is_trailing);
                    self.comment_to(end + usize::from(separator));
                }
            }
        }
    }

    fn branch(&mut self, arms: &[(Expr, Block)], otherwise: &Block, decides: bool) {
        let mut ends = Vec::new();
        self.arms(arms, otherwise, decides, None, &mut ends);
        self.variables.certain = ends
            .into_iter()
            .reduce(|all, one| &all & &one)
            .unwrap_or_default();
    }

    /// `ready` is the first condition, if that has been written out already. `ends` gets what each arm has assigned.
    fn arms(
        &mut self,
        arms: &[(Expr, Block)],
        otherwise: &Block,
        decides: bool,
        mut ready: Option<Fragment>,
        ends: &mut Vec<rustc_hash::FxHashSet<String>>,
    ) {
        let before = self.variables.certain.clone();
        let mut arm = |this: &mut Self, block: &Block| {
            let lines = this.nested(|this| this.block(block, decides));
            ends.push(std::mem::replace(
                &mut this.variables.certain,
                before.clone(),
            ));
            lines
        };
        for (k, (condition, block)) in arms.iter().enumerate() {
            let mut code = None;
            let effects = self.nested(|this| {
                code = Some(ready.take().unwrap_or_else(|| this.expression(condition)))
            });
            if k > 0 && !effects.is_empty() {
                let rest = self.nested(|this| {
                    this.lines = effects;
                    this.arms(&arms[k..], otherwise, decides, code, ends)
                });
                return self.lines.block("else", rest);
            }
            self.lines.append(effects);
            let (body, condition) = (
                arm(self, block),
                code.map(|code| code.truth().text).unwrap_or_default(),
            );
            self.lines.block(
                &format!("{} ({condition})", if k == 0 { "if" } else { "elseif" }),
                body,
            );
        }
        // With nothing after it, a condition that failed is the last value.
        let body = match arm(self, otherwise) {
            _ if decides && otherwise.is_empty() => Lines::from_iter(["break;"]),
            body => body,
        };
        if !body.is_empty() {
            self.lines.block("else", body);
        }
    }

    /// Returns a variable with this value.
    fn set_aside(&mut self, code: Fragment, role: &str) -> Fragment {
        self.temporaries += 1;
        let name = self.variables.fresh(&if self.temporaries == 1 {
            role.into()
        } else {
            format!("{role}{}", self.temporaries)
        });
        self.lines.push(format!("{name} = {};", code.number().text));
        Fragment::variable(name)
    }

    /// Returns something short enough to write twice.
    fn brief(&mut self, code: Fragment, role: &str) -> Fragment {
        if code.pattern == FragmentShape::Variable {
            code
        } else {
            self.set_aside(code, role)
        }
    }

    fn halt_if(&mut self, condition: &str, value: &Fragment) {
        if !self.halt_flags.contains(&self.halt_flag) {
            self.halt_flags.push(self.halt_flag);
        }
        self.lines.push(format!(
            "if ({}) {{ {} = 1; }}",
            condition.replace('#', &value.text),
            self.halt_flag
        ));
    }

    fn note_random(&mut self, span: Span) -> Fragment {
        let problem = warning(
            span,
            "frac's random numbers are not Fractint's, so the picture differs in its details",
        );
        self.random.get_or_insert(
            problem
                .hint("they depend on the pixel, the iteration and the seed")
                .remedy(Remedy::ChangeSeed),
        );
        Fragment::variable(self.variables.spelling(RANDOM))
    }

    fn expression(&mut self, expr: &Expr) -> Fragment {
        match expr {
            Expr::Number(zero) if zero == "0" => {
                Fragment::atom(zero, FragmentKind::Real).matching(FragmentShape::Zero)
            }
            Expr::Number(number) => Fragment::new(
                number,
                if number.starts_with('-') {
                    Precedence::Sign
                } else {
                    Precedence::Atom
                },
                FragmentKind::Real,
            ),
            Expr::Pair(re, im) => Fragment::atom(format!("[{re}, {im}]"), FragmentKind::Complex),
            Expr::Variable(name) => match name.text.to_ascii_lowercase().as_str() {
                RANDOM => self.note_random(name.span),
                // A `sqr` further on in the same expression must not change it.
                LAST_SQUARE => {
                    let value = self.variables.read(LAST_SQUARE, None);
                    self.set_aside(value, "square")
                }
                key => self.variables.read(key, Some(name)),
            },
            Expr::Modulus(inner) => Fragment::atom(
                format!("ssq({})", self.expression(inner).number().text),
                FragmentKind::Real,
            ),
            // A real gets an imaginary part of -0 by this, which shows in a logarithm.
            Expr::Negation(inner) => Fragment::new(
                format!("-{}", self.expression(inner).complex().at(Precedence::Atom)),
                Precedence::Sign,
                FragmentKind::Complex,
            ),
            Expr::Call(callee, argument) => {
                let argument = recurse(|| self.expression(argument));
                self.call(*callee, argument)
            }
            Expr::Chain(first, rest) => {
                let first = recurse(|| self.expression(first));
                rest.iter().fold(first, |left, (operator, right)| {
                    self.binary(left, operator, right)
                })
            }
        }
    }

    fn call(&mut self, callee: Callee, mut argument: Fragment) -> Fragment {
        let function = match callee {
            Callee::Seed(span) => return self.note_random(span),
            Callee::Fixed(function) => function,
            Callee::Chosen(k) => self.functions[k],
        };
        self.helpers.extend(function.helpers);
        if let Some(condition) = function.halts {
            argument = self.brief(argument, "argument");
            self.halt_if(condition, &argument);
        }
        if function.name == "sqr" && self.variables.is_mentioned(LAST_SQUARE) {
            argument = self.brief(argument, "argument");
            let name = self.variables.assign(LAST_SQUARE);
            self.lines.push(format!("{name} = ssq({});", argument.text));
        }
        if let Callee::Chosen(k) = callee {
            self.chosen[k] = true;
            return Fragment::atom(
                format!("{}({})", CHOSEN[k], argument.number().text),
                FragmentKind::Complex,
            );
        }
        // A builtin would take a real for the real function.
        let argument = if function.is_real {
            argument.number()
        } else {
            argument.complex()
        };
        let text = argument.at(if function.written.contains("(#)") {
            Precedence::Choice
        } else {
            Precedence::Sum
        });
        Fragment::atom(
            function.written.replace('#', &text),
            if function.is_real {
                FragmentKind::Real
            } else {
                FragmentKind::Complex
            },
        )
    }

    fn binary(&mut self, left: Fragment, operator: &str, written: &Expr) -> Fragment {
        use Precedence::*;
        let right = recurse(|| self.expression(written));
        let kind = if left.kind == FragmentKind::Complex || right.kind == FragmentKind::Complex {
            FragmentKind::Complex
        } else {
            FragmentKind::Real
        };
        match operator {
            "||" => left.truth().binary(
                operator,
                right.truth(),
                [Or, And],
                Or,
                FragmentKind::Condition,
            ),
            "&&" => left.truth().binary(
                operator,
                right.truth(),
                [And, Comparison],
                And,
                FragmentKind::Condition,
            ),
            "+" | "-" => left
                .number()
                .binary(operator, right.number(), [Sum, Product], Sum, kind),
            "/" if !is_far_from_zero(written) && right.pattern != FragmentShape::Nonzero
                || right.level < Sign && operator == "/" =>
            {
                let divisor = self.brief(right, "divisor");
                self.halt_if(DIVISION_HALTS, &divisor);
                self.helpers.push("divide");
                Fragment::atom(
                    format!("divide({}, {})", left.number().text, divisor.text),
                    FragmentKind::Complex,
                )
            }
            "*" | "/" => {
                left.number()
                    .binary(operator, right.number(), [Product, Power], Product, kind)
            }
            "^" if is_whole(written) => left.complex().binary(
                operator,
                right.number(),
                [Atom, Atom],
                Power,
                FragmentKind::Complex,
            ),
            "^" => {
                self.helpers.push("power");
                Fragment::atom(
                    format!("power({}, {})", left.number().text, right.number().text),
                    FragmentKind::Complex,
                )
            }
            "==" if left.kind == FragmentKind::Condition
                && right.pattern == FragmentShape::Zero =>
            {
                left.not()
            }
            "!=" if right.pattern == FragmentShape::Zero => left.real_part().truth(),
            _ => left.real_part().binary(
                operator,
                right.real_part(),
                [Sum, Sum],
                Comparison,
                FragmentKind::Condition,
            ),
        }
    }
}
