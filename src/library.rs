//! The formulas and the modules that ship with frac.
//!
//! ```
//! let taylor = frac::library::find("taylor.frm").unwrap();
//! assert_eq!(taylor.name(), "taylor");
//! assert_eq!(frac::Formula::compile(taylor.source())?.view().width(), 600);
//! assert!(frac::library::all().contains(&taylor));
//! # Ok::<(), frac::Error>(())
//! ```

use std::sync::LazyLock;

use crate::diagnostic::Source;

/// A formula or a module whose text is built into frac.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bundled {
    name: &'static str,
    /// Starts with a comment of one line that sums it up.
    text: &'static str,
}

/// Bundled formulas that teach one subject.
#[derive(Clone, Copy, Debug)]
pub struct Group {
    title: &'static str,
    formulas: &'static [Bundled],
}

/// Builds in the files of these names from a folder of the repository. Tests compare the lists with the folders.
macro_rules! bundle {
    ($folder:literal: $($name:literal)*) => {
        &[$(Bundled { name: $name, text: include_str!(concat!("../", $folder, "/", $name, ".frm")) }),*]
    };
}

macro_rules! groups {
    ($($title:literal { $($name:literal)* })*) => {
        &[$(Group { title: $title, formulas: bundle!("formulas": $($name)*) }),*]
    };
}

/// Returns the formulas by subject, after a first group of the best dozen. Each formula is in one group.
///
/// The titles, and which formulas are under each, may change in any release.
pub fn groups() -> &'static [Group] {
    groups! {
        "Start here" {
            "mandelbrot" "julia" "newton" "burning-ship" "mandelbrot-relief" "gilded"
            "kleinian" "hyperbolic" "mandelbulb" "buddhabrot" "flame-density" "lyapunov"
        }
        "Escape time" { "multibrot" "phoenix" "mcmullen" "magnet" "cosine" "sine-julia" "gamma-map" "julia-loop" }
        "Distance and light" {
            "mandelbrot-distance" "julia-distance" "cutout" "mandelbrot-interior" "apollonian" "quaternion"
        }
        "Traps and averages" {
            "stalks" "ring-trap" "star-trap" "text-trap" "stripes" "triangle-average" "tricorn" "ducks" "layers"
        }
        "Roots and cycles" { "newton-roots" "halley" "durand-kerner" "nova" "power-tower" "pendulum" }
        "Functions and series" { "domain" "zeta" "theta-series" "sine-series" "taylor" "expw" }
        "Plotted orbits" { "fern" "clifford" "bifurcation" "flame" }
        "Noise and tiles" { "marble" "voronoi" "truchet" }
    }
}

/// Returns every bundled formula, in the order of their names.
pub fn all() -> &'static [Bundled] {
    static BY_NAME: LazyLock<Vec<Bundled>> = LazyLock::new(|| {
        let mut formulas: Vec<_> = groups().iter().flat_map(Group::formulas).copied().collect();
        formulas.sort_by_key(Bundled::name);
        formulas
    });
    &BY_NAME
}

/// Returns the formula with this name, with or without `.frm`.
pub fn find(name: &str) -> Option<Bundled> {
    let name = name.strip_suffix(".frm").unwrap_or(name);
    all().iter().copied().find(|formula| formula.name == name)
}

/// Returns every module that `include` can name without a file.
pub fn modules() -> &'static [Bundled] {
    bundle! {
        "formulas/modules":
        "blend" "colouring" "easing" "escape-time" "exterior" "interior" "lighting" "shading" "sorting" "spread"
        "surface" "traps"
    }
}

/// Returns the module with this name.
pub fn find_module(name: &str) -> Option<Bundled> {
    modules().iter().copied().find(|module| module.name == name)
}

impl Group {
    /// Returns its heading, like "Escape time".
    pub fn title(&self) -> &'static str {
        self.title
    }

    /// Returns its formulas, in an order to read them in.
    pub fn formulas(&self) -> &'static [Bundled] {
        self.formulas
    }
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
