//! A formula's parameters.

use std::ops::Range;

use num_complex::Complex64;

use super::value::Value;
use crate::{
    check::{list_parameters, tree},
    diagnostic::{Failure, Problem, Sources, error},
    ir::Constant,
    prepare::Driver,
    syntax::ast::{ParameterForm, bare},
};

/// What a [`Parameter`] takes, and so which control suits it.
///
/// ```
/// use frac::{ParameterKind, Value};
///
/// let formula = frac::Formula::compile(
///     r#"fractal {
///          params { $shape = "ring" in ("cross", "ring"); }
///          mapping { (0, 0, 1, 1) => (4, 4) } formula { }
///        }"#,
/// )?;
/// assert_eq!(formula.parameters()[0].kind(), &ParameterKind::Choice(vec!["cross".into(), "ring".into()]));
/// assert_eq!(formula.set("shape", "cross")?.parameters()[0].value(), &Value::Choice(0, "cross".into()));
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParameterKind {
    /// Any [`Value::Real`] in the range.
    Real,
    /// A [`Value::Real`] that is a whole number of these steps above the lower end of the range.
    Stepped(f64),
    /// A [`Value::Complex`].
    Complex,
    /// A [`Value::Triple`]: a colour, or a vector.
    Color,
    /// A [`Value::Condition`].
    Switch,
    /// A [`Value::Choice`] among these strings.
    Choice(Vec<String>),
    /// A [`Value::List`].
    List,
    /// A [`Value::List`] that a setting may give as letters, with A for 0, B for 1, and so on.
    Letters,
}

/// One entry of the `params` section, with the value that it has in a compiled formula.
///
/// ```
/// let formula = frac::Formula::compile(
///     "fractal {
///        params { $limit = 8 * 8 in (1, 1000);  // How long to try.
///        }
///        mapping { (0, 0, 1, 1) => (4, 4) } formula { }
///      }",
/// )?;
/// let limit = &formula.parameters()[0];
/// assert_eq!((limit.name(), limit.help()), ("limit", "How long to try."));
/// assert_eq!(limit.value().as_real(), Some(64.0));
/// assert_eq!(&formula.source().text()[limit.default_range()], "8 * 8");
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parameter {
    name: String,
    help: String,
    kind: ParameterKind,
    value: Value,
    range: Option<[Value; 2]>,
    default_range: Range<usize>,
    expression: String,
    declaration: String,
    reads_depth: bool,
    is_automatic: bool,
}

impl Parameter {
    /// Returns the name, without any `$` or `@`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the comment after the parameter on its line.
    pub fn help(&self) -> &str {
        &self.help
    }

    /// Returns the kind of values that it takes.
    pub fn kind(&self) -> &ParameterKind {
        &self.kind
    }

    /// Returns the value, after any setting.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Returns the least and greatest value allowed. For a complex parameter or a triple, two corners of a box.
    pub fn range(&self) -> Option<&[Value; 2]> {
        self.range.as_ref()
    }

    /// Returns the bytes of the source that hold the expression for the default value. The range is empty if the
    /// parameter is a module's.
    pub fn default_range(&self) -> Range<usize> {
        self.default_range.clone()
    }

    /// Returns the expression for the value, after any setting, as a formula would have it: `"ring"` for `ring`.
    pub fn expression(&self) -> &str {
        &self.expression
    }

    /// Returns the entry for a `params` section that gives this parameter with that [`expression`](Self::expression).
    pub fn declaration(&self) -> &str {
        &self.declaration
    }

    /// Returns the value as people give it: `ring`, `on` and `AABAB`, or else as `print` writes it.
    pub fn text(&self) -> String {
        match (&self.kind, &self.value) {
            (_, Value::Condition(true)) => "on".into(),
            (_, Value::Condition(false)) => "off".into(),
            (ParameterKind::Letters, Value::List(entries)) => {
                // A setting may have given it other numbers.
                let letters: Option<String> = entries.iter().map(letter).collect();
                letters.unwrap_or_else(|| self.value.to_string())
            }
            (_, value) => value.to_string(),
        }
    }

    /// Whether the expression for the value reads `$depth`, so that a zoom changes it.
    pub fn reads_depth(&self) -> bool {
        self.reads_depth
    }

    /// Whether the expression for the value calls `auto`, so that a view can raise it above [`value`](Self::value).
    pub fn is_automatic(&self) -> bool {
        self.is_automatic
    }

    /// Works out a parameter's value and range. The driver must have the values of the parameters before it.
    pub(super) fn evaluate(
        declared: &tree::Parameter,
        driver: &Driver,
        sources: &Sources,
    ) -> Result<Evaluated, Failure> {
        let program = &driver.instance.program;
        let name = bare(&declared.name);
        let constants = driver.evaluate(declared.value)?;
        let range = range_of(declared, driver)?;
        let numeric = Value::of(&constants);
        let kind = kind_of(declared, &numeric, driver)?;

        let problem = complaint(&kind, &numeric, range.as_ref()).map(|complaint| {
            let span = program.functions[declared.value].span;
            let names = program.parameters.iter().map(|other| other.name.as_str());
            error(span, format!("the parameter `{name}` {complaint}")).hint(list_parameters(names))
        });

        // To the program, a switch and a choice are reals.
        let value = match (&kind, numeric) {
            (ParameterKind::Switch, Value::Real(x)) => Value::Condition(x != 0.0),
            (ParameterKind::Choice(choices), Value::Real(x)) if problem.is_none() => {
                let position = x as usize;
                Value::Choice(position, choices[position].clone())
            }
            (_, numeric) => numeric,
        };

        // The declaration keeps its own text on either side of the value.
        let default = declared.default_span;
        let expression = declared.setting.as_deref().unwrap_or(sources.text(default));
        let before = sources.text(declared.span.to(default.before()));
        let after = sources.text(default.after().to(declared.span));

        // The formula is the first of the sources, so its spans are its own offsets.
        let bytes = default.start as usize..default.end as usize;
        let is_in_formula = bytes.end <= sources.first().text().len();
        let parameter = Self {
            name: name.into(),
            help: declared.help.clone(),
            kind,
            value,
            range,
            default_range: if is_in_formula { bytes } else { 0..0 },
            expression: expression.into(),
            declaration: format!("{before}{expression}{after}"),
            reads_depth: declared.reads_depth(program),
            is_automatic: program.calls_auto(vec![declared.value]),
        };
        Ok(Evaluated {
            parameter,
            constants,
            problem,
        })
    }
}

/// A parameter whose value has been worked out.
pub(super) struct Evaluated {
    pub parameter: Parameter,
    /// The value as the optimiser takes it: one constant for each of its slots.
    pub constants: Vec<Constant>,
    /// What is wrong with the value, if anything.
    pub problem: Option<Problem>,
}

/// Returns the letter that `letters` turns into this entry, if there is one.
fn letter(entry: &Complex64) -> Option<char> {
    let mut numbered = ('A'..='Z').zip(0..);
    let (letter, _) = numbered.find(|&(_, number)| *entry == f64::from(number).into())?;
    Some(letter)
}

fn range_of(declared: &tree::Parameter, driver: &Driver) -> Result<Option<[Value; 2]>, Failure> {
    let Some(function) = declared.range else {
        return Ok(None);
    };
    let parts = driver.evaluate(function)?;
    let (lower, upper) = parts.split_at(parts.len() / 2);
    Ok(Some([Value::of(lower), Value::of(upper)]))
}

/// Returns the kind of a parameter with this value. For a stepped one, that means working out the step.
fn kind_of(
    declared: &tree::Parameter,
    value: &Value,
    driver: &Driver,
) -> Result<ParameterKind, Failure> {
    if let Some(function) = declared.step {
        return match Value::of(&driver.evaluate(function)?) {
            Value::Real(step) if step > 0.0 && step.is_finite() => Ok(ParameterKind::Stepped(step)),
            other => {
                let span = driver.instance.program.functions[function].span;
                let message = format!("a step must be a number above 0, but this is {other}");
                Err(error(span, message).into())
            }
        };
    }
    Ok(match (&declared.form, value) {
        (ParameterForm::Choice(choices), _) => ParameterKind::Choice(choices.names().to_vec()),
        (ParameterForm::Switch, _) => ParameterKind::Switch,
        (ParameterForm::Letters, _) => ParameterKind::Letters,
        (ParameterForm::Plain, Value::Complex(_)) => ParameterKind::Complex,
        (ParameterForm::Plain, Value::Triple(_)) => ParameterKind::Color,
        (ParameterForm::Plain, Value::List(_)) => ParameterKind::List,
        (ParameterForm::Plain, _) => ParameterKind::Real,
    })
}

/// Says what is wrong with a value, if anything, in words that follow the parameter's name.
fn complaint(kind: &ParameterKind, value: &Value, range: Option<&[Value; 2]>) -> Option<String> {
    if let Some([lower, upper]) = range
        && !is_within(value, lower, upper)
    {
        return Some(format!(
            "must be in ({lower}, {upper}), but this is {value}"
        ));
    }
    if value.reals().iter().any(|part| part.is_nan()) {
        return Some(format!("must be a number, but this is {value}"));
    }
    match (kind, value, range) {
        (ParameterKind::Choice(choices), &Value::Real(x), _) => {
            let last = choices.len() - 1;
            let is_position = x.fract() == 0.0 && (0.0..=last as f64).contains(&x);
            (!is_position).then(|| {
                let names = choices.join(", ");
                format!("must be one of {names}, or a position among them from 0 to {last}, but this is {value}")
            })
        }
        (
            &ParameterKind::Stepped(step),
            &Value::Real(x),
            Some(&[Value::Real(lower), Value::Real(upper)]),
        ) => missed_step(x, step, lower, upper),
        _ => None,
    }
}

/// Whether each part of a value lies between the same parts of two corners.
fn is_within(value: &Value, lower: &Value, upper: &Value) -> bool {
    let ranges = std::iter::zip(lower.reals(), upper.reals());
    let mut parts = ranges.zip(value.reals());
    parts.all(|((lower, upper), part)| (lower..=upper).contains(&part))
}

/// Works like [`complaint`], for an `x` in its range that has to be a whole number of steps above `lower`.
fn missed_step(x: f64, step: f64, lower: f64, upper: f64) -> Option<String> {
    /// A value may miss a step by this share of one, since 0.1 and its like are not exact.
    const SLACK: f64 = 1e-6;
    let steps = (x - lower) / step;
    if (steps - steps.round()).abs() <= SLACK {
        return None;
    }
    let below = lower + steps.floor() * step;
    let above = lower + steps.ceil() * step;
    let is_past_last = above > upper + SLACK * step;

    // As values, they are written to ten digits, which hides the same inexactness.
    let [x, step, lower, below, above] = [x, step, lower, below, above].map(Value::Real);
    let nearest = if is_past_last {
        format!("the last is {below}")
    } else {
        format!("the nearest are {below} and {above}")
    };
    Some(format!(
        "moves in steps of {step} from {lower}, but this is {x}; {nearest}"
    ))
}
