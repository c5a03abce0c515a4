//! The types of the language.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Real,
    Complex,
    /// Three reals. Only the checker has these.
    Triple,
    Condition,
    Region,
    List,
    Text,
    Function,
    /// `Gradient` stands for the name of a gradient, which is its number.
    Gradient,
    /// This is what `set_color` and its like yield: they are statements.
    Paint,
    /// This is what `plot` yields, which is a statement too.
    Plot,
    /// `SamplePoint` stands for the point of the sample, which the checker supplies.
    SamplePoint,
    /// `Point` stands for the first argument of the enclosing `inside`, which the checker supplies.
    Point,
    /// `Pixel` stands for the number of the pixel, which the checker supplies.
    Pixel,
    /// `SampleHash` stands for a hash of where the sample is, which the checker supplies.
    SampleHash,
    /// This is what `auto` multiplies by, which the checker supplies.
    AutoFactor,
    /// This says which part of a triple is wanted, and the checker supplies it.
    PartIndex,
    /// `Colors` stands for the colour table, which takes no argument: it marks the builtins that read it.
    Colors,
    /// An expression with an error has this type. It is accepted everywhere, so that one mistake gives one message.
    Unknown,
}

impl Type {
    pub fn is_implicit(self) -> bool {
        matches!(
            self,
            Self::Point
                | Self::SamplePoint
                | Self::Pixel
                | Self::SampleHash
                | Self::AutoFactor
                | Self::PartIndex
                | Self::Colors
        )
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Real | Self::Complex)
    }

    /// Returns what the name of a variable of this type starts with.
    pub fn sigil(self) -> &'static str {
        match self {
            Self::Real => "$",
            Self::Triple => "@",
            _ => "",
        }
    }

    /// Returns how many reals a variable of this type holds.
    pub fn reals(self) -> usize {
        match self {
            Self::Complex => 2,
            Self::Triple => 3,
            _ => 1,
        }
    }

    pub fn has_slope(self) -> bool {
        self.is_number() || self == Self::List
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Real | Self::Pixel | Self::SampleHash | Self::AutoFactor | Self::PartIndex => {
                "a real value"
            }
            Self::Triple => "a triple",
            Self::Gradient => "the name of a gradient",
            Self::Complex | Self::Point | Self::SamplePoint => "a complex value",
            Self::Condition => "a condition",
            Self::Region => "a region",
            Self::List => "a list",
            Self::Text => "a string",
            Self::Function => "the name of a function",
            Self::Paint | Self::Plot => "a statement",
            Self::Colors => "the colour table",
            Self::Unknown => "a value",
        }
    }
}
