//! From a formula to pixels and values.

use std::{ffi::c_char, mem::MaybeUninit};

use frac::{Area, Error, Formula, Renderer};

use crate::{
    diagnostics::FracDiagnostics,
    formula::FracFormula,
    options::FracOptions,
    pointers::{NewHandle, given, text},
    status::{Failure, FracStatus, Outcome, guard},
    threads,
};

/// A formula made ready for one view. It renders any areas of that, in any order, and they join without seams.
pub struct FracRenderer {
    renderer: Renderer<'static>,
    /// Says how many doubles a variable has.
    formula: Formula,
    /// As the options had it.
    threads: usize,
}

/// A rectangle of pixels, which are counted from 0 at the top left.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct FracArea {
    pub column: u32,
    pub row: u32,
    pub width: u32,
    pub height: u32,
}

/// The caller's memory for an area, which is known to be long enough. All lengths count `T`s.
///
/// It need not be initialised, and what lies between its rows may be in use by another thread. So it is never borrowed
/// as a slice.
struct Rows<T> {
    start: *mut T,
    /// From the start of one row to that of the next. It is at least `row_length`.
    stride: usize,
    row_length: usize,
    area: Area,
}

impl<T: Copy + Default + Send> Rows<T> {
    /// Checks that `length` items hold an area that has `channels` of them for each pixel.
    fn new(
        area: FracArea,
        channels: usize,
        start: *mut T,
        stride: usize,
        length: usize,
    ) -> Outcome<Self> {
        given((!start.is_null()).then_some(()), "buffer")?;

        let row_length = (area.width as usize).saturating_mul(channels);
        if stride < row_length {
            let message = format!("the stride is {stride}, but a row takes {row_length}");
            return Err(Failure::new(FracStatus::Short, message));
        }

        // The last row needs no gap after it.
        let needed = match area.height as usize {
            0 => 0,
            rows => (rows - 1).saturating_mul(stride).saturating_add(row_length),
        };
        if length < needed {
            let message = format!("the buffer's length is {length}, but the area takes {needed}");
            return Err(Failure::new(FracStatus::Short, message));
        }

        let area = Area::new(area.column, area.row, area.width, area.height);
        Ok(Self {
            start,
            stride,
            row_length,
            area,
        })
    }

    /// Has `render` make the rows, with nothing between them, and copies them out if it succeeds.
    ///
    /// # Safety
    ///
    /// The memory that was given to `new` can be written, for all of its length.
    unsafe fn fill(
        &self,
        threads: usize,
        render: impl FnOnce(Area, &mut [T]) -> Result<(), Error> + Send,
    ) -> Outcome {
        // A plain allocation that failed would abort the caller's process.
        let area = self.area;
        let count = self.row_length * area.height as usize;
        let mut samples = Vec::new();
        if samples.try_reserve_exact(count).is_err() {
            let message = "the area does not fit in memory; render it in parts";
            return Err(Failure::new(FracStatus::Limit, message));
        }
        samples.resize(count, T::default());

        threads::run(threads, || render(area, &mut samples))??;

        for (index, row) in samples.chunks(self.row_length.max(1)).enumerate() {
            // SAFETY: `new` has checked that each row is within the length that the caller gave.
            unsafe {
                let target = self.start.add(index * self.stride);
                target.copy_from_nonoverlapping(row.as_ptr(), row.len());
            }
        }
        Ok(())
    }
}

/// Does the work that comes before the first pixel, such as a deep zoom's reference orbit. `options` may be NULL, for
/// the defaults.
#[unsafe(no_mangle)]
pub extern "C" fn frac_renderer_new(
    formula: Option<&FracFormula>,
    options: Option<&FracOptions>,
    renderer: Option<&mut MaybeUninit<*mut FracRenderer>>,
) -> FracStatus {
    guard(|| {
        let out = NewHandle::new(renderer, "renderer")?;
        let formula = &given(formula, "formula")?.formula;
        let defaults = FracOptions::default();
        let options = options.unwrap_or(&defaults);
        let resolved = options.resolve(formula)?;
        out.fill(FracRenderer {
            renderer: threads::run(options.threads, || formula.renderer(resolved))??,
            formula: formula.clone(),
            threads: options.threads,
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_renderer_free(renderer: Option<Box<FracRenderer>>) {
    drop(renderer);
}

/// Returns the area of the whole picture, or an empty one for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn frac_renderer_area(renderer: Option<&FracRenderer>) -> FracArea {
    let Some(handle) = renderer else {
        return FracArea::default();
    };
    let view = handle.renderer.view();
    FracArea {
        column: 0,
        row: 0,
        width: view.width(),
        height: view.height(),
    }
}

/// Gives the warnings about the pixels that have been rendered so far.
#[unsafe(no_mangle)]
pub extern "C" fn frac_renderer_warnings(
    renderer: Option<&FracRenderer>,
    diagnostics: Option<&mut MaybeUninit<*mut FracDiagnostics>>,
) -> FracStatus {
    guard(|| {
        let out = NewHandle::new(diagnostics, "diagnostics")?;
        let handle = given(renderer, "renderer")?;
        let warnings = threads::run(handle.threads, || handle.renderer.warnings())?;
        out.fill(FracDiagnostics::new(&warnings));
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
            _ => return Err(Failure::invalid("a pixel has 3 or 4 channels")),
        };
        let handle = given(renderer, "renderer")?;
        let rows = Rows::new(area, channels, buffer, stride, length)?;
        unsafe {
            rows.fill(handle.threads, |area, samples| {
                render(&handle.renderer, area, samples)
            })
        }
    })
}

/// Writes a variable's last value for each pixel of an area: one double for a real one, like "$count", two for a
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
        let handle = given(renderer, "renderer")?;
        let variable = unsafe { text(variable, "variable") }?;
        // An unknown name gets its error from `values_into`.
        let parts = handle.formula.reals_in(variable).unwrap_or(1);
        let rows = Rows::new(area, parts, buffer, stride, length)?;
        let render =
            |area, numbers: &mut [f64]| handle.renderer.values_into(variable, area, numbers);
        unsafe { rows.fill(handle.threads, render) }
    })
}
