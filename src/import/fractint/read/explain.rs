//! Says why the parser stopped where it did in a formula.
//!
//! The grammar knows only what it expected. The characters on either side say what the author probably meant.

use super::clean::Clean;
use crate::diagnostic::{Problem, error};

/// The characters that operators are made of, apart from `|` and `!`.
const OPERATORS: &str = "+-*/^<>=&";
/// What the lines of Ultra Fractal's formulas start with. Its files have the extension `.frm` too.
const ULTRA_FRACTAL: [&str; 6] = [
    "init:",
    "loop:",
    "bailout:",
    "default:",
    "#pixel",
    "transform:",
];

/// Whether `c` can be in a name or a number.
fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '.'
}

/// Whether a formula that does not parse looks like one of Ultra Fractal's.
pub fn ultra_fractal(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    text.lines().any(|line| {
        ULTRA_FRACTAL
            .iter()
            .any(|label| line.trim().starts_with(label))
            || line.contains("#pixel")
    })
}

/// Returns the offsets of the brackets that are still open at the end of `text`, within its last line.
fn open_brackets(text: &str) -> Vec<usize> {
    let line_start = text.rfind(['\n', ':']).map_or(0, |end| end + 1);
    let mut open = Vec::new();
    for (at, c) in text[line_start..].char_indices() {
        if c == '(' {
            open.push(line_start + at);
        } else if c == ')' {
            open.pop();
        }
    }
    open
}

/// Returns the error for a formula that does not parse past `at`, in its clean text.
pub fn explain(clean: &Clean, at: usize) -> Problem {
    let (before, after) = clean.text.split_at(at);
    let last = before.chars().next_back();
    let next = after.chars().next();
    let here = clean.span(at, at + next.map_or(0, char::len_utf8));

    let open = open_brackets(before);
    let wants_value =
        last.is_none_or(|c| OPERATORS.contains(c) || "(,\n:".contains(c)) || before.ends_with("||");
    let rest = after.split(['\n', ':']).next().unwrap_or(after);
    let is_unclosed = rest.matches(')').count() < rest.matches('(').count() + open.len();
    let is_end = next.is_none_or(|c| ",\n:".contains(c));

    // The first case that fits wins, so the particular mistakes come before the general ones.
    let (message, hint) = match (last, next) {
        (_, Some(':')) if before.contains(':') => (
            "a formula has only one `:`".into(),
            "it stands between the start and the loop; a comment starts with `;`",
        ),
        (Some('^'), Some('-')) => ("a negative power needs brackets".into(), "write `z^(-2)`"),
        (Some('='), Some(c @ ('<' | '>'))) => (format!("there is no `={c}`"), "write `<=` or `>=`"),
        (_, Some('+')) if wants_value => ("there is no unary `+`".into(), "leave it out"),
        (_, Some('=')) if !wants_value => (
            "an assignment stands only at the start of a statement".into(),
            "to compare two values, use `==`",
        ),
        (_, Some('&')) => ("there is no `&`".into(), "write `&&`"),
        (_, Some(',')) if !open.is_empty() && !is_unclosed => (
            "a pair in brackets takes two plain numbers".into(),
            "for anything else, write `x + flip(y)`",
        ),
        (_, Some(')')) if open.is_empty() && !wants_value => {
            ("this `)` closes nothing".into(), "remove it, or add a `(`")
        }
        _ if is_end && !open.is_empty() && !wants_value => {
            let innermost = open[open.len() - 1];
            return error(
                clean.span(innermost, innermost + 1),
                "this `(` is not closed on its line",
            )
            .hint("add a `)`; a statement goes on to the next line only after a `\\`");
        }
        (_, Some(c)) if !is_word(c) && !OPERATORS.contains(c) && !"()|,:\n!".contains(c) => (
            format!("`{c}` cannot be in a formula"),
            "a comment starts with `;`",
        ),
        _ if wants_value => (
            "a value is missing here".into(),
            "a statement goes on to the next line only after a `\\`",
        ),
        (_, Some(c)) if is_word(c) || c == '(' => (
            "an operator is missing here".into(),
            "a product needs its `*`, as in `2*z`, and statements need a `,` between them",
        ),
        _ if is_end || next == Some(')') => (
            "a `|` is not closed".into(),
            "the square of the size is `|z|`, and \"or\" is `||`",
        ),
        (_, c) => (
            format!("`{}` is not expected here", c.unwrap_or(' ')),
            "the operators are + - * / ^ < <= > >= == != && and ||",
        ),
    };
    error(here, message).hint(hint)
}
