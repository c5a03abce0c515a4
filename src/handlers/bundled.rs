//! Tells the page what ships with frac. It asks once, when it starts.

use serde::Serialize;

use super::{
    opening::{EXTENSIONS, PALETTE_EXTENSIONS},
    request::{Reply, Request},
};
use crate::{files::context::Outcome, formula::Palette, help::builtins, library, render::Settings};

/// The text that a new formula starts from.
pub const STARTER: &str = include_str!("starter.frm");

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Bundled {
    library: Vec<LibraryEntry>,
    /// The names of the builtins, for the editor to colour.
    builtins: Vec<&'static str>,
    palettes: Vec<(&'static str, Vec<[u8; 3]>)>,
    starter: &'static str,
    extensions: &'static [&'static str],
    palette_extensions: &'static [&'static str],
    /// The default budget of iterations. Every PNG stores one, and only another than this is worth keeping.
    max_iterations: u64,
}

#[derive(Serialize)]
struct LibraryEntry {
    name: &'static str,
    /// The title of its group. Those of one group follow each other.
    group: &'static str,
    summary: &'static str,
    source: String,
}

/// Replies with a [`Bundled`].
pub fn describe(_: &Request) -> Outcome<Reply> {
    let library = library::groups().iter().flat_map(|group| {
        group.formulas().iter().map(|formula| LibraryEntry {
            name: formula.name(),
            group: group.title(),
            summary: formula.summary(),
            source: formula.source().text().into(),
        })
    });
    let builtins = builtins().into_iter().flat_map(|builtin| builtin.names);
    let palettes = Palette::names().map(|name| Ok((name, Palette::named(name)?.colors().into())));
    Ok(Reply::json(Bundled {
        library: library.collect(),
        builtins: builtins.collect(),
        palettes: palettes.collect::<Outcome<_>>()?,
        starter: STARTER,
        extensions: &EXTENSIONS,
        palette_extensions: &PALETTE_EXTENSIONS,
        max_iterations: Settings::default().max_iterations,
    }))
}
