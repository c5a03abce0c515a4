//! From Python's values to settings and keywords, which are the command's flags.

use std::{path::PathBuf, time::Duration};

use frac::{
    Decimal, Framing, Palette,
    files::{Depth, Recipe},
};
use pyo3::{
    IntoPyObjectExt,
    exceptions::{PyOSError, PyTypeError, PyValueError},
    prelude::*,
    types::{PyDict, PyMapping, PyString},
};

use crate::{
    job::Job,
    messages::{blame_missing, raise, warn},
};

/// Changes the options by a keyword's value.
type Apply = fn(&mut Options, &Bound<PyAny>) -> PyResult<()>;

const KEYWORDS: &[(&str, Apply)] = &[
    ("size", |this, value| {
        let size = match value.cast::<PyString>() {
            Ok(text) => Framing::parse_size(&text.to_string()).map_err(raise)?,
            _ if value.try_iter().is_ok() => value
                .extract()
                .map(|[width, height]: [u32; 2]| (width, Some(height)))?,
            _ => (value.extract()?, None),
        };
        this.frame(|framing| match size {
            (width, Some(height)) => Ok(framing.size(width, height)),
            (width, None) => Ok(framing.width(width)),
        })
    }),
    ("stretch", |this, value| {
        this.frame(|framing| Ok(framing.stretch(value.extract()?)))
    }),
    ("view", |this, value| {
        let edges = decimals("all_digits", value, this.spare_digits)?;
        this.frame(|framing| Ok(framing.edges(edges)))
    }),
    ("center", |this, value| {
        let center = match value.cast::<PyString>() {
            Ok(text) => Decimal::parse_point(&text.to_string()).map_err(raise)?,
            Err(_) => decimals("point", value, this.spare_digits)?,
        };
        this.frame(|framing| Ok(framing.center(center)))
    }),
    ("zoom", |this, value| {
        this.frame(|framing| Ok(framing.zoom(decimal(value)?)))
    }),
    ("scale", |this, value| {
        this.frame(|framing| Ok(framing.scale(decimal(value)?)))
    }),
    ("rotate", |this, value| {
        this.frame(|framing| Ok(framing.rotate(value.extract()?)))
    }),
    ("skew", |this, value| {
        this.frame(|framing| Ok(framing.skew(value.extract()?)))
    }),
    ("aspect", |this, value| {
        this.frame(|framing| Ok(framing.aspect(value.extract()?)))
    }),
    ("mirror", |this, value| {
        this.frame(|framing| Ok(framing.mirror(value.extract()?)))
    }),
    ("aa", |this, value| {
        set(&mut this.recipe.settings_mut().antialias, value)
    }),
    ("depth", |this, value| match value.extract()? {
        8u32 => this.change(|recipe| Ok(recipe.depth(Depth::Eight))),
        16 => this.change(|recipe| Ok(recipe.depth(Depth::Sixteen))),
        _ => Err(PyValueError::new_err("expected 8 or 16")),
    }),
    ("palette", |this, value| match value.cast::<PyMapping>() {
        Ok(named) => named.items()?.iter().try_for_each(|item| {
            let (gradient, value): (Option<String>, Bound<PyAny>) = item.extract()?;
            this.replace_colors(gradient.as_deref(), &value)
        }),
        Err(_) => match value
            .extract::<PathBuf>()
            .as_deref()
            .map(Palette::split_target)
        {
            Ok((gradient @ Some(_), rest)) => {
                this.replace_colors(gradient, &rest.into_bound_py_any(value.py())?)
            }
            _ => this.replace_colors(None, value),
        },
    }),
    ("background", |this, value| {
        this.change(|recipe| Ok(recipe.background(color(value)?)))
    }),
    ("seed", |this, value| {
        set(&mut this.recipe.settings_mut().seed, value)
    }),
    ("time", |this, value| {
        set(&mut this.recipe.settings_mut().time, value)
    }),
    ("frame", |this, value| {
        set(&mut this.recipe.settings_mut().frame, value)
    }),
    ("max_iterations", |this, value| {
        set(&mut this.recipe.settings_mut().max_iterations, value)
    }),
    // This is the name that the keyword was released with.
    ("max_passes", |this, value| {
        set(&mut this.recipe.settings_mut().max_iterations, value)
    }),
    ("timeout", |this, value| {
        let timeout = Duration::try_from_secs_f64(value.extract()?);
        this.job.timeout = Some(timeout.map_err(|_| PyValueError::new_err("expected seconds"))?);
        Ok(())
    }),
    ("threads", |this, value| {
        this.job.threads = value.extract::<u16>()?.into();
        Ok(())
    }),
    ("progress", |this, value| {
        if !value.is_callable() {
            return Err(PyTypeError::new_err(
                "expected a function of the pixels done and of all",
            ));
        }
        this.job.progress = Some(value.clone().unbind());
        Ok(())
    }),
];

/// A fraction like a third gets this many digits, besides those that the zoom calls for.
const SPARE_DIGITS: u64 = 400;

fn set<'py, T: FromPyObjectOwned<'py>>(setting: &mut T, value: &Bound<'py, PyAny>) -> PyResult<()> {
    *setting = value.extract().map_err(Into::into)?;
    Ok(())
}

/// Returns a function of `_convert.py`.
pub fn converter<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("frac._convert")?.getattr(name)
}

fn decimal(value: &Bound<PyAny>) -> PyResult<Decimal> {
    converter(value.py(), "digits")?
        .call1((value, SPARE_DIGITS))?
        .extract::<String>()?
        .parse()
        .map_err(raise)
}

fn decimals<const N: usize>(
    convert: &str,
    value: &Bound<PyAny>,
    spare_digits: u64,
) -> PyResult<[Decimal; N]> {
    let texts: Vec<String> = converter(value.py(), convert)?
        .call1((value, spare_digits))?
        .extract()?;
    let numbers = texts
        .iter()
        .map(|text| text.parse())
        .collect::<Result<Vec<_>, _>>()
        .map_err(raise)?;
    numbers
        .try_into()
        .map_err(|_| PyValueError::new_err(format!("expected {N} numbers")))
}

fn color(value: &Bound<PyAny>) -> PyResult<[u8; 3]> {
    match value.cast::<PyString>() {
        Ok(text) => frac::parse_color(&text.to_string()).map_err(raise),
        Err(_) => value.extract(),
    }
}

fn palette(value: &Bound<PyAny>) -> PyResult<Palette> {
    let py = value.py();
    if let Ok(path) = value.extract::<PathBuf>() {
        let palette = Palette::open(&path).map_err(|cause| match cause {
            // With a `#`, the file may be there, and its gradient not.
            frac::Error::File(_) => {
                let file = path
                    .to_str()
                    .and_then(|text| text.rsplit_once('#'))
                    .map_or(&*path, |(file, _)| file.as_ref());
                blame_missing(
                    py,
                    raise(cause),
                    if path.exists() { &path } else { file },
                    &path,
                )
            }
            _ => raise(cause),
        })?;
        palette
            .warnings()
            .iter()
            .try_for_each(|warning| warn(py, warning))?;
        return Ok(palette);
    }
    let (levels, has_alpha): (Vec<u8>, bool) =
        converter(py, "colors")?.call1((value,))?.extract()?;
    if has_alpha {
        warn(py, "the palette's transparency is left out")?;
    }
    Ok(Palette::new(levels.as_chunks().0.to_vec()))
}

/// `Options` is a recipe with the keywords applied, and how to run it.
pub struct Options {
    pub recipe: Recipe,
    /// This is the recipe without the keywords that frame it.
    pub unframed: Recipe,
    pub job: Job,
    pub framing: Framing,
    spare_digits: u64,
}

impl Options {
    pub fn new(recipe: Recipe, keywords: Option<&Bound<PyDict>>) -> PyResult<Self> {
        let mut this = Self {
            unframed: recipe.clone(),
            recipe,
            job: Job::default(),
            framing: Framing::new(),
            spare_digits: SPARE_DIGITS,
        };
        for (_, value) in keywords
            .into_iter()
            .flatten()
            .filter(|(key, _)| matches!(&*key.to_string(), "zoom" | "scale"))
        {
            // A value that is no number is reported below.
            let exponent = decimal(&value)
                .ok()
                .and_then(|size| size.to_string().rsplit_once('e')?.1.parse::<i64>().ok());
            this.spare_digits += exponent.map_or(0, i64::unsigned_abs);
        }
        for (key, value) in keywords.into_iter().flatten() {
            let (py, key) = (key.py(), key.to_string());
            let applied = match KEYWORDS.iter().find(|(name, _)| *name == key) {
                None => Err(PyTypeError::new_err(
                    "there is no such keyword; a parameter is given to `set`",
                )),
                Some(_) if value.is_none() => Ok(()),
                Some((_, apply)) => apply(&mut this, &value),
            };
            applied.map_err(|cause| match cause.is_instance_of::<PyOSError>(py) {
                true => cause,
                false => {
                    PyErr::from_type(cause.get_type(py), format!("{key}: {}", cause.value(py)))
                }
            })?;
        }
        Ok(Self {
            unframed: this.recipe.clone(),
            recipe: this.recipe.framing(this.framing.clone()),
            ..this
        })
    }

    /// Replaces a named gradient, or else the colour table.
    fn replace_colors(&mut self, gradient: Option<&str>, value: &Bound<PyAny>) -> PyResult<()> {
        let palette = palette(value)?;
        self.change(|recipe| {
            Ok(match gradient {
                Some(name) => recipe.gradient(name, palette),
                None => recipe.palette(palette),
            })
        })
    }

    fn frame(&mut self, how: impl FnOnce(Framing) -> PyResult<Framing>) -> PyResult<()> {
        how(self.framing.clone()).map(|framing| self.framing = framing)
    }

    fn change(&mut self, how: impl FnOnce(Recipe) -> PyResult<Recipe>) -> PyResult<()> {
        how(self.recipe.clone()).map(|recipe| self.recipe = recipe)
    }
}
