//! A formula's parameters.

use std::ops::Range;

use num_complex::Complex64;

use super::Value;
use crate::{
    check::{list_parameters, tree},
    diagnostic::{Failure, Problem, Sources, error},
    ir::Constant,
    prepare::Driver,
    syntax::ast::{ParameterForm, bare},
};

/// A `ParameterKind` says what a [`Parameter`] takes, and so which control suits it.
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
    /// The value is any [`Value::Real`] in the range.
    Real,
    /// The value is a [`Value::Real`] that is a whole number of these steps above the lower end of the range.
    Stepped(f64),
    /// The value is a [`Value::Complex`].
    Complex,
    /// The value is a [`Value::Triple`]: a colour, or a vector.
    Color,
    /// The value is a [`Value::Condition`].
    Switch,
    /// The value is a [`Value::Choice`] among these strings.
    Choice(Vec<String>),
    /// The value is a [`Value::List`].
    List,
    /// The value is a [`Value::List`], which a setting may give as letters.
    Letters,
}

/// A `Parameter` is one entry of the `params` section.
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

    /// Returns what it takes.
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

    /// Returns the bytes of the source that hold the expression for the default value. They are none if the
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
        let letter = |entry: &Complex64| {
            ('A'..='Z')
                .zip(0..)
                .find(|&(_, k)| *entry == f64::from(k).into())
        };
        match (&self.kind, &self.value) {
            (_, Value::Condition(is_on)) => Some(if *is_on { "on" } else { "off" }.into()),
            (ParameterKind::Letters, Value::List(entries)) => {
                entries.iter().map(|entry| Some(letter(entry)?.0)).collect()
            }
            _ => None,
        }
        .unwrap_or_else(|| self.value.to_string())
    }

    /// Whether the expression for the value reads `$depth`, so that a zoom changes it.
    pub fn reads_depth(&self) -> bool {
        self.reads_depth
    }

    /// Whether the expression for the value calls `auto`, so that a view can raise it above [`value`](Self::value).
    pub fn is_automatic(&self) -> bool {
        self.is_automatic
    }

    /// Evaluates a parameter. Also returns the constants of its slots, and what is wrong with the value, if anything.
    pub(super) fn evaluate(
        declared: &tree::Parameter,
        driver: &Driver,
        sources: &Sources,
    ) -> Result<(Self, Vec<Constant>, Option<Problem>), Failure> {
        let (program, name) = (&driver.instance.program, bare(&declared.name));
        let constants = driver.evaluate(declared.value)?;
        let ends = declared
            .range
            .map(|range| driver.evaluate(range))
            .transpose()?;
        let range = ends.map(|ends| <[_; 2]>::from(ends.split_at(ends.len() / 2)).map(Value::of));
        let number = Value::of(&constants);
        let kind = kind_of(declared, &number, driver)?;
        let problem = complaint(&kind, &number, range.as_ref()).map(|complaint| {
            error(
                program.functions[declared.value].span,
                format!("the parameter `{name}` {complaint}"),
            )
            .hint(list_parameters(
                program.parameters.iter().map(|other| other.name.as_str()),
            ))
        });
        let value = match (&kind, number) {
            (ParameterKind::Switch, Value::Real(x)) => Value::Condition(x != 0.0),
            (ParameterKind::Choice(choices), Value::Real(x)) if problem.is_none() => {
                Value::Choice(x as usize, choices[x as usize].clone())
            }
            (_, number) => number,
        };

        let (whole, default) = (declared.span, declared.default_span);
        let expression = declared
            .setting
            .clone()
            .unwrap_or_else(|| sources.text(default).into());
        let (text, start) = (sources.text(whole), |at: u32| (at - whole.start) as usize);
        let is_own = default.end as usize <= sources.first().text().len();
        let this = Self {
            name: name.into(),
            help: declared.help.clone(),
            kind,
            value,
            range,
            default_range: if is_own {
                default.start as usize..default.end as usize
            } else {
                0..0
            },
            declaration: [
                &text[..start(default.start)],
                &expression,
                &text[start(default.end)..],
            ]
            .concat(),
            expression,
            reads_depth: declared.reads_depth(program),
            is_automatic: program.calls_auto(vec![declared.value]),
        };
        Ok((this, constants, problem))
    }
}

fn kind_of(
    declared: &tree::Parameter,
    value: &Value,
    driver: &Driver,
) -> Result<ParameterKind, Failure> {
    if let Some(function) = declared.step {
        let step = Value::of(&driver.evaluate(function)?);
        let size = step
            .as_real()
            .filter(|&size| size > 0.0 && size.is_finite());
        let span = driver.instance.program.functions[function].span;
        let wrong = || {
            error(
                span,
                format!("a step must be a number above 0, but this is {step}"),
            )
            .into()
        };
        return size.map(ParameterKind::Stepped).ok_or_else(wrong);
    }
    Ok(match (&declared.form, value) {
        (ParameterForm::Choice(choices), _) => ParameterKind::Choice(choices.names().to_vec()),
        (ParameterForm::Switch, _) => ParameterKind::Switch,
        (ParameterForm::Letters, _) => ParameterKind::Letters,
        (_, Value::Complex(_)) => ParameterKind::Complex,
        (_, Value::Triple(_)) => ParameterKind::Color,
        (_, Value::List(_)) => ParameterKind::List,
        _ => ParameterKind::Real,
    })
}

/// Says what is wrong with a value, in words that follow the parameter's name.
fn complaint(kind: &ParameterKind, value: &Value, range: Option<&[Value; 2]>) -> Option<String> {
    /// A value may miss a step by this share of one, since 0.1 and its like are not exact.
    const SLACK: f64 = 1e-6;
    let parts = value.reals();
    if let Some([low, high]) = range
        && !low
            .reals()
            .into_iter()
            .zip(high.reals())
            .zip(&parts)
            .all(|((low, high), x)| (low..=high).contains(x))
    {
        return Some(format!("must be in ({low}, {high}), but this is {value}"));
    }
    match (kind, range) {
        _ if parts.iter().any(|part| part.is_nan()) => {
            Some(format!("must be a number, but this is {value}"))
        }
        (ParameterKind::Choice(choices), _)
            if !(0..choices.len()).any(|k| k as f64 == parts[0]) =>
        {
            Some(format!(
                "must be one of {}, or a position among them from 0 to {}, but this is {value}",
                choices.join(", "),
                choices.len() - 1
            ))
        }
        (&ParameterKind::Stepped(step), Some(&[Value::Real(low), Value::Real(high)])) => {
            let steps = (parts[0] - low) / step;
            let [below, above] = [steps.floor(), steps.ceil()].map(|steps| low + steps * step);
            let nearest = match above > high + SLACK * step {
                true => format!("the last is {}", Value::Real(below)),
                false => format!(
                    "the nearest are {} and {}",
                    Value::Real(below),
                    Value::Real(above)
                ),
            };
            let (step, low) = (Value::Real(step), Value::Real(low));
            let is_on_step = (steps - steps.round()).abs() <= SLACK;
            (!is_on_step).then(|| {
                format!("moves in steps of {step} from {low}, but this is {value}; {nearest}")
            })
        }
        _ => None,
    }
}
