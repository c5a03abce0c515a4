//! Takes the blanks, comments and continuations out of a formula's body, and remembers where the rest came from.

use super::collection::is_blank;
use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub struct Comment {
    /// The position is in the clean text.
    pub at: usize,
    pub text: String,
    /// Whether code comes before it on its line.
    pub is_trailing: bool,
}

pub struct Clean {
    pub text: String,
    /// For each byte of the text, and for its end, this holds the offset in the file.
    origins: Vec<usize>,
    pub comments: Vec<Comment>,
}

impl Clean {
    /// `body` starts at `offset` in its file.
    pub fn new(body: &str, mut offset: usize) -> Self {
        let (mut text, mut origins, mut comments) = (String::new(), Vec::new(), Vec::new());
        let end = offset + body.len();
        for line in body.split('\n') {
            let ((code, comment), start) = (line.split_once(';').unwrap_or((line, "")), text.len());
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
        Span::new(
            self.origins[start]..if end > start {
                self.origins[end - 1] + 1
            } else {
                self.origins[start]
            },
        )
    }
}

pub fn tidy_comment(text: &str) -> Option<String> {
    let text = crate::printable(&text.replace(char::is_control, " "));
    Some(text.trim_start_matches([';', ' ']).trim_end().to_string()).filter(|text| !text.is_empty())
}
