//! Sends messages to the editor.

use std::sync::Arc;

use gen_lsp_types::{
    Diagnostic, Notification as _, PublishDiagnosticsNotification, PublishDiagnosticsParams,
};
use lsp_server::{Connection, Message, Notification};

/// The other end of the connection. Any thread may send through a clone of it.
#[derive(Clone)]
pub struct Editor(Arc<Connection>);

impl Editor {
    pub fn new(connection: Arc<Connection>) -> Self {
        Self(connection)
    }

    pub fn send(&self, message: impl Into<Message>) {
        // This fails only if the editor has gone. Then the server's input ends too, and that ends the server.
        self.0.sender.send(message.into()).ok();
    }

    /// Replaces all that the editor shows for a document. `version` is `None` once the document is closed.
    pub fn publish(&self, uri: &str, version: Option<i32>, diagnostics: Vec<Diagnostic>) {
        let params = PublishDiagnosticsParams {
            uri: uri.into(),
            version,
            diagnostics,
        };
        self.send(Notification::new(
            PublishDiagnosticsNotification::METHOD.into(),
            params,
        ));
    }
}
