//! Works out where a text's modules are.
//!
//! A formula's modules lie in its folder or below. A module that is opened by itself may belong to a formula in any
//! folder above it, and that folder decides what `include "../util.frm";` and `include "lib/util.frm";` mean. So it is
//! inferred: it is the nearest one in which the module's own `include`s are found.

use std::path::{Path, PathBuf};

use super::{includes::Includes, index::Index};
use crate::{diagnostic::Source, modules::Catalog};

/// The file name in the key of a module that is being edited. Its real name would hide a deeper module's neighbour of
/// that name, since a catalog looks among its texts before it reads any file.
const EDITED_MODULE: &str = "<edited>.frm";

/// The surroundings of a text in an editor.
#[derive(Clone, Default)]
pub struct Workspace {
    /// The folder that the text is in. One that has never been saved has none.
    pub folder: Option<PathBuf>,
    /// Further folders of modules.
    pub include: Vec<PathBuf>,
    /// The files that are open, whose texts count in place of what is saved.
    pub open: Vec<(PathBuf, Source)>,
}

/// A text's place among the modules.
pub struct Placement {
    pub catalog: Catalog,
    /// The text's key, which its `include`s start from. It is empty unless the text is a module.
    pub key: String,
    pub includes: Includes,
}

impl Placement {
    /// Places a text in a subfolder of the catalog's first folder. `subfolder` is empty or ends in `/`, and a formula's
    /// is empty.
    pub fn new(own: &Index, catalog: Catalog, subfolder: &str) -> Self {
        let key = match own.is_module() {
            true => format!("{subfolder}{EDITED_MODULE}"),
            false => String::new(),
        };
        let includes = Includes::find(own, &key, &catalog);
        Self {
            catalog,
            key,
            includes,
        }
    }
}

impl Workspace {
    /// Finds the modules of the text that has this index.
    pub(super) fn place(&self, own: &Index) -> Placement {
        let Some(folder) = self.folder.as_deref().filter(|_| own.is_module()) else {
            return Placement::new(own, self.catalog(self.folder.as_deref()), "");
        };

        // Start as high as the module's own `..`s reach, so that a file which is missing there is reported as missing.
        let roots = possible_roots(folder);
        let climb = own.includes().map(|(name, _)| levels_climbed(name)).max();
        let lowest = climb.unwrap_or(0).min(roots.len() - 1);
        let place =
            |root: &Root| Placement::new(own, self.catalog(Some(root.folder)), &root.subfolder);

        // Go higher only while something is missing, and only for a folder that finds more.
        let mut best = place(&roots[lowest]);
        for root in &roots[lowest + 1..] {
            if best.includes.first_missing.is_none() {
                break;
            }
            let higher = place(root);
            if higher.includes.found.len() > best.includes.found.len() {
                best = higher;
            }
        }
        best
    }

    /// Returns the catalog of a formula in the folder `root`.
    fn catalog(&self, root: Option<&Path>) -> Catalog {
        let folders = root
            .map(Path::to_path_buf)
            .into_iter()
            .chain(self.include.clone());
        let unsaved = self.open.iter().map(|(path, source)| {
            let canonical = path.canonicalize().unwrap_or_else(|_| path.clone());
            (canonical, source.clone())
        });
        Catalog {
            folders: folders.collect(),
            unsaved: unsaved.collect(),
            ..Catalog::default()
        }
    }
}

/// A folder in which the formula that includes a module may be.
struct Root<'a> {
    folder: &'a Path,
    /// The way from there to the module's folder, with a `/` after each step.
    subfolder: String,
}

/// Returns a module's own folder and those above it, as far as an `include` can spell the way back down.
fn possible_roots(mut folder: &Path) -> Vec<Root<'_>> {
    let mut roots = Vec::new();
    let mut subfolder = String::new();
    loop {
        roots.push(Root {
            folder,
            subfolder: subfolder.clone(),
        });
        let name = folder.file_name().and_then(|name| name.to_str());
        let name = name.filter(|name| !name.contains(['"', ':', '\\', '\n']));
        let (Some(name), Some(parent)) = (name, folder.parent()) else {
            return roots;
        };
        subfolder = format!("{name}/{subfolder}");
        folder = parent;
    }
}

/// Returns how many folders above its start a path reaches: 1 for `../a.frm`, and 0 for `a/../b.frm`.
fn levels_climbed(path: &str) -> usize {
    let mut climbed = 0;
    let mut descended = 0;
    for step in path.split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." if descended == 0 => climbed += 1,
            ".." => descended -= 1,
            _ => descended += 1,
        }
    }
    climbed
}
