//! Comments that were meant as code. Here `#` starts a comment, where other languages have a predefined name
//! (`#pixel`), a colour (`#ff8000`) or a directive (`#include`).

use std::ops::Range;

use super::lexer::{Lexeme, is_number, lexemes};
use crate::diagnostic::{Hint, Problem, Remedy, Severity, Span, error};

/// Returns warnings for the comments that hide code in a text which parses all the same. `base` is added to each span.
pub fn hidden_code(text: &str, base: u32) -> Vec<Problem> {
    // The first of each kind is enough: once the writer knows, the others are plain to see.
    let comments = hash_comments(text);
    let statement = comments.iter().find_map(HashComment::hidden_statement);
    let stop = comments.iter().find_map(HashComment::hidden_stop);
    let include = comments.iter().find_map(HashComment::hidden_include);

    let problems = [statement, stop, include].into_iter().flatten();
    let as_warning = |problem: Problem| Problem {
        span: problem.span.shifted(base),
        severity: Severity::Warning,
        ..problem
    };
    problems.map(as_warning).collect()
}

/// Returns the error for a comment that explains why parsing failed in the statement at the bytes `statement`.
pub fn swallowed(text: &str, statement: Range<usize>) -> Option<Problem> {
    let comments = hash_comments(text);
    let mut earlier = comments
        .iter()
        .take_while(|comment| comment.start < statement.end);
    earlier.find_map(|comment| {
        if comment.is_among_stops {
            // A lost brace derails the parser only much later.
            let hides_brace = comment.body.contains(['{', '}']);
            comment.hidden_stop().filter(|_| hides_brace)
        } else if comment.start >= statement.start {
            comment.hidden_value()
        } else {
            None
        }
    })
}

/// A comment that starts with `#`, and what leads up to it.
struct HashComment<'a> {
    /// The offset of the `#`.
    start: usize,
    /// The rest of the line.
    body: &'a str,
    /// The token before it on its line, if any.
    neighbour: Option<&'a str>,
    /// The last token before it on any line. Empty at the start of the text.
    previous: &'a str,
    /// Whether it stands within the braces of a `define`, where colours are listed.
    is_among_stops: bool,
    /// The colours that it may be a label of: the one before it on its line, and the next.
    adjacent_colors: Vec<[u8; 3]>,
}

fn hash_comments(text: &str) -> Vec<HashComment<'_>> {
    if !text.contains('#') {
        return Vec::new();
    }
    let mut tokens = Vec::new();
    let mut comments = Vec::new();
    for lexeme in lexemes(text) {
        match lexeme {
            Lexeme::Token(token) => tokens.push(token),
            Lexeme::Comment(bytes) if text[bytes.clone()].starts_with('#') => {
                comments.push((bytes, tokens.len()));
            }
            Lexeme::Comment(_) => {}
        }
    }
    let words: Vec<_> = tokens.iter().map(|token| &text[token.clone()]).collect();
    let contexts = color_contexts(&words);

    let describe = |(bytes, next): (Range<usize>, usize)| {
        let (before, after) = words.split_at(next);
        let line_start = text[..bytes.start].rfind('\n').map_or(0, |end| end + 1);
        let neighbour = next
            .checked_sub(1)
            .filter(|&last| tokens[last].end > line_start)
            .map(|last| words[last]);
        let color_before = before.last_chunk().filter(|_| neighbour.is_some());
        let adjacent = [color_before, after.first_chunk()].into_iter().flatten();
        HashComment {
            start: bytes.start,
            body: &text[bytes.start + 1..bytes.end],
            neighbour,
            previous: before.last().copied().unwrap_or_default(),
            is_among_stops: contexts[next] == ColorContext::Entries,
            adjacent_colors: adjacent.filter_map(table_color).collect(),
        }
    };
    comments.into_iter().map(describe).collect()
}

/// What a place in a text is within, as far as that decides how a colour is written.
#[derive(Clone, Copy, PartialEq)]
pub enum ColorContext {
    /// The braces of a `define`, where the entries of a table are listed.
    Entries,
    /// The braces of a `stops`.
    Stops,
    Other,
}

/// Returns the context of the gap before each token, and of the one after the last.
pub fn color_contexts(tokens: &[&str]) -> Vec<ColorContext> {
    let mut contexts = vec![ColorContext::Other];
    // That within each brace that is open in `colors`, from its own on.
    let mut open = Vec::new();
    // The context that the next brace opens, if it is within `colors`.
    let mut next = ColorContext::Entries;
    let mut previous = "";
    for &token in tokens {
        match token {
            "{" if !open.is_empty() => open.push(next),
            "{" if previous == "colors" => open.push(ColorContext::Other),
            "}" => drop(open.pop()),
            "stops" if previous != "define" => next = ColorContext::Stops,
            "define" | "repeat" | "gradient" => next = ColorContext::Entries,
            _ => {}
        }
        contexts.push(open.last().copied().unwrap_or(ColorContext::Other));
        previous = token;
    }
    contexts
}

/// Reads tokens like `[255 128 0]`.
fn table_color(tokens: &[&str; 5]) -> Option<[u8; 3]> {
    let ["[", red, green, blue, "]"] = tokens else {
        return None;
    };
    Some([red.parse().ok()?, green.parse().ok()?, blue.parse().ok()?])
}

impl<'a> HashComment<'a> {
    /// Returns the letters and digits right after the `#`.
    fn word(&self) -> &'a str {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        self.body.split(|c| !is_in_word(c)).next().unwrap_or("")
    }

    fn after_word(&self) -> &'a str {
        self.body[self.word().len()..].trim()
    }

    /// Returns an error at the `#` and its word.
    fn error(&self, message: &str) -> Problem {
        let end = self.start + 1 + self.word().len();
        error(Span::new(self.start..end), message)
    }

    /// Reads the word as a colour of CSS, less any opacity: `ff8000`, `ff8000cc` or `f80`.
    fn color(&self) -> Option<[u8; 3]> {
        let digit = |c: char| c.to_digit(16).map(|digit| digit as u8);
        let digits: Vec<u8> = self.word().chars().map(digit).collect::<Option<_>>()?;
        // `#add more blue` and `#255 is white` are prose.
        let is_prose = self.after_word().starts_with(char::is_alphabetic);
        match digits.len() {
            6 | 8 => Some([0, 2, 4].map(|k| 16 * digits[k] + digits[k + 1])),
            3 if !is_prose => Some([0, 1, 2].map(|k| 17 * digits[k])),
            _ => None,
        }
    }

    /// Explains a name or a colour that stands where a value belongs.
    fn hidden_value(&self) -> Option<Problem> {
        const BEFORE_VALUES: [&str; 15] = [
            "=", "+", "-", "*", "/", "^", "%", "(", ",", "<", ">", "[", "&", "|", "?",
        ];
        let problem = self.error("`#` starts a comment, which hides the rest of this line");

        // Nobody starts a remark with a colour, so one may also be on a line of its own.
        if let Some(levels) = self.color() {
            let wants_value = BEFORE_VALUES.contains(&self.previous)
                || matches!(self.previous, ":" | "return" | "");
            let triple = format!("{levels:?}");
            let hint = format!("a colour is a triple of levels: write `{triple}`");
            return wants_value.then(|| problem.hint(Hint::replacing(hint, triple)));
        }

        let word = self.word();
        if word.is_empty() || is_number(word) || !BEFORE_VALUES.contains(&self.neighbour?) {
            return None;
        }
        let hint = match word.to_lowercase().as_str() {
            "pixel" => Hint::replacing("the pixel's point is `current`", "current"),
            "pi" => Hint::replacing("write `$m_pi`", "$m_pi"),
            "numiter" => Hint::replacing("the number of iterations so far is `$count`", "$count"),
            _ => {
                let problem = problem.hint("names have no `#`");
                return Some(problem.remedy(Remedy::ListBuiltins));
            }
        };
        Some(problem.hint(hint))
    }

    /// Explains a value that takes a `;` with it, so that two statements run into one.
    fn hidden_statement(&self) -> Option<Problem> {
        let hides_end = self.body.contains(';') && !self.previous.is_empty();
        self.hidden_value().filter(|_| hides_end)
    }

    /// Explains a colour among the entries of a `define`, unless it only labels one, as in `[255 128 0] #ff8000`.
    fn hidden_stop(&self) -> Option<Problem> {
        let levels = self.color().filter(|_| self.is_among_stops)?;
        let hides_more = self.after_word().starts_with(['#', '[', '}']);
        if self.adjacent_colors.contains(&levels) && !hides_more {
            return None;
        }
        let [red, green, blue] = levels;
        let stop = format!("[{red} {green} {blue}]");
        let problem = self
            .error("`#` starts a comment, so this adds no colour")
            .hint(Hint::replacing(format!("write `{stop}`"), stop))
            .hint("if it is meant as a comment, start it with `//`");
        Some(problem)
    }

    /// Explains C's `#include`.
    fn hidden_include(&self) -> Option<Problem> {
        let starts_section = matches!(self.neighbour, None | Some("{" | ";" | "}"));
        if self.word() != "include" || !starts_section {
            return None;
        }
        let quoted = self.after_word().strip_prefix(['"', '<'])?;
        let name = quoted.split(['"', '>']).next()?;

        // The fix replaces the directive up to its closing quote and any `;`.
        let rest = quoted[name.len()..].trim_start_matches(['"', '>', ';']);
        let length = 1 + self.body.trim_end().len() - rest.len();
        let directive = Span::new(self.start..self.start + length);
        let written = format!("include \"{name}\";");
        let problem = self
            .error("`#` starts a comment, so this includes nothing")
            .hint(format!(
                "write `{written}`, inside `fractal {{ }}` if this is a formula"
            ))
            .fix(&[(directive, &written)]);
        Some(problem)
    }
}
