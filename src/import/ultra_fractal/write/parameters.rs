//! Parameters: as parameters of the translation, or pinned to their values.

use std::mem;

use super::{
    code::{Code, Color, Reach, Value},
    translator::{Pinned, Translator, sigil},
    variables::{refuse_class, refuse_image},
};
use crate::{
    diagnostic::{Problem, Span, error, printable, warning},
    import::{
        text::Lines,
        ultra_fractal::{
            functions::{self, CHOSEN, MERGE_MODES},
            read::{
                collection::is_same_name,
                tree::{Expr, ExprKind, Name, Parameter, ParameterKind, Type},
            },
            setting::{Rgba, Setting},
        },
    },
};

/// A use's part of the `params` section.
#[derive(Default)]
pub struct Declarations {
    pub lines: Lines,
    /// The names that they declare, without a `$` or `@`.
    pub names: Vec<String>,
}

/// Which builtin a call of a parameter means.
pub enum Callee {
    Function(&'static str),
    /// A position among the merge modes.
    Merge(usize),
    /// The one that this parameter of the translation chooses.
    ChosenBy(Code),
}

/// Returns the strings of a choice as frac has them: each different, and fit to stand in quotes.
fn strings(kind: &ParameterKind) -> Vec<String> {
    let written = match kind {
        ParameterKind::Choice(choices) => choices.iter().map(String::as_str).collect(),
        ParameterKind::Function => CHOSEN.to_vec(),
        ParameterKind::Merge => MERGE_MODES.to_vec(),
        _ => Vec::new(),
    };
    let mut seen = rustc_hash::FxHashSet::default();
    let mut strings = Vec::new();
    for choice in written {
        let mut text = printable(choice.trim()).replace('\\', "/");
        if text.is_empty() {
            text = "(blank)".into();
        }
        while !seen.insert(text.clone()) {
            text += &format!(" ({})", strings.len());
        }
        strings.push(format!("\"{text}\""));
    }
    strings
}

/// Returns a parameter's caption, and the first sentence of its hint.
fn help(parameter: &Parameter) -> String {
    let hint = parameter
        .hint
        .split_inclusive(". ")
        .next()
        .unwrap_or_default();
    let parts = [parameter.caption.trim().trim_end_matches(':'), hint.trim()];
    let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    printable(&parts.join(": "))
}

impl Translator<'_> {
    fn is_pinned(&self, kind: &ParameterKind) -> bool {
        self.pinned
            >= match kind {
                // To offer these would take the code of all the modes, and a choice of one is none.
                ParameterKind::Merge | ParameterKind::Class(_) => Pinned::Nothing,
                ParameterKind::Choice(choices) if choices.len() < 2 => Pinned::Nothing,
                ParameterKind::Choice(_)
                | ParameterKind::Function
                | ParameterKind::Value(Type::Bool) => Pinned::Choices,
                ParameterKind::Value(Type::Int) => Pinned::WholeNumbers,
                ParameterKind::Value(_) => Pinned::Everything,
            }
    }

    /// Finds a parameter by its key, and notes that it is read.
    fn position(&mut self, key: &str, is_called: bool, span: Span) -> Result<usize, Problem> {
        let position = self.parameters.get(&(key, is_called)).copied();
        let position =
            position.ok_or_else(|| error(span, "a default cannot depend on a parameter"))?;
        self.read_parameters.insert(position);
        Ok(position)
    }

    /// Translates an expression that can read no variable, and can have no statement before it.
    pub fn constant(&mut self, expression: &Expr, kind: Type) -> Result<Value, Problem> {
        let was_in_constant = mem::replace(&mut self.is_in_constant, true);
        let could_hoist = mem::replace(&mut self.can_hoist, false);
        let value = self.value_as(expression, kind);
        self.is_in_constant = was_in_constant;
        self.can_hoist = could_hoist;
        value
    }

    /// Translates a default or a bound, which can read no parameter either.
    fn setting_of_block(&mut self, expression: &Expr, kind: Type) -> Result<Value, Problem> {
        let parameters = mem::take(&mut self.parameters);
        let value = self.constant(
            expression,
            if kind == Type::Color {
                kind
            } else {
                Type::Complex
            },
        );
        self.parameters = parameters;

        // Ultra Fractal is lenient here: a float may have the default `(1, 0)`, and an int `1.0`.
        Ok(match (value?, kind) {
            (Value::Number(code), _) if code.reach > Reach::Size => {
                return Err(error(
                    expression.span,
                    "a default has to be the same for all pixels",
                ));
            }
            (Value::Number(code), Type::Bool) => Value::Number(code.condition()),
            (Value::Number(code), Type::Int) => Value::Number(match code.real_constant() {
                Some(x) => Code::int((x as i32).into()),
                None => Code::call("trunc", [code.real_part()], Type::Int),
            }),
            (Value::Number(code), Type::Float) => Value::Number(code.real_part().at_least_float()),
            (Value::Number(code), _) if code.kind != Type::Complex => {
                Value::Number(Code::pair(code.number(), Code::int(0)))
            }
            (value, _) => value,
        })
    }

    /// Returns the position that a choice, a function or a merge mode has among its kind.
    fn choice(&mut self, position: usize) -> Result<usize, Problem> {
        let parameter = &self.formula.parameters[position];
        if let Some(Setting::Choice(chosen)) = self.site.used.settings.get(&position) {
            return Ok(*chosen);
        }
        let Some(default) = parameter.default.clone().transpose()? else {
            return Ok(0);
        };
        let found = match (&parameter.kind, &default.kind) {
            (ParameterKind::Function, ExprKind::Call(name, _) | ExprKind::Name(name)) => {
                functions::chosen(&name.key)
            }
            (ParameterKind::Merge, ExprKind::Call(name, _) | ExprKind::Name(name)) => {
                functions::merge_mode(&name.key)
            }
            (ParameterKind::Choice(choices), ExprKind::Text(text)) => choices
                .iter()
                .position(|choice| is_same_name(choice, text))
                .or(Some(0)),
            (ParameterKind::Choice(choices), _) => {
                match self.setting_of_block(&default, Type::Int)? {
                    Value::Number(code) => code
                        .real_constant()
                        .map(|x| (x as usize).min(choices.len() - 1)),
                    Value::Color(_) => None,
                }
            }
            _ => None,
        };
        found.ok_or_else(|| error(default.span, "this parameter cannot have this default"))
    }

    /// Returns the value that a parameter has in this use.
    fn value_of(&mut self, position: usize, span: Span) -> Result<Value, Problem> {
        let parameter = &self.formula.parameters[position];
        let kind = match &parameter.kind {
            ParameterKind::Value(kind) => *kind,
            ParameterKind::Class(class) if is_same_name(class, "image") => {
                return Err(refuse_image(span));
            }
            ParameterKind::Class(class) => {
                return Err(refuse_class(
                    &format!("a parameter of the class `{class}`"),
                    span,
                ));
            }
            _ => return Ok(Value::Number(Code::int(self.choice(position)? as i64))),
        };
        Ok(Value::Number(
            match (self.site.used.settings.get(&position), &parameter.default) {
                (Some(Setting::Bool(value)), _) => Code::bool(*value),
                (Some(Setting::Int(value)), _) => Code::int((*value).into()),
                (Some(Setting::Float(value)), _) => Code::decimal(value),
                (Some(Setting::Complex(value)), _) => Code::point(value),
                (Some(Setting::Color(value)), _) => return Ok(Value::Color(Color::of(*value))),
                (_, Some(default)) => return self.setting_of_block(&default.clone()?, kind),
                (_, None) => match kind {
                    Type::Bool => Code::bool(false),
                    Type::Int | Type::Float => Code::literal("0", kind),
                    Type::Complex => Code::pair(Code::int(0), Code::int(0)),
                    Type::Color => return Ok(Value::Color(Color::of(Rgba::BLACK))),
                },
            },
        ))
    }

    /// Whether the translation declares a parameter that has this value. One of frac's cannot read the picture's size.
    fn is_declared(&self, position: usize, value: &Value) -> bool {
        let reach = match value {
            Value::Number(code) => code.reach,
            Value::Color(color) => color.levels.reach.max(color.alpha.reach),
        };
        reach == Reach::Fixed && !self.is_pinned(&self.formula.parameters[position].kind)
    }

    /// Translates the reading of a parameter.
    pub fn parameter(&mut self, key: &str, span: Span) -> Result<Value, Problem> {
        let position = self.position(key, false, span)?;
        let value = self.value_of(position, span)?;
        if !self.is_declared(position, &value) {
            return Ok(value);
        }
        let name = &self.site.used.names[position];
        let kind = value.kind();
        let text = format!("{}{name}", sigil(kind));
        Ok(match kind {
            Type::Color => {
                let alpha = format!("${}", self.site.used.alpha_names[&position]);
                Value::Color(Color::named(&text, &alpha, Reach::Fixed))
            }
            _ => Value::Number(Code::atom(text, kind, Reach::Fixed)),
        })
    }

    /// Returns the builtin that a parameter such as `@f` or `fn1` stands for.
    pub fn callee(&mut self, name: &Name) -> Result<Callee, Problem> {
        let key = format!("@{}", name.key.trim_start_matches('@'));
        let position = self.position(&key, true, name.span)?;
        let chosen = self.choice(position)?;
        let kind = &self.formula.parameters[position].kind;
        Ok(if *kind == ParameterKind::Merge {
            Callee::Merge(chosen)
        } else if self.is_pinned(kind) {
            Callee::Function(CHOSEN[chosen])
        } else {
            let text = format!("${}", self.site.used.names[position]);
            Callee::ChosenBy(Code::atom(text, Type::Int, Reach::Fixed))
        })
    }

    /// Translates `choice == "text"`, or `!=` if `is_equal` is false.
    pub fn compare_choice(
        &mut self,
        choice: &Expr,
        text: &str,
        is_equal: bool,
    ) -> Result<Code, Problem> {
        let unfit = || {
            error(
                choice.span,
                "only a parameter with an `enum` can be compared with a string",
            )
        };
        let ExprKind::Name(name) = &choice.ungrouped().kind else {
            return Err(unfit());
        };
        let key = format!("@{}", name.key.trim_start_matches('@'));
        let position = *self.parameters.get(&(&*key, false)).ok_or_else(unfit)?;
        let kind = &self.formula.parameters[position].kind;
        let ParameterKind::Choice(choices) = kind else {
            return Err(unfit());
        };
        let Some(wanted) = choices.iter().position(|choice| is_same_name(choice, text)) else {
            let message = format!(
                "this is never \"{}\", which is none of its choices",
                printable(text)
            );
            self.warnings.push(warning(choice.span, message));
            return Ok(Code::bool(!is_equal));
        };

        let value = self.number_as(choice, Type::Float)?;
        let other = match (value.real_constant(), value.reach) {
            (Some(chosen), _) => return Ok(Code::bool((chosen == wanted as f64) == is_equal)),
            (None, Reach::Fixed) => Code::atom(&strings(kind)[wanted], Type::Int, Reach::Fixed),
            // The formula assigns to it, so it is a variable.
            (None, _) => Code::int(wanted as i64),
        };
        Ok(value.join(if is_equal { "==" } else { "!=" }, &other))
    }

    /// Declares the parameters that have been read. Those that are pinned get a comment.
    pub fn declarations(&mut self) -> Result<Declarations, Problem> {
        let mut declarations = Declarations::default();
        let mut pinned = Lines::default();
        for position in self.read_parameters.clone() {
            let parameter = &self.formula.parameters[position];
            let name = &self.site.used.names[position];
            let value = self.value_of(position, parameter.name.span)?;
            let strings = strings(&parameter.kind);
            let (text, range) = match &value {
                Value::Color(color) => (color.levels.text.clone(), String::new()),
                Value::Number(code) if strings.is_empty() => {
                    (code.text.clone(), self.range(parameter, code))
                }
                Value::Number(_) => (
                    strings[self.choice(position)?].clone(),
                    format!(" in ({})", strings.join(", ")),
                ),
            };
            if !self.is_declared(position, &value) {
                pinned.comment(&format!("Written into the code: {name} = {text}"));
                continue;
            }

            let Declarations { lines, names } = &mut declarations;
            lines.push(format!("{}{name} = {text}{range};", sigil(value.kind())));
            names.push(name.clone());
            let help = help(parameter);
            if !help.is_empty() {
                lines.trailing_comment(&help);
            }
            if let Value::Color(color) = value {
                let name = &self.site.used.alpha_names[&position];
                lines.push(format!("${name} = {};", color.alpha.text));
                lines.trailing_comment("The opacity of that colour, from 0 to 1.");
                names.push(name.clone());
            }
        }
        if !pinned.is_empty() {
            declarations.lines.append(pinned);
            // frac would take the comment for the help of the next parameter.
            declarations.lines.push("");
        }
        Ok(declarations)
    }

    /// Writes the range and the step of a number. frac's range has two ends, and holds the value.
    fn range(&mut self, parameter: &Parameter, value: &Code) -> String {
        let ends = [&parameter.min, &parameter.max].map(|end| {
            match self.setting_of_block(end.as_ref()?, value.kind) {
                Ok(Value::Number(code)) if code.constant.is_some_and(|z| z.is_finite()) => {
                    Some(code)
                }
                _ => None,
            }
        });
        let mut text = String::new();
        if let [Some(low), Some(high)] = &ends
            && let (Some(a), Some(z), Some(b)) = (low.constant, value.constant, high.constant)
            && value.kind != Type::Bool
            && a.re < b.re
            && (a.re..=b.re).contains(&z.re)
            && (a.im..=b.im).contains(&z.im)
        {
            text = format!(" in ({}, {})", low.text, high.text);
            if value.kind == Type::Int {
                text += " step 1";
            }
        }
        text
    }
}
