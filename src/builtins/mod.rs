//! Everything the language predefines.
//!
//! One table row holds a function's names, help, types, definition and derivative. The checker, the
//! compiler, `frac help`, the reference page and the studio all read that row.

mod chance;
mod color;
mod elementary;
mod font;
mod gamma;
mod lists;
mod operators;
pub mod ranks;
mod real;
mod regions;
pub mod routine;
pub mod value;
pub mod variables;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use value::{Builder, Type, Value};

use crate::{Error, diagnostic::Failure};

pub struct Builtin {
    pub names: &'static [&'static str],
    pub help: &'static str,
    /// Tried in order, so real forms come before complex ones.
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
    pub define: fn(Builder<'_>, &[Value]) -> Result<Value, Refusal>,
}

/// Why a builtin cannot be applied.
pub enum Refusal {
    /// To be shown at the call.
    Because(String),
    Failed(Failure),
}

impl From<String> for Refusal {
    fn from(reason: String) -> Self {
        Self::Because(reason)
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Failed(error.into())
    }
}

macro_rules! builtins {
    ($(
        $(#[doc = $help:literal])+
        $($name:literal)|+ {
            $(($($parameter:ident: $kind:ty),*) -> $result:ty = $body:expr;)+
            $(derivative $($derivative:expr),+;)?
        }
    )*) => {
        &[$($crate::builtins::Builtin {
            names: &[$($name),+],
            help: concat!($($help),+).trim_ascii(),
            forms: &[$($crate::builtins::Form {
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
use builtins;

/// The functions that a formula can call, by topic.
pub static TOPICS: &[(&str, &[Builtin])] = &[
    ("Real and complex functions", elementary::FUNCTIONS),
    ("Parts of a complex value", elementary::PARTS),
    ("Real functions", real::FUNCTIONS),
    ("The gamma function", gamma::FUNCTIONS),
    ("Chance", chance::FUNCTIONS),
    ("Colour", color::FUNCTIONS),
    ("Regions and text", regions::FUNCTIONS),
    ("Lists and sets", lists::FUNCTIONS),
];

pub const SET_ALPHA: &str = "set_alpha";

pub fn functions() -> impl Iterator<Item = &'static Builtin> + Clone {
    TOPICS.iter().flat_map(|(_, functions)| *functions)
}

/// A function by its name, or an operator by its symbol.
pub fn find(name: &str) -> Option<&'static Builtin> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Builtin>> = LazyLock::new(|| {
        let mut by_name = FxHashMap::default();
        for builtin in operators::OPERATORS.iter().chain(functions()) {
            for &name in builtin.names {
                by_name.insert(name, builtin);
            }
        }
        by_name
    });
    BY_NAME.get(name).copied()
}

impl Builtin {
    pub fn name(&self) -> &'static str {
        self.names[0]
    }
}

impl Form {
    /// The parameters that the formula writes an argument for.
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
