//! The page's files, which are compiled in.

use super::reply::{self, Reply};

macro_rules! assets {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

/// The name and the text of each file in `page/`, but for `index.html`.
const ASSETS: &[(&str, &str)] = assets! {
    "api.js" "boot.js" "browsing.js" "colors.js" "command.js" "completion.js" "controls.js"
    "decimal.js" "dialogs.js" "document.js" "dom.js" "draft.js" "drafts.js" "editor.js" "edits.js"
    "export.js" "extras.js" "find.js" "gallery.js" "gestures.js" "gradient.js" "highlights.js"
    "history.js" "julia.js" "layers.js" "layout.js" "loop.js" "main.js" "messages.js" "minibrot.js"
    "modules.js" "navigation.js" "opening.js" "overlay.js" "painter.js" "parameters.js" "saving.js"
    "session.js" "share.js" "stop-editor.js" "stops.js" "switch.js" "tasks.js" "thumbnail.js"
    "tokens.js" "trace.js" "typing.js" "view.js" "viewer.js" "wells.js"
    "dialogs.css" "editor.css" "narrow.css" "panels.css" "studio.css" "theme.css"
};

/// Returns the page. Its `<base>` puts the token into the path of all that it asks for.
pub fn index(token: &str) -> Reply {
    let page = include_str!("page/index.html").replace("{token}", token);
    reply::whole("text/html; charset=utf-8", page.into())
}

/// Returns a script or a style sheet.
pub fn asset(name: &str) -> Option<Reply> {
    let (_, text) = ASSETS.iter().find(|(known, _)| *known == name)?;
    let content_type = if name.ends_with(".css") {
        "text/css; charset=utf-8"
    } else {
        "text/javascript; charset=utf-8"
    };
    Some(reply::whole(content_type, text.as_bytes().into()))
}

#[test]
fn every_file_of_the_page_is_compiled_in() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/src/bin/frac/studio/page");
    for entry in std::fs::read_dir(folder).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(name == "index.html" || asset(&name).is_some(), "{name}");
    }
}
