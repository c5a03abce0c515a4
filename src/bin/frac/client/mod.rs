//! What the command line and the studio have in common.

mod advice;

use std::{
    fs::{self, File},
    io::{ErrorKind, Write},
    path::Path,
};

use frac::{
    Error, Formula, RenderOptions, Stop,
    files::{Cleanup, Export, Recipe},
    internal::{Context, Outcome},
};

pub use advice::advice;

/// Writes a new file, or fails if there is one. It leaves no part of a file behind.
pub fn create(file: &Path, text: &[u8]) -> Outcome {
    let mut created = File::create_new(file)
        .map_err(|cause| match cause.kind() {
            ErrorKind::AlreadyExists => "it already exists, and is left as it is".into(),
            _ => cause.to_string(),
        })
        .cannot("create", file)?;
    created
        .write_all(text)
        .inspect_err(|_| drop(fs::remove_file(file)))
        .cannot("write", file)
}

/// Runs `work` on the threads that were asked for, or on one for each core.
pub fn with_threads<T: Send>(
    threads: Option<u16>,
    work: impl FnOnce() -> Outcome<T> + Send,
) -> Outcome<T> {
    /// Does the part that need not be generic, so that it is compiled once.
    fn install(threads: Option<u16>, work: &mut (dyn FnMut() + Send)) -> Outcome {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0).into())
            .build();
        pool.map_err(|cause| Error::Invalid(format!("cannot start the threads: {cause}")))?
            .install(work);
        Ok(())
    }
    let mut work = Some(work);
    let mut outcome = None;
    install(threads, &mut || outcome = work.take().map(|work| work()))?;
    outcome.expect("the work has run")
}

/// Returns the instruction set that `FRAC_SIMD` names, if it is set.
pub fn forced_simd() -> Option<String> {
    std::env::var("FRAC_SIMD")
        .ok()
        .filter(|level| !level.is_empty())
        .map(|level| level.to_lowercase())
}

/// Returns a recipe's options for a render, with any forced instruction set.
pub fn options<'a>(recipe: &Recipe, formula: &Formula, stop: &Stop) -> Outcome<RenderOptions<'a>> {
    let options = recipe.options(formula)?.stop(stop.clone());
    Ok(match forced_simd() {
        Some(level) => options.simd(&level),
        None => options,
    })
}

/// Returns an export with any forced instruction set.
pub fn export<'a>(stop: &Stop, cleanup: Cleanup) -> Export<'a> {
    let export = Export::new().stop(stop.clone()).cleanup(cleanup);
    match forced_simd() {
        Some(level) => export.simd(&level),
        None => export,
    }
}
