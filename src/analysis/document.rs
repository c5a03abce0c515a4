//! A text, with the modules that it includes.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::index::Index;
use crate::{
    Builtin, Limits, Source, builtins, diagnostic::Span, import::fractint::Collection,
    modules::Catalog,
};

/// A `Workspace` says where a text's modules are.
#[derive(Clone, Default)]
pub struct Workspace {
    /// The text's own folder comes first, if it has one.
    pub folders: Vec<PathBuf>,
    /// These files are open in the editor, and their texts count in place of what is saved.
    pub open: Vec<(PathBuf, Source)>,
}

pub(super) struct Included {
    pub key: String,
    pub index: Index,
    /// This is the number of the string, in the text itself, by which it was first reached.
    pub by_way_of: usize,
}

/// An `Analysis` answers questions about one version of a text. Offsets and ranges are in the bytes of that text.
pub struct Analysis {
    pub(super) own: Index,
    /// These are the modules that could be found, the nearest first.
    pub(super) modules: Vec<Included>,
    pub(super) catalog: Catalog,
    /// If the text is Fractint's, only its entries are known, and its index is empty.
    pub(super) fractint: Option<Collection>,
    pub(super) builtins: FxHashMap<&'static str, Builtin>,
    pub(super) source: Source,
}

impl Analysis {
    /// Reads a text and its modules, in a time that is in step with their length.
    pub fn new(source: Source, workspace: &Workspace) -> Self {
        let canonical = |path: &PathBuf| path.canonicalize().unwrap_or_else(|_| path.clone());
        let catalog = Catalog {
            folders: workspace.folders.clone(),
            unsaved: workspace
                .open
                .iter()
                .map(|(path, source)| (canonical(path), source.clone()))
                .collect(),
            ..Catalog::default()
        };
        Self::with_catalog(source, catalog)
    }

    pub(crate) fn with_catalog(source: Source, catalog: Catalog) -> Self {
        let fractint = Some(Collection::new(source.clone()))
            .filter(|file| file.is_meant(None).unwrap_or(true));
        let own = Index::new(if fractint.is_some() {
            "".into()
        } else {
            source.clone()
        });
        let each_name = |builtin: Builtin| {
            builtin
                .names
                .clone()
                .into_iter()
                .map(move |name| (name, builtin.clone()))
        };
        let builtins = builtins().into_iter().flat_map(each_name).collect();
        Self {
            modules: find_modules(&own, &catalog),
            own,
            catalog,
            fractint,
            builtins,
            source,
        }
    }

    /// Returns the text.
    pub fn source(&self) -> &Source {
        &self.source
    }
}

/// Unlike the compiler, this passes over a module that is missing or that makes a ring.
fn find_modules(own: &Index, catalog: &Catalog) -> Vec<Included> {
    let (limits, mut seen, mut bytes) = (Limits::default(), FxHashSet::default(), 0);
    let mut follow = |index: &Index, from: &str, way: Option<usize>| -> Vec<Included> {
        let found = index.includes().filter_map(|(name, string)| {
            let (key, source) = catalog.find(name, from, Span::default(), &limits).ok()?;
            bytes += if seen.insert(key.clone()) {
                source.text().len()
            } else {
                return None;
            };
            let by_way_of = way.unwrap_or(string);
            (bytes <= limits.source_bytes).then(|| Included {
                key,
                index: Index::new(source),
                by_way_of,
            })
        });
        found.collect()
    };
    let (mut modules, mut next) = (follow(own, "", None), 0);
    while let Some(Included {
        key,
        index,
        by_way_of,
    }) = modules.get(next)
    {
        let inner = follow(index, key, Some(*by_way_of));
        modules.extend(inner);
        next += 1;
    }
    modules
}
