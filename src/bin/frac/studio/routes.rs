//! Which function answers which request. These are the page's own business, and may change in any release.

use frac::internal::Outcome;
use hyper::{Method, StatusCode};

use super::{
    call::PageRequest,
    drafts, export, files, opening, page,
    reply::{self, Reply},
    scene,
};
use crate::client;

type Handler = fn(&PageRequest) -> Outcome<Reply>;

pub fn answer(call: &PageRequest) -> Reply {
    let after_token: Vec<_> = call.head.uri.path().split('/').skip(2).collect();
    let reply = match (&call.head.method, &after_token[..]) {
        (&Method::GET, []) => Some(Ok(page::index(&call.session.token))),
        (&Method::GET, ["page", name]) => page::asset(name).map(Ok),
        (&Method::POST, [route]) => handler(route).map(|handler| handler(call)),
        _ => None,
    };
    match reply {
        Some(reply) => reply.unwrap_or_else(|error| reply::refusal(&error)),
        None => reply::plain(StatusCode::NOT_FOUND, "The studio has no such page.\n"),
    }
}

fn handler(route: &str) -> Option<Handler> {
    Some(match route {
        "reference" => page::reference,
        "compile" => |call| with_threads(call, scene::compile),
        "render" => |call| with_threads(call, scene::render),
        "trace" => |call| with_threads(call, scene::trace),
        "minibrot" => |call| with_threads(call, scene::minibrot),
        "export" => export::start,
        "progress" => |call| Ok(reply::json(call.session.tasks.report(call.json()?))),
        "first" => opening::first,
        "list" => opening::list,
        "open" => |call| with_threads(call, opening::open),
        "import" => |call| with_threads(call, opening::import),
        "palette" => opening::palette,
        "draft" => drafts::read,
        "holds" => drafts::check,
        "keep" => drafts::keep,
        "drafts" => drafts::list,
        "watch" => files::watch,
        "save" => files::save,
        "create" => files::create,
        _ => return None,
    })
}

/// A request that computes has threads of its own, so that a quick one never queues behind a slow one.
fn with_threads(call: &PageRequest, handler: Handler) -> Outcome<Reply> {
    client::with_threads(None, || handler(call))
}
