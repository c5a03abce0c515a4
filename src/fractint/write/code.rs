//! Text in frac's language: expressions that know their type and need for brackets, and indented lines.

/// Loosest first.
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

#[derive(Clone)]
pub struct Fragment {
    pub text: String,
    pub level: Precedence,
    pub kind: FragmentKind,
}

impl Fragment {
    pub fn new(text: impl Into<String>, level: Precedence, kind: FragmentKind) -> Self {
        Self { text: text.into(), level, kind }
    }

    pub fn atom(text: impl Into<String>, kind: FragmentKind) -> Self {
        Self::new(text, Precedence::Atom, kind)
    }

    /// Its text, where nothing looser than `level` may stand.
    pub fn at(self, level: Precedence) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text }
    }

    pub fn number(self) -> Self {
        if self.kind == FragmentKind::Condition {
            Self::new(format!("{} ? 1 : 0", self.text), Precedence::Choice, FragmentKind::Real)
        } else {
            self
        }
    }

    pub fn complex(self) -> Self {
        if self.kind == FragmentKind::Complex {
            self
        } else {
            Self::atom(format!("complex({})", self.number().text), FragmentKind::Complex)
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
            _ => Self::new(
                format!("{} != 0", self.real_part().at(Precedence::Sum)),
                Precedence::Comparison,
                FragmentKind::Condition,
            ),
        }
    }

    /// Of a condition. Turning a `<` round would change what it says of NaN.
    pub fn not(self) -> Self {
        match (self.text.strip_prefix("!("), self.text.strip_suffix(" != 0"), self.level) {
            (Some(inner), _, Precedence::Sign) => {
                Self::new(&inner[..inner.len() - 1], Precedence::Or, FragmentKind::Condition)
            }
            (_, Some(side), Precedence::Comparison) => Self { text: format!("{side} == 0"), ..self },
            _ => Self::new(format!("!({})", self.text), Precedence::Sign, FragmentKind::Condition),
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
        Self::new(format!("{} {operator} {}", self.at(left), other.at(right)), level, kind)
    }
}

#[derive(Default)]
pub struct Lines {
    lines: Vec<String>,
}

impl Lines {
    pub fn push(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    pub fn append(&mut self, other: Self) {
        self.lines.extend(other.lines);
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn comment(&mut self, text: &str, is_trailing: bool) {
        match self.lines.last_mut().filter(|last| is_trailing && !last.contains("//")) {
            Some(last) => *last += &format!("   // {text}"),
            None => self.push(format!("// {text}")),
        }
    }

    /// `head { body }`, on one line if the body is one short statement.
    pub fn block(&mut self, head: &str, body: Self) {
        const LONGEST: usize = 100;
        match &body.lines[..] {
            [] => self.push(format!("{head} {{ }}")),
            [only] if head.len() + only.len() < LONGEST && !only.contains("//") => {
                self.push(format!("{head} {{ {only} }}"))
            }
            lines => {
                self.push(format!("{head} {{"));
                self.lines.extend(
                    lines
                        .iter()
                        .map(|line| if line.is_empty() { String::new() } else { format!("  {line}") }),
                );
                self.push("}");
            }
        }
    }

    pub fn text(&self) -> String {
        self.lines.join("\n") + "\n"
    }
}

impl<T: Into<String>> FromIterator<T> for Lines {
    fn from_iter<I: IntoIterator<Item = T>>(lines: I) -> Self {
        let mut all = Self::default();
        lines.into_iter().for_each(|line| all.push(line));
        all
    }
}
