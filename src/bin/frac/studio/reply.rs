//! What the server sends back.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll},
};

use frac::{
    Error, Stop,
    internal::handlers::{self, Message},
};
use http_body_util::{Either, Full};
use hyper::{
    Response, StatusCode,
    body::{Body, Bytes, Frame},
    header::{CONTENT_TYPE, HeaderValue},
};
use serde::Serialize;
use tokio::sync::mpsc::Receiver;

/// A response whose body is either whole or a [`Stream`].
pub type Reply = Response<Either<Full<Bytes>, Stream>>;

/// Ties work to a request or a reply. The server drops those when the page gives up on them, which cancels the work.
#[derive(Default)]
pub struct StopOnDrop(pub Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// A body that is sent as it is made. An error cuts it off.
pub struct Stream {
    pieces: Receiver<io::Result<Vec<u8>>>,
    _work: StopOnDrop,
}

impl Body for Stream {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        self.pieces
            .poll_recv(context)
            .map_ok(|piece| Frame::data(piece.into()))
    }
}

/// Sends the pieces as they come, and stops the `work` that makes them if the page stops reading.
pub fn stream(pieces: Receiver<io::Result<Vec<u8>>>, work: StopOnDrop) -> Reply {
    Response::new(Either::Right(Stream {
        pieces,
        _work: work,
    }))
}

pub fn whole(content_type: &'static str, body: Vec<u8>) -> Reply {
    let mut reply = Response::new(Either::Left(body.into()));
    reply
        .headers_mut()
        .insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    reply
}

/// Sends what one of the library's handlers has given.
pub fn of(reply: handlers::Reply) -> Reply {
    match reply {
        handlers::Reply::Json(body) => whole("application/json", body),
        handlers::Reply::Bytes(body) => whole("application/octet-stream", body),
    }
}

pub fn json(value: impl Serialize) -> Reply {
    of(handlers::Reply::json(value))
}

/// Turns a request down before any handler has seen it, or after one has panicked.
pub fn plain(status: StatusCode, text: &str) -> Reply {
    with_status(status, whole("text/plain; charset=utf-8", text.into()))
}

/// Sends a handler's error, as messages for the page to show.
pub fn refusal(error: &Error) -> Reply {
    with_status(
        StatusCode::UNPROCESSABLE_ENTITY,
        json(Message::of_error(error)),
    )
}

fn with_status(status: StatusCode, mut reply: Reply) -> Reply {
    *reply.status_mut() = status;
    reply
}
