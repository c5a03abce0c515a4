//! What is compiled in: the page's files, the library, and the help for builtins.

use frac::{Palette, internal::Outcome};
use serde_json::{Value, json};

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
    "api.js" "colors.js" "completion.js" "decimal.js" "dialogs.js" "document.js" "dom.js" "drafts.js" "editor.js"
    "edits.js" "export.js" "extras.js" "find.js" "gallery.js" "gestures.js" "gradient.js" "highlights.js" "history.js"
    "julia.js" "layout.js" "main.js" "opening.js" "overlay.js" "painter.js" "parameters.js" "session.js" "switch.js"
    "tokens.js" "trace.js" "typing.js" "view.js" "viewer.js" "editor.css" "panels.css" "studio.css" "theme.css"
};

pub fn index(token: &str) -> Reply {
    reply::whole("text/html; charset=utf-8", include_str!("page/index.html").replace("{token}", token).into())
}

pub fn asset(name: &str) -> Option<Reply> {
    let kind =
        if name.ends_with(".css") { "text/css; charset=utf-8" } else { "text/javascript; charset=utf-8" };
    ASSETS.iter().find(|(known, _)| *known == name).map(|&(_, text)| reply::whole(kind, text.into()))
}

pub fn reference(_: &PageRequest) -> Outcome<Reply> {
    let library = frac::library::all().iter().map(|formula| {
        json!({ "name": formula.name(), "summary": formula.summary(), "source": formula.source().text() })
    });
    let builtins = frac::builtins().into_iter().map(
        |builtin| json!({ "names": builtin.names, "signatures": builtin.signatures, "help": builtin.help }),
    );
    let palettes =
        Palette::names().filter_map(|name| Some(json!([name, Palette::named(name).ok()?.colors()])));
    Ok(reply::json(json!({
        "library": library.collect::<Value>(),
        "builtins": builtins.collect::<Value>(),
        "palettes": palettes.collect::<Value>(),
        "starter": STARTER,
        "extensions": EXTENSIONS,
    })))
}
