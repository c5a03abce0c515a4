//! Takes HTTP requests, and gives each to [`routes`] on a thread of its own. Nothing else in the studio is asynchronous.

use std::{convert::Infallible, io, net::TcpListener, sync::Arc, time::Duration};

use http_body_util::{BodyExt, Limited};
use hyper::{Request, StatusCode, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;

use super::{
    guard,
    reply::{self, Reply, StopOnDrop},
    routes,
    session::{MAX_REQUEST_BYTES, PageRequest, Session},
};

/// How long to wait after a connection could not be accepted, as when the process has no file descriptor left.
const PAUSE: Duration = Duration::from_millis(100);

/// Serves for ever, and returns only if it cannot start.
pub fn run(listener: TcpListener, session: Arc<Session>) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(accept_connections(listener, session))
}

async fn accept_connections(listener: TcpListener, session: Arc<Session>) -> io::Result<()> {
    let listener = tokio::net::TcpListener::from_std(listener)?;
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(PAUSE).await;
            continue;
        };
        let session = session.clone();
        let service = service_fn(move |request| {
            let reply = respond(session.clone(), request);
            async { Ok::<_, Infallible>(guard::confine(reply.await)) }
        });
        tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
    }
}

async fn respond(session: Arc<Session>, request: Request<Incoming>) -> Reply {
    let (head, body) = request.into_parts();
    if let Some(reason) = guard::refusal(&session, &head) {
        return reply::plain(StatusCode::FORBIDDEN, reason);
    }

    // The body can also fail because the connection has broken, but then nobody reads the reply.
    let Ok(body) = Limited::new(body, MAX_REQUEST_BYTES).collect().await else {
        let reason = format!("the studio takes at most {MAX_REQUEST_BYTES} bytes at once");
        return reply::plain(StatusCode::PAYLOAD_TOO_LARGE, &reason);
    };

    // If the page gives up, hyper drops this future, and `work` with it.
    let work = StopOnDrop::default();
    let request = PageRequest {
        session,
        head,
        body: body.to_bytes(),
        stop: work.0.clone(),
    };
    let answered = tokio::task::spawn_blocking(move || routes::answer(&request)).await;
    answered
        .unwrap_or_else(|panic| reply::plain(StatusCode::INTERNAL_SERVER_ERROR, &panic.to_string()))
}
