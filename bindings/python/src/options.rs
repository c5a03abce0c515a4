//! Reads the keywords of a call, which are the command's flags.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use frac::{BitDepth, Decimal, Framing, Palette, RenderOptions, files::Recipe};
use pyo3::{
    IntoPyObjectExt,
    exceptions::{PyOSError, PyTypeError, PyValueError},
    prelude::*,
    types::{PyDict, PyMapping, PyString},
};

use crate::{
    cache::IterationCache,
    job::Job,
    messages::{blame_missing, raise, warn},
};

/// A function that changes the options by a keyword's value, which is never `None`.
type Apply = fn(&mut Options, &Bound<PyAny>) -> PyResult<()>;

/// Every keyword. `__init__.pyi` has their types.
const KEYWORDS: &[(&str, Apply)] = &[
    ("size", |this, value| {
        let size = size(value)?;
        this.reframe(|framing| match size {
            (width, Some(height)) => Ok(framing.size(width, height)),
            (width, None) => Ok(framing.width(width)),
        })
    }),
    ("stretch", |this, value| {
        this.reframe(|framing| Ok(framing.stretch(value.extract()?)))
    }),
    ("view", |this, value| {
        let edges = decimals("all_digits", value, this.spare_digits)?;
        this.reframe(|framing| Ok(framing.edges(edges)))
    }),
    ("center", |this, value| {
        let center = match value.cast::<PyString>() {
            Ok(text) => Decimal::parse_point(&text.to_string()).map_err(raise)?,
            Err(_) => decimals("point", value, this.spare_digits)?,
        };
        this.reframe(|framing| Ok(framing.center(center)))
    }),
    ("zoom", |this, value| {
        this.reframe(|framing| Ok(framing.zoom(decimal(value)?)))
    }),
    ("scale", |this, value| {
        this.reframe(|framing| Ok(framing.scale(decimal(value)?)))
    }),
    ("rotate", |this, value| {
        this.reframe(|framing| Ok(framing.rotate(value.extract()?)))
    }),
    ("skew", |this, value| {
        this.reframe(|framing| Ok(framing.skew(value.extract()?)))
    }),
    ("aspect", |this, value| {
        this.reframe(|framing| Ok(framing.aspect(value.extract()?)))
    }),
    ("mirror", |this, value| {
        this.reframe(|framing| Ok(framing.mirror(value.extract()?)))
    }),
    ("aa", |this, value| {
        this.change(|recipe| Ok(recipe.antialias(antialias(value)?)))
    }),
    ("depth", |this, value| match value.extract()? {
        8u32 => this.change(|recipe| Ok(recipe.depth(BitDepth::Eight))),
        16 => this.change(|recipe| Ok(recipe.depth(BitDepth::Sixteen))),
        _ => Err(PyValueError::new_err("expected 8 or 16")),
    }),
    ("palette", |this, value| this.replace_palettes(value)),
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
    // The name that the keyword was released with.
    ("max_passes", |this, value| {
        set(&mut this.recipe.settings_mut().max_iterations, value)
    }),
    ("cache", |this, value| {
        this.cache = Some(value.cast::<IterationCache>()?.get().0.clone());
        Ok(())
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

/// The digits that a fraction like a third gets, besides those that the zoom calls for. They are more than a double can tell.
const SPARE_DIGITS: u64 = 400;

fn set<'py, T: FromPyObjectOwned<'py>>(setting: &mut T, value: &Bound<'py, PyAny>) -> PyResult<()> {
    *setting = value.extract().map_err(Into::into)?;
    Ok(())
}

/// Returns a function of `_convert.py`.
pub fn converter<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("frac._convert")?.getattr(name)
}

/// Reads a size's name, a width and a height, or a width alone.
fn size(value: &Bound<PyAny>) -> PyResult<(u32, Option<u32>)> {
    if let Ok(text) = value.cast::<PyString>() {
        return Framing::parse_size(&text.to_string()).map_err(raise);
    }
    if value.try_iter().is_ok() {
        let [width, height]: [u32; 2] = value.extract()?;
        return Ok((width, Some(height)));
    }
    Ok((value.extract()?, None))
}

/// Reads the samples along a pixel's side, or `"auto"`.
fn antialias(value: &Bound<PyAny>) -> PyResult<u32> {
    match value.cast::<PyString>() {
        Ok(text) if text == "auto" => Ok(RenderOptions::AUTO_ANTIALIAS),
        Ok(_) => Err(PyValueError::new_err("expected a whole number or \"auto\"")),
        Err(_) => value.extract(),
    }
}

/// Reads a real number of any type, with all its digits.
fn decimal(value: &Bound<PyAny>) -> PyResult<Decimal> {
    converter(value.py(), "digits")?
        .call1((value, SPARE_DIGITS))?
        .extract::<String>()?
        .parse()
        .map_err(raise)
}

/// Reads `N` real numbers, by the function of `_convert.py` that `convert` names.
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

/// Opens a bundled palette or a file.
fn open_palette(py: Python, path: &Path) -> PyResult<Palette> {
    let palette = Palette::open(path).map_err(|cause| {
        if !matches!(cause, frac::Error::File(_)) {
            return raise(cause);
        }
        // In `file#name`, the file may be there and only its gradient missing.
        let file = match path.to_str().and_then(|text| text.rsplit_once('#')) {
            Some((file, _)) if !path.exists() => Path::new(file),
            _ => path,
        };
        blame_missing(py, raise(cause), file, path)
    })?;
    for warning in palette.warnings() {
        warn(py, warning)?;
    }
    Ok(palette)
}

/// Reads a name, a path, a colormap or an array of colours.
fn palette(value: &Bound<PyAny>) -> PyResult<Palette> {
    let py = value.py();
    if let Ok(path) = value.extract::<PathBuf>() {
        return open_palette(py, &path);
    }
    let (levels, has_alpha): (Vec<u8>, bool) =
        converter(py, "colors")?.call1((value,))?.extract()?;
    if has_alpha {
        warn(py, "the palette's transparency is left out")?;
    }
    Ok(Palette::new(levels.as_chunks().0.to_vec()))
}

/// What one call is to render, and how.
pub struct Options {
    /// The formula's recipe with all the keywords applied.
    pub recipe: Recipe,
    /// The same without those that frame it, which are in `framing`.
    pub unframed: Recipe,
    pub framing: Framing,
    pub job: Job,
    pub cache: Option<frac::IterationCache>,
    /// The digits that a fraction gets in `center` or `view`, at this call's zoom.
    spare_digits: u64,
}

impl Options {
    pub fn new(recipe: Recipe, keywords: Option<&Bound<PyDict>>) -> PyResult<Self> {
        let mut this = Self {
            unframed: recipe.clone(),
            recipe,
            framing: Framing::new(),
            job: Job::default(),
            cache: None,
            spare_digits: SPARE_DIGITS + digits_of_zoom(keywords),
        };
        for (key, value) in keywords.into_iter().flatten() {
            let py = key.py();
            let key = key.to_string();
            // The error gets the keyword's name. But one of the system has a file's name, and a form that must stay.
            this.apply(&key, &value).map_err(|cause| {
                if cause.is_instance_of::<PyOSError>(py) {
                    return cause;
                }
                PyErr::from_type(cause.get_type(py), format!("{key}: {}", cause.value(py)))
            })?;
        }
        this.unframed = this.recipe.clone();
        this.recipe = this.recipe.framing(this.framing.clone());
        Ok(this)
    }

    fn apply(&mut self, key: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let Some((_, apply)) = KEYWORDS.iter().find(|(name, _)| *name == key) else {
            return Err(PyTypeError::new_err(
                "there is no such keyword; a parameter is given to `set`",
            ));
        };
        if value.is_none() {
            Ok(())
        } else {
            apply(self, value)
        }
    }

    /// Takes a palette for the colour table, a string like `sea=magma`, or a dict of palettes by their gradients' names.
    fn replace_palettes(&mut self, value: &Bound<PyAny>) -> PyResult<()> {
        if let Ok(named) = value.cast::<PyMapping>() {
            for item in named.items()? {
                let (gradient, palette): (Option<String>, Bound<PyAny>) = item.extract()?;
                self.replace_colors(gradient.as_deref(), &palette)?;
            }
            return Ok(());
        }
        if let Ok(path) = value.extract::<PathBuf>()
            && let (Some(gradient), rest) = Palette::split_target(&path)
        {
            return self.replace_colors(Some(gradient), &rest.into_bound_py_any(value.py())?);
        }
        self.replace_colors(None, value)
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

    fn reframe(&mut self, how: impl FnOnce(Framing) -> PyResult<Framing>) -> PyResult<()> {
        self.framing = how(self.framing.clone())?;
        Ok(())
    }

    fn change(&mut self, how: impl FnOnce(Recipe) -> PyResult<Recipe>) -> PyResult<()> {
        self.recipe = how(self.recipe.clone())?;
        Ok(())
    }
}

/// Returns about how many more digits a place needs for the keywords `zoom` and `scale`, which may come after it.
fn digits_of_zoom(keywords: Option<&Bound<PyDict>>) -> u64 {
    let mut digits = 0;
    for (key, value) in keywords.into_iter().flatten() {
        // A value that is no number is reported when it is applied.
        if matches!(&*key.to_string(), "zoom" | "scale")
            && let Ok(number) = decimal(&value)
            && let Some((_, exponent)) = number.to_string().rsplit_once('e')
        {
            digits += exponent.parse().map_or(0, i64::unsigned_abs);
        }
    }
    digits
}
