//! A formula and a view, from which the programs of one picture are built.

use std::sync::Arc;

use super::{
    options::RenderOptions,
    program::PictureProgram,
    recolor::{IterationCache, SplitProgram},
};
use crate::{
    builtins::variables::COUNT,
    check::tree::{Program, Slot},
    deep::{Outline, Primitives, References},
    diagnostic::{Diagnostic, Error, Failure, Problem, Sources, Span},
    formula::Formula,
    ir::{CountedLoops, Reporting},
    limits::{Limits, Stop},
    math::backend::SimdLevel,
    prepare::{Driver, Runnable, TableCache},
    routine::Ranks,
    scatter::Plotted,
    view::{Grid, Viewport},
};

/// All that the programs of one picture are built from.
///
/// A picture has several: one for its colours, and others that keep variables, trace a pixel or count iterations. They
/// must agree on every pixel, so whatever is worked out once for the picture is kept here. [`Formula::renderer`] fills
/// that in, step by step, and the scene does not change after that.
pub struct Scene {
    /// The formula with this view's `$depth`, and with its limits once they are raised.
    pub formula: Formula,
    pub viewport: Viewport,
    /// The viewport in doubles.
    pub grid: Grid,
    pub simd_level: SimdLevel,
    /// Where a deep zoom finds and leaves its reference orbits.
    pub references: References,
    /// Where the results of loops are looked for and left, if anywhere.
    pub iterations: Option<IterationCache>,
    /// The tables of roots, of `expw` and of plotted sums.
    pub cache: TableCache,
    /// The ranks of each call of `equalize` that has been measured, by its place.
    pub ranks: Vec<(Span, Arc<Ranks>)>,
    /// The outcome of the `scatter`, once it has run. Its tables are in `cache` too.
    pub plotted: Option<Arc<Plotted>>,
    /// See [`RenderOptions::auto_reads_count`].
    pub auto_reads_count: bool,
}

impl Scene {
    /// Makes a scene in which nothing has been plotted or measured yet.
    pub fn new(
        formula: Formula,
        viewport: Viewport,
        options: &RenderOptions,
    ) -> Result<Self, Error> {
        options.validate(viewport.view(), &formula.0.instance.limits)?;
        let orbits = match &options.reference_cache {
            Some(cache) => cache.0.clone(),
            None => formula.orbits().clone(),
        };
        Ok(Self {
            formula,
            grid: Grid::of(&viewport),
            viewport,
            simd_level: options.simd_level()?,
            references: References {
                are_allowed: true,
                orbits,
                is_draft: options.is_draft,
            },
            iterations: options.iteration_cache.clone(),
            cache: TableCache::default(),
            ranks: Vec::new(),
            plotted: None,
            auto_reads_count: options.auto_reads_count,
        })
    }

    /// Returns the same view of another formula, with the same plotted sums and nothing measured.
    pub fn with_formula(&self, formula: Formula) -> Self {
        let mut scene = Self {
            formula,
            viewport: self.viewport.clone(),
            references: self.references.clone(),
            iterations: self.iterations.clone(),
            cache: TableCache::default(),
            ranks: Vec::new(),
            plotted: None,
            ..*self
        };
        if let Some(plotted) = &self.plotted {
            scene.keep_plotted(plotted.clone());
        }
        scene
    }

    /// Lets the programs that are built from now on read these sums.
    pub fn keep_plotted(&mut self, plotted: Arc<Plotted>) {
        for (request, table) in plotted.tables.clone() {
            self.cache.insert(request, table);
        }
        self.plotted = Some(plotted);
    }

    /// Returns the formula as the checker left it.
    pub fn checked(&self) -> &Program {
        &self.formula.0.instance.program
    }

    pub fn limits(&self) -> &Limits {
        &self.formula.0.instance.limits
    }

    pub fn sources(&self) -> &Sources {
        &self.formula.0.sources
    }

    /// Makes a public error, with any places looked up in the formula's text.
    pub fn error(&self, failure: impl Into<Failure>) -> Error {
        self.sources().explain(failure.into())
    }

    /// Makes public warnings, with their places looked up in the formula's text.
    pub fn locate(&self, problems: Vec<Problem>) -> Vec<Diagnostic> {
        problems
            .into_iter()
            .map(|problem| self.sources().locate(problem))
            .collect()
    }

    pub fn driver<'a>(&'a self, stop: &'a Stop) -> Driver<'a> {
        Driver {
            instance: &self.formula.0.instance,
            mapping: Some(self.grid.view.mapping()),
            turn: self.grid.turn,
            pixel_axes: Some(self.viewport.pixel_axes()),
            ranks: &self.ranks,
            level: self.simd_level,
            stop,
            cache: &self.cache,
        }
    }

    /// Builds the formula in the arithmetic that the view needs. The program gives the standard outputs, and then the
    /// final values of `outputs`.
    pub fn build(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
        stop: &Stop,
    ) -> Result<PictureProgram, Error> {
        if !self.viewport.is_deep() {
            let runnable = self.build_in_doubles(outputs, reporting, stop)?;
            return Ok(PictureProgram::Shallow(runnable.into()));
        }
        let (deep, sites) = self
            .driver(stop)
            .build_deep(outputs, reporting, &self.viewport, &self.references)
            .map_err(|failure| self.error(failure))?;
        Ok(PictureProgram::Deep(deep.into(), sites))
    }

    /// Has a program go by way of the cache of iterations, if there is one and the program can be split.
    pub fn cached(&self, program: PictureProgram) -> PictureProgram {
        let halves = self.iterations.as_ref().and_then(|cache| match &program {
            PictureProgram::Shallow(runnable) => {
                let main = self.checked().main_loop().map(|main| main.span);
                let target = (self.simd_level, self.limits());
                SplitProgram::shallow(&runnable.graph, main, self.grid, target, cache)
            }
            PictureProgram::Deep(deep, _) => SplitProgram::deep(deep, cache),
            PictureProgram::Split { .. } => None,
        });
        match halves {
            Some(halves) => PictureProgram::Split {
                whole: program.into(),
                halves: halves.into(),
            },
            None => program,
        }
    }

    /// Builds the formula in doubles, however deep the view is.
    pub fn build_in_doubles(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
        stop: &Stop,
    ) -> Result<Runnable, Error> {
        self.driver(stop)
            .build(self.checked().formula, outputs, reporting)
            .map_err(|failure| self.error(failure))
    }

    /// Builds a program whose first variable output is the number of iterations that a pixel makes in some loops.
    pub fn build_counting(
        &self,
        loops: CountedLoops,
        stop: &Stop,
    ) -> Result<PictureProgram, Error> {
        // Where `$count` is that number already, a second counter would only slow the loop down.
        let is_count = match loops {
            CountedLoops::Main => !self.checked().assigns_count(),
            CountedLoops::Automatic => {
                self.auto_reads_count || !self.checked().count_misleads_auto()
            }
        };
        if is_count {
            self.build(&[Slot(COUNT as u32)], Reporting::Nothing, stop)
        } else {
            self.build(&[], Reporting::Iterations(loops), stop)
        }
    }

    /// Lists the formula's IR in doubles, for people to read.
    pub fn list_ir(&self, stop: &Stop) -> Result<String, Error> {
        self.driver(stop)
            .list_ir()
            .map_err(|failure| self.error(failure))
    }

    /// Returns the formula in the few operations that a deep zoom knows, with all its digits.
    pub fn primitives(&self, outputs: &[Slot], stop: &Stop) -> Result<Primitives, Error> {
        self.driver(stop)
            .primitives(outputs, &self.viewport)
            .map_err(|failure| self.error(failure))
    }

    /// Classifies the formula's values as a deep zoom would.
    pub fn outline(&self, stop: &Stop) -> Result<Outline, Error> {
        Outline::new(
            self.primitives(&[], stop)?,
            &self.viewport,
            self.limits(),
            stop,
        )
    }
}
