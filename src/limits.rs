//! Every bound on what a formula may cost: in size, in time, and in stack.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use crate::diagnostic::Error;

/// Bounds that make a stranger's formula safe to run. The defaults are above anything a person writes.
///
/// ```
/// let mut limits = frac::Limits::default();
/// limits.image_side = 4096;
/// let text = "fractal { mapping { (0, 0, 1, 1) => (5000, 10) } formula { } }";
/// assert!(frac::Compiler::new().limits(limits).compile(text).is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes in a formula and every copy of its modules together, in a setting, or in a palette.
    pub source_bytes: usize,
    /// The most names, numbers and symbols in a formula and its modules together, or in a setting.
    pub tokens: usize,
    /// The most levels of brackets, of function calls or of modules inside one another. Operators get a few times as many.
    pub nesting: usize,
    /// The most parameters in a formula and its modules together.
    pub parameters: usize,
    /// The most entries in the colour table, and again in all named gradients together.
    pub colors: usize,
    /// The most entries in one list.
    pub list_entries: usize,
    /// The most operations in a formula, once every function and derivative is written out.
    pub operations: usize,
    /// The most values that differ from pixel to pixel and are needed at the same time.
    pub registers: usize,
    /// The most pixels along either side of a picture.
    pub image_side: u32,
    /// The most bytes of a picture that the library holds in memory at once, and again of the sums of a `scatter`.
    pub image_bytes: usize,
    /// The most bytes of printed text that may be waiting for the pixels before theirs.
    pub print_bytes: usize,
    /// The most iterations that one pixel may make in all, through loops that have no counter with a bound.
    pub passes: u64,
    /// The most decimal digits that a deep zoom works with.
    pub digits: usize,
    /// The most bytes that a deep zoom holds of one reference orbit, and again of all the others together.
    pub reference_bytes: u64,
    /// The most bytes of a formula's arrays together, at 8 for each real. A thread runs only so many pixels at once that
    /// theirs all fit in this too.
    pub array_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            source_bytes: 8 << 20,
            tokens: 1_500_000,
            nesting: 256,
            parameters: 1024,
            colors: 1 << 20,
            list_entries: 4096,
            operations: 2_000_000,
            registers: 65_536,
            image_side: 1_000_000,
            image_bytes: 1 << 30,
            print_bytes: 64 << 20,
            passes: 100_000,
            digits: 200_000,
            // With 32 bits, as in a browser, all the memory is 4 GiB.
            reference_bytes: if usize::BITS > 32 { 8 << 30 } else { 1 << 30 },
            array_bytes: 64 << 20,
        }
    }
}

/// Whether the stack is small and [`recurse`] cannot grow it, as in a browser.
pub(crate) const HAS_SMALL_STACK: bool = cfg!(target_family = "wasm");

impl Limits {
    /// Returns how deeply the compiler may recurse on operators or blocks.
    ///
    /// One level of brackets can make several of those, as `(a + b * -c)` does, so it is a multiple of `nesting`.
    pub(crate) fn levels(&self) -> usize {
        let per_bracket = if HAS_SMALL_STACK { 2 } else { 4 };
        self.nesting.saturating_mul(per_bracket)
    }

    /// Returns how many bytes of a file to read: enough for the compiler to refuse one that passes `source_bytes`.
    pub(crate) fn file_bytes(&self) -> u64 {
        // UTF-16 takes two bytes for each of the limit's, two for its byte order mark, and two for the one too many.
        let characters = (self.source_bytes as u64).saturating_add(2);
        characters.saturating_mul(2)
    }

    /// Sets the field that has this name. A value that is too large for the field's type becomes its largest.
    ///
    /// ```
    /// let mut limits = frac::Limits::default();
    /// limits.set("image_side", 4096)?;
    /// assert!(limits.image_side == 4096 && limits.set("sides", 1).is_err());
    /// # Ok::<(), frac::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if no field has the name.
    pub fn set(&mut self, name: &str, value: u64) -> Result<(), Error> {
        // The pattern names every field, so that a new one does not compile until it is listed.
        macro_rules! set {
            ($($field:ident: $kind:ty),*) => {{
                let Self { $($field),* } = self;
                match name {
                    $(stringify!($field) => *$field = value.try_into().unwrap_or(<$kind>::MAX),)*
                    _ => {
                        let names = [$(stringify!($field)),*].join(", ");
                        return Err(Error::Invalid(format!("there is no limit `{name}`; the limits are {names}")));
                    }
                }
            }};
        }
        set!(
            source_bytes: usize, tokens: usize, nesting: usize, parameters: usize, colors: usize, list_entries: usize,
            operations: usize, registers: usize, image_side: u32, image_bytes: usize, print_bytes: usize, passes: u64,
            digits: usize, reference_bytes: u64, array_bytes: usize
        );
        Ok(())
    }
}

/// A way to end compiling or rendering early: on request from another thread, or at a deadline.
///
/// Clones share one switch, which cannot be switched back. The work looks at it between short stretches.
///
/// ```
/// let stop = frac::Stop::new();
/// stop.cancel();
/// let result = frac::Compiler::new().stop(stop).compile(frac::library::find("taylor").unwrap().source());
/// assert!(matches!(result, Err(frac::Error::Cancelled)));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Stop {
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Stop {
    /// Makes a stop that ends work only when [`cancel`](Self::cancel) is called.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a stop that also ends work at `deadline`.
    pub fn at(deadline: Instant) -> Self {
        Self {
            deadline: Some(deadline),
            ..Self::default()
        }
    }

    /// Makes all work that was given this `Stop` return [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Asks whether work may go on.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once it has been cancelled, and otherwise [`Error::TimedOut`] from the deadline on.
    pub fn check(&self) -> Result<(), Error> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Error::TimedOut),
            _ => Ok(()),
        }
    }
}

/// What long work needs from whoever waits for it: when to stop, and where to report.
#[derive(Clone, Copy)]
pub(crate) struct Monitor<'a> {
    pub stop: &'a Stop,
    /// Receives the number of iterations that a deep zoom's reference orbit has made.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

/// Runs one step of a recursion, on a new stack if this one is nearly full.
///
/// Every recursion whose depth a formula decides goes through this, so that no formula can overflow a caller's stack.
pub(crate) fn recurse<R>(step: impl FnOnce() -> R) -> R {
    /// More than any step takes before it recurses again, even in an unoptimised build.
    const RED_ZONE_BYTES: usize = 128 << 10;
    const NEW_STACK_BYTES: usize = 2 << 20;

    // Behind `dyn`, stacker's code is compiled once, and not for each caller.
    fn on_enough_stack(step: &mut dyn FnMut()) {
        stacker::maybe_grow(RED_ZONE_BYTES, NEW_STACK_BYTES, step);
    }
    let mut step = Some(step);
    let mut result = None;
    on_enough_stack(&mut || result = step.take().map(|step| step()));
    result.expect("the step has run")
}
