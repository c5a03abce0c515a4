//! A compiled formula, and what a program can learn of its parameters.

use std::{
    ffi::{CString, c_char},
    mem::MaybeUninit,
    ptr,
};

use frac::{Formula, Parameter, ParameterKind, Value};

use crate::{
    pointers::given,
    status::{Failure, FracStatus, Outcome, c_string, guard},
};

/// A compiled formula. It never changes: for other values of its parameters, compile it again.
pub struct FracFormula {
    pub(crate) formula: Formula,
    /// In the order of the formula's parameters.
    strings: Vec<ParameterStrings>,
}

/// The texts of one parameter, which C is lent pointers to.
struct ParameterStrings {
    name: CString,
    help: CString,
    /// Empty unless the parameter is a choice.
    choices: Vec<CString>,
}

/// A parameter and its value. Its strings last as long as the formula.
#[repr(C)]
pub struct FracParameter {
    /// Without any `$` or `@`.
    pub name: *const c_char,
    /// The comment after its declaration, which may be empty.
    pub help: *const c_char,
    /// The real and imaginary parts. A choice is its position, and a switch 0 or 1. Both are NaN for a list or a
    /// colour.
    pub value: [f64; 2],
}

/// What a parameter takes. Later releases may add kinds.
#[repr(C)]
pub enum FracKind {
    Real,
    /// A real that moves in steps.
    Stepped,
    Complex,
    Color,
    /// True or false.
    Switch,
    /// One of the strings that `frac_formula_choice` gives.
    Choice,
    /// A list of complex numbers.
    List,
    /// A list that is written as letters, such as the "AB" of a Lyapunov fractal.
    Letters,
}

/// What a program needs, besides a `FracParameter`, to show a control for it.
#[repr(C)]
pub struct FracControl {
    pub kind: FracKind,
    /// 0 unless the parameter moves in steps.
    pub step: f64,
    /// The ends of the range of a real parameter, or NaN.
    pub range: [f64; 2],
    /// The red, green and blue levels of a colour, or NaN.
    pub color: [f64; 3],
    /// How many strings `frac_formula_choice` has for it.
    pub choices: usize,
}

impl FracFormula {
    pub(crate) fn new(formula: Formula) -> Self {
        let strings = |parameter: &Parameter| ParameterStrings {
            name: c_string(parameter.name()),
            help: c_string(parameter.help()),
            choices: match parameter.kind() {
                ParameterKind::Choice(choices) => {
                    choices.iter().map(|choice| c_string(choice)).collect()
                }
                _ => Vec::new(),
            },
        };
        Self {
            strings: formula.parameters().iter().map(strings).collect(),
            formula,
        }
    }

    fn parameter(&self, index: usize) -> Outcome<(&Parameter, &ParameterStrings)> {
        let found = self
            .formula
            .parameters()
            .get(index)
            .zip(self.strings.get(index));
        found.ok_or_else(|| Failure::invalid(format!("there is no parameter {index}")))
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_formula_free(formula: Option<Box<FracFormula>>) {
    drop(formula);
}

/// Returns the number of parameters, or 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn frac_formula_parameter_count(formula: Option<&FracFormula>) -> usize {
    formula.map_or(0, |formula| formula.strings.len())
}

/// Writes the parameter at `index`, counted from 0, to `out`.
#[unsafe(no_mangle)]
pub extern "C" fn frac_formula_parameter(
    formula: Option<&FracFormula>,
    index: usize,
    out: Option<&mut MaybeUninit<FracParameter>>,
) -> FracStatus {
    guard(|| {
        let (parameter, strings) = given(formula, "formula")?.parameter(index)?;
        let value = match parameter.value() {
            &Value::Condition(is_on) => [is_on.into(), 0.0],
            other => other.as_complex().map_or([f64::NAN; 2], |z| [z.re, z.im]),
        };
        given(out, "out")?.write(FracParameter {
            name: strings.name.as_ptr(),
            help: strings.help.as_ptr(),
            value,
        });
        Ok(())
    })
}

/// Writes the kind and the range of the parameter at `index` to `out`.
#[unsafe(no_mangle)]
pub extern "C" fn frac_formula_control(
    formula: Option<&FracFormula>,
    index: usize,
    out: Option<&mut MaybeUninit<FracControl>>,
) -> FracStatus {
    guard(|| {
        let (parameter, strings) = given(formula, "formula")?.parameter(index)?;
        let step = match *parameter.kind() {
            ParameterKind::Stepped(step) => step,
            _ => 0.0,
        };
        let range = match parameter.range() {
            Some(ends) => ends.each_ref().map(|end| end.as_real().unwrap_or(f64::NAN)),
            None => [f64::NAN; 2],
        };
        let color = match *parameter.value() {
            Value::Triple(levels) => levels,
            _ => [f64::NAN; 3],
        };
        given(out, "out")?.write(FracControl {
            kind: kind_of(parameter),
            step,
            range,
            color,
            choices: strings.choices.len(),
        });
        Ok(())
    })
}

fn kind_of(parameter: &Parameter) -> FracKind {
    match parameter.kind() {
        ParameterKind::Stepped(_) => FracKind::Stepped,
        ParameterKind::Complex => FracKind::Complex,
        ParameterKind::Color => FracKind::Color,
        ParameterKind::Switch => FracKind::Switch,
        ParameterKind::Choice(_) => FracKind::Choice,
        ParameterKind::List => FracKind::List,
        ParameterKind::Letters => FracKind::Letters,
        _ => FracKind::Real,
    }
}

/// Returns one of the strings of the choice at `index`, which lasts as long as the formula, or NULL if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn frac_formula_choice(
    formula: Option<&FracFormula>,
    index: usize,
    position: usize,
) -> *const c_char {
    let choice = formula.and_then(|formula| formula.strings.get(index)?.choices.get(position));
    choice.map_or(ptr::null(), |choice| choice.as_ptr())
}
