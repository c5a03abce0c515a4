//! All that decides one picture: its layers, their formulas, and how they are merged.

use std::{collections::BTreeSet, sync::Arc};

use rustc_hash::FxHashMap;

use super::{
    gradient::Curve,
    names::Names,
    read::{
        collection::Body,
        tree::{Formula, Kind},
    },
    setting::{Rgba, Setting},
    view::Location,
};
use crate::diagnostic::Diagnostic;

/// A parameter set with all that it names, or a bare formula in a set of frac's choosing.
///
/// [`load`](super::load) makes it, and leaves out what cannot be seen. The formulas have been parsed, but not checked, since what
/// is wrong with one can depend on its parameters.
#[derive(Clone, Debug)]
pub struct Scene {
    /// The entry that was opened.
    pub body: Body,
    /// The name of the file that it is in.
    pub file: String,
    /// Whether that is a parameter set, and not a bare formula.
    pub is_set: bool,
    /// What the set says of its authors.
    pub credits: String,
    pub size: [u32; 2],
    /// Those that are drawn, and their masks, in the order of the file. There is at least one.
    pub layers: Vec<Layer>,
    /// Top first.
    pub stack: Vec<Sheet>,
    /// The names of all the parameters in the translation.
    pub names: Names,
    pub guesses: BTreeSet<Guess>,
    pub warnings: Vec<Diagnostic>,
}

/// A layer or a group, as it is laid on what is below it.
#[derive(Clone, Debug)]
pub struct Sheet {
    pub content: Content,
    /// From 0 to 1.
    pub opacity: f64,
    /// A position among the merge modes.
    pub merge: usize,
    /// The positions of the layers whose alphas multiply its own.
    pub masks: Vec<usize>,
}

#[derive(Clone, Debug)]
pub enum Content {
    /// A position among the layers.
    Layer(usize),
    /// Top first.
    Group(Vec<Sheet>),
}

#[derive(Clone, Debug)]
pub struct Layer {
    /// What the translation calls it. It is empty in a scene of one layer, and so is the `prefix` of its names.
    pub name: String,
    pub prefix: String,
    pub caption: String,
    pub location: Location,
    pub transformations: Vec<Transformation>,
    pub map: Use,
    pub maxiter: u32,
    /// The name of the parameter for that.
    pub maxiter_name: String,
    pub inside: Coloring,
    pub outside: Coloring,
    pub gradient: Curve,
    /// Whether the alpha of a direct colouring counts.
    pub is_transparent: bool,
    /// In greys. It is `None` if the gradient is opaque.
    pub opacity: Option<Curve>,
}

#[derive(Clone, Debug)]
pub struct Transformation {
    pub formula: Use,
    pub solid: Rgba,
}

/// The settings of a layer's inside or outside.
#[derive(Clone, Debug)]
pub struct Coloring {
    /// `None` if all has the solid colour.
    pub formula: Option<Use>,
    pub transfer: Transfer,
    pub density: f64,
    /// In positions of the gradient.
    pub offset: f64,
    pub repeats: bool,
    pub solid: Rgba,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transfer {
    Linear,
    Sqr,
    Sqrt,
    Cube,
    CubeRoot,
    Log,
    Exp,
    Sin,
    ArcTan,
}

/// A parsed entry of a formula file.
#[derive(Debug)]
pub struct Program {
    /// `file:entry`, as a set names them.
    pub reference: String,
    pub kind: Kind,
    pub body: Body,
    pub formula: Formula,
}

/// A formula in one place of one layer, with the values that its parameters have there.
#[derive(Clone, Debug)]
pub struct Use {
    pub program: Arc<Program>,
    /// A word for that place, like `outside`, which tells its names from those of the others.
    pub role: String,
    /// What the translation calls each of the formula's parameters, without a `$` or `@`.
    pub names: Vec<String>,
    /// The same for the alpha of each that is a colour, by its position.
    pub alpha_names: FxHashMap<usize, String>,
    /// By their positions among those. The others have their defaults.
    pub settings: FxHashMap<usize, Setting>,
}

/// A rule that Ultra Fractal's manual and files leave open, and that can change a picture beyond recognition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guess {
    NegatedBase,
    Random,
    TransferFactor,
    OldSolid,
    Animation,
}

impl Guess {
    /// Says what frac does.
    pub fn rule(self) -> &'static str {
        match self {
            Self::NegatedBase => "`-x^2` is taken for `(-x)^2`",
            Self::Random => "`random` gives other numbers than Ultra Fractal's",
            Self::TransferFactor => {
                "the transfer functions `cube`, `exp`, `sin` and `arctan` are taken to have no factors"
            }
            Self::OldSolid => {
                "`insolid`, `outsolid` and `mapsolid` are taken to have red in their lowest byte"
            }
            Self::Animation => "an animated value stays at its first key",
        }
    }
}

impl Layer {
    /// Returns its formulas, in the order in which they have the pick of names.
    pub fn uses(&self) -> impl Iterator<Item = &Use> {
        let colorings = [&self.outside.formula, &self.inside.formula];
        let transformations = self.transformations.iter().map(|step| &step.formula);
        [&self.map]
            .into_iter()
            .chain(colorings.into_iter().flatten())
            .chain(transformations)
    }

    pub fn uses_mut(&mut self) -> impl Iterator<Item = &mut Use> {
        let colorings = [&mut self.outside.formula, &mut self.inside.formula];
        let transformations = self
            .transformations
            .iter_mut()
            .map(|step| &mut step.formula);
        [&mut self.map]
            .into_iter()
            .chain(colorings.into_iter().flatten())
            .chain(transformations)
    }
}

impl Scene {
    /// Whether its view is too deep for doubles.
    pub fn is_deep(&self) -> bool {
        let viewport = self.location().viewport(self.size);
        viewport.is_ok_and(|viewport| viewport.is_deep())
    }

    /// Returns the location that the translation's mapping shows: the deepest, since frac's precision follows the mapping.
    pub fn location(&self) -> &Location {
        let locations = self.layers.iter().map(|layer| &layer.location);
        locations
            .max_by(|a, b| a.magnification.0.cmp(&b.magnification.0))
            .expect("a scene has a layer")
    }
}
