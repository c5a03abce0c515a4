//! Tells the page of the library, the palettes and the builtins.

use serde::Serialize;

use super::{
    opening::EXTENSIONS,
    request::{Reply, Request},
};
use crate::{Palette, files::context::Outcome};

/// `STARTER` is what a new file starts from.
pub const STARTER: &str = include_str!("starter.frm");

/// A `Reference` is all that the page knows of frac itself.
#[derive(Serialize)]
struct Reference {
    library: Vec<LibraryEntry>,
    builtins: Vec<BuiltinHelp>,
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

#[derive(Serialize)]
struct BuiltinHelp {
    names: Vec<&'static str>,
    signatures: Vec<String>,
    help: &'static str,
}

pub fn reference(_: &Request) -> Outcome<Reply> {
    let library = crate::library::all().iter().map(|formula| LibraryEntry {
        name: formula.name(),
        summary: formula.summary(),
        source: formula.source().text().into(),
    });
    let builtins = crate::builtins()
        .into_iter()
        .map(|crate::Builtin { names, signatures, help, .. }| BuiltinHelp { names, signatures, help });
    let palettes = Palette::names().map(|name| Ok((name, Palette::named(name)?.colors().into())));
    Ok(Reply::json(Reference {
        library: library.collect(),
        builtins: builtins.collect(),
        palettes: palettes.collect::<Outcome<_>>()?,
        starter: STARTER,
        extensions: &EXTENSIONS,
    }))
}
