//! What the readers of files with entries say alike.

use crate::diagnostic::{
    Diagnostic, Error, Problem, Source, Sources, did_you_mean, phrase::CHOOSE_ENTRY, printable,
};

/// Gives problems their lines and columns in `source`.
pub fn locate(source: &Source, problems: impl IntoIterator<Item = Problem>) -> Vec<Diagnostic> {
    let mut sources = Sources::default();
    sources.add(source.clone());
    problems
        .into_iter()
        .map(|problem| sources.locate(problem))
        .collect()
}

/// Returns the error for a `wanted` name, or the lack of one, that chooses none of a file's `names`.
pub fn no_such_entry(file: &str, wanted: Option<&str>, names: &[&str]) -> Error {
    /// The most names in a message. Some files have hundreds.
    const MAX_LISTED: usize = 24;
    let mut listed = printable(&names[..names.len().min(MAX_LISTED)].join(" "));
    if names.len() > MAX_LISTED {
        listed += &format!(" and {} more", names.len() - MAX_LISTED);
    }
    Error::Usage(match (wanted, names) {
        (_, []) => format!("{file} has no entry of the form `NAME {{ ... }}`"),
        (None, _) => format!(
            "{file} has {} entries; {CHOOSE_ENTRY}: {listed}",
            names.len()
        ),
        (Some(name), _) => format!(
            "{file} has no entry `{name}`; {}",
            did_you_mean(name, names.iter().copied())
                .unwrap_or(format!("it has {listed}; {CHOOSE_ENTRY}"))
        ),
    })
}
