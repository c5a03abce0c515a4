//! The answers to the studio's page that are the same everywhere. The `frac studio` server runs them, and so do the
//! workers of the static studio. What differs between the two is behind [`Host`].
//!
//! The handlers keep no state: the page sends its whole recipe with each [`Request`].
//!
//! | Module | Job |
//! |---|---|
//! | [`request`], [`json`], [`message`] | A request, and the shapes of the recipes and errors that travel |
//! | [`bundled`] | Tells the page of the library, the palettes and the builtins |
//! | [`opening`], [`link`] | Read the files that the page is given, and write and read links |
//! | [`compilation`], [`assistance`] | Describe a text, and help to type it |
//! | [`preview`], [`export`](mod@export) | Render it, for the screen and for a file |
//! | [`inspection`] | Traces a pixel, and finds a minibrot |

mod assistance;
mod bundled;
mod compilation;
mod export;
mod inspection;
mod json;
mod link;
mod message;
mod opening;
mod preview;
mod request;

pub use bundled::STARTER;
pub use compilation::state_of_modules;
pub use export::export;
pub use inspection::higher_limit;
pub use json::{PageRecipe, senseless};
pub use message::{Message, utf16_range};
pub use opening::{EXTENSIONS, PALETTE_EXTENSIONS, open_copy, open_entry};
pub use preview::{Preview, Samples, Tally};
pub use request::{Host, Reply, Request, Task, to_json};

use crate::files::context::Outcome;

/// The function that answers one route.
pub type Handler = fn(&Request) -> Outcome<Reply>;

/// Returns the handler of a route. Routes are private to the page, and may change in any release.
pub fn find(route: &str) -> Option<Handler> {
    Some(match route {
        "reference" => bundled::describe,
        "compile" => compilation::compile,
        "assist" => assistance::assist,
        "render" => preview::render,
        "trace" => inspection::trace,
        "minibrot" => inspection::minibrot,
        "import" => opening::import,
        "palette" => opening::palette,
        "share" => link::share,
        "follow" => link::follow,
        _ => return None,
    })
}
