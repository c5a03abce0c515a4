//! Writes a PNG of any size, or a variable's values.

use std::io::Write;

use serde::Deserialize;

use super::{json::PageRecipe, request::Request};
use crate::files::{Export, Output, context::Outcome};

#[derive(Deserialize)]
struct ExportRequest {
    /// With a variable, its values are exported in place of the picture.
    variable: Option<String>,
    #[serde(flatten)]
    recipe: PageRecipe,
}

/// Writes the file that a request asks for, as it is rendered.
pub fn export(request: &Request, export: &Export, file: &mut (dyn Write + Send)) -> Outcome {
    let ExportRequest { variable, recipe } = request.json()?;
    let (recipe, output) = (request.recipe(recipe)?, Output::stream("the export", file));
    match &variable {
        Some(variable) => export.values(&recipe, variable, output),
        None => export.picture(&recipe, output),
    }
    .map(drop)
}
