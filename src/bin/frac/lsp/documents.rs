//! The texts that are open in the editor.

use std::{
    collections::BTreeMap,
    path::PathBuf,
    sync::{Arc, Mutex},
};

use frac::{
    Source, Stop,
    internal::analysis::{Analysis, Workspace},
};
use serde_json::Value;

use super::{
    positions::{Encoding, LinePositions, PositionRange},
    uris::Origin,
};

/// An `Offer` is a quick fix as the protocol has it, with the place of its finding.
pub struct Offer {
    pub range: PositionRange,
    pub action: Value,
}

/// A `Document` is one version of a text.
pub struct Document {
    pub uri: String,
    pub version: i64,
    pub source: Source,
    pub lines: LinePositions,
    /// This stops the check of this version.
    pub stop: Stop,
    /// The check fills this. It is locked while findings are sent, so that none is sent once `stop` is cancelled.
    pub offers: Mutex<Vec<Offer>>,
}

pub struct Documents {
    pub open: BTreeMap<String, Arc<Document>>,
    pub encoding: Encoding,
    pub include: Vec<PathBuf>,
}

impl Documents {
    /// Returns where a document's modules are.
    pub fn workspace(&self, document: &Document) -> Workspace {
        let open = self
            .open
            .values()
            .filter_map(|other| match Origin::of(&other.uri) {
                Origin::File(path) => Some((path, other.source.clone())),
                _ => None,
            });
        Workspace {
            folder: Origin::of(&document.uri).folder().map(Into::into),
            include: self.include.clone(),
            open: open.collect(),
        }
    }

    pub fn analyze(&self, document: &Document) -> Analysis {
        Analysis::new(document.source.clone(), &self.workspace(document))
    }
}
