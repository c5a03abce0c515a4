//! A formula with its parameters set.

use std::{fmt, sync::Arc};

use super::{compiler::Compiler, mapping::OwnView, parameter::Parameter};
use crate::{
    check::{
        AutoFactors,
        tree::{Program, Slot},
    },
    deep::Orbits,
    diagnostic::{Diagnostic, Error, Source, Sources, did_you_mean},
    import::Entry,
    limits::Stop,
    prepare::Instance,
    types::LayerId,
    view::{View, Viewport},
};

/// A formula that has compiled, with its parameters set.
///
/// It never changes, and clones share it, on any thread. To render it in another view or with other options, make a
/// [`renderer`](Self::renderer).
///
/// ```
/// let formula = frac::Formula::compile(
///     "fractal {
///        params { $level = 10 in (0, 255); }
///        mapping { (0, 0, 1, 1) => (4, 4) }
///        formula { set_color($level, 0, 0); }
///      }",
/// )?;
/// assert_eq!(formula.render()?[(0, 0)].0, [10, 0, 0]);
/// assert_eq!(formula.set("level", "2 ^ 7")?.render()?[(0, 0)].0, [128, 0, 0]);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone)]
pub struct Formula(pub(crate) Arc<Compiled>);

/// What the clones of a [`Formula`] share.
///
/// Parameters are constants to the optimiser, so a new value for one, or a new `$depth` or factor for `auto`, means
/// compiling again. This keeps all that is needed for that.
pub(crate) struct Compiled {
    /// The checked program, with a value for every parameter.
    pub instance: Instance,
    /// The formula, the settings and the modules, which the program's spans point into.
    pub sources: Sources,
    /// The choices that it was compiled with. Its catalog holds exactly the modules that were used, and no folder.
    pub(super) compiler: Compiler,
    /// What can be read once `formula` has run: see [`Program::readable_in`].
    pub(super) variables: Vec<(String, Slot)>,
    /// In the order of the program's.
    pub(super) parameters: Vec<Parameter>,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) view: OwnView,
    /// The colour table, with the entries of any `stops` rounded.
    pub(super) colors: Vec<Option<[u8; 3]>>,
    /// Whether a parameter is out of its range at a `$depth` of 0, which is only an error if it is rendered there.
    pub(super) needs_depth: bool,
    /// The entry of Fractint's or Ultra Fractal's that the source is a translation of, if any.
    pub(super) entry: Option<Entry>,
}

impl Formula {
    /// Compiles with the defaults. [`Compiler`] has the choices.
    ///
    /// # Errors
    ///
    /// As for [`Compiler::compile`].
    pub fn compile(source: impl Into<Source>) -> Result<Self, Error> {
        Compiler::new().compile(source)
    }

    /// Returns this formula with one more setting, as [`Compiler::set`] takes it.
    ///
    /// # Errors
    ///
    /// [`Error::Formula`] if there is no parameter or function of this name, or the value does not suit it.
    pub fn set(&self, name: &str, value: &str) -> Result<Self, Error> {
        self.recompile(self.0.compiler.clone().set(name, value))
    }

    fn recompile(&self, compiler: Compiler) -> Result<Self, Error> {
        if let Some(entry) = &self.0.entry {
            return compiler.compile_entry(entry.clone());
        }
        let compiled = compiler.compile_native(self.source().clone())?;
        Ok(Self(Arc::new(compiled)))
    }

    fn program(&self) -> &Program {
        &self.0.instance.program
    }

    /// Returns the full name of `$count`, of one of the formula's own variables, or of a part of one like `@color[0]`. The
    /// `$` or `@` may be left out, unless a complex variable has that name. A layer's variable is like `sky::$height`.
    pub fn variable(&self, name: &str) -> Option<&str> {
        let (layer, own_name) = name.split_at(name.find("::").map_or(0, |at| at + "::".len()));
        ["", "$", "@"].into_iter().find_map(|sigil| {
            let full_name = format!("{layer}{sigil}{own_name}");
            let mut known = self.slots().map(|(known, _)| known);
            known.find(|known| *known == full_name)
        })
    }

    /// Returns how many reals the variable of this full name has: 1 or 2, or 3 for a triple.
    pub fn reals_in(&self, variable: &str) -> Option<usize> {
        let (_, slot) = self.slots().find(|(name, _)| *name == variable)?;
        Some(self.program().slots[slot.index()].kind.reals())
    }

    /// Returns the full name and the slot of each variable, and each part of a triple, that can be read after a run.
    pub(crate) fn slots(&self) -> impl Iterator<Item = (&str, Slot)> {
        let all = self.0.variables.iter();
        all.map(|(name, slot)| (name.as_str(), *slot))
    }

    /// Returns the name and the text of each module that it includes, by itself or by way of others.
    ///
    /// [`Compiler::module`] takes them back, so that the formula compiles alike without its files.
    pub fn modules(&self) -> impl Iterator<Item = (&str, &Source)> {
        let texts = &self.0.compiler.catalog.texts;
        texts.iter().map(|(name, source)| (name.as_str(), source))
    }

    /// Returns the names of its layers, in the order of the text.
    pub fn layers(&self) -> impl Iterator<Item = &str> {
        let layers = self.program().layers.iter();
        layers.filter_map(|layer| layer.name.as_deref())
    }

    /// Returns the layer with this name, or says which there are.
    pub(crate) fn layer_named(&self, name: &str) -> Result<LayerId, Error> {
        self.program().layer_named(name).ok_or_else(|| {
            let names: Vec<_> = self.layers().collect();
            let advice = match did_you_mean(name, names.iter().copied()) {
                Some(guess) => guess,
                None if names.is_empty() => "it has none".into(),
                None => format!("it has {}", names.join(", ")),
            };
            Error::Invalid(format!("the formula has no layer `{name}`; {advice}"))
        })
    }

    /// Whether its `formula` section calls `set_alpha`.
    pub fn has_alpha(&self) -> bool {
        let program = self.program();
        program.layer(program.formula()).sets_alpha
    }

    /// Whether it has a `scatter` section, which runs when a [`Renderer`](crate::Renderer) is made.
    pub fn has_scatter(&self) -> bool {
        self.program().scatter.is_some()
    }

    /// Returns the text that was compiled.
    pub fn source(&self) -> &Source {
        self.0.sources.first()
    }

    /// Returns what the compiler found doubtful.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// Returns the parameters, in the order of the text, with a module's where it is included.
    pub fn parameters(&self) -> &[Parameter] {
        &self.0.parameters
    }

    /// Returns the parameter that the main loop's condition compares `$count` with, if there is one. That is the loop of
    /// `formula`, or else of the first layer that has such a parameter.
    pub fn limit_parameter(&self) -> Option<&Parameter> {
        let program = self.program();
        let mut layers = [program.formula()].into_iter().chain(program.layer_ids());
        layers.find_map(|layer| self.limit_parameter_of(layer))
    }

    pub(crate) fn limit_parameter_of(&self, layer: LayerId) -> Option<&Parameter> {
        let index = self.program().bound(layer)?.parameter?;
        self.0.parameters.get(index)
    }

    /// Returns the definition of each of the formula's own functions, after any replacement, like `f(z) = z ^ 3 - 1`.
    pub fn functions(&self) -> impl Iterator<Item = &str> {
        let spans = self.program().definitions.iter();
        spans.map(|&span| self.0.sources.text(span))
    }

    /// Returns the view that the `mapping` section gives.
    pub fn view(&self) -> View {
        self.0.view.rounded
    }

    /// Returns the mapping's view with all its digits.
    pub fn viewport(&self) -> &Viewport {
        &self.0.view.exact
    }

    /// Returns this formula with a value for `$depth`. It is compiled again only if that can make a difference.
    pub(crate) fn at_depth(&self, depth: f64, stop: &Stop) -> Result<Self, Error> {
        // It has been compiled for a depth of 0, but with any error about that held back.
        let is_as_compiled = depth == 0.0 && !self.0.needs_depth;
        if is_as_compiled || !self.program().reads_depth {
            return Ok(self.clone());
        }
        let mut compiler = self.0.compiler.clone().stop(stop.clone());
        compiler.depth = Some(depth);
        self.recompile(compiler)
    }

    /// Returns this formula with other factors for `auto`.
    pub(crate) fn with_auto_factors(
        &self,
        factors: AutoFactors,
        stop: &Stop,
    ) -> Result<Self, Error> {
        if factors == self.0.instance.auto_factors {
            return Ok(self.clone());
        }
        let mut compiler = self.0.compiler.clone().stop(stop.clone());
        compiler.auto_factors = factors;
        self.recompile(compiler)
    }

    /// Returns the reference orbits that it shares with every formula of the same compiler.
    pub(crate) fn orbits(&self) -> &Arc<Orbits> {
        &self.0.compiler.orbits
    }

    /// Returns the colour table, or the palette that replaced it. An undefined entry is `None`, and those of
    /// `stops` are rounded.
    pub fn colors(&self) -> &[Option<[u8; 3]>] {
        &self.0.colors
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formula")
            .field("name", &self.source().name())
            .finish_non_exhaustive()
    }
}
