//! Errors and warnings, in the shapes that `lib/types.d.ts` describes.

use frac::{
    Diagnostic, Error, Remedy, Severity,
    internal::handlers::{Message, utf16_range},
};
use serde::Serialize;

/// The package's `Diagnostic`. `lib/types.d.ts` explains its fields.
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

/// Returns the hint that the package adds to a message, in terms of its own options.
fn advice(remedy: &Remedy) -> Option<String> {
    Some(match remedy {
        Remedy::AddFolder => "the option `modules` gives a module as text".into(),
        Remedy::ChangeBudget => "the option `maxIterations` sets the budget".into(),
        Remedy::ChangeSeed => "the option `seed` gives other numbers".into(),
        Remedy::PlaceByView => "give the place with `center` and the depth with `zoom`".into(),
        Remedy::SetParameter { name, value } => format!("try `set({{ {name}: {value} }})`"),
        Remedy::ReplaceGradient { name } => {
            format!("a named gradient is replaced like `gradients: {{ {name}: \"magma\" }}`")
        }
        Remedy::ChooseEntry => "choose one with the option `entry`".into(),
        _ => return None,
    })
}

/// Converts diagnostics, and adds the package's own hints to them.
pub fn located(diagnostics: &[Diagnostic]) -> Vec<Located> {
    let convert = |diagnostic: Diagnostic| Located {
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
    diagnostics
        .iter()
        .map(|diagnostic| convert(diagnostic.advised(advice)))
        .collect()
}

/// An error, from which `lib/error.js` makes a `FracError`.
#[derive(Serialize)]
pub struct Failure {
    kind: &'static str,
    message: String,
    diagnostics: Vec<Located>,
    /// The same error in the shape that the static studio's page shows.
    problems: Vec<Message>,
}

impl Failure {
    pub fn of(error: Error) -> Self {
        let kind = match error {
            Error::Formula(_) => "formula",
            Error::Limit(_) => "limit",
            _ => "invalid",
        };
        Self {
            kind,
            diagnostics: located(error.diagnostics()),
            problems: Message::of_error(&error),
            message: error.advised(advice).to_string(),
        }
    }
}
