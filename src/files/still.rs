//! One picture, or one shard of it.

use super::{
    bands::{ExportRun, TILE_ROWS},
    export::{Export, Written},
    output::{self, Format, Output},
    recipe::Recipe,
    shape::Shape,
    shard::Shard,
    stored::{Part, Record, Stored, Whole, job_name},
};
use crate::{Depth, Error, diagnostic::phrase::JOIN_SHARDS};

/// Each shard gets at least so many thin stripes, from all over the picture.
const MIN_STRIPES: u32 = 32;

impl Recipe {
    /// Renders the picture into a file, whose extension chooses the format. [`Export`] has the choices.
    pub fn save<'o>(&self, output: impl Into<Output<'o>>) -> Result<Written, Error> {
        Export::new().picture(self, output)
    }
}

impl Export<'_> {
    /// Renders a picture. Nothing is rendered if the file cannot be written.
    pub fn picture<'o>(
        &self,
        recipe: &Recipe,
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        self.still(recipe, output.into())
    }

    fn still(&self, recipe: &Recipe, output: Output) -> Result<Written, Error> {
        let (format, mut run) = (Format::of(&output)?, ExportRun::new(self));
        if self.shard.is_some() && format != Format::Png {
            return Err(Error::Usage(format!("a shard is a .png; {JOIN_SHARDS}")));
        }
        let formula = run.compile(recipe)?;
        let viewport = recipe.viewport(&formula)?;
        let (view, mut recipe) = (viewport.view(), recipe.placed(viewport, &formula));
        if !recipe.is_depth_chosen && !format.takes_16_bits() {
            recipe.settings.depth = Depth::Eight;
        }

        let has_alpha = recipe.has_alpha(&formula);
        let (shard, height) = (self.shard.unwrap_or(Shard::WHOLE), view.height());
        if shard.count > height {
            return Err(Error::Usage(format!(
                "a picture of {height} rows cannot have {} shards",
                shard.count
            )));
        }
        let stripe = if shard.count == 1 {
            height
        } else {
            (height / shard.count / MIN_STRIPES).clamp(1, TILE_ROWS)
        };
        let part = self.shard.map(|shard| Part {
            job: job_name(&Record::of(&recipe).essentials()),
            shard,
            whole: Whole::Still { height, stripe },
            has_alpha,
        });
        let rows = shard
            .stripes(height, stripe)
            .map(|rows| rows.len() as u32)
            .sum();
        let shape = Shape {
            height: rows,
            ..Shape::of(view, recipe.settings.depth, has_alpha)
        };
        format.check(shape)?;
        run.total = shape.pixels();
        let stored = self.stores_recipe().then(|| Stored::new(&recipe, part));
        output::write(
            self.create(output)?,
            format,
            shape,
            stored.as_ref(),
            &mut |write| run.render(&recipe, &formula, &mut shard.stripes(height, stripe), write),
        )?;
        Ok(Written {
            width: view.width(),
            height,
            frames: None,
            skipped: 0,
        })
    }
}
