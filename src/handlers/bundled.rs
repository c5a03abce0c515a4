//! Tells the page of the library, the palettes and the builtins.

use serde::Serialize;

use super::{
    opening::EXTENSIONS,
    request::{Reply, Request},
};
use crate::{Palette, files::context::Outcome};

/// `STARTER` is what a new file starts from.
pub const STARTER: &str = include_str!("starter.frm");

/// What ships with frac, as the page needs it at start-up.
#[derive(Serialize)]
struct Bundled {
    library: Vec<LibraryEntry>,
    /// These are the names, for colouring them.
    builtins: Vec<&'static str>,
    palettes: Vec<(&'static str, Vec<[u8; 3]>)>,
    starter: &'static str,
    extensions: &'static [&'static str],
}

#[derive(Serialize)]
struct LibraryEntry {
    name: &'static str,
    summary: &'static str,
    source: String,
}

pub fn describe(_: &Request) -> Outcome<Reply> {
    let library = crate::library::all().iter().map(|formula| LibraryEntry {
        name: formula.name(),
        summary: formula.summary(),
        source: formula.source().text().into(),
    });
    let builtins = crate::builtins()
        .into_iter()
        .flat_map(|builtin| builtin.names);
    let palettes = Palette::names().map(|name| Ok((name, Palette::named(name)?.colors().into())));
    Ok(Reply::json(Bundled {
        library: library.collect(),
        builtins: builtins.collect(),
        palettes: palettes.collect::<Outcome<_>>()?,
        starter: STARTER,
        extensions: &EXTENSIONS,
    }))
}
