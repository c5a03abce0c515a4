//! Renders an animation's frames, and writes them as numbered files or as one video.
//!
//! A *shard* is the share of the frames that one run renders, to be joined with the others later. A *resampled*
//! animation renders only a keyframe for each doubling of its zoom, and makes its frames from those.

use rayon::prelude::*;

use super::{dive, job, keyframes::Keyframes, options::Animation, reuse::Reuse};
use crate::{
    builtins::variables::Initial,
    diagnostic::{Error, phrase::JOIN_SHARDS},
    files::{
        bands::ExportRun,
        caption::Caption,
        context::Outcome,
        export::{Export, Written},
        join::read_frame,
        output::{Format, Metadata, Output},
        parts::{PartFolder, is_finished},
        recipe::Recipe,
        shape::{RowSink, Shape},
        shard::Shard,
        stored::{Part, Stored, Whole, job_name},
        video::{Container, Numbered, OutputName, Video},
    },
    formula::{Compiler, Formula},
    render::BitDepth,
};

/// How many frames are checked at once, on all threads.
const CHECKED_TOGETHER: usize = 256;

impl Export<'_> {
    /// Renders an animation: `.gif`, `.png` or `.apng`, `.mp4` or `.webm` through `ffmpeg`, or numbered frames like
    /// `f_%04d.png`. Numbered PNGs that are whole and have the same recipe are not rendered again.
    ///
    /// # Errors
    ///
    /// Those of [`picture`](Self::picture), for any frame. One that can be known without rendering, such as a zoom past
    /// the limit on digits, comes before the first frame is rendered. Also [`Error::Usage`] if the animation's options
    /// make no sense, [`Error::Invalid`] if its formula cannot be resampled, and [`Error::File`] if ffmpeg is missing
    /// or fails.
    pub fn film<'o>(
        &self,
        recipe: &Recipe,
        animation: &Animation,
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        self.write_animation(recipe, animation, output.into())
    }

    /// The body of `film`, which is not generic, so that it is compiled once.
    fn write_animation(
        &self,
        recipe: &Recipe,
        animation: &Animation,
        output: Output,
    ) -> Outcome<Written> {
        self.refuse_dpi("an animation")?;
        animation.check(self.shard.unwrap_or(Shard::WHOLE))?;
        if !animation.is_from_top {
            return Animator::new(self, recipe, animation)?.write(output);
        }
        let formula = recipe.compile(&self.stop)?;
        let (at_top, animation) = dive::plan(recipe, &formula, animation)?;
        Animator::new(self, &at_top, &animation)?.write(output)
    }
}

/// One call of [`Export::film`]: what all its frames have in common.
struct Animator<'a> {
    run: ExportRun<'a>,
    animation: &'a Animation,
    /// The recipe of frame 0. Its framings, the user's changes to the formula's own view, are yet to be applied, since
    /// that view may change from frame to frame.
    recipe: Recipe,
    shard: Shard,
    /// How many frames this call renders.
    count: u32,
    /// The shape of frame 0. A mapping that changes its size is fitted to it.
    shape: Shape,
    /// The name that marks the shards of this animation.
    job: String,
    /// Each frame is compiled by a clone of this, so that the frames share their reference orbits.
    compiler: Compiler,
    /// `None` unless the animation is resampled.
    keyframes: Option<Keyframes>,
    /// `None` if the export has a cache of iterations, or if one would be of no use.
    reuse: Option<Reuse>,
}

/// One frame, ready to render.
struct Frame {
    number: u32,
    /// With the frame's time and view, as its PNG stores it.
    recipe: Recipe,
    formula: Formula,
}

impl<'a> Animator<'a> {
    fn new(export: &'a Export<'a>, recipe: &Recipe, animation: &'a Animation) -> Outcome<Self> {
        let shard = export.shard.unwrap_or(Shard::WHOLE);

        // A recipe from a PNG may be of any moment, and may have 16 bits, which few animations can hold.
        let mut recipe = recipe.clone().frame(0).time(0.0);
        recipe.settings.caption = animation.has_caption;
        if !recipe.is_depth_chosen {
            recipe.settings.depth = BitDepth::Eight;
        }

        let mut run = ExportRun::new(export);
        let first = run.compile(&recipe)?;
        let shape = Shape::of(
            recipe.viewport(&first)?.view(),
            recipe.settings.depth,
            recipe.has_alpha(&first),
        );
        let count = animation.wanted(shard).count() as u32;
        let keyframes = animation
            .is_resampled
            .then(|| Keyframes::plan(animation, &recipe, first, shape))
            .transpose()?;

        // Resampling takes little time beside rendering, so its progress is that of the keyframes.
        run.total = match &keyframes {
            Some(keyframes) => keyframes.pixels(animation, animation.wanted(shard)),
            None => shape.pixels().saturating_mul(count.into()),
        };
        Ok(Self {
            run,
            animation,
            job: job::name(animation, &recipe),
            recipe,
            shard,
            count,
            shape,
            compiler: Compiler::new(),
            keyframes,
            reuse: None,
        })
    }

    fn write(mut self, output: Output) -> Outcome<Written> {
        if self.run.iteration_cache.is_none() && self.repeats_its_view() {
            self.reuse = Some(Reuse::new());
        }
        let mut written = Written::animation(self.shape, self.count);
        written.skipped = match OutputName::parse(output.path()) {
            OutputName::Numbered(names) => self.write_numbered(&names)?,
            OutputName::Plain(path) => self.write_video(output.renamed(path))?,
        };
        Ok(written)
    }

    /// Whether the first two frames are rendered in the same view. A frame that cannot be made is reported later.
    fn repeats_its_view(&self) -> bool {
        let view_of = |number| {
            let frame = self.prepare(number).ok()?;
            frame.recipe.viewport(&frame.formula).ok()
        };
        let mut views = self.animation.wanted(self.shard).map(view_of);
        let first = views.next().flatten();
        self.keyframes.is_none() && first.is_some() && first == views.next().flatten()
    }

    /// Writes a file for each frame. Returns how many were there already.
    fn write_numbered(&mut self, names: &Numbered) -> Outcome<u32> {
        let export = self.run.export;
        let format = Format::of(&names.path(0).into())?;
        format.check(self.shape)?;
        if export.resumes && !(format == Format::Png && export.stores_recipe()) {
            return Err(Error::Usage(
                "numbered frames are resumed by their own settings, so they must be PNGs that hold those".into(),
            ));
        }
        self.check_frames()?;
        names.create_folder()?;

        let mut skipped = 0;
        for number in self.animation.wanted(self.shard) {
            let path = names.path(number);
            let frame = self.prepare(number)?;
            let stored = self.stored(&frame, Some(self.own_part(number)?));

            if stored
                .as_ref()
                .is_some_and(|stored| is_finished(&path, stored))
            {
                self.skip_frame();
                skipped += 1;
            } else {
                let file = export.create(path.into())?;
                format.write(
                    file,
                    self.shape,
                    Metadata::of(stored.as_ref()),
                    &mut |write| self.render(&frame, write),
                )?;
            }
        }

        if let Some(warning) = names.leftovers(self.animation.frames) {
            export.warn(&warning);
        }
        Ok(skipped)
    }

    /// Writes all the frames into one file. Returns how many an earlier run had left.
    fn write_video(&mut self, output: Output) -> Outcome<u32> {
        let export = self.run.export;
        let animation = self.animation;
        let container = Container::of(&output)?;
        if export.shard.is_some() && !container.can_be_shard {
            return Err(Error::Usage(format!(
                "a shard is a .png, or numbered frames; {JOIN_SHARDS}"
            )));
        }
        if export.shard.is_some() && animation.range.is_some() {
            return Err(Error::Usage(
                "the shards of a range are numbered frames, like f_%04d.png".into(),
            ));
        }

        self.check_frames()?;

        // The file embeds the settings of its first frame.
        let first = self.prepare(animation.wanted(self.shard).next().unwrap_or_default())?;
        let part = export
            .shard
            .map(|shard| self.part(shard, animation.run_length(shard)));
        let stored = self.stored(&first, part);
        let video = Video {
            shape: self.shape,
            frames: self.count,
            fps: animation.fps,
            stored: stored.as_ref(),
            cleanup: &export.cleanup,
        };

        container.check(video.shape)?;
        let job = job_name(&self.part(Shard::WHOLE, 1));
        let open_folder = || PartFolder::open(export, &output, job);
        let folder = export.resumes.then(open_folder).transpose()?;
        let output = match &folder {
            Some(folder) => folder.shelter(output),
            None => output,
        };

        let mut skipped = 0;
        container.write(export, output, video, &mut |write| {
            let mut pixels = Vec::new();
            for number in animation.wanted(self.shard) {
                let frame = self.prepare(number)?;
                match &folder {
                    Some(folder) => {
                        skipped += u32::from(self.resume(&frame, folder, &mut pixels)?)
                    }
                    None => self.render_whole(&frame, &mut pixels)?,
                }
                write(&pixels)?;
            }
            Ok(())
        })?;
        if let Some(folder) = folder {
            folder.finish()?;
        }
        Ok(skipped)
    }

    /// Replaces `pixels` with a frame's, which is then in the folder. Returns whether it was there before.
    fn resume(
        &mut self,
        frame: &Frame,
        folder: &PartFolder,
        pixels: &mut Vec<u8>,
    ) -> Outcome<bool> {
        let stored = Stored::new(&frame.recipe, Some(self.own_part(frame.number)?));
        let is_finished = folder.has(frame.number, &stored);
        if is_finished {
            pixels.resize(self.shape.bytes() as usize, 0);
            read_frame(&folder.path_of(frame.number), pixels)?;
            self.skip_frame();
        } else {
            self.render_whole(frame, pixels)?;
            folder.write(frame.number, self.shape, &stored, &mut |write| {
                write(pixels)
            })?;
        }
        Ok(is_finished)
    }

    /// Counts a frame as done that an earlier run has left.
    fn skip_frame(&mut self) {
        // Progress counts the pixels of keyframes, if there are any, and not those of frames.
        let pixels = if self.keyframes.is_some() {
            0
        } else {
            self.shape.pixels()
        };
        self.run.advance(pixels);
    }

    /// Replaces `pixels` with a frame's.
    fn render_whole(&mut self, frame: &Frame, pixels: &mut Vec<u8>) -> Outcome {
        pixels.clear();
        self.render(frame, &mut |rows| {
            pixels.extend_from_slice(rows);
            Ok(())
        })
    }

    /// Refuses the animation if a frame can be known to fail. Rendering up to that frame could take hours.
    fn check_frames(&self) -> Outcome {
        if let Some(keyframes) = &self.keyframes {
            return keyframes.check(&self.run);
        }

        // The camera never turns back, so the view is at its most extreme in the first frame or in the last. Every
        // shard checks the last, since none is of use without it.
        let last = *self.animation.span().end();
        let formula = self
            .check_frame(last, true)
            .map_err(|cause| self.blame(last, cause))?;
        let reads = |kinds: &[Initial]| {
            let program = &formula.0.instance.program;
            program
                .reads_predefined(|initial| kinds.contains(&initial))
                .is_some()
        };
        if !reads(&[Initial::Time, Initial::Frame]) {
            return Ok(());
        }

        // A formula that reads the time can fail anywhere. `expw` draws its whole picture while its program is built,
        // so building that would render each frame twice. It is the only reader of `Initial::Pixel`.
        let should_build = !reads(&[Initial::Pixel]);
        let mut numbers = self.animation.wanted(self.shard).peekable();
        while numbers.peek().is_some() {
            let batch: Vec<_> = numbers.by_ref().take(CHECKED_TOGETHER).collect();
            let failure = batch.into_par_iter().find_map_first(|number| {
                let cause = self.check_frame(number, should_build).err()?;
                Some((number, cause))
            });
            if let Some((number, cause)) = failure {
                return Err(self.blame(number, cause));
            }
        }
        Ok(())
    }

    /// Compiles a frame, and perhaps builds the program for its view. It runs no pixel.
    fn check_frame(&self, number: u32, should_build: bool) -> Outcome<Formula> {
        let Frame {
            recipe, formula, ..
        } = self.prepare(number)?;
        if should_build {
            formula.check(&self.run.options(&recipe, &formula)?)?;
        }
        Ok(formula)
    }

    /// Tells the observer which frame an error is about, since the error itself points only into the formula.
    fn blame(&self, number: u32, cause: Error) -> Error {
        if !matches!(cause, Error::Cancelled | Error::TimedOut) {
            let time = self.animation.time(number);
            self.run.export.warn(&format!(
                "frame {number}, at $time = {time}, cannot be made"
            ));
        }
        cause
    }

    /// Compiles a frame, and works out its view.
    fn prepare(&self, number: u32) -> Outcome<Frame> {
        let time = self.animation.time(number);
        let recipe = self.recipe.clone().frame(number).time(time);
        let formula = match &self.keyframes {
            Some(keyframes) => keyframes.formula.clone(),
            None => recipe.compile_with(self.compiler.clone(), &self.run.export.stop)?,
        };
        let unmoved = recipe
            .viewport(&formula)?
            .resized(self.shape.width, self.shape.height)?;
        let viewport = self.animation.camera.view(&unmoved, time)?;
        Ok(Frame {
            number,
            recipe: recipe.placed(viewport, &formula),
            formula,
        })
    }

    fn render(&mut self, frame: &Frame, write: &mut RowSink) -> Outcome {
        let Frame {
            number,
            recipe,
            formula,
        } = frame;
        let Some(keyframes) = &mut self.keyframes else {
            if let Some(reuse) = &mut self.reuse {
                self.run.iteration_cache = reuse.next_frame();
            }
            let mut all_rows = std::iter::once(0..self.shape.height);
            return self.run.render(recipe, formula, &mut all_rows, write);
        };

        // The caption goes on after resampling, which would shrink it along with the picture.
        let viewport = recipe.viewport(formula)?;
        let mut bytes = keyframes.frame(&mut self.run, self.animation, *number, &viewport)?;
        if recipe.settings.caption {
            Caption::new(formula, &viewport)?.draw(
                viewport.view().area(),
                self.shape,
                &mut bytes,
            )?;
        }
        write(&bytes)
    }

    /// Returns what marks a file as a shard. The shards take turns at the frames, and each takes `run` in a row.
    fn part(&self, shard: Shard, run: u32) -> Part {
        Part {
            job: self.job.clone(),
            shard,
            whole: Whole::Video {
                frames: self.animation.frames,
                fps: self.animation.fps,
                run: (run > 1).then_some(run),
            },
            has_alpha: self.shape.has_alpha,
        }
    }

    /// Returns what marks a file as a shard of one frame, whichever shard renders it, so that any set of such files can
    /// be joined.
    fn own_part(&self, number: u32) -> Outcome<Part> {
        Ok(self.part(Shard::new(number + 1, self.animation.frames)?, 1))
    }

    /// Returns the settings to embed with a frame, unless the export embeds none.
    fn stored(&self, frame: &Frame, part: Option<Part>) -> Option<Stored> {
        let stores_recipe = self.run.export.stores_recipe();
        stores_recipe.then(|| Stored::new(&frame.recipe, part))
    }
}
