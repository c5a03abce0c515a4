//! A formula with its parameters set.

use std::{fmt, sync::Arc};

use super::{compiler::Compiler, parameter::Parameter};
use crate::{
    Diagnostic, Error, Source, Stop, View, Viewport, check::tree::Slot, deep::Orbits,
    diagnostic::Sources, prepare::Instance,
};

/// A `Formula` is a formula that has compiled, with its parameters set. Clones share it, on any thread.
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

pub(crate) struct Compiled {
    pub instance: Instance,
    pub sources: Sources,
    pub(super) compiler: Compiler,
    pub(super) parameters: Vec<Parameter>,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) view: View,
    pub(super) viewport: Viewport,
    /// Whether a parameter is out of its range at a `$depth` of 0, which is only an error if it is rendered there.
    pub(super) needs_depth: bool,
    /// This is what the source is a translation of.
    pub(super) entry: Option<crate::import::fractint::Entry>,
}

impl Formula {
    /// Compiles with the defaults. [`Compiler`] has the choices.
    pub fn compile(source: impl Into<Source>) -> Result<Self, Error> {
        Compiler::new().compile(source)
    }

    /// This formula with one more setting, as [`Compiler::set`] takes it.
    pub fn set(&self, name: &str, value: &str) -> Result<Self, Error> {
        self.again(self.0.compiler.clone().set(name, value))
    }

    fn again(&self, compiler: Compiler) -> Result<Self, Error> {
        match &self.0.entry {
            Some(entry) => compiler.compile_entry(entry.clone()),
            None => Ok(Self(Arc::new(compiler.compile_own(self.source().clone())?))),
        }
    }

    /// Returns the full name of `$count`, of one of the formula's own variables, or of a part of one like `@color[0]`. The
    /// `$` or `@` may be left out, unless a complex variable has that name.
    pub fn variable(&self, name: &str) -> Option<&str> {
        let names = || self.slots().map(|(name, _)| name);
        let with = |sigil: &str| names().find(|known| known.strip_prefix(sigil) == Some(name));
        with("").or_else(|| with("$")).or_else(|| with("@"))
    }

    /// Returns how many reals the variable of this full name has: 1 or 2, or 3 for a triple.
    pub fn reals_in(&self, variable: &str) -> Option<usize> {
        let (_, slot) = self.slots().find(|(name, _)| *name == variable)?;
        Some(self.0.instance.program.slots[slot.index()].kind.reals())
    }

    /// Returns all that can be read after a run, by name.
    pub(crate) fn slots(&self) -> impl Iterator<Item = (&str, Slot)> {
        let program = &self.0.instance.program;
        program
            .variables
            .iter()
            .chain(&program.triple_parts)
            .map(|(name, slot)| (name.as_str(), *slot))
    }

    /// Returns the name and the text of each module that it includes, by itself or by way of others.
    ///
    /// [`Compiler::module`] takes them back, so that the formula compiles alike without its files.
    pub fn modules(&self) -> impl Iterator<Item = (&str, &Source)> {
        self.0
            .compiler
            .catalog
            .texts
            .iter()
            .map(|(name, source)| (name.as_str(), source))
    }

    /// Whether it calls `set_alpha`.
    pub fn has_alpha(&self) -> bool {
        self.0.instance.program.sets_alpha
    }

    /// Whether it has a `scatter` section, which runs when a [`Renderer`](crate::Renderer) is made.
    pub fn has_scatter(&self) -> bool {
        self.0.instance.program.scatter.is_some()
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

    /// Returns the parameter that the main loop's condition compares `$count` with, if there is one.
    pub fn limit_parameter(&self) -> Option<&Parameter> {
        self.0
            .parameters
            .get(self.0.instance.program.bound()?.parameter?)
    }

    /// Returns the definition of each of the formula's own functions, after any replacement, like `f(z) = z ^ 3 - 1`.
    pub fn functions(&self) -> impl Iterator<Item = &str> {
        self.0
            .instance
            .program
            .definitions
            .iter()
            .map(|&span| self.0.sources.text(span))
    }

    /// Returns the view that the `mapping` section gives.
    pub fn view(&self) -> View {
        self.0.view
    }

    /// Returns the mapping's view with all its digits.
    pub fn viewport(&self) -> &Viewport {
        &self.0.viewport
    }

    /// Returns this formula with a value for `$depth`.
    pub(crate) fn at_depth(&self, depth: f64, stop: &Stop) -> Result<Self, Error> {
        match depth {
            depth
                if self.0.instance.program.reads_depth && (depth != 0.0 || self.0.needs_depth) =>
            {
                self.again(self.0.compiler.clone().depth(depth).stop(stop.clone()))
            }
            _ => Ok(self.clone()),
        }
    }

    /// Returns this formula with another factor for `auto`.
    pub(crate) fn with_auto_factor(&self, factor: f64, stop: &Stop) -> Result<Self, Error> {
        if factor == self.0.instance.auto_factor {
            return Ok(self.clone());
        }
        self.again(
            Compiler {
                auto_factor: Some(factor),
                ..self.0.compiler.clone()
            }
            .stop(stop.clone()),
        )
    }

    pub(crate) fn orbits(&self) -> &Arc<Orbits> {
        &self.0.compiler.orbits
    }

    /// Returns the colour table, or the palette that replaced it. An undefined entry is `None`.
    pub fn colors(&self) -> &[Option<[u8; 3]>] {
        &self.0.instance.program.colors
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formula")
            .field("name", &self.source().name())
            .finish_non_exhaustive()
    }
}
