//! Has a scene's `scatter` section run, with the options of the render.

use std::sync::Arc;

use super::{
    options::RenderOptions,
    printing::{PRINTING_LANES, Printout},
    scene::Scene,
};
use crate::{
    Error,
    check::tree::Scatter,
    diagnostic::{Failure, error},
    ir::Site,
    lock::lock,
    scatter::{Plotted, Sampler, ScatterRequest},
};

impl Scene {
    /// Runs the formula's `scatter`, if it has one, so that its pixels can read the sums.
    pub fn plot(&mut self, options: &RenderOptions) -> Result<(), Error> {
        self.plot_by(options, Self::run_samples)
    }

    /// Compiles the formula's `scatter`, if it has one, and leaves all its sums at 0.
    pub fn plot_nothing(&mut self, options: &RenderOptions) -> Result<(), Error> {
        self.plot_by(options, |_, sampler, _| Ok(sampler.skip()))
    }

    fn plot_by(
        &mut self,
        options: &RenderOptions,
        run: fn(&Self, Sampler, &RenderOptions) -> Result<Plotted, Failure>,
    ) -> Result<(), Error> {
        let Some(scatter) = self.formula.0.instance.program.scatter else {
            return Ok(());
        };
        let plotted = self
            .sampler(scatter, options)
            .and_then(|sampler| run(self, sampler, options))
            .map_err(|failure| self.formula.0.sources.explain(failure))?;
        self.keep_plotted(Some(plotted.into()));
        Ok(())
    }

    fn sampler<'a>(
        &'a self,
        scatter: Scatter,
        options: &'a RenderOptions,
    ) -> Result<Sampler<'a>, Failure> {
        let instance = &self.formula.0.instance;
        if self.viewport.is_deep() {
            return Err(error(
                instance.program.functions[scatter.body].span,
                "a plotted picture has no deep zoom",
            )
            .hint(
                "its points are doubles, which cannot tell the pixels of this view apart; zoom out",
            )
            .into());
        }
        let request = ScatterRequest {
            grid: &self.grid,
            antialias: options.antialias,
            max_samples: options.max_samples,
        };
        Sampler::new(self.driver(&options.stop), scatter, request)
    }

    fn run_samples(&self, sampler: Sampler, options: &RenderOptions) -> Result<Plotted, Failure> {
        let instance = &self.formula.0.instance;
        sampler.probe_for_endless_loops()?;
        let progress = |done| {
            let receiver = options.on_scatter.as_ref().or(options.on_progress.as_ref());
            if let Some(receive) = receiver {
                receive(done, sampler.runs());
            }
        };
        let prints = sampler
            .sites()
            .iter()
            .any(|site| matches!(site, Site::Print { .. }));
        let Some(receive) = options.on_print.as_ref().filter(|_| prints) else {
            sampler.run_in_parallel(&progress)?;
            return Ok(sampler.finish());
        };

        // Text comes in the order of the samples, and writing it takes longer than they do.
        let mut worker = sampler.worker(0);
        for start in (0..sampler.runs()).step_by(PRINTING_LANES as usize) {
            let end = sampler.runs().min(start + u64::from(PRINTING_LANES));
            let mut printout = Printout::new(Arc::default(), instance.limits.print_bytes);
            let mut record = |site: usize, lane, values: &[f64]| {
                printout.record(&sampler.sites()[site], lane, values)
            };
            sampler.run(start..end, &mut worker, Some(&mut record))?;
            printout.send(&mut *lock(receive))?;
            progress(end);
        }
        worker.finish();
        Ok(sampler.finish())
    }
}
