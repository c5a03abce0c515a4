//! Renders one picture, or one shard of it, into a file.

use std::path::PathBuf;

use super::{
    bands::{ExportRun, TILE_ROWS},
    context::Outcome,
    export::{Export, Written},
    join::interleave,
    output::{Format, Metadata, Output},
    parts::PartFolder,
    recipe::Recipe,
    shape::Shape,
    shard::Shard,
    stored::{Part, Record, Stored, Whole, job_name},
};
use crate::{
    diagnostic::{Error, phrase::JOIN_SHARDS},
    formula::Formula,
    render::{BitDepth, RenderOptions, Settings},
};

/// The stripes that each shard gets, if there are rows enough. They lie all over the picture, so that the shards cost
/// about the same.
const MIN_STRIPES: u32 = 32;
/// The rows that a stripe gets with adaptive anti-aliasing, if each shard still has two. That samples two more rows on
/// either side, which would be most of the work for a thin stripe.
const ADAPTIVE_STRIPE_ROWS: u32 = 16;

/// The most parts of a still that can be resumed. An interruption costs one at most.
const MAX_PARTS: u32 = 64;

impl Recipe {
    /// Renders the picture into a file, whose extension chooses the format. [`Export`] has more choices.
    ///
    /// # Errors
    ///
    /// Those of [`Export::picture`].
    pub fn save<'o>(&self, output: impl Into<Output<'o>>) -> Result<Written, Error> {
        Export::new().picture(self, output)
    }
}

impl Export<'_> {
    /// Renders a picture. Nothing is rendered if the file cannot be created.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if the output's name gives no format, or one that does not go with the depth or the shard.
    /// [`Error::Limit`] if the picture is too large for it, and [`Error::File`] if it cannot be written. Also any error
    /// of compiling and rendering.
    pub fn picture<'o>(
        &self,
        recipe: &Recipe,
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        self.write_picture(recipe, output.into())
    }

    /// The body of `picture`, which is not generic, so that it is compiled once.
    fn write_picture(&self, recipe: &Recipe, output: Output) -> Outcome<Written> {
        let format = Format::of(&output)?;
        if self.shard.is_some() && format != Format::Png {
            return Err(Error::Usage(format!("a shard is a .png; {JOIN_SHARDS}")));
        }

        // Settle the view and the depth, since the file stores them as they were used.
        let mut run = ExportRun::new(self);
        let formula = run.compile(recipe)?;
        let viewport = recipe.viewport(&formula)?;
        let view = viewport.view();
        let mut recipe = recipe.placed(viewport, &formula);
        if !recipe.is_depth_chosen && !format.takes_16_bits() {
            recipe.settings.depth = BitDepth::Eight;
        }
        let whole = Shape::of(view, recipe.settings.depth, recipe.has_alpha(&formula));

        // A shard's file has only its own stripes, one below the other.
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let height = whole.height;
        let stripe = stripe_height(height, shard, &recipe.settings)?;
        let shape = Shape {
            height: shard.share(height, stripe),
            ..whole
        };
        format.check(shape)?;
        format.check_dpi(self.dpi)?;

        let still = Still {
            recipe,
            formula,
            whole,
            shard,
            stripe,
        };
        let part = self.shard.map(|shard| still.part(shard, stripe));
        let stored = self
            .stores_recipe()
            .then(|| Stored::new(&still.recipe, part));
        let metadata = Metadata {
            stored: stored.as_ref(),
            dpi: self.dpi,
        };
        run.total = shape.pixels();

        let mut written = Written::still(whole);
        if !self.resumes {
            format.write(self.create(output)?, shape, metadata, &mut |write| {
                let mut stripes = shard.stripes(height, stripe);
                run.render(&still.recipe, &still.formula, &mut stripes, write)
            })?;
            return Ok(written);
        }

        let folder = PartFolder::open(self, &output, job_name(&still.part(shard, stripe)))?;
        let (parts, stripe) = still.split();
        written.skipped = still.render_missing(&mut run, &folder, &parts, stripe)?;
        let paths: Vec<PathBuf> = parts
            .iter()
            .map(|part| folder.path_of(part.index))
            .collect();
        let file = self.create(folder.shelter(output))?;
        format.write(file, shape, metadata, &mut |write| {
            interleave(&paths, shape.height, stripe, &self.stop, write)
        })?;
        folder.finish()?;
        Ok(written)
    }
}

/// A picture whose view and depth are settled, and the share of it that one export renders.
struct Still {
    recipe: Recipe,
    formula: Formula,
    /// The shape of the whole picture.
    whole: Shape,
    shard: Shard,
    /// The rows that the shard takes in each of its turns.
    stripe: u32,
}

impl Still {
    /// Returns what marks a file as a shard of this picture.
    fn part(&self, shard: Shard, stripe: u32) -> Part {
        Part {
            job: job_name(&Record::of(&self.recipe).essentials()),
            shard,
            whole: Whole::Still {
                height: self.whole.height,
                stripe,
            },
            has_alpha: self.whole.has_alpha,
        }
    }

    /// Returns smaller shards that take this one's rows in turn, and the rows in each of their stripes.
    fn split(&self) -> (Vec<Shard>, u32) {
        let height = self.whole.height;
        let stripe = match self.shard.count {
            1 => height.div_ceil(MAX_PARTS).next_multiple_of(TILE_ROWS),
            _ => self.stripe,
        };
        let stripes = self.shard.stripes(height, stripe).count() as u32;
        (self.shard.split(stripes.min(MAX_PARTS)), stripe)
    }

    /// Renders the parts that the folder lacks, all by one renderer. Returns how many it had.
    fn render_missing(
        &self,
        run: &mut ExportRun,
        folder: &PartFolder,
        parts: &[Shard],
        stripe: u32,
    ) -> Outcome<u32> {
        let height = self.whole.height;
        let template = Stored::new(&self.recipe, Some(self.part(self.shard, stripe)));
        let shape_of = |part: Shard| Shape {
            height: part.share(height, stripe),
            ..self.whole
        };

        let (finished, missing): (Vec<Shard>, Vec<Shard>) = parts
            .iter()
            .partition(|&&part| folder.has(part.index, &template.for_shard(part)));
        run.advance(finished.iter().map(|&part| shape_of(part).pixels()).sum());
        if !missing.is_empty() {
            let painter = run.painter(&self.recipe, &self.formula)?;
            let fill = |band, bytes: &mut Vec<u8>| painter.fill(band, bytes);
            run.begin(&painter.renderer);
            for part in missing {
                let stored = template.for_shard(part);
                folder.write(part.index, shape_of(part), &stored, &mut |write| {
                    let mut stripes = part.stripes(height, stripe);
                    run.write_bands(&painter.renderer, &mut stripes, &fill, write)?;
                    // What a part has printed would not be printed again.
                    run.export.observer.flush().map_err(Error::Print)
                })?;
            }
            run.end(&painter.renderer)?;
        }
        Ok(finished.len() as u32)
    }
}

/// Returns the rows in each stripe of a picture of this height.
fn stripe_height(height: u32, shard: Shard, settings: &Settings) -> Outcome<u32> {
    match shard.count {
        1 => Ok(height),
        count if count > height => Err(Error::Usage(format!(
            "a picture of {height} rows cannot have {count} shards"
        ))),
        count => {
            let share = height / count;
            let mut rows = share / MIN_STRIPES;
            if settings.antialias == RenderOptions::AUTO_ANTIALIAS {
                rows = rows.max(ADAPTIVE_STRIPE_ROWS.min(share / 2));
            }
            // Stripes higher than a tile would render no faster.
            Ok(rows.clamp(1, TILE_ROWS))
        }
    }
}
