//! Errors and warnings, with their places.

use std::{
    ffi::{CString, c_char},
    mem::MaybeUninit,
};

use frac::{Diagnostic, Severity};

use crate::status::{Failure, FracStatus, advice, c_string, given, guard};

/// `FracDiagnostics` is a list of errors and warnings.
pub struct FracDiagnostics(Vec<(Diagnostic, [CString; 2])>);

#[repr(C)]
pub struct FracDiagnostic {
    pub is_error: bool,
    /// The line counts from 1.
    pub line: usize,
    /// The column counts characters, from 1.
    pub column: usize,
    /// The message is one line.
    pub message: *const c_char,
    /// The full text has the source line and any hints, as the command prints it.
    pub rendered: *const c_char,
}

impl FracDiagnostics {
    pub fn new(diagnostics: &[Diagnostic]) -> Self {
        Self(
            diagnostics
                .iter()
                .map(|each| {
                    (
                        each.clone(),
                        [
                            c_string(each.message()),
                            c_string(&each.advised(advice).to_string()),
                        ],
                    )
                })
                .collect(),
        )
    }
}

/// Returns the number of diagnostics, or 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn frac_diagnostics_count(diagnostics: Option<&FracDiagnostics>) -> usize {
    diagnostics.map_or(0, |diagnostics| diagnostics.0.len())
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_diagnostics_get(
    diagnostics: Option<&FracDiagnostics>,
    index: usize,
    out: Option<&mut MaybeUninit<FracDiagnostic>>,
) -> FracStatus {
    guard(|| {
        let (each, [message, rendered]) = given(diagnostics, "diagnostics")?
            .0
            .get(index)
            .ok_or_else(|| {
                Failure(
                    FracStatus::Invalid,
                    format!("there is no diagnostic {index}"),
                )
            })?;
        let (is_error, line, column) = (
            each.severity() == Severity::Error,
            each.line(),
            each.column(),
        );
        given(out, "out")?.write(FracDiagnostic {
            is_error,
            line,
            column,
            message: message.as_ptr(),
            rendered: rendered.as_ptr(),
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_diagnostics_free(diagnostics: Option<Box<FracDiagnostics>>) {
    drop(diagnostics);
}
