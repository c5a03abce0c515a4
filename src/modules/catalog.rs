//! Finds the module that an `include` names.
//!
//! A module has a *key*, under which a picture stores it. That of a bundled one is its name, which has no `.` or `/`.
//! That of a file is its path from its folder, with `1:`, `2:` and so on before it for any folder but the first. So a
//! key tells nothing of where the folders were, and means the same on any machine.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

use crate::{
    diagnostic::{Hint, Problem, Remedy, Source, Span, closest, error},
    library,
    limits::Limits,
};

/// A picture does not say how many folders its modules came from, so the keys of this many are tried.
const MAX_STORED_FOLDERS: usize = 256;

/// Where modules may come from, besides the bundled ones.
///
/// A compiler, a recipe and an editor's analysis each fill one. It is also what confines a stranger's formula: no file
/// outside its folders is read, and the default has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalog {
    /// Modules by their keys. They are found before any file or bundled module.
    pub texts: BTreeMap<String, Source>,
    /// The formula's own folder, and then any others, in the order in which they are searched.
    pub folders: Vec<PathBuf>,
    /// An editor's texts, which stand in for the files at these paths. The path of a file that exists is canonical.
    pub unsaved: BTreeMap<PathBuf, Source>,
    /// Whether `texts` came out of a picture of format 3, which has to be drawn by that format's rules.
    ///
    /// There, modules share all names, a copy of a module includes nothing of its own, and neither copies nor tokens
    /// add up against the limits.
    pub is_format_3: bool,
}

/// Whether a key, or the string of an `include`, names a bundled module and not a file.
pub fn is_bundled(key: &str) -> bool {
    !key.contains(['.', '/', '\\', ':'])
}

impl Catalog {
    /// Adds a text, which messages will call by its key.
    pub fn insert(&mut self, key: &str, text: &str) {
        self.texts.insert(key.into(), Source::new(key, text));
    }

    /// Returns the key and the text of the module that is called `name` in the one with the key `from`. The formula's own
    /// key is empty.
    ///
    /// # Errors
    ///
    /// At `span`, if there is no such module, it lies outside the folders, or it cannot be read.
    pub fn find(
        &self,
        name: &str,
        from: &str,
        span: Span,
        limits: &Limits,
    ) -> Result<(String, Source), Problem> {
        if is_bundled(name) {
            let given = self.texts.get(name).cloned();
            let source = given.or_else(|| Some(library::find_module(name)?.source()));
            return Ok((name.into(), source.ok_or_else(|| not_bundled(name, span))?));
        }

        // A file is looked for beside its includer, and then from the top of each folder.
        let beside = Place::of_key(from).neighbour(name);
        let message = "this path leads out of the folders that may be read";
        let mut places = vec![beside.ok_or_else(|| outside(span, message))?];
        if let Some(Place { path, .. }) = Place::of_key("").neighbour(name) {
            for folder in 0..self.folders.len().max(MAX_STORED_FOLDERS) {
                let path = path.clone();
                places.push(Place { folder, path });
            }
        }

        // Any text wins over any file, so that a picture's modules stay its own whatever folders are added.
        for place in &places {
            if let Some((key, source)) = self.texts.get_key_value(&place.key()) {
                return Ok((key.clone(), source.clone()));
            }
        }
        for place in &places {
            if let Some(source) = self.read(place, span, limits)? {
                return Ok((place.key(), source));
            }
        }
        Err(self.not_found(name, span))
    }

    /// Returns the text of the file at a place, or `None` if there is no such file or folder.
    fn read(&self, place: &Place, span: Span, limits: &Limits) -> Result<Option<Source>, Problem> {
        let Some(folder) = self.folders.get(place.folder) else {
            return Ok(None);
        };
        let path = folder.join(&place.path);
        if !path.is_file() {
            return Ok(self.unsaved.get(&path).cloned());
        }
        let shown = path.display();
        let unreadable = |cause: io::Error| error(span, format!("cannot read {shown}: {cause}"));

        // The path has no `..`, but a link on it may still lead anywhere.
        let real_path = path.canonicalize().map_err(unreadable)?;
        let real_folder = or_current(folder).canonicalize().map_err(unreadable)?;
        if !real_path.starts_with(real_folder) {
            let message =
                format!("{shown} is a link that leads out of the folders that may be read");
            return Err(outside(span, &message));
        }
        if let Some(source) = self.unsaved.get(&real_path) {
            return Ok(Some(source.clone()));
        }

        let mut bytes = Vec::new();
        let file = File::open(real_path).map_err(unreadable)?;
        let mut start = file.take(limits.file_bytes());
        start.read_to_end(&mut bytes).map_err(unreadable)?;
        Ok(Some(Source::from_bytes(&path.to_string_lossy(), &bytes)))
    }

    fn not_found(&self, name: &str, span: Span) -> Problem {
        let shown = |folder: &PathBuf| or_current(folder).display().to_string();
        let folders: Vec<_> = self.folders.iter().map(shown).collect();
        let searched = if folders.is_empty() {
            "this formula has no folder, so it reads no file unless one is given".into()
        } else {
            format!("it was looked for in {}", folders.join(" and "))
        };
        let bundled = name.strip_suffix(".frm").and_then(library::find_module);
        let bundled = bundled.map(|module| {
            let string = format!("\"{}\"", module.name());
            let hint = format!("for the bundled module, write `include {string};`");
            Hint::replacing(hint, string)
        });
        error(span, format!("there is no module `{name}`"))
            .hint(searched)
            .hint_if(bundled)
            .remedy(Remedy::AddFolder)
    }
}

/// Where a file is, in the terms of a key.
struct Place {
    /// An index into [`Catalog::folders`].
    folder: usize,
    /// From the top of that folder, with `/` between its parts, and no `.` or `..` among them.
    path: String,
}

impl Place {
    fn of_key(key: &str) -> Self {
        let numbered = key.split_once(':');
        let numbered = numbered.and_then(|(folder, path)| Some((folder.parse().ok()?, path)));
        let (folder, path) = numbered.unwrap_or((0, key));
        let path = path.into();
        Self { folder, path }
    }

    fn key(&self) -> String {
        match self.folder {
            0 => self.path.clone(),
            folder => format!("{folder}:{}", self.path),
        }
    }

    /// Returns the place that the path `relative` leads to from beside this file, unless it leaves the folder.
    fn neighbour(&self, relative: &str) -> Option<Self> {
        // Windows's forms count everywhere, so that a formula means the same on every system.
        const SEPARATORS: [char; 2] = ['/', '\\'];
        if relative.starts_with(SEPARATORS) || relative.contains(':') {
            return None;
        }
        let mut parts: Vec<_> = self.path.split('/').collect();
        parts.pop();
        for part in relative.split(SEPARATORS) {
            match part {
                "" | "." => {}
                ".." => {
                    parts.pop()?;
                }
                name => parts.push(name),
            }
        }
        Some(Self {
            folder: self.folder,
            path: parts.join("/"),
        })
    }
}

/// Returns `.` for the empty path, which is the parent of a bare file name.
fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

fn outside(span: Span, message: &str) -> Problem {
    error(span, message)
        .hint("a module lies beside the formula or below it, or in another folder that has been added")
        .remedy(Remedy::AddFolder)
}

fn not_bundled(name: &str, span: Span) -> Problem {
    let names: Vec<_> = library::modules()
        .iter()
        .map(|module| module.name())
        .collect();
    let guess = closest(name, &mut names.iter().copied())
        .map(|guess| Hint::replacing(format!("did you mean `{guess}`?"), format!("\"{guess}\"")));
    error(span, format!("there is no bundled module `{name}`"))
        .hint_if(guess)
        .hint(format!("the bundled modules are {}", names.join(", ")))
        .hint(format!(
            "a file has its extension, as in `include \"{name}.frm\";`"
        ))
}
