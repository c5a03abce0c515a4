//! Turns the library's errors and warnings into Python's, whose classes are in `_errors.py`.

use std::{ffi::CString, io::ErrorKind, path::Path};

use frac::{Diagnostic, Remedy, Severity};
use pyo3::{import_exception, prelude::*, types::PyDict};

import_exception!(frac._errors, Error);
import_exception!(frac._errors, FormulaWarning);
import_exception!(frac._errors, MissingFile);

/// Returns the hint that the module adds to a message, in terms of its own arguments.
pub fn advice(remedy: &Remedy) -> Option<String> {
    Some(match remedy {
        Remedy::AddFolder => "`include=[folder]` adds a folder".into(),
        Remedy::ChangeBudget => "`max_iterations=` sets the budget".into(),
        Remedy::ChangeSeed => "`seed=` gives other numbers".into(),
        Remedy::PlaceByView => "give the place with `center=` and the depth with `zoom=`".into(),
        Remedy::SetParameter { name, value } => format!("try `set({name}={value})`"),
        Remedy::ReplaceGradient { name } => {
            format!("a named gradient is replaced like `palette={{\"{name}\": \"magma\"}}`")
        }
        Remedy::ChooseEntry => "choose one with `entry=`".into(),
        _ => return None,
    })
}

/// Returns a namespace, which unlike a class of ours can be pickled along with its error.
fn describe<'py>(py: Python<'py>, diagnostic: &Diagnostic) -> PyResult<Bound<'py, PyAny>> {
    let fields = PyDict::new(py);
    fields.set_item("line", diagnostic.line())?;
    fields.set_item("column", diagnostic.column())?;
    fields.set_item("message", diagnostic.message())?;
    let is_error = diagnostic.severity() == Severity::Error;
    fields.set_item("severity", if is_error { "error" } else { "warning" })?;
    py.import("types")?
        .getattr("SimpleNamespace")?
        .call((), Some(&fields))
}

/// Makes a `frac.Error`, with the module's hints and its `diagnostics`.
pub fn raise(cause: frac::Error) -> PyErr {
    let cause = cause.advised(advice);
    let error_in = |py: Python| -> PyResult<PyErr> {
        let described = cause.diagnostics().iter().map(|each| describe(py, each));
        let error = Error::new_err(cause.to_string());
        error
            .value(py)
            .setattr("diagnostics", described.collect::<PyResult<Vec<_>>>()?)?;
        Ok(error)
    };
    // If the error cannot be made, the reason for that is raised instead.
    Python::attach(error_in).unwrap_or_else(|failure| failure)
}

/// Makes a `frac.Error` a `FileNotFoundError` too, if `needed` does not exist. `path` is what the caller named.
pub fn blame_missing(py: Python, error: PyErr, needed: &Path, path: &Path) -> PyErr {
    let is_missing = needed
        .metadata()
        .is_err_and(|cause| cause.kind() == ErrorKind::NotFound);
    if is_missing && error.is_instance_of::<Error>(py) {
        return MissingFile::new_err((error.value(py).to_string(), path.as_os_str().to_owned()));
    }
    error
}

/// Gives a `frac.FormulaWarning`. It fails if the caller has turned warnings into errors.
pub fn warn(py: Python, message: &str) -> PyResult<()> {
    let text = CString::new(frac::printable(
        message.strip_prefix("warning: ").unwrap_or(message),
    ))?;
    PyErr::warn(py, &py.get_type::<FormulaWarning>(), &text, 1)
}
