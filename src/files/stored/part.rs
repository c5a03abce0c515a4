//! What marks a PNG as a shard.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{files::shard::Shard, version::FormatVersion};

/// The format that let a shard take several frames in each turn.
const RUNS: FormatVersion = FormatVersion::new(3);
/// The hexadecimal digits in a job's name. 128 bits do not collide by chance.
const JOB_DIGITS: usize = 32;

/// Which part of which large image or animation a PNG is. Joining needs nothing else.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// The [`job_name`], which is the same for all the parts that belong together.
    pub job: String,
    pub shard: Shard,
    pub whole: Whole,
    #[serde(default, rename = "alpha", skip_serializing_if = "std::ops::Not::not")]
    pub has_alpha: bool,
}

/// What the shards make together, and how it is dealt out to them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Whole {
    /// A picture of `height` rows, of which the shards take `stripe` in turn.
    #[serde(rename = "poster")]
    Still { height: u32, stripe: u32 },
    /// An animation of so many `frames`, of which the shards take `run` in turn, or else one.
    #[serde(rename = "film")]
    Video {
        frames: u32,
        fps: f64,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        run: Option<u32>,
    },
}

impl Part {
    /// Returns the oldest format whose readers would join it right.
    pub(super) fn since(&self) -> FormatVersion {
        match self.whole {
            Whole::Video { run: Some(_), .. } => RUNS,
            _ => FormatVersion::FIRST,
        }
    }
}

/// Whether a text is what [`job_name`] could return.
pub fn is_job_name(text: &str) -> bool {
    text.len() == JOB_DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Names a job by a hash of a description of what decides its pixels.
pub fn job_name(description: &impl Serialize) -> String {
    let json = serde_json::to_vec(description).expect("every key is a string");
    let mut name = format!("{:x}", Sha256::digest(json));
    name.truncate(JOB_DIGITS);
    name
}
