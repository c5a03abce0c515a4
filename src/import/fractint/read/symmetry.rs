//! The symmetry that a picture forces, or that a formula's header claims.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symmetry {
    None,
    XAxis,
    YAxis,
    BothAxes,
    Origin,
}

impl Symmetry {
    /// Reads a word in lower case. The symmetry of `pi` is a period, and mirrors nothing.
    pub fn parse(word: &str) -> Option<Self> {
        match word {
            "none" | "pi" => Some(Self::None),
            "xaxis" => Some(Self::XAxis),
            "yaxis" => Some(Self::YAxis),
            "xyaxis" => Some(Self::BothAxes),
            "origin" => Some(Self::Origin),
            _ => None,
        }
    }
}

/// A `Header` is the symmetry in brackets after a formula's name.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub symmetry: Symmetry,
    /// The symmetry holds only if the real parts of all parameters are 0, and likewise for the imaginary parts.
    pub needs_zero: [bool; 2],
}

impl Header {
    /// Reads what lies between a formula's name and its `{`.
    pub fn parse(text: &str) -> Option<Self> {
        let inside = text.split_once('(')?.1.split(')').next()?;
        let word = inside
            .split_whitespace()
            .collect::<String>()
            .to_ascii_lowercase();
        let (word, ending) = word.split_once('_').unwrap_or((&word, ""));
        let needs_zero = match ending {
            "" => [false, false],
            "noparm" => [true, true],
            "noreal" => [true, false],
            "noimag" => [false, true],
            _ => return None,
        };
        Some(Self {
            symmetry: Symmetry::parse(word)?,
            needs_zero,
        })
    }
}
