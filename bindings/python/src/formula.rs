//! The class `Formula`.

use std::path::PathBuf;

use bytemuck::{Pod, Zeroable};
use frac::{
    Complex64, Renderer, Value,
    files::{Depth, Export, Input, Observer, Output, Recipe, Warning},
};
use numpy::{Element, IntoPyArray, PyArrayMethods, PyReadonlyArrayDyn};
use pyo3::{
    IntoPyObjectExt,
    prelude::*,
    types::{PyBytes, PyDict, PyMapping, PyType},
};

use crate::{
    job::{Channel, Job},
    messages::raise,
    options::{Options, expression},
};

/// In a notebook, the picture is no wider than this.
const PREVIEW_WIDTH: u32 = 480;

/// A compiled formula with its settings. It never changes: `set` gives another.
///
/// `text` is in frac's language or in Fractint's, and `entry` chooses among the formulas of the latter.
///
/// `render`, `values` and `save` take the command's flags as keywords: `size`, `stretch`, `view`, `center`, `zoom`,
/// `scale`, `rotate`, `aa`, `depth`, `palette`, `background`, `seed`, `time`, `frame`, `max_passes`, `timeout` and
/// `threads`. For a deep zoom, give `center` and `zoom` as strings. `progress` is called with the pixels that are
/// done and with all of them.
#[pyclass(frozen, module = "frac")]
pub struct Formula {
    recipe: Recipe,
    compiled: frac::Formula,
    /// Those that have been given already.
    warnings: Vec<String>,
}

/// Opens a formula, a Fractint file, a PNG made by frac, or the bundled formula of that name.
///
/// `entry` chooses among a Fractint file's, and `include` has more folders for the files that it names.
#[pyfunction]
#[pyo3(signature = (path, *, entry = None, include = None))]
pub fn load(
    py: Python,
    path: PathBuf,
    entry: Option<&str>,
    include: Option<Vec<PathBuf>>,
) -> PyResult<Formula> {
    Formula::compile(py, &[], || {
        include.iter().flatten().fold(Input::open(path)?, Input::include).recipe(entry)
    })
}

fn array<'py, T: Element>(
    py: Python<'py>,
    (samples, shape): (Vec<T>, Vec<usize>),
) -> PyResult<Bound<'py, PyAny>> {
    Ok(samples.into_pyarray(py).reshape(shape)?.into_any())
}

/// The system zeroes each page as a thread first writes to it, which is faster than doing so here.
fn zeros<T: Zeroable>(shape: &[usize]) -> Result<Vec<T>, frac::Error> {
    bytemuck::try_zeroed_vec(shape.iter().product())
        .map_err(|()| frac::Error::Limit("the picture does not fit in memory; `save` streams it".into()))
}

impl Formula {
    fn compile(
        py: Python,
        known: &[String],
        open: impl FnOnce() -> Result<Recipe, frac::Error> + Send,
    ) -> PyResult<Self> {
        Job::default().run(py, known, |channel| {
            let recipe = open()?;
            let compiled = recipe.compile(&channel.stop)?;
            compiled.warnings().iter().for_each(|warning| channel.warn(Warning::Formula(warning)));
            Ok(Self {
                warnings: compiled.warnings().iter().map(ToString::to_string).collect(),
                recipe,
                compiled,
            })
        })
    }

    /// `work` is told whether the picture has alpha.
    fn with_renderer<T: Send>(
        &self,
        py: Python,
        options: &Options,
        work: impl FnOnce(&Renderer, bool) -> Result<T, frac::Error> + Send,
    ) -> PyResult<T> {
        let recipe = &options.recipe;
        options.job.run(py, &self.warnings, |channel: &Channel| {
            let formula = recipe.compile(&channel.stop)?;
            let options = recipe.options(&formula)?.stop(channel.stop.clone());
            let renderer = formula.renderer(
                options
                    .on_print(|printed| channel.print(printed))
                    .on_progress(|done, total| channel.progress(done, total)),
            )?;
            let result = work(&renderer, recipe.has_alpha(&formula))?;
            formula
                .warnings()
                .iter()
                .chain(&renderer.warnings())
                .for_each(|warning| channel.warn(Warning::Formula(warning)));
            Ok(result)
        })
    }

    fn pixels<'py, T: Element + Zeroable>(
        &self,
        py: Python<'py>,
        options: &Options,
        render: impl FnOnce(&Renderer, bool, &mut [T]) -> Result<(), frac::Error> + Send,
    ) -> PyResult<Bound<'py, PyAny>> {
        let work = |renderer: &Renderer, has_alpha| {
            let shape = vec![
                renderer.view().height() as usize,
                renderer.view().width() as usize,
                3 + usize::from(has_alpha),
            ];
            let mut samples = zeros(&shape)?;
            render(renderer, has_alpha, &mut samples).map(|()| (samples, shape))
        };
        array(py, self.with_renderer(py, options, work)?)
    }

    fn pixel_values<'py, T: Element + Pod>(
        &self,
        py: Python<'py>,
        options: &Options,
        variable: &str,
    ) -> PyResult<Bound<'py, PyAny>> {
        let work = |renderer: &Renderer, _| {
            let shape = vec![renderer.view().height() as usize, renderer.view().width() as usize];
            let mut values = zeros::<T>(&shape)?;
            renderer.values_into(variable, renderer.view().area(), bytemuck::cast_slice_mut(&mut values))?;
            Ok((values, shape))
        };
        array(py, self.with_renderer(py, options, work)?)
    }

    fn export<'o>(
        &self,
        py: Python,
        options: &Options,
        output: impl Into<Output<'o>> + Send,
    ) -> PyResult<()> {
        let recipe = &options.recipe;
        options.job.run(py, &self.warnings, |channel| {
            Export::new().stop(channel.stop.clone()).observer(channel).picture(recipe, output).map(drop)
        })
    }
}

#[pymethods]
impl Formula {
    #[new]
    #[pyo3(signature = (text, *, entry = None))]
    fn new(py: Python, text: &str, entry: Option<&str>) -> PyResult<Self> {
        Self::compile(py, &[], || Input::read("formula", text.as_bytes())?.recipe(entry))
    }

    /// The text. That of a Fractint entry is its translation.
    #[getter]
    fn source(&self) -> &str {
        self.recipe.source().text()
    }

    /// The value of each parameter.
    #[getter]
    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let all = PyDict::new(py);
        for parameter in self.compiled.parameters() {
            let value = match parameter.value() {
                Value::Real(x) => x.into_bound_py_any(py),
                Value::List(entries) => entries.to_vec().into_bound_py_any(py),
                other => other.as_complex().into_bound_py_any(py),
            };
            all.set_item(parameter.name(), value?)?;
        }
        Ok(all)
    }

    /// This formula with other values for its parameters: numbers, lists, or expressions as strings.
    ///
    /// `settings` is for names that cannot be keywords, as in `set({"f(z)": "sin(z)"})`, which replaces a function.
    #[pyo3(signature = (settings = None, /, **parameters))]
    fn set(
        &self,
        py: Python,
        settings: Option<&Bound<PyMapping>>,
        parameters: Option<&Bound<PyDict>>,
    ) -> PyResult<Self> {
        let mut recipe = self.recipe.clone();
        for mapping in settings.into_iter().chain(parameters.map(|parameters| parameters.as_mapping())) {
            for item in mapping.items()? {
                let (name, value): (String, Bound<PyAny>) = item.extract()?;
                recipe = recipe.set(&name, &expression(&value)?);
            }
        }
        Self::compile(py, &self.warnings, || Ok(recipe))
    }

    /// The picture, as an array of (height, width, 3), or 4 if it has alpha. It is uint8, or uint16 with `depth=16`.
    #[pyo3(signature = (**options))]
    fn render<'py>(&self, py: Python<'py>, options: Option<&Bound<PyDict>>) -> PyResult<Bound<'py, PyAny>> {
        let options = &Options::new(self.recipe.clone(), options)?;
        match options.depth {
            Depth::Eight => self.pixels(py, options, |renderer, has_alpha, samples| {
                (if has_alpha { Renderer::render_rgba_into } else { Renderer::render_into })(
                    renderer,
                    renderer.view().area(),
                    samples,
                )
            }),
            _ => self.pixels(py, options, |renderer, has_alpha, samples| {
                (if has_alpha { Renderer::render_rgba_into_16 } else { Renderer::render_into_16 })(
                    renderer,
                    renderer.view().area(),
                    samples,
                )
            }),
        }
    }

    /// A variable's last value, as float64 or complex128. The `$` of a real one may be left out.
    ///
    /// It is for each pixel, as (height, width), or else for each of `points`, in their shape.
    #[pyo3(signature = (variable, points = None, **options))]
    fn values<'py>(
        &self,
        py: Python<'py>,
        variable: &str,
        points: Option<&Bound<'py, PyAny>>,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (options, variable) = (
            &Options::new(self.recipe.clone(), options)?,
            self.compiled.variable(variable).unwrap_or(variable),
        );
        let is_real = variable.starts_with('$');
        let points: PyReadonlyArrayDyn<'py, Complex64> = match points {
            Some(points) => {
                py.import("numpy")?.call_method1("require", (points, "complex128", "A"))?.extract()?
            }
            None if is_real => return self.pixel_values::<f64>(py, options, variable),
            None => return self.pixel_values::<Complex64>(py, options, variable),
        };
        // A copy, since another thread may write to the array once the GIL is gone.
        let (points, shape): (Vec<_>, _) =
            (points.as_array().iter().copied().collect(), points.as_array().shape().to_vec());
        let values = self.with_renderer(py, options, |renderer, _| renderer.values_at(variable, &points))?;
        match is_real {
            true => array(py, (values.into_iter().map(|value| value.re).collect(), shape)),
            false => array(py, (values, shape)),
        }
    }

    /// Writes the picture, in the format of the extension. A PNG remembers its formula.
    #[pyo3(signature = (path, **options))]
    fn save(&self, py: Python, path: PathBuf, options: Option<&Bound<PyDict>>) -> PyResult<()> {
        self.export(py, &Options::new(self.recipe.clone(), options)?, path)
    }

    fn _repr_png_<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let (keywords, mut png) = (PyDict::new(py), Vec::new());
        keywords.set_item(
            "size",
            self.recipe.viewport(&self.compiled).map_err(raise)?.view().width().min(PREVIEW_WIDTH),
        )?;
        self.export(
            py,
            &Options::new(self.recipe.clone(), Some(&keywords))?,
            Output::stream("picture", &mut png),
        )?;
        Ok(PyBytes::new(py, &png))
    }

    fn __repr__(&self) -> String {
        format!("<frac.Formula {:?}>", self.recipe.source().name())
    }

    /// As a PNG stores it, which every later release reads.
    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<(Bound<'py, PyAny>, (String, String))> {
        let recipe = &this.get().recipe;
        Ok((
            this.get_type().getattr("_unpickle")?,
            (recipe.source().name().into(), recipe.to_json().map_err(raise)?),
        ))
    }

    #[classmethod]
    fn _unpickle(class: &Bound<PyType>, name: &str, json: &str) -> PyResult<Self> {
        Self::compile(class.py(), &[], || Recipe::from_json(name, json))
    }
}
