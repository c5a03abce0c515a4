//! One row of the table, and the macro that writes rows.

use super::{
    refusal::Refusal,
    value::{IrValue, OpBuilder, Type},
};

pub struct BuiltinRow {
    pub names: &'static [&'static str],
    pub help: &'static str,
    /// The forms are tried in order, so real forms come before complex ones.
    pub forms: &'static [Form],
    /// The partial derivative by each argument, in the formula language. The arguments are `z` and `w`,
    /// then `u`, whatever their types. Empty if the function is not analytic.
    pub derivatives: &'static [&'static str],
}

pub struct Form {
    pub parameters: &'static [(&'static str, Type)],
    /// Whether the last parameter takes any number of arguments.
    pub is_variadic: bool,
    pub result: Type,
    pub define: fn(OpBuilder<'_>, &[IrValue]) -> Result<IrValue, Refusal>,
}

macro_rules! builtins {
    ($(
        $(#[doc = $help:literal])+
        $($name:literal)|+ {
            $(($($parameter:ident: $kind:ty),*) -> $result:ty = $body:expr;)+
            $(derivative $($derivative:expr),+;)?
        }
    )*) => {
        &[$($crate::builtins::row::BuiltinRow {
            names: &[$($name),+],
            help: concat!($($help),+).trim_ascii(),
            forms: &[$($crate::builtins::row::Form {
                parameters: &[$((stringify!($parameter), <$kind as $crate::builtins::value::Typed>::TYPE)),*],
                is_variadic: false $(|| <$kind as $crate::builtins::value::Typed>::IS_MANY)*,
                result: <$result as $crate::builtins::value::Typed>::TYPE,
                define: |builder, arguments| {
                    let mut arguments = arguments.iter();
                    $(let $parameter: $kind = $crate::builtins::value::Typed::take(builder, &mut arguments);)*
                    let result: $result = $body;
                    Ok(result.into())
                },
            }),+],
            derivatives: &[$($($derivative),+)?],
        }),*]
    };
}
pub(super) use builtins;

impl BuiltinRow {
    pub fn name(&self) -> &'static str {
        self.names[0]
    }
}

impl Form {
    /// Returns the parameters that the formula writes an argument for.
    pub fn written(&self) -> &'static [(&'static str, Type)] {
        &self.parameters[usize::from(self.parameters[0].1.is_implicit())..]
    }

    pub fn signature(&self, name: &str) -> String {
        if name == "map_color" {
            return "map_color($t : $c0, ..., $cn : $p1, ..., $pn)".into();
        }
        let parameters = self.written().iter().map(|(name, kind)| match kind {
            Type::Real => format!("${name}"),
            Type::Text => format!("\"{name}\""),
            _ => name.to_string(),
        });
        let more = if self.is_variadic { ", ..." } else { "" };
        format!("{name}({}{more})", parameters.collect::<Vec<_>>().join(", "))
    }
}
