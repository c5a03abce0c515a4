//! Renders one picture, or one shard of it, into a file.

use super::{
    bands::{ExportRun, TILE_ROWS},
    context::Outcome,
    export::{Export, Written},
    output::{Format, Output},
    recipe::Recipe,
    shape::Shape,
    shard::Shard,
    stored::{Part, Record, Stored, Whole, job_name},
};
use crate::{
    diagnostic::{Error, phrase::JOIN_SHARDS},
    render::{BitDepth, RenderOptions, Settings},
};

/// The stripes that each shard gets, if there are rows enough. They lie all over the picture, so that the shards cost
/// about the same.
const MIN_STRIPES: u32 = 32;
/// The rows that a stripe gets with adaptive anti-aliasing, if each shard still has two. That samples two more rows on
/// either side, which would be most of the work for a thin stripe.
const ADAPTIVE_STRIPE_ROWS: u32 = 16;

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

        let part = self.shard.map(|shard| Part {
            job: job_name(&Record::of(&recipe).essentials()),
            shard,
            whole: Whole::Still { height, stripe },
            has_alpha: shape.has_alpha,
        });
        let stored = self.stores_recipe().then(|| Stored::new(&recipe, part));
        run.total = shape.pixels();
        format.write(self.create(output)?, shape, stored.as_ref(), &mut |write| {
            run.render(&recipe, &formula, &mut shard.stripes(height, stripe), write)
        })?;
        Ok(Written::still(whole))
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
