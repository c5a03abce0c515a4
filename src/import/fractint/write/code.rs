//! Expressions in frac's language that know their type and need for brackets.

use crate::import::text::Precedence;

/// A fragment's type. Every value of Fractint's is complex, but one whose imaginary part is known to be 0 reads better as a
/// real, and the 1 or 0 of a comparison as a condition.
#[derive(Clone, Copy, PartialEq)]
pub enum FragmentKind {
    Complex,
    Real,
    Condition,
}

/// What is known of a fragment's form, so that less can be written.
#[derive(Clone, PartialEq)]
pub enum FragmentShape {
    Other,
    Variable,
    /// The number `0`.
    Zero,
    /// A predefined constant that is not 0.
    Nonzero,
    /// The negation of the condition that has this text.
    Not(String),
    /// The test that the number which has this text is not 0.
    IsNonzero(String),
}

/// An expression in frac's language, with enough known about it to put it inside another.
#[derive(Clone)]
pub struct Fragment {
    pub shape: FragmentShape,
    pub text: String,
    /// The precedence of its outermost operator.
    pub level: Precedence,
    pub kind: FragmentKind,
}

impl Fragment {
    pub fn new(text: impl Into<String>, level: Precedence, kind: FragmentKind) -> Self {
        Self {
            text: text.into(),
            level,
            kind,
            shape: FragmentShape::Other,
        }
    }

    pub fn variable(name: impl Into<String>) -> Self {
        Self::atom(name, FragmentKind::Complex).matching(FragmentShape::Variable)
    }

    /// Notes the fragment's shape.
    pub fn matching(self, shape: FragmentShape) -> Self {
        Self { shape, ..self }
    }

    pub fn atom(text: impl Into<String>, kind: FragmentKind) -> Self {
        Self::new(text, Precedence::Atom, kind)
    }

    /// Returns its text for a place where nothing looser than `level` may stand, in brackets if it needs them.
    pub fn at(self, level: Precedence) -> String {
        if self.level < level {
            format!("({})", self.text)
        } else {
            self.text
        }
    }

    /// Turns a condition into 1 or 0.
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

    /// Turns a number into a condition as Fractint does: it is true if its real part is not 0.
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
        match self.shape {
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

    /// Joins two fragments by an operator of this `level`. `left` and `right` are the loosest that may stand on its sides.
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
