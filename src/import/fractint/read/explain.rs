//! Says why the parser stopped where it did.

use super::clean::Clean;
use crate::diagnostic::{Problem, error};

const OPERATORS: &str = "+-*/^<>=&";
const ULTRA_FRACTAL: [&str; 6] = [
    "init:",
    "loop:",
    "bailout:",
    "default:",
    "#pixel",
    "transform:",
];

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '.'
}

pub fn ultra_fractal(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    text.lines().any(|line| {
        ULTRA_FRACTAL
            .iter()
            .any(|label| line.trim().starts_with(label))
            || line.contains("#pixel")
    })
}

pub fn explain(clean: &Clean, at: usize) -> Problem {
    let (before, after) = clean.text.split_at(at);
    let (last, next) = (before.chars().next_back(), after.chars().next());
    let here = clean.span(at, at + next.map_or(0, char::len_utf8));
    let line_start = before.rfind(['\n', ':']).map_or(0, |end| end + 1);
    let mut open = Vec::new();
    for (k, c) in before.char_indices().skip_while(|&(k, _)| k < line_start) {
        match c {
            '(' => open.push(k),
            ')' => drop(open.pop()),
            _ => {}
        }
    }
    let wants_value =
        last.is_none_or(|c| OPERATORS.contains(c) || "(,\n:".contains(c)) || before.ends_with("||");
    let rest = after.split(['\n', ':']).next().unwrap_or(after);
    let is_unclosed = rest.matches(')').count() < rest.matches('(').count() + open.len();
    let is_end = next.is_none_or(|c| ",\n:".contains(c));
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
            return error(
                clean.span(open[open.len() - 1], open[open.len() - 1] + 1),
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
