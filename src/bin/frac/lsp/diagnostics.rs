//! Words the library's findings as the protocol's diagnostics and code actions.

use std::{collections::HashMap, ops};

use frac::{
    Severity,
    internal::analysis::{DefinitionSite, Finding, QuickFix},
};
use gen_lsp_types::{
    CodeAction, CodeActionKind, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity,
    Location, TextEdit, WorkspaceEdit,
};

use super::{
    documents::{Document, Fix},
    positions::LinePositions,
    uris,
};
use crate::client::advice;

/// All that the editor is told of one document.
#[derive(Clone, Default)]
pub struct Report {
    pub diagnostics: Vec<Diagnostic>,
    pub fixes: Vec<Fix>,
}

impl Report {
    pub fn new(findings: &[Finding], document: &Document) -> Self {
        let mut this = Self::default();
        for finding in findings {
            let diagnostic = diagnostic(finding, document);
            for fix in &finding.fixes {
                let action = CodeAction {
                    diagnostics: Some(vec![diagnostic.clone()]),
                    // An editor may apply a preferred fix without showing a menu.
                    is_preferred: Some(finding.fixes.len() == 1),
                    ..action(fix, document)
                };
                this.fixes.push(Fix {
                    range: diagnostic.range,
                    action,
                });
            }
            this.diagnostics.push(diagnostic);
        }
        this
    }

    /// Adds a remark about the check itself, which is no fault of the text.
    pub fn note(&mut self, message: String, range: &ops::Range<usize>, document: &Document) {
        self.diagnostics.push(plain(
            DiagnosticSeverity::Information,
            message,
            range,
            document,
        ));
    }
}

fn plain(
    severity: DiagnosticSeverity,
    message: String,
    range: &ops::Range<usize>,
    document: &Document,
) -> Diagnostic {
    Diagnostic {
        range: document.lines.range(range),
        severity: Some(severity),
        source: Some("frac".into()),
        message: message.into(),
        ..Diagnostic::default()
    }
}

fn diagnostic(finding: &Finding, document: &Document) -> Diagnostic {
    let severity = match finding.severity {
        Severity::Error => DiagnosticSeverity::Error,
        _ => DiagnosticSeverity::Warning,
    };

    // The protocol has no place for hints, so they follow the message, as they do in a terminal.
    let mut message = finding.message.clone();
    let advice = finding.remedy.as_ref().and_then(advice);
    for hint in finding.hints.iter().chain(&advice) {
        message += "\nhelp: ";
        message += hint;
    }

    let related = finding
        .origin
        .iter()
        .filter_map(|site| link_to(site, document));
    Diagnostic {
        related_information: Some(related.collect()),
        ..plain(severity, message, &finding.range, document)
    }
}

/// Points to a finding's place in a module. The compiler reports at most a hundred findings, so the module's positions
/// can be worked out anew for each.
fn link_to(site: &DefinitionSite, document: &Document) -> Option<DiagnosticRelatedInformation> {
    let location = Location {
        uri: uris::of_module(site).ok()?.into(),
        range: LinePositions::new(&site.source, document.lines.encoding()).range(&site.range),
    };
    Some(DiagnosticRelatedInformation {
        location,
        message: "it is here".into(),
    })
}

fn action(fix: &QuickFix, document: &Document) -> CodeAction {
    let edits = fix.edits.iter().map(|(range, text)| TextEdit {
        range: document.lines.range(range),
        new_text: text.clone(),
    });
    let changes = HashMap::from([(document.uri.as_str().into(), edits.collect())]);
    CodeAction {
        title: fix.title.clone(),
        kind: Some(CodeActionKind::QuickFix),
        edit: Some(WorkspaceEdit {
            changes: Some(changes),
            ..WorkspaceEdit::default()
        }),
        ..CodeAction::default()
    }
}
