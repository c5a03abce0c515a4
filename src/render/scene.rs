//! A formula and a view, from which the programs of one picture are built.

use std::sync::Arc;

use super::{options::RenderOptions, program::PictureProgram};
use crate::{
    Error, Formula, Stop, Viewport,
    builtins::variables::COUNT,
    check::tree::Slot,
    deep::{Outline, Primitives, References},
    diagnostic::Span,
    ir::{CountedLoops, Reporting},
    math::backend::SimdLevel,
    prepare::{Driver, Runnable, TableCache},
    routine::Ranks,
    scatter::Plotted,
    view::Grid,
};

pub struct Scene {
    pub formula: Formula,
    pub viewport: Viewport,
    pub grid: Grid,
    pub level: SimdLevel,
    pub references: References,
    pub cache: TableCache,
    pub ranks: Vec<(Span, Arc<Ranks>)>,
    pub plotted: Option<Arc<Plotted>>,
    /// See [`RenderOptions::auto_reads_count`].
    pub auto_reads_count: bool,
}

impl Scene {
    /// Makes a scene in which nothing has been measured yet.
    pub fn new(
        formula: Formula,
        viewport: Viewport,
        options: &RenderOptions,
    ) -> Result<Self, Error> {
        let (level, grid) = (options.resolve(&formula, &viewport)?, Grid::of(&viewport));
        let orbits = options
            .reference_cache
            .as_ref()
            .map_or(formula.orbits(), |cache| &cache.0)
            .clone();
        let references = References {
            orbits,
            is_draft: options.is_draft,
        };
        Ok(Self {
            formula,
            viewport,
            grid,
            level,
            references,
            cache: TableCache::default(),
            ranks: Vec::new(),
            plotted: None,
            auto_reads_count: options.auto_reads_count,
        })
    }
    /// Returns the same view of another formula, with the same plots and nothing measured.
    pub fn with_formula(&self, formula: Formula) -> Self {
        let (viewport, references) = (self.viewport.clone(), self.references.clone());
        let (cache, ranks) = Default::default();
        let mut scene = Self {
            formula,
            viewport,
            references,
            cache,
            ranks,
            plotted: None,
            ..*self
        };
        scene.keep_plotted(self.plotted.clone());
        scene
    }

    pub fn keep_plotted(&mut self, plotted: Option<Arc<Plotted>>) {
        for (request, table) in plotted.iter().flat_map(|plotted| plotted.tables.clone()) {
            self.cache.insert(request, table);
        }
        self.plotted = plotted;
    }

    pub fn driver<'a>(&'a self, stop: &'a Stop) -> Driver<'a> {
        let (instance, mapping) = (&self.formula.0.instance, Some(self.grid.view.mapping()));
        Driver {
            instance,
            mapping,
            turn: self.grid.turn,
            ranks: &self.ranks,
            level: self.level,
            stop,
            cache: &self.cache,
        }
    }

    pub fn build(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
        stop: &Stop,
    ) -> Result<PictureProgram, Error> {
        if !self.viewport.is_deep() {
            return Ok(PictureProgram::Shallow(
                self.build_in_doubles(outputs, reporting, stop)?.into(),
            ));
        }
        let built =
            self.driver(stop)
                .build_deep(outputs, reporting, &self.viewport, &self.references);
        let (deep, sites) = built.map_err(|failure| self.formula.0.sources.explain(failure))?;
        Ok(PictureProgram::Deep(deep.into(), sites))
    }

    /// Builds a program whose first variable output is the number of iterations that a pixel makes in some loops.
    pub fn build_counting(
        &self,
        loops: CountedLoops,
        stop: &Stop,
    ) -> Result<PictureProgram, Error> {
        // Where `$count` is that number already, a second counter would only slow the loop down.
        let program = &self.formula.0.instance.program;
        let is_count = match loops {
            CountedLoops::Main => !program.assigns_count(),
            CountedLoops::Automatic => self.auto_reads_count || !program.count_misleads_auto(),
        };
        if is_count {
            self.build(&[Slot(COUNT as u32)], Reporting::Nothing, stop)
        } else {
            self.build(&[], Reporting::Iterations(loops), stop)
        }
    }

    pub fn list_ir(&self, stop: &Stop) -> Result<String, Error> {
        self.driver(stop)
            .list_ir()
            .map_err(|failure| self.formula.0.sources.explain(failure))
    }

    pub fn primitives(&self, outputs: &[Slot], stop: &Stop) -> Result<Primitives, Error> {
        self.driver(stop)
            .primitives(outputs, &self.viewport)
            .map_err(|failure| self.formula.0.sources.explain(failure))
    }

    /// Classifies the formula's values as a deep zoom would.
    pub fn outline(&self, stop: &Stop) -> Result<Outline, Error> {
        Outline::new(
            self.primitives(&[], stop)?,
            &self.viewport,
            &self.formula.0.instance.limits,
            stop,
        )
    }

    pub fn build_in_doubles(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
        stop: &Stop,
    ) -> Result<Runnable, Error> {
        let built =
            self.driver(stop)
                .build(self.formula.0.instance.program.formula, outputs, reporting);
        built.map_err(|failure| self.formula.0.sources.explain(failure))
    }
}
