//! The class `Formula`. The doc comments of the class and its methods are Python's docstrings.

use std::path::{Path, PathBuf};

use frac::{
    BitDepth, Complex64, Parameter, ParameterKind, Renderer, Value,
    files::{Export, Format, Input, Observer, Output, Recipe, Warning},
};
use numpy::PyReadonlyArray1;
use pyo3::{
    IntoPyObjectExt,
    exceptions::PyValueError,
    prelude::*,
    types::{PyCFunction, PyDict, PyMapping, PyString, PyType},
};

use crate::{
    arrays::{self, Array, Field},
    exit::ActiveCall,
    job::{Channel, Job},
    messages::{blame_missing, raise},
    options::{Options, converter},
};

/// In a notebook, the picture is no wider than this.
const PREVIEW_WIDTH: u32 = 480;

/// A compiled formula with its settings. It never changes: `set` gives another.
///
/// `text` is in frac's language, Fractint's or Ultra Fractal's, and `entry` chooses among the entries of those two. It
/// reads no module from a file, except in the folders of `include`.
///
/// The methods take the command's flags as keywords: `size`, `stretch`, `view`, `center`, `zoom`, `scale`, `rotate`,
/// `skew`, `aspect`, `mirror`, `aa`, `depth`, `palette`, `background`, `seed`, `time`, `frame`, `max_iterations`, `timeout`
/// and `threads`. `cache` takes an `IterationCache`.
///
/// For a deep zoom, give `center` and `zoom` as strings, or in a type that has the digits, such as `Decimal`
/// or `mpmath.mpc`.
///
/// `palette` is a name, a path, a matplotlib colormap, or an array of colours: integers up to 255,
/// or floats up to 1. A dict of those replaces the gradients that its keys name, and with the key `None` the table.
///
/// `progress` is called with the pixels that are done and with all of them, and before that likewise with the
/// samples of a `scatter`.
#[pyclass(frozen, module = "frac")]
pub struct Formula {
    /// What each call starts from. It is compiled anew with the call's keywords, since some of those bear on compiling.
    recipe: Recipe,
    /// The recipe with no keywords, which has the names of the parameters and variables.
    compiled: frac::Formula,
    /// The warnings that were given when it was made, and that no call repeats.
    warnings: Vec<String>,
}

/// Opens a formula, a file of Fractint's or Ultra Fractal's, a PNG made by frac, or the bundled formula of that name.
///
/// `entry` chooses among a file's entries, and `include` has more folders for the modules and other files that it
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
    let open = || recipe_of(Input::open(&path)?, entry, include);
    Formula::compile(py, &[], open).map_err(|error| {
        match path.to_str().and_then(frac::library::find) {
            // A bundled formula has no file, and its errors are not those of a missing one.
            Some(_) => error,
            None => blame_missing(py, error, &path, &path),
        }
    })
}

fn recipe_of(
    input: Input,
    entry: Option<&str>,
    include: Option<Vec<PathBuf>>,
) -> Result<Recipe, frac::Error> {
    include
        .iter()
        .flatten()
        .fold(input, Input::include)
        .recipe(entry)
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

impl Formula {
    /// Opens a recipe and compiles it, without the GIL. It gives the warnings that are not among `known`.
    fn compile(
        py: Python,
        known: &[String],
        open: impl FnOnce() -> Result<Recipe, frac::Error> + Send,
    ) -> PyResult<Self> {
        Job::default().run(py, known, |channel| {
            let recipe = open()?;
            let compiled = recipe.compile(&channel.stop)?;
            let mut warnings = Vec::new();
            for warning in compiled.warnings() {
                channel.warn(Warning::Formula(warning));
                warnings.push(warning.to_string());
            }
            Ok(Self {
                recipe,
                compiled,
                warnings,
            })
        })
    }

    fn options(&self, keywords: Option<&Bound<PyDict>>) -> PyResult<Options> {
        Options::new(self.recipe.clone(), keywords)
    }

    /// Runs `work` on a renderer for these options, without the GIL, and then gives the render's warnings.
    fn with_renderer<T: Send>(
        &self,
        py: Python,
        options: &Options,
        work: impl FnOnce(&Renderer, &frac::Formula) -> Result<T, frac::Error> + Send,
    ) -> PyResult<T> {
        let recipe = &options.recipe;
        let cache = &options.cache;
        options.job.run(py, &self.warnings, |channel: &Channel| {
            let formula = recipe.compile(&channel.stop)?;
            let mut render_options = recipe
                .options(&formula)?
                .stop(channel.stop.clone())
                .on_print(|printed| channel.print(printed))
                .on_progress(|done, total| channel.progress(done, total));
            if let Some(cache) = cache {
                render_options = render_options.iteration_cache(cache);
            }
            let renderer = formula.renderer(render_options)?;
            let result = work(&renderer, &formula)?;
            for warning in formula.warnings().iter().chain(&renderer.warnings()) {
                channel.warn(Warning::Formula(warning));
            }
            Ok(result)
        })
    }

    /// Evaluates a real or complex variable at a contiguous row of points.
    fn point_values<'py>(
        &self,
        options: &Options,
        variable: &str,
        points: PyReadonlyArray1<'py, Complex64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = points.py();
        let copy = arrays::copy_of(&points)?;
        let values = self.with_renderer(py, options, move |renderer, _| {
            renderer.values_at(variable, &copy)
        })?;
        if self.compiled.reals_in(variable) == Some(1) {
            Array::row(values.into_iter().map(|value| value.re).collect()).into_numpy(py)
        } else {
            Array::row(values).into_numpy(py)
        }
    }

    /// Writes the picture to an output, which may be made from the job's channel.
    fn export(
        &self,
        py: Python,
        options: &Options,
        output: impl for<'c> FnOnce(&'c Channel) -> Output<'c> + Send,
    ) -> PyResult<()> {
        let recipe = &options.recipe;
        let cache = &options.cache;
        options.job.run(py, &self.warnings, |channel| {
            let mut export = Export::new().stop(channel.stop.clone()).observer(channel);
            if let Some(cache) = cache {
                export = export.iteration_cache(cache);
            }
            export.picture(recipe, output(channel)).map(drop)
        })
    }

    fn save_into_file(
        &self,
        file: &Bound<PyAny>,
        format: Option<Format>,
        mut options: Options,
    ) -> PyResult<()> {
        // The library takes a stream's format from its name.
        let name = match format {
            Some(format) => format!("file.{}", format.extension()),
            None => file
                .getattr("name")
                .and_then(|name| name.extract())
                .unwrap_or_else(|_| "file".into()),
        };
        options.job.file = Some(file.clone().unbind());
        self.export(file.py(), &options, |channel| {
            Output::stream(&name, channel)
        })
    }

    fn save_to_path(
        &self,
        py: Python,
        path: &Path,
        format: Option<Format>,
        options: &Options,
    ) -> PyResult<()> {
        let own_format = path
            .extension()
            .and_then(|name| Format::from_extension(name.to_str()?));
        if format.is_some() && format != own_format {
            return Err(PyValueError::new_err(
                "format: the extension of a path chooses its format",
            ));
        }
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        self.export(py, options, |_| Output::from(path))
            .map_err(|error| blame_missing(py, error, folder, path))
    }

    /// Writes a Python value as the text that sets the parameter of this name.
    fn setting_text(&self, name: &str, value: &Bound<PyAny>) -> PyResult<String> {
        // Three numbers are a colour for such a parameter, and a list for any other.
        let bare_name = name.trim().trim_start_matches('@');
        let is_color =
            |known: &Parameter| known.name() == bare_name && *known.kind() == ParameterKind::Color;
        let convert = if self.compiled.parameters().iter().any(is_color) {
            "triple"
        } else {
            "expression"
        };
        converter(value.py(), convert)?.call1((value,))?.extract()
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
        let read = || recipe_of(Input::read("formula", text.as_bytes())?, entry, include);
        Self::compile(py, &[], read)
    }

    /// The formula's text. That of another program's entry is its translation.
    #[getter]
    fn source(&self) -> &str {
        self.recipe.source().text()
    }

    /// The names of its layers. `values("sky::height")` reads a variable of one.
    #[getter]
    fn layers(&self) -> Vec<&str> {
        self.compiled.layers().collect()
    }

    /// The value of each parameter. A choice is a `str`, a switch a `bool`, and a colour a tuple.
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
        let options = &self.options(options)?;
        let parameters = self.with_renderer(py, options, |renderer, _| {
            Ok(renderer.parameters().to_vec())
        })?;
        parameter_values(py, &parameters)
    }

    /// Returns this formula with other values for its parameters: numbers, lists, tuples for colours, or strings as
    /// `--set` takes them.
    ///
    /// `settings` is for names that cannot be keywords, as in `set({"f(z)": "sin(z)"})`, which replaces a function.
    #[pyo3(signature = (settings = None, /, **parameters))]
    fn set(
        &self,
        py: Python,
        settings: Option<&Bound<PyMapping>>,
        parameters: Option<&Bound<PyDict>>,
    ) -> PyResult<Self> {
        let _call = ActiveCall::enter()?;
        let mut recipe = self.recipe.clone();
        let keywords = parameters.map(|parameters| parameters.as_mapping());
        for mapping in settings.into_iter().chain(keywords) {
            for item in mapping.items()? {
                let (name, value): (String, Bound<PyAny>) = item.extract()?;
                recipe = recipe.set(&name, &self.setting_text(&name, &value)?);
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
        let options = &self.options(options)?;
        let recipe = &options.recipe;
        if recipe.sample_depth() == BitDepth::Eight {
            let pixels = self.with_renderer(py, options, |renderer, formula| {
                arrays::pixels_in_8_bits(renderer, recipe.has_alpha(formula))
            })?;
            pixels.into_numpy(py)
        } else {
            let pixels = self.with_renderer(py, options, |renderer, formula| {
                arrays::pixels_in_16_bits(renderer, recipe.has_alpha(formula))
            })?;
            pixels.into_numpy(py)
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
        let options = formula.options(options)?;
        let is_structured = !variable.is_instance_of::<PyString>();
        let labels: Vec<String> = converter(py, "names")?.call1((variable,))?.extract()?;
        let fields: Vec<_> = labels
            .into_iter()
            .map(|label| Field::new(label, &formula.compiled))
            .collect();

        let Some(points) = points else {
            let records = formula.with_renderer(py, &options, |renderer, _| {
                arrays::records(renderer, &fields)
            })?;
            let numbers = records.into_numpy(py)?;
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
    /// `render(**found["view"])`. With `toward` below 1, they go only that share of the way in. `layer` names the
    /// layer whose orbit is searched.
    #[pyo3(signature = (*, toward = 1.0, layer = None, **options))]
    fn find<'py>(
        &self,
        py: Python<'py>,
        toward: f64,
        layer: Option<&str>,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let _call = ActiveCall::enter()?;
        let options = &self.options(options)?;
        let searched = &options.recipe;
        let unframed = &options.unframed;
        let size = options.framing.size_alone();
        let (minibrot, flags) = options.job.run(py, &self.warnings, |channel| {
            let formula = searched.compile(&channel.stop)?;
            let render_options = searched.options(&formula)?.stop(channel.stop.clone());
            let minibrot = formula
                .renderer(render_options.layer(layer))?
                .find_minibrot()?;

            // The answer takes the place of all the keywords that framed the search, but for its size.
            let sized = unframed.clone().framing(size.clone());
            let start = sized.viewport(&sized.compile(&channel.stop)?)?;
            let flags = [size.flags(), minibrot.framing(&start, toward)?.flags()].concat();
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
        let options = self.options(options)?;
        // The mapping may depend on a keyword, as it does on `time`.
        let recipe = &options.recipe;
        let formula = recipe.compile(&frac::Stop::new()).map_err(raise)?;
        let viewport = recipe.viewport(&formula).map_err(raise)?;
        let view = viewport.view();
        if viewport.rotation() != 0.0 || viewport.skew() != 0.0 {
            return Err(PyValueError::new_err(
                "a picture that is turned or skewed has no extent",
            ));
        }

        // A view's edges stay a rounding apart, however much nearer they should be. So they may be far wider than the span.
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
        let _call = ActiveCall::enter()?;
        let options = self.options(options)?;
        let unknown = |name| PyValueError::new_err(format!("format: there is no format `{name}`"));
        let format = format
            .map(|name| Format::from_extension(name).ok_or_else(|| unknown(name)))
            .transpose()?;
        if path.hasattr("write")? {
            self.save_into_file(path, format, options)
        } else {
            self.save_to_path(path.py(), &path.extract::<PathBuf>()?, format, &options)
        }
    }

    /// Returns a small picture, which Jupyter shows for the formula.
    fn _repr_png_<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let view = self.recipe.viewport(&self.compiled).map_err(raise)?.view();
        let keywords = PyDict::new(py);
        keywords.set_item("size", view.width().min(PREVIEW_WIDTH))?;
        let png = py.import("io")?.call_method0("BytesIO")?;
        self.save(&png, None, Some(&keywords))?;
        png.call_method0("getvalue")
    }

    fn __repr__(&self) -> String {
        format!("<frac.Formula {:?}>", self.recipe.source().name())
    }

    /// Pickles what a PNG stores, which every later release reads, and any entry that it is a translation of.
    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<(Bound<'py, PyAny>, (String, String))> {
        let recipe = &this.get().recipe;
        let name = recipe.source().name().into();
        let json = recipe.to_json_with_entry().map_err(raise)?;
        Ok((this.get_type().getattr("_unpickle")?, (name, json)))
    }

    #[classmethod]
    fn _unpickle(class: &Bound<PyType>, name: &str, json: &str) -> PyResult<Self> {
        let _call = ActiveCall::enter()?;
        Self::compile(class.py(), &[], || Recipe::from_json(name, json))
    }
}
