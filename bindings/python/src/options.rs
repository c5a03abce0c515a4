//! From Python's values to settings and keywords, which are the command's flags.

use std::{path::PathBuf, time::Duration};

use frac::{
    Complex64, Decimal, Framing, Palette,
    files::{Depth, Recipe},
};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyDict, PyString},
};

use crate::{
    job::Job,
    messages::{raise, warn},
};

fn real(x: f64) -> String {
    if x.is_finite() {
        format!("{x:?}")
    } else {
        format!("({} / 0)", if x.is_nan() { 0.0 } else { x.signum() })
    }
}

/// A parameter's value in the formula language.
pub fn expression(value: &Bound<PyAny>) -> PyResult<String> {
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(text.to_string());
    }
    if let Ok(entries) = value.try_iter() {
        let entry = |entry: PyResult<Bound<PyAny>>| {
            entry.and_then(|entry| entry.extract().or_else(|_| number(&entry)))
        };
        return Ok(format!("list({})", entries.map(entry).collect::<PyResult<Vec<String>>>()?.join(", ")));
    }
    number(value)
}

fn number(value: &Bound<PyAny>) -> PyResult<String> {
    let z = complex(value)?;
    Ok(if z.im == 0.0 { real(z.re) } else { format!("[{}, {}]", real(z.re), real(z.im)) })
}

/// By way of Python's own conversion, which NumPy's numbers have too.
fn complex(value: &Bound<PyAny>) -> PyResult<Complex64> {
    value.py().import("builtins")?.getattr("complex")?.call1((value,))?.extract()
}

/// By way of its text, so that a string, an `int` or a `Decimal` keeps its digits.
fn decimal(value: &Bound<PyAny>) -> PyResult<Decimal> {
    value.str()?.to_string().parse().map_err(raise)
}

fn decimals<const N: usize>(value: &Bound<PyAny>) -> PyResult<[Decimal; N]> {
    let numbers: Vec<_> = value.try_iter()?.map(|part| decimal(&part?)).collect::<PyResult<_>>()?;
    numbers.try_into().map_err(|_| PyValueError::new_err(format!("expected {N} numbers")))
}

fn point(value: &Bound<PyAny>) -> PyResult<[Decimal; 2]> {
    match value.cast::<PyString>() {
        Ok(text) => Decimal::parse_point(&text.to_string().replace('j', "i")).map_err(raise),
        _ if value.try_iter().is_ok() => decimals(value),
        _ => complex(value)
            .and_then(|z| Ok([z.re.try_into().map_err(raise)?, z.im.try_into().map_err(raise)?])),
    }
}

fn color(value: &Bound<PyAny>) -> PyResult<[u8; 3]> {
    match value.cast::<PyString>() {
        Ok(text) => frac::parse_color(&text.to_string()).map_err(raise),
        Err(_) => value.extract::<(u8, u8, u8)>().map(Into::into),
    }
}

pub struct Options {
    pub recipe: Recipe,
    pub depth: Depth,
    pub job: Job,
}

impl Options {
    pub fn new(mut recipe: Recipe, keywords: Option<&Bound<PyDict>>) -> PyResult<Self> {
        let (mut framing, mut job, mut depth) = (Framing::new(), Job::default(), Depth::Eight);
        for (key, value) in keywords.into_iter().flatten().filter(|(_, value)| !value.is_none()) {
            let (key, value) = (key.to_string(), &value);
            let mut apply = || -> PyResult<()> {
                let (old, framed) = (recipe.clone(), framing.clone());
                match key.as_str() {
                    "size" if value.try_iter().is_ok() => {
                        framing =
                            value.extract().map(|[width, height]: [u32; 2]| framed.size(width, height))?
                    }
                    "size" => framing = framed.width(value.extract()?),
                    "stretch" => framing = framed.stretch(value.extract()?),
                    "view" => framing = framed.edges(decimals(value)?),
                    "center" => framing = framed.center(point(value)?),
                    "zoom" => framing = framed.zoom(decimal(value)?),
                    "scale" => framing = framed.scale(decimal(value)?),
                    "rotate" => framing = framed.rotate(value.extract()?),
                    "aa" => recipe = old.antialias(value.extract()?),
                    "depth" => {
                        depth = match value.extract()? {
                            8 => Depth::Eight,
                            16u32 => Depth::Sixteen,
                            _ => return Err(PyValueError::new_err("expected 8 or 16")),
                        };
                        recipe = old.depth(depth);
                    }
                    "palette" => {
                        let palette = Palette::open(value.extract::<PathBuf>()?).map_err(raise)?;
                        palette.warnings().iter().try_for_each(|warning| warn(value.py(), warning))?;
                        recipe = old.palette(palette);
                    }
                    "background" => recipe = old.background(color(value)?),
                    "seed" => recipe = old.seed(value.extract()?),
                    "time" => recipe = old.time(value.extract()?),
                    "frame" => recipe = old.frame(value.extract()?),
                    "max_passes" => recipe = old.max_passes(value.extract()?),
                    "timeout" => {
                        job.timeout = Some(
                            Duration::try_from_secs_f64(value.extract()?)
                                .map_err(|_| PyValueError::new_err("expected seconds"))?,
                        )
                    }
                    "threads" => job.threads = value.extract::<u16>()?.into(),
                    "progress" if value.is_callable() => job.progress = Some(value.clone().unbind()),
                    "progress" => {
                        return Err(PyTypeError::new_err(
                            "expected a function of the pixels done and of all",
                        ));
                    }
                    _ => {
                        return Err(PyTypeError::new_err(
                            "there is no such keyword; a parameter is given to `set`",
                        ));
                    }
                }
                Ok(())
            };
            apply().map_err(|cause| {
                PyErr::from_type(cause.get_type(value.py()), format!("{key}: {}", cause.value(value.py())))
            })?;
        }
        Ok(Self { recipe: recipe.framing(framing), depth, job })
    }
}
