//! Runs the samples of a `scatter` in batches, on all threads.
//!
//! A *sample* is one of the runs that the section asks for, and has its number in `$sample`. A preview makes fewer *runs*
//! than that, each of which stands for a stretch of samples.

use std::{
    array,
    ops::Range,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

use rayon::prelude::*;

use super::{
    bins,
    faults::Faults,
    histogram::{Histogram, Plots, PointBuffer, Sums},
    layout::Layout,
    segment::Segment,
};
use crate::{
    builtins::TableRequest,
    check::tree::Scatter,
    diagnostic::{Error, Failure, Problem, Span, error, plural},
    ir::{Constant, Digest, Reporting, Site, Slice, output},
    lock::lock,
    math::op::Op,
    prepare::{Driver, Runnable, endless_loop},
    routine::Table,
    value::VmInput,
    view::Grid,
    vm::{LaneValues, Machine, Recorder, Report},
};

/// A double holds every sample's number up to here.
const MAX_SAMPLES: f64 = (1u64 << 53) as f64;
/// The most memory for one histogram that can be addressed, since a table's index has 32 bits.
const MAX_HISTOGRAM_BYTES: usize = (u32::MAX as usize).saturating_mul(size_of::<u64>());
/// If each of so many samples uses up its budget, the loop is taken to be a mistake.
const PROBES: u64 = 64;

/// What to plot on, and how carefully.
pub struct ScatterRequest<'a> {
    pub grid: &'a Grid,
    /// The bins along each side of a pixel.
    pub antialias: u32,
    /// The most runs. If there are more samples, each run stands for several.
    pub max_samples: u64,
}

/// All that is left of a `scatter` once it has run.
pub struct Plotted {
    /// The answers to what `hits` and its like request, when the pixels' program is built.
    pub tables: [(TableRequest, Arc<Table>); 3],
    /// The number of samples that the section asked for.
    pub samples: u64,
    pub warnings: Vec<Problem>,
    /// The section's bytecode, for people to read.
    pub listing: String,
}

impl Plotted {
    fn new(axes: Arc<Table>, sums: Sums, samples: u64, runnable: &Runnable) -> Self {
        Self {
            tables: [
                (TableRequest::Bins, axes),
                (TableRequest::Hits, sums.hits),
                (TableRequest::HitStatistics, sums.statistics),
            ],
            samples,
            warnings: Vec::new(),
            listing: runnable.code.explain(),
        }
    }

    /// Returns the sums and then their statistics, for a cache to keep.
    pub fn to_list(&self) -> Vec<f64> {
        let [_axes, (_, hits), (_, statistics)] = &self.tables;
        [hits.cells(), statistics.cells()].concat()
    }
}

/// A compiled `scatter` section with its sums so far.
///
/// The renderer makes it, has every run made once, on any threads and in any order, and then [finishes](Self::finish) it.
pub struct Sampler<'a> {
    driver: Driver<'a>,
    /// Where to report a problem of the whole section.
    span: Span,
    runnable: Runnable,
    /// The maps from a point to its bin, which `hits` needs as `plot` does.
    axes: Arc<Table>,
    /// The columns and the rows of bins.
    size: [f64; 2],
    layout: Layout,
    /// Each thread's share of the memory that the histograms leave within the limit.
    spare_bytes: usize,
    samples: u64,
    /// The samples that each run stands for, which is 1 but in a preview.
    stride: u64,
    /// One for each thread, as far as the limit on memory allows, and at least one.
    histograms: Vec<Mutex<Histogram>>,
    faults: Faults,
}

/// What one thread needs to run samples. It must be [finished](Self::finish), or its last points are lost.
pub struct SampleWorker<'a> {
    machine: Machine<'a>,
    buffer: PointBuffer,
    histogram: &'a Mutex<Histogram>,
}

impl SampleWorker<'_> {
    /// Hands over the points that it still holds.
    pub fn finish(self) {
        lock(self.histogram).absorb(self.buffer);
    }
}

impl<'a> Sampler<'a> {
    /// Compiles the section, and refuses it at once if its sums would pass the limit on memory.
    pub fn new(
        driver: Driver<'a>,
        scatter: Scatter,
        request: ScatterRequest,
    ) -> Result<Self, Failure> {
        // The code of a `plot` holds the axes, so they must be known before it is built.
        let [across, down] = bins::axes(request.grid, request.antialias);
        let axes = Table::new([across.row(), down.row()], [0.0; 4]);
        driver.cache.insert(TableRequest::Bins, axes.clone());
        let samples = count_samples(&driver, scatter)?;
        let runnable = driver.build(scatter.body, &[], Reporting::Nothing)?;

        let layout = Layout::for_sites(&runnable.sites, (across.bins * down.bins) as usize);
        let bytes = layout.bytes();
        let limit = driver.instance.limits.image_bytes.min(MAX_HISTOGRAM_BYTES);
        if bytes > limit {
            let channels = plural(layout.channels as u64, "channel");
            return Err(Error::Limit(format!(
                "`scatter` keeps sums for the whole picture, and {channels} of {}x{} sample points take {bytes} bytes, \
                 which passes the limit of {limit}; choose a smaller size, or less anti-aliasing",
                across.bins, down.bins
            ))
            .into());
        }

        let threads = rayon::current_num_threads();
        let copies = threads.min(limit / bytes);
        let histograms = (0..copies).map(|_| Histogram::new(layout).map(Mutex::new));
        Ok(Self {
            driver,
            span: driver.instance.program.functions[scatter.body].span,
            faults: Faults::new(&runnable.sites),
            runnable,
            axes,
            size: [across.bins, down.bins],
            layout,
            spare_bytes: (limit - copies * bytes) / threads,
            samples,
            stride: samples.div_ceil(request.max_samples.max(1)).max(1),
            histograms: histograms.collect::<Result<_, _>>()?,
        })
    }

    pub fn sites(&self) -> &[Site] {
        &self.runnable.sites
    }

    /// Returns how many runs there are to make.
    pub fn runs(&self) -> u64 {
        self.samples / self.stride
    }

    /// Makes the worker for a thread with this number.
    pub fn worker(&self, thread: usize) -> SampleWorker<'_> {
        SampleWorker {
            machine: Machine::new(&self.runnable.executable),
            buffer: PointBuffer::new(self.layout, self.spare_bytes),
            histogram: &self.histograms[thread % self.histograms.len()],
        }
    }

    /// Fails if a few samples from all over the range cannot end a loop, since all of them would then take hours.
    pub fn probe_for_endless_loops(&self) -> Result<(), Failure> {
        let count = PROBES.min(self.samples);
        let has_budget = self
            .sites()
            .iter()
            .any(|site| matches!(site, Site::Overrun(_)));
        if count == 0 || !has_budget {
            return Ok(());
        }
        let mut machine = Machine::new(&self.runnable.executable);
        let probes = (0..count).map(|probe| (probe * self.samples / count) as f64);
        machine.fill(VmInput::SAMPLE_INDEX, probes);
        machine.run_with_reports(count as usize, self.driver.stop, &mut |_| Ok(()))?;

        let overruns = machine.output(output::OVERRUN);
        match endless_loop(self.sites(), overruns.get(0), &self.driver.instance.limits) {
            Some(problem) if (0..count as usize).all(|lane| overruns.get(lane) != 0.0) => {
                Err(problem.into())
            }
            _ => Ok(()),
        }
    }

    /// Makes all runs, and drops what they print. `progress` receives how many are done.
    pub fn run_in_parallel(&self, progress: &(dyn Fn(u64) + Sync)) -> Result<(), Error> {
        let threads = rayon::current_num_threads();
        let runs = self.runs();
        // A batch fills the machine, unless the runs are so few that some threads would then have none.
        let lanes = self.runnable.executable.lanes() as u64;
        let batch = runs.div_ceil(threads as u64).clamp(1, lanes);

        let next = AtomicU64::new(0);
        let done = AtomicU64::new(0);
        let has_failed = AtomicBool::new(false);
        let take_batches = |thread| {
            let mut worker = self.worker(thread);
            loop {
                let start = next.fetch_add(batch, Relaxed);
                if start >= runs || has_failed.load(Relaxed) {
                    worker.finish();
                    return Ok(());
                }
                let count = batch.min(runs - start);
                self.run(start..start + count, &mut worker, None)
                    .inspect_err(|_| has_failed.store(true, Relaxed))?;
                progress(done.fetch_add(count, Relaxed) + count);
            }
        };
        (0..threads)
            .into_par_iter()
            .with_max_len(1)
            .try_for_each(take_batches)
    }

    /// Makes one batch of runs, which must fit the machine. `recorder` gets what is printed, if that is wanted.
    pub fn run(
        &self,
        runs: Range<u64>,
        worker: &mut SampleWorker,
        mut recorder: Option<&mut Recorder>,
    ) -> Result<(), Error> {
        let SampleWorker {
            machine,
            buffer,
            histogram,
        } = worker;
        let count = (runs.end - runs.start) as usize;
        self.driver.stop.check()?;
        machine.fill(VmInput::SAMPLE_INDEX, runs.map(|run| self.sample_of(run)));
        machine.run_with_reports(count, self.driver.stop, &mut |report| {
            match (&self.sites()[report.site], &mut recorder) {
                (Site::Plot { is_line: false, .. }, _) => {
                    self.plot_points(&report, buffer, histogram)
                }
                (Site::Plot { is_line: true, .. }, _) => {
                    self.plot_lines(&report, buffer, histogram)
                }
                (_, Some(recorder)) => report.replay(recorder)?,
                (_, None) => {}
            }
            Ok(())
        })?;

        let overruns = machine.output(output::OVERRUN);
        if !matches!(overruns, LaneValues::Same(0.0)) {
            for lane in (0..count).filter(|&lane| overruns.get(lane) != 0.0) {
                self.faults.note_overrun(overruns.get(lane) as usize);
            }
        }
        Ok(())
    }

    #[inline]
    fn plot_points(&self, report: &Report, buffer: &mut PointBuffer, histogram: &Mutex<Histogram>) {
        let plots = Plots {
            count: report.count(),
            channels: report.value(0),
            weights: report.value(1),
            bins: report.value(2),
        };
        let strays = buffer.push(plots);
        self.faults.note_plots(report.site, plots, strays);
        if buffer.is_full() {
            lock(histogram).add(buffer);
        }
    }

    fn plot_lines(&self, report: &Report, buffer: &mut PointBuffer, histogram: &Mutex<Histogram>) {
        for lane in 0..report.count() {
            let [channel, weight, x0, y0, x1, y1] = array::from_fn(|k| report.value(k).get(lane));
            let segment = Segment::new([[x0, y0], [x1, y1]], self.size);
            let strays = buffer.push_line(segment.as_ref(), channel, weight);
            if buffer.is_full() {
                lock(histogram).add(buffer);
            }

            // To the warnings, a line is a point that lands somewhere, or nowhere.
            let as_point = Plots {
                count: 1,
                channels: LaneValues::Same(channel),
                weights: LaneValues::Same(weight),
                bins: LaneValues::Same(if segment.is_some() { 0.0 } else { -1.0 }),
            };
            self.faults.note_plots(report.site, as_point, strays);
        }
    }

    /// Returns the `$sample` of a run. Its place in its stretch is random, since a formula may lay samples out in rows.
    fn sample_of(&self, run: u64) -> f64 {
        let jitter = match self.stride {
            1 => 0,
            stride => (Op::Hash.evaluate(&[run as f64, 0.0])[0] * stride as f64) as u64,
        };
        (run * self.stride + jitter) as f64
    }

    /// Adds up the threads' histograms, once all runs have been made.
    pub fn finish(self) -> Plotted {
        let samples_per_run = self.samples as f64 / self.runs().max(1) as f64;
        let histograms = self.histograms.into_iter();
        let mut histograms =
            histograms.map(|locked| locked.into_inner().unwrap_or_else(PoisonError::into_inner));
        let mut total = histograms.next().expect("the limit has room for one");
        for other in histograms {
            total.merge(&other);
        }
        let sums = total.finish(samples_per_run);

        let mut warnings = self.faults.warnings(&self.driver.instance.limits);
        // A preview runs too few of the samples to tell.
        if self.stride == 1 {
            warnings.extend(self.faults.explain_missing_sums(
                self.span,
                self.samples,
                sums.is_blank(),
            ));
        }
        Plotted {
            warnings,
            ..Plotted::new(self.axes, sums, self.samples, &self.runnable)
        }
    }

    /// Names all that decides the sums. Returns `None` if the section has effects, and so has to run each time.
    pub fn digest(&self) -> Option<Digest> {
        let graph = &self.runnable.graph;
        let slice = Slice::whole(graph);
        let mut digest = Digest::new("the sums of a scatter");
        digest.add_fields((self.layout, self.samples, self.stride));
        slice.describe(&graph.outputs, &mut digest);
        let prints = |site: &Site| matches!(site, Site::Print { .. });
        (slice.is_repeatable() && !self.sites().iter().any(prints)).then_some(digest)
    }

    /// Takes the [list](Plotted::to_list) of a section that had the same digest and no warnings, in place of making any run.
    pub fn restore(self, mut list: Vec<f64>) -> Plotted {
        let statistics = list.split_off(self.layout.bins * self.layout.channels);
        let sums = Sums {
            hits: Table::of_cells(1, list),
            statistics: Table::of_cells(2, statistics),
        };
        Plotted::new(self.axes, sums, self.samples, &self.runnable)
    }

    /// Returns sums of 0, in place of making any run.
    pub fn skip(self) -> Plotted {
        Plotted {
            warnings: Vec::new(),
            ..self.finish()
        }
    }
}

/// Works out the `n` of `scatter(n)`.
fn count_samples(driver: &Driver, scatter: Scatter) -> Result<u64, Failure> {
    let [Constant::Real(count)] = driver.evaluate(scatter.samples)?[..] else {
        unreachable!("the checker has made it a real value");
    };
    if !(0.0..=MAX_SAMPLES).contains(&count) {
        let span = driver.instance.program.functions[scatter.samples].span;
        let message =
            format!("the number of samples must be from 0 to 2 ^ 53, but this is {count:e}");
        return Err(error(span, message).into());
    }
    Ok(count.round() as u64)
}
