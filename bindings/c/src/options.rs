//! The choices for a render.
//!
//! Those of the view are the command's flags. Like them they apply in a fixed order, whatever the order of the calls.

use std::{
    ffi::{c_char, c_void},
    io, ptr,
};

use frac::{Decimal, Error, Formula, Framing, IterationCache, RenderOptions, Settings, Stop};

use crate::{
    pointers::{User, given, text},
    status::{Failure, FracStatus, Outcome, c_string, guard},
};

/// The most threads for one render. More would only be a mistake, such as a negative number, and exhaust the system.
const MAX_THREADS: u32 = 1024;

/// A callback that is told how many pixels are done, of the `total` in the area that is being rendered.
pub type FracProgress = Option<unsafe extern "C" fn(done: u64, total: u64, user: *mut c_void)>;

/// A callback that receives what the formula prints, in pixel order, and one call at a time. `text` has `length` bytes,
/// and no NUL after them. `file` is the name that the formula asked to append to, unchecked, or NULL. Returning false ends
/// the render, with FRAC_STATUS_CANCELLED.
pub type FracPrint = Option<
    unsafe extern "C" fn(
        text: *const c_char,
        length: usize,
        file: *const c_char,
        user: *mut c_void,
    ) -> bool,
>;

/// A switch that ends rendering. Once it is cancelled, it stays so.
pub struct FracStop(Stop);

/// What the main loop has left of each sample, kept so that a picture which differs from an earlier one only in its
/// colouring is not iterated again. It changes no pixel.
pub struct FracIterationCache(IterationCache);

/// The view and the manner of a render. They start as the formula's own view, with one sample for each pixel.
#[derive(Default)]
pub struct FracOptions {
    framing: Framing,
    settings: Settings,
    stop: Stop,
    cache: Option<IterationCache>,
    /// Each callback is kept with its `user` pointer.
    progress: Option<(FracProgress, User)>,
    print: Option<(FracPrint, User)>,
    /// 0 is one for each core.
    pub(crate) threads: usize,
}

impl FracOptions {
    /// Applies the choices to a formula's own view.
    pub(crate) fn resolve(&self, formula: &Formula) -> Result<RenderOptions<'static>, Error> {
        let viewport = self.framing.apply(formula.viewport())?;
        let mut options = self
            .settings
            .render_options()
            .viewport(viewport)
            .stop(self.stop.clone());
        if let Some(cache) = &self.cache {
            options = options.iteration_cache(cache);
        }
        if let Some((Some(report), user)) = self.progress {
            // SAFETY: it is called as `FracProgress` promises.
            options =
                options.on_progress(move |done, total| unsafe { report(done, total, user.get()) });
        }
        if let Some((Some(receive), user)) = self.print {
            options = options.on_print(move |printed| {
                let file = printed.file.map(c_string);
                let file = file.as_ref().map_or(ptr::null(), |name| name.as_ptr());
                let text = printed.text;
                // SAFETY: it is called as `FracPrint` promises.
                let goes_on =
                    unsafe { receive(text.as_ptr().cast(), text.len(), file, user.get()) };
                if !goes_on {
                    return Err(io::Error::other(
                        "the receiver of printed text has ended the render",
                    ));
                }
                Ok(())
            });
        }
        Ok(options)
    }
}

/// Returns the default options.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_new() -> Box<FracOptions> {
    Box::default()
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_options_free(options: Option<Box<FracOptions>>) {
    drop(options);
}

/// Makes a change that cannot fail.
fn change(options: Option<&mut FracOptions>, how: impl FnOnce(&mut FracOptions)) -> FracStatus {
    guard(|| given(options, "options").map(how))
}

/// Applies one of `Framing`'s builder methods. It works on a copy, so that a failure changes nothing.
fn frame(
    options: Option<&mut FracOptions>,
    how: impl FnOnce(Framing) -> Outcome<Framing>,
) -> FracStatus {
    guard(|| {
        let options = given(options, "options")?;
        options.framing = how(options.framing.clone())?;
        Ok(())
    })
}

/// Sets the size. A `height` of 0 keeps the proportions. With `stretch`, the region stays as it is when they change.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_size(
    options: Option<&mut FracOptions>,
    width: u32,
    height: u32,
    stretch: bool,
) -> FracStatus {
    frame(options, |framing| {
        let sized = match height {
            0 => framing.width(width),
            _ => framing.size(width, height),
        };
        Ok(sized.stretch(stretch))
    })
}

/// Sets the edges of the region. For more digits than a double has, set the centre and the zoom.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_view(
    options: Option<&mut FracOptions>,
    left: f64,
    bottom: f64,
    right: f64,
    top: f64,
) -> FracStatus {
    frame(options, |framing| {
        Ok(framing.edges([
            left.try_into()?,
            bottom.try_into()?,
            right.try_into()?,
            top.try_into()?,
        ]))
    })
}

/// Sets the centre to a point like "-0.75,0.1", with any number of digits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_options_center(
    options: Option<&mut FracOptions>,
    point: *const c_char,
) -> FracStatus {
    frame(options, |framing| {
        let point = unsafe { text(point, "point") }?;
        Ok(framing.center(Decimal::parse_point(point)?))
    })
}

/// Sets the zoom to a magnification like "1e500".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_options_zoom(
    options: Option<&mut FracOptions>,
    factor: *const c_char,
) -> FracStatus {
    frame(options, |framing| {
        let factor = unsafe { text(factor, "factor") }?;
        Ok(framing.zoom(factor.parse()?))
    })
}

/// Turns the picture anticlockwise.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_rotate(
    options: Option<&mut FracOptions>,
    degrees: f64,
) -> FracStatus {
    frame(options, |framing| Ok(framing.rotate(degrees)))
}

/// Leans the region's sides to the right by an angle between -90 and 90 degrees, before it is turned.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_skew(options: Option<&mut FracOptions>, degrees: f64) -> FracStatus {
    frame(options, |framing| Ok(framing.skew(degrees)))
}

/// Makes shapes this many times as wide for their height.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_aspect(
    options: Option<&mut FracOptions>,
    factor: f64,
) -> FracStatus {
    frame(options, |framing| Ok(framing.aspect(factor)))
}

/// Turns the picture upside down, as in a mirror.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_mirror(
    options: Option<&mut FracOptions>,
    is_mirrored: bool,
) -> FracStatus {
    frame(options, |framing| Ok(framing.mirror(is_mirrored)))
}

/// Averages `samples` x `samples` points in each pixel.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_antialias(
    options: Option<&mut FracOptions>,
    samples: u32,
) -> FracStatus {
    change(options, |options| options.settings.antialias = samples)
}

/// Averages 4 x 4 points in the pixels that need them, and fewer where the picture is smooth. This and
/// frac_options_antialias replace each other.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_antialias_auto(options: Option<&mut FracOptions>) -> FracStatus {
    frac_options_antialias(options, RenderOptions::AUTO_ANTIALIAS)
}

/// Lays a picture that has transparency on this colour.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_background(
    options: Option<&mut FracOptions>,
    red: u8,
    green: u8,
    blue: u8,
) -> FracStatus {
    change(options, |options| {
        options.settings.background = Some([red, green, blue])
    })
}

/// Renders on so many threads, up to 1024. The default, 0, is one for each core.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_threads(
    options: Option<&mut FracOptions>,
    threads: u32,
) -> FracStatus {
    guard(|| {
        let options = given(options, "options")?;
        if threads > MAX_THREADS {
            return Err(Failure::invalid(format!(
                "there can be at most {MAX_THREADS} threads"
            )));
        }
        options.threads = threads as usize;
        Ok(())
    })
}

/// Sets the receiver of what the formula prints. With NULL, the default, that is dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_options_print(
    options: Option<&mut FracOptions>,
    print: FracPrint,
    user: *mut c_void,
) -> FracStatus {
    change(options, |options| {
        options.print = Some((print, User::new(user)))
    })
}

/// Sets the progress callback. It may be NULL, for none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frac_options_progress(
    options: Option<&mut FracOptions>,
    progress: FracProgress,
    user: *mut c_void,
) -> FracStatus {
    change(options, |options| {
        options.progress = Some((progress, User::new(user)))
    })
}

/// Lets `stop` cancel the renderers that are made with these options.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_stop(
    options: Option<&mut FracOptions>,
    stop: Option<&FracStop>,
) -> FracStatus {
    guard(|| {
        given(options, "options")?.stop = given(stop, "stop")?.0.clone();
        Ok(())
    })
}

/// Returns a stop that is not cancelled.
#[unsafe(no_mangle)]
pub extern "C" fn frac_stop_new() -> Box<FracStop> {
    Box::new(FracStop(Stop::new()))
}

/// Cancels a stop, from any thread. Work that has this stop then soon ends with FRAC_STATUS_CANCELLED.
#[unsafe(no_mangle)]
pub extern "C" fn frac_stop_cancel(stop: Option<&FracStop>) -> FracStatus {
    guard(|| {
        given(stop, "stop")?.0.cancel();
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_stop_free(stop: Option<Box<FracStop>>) {
    drop(stop);
}

/// Has the renderers that are made with these options share `cache`. It may be NULL, for none.
#[unsafe(no_mangle)]
pub extern "C" fn frac_options_iteration_cache(
    options: Option<&mut FracOptions>,
    cache: Option<&FracIterationCache>,
) -> FracStatus {
    change(options, |options| {
        options.cache = cache.map(|cache| cache.0.clone())
    })
}

/// Returns an empty cache. Past `max_bytes`, it drops the pictures that were rendered longest ago.
#[unsafe(no_mangle)]
pub extern "C" fn frac_iteration_cache_new(max_bytes: usize) -> Box<FracIterationCache> {
    Box::new(FracIterationCache(IterationCache::new(max_bytes)))
}

/// Returns how many samples have been found in a cache, and so were not iterated, or 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn frac_iteration_cache_reused(cache: Option<&FracIterationCache>) -> u64 {
    cache.map_or(0, |cache| cache.0.reused())
}

#[unsafe(no_mangle)]
pub extern "C" fn frac_iteration_cache_free(cache: Option<Box<FracIterationCache>>) {
    drop(cache);
}
