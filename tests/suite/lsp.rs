//! `frac lsp` on the wire. `editors/neovim/test` tries it with a real client.

use std::{
    fs,
    io::BufReader,
    process::{Child, ChildStdout, Stdio},
};

use gen_lsp_types::{DiagnosticSeverity, FileChangeType};
use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Folder, program};

/// The document that `Client::write` edits.
const URI: &str = "untitled:1";
const CLEAN: [Value; 0] = [];

/// A formula on one line, which includes a module and calls its function.
fn user_of(module: &str, function: &str) -> String {
    program(
        &format!("include \"{module}\";"),
        &format!("z = {function}(1);"),
    )
    .replace('\n', " ")
}

/// An editor's side of the protocol, with a server of its own that runs in an empty folder.
struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    /// The version of [`URI`] that was last sent.
    version: i64,
    folder: Folder,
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
            folder,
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

    /// Returns the next message that is wanted, and drops those before it.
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

    /// Opens [`URI`] with this text, or changes it to this.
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

    /// Returns the `file:` URI of a path in the folder.
    fn uri(&self, name: &str) -> String {
        let path = self.folder.path(name).to_string_lossy().replace('\\', "/");
        format!("file:///{}", path.trim_start_matches('/'))
    }

    fn save(&self, name: &str, text: &str) {
        fs::create_dir_all(self.folder.path(name).parent().unwrap()).unwrap();
        self.folder.write(name, text);
    }

    /// Opens a document, and returns what its check first finds.
    fn open(&mut self, uri: &str, text: &str) -> Vec<Value> {
        let document = json!({ "uri": uri, "languageId": "frac", "version": 1, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
        self.diagnostics_of(uri)
    }

    fn diagnostics_of(&mut self, uri: &str) -> Vec<Value> {
        let published = self.next(|message| message["params"]["uri"] == uri);
        published["params"]["diagnostics"]
            .as_array()
            .unwrap()
            .clone()
    }

    /// Returns the URI in which the name is defined that `text`, of one line, has first.
    fn home_of(&mut self, uri: &str, text: &str, name: &str) -> Value {
        let position = json!({ "line": 0, "character": text.find(name).unwrap() });
        let params = json!({ "textDocument": { "uri": uri }, "position": position });
        self.ask("textDocument/definition", params)["result"]["uri"].clone()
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
        ErrorCode::MethodNotFound as i32
    );
    assert_eq!(
        client.hover(0, 0)["error"]["message"],
        "that document is not open"
    );
    client.tell("textDocument/didChange", json!(3));
    client.write("");
    assert_eq!(
        client.ask("textDocument/hover", json!({ "position": "here" }))["error"]["code"],
        ErrorCode::InvalidParams as i32
    );
    assert!(
        client.diagnostic()["message"]
            .to_string()
            .contains("the file is empty")
    );
    client.end();
}

#[test]
fn an_open_file_stands_in_for_itself_and_for_no_other_of_its_name() {
    let (mut client, _) = Client::start(json!({}));
    let shapes = "include \"util.frm\"; function shape(z) = inner(z);";
    client.save("lib/shapes.frm", shapes);
    client.save("lib/util.frm", "function inner(z) = z;");
    let outer = "include \"lib/shapes.frm\"; function outer(z) = shape(z);";
    assert_eq!(client.open(&client.uri("util.frm"), outer), CLEAN);
    let main = client.uri("main.frm");
    assert_eq!(client.open(&main, &user_of("util.frm", "outer")), CLEAN);

    client.open(&client.uri("lib/util.frm"), "function renamed(z) = z;");
    let found = client.open(
        &client.uri("other.frm"),
        &user_of("lib/shapes.frm", "shape"),
    );
    assert!(
        found[0]["message"]
            .to_string()
            .contains("unknown function `inner`")
    );
    client.end();
}

#[test]
fn a_module_finds_its_modules_from_a_folder_above() {
    let (mut client, _) = Client::start(json!({}));
    client.save("top.frm", "function top(z) = z;");
    client.save("a/b/climber.frm", "include \"../../top.frm\";");
    for (name, include) in [
        ("a/up.frm", "../top.frm"),
        ("a/b/twice.frm", "../../top.frm"),
        ("a/b/indirect.frm", "climber.frm"),
        ("a/b/from_top.frm", "top.frm"),
        ("a/no extension", "b/climber.frm"),
    ] {
        let text = format!("include \"{include}\"; function f(z) = top(z);");
        let uri = client.uri(&name.replace(' ', "%20"));
        assert_eq!(client.open(&uri, &text), CLEAN, "{name}");
        assert_eq!(client.home_of(&uri, &text, "top("), client.uri("top.frm"));
    }

    // What is truly wrong stays so, and a formula's modules never lie above it.
    for (name, text, expected) in [
        (
            "a/lost.frm",
            "include \"../gone.frm\";".into(),
            "there is no module",
        ),
        (
            "a/ring.frm",
            "include \"../a/ring.frm\";".into(),
            "includes itself",
        ),
        (
            "a/formula.frm",
            user_of("../top.frm", "top"),
            "leads out of",
        ),
    ] {
        let found = client.open(&client.uri(name), &text);
        assert!(
            found[0]["message"].to_string().contains(expected),
            "{found:?}"
        );
    }
    client.end();
}

#[test]
fn an_earlier_version_uses_the_modules_on_disk_and_stands_in_for_nothing() {
    let (mut client, _) = Client::start(json!({}));
    client.save("util.frm", "function new(z) = z;");
    let folder = client.uri("").replace("file://", "git:");
    let earlier = |name: &str| format!("{folder}{name}?%7B%22path%22:%22/a/b%22%7D");
    assert_eq!(
        client.open(&earlier("util.frm"), "function old(z) = z;"),
        CLEAN
    );
    assert_eq!(
        client.open(&earlier("main.frm"), &user_of("util.frm", "new")),
        CLEAN
    );

    for uri in [&earlier("older.frm"), "vscode-vfs://project/main.frm"] {
        let found = client.open(uri, &user_of("gone.frm", "new"));
        assert!(
            found.len() == 1 && found[0]["severity"] == json!(DiagnosticSeverity::Information),
            "{found:?}"
        );
    }
    let found = client.open(URI, &user_of("util.frm", "new"));
    assert_eq!(found[0]["severity"], json!(DiagnosticSeverity::Error));
    client.end();
}

/// On Linux `//tmp/a` is `/tmp/a`, so the first folder of a path can play the part of a host.
#[test]
#[cfg(target_os = "linux")]
fn a_host_stays_in_the_uris_of_modules() {
    let (mut client, _) = Client::start(json!({}));
    client.save("my lib/util.frm", "function near(z) = z;");
    let text = user_of("my lib/util.frm", "near");
    let local = client.uri("");
    let hosted = local.replace("file:///", "file://");
    let localhost = local.replace("file://", "file://localhost");
    for (folder, expected) in [(&hosted, &hosted), (&localhost, &local)] {
        let uri = format!("{folder}main.frm");
        assert_eq!(client.open(&uri, &text), CLEAN);
        assert_eq!(
            client.home_of(&uri, &text, "near"),
            format!("{expected}my%20lib/util.frm")
        );
    }
    client.end();
}

#[test]
fn the_editor_is_asked_to_watch_modules_and_their_changes_are_checked() {
    let watching = json!({ "dynamicRegistration": true, "relativePatternSupport": true });
    let (mut client, _) =
        Client::start(json!({ "workspace": { "didChangeWatchedFiles": watching } }));
    let watched = |client: &mut Client| {
        let request = client.next(|message| message["method"] == "client/registerCapability");
        request["params"]["registrations"][0]["registerOptions"]["watchers"].clone()
    };
    assert!(
        watched(&mut client)[0]["globPattern"]
            .as_str()
            .unwrap()
            .starts_with("**/*.{frm,")
    );

    client.save("lib/util.inc", "function near(z) = z;");
    let main = client.uri("main.frm");
    let document = json!({ "uri": main, "languageId": "frac", "version": 1, "text": user_of("lib/util.inc", "near") });
    client.tell("textDocument/didOpen", json!({ "textDocument": document }));
    let module = json!({ "baseUri": client.uri("lib"), "pattern": "*.inc" });
    assert_eq!(watched(&mut client)[1]["globPattern"], module);
    assert_eq!(client.diagnostics_of(&main), CLEAN);

    client.save("lib/util.inc", "function far(z) = z;");
    let change = json!({ "uri": client.uri("lib/util.inc"), "type": FileChangeType::Changed });
    client.tell(
        "workspace/didChangeWatchedFiles",
        json!({ "changes": [change] }),
    );
    assert_eq!(client.diagnostics_of(&main).len(), 1);
    client.end();
}

#[test]
fn the_tokens_of_a_very_long_line_with_accents_are_in_their_places() {
    const REPEATS: usize = 30_000;
    let (mut client, _) = Client::start(json!({}));
    client.write(&"/*é😀*/ 12 ".repeat(REPEATS));
    let reply = client.ask(
        "textDocument/semanticTokens/full",
        json!({ "textDocument": { "uri": URI } }),
    );
    let numbers: Vec<u32> = serde_json::from_value(reply["result"]["data"].clone()).unwrap();

    // A token is its step in lines, its step in characters, its length, and two numbers for its class.
    let places: Vec<_> = numbers.chunks(5).map(|token| &token[..3]).collect();
    assert_eq!(places.len(), 2 * REPEATS);
    assert!(
        places[1..]
            .chunks_exact(2)
            .all(|pair| pair == [[0, 8, 2], [0, 3, 7]])
    );
    client.end();
}
