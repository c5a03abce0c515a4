//! Asks the editor to report changes to the files that a check reads, such as a module that `git` has replaced.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::Mutex,
};

use frac::internal::{analysis::Analysis, lock};
use gen_lsp_types::{
    BaseUri, DidChangeWatchedFilesRegistrationOptions, FileSystemWatcher, GlobPattern,
    LspNotificationMethod, LspRequestMethod, Registration, RegistrationParams, RelativePattern,
};
use lsp_server::Request;
use serde_json::{Value, json};

use super::uris;

/// The names of formulas and modules, and of what a Fractint picture may name. Fractint's are often in capitals.
const USUAL_FILES: &str = "*.{frm,jfd,par,map,FRM,PAR,MAP}";

/// The files of some name, in one folder or anywhere in the editor's workspace.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Watch {
    folder: Option<PathBuf>,
    glob: String,
}

/// What the editor can watch.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Nothing,
    Workspace,
    AnyFolder,
}

/// What the editor has been asked to watch. The server and all checks share it.
///
/// Nothing is ever taken back: there is one watch for each folder that has been edited in, which is few.
pub struct Watchers {
    reach: Reach,
    asked: Mutex<BTreeSet<Watch>>,
}

impl Watchers {
    /// Learns from an editor's capabilities what it can watch.
    pub fn new(capabilities: &Value) -> Self {
        let watching = &capabilities["workspace"]["didChangeWatchedFiles"];
        let reach = if watching["dynamicRegistration"] != true {
            Reach::Nothing
        } else if watching["relativePatternSupport"] != true {
            Reach::Workspace
        } else {
            Reach::AnyFolder
        };
        Self {
            reach,
            asked: Mutex::default(),
        }
    }

    /// Returns the request to watch the usual files of the workspace, if the editor can.
    pub fn for_workspace(&self) -> Option<Request> {
        self.request([self.watch(None, USUAL_FILES)])
    }

    /// Returns the request to watch what a text depends on, unless all of that is watched. It may lie outside the
    /// workspace, and an editor that is opened on one file has none.
    pub fn for_text(&self, analysis: &Analysis) -> Option<Request> {
        let folders = analysis
            .folders()
            .map(|folder| self.watch(Some(folder), USUAL_FILES));
        let modules = analysis
            .module_files()
            .map(|file| self.watch(file.parent(), &glob_for(file)));
        self.request(folders.chain(modules))
    }

    /// Widens the folder to the whole workspace for an editor that can watch nothing else.
    fn watch(&self, folder: Option<&Path>, glob: &str) -> Watch {
        let folder = folder.filter(|_| self.reach == Reach::AnyFolder);
        Watch {
            folder: folder.map(Into::into),
            glob: glob.into(),
        }
    }

    /// Returns the request for those watches that are new.
    fn request(&self, wanted: impl IntoIterator<Item = Watch>) -> Option<Request> {
        if self.reach == Reach::Nothing {
            return None;
        }
        let mut asked = lock(&self.asked);
        let mut watchers = Vec::new();
        for watch in wanted {
            if asked.insert(watch.clone()) {
                watchers.push(watcher(watch));
            }
        }
        if watchers.is_empty() {
            return None;
        }

        // Each request adds to the set, so its size is an id that no other has.
        let id = format!("watch-{}", asked.len());
        let registration = Registration {
            id: id.clone(),
            method: LspNotificationMethod::WorkspaceDidChangeWatchedFiles.into(),
            register_options: Some(json!(DidChangeWatchedFilesRegistrationOptions { watchers })),
        };
        let params = RegistrationParams {
            registrations: vec![registration],
        };
        let method = LspRequestMethod::ClientRegisterCapability;
        Some(Request::new(id.into(), method.into(), params))
    }
}

fn watcher(Watch { folder, glob }: Watch) -> FileSystemWatcher {
    let glob_pattern = match folder {
        Some(folder) => GlobPattern::RelativePattern(RelativePattern {
            base_uri: BaseUri::Uri(uris::from_path(&folder).into()),
            pattern: glob,
        }),
        None => GlobPattern::Pattern(format!("**/{glob}")),
    };
    // With no kind, it reports files that are made, changed and deleted.
    FileSystemWatcher {
        glob_pattern,
        kind: None,
    }
}

/// Returns a glob that matches a module's name, which may have any extension.
fn glob_for(module: &Path) -> String {
    match module.extension().and_then(|extension| extension.to_str()) {
        Some("frm") => USUAL_FILES.into(),
        Some(plain) if plain.chars().all(char::is_alphanumeric) => format!("*.{plain}"),
        // The protocol's globs have no escapes.
        _ => "*".into(),
    }
}
