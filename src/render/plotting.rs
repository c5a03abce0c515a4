//! Runs a scene's `scatter` section with the options of the render, and keeps the sums for its pixels to read.

use std::{io, sync::Arc};

use super::{
    options::{Printed, RenderOptions},
    printing::{PRINTING_LANES, Printout, prints},
    scene::Scene,
};
use crate::{
    diagnostic::{Error, Failure, error},
    lock::lock,
    scatter::{Plotted, Sampler, ScatterRequest},
};

impl Scene {
    /// Runs the formula's `scatter`, if it has one.
    pub fn plot(&mut self, options: &RenderOptions) -> Result<(), Error> {
        let Some(sampler) = self.sampler(options)? else {
            return Ok(());
        };
        let plotted = self.sums(sampler, options)?;
        self.keep_plotted(plotted.into());
        Ok(())
    }

    /// Finds the sums in the cache of iterations, or else runs the samples.
    fn sums(&self, sampler: Sampler, options: &RenderOptions) -> Result<Plotted, Error> {
        let cache = self.iterations.as_ref();
        let cached = cache.and_then(|cache| Some((cache, sampler.digest()?)));
        let runs = sampler.runs();
        if let Some((cache, key)) = &cached
            && let Some(list) = cache.find_list(key)
        {
            cache.count_reused(runs);
            return Ok(sampler.restore(list));
        }

        self.run_samples(&sampler, options)
            .map_err(|failure| self.error(failure))?;
        let plotted = sampler.finish();
        if let Some((cache, key)) = &cached {
            cache.count_iterated(runs);
            // Warnings name places in the text, which the next formula may have elsewhere.
            if plotted.warnings.is_empty() {
                cache.keep_list(key, &plotted.to_list());
            }
        }
        Ok(plotted)
    }

    /// Compiles the formula's `scatter`, if it has one, and leaves all its sums at 0.
    pub fn plot_nothing(&mut self, options: &RenderOptions) -> Result<(), Error> {
        if let Some(plotted) = self.sampler(options)?.map(Sampler::skip) {
            self.keep_plotted(plotted.into());
        }
        Ok(())
    }

    fn sampler<'a>(&'a self, options: &'a RenderOptions) -> Result<Option<Sampler<'a>>, Error> {
        let Some(scatter) = self.checked().scatter else {
            return Ok(None);
        };
        if self.viewport.is_deep() {
            let span = self.checked().functions[scatter.body].span;
            let problem = error(span, "a plotted picture has no deep zoom").hint(
                "its points are doubles, which cannot tell the pixels of this view apart; zoom out",
            );
            return Err(self.error(problem));
        }
        let request = ScatterRequest {
            grid: &self.grid,
            antialias: options.sampling().side(),
            max_samples: options.max_samples,
        };
        let sampler = Sampler::new(
            self.driver(self.checked().formula(), &options.stop),
            scatter,
            request,
        );
        sampler.map(Some).map_err(|failure| self.error(failure))
    }

    fn run_samples(&self, sampler: &Sampler, options: &RenderOptions) -> Result<(), Failure> {
        sampler.probe_for_endless_loops()?;
        let progress = |done| {
            if let Some(report) = options.on_scatter.as_ref().or(options.on_progress.as_ref()) {
                report(done, sampler.runs());
            }
        };
        match &options.on_print {
            Some(receive) if prints(sampler.sites()) => {
                self.run_in_order(sampler, &mut *lock(receive), &progress)?
            }
            _ => sampler.run_in_parallel(&progress)?,
        }
        Ok(())
    }

    /// Runs the samples on this thread, so that their text comes in order. Writing it takes longer than they do anyway.
    fn run_in_order(
        &self,
        sampler: &Sampler,
        receive: &mut dyn FnMut(Printed) -> io::Result<()>,
        progress: &dyn Fn(u64),
    ) -> Result<(), Error> {
        let mut worker = sampler.worker(0);
        for start in (0..sampler.runs()).step_by(PRINTING_LANES as usize) {
            let end = sampler.runs().min(start + u64::from(PRINTING_LANES));
            let mut printout = Printout::new(Arc::default(), self.limits().print_bytes);
            let mut record = |site: usize, lane, values: &[f64]| {
                printout.record(&sampler.sites()[site], lane, values)
            };
            sampler.run(start..end, &mut worker, Some(&mut record))?;
            printout.send(receive)?;
            progress(end);
        }
        worker.finish();
        Ok(())
    }
}
