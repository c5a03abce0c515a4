//! What is compiled in: the page's files, the library, and the help for builtins.

use frac::{Palette, internal::Outcome};
use serde::Serialize;

use super::{
    call::PageRequest,
    opening::EXTENSIONS,
    reply::{self, Reply},
};
use crate::client::STARTER;

macro_rules! assets {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

const ASSETS: &[(&str, &str)] = assets! {
    "api.js" "colors.js" "completion.js" "controls.js" "decimal.js" "dialogs.js" "document.js" "dom.js" "drafts.js"
    "editor.js"
    "edits.js" "export.js" "extras.js" "find.js" "gallery.js" "gestures.js" "gradient.js" "highlights.js" "history.js"
    "julia.js" "layout.js" "main.js" "minibrot.js" "opening.js" "overlay.js" "painter.js" "parameters.js" "session.js"
    "switch.js" "tokens.js" "trace.js" "typing.js" "view.js" "viewer.js"
    "editor.css" "panels.css" "studio.css" "theme.css"
};

pub fn index(token: &str) -> Reply {
    reply::whole("text/html; charset=utf-8", include_str!("page/index.html").replace("{token}", token).into())
}

pub fn asset(name: &str) -> Option<Reply> {
    let kind =
        if name.ends_with(".css") { "text/css; charset=utf-8" } else { "text/javascript; charset=utf-8" };
    ASSETS.iter().find(|(known, _)| *known == name).map(|&(_, text)| reply::whole(kind, text.into()))
}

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

pub fn reference(_: &PageRequest) -> Outcome<Reply> {
    let library = frac::library::all().iter().map(|formula| LibraryEntry {
        name: formula.name(),
        summary: formula.summary(),
        source: formula.source().text().into(),
    });
    let builtins = frac::builtins()
        .into_iter()
        .map(|frac::Builtin { names, signatures, help, .. }| BuiltinHelp { names, signatures, help });
    let palettes = Palette::names().map(|name| Ok((name, Palette::named(name)?.colors().into())));
    Ok(reply::json(Reference {
        library: library.collect(),
        builtins: builtins.collect(),
        palettes: palettes.collect::<Outcome<_>>()?,
        starter: STARTER,
        extensions: &EXTENSIONS,
    }))
}
