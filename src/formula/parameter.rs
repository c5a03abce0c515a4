//! A formula's parameters.

use std::ops::Range;

use super::Value;
use crate::{
    diagnostic::{Failure, error},
    ir::Constant,
    prepare::Driver,
};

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
    value: Value,
    range: Option<[Value; 2]>,
    default_range: Range<usize>,
    reads_depth: bool,
    is_automatic: bool,
}

impl Parameter {
    /// Returns the name, without any `$`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the comment after the parameter on its line.
    pub fn help(&self) -> &str {
        &self.help
    }

    /// Returns the value, after any setting.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Returns the least and greatest value allowed. For a complex parameter, two corners of a box.
    pub fn range(&self) -> Option<&[Value; 2]> {
        self.range.as_ref()
    }

    /// Returns the bytes of the source that hold the expression for the default value.
    pub fn default_range(&self) -> Range<usize> {
        self.default_range.clone()
    }

    /// Whether the expression for the value reads `$depth`, so that a zoom changes it.
    pub fn reads_depth(&self) -> bool {
        self.reads_depth
    }

    /// Whether the expression for the value calls `auto`, so that a view can raise it above [`value`](Self::value).
    pub fn is_automatic(&self) -> bool {
        self.is_automatic
    }

    /// Evaluates the parameter, and also returns what is wrong with the value, if anything.
    pub(super) fn evaluate(
        index: usize,
        driver: &Driver,
    ) -> Result<(Self, Constant, Option<crate::diagnostic::Problem>), Failure> {
        let program = &driver.instance.program;
        let declared = &program.parameters[index];
        let name = declared.name.trim_start_matches('$');
        let constant = driver.evaluate(declared.value)?.remove(0);
        let ends = declared.range.map(|range| driver.evaluate(range)).transpose()?;
        let (value, range) = (Value::of(&constant), ends.map(|ends| [&ends[0], &ends[1]].map(Value::of)));

        let parts = |value: &Value| value.as_complex().map_or([0.0; 2], |z| [z.re, z.im]);
        let is_within = |[low, high]: &[Value; 2]| {
            (0..2).all(|k| (parts(low)[k]..=parts(high)[k]).contains(&parts(&value)[k]))
        };
        let complaint = match &range {
            Some(range @ [low, high]) if !is_within(range) => {
                Some(format!("must be in ({low}, {high}), but this is {value}"))
            }
            _ => parts(&value)
                .iter()
                .any(|part| part.is_nan())
                .then(|| format!("must be a number, but this is {value}")),
        };
        let complaint = complaint.map(|complaint| {
            error(program.functions[declared.value].span, format!("the parameter `{name}` {complaint}"))
                .hint(crate::check::list_parameters(program.parameters.iter().map(|p| p.name.as_str())))
        });
        let default_range = declared.default_span.start as usize..declared.default_span.end as usize;
        Ok((
            Self {
                name: name.into(),
                help: declared.help.clone(),
                value,
                range,
                default_range,
                reads_depth: declared.reads_depth(program),
                is_automatic: program.calls_auto(vec![declared.value]),
            },
            constant,
            complaint,
        ))
    }
}
