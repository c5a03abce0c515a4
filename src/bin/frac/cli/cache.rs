//! Where a command keeps the results of its loops, so that a later picture can be recoloured from them.

use std::{path::PathBuf, sync::Arc};

use frac::{
    IterationCache,
    internal::{CacheFolder, Context, Outcome},
};

use super::{args::RunArgs, report};

pub enum Cache {
    /// Nowhere, since no picture will follow.
    Unused,
    Memory(IterationCache),
    /// In the folder of `--cache`.
    Folder {
        path: PathBuf,
        folder: Arc<CacheFolder>,
        iterations: IterationCache,
    },
}

/// The counts of a cache at one moment.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    reused: u64,
    iterated: u64,
}

impl Cache {
    /// Opens the folder that the flags name, if any.
    pub fn from_flags(args: &RunArgs) -> Outcome<Self> {
        let Some(path) = &args.cache else {
            return Ok(Self::Unused);
        };
        let folder =
            CacheFolder::new(path, args.cache_size << 20).cannot("keep a cache in", path)?;
        Ok(Self::Folder {
            path: path.clone(),
            iterations: folder.cache(),
            folder,
        })
    }

    /// Falls back on memory, for a command that renders again and again.
    pub fn or_in_memory(self) -> Self {
        match self {
            Self::Unused => Self::Memory(IterationCache::default()),
            other => other,
        }
    }

    pub fn iterations(&self) -> Option<&IterationCache> {
        match self {
            Self::Unused => None,
            Self::Memory(iterations) | Self::Folder { iterations, .. } => Some(iterations),
        }
    }

    pub fn counts(&self) -> Counts {
        let counts_of = |cache: &IterationCache| Counts {
            reused: cache.reused(),
            iterated: cache.iterated(),
        };
        self.iterations().map(counts_of).unwrap_or_default()
    }

    /// Returns what to add to the description of a file that was begun at these counts.
    pub fn remark(&self, before: Counts) -> &'static str {
        let now = self.counts();
        if now.reused > before.reused && now.iterated == before.iterated {
            " (recoloured)"
        } else {
            ""
        }
    }

    /// Warns if the folder could not be written since the last call.
    pub fn warn_of_failure(&self) {
        if let Self::Folder { path, folder, .. } = self
            && let Some(cause) = folder.take_failure()
        {
            let path = path.display();
            report::warn(&format!("cannot add to the cache in {path}: {cause}"));
        }
    }
}
