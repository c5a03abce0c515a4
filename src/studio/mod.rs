//! `frac studio`: a web server on loopback, and the page that it serves.
//!
//! Every request passes [`guard`]. The page holds the scene, and sends it whole with each request to
//! [`scene`] or [`export`]. The server remembers which [`files`] it may write, and how far its work has come:
//! see [`progress`]. [`opening`] reads what the page starts from, and [`drafts`] keeps what it has not saved.

mod drafts;
mod encoding;
mod export;
mod files;
mod guard;
mod opening;
mod page;
mod progress;
mod reply;
mod scene;

use std::{net::Ipv4Addr, sync::Arc};

use axum::{
    Router,
    extract::DefaultBodyLimit,
    middleware,
    routing::{get, post},
};
use frac::{Error, files::Cleanup};
use tokio::net::TcpListener;

pub use opening::First;

use crate::context::Outcome;

/// Room for the longest formula, as JSON.
const MOST_REQUEST_BYTES: usize = 16 << 20;

struct Session {
    token: String,
    port: u16,
    first: First,
    files: files::Files,
    tasks: progress::Tasks,
    cleanup: Cleanup,
}

type Shared = axum::extract::State<Arc<Session>>;

/// Runs until the process ends. `announce` gets the address once the server listens there.
pub fn serve(first: First, port: u16, cleanup: Cleanup, announce: impl FnOnce(&str) -> Outcome) -> Outcome {
    let failed =
        |what: &str, cause: &dyn std::fmt::Display| Error::Invalid(format!("cannot {what}: {cause}"));
    let mut secret = [0; 16];
    getrandom::fill(&mut secret).map_err(|cause| failed("make a token", &cause))?;
    let token = format!("{:032x}", u128::from_le_bytes(secret));

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.map_err(|cause| failed("start the server", &cause))?.block_on(async {
        let unavailable =
            |cause| failed(&format!("listen on port {port} (--port 0 picks a free one)"), &cause);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await.map_err(unavailable)?;
        let port = listener.local_addr().map_err(unavailable)?.port();
        announce(&format!("http://127.0.0.1:{port}/?token={token}"))?;
        let session = Arc::new(Session {
            token,
            port,
            first,
            files: Default::default(),
            tasks: Default::default(),
            cleanup,
        });
        axum::serve(listener, routes(session)).await.map_err(|cause| failed("serve the studio", &cause))
    })
}

/// These are the page's own business, and may change in any release.
fn routes(session: Arc<Session>) -> Router {
    Router::new()
        .route("/", get(page::index))
        .route("/{token}/page/{name}", get(page::asset))
        .route("/{token}/reference", post(page::reference))
        .route("/{token}/compile", post(scene::compile))
        .route("/{token}/render", post(scene::render))
        .route("/{token}/trace", post(scene::trace))
        .route("/{token}/export", post(export::start))
        .route("/{token}/progress", post(progress::report))
        .route("/{token}/first", post(opening::first))
        .route("/{token}/list", post(opening::list))
        .route("/{token}/open", post(opening::open))
        .route("/{token}/import", post(opening::import))
        .route("/{token}/palette", post(opening::palette))
        .route("/{token}/draft", post(drafts::read))
        .route("/{token}/keep", post(drafts::keep))
        .route("/{token}/drafts", post(drafts::list))
        .route("/{token}/watch", post(files::watch))
        .route("/{token}/save", post(files::save))
        .route("/{token}/create", post(files::create))
        .layer(DefaultBodyLimit::max(MOST_REQUEST_BYTES))
        .layer(middleware::from_fn_with_state(session.clone(), guard::admit))
        .with_state(session)
}
