//! What the translators write frac's language with: its precedence, and indented lines.

/// How tightly an expression binds in frac's language, loosest first. `Choice` is `?:`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Precedence {
    Choice,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Sign,
    Atom,
}

struct Line {
    text: String,
    has_comment: bool,
}

/// Statements in frac's language, with their comments. They are indented as they are put into a [`block`](Self::block).
#[derive(Default)]
pub struct Lines {
    lines: Vec<Line>,
}

impl Lines {
    pub fn push(&mut self, line: impl Into<String>) {
        self.lines.push(Line {
            text: line.into(),
            has_comment: false,
        });
    }

    pub fn append(&mut self, other: Self) {
        self.lines.extend(other.lines);
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Adds a comment on a line of its own.
    pub fn comment(&mut self, text: &str) {
        self.lines.push(Line {
            text: format!("// {text}"),
            has_comment: true,
        });
    }

    /// Adds a comment to the end of the last line, or after it if that has one already.
    pub fn trailing_comment(&mut self, text: &str) {
        match self.lines.last_mut() {
            Some(last) if !last.has_comment => {
                last.text += &format!("   // {text}");
                last.has_comment = true;
            }
            _ => self.comment(text),
        }
    }

    /// Writes `head { body }`, on one line if the body is one short statement.
    pub fn block(&mut self, head: &str, body: Self) {
        const LONGEST: usize = 100;
        match &body.lines[..] {
            [] => self.push(format!("{head} {{ }}")),
            [
                Line {
                    text: only,
                    has_comment: false,
                },
            ] if head.len() + only.len() < LONGEST => self.push(format!("{head} {{ {only} }}")),
            lines => {
                self.push(format!("{head} {{"));
                for Line { text, has_comment } in lines {
                    let text = if text.is_empty() {
                        String::new()
                    } else {
                        format!("  {text}")
                    };
                    self.lines.push(Line {
                        text,
                        has_comment: *has_comment,
                    });
                }
                self.push("}");
            }
        }
    }

    pub fn text(&self) -> String {
        self.lines
            .iter()
            .map(|line| format!("{}\n", line.text))
            .collect()
    }
}

impl<T: Into<String>> FromIterator<T> for Lines {
    fn from_iter<I: IntoIterator<Item = T>>(lines: I) -> Self {
        let mut all = Self::default();
        for line in lines {
            all.push(line);
        }
        all
    }
}
