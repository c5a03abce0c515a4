//! Names like `f_%04d.png`.

use std::path::{Path, PathBuf};

use crate::report::{Context, Outcome};

pub struct Numbered {
    folder: PathBuf,
    before: String,
    digits: usize,
    after: String,
}

impl Numbered {
    /// None unless the file's name has `%d` or `%0Nd` in it.
    pub fn parse(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        name.match_indices('%').find_map(|(at, _)| {
            let (digits, after) = name[at + 1..].split_once('d')?;
            let digits = if digits.is_empty() { 0 } else { digits.parse::<u8>().ok()?.into() };
            Some(Self {
                folder: path.parent()?.into(),
                before: name[..at].into(),
                digits,
                after: after.into(),
            })
        })
    }

    pub fn create_folder(&self) -> Outcome {
        std::fs::create_dir_all(&self.folder).cannot("create", &self.folder)
    }

    pub fn path(&self, frame: u32) -> PathBuf {
        self.folder.join(format!("{}{frame:0digits$}{}", self.before, self.after, digits = self.digits))
    }
}
