//! Writes a PNG of any size, or a variable's values.

use std::io::Write;

use serde::Deserialize;

use super::{json::PageRecipe, request::Request};
use crate::files::{Export, Output, context::Outcome};

#[derive(Deserialize)]
struct ExportRequest {
    /// The variable whose values to write as `.npy`, in place of the picture.
    variable: Option<String>,
    #[serde(flatten)]
    recipe: PageRecipe,
}

/// Writes the file that a request asks for, as it is rendered.
///
/// # Errors
///
/// The recipe does not compile or passes a limit, `export` is stopped, or `file` fails. Part of the file may have been
/// written by then.
pub fn export(request: &Request, export: &Export, file: &mut (dyn Write + Send)) -> Outcome {
    let ExportRequest { variable, recipe } = request.json()?;
    let recipe = request.recipe(recipe)?;
    let output = Output::stream("the export", file);
    match &variable {
        Some(variable) => export.values(&recipe, variable, output)?,
        None => export.picture(&recipe, output)?,
    };
    Ok(())
}
