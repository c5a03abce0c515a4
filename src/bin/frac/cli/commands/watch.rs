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
        args::{FormulaArgs, Render},
        cache::Cache,
        input::is_standard_stream,
        report::{self, Status},
    },
    client,
};

/// The least wait between two looks at the inputs, which is too short to notice after a save.
const INTERVAL: Duration = Duration::from_millis(100);
/// Where the inputs are slow to read, the wait is this many times as long as the reading, so that watching stays cheap.
const IDLE_RATIO: u32 = 10;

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
    render::prepare_outputs(args)?;
    let cache = Cache::from_flags(&args.run)?.or_in_memory();
    Status::new(args.run.quiet).note("Watching for changes, until you press Ctrl-C.");

    let mut files: Vec<_> = args
        .files
        .iter()
        .map(|file| Watched::new(file, args))
        .collect();
    loop {
        pause(files.iter().map(|watched| watched.reading_time).sum());
        for index in 0..files.len() {
            // A file that has only just changed may be half written, or between two renames. So it waits for a look
            // that finds it unchanged.
            let has_changed = files[index].look();
            if has_changed || files[index].is_done {
                continue;
            }
            let others = files
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index);
            let taken = others
                .flat_map(|(_, other)| other.pictures.clone())
                .collect();
            files[index].render(&cache, taken);
        }
    }
}

fn pause(reading_time: Duration) {
    thread::sleep(INTERVAL.max(reading_time * IDLE_RATIO));
}

/// One FILE argument, and where it stands.
struct Watched<'a> {
    file: &'a Path,
    args: &'a Render,
    /// What the last look found.
    seen: Snapshot,
    /// Whether that has been rendered, or has failed.
    is_done: bool,
    /// Once there has been a file, a bundled formula of its name must not take its place.
    has_existed: bool,
    /// The paths that its last render wrote.
    pictures: Vec<PathBuf>,
    /// How long the last look took.
    reading_time: Duration,
}

impl<'a> Watched<'a> {
    fn new(file: &'a Path, args: &'a Render) -> Self {
        Self {
            file,
            args,
            seen: Snapshot::take(file, &args.scene.formula),
            is_done: false,
            has_existed: false,
            pictures: Vec::new(),
            reading_time: Duration::ZERO,
        }
    }

    /// Looks again, and returns whether anything has changed.
    fn look(&mut self) -> bool {
        let start = Instant::now();
        let now = Snapshot::take(self.file, &self.args.scene.formula);
        let has_changed = now != self.seen;
        self.has_existed |= self.seen.file_time.is_some();
        self.seen = now;
        self.reading_time = start.elapsed();
        if has_changed {
            self.is_done = false;
        }
        has_changed
    }

    /// Renders it, unless it changes meanwhile. `taken` has the pictures of the other files.
    fn render(&mut self, cache: &Cache, mut taken: Vec<PathBuf>) {
        let Self { file, args, .. } = *self;
        let others = taken.len();
        let is_missing = self.has_existed && self.seen.file_time.is_none();
        // Each render has the whole timeout, and running out of it does not end the watch.
        let stop = match args.scene.formula.limits.timeout {
            Some(timeout) => Stop::at(Instant::now() + timeout),
            None => Stop::new(),
        };
        let work = || {
            if is_missing {
                return Err(Error::File(format!("{} is gone", file.display())));
            }
            client::with_threads(args.run.threads, || {
                render::pictures_of(file, args, cache, &stop, &mut taken)
            })
        };

        // A look that finds a change takes this back.
        self.is_done = true;
        let outcome = thread::scope(|scope| {
            let rendering = scope.spawn(work);
            while !rendering.is_finished() {
                pause(self.reading_time);
                if self.look() {
                    stop.cancel();
                }
            }
            rendering
                .join()
                .unwrap_or_else(|bug| std::panic::resume_unwind(bug))
        });
        match outcome {
            Ok(()) => self.pictures = taken.split_off(others),
            Err(Error::Cancelled) => {}
            Err(cause) => _ = report::failure(cause),
        }
    }
}

/// All that a file's pictures are made from, or the reasons why that cannot be read. It is only ever compared.
#[derive(PartialEq)]
struct Snapshot {
    recipes: Vec<Result<Recipe, String>>,
    palettes: Vec<Result<Palette, String>>,
    /// When the file was saved, if it exists. With the times, a save that changes nothing counts too.
    file_time: Option<SystemTime>,
    /// The same for its modules and palettes.
    other_times: Vec<Option<SystemTime>>,
}

impl Snapshot {
    fn take(file: &Path, args: &FormulaArgs) -> Self {
        let file_time = modified(file);
        let mut recipes = Vec::new();
        match Input::open(file) {
            Ok(input) => {
                let input = args.entry.with_folders(input);
                for name in args.entry.chosen_names(&input) {
                    recipes.push(input.recipe(name).map_err(|cause| cause.to_string()));
                }
            }
            Err(cause) => recipes.push(Err(cause.to_string())),
        }

        let modules = recipes.iter().flatten().flat_map(Recipe::modules);
        let mut other_times: Vec<_> = modules.map(|(_, source)| modified(source.name())).collect();
        let mut palettes = Vec::new();
        for argument in &args.palette {
            let (_, path) = Palette::split_target(argument);
            other_times.push(modified(path));
            palettes.push(Palette::open(path).map_err(|cause| cause.to_string()));
        }
        Self {
            recipes,
            palettes,
            file_time,
            other_times,
        }
    }
}

fn modified(path: impl AsRef<Path>) -> Option<SystemTime> {
    path.as_ref().metadata().ok()?.modified().ok()
}
