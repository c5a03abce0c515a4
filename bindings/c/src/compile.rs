//! From text to a formula: the compiler's settings, host functions, and `frac_compile`.

use std::{
    ffi::{c_char, c_void},
    mem::MaybeUninit,
};

use frac::{Compiler, Complex64, Limits, Palette, Source};

use crate::{
    diagnostics::FracDiagnostics,
    formula::FracFormula,
    pointers::{NewHandle, User, given, items, text},
    status::{Failure, FracStatus, Outcome, guard},
    threads,
};

/// Settings and host functions, for any number of formulas. A call that fails leaves them as they were.
pub struct FracCompiler {
    compiler: Compiler,
    /// The compiler's limits. It takes them all at once, while C sets one at a time.
    limits: Limits,
}

/// A host function. It reads its arguments and writes its result, each as one double, or as two if it is complex. The
/// result must depend on the arguments alone.
pub type FracFunction =
    Option<unsafe extern "C" fn(arguments: *const f64, result: *mut f64, user: *mut c_void)>;

/// Returns a compiler with the default settings.
#[unsafe(no_mangle)]
pub extern "C" fn frac_compiler_new() -> Box<FracCompiler> {
    Box::new(FracCompiler {
        compiler: Compiler::new(),
        limits: Limits::default(),
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_compiler_free(compiler: Option<Box<FracCompiler>>) {
    drop(compiler);
}

/// Applies one of `Compiler`'s builder methods. It works on a copy, so that a failure changes nothing.
fn change(
    compiler: Option<&mut FracCompiler>,
    how: impl FnOnce(Compiler) -> Outcome<Compiler>,
) -> FracStatus {
    guard(|| {
        let handle = given(compiler, "compiler")?;
        handle.compiler = how(handle.compiler.clone())?;
        Ok(())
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
        let name = unsafe { text(name, "name") }?;
        let value = unsafe { text(value, "value") }?;
        Ok(compiler.set(name, value))
    })
}

/// Chooses among the entries of a file of Fractint's or Ultra Fractal's.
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
        let name = unsafe { text(name, "name") }?;
        Ok(compiler.palette(Palette::named(name)?))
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
        let colors = unsafe { items(colors.cast::<[u8; 3]>(), count, "colors") }?;
        Ok(compiler.palette(Palette::new(colors.into())))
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
        let content = unsafe { items(content.cast::<u8>(), length, "content") }?;
        Ok(compiler.palette(Palette::parse(content)?))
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
        let colors = unsafe { items(colors.cast::<[u8; 3]>(), count, "colors") }?;
        let name = unsafe { text(name, "name") }?;
        Ok(compiler.gradient(name, Palette::new(colors.into())))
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
        let bytes = unsafe { items(source.cast::<u8>(), length, "source") }?;
        Ok(compiler.module(name, Source::from_bytes(name, bytes)))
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
        let FracCompiler { compiler, limits } = given(compiler, "compiler")?;
        limits.set(unsafe { text(name, "name") }?, value)?;
        *compiler = compiler.clone().limits(limits.clone());
        Ok(())
    })
}

/// Adds a host function of `N` arguments. `call` takes them as a `FracFunction` does, and a real result is the first of
/// its two doubles.
fn register<const N: usize>(
    compiler: Compiler,
    name: &str,
    is_complex: bool,
    call: impl Fn(&[f64]) -> [f64; 2] + Send + Sync + 'static,
) -> Compiler {
    if is_complex {
        compiler.complex_function(name, move |arguments: [Complex64; N]| {
            let [re, im] = call(arguments.map(|z| [z.re, z.im]).as_flattened());
            Complex64::new(re, im)
        })
    } else {
        compiler.real_function(name, move |arguments: [f64; N]| call(&arguments)[0])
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
        let name = unsafe { text(name, "name") }?;
        let function = given(function, "function")?;
        let user = User::new(user);
        let call = move |arguments: &[f64]| {
            let mut result = [0.0; 2];
            // SAFETY: both have the lengths that `FracFunction` promises.
            unsafe { function(arguments.as_ptr(), result.as_mut_ptr(), user.get()) };
            result
        };

        // The library takes the number of arguments as a constant.
        let register = match arguments {
            1 => register::<1>,
            2 => register::<2>,
            3 => register::<3>,
            4 => register::<4>,
            _ => return Err(Failure::invalid("a host function takes 1 to 4 arguments")),
        };
        Ok(register(compiler, name, is_complex, call))
    })
}

/// Compiles `length` bytes of a formula in frac's language, Fractint's or Ultra Fractal's, in UTF-8, UTF-16 or Windows-1252.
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
        // Both of the caller's variables become NULL first, whatever fails later.
        let diagnostics = NewHandle::new(diagnostics, "diagnostics").ok();
        let formula = NewHandle::new(formula, "formula")?;

        let bytes = unsafe { items(source.cast::<u8>(), length, "source") }?;
        let source = Source::from_bytes("formula", bytes);
        let compiler = compiler.map_or_else(Compiler::new, |handle| handle.compiler.clone());
        let outcome = threads::run(threads::ONE_FOR_EACH_CORE, || compiler.compile(source))?;

        if let Some(diagnostics) = diagnostics {
            diagnostics.fill(FracDiagnostics::new(match &outcome {
                Ok(compiled) => compiled.warnings(),
                Err(error) => error.diagnostics(),
            }));
        }
        formula.fill(FracFormula::new(outcome?));
        Ok(())
    })
}
