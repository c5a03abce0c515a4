//! The types of the language.

/// The type of an expression, or of a builtin's parameter.
///
/// Some types are [implicit](Self::is_implicit). No expression has one of those: they mark the
/// leading parameters of a builtin, whose arguments the checker supplies by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Real,
    Complex,
    /// Three reals. The checker splits a triple into those, so no later stage meets one.
    Triple,
    Condition,
    /// A shape, which can only be the second argument of `inside`.
    Region,
    /// Complex values that are the same for the whole picture.
    List,
    RealArray,
    ComplexArray,
    /// The checker splits one into three arrays of reals.
    TripleArray,
    /// The result of `array`, whose elements get their type from the variable that it goes into. Its value is its length.
    NewArray,
    Text,
    /// The name of one of the formula's functions, as `find_roots` takes it.
    Function,
    /// The name of a gradient. It is passed as the gradient's index.
    Gradient,
    /// The name of a layer, as `color` and `alpha` take it.
    Layer,
    /// The result of `set_color` and its like, which can only be statements.
    Paint,
    /// The result of `plot`, which can only be a statement.
    Plot,
    /// The result of a function that has no `return`.
    Nothing,
    /// Implicit: the point that is being sampled, even if the formula has assigned to `current`.
    SamplePoint,
    /// Implicit: the first argument of the enclosing `inside`.
    Point,
    /// Implicit: the number of the pixel, counted row by row.
    Pixel,
    /// Implicit: a hash of the seed and of the sample's place in the picture.
    SampleHash,
    /// Implicit: a hash of the seed alone.
    Seed,
    /// Implicit: what `auto` multiplies by in this view.
    AutoFactor,
    /// Implicit: which part of a triple result is wanted, from 0 to 2.
    PartIndex,
    /// Implicit, and with no argument: it only marks the builtins that read the colour table.
    Colors,
    /// The type of an expression that has an error. It is accepted everywhere, so that one mistake
    /// gives one message.
    Unknown,
}

impl Type {
    /// Whether the checker, and not the formula, supplies an argument of this type.
    pub fn is_implicit(self) -> bool {
        matches!(
            self,
            Self::Point
                | Self::SamplePoint
                | Self::Pixel
                | Self::SampleHash
                | Self::Seed
                | Self::AutoFactor
                | Self::PartIndex
                | Self::Colors
        )
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Real | Self::Complex)
    }

    /// Returns the type of an array's elements, or `None` for any other type.
    pub fn element(self) -> Option<Self> {
        match self {
            Self::RealArray => Some(Self::Real),
            Self::ComplexArray => Some(Self::Complex),
            Self::TripleArray => Some(Self::Triple),
            _ => None,
        }
    }

    /// Returns the type of an array of reals, complex values or triples.
    pub fn array(self) -> Self {
        match self {
            Self::Real => Self::RealArray,
            Self::Complex => Self::ComplexArray,
            Self::Triple => Self::TripleArray,
            _ => Self::Unknown,
        }
    }

    pub fn is_array(self) -> bool {
        self.element().is_some()
    }

    /// Returns the type of each of the three slots that hold a value of this type, if it is split so.
    pub fn part(self) -> Option<Self> {
        match self {
            Self::Triple => Some(Self::Real),
            Self::TripleArray => Some(Self::RealArray),
            _ => None,
        }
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

    /// Whether a derivative tracks how fast a value of this type changes.
    pub fn has_slope(self) -> bool {
        self.is_number() || self == Self::List || self.is_array()
    }

    /// Names the type for a message, with its article.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Real
            | Self::Pixel
            | Self::SampleHash
            | Self::Seed
            | Self::AutoFactor
            | Self::PartIndex => "a real value",
            Self::Triple => "a triple",
            Self::Gradient => "the name of a gradient",
            Self::Layer => "the name of a layer",
            Self::Complex | Self::Point | Self::SamplePoint => "a complex value",
            Self::Condition => "a condition",
            Self::Region => "a region",
            Self::List => "a list",
            Self::RealArray => "an array of reals",
            Self::ComplexArray => "an array of complex values",
            Self::TripleArray => "an array of triples",
            Self::NewArray => "an array",
            Self::Nothing => "a call of a function that has no `return`",
            Self::Text => "a string",
            Self::Function => "the name of a function",
            Self::Paint | Self::Plot => "a statement",
            Self::Colors => "the colour table",
            Self::Unknown => "a value",
        }
    }
}

/// A function of a checked program, as a value of [`Type::Function`] or as the target of a call.
///
/// The program's table of functions hands these out and looks them up. The builtins just pass one on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(usize);

impl FunctionId {
    pub fn new(index: usize) -> Self {
        Self(index)
    }

    pub fn index(self) -> usize {
        self.0
    }
}

/// A `layer` of a checked program, or its `formula`, which counts as the last. They are numbered in the order of the text,
/// which is the order that they run in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LayerId(u8);

impl LayerId {
    /// The most `layer`s in a formula. Each may cost all that the limits allow one formula.
    pub const MAX_COUNT: usize = 100;

    pub fn new(index: usize) -> Self {
        assert!(index <= Self::MAX_COUNT);
        Self(index as u8)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}
