//! Translates a formula's statements and expressions.
//!
//! An expression of Fractint's can do two things on the side: set `lastsqr`, and *halt* the pixel by a division by 0, after
//! which it finishes the iteration and escapes. Each becomes a statement before the one that holds the expression.

use std::{iter::Peekable, slice};

use super::{
    code::{Fragment, FragmentKind, FragmentShape},
    variables::{LAST_SQUARE, RANDOM, Variables},
};
use crate::import::text::{Lines, Precedence};
use crate::{
    diagnostic::{Problem, Remedy, Span, warning},
    import::fractint::{
        functions::{CHOSEN, DIVISION_HALTS, Function},
        read::formula::{Block, Callee, Comment, Expr, Name, Operator, Placed, Statement},
    },
    limits::recurse,
};
use rustc_hash::FxHashSet;

/// The flag that a halt in an iteration sets. It is apart from the start's, so that it need not be carried from one
/// iteration to the next.
pub const HALTED: &str = "$halted";
/// The flag that a halt before the loop sets.
const HALTED_AT_START: &str = "$halted_at_start";

/// The state of translating one formula, in the order of its text.
///
/// Statements collect in `lines`. The other public fields say what those turned out to need, and the caller reads them at
/// the end to write just the definitions that are used.
pub struct StatementWriter<'a> {
    pub variables: Variables,
    /// What `fn1` to `fn4` stand for.
    functions: [&'static Function; 4],
    /// The author's comments that are still to be written.
    comments: Peekable<slice::Iter<'a, Comment>>,
    pub lines: Lines,
    /// How many values the current statement has set aside in variables.
    temporaries: usize,
    /// The variable that a halt here sets.
    pub halt_flag: &'static str,
    /// The flags that are set somewhere.
    pub halt_flags: Vec<&'static str>,
    /// Whether each of `fn1` to `fn4` has been called.
    pub chosen: [bool; 4],
    /// The names of the helpers that have been called.
    pub helpers: Vec<&'static str>,
    /// The warning about the first use of random numbers, if there is one.
    pub random: Option<Problem>,
}

/// Whether this is a literal that is large enough to divide by without a halt.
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

    /// Takes the author's comments up to this place in the clean text.
    pub fn take_comments(&mut self, end: usize) -> impl Iterator<Item = &'a Comment> {
        std::iter::from_fn(move || self.comments.next_if(|comment| comment.at <= end))
    }

    /// Writes the author's comments up to this place in the clean text.
    pub fn write_comments(&mut self, end: usize) {
        for comment in self.take_comments(end).collect::<Vec<_>>() {
            if comment.is_trailing {
                self.lines.trailing_comment(&comment.text);
            } else {
                self.lines.comment(&comment.text);
            }
        }
    }

    /// Returns the lines that `write` writes, and leaves the writer's own as they were.
    fn nested(&mut self, write: impl FnOnce(&mut Self)) -> Lines {
        let outer = std::mem::take(&mut self.lines);
        recurse(|| write(self));
        std::mem::replace(&mut self.lines, outer)
    }

    /// Writes a block. If it `decides`, the last value that it works out says whether the loop goes on.
    pub fn block(&mut self, block: &Block, decides: bool) {
        for (k, Placed { range, statement }) in block.iter().enumerate() {
            let decides = decides && k + 1 == block.len();
            self.write_comments(range.start);
            self.temporaries = 0;
            match statement {
                Statement::Branch(arms, otherwise) => self.branch(arms, otherwise, decides),
                Statement::Assignment(names, value) => {
                    let code = self.assignment(names, value);
                    if decides {
                        self.escape_unless(value, code);
                    }
                    // A comment after the separator is on this statement's line.
                    let separator = self
                        .comments
                        .peek()
                        .is_some_and(|comment| comment.is_trailing);
                    self.write_comments(range.end + usize::from(separator));
                }
            }
        }
    }

    /// Writes an assignment, if there are any `names`, and returns its value.
    fn assignment(&mut self, names: &[Name], value: &Expr) -> Fragment {
        let code = self.expression(value);
        let names: Vec<_> = names
            .iter()
            .map(|name| self.variables.assign(&name.text.to_ascii_lowercase()))
            .collect();
        let Some(first) = names.first() else {
            return code;
        };
        self.lines
            .push(format!("{} = {};", names.join(" = "), code.number().text));
        Fragment::variable(first)
    }

    /// Writes the loop's test of `value`, which has been translated as `code`. A plain number needs no test.
    fn escape_unless(&mut self, value: &Expr, code: Fragment) {
        match value {
            Expr::Number(_) if is_far_from_zero(value) => {}
            Expr::Number(zero) if zero == "0" => self.lines.push("break;"),
            _ => self
                .lines
                .push(format!("if ({}) {{ break; }}", code.truth().not().text)),
        }
    }

    /// Writes an `if`. After it, a variable is certain to be set only if every arm has set it.
    fn branch(&mut self, arms: &[(Expr, Block)], otherwise: &Block, decides: bool) {
        let mut ends = Vec::new();
        self.arms(arms, otherwise, decides, None, &mut ends);
        self.variables.certain = ends
            .into_iter()
            .reduce(|all, one| &all & &one)
            .unwrap_or_default();
    }

    /// Writes a chain of `if`, `elseif` and `else`. `ready` is the first condition, if that has been translated already.
    /// `ends` gets the variables that are certain at the end of each arm.
    fn arms(
        &mut self,
        arms: &[(Expr, Block)],
        otherwise: &Block,
        decides: bool,
        mut ready: Option<Fragment>,
        ends: &mut Vec<FxHashSet<String>>,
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

            // The statements that a condition needs cannot stand before an `elseif`, so the rest of the chain goes into an `else`.
            if k > 0 && !effects.is_empty() {
                let rest = self.nested(|this| {
                    this.lines = effects;
                    this.arms(&arms[k..], otherwise, decides, code, ends)
                });
                return self.lines.block("else", rest);
            }

            self.lines.append(effects);
            let keyword = if k == 0 { "if" } else { "elseif" };
            let condition = code.map(|code| code.truth().text).unwrap_or_default();
            let body = arm(self, block);
            self.lines.block(&format!("{keyword} ({condition})"), body);
        }

        // With no `else`, a condition that failed is the last value, and so the pixel escapes.
        let body = match arm(self, otherwise) {
            _ if decides && otherwise.is_empty() => Lines::from_iter(["break;"]),
            body => body,
        };
        if !body.is_empty() {
            self.lines.block("else", body);
        }
    }

    /// Stores a value in a new variable, which is named after its `role`, and returns that.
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
        if code.shape == FragmentShape::Variable {
            code
        } else {
            self.set_aside(code, role)
        }
    }

    /// Writes a halt under a `condition` in which `#` stands for `value`.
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

    /// Notes a use of `rand` or `srand`, and returns the random number.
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
            // Negating a real as a complex number gives it an imaginary part of -0, which shows in a logarithm.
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
                rest.iter().fold(first, |left, &(operator, ref right)| {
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

        // First what the function does on the side, for which its argument is written twice.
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

        // `fn1` stays a call of a function by that name, so that a reader can change it in one place.
        if let Callee::Chosen(k) = callee {
            self.chosen[k] = true;
            return Fragment::atom(
                format!("{}({})", CHOSEN[k], argument.number().text),
                FragmentKind::Complex,
            );
        }

        // Given a real, a builtin like `sin` would give the real function's result, with other signs of zero.
        let (argument, kind) = if function.is_real {
            (argument.number(), FragmentKind::Real)
        } else {
            (argument.complex(), FragmentKind::Complex)
        };
        let is_alone_in_brackets = function.written.contains("(#)");
        let text = argument.at(if is_alone_in_brackets {
            Precedence::Choice
        } else {
            Precedence::Sum
        });
        Fragment::atom(function.written.replace('#', &text), kind)
    }

    /// Translates the right operand, which is as it was `written`, and applies the operator.
    fn binary(&mut self, left: Fragment, operator: Operator, written: &Expr) -> Fragment {
        use Precedence::*;
        let right = recurse(|| self.expression(written));
        let kind = if left.kind == FragmentKind::Complex || right.kind == FragmentKind::Complex {
            FragmentKind::Complex
        } else {
            FragmentKind::Real
        };
        let symbol = operator.symbol();
        let is_safe_divisor = (is_far_from_zero(written) || right.shape == FragmentShape::Nonzero)
            && right.level >= Sign;
        match operator {
            Operator::Or => left.truth().binary(
                symbol,
                right.truth(),
                [Or, And],
                Or,
                FragmentKind::Condition,
            ),
            Operator::And => left.truth().binary(
                symbol,
                right.truth(),
                [And, Comparison],
                And,
                FragmentKind::Condition,
            ),
            Operator::Add | Operator::Subtract => {
                left.number()
                    .binary(symbol, right.number(), [Sum, Product], Sum, kind)
            }
            Operator::Divide if !is_safe_divisor => self.divide(left, right),
            Operator::Multiply | Operator::Divide => {
                left.number()
                    .binary(symbol, right.number(), [Product, Power], Product, kind)
            }
            Operator::Power if is_whole(written) => left.complex().binary(
                symbol,
                right.number(),
                [Atom, Atom],
                Power,
                FragmentKind::Complex,
            ),
            Operator::Power => {
                self.helpers.push("power");
                let text = format!("power({}, {})", left.number().text, right.number().text);
                Fragment::atom(text, FragmentKind::Complex)
            }
            // Fractint has no `!`, so formulas write `(a < b) == 0`.
            Operator::Equal
                if left.kind == FragmentKind::Condition && right.shape == FragmentShape::Zero =>
            {
                left.not()
            }
            Operator::NotEqual if right.shape == FragmentShape::Zero => left.real_part().truth(),
            // A comparison looks only at the real parts.
            _ => left.real_part().binary(
                symbol,
                right.real_part(),
                [Sum, Sum],
                Comparison,
                FragmentKind::Condition,
            ),
        }
    }

    /// Writes Fractint's own division, for a divisor that may be near 0 or overflow.
    fn divide(&mut self, dividend: Fragment, divisor: Fragment) -> Fragment {
        let divisor = self.brief(divisor, "divisor");
        self.halt_if(DIVISION_HALTS, &divisor);
        self.helpers.push("divide");
        let text = format!("divide({}, {})", dividend.number().text, divisor.text);
        Fragment::atom(text, FragmentKind::Complex)
    }
}
