//! Makes an animation's frames, and sends them where they go.

use std::{fs::File, io::BufReader, path::Path};

use super::{keyframes::Keyframes, options::Animation};
use crate::{
    Depth, Error, Formula, Settings,
    diagnostic::phrase::JOIN_SHARDS,
    files::{
        bands::ExportRun,
        caption::Caption,
        context::Outcome,
        export::{Export, Written},
        output::{self, Format, Output},
        recipe::Recipe,
        shape::{Rows, Shape},
        shard::Shard,
        stored::{Part, Stored, Whole},
        video::{Container, Numbered, OutputName, Video},
    },
};

struct Animator<'a> {
    run: ExportRun<'a>,
    animation: &'a Animation,
    recipe: Recipe,
    shard: Shard,
    /// This is the shape of the first frame. A mapping that changes its size is fitted to this.
    shape: Shape,
    job: String,
    compiler: crate::Compiler,
    keyframes: Option<Keyframes>,
}

impl Export<'_> {
    /// Renders an animation: `.gif`, `.png` or `.apng`, `.mp4` or `.webm` through `ffmpeg`, or numbered frames like
    /// `f_%04d.png`. Numbered PNGs that are whole and have the same recipe are not rendered again.
    pub fn film<'o>(
        &self,
        recipe: &Recipe,
        animation: &Animation,
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        self.animate(recipe, animation, output.into())
    }

    fn animate(&self, recipe: &Recipe, animation: &Animation, output: Output) -> Outcome<Written> {
        let (shard, mut run) = (self.shard.unwrap_or(Shard::WHOLE), ExportRun::new(self));
        animation.check(shard)?;
        let depth = if recipe.is_depth_chosen {
            recipe.settings.depth
        } else {
            Depth::Eight
        };
        let settings = Settings {
            frame: 0,
            time: 0.0,
            caption: animation.caption,
            depth,
            ..recipe.settings
        };
        let recipe = Recipe {
            settings,
            ..recipe.clone()
        };
        let first = run.compile(&recipe)?;
        let shape = Shape::of(
            recipe.viewport(&first)?.view(),
            depth,
            recipe.has_alpha(&first),
        );
        let frames = animation.wanted(shard).count() as u32;
        let keyframes = animation
            .is_resampled
            .then(|| Keyframes::new(animation, &recipe, first, shape))
            .transpose()?;
        run.total = match &keyframes {
            Some(keyframes) => keyframes.pixels(animation, animation.wanted(shard)),
            None => shape.pixels().saturating_mul(frames.into()),
        };
        let mut animator = Animator {
            run,
            animation,
            job: animation.job(&recipe),
            recipe,
            shard,
            shape,
            compiler: crate::Compiler::new(),
            keyframes,
        };
        let skipped = match OutputName::parse(output.path()) {
            OutputName::Numbered(names) => animator.write_numbered(&names)?,
            OutputName::Plain(path) => animator
                .write_video(output.renamed(path), frames)
                .map(|()| 0)?,
        };
        Ok(Written {
            width: shape.width,
            height: shape.height,
            frames: Some(frames),
            skipped,
        })
    }
}

/// Whether `path` is a whole PNG that was made just like `wanted`.
fn is_finished(path: &Path, wanted: &Stored) -> bool {
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    file.and_then(|file| Stored::open(Box::new(BufReader::new(file))).ok())
        .is_some_and(|mut reader| {
            Stored::find(reader.info()).is_ok_and(|found| found.as_ref() == Some(wanted))
                && reader.finish().is_ok()
        })
}

impl Animator<'_> {
    fn prepare(&self, frame: u32) -> Outcome<(Recipe, Formula)> {
        let (time, export) = (self.animation.time(frame), self.run.export);
        let recipe = self.recipe.clone().frame(frame).time(time);
        let formula = match &self.keyframes {
            Some(keyframes) => keyframes.formula.clone(),
            None => recipe
                .compile_with(self.compiler.clone(), &export.stop)
                .inspect_err(|_| {
                    export.warn(&format!("frame {frame}, at $time = {time}, cannot be made"))
                })?,
        };
        let still = recipe
            .viewport(&formula)?
            .resized(self.shape.width, self.shape.height)?;
        Ok((
            recipe.placed(self.animation.camera.view(&still, time)?, &formula),
            formula,
        ))
    }

    fn render(&mut self, recipe: &Recipe, formula: &Formula, write: &mut Rows) -> Outcome {
        let Some(keyframes) = &mut self.keyframes else {
            return self.run.render(
                recipe,
                formula,
                &mut Shard::WHOLE.stripes(self.shape.height, self.shape.height),
                write,
            );
        };
        let viewport = recipe.viewport(formula)?;
        let mut bytes = keyframes.frame(
            &mut self.run,
            self.animation,
            recipe.settings.frame,
            &viewport,
        )?;
        if recipe.settings.caption {
            Caption::new(formula, &viewport)?.draw(
                viewport.view().area(),
                self.shape,
                &mut bytes,
            )?;
        }
        write(&bytes)
    }

    /// `run` is the number of frames that the shard takes in each turn.
    fn stored(&self, recipe: &Recipe, shard: Option<Shard>, run: u32) -> Option<Stored> {
        let whole = Whole::Video {
            frames: self.animation.frames,
            fps: self.animation.fps,
            run: Some(run).filter(|&run| run > 1),
        };
        let part = shard.map(|shard| Part {
            job: self.job.clone(),
            shard,
            whole,
            has_alpha: self.shape.has_alpha,
        });
        self.run
            .export
            .stores_recipe()
            .then(|| Stored::new(recipe, part))
    }

    /// Returns how many frames were there already. To `join`, each frame is a shard.
    fn write_numbered(&mut self, names: &Numbered) -> Outcome<u32> {
        let (export, frames, mut skipped) = (self.run.export, self.animation.frames, 0);
        let format = Format::of(&names.path(0).into())?;
        format.check(self.shape)?;
        names.create_folder()?;
        for frame in self.animation.wanted(self.shard) {
            let (path, (recipe, formula)) = (names.path(frame), self.prepare(frame)?);
            let stored = self.stored(
                &recipe,
                Some(Shard {
                    index: frame + 1,
                    count: frames,
                }),
                1,
            );
            if stored
                .as_ref()
                .is_some_and(|stored| is_finished(&path, stored))
            {
                self.run.advance(if self.keyframes.is_some() {
                    0
                } else {
                    self.shape.pixels()
                });
                skipped += 1;
            } else {
                let file = export.create(path.into())?;
                output::write(file, format, self.shape, stored.as_ref(), &mut |write| {
                    self.render(&recipe, &formula, write)
                })?;
            }
        }
        if let Some(warning) = names.leftovers(frames) {
            export.warn(&warning);
        }
        Ok(skipped)
    }

    fn write_video(&mut self, output: Output, frames: u32) -> Outcome {
        let (export, container) = (self.run.export, Container::of(&output)?);
        if export.shard.is_some() && container != Container::Apng {
            return Err(Error::Usage(format!(
                "a shard is a .png, or numbered frames; {JOIN_SHARDS}"
            )));
        }
        if export.shard.is_some() && self.animation.range.is_some() {
            return Err(Error::Usage(
                "the shards of a range are numbered frames, like f_%04d.png".into(),
            ));
        }
        let (animation, shard) = (self.animation, self.shard);
        let stored = self.stored(
            &self
                .prepare(animation.wanted(shard).next().unwrap_or_default())?
                .0,
            export.shard,
            animation.run_length(shard),
        );
        let video = Video {
            shape: self.shape,
            frames,
            fps: self.animation.fps,
        };
        container.write(export, output, video, stored.as_ref(), &mut |write| {
            let mut pixels = Vec::new();
            animation.wanted(shard).try_for_each(|frame| {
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
