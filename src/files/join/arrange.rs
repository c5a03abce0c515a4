//! Checks that some files are all the shards of one job.

use std::collections::{BTreeMap, btree_map::Entry};

use rustc_hash::FxHashMap;

use super::shard_file::ShardFile;
use crate::{
    diagnostic::Error,
    files::{context::Outcome, shape::Shape, stored::Whole},
};

/// The most missing shards that an error names. A damaged file could claim billions.
const MAX_NAMED: usize = 100;

/// Sorts the files by their shards' numbers, or names every one that is missing, doubled or from another job.
pub fn in_order(files: Vec<ShardFile<'_>>) -> Outcome<Vec<ShardFile<'_>>> {
    let Some(typical) = most_typical(&files) else {
        return Err(Error::Usage("there are no parts to join".into()));
    };
    let job = identity(typical);
    let count = typical.part.shard.count;
    let example = typical.path.display();

    let mut complaints = Vec::new();
    let mut by_index = BTreeMap::<u32, ShardFile>::new();
    for file in files {
        let name = file.path.display();
        let shard = file.part.shard;
        match by_index.entry(shard.index) {
            _ if identity(&file) != job => {
                complaints.push(format!("{name} is from another job than {example}"))
            }
            Entry::Occupied(earlier) => complaints.push(format!(
                "shard {shard} is doubled: it is given twice, as {} and {name}",
                earlier.get().path.display()
            )),
            Entry::Vacant(place) => {
                place.insert(file);
            }
        }
    }

    let missing = (1..=count).filter(|index| !by_index.contains_key(index));
    for index in missing.take(MAX_NAMED) {
        complaints.push(format!("shard {index}/{count} is missing"));
    }
    let unnamed = (count as usize - by_index.len()).saturating_sub(MAX_NAMED);
    if unnamed > 0 {
        complaints.push(format!("and {unnamed} more are missing"));
    }

    if !complaints.is_empty() {
        return Err(Error::File(format!(
            "cannot join these parts:\n  {}",
            complaints.join("\n  ")
        )));
    }
    Ok(by_index.into_values().collect())
}

/// Returns the first file of the job that has the most. That is taken for the one that the user means.
fn most_typical<'f, 'p>(files: &'f [ShardFile<'p>]) -> Option<&'f ShardFile<'p>> {
    let mut votes = FxHashMap::default();
    for file in files {
        *votes.entry(identity(file)).or_insert(0) += 1;
    }
    // Of equal ones, `max_by_key` takes the last.
    files.iter().rev().max_by_key(|file| votes[&identity(file)])
}

/// Returns all that the shards of one job have in common. It is text, since a rate of frames cannot be hashed.
fn identity(file: &ShardFile) -> String {
    let part = &file.part;
    let shape = match part.whole {
        // The shards of a still differ in how many rows they have.
        Whole::Still { height, .. } => Shape {
            height,
            ..file.shape
        },
        Whole::Video { .. } => file.shape,
    };
    format!(
        "{} {} {:?} {shape:?}",
        part.job, part.shard.count, part.whole
    )
}
