//! The formulas and the modules that ship with frac.
//!
//! ```
//! let taylor = frac::library::find("taylor.frm").unwrap();
//! assert_eq!(taylor.name(), "taylor");
//! assert_eq!(frac::Formula::compile(taylor.source())?.view().width(), 600);
//! assert!(frac::library::all().contains(&taylor));
//! # Ok::<(), frac::Error>(())
//! ```

use crate::diagnostic::Source;

/// A formula or a module whose text is built into frac.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bundled {
    name: &'static str,
    /// Starts with a comment of one line that sums it up.
    text: &'static str,
}

/// Builds in the files of these names from a folder of the repository. Tests compare each list with its folder.
macro_rules! bundle {
    ($folder:literal: $($name:literal)*) => {
        &[$(Bundled { name: $name, text: include_str!(concat!("../", $folder, "/", $name, ".frm")) }),*]
    };
}

/// Returns every bundled formula, in the order of their names.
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
    let name = name.strip_suffix(".frm").unwrap_or(name);
    all().iter().copied().find(|formula| formula.name == name)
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
        let comment = self.text.lines().next().unwrap_or_default();
        comment.trim_start_matches(['/', ' '])
    }

    /// Whether this module has a function of this name, with its sigil.
    pub(crate) fn defines(&self, function: &str) -> bool {
        // Only a definition starts a line. A comment may speak of a function that is left to the formula.
        self.text.contains(&format!("\nfunction {function}("))
    }

    /// Returns the text, ready to compile.
    pub fn source(&self) -> Source {
        Source::new(&format!("{}.frm", self.name), self.text)
    }
}
