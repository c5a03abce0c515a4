//! Greets the editor, and then takes its messages in turn.

use std::{fmt::Display, path::PathBuf, sync::Arc};

use frac::{Error, internal::Outcome};
use gen_lsp_types::{InitializeResult, LspNotificationMethod, LspRequestMethod, ServerInfo};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    checker::Checker,
    documents::{Document, Documents},
    editor::Editor,
    positions::Encoding,
    requests,
    watchers::Watchers,
};

/// Runs until the editor says to end. Modules may come from the folders of `include`, besides each text's own.
///
/// # Errors
///
/// Fails if the editor does not start with `initialize`, or does not end with `shutdown` and `exit`.
pub fn serve(include: Vec<PathBuf>) -> Outcome {
    let (connection, _threads) = Connection::stdio();
    let connection = Arc::new(connection);
    let capabilities = &initialize_with(&connection)?;

    let editor = Editor::new(connection.clone());
    let watchers = Watchers::new(capabilities);
    if let Some(request) = watchers.for_workspace() {
        editor.send(request);
    }
    let mut server = Server {
        documents: Documents::new(Encoding::negotiate(capabilities), include),
        checker: Checker::new(editor.clone(), watchers),
        editor,
        is_shut_down: false,
    };

    // `Connection::handle_shutdown` is not used. It wants `exit` straight after `shutdown`, but the reply to one of
    // the server's own requests may come between them.
    for message in &connection.receiver {
        match message {
            Message::Request(request) => server.answer(request),
            Message::Notification(notification) if server.is_shut_down => {
                if notification.method == LspNotificationMethod::Exit.as_str() {
                    return Ok(());
                }
            }
            Message::Notification(notification) => server.notice(notification),
            Message::Response(_) => {}
        }
    }
    Err(protocol_error("it ended without asking for a shutdown"))
}

/// Answers `initialize`, and returns the editor's capabilities.
fn initialize_with(connection: &Connection) -> Outcome<Value> {
    let (id, params) = connection.initialize_start().map_err(protocol_error)?;
    let capabilities = params["capabilities"].clone();
    let result = InitializeResult {
        capabilities: requests::capabilities(Encoding::negotiate(&capabilities)),
        server_info: Some(ServerInfo {
            name: "frac".into(),
            version: Some(env!("CARGO_PKG_VERSION").into()),
        }),
    };
    connection
        .initialize_finish(id, json!(result))
        .map_err(protocol_error)?;
    Ok(capabilities)
}

fn protocol_error(cause: impl Display) -> Error {
    Error::Invalid(format!("the editor did not keep to the protocol: {cause}"))
}

/// The state of the main thread, which is the only one that changes the documents.
struct Server {
    editor: Editor,
    documents: Documents,
    checker: Checker,
    /// Whether `shutdown` has come. After that, only `exit` is heeded.
    is_shut_down: bool,
}

impl Server {
    fn answer(&mut self, Request { id, method, params }: Request) {
        let result = if self.is_shut_down {
            Err((ErrorCode::InvalidRequest, "the server is shut down".into()))
        } else if method == LspRequestMethod::Shutdown.as_str() {
            self.is_shut_down = true;
            Ok(Value::Null)
        } else {
            requests::answer(&method, &params, &self.documents)
        };
        self.editor.send(match result {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    /// Takes in a change, and checks again whatever it may affect. A notification has no reply, so one that makes no
    /// sense is dropped.
    fn notice(&mut self, Notification { method, params }: Notification) {
        use LspNotificationMethod as Method;
        let change = Change::deserialize(params).ok();
        match (Method::from(method.as_str()), change) {
            (Method::TextDocumentDidChange, Some(change)) => {
                let TextDocument { uri, version, .. } = &change.text_document;
                if let Some(text) = change.text() {
                    self.documents.set(uri, version.unwrap_or(0), text);
                    // This runs at every key, so it spares the texts that cannot include the changed one.
                    self.check(|other| {
                        other.uri == *uri || other.source.text().contains("include")
                    });
                }
                return;
            }
            (Method::TextDocumentDidOpen, Some(change)) => {
                let TextDocument { uri, version, .. } = &change.text_document;
                let Some(text) = change.text() else { return };
                self.documents.set(uri, version.unwrap_or(0), text);
            }
            (Method::TextDocumentDidClose, Some(change)) => {
                let uri = &change.text_document.uri;
                self.checker.cancel(uri);
                self.documents.close(uri);
                self.editor.publish(uri, None, Vec::new());
            }
            (Method::TextDocumentDidSave | Method::WorkspaceDidChangeWatchedFiles, _) => {}
            _ => return,
        }
        // Files may have changed, and a Fractint picture reads files too, without any `include`.
        self.check(|_| true);
    }

    fn check(&mut self, is_affected: impl Fn(&Document) -> bool) {
        for document in self
            .documents
            .all()
            .filter(|document| is_affected(document))
        {
            self.checker
                .start(document.clone(), self.documents.workspace(document));
        }
    }
}

/// What the server uses of `didOpen`, `didChange` and `didClose`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Change {
    text_document: TextDocument,
    /// Each is the whole text, since that is how the server has asked to be told.
    #[serde(default)]
    content_changes: Vec<WholeText>,
}

#[derive(Deserialize)]
struct TextDocument {
    uri: String,
    /// `didClose` has none.
    version: Option<i32>,
    /// Only `didOpen` has it.
    text: Option<String>,
}

#[derive(Deserialize)]
struct WholeText {
    text: String,
}

impl Change {
    /// Returns the text as it now is.
    fn text(&self) -> Option<&str> {
        let last = self
            .content_changes
            .last()
            .map(|change| change.text.as_str());
        last.or(self.text_document.text.as_deref())
    }
}
