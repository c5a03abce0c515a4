//! Errors and warnings, with their places.

use std::{
    ffi::{CString, c_char},
    mem::MaybeUninit,
};

use frac::{Diagnostic, Severity};

use crate::{
    pointers::given,
    status::{Failure, FracStatus, advice, c_string, guard},
};

/// A list of errors and warnings.
pub struct FracDiagnostics(Vec<Entry>);

/// A diagnostic, with the strings that a [`FracDiagnostic`] points to.
struct Entry {
    diagnostic: Diagnostic,
    message: CString,
    rendered: CString,
}

/// One error or warning. Its strings last as long as the list.
#[repr(C)]
pub struct FracDiagnostic {
    /// False for a warning.
    pub is_error: bool,
    /// Counted from 1.
    pub line: usize,
    /// Counted in characters, from 1.
    pub column: usize,
    /// What is wrong, in one line.
    pub message: *const c_char,
    /// The message with its source line and any hints, as the command prints it.
    pub rendered: *const c_char,
}

impl FracDiagnostics {
    pub fn new(diagnostics: &[Diagnostic]) -> Self {
        let entry = |diagnostic: &Diagnostic| Entry {
            diagnostic: diagnostic.clone(),
            message: c_string(diagnostic.message()),
            rendered: c_string(&diagnostic.advised(advice).to_string()),
        };
        Self(diagnostics.iter().map(entry).collect())
    }
}

/// Returns the number of diagnostics, or 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn frac_diagnostics_count(diagnostics: Option<&FracDiagnostics>) -> usize {
    diagnostics.map_or(0, |diagnostics| diagnostics.0.len())
}

/// Writes the diagnostic at `index`, counted from 0, to `out`.
#[unsafe(no_mangle)]
pub extern "C" fn frac_diagnostics_get(
    diagnostics: Option<&FracDiagnostics>,
    index: usize,
    out: Option<&mut MaybeUninit<FracDiagnostic>>,
) -> FracStatus {
    guard(|| {
        let Some(entry) = given(diagnostics, "diagnostics")?.0.get(index) else {
            return Err(Failure::invalid(format!("there is no diagnostic {index}")));
        };
        given(out, "out")?.write(FracDiagnostic {
            is_error: entry.diagnostic.severity() == Severity::Error,
            line: entry.diagnostic.line(),
            column: entry.diagnostic.column(),
            message: entry.message.as_ptr(),
            rendered: entry.rendered.as_ptr(),
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_diagnostics_free(diagnostics: Option<Box<FracDiagnostics>>) {
    drop(diagnostics);
}
