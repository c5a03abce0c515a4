//! Keeps out other web pages, and other users of the machine.

use hyper::{
    header::{self, HeaderValue},
    http::request::Parts,
};
use sha2::{Digest, Sha256};

use super::{reply::Reply, session::Session};

/// The page may load only the studio's own files and the pictures that it makes, and no other page may frame it.
const POLICY: &str = "default-src 'self'; img-src 'self' blob: data:; base-uri 'self'; form-action 'none'; frame-ancestors 'none'";

/// Returns why a request is not to be answered, or `None` if it comes from the studio's own page.
pub fn refusal(session: &Session, request: &Parts) -> Option<&'static str> {
    let text = |name| {
        request
            .headers
            .get(name)
            .map(|value| value.to_str().unwrap_or_default())
    };

    // A page from elsewhere can make its own name resolve to the loopback address, but still sends that name.
    let host = text(header::HOST).unwrap_or_default();
    let (name, port) = host.rsplit_once(':').unwrap_or((host, "80"));
    if !matches!(name, "127.0.0.1" | "localhost") || port != session.port.to_string() {
        return Some("The studio answers only to its own address.\n");
    }
    if text(header::ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
        return Some("The studio answers only its own page.\n");
    }

    // The page has the token in its query, and all that it asks for has it in the path.
    let token = match request.uri.path() {
        "/" => request.uri.query().and_then(|query| {
            query
                .split('&')
                .find_map(|pair| pair.strip_prefix("token="))
        }),
        path => path.split('/').nth(1),
    };
    // Comparing hashes takes a time that says nothing about the token.
    let is_right = token.map(Sha256::digest) == Some(Sha256::digest(&session.token));
    (!is_right).then_some(
        "The token is missing or wrong. Open the whole address that `frac studio` printed.\n",
    )
}

/// Tells the browser to let the reply go no further than the page.
pub fn confine(mut reply: Reply) -> Reply {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        reply
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    reply
}
