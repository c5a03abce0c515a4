//! Lets renders share the reference orbits of deep zooms.

use std::sync::Arc;

use crate::deep::Orbits;

/// The last few reference orbits of deep zooms, kept for the renders that are given this cache.
///
/// Each formula has one of its own, which the formulas that are [set](crate::Formula::set) from it share. So only a
/// program that compiles its text anew for each render, as an editor does, needs this. Clones share one cache. It changes
/// no pixel, except in a [draft](crate::RenderOptions::draft).
///
/// ```
/// use frac::{Formula, ReferenceCache, RenderOptions};
///
/// let cache = ReferenceCache::new();
/// for size in [8, 16] {
///     let formula = Formula::compile(frac::library::find("mandelbrot").unwrap().source())?;
///     let place = formula.viewport().centered([0.into(), 1.into()])?.zoomed(&"1e100".parse()?)?;
///     let options = RenderOptions::new().viewport(place.resized(size, size)?).reference_cache(&cache);
///     formula.renderer(options)?.render()?;
/// }
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReferenceCache(pub(super) Arc<Orbits>);

impl ReferenceCache {
    /// Makes an empty cache.
    pub fn new() -> Self {
        Self::default()
    }
}
