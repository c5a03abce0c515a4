//! Guesses at what a misspelt name was meant to be.

use super::problem::Hint;

/// Returns the candidate that `name` is most likely a misspelling of.
pub fn closest<'a>(name: &str, candidates: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 40;
    const MAX_COMPARED: usize = 2000;
    let name = name.to_lowercase();
    let allowed = (name.trim_start_matches('$').len() + 1) / 3;
    candidates
        .filter(|candidate| {
            name.len() <= LONGEST_COMPARED && candidate.len().abs_diff(name.len()) <= allowed
        })
        .take(MAX_COMPARED)
        .map(|candidate| {
            (
                strsim::osa_distance(&name, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Words a hint that names the closest candidate, if any is close enough.
pub fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    closest(name, &mut candidates.into_iter()).map(question)
}

/// Works like [`did_you_mean`], for a name that is all of its problem's span, and so can be replaced.
pub fn misspelling<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<Hint> {
    closest(name, &mut candidates.into_iter()).map(meant)
}

/// Words the hint that this should stand in place of the problem's span.
pub fn meant(replacement: &str) -> Hint {
    Hint::replacing(question(replacement), replacement)
}

fn question(candidate: &str) -> String {
    format!("did you mean `{candidate}`?")
}
