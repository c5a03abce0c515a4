//! Errors and warnings.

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
    fields.set_item(
        "severity",
        if diagnostic.severity() == Severity::Error {
            "error"
        } else {
            "warning"
        },
    )?;
    py.import("types")?
        .getattr("SimpleNamespace")?
        .call((), Some(&fields))
}

pub fn raise(cause: frac::Error) -> PyErr {
    let cause = cause.advised(advice);
    Python::attach(|py| {
        let error = Error::new_err(cause.to_string());
        let diagnostics: PyResult<Vec<_>> = cause
            .diagnostics()
            .iter()
            .map(|each| describe(py, each))
            .collect();
        diagnostics
            .and_then(|diagnostics| error.value(py).setattr("diagnostics", diagnostics))
            .err()
            .unwrap_or(error)
    })
}

/// Makes a `frac.Error` a `FileNotFoundError` too, if `needed` does not exist. `path` is what the caller named.
pub fn blame_missing(py: Python, error: PyErr, needed: &Path, path: &Path) -> PyErr {
    let is_missing = needed
        .metadata()
        .is_err_and(|cause| cause.kind() == ErrorKind::NotFound);
    match is_missing && error.is_instance_of::<Error>(py) {
        true => MissingFile::new_err((error.value(py).to_string(), path.as_os_str().to_owned())),
        false => error,
    }
}

pub fn warn(py: Python, message: &str) -> PyResult<()> {
    let text = CString::new(frac::printable(
        message.strip_prefix("warning: ").unwrap_or(message),
    ))?;
    PyErr::warn(py, &py.get_type::<FormulaWarning>(), &text, 1)
}
