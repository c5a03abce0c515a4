//! From text to a formula.

use std::{
    ffi::{CString, c_char, c_void},
    mem::MaybeUninit,
};

use frac::{Compiler, Complex64, Formula, Limits, Palette, ParameterKind, Source, Value};

use crate::{
    diagnostics::FracDiagnostics,
    status::{Failure, FracStatus, Outcome, User, c_string, given, guard, handle, items, text},
    threads,
};

/// Settings and host functions, for any number of formulas.
pub struct FracCompiler(Compiler, Limits);

/// A `FracFormula` is a compiled formula.
pub struct FracFormula {
    pub(crate) formula: Formula,
    /// This holds each parameter's name and help.
    strings: Vec<[CString; 2]>,
    /// This holds the strings of each parameter that is a choice.
    choices: Vec<Vec<CString>>,
}

#[repr(C)]
pub struct FracParameter {
    pub name: *const c_char,
    pub help: *const c_char,
    /// These are the real and imaginary parts. A choice is its position, and a switch 0 or 1. They are NaN for a list
    /// or a colour.
    pub value: [f64; 2],
}

/// A `FracKind` says what a parameter takes. Later releases may add kinds.
#[repr(C)]
pub enum FracKind {
    Real,
    Stepped,
    Complex,
    Color,
    Switch,
    Choice,
    List,
    Letters,
}

/// A `FracControl` holds what a program needs, besides a `FracParameter`, to show a control for it.
#[repr(C)]
pub struct FracControl {
    pub kind: FracKind,
    /// This is 0 unless the parameter moves in steps.
    pub step: f64,
    /// These are the ends of the range of a real parameter, or NaN.
    pub range: [f64; 2],
    /// These are the levels of a colour, or NaN.
    pub color: [f64; 3],
    /// This is how many strings `frac_formula_choice` has for it.
    pub choices: usize,
}

/// A host function reads its arguments and writes its result, each as one double, or as two if it is complex. The result
/// must depend on the arguments alone.
pub type FracFunction =
    Option<unsafe extern "C" fn(arguments: *const f64, result: *mut f64, user: *mut c_void)>;

#[unsafe(no_mangle)]
pub extern "C" fn frac_compiler_new() -> Box<FracCompiler> {
    Box::new(FracCompiler(Compiler::new(), Limits::default()))
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_compiler_free(compiler: Option<Box<FracCompiler>>) {
    drop(compiler);
}

fn change(
    compiler: Option<&mut FracCompiler>,
    how: impl FnOnce(Compiler) -> Outcome<Compiler>,
) -> FracStatus {
    guard(|| {
        let compiler = given(compiler, "compiler")?;
        how(compiler.0.clone()).map(|changed| compiler.0 = changed)
    })
}

/// Sets a parameter to an expression, as in ("limit", "200"), or replaces a function, as in ("f(z)", "sin(z)").
/// The command's shorthands work too, as in ("shape", "ring") and ("tint", "ff8000").
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_set(
    compiler: Option<&mut FracCompiler>,
    name: *const c_char,
    value: *const c_char,
) -> FracStatus {
    change(compiler, |compiler| {
        Ok(compiler.set(unsafe { text(name, "name") }?, unsafe {
            text(value, "value")
        }?))
    })
}

/// Chooses among the entries of a Fractint file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_entry(
    compiler: Option<&mut FracCompiler>,
    name: *const c_char,
) -> FracStatus {
    change(compiler, |compiler| {
        Ok(compiler.entry(unsafe { text(name, "name") }?))
    })
}

/// Chooses the numbers that `random` gives.
#[unsafe(no_mangle)]
pub extern "C" fn frac_compiler_seed(compiler: Option<&mut FracCompiler>, seed: u64) -> FracStatus {
    change(compiler, |compiler| Ok(compiler.seed(seed)))
}

/// Sets `$frame` and `$time`.
#[unsafe(no_mangle)]
pub extern "C" fn frac_compiler_frame(
    compiler: Option<&mut FracCompiler>,
    frame: u32,
    time: f64,
) -> FracStatus {
    change(compiler, |compiler| Ok(compiler.frame(frame, time)))
}

/// Replaces the colour table with a gradient like "viridis" or "viridis_r".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_palette_named(
    compiler: Option<&mut FracCompiler>,
    name: *const c_char,
) -> FracStatus {
    change(compiler, |compiler| {
        Ok(compiler.palette(Palette::named(unsafe { text(name, "name") }?)?))
    })
}

/// Replaces the colour table with `count` colours, each a byte of red, of green and of blue.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_palette(
    compiler: Option<&mut FracCompiler>,
    colors: *const u8,
    count: usize,
) -> FracStatus {
    change(compiler, |compiler| {
        Ok(compiler.palette(Palette::new(
            unsafe { items(colors.cast(), count, "colors") }?.into(),
        )))
    })
}

/// Replaces the colour table with `length` bytes of a .map, .gpl, .ggr or .ugr file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_palette_file(
    compiler: Option<&mut FracCompiler>,
    content: *const c_char,
    length: usize,
) -> FracStatus {
    change(compiler, |compiler| {
        Ok(compiler.palette(Palette::parse(unsafe {
            items(content.cast(), length, "content")
        }?)?))
    })
}

/// Replaces the gradient that the formula calls `name` with `count` colours, as `frac_compiler_palette` takes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_gradient(
    compiler: Option<&mut FracCompiler>,
    name: *const c_char,
    colors: *const u8,
    count: usize,
) -> FracStatus {
    change(compiler, |compiler| {
        let palette = Palette::new(unsafe { items(colors.cast(), count, "colors") }?.into());
        Ok(compiler.gradient(unsafe { text(name, "name") }?, palette))
    })
}

/// Gives `length` bytes as the module that `include` finds by this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_module(
    compiler: Option<&mut FracCompiler>,
    name: *const c_char,
    source: *const c_char,
    length: usize,
) -> FracStatus {
    change(compiler, |compiler| {
        let name = unsafe { text(name, "name") }?;
        Ok(compiler.module(
            name,
            Source::from_bytes(name, unsafe { items(source.cast(), length, "source") }?),
        ))
    })
}

/// Lets `include` read the files in this folder and below it. Without that, compiling reads no file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_include(
    compiler: Option<&mut FracCompiler>,
    folder: *const c_char,
) -> FracStatus {
    change(compiler, |compiler| {
        Ok(compiler.include(unsafe { text(folder, "folder") }?))
    })
}

/// Sets one of the limits that the manual's page on safety lists, by its name, like "passes" or "image_side".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_limit(
    compiler: Option<&mut FracCompiler>,
    name: *const c_char,
    value: u64,
) -> FracStatus {
    guard(|| {
        let FracCompiler(compiler, limits) = given(compiler, "compiler")?;
        limits.set(unsafe { text(name, "name") }?, value)?;
        *compiler = compiler.clone().limits(limits.clone());
        Ok(())
    })
}

fn register<const N: usize>(
    compiler: Compiler,
    name: &str,
    is_complex: bool,
    call: impl Fn(&[f64]) -> [f64; 2] + Send + Sync + 'static,
) -> Compiler {
    match is_complex {
        false => compiler.real_function(name, move |arguments: [f64; N]| call(&arguments)[0]),
        true => compiler.complex_function(name, move |arguments: [Complex64; N]| {
            let [re, im] = call(arguments.map(|z| [z.re, z.im]).as_flattened());
            Complex64::new(re, im)
        }),
    }
}

/// Lets formulas call a function of 1 to 4 arguments, which like its result are all real or all complex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compiler_function(
    compiler: Option<&mut FracCompiler>,
    name: *const c_char,
    arguments: usize,
    is_complex: bool,
    function: FracFunction,
    user: *mut c_void,
) -> FracStatus {
    change(compiler, |compiler| {
        let (name, function, user) = (
            unsafe { text(name, "name") }?,
            given(function, "function")?,
            User::new(user),
        );
        let call = move |arguments: &[f64]| {
            let mut result = [0.0; 2];
            // SAFETY: both have the lengths that `FracFunction` promises.
            unsafe { function(arguments.as_ptr(), result.as_mut_ptr(), user.get()) };
            result
        };
        let register = match arguments {
            1 => register::<1>,
            2 => register::<2>,
            3 => register::<3>,
            4 => register::<4>,
            _ => {
                return Err(Failure(
                    FracStatus::Invalid,
                    "a host function takes 1 to 4 arguments".into(),
                ));
            }
        };
        Ok(register(compiler, name, is_complex, call))
    })
}

/// Compiles `length` bytes of a formula in frac's language or Fractint's, in UTF-8, UTF-16 or Windows-1252.
///
/// `compiler` may be NULL, for the defaults. Unless `diagnostics` is NULL, it gets the errors and warnings, also
/// when the call fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_compile(
    compiler: Option<&FracCompiler>,
    source: *const c_char,
    length: usize,
    formula: Option<&mut MaybeUninit<*mut FracFormula>>,
    diagnostics: Option<&mut MaybeUninit<*mut FracDiagnostics>>,
) -> FracStatus {
    guard(|| {
        let (report, give) = (
            handle(diagnostics, "diagnostics").ok(),
            handle(formula, "formula")?,
        );
        let source = Source::from_bytes("formula", unsafe {
            items(source.cast(), length, "source")
        }?);
        let compiler = compiler.map_or_else(Compiler::new, |compiler| compiler.0.clone());
        let outcome = threads::run(0, || compiler.compile(source))?;
        if let Some(report) = report {
            report(FracDiagnostics::new(
                outcome
                    .as_ref()
                    .map_or_else(|error| error.diagnostics(), Formula::warnings),
            ));
        }
        let formula = outcome?;
        let choices = |parameter: &frac::Parameter| match parameter.kind() {
            ParameterKind::Choice(choices) => {
                choices.iter().map(|choice| c_string(choice)).collect()
            }
            _ => Vec::new(),
        };
        give(FracFormula {
            choices: formula.parameters().iter().map(choices).collect(),
            strings: formula
                .parameters()
                .iter()
                .map(|each| [each.name(), each.help()].map(c_string))
                .collect(),
            formula,
        });
        Ok(())
    })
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

#[unsafe(no_mangle)]
pub extern "C" fn frac_formula_parameter(
    formula: Option<&FracFormula>,
    index: usize,
    out: Option<&mut MaybeUninit<FracParameter>>,
) -> FracStatus {
    guard(|| {
        let formula = given(formula, "formula")?;
        let value = match *formula.parameter(index)?.value() {
            Value::Condition(is_on) => [is_on.into(), 0.0],
            ref other => other.as_complex().map_or([f64::NAN; 2], |z| [z.re, z.im]),
        };
        let [name, help] = &formula.strings[index];
        given(out, "out")?.write(FracParameter {
            name: name.as_ptr(),
            help: help.as_ptr(),
            value,
        });
        Ok(())
    })
}

/// Says what kind of parameter the one at `index` is.
#[unsafe(no_mangle)]
pub extern "C" fn frac_formula_control(
    formula: Option<&FracFormula>,
    index: usize,
    out: Option<&mut MaybeUninit<FracControl>>,
) -> FracStatus {
    guard(|| {
        let formula = given(formula, "formula")?;
        let parameter = formula.parameter(index)?;
        let (kind, step) = match *parameter.kind() {
            ParameterKind::Stepped(step) => (FracKind::Stepped, step),
            ParameterKind::Complex => (FracKind::Complex, 0.0),
            ParameterKind::Color => (FracKind::Color, 0.0),
            ParameterKind::Switch => (FracKind::Switch, 0.0),
            ParameterKind::Choice(_) => (FracKind::Choice, 0.0),
            ParameterKind::List => (FracKind::List, 0.0),
            ParameterKind::Letters => (FracKind::Letters, 0.0),
            _ => (FracKind::Real, 0.0),
        };
        let range = [0, 1].map(|end| {
            parameter
                .range()
                .and_then(|ends| ends[end].as_real())
                .unwrap_or(f64::NAN)
        });
        let color = if let Value::Triple(levels) = parameter.value() {
            *levels
        } else {
            [f64::NAN; 3]
        };
        given(out, "out")?.write(FracControl {
            kind,
            step,
            range,
            color,
            choices: formula.choices[index].len(),
        });
        Ok(())
    })
}

/// Returns one of the strings of the choice at `index`, which lasts as long as the formula, or NULL if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn frac_formula_choice(
    formula: Option<&FracFormula>,
    index: usize,
    position: usize,
) -> *const c_char {
    let choice = formula.and_then(|formula| formula.choices.get(index)?.get(position));
    choice.map_or(std::ptr::null(), |choice| choice.as_ptr())
}

impl FracFormula {
    fn parameter(&self, index: usize) -> Outcome<&frac::Parameter> {
        let parameter = self.formula.parameters().get(index);
        parameter.ok_or_else(|| {
            Failure(
                FracStatus::Invalid,
                format!("there is no parameter {index}"),
            )
        })
    }
}
