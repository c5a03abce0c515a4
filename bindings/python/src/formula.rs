//! The class `Formula`.

use std::path::{Path, PathBuf};

use bytemuck::Zeroable;
use frac::{
    Complex64, Parameter, ParameterKind, Renderer, Value,
    files::{Depth, Export, Format, Input, Observer, Output, Recipe, Warning},
};
use numpy::{Element, IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::{
    IntoPyObjectExt,
    exceptions::{PyMemoryError, PyValueError},
    prelude::*,
    types::{PyCFunction, PyDict, PyMapping, PyString, PyType},
};

use crate::{
    exit::ActiveCall,
    job::{Channel, Job},
    messages::{blame_missing, raise},
    options::{Options, converter},
};

/// In a notebook, the picture is no wider than this.
const PREVIEW_WIDTH: u32 = 480;

/// A `Formula` is a compiled formula with its settings. It never changes: `set` gives another.
///
/// `text` is in frac's language or in Fractint's, and `entry` chooses among the formulas of the latter. It
/// reads no module from a file, except in the folders of `include`.
///
/// `render`, `values` and `save` take the command's flags as keywords: `size`, `stretch`, `view`, `center`, `zoom`,
/// `scale`, `rotate`, `aa`, `depth`, `palette`, `background`, `seed`, `time`, `frame`, `max_iterations`, `timeout` and
/// `threads`. For a deep zoom, give `center` and `zoom` as strings, or in a type that has the digits, such as `Decimal`
/// or `mpmath.mpc`. `palette` is a name, a path, a matplotlib colormap, or an array of colours: integers up to 255,
/// or floats up to 1. A dict of those replaces the gradients that its keys name, and with the key `None` the table.
/// `progress` is called with the pixels that are done and with all of them, and before that likewise with the
/// samples of a `scatter`.
#[pyclass(frozen, module = "frac")]
pub struct Formula {
    recipe: Recipe,
    compiled: frac::Formula,
    /// These warnings have been given already.
    warnings: Vec<String>,
}

/// A variable that `values` is asked for. It reaches `_convert.py` as a dict.
#[derive(IntoPyObject)]
struct Field {
    /// The name as the caller wrote it.
    label: String,
    /// The name as the formula has it, with its sigil.
    variable: String,
    /// 1 for a real, 2 for a complex value and 3 for a triple.
    reals: usize,
}

/// Opens a formula, a Fractint file, a PNG made by frac, or the bundled formula of that name.
///
/// `entry` chooses among a Fractint file's, and `include` has more folders for the modules and other files that it
/// names.
#[pyfunction]
#[pyo3(signature = (path, *, entry = None, include = None))]
pub fn load(
    py: Python,
    path: PathBuf,
    entry: Option<&str>,
    include: Option<Vec<PathBuf>>,
) -> PyResult<Formula> {
    let _call = ActiveCall::enter()?;
    let open = || {
        include
            .iter()
            .flatten()
            .fold(Input::open(&path)?, Input::include)
            .recipe(entry)
    };
    Formula::compile(py, &[], open).map_err(|error| {
        match path.to_str().and_then(frac::library::find) {
            // A bundled formula has no file, and its errors are not those of a missing one.
            Some(_) => error,
            None => blame_missing(py, error, &path, &path),
        }
    })
}

fn parameter_values<'py>(
    py: Python<'py>,
    parameters: &[Parameter],
) -> PyResult<Bound<'py, PyDict>> {
    let values = PyDict::new(py);
    for parameter in parameters {
        let value = match parameter.value() {
            Value::Real(x) => x.into_bound_py_any(py),
            Value::Choice(_, name) => name.into_bound_py_any(py),
            Value::Condition(is_on) => is_on.into_bound_py_any(py),
            &Value::Triple([x, y, z]) => (x, y, z).into_bound_py_any(py),
            Value::List(entries) => entries.to_vec().into_bound_py_any(py),
            other => other.as_complex().into_bound_py_any(py),
        };
        values.set_item(parameter.name(), value?)?;
    }
    Ok(values)
}

fn array<'py, T: Element>(
    py: Python<'py>,
    (samples, shape): (Vec<T>, Vec<usize>),
) -> PyResult<Bound<'py, PyAny>> {
    Ok(samples.into_pyarray(py).reshape(shape)?.into_any())
}

/// The system zeroes each page as a thread first writes to it, which is faster than doing so here.
fn zeros<T: Zeroable>(shape: &[usize]) -> Result<Vec<T>, frac::Error> {
    bytemuck::try_zeroed_vec(shape.iter().product()).map_err(|()| {
        frac::Error::Limit("the picture does not fit in memory; `save` streams it".into())
    })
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
            compiled
                .warnings()
                .iter()
                .for_each(|warning| channel.warn(Warning::Formula(warning)));
            Ok(Self {
                warnings: compiled
                    .warnings()
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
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

    /// Returns the numbers of some variables as float64, with the pixels' rows and columns as the first two axes.
    fn pixel_numbers<'py>(
        &self,
        py: Python<'py>,
        options: &Options,
        fields: &[Field],
    ) -> PyResult<Bound<'py, PyAny>> {
        let variables: Vec<_> = fields.iter().map(|field| field.variable.as_str()).collect();
        let reals = fields.iter().map(|field| field.reals).sum();
        let work = |renderer: &Renderer, _| {
            let view = renderer.view();
            let shape = vec![view.height() as usize, view.width() as usize, reals];
            let mut numbers = zeros::<f64>(&shape)?;
            renderer.records_into(&variables, view.area(), &mut numbers)?;
            Ok((numbers, shape))
        };
        array(py, self.with_renderer(py, options, work)?)
    }

    /// Looks a variable up. One that does not exist is left for the renderer to refuse.
    fn field(&self, label: String) -> Field {
        let variable = self.compiled.variable(&label).unwrap_or(&label).to_string();
        let reals = self.compiled.reals_in(&variable).unwrap_or(1);
        Field {
            label,
            variable,
            reals,
        }
    }

    /// Evaluates a variable at a contiguous row of points.
    fn point_values<'py>(
        &self,
        options: &Options,
        variable: &str,
        points: PyReadonlyArray1<'py, Complex64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        // This is a copy, since another thread may write to the array once the GIL is gone.
        let (py, given, mut copy) = (points.py(), points.as_slice()?, Vec::new());
        copy.try_reserve_exact(given.len())
            .map_err(|_| PyMemoryError::new_err("the points do not fit in memory"))?;
        copy.extend_from_slice(given);
        let values = self.with_renderer(py, options, |renderer, _| {
            renderer.values_at(variable, &copy)
        })?;
        let shape = vec![values.len()];
        drop(copy);
        match self.compiled.reals_in(variable) == Some(1) {
            true => array(
                py,
                (values.into_iter().map(|value| value.re).collect(), shape),
            ),
            false => array(py, (values, shape)),
        }
    }

    fn export(
        &self,
        py: Python,
        options: &Options,
        output: impl for<'c> FnOnce(&'c Channel) -> Output<'c> + Send,
    ) -> PyResult<()> {
        let recipe = &options.recipe;
        options.job.run(py, &self.warnings, |channel| {
            Export::new()
                .stop(channel.stop.clone())
                .observer(channel)
                .picture(recipe, output(channel))
                .map(drop)
        })
    }
}

#[pymethods]
impl Formula {
    #[new]
    #[pyo3(signature = (text, *, entry = None, include = None))]
    fn new(
        py: Python,
        text: &str,
        entry: Option<&str>,
        include: Option<Vec<PathBuf>>,
    ) -> PyResult<Self> {
        let _call = ActiveCall::enter()?;
        let read = || {
            include
                .iter()
                .flatten()
                .fold(Input::read("formula", text.as_bytes())?, Input::include)
                .recipe(entry)
        };
        Self::compile(py, &[], read)
    }

    /// Returns the text. That of a Fractint entry is its translation.
    #[getter]
    fn source(&self) -> &str {
        self.recipe.source().text()
    }

    /// Returns the value of each parameter. A choice is a `str`, a switch a `bool`, and a colour a tuple.
    #[getter]
    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        parameter_values(py, self.compiled.parameters())
    }

    /// Returns the value of each parameter in the view that the keywords give, as `render` would use it.
    ///
    /// It differs from `parameters` where one calls `auto` or reads `$depth`. So `parameters_at(**view)["limit"]` is
    /// the limit that `auto` chooses there.
    #[pyo3(signature = (**options))]
    fn parameters_at<'py>(
        &self,
        py: Python<'py>,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let _call = ActiveCall::enter()?;
        let options = &Options::new(self.recipe.clone(), options)?;
        let parameters = self.with_renderer(py, options, |renderer, _| {
            Ok(renderer.parameters().to_vec())
        })?;
        parameter_values(py, &parameters)
    }

    /// This formula with other values for its parameters: numbers, lists, tuples for colours, or strings as `--set`
    /// takes them.
    ///
    /// `settings` is for names that cannot be keywords, as in `set({"f(z)": "sin(z)"})`, which replaces a function.
    #[pyo3(signature = (settings = None, /, **parameters))]
    fn set(
        &self,
        py: Python,
        settings: Option<&Bound<PyMapping>>,
        parameters: Option<&Bound<PyDict>>,
    ) -> PyResult<Self> {
        let (_call, mut recipe) = (ActiveCall::enter()?, self.recipe.clone());
        for mapping in settings
            .into_iter()
            .chain(parameters.map(|parameters| parameters.as_mapping()))
        {
            for item in mapping.items()? {
                let (name, value): (String, Bound<PyAny>) = item.extract()?;
                let mut parameters = self.compiled.parameters().iter();
                let is_triple = parameters.any(|known| {
                    known.name() == name.trim().trim_start_matches('@')
                        && *known.kind() == ParameterKind::Color
                });
                let convert = converter(py, if is_triple { "triple" } else { "expression" })?;
                recipe = recipe.set(&name, &convert.call1((value,))?.extract::<String>()?);
            }
        }
        Self::compile(py, &self.warnings, || Ok(recipe))
    }

    /// Returns the picture, as an array of (height, width, 3), or 4 if it has alpha. It is uint8, or uint16 with
    /// `depth=16`, which is the default for a 16-bit PNG.
    #[pyo3(signature = (**options))]
    fn render<'py>(
        &self,
        py: Python<'py>,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let _call = ActiveCall::enter()?;
        let options = &Options::new(self.recipe.clone(), options)?;
        match options.recipe.sample_depth() {
            Depth::Eight => self.pixels(py, options, |renderer, has_alpha, samples| {
                (if has_alpha {
                    Renderer::render_rgba_into
                } else {
                    Renderer::render_into
                })(renderer, renderer.view().area(), samples)
            }),
            _ => self.pixels(py, options, |renderer, has_alpha, samples| {
                (if has_alpha {
                    Renderer::render_rgba_into_16
                } else {
                    Renderer::render_into_16
                })(renderer, renderer.view().area(), samples)
            }),
        }
    }

    /// Returns a variable's last value, as float64 or complex128. The `$` or `@` of its name may be left out.
    ///
    /// It is for each pixel, as (height, width), or else for each of `points`, in their shape and with their mask.
    /// A triple adds a last axis of 3.
    ///
    /// A list of names gives a structured array, with a field for each: `values(["count", "z"])["z"]`.
    #[pyo3(signature = (variable, points = None, **options))]
    fn values<'py>(
        this: &Bound<'py, Self>,
        variable: &Bound<'py, PyAny>,
        points: Option<&Bound<'py, PyAny>>,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let _call = ActiveCall::enter()?;
        let py = this.py();
        let formula = this.get();
        let options = Options::new(formula.recipe.clone(), options)?;
        let is_structured = !variable.is_instance_of::<PyString>();
        let labels: Vec<String> = converter(py, "names")?.call1((variable,))?.extract()?;
        let fields: Vec<_> = labels
            .into_iter()
            .map(|label| formula.field(label))
            .collect();

        let Some(points) = points else {
            let numbers = formula.pixel_numbers(py, &options, &fields)?;
            return converter(py, "pixel_values")?.call1((numbers, fields, is_structured));
        };
        // NumPy takes the points apart, and calls back with a plain row of them for each real or complex variable.
        let owner = this.clone().unbind();
        let evaluate = PyCFunction::new_closure(py, None, None, move |arguments, _| {
            let (row, variable): (PyReadonlyArray1<Complex64>, String) = arguments.extract()?;
            owner
                .get()
                .point_values(&options, &variable, row)
                .map(Bound::unbind)
        })?;
        converter(py, "point_values")?.call1((evaluate, points, fields, is_structured))
    }

    /// Finds the minibrot of lowest period in the view that the keywords give.
    ///
    /// Returns a dict of its `period`, its `center` and `size` as strings, and the `view`: keywords that frame it, as in
    /// `render(**found["view"])`. With `toward` below 1, they go only that share of the way in.
    #[pyo3(signature = (*, toward = 1.0, **options))]
    fn find<'py>(
        &self,
        py: Python<'py>,
        toward: f64,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let _call = ActiveCall::enter()?;
        let options = &Options::new(self.recipe.clone(), options)?;
        let (minibrot, flags) = options.job.run(py, &self.warnings, |channel| {
            let formula = options.recipe.compile(&channel.stop)?;
            let minibrot = formula
                .renderer(options.recipe.options(&formula)?.stop(channel.stop.clone()))?
                .find_minibrot()?;
            let sized = options.framing.size_alone();
            let unframed = options.unframed.clone().framing(sized.clone());
            let before = unframed.viewport(&unframed.compile(&channel.stop)?)?;
            let flags = [sized.flags(), minibrot.framing(&before, toward)?.flags()].concat();
            Ok((minibrot, flags))
        })?;
        let [re, im] = minibrot.center();
        converter(py, "minibrot")?.call1((
            minibrot.period(),
            (re.to_string(), im.to_string()),
            minibrot.size().to_string(),
            flags,
        ))
    }

    /// Returns the left, right, bottom and top edges of the picture that these keywords give, as `imshow` takes its
    /// `extent`.
    ///
    /// They lie half a pixel outside the points of the outermost pixels.
    #[pyo3(signature = (**options))]
    fn extent(&self, options: Option<&Bound<PyDict>>) -> PyResult<(f64, f64, f64, f64)> {
        let _call = ActiveCall::enter()?;
        let options = Options::new(self.recipe.clone(), options)?;
        // The mapping may depend on a keyword, as it does on `time`.
        let recipe = &options.recipe;
        let viewport = recipe
            .viewport(&recipe.compile(&frac::Stop::new()).map_err(raise)?)
            .map_err(raise)?;
        let view = viewport.view();
        if viewport.rotation() != 0.0 || viewport.skew() != 0.0 {
            return Err(PyValueError::new_err(
                "a picture that is turned or skewed has no extent",
            ));
        }
        // A view's edges stay a rounding apart, however much nearer they should be.
        let [left, _, right, _] = view.bounds();
        if view.is_too_fine() || (right - left).abs() > 2.0 * viewport.spans()[0].to_f64().abs() {
            return Err(PyValueError::new_err(
                "floats cannot tell the pixels of so deep a zoom apart",
            ));
        }
        let first = view.point(-0.5, -0.5);
        let last = view.point(
            f64::from(view.width()) - 0.5,
            f64::from(view.height()) - 0.5,
        );
        Ok((first.re, last.re, last.im, first.im))
    }

    /// Writes the picture to a path, in the format of its extension, or into a binary file object.
    ///
    /// A file object gets `format`, like "jpg", or else the format that its name has, or PNG. A PNG holds its formula.
    #[pyo3(signature = (path, *, format = None, **options))]
    fn save(
        &self,
        path: &Bound<PyAny>,
        format: Option<&str>,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<()> {
        let (_call, py) = (ActiveCall::enter()?, path.py());
        let mut options = Options::new(self.recipe.clone(), options)?;
        let unknown = |name| PyValueError::new_err(format!("format: there is no format `{name}`"));
        let format = format
            .map(|name| Format::from_extension(name).ok_or_else(|| unknown(name)))
            .transpose()?;
        if path.hasattr("write")? {
            let own_name = path
                .getattr("name")
                .and_then(|name| name.extract::<String>());
            let name = format
                .map(|format| format!("file.{}", format.extension()))
                .or(own_name.ok());
            options.job.file = Some(path.clone().unbind());
            return self.export(py, &options, |channel| {
                Output::stream(name.as_deref().unwrap_or("file"), channel)
            });
        }
        let path: PathBuf = path.extract()?;
        if format.is_some_and(|format| {
            path.extension()
                .and_then(|name| Format::from_extension(name.to_str()?))
                != Some(format)
        }) {
            return Err(PyValueError::new_err(
                "format: the extension of a path chooses its format",
            ));
        }
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        self.export(py, &options, |_| Output::from(&path))
            .map_err(|error| blame_missing(py, error, folder, &path))
    }

    fn _repr_png_<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (keywords, png) = (PyDict::new(py), py.import("io")?.call_method0("BytesIO")?);
        let width = self
            .recipe
            .viewport(&self.compiled)
            .map_err(raise)?
            .view()
            .width();
        keywords.set_item("size", width.min(PREVIEW_WIDTH))?;
        self.save(&png, None, Some(&keywords))?;
        png.call_method0("getvalue")
    }

    fn __repr__(&self) -> String {
        format!("<frac.Formula {:?}>", self.recipe.source().name())
    }

    /// A pickle holds what a PNG stores, which every later release reads, and any Fractint entry.
    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<(Bound<'py, PyAny>, (String, String))> {
        let recipe = &this.get().recipe;
        Ok((
            this.get_type().getattr("_unpickle")?,
            (
                recipe.source().name().into(),
                recipe.to_json_with_entry().map_err(raise)?,
            ),
        ))
    }

    #[classmethod]
    fn _unpickle(class: &Bound<PyType>, name: &str, json: &str) -> PyResult<Self> {
        let _call = ActiveCall::enter()?;
        Self::compile(class.py(), &[], || Recipe::from_json(name, json))
    }
}
