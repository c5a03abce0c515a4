//! Errors and warnings.

use std::ffi::CString;

use frac::{Diagnostic, Severity};
use pyo3::{
    create_exception,
    exceptions::{PyException, PyUserWarning},
    prelude::*,
    types::PyDict,
};

create_exception!(
    frac,
    Error,
    PyException,
    "The rendered message. `diagnostics` has the `line`, `column`, `message` and `severity` of each part of it."
);
create_exception!(frac, FormulaWarning, PyUserWarning, "Something is doubtful, but the work went on.");

/// A namespace, which unlike a class of ours can be pickled along with its error.
fn describe<'py>(py: Python<'py>, diagnostic: &Diagnostic) -> PyResult<Bound<'py, PyAny>> {
    let fields = PyDict::new(py);
    fields.set_item("line", diagnostic.line())?;
    fields.set_item("column", diagnostic.column())?;
    fields.set_item("message", diagnostic.message())?;
    fields
        .set_item("severity", if diagnostic.severity() == Severity::Error { "error" } else { "warning" })?;
    py.import("types")?.getattr("SimpleNamespace")?.call((), Some(&fields))
}

pub fn raise(cause: frac::Error) -> PyErr {
    Python::attach(|py| {
        let error = Error::new_err(cause.to_string());
        let diagnostics: PyResult<Vec<_>> =
            cause.diagnostics().iter().map(|each| describe(py, each)).collect();
        diagnostics
            .and_then(|diagnostics| error.value(py).setattr("diagnostics", diagnostics))
            .err()
            .unwrap_or(error)
    })
}

pub fn warn(py: Python, message: &str) -> PyResult<()> {
    let text = CString::new(frac::printable(message.strip_prefix("warning: ").unwrap_or(message)))?;
    PyErr::warn(py, &py.get_type::<FormulaWarning>(), &text, 1)
}
