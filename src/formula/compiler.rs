//! The choices that a formula is compiled with.

use std::{collections::BTreeMap, path::PathBuf, sync::Arc};

use num_complex::Complex64;

use super::palette::Palette;
use crate::{
    check::AutoFactors,
    deep::Orbits,
    diagnostic::Source,
    ir::PictureInputs,
    limits::{Limits, Stop},
    modules::Catalog,
    routine::{Chunk, HostFunction},
};

/// The choices that formulas are compiled with: parameter values, a palette, modules, functions of your own, and limits.
///
/// One compiler can [`compile`](Self::compile) any number of formulas. Nothing is checked until it does.
///
/// ```
/// use frac::{Complex64, Compiler, Value};
///
/// let compiler = Compiler::new()
///     .real_function("hypot", |[x, y]| x.hypot(y))
///     .complex_function("swap", |[z]| Complex64::new(z.im, z.re));
/// assert_eq!(compiler.evaluate("swap([hypot(3, 4), 1])")?, Value::Complex(Complex64::new(1.0, 5.0)));
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler {
    /// Texts like `name=value`, in the order in which they were given.
    pub(super) settings: Vec<Source>,
    /// The replacement for the colour table.
    pub(super) palette: Option<Palette>,
    /// The replacements for named gradients.
    pub(super) gradients: BTreeMap<String, Palette>,
    /// Where `include` finds modules, besides the bundled ones.
    pub(crate) catalog: Catalog,
    pub(super) host_functions: Vec<Arc<HostFunction>>,
    /// The name of the entry to take from a file of Fractint's or Ultra Fractal's.
    pub(super) entry: Option<String>,
    /// The numbers that any formula can read without declaring them, such as the seed and the time.
    pub(super) inputs: PictureInputs,
    /// The value of `$depth`, which is unknown until there is a picture.
    pub(super) depth: Option<f64>,
    /// What `auto` multiplies by, once a view has raised it.
    pub(super) auto_factors: AutoFactors,
    /// The reference orbits that deep zooms of its formulas leave for the next. Clones share them.
    pub(crate) orbits: Arc<Orbits>,
    pub(crate) limits: Limits,
    pub(super) stop: Stop,
}

impl Compiler {
    /// Makes a compiler with the defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter a value, as in `set("tilt", "[1, 0.2]")`, or replaces a function, as in
    /// `set("f(z)", "sin(z)")`. The value is any constant expression, or for a complex parameter two of them, as
    /// `a, b` or `(a, b)`. Some parameters also take a shorthand: a choice takes a bare word like `ring`, a switch
    /// `on`, a colour `ff8000` or `255, 128, 0`, and a value of `letters` just `AB`.
    /// The last setting of a name counts.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        let text = format!("{name}={value}");
        self.settings.push(Source::new("setting", &text));
        self
    }

    /// Chooses among the entries of a file of Fractint's or Ultra Fractal's, in any letter case. A picture among them can
    /// use only the formulas of its own file: `files::Input` also finds those beside it.
    pub fn entry(mut self, name: &str) -> Self {
        self.entry = Some(name.into());
        self
    }

    /// Chooses the numbers that `random` and `hash` give.
    pub fn seed(mut self, seed: u64) -> Self {
        self.inputs.seed = seed;
        self
    }

    /// Replaces the colour table.
    pub fn palette(mut self, palette: Palette) -> Self {
        self.palette = Some(palette);
        self
    }

    /// Replaces the gradient that `define name { ... }` makes.
    pub fn gradient(mut self, name: &str, palette: Palette) -> Self {
        self.gradients.insert(name.into(), palette);
        self
    }

    /// Gives the text that `include` finds by this name, before any file or bundled module.
    ///
    /// ```
    /// let compiler = frac::Compiler::new().module("my/shades.frm", "function @dim(@c) = @c / 2;");
    /// let text = r#"fractal {
    ///   include "my/shades.frm";
    ///   mapping { (0, 0, 1, 1) => (2, 2) }
    ///   formula { set_color(@dim([200, 100, 0])); }
    /// }"#;
    /// assert_eq!(compiler.compile(text)?.render()?[(0, 0)].0, [100, 50, 0]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    pub fn module(mut self, name: &str, source: impl Into<Source>) -> Self {
        self.catalog.insert(name, source.into().text());
        self
    }

    /// Lets `include` read the files in this folder and below it. Without that, compiling reads no file.
    ///
    /// The first folder counts as the formula's own. The others are searched after it, in order.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.catalog.folders.push(folder.into());
        self
    }

    /// Sets `$frame` and `$time`.
    pub fn frame(mut self, frame: u32, time: f64) -> Self {
        self.inputs.frame = frame;
        self.inputs.time = time;
        self
    }

    /// Sets the limits for compiling, and for every render of the formula.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Lets compiling be cancelled or given a deadline. A render has [its own](crate::RenderOptions::stop).
    pub fn stop(mut self, stop: Stop) -> Self {
        self.stop = stop;
        self
    }

    /// Lets formulas call a function of `N` real values. It hides a builtin of the same name.
    ///
    /// The function must depend on its arguments alone: calls come in any order and from any thread, and
    /// one whose result is not needed may be dropped.
    pub fn real_function<const N: usize>(
        self,
        name: &str,
        function: impl Fn([f64; N]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let code = move |reals: &[Chunk], results: &mut [Complex64]| {
            for (lane, result) in results.iter_mut().enumerate() {
                *result = function(std::array::from_fn(|k| reals[k][lane])).into();
            }
        };
        self.host_function(HostFunction {
            name: name.into(),
            arguments: N,
            is_complex: false,
            code: Box::new(code),
        })
    }

    /// Works like [`real_function`](Self::real_function), for `N` complex values and a complex result.
    pub fn complex_function<const N: usize>(
        self,
        name: &str,
        function: impl Fn([Complex64; N]) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        // Each argument arrives as its real and then its imaginary part.
        let code = move |parts: &[Chunk], results: &mut [Complex64]| {
            for (lane, result) in results.iter_mut().enumerate() {
                let argument =
                    |k: usize| Complex64::new(parts[2 * k][lane], parts[2 * k + 1][lane]);
                *result = function(std::array::from_fn(argument));
            }
        };
        self.host_function(HostFunction {
            name: name.into(),
            arguments: N,
            is_complex: true,
            code: Box::new(code),
        })
    }

    fn host_function(mut self, function: HostFunction) -> Self {
        self.host_functions.push(Arc::new(function));
        self
    }
}
