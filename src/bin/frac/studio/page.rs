//! The page's files, which are compiled in.

use super::reply::{self, Reply};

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
    "share.js"     "switch.js" "tokens.js" "trace.js" "typing.js" "view.js" "viewer.js"
    "editor.css" "panels.css" "studio.css" "theme.css"
};

pub fn index(token: &str) -> Reply {
    reply::whole(
        "text/html; charset=utf-8",
        include_str!("page/index.html")
            .replace("{token}", token)
            .into(),
    )
}

pub fn asset(name: &str) -> Option<Reply> {
    let kind = if name.ends_with(".css") {
        "text/css; charset=utf-8"
    } else {
        "text/javascript; charset=utf-8"
    };
    ASSETS
        .iter()
        .find(|(known, _)| *known == name)
        .map(|&(_, text)| reply::whole(kind, text.into()))
}
