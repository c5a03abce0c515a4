//! Other programs' deep-zoom locations.
//!
//! There is a reader for each program: [`kfr`] for Kalles Fraktaler, [`fraktaler`] for Fraktaler 3, and
//! [`rust_fractal`]. Each makes a [`Location`], which [`mod@write`] translates to a formula in frac's own language.
//! A reader's error is a clause about the file, which goes after "cannot use NAME: ".

mod fraktaler;
mod kfr;
mod place;
mod rust_fractal;
mod step;
mod table;
mod transform;
mod write;

pub use place::Location;

use crate::diagnostic::{Error, Source};
use table::Table;

/// The width and height of a location that gives none. It is Fraktaler 3's default.
const DEFAULT_SIZE: [u32; 2] = [1024, 576];

/// Reads a location from a text file. Returns `None` if neither the file's name nor its text is that of a location.
pub fn read(source: &Source) -> Option<Result<Location, Error>> {
    let name = source.name().to_lowercase();
    let text = source.text();
    let location = if name.ends_with(".kfr") || name.ends_with(".kfp") || kfr::is_meant(text) {
        kfr::read(text, DEFAULT_SIZE)
    } else if name.ends_with(".toml") || is_toml_location(text) {
        read_toml(text, DEFAULT_SIZE)
    } else {
        return None;
    };
    Some(location.map_err(|cause| unusable(source, &cause)))
}

/// Reads a location from the comment of a picture, whose `size` stands in if the location gives none. Returns `None`
/// for any other comment.
pub fn read_comment(comment: &Source, size: [u32; 2]) -> Option<Result<Location, Error>> {
    let text = comment.text();
    // A JPEG may leave its size for after its pixels to give.
    let size = if size.contains(&0) {
        DEFAULT_SIZE
    } else {
        size
    };
    // A comment that names Fraktaler 3 as that program does is its own, and so gets an error if it is damaged.
    let location = if kfr::is_meant(text) {
        kfr::read(text, size)
    } else if is_toml_location(text) || text.contains("program = \"fraktaler") {
        read_toml(text, size)
    } else {
        return None;
    };
    Some(location.map_err(|cause| unusable(comment, &cause)))
}

fn unusable(source: &Source, cause: &str) -> Error {
    Error::Invalid(format!("cannot use {}: {cause}", source.name()))
}

fn is_toml_location(text: &str) -> bool {
    // Every formula file comes through here, and most need not be parsed.
    let words = ["location", "fraktaler", "zoom"];
    words.iter().any(|word| text.contains(word))
        && table::parse(text).is_ok_and(|file| {
            let file = Table::top(&file);
            fraktaler::is_meant(&file) || rust_fractal::is_meant(&file)
        })
}

fn read_toml(text: &str, default_size: [u32; 2]) -> Result<Location, String> {
    let file = table::parse(text)?;
    let file = Table::top(&file);
    if fraktaler::is_meant(&file) {
        fraktaler::read(&file, default_size)
    } else if rust_fractal::is_meant(&file) {
        rust_fractal::read(&file, default_size)
    } else {
        Err("it has no `location`, as a file of Fraktaler 3 has, nor `real` and `imag`, as one of rust-fractal has".into())
    }
}
