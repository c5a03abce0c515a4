//! From a formula to pixels and values.

use std::{ffi::c_char, mem::MaybeUninit};

use frac::{Area, Renderer};

use crate::{
    compile::FracFormula,
    diagnostics::FracDiagnostics,
    options::FracOptions,
    status::{Failure, FracStatus, Outcome, given, guard, handle, text},
    threads,
};

/// A `FracRenderer` is a formula made ready for one view.
pub struct FracRenderer {
    renderer: Renderer<'static>,
    formula: frac::Formula,
    threads: usize,
}

/// Pixels are counted from 0 at the top left.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct FracArea {
    pub column: u32,
    pub row: u32,
    pub width: u32,
    pub height: u32,
}

/// Rows in the caller's memory, which need not be initialised.
struct Rows<T> {
    start: *mut T,
    stride: usize,
    row: usize,
    area: Area,
}

impl<T: Copy + Default + Send> Rows<T> {
    fn new(
        area: FracArea,
        channels: usize,
        start: *mut T,
        stride: usize,
        length: usize,
    ) -> Outcome<Self> {
        given((!start.is_null()).then_some(()), "buffer")?;
        let (row, rows) = (
            (area.width as usize).saturating_mul(channels),
            area.height as usize,
        );
        let needed = rows.checked_sub(1).map_or(0, |before| {
            before.saturating_mul(stride).saturating_add(row)
        });
        match Area::new(area.column, area.row, area.width, area.height) {
            _ if stride < row => Err(Failure(
                FracStatus::Short,
                format!("the stride is {stride}, but a row takes {row}"),
            )),
            _ if length < needed => Err(Failure(
                FracStatus::Short,
                format!("the buffer's length is {length}, but the area takes {needed}"),
            )),
            area => Ok(Self {
                start,
                stride,
                row,
                area,
            }),
        }
    }

    /// Has `render` make the rows, with nothing between them, and copies them out if it succeeds.
    unsafe fn fill(
        &self,
        threads: usize,
        render: impl FnOnce(Area, &mut [T]) -> Result<(), frac::Error> + Send,
    ) -> Outcome<()> {
        let (mut samples, count) = (Vec::new(), self.row * self.area.height as usize);
        samples.try_reserve_exact(count).map_err(|_| {
            Failure(
                FracStatus::Limit,
                "the area does not fit in memory; render it in parts".into(),
            )
        })?;
        samples.resize(count, T::default());
        let area = self.area;
        threads::run(threads, || render(area, &mut samples))??;
        for (k, row) in samples.chunks(self.row.max(1)).enumerate() {
            // SAFETY: `new` has checked that each row is within the length that the caller gave.
            unsafe {
                self.start
                    .add(k * self.stride)
                    .copy_from_nonoverlapping(row.as_ptr(), row.len())
            };
        }
        Ok(())
    }
}

/// `options` may be NULL, for the defaults.
#[unsafe(no_mangle)]
pub extern "C" fn frac_renderer_new(
    formula: Option<&FracFormula>,
    options: Option<&FracOptions>,
    renderer: Option<&mut MaybeUninit<*mut FracRenderer>>,
) -> FracStatus {
    guard(|| {
        let (give, formula) = (
            handle(renderer, "renderer")?,
            &given(formula, "formula")?.formula,
        );
        let defaults = FracOptions::default();
        let options = options.unwrap_or(&defaults);
        let (threads, resolved) = (options.threads, options.resolve(formula)?);
        give(FracRenderer {
            renderer: threads::run(threads, || formula.renderer(resolved))??,
            formula: formula.clone(),
            threads,
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_renderer_free(renderer: Option<Box<FracRenderer>>) {
    drop(renderer);
}

/// Returns the whole picture. It is empty for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn frac_renderer_area(renderer: Option<&FracRenderer>) -> FracArea {
    renderer
        .map(|handle| handle.renderer.view())
        .map_or_else(FracArea::default, |view| FracArea {
            width: view.width(),
            height: view.height(),
            ..FracArea::default()
        })
}

/// Returns what went wrong with the pixels rendered so far.
#[unsafe(no_mangle)]
pub extern "C" fn frac_renderer_warnings(
    renderer: Option<&FracRenderer>,
    diagnostics: Option<&mut MaybeUninit<*mut FracDiagnostics>>,
) -> FracStatus {
    guard(|| {
        let (
            give,
            FracRenderer {
                renderer, threads, ..
            },
        ) = (
            handle(diagnostics, "diagnostics")?,
            given(renderer, "renderer")?,
        );
        give(FracDiagnostics::new(&threads::run(*threads, || {
            renderer.warnings()
        })?));
        Ok(())
    })
}

/// Renders an area in 3 `channels`, red, green and blue, or in 4, with alpha. The buffer has `length` bytes, and its
/// rows start `stride` bytes apart. Nothing between them is touched, nor anything at all if the call fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_render(
    renderer: Option<&FracRenderer>,
    area: FracArea,
    channels: usize,
    buffer: *mut u8,
    stride: usize,
    length: usize,
) -> FracStatus {
    guard(|| {
        let render = match channels {
            3 => Renderer::render_into,
            4 => Renderer::render_rgba_into,
            _ => {
                return Err(Failure(
                    FracStatus::Invalid,
                    "a pixel has 3 or 4 channels".into(),
                ));
            }
        };
        let (
            FracRenderer {
                renderer, threads, ..
            },
            rows,
        ) = (
            given(renderer, "renderer")?,
            Rows::new(area, channels, buffer, stride, length)?,
        );
        unsafe { rows.fill(*threads, |area, samples| render(renderer, area, samples)) }
    })
}

/// Returns a variable's last value for each pixel of an area: one double for a real one, like "$count", two for a
/// complex one, like "z", and three for a triple. `stride` and `length` count doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_values(
    renderer: Option<&FracRenderer>,
    variable: *const c_char,
    area: FracArea,
    buffer: *mut f64,
    stride: usize,
    length: usize,
) -> FracStatus {
    guard(|| {
        let (
            FracRenderer {
                renderer,
                formula,
                threads,
            },
            variable,
        ) = (given(renderer, "renderer")?, unsafe {
            text(variable, "variable")
        }?);
        // An unknown name gets its error from `values_into`.
        let parts = formula.reals_in(variable).unwrap_or(1);
        let rows = Rows::new(area, parts, buffer, stride, length)?;
        unsafe {
            rows.fill(*threads, |area, numbers| {
                renderer.values_into(variable, area, numbers)
            })
        }
    })
}
