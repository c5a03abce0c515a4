//! The texts that are open in the editor.

use std::{
    collections::BTreeMap,
    path::{PathBuf, absolute},
    sync::{Arc, Mutex},
};

use frac::{
    Source,
    internal::{
        analysis::{Analysis, Workspace},
        lock,
    },
};
use gen_lsp_types::{CodeAction, Range};

use super::{
    positions::{Encoding, LinePositions},
    uris::Origin,
};

/// A quick fix as the protocol has it.
#[derive(Clone)]
pub struct Fix {
    /// The place of the diagnostic that it is for.
    pub range: Range,
    pub action: CodeAction,
}

/// One version of a text. An edit makes a new one, so a check can keep reading its own on another thread.
pub struct Document {
    /// As the editor spells it, which is how the editor must be answered.
    pub uri: String,
    /// The editor's count of changes, by which it can drop diagnostics that are out of date.
    pub version: i32,
    /// Named by its path if it is a file, and otherwise by its URI.
    pub source: Source,
    pub lines: LinePositions,
    /// The fixes for the diagnostics that were last published. A check writes them, and `codeAction` reads them.
    pub fixes: Mutex<Vec<Fix>>,
}

/// The latest version of each open text, and what is needed to read one.
pub struct Documents {
    /// By URI.
    open: BTreeMap<String, Arc<Document>>,
    encoding: Encoding,
    /// The folders of `--include`, made absolute.
    include: Vec<PathBuf>,
}

impl Documents {
    pub fn new(encoding: Encoding, include: Vec<PathBuf>) -> Self {
        // The paths of open documents are absolute, and are compared with those below these folders.
        let include = include
            .into_iter()
            .map(|folder| absolute(&folder).unwrap_or(folder));
        Self {
            open: BTreeMap::new(),
            encoding,
            include: include.collect(),
        }
    }

    pub fn get(&self, uri: &str) -> Option<&Arc<Document>> {
        self.open.get(uri)
    }

    pub fn all(&self) -> impl Iterator<Item = &Arc<Document>> {
        self.open.values()
    }

    /// Opens a text, or replaces the version that is open.
    pub fn set(&mut self, uri: &str, version: i32, text: &str) {
        let source = match Origin::of(uri) {
            Origin::File(path) => Source::new(&path.to_string_lossy(), text),
            Origin::Unsaved | Origin::Elsewhere(_) => Source::new(uri, text),
        };
        // If the text is the same, its fixes still hold, and need not wait for the next check.
        let same = self.get(uri).filter(|old| old.source == source);
        let fixes = same.map_or_else(Vec::new, |old| lock(&old.fixes).clone());

        let document = Document {
            uri: uri.into(),
            version,
            lines: LinePositions::new(&source, self.encoding),
            source,
            fixes: fixes.into(),
        };
        self.open.insert(uri.into(), Arc::new(document));
    }

    pub fn close(&mut self, uri: &str) {
        self.open.remove(uri);
    }

    /// Returns where a document's modules are.
    pub fn workspace(&self, document: &Document) -> Workspace {
        let files = self.all().filter_map(|other| match Origin::of(&other.uri) {
            Origin::File(path) => Some((path, other.source.clone())),
            Origin::Unsaved | Origin::Elsewhere(_) => None,
        });
        Workspace {
            folder: Origin::of(&document.uri).folder().map(Into::into),
            include: self.include.clone(),
            open: files.collect(),
        }
    }

    /// Reads a document and its modules. Nothing is kept between requests, so nothing can go out of date.
    pub fn analyze(&self, document: &Document) -> Analysis {
        Analysis::new(document.source.clone(), &self.workspace(document))
    }
}
