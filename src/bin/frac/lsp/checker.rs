//! Compiles each document on a thread of its own, and publishes what it finds.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use frac::{
    Error, Stop,
    internal::{
        analysis::{Analysis, Workspace},
        lock,
    },
};
use gen_lsp_types::Diagnostic;

use super::{
    diagnostics::Report, documents::Document, editor::Editor, uris::Origin, watchers::Watchers,
};

/// How long a check waits before it starts. While someone types, the next key comes sooner and makes it useless.
const TYPING_PAUSE: Duration = Duration::from_millis(80);
/// How long a check may run. A parameter can hold a loop of any length, which should not keep a core busy unasked.
const TIME_LIMIT: Duration = Duration::from_secs(5);

/// The checks of the open documents, at most one for each.
///
/// The server starts and cancels them, and never waits for the compiler. A check that is cancelled publishes nothing
/// more, so what the editor receives last is always about the latest version.
pub struct Checker {
    editor: Editor,
    watchers: Arc<Watchers>,
    /// The latest check of each document, by its URI. It may have ended.
    checks: BTreeMap<String, Arc<Check>>,
}

impl Checker {
    pub fn new(editor: Editor, watchers: Watchers) -> Self {
        Self {
            editor,
            watchers: Arc::new(watchers),
            checks: BTreeMap::new(),
        }
    }

    /// Starts a check of a document, in place of any earlier one.
    pub fn start(&mut self, document: Arc<Document>, workspace: Workspace) {
        self.cancel(&document.uri);
        let check = Arc::new(Check {
            stop: Stop::at(Instant::now() + TYPING_PAUSE + TIME_LIMIT),
            document,
            editor: self.editor.clone(),
            published: Mutex::default(),
        });
        self.checks
            .insert(check.document.uri.clone(), check.clone());
        let watchers = self.watchers.clone();
        thread::spawn(move || check.run(&workspace, &watchers));
    }

    /// Ends a document's check. Once this returns, that check publishes nothing more.
    pub fn cancel(&mut self, uri: &str) {
        if let Some(check) = self.checks.remove(uri) {
            let _publishing = lock(&check.published);
            check.stop.cancel();
        }
    }
}

/// One run of the compiler, on one version of a document.
struct Check {
    document: Arc<Document>,
    editor: Editor,
    /// Cancelled by a later check, and timed out by [`TIME_LIMIT`].
    stop: Stop,
    /// What this check last sent. The lock is held while it sends, so that it cannot be cancelled halfway.
    published: Mutex<Option<Vec<Diagnostic>>>,
}

impl Check {
    fn run(&self, workspace: &Workspace, watchers: &Watchers) {
        thread::sleep(TYPING_PAUSE);
        if self.is_cancelled() {
            return;
        }
        let document = &*self.document;
        let analysis = Analysis::new(document.source.clone(), workspace);
        let mut report = Report::default();

        if let Origin::Elsewhere(_) = Origin::of(&document.uri) {
            // Its modules were looked for in a folder that is only a guess, so a missing one may be no error.
            if let Some(include) = analysis.missing_module() {
                let message = "this text is not a file, and this module was not found for it, so it is not checked";
                report.note(message.into(), &include, document);
                return self.publish(&report);
            }
        } else if let Some(request) = watchers.for_text(&analysis) {
            self.editor.send(request);
        }

        // Each stage's findings are shown at once, and stay if a later stage runs out of time.
        let outcome = analysis.check(&self.stop, &mut |findings| {
            report = Report::new(findings, document);
            self.publish(&report);
        });
        if outcome.is_err() {
            let message = format!(
                "checking took more than {} s, and was left unfinished; `frac check` waits for it",
                TIME_LIMIT.as_secs()
            );
            report.note(message, &(0..0), document);
            self.publish(&report);
        }
    }

    /// Sends a report, unless the check is cancelled or has already sent the same.
    fn publish(&self, report: &Report) {
        let mut published = lock(&self.published);
        if self.is_cancelled() || published.as_ref() == Some(&report.diagnostics) {
            return;
        }
        let document = &self.document;
        lock(&document.fixes).clone_from(&report.fixes);
        self.editor.publish(
            &document.uri,
            Some(document.version),
            report.diagnostics.clone(),
        );
        *published = Some(report.diagnostics.clone());
    }

    /// Whether nobody wants the result. A check that is only out of time still says so.
    fn is_cancelled(&self) -> bool {
        matches!(self.stop.check(), Err(Error::Cancelled))
    }
}
