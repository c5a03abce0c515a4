//! Colours that are written like `"#ff8000"`.
//!
//! Such a string is still text to `print` and among the choices of a parameter. It becomes a triple only where a number
//! is needed, and so where a string would be an error.

use super::{
    since::Construct,
    state::{Checker, Operand},
};
use crate::{
    builtins::parse_color,
    diagnostic::{Problem, Span, error},
};

impl Checker<'_> {
    /// Checks a string of the text.
    pub(super) fn string(&mut self, text: &str, span: Span) -> Operand {
        let string = self.text(text, span);
        if text.starts_with('#') {
            self.color_strings.insert(string.slot, text.into());
        }
        string
    }

    /// Whether a value is a string that starts like a colour.
    pub(super) fn is_color_string(&self, value: Operand) -> bool {
        self.color_strings.contains_key(&value.slot)
    }

    /// Turns a [colour string](Self::is_color_string) into a triple. Any other value stays as it is.
    pub(super) fn string_as_color(&mut self, value: Operand) -> Operand {
        let span = value.span;
        let Some(text) = self.color_strings.get(&value.slot) else {
            return value;
        };
        let Ok(levels) = parse_color(text) else {
            return self.fail(not_a_color(text, span));
        };
        self.require(Construct::ColorString);
        let parts = levels.map(|level| self.number(level.into(), span));
        self.triple(parts, span)
    }
}

/// Returns the error for a string that starts with `#`, and is no colour. It knows the other forms of CSS.
fn not_a_color(text: &str, span: Span) -> Problem {
    let problem = error(
        span,
        "a colour has six hexadecimal digits, as in \"#ff8000\"",
    );
    let digits = &text[1..];
    if !digits.chars().all(|digit| digit.is_ascii_hexdigit()) {
        return problem;
    }
    match digits.len() {
        3 => {
            let doubled: String = digits.chars().flat_map(|digit| [digit; 2]).collect();
            let meant = format!("\"#{doubled}\"");
            problem.hint(format!("write `{meant}`")).replace(&meant)
        }
        4 | 8 => problem.hint("a colour has no opacity: `set_alpha` gives the pixel one"),
        _ => problem,
    }
}
