//! The studio's request handlers that need no files. The `frac studio` server runs them, and so do a browser's workers.
//!
//! The page holds the scene, and sends it whole with each [`Request`]: see [`json`]. [`scene`] compiles and inspects it,
//! [`assistance`] helps to type it, [`preview`] and [`export`](mod@export) render it, [`opening`] reads files that the page is given, [`link`] writes and reads links, and
//! [`bundled`] tells the page of frac itself. What is different between the two places is behind a [`Host`].

mod assistance;
mod bundled;
mod export;
mod json;
mod link;
mod opening;
mod preview;
mod request;
mod scene;

pub use bundled::STARTER;
pub use export::export;
pub use json::{Message, PageRecipe, senseless, utf16_range};
pub use opening::{EXTENSIONS, open_copy, open_entry};
pub use preview::{Preview, Samples, Tally};
pub use request::{Host, Reply, Request, Task, to_json};

use crate::files::context::Outcome;

/// A `Handler` answers one kind of request.
pub type Handler = fn(&Request) -> Outcome<Reply>;

/// Returns the handler of a route. These are the page's own business, and may change in any release.
pub fn find(route: &str) -> Option<Handler> {
    Some(match route {
        "reference" => bundled::describe,
        "compile" => scene::compile,
        "assist" => assistance::assist,
        "render" => preview::render,
        "trace" => scene::trace,
        "minibrot" => scene::minibrot,
        "import" => opening::import,
        "palette" => opening::palette,
        "share" => link::share,
        "follow" => link::follow,
        _ => return None,
    })
}
