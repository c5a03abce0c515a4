//! Errors and warnings, in the shapes that `lib/types.d.ts` describes.

use frac::{
    Diagnostic, Error, Severity,
    internal::handlers::{Message, utf16_range},
};
use serde::Serialize;

#[derive(Serialize)]
pub struct Located {
    severity: &'static str,
    message: String,
    hints: Vec<String>,
    source: String,
    line: usize,
    column: usize,
    range: [usize; 2],
    text: String,
}

pub fn located(diagnostics: &[Diagnostic]) -> Vec<Located> {
    let convert = |diagnostic: &Diagnostic| Located {
        severity: if diagnostic.severity() == Severity::Error {
            "error"
        } else {
            "warning"
        },
        message: diagnostic.message().into(),
        hints: diagnostic.hints().into(),
        source: diagnostic.source().name().into(),
        line: diagnostic.line(),
        column: diagnostic.column(),
        range: utf16_range(diagnostic.source().text(), diagnostic.range()),
        text: diagnostic.to_string(),
    };
    diagnostics.iter().map(convert).collect()
}

/// A `Failure` is an error, for the package and for the studio's page.
#[derive(Serialize)]
pub struct Failure {
    kind: &'static str,
    message: String,
    diagnostics: Vec<Located>,
    problems: Vec<Message>,
}

impl Failure {
    pub fn of(error: &Error) -> Self {
        let kind = match error {
            Error::Formula(_) => "formula",
            Error::Limit(_) => "limit",
            _ => "invalid",
        };
        Self {
            kind,
            message: error.to_string(),
            diagnostics: located(error.diagnostics()),
            problems: Message::of_error(error),
        }
    }
}
