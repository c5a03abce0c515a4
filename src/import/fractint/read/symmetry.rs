//! The symmetry that a picture forces, or that a formula's header claims.

/// What a picture is mirrored in. Fractint works out one part and copies it, whether or not the formula is symmetric.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symmetry {
    None,
    XAxis,
    YAxis,
    BothAxes,
    Origin,
}

impl Symmetry {
    /// The values of `symmetry=`.
    pub const WORDS: [&str; 6] = ["none", "xaxis", "yaxis", "xyaxis", "origin", "pi"];

    /// Reads one of the [`WORDS`](Self::WORDS). The symmetry of `pi` is a period, and mirrors nothing.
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

/// The symmetry in brackets after a formula's name, as in `Mandel(XAXIS_NOPARM)`.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub symmetry: Symmetry,
    /// Whether it holds only if the real parts of all parameters are 0.
    pub needs_zero_reals: bool,
    /// Whether it holds only if their imaginary parts are.
    pub needs_zero_imags: bool,
}

impl Header {
    /// Reads what is in the brackets. It is `None` if that is no symmetry.
    pub fn parse(text: &str) -> Option<Self> {
        let word = text
            .split_whitespace()
            .collect::<String>()
            .to_ascii_lowercase();
        // A header has more ways than the key to say that nothing is mirrored.
        let word = match word.as_str() {
            "" | "nosym" | "noplot" | "pi_sym" | "pi_sym_noparm" => "none",
            word => word,
        };
        let (word, ending) = word.split_once('_').unwrap_or((word, ""));
        if !matches!(ending, "" | "noparm" | "noreal" | "noimag") {
            return None;
        }
        Some(Self {
            symmetry: Symmetry::parse(word)?,
            needs_zero_reals: matches!(ending, "noparm" | "noreal"),
            needs_zero_imags: matches!(ending, "noparm" | "noimag"),
        })
    }
}
