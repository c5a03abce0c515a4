//! `frac lsp` on the wire. `editors/neovim/test` tries it with a real client.

use std::{
    io::BufReader,
    process::{Child, ChildStdout, Stdio},
};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Folder, program};

const URI: &str = "untitled:1";

struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    version: i64,
    _folder: Folder,
}

impl Client {
    /// Returns the client and the server's capabilities.
    fn start(capabilities: Value) -> (Self, Value) {
        let folder = Folder::new();
        let mut server = folder
            .command("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut this = Self {
            server,
            replies,
            version: 0,
            _folder: folder,
        };
        let reply = this.ask("initialize", json!({ "capabilities": capabilities }));
        this.tell("initialized", json!({}));
        (this, reply["result"]["capabilities"].clone())
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    fn next(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let mut messages = std::iter::from_fn(|| Message::read(&mut self.replies).unwrap());
        messages
            .find_map(|message| Some(json!(message)).filter(&is_wanted))
            .expect("the server has ended")
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(Request::new(1.into(), method.into(), params).into());
        self.next(|message| message["id"] == 1)
    }

    fn hover(&mut self, line: usize, character: usize) -> Value {
        let position = json!({ "line": line, "character": character });
        self.ask(
            "textDocument/hover",
            json!({ "textDocument": { "uri": URI }, "position": position }),
        )
    }

    fn write(&mut self, text: &str) {
        self.version += 1;
        let document = json!({ "uri": URI, "version": self.version, "text": text });
        match self.version {
            1 => self.tell("textDocument/didOpen", json!({ "textDocument": document })),
            _ => self.tell(
                "textDocument/didChange",
                json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
            ),
        }
    }

    /// Returns the first diagnostic of the latest version.
    fn diagnostic(&mut self) -> Value {
        let version = self.version;
        let is_wanted = |message: &Value| {
            message["params"]["version"] == version && message["params"]["diagnostics"] != json!([])
        };
        self.next(is_wanted)["params"]["diagnostics"][0].clone()
    }

    fn end(mut self) {
        self.ask("shutdown", Value::Null);
        self.tell("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

#[test]
fn positions_count_in_utf_16_unless_the_client_offers_another() {
    for (offered, chosen, emoji) in [
        (json!(null), "utf-16", 2),
        (json!(["utf-7", "utf-8"]), "utf-8", 4),
        (json!(["utf-32", "utf-16"]), "utf-32", 1),
    ] {
        let (mut client, capabilities) =
            Client::start(json!({ "general": { "positionEncodings": offered } }));
        assert_eq!(capabilities["positionEncoding"], chosen);
        client.write(&program("", "/*😀*/ z = cot(zz);").replace('\n', "\r\n"));
        let start = "    /**/ z = cot(".len() + emoji;
        assert_eq!(
            client.diagnostic()["range"]["start"],
            json!({ "line": 4, "character": start })
        );
        assert_eq!(
            client.hover(4, start - 4)["result"]["range"]["end"]["character"],
            start - 1
        );
        for (line, character) in [(4, 7), (4, 9999), (9999, 0)] {
            assert_eq!(
                client.hover(line, character).get("result"),
                Some(&Value::Null)
            );
        }
        client.end();
    }
}

#[test]
fn a_slow_formula_holds_nothing_up() {
    let slow = "function $f($n) { $s = 0; for ($k = 0; $k < $n; $k++) { $s = sin($s + $k); } return $s; } params { $a = $f(4e9); }";
    let (mut client, _) = Client::start(json!({}));
    client.write(&program(slow, "z = cot(1);"));
    assert!(
        client.hover(4, 9)["result"]["contents"]["value"]
            .to_string()
            .contains("cot(z)")
    );
    assert!(
        client.diagnostic()["message"]
            .to_string()
            .contains("left unfinished")
    );
    client.write(&program(slow, "z = cot(2);"));
    client.write(&program("", "z = zz;"));
    assert!(
        client.diagnostic()["message"]
            .to_string()
            .contains("unknown variable `zz`")
    );
    client.write(&program(slow, ""));
    client.end();
}

#[test]
fn a_senseless_request_is_refused_and_the_server_goes_on() {
    let (mut client, _) = Client::start(json!({}));
    assert_eq!(
        client.ask("textDocument/rename", json!({}))["error"]["code"],
        -32601
    );
    assert_eq!(
        client.hover(0, 0)["error"]["message"],
        "that document is not open"
    );
    client.tell("textDocument/didChange", json!(3));
    client.write("");
    assert_eq!(
        client.ask("textDocument/hover", json!({ "position": "here" }))["error"]["code"],
        -32602
    );
    assert!(
        client.diagnostic()["message"]
            .to_string()
            .contains("the file is empty")
    );
    client.end();
}
