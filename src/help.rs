//! Help for everything that the language predefines.

use crate::{
    builtins::{BuiltinRow, TOPICS, variables::PREDEFINED},
    types::Type,
};

/// Help for a builtin function, statement or variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Builtin {
    /// Its names, the usual one first.
    pub names: Vec<&'static str>,
    /// The heading that it stands under.
    pub topic: &'static str,
    /// The ways to write it, like `cot(z) -> complex`.
    pub signatures: Vec<String>,
    /// What it does, with Markdown's backticks around code.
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
    for &(topic, rows) in TOPICS {
        all.extend(rows.iter().map(|row| Builtin::of_row(topic, row)));
    }
    // These two have a syntax of their own, and so no row.
    all.push(Builtin::of_printing(
        "print",
        "Prints strings and numbers, in pixel order. With a file name first, appends to that file if the user allows it.",
    ));
    all.push(Builtin::of_printing(
        "println",
        "Like `print`, and ends the line.",
    ));

    for variable in PREDEFINED
        .iter()
        .filter(|variable| !variable.name.is_empty())
    {
        all.push(Builtin {
            names: vec![variable.name],
            topic: "Predefined variables",
            signatures: vec![variable.name.into()],
            help: variable.help,
            has_derivative: false,
        });
    }
    all
}

impl Builtin {
    fn of_row(topic: &'static str, row: &BuiltinRow) -> Self {
        // A row's names include any operator that means the same, like `^` for `pow`.
        let words = row
            .names
            .iter()
            .filter(|name| name.starts_with(char::is_alphabetic));
        let signatures = row
            .forms
            .iter()
            .map(|form| form.signature(row.name()) + ending(form.result));
        Self {
            names: words.copied().collect(),
            topic,
            signatures: signatures.collect(),
            help: row.help,
            has_derivative: row.has_derivative(),
        }
    }

    fn of_printing(name: &'static str, help: &'static str) -> Self {
        Self {
            names: vec![name],
            topic: "Printing",
            signatures: vec![
                format!("{name}(a . b);"),
                format!("{name}(\"file\", a . b);"),
            ],
            help,
            has_derivative: false,
        }
    }
}

/// Returns what follows a call in a signature: the type of its result, or the `;` of a statement.
fn ending(result: Type) -> &'static str {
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
