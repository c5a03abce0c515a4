//! A rough split into tokens and comments, for the work that cannot wait for a successful parse: limits, finding
//! modules, wording syntax errors, and the editors.
//!
//! It accepts any text, and agrees with the grammar on where comments and strings are. It splits an operator like `<=`
//! into single characters.

use std::ops::Range;

/// The bytes of a piece of text that is not white space.
pub enum Lexeme {
    /// A word, a number, a string, `::` or a single symbol. A `/*` that never ends is a token too, so that it gets reported.
    Token(Range<usize>),
    /// A comment with its delimiters, but without the line end.
    Comment(Range<usize>),
}

/// Splits a text into tokens and comments.
pub fn lexemes(text: &str) -> impl Iterator<Item = Lexeme> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start_matches(is_space);
        let start = text.len() - rest.len();
        if let Some(length) = comment_length(rest) {
            end = start + length;
            return Some(Lexeme::Comment(start..end));
        }
        end = start + token_length(rest)?;
        Some(Lexeme::Token(start..end))
    })
}

/// Returns the bytes of each [token](Lexeme::Token).
pub fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> {
    lexemes(text).filter_map(|lexeme| match lexeme {
        Lexeme::Token(bytes) => Some(bytes),
        Lexeme::Comment(_) => None,
    })
}

/// Returns the bytes of each string that follows the word `include`, with its quotes.
///
/// The grammar has no other place for a string after that word, so these are just the text's `include`s.
pub fn includes(text: &str) -> Vec<Range<usize>> {
    if !text.contains("include") {
        return Vec::new();
    }
    let mut strings = Vec::new();
    let mut previous = "";
    for bytes in tokens(text) {
        let token = &text[bytes.clone()];
        let is_string = token.len() > 1 && token.starts_with('"') && token.ends_with('"');
        if previous == "include" && is_string {
            strings.push(bytes);
        }
        previous = token;
    }
    strings
}

/// Whether a character separates tokens. Pasted text often has a zero-width space or a byte order mark.
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{200b}' || c == '\u{feff}'
}

/// Whether a token starts like a number.
pub fn is_number(token: &str) -> bool {
    let digits = token.strip_prefix('.').unwrap_or(token);
    digits.starts_with(|c: char| c.is_ascii_digit())
}

/// Returns the bytes in the comment that `text` starts with, if it starts with one that ends.
fn comment_length(text: &str) -> Option<usize> {
    if text.starts_with('#') || text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    let inside = text.strip_prefix("/*")?.find("*/")?;
    Some(inside + "/**/".len())
}

/// Returns the bytes in the token that `text` starts with, or `None` if it is empty.
fn token_length(text: &str) -> Option<usize> {
    let is_in_word = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '@');
    Some(match text.chars().next()? {
        '/' if text.starts_with("/*") => text.len(),
        // Its colons do not end a `?`.
        ':' if text.starts_with("::") => "::".len(),
        '"' => text[1..].find('"').map_or(text.len(), |inside| inside + 2),
        _ if is_number(text) => number_length(text),
        first if is_in_word(first) => text.find(|c| !is_in_word(c)).unwrap_or(text.len()),
        symbol => symbol.len_utf8(),
    })
}

/// Returns the bytes in the number that `text` starts with, and in any word that is stuck to it.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let belongs = |&k: &usize| match bytes[k] {
        b'.' => bytes[..k].iter().all(u8::is_ascii_digit),
        // The sign of an exponent.
        b'+' | b'-' => {
            matches!(bytes[k - 1], b'e' | b'E') && bytes.get(k + 1).is_some_and(u8::is_ascii_digit)
        }
        byte => byte.is_ascii_alphanumeric() || byte == b'_',
    };
    (0..bytes.len()).take_while(belongs).count()
}
