//! Runs the samples in batches, on all threads.

use std::{
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

use rayon::prelude::*;

use super::{
    bins,
    histogram::{Histogram, Layout, Points},
    landings::Landings,
};
use crate::{
    Error,
    builtins::{LAYERS, TableRequest},
    check::tree::Scatter,
    diagnostic::{Failure, Problem, Span, error, plural, warning},
    ir::{Constant, Reporting, Site, output},
    lock::lock,
    math::op::Op,
    prepare::{Driver, Runnable, cut_short, endless_loop},
    routine::Table,
    value::VmInput,
    view::Grid,
    vm::{LaneValues, Machine, Recorder},
};

/// A double holds every sample's number up to here.
const MAX_SAMPLES: f64 = (1u64 << 53) as f64;
/// If each of so many samples uses up its budget, the loop is taken to be a mistake.
const PROBES: u64 = 64;

/// A `ScatterRequest` says what to plot on.
pub struct ScatterRequest<'a> {
    pub grid: &'a Grid,
    /// A pixel has this many bins along each side.
    pub antialias: u32,
    /// If there are more samples, about this many stand for them all.
    pub max_samples: u64,
}

/// `Plotted` holds all that is left of a `scatter` once it has run.
pub struct Plotted {
    /// These answer the requests of `hits` and its like.
    pub tables: [(TableRequest, Arc<Table>); 3],
    pub samples: u64,
    pub warnings: Vec<Problem>,
    /// This is the bytecode, for people to read.
    pub listing: String,
}

pub struct Sampler<'a> {
    driver: Driver<'a>,
    span: Span,
    runnable: Runnable,
    axes: Arc<Table>,
    layout: Layout,
    /// Each thread may take this much of what the histograms leave of the limit.
    spare_bytes: usize,
    samples: u64,
    /// One sample runs for each stretch of this many.
    stride: u64,
    /// Each thread has one of its own, as far as the limit on memory allows.
    histograms: Vec<Mutex<Histogram>>,
    /// For each site, this counts the samples whose loop was cut short there, or the points with no layer.
    mishaps: Vec<AtomicU64>,
    /// For each site that is a `plot`, what has become of its points.
    landings: Vec<Landings>,
}

/// A `SampleWorker` is what one thread needs to run samples.
pub struct SampleWorker<'a> {
    machine: Machine<'a>,
    points: Points,
    histogram: &'a Mutex<Histogram>,
}

impl SampleWorker<'_> {
    /// Hands over the points that it still holds.
    pub fn finish(self) {
        lock(self.histogram).absorb(self.points);
    }
}

fn count_samples(driver: &Driver, function: usize) -> Result<u64, Failure> {
    match driver.evaluate(function)?[..] {
        [Constant::Real(count)] if (0.0..=MAX_SAMPLES).contains(&count) => Ok(count.round() as u64),
        [Constant::Real(count)] => {
            let span = driver.instance.program.functions[function].span;
            Err(error(
                span,
                format!("the number of samples must be from 0 to 2 ^ 53, but this is {count:e}"),
            )
            .into())
        }
        _ => unreachable!("the checker has made it a real value"),
    }
}

/// Returns the layout that has room for whatever these sites can plot.
fn layout(sites: &[Site], bins: f64) -> Layout {
    let mut layout = Layout {
        bins: bins as usize,
        layers: 1,
        is_signed: false,
    };
    for site in sites {
        if let Site::Plot {
            layer, is_positive, ..
        } = site
        {
            layout.layers = layout.layers.max(layer.map_or(LAYERS, |layer| layer + 1));
            layout.is_signed |= !is_positive;
        }
    }
    layout
}

impl<'a> Sampler<'a> {
    /// Compiles the section, and refuses it at once if its sums would pass the limit on memory.
    pub fn new(
        driver: Driver<'a>,
        scatter: Scatter,
        request: ScatterRequest,
    ) -> Result<Self, Failure> {
        let [across, down] = bins::axes(request.grid, request.antialias);
        let axes = Table::new([across.row(), down.row()], [0.0; 4]);
        driver.cache.insert(TableRequest::Bins, axes.clone());
        let samples = count_samples(&driver, scatter.samples)?;
        let runnable = driver.build(scatter.body, &[], Reporting::Nothing)?;

        let layout = layout(&runnable.sites, across.bins * down.bins);
        // A table's index has 32 bits.
        let limit = driver
            .instance
            .limits
            .image_bytes
            .min((u32::MAX as usize).saturating_mul(size_of::<u64>()));
        if layout.bytes() > limit {
            let (layers, bytes) = (plural(layout.layers as u64, "layer"), layout.bytes());
            return Err(Error::Limit(format!(
                "`scatter` keeps sums for the whole picture, and {layers} of {}x{} sample points take {bytes} bytes, \
                 which passes the limit of {limit}; choose a smaller size, or less anti-aliasing",
                across.bins, down.bins
            ))
            .into());
        }
        let copies = rayon::current_num_threads().min(limit / layout.bytes());
        Ok(Self {
            histograms: (0..copies)
                .map(|_| Histogram::new(layout).map(Mutex::new))
                .collect::<Result<_, _>>()?,
            mishaps: runnable.sites.iter().map(|_| AtomicU64::new(0)).collect(),
            landings: runnable.sites.iter().map(|_| Landings::default()).collect(),
            span: driver.instance.program.functions[scatter.body].span,
            stride: samples.div_ceil(request.max_samples.max(1)).max(1),
            driver,
            runnable,
            axes,
            layout,
            spare_bytes: (limit - copies * layout.bytes()) / rayon::current_num_threads(),
            samples,
        })
    }

    pub fn sites(&self) -> &[Site] {
        &self.runnable.sites
    }

    /// Returns how many samples will run.
    pub fn runs(&self) -> u64 {
        self.samples / self.stride
    }

    pub fn worker(&self, thread: usize) -> SampleWorker<'_> {
        SampleWorker {
            machine: Machine::new(&self.runnable.executable),
            points: Points::new(self.layout, self.spare_bytes),
            histogram: &self.histograms[thread % self.histograms.len()],
        }
    }

    /// Returns the `$sample` of a run. Its place in its stretch is random, since a formula may lay samples out in rows.
    fn sample(&self, run: u64) -> f64 {
        let jitter = match self.stride {
            1 => 0,
            stride => (Op::Hash.evaluate(&[run as f64, 0.0])[0] * stride as f64) as u64,
        };
        (run * self.stride + jitter) as f64
    }

    /// Fails if a few samples from all over the range cannot end a loop, since all of them would then take hours.
    pub fn probe_for_endless_loops(&self) -> Result<(), Failure> {
        let count = PROBES.min(self.samples);
        if count == 0
            || !self
                .sites()
                .iter()
                .any(|site| matches!(site, Site::Overrun(_)))
        {
            return Ok(());
        }
        let mut machine = Machine::new(&self.runnable.executable);
        machine.fill(
            VmInput::SAMPLE_INDEX,
            (0..count).map(|k| (k * self.samples / count) as f64),
        );
        machine.run_with_reports(count as usize, self.driver.stop, &mut |_| Ok(()))?;
        let overruns = machine.output(output::OVERRUN);
        match endless_loop(self.sites(), overruns.get(0), &self.driver.instance.limits) {
            Some(problem) if (0..count as usize).all(|lane| overruns.get(lane) != 0.0) => {
                Err(problem.into())
            }
            _ => Ok(()),
        }
    }

    /// Runs one batch, which must fit the machine. `recorder` gets what is printed, if it is wanted.
    pub fn run(
        &self,
        runs: Range<u64>,
        worker: &mut SampleWorker,
        mut recorder: Option<&mut Recorder>,
    ) -> Result<(), Error> {
        let (
            count,
            SampleWorker {
                machine,
                points,
                histogram,
            },
        ) = ((runs.end - runs.start) as usize, worker);
        self.driver.stop.check()?;
        machine.fill(VmInput::SAMPLE_INDEX, runs.map(|run| self.sample(run)));
        machine.run_with_reports(count, self.driver.stop, &mut |report| match (
            &self.sites()[report.site],
            &mut recorder,
        ) {
            (Site::Plot { .. }, _) => {
                self.landings[report.site].note(report.count(), report.value(0), report.value(2));
                let strays = points.push(
                    report.count(),
                    [report.value(0), report.value(1), report.value(2)],
                );
                if points.is_full() {
                    lock(histogram).add(points);
                }
                if strays > 0 {
                    self.mishaps[report.site].fetch_add(strays, Relaxed);
                }
                Ok(())
            }
            (_, Some(recorder)) => report.replay(recorder),
            (_, None) => Ok(()),
        })?;
        let overruns = machine.output(output::OVERRUN);
        if !matches!(overruns, LaneValues::Same(0.0)) {
            for site in (0..count)
                .map(|lane| overruns.get(lane) as usize)
                .filter(|&site| site != 0)
            {
                self.mishaps[site].fetch_add(1, Relaxed);
            }
        }
        Ok(())
    }

    /// Runs all samples, and drops what they print. `progress` receives how many are done.
    pub fn run_in_parallel(&self, progress: &(dyn Fn(u64) + Sync)) -> Result<(), Error> {
        let (threads, runs) = (rayon::current_num_threads(), self.runs());
        // A few long orbits are still shared among the threads.
        let size = runs
            .div_ceil(threads as u64)
            .clamp(1, self.runnable.executable.lanes() as u64);
        let (next, done, has_failed) =
            (AtomicU64::new(0), AtomicU64::new(0), AtomicBool::new(false));
        (0..threads)
            .into_par_iter()
            .with_max_len(1)
            .try_for_each(|thread| {
                let mut worker = self.worker(thread);
                loop {
                    let start = next.fetch_add(size, Relaxed);
                    if start >= runs || has_failed.load(Relaxed) {
                        worker.finish();
                        return Ok(());
                    }
                    let count = size.min(runs - start);
                    self.run(start..start + count, &mut worker, None)
                        .inspect_err(|_| has_failed.store(true, Relaxed))?;
                    progress(done.fetch_add(count, Relaxed) + count);
                }
            })
    }

    fn warning(&self, site: &Site, count: u64) -> Option<Problem> {
        match *site {
            _ if count == 0 => None,
            Site::Plot { span, .. } => Some(
                warning(
                    span,
                    format!(
                        "{} had no layer here, and added nothing",
                        plural(count, "point")
                    ),
                )
                .hint(format!("the layers are 0 to {}", LAYERS - 1)),
            ),
            Site::Overrun(span) => Some(cut_short(
                span,
                &plural(count, "sample"),
                &self.driver.instance.limits,
            )),
            _ => None,
        }
    }

    /// Returns sums of 0, in place of running any sample.
    pub fn skip(self) -> Plotted {
        Plotted {
            warnings: Vec::new(),
            ..self.finish()
        }
    }

    /// Says why a `plot` adds nothing, or why all the sums are 0.
    fn explain_missing_sums(&self, is_blank: bool) -> Vec<Problem> {
        let mut warnings = Vec::new();
        let mut has_plot = false;
        let mut has_strays = false;
        for (index, site) in self.sites().iter().enumerate() {
            if let Site::Plot { span, .. } = *site {
                has_plot = true;
                has_strays |= self.mishaps[index].load(Relaxed) > 0;
                warnings.extend(self.landings[index].warning(span, is_blank));
            }
        }
        if !(is_blank && has_plot && warnings.is_empty()) {
            return warnings;
        }

        if !self.landings.iter().any(Landings::has_added) {
            let hint = if self.samples == 0 {
                "the number of samples is 0"
            } else {
                "check the view, and that the points are not NaN: `println(z);` shows them"
            };
            warnings.push(
                warning(self.span, "nothing that this plots lands in the picture").hint(hint),
            );
        } else if !has_strays {
            warnings.push(warning(
                self.span,
                "every sum is 0, because the weights of the two signs cancel",
            ));
        }
        warnings
    }

    pub fn finish(mut self) -> Plotted {
        let counts = self.sites().iter().zip(&self.mishaps);
        let mut warnings: Vec<_> = counts
            .filter_map(|(site, count)| self.warning(site, count.load(Relaxed)))
            .collect();

        let factor = self.samples as f64 / self.runs().max(1) as f64;

        let mut histograms = std::mem::take(&mut self.histograms)
            .into_iter()
            .map(|one| one.into_inner().unwrap_or_else(|bug| bug.into_inner()));
        let mut total = histograms.next().expect("the limit has room for one");
        histograms.for_each(|other| total.merge(&other));
        let [hits, statistics] = total.into_tables(factor);
        let is_empty = (0..statistics.len()).all(|layer| statistics.row(layer as f64) == [0.0; 2]);
        // A preview runs too few of the samples to tell.
        if self.stride == 1 {
            warnings.extend(self.explain_missing_sums(is_empty));
        }
        let tables = [
            (TableRequest::Bins, self.axes),
            (TableRequest::Hits, hits),
            (TableRequest::HitStatistics, statistics),
        ];
        Plotted {
            tables,
            samples: self.samples,
            warnings,
            listing: self.runnable.code.explain(),
        }
    }
}
