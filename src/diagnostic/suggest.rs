//! Guesses at what a misspelt name was meant to be.

use super::problem::Hint;

/// Returns the candidate that `name` is most likely a misspelling of, ignoring case. Of two that are
/// as close, it is the first in the alphabet.
pub fn closest<'a>(name: &str, candidates: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    // A comparison is quadratic in the length, and a formula may have thousands of unknown names.
    // These two bound the time for each.
    const LONGEST_COMPARED: usize = 40;
    const MAX_COMPARED: usize = 2000;

    let name = name.to_lowercase();
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    // About one edit in three letters, and none in a name of one letter.
    let allowed = (name.trim_start_matches('$').len() + 1) / 3;
    let distance = |candidate: &str| strsim::osa_distance(&name, &candidate.to_lowercase());
    candidates
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .take(MAX_COMPARED)
        .map(|candidate| (distance(candidate), candidate))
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
