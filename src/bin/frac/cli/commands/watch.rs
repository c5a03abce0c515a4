//! `frac render --watch`.
//!
//! It does not ask the system for events, but reads its inputs again and again, as a render would. So it needs no list
//! of the files that a formula reaches or is still missing, and works however an editor saves: in place, by a rename,
//! through a link, or on a network drive.

use std::{
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant, SystemTime},
};

use frac::{
    Error, Palette, Stop,
    files::{Input, Recipe},
    internal::Outcome,
};

use super::render;
use crate::{
    cli::{
        args::Render,
        input::is_standard_stream,
        report::{self, Status},
    },
    client,
};

const INTERVAL: Duration = Duration::from_millis(100);
/// Where the inputs are slow to read, the wait is this many times as long as the reading.
const IDLE_RATIO: u32 = 10;

/// `WatchedInputs` holds all that a file's pictures are made from, or the reasons why that cannot be read.
#[derive(PartialEq)]
struct WatchedInputs {
    recipes: Vec<Result<Recipe, String>>,
    palettes: Vec<Result<Palette, String>>,
    /// With these, a save that changes nothing counts too. The first is that of the file itself.
    times: Vec<Option<SystemTime>>,
}

fn modified(path: impl AsRef<Path>) -> Option<SystemTime> {
    path.as_ref()
        .metadata()
        .and_then(|found| found.modified())
        .ok()
}

impl WatchedInputs {
    fn take(file: &Path, args: &Render) -> Self {
        let (formula, mut times) = (&args.scene.formula, vec![modified(file)]);
        let recipes = match Input::open(file) {
            Ok(input) => {
                let input = formula.choice.include.iter().fold(input, Input::include);
                formula
                    .choice
                    .chosen(&input)
                    .into_iter()
                    .map(|entry| input.recipe(entry))
                    .collect()
            }
            Err(cause) => vec![Err(cause)],
        };
        let paths = || {
            formula
                .palette
                .iter()
                .map(|argument| Palette::split_target(argument).1)
        };
        let modules = recipes.iter().flatten().flat_map(Recipe::modules);
        times.extend(
            modules
                .map(|(_, source)| modified(source.name()))
                .chain(paths().map(modified)),
        );
        Self {
            recipes: recipes
                .into_iter()
                .map(|recipe| recipe.map_err(|cause| cause.to_string()))
                .collect(),
            palettes: paths()
                .map(|path| Palette::open(path).map_err(|cause| cause.to_string()))
                .collect(),
            times,
        }
    }
}

struct Watched<'a> {
    file: &'a Path,
    /// This is what the last look found.
    seen: WatchedInputs,
    /// Whether that has been rendered, or has failed.
    is_done: bool,
    /// Once there has been a file, a bundled formula of its name must not take its place.
    has_existed: bool,
    pictures: Vec<PathBuf>,
    /// This is how long the last look took.
    reading: Duration,
}

impl Watched<'_> {
    /// Looks again, and returns whether anything has changed.
    fn look(&mut self, args: &Render) -> bool {
        let start = Instant::now();
        let now = WatchedInputs::take(self.file, args);
        let has_changed = now != self.seen;
        self.has_existed |= self.seen.times[0].is_some();
        (self.seen, self.reading) = (now, start.elapsed());
        self.is_done &= !has_changed;
        has_changed
    }

    /// Renders it, unless it changes meanwhile. `taken` has the pictures of the other files.
    fn render(&mut self, args: &Render, mut taken: Vec<PathBuf>) {
        let (file, others) = (self.file, taken.len());
        let timeout = args.scene.formula.limits.timeout;
        let stop = timeout.map_or_else(Stop::new, |timeout| Stop::at(Instant::now() + timeout));
        let is_missing = self.has_existed && self.seen.times[0].is_none();
        self.is_done = true;
        let outcome = thread::scope(|scope| {
            let work = scope.spawn(|| match is_missing {
                true => Err(Error::File(format!("{} is gone", file.display()))),
                false => client::with_threads(args.run.threads, || {
                    render::pictures_of(file, args, &stop, &mut taken)
                }),
            });
            while !work.is_finished() {
                thread::sleep(INTERVAL.max(self.reading * IDLE_RATIO));
                if self.look(args) {
                    stop.cancel();
                }
            }
            work.join()
                .unwrap_or_else(|bug| std::panic::resume_unwind(bug))
        });
        match outcome {
            Ok(()) => self.pictures = taken.split_off(others),
            Err(Error::Cancelled) => {}
            Err(cause) => drop(report::failure(cause)),
        }
    }
}

/// Runs until the process is ended.
pub fn run(args: &Render) -> Outcome {
    if args
        .files
        .iter()
        .chain(&args.output)
        .any(|path| is_standard_stream(path))
    {
        return Err(Error::Usage(
            "--watch needs files, and cannot use standard input or output".into(),
        ));
    }
    render::prepare(args)?;
    Status {
        is_quiet: args.run.quiet,
    }
    .note("Watching for changes, until you press Ctrl-C.");
    let watch = |file| Watched {
        file,
        seen: WatchedInputs::take(file, args),
        is_done: false,
        has_existed: false,
        pictures: Vec::new(),
        reading: Duration::ZERO,
    };
    let mut files: Vec<_> = args.files.iter().map(PathBuf::as_path).map(watch).collect();
    loop {
        thread::sleep(
            INTERVAL.max(
                files
                    .iter()
                    .map(|watched| watched.reading)
                    .sum::<Duration>()
                    * IDLE_RATIO,
            ),
        );
        for k in 0..files.len() {
            // A file that has only just changed may be half written, or between two renames.
            if !files[k].look(args) && !files[k].is_done {
                let others = files.iter().enumerate().filter(|(other, _)| *other != k);
                let taken = others
                    .flat_map(|(_, other)| other.pictures.clone())
                    .collect();
                files[k].render(args, taken);
            }
        }
    }
}
