//! The functions that a translation defines for what frac has no builtin for. It gets only those that it calls.

use rustc_hash::FxHashSet;

use super::{
    builtins::of_number,
    code::{Code, Reach},
};
use crate::import::{
    text::Lines,
    ultra_fractal::{functions::CHOSEN, read::tree::Type},
};

/// Definitions with a blank line between them. They have no variables but their arguments, which hide any parameter.
const DEFINITIONS: &str = include_str!("helpers.frm");

/// Returns the definitions that a text needs.
pub fn needed_by(text: &str) -> Lines {
    let chooser = chooser();
    let definitions: Vec<_> = DEFINITIONS.split("\n\n").chain([&*chooser]).collect();
    let name_of = |definition| {
        let (_, rest) = str::split_once(definition, "function ").expect("each is a function");
        called(rest).next().expect("it has a name")
    };

    let mut needed = FxHashSet::default();
    let mut waiting: Vec<_> = called(text).collect::<FxHashSet<_>>().into_iter().collect();
    while let Some(name) = waiting.pop() {
        if needed.insert(name) {
            let found = definitions
                .iter()
                .find(|definition| name_of(definition) == name);
            waiting.extend(found.into_iter().flat_map(|definition| called(definition)));
        }
    }
    let definitions = definitions
        .iter()
        .filter(|definition| needed.contains(name_of(definition)));
    definitions
        .flat_map(|definition| definition.lines())
        .collect()
}

/// Returns the name before each opening bracket.
fn called(text: &str) -> impl Iterator<Item = &str> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '@');
    text.match_indices('(').map(move |(at, _)| {
        let start = text[..at].trim_end_matches(is_in_name).len();
        &text[start..at]
    })
}

/// Defines the function that calls the one which a parameter has chosen.
fn chooser() -> String {
    const PER_LINE: usize = 4;
    let call = |name| {
        let argument = Code::atom("w", Type::Complex, Reach::Varying);
        of_number(name, argument, true).expect("each is a builtin")
    };
    let [others @ .., last] = CHOSEN;
    let cases: Vec<_> = (others.into_iter().enumerate())
        .map(|(position, name)| format!("$f == {position} ? {} :", call(name).text))
        .collect();

    let mut text =
        "// The function that is at this position among a parameter's choices.\n".to_owned();
    text += "function chosen($f, w) =\n";
    for row in cases.chunks(PER_LINE) {
        text += &format!("  {}\n", row.join(" "));
    }
    text + &format!("  {};", call(last).text)
}
