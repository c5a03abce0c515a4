//! Which function answers which request. These are the page's own business, and may change in any release.

use frac::internal::{Outcome, handlers};
use hyper::{Method, StatusCode};

use super::{
    address,
    call::PageRequest,
    drafts, export, files, opening, page,
    reply::{self, Reply},
};
use crate::client;

type Handler = fn(&PageRequest) -> Outcome<Reply>;

pub fn answer(call: &PageRequest) -> Reply {
    let after_token: Vec<_> = call.head.uri.path().split('/').skip(2).collect();
    let reply = match (&call.head.method, &after_token[..]) {
        (&Method::GET, []) => Some(Ok(page::index(&call.session.token))),
        (&Method::GET, ["page", name]) => page::asset(name).map(Ok),
        (&Method::POST, [route]) => match handlers::find(route) {
            Some(handler) => Some(with_threads(|| handler(&call.for_handler()).map(reply::of))),
            None => handler(route).map(|handler| handler(call)),
        },
        _ => None,
    };
    match reply {
        Some(reply) => reply.unwrap_or_else(|error| reply::refusal(&error)),
        None => reply::plain(StatusCode::NOT_FOUND, "The studio has no such page.\n"),
    }
}

/// Returns the handlers that need the user's files.
fn handler(route: &str) -> Option<Handler> {
    Some(match route {
        "export" => export::start,
        "progress" => |call| Ok(reply::json(call.session.tasks.report(call.json()?))),
        "first" => opening::first,
        "list" => opening::list,
        "open" => |call| with_threads(|| opening::open(call)),
        "address" => address::read,
        "keep-address" => address::keep,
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
fn with_threads(work: impl FnOnce() -> Outcome<Reply> + Send) -> Outcome<Reply> {
    client::with_threads(None, work)
}
