//! A text, with the modules that it includes.

use std::{ops::Range, path::Path};

use rustc_hash::FxHashMap;

use super::{
    includes::Includes,
    index::Index,
    workspace::{Placement, Workspace},
};
use crate::{
    diagnostic::Source,
    help::{Builtin, builtins},
    import::fractint::Collection,
    modules::{self, Catalog},
};

/// What is known of one version of a text, and of the modules that it includes.
///
/// The language server and the studio make one for each question, which takes time in proportion to the length of the
/// texts. It never changes. The questions are its methods, in the other files of this folder. Every offset and range is
/// in bytes of [`source`](Self::source), and every offset that is passed in must be at the boundary of a character.
pub struct Analysis {
    pub(super) source: Source,
    /// The index of the text itself. It is empty if the text is Fractint's.
    pub(super) own: Index,
    /// The entries of a text in Fractint's language, of which nothing else is known.
    pub(super) fractint: Option<Collection>,

    pub(super) catalog: Catalog,
    /// The text's key in the catalog. It is empty unless the text is a module.
    pub(super) key: String,
    pub(super) includes: Includes,

    /// Each builtin, under every one of its names.
    pub(super) builtins: FxHashMap<&'static str, Builtin>,
}

impl Analysis {
    /// Reads a text that is open in an editor, and its modules.
    pub fn new(source: Source, workspace: &Workspace) -> Self {
        Self::placed(source, |own| workspace.place(own))
    }

    /// Reads a text whose modules are in a known catalog.
    pub(crate) fn with_catalog(source: Source, catalog: Catalog) -> Self {
        Self::placed(source, |own| Placement::new(own, catalog, ""))
    }

    fn placed(source: Source, place: impl FnOnce(&Index) -> Placement) -> Self {
        let collection = Collection::new(source.clone());
        let is_fractint = collection.is_meant(None).unwrap_or(false);
        let own = Index::new(if is_fractint {
            "".into()
        } else {
            source.clone()
        });
        let Placement {
            catalog,
            key,
            includes,
        } = place(&own);

        let mut by_name = FxHashMap::default();
        for builtin in builtins() {
            for &name in &builtin.names {
                by_name.insert(name, builtin.clone());
            }
        }
        Self {
            source,
            own,
            fractint: is_fractint.then_some(collection),
            catalog,
            key,
            includes,
            builtins: by_name,
        }
    }

    /// Returns the text.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Returns the folders in which modules, and the files that a Fractint picture names, are looked for.
    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.catalog.folders.iter().map(AsRef::as_ref)
    }

    /// Returns the paths of the modules that were found, other than the bundled ones.
    pub fn module_files(&self) -> impl Iterator<Item = &Path> {
        let files = self
            .includes
            .found
            .iter()
            .filter(|module| !modules::is_bundled(&module.key));
        files.map(|module| Path::new(module.index.source.name()))
    }

    /// Returns the string of the first `include` that leads to a file which cannot be read.
    pub fn missing_module(&self) -> Option<Range<usize>> {
        self.includes
            .first_missing
            .map(|string| self.own.tokens[string].clone())
    }

    /// Moves a range's ends back to boundaries of the text. A Fractint file is read after repairing what e-mail has
    /// done to it, so its offsets may be a little out.
    pub(super) fn clamped(&self, range: Range<usize>) -> Range<usize> {
        let text = self.source.text();
        let valid = |offset: usize| {
            let mut earlier = 0..=offset.min(text.len());
            earlier
                .rfind(|&offset| text.is_char_boundary(offset))
                .unwrap_or(0)
        };
        valid(range.start)..valid(range.end)
    }
}
