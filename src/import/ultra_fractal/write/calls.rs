//! Calls of the builtins, and of those that a parameter chooses.

use super::{
    builtins::{self, ANALYTIC},
    code::{Code, Color, Reach, Value},
    colors,
    parameters::Callee,
    translator::{Shape, Translator},
    variables::{ORBIT, Slot},
};
use crate::{
    diagnostic::{Problem, Span, error, plural},
    import::ultra_fractal::{
        functions,
        read::tree::{Expr, ExprKind, Kind, Name, Type, is_predefined_parameter},
        scene::Guess,
    },
};

/// Returns a call's arguments, if there are as many as it takes.
fn exactly<'a, const N: usize>(
    name: &Name,
    arguments: &'a [Expr],
) -> Result<&'a [Expr; N], Problem> {
    arguments.try_into().map_err(|_| wrong_count(name, N))
}

pub fn wrong_count(name: &Name, wanted: usize) -> Problem {
    let message = format!(
        "`{}` takes {}",
        name.spelling,
        plural(wanted as u64, "argument")
    );
    error(name.span, message)
}

impl Translator<'_> {
    /// Translates a call. One that has no value is added to the lines.
    pub fn call(
        &mut self,
        name: &Name,
        arguments: &[Expr],
        wants_complex: bool,
    ) -> Result<Option<Value>, Problem> {
        let key = &*name.key;
        if let Some(function) = self.formula.functions.get(key) {
            return self.call_own(function, name, arguments);
        }
        if key.starts_with('@') || (key.starts_with('f') && is_predefined_parameter(key)) {
            return self.call_parameter(name, arguments).map(Some);
        }
        Ok(Some(match key {
            "print" => return Ok(None),
            "setlength" => return self.set_length(name, arguments).map(|()| None),
            "length" => {
                let [array] = exactly(name, arguments)?;
                let slot = self.array_argument(array)?;
                Value::Number(match &self.variable(slot).shape {
                    Shape::Resizable { length, .. } => length.clone(),
                    Shape::Array(sizes) => sizes[0].clone(),
                    Shape::Single => unreachable!("it is an array"),
                })
            }
            "oldz" if self.site.used.program.kind == Kind::Coloring => {
                self.element(&Name::new(ORBIT, name.span), exactly::<1>(name, arguments)?)?
            }
            "red" | "green" | "blue" | "hue" | "sat" | "lum" | "alpha" => {
                let [color] = exactly(name, arguments)?;
                let color = self.color(color)?;
                let function = match key {
                    "alpha" => return Ok(Some(Value::Number(color.alpha))),
                    "sat" => "$saturation".into(),
                    "lum" => "$luminance".into(),
                    _ => format!("${key}"),
                };
                Value::Number(Code::call(&function, [color.levels], Type::Float))
            }
            _ => match self.call_for_color(name, arguments)? {
                Some(color) => Value::Color(color),
                None => Value::Number(self.call_of_number(name, arguments, wants_complex)?),
            },
        }))
    }

    fn call_of_number(
        &mut self,
        name: &Name,
        arguments: &[Expr],
        wants_complex: bool,
    ) -> Result<Code, Problem> {
        let key = &*name.key;
        let unknown = || {
            error(
                name.span,
                format!("there is no function `{}`", name.spelling),
            )
        };
        builtins::of_number(key, Code::int(0), false).ok_or_else(unknown)?;
        if key == "random" {
            self.guesses.insert(Guess::Random);
        }
        let argument = match arguments {
            // As in Fractint, `sin(1, 2)` is `sin((1, 2))`.
            [re, im] => Code::pair(
                self.number_as(re, Type::Float)?,
                self.number_as(im, Type::Float)?,
            ),
            [only] => self.number(only, wants_complex && ANALYTIC.contains(&key))?,
            _ => return Err(wrong_count(name, 1)),
        };
        self.apply(key, argument, wants_complex, name.span)
    }

    /// Applies a builtin of one number.
    fn apply(
        &mut self,
        builtin: &str,
        mut argument: Code,
        wants_complex: bool,
        span: Span,
    ) -> Result<Code, Problem> {
        if builtin == "zero" && argument.reach == Reach::Effect {
            argument = self.reusable(argument, span)?;
        }
        Ok(builtins::of_number(builtin, argument, wants_complex).expect("the caller has found it"))
    }

    fn call_parameter(&mut self, name: &Name, arguments: &[Expr]) -> Result<Value, Problem> {
        let callee = self.callee(name)?;
        if let Callee::Merge(mode) = callee {
            return self.merge(mode, name, arguments).map(Value::Color);
        }
        let [argument] = exactly(name, arguments)?;
        let argument = self.number_as(argument, Type::Complex)?;
        Ok(Value::Number(match callee {
            Callee::ChosenBy(choice) => Code::call("chosen", [choice, argument], Type::Complex),
            Callee::Function(builtin) => self
                .apply(builtin, argument.complex(), true, name.span)?
                .complex(),
            Callee::Merge(_) => unreachable!("that has returned"),
        }))
    }

    /// Translates a float that the two parts of a colour may each use, or leave out.
    fn share(&mut self, argument: &Expr) -> Result<Code, Problem> {
        let code = self.number_as(argument, Type::Float)?.at_least_float();
        self.reusable(code, argument.span)
    }

    /// Translates a colour whose parts may be used more than once.
    fn reusable_color(&mut self, argument: &Expr) -> Result<Color, Problem> {
        let Color { levels, alpha } = self.color(argument)?;
        Ok(Color {
            levels: self.reusable(levels, argument.span)?,
            alpha: self.reusable(alpha, argument.span)?,
        })
    }

    fn merge(&mut self, mode: usize, name: &Name, arguments: &[Expr]) -> Result<Color, Problem> {
        let [below, top] = exactly(name, arguments)?;
        Ok(colors::merge(mode, &self.color(below)?, &self.color(top)?))
    }

    /// Translates a call of a builtin that gives a colour, or returns `None` for any other name.
    fn call_for_color(
        &mut self,
        name: &Name,
        arguments: &[Expr],
    ) -> Result<Option<Color>, Problem> {
        let key = &*name.key;
        Ok(Some(match key {
            "rgb" | "hsl" => self.make_color(key, exactly(name, arguments)?, None)?,
            "rgba" | "hsla" => {
                let [parts @ .., alpha] = exactly::<4>(name, arguments)?;
                self.make_color(key, parts, Some(alpha))?
            }
            "gradient" => {
                let [index] = exactly(name, arguments)?;
                let index = self.share(index)?;
                colors::look_up(self.site.layer, &colors::place(self.site.coloring, &index))
            }
            "blend" | "compose" => {
                let [first, second, share] = exactly(name, arguments)?;
                let combine = if key == "blend" {
                    colors::blend
                } else {
                    colors::compose
                };
                combine(
                    &self.reusable_color(first)?,
                    &self.reusable_color(second)?,
                    &self.share(share)?,
                )
            }
            _ => match functions::merge_mode(key).filter(|_| key.starts_with("merge")) {
                Some(mode) => self.merge(mode, name, arguments)?,
                None => return Ok(None),
            },
        }))
    }

    fn make_color(
        &mut self,
        function: &str,
        [a, b, c]: &[Expr; 3],
        alpha: Option<&Expr>,
    ) -> Result<Color, Problem> {
        let parts = [self.share(a)?, self.share(b)?, self.share(c)?];
        let levels = if function.starts_with("hsl") {
            Code::call("@of_hsl", parts, Type::Color)
        } else {
            Code::triple(
                parts.map(|part| match part.real_constant().map(|x| 255.0 * x) {
                    // So that `rgb(100 / 255, 0, 0)` is 100 again, and not a hair less.
                    Some(level) if (level - level.round()).abs() < 1e-9 => {
                        Code::float(level.round())
                    }
                    Some(level) if level.is_finite() => Code::float(level),
                    _ => Code::int(255).join("*", &part),
                }),
            )
        };
        let alpha = alpha.map_or(Ok(Code::float(1.0)), |alpha| self.share(alpha))?;
        Ok(Color { levels, alpha })
    }

    fn array_argument(&mut self, argument: &Expr) -> Result<Slot, Problem> {
        match &argument.kind {
            ExprKind::Name(name) => self.array(name),
            _ => Err(error(argument.span, "this has to be the name of an array")),
        }
    }

    fn set_length(&mut self, name: &Name, arguments: &[Expr]) -> Result<(), Problem> {
        let [array, size] = exactly(name, arguments)?;
        let slot = self.array_argument(array)?;
        let size = self.size(size)?;
        let variable = self.variable(slot);
        let Shape::Resizable { length, lengths } = &mut variable.shape else {
            return Err(error(
                array.span,
                "only an array that is declared with `[]` can be given a length",
            ));
        };
        let mut statements = vec![format!("{} = {};", length.text, size.text)];
        lengths.push(size);
        for part in [&variable.name, &variable.alpha] {
            if !part.is_empty() {
                statements.push(format!("{part} = array(len({part}));"));
            }
        }
        for statement in statements {
            self.hoist(statement, name.span)?;
        }
        Ok(())
    }
}
