//! Writes a recipe into the fragment of a link, and reads it back. docs/formats.md has the format.

use std::io::{Read, Write};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};
use serde::{Deserialize, Serialize};

use super::{
    json::{PageRecipe, SOURCE_NAME, senseless},
    opening::open_copy,
    request::{Reply, Request, to_json},
};
use crate::{
    diagnostic::{Error, printable},
    files::{Recipe, context::Outcome},
    limits::Limits,
};

/// The format of the links that this release writes, and the latest that it reads.
const VERSION: u32 = 1;
/// A stranger chooses the name, which has to fit the page's title.
const MAX_NAME_CHARACTERS: usize = 80;
/// No browser takes a longer address.
const MAX_FRAGMENT_BYTES: usize = 1 << 20;

/// What a fragment unpacks to.
#[derive(Serialize, Deserialize)]
struct Link {
    name: String,
    /// The recipe as a PNG stores it.
    recipe: serde_json::Value,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ShareReply {
    fragment: String,
    /// Whether the recipe allows more iterations than whoever follows the link will.
    is_limited: bool,
}

/// Replies with the fragment for a name and a recipe.
pub fn share(request: &Request) -> Outcome<Reply> {
    let (name, recipe): (String, PageRecipe) = request.json()?;
    let mut recipe = request.recipe(recipe)?;
    let is_limited = keep_within_limits(&mut recipe);
    let link = Link {
        name,
        recipe: serde_json::from_str(&recipe.to_json()?).map_err(senseless)?,
    };
    let fragment = encode(&link)?;
    if fragment.len() > MAX_FRAGMENT_BYTES {
        return Err(Error::Limit(
            "this formula is too long for a link; export a PNG, which holds it too".into(),
        ));
    }
    Ok(Reply::json(ShareReply {
        fragment,
        is_limited,
    }))
}

/// Opens the recipe in a fragment. It is a stranger's, so it reads no file, and cannot raise a limit.
pub fn follow(request: &Request) -> Outcome<Reply> {
    let Link { name, recipe } = decode(&request.json::<String>()?)?;
    let mut recipe = Recipe::from_json(SOURCE_NAME, &recipe.to_string())?;
    keep_within_limits(&mut recipe);
    let name: String = printable(&name).chars().take(MAX_NAME_CHARACTERS).collect();
    let name = if name.trim().is_empty() {
        "link"
    } else {
        &name
    };
    open_copy(Some(name), &recipe)
}

/// Lowers the budget of iterations to the default. Returns whether it was higher.
fn keep_within_limits(recipe: &mut Recipe) -> bool {
    let iterations = &mut recipe.settings_mut().max_iterations;
    let asked = *iterations;
    *iterations = asked.min(Limits::default().passes);
    *iterations < asked
}

fn encode(link: &Link) -> Outcome<String> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(&to_json(link)).map_err(senseless)?;
    let packed = encoder.finish().map_err(senseless)?;
    Ok(format!(
        "frac{VERSION}-{}",
        BASE64_URL_SAFE_NO_PAD.encode(packed)
    ))
}

fn decode(fragment: &str) -> Outcome<Link> {
    let damaged = || Error::Invalid("this link is damaged or cut short; ask for it again".into());

    // The version comes first, since a later format may pack the rest in another way.
    let (version, text) = fragment
        .strip_prefix("frac")
        .and_then(|rest| rest.split_once('-'))
        .ok_or_else(damaged)?;
    let version: u32 = version.parse().map_err(|_| damaged())?;
    if version != VERSION {
        return Err(Error::Invalid(format!(
            "this link has format version {version}, and this frac reads up to version {VERSION}; a newer frac may read it"
        )));
    }

    // A short link can unpack to a thousand times its length, so the unpacking stops at the limit.
    let packed = BASE64_URL_SAFE_NO_PAD.decode(text).map_err(|_| damaged())?;
    let most = Limits::default().file_bytes();
    let mut json = Vec::new();
    ZlibDecoder::new(&packed[..])
        .take(most)
        .read_to_end(&mut json)
        .map_err(|_| damaged())?;
    if json.len() as u64 == most {
        return Err(Error::Limit(format!(
            "this link unpacks to more than the limit of {most} bytes"
        )));
    }
    serde_json::from_slice(&json).map_err(|_| damaged())
}
