//! Tells the page's editor what could be typed at the caret, and what is there.

use serde::Serialize;

use super::{
    json::PageRecipe,
    request::{Reply, Request},
};
use crate::{
    analysis::{Analysis, Description},
    files::context::Outcome,
};

/// What the page shows about a name.
#[derive(Serialize)]
struct Help {
    name: String,
    signatures: Vec<String>,
    help: String,
}

impl From<Description> for Help {
    fn from(description: Description) -> Self {
        Self {
            name: description.name,
            signatures: description.signatures,
            help: description.help,
        }
    }
}

#[derive(Serialize)]
struct Assistance<'a> {
    /// The part of a name that is before the caret.
    typed: &'a str,
    /// The names that start with `typed`, the nearest definitions first.
    offers: Vec<Help>,
    /// For the name at the caret, or else for the call that the caret is in.
    help: Option<Help>,
}

/// Replies with an [`Assistance`], for a recipe and a caret in UTF-16 units.
pub fn assist(request: &Request) -> Outcome<Reply> {
    let (recipe, caret): (PageRecipe, usize) = request.json()?;
    let recipe = request.recipe(recipe)?;
    let analysis = Analysis::with_catalog(recipe.source().clone(), recipe.catalog.clone());
    let text = recipe.source().text();
    let offset = byte_offset(text, caret);

    let completions = analysis.completions(offset);
    let typed = &text[completions.typed];
    let offers = completions
        .offers
        .into_iter()
        .filter(|offer| offer.name.starts_with(typed));

    let described = analysis
        .describe(offset)
        .map(|(_, description)| description);
    let help = described.or_else(|| analysis.call(offset).map(|call| call.function));
    Ok(Reply::json(Assistance {
        typed,
        offers: offers.map(Help::from).collect(),
        help: help.map(Help::from),
    }))
}

/// Converts an offset in UTF-16 units. One inside a character means that character's start.
fn byte_offset(text: &str, caret: usize) -> usize {
    let mut units = 0;
    for (offset, character) in text.char_indices() {
        units += character.len_utf16();
        if units > caret {
            return offset;
        }
    }
    text.len()
}
