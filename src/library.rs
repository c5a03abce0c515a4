//! The formulas that ship with frac.
//!
//! ```
//! let taylor = frac::library::find("taylor.frm").unwrap();
//! assert_eq!(taylor.name(), "taylor");
//! assert_eq!(frac::Formula::compile(taylor.source())?.view().width(), 600);
//! assert!(frac::library::all().contains(&taylor));
//! # Ok::<(), frac::Error>(())
//! ```

use crate::Source;

/// A `Bundled` is one of the bundled formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bundled {
    name: &'static str,
    text: &'static str,
}

macro_rules! bundle {
    ($($name:literal)*) => {
        &[$(Bundled { name: $name, text: include_str!(concat!("../formulas/", $name, ".frm")) }),*]
    };
}

/// Returns every bundled formula, by name.
pub fn all() -> &'static [Bundled] {
    bundle! {
        "burning-ship" "cosine" "cutout" "domain" "ducks" "expw" "gamma-map" "halley"
        "julia" "julia-distance" "lyapunov" "magnet"
        "mandelbrot" "mandelbrot-distance" "mandelbrot-relief" "marble" "mcmullen" "multibrot" "newton"
        "newton-roots" "nova" "phoenix" "power-tower" "ring-trap" "sine-julia" "sine-series" "stalks"
        "star-trap" "stripes" "taylor" "text-trap" "theta-series" "triangle-average" "tricorn"
    }
}

/// Returns the formula with this name, with or without `.frm`.
pub fn find(name: &str) -> Option<Bundled> {
    all().iter().copied().find(|formula| formula.name == name.strip_suffix(".frm").unwrap_or(name))
}

impl Bundled {
    /// Returns the name, without `.frm`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Returns what it shows, in one line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['/', ' '])
    }

    /// Returns the text, ready to compile.
    pub fn source(&self) -> Source {
        Source::new(&format!("{}.frm", self.name), self.text)
    }
}
