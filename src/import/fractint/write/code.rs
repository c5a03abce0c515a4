//! Text in frac's language: expressions that know their type and need for brackets, and indented lines.

/// The levels are listed loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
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

/// Every value of Fractint's is complex. One whose imaginary part is known to be 0 reads better as a real.
#[derive(Clone, Copy, PartialEq)]
pub enum FragmentKind {
    Complex,
    Real,
    Condition,
}

/// A `FragmentShape` says what the writer knows of a fragment's shape, so that it can write less.
#[derive(Clone, PartialEq)]
pub enum FragmentShape {
    Other,
    Variable,
    /// The fragment is the number `0`.
    Zero,
    /// `Nonzero` stands for a predefined constant that is not 0.
    Nonzero,
    /// `Not` stands for the negation of a condition, which has this text.
    Not(String),
    /// `IsNonzero` stands for the test that a number, which has this text, is not 0.
    IsNonzero(String),
}

/// A `Fragment` is an expression in frac's language.
#[derive(Clone)]
pub struct Fragment {
    pub pattern: FragmentShape,
    pub text: String,
    pub level: Precedence,
    pub kind: FragmentKind,
}

impl Fragment {
    pub fn new(text: impl Into<String>, level: Precedence, kind: FragmentKind) -> Self {
        Self {
            text: text.into(),
            level,
            kind,
            pattern: FragmentShape::Other,
        }
    }

    pub fn variable(name: impl Into<String>) -> Self {
        Self::atom(name, FragmentKind::Complex).matching(FragmentShape::Variable)
    }

    pub fn matching(self, pattern: FragmentShape) -> Self {
        Self { pattern, ..self }
    }

    pub fn atom(text: impl Into<String>, kind: FragmentKind) -> Self {
        Self::new(text, Precedence::Atom, kind)
    }

    /// Returns its text, where nothing looser than `level` may stand.
    pub fn at(self, level: Precedence) -> String {
        if self.level < level {
            format!("({})", self.text)
        } else {
            self.text
        }
    }

    pub fn number(self) -> Self {
        if self.kind == FragmentKind::Condition {
            Self::new(
                format!("{} ? 1 : 0", self.text),
                Precedence::Choice,
                FragmentKind::Real,
            )
        } else {
            self
        }
    }

    pub fn complex(self) -> Self {
        if self.kind == FragmentKind::Complex {
            self
        } else {
            Self::atom(
                format!("complex({})", self.number().text),
                FragmentKind::Complex,
            )
        }
    }

    pub fn real_part(self) -> Self {
        if self.kind == FragmentKind::Complex {
            Self::atom(format!("real({})", self.text), FragmentKind::Real)
        } else {
            self.number()
        }
    }

    pub fn truth(self) -> Self {
        match self.kind {
            FragmentKind::Condition => self,
            _ => {
                let side = self.real_part().at(Precedence::Sum);
                Self::new(
                    format!("{side} != 0"),
                    Precedence::Comparison,
                    FragmentKind::Condition,
                )
                .matching(FragmentShape::IsNonzero(side))
            }
        }
    }

    /// Negates a condition. A `<` is not turned round, since that would change what it says of NaN.
    pub fn not(self) -> Self {
        match self.pattern {
            FragmentShape::Not(inner) => Self::new(inner, Precedence::Or, FragmentKind::Condition),
            FragmentShape::IsNonzero(side) => Self::new(
                format!("{side} == 0"),
                Precedence::Comparison,
                FragmentKind::Condition,
            ),
            _ => Self::new(
                format!("!({})", self.text),
                Precedence::Sign,
                FragmentKind::Condition,
            )
            .matching(FragmentShape::Not(self.text)),
        }
    }

    /// `left` is the loosest level that may stand on the left, and `right` on the right.
    pub fn binary(
        self,
        operator: &str,
        other: Self,
        [left, right]: [Precedence; 2],
        level: Precedence,
        kind: FragmentKind,
    ) -> Self {
        Self::new(
            format!("{} {operator} {}", self.at(left), other.at(right)),
            level,
            kind,
        )
    }
}

struct Line {
    text: String,
    has_comment: bool,
}

/// Statements in frac's language, with their comments.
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

    pub fn comment(&mut self, text: &str, is_trailing: bool) {
        match self
            .lines
            .last_mut()
            .filter(|last| is_trailing && !last.has_comment)
        {
            Some(last) => {
                *last = Line {
                    text: format!("{}   // {text}", last.text),
                    has_comment: true,
                }
            }
            None => self.lines.push(Line {
                text: format!("// {text}"),
                has_comment: true,
            }),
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
        lines.into_iter().for_each(|line| all.push(line));
        all
    }
}
