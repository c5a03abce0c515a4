//! Takes the blanks, comments and continuations out of the body of a Fractint formula, and remembers where the rest
//! came from, so that a message can point into the file.

use super::collection::is_blank;
use crate::diagnostic::{Span, printable};

/// One of the author's comments, which the translation keeps.
#[derive(Clone, Debug)]
pub struct Comment {
    /// Where it stood, in the clean text.
    pub at: usize,
    pub text: String,
    /// Whether code comes before it on its line.
    pub is_trailing: bool,
}

/// A formula's body as the grammar reads it. Fractint ignores blanks even inside a name or a number, so they are
/// removed before parsing.
pub struct Clean {
    /// The code, with a `\n` wherever a line ends a statement.
    pub text: String,
    /// The offset in the file of each byte of the text, and of its end.
    origins: Vec<usize>,
    pub comments: Vec<Comment>,
}

impl Clean {
    /// Cleans a `body` that starts at `offset` in its file.
    pub fn new(body: &str, mut offset: usize) -> Self {
        let mut text = String::new();
        let mut origins = Vec::new();
        let mut comments = Vec::new();
        let end = offset + body.len();
        for line in body.split('\n') {
            let (code, comment) = line.split_once(';').unwrap_or((line, ""));
            let start = text.len();
            for (at, c) in code
                .char_indices()
                .filter(|&(_, c)| !is_blank(c) && c != '\\')
            {
                text.push(c);
                origins.extend((0..c.len_utf8()).map(|k| offset + at + k));
            }
            comments.extend(tidy_comment(comment).map(|comment| Comment {
                at: text.len(),
                text: comment,
                is_trailing: text.len() > start,
            }));

            // A `\` at the end of a line carries its statement on to the next.
            if !code.trim_end_matches(is_blank).ends_with('\\') && offset + line.len() < end {
                text.push('\n');
                origins.push(offset + code.len());
            }
            offset += line.len() + 1;
        }
        origins.push(end);
        Self {
            text,
            origins,
            comments,
        }
    }

    /// Returns where these bytes of the clean text are in the file.
    pub fn span(&self, start: usize, end: usize) -> Span {
        let first = self.origins[start];
        let past_last = if end > start {
            self.origins[end - 1] + 1
        } else {
            first
        };
        Span::new(first..past_last)
    }
}

/// Returns what follows a `;` as one printable line, unless it is empty.
pub fn tidy_comment(text: &str) -> Option<String> {
    let text = printable(&text.replace(char::is_control, " "));
    Some(text.trim_start_matches([';', ' ']).trim_end().to_string()).filter(|text| !text.is_empty())
}
