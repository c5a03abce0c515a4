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

#[derive(Serialize)]
struct Help {
    name: String,
    signatures: Vec<String>,
    help: String,
}

impl From<Description> for Help {
    fn from(
        Description {
            name,
            signatures,
            help,
            ..
        }: Description,
    ) -> Self {
        Self {
            name,
            signatures,
            help,
        }
    }
}

#[derive(Serialize)]
struct Assistance<'a> {
    /// This is the start of a name, which ends at the caret.
    typed: &'a str,
    /// These start like that.
    offers: Vec<Help>,
    /// This is for the name at the caret, or else for the call that the caret is in.
    help: Option<Help>,
}

/// The request has a recipe and the caret, which counts in UTF-16 units.
pub fn assist(request: &Request) -> Outcome<Reply> {
    let (recipe, caret): (PageRecipe, usize) = request.json()?;
    let recipe = request.recipe(recipe)?;
    let (analysis, text) = (
        Analysis::with_catalog(recipe.source().clone(), recipe.catalog.clone()),
        recipe.source().text(),
    );
    let mut units = 0;
    let past_caret = text.char_indices().find(|(_, c)| {
        units += c.len_utf16();
        units > caret
    });
    let offset = past_caret.map_or(text.len(), |(offset, _)| offset);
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
