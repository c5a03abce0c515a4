//! The formulas and the modules that ship with frac.
//!
//! ```
//! let taylor = frac::library::find("taylor.frm").unwrap();
//! assert_eq!(taylor.name(), "taylor");
//! assert_eq!(frac::Formula::compile(taylor.source())?.view().width(), 600);
//! assert!(frac::library::all().contains(&taylor));
//! # Ok::<(), frac::Error>(())
//! ```

use crate::Source;

/// A `Bundled` is one of the bundled formulas or modules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bundled {
    name: &'static str,
    text: &'static str,
}

macro_rules! bundle {
    ($folder:literal: $($name:literal)*) => {
        &[$(Bundled { name: $name, text: include_str!(concat!("../", $folder, "/", $name, ".frm")) }),*]
    };
}

/// Returns every bundled formula, by name.
pub fn all() -> &'static [Bundled] {
    bundle! {
        "formulas":
        "apollonian" "bifurcation" "buddhabrot" "burning-ship" "clifford" "cosine" "cutout" "domain" "ducks" "expw"
        "fern" "flame" "gamma-map" "halley" "julia" "julia-distance" "layers" "lyapunov" "magnet"
        "mandelbrot" "mandelbrot-distance" "mandelbrot-relief" "mandelbulb" "marble" "mcmullen" "multibrot" "newton"
        "newton-roots" "nova" "pendulum" "phoenix" "power-tower" "ring-trap" "sine-julia" "sine-series" "stalks"
        "star-trap" "stripes" "taylor" "text-trap" "theta-series" "triangle-average" "tricorn" "zeta"
    }
}

/// Returns the formula with this name, with or without `.frm`.
pub fn find(name: &str) -> Option<Bundled> {
    all()
        .iter()
        .copied()
        .find(|formula| formula.name == name.strip_suffix(".frm").unwrap_or(name))
}

/// Returns every module that `include` can name without a file.
pub fn modules() -> &'static [Bundled] {
    bundle!("formulas/modules": "blend" "colouring" "easing" "escape-time" "lighting" "spread" "traps")
}

/// Returns the module with this name.
pub fn find_module(name: &str) -> Option<Bundled> {
    modules().iter().copied().find(|module| module.name == name)
}

impl Bundled {
    /// Returns the name, without `.frm`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Returns what it shows or holds, in one line.
    pub fn summary(&self) -> &'static str {
        self.text
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches(['/', ' '])
    }

    /// Whether this module has a function of this name. Its comments may name one that it leaves to the formula.
    pub(crate) fn defines(&self, function: &str) -> bool {
        self.text.contains(&format!("\nfunction {function}("))
    }

    /// Returns the text, ready to compile.
    pub fn source(&self) -> Source {
        Source::new(&format!("{}.frm", self.name), self.text)
    }
}
