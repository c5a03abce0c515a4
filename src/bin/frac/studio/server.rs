//! Takes HTTP requests, and gives each to [`routes`] on a thread of its own. Nothing else here is asynchronous.

use std::{convert::Infallible, io, net::TcpListener, sync::Arc, time::Duration};

use http_body_util::{BodyExt, Limited};
use hyper::{Request, StatusCode, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;

use super::{
    call::{MAX_REQUEST_BYTES, PageRequest, Session},
    guard,
    reply::{self, Reply, StopOnDrop},
    routes,
};

/// `PAUSE` is how long to wait for a file descriptor when there is none.
const PAUSE: Duration = Duration::from_millis(100);

/// Returns only if it cannot start.
pub fn run(listener: TcpListener, session: Arc<Session>) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener)?;
            loop {
                let Ok((stream, _)) = listener.accept().await else {
                    tokio::time::sleep(PAUSE).await;
                    continue;
                };
                let session = session.clone();
                let service = service_fn(move |request| respond(session.clone(), request));
                tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
            }
        })
}

async fn respond(session: Arc<Session>, request: Request<Incoming>) -> Result<Reply, Infallible> {
    let (head, body) = request.into_parts();
    if let Some(reason) = guard::refusal(&session, &head) {
        return Ok(guard::confine(reply::plain(StatusCode::FORBIDDEN, reason)));
    }
    let reply = match Limited::new(body, MAX_REQUEST_BYTES).collect().await {
        Ok(body) => {
            let work = StopOnDrop::default();
            let call = PageRequest {
                session,
                head,
                body: body.to_bytes(),
                stop: work.0.clone(),
            };
            let answered = tokio::task::spawn_blocking(move || routes::answer(&call)).await;
            answered.unwrap_or_else(|bug| {
                reply::plain(StatusCode::INTERNAL_SERVER_ERROR, &bug.to_string())
            })
        }
        // Any other failure leaves nobody to tell.
        Err(_) => reply::plain(
            StatusCode::PAYLOAD_TOO_LARGE,
            &format!("the studio takes at most {MAX_REQUEST_BYTES} bytes at once"),
        ),
    };
    Ok(guard::confine(reply))
}
