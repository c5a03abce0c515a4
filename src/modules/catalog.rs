//! Finds the module that an `include` names.
//!
//! A module has a *key*, under which a picture stores it. That of a bundled one is its name, which has no `.` or `/`.
//! That of a file is its path from its folder, with `1:`, `2:` and so on before it for any folder but the first.

use std::{
    collections::BTreeMap,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use crate::{
    Limits, Source,
    diagnostic::{Hint, Problem, Remedy, Span, closest, error},
    library,
};

/// A `Catalog` holds the places that modules may come from, besides the bundled ones.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalog {
    /// These are found first, by their keys.
    pub texts: BTreeMap<String, Source>,
    /// No file outside these is read.
    pub folders: Vec<PathBuf>,
    /// An editor's texts, which stand in for the files at these paths. The path of a file that exists is canonical.
    pub unsaved: BTreeMap<PathBuf, Source>,
    /// Whether `texts` came out of a picture. Their copies and tokens are then not added up against the limits, since
    /// pictures of format 3 may pass those sums, and the limit on stored text bounds them already.
    pub is_stored: bool,
}

/// A picture does not say how many folders its modules came from, so the keys of this many are tried.
const MAX_STORED_FOLDERS: usize = 256;

pub fn is_bundled(key: &str) -> bool {
    !key.contains(['.', '/', '\\', ':'])
}

fn key_of(folder: usize, path: &str) -> String {
    if folder == 0 {
        path.into()
    } else {
        format!("{folder}:{path}")
    }
}

/// Returns the number of a key's folder, and its path from there.
fn split(key: &str) -> (usize, &str) {
    key.split_once(':')
        .and_then(|(folder, path)| Some((folder.parse().ok()?, path)))
        .unwrap_or((0, key))
}

/// Returns `path` as seen from the top of the folder that has `file` in it, unless it leaves that.
fn beside(file: &str, path: &str) -> Option<String> {
    let mut parts: Vec<_> = file.split('/').collect();
    parts.pop();
    for part in path
        .split(['/', '\\'])
        .filter(|part| !["", "."].contains(part))
    {
        if part == ".." {
            parts.pop()?;
        } else {
            parts.push(part);
        }
    }
    Some(parts.join("/")).filter(|_| !path.starts_with(['/', '\\']) && !path.contains(':'))
}

const OUTSIDE: &str =
    "a module lies beside the formula or below it, or in another folder that has been added";

impl Catalog {
    pub fn insert(&mut self, key: &str, text: &str) {
        self.texts.insert(key.into(), Source::new(key, text));
    }

    /// Returns the key and the text of the module that is called `name` in the one with the key `from`. The formula's own
    /// key is empty.
    pub fn find(
        &self,
        name: &str,
        from: &str,
        span: Span,
        limits: &Limits,
    ) -> Result<(String, Source), Problem> {
        if is_bundled(name) {
            let source = self
                .texts
                .get(name)
                .cloned()
                .or_else(|| Some(library::find_module(name)?.source()));
            return source
                .map(|source| (name.into(), source))
                .ok_or_else(|| not_bundled(name, span));
        }
        let (own_folder, own_path) = split(from);
        let near = beside(own_path, name).ok_or_else(|| {
            error(span, "this path leads out of the folders that may be read")
                .hint(OUTSIDE)
                .remedy(Remedy::AddFolder)
        })?;
        let from_top = beside("", name);
        let others = (0..self.folders.len().max(MAX_STORED_FOLDERS))
            .filter_map(|folder| Some((folder, from_top.as_ref()?)));
        let places = [(own_folder, &near)].into_iter().chain(others);

        let keys = places.clone().map(|(folder, path)| key_of(folder, path));
        if let Some((key, source)) = keys.clone().find_map(|key| self.texts.get_key_value(&key)) {
            return Ok((key.clone(), source.clone()));
        }
        for ((folder, path), key) in places.zip(keys) {
            if let Some(folder) = self.folders.get(folder)
                && let Some(source) = read(folder, path, &self.unsaved, span, limits)?
            {
                return Ok((key, source));
            }
        }
        Err(self.not_found(name, span))
    }

    fn not_found(&self, name: &str, span: Span) -> Problem {
        let folders: Vec<_> = self
            .folders
            .iter()
            .map(|folder| listed(folder).display().to_string())
            .collect();
        let bundled = name
            .strip_suffix(".frm")
            .filter(|stem| library::find_module(stem).is_some());
        error(span, format!("there is no module `{name}`"))
            .hint(match folders.is_empty() {
                true => {
                    "this formula has no folder, so it reads no file unless one is given".into()
                }
                false => format!("it was looked for in {}", folders.join(" and ")),
            })
            .remedy(Remedy::AddFolder)
            .hint_if(bundled.map(|stem| {
                Hint::replacing(
                    format!("for the bundled module, write `include \"{stem}\";`"),
                    format!("\"{stem}\""),
                )
            }))
    }
}

fn not_bundled(name: &str, span: Span) -> Problem {
    let names: Vec<_> = library::modules()
        .iter()
        .map(|module| module.name())
        .collect();
    error(span, format!("there is no bundled module `{name}`"))
        .hint_if(closest(name, &mut names.iter().copied()).map(|guess| {
            Hint::replacing(format!("did you mean `{guess}`?"), format!("\"{guess}\""))
        }))
        .hint(format!("the bundled modules are {}", names.join(", ")))
        .hint(format!(
            "a file has its extension, as in `include \"{name}.frm\";`"
        ))
}

/// The parent of a bare file name is empty, and means the current folder.
fn listed(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// Returns `None` if there is no such file.
fn read(
    folder: &Path,
    path: &str,
    unsaved: &BTreeMap<PathBuf, Source>,
    span: Span,
    limits: &Limits,
) -> Result<Option<Source>, Problem> {
    let file = folder.join(path);
    let unreadable =
        |cause: std::io::Error| error(span, format!("cannot read {}: {cause}", file.display()));
    if !file.is_file() {
        return Ok(unsaved.get(&file).cloned());
    }
    let real = file.canonicalize().map_err(unreadable)?;
    if !real.starts_with(listed(folder).canonicalize().map_err(unreadable)?) {
        let message = format!(
            "{} is a link that leads out of the folders that may be read",
            file.display()
        );
        return Err(error(span, message).hint(OUTSIDE).remedy(Remedy::AddFolder));
    }
    if let Some(source) = unsaved.get(&real) {
        return Ok(Some(source.clone()));
    }
    let mut bytes = Vec::new();
    File::open(real)
        .and_then(|file| file.take(limits.file_bytes()).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    Ok(Some(Source::from_bytes(&file.to_string_lossy(), &bytes)))
}
