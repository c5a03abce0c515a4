//! Expressions: their types, and the conversions between those.

use std::mem;

use num_complex::Complex64;

use super::{
    builtins,
    code::{Code, Color, Reach, Value},
    translator::{Shape, Translator},
    variables::{Place, refuse_class, refuse_image},
};
use crate::{
    diagnostic::{Problem, Span, error},
    import::ultra_fractal::{
        read::tree::{Expr, ExprKind, Type},
        scene::Guess,
    },
    limits::recurse,
    syntax::operators::BinaryOp,
};

/// The longest text of one expression. A colour's parts are written more than once, so nested calls could double it at each level.
const MAX_BYTES: usize = 1 << 20;

fn mismatch(found: Type, wanted: &str, span: Span) -> Problem {
    let problem = error(
        span,
        format!(
            "this is of the type {}, where {wanted} is needed",
            found.name()
        ),
    );
    match found {
        Type::Complex => problem.hint("`real` or `cabs` makes a float of it"),
        _ => problem,
    }
}

impl Translator<'_> {
    /// Translates an expression. `wants_complex` says that it goes to a complex value, which makes its roots and powers complex.
    pub fn value(&mut self, expression: &Expr, wants_complex: bool) -> Result<Value, Problem> {
        let value = recurse(|| self.translate(expression, wants_complex))?;
        let bytes = match &value {
            Value::Number(code) => code.text.len(),
            Value::Color(color) => color.levels.text.len() + color.alpha.text.len(),
        };
        if bytes > MAX_BYTES {
            return Err(error(
                expression.span,
                "this expression passes the limit on length",
            ));
        }
        Ok(value)
    }

    pub fn number(&mut self, expression: &Expr, wants_complex: bool) -> Result<Code, Problem> {
        match self.value(expression, wants_complex)? {
            Value::Number(code) => Ok(code),
            Value::Color(_) => Err(mismatch(Type::Color, "a number", expression.span)),
        }
    }

    pub fn color(&mut self, expression: &Expr) -> Result<Color, Problem> {
        match self.value(expression, false)? {
            Value::Color(color) => Ok(color),
            Value::Number(code) => Err(mismatch(code.kind, "a color", expression.span)),
        }
    }

    /// Translates a number for a destination of this type. A lower one is left as it is, since frac raises it.
    pub fn number_as(&mut self, expression: &Expr, kind: Type) -> Result<Code, Problem> {
        let code = self.number(expression, kind == Type::Complex)?;
        if kind == Type::Bool {
            Ok(code.condition())
        } else if code.kind <= kind {
            Ok(code.number())
        } else {
            Err(mismatch(
                code.kind,
                &format!("the type {}", kind.name()),
                expression.span,
            ))
        }
    }

    pub fn value_as(&mut self, expression: &Expr, kind: Type) -> Result<Value, Problem> {
        match kind {
            Type::Color => self.color(expression).map(Value::Color),
            _ => self.number_as(expression, kind).map(Value::Number),
        }
    }

    /// Translates a condition that may run many times, or not at all.
    pub fn lazy_condition(&mut self, expression: &Expr) -> Result<Code, Problem> {
        let could_hoist = mem::replace(&mut self.can_hoist, false);
        let condition = self.number_as(expression, Type::Bool);
        self.can_hoist = could_hoist;
        condition
    }

    fn translate(&mut self, expression: &Expr, wants_complex: bool) -> Result<Value, Problem> {
        let span = expression.span;
        Ok(Value::Number(match &expression.kind {
            ExprKind::Number(digits) if digits.parse::<i32>().is_ok() => {
                Code::literal(digits, Type::Int)
            }
            ExprKind::Number(digits) => Code::literal(digits, Type::Float),
            ExprKind::Imaginary(digits) => {
                Code::atom(format!("{digits}i"), Type::Complex, Reach::Fixed)
                    .known(digits.parse().ok().map(|im| Complex64::new(0.0, im)))
            }
            ExprKind::Pair(re, im) => Code::pair(
                self.number_as(re, Type::Float)?,
                self.number_as(im, Type::Float)?,
            ),
            ExprKind::Text(_) => {
                return Err(error(span, "a string can only be compared with a choice"));
            }
            ExprKind::Name(name) | ExprKind::Declaration(name) => return self.read(name),
            ExprKind::Element(name, indices) => return self.element(name, indices),
            ExprKind::Call(name, arguments) => {
                let value = self.call(name, arguments, wants_complex)?;
                return value
                    .ok_or_else(|| error(span, format!("`{}` has no value", name.spelling)));
            }
            ExprKind::Group(inner) => return self.value(inner, wants_complex),
            ExprKind::Negate(inner) => self.number(inner, wants_complex)?.number().negated(),
            ExprKind::Not(inner) => self.number_as(inner, Type::Bool)?.not(),
            ExprKind::Modulus(inner) => builtins::modulus(self.number(inner, false)?),
            ExprKind::Binary(operator, left, right) => {
                return self.binary(*operator, left, right, wants_complex);
            }
            ExprKind::Assign(target, source) => return self.assignment_as_value(target, source),
            ExprKind::Class(phrase) => return Err(refuse_class(phrase, span)),
            ExprKind::Image => return Err(refuse_image(span)),
        }))
    }

    fn binary(
        &mut self,
        operator: BinaryOp,
        left: &Expr,
        right: &Expr,
        wants_complex: bool,
    ) -> Result<Value, Problem> {
        let is_equality = matches!(operator, BinaryOp::Equal | BinaryOp::NotEqual);
        let is_equal = operator == BinaryOp::Equal;
        Ok(Value::Number(
            match (operator, &left.ungrouped().kind, &right.ungrouped().kind) {
                (_, _, ExprKind::Text(text)) if is_equality => {
                    self.compare_choice(left, text, is_equal)?
                }
                (_, ExprKind::Text(text), _) if is_equality => {
                    self.compare_choice(right, text, is_equal)?
                }
                (BinaryOp::And | BinaryOp::Or, ..) => self.logic(operator, left, right)?,
                (
                    BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::Divide,
                    ..,
                ) => {
                    return self.arithmetic(operator, left, right, wants_complex);
                }
                (BinaryOp::Remainder, ..) => builtins::remainder(
                    self.number_as(left, Type::Float)?,
                    self.number_as(right, Type::Float)?,
                ),
                (BinaryOp::Power, ..) => {
                    if let ExprKind::Negate(_) = left.kind {
                        self.guesses.insert(Guess::NegatedBase);
                    }
                    let base = self.number(left, wants_complex)?;
                    builtins::power(base, self.number(right, wants_complex)?, wants_complex)
                }
                _ => builtins::compare(
                    operator,
                    self.number(left, false)?,
                    self.number(right, false)?,
                ),
            },
        ))
    }

    /// Translates `&&` or `||`, without a side that is known not to matter.
    fn logic(&mut self, operator: BinaryOp, left: &Expr, right: &Expr) -> Result<Code, Problem> {
        let deciding = operator == BinaryOp::Or;
        let left = self.number_as(left, Type::Bool)?;
        match left.truth() {
            Some(truth) if truth == deciding => return Ok(left),
            Some(_) => return self.number_as(right, Type::Bool),
            None => {}
        }
        let right = self.lazy_condition(right)?;
        Ok(match right.truth() {
            Some(truth) if truth != deciding => left,
            Some(_) if left.reach < Reach::Effect => right,
            _ => left.join(operator.symbol(), &right),
        })
    }

    fn arithmetic(
        &mut self,
        operator: BinaryOp,
        left: &Expr,
        right: &Expr,
        wants_complex: bool,
    ) -> Result<Value, Problem> {
        let is_sum = matches!(operator, BinaryOp::Add | BinaryOp::Subtract);
        let symbol = operator.symbol();
        let span = left.span.to(right.span);
        let operands = (
            self.value(left, wants_complex)?,
            self.value(right, wants_complex)?,
        );
        let (color, factor) = match operands {
            (Value::Number(a), Value::Number(b)) if operator == BinaryOp::Divide => {
                return Ok(Value::Number(builtins::divide(a, b)));
            }
            (Value::Number(a), Value::Number(b)) => {
                let has_huge_ints = self.formula.has_huge_ints;
                return Ok(Value::Number(builtins::ring_operation(
                    operator,
                    a,
                    b,
                    has_huge_ints,
                )));
            }
            (Value::Color(a), Value::Color(b)) if is_sum => {
                return Ok(Value::Color(Color {
                    levels: a.levels.join(symbol, &b.levels),
                    alpha: a.alpha.join(symbol, &b.alpha),
                }));
            }
            (Value::Color(color), Value::Number(factor))
                if !is_sum && factor.kind != Type::Complex =>
            {
                (color, factor)
            }
            (Value::Number(factor), Value::Color(color))
                if operator == BinaryOp::Multiply && factor.kind != Type::Complex =>
            {
                (color, factor)
            }
            _ => {
                let message =
                    "colors can only be added, subtracted, and multiplied or divided by a float";
                return Err(error(span, message));
            }
        };
        let factor = self.reusable(factor.number(), span)?;
        Ok(Value::Color(Color {
            levels: color.levels.join(symbol, &factor),
            alpha: color.alpha.join(symbol, &factor),
        }))
    }

    /// Translates an assignment whose value is not used.
    pub fn assignment(&mut self, target: &Expr, source: &Expr) -> Result<(), Problem> {
        let place = self.place(target)?;
        if self.is_whole_array(target, &place) {
            return self.copy_array(&place, source);
        }
        let value = self.value_as(source, place.kind)?;
        self.variable(place.slot).is_assigned = true;
        match value {
            Value::Number(code) => self.lines.push(format!("{} = {};", place.text, code.text)),
            Value::Color(color) => {
                self.assign_color(&place.text, &place.alpha, &color, target.span)?
            }
        }
        Ok(())
    }

    fn assignment_as_value(&mut self, target: &Expr, source: &Expr) -> Result<Value, Problem> {
        let place = self.single_place(target)?;
        let value = self.value_as(source, place.kind)?;
        self.variable(place.slot).is_assigned = true;
        Ok(match value {
            Value::Number(code) => {
                let text = format!("({} = {})", place.text, code.text);
                let stored = Code::atom(text, place.kind.max(Type::Int), Reach::Effect);
                Value::Number(if place.kind == Type::Bool {
                    stored.condition()
                } else {
                    stored
                })
            }
            Value::Color(color) => {
                self.assign_color(&place.text, &place.alpha, &color, target.span)?;
                Value::Color(Color::named(&place.text, &place.alpha, Reach::Varying))
            }
        })
    }

    /// Assigns the two parts of a colour as if at once.
    pub fn assign_color(
        &mut self,
        levels: &str,
        alpha: &str,
        color: &Color,
        span: Span,
    ) -> Result<(), Problem> {
        let array = levels.split('[').next().unwrap_or(levels);
        let mut new_alpha = color.alpha.text.clone();
        if new_alpha.contains(array) {
            let name = format!("${}", self.new_name("new_alpha"));
            self.hoist(format!("{name} = {new_alpha};"), span)?;
            new_alpha = name;
        }
        self.hoist(format!("{levels} = {};", color.levels.text), span)?;
        if new_alpha != alpha {
            self.hoist(format!("{alpha} = {new_alpha};"), span)?;
        }
        Ok(())
    }

    fn copy_array(&mut self, target: &Place, source: &Expr) -> Result<(), Problem> {
        let unfit = || {
            error(
                source.span,
                "an array can only be given another of its type and sizes",
            )
        };
        let ExprKind::Name(name) = &source.kind else {
            return Err(unfit());
        };
        let slot = self.array(name)?;
        let from = self.variable(slot).clone();
        let (Shape::Array(a), Shape::Array(b)) = (&from.shape, &self.variable(target.slot).shape)
        else {
            return Err(unfit());
        };
        let is_same = |(a, b): (&Code, &Code)| {
            a.text == b.text || (a.constant.is_some() && a.constant == b.constant)
        };
        if from.kind != target.kind || a.len() != b.len() || !a.iter().zip(b).all(is_same) {
            return Err(unfit());
        }
        self.lines.push(format!("{} = {};", target.text, from.name));
        if from.kind == Type::Color {
            self.lines
                .push(format!("{} = {};", target.alpha, from.alpha));
        }
        Ok(())
    }
}
