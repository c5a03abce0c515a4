//! The Python module `frac`: a thin layer over the public Rust API.
//!
//! [`formula`] is the main class, and [`cache`] the other. [`options`] reads the keywords, [`job`] runs the work without the
//! GIL, and [`arrays`] holds the results. [`messages`] turns errors and warnings into Python's. [`exit`] keeps all that from
//! outliving the interpreter. What is easier to say with NumPy, or with Python's own number types, is in `_convert.py`.

#![forbid(unsafe_code)]

mod arrays;
mod cache;
mod exit;
mod formula;
mod job;
mod messages;
mod options;

use pyo3::prelude::*;

// `exit` counts on the GIL to order calls and the shutdown, so a free-threaded interpreter has to turn it on.
#[pymodule(name = "_frac", gil_used = true)]
fn exports(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<formula::Formula>()?;
    module.add_class::<cache::IterationCache>()?;
    module.add_function(wrap_pyfunction!(formula::load, module)?)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    exit::register(module)
}
