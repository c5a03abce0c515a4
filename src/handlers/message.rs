//! Errors and warnings as the studio's page shows them: the `Problem` of its `api.js`.

use std::ops::Range;

use serde::Serialize;

use super::json::SOURCE_NAME;
use crate::diagnostic::{Diagnostic, Error, Remedy, Severity};

/// The name of the source that `Compiler::set` makes of a parameter's value. Its text is `name=value`.
const SETTING_NAME: &str = "setting";

/// An error or a warning. Its texts have code between backticks.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Message {
    is_error: bool,
    message: String,
    hints: Vec<String>,
    /// `None` unless it is about the page's own text. A module or a setting is named in `message` instead.
    place: Option<Place>,
}

#[derive(Serialize)]
struct Place {
    /// Counted from 1.
    line: usize,
    /// What to underline, in UTF-16 units from the start of the text.
    range: [usize; 2],
}

impl Message {
    /// Returns all that an error has to say.
    pub fn of_error(error: &Error) -> Vec<Self> {
        match error {
            Error::Formula(diagnostics) => Self::of_diagnostics(diagnostics),
            other => vec![Self {
                is_error: true,
                message: other.to_string(),
                hints: Vec::new(),
                place: None,
            }],
        }
    }

    pub(super) fn of_diagnostics(diagnostics: &[Diagnostic]) -> Vec<Self> {
        diagnostics.iter().map(Self::of_diagnostic).collect()
    }

    fn of_diagnostic(diagnostic: &Diagnostic) -> Self {
        let source = diagnostic.source();
        let line = diagnostic.line();
        let whereabouts = match source.name() {
            SOURCE_NAME => String::new(),
            SETTING_NAME => {
                let name = source.text().split('=').next().unwrap_or_default();
                format!("in the value of `{}`: ", name.trim())
            }
            module => format!("in {module}, line {line}: "),
        };
        let place = (source.name() == SOURCE_NAME).then(|| Place {
            line,
            range: utf16_range(source.text(), diagnostic.range()),
        });
        Self {
            is_error: diagnostic.severity() == Severity::Error,
            message: whereabouts + diagnostic.message(),
            hints: diagnostic.advised(advice).hints().into(),
            place,
        }
    }
}

/// Returns the hint that the studio adds to a message. Its visitors have the page's controls, and no flags.
///
/// For a pixel, the page adds a button that traces it.
fn advice(remedy: &Remedy) -> Option<String> {
    Some(match remedy {
        Remedy::ChangeSeed => "the seed's box gives other numbers".into(),
        Remedy::PlaceByView => "zoom in on the picture, or write the view in `mapping`".into(),
        Remedy::SetParameter { name, value } => format!("try {value} in the box of `{name}`"),
        Remedy::ListBuiltins => "Ctrl-Space offers the predefined names".into(),
        _ => return None,
    })
}

/// Converts a range of bytes to one of UTF-16 units, which is how JavaScript counts.
pub fn utf16_range(text: &str, range: Range<usize>) -> [usize; 2] {
    let start = text[..range.start].encode_utf16().count();
    [start, start + text[range].encode_utf16().count()]
}
