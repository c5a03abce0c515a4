//! What a PNG remembers: JSON in a text chunk. docs/formats.md describes it.

use std::{
    fmt,
    io::{BufRead, Seek},
    str::FromStr,
};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::recipe::Recipe;

pub const KEYWORD: &str = "frac";
pub const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const FORMAT: u64 = 1;
/// Room for the longest source with every character escaped twice over, and the largest palette.
const MOST_BYTES: usize = 64 << 20;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Stored {
    format: u64,
    #[serde(flatten)]
    pub recipe: Recipe,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<Part>,
}

/// Marks a PNG as one part of a poster or film.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// The same for all parts of one job.
    pub job: String,
    pub shard: Shard,
    pub whole: Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Whole {
    /// The shards take stripes of this many rows in turn.
    Poster { height: u32, stripe: u32 },
    /// The shards take frames in turn.
    Film { frames: u32, fps: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    pub fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.index)
    }

    /// This shard's share of the numbers below `total`. Taking them in turn evens out the cost.
    pub fn share(self, total: u32) -> impl ExactSizeIterator<Item = u32> {
        (self.index - 1..total).step_by(self.count as usize)
    }
}

impl FromStr for Shard {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        };
        text.split_once('/')
            .and_then(parse)
            .filter(|shard| shard.is_valid())
            .ok_or("expected I/N with I from 1 to N, like 1/4")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// Names a job by what decides its pixels.
pub fn job_name(description: &impl Serialize) -> String {
    format!("{:x}", Sha256::digest(serde_json::to_vec(description).unwrap_or_default()))[..32].into()
}

impl Stored {
    pub fn new(recipe: Recipe, part: Option<Part>) -> Self {
        Self { format: FORMAT, recipe, part }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// Opens a PNG as far as its pixels.
    pub fn open<R: BufRead + Seek>(png: R) -> Result<png::Reader<R>, String> {
        let decoder = png::Decoder::new_with_limits(png, png::Limits { bytes: MOST_BYTES });
        decoder.read_info().map_err(damaged)
    }

    /// None if the chunks read so far hold nothing of ours.
    pub fn find(info: &png::Info) -> Result<Option<Self>, String> {
        let Some(mut chunk) = info.utf8_text.iter().find(|chunk| chunk.keyword == KEYWORD).cloned() else {
            return Ok(None);
        };
        let json =
            chunk.decompress_text_with_limit(MOST_BYTES).and_then(|()| chunk.get_text()).map_err(damaged)?;
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let unreadable = |cause: serde_json::Error| format!("its stored settings are damaged: {cause}");
        match serde_json::from_str::<Version>(&json).map_err(unreadable)?.format {
            FORMAT => {}
            other => {
                return Err(format!(
                    "its settings are in format version {other}, and this frac reads version {FORMAT}; a newer frac may read it"
                ));
            }
        }
        // Not through `flatten`, which would first copy the whole text into a tree.
        #[derive(Deserialize)]
        struct Marks {
            part: Option<Part>,
        }
        let part = serde_json::from_str::<Marks>(&json).map_err(unreadable)?.part;
        Ok(Some(Self::new(serde_json::from_str(&json).map_err(unreadable)?, part)))
    }

    pub fn read(png: impl BufRead + Seek) -> Result<Self, String> {
        let mut reader = Self::open(png)?;
        if let Some(stored) = Self::find(reader.info())? {
            return Ok(stored);
        }
        // Other programs move text to the end.
        reader.finish().map_err(damaged)?;
        Self::find(reader.info())?
            .ok_or("it holds no formula: it was not made by frac, or was made with --no-metadata".into())
    }
}

pub fn damaged(cause: png::DecodingError) -> String {
    match cause {
        png::DecodingError::LimitsExceeded => {
            format!("it passes the limit of {MOST_BYTES} bytes of stored text")
        }
        cause => format!("it is not a whole PNG, or passes the limit on stored text: {cause}"),
    }
}
