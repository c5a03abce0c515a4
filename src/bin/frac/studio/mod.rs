//! `frac studio`: a web server on loopback, and the page that it serves.
//!
//! The [`server`] puts every request past the [`guard`], and [`routes`] says what answers it. Most of those are the
//! library's handlers, which the static studio runs too; an [`export`] is streamed. The server remembers which files are
//! [`writable`], and how far its work has come: see [`progress`]. [`opening`] reads what the page starts from, [`files`]
//! saves it, and [`drafts`] keeps what it has not saved. [`address`] remembers where links should lead.

mod address;
mod call;
mod drafts;
mod encoding;
mod export;
mod files;
mod guard;

mod opening;
mod page;
mod progress;
mod reply;
mod routes;

mod server;
mod writable;

use std::{
    net::{Ipv4Addr, TcpListener},
    path::PathBuf,
    sync::Arc,
};

use frac::{Error, files::Cleanup, internal::Outcome};

pub use call::First;

use call::Session;

/// Runs until the process ends. `announce` gets the address once the server listens there.
pub fn serve(
    first: First,
    include: Vec<PathBuf>,
    port: u16,
    cleanup: Cleanup,
    announce: impl FnOnce(&str) -> Outcome,
) -> Outcome {
    let failed = |what: &str, cause: &dyn std::fmt::Display| {
        Error::Invalid(format!("cannot {what}: {cause}"))
    };
    let mut secret = [0; 16];
    getrandom::fill(&mut secret).map_err(|cause| failed("make a token", &cause))?;
    let token = format!("{:032x}", u128::from_le_bytes(secret));

    let unavailable = |cause| {
        failed(
            &format!("listen on port {port} (--port 0 picks a free one)"),
            &cause,
        )
    };
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(unavailable)?;
    let port = listener.local_addr().map_err(unavailable)?.port();
    announce(&format!("http://127.0.0.1:{port}/?token={token}"))?;
    let session = Session {
        token,
        port,
        first,
        include,
        files: Default::default(),
        tasks: Default::default(),
        references: Default::default(),
        cleanup,
    };
    server::run(listener, Arc::new(session)).map_err(|cause| failed("serve the studio", &cause))
}
