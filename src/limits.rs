//! Every bound on what a formula may cost.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use crate::Error;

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
    /// This limits the bytes in a formula with its modules, a parameter's value or a palette.
    pub source_bytes: usize,
    /// This limits the names, numbers and symbols in a formula.
    pub tokens: usize,
    /// This limits the levels of brackets, operators, function calls or modules inside one another.
    pub nesting: usize,
    /// This limits the entries in the `params` section.
    pub parameters: usize,
    /// This limits the entries in the colour table, and again in all named gradients together.
    pub colors: usize,
    /// This limits the entries in a list.
    pub list_entries: usize,
    /// This limits the operations, once every function is inlined.
    pub operations: usize,
    /// This limits the values that differ from pixel to pixel and are needed at the same time.
    pub registers: usize,
    /// This limits the pixels along either side of a picture.
    pub image_side: u32,
    /// This limits the bytes of a picture that the library holds in memory at once.
    pub image_bytes: usize,
    /// This limits the bytes of printed text that are waiting for their turn.
    pub print_bytes: usize,
    /// This limits the iterations that one pixel may make through loops that do not visibly end.
    pub passes: u64,
    /// This limits the decimal digits that a deep zoom works with.
    pub digits: usize,
    /// This limits the bytes that a deep zoom holds of one reference orbit, and again of all the others together.
    pub reference_bytes: u64,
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
        }
    }
}

/// A browser's stack is small, and [`recurse`] cannot grow it.
pub(crate) const HAS_SMALL_STACK: bool = cfg!(target_family = "wasm");

impl Limits {
    /// Returns how deeply the compiler may recurse on operators or blocks, of which one level of the text can make several.
    pub(crate) fn levels(&self) -> usize {
        self.nesting
            .saturating_mul(if HAS_SMALL_STACK { 2 } else { 4 })
    }
    /// Returns how much of a file to read: enough for the compiler to refuse one that passes the limit. UTF-16 takes
    /// twice the bytes of the text that it holds.
    pub(crate) fn file_bytes(&self) -> u64 {
        (self.source_bytes as u64)
            .saturating_mul(2)
            .saturating_add(4)
    }
    /// Sets the field that has this name. A value that is too large for the field's type becomes its largest.
    ///
    /// ```
    /// let mut limits = frac::Limits::default();
    /// limits.set("image_side", 4096)?;
    /// assert!(limits.image_side == 4096 && limits.set("sides", 1).is_err());
    /// # Ok::<(), frac::Error>(())
    /// ```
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
            digits: usize, reference_bytes: u64
        );
        Ok(())
    }
}

/// Ends compiling or rendering early: on request from another thread, or at a deadline.
///
/// Clones share one switch.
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
    /// Stops work only when [`cancel`](Self::cancel) is called.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the stop also end work at `deadline`.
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

    /// Returns the error to return, if it is time to stop.
    pub fn check(&self) -> Result<(), Error> {
        if self.cancelled.load(Ordering::Relaxed) {
            Err(Error::Cancelled)
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Error::TimedOut)
        } else {
            Ok(())
        }
    }
}

/// A `Monitor` is a cancellation token and a progress callback.
#[derive(Clone, Copy)]
pub(crate) struct Monitor<'a> {
    pub stop: &'a Stop,
    /// This receives the number of iterations that a deep zoom's reference orbit has made.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

/// Runs one step of a recursion, on a new stack if this one is nearly full.
pub(crate) fn recurse<R>(step: impl FnOnce() -> R) -> R {
    /// This is not generic, so that it is compiled once.
    fn on_enough_stack(step: &mut dyn FnMut()) {
        stacker::maybe_grow(128 << 10, 2 << 20, step);
    }
    let (mut step, mut result) = (Some(step), None);
    on_enough_stack(&mut || result = step.take().map(|step| step()));
    result.expect("the step has run")
}
