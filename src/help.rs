//! Help for everything that the language predefines.

use crate::{
    builtins::{TOPICS, variables::PREDEFINED},
    types::Type,
};

/// A `Builtin` is help for a builtin function, statement or variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Builtin {
    /// The usual name comes first.
    pub names: Vec<&'static str>,
    /// `topic` is the heading that it stands under.
    pub topic: &'static str,
    /// `signatures` holds the ways to write it, like `cot(z) -> complex`.
    pub signatures: Vec<String>,
    /// This is what it does, with Markdown's backticks around code.
    pub help: &'static str,
    /// Whether `f'` can be taken through it.
    pub has_derivative: bool,
}

/// Returns every builtin, grouped by topic.
///
/// ```
/// let cot = frac::builtins().into_iter().find(|builtin| builtin.names.contains(&"cot")).unwrap();
/// assert_eq!(cot.signatures, ["cot($x) -> real", "cot(z) -> complex"]);
/// ```
pub fn builtins() -> Vec<Builtin> {
    let mut all = Vec::new();
    for &(topic, functions) in TOPICS.iter() {
        all.extend(functions.iter().map(|function| {
            Builtin {
                names: function
                    .names
                    .iter()
                    .copied()
                    .filter(|name| name.starts_with(char::is_alphabetic))
                    .collect(),
                topic,
                signatures: function
                    .forms
                    .iter()
                    .map(|form| form.signature(function.name()) + yields(form.result))
                    .collect(),
                help: function.help,
                has_derivative: function.has_derivative(),
            }
        }));
    }
    let plain = |name, topic, signatures, help| Builtin {
        names: vec![name],
        topic,
        signatures,
        help,
        has_derivative: false,
    };
    let printing = [
        (
            "print",
            "Prints strings and numbers, in pixel order. With a file name first, appends to that file if the user allows it.",
        ),
        ("println", "Like `print`, and ends the line."),
    ];
    for (name, help) in printing {
        all.push(plain(
            name,
            "Printing",
            vec![
                format!("{name}(a . b);"),
                format!("{name}(\"file\", a . b);"),
            ],
            help,
        ));
    }
    for variable in PREDEFINED
        .iter()
        .filter(|variable| !variable.name.is_empty())
    {
        all.push(plain(
            variable.name,
            "Predefined variables",
            vec![variable.name.into()],
            variable.help,
        ));
    }
    all
}

fn yields(result: Type) -> &'static str {
    match result {
        Type::Real => " -> real",
        Type::Complex => " -> complex",
        Type::Triple => " -> triple",
        Type::Condition => " -> condition",
        Type::Region => " -> region",
        Type::List => " -> list",
        _ => ";",
    }
}
