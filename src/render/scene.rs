//! A formula and a view, from which the programs of one picture are built.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    layer::LayerProgram,
    options::{MeasuredRanks, RenderOptions},
    program::{PictureProgram, Stage},
    recolor::{IterationCache, SplitProgram},
};
use crate::{
    check::tree::{Program, Slot},
    deep::{Outline, Primitives, References},
    diagnostic::{Diagnostic, Error, Failure, Problem, Sources},
    formula::Formula,
    ir::{CountedLoops, Reporting},
    limits::{Limits, Stop},
    math::backend::SimdLevel,
    prepare::{Driver, TableCache, Target},
    scatter::Plotted,
    types::LayerId,
    value::Import,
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
    /// The layers for whose loops the limits have been raised.
    pub raised: Vec<LayerId>,
    pub ranks: MeasuredRanks,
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
            raised: Vec::new(),
            ranks: MeasuredRanks::new(),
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
            raised: self.raised.clone(),
            ranks: MeasuredRanks::new(),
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

    /// Returns the driver that builds a layer.
    pub fn driver<'a>(&'a self, layer: LayerId, stop: &'a Stop) -> Driver<'a> {
        Driver {
            instance: &self.formula.0.instance,
            mapping: Some(self.grid.view.mapping()),
            turn: self.grid.turn,
            pixel_axes: Some(self.viewport.pixel_axes()),
            ranks: self.ranks.get(&layer).map_or(&[], Vec::as_slice),
            level: self.simd_level,
            stop,
            cache: &self.cache,
        }
    }

    /// Builds a layer and all that it reads, in the arithmetic that the view needs. The program gives the standard
    /// outputs, and then the final values of `outputs`.
    pub fn build(
        &self,
        layer: LayerId,
        outputs: &[Slot],
        reporting: Reporting,
        stop: &Stop,
    ) -> Result<PictureProgram, Error> {
        if !self.viewport.is_deep() {
            return self.build_in_doubles(layer, outputs, reporting, stop);
        }
        let caches = self
            .references
            .orbits
            .of_layers(self.checked().formula().index());
        self.build_stages(layer, outputs, reporting, &|layer, target| {
            let references = References {
                orbits: caches
                    .get(layer.index())
                    .unwrap_or(&self.references.orbits)
                    .clone(),
                ..self.references
            };
            let driver = self.driver(layer, stop);
            Ok(
                match driver.build_deep(target, &self.viewport, &references)? {
                    Some((deep, sites)) => LayerProgram::Deep(deep.into(), sites),
                    None => LayerProgram::Shallow(driver.build_in_doubles(target)?.into()),
                },
            )
        })
    }

    /// Works like [`build`](Self::build), in doubles however deep the view is.
    pub fn build_in_doubles(
        &self,
        layer: LayerId,
        outputs: &[Slot],
        reporting: Reporting,
        stop: &Stop,
    ) -> Result<PictureProgram, Error> {
        self.build_stages(layer, outputs, reporting, &|layer, target| {
            let runnable = self.driver(layer, stop).build_in_doubles(target)?;
            Ok(LayerProgram::Shallow(runnable.into()))
        })
    }

    /// Builds the `last` layer first, since only its optimised code tells what it needs of the earlier ones, and so on.
    fn build_stages(
        &self,
        last: LayerId,
        outputs: &[Slot],
        reporting: Reporting,
        build: &dyn Fn(LayerId, Target) -> Result<LayerProgram, Failure>,
    ) -> Result<PictureProgram, Error> {
        let mut stages = Vec::new();
        let mut wanted: BTreeSet<Import> = BTreeSet::new();
        let mut next = Some((last, outputs, reporting));
        while let Some((layer, outputs, reporting)) = next {
            let exports: Vec<_> = wanted
                .split_off(&Import::new(layer, 0))
                .into_iter()
                .collect();
            let target = Target {
                function: self.checked().layer(layer).body,
                outputs,
                exports: &exports,
                reporting,
            };
            let program = build(layer, target).map_err(|failure| self.error(failure))?;
            let stage = Stage {
                layer,
                program,
                exports,
            };
            wanted.extend(stage.imports());
            stages.insert(0, stage);
            next = wanted
                .last()
                .map(|import| (import.layer, &[][..], reporting.of_earlier_layers()));
        }
        Ok(PictureProgram::new(stages))
    }

    /// Builds a program whose first variable output is the number of iterations that a pixel makes in some loops of a
    /// layer.
    pub fn build_counting(
        &self,
        layer: LayerId,
        loops: CountedLoops,
        stop: &Stop,
    ) -> Result<PictureProgram, Error> {
        // Where `$count` is that number already, a second counter would only slow the loop down.
        let is_count = match loops {
            CountedLoops::Main => !self.checked().assigns_count(layer),
            CountedLoops::Automatic => {
                self.auto_reads_count || !self.checked().count_misleads_auto(layer)
            }
        };
        if is_count {
            self.build(layer, &[Slot::COUNT], Reporting::Nothing, stop)
        } else {
            self.build(layer, &[], Reporting::Iterations(layer, loops), stop)
        }
    }

    /// Has each stage go by way of the cache of iterations, if there is one and the stage can be split.
    pub fn cached(&self, program: PictureProgram) -> PictureProgram {
        let Some(cache) = &self.iterations else {
            return program;
        };
        let stages = program.into_stages().into_iter().map(|stage| Stage {
            program: self.split(stage.layer, stage.program, cache),
            ..stage
        });
        PictureProgram::new(stages.collect())
    }

    fn split(&self, layer: LayerId, program: LayerProgram, cache: &IterationCache) -> LayerProgram {
        let halves = match &program {
            LayerProgram::Shallow(runnable) => {
                let main = self.checked().main_loop(layer).map(|main| main.span);
                let target = (self.simd_level, self.limits());
                SplitProgram::shallow(&runnable.graph, main, self.grid, target, cache)
            }
            LayerProgram::Deep(deep, _) => SplitProgram::deep(deep, cache),
            LayerProgram::Split { .. } => None,
        };
        match halves {
            Some(halves) => LayerProgram::Split {
                whole: program.into(),
                halves: halves.into(),
            },
            None => program,
        }
    }

    /// Returns a layer in the few operations that a deep zoom knows, with all its digits.
    pub fn primitives(
        &self,
        layer: LayerId,
        outputs: &[Slot],
        stop: &Stop,
    ) -> Result<Primitives, Error> {
        let target = Target::new(
            self.checked().layer(layer).body,
            outputs,
            Reporting::Nothing,
        );
        self.driver(layer, stop)
            .primitives(target, &self.viewport)
            .map_err(|failure| self.error(failure))
    }

    /// Classifies a layer's values as a deep zoom would.
    pub fn outline(&self, layer: LayerId, stop: &Stop) -> Result<Outline, Error> {
        let primitives = self.primitives(layer, &[], stop)?;
        Outline::new(primitives, &self.viewport, self.limits(), stop)
    }
}
