//! Other programs' deep-zoom locations: Kalles Fraktaler's [`kfr`] files and Fraktaler 3's [`fraktaler`] files.
//!
//! Each is read into a [`Location`], which [`mod@write`] translates to a formula in frac's own language.

mod fraktaler;
mod kfr;
mod place;
mod write;

pub use place::Location;

use crate::{Error, Source};

/// Reads a location. Returns `None` if the text is none, by its name and by its look.
pub fn read(source: &Source) -> Option<Result<Location, Error>> {
    let (name, text) = (source.name().to_lowercase(), source.text());
    let place = if name.ends_with(".kfr") || kfr::is_meant(text) {
        kfr::read(text)
    } else if name.ends_with(".toml") || fraktaler::is_meant(text) {
        fraktaler::read(text)
    } else {
        return None;
    };
    Some(place.map_err(|cause| Error::Invalid(format!("cannot use {}: {cause}", source.name()))))
}
