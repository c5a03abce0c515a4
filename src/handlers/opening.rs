//! Reads the files that the page is given. Each opens as a copy, which has no file to be written back to.

use serde::Serialize;

use super::{
    json::PageRecipe,
    request::{Reply, Request},
};
use crate::{
    Palette,
    files::{Input, Recipe, context::Outcome},
};

/// The studio opens files with these extensions as formulas.
pub const EXTENSIONS: [&str; 6] = ["frm", "jfd", "par", "png", "kfr", "toml"];

#[derive(Serialize)]
#[serde(untagged)]
enum Opened<'a> {
    Copy {
        name: Option<&'a str>,
        recipe: &'a PageRecipe,
        file: (),
    },
    Choice {
        entries: Vec<&'a str>,
    },
}

/// Replies with a recipe for the page to start from. Without a name, the page has its own.
pub fn open_copy(name: Option<&str>, recipe: &Recipe) -> Outcome<Reply> {
    Ok(Reply::json(Opened::Copy {
        name,
        recipe: &PageRecipe::of(recipe)?,
        file: (),
    }))
}

/// Replies with the picture, or with the entries to choose from, until it is given the number of one.
pub fn open_entry(input: &Input, number: Option<usize>) -> Outcome<Reply> {
    let entries = input.entries();
    match number
        .or((entries.len() == 1).then_some(0))
        .and_then(|number| entries.get(number).copied())
    {
        None if !entries.is_empty() => Ok(Reply::json(Opened::Choice { entries })),
        entry => open_copy(entry, &input.recipe(entry)?),
    }
}

/// Opens the file that is the request's body. Of a PNG, the start is enough.
pub fn import(request: &Request) -> Outcome<Reply> {
    open_entry(&Input::read("this file", request.body)?, request.entry)
}

/// Replies with the colours of the palette that is the request's body.
pub fn palette(request: &Request) -> Outcome<Reply> {
    Ok(Reply::json(Palette::parse(request.body)?.colors()))
}
