//! Compiles a document on a thread of its own, and publishes what it finds.

use std::{
    collections::BTreeMap,
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

use frac::{
    Severity,
    internal::{
        analysis::{Analysis, Finding, Workspace},
        lock,
    },
};
use lsp_server::{Message, Notification};
use serde_json::{Value, json};

use super::{
    documents::{Document, Offer},
    positions::{Encoding, LinePositions},
    uris::{self, Origin},
    watchers::Watchers,
};

/// A check waits this long, since the next key would make it useless.
const TYPING: Duration = Duration::from_millis(80);
/// A check that takes longer gives up, and says so.
const PATIENCE: Duration = Duration::from_secs(5);

/// These are the protocol's numbers.
const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

/// A `Sender` sends a message to the client.
pub type Sender = Arc<dyn Fn(Message) + Send + Sync>;

pub fn publish(send: &Sender, uri: &str, version: Option<i64>, diagnostics: &[Value]) {
    let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
    if let Some(version) = version {
        params["version"] = version.into();
    }
    send(Notification::new("textDocument/publishDiagnostics".into(), params).into());
}

/// Ends a document's check. Once this returns, that sends nothing more.
pub fn cancel(document: &Document) {
    let _sending = lock(&document.offers);
    document.stop.cancel();
}

pub fn start(
    document: Arc<Document>,
    workspace: Workspace,
    encoding: Encoding,
    send: Sender,
    watchers: Arc<Watchers>,
) {
    thread::spawn(move || {
        thread::sleep(TYPING);
        if document.stop.check().is_err() {
            return;
        }
        let analysis = Analysis::new(document.source.clone(), &workspace);
        let is_from_elsewhere = matches!(Origin::of(&document.uri), Origin::Elsewhere(_));
        if !is_from_elsewhere && let Some(request) = watchers.for_text(&analysis) {
            send(request.into());
        }
        let mut last = None;
        let mut update = |diagnostics: Vec<Value>, offers: Option<Vec<Offer>>| {
            let mut known = lock(&document.offers);
            if document.stop.check().is_ok() && last.as_ref() != Some(&diagnostics) {
                if let Some(offers) = offers {
                    *known = offers;
                }
                publish(
                    &send,
                    &document.uri,
                    Some(document.version),
                    last.insert(diagnostics),
                );
            }
        };
        if is_from_elsewhere && let Some(include) = analysis.missing_module() {
            let message = "this text is not a file, and this module was not found for it, so it is not checked";
            let note = json!({ "range": document.lines.range(&include), "severity": INFORMATION, "source": "frac", "message": message });
            return update(vec![note], Some(Vec::new()));
        }
        let (stop, mut found) = (frac::Stop::new(), Vec::new());
        let (running, has_ended) = mpsc::channel::<()>();
        let outcome = thread::scope(|scope| {
            let (stop, document) = (&stop, &document);
            scope.spawn(move || {
                let waits = PATIENCE.div_duration_f32(TYPING) as usize;
                let is_running =
                    || has_ended.recv_timeout(TYPING) == Err(mpsc::RecvTimeoutError::Timeout);
                for _ in 0..waits {
                    if !is_running() || document.stop.check().is_err() {
                        break;
                    }
                }
                stop.cancel();
            });
            let _running = running;
            analysis.check(stop, &mut |findings| {
                let mut modules = ModulePlaces::new();
                found = findings
                    .iter()
                    .map(|finding| diagnostic(finding, document, encoding, &mut modules))
                    .collect();
                let offers = findings
                    .iter()
                    .zip(&found)
                    .flat_map(|(finding, shown)| offers(finding, shown, document));
                update(found.clone(), Some(offers.collect()));
            })
        });
        if outcome.is_err() {
            let message = format!(
                "checking took more than {} s, and was left unfinished; `frac check` waits for it",
                PATIENCE.as_secs()
            );
            found.push(json!({ "range": document.lines.range(&(0..0)), "severity": INFORMATION, "source": "frac", "message": message }));
            update(found, None);
        }
    });
}

/// The URI and the positions of each module that has a finding, by its name.
type ModulePlaces = BTreeMap<String, (Option<String>, LinePositions)>;

fn diagnostic(
    finding: &Finding,
    document: &Document,
    encoding: Encoding,
    modules: &mut ModulePlaces,
) -> Value {
    let advice = finding.remedy.as_ref().and_then(crate::client::advice);
    let hints = finding
        .hints
        .iter()
        .chain(&advice)
        .map(|hint| format!("\nhelp: {hint}"));
    let related = finding.origin.iter().filter_map(|place| {
        let (uri, lines) = modules.entry(place.source.name().into()).or_insert_with(|| (uris::of_module(place).ok(), LinePositions::new(&place.source, encoding)));
        let range = lines.range(&place.range);
        Some(json!({ "location": { "uri": uri.as_ref()?, "range": range }, "message": "it is here" }))
    });
    json!({
        "range": document.lines.range(&finding.range),
        "severity": if finding.severity == Severity::Error { ERROR } else { WARNING },
        "source": "frac",
        "message": finding.message.clone() + &hints.collect::<String>(),
        "relatedInformation": related.collect::<Value>(),
    })
}

fn offers<'a>(
    finding: &'a Finding,
    diagnostic: &'a Value,
    document: &'a Document,
) -> impl Iterator<Item = Offer> {
    let uri = document.uri.as_str();
    finding.fixes.iter().map(move |fix| {
        let edits = fix
            .edits
            .iter()
            .map(|(range, text)| json!({ "range": document.lines.range(range), "newText": text }));
        let changes = Value::from_iter([(uri, edits.collect::<Value>())]);
        let action = json!({
            "title": fix.title,
            "kind": "quickfix",
            "diagnostics": [diagnostic],
            "isPreferred": finding.fixes.len() == 1,
            "edit": { "changes": changes },
        });
        Offer {
            range: document.lines.range(&finding.range),
            action,
        }
    })
}
