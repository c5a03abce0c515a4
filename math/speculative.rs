//! The usual path of any function, with no branches in it.

use std::cell::Cell;

use super::backend::Backend;

/// A backend that answers every range check with "no lane fails", and notes the lanes that did.
///
/// The careful code behind the checks is then dead, and takes no registers from the loop. If a lane was
/// noted, the results are wrong, and the caller starts again on the plain backend.
#[derive(Clone, Copy)]
pub struct Speculative<'a, B: Backend> {
    /// The backend that does the arithmetic.
    pub plain: B,
    pub guards: &'a Guards<B>,
}

/// What the range checks of one chunk really found.
///
/// A field is `None` until its kind of check is made. That is known at compile time, so a function pays only for the
/// kinds that it has.
pub struct Guards<B: Backend> {
    /// The lanes that were set in some mask given to `any`.
    failed: Cell<Option<B::RawMask>>,
    /// The lanes that were set in every mask given to `all`.
    passed: Cell<Option<B::RawMask>>,
}

impl<B: Backend> Guards<B> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            failed: Cell::new(None),
            passed: Cell::new(None),
        }
    }

    /// Whether some lane failed a check, so that the results must not be used.
    #[inline(always)]
    pub fn is_any(&self, plain: B) -> bool {
        match (self.failed.get(), self.passed.get()) {
            (None, None) => false,
            (Some(failed), None) => plain.any(failed),
            (None, Some(passed)) => !plain.all(passed),
            (Some(failed), Some(passed)) => !plain.all(B::and(B::not(failed), passed)),
        }
    }
}

/// Defines primitives that call the plain backend's.
macro_rules! unchanged {
    ($($name:ident($($arg:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        #[inline(always)]
        fn $name($($arg: $kind),*) -> $result {
            B::$name($($arg),*)
        }
    )*};
    ($($name:ident)* => $signature:tt -> $result:ty) => {
        unchanged!($($name $signature -> $result;)*);
    };
}

impl<B: Backend> Backend for Speculative<'_, B> {
    type Raw = B::Raw;
    type RawMask = B::RawMask;
    const WIDTH: usize = B::WIDTH;
    const IS_CAREFUL: bool = false;

    #[inline(always)]
    fn any(self, a: B::RawMask) -> bool {
        let failed = &self.guards.failed;
        failed.set(Some(if let Some(earlier) = failed.get() {
            B::or(earlier, a)
        } else {
            a
        }));
        false
    }
    #[inline(always)]
    fn all(self, a: B::RawMask) -> bool {
        let passed = &self.guards.passed;
        passed.set(Some(if let Some(earlier) = passed.get() {
            B::and(earlier, a)
        } else {
            a
        }));
        true
    }
    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        self.plain.enter(work)
    }
    #[inline(always)]
    fn splat(self, x: f64) -> B::Raw {
        self.plain.splat(x)
    }
    #[inline(always)]
    fn load(self, from: &[f64]) -> B::Raw {
        self.plain.load(from)
    }
    #[inline(always)]
    fn mul_add(self, a: B::Raw, b: B::Raw, c: B::Raw) -> B::Raw {
        self.plain.mul_add(a, b, c)
    }
    unchanged!(store => (x: B::Raw, to: &mut [f64]) -> ());
    unchanged!(neg sqrt floor trunc => (a: B::Raw) -> B::Raw);
    unchanged!(add sub mul div min max bit_and bit_or bit_xor add_bits => (a: B::Raw, b: B::Raw) -> B::Raw);
    unchanged!(shift_left shift_right => (a: B::Raw, by: u32) -> B::Raw);
    unchanged!(lt le eq => (a: B::Raw, b: B::Raw) -> B::RawMask);
    unchanged!(is_nan is_sign_negative => (a: B::Raw) -> B::RawMask);
    unchanged!(select => (mask: B::RawMask, a: B::Raw, b: B::Raw) -> B::Raw);
    unchanged!(and or => (a: B::RawMask, b: B::RawMask) -> B::RawMask);
    unchanged!(not => (a: B::RawMask) -> B::RawMask);
    unchanged!(bits => (a: B::RawMask) -> u8);
}
