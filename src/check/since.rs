//! The oldest stored format whose readers understand a formula.
//!
//! Builtins state their versions in their own rows. The rest of the language is listed here.

use super::{
    state::{Checker, DerivativeKind},
    tree::Parameter,
};
use crate::{
    syntax::ast::{Function, ParameterForm},
    types::Type,
    version::FormatVersion,
};

/// A part of the language, other than a builtin, that the first release lacked.
#[derive(Clone, Copy)]
pub enum Construct {
    Triple,
    NamedGradient,
    /// The predefined `$depth`.
    Depth,
    /// A derivative like `f'(z : w)`.
    DirectionalDerivative,
    /// A parameter that is a choice, a switch or a word of letters.
    ParameterForm,
    /// A parameter's `step`.
    ParameterStep,
    Scatter,
    /// A name whose meaning in a module would be another if all names were shared, as they are in format 3.
    ModuleScope,
    /// Two copies of a module that include different neighbours.
    DivergingCopies,
    /// A function of reals that is given triples, and has no form for them in its row.
    PartByPart,
    /// A string like `"#ff8000"` as a triple.
    ColorString,
    /// `stops` in a `define`.
    Stops,
    /// A bundled palette as the name of a gradient.
    BundledPalette,
    State,
    PrivateFunction,
    /// An argument with `&`.
    Reference,
    /// A function that has no `return`.
    Procedure,
    /// A real that stands for a condition, and is no switch.
    StoredCondition,
    Array,
    /// `++` or `--` on a part of a triple.
    IncrementOfPart,
    Layer,
    KeepNan,
}

impl Construct {
    fn since(self) -> FormatVersion {
        match self {
            Self::Triple
            | Self::NamedGradient
            | Self::Depth
            | Self::DirectionalDerivative
            | Self::ParameterForm
            | Self::ParameterStep
            | Self::Scatter => const { FormatVersion::new(3) },
            Self::ModuleScope | Self::DivergingCopies => const { FormatVersion::new(4) },
            Self::PartByPart | Self::ColorString | Self::Stops | Self::BundledPalette => {
                const { FormatVersion::new(4) }
            }
            Self::State
            | Self::PrivateFunction
            | Self::Reference
            | Self::Procedure
            | Self::StoredCondition
            | Self::Array
            | Self::IncrementOfPart
            | Self::Layer
            | Self::KeepNan => const { FormatVersion::new(4) },
        }
    }
}

impl Checker<'_> {
    /// Raises the formula's version to that of a construct which it uses.
    pub(super) fn require(&mut self, construct: Construct) {
        self.since = self.since.max(construct.since());
    }

    /// Requires what a function's heading uses. A stored picture carries its modules whole, so this counts even for a
    /// function that nothing calls.
    pub(super) fn require_for_heading(&mut self, function: &Function) {
        if function.is_private {
            self.require(Construct::PrivateFunction);
        }
        for argument in &function.parameters {
            if argument.is_reference {
                self.require(Construct::Reference);
            }
            if argument.is_array {
                self.require(Construct::Array);
            }
        }
    }

    /// Requires the constructs that can be told from what checking has left behind.
    pub(super) fn require_constructs_used(&mut self, parameters: &[Parameter]) {
        if self.slots.iter().any(|slot| slot.kind == Type::Triple) {
            self.require(Construct::Triple);
        }
        if !self.gradients.is_empty() {
            self.require(Construct::NamedGradient);
        }
        if self.environment.modules.has_diverging_copies() {
            self.require(Construct::DivergingCopies);
        }
        if self.reads_depth {
            self.require(Construct::Depth);
        }
        let mut derivatives = self.derivatives.extended.keys();
        if derivatives.any(|request| request.kind == DerivativeKind::Directional) {
            self.require(Construct::DirectionalDerivative);
        }
        for parameter in parameters {
            if parameter.form != ParameterForm::Plain {
                self.require(Construct::ParameterForm);
            }
            if parameter.step.is_some() {
                self.require(Construct::ParameterStep);
            }
        }
    }
}
