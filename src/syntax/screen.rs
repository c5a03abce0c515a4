//! A first look at the text: limits, other languages, and characters that cannot belong.

use super::lexer::{is_space, tokens};
use crate::{
    Limits,
    diagnostic::{Problem, Span, error},
};

pub const SECTIONS: [&str; 7] = [
    "include", "params", "mapping", "colors", "function", "scatter", "formula",
];
pub const MODULE_CONTENTS: &str = "a module holds `function`s, `params`, named `colors` and `include`s, with no `fractal { }` round them";

pub struct Brackets {
    /// This is the deepest nesting.
    pub depth: usize,
    /// `unclosed` is the brace that most likely lacks its partner, if one does.
    pub unclosed: Option<usize>,
}

pub fn screen(text: &str, is_file: bool, limits: &Limits) -> Result<Brackets, Problem> {
    if text.len() > limits.source_bytes.min(i32::MAX as usize) {
        return Err(error(
            Span::default(),
            format!(
                "the text is longer than the limit of {} bytes",
                limits.source_bytes
            ),
        ));
    }
    if is_file {
        check_language(text)?;
    }
    let mut open: Vec<(&str, usize)> = Vec::new();
    let (mut depth, mut misaligned) = (0, None);
    for (count, range) in tokens(text).enumerate() {
        let (token, span) = (&text[range.clone()], Span::new(range.clone()));
        if count >= limits.tokens {
            return Err(error(
                span,
                format!(
                    "the formula is longer than the limit of {} tokens",
                    limits.tokens
                ),
            ));
        }
        match token {
            "(" | "[" | "{" | "?" => open.push((token, range.start)),
            ":" => drop(open.pop_if(|(opener, _)| *opener == "?")),
            ")" | "]" | "}" => {
                while open.pop_if(|(opener, _)| *opener == "?").is_some() {}
                if let Some(("{", start)) = open.pop()
                    && misaligned.is_none()
                    && is_outdented(text, start, range.start)
                {
                    misaligned = Some(start);
                }
            }
            _ => check_token(token, span)?,
        }
        depth = depth.max(open.len());
        if depth > limits.nesting {
            return Err(too_deep(span, limits.nesting));
        }
    }
    let unclosed = open
        .iter()
        .rfind(|(opener, _)| *opener == "{")
        .map(|&(_, start)| misaligned.unwrap_or(start));
    Ok(Brackets { depth, unclosed })
}

/// Whether a closing brace starts its line, left of the line that it seems to close.
fn is_outdented(text: &str, opener: usize, closer: usize) -> bool {
    const LONGEST_LINE: usize = 500;
    let line_before = |at: usize| {
        text.as_bytes()[at.saturating_sub(LONGEST_LINE)..at]
            .rsplit(|&b| b == b'\n')
            .next()
    };
    let (opening, closing) = (
        line_before(opener).unwrap_or_default(),
        line_before(closer).unwrap_or_default(),
    );
    closing.trim_ascii().is_empty()
        && closing.len() < opening.len() - opening.trim_ascii_start().len()
}

fn check_token(token: &str, span: Span) -> Result<(), Problem> {
    let start = |length: u32| Span {
        end: span.start + length,
        ..span
    };
    let typographic = |what: &str, plain: &str| {
        error(span, format!("`{token}` is a typographic {what}"))
            .hint(format!("type a plain `{plain}`"))
            .replace(plain)
    };
    Err(match token.chars().next().unwrap_or_default() {
        '/' if token.len() > 1 => {
            error(start(2), "this comment never ends").hint("close it with `*/`")
        }
        '"' if token.len() == 1 || !token.ends_with('"') => {
            error(start(1), "this string never ends").hint("close it with `\"`")
        }
        '\u{2010}'..='\u{2015}' | '\u{2212}' => typographic("minus or dash", "-"),
        '\u{201c}'..='\u{201f}' | '«' | '»' => typographic("quote", "\""),
        '\u{2018}'..='\u{201b}' | '\u{2032}' | '´' => typographic("quote", "'"),
        '\u{2033}' => typographic("double prime", "''"),
        '×' | '·' | '\u{22c5}' => typographic("multiplication sign", "*"),
        '÷' => typographic("division sign", "/"),
        '≤' => typographic("comparison", "<="),
        '≥' => typographic("comparison", ">="),
        '≠' => typographic("comparison", "!="),
        c if c.is_ascii_graphic() => return Ok(()),
        c if c.is_control() => error(
            span,
            format!(
                "the control character U+{:04X} cannot be in a formula",
                u32::from(c)
            ),
        ),
        c => error(
            span,
            format!(
                "`{c}` (U+{:04X}) can only be in a comment or a string",
                u32::from(c)
            ),
        )
        .hint("names are made of the letters A to Z, digits and `_`"),
    })
}

/// Names what the file is, if it is plainly not a formula of ours.
fn check_language(text: &str) -> Result<(), Problem> {
    let Some(first) = tokens(text).next() else {
        let what = if text.chars().all(is_space) {
            "is empty"
        } else {
            "is empty but for comments"
        };
        return Err(error(Span::default(), format!("the file {what}"))
            .hint("a formula starts with `fractal {`"));
    };
    if text[first.clone()].eq_ignore_ascii_case("fractal") {
        return Ok(());
    }
    let controls = text
        .chars()
        .take(1000)
        .filter(|&c| (c.is_control() && !is_space(c)) || c == '\u{fffd}')
        .count();
    if text.contains('\0') || controls > 8 {
        return Err(error(
            Span::default(),
            "this is a binary file, not the text of a formula",
        ));
    }
    Ok(())
}

/// Whether its first words, after any comments, are `fractal`, `{` and the name of a section.
pub fn starts_like_a_formula(text: &str) -> bool {
    let words: Vec<_> = tokens(text).take(4).map(|token| &text[token]).collect();
    matches!(words[..], ["fractal", "{", section, next] if SECTIONS.contains(&section) && !matches!(next, "=" | ":"))
}

pub fn too_deep(span: Span, limit: usize) -> Problem {
    error(
        span,
        format!("this is nested more than {limit} levels deep"),
    )
    .hint("move a part of it into a variable or a function")
}
