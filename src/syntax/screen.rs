//! A first look at a text, before pest gets it: limits, binary files, and characters that cannot belong.
//!
//! pest takes memory for each token and stack for each bracket, and can be neither bounded nor stopped. So the limits
//! on those are enforced here.

use super::lexer::{is_space, tokens};
use crate::{
    diagnostic::{Problem, Span, error},
    limits::Limits,
};

/// The words that start a section.
pub const SECTIONS: [&str; 11] = [
    "include", "keep_nan", "params", "mapping", "colors", "state", "function", "private",
    "scatter", "layer", "formula",
];

/// The hint for anything else in a module.
pub const MODULE_CONTENTS: &str = "a module holds `function`s, `params`, `state`, named `colors` and `include`s, with no `fractal { }` round them";

/// Whether a text's first words, after any comments, are `fractal`, `{` and the name of a section.
pub fn starts_like_a_formula(text: &str) -> bool {
    let words: Vec<_> = tokens(text).take(4).map(|token| &text[token]).collect();
    let ["fractal", "{", section, next] = words[..] else {
        return false;
    };
    // Fractint's formula `fractal` could start by assigning to a variable of such a name.
    SECTIONS.contains(&section) && !matches!(next, "=" | ":")
}

/// Refuses a text that passes `source_bytes`, or whose offsets would not fit a [`Span`].
pub fn check_length(text: &str, limits: &Limits) -> Result<(), Problem> {
    let limit = limits.source_bytes;
    if text.len() > limit.min(i32::MAX as usize) {
        let message = format!("the text is longer than the limit of {limit} bytes");
        return Err(error(Span::default(), message));
    }
    Ok(())
}

/// Refuses a file that is empty or binary, for which a syntax error would be of no help.
pub fn check_is_text(text: &str) -> Result<(), Problem> {
    /// A text may have a few stray control characters. In compressed data, one byte in ten is one.
    const MAX_CONTROLS: usize = 8;
    const SAMPLED_CHARACTERS: usize = 1000;

    let Some(first) = tokens(text).next() else {
        let message = if text.chars().all(is_space) {
            "the file is empty"
        } else {
            "the file is empty but for comments"
        };
        return Err(error(Span::default(), message).hint("a formula starts with `fractal {`"));
    };
    if text[first].eq_ignore_ascii_case("fractal") {
        return Ok(());
    }

    let is_unprintable = |&c: &char| (c.is_control() && !is_space(c)) || c == '\u{fffd}';
    let sample = text.chars().take(SAMPLED_CHARACTERS);
    if text.contains('\0') || sample.filter(is_unprintable).count() > MAX_CONTROLS {
        let message = "this is a binary file, not the text of a formula";
        return Err(error(Span::default(), message));
    }
    Ok(())
}

/// How the brackets of a text nest.
pub struct Brackets {
    /// The deepest nesting.
    pub depth: usize,
    /// The offset of the brace that most likely lacks its partner, if one does.
    pub unclosed: Option<usize>,
}

/// A bracket that is still open. A `?` counts as one until its `:`, since the parser recurses on what lies between.
struct Opener<'a> {
    symbol: &'a str,
    offset: usize,
}

/// Refuses too many tokens, too deep a nesting, and any token that no formula can have.
pub fn check_tokens(text: &str, limits: &Limits) -> Result<Brackets, Problem> {
    let is_question = |opener: &mut Opener| opener.symbol == "?";
    let mut open = Vec::new();
    let mut depth = 0;
    // The first `{` whose `}` is indented as if it closed something further out.
    let mut misaligned = None;
    for (index, bytes) in tokens(text).enumerate() {
        let offset = bytes.start;
        let symbol = &text[bytes.clone()];
        let span = Span::new(bytes);
        if index >= limits.tokens {
            let limit = limits.tokens;
            let message = format!("the formula is longer than the limit of {limit} tokens");
            return Err(error(span, message));
        }

        // Brackets that do not match are left for the parser to report.
        match symbol {
            "(" | "[" | "{" | "?" => open.push(Opener { symbol, offset }),
            ":" => {
                open.pop_if(is_question);
            }
            ")" | "]" | "}" => {
                while open.pop_if(is_question).is_some() {}
                if let Some(opener) = open.pop()
                    && opener.symbol == "{"
                    && misaligned.is_none()
                    && is_outdented(text, opener.offset, offset)
                {
                    misaligned = Some(opener.offset);
                }
            }
            _ => check_token(symbol, span)?,
        }

        depth = depth.max(open.len());
        if depth > limits.nesting {
            return Err(too_deep(span, limits.nesting));
        }
    }

    // Counting alone would blame an outer brace, since each `}` after the missing one closes the wrong block.
    let left_open = open.iter().rfind(|opener| opener.symbol == "{");
    let unclosed = left_open.map(|opener| misaligned.unwrap_or(opener.offset));
    Ok(Brackets { depth, unclosed })
}

/// Returns the error for passing the limit on nesting.
pub fn too_deep(span: Span, limit: usize) -> Problem {
    let message = format!("this is nested more than {limit} levels deep");
    error(span, message).hint("move a part of it into a variable or a function")
}

/// Whether the brace at `closer` starts its line, and is indented less than the line of the one at `opener`.
fn is_outdented(text: &str, opener: usize, closer: usize) -> bool {
    /// Looking no further back keeps a text that is all one line from taking quadratic time.
    const LONGEST_LINE: usize = 500;
    let line_up_to = |offset: usize| {
        let before = &text.as_bytes()[offset.saturating_sub(LONGEST_LINE)..offset];
        let mut lines = before.rsplit(|&byte| byte == b'\n');
        lines.next().unwrap_or_default()
    };
    let opening_line = line_up_to(opener);
    let indent = opening_line.len() - opening_line.trim_ascii_start().len();
    let before_closer = line_up_to(closer);
    before_closer.trim_ascii().is_empty() && before_closer.len() < indent
}

/// Refuses a comment or a string that never ends, and a character that is not ASCII.
fn check_token(token: &str, span: Span) -> Result<(), Problem> {
    let never_ends = |what: &str, opener: &str, closer: &str| {
        let opening = Span::new(0..opener.len()).shifted(span.start);
        error(opening, format!("this {what} never ends")).hint(format!("close it with `{closer}`"))
    };
    if token.starts_with("/*") {
        return Err(never_ends("comment", "/*", "*/"));
    }
    if token
        .strip_prefix('"')
        .is_some_and(|rest| !rest.ends_with('"'))
    {
        return Err(never_ends("string", "\"", "\""));
    }
    match token.chars().next() {
        Some(first) if !first.is_ascii_graphic() => Err(stray_character(first, span)),
        _ => Ok(()),
    }
}

fn stray_character(c: char, span: Span) -> Problem {
    let code = format!("U+{:04X}", u32::from(c));
    if let Some((what, plain)) = plain_form(c) {
        error(span, format!("`{c}` is a typographic {what}"))
            .hint(format!("type a plain `{plain}`"))
            .replace(plain)
    } else if c.is_control() {
        let message = format!("the control character {code} cannot be in a formula");
        error(span, message)
    } else {
        let message = format!("`{c}` ({code}) can only be in a comment or a string");
        error(span, message).hint("names are made of the letters A to Z, digits and `_`")
    }
}

/// Returns the name of a character that word processors and web pages put in, and the ASCII that it replaces.
fn plain_form(c: char) -> Option<(&'static str, &'static str)> {
    Some(match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => ("minus or dash", "-"),
        '\u{201c}'..='\u{201f}' | '«' | '»' => ("quote", "\""),
        '\u{2018}'..='\u{201b}' | '\u{2032}' | '´' => ("quote", "'"),
        '\u{2033}' => ("double prime", "''"),
        '×' | '·' | '\u{22c5}' => ("multiplication sign", "*"),
        '÷' => ("division sign", "/"),
        '≤' => ("comparison", "<="),
        '≥' => ("comparison", ">="),
        '≠' => ("comparison", "!="),
        _ => return None,
    })
}
