//! `frac animate`.

use std::{collections::BTreeSet, fs::File, io::BufReader, path::Path, sync::Mutex, time::Instant};

use frac::{Diagnostic, Formula, Stop};
use indicatif::ProgressBar;

use super::render::takes_stdout;
use crate::{
    args::Animate,
    film::{Container, Film, Numbered},
    input::Input,
    interrupt,
    output::{self, Format, Rows, Shape},
    picture::{self, Picture},
    printer::Printer,
    recipe::{Depth, Recipe},
    report::{self, Failure, Outcome, Status},
    stored::{Part, Shard, Stored, Whole, job_name},
};

struct Director<'a> {
    args: &'a Animate,
    input: Input,
    stop: Stop,
    /// Of the first frame. A mapping that changes its size is fitted to this.
    shape: Shape,
    job: String,
    printer: Mutex<Printer>,
    bar: ProgressBar,
    /// A warning is given for the first frame that earns it.
    warned_at: BTreeSet<usize>,
    has_warned_of_precision: bool,
}

pub fn run(args: &Animate) -> Outcome {
    let (start, status) = (Instant::now(), Status { is_quiet: args.run.quiet });
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    picture::with_threads(args.run.threads, || {
        let shard = args.run.shard.unwrap_or(Shard::WHOLE);
        if shard.count > args.frames {
            return Err(Failure::Usage(format!(
                "a film of {} frames cannot have {} shards",
                args.frames, shard.count
            )));
        }
        let mut director = Director::new(args, stop, status)?;
        let count = shard.share(args.frames).len();
        director.bar = status.progress(director.shape.pixels().saturating_mul(count as u64));
        let skipped = match Numbered::parse(&args.output) {
            Some(names) => director.write_numbered(&names, shard)?,
            None => director.write_film(shard).map(|()| 0)?,
        };
        director.bar.finish_and_clear();
        let skipped = if skipped > 0 { format!(" ({skipped} skipped as finished)") } else { String::new() };
        status.wrote(&args.output, &format!("{}{skipped}", director.shape.frames(count as u32)), start);
        Ok(())
    })
}

/// Whether `path` is a whole PNG that was made just like `wanted`.
fn is_finished(path: &Path, wanted: &Stored) -> bool {
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    file.and_then(|file| Stored::open(BufReader::new(file)).ok()).is_some_and(|mut reader| {
        Stored::find(reader.info()).is_ok_and(|found| found.as_ref() == Some(wanted))
            && reader.finish().is_ok()
    })
}

impl<'a> Director<'a> {
    fn new(args: &'a Animate, stop: Stop, status: Status) -> Outcome<Self> {
        let mut input = Input::open(&args.file, status)?;
        input.recipe =
            Recipe { frame: 0, time: 0.0, caption: args.caption, depth: Depth::Eight, ..input.recipe };
        input.recipe.apply_scene(&args.scene)?;
        let view = args.scene.framing.apply(input.recipe.view(&input.compile(&stop)?)?)?;
        Ok(Self {
            shape: Shape::of(view, input.recipe.depth),
            job: job_name(&(&input.recipe, &args.scene.framing, args.frames, args.is_loop, args.zoom_to)),
            printer: Mutex::new(Printer::new(args.run.allow_write.as_deref(), takes_stdout(&args.output))?),
            bar: ProgressBar::hidden(),
            warned_at: BTreeSet::new(),
            has_warned_of_precision: false,
            args,
            input,
            stop,
        })
    }

    fn prepare(&mut self, frame: u32) -> Outcome<(Recipe, Formula)> {
        let time = f64::from(frame)
            / f64::from(if self.args.is_loop { self.args.frames } else { (self.args.frames - 1).max(1) });
        let mut recipe = Recipe { frame, time, ..self.input.recipe.clone() };
        let formula = recipe.compile(&self.input.name, &self.stop).inspect_err(|_| {
            self.bar.suspend(|| report::warn(&format!("frame {frame}, at $time = {time}, cannot be made")));
        })?;
        let view = self
            .args
            .scene
            .framing
            .apply(recipe.view(&formula)?)?
            .resized(self.shape.width, self.shape.height)?;
        let view = view.zoomed(libm::pow(self.args.zoom_to.unwrap_or(1.0), time))?;
        self.has_warned_of_precision =
            self.has_warned_of_precision || self.bar.suspend(|| picture::warn_if_too_fine(view));
        recipe.set_view(view, &formula);
        Ok((recipe, formula))
    }

    fn render(&mut self, recipe: &Recipe, formula: &Formula, write: &mut Rows) -> Outcome {
        let picture = Picture::new(recipe, formula, &self.stop, Some(&self.printer), &self.bar)?;
        picture.render(picture.all_rows(), &self.bar, write)?;
        let is_new = |warning: &Diagnostic| self.warned_at.insert(warning.range().start);
        let warnings: Vec<_> = picture.warnings().into_iter().filter(is_new).collect();
        if !warnings.is_empty() {
            self.bar.suspend(|| report::diagnostics(&warnings));
        }
        Ok(())
    }

    fn stored(&self, recipe: Recipe, shard: Option<Shard>) -> Option<Stored> {
        let whole = Whole::Film { frames: self.args.frames, fps: self.args.fps };
        let part = shard.map(|shard| Part { job: self.job.clone(), shard, whole });
        (!self.args.run.no_metadata).then(|| Stored::new(recipe, part))
    }

    /// Returns how many frames were there already. To `frac join`, each frame is a shard.
    fn write_numbered(&mut self, names: &Numbered, shard: Shard) -> Outcome<usize> {
        let (format, mut skipped) = (Format::of(&self.args.output)?, 0);
        format.check(self.shape)?;
        names.create_folder()?;
        for frame in shard.share(self.args.frames) {
            let (path, (recipe, formula)) = (names.path(frame), self.prepare(frame)?);
            let stored =
                self.stored(recipe.clone(), Some(Shard { index: frame + 1, count: self.args.frames }));
            if stored.as_ref().is_some_and(|stored| is_finished(&path, stored)) {
                self.bar.inc(self.shape.pixels());
                skipped += 1;
            } else {
                output::refuse_to_replace(&path, std::slice::from_ref(&self.args.file))?;
                output::write(&path, format, self.shape, stored.as_ref(), |write| {
                    self.render(&recipe, &formula, write)
                })?;
            }
        }
        Ok(skipped)
    }

    fn write_film(&mut self, shard: Shard) -> Outcome {
        let (args, container) = (self.args, Container::of(&self.args.output)?);
        if args.run.shard.is_some() && container != Container::Apng {
            return Err(Failure::Usage(
                "a shard is a .png, or numbered frames; `frac join` writes any film from them".into(),
            ));
        }
        output::refuse_to_replace(&args.output, std::slice::from_ref(&args.file))?;
        let first = self.prepare(shard.index - 1)?.0;
        let film = Film {
            path: &args.output,
            shape: self.shape,
            frames: shard.share(args.frames).len() as u32,
            fps: args.fps,
        };
        container.write(film, self.stored(first, args.run.shard).as_ref(), |write| {
            let mut pixels = Vec::new();
            shard.share(args.frames).try_for_each(|frame| {
                let (recipe, formula) = self.prepare(frame)?;
                pixels.clear();
                self.render(&recipe, &formula, &mut |rows| {
                    pixels.extend_from_slice(rows);
                    Ok(())
                })?;
                write(&pixels)
            })
        })
    }
}
