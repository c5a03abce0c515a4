//! One row of the table of builtins, and the macro that writes rows.

use super::{
    dsl::{OpBuilder, with_builder},
    emit::Emit,
    refusal::Refusal,
};
use crate::{types::Type, value::IrValue, version::FormatVersion};

/// All that is known of one builtin function, statement or operator.
///
/// Rows are statics, written with [`builtins!`]. The checker picks one of a row's forms for each
/// call and reads its derivatives, the optimiser runs that form's definition, and the help and the
/// editors show the rest.
pub struct BuiltinRow {
    /// The usual name, and then any others. An operator's name is its symbol.
    pub names: &'static [&'static str],
    /// What users read, with Markdown's backticks around code.
    pub help: &'static str,
    /// The oldest stored format whose readers have this builtin.
    pub since: FormatVersion,
    /// The overloads. They are tried in order, and a real is accepted for a complex value, so real
    /// forms must come first.
    pub forms: &'static [Form],
    /// The partial derivative by each argument, as an expression of the formula language. The
    /// arguments are called `z`, `w` and `u`, whatever their types. Empty if the function is not
    /// analytic.
    pub derivatives: &'static [&'static str],
    /// For a function of one argument that is not analytic, an expression of how fast it changes
    /// when `z` moves at the rate `w`.
    pub directional: Option<&'static str>,
}

/// One overload of a builtin.
pub struct Form {
    /// The oldest stored format whose readers have this form, if it came later than the builtin.
    pub since: Option<FormatVersion>,
    /// The name and type of each parameter. The [implicit](Type::is_implicit) ones come first.
    pub parameters: &'static [(&'static str, Type)],
    /// Whether the last parameter takes any number of arguments.
    pub is_variadic: bool,
    pub result: Type,
    pub definition: Definition,
}

/// What a form computes.
///
/// No stage after the checker knows of triples, so a form that takes one is defined by way of forms
/// that do not, or gets its three parts.
#[derive(Clone, Copy)]
pub enum Definition {
    /// Rust code that emits operations. If the result is a triple, it runs once for each
    /// [part](Type::PartIndex).
    Operations(EmitFn),
    /// An expression of the formula language, in which the parameters have their names and sigils.
    Expression(&'static str),
    /// The builtin's form for reals, applied to each part in turn.
    PartByPart,
    /// What the layer that the one argument names has painted: its colour if the result is a triple, and else its alpha.
    OfLayer,
}

/// A definition in Rust. [`run_definition`] calls one.
pub type EmitFn = fn(OpBuilder<'_>, &[IrValue]) -> Result<IrValue, Refusal>;

/// Emits the operations of one call. `args` must have the types of the form's parameters.
pub fn run_definition(
    define: EmitFn,
    emitter: &mut dyn Emit,
    args: &[IrValue],
) -> Result<IrValue, Refusal> {
    with_builder(emitter, |builder| define(builder, args))
}

/// Writes a slice of [`BuiltinRow`]s.
///
/// ```text
/// /// The help.
/// "name" | "other_name" since 1 {
///     (x: Real, y: Real) -> Real = x * y;                     // Rust, which may use `?`
///     since 3 (a: Triple, b: Triple) -> Triple => PartByPart; // another `Definition`
///     derivative "w", "z";                                    // optional, as is `directional "…";`
/// }
/// ```
///
/// The types are those of [`signature`](super::signature).
macro_rules! builtins {
    ($(
        $(#[doc = $help:literal])+
        $($name:literal)|+ since $since:literal {
            $(
                $(since $form_since:literal)? ($($parameter:ident: $kind:ty),*) -> $result:ty
                $(= $body:expr)? $(=> $other:expr)?;
            )+
            $(derivative $($derivative:expr),+;)?
            $(directional $directional:expr;)?
        }
    )*) => {{
        use $crate::{
            builtins::{row::{Form, definition}, signature::Typed},
            version::FormatVersion,
        };
        // `[x].first()` is `Some`, and `[].first()` is `None`.
        &[$(BuiltinRow {
            names: &[$($name),+],
            help: concat!($($help),+).trim_ascii(),
            since: FormatVersion::new($since),
            forms: &[$(Form {
                since: [$(FormatVersion::new($form_since))?].first().copied(),
                parameters: &[$((stringify!($parameter), <$kind>::TYPE)),*],
                is_variadic: false $(|| <$kind>::IS_VARIADIC)*,
                result: <$result>::TYPE,
                definition: definition!(
                    ($($parameter: $kind),*) -> $result $(= $body)? $(=> $other)?
                ),
            }),+],
            derivatives: &[$($($derivative),+)?],
            directional: [$($directional)?].first().copied(),
        }),*]
    }};
}

/// Writes the [`Definition`] of one form.
macro_rules! definition {
    (($($parameter:ident: $kind:ty),*) -> $result:ty = $body:expr) => {
        $crate::builtins::row::Definition::Operations(|builder, arguments| {
            use $crate::builtins::signature::Argument;
            let mut arguments = arguments.iter();
            $(let $parameter: $kind = Argument::take(builder, &mut arguments);)*
            let result: $result = $body;
            Ok(result.into())
        })
    };
    (($($parameter:ident: $kind:ty),*) -> $result:ty => $other:expr) => {{
        use $crate::builtins::row::Definition::*;
        $other
    }};
}
pub(super) use {builtins, definition};

impl BuiltinRow {
    /// Returns the usual name.
    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// Whether `f'` can be taken through it. One that is defined only by expressions needs no rule
    /// of its own, since those are differentiated in its place.
    pub fn has_derivative(&self) -> bool {
        let is_expression = |form: &Form| matches!(form.definition, Definition::Expression(_));
        !self.derivatives.is_empty() || self.forms.iter().all(is_expression)
    }
}

impl Form {
    /// Returns the parameters that the formula writes an argument for.
    pub fn written(&self) -> &'static [(&'static str, Type)] {
        let implicit = self
            .parameters
            .iter()
            .take_while(|(_, kind)| kind.is_implicit());
        &self.parameters[implicit.count()..]
    }

    pub fn takes_triple(&self) -> bool {
        self.written().iter().any(|(_, kind)| *kind == Type::Triple)
    }

    /// Whether it takes only reals and gives one, and so also works on each part of triples.
    pub fn is_of_reals(&self) -> bool {
        self.result == Type::Real && self.written().iter().all(|(_, kind)| *kind == Type::Real)
    }

    /// Shows how a call is written, like `rotate(z, centre, $degrees)`.
    pub fn signature(&self, name: &str) -> String {
        // No other builtin has groups of arguments, and its form sees them as one run of numbers.
        if name == "map_color" {
            return "map_color($t : $c0, ..., $cn : $p1, ..., $pn)".into();
        }
        let show = |(name, kind): &(&str, Type)| match kind {
            Type::Text => format!("\"{name}\""),
            _ => format!("{}{name}", kind.sigil()),
        };
        let parameters: Vec<_> = self.written().iter().map(show).collect();
        let more = if self.is_variadic { ", ..." } else { "" };
        format!("{name}({}{more})", parameters.join(", "))
    }
}
