//! From a FILE argument to the recipes that it holds.
//!
//! FILE is a path, `-` for the standard input, or the name of a bundled formula. A file of Fractint's or
//! Ultra Fractal's holds many pictures, its *entries*, which `--entry` chooses among.

use std::{io, path::Path, sync::Once};

use frac::{
    Remedy,
    files::{Input, Recipe},
    internal::Outcome,
    library,
};
use wildmatch::WildMatch;

use super::{
    args::EntryArgs,
    report::{self, Status},
};

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Reads a FILE. If that turns out to be a bundled formula, it says so, in case the user has mistaken the folder.
pub fn read(path: &Path, status: Status) -> Outcome<Input> {
    if is_standard_stream(path) {
        return Input::read("<stdin>", io::stdin().lock());
    }
    if let Some(bundled) = path.to_str().and_then(library::find)
        && (!path.exists() || path.is_dir())
    {
        status.note(&format!(
            "note: there is no file {}, so this is the bundled formula `{}`",
            path.display(),
            bundled.name()
        ));
    }
    Input::open(path)
}

/// One of the pictures that `--entry` has chosen in a file.
pub struct Chosen<'a> {
    pub recipe: Recipe,
    /// The entry's name, unless the file has just one picture.
    pub name: Option<&'a str>,
    /// Whether a pattern has matched other entries too.
    pub has_siblings: bool,
}

impl EntryArgs {
    /// Returns the one picture of a file that the flags choose.
    pub fn open(&self, path: &Path, status: Status) -> Outcome<Recipe> {
        recipe_of(&self.input(path, status)?, path, self.entry.as_deref())
    }

    /// Runs `work` on each picture of a file that the flags choose. One that fails does not stop the others.
    pub fn each(
        &self,
        path: &Path,
        status: Status,
        mut work: impl FnMut(Chosen) -> Outcome,
    ) -> Outcome {
        let input = self.input(path, status)?;
        let names = self.chosen_names(&input);
        let label = |name: &Option<&str>| name.unwrap_or_default().to_string();
        report::each(&names, "entries", label, |&name| {
            let recipe = recipe_of(&input, path, name)?;
            work(Chosen {
                recipe,
                name,
                has_siblings: names.len() > 1,
            })
        })
    }

    /// Returns the names of the chosen entries, or a single `None` for a file's only picture.
    pub fn chosen_names<'a>(&'a self, input: &'a Input) -> Vec<Option<&'a str>> {
        let Some(wanted) = self.entry.as_deref() else {
            return vec![None];
        };
        if wanted.contains(['*', '?']) {
            // An entry may have a `*` in its own name, like `fn*fn`, and is then meant alone.
            let mut names = input.entries();
            let is_exact = names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
            let pattern = WildMatch::new_case_insensitive(wanted);
            names.retain(|name| pattern.matches(name));
            if !is_exact && !names.is_empty() {
                return names.into_iter().map(Some).collect();
            }
        }
        // If there is no such entry, the library says so when it is opened.
        vec![Some(wanted)]
    }

    /// Lets an input read from the folders of `--include`.
    pub fn with_folders(&self, input: Input) -> Input {
        self.include.iter().fold(input, Input::include)
    }

    fn input(&self, path: &Path, status: Status) -> Outcome<Input> {
        /// However many locations a run opens, it says this once.
        static COLORS_NOTE: Once = Once::new();
        let input = read(path, status)?;
        if let Some(notes) = input.location_notes() {
            COLORS_NOTE.call_once(|| {
                status.note(
                    "note: a location gives the place and the formula; the colours are frac's own",
                );
            });
            for note in notes {
                report::warn(&format!("{}: {note}", path.display()));
            }
        }
        Ok(self.with_folders(input))
    }
}

/// Returns an entry's picture. If one has to be chosen, the error gets the hints that depend on the file.
fn recipe_of(input: &Input, path: &Path, entry: Option<&str>) -> Outcome<Recipe> {
    let how_to_choose = || {
        let mut hint = format!("`frac list {}` lists them", path.display());
        if let Some(name) = input.entries().iter().find(|name| name.starts_with('-')) {
            hint += &format!("; a name that starts with `-` needs the form --entry={name}");
        }
        hint
    };
    let advice = |remedy: &Remedy| (*remedy == Remedy::ChooseEntry).then(how_to_choose);
    input.recipe(entry).map_err(|cause| cause.advised(advice))
}
