//! The SIMD loops: one copy of each for every operation, instruction set and common [`ArgumentShape`].
//!
//! Only inlined code is compiled for the instruction set, hence the plain loops and the attributes. A helper with no
//! SIMD in it is merely `#[inline]`, so that it is optimised once and not in each copy.
#![allow(clippy::needless_range_loop)]

use std::{cell::Cell, ops::Range};

use super::{
    registers::{Address, MAX_CHUNKS},
    shapes::{ANY_SHAPE, ArgumentShape},
};
use crate::{
    backend::{Backend, CHUNK, Native, SimdLevel},
    lanes::Lanes,
    op::{
        Kernel, MAX_ARGS, MAX_RESULTS, TestKernel,
        kernels::{DeltaSquareAdd, SmallSquareAdd, SquareAdd, Ssq},
    },
    speculative::{Guards, Speculative},
};

/// The values of [`CHUNK`] pixels in one register. It is a cell, because a result may overwrite an argument.
type Chunk = Cell<[f64; CHUNK]>;
/// A register and whatever follows it in memory. Its fixed length leaves the loops with no bounds to check.
type Window = [Chunk; MAX_CHUNKS];
/// The outcome of a test: one bit for each pixel, and so one byte for each chunk.
pub type Bits = [u8; MAX_CHUNKS];

/// A loop. It takes its operands, the machine's memory, the number of pixels, and the bits that a test sets.
///
/// It works in whole chunks, so it also reads and writes the unused lanes of the last one. The memory must go on for
/// [`MAX_CHUNKS`] chunks past the start of every operand.
pub type Compute = fn(&Operands, &mut [f64], usize, &mut Bits);

/// The most arguments of a superinstruction, which has more than any one operation.
pub const MAX_OPERANDS: usize = ArgumentShape::BITS as usize;
/// The most arguments that a test of two results has besides those.
pub const MAX_BOUNDS: usize = MAX_ARGS - 2;

/// Where one instruction reads and writes. The VM fills these in when it links the code, and a loop ignores those that
/// its operation does not have.
pub struct Operands {
    /// The level that the loop was selected for.
    pub level: SimdLevel,
    pub args: [Address; MAX_OPERANDS],
    pub results: [Address; MAX_RESULTS],
    /// For a loop that also tests its two results, the test's other arguments, which are uniform.
    pub bounds: [Address; MAX_BOUNDS],
}

#[inline]
fn window(memory: &[Chunk], address: Address) -> &Window {
    let start = address.start as usize;
    memory
        .get(start..start + MAX_CHUNKS)
        .and_then(<[_]>::first_chunk)
        .expect("the memory is padded")
}

/// The `N` arguments of a running loop, with all that does not change between chunks worked out.
struct Arguments<'a, B: Backend, const N: usize, const SHAPE: ArgumentShape> {
    windows: [&'a Window; N],
    /// Each argument's [`Address::mask`], for [`ANY_SHAPE`]. They are in bytes, which saves a shift for each argument.
    masks: [usize; N],
    /// Each argument's first value in every lane, for those that `SHAPE` says are uniform.
    uniforms: [Lanes<B>; N],
}

impl<'a, B: Backend, const N: usize, const SHAPE: ArgumentShape> Arguments<'a, B, N, SHAPE> {
    #[inline(always)]
    fn new(backend: B, memory: &'a [Chunk], addresses: &[Address]) -> Self {
        let zero = Lanes::load(backend, &[0.0; CHUNK]);
        let mut this = Self {
            windows: [window(memory, addresses[0]); N],
            masks: [0; N],
            uniforms: [zero; N],
        };
        for k in 0..N {
            this.windows[k] = window(memory, addresses[k]);
            this.masks[k] = addresses[k].mask as usize % MAX_CHUNKS * size_of::<Chunk>();
            this.uniforms[k] = zero.splat(this.windows[k][0].get()[0]);
        }
        this
    }

    /// Reads one vector of each argument, from `lane` of `chunk` on.
    #[inline(always)]
    fn load<C: Backend<Raw = B::Raw>>(
        &self,
        backend: C,
        chunk: usize,
        lane: usize,
    ) -> [Lanes<C>; N] {
        let mut values = [self.uniforms[0].on(backend); N];
        for k in 0..N {
            let masked = ((chunk * size_of::<Chunk>()) & self.masks[k]) / size_of::<Chunk>();
            values[k] = match SHAPE {
                ANY_SHAPE => Lanes::load(backend, &self.windows[k][masked].get()[lane..]),
                _ if SHAPE >> k & 1 == 1 => self.uniforms[k].on(backend),
                _ => Lanes::load(backend, &self.windows[k][chunk].get()[lane..]),
            };
        }
        values
    }

    /// Runs `K` on one chunk, a vector at a time.
    #[inline(always)]
    fn apply<K: Kernel<N, M>, const M: usize>(
        &self,
        backend: impl Backend<Raw = B::Raw>,
        chunk: usize,
    ) -> [[f64; CHUNK]; M] {
        let mut results = [[0.0; CHUNK]; M];
        for part in 0..CHUNK / B::WIDTH {
            let values = K::apply(self.load(backend, chunk, part * B::WIDTH));
            for k in 0..M {
                values[k].store(&mut results[k][part * B::WIDTH..]);
            }
        }
        results
    }
}

/// The `M` registers that a running loop writes.
struct ResultWindows<'a, const M: usize>([&'a Window; M]);

impl<'a, const M: usize> ResultWindows<'a, M> {
    #[inline]
    fn new(memory: &'a [Chunk], addresses: &[Address]) -> Self {
        let mut windows = [window(memory, addresses[0]); M];
        for k in 1..M {
            windows[k] = window(memory, addresses[k]);
        }
        Self(windows)
    }

    #[inline(always)]
    fn store(&self, chunk: usize, values: [[f64; CHUNK]; M]) {
        for k in 0..M {
            self.0[k][chunk].set(values[k]);
        }
    }
}

/// Returns the memory as chunks, and how many of them `count` pixels fill. The `min` lets LLVM drop the bounds checks.
#[inline]
fn chunks(memory: &mut [f64], count: usize) -> (&[Chunk], usize) {
    (
        Cell::from_mut(memory.as_chunks_mut().0).as_slice_of_cells(),
        count.div_ceil(CHUNK).min(MAX_CHUNKS),
    )
}

/// Stores the results of `K`. It takes the usual path up to the first chunk that needs care, and is careful from there on.
pub fn compute<
    B: Native,
    K: Kernel<N, M>,
    const N: usize,
    const M: usize,
    const SHAPE: ArgumentShape,
>(
    operands: &Operands,
    memory: &mut [f64],
    count: usize,
    _: &mut Bits,
) {
    let plain = B::of(operands.level);
    plain.enter(
        #[inline(always)]
        move || {
            let (memory, end) = chunks(memory, count);
            let args = Arguments::<B, N, SHAPE>::new(plain, memory, &operands.args);
            let results = ResultWindows::new(memory, &operands.results);
            for chunk in 0..end {
                let guards = &Guards::new();
                let values = args.apply::<K, M>(Speculative { plain, guards }, chunk);
                if guards.is_any(plain) {
                    return compute_carefully::<B, K, N, M>(plain, operands, memory, chunk..end);
                }
                results.store(chunk, values);
            }
        },
    );
}

/// Works like [`compute`], but carefully from the start, where a second copy of the loop is not worth its time to compile.
pub fn compute_plainly<B: Native, K: Kernel<N, M>, const N: usize, const M: usize>(
    operands: &Operands,
    memory: &mut [f64],
    count: usize,
    _: &mut Bits,
) {
    let (memory, end) = chunks(memory, count);
    compute_carefully::<B, K, N, M>(B::of(operands.level), operands, memory, 0..end);
}

/// Stores the results of `K` for these chunks, for any arguments. It is out of line, so that every shape shares one copy.
#[inline(never)]
fn compute_carefully<B: Native, K: Kernel<N, M>, const N: usize, const M: usize>(
    backend: B,
    operands: &Operands,
    memory: &[Chunk],
    chunks: Range<usize>,
) {
    backend.enter(
        #[inline(always)]
        move || {
            let args = Arguments::<B, N, ANY_SHAPE>::new(backend, memory, &operands.args);
            let results = ResultWindows::new(memory, &operands.results);
            for chunk in chunks {
                results.store(chunk, args.apply::<K, M>(backend, chunk));
            }
        },
    );
}

/// Sets each pixel's bit to whether `T` holds there, and stores nothing.
pub fn scan<B: Native, T: TestKernel<N>, const N: usize, const SHAPE: ArgumentShape>(
    operands: &Operands,
    memory: &mut [f64],
    count: usize,
    bits: &mut Bits,
) {
    let backend = B::of(operands.level);
    backend.enter(
        #[inline(always)]
        move || {
            let (memory, end) = chunks(memory, count);
            let args = Arguments::<B, N, SHAPE>::new(backend, memory, &operands.args);
            for chunk in 0..end {
                let mut found = 0;
                for part in 0..CHUNK / B::WIDTH {
                    found |= T::holds(args.load(backend, chunk, part * B::WIDTH)).bits()
                        << (part * B::WIDTH);
                }
                bits[chunk] = found;
            }
        },
    );
}

/// Works like [`compute`], and sets the bits to the `SsqLess` of its two results and the bound.
pub fn compute_and_scan<B: Native, K: Kernel<N, 2>, const N: usize, const SHAPE: ArgumentShape>(
    operands: &Operands,
    memory: &mut [f64],
    count: usize,
    bits: &mut Bits,
) {
    let plain = B::of(operands.level);
    plain.enter(
        #[inline(always)]
        move || {
            let (memory, end) = chunks(memory, count);
            let args = Arguments::<B, N, SHAPE>::new(plain, memory, &operands.args);
            let [bound] = Arguments::<B, 1, 1>::new(plain, memory, &operands.bounds).uniforms;
            let results = ResultWindows::new(memory, &operands.results);
            for chunk in 0..end {
                let guards = &Guards::new();
                let values = args.apply::<K, 2>(Speculative { plain, guards }, chunk);
                if guards.is_any(plain) {
                    compute_carefully::<B, K, N, 2>(plain, operands, memory, chunk..end);
                    return scan_results(plain, operands, memory, chunk..end, bits);
                }
                results.store(chunk, values);
                bits[chunk] = below(sums_of_squares(plain, values), bound);
            }
        },
    );
}

/// Sets the bits as [`compute_and_scan`] does, from results that are already stored.
#[inline(never)]
fn scan_results<B: Native>(
    backend: B,
    operands: &Operands,
    memory: &[Chunk],
    chunks: Range<usize>,
    bits: &mut Bits,
) {
    backend.enter(
        #[inline(always)]
        move || {
            let [bound] = Arguments::<B, 1, 1>::new(backend, memory, &operands.bounds).uniforms;
            let ResultWindows([x, y]) = ResultWindows::new(memory, &operands.results);
            for chunk in chunks {
                bits[chunk] = below(
                    sums_of_squares(backend, [x[chunk].get(), y[chunk].get()]),
                    bound,
                );
            }
        },
    );
}

/// Works like [`compute_and_scan`], for `SmallSquareAdd` or `SquareAdd`, which need no guards.
pub fn square_and_scan<B: Native, const SHAPE: ArgumentShape, const IS_SMALL: bool>(
    operands: &Operands,
    memory: &mut [f64],
    count: usize,
    bits: &mut Bits,
) {
    let backend = B::of(operands.level);
    backend.enter(
        #[inline(always)]
        move || {
            let (memory, end) = chunks(memory, count);
            let args = Arguments::<B, 4, SHAPE>::new(backend, memory, &operands.args);
            let [bound] = Arguments::<B, 1, 1>::new(backend, memory, &operands.bounds).uniforms;
            let results = ResultWindows::new(memory, &operands.results);
            if IS_SMALL {
                // The test runs two chunks behind. Its inputs are then ready, and it does not clog the processor's queue.
                // The first two rounds write bytes at the far end, which are past the pixels or are written again.
                let mut values = [[0.0; CHUNK]; 2];
                let mut squares = [0.0; CHUNK];
                for chunk in 0..end {
                    bits[chunk.wrapping_sub(2) % MAX_CHUNKS] = below(squares, bound);
                    squares = sums_of_squares(backend, values);
                    values = args.apply::<SmallSquareAdd, 2>(backend, chunk);
                    results.store(chunk, values);
                }
                bits[end.wrapping_sub(2) % MAX_CHUNKS] = below(squares, bound);
                bits[end.wrapping_sub(1) % MAX_CHUNKS] =
                    below(sums_of_squares(backend, values), bound);
                return;
            }

            for chunk in 0..end {
                let mut values = args.apply::<SmallSquareAdd, 2>(backend, chunk);
                let found = below(sums_of_squares(backend, values), bound);
                // The two differ only in a sum that is not finite, which fails the test either way.
                if found != u8::MAX {
                    values = args.apply::<SquareAdd, 2>(backend, chunk);
                }
                results.store(chunk, values);
                bits[chunk] = found;
            }
        },
    );
}

/// Does a deep zoom's step z² + c, and sets the bits to the test `T` of the next delta and the bounds.
pub fn delta_step_and_scan<
    B: Native,
    T: TestKernel<N>,
    const N: usize,
    const SHAPE: ArgumentShape,
>(
    operands: &Operands,
    memory: &mut [f64],
    count: usize,
    bits: &mut Bits,
) {
    let backend = B::of(operands.level);
    backend.enter(
        #[inline(always)]
        move || {
            let (memory, end) = chunks(memory, count);
            let args = Arguments::<B, 6, SHAPE>::new(backend, memory, &operands.args);
            let results = ResultWindows::new(memory, &operands.results);
            let mut tested = [args.uniforms[0]; N];
            for k in 2..N {
                let bound = window(memory, operands.bounds[k - 2])[0].get()[0];
                tested[k] = tested[k].splat(bound);
            }
            for chunk in 0..end {
                let values @ [x, y] = args.apply::<DeltaSquareAdd, 2>(backend, chunk);
                results.store(chunk, values);
                let mut found = 0;
                for part in 0..CHUNK / B::WIDTH {
                    let lane = part * B::WIDTH;
                    tested[0] = Lanes::load(backend, &x[lane..]);
                    tested[1] = Lanes::load(backend, &y[lane..]);
                    found |= T::holds(tested).bits() << lane;
                }
                bits[chunk] = found;
            }
        },
    );
}

#[inline(always)]
fn sums_of_squares<B: Backend>(backend: B, [x, y]: [[f64; CHUNK]; 2]) -> [f64; CHUNK] {
    let mut sums = [0.0; CHUNK];
    for part in 0..CHUNK / B::WIDTH {
        let lane = part * B::WIDTH;
        Ssq::apply([
            Lanes::load(backend, &x[lane..]),
            Lanes::load(backend, &y[lane..]),
        ])[0]
            .store(&mut sums[lane..]);
    }
    sums
}

/// Returns one bit for each value of a chunk: whether it is less than `bound`.
#[inline(always)]
fn below<B: Backend>(values: [f64; CHUNK], bound: Lanes<B>) -> u8 {
    let mut found = 0;
    for part in 0..CHUNK / B::WIDTH {
        found |= Lanes::load(bound.backend(), &values[part * B::WIDTH..])
            .lt(bound)
            .bits()
            << (part * B::WIDTH);
    }
    found
}
