//! `frac studio`: a web server on loopback, and the page that it serves.
//!
//! The page holds all the user's work. The server computes for it, and reaches the disk for it.
//!
//! | Module | Job |
//! |---|---|
//! | [`server`], [`guard`], [`routes`], [`reply`] | Take a request, check who sent it, pick its handler, and answer |
//! | [`session`], [`writable`], [`progress`] | What lasts between requests |
//! | [`page`] | The page's files. `page/main.js` is their map |
//! | [`opening`] | Reads the command's argument, and the files of the folder |
//! | [`files`], [`encoding`], [`creating`] | Watch a formula's file, save it, and make a new one |
//! | [`drafts`], [`draft_files`] | Keep what has not been saved |
//! | [`export`] | Streams a picture to the page |
//! | [`address`] | Remembers where links should lead |
//!
//! Compiling and rendering are the library's handlers, which the static studio runs too.

mod address;
mod creating;
mod draft_files;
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
mod session;
mod writable;

use std::{
    fmt::Display,
    net::{Ipv4Addr, TcpListener},
    path::PathBuf,
    sync::Arc,
};

use frac::{Error, files::Cleanup, internal::Outcome};

pub use session::First;

use session::Session;

/// Runs until the process ends. `announce` gets the address once the server listens there.
pub fn serve(
    first: First,
    include: Vec<PathBuf>,
    port: u16,
    cleanup: Cleanup,
    announce: impl FnOnce(&str) -> Outcome,
) -> Outcome {
    let mut secret = [0; 16];
    getrandom::fill(&mut secret).map_err(|cause| cannot("make a token", cause))?;
    let token = format!("{:032x}", u128::from_le_bytes(secret));

    // Port 0 stands for any free one, so the real one is known only once it is bound.
    let unavailable = |cause| {
        cannot(
            &format!("listen on port {port} (--port 0 picks a free one)"),
            cause,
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
        iterations: Default::default(),
        cleanup,
    };
    server::run(listener, Arc::new(session)).map_err(|cause| cannot("serve the studio", cause))
}

fn cannot(what: &str, cause: impl Display) -> Error {
    Error::Invalid(format!("cannot {what}: {cause}"))
}
