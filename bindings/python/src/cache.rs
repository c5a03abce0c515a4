//! The class `IterationCache`.

use pyo3::prelude::*;

/// What the main loop has left of each sample, kept for the calls that are given this as `cache=`.
///
/// A picture that differs from an earlier one only in its colouring is then not iterated again. It changes no pixel.
/// Past `max_bytes`, by default 512 MiB, it drops the pictures that were rendered longest ago.
#[pyclass(frozen, module = "frac")]
pub struct IterationCache(pub frac::IterationCache);

#[pymethods]
impl IterationCache {
    #[new]
    #[pyo3(signature = (max_bytes = frac::IterationCache::DEFAULT_BYTES))]
    fn new(max_bytes: usize) -> Self {
        Self(frac::IterationCache::new(max_bytes))
    }

    /// How many samples have been found here, and so were not iterated.
    #[getter]
    fn reused(&self) -> u64 {
        self.0.reused()
    }

    /// How many samples have been looked for here in vain.
    #[getter]
    fn iterated(&self) -> u64 {
        self.0.iterated()
    }
}
