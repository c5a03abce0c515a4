//! One row of the table, and the macro that writes rows.

use super::{dsl::OpBuilder, refusal::Refusal};
use crate::{types::Type, value::IrValue, version::FormatVersion};

pub struct BuiltinRow {
    pub names: &'static [&'static str],
    pub help: &'static str,
    /// The oldest stored format whose readers have this builtin.
    pub since: FormatVersion,
    /// The forms are tried in order, so real forms come before complex ones.
    pub forms: &'static [Form],
    /// `derivatives` holds the partial derivative by each argument, in the formula language. The arguments are `z` and
    /// `w`, then `u`, whatever their types. Empty if the function is not analytic.
    pub derivatives: &'static [&'static str],
    /// For a function of one argument that is not analytic, how fast it changes when `z` moves at the rate `w`.
    pub directional: Option<&'static str>,
}

pub struct Form {
    /// The oldest stored format whose readers have this form, if it came later than the builtin.
    pub since: Option<FormatVersion>,
    pub parameters: &'static [(&'static str, Type)],
    /// Whether the last parameter takes any number of arguments.
    pub is_variadic: bool,
    pub result: Type,
    pub definition: Definition,
}

/// A `Definition` says what a form computes. No stage after the checker knows of triples, so a form that takes one is
/// defined by way of forms that do not.
#[derive(Clone, Copy)]
pub enum Definition {
    /// The function emits operations. For a triple, it runs once for each [part](super::dsl::PartIndex).
    Operations(EmitFn),
    /// This is an expression of the formula language, in which the parameters have their names and sigils.
    Expression(&'static str),
    /// The function's form for reals is applied to each part in turn.
    PartByPart,
}

pub type EmitFn = fn(OpBuilder<'_>, &[IrValue]) -> Result<IrValue, Refusal>;

macro_rules! builtins {
    ($(
        $(#[doc = $help:literal])+
        $($name:literal)|+ since $since:literal {
            $($(since $form_since:literal)? ($($parameter:ident: $kind:ty),*) -> $result:ty $(= $body:expr)? $(=> $other:expr)?;)+
            $(derivative $($derivative:expr),+;)?
            $(directional $directional:expr;)?
        }
    )*) => {
        &[$($crate::builtins::row::BuiltinRow {
            names: &[$($name),+],
            help: concat!($($help),+).trim_ascii(),
            since: $crate::version::FormatVersion::new($since),
            forms: &[$($crate::builtins::row::Form {
                since: [$($crate::version::FormatVersion::new($form_since))?].first().copied(),
                parameters: &[$((stringify!($parameter), <$kind as $crate::builtins::dsl::Typed>::TYPE)),*],
                is_variadic: false $(|| <$kind as $crate::builtins::dsl::Typed>::IS_MANY)*,
                result: <$result as $crate::builtins::dsl::Typed>::TYPE,
                definition: $crate::builtins::row::definition!(
                    ($($parameter: $kind),*) -> $result $(= $body)? $(=> $other)?
                ),
            }),+],
            derivatives: &[$($($derivative),+)?],
            directional: [$($directional)?].first().copied(),
        }),*]
    };
}

macro_rules! definition {
    (($($parameter:ident: $kind:ty),*) -> $result:ty = $body:expr) => {
        $crate::builtins::row::Definition::Operations(|builder, arguments| {
            let mut arguments = arguments.iter();
            $(let $parameter: $kind = $crate::builtins::dsl::Typed::take(builder, &mut arguments);)*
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
    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// A function that is defined by an expression alone takes its derivative from that.
    pub fn has_derivative(&self) -> bool {
        !self.derivatives.is_empty()
            || self
                .forms
                .iter()
                .all(|form| matches!(form.definition, Definition::Expression(_)))
    }
}

impl Form {
    /// Returns the parameters that the formula writes an argument for.
    pub fn written(&self) -> &'static [(&'static str, Type)] {
        &self.parameters[self
            .parameters
            .iter()
            .take_while(|(_, kind)| kind.is_implicit())
            .count()..]
    }

    pub fn takes_triple(&self) -> bool {
        self.written().iter().any(|(_, kind)| *kind == Type::Triple)
    }

    pub fn signature(&self, name: &str) -> String {
        if name == "map_color" {
            return "map_color($t : $c0, ..., $cn : $p1, ..., $pn)".into();
        }
        let parameters = self.written().iter().map(|(name, kind)| match kind {
            Type::Text => format!("\"{name}\""),
            _ => format!("{}{name}", kind.sigil()),
        });
        let more = if self.is_variadic { ", ..." } else { "" };
        format!(
            "{name}({}{more})",
            parameters.collect::<Vec<_>>().join(", ")
        )
    }
}
