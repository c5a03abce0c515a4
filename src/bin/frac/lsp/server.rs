//! Takes the client's messages in turn.

use std::{
    path::{PathBuf, absolute},
    sync::Arc,
};

use frac::{Error, Source, Stop, internal::Outcome};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    checker::{self, Sender},
    documents::{Document, Documents},
    positions::{self, LinePositions},
    requests::{self, Params, Query},
    uris::Origin,
    watchers::Watchers,
};

struct Server {
    documents: Documents,
    send: Sender,
    watchers: Arc<Watchers>,
}

/// Runs until the client says to end. Modules may come from the folders of `include`, besides each text's own.
pub fn serve(include: Vec<PathBuf>) -> Outcome {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::Invalid(format!("the editor did not keep to the protocol: {cause}"))
    };
    let (connection, _threads) = Connection::stdio();
    let (id, params) = connection
        .initialize_start()
        .map_err(|cause| failed(&cause))?;
    let offered = params["capabilities"]["general"]["positionEncodings"].as_array();
    let (name, encoding) =
        positions::negotiate(offered.into_iter().flatten().filter_map(Value::as_str));
    let about = json!({ "name": "frac", "version": env!("CARGO_PKG_VERSION") });
    let result = json!({ "capabilities": requests::capabilities(name), "serverInfo": about });
    connection
        .initialize_finish(id, result)
        .map_err(|cause| failed(&cause))?;

    let sender = connection.sender.clone();
    // If the client has gone, its side of the connection ends too.
    let send: Sender = Arc::new(move |message| drop(sender.send(message)));
    let watchers = Arc::new(Watchers::new(&params["capabilities"]));
    if let Some(request) = watchers.for_workspace() {
        send(request.into());
    }
    // The paths of open documents are absolute, and are compared with those below these folders.
    let include = include
        .into_iter()
        .map(|folder| absolute(&folder).unwrap_or(folder))
        .collect();
    let mut server = Server {
        documents: Documents {
            open: Default::default(),
            encoding,
            include,
        },
        send,
        watchers,
    };
    // A reply to one of the server's own requests may come between `shutdown` and `exit`.
    let mut is_shut_down = false;
    for message in &connection.receiver {
        match message {
            Message::Notification(exit) if exit.method == "exit" && is_shut_down => return Ok(()),
            Message::Request(request) if is_shut_down => {
                let code = ErrorCode::InvalidRequest as i32;
                (server.send)(
                    Response::new_err(request.id, code, "the server is shut down".into()).into(),
                );
            }
            Message::Request(request) if request.method == "shutdown" => {
                is_shut_down = true;
                (server.send)(Response::new_ok(request.id, ()).into());
            }
            Message::Request(request) => (server.send)(server.answer(request).into()),
            Message::Notification(notification) => server.note(&notification),
            Message::Response(_) => {}
        }
    }
    Err(failed(&"it ended without asking for a shutdown"))
}

impl Server {
    fn answer(&self, Request { id, method, params }: Request) -> Response {
        let refuse =
            |code: ErrorCode, message: String| Response::new_err(id.clone(), code as i32, message);
        let Some(handler) = requests::handler(&method) else {
            return refuse(
                ErrorCode::MethodNotFound,
                format!("frac does not answer {method}"),
            );
        };
        let document = params["textDocument"]["uri"]
            .as_str()
            .and_then(|uri| self.documents.open.get(uri));
        match (document, Params::deserialize(&params)) {
            (_, Err(cause)) => refuse(ErrorCode::InvalidParams, cause.to_string()),
            (None, _) => refuse(ErrorCode::InvalidParams, "that document is not open".into()),
            (Some(document), Ok(params)) => {
                match handler(&Query {
                    documents: &self.documents,
                    document,
                    params,
                }) {
                    Ok(result) => Response::new_ok(id.clone(), result),
                    Err(cause) => refuse(ErrorCode::RequestFailed, cause.to_string()),
                }
            }
        }
    }

    fn note(&mut self, Notification { method, params }: &Notification) {
        let about = &params["textDocument"];
        let (uri, version) = (
            about["uri"].as_str().unwrap_or_default(),
            about["version"].as_i64().unwrap_or(0),
        );
        let last_change = params["contentChanges"]
            .as_array()
            .and_then(|changes| changes.last());
        match (
            method.as_str(),
            last_change.unwrap_or(about)["text"].as_str(),
        ) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                let source = match Origin::of(uri) {
                    Origin::File(path) => Source::new(&path.to_string_lossy(), text),
                    _ => Source::new(uri, text),
                };
                self.replace(uri, version, source);
            }
            ("textDocument/didClose", _) => {
                if let Some(document) = self.documents.open.remove(uri) {
                    checker::cancel(&document);
                }
                checker::publish(&self.send, uri, None, &[]);
            }
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {}
            _ => return,
        }
        // Any other text may include this one, or be a Fractint picture that names it once it is saved.
        let is_saved = !method.ends_with("/didChange");
        for document in self.documents.open.values().cloned().collect::<Vec<_>>() {
            if document.uri != uri && !is_saved && !document.source.text().contains("include") {
                continue;
            }
            self.replace(&document.uri, document.version, document.source.clone());
            let (document, Documents { encoding, .. }) =
                (&self.documents.open[&document.uri], &self.documents);
            checker::start(
                document.clone(),
                self.documents.workspace(document),
                *encoding,
                self.send.clone(),
                self.watchers.clone(),
            );
        }
    }

    /// Ends the check of a document, and puts a new one in its place. It keeps the fixes if the text is the same.
    fn replace(&mut self, uri: &str, version: i64, source: Source) {
        let mut offers = Vec::new();
        if let Some(old) = self.documents.open.get(uri) {
            checker::cancel(old);
            if old.source == source {
                offers = std::mem::take(&mut *frac::internal::lock(&old.offers));
            }
        }
        let lines = LinePositions::new(&source, self.documents.encoding);
        let document = Document {
            uri: uri.into(),
            version,
            source,
            lines,
            stop: Stop::new(),
            offers: offers.into(),
        };
        self.documents.open.insert(uri.into(), Arc::new(document));
    }
}
