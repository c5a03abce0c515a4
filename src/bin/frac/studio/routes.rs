//! Which function answers which request. Routes are private to the page, and may change in any release.

use frac::internal::{Outcome, handlers};
use hyper::{Method, StatusCode};

use super::{
    address, creating, drafts, export, files, opening, page,
    reply::{self, Reply},
    session::PageRequest,
};
use crate::client;

type Handler = fn(&PageRequest) -> Outcome<Reply>;

/// Answers `GET /`, `GET /TOKEN/page/FILE` or `POST /TOKEN/ROUTE`. The guard has checked the token.
pub fn answer(request: &PageRequest) -> Reply {
    let after_token: Vec<_> = request.head.uri.path().split('/').skip(2).collect();
    let reply = match (&request.head.method, &after_token[..]) {
        (&Method::GET, []) => Some(Ok(page::index(&request.session.token))),
        (&Method::GET, ["page", name]) => page::asset(name).map(Ok),
        (&Method::POST, [route]) => match handlers::find(route) {
            Some(handler) => Some(with_threads(|| {
                handler(&request.for_handler()).map(reply::of)
            })),
            None => own_handler(route).map(|handler| handler(request)),
        },
        _ => None,
    };
    match reply {
        Some(reply) => reply.unwrap_or_else(|error| reply::refusal(&error)),
        None => reply::plain(StatusCode::NOT_FOUND, "The studio has no such page.\n"),
    }
}

/// Returns the handler of a route that the library does not answer, since it needs the disk or the session.
fn own_handler(route: &str) -> Option<Handler> {
    Some(match route {
        "export" => export::start,
        "progress" => |request| Ok(reply::json(request.session.tasks.report(request.json()?))),
        "first" => opening::first,
        "list" => opening::list,
        "open" => |request| with_threads(|| opening::open(request)),
        "open-palette" => opening::open_palette,
        "reopen" => opening::reopen,
        "address" => address::read,
        "keep-address" => address::keep,
        "draft" => drafts::read,
        "holds" => drafts::check,
        "keep" => drafts::keep,
        "drafts" => drafts::list,
        "watch" => files::watch,
        "watch-modules" => files::watch_modules,
        "save" => files::save,
        "create" => creating::create,
        "exists" => creating::exists,
        _ => return None,
    })
}

/// Gives a request that computes threads of its own, so that a quick one never queues behind a slow one.
fn with_threads(work: impl FnOnce() -> Outcome<Reply> + Send) -> Outcome<Reply> {
    client::with_threads(None, work)
}
