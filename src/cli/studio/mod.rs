//! `frac studio`: a web server on loopback, and the page that it serves.
//!
//! Every request passes [`guard`]. The page holds the scene, and sends it whole with each request to
//! [`scene`] or [`export`]. All that the server remembers is which files it may write: see [`files`].

mod encoding;
mod export;
mod files;
mod guard;
mod page;
mod reply;
mod scene;

use std::{
    net::Ipv4Addr,
    sync::{Arc, Mutex},
};

use axum::{
    Router,
    extract::DefaultBodyLimit,
    middleware,
    routing::{get, post},
};
use tokio::net::TcpListener;

use crate::{
    args::Studio,
    report::{self, Failure, Outcome, Status},
};

/// Room for the longest formula, as JSON.
const MOST_REQUEST_BYTES: usize = 16 << 20;

struct Session {
    token: String,
    port: u16,
    files: files::Files,
    export: Mutex<export::Progress>,
}

type Shared = axum::extract::State<Arc<Session>>;

pub fn run(args: &Studio) -> Outcome {
    let failed =
        |what: &str, cause: &dyn std::fmt::Display| Failure::Failed(format!("cannot {what}: {cause}"));
    let files = files::Files::open(args.file.as_deref())?;
    let mut secret = [0; 16];
    getrandom::fill(&mut secret).map_err(|cause| failed("make a token", &cause))?;
    let token = format!("{:032x}", u128::from_le_bytes(secret));

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.map_err(|cause| failed("start the server", &cause))?.block_on(async {
        let unavailable =
            |cause| failed(&format!("listen on port {} (--port 0 picks a free one)", args.port), &cause);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, args.port)).await.map_err(unavailable)?;
        let port = listener.local_addr().map_err(unavailable)?.port();
        let url = format!("http://127.0.0.1:{port}/?token={token}");
        report::print(&format!("{url}\n"))?;
        Status { is_quiet: false }.note("The studio runs until you press Ctrl-C.");
        if !args.no_open && open::that_detached(&url).is_err() {
            report::warn("no browser could be started; open the address above in one");
        }
        let session = Arc::new(Session { token, port, files, export: Mutex::default() });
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
        .route("/{token}/progress", post(export::progress))
        .route("/{token}/first", post(files::first))
        .route("/{token}/import", post(files::import))
        .route("/{token}/watch", post(files::watch))
        .route("/{token}/save", post(files::save))
        .route("/{token}/create", post(files::create))
        .layer(DefaultBodyLimit::max(MOST_REQUEST_BYTES))
        .layer(middleware::from_fn_with_state(session.clone(), guard::admit))
        .with_state(session)
}
