//! An animation: the recipe of each frame, and where the frames go.

use std::{fs::File, io::BufReader, ops::RangeInclusive, path::Path};

use serde_json::json;

use super::{
    bands::ExportRun,
    context::Outcome,
    export::{Export, Written},
    output::{self, Format, Output},
    recipe::Recipe,
    shape::{Rows, Shape},
    shard::Shard,
    stored::{Part, Record, Stored, Whole, job_name},
    video::{Container, Numbered, OutputName, Video},
};
use crate::{Decimal, Depth, Error, Formula, Framing, Settings};

/// An `Animation` says how an animation moves. Its formula and settings can read `$frame`, from 0, and `$time`, from 0 to
/// 1.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Animation {
    frames: u32,
    fps: f64,
    is_loop: bool,
    zoom_to: Option<Decimal>,
    rotate_to: f64,
    range: Option<RangeInclusive<u32>>,
    caption: bool,
}

impl Animation {
    /// The slowest and the fastest [`fps`](Self::fps).
    pub const FPS: RangeInclusive<f64> = 0.02..=1000.0;

    /// Makes an animation of so many frames, 25 a second.
    pub fn new(frames: u32) -> Self {
        Self { frames, fps: 25.0, is_loop: false, zoom_to: None, rotate_to: 0.0, range: None, caption: false }
    }

    /// Frames a second.
    pub fn fps(self, fps: f64) -> Self {
        Self { fps, ..self }
    }

    /// Leaves out `$time` = 1, so that the animation can repeat.
    pub fn looped(self, is_loop: bool) -> Self {
        Self { is_loop, ..self }
    }

    /// Zooms in by this factor over the animation, at a steady rate.
    pub fn zoom_to(self, factor: Decimal) -> Self {
        Self { zoom_to: Some(factor), ..self }
    }

    /// Writes the bounds and the parameters' values into each frame.
    pub fn caption(self, caption: bool) -> Self {
        Self { caption, ..self }
    }

    /// Turns the picture anticlockwise by so many degrees over the animation, at a steady rate.
    pub fn rotate_to(self, degrees: f64) -> Self {
        Self { rotate_to: degrees, ..self }
    }

    /// Renders just these frames, with the numbers and times that they have in the whole animation.
    pub fn range(self, frames: RangeInclusive<u32>) -> Self {
        Self { range: Some(frames), ..self }
    }

    fn wanted(&self, shard: Shard) -> impl Iterator<Item = u32> {
        shard.share(self.frames).filter(|frame| self.range.as_ref().is_none_or(|range| range.contains(frame)))
    }

    fn check(&self, shard: Shard) -> Outcome {
        Err(Error::Usage(match () {
            _ if self.frames == 0 => "an animation needs at least 1 frame".into(),
            _ if shard.count > self.frames => {
                format!("an animation of {} frames cannot have {} shards", self.frames, shard.count)
            }
            _ if !Self::FPS.contains(&self.fps) => {
                format!("an animation has {} to {} frames a second", Self::FPS.start(), Self::FPS.end())
            }
            _ if self.zoom_to.as_ref().is_some_and(|factor| !factor.is_positive()) => {
                "a zoom must be positive".into()
            }
            _ if self.range.as_ref().is_some_and(|range| range.is_empty() || *range.end() >= self.frames) => {
                format!("a range runs upwards, within the frames 0 to {}", self.frames - 1)
            }
            _ if !self.rotate_to.is_finite() => "a rotation must be a finite number of degrees".into(),
            _ => return Ok(()),
        }))
    }

    /// A number that a double holds is hashed as one, as format 1 has it.
    fn job(&self, recipe: &Recipe) -> String {
        let number = |exact: &Decimal| match exact.to_f64() {
            rounded if Decimal::try_from(rounded).is_ok_and(|short| short == *exact) => json!(rounded),
            _ => json!(exact.to_string()),
        };
        let framing = |framing: &Framing| {
            json!({
                "size": framing.size.map(|(width, height)| json!({ "width": width, "height": height })),
                "stretch": framing.is_stretched,
                "view": framing.edges.as_ref().map(|edges| edges.each_ref().map(number)),
                "center": framing.center.as_ref().map(|center| center.each_ref().map(number)),
                "zoom": framing.zoom.as_ref().map(number),
                "scale": framing.scale.as_ref().map(number),
            })
        };
        let mut description = vec![json!(Record::of(recipe))];
        description.extend(recipe.framings.iter().map(framing));
        description.extend([
            json!(self.frames),
            json!(self.is_loop),
            json!(self.zoom_to.as_ref().map(number)),
        ]);
        let turns: Vec<_> =
            recipe.framings.iter().map(|framing| framing.rotation).chain([self.rotate_to]).collect();
        description.extend(turns.iter().any(|&degrees| degrees != 0.0).then(|| json!(turns)));
        job_name(&description)
    }
}

struct Animator<'a> {
    run: ExportRun<'a>,
    animation: &'a Animation,
    recipe: Recipe,
    shard: Shard,
    /// This is the shape of the first frame. A mapping that changes its size is fitted to this.
    shape: Shape,
    job: String,
    compiler: crate::Compiler,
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
        let depth = if recipe.is_depth_chosen { recipe.settings.depth } else { Depth::Eight };
        let settings = Settings { frame: 0, time: 0.0, caption: animation.caption, depth, ..recipe.settings };
        let recipe = Recipe { settings, ..recipe.clone() };
        let first = run.compile(&recipe)?;
        let shape = Shape::of(recipe.viewport(&first)?.view(), depth, recipe.has_alpha(&first));
        let frames = animation.wanted(shard).count() as u32;
        run.total = shape.pixels().saturating_mul(frames.into());
        let mut animator = Animator {
            run,
            animation,
            job: animation.job(&recipe),
            recipe,
            shard,
            shape,
            compiler: crate::Compiler::new(),
        };
        let skipped = match OutputName::parse(output.path()) {
            OutputName::Numbered(names) => animator.write_numbered(&names)?,
            OutputName::Plain(path) => animator.write_video(output.renamed(path), frames).map(|()| 0)?,
        };
        Ok(Written { width: shape.width, height: shape.height, frames: Some(frames), skipped })
    }
}

/// Whether `path` is a whole PNG that was made just like `wanted`.
fn is_finished(path: &Path, wanted: &Stored) -> bool {
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    file.and_then(|file| Stored::open(Box::new(BufReader::new(file))).ok()).is_some_and(|mut reader| {
        Stored::find(reader.info()).is_ok_and(|found| found.as_ref() == Some(wanted))
            && reader.finish().is_ok()
    })
}

impl Animator<'_> {
    fn prepare(&self, frame: u32) -> Outcome<(Recipe, Formula)> {
        let (Animation { frames, is_loop, zoom_to, .. }, export) = (self.animation, self.run.export);
        let time = f64::from(frame) / f64::from(if *is_loop { *frames } else { (frames - 1).max(1) });
        let recipe = self.recipe.clone().frame(frame).time(time);
        let formula = recipe
            .compile_with(self.compiler.clone(), &export.stop)
            .inspect_err(|_| export.warn(&format!("frame {frame}, at $time = {time}, cannot be made")))?;
        let viewport = recipe.viewport(&formula)?.resized(self.shape.width, self.shape.height)?;
        let viewport =
            viewport.magnified(zoom_to.as_ref().map_or(1.0.into(), |factor| factor.to_wide().powf(time)))?;
        Ok((recipe.placed(viewport.rotated(self.animation.rotate_to * time)?, &formula), formula))
    }

    fn render(&mut self, recipe: &Recipe, formula: &Formula, write: &mut Rows) -> Outcome {
        self.run.render(
            recipe,
            formula,
            &mut Shard::WHOLE.stripes(self.shape.height, self.shape.height),
            write,
        )
    }

    fn stored(&self, recipe: &Recipe, shard: Option<Shard>) -> Option<Stored> {
        let whole = Whole::Video { frames: self.animation.frames, fps: self.animation.fps };
        let part =
            shard.map(|shard| Part { job: self.job.clone(), shard, whole, has_alpha: self.shape.has_alpha });
        self.run.export.stores_recipe().then(|| Stored::new(recipe, part))
    }

    /// Returns how many frames were there already. To `join`, each frame is a shard.
    fn write_numbered(&mut self, names: &Numbered) -> Outcome<u32> {
        let (export, frames, mut skipped) = (self.run.export, self.animation.frames, 0);
        let format = Format::of(&names.path(0).into())?;
        format.check(self.shape)?;
        names.create_folder()?;
        for frame in self.animation.wanted(self.shard) {
            let (path, (recipe, formula)) = (names.path(frame), self.prepare(frame)?);
            let stored = self.stored(&recipe, Some(Shard { index: frame + 1, count: frames }));
            if stored.as_ref().is_some_and(|stored| is_finished(&path, stored)) {
                self.run.advance(self.shape.pixels());
                skipped += 1;
            } else {
                let file = export.create(path.into())?;
                output::write(file, format, self.shape, stored.as_ref(), &mut |write| {
                    self.render(&recipe, &formula, write)
                })?;
            }
        }
        names.leftovers(frames).iter().for_each(|warning| export.warn(warning));
        Ok(skipped)
    }

    fn write_video(&mut self, output: Output, frames: u32) -> Outcome {
        let (export, container) = (self.run.export, Container::of(&output)?);
        if export.shard.is_some() && container != Container::Apng {
            return Err(Error::Usage(
                "a shard is a .png, or numbered frames; `frac join` writes any animation from them".into(),
            ));
        }
        if export.shard.is_some() && self.animation.range.is_some() {
            return Err(Error::Usage("the shards of a range are numbered frames, like f_%04d.png".into()));
        }
        let (animation, shard) = (self.animation, self.shard);
        let stored =
            self.stored(&self.prepare(animation.wanted(shard).next().unwrap_or_default())?.0, export.shard);
        let video = Video { shape: self.shape, frames, fps: self.animation.fps };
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
