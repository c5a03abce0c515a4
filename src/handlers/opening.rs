//! Reads the files that the page is given. Each opens as a copy, which has no file to be written back to.

use serde::Serialize;

use super::{
    json::PageRecipe,
    request::{Reply, Request},
};
use crate::{
    files::{Input, Recipe, context::Outcome},
    formula::Palette,
};

/// The extensions of the files that the studio opens as formulas.
pub const EXTENSIONS: [&str; 12] = [
    "frm", "jfd", "par", "upr", "ufm", "ucl", "uxf", "png", "kfr", "toml", "jpg", "jpeg",
];

/// The extensions of the files whose colours it takes.
pub const PALETTE_EXTENSIONS: [&str; 4] = ["map", "gpl", "ggr", "ugr"];

#[derive(Serialize)]
#[serde(untagged)]
enum Opened<'a> {
    /// An `Opening` of the page's `api.js`, whose `file` is null.
    Copy {
        name: Option<&'a str>,
        recipe: &'a PageRecipe,
        file: (),
    },
    /// The entries of a file of Fractint's or Ultra Fractal's. The page asks the user for one, and sends its request again.
    Choice { entries: Vec<&'a str> },
}

/// Replies with a recipe for the page to start from. Without a `name`, the page takes the file's.
///
/// # Errors
///
/// Those of [`PageRecipe::of`].
pub fn open_copy(name: Option<&str>, recipe: &Recipe) -> Outcome<Reply> {
    Ok(Reply::json(Opened::Copy {
        name,
        recipe: &PageRecipe::of(recipe)?,
        file: (),
    }))
}

/// Replies with a file's recipe. Of a file with several entries it lists those, until `request` has the number of one.
///
/// # Errors
///
/// The entry cannot be translated, or names a file that is missing.
pub fn open_entry(mut input: Input, request: &Request) -> Outcome<Reply> {
    // Another program's picture may name formula and map files. A copy of frac's own text gets no modules that way.
    if !input.entries().is_empty() {
        let folders = request
            .host
            .folder()
            .into_iter()
            .chain(request.host.include().iter().map(AsRef::as_ref));
        input = folders.fold(input, Input::include);
    }

    let entries = input.entries();
    let number = request.entry.or((entries.len() == 1).then_some(0));
    match number.and_then(|number| entries.get(number).copied()) {
        None if !entries.is_empty() => Ok(Reply::json(Opened::Choice { entries })),
        entry => open_copy(entry, &input.recipe(entry)?),
    }
}

/// Opens the file that is the request's body. Of a PNG, the start is enough.
pub fn import(request: &Request) -> Outcome<Reply> {
    open_entry(Input::read("this file", request.body)?, request)
}

/// Replies with the colours of the palette that is the request's body.
pub fn palette(request: &Request) -> Outcome<Reply> {
    Ok(Reply::json(Palette::parse(request.body)?.colors()))
}
