//! The SIMD loops: one copy of each for every operation and instruction set.
//!
//! Only inlined code is compiled for the instruction set, hence the plain loops and the attributes.

use std::{cell::Cell, marker::PhantomData, ops::Range};

use super::{MAX_CHUNKS, Place};
use crate::math::{
    backend::{Backend, CHUNK, Native, SimdLevel, WithBackend},
    hasty::Hasty,
    lanes::Lanes,
    op::{Kernel, MAX_ARGS, MAX_RESULTS, Op, Test, Visitor},
};

/// Cells, because a result may overwrite an argument.
type Chunk = Cell<[f64; CHUNK]>;
/// A register and whatever follows it. Its fixed length leaves the loops with no bounds to check.
type Window = [Chunk; MAX_CHUNKS];
/// One bit for each pixel.
pub type Bits = [u8; MAX_CHUNKS];

pub type Compute = fn(&Operands, &mut [f64], usize, &mut Bits);

pub struct Operands {
    pub level: SimdLevel,
    pub args: [Place; MAX_ARGS],
    pub results: [Place; MAX_RESULTS],
}

/// The loop that stores an operation's results, or, for a branch, the one that sets bits.
pub fn select(op: Op, level: SimdLevel, is_branch: bool) -> Compute {
    struct Select<B>(Op, bool, PhantomData<B>);
    impl WithBackend for Select<()> {
        type Output = Compute;
        fn run<B: Native>(self) -> Compute {
            self.0.visit(Select::<B>(self.0, self.1, PhantomData))
        }
    }
    impl<B: Native> Visitor for Select<B> {
        type Output = Compute;
        fn kernel<K: Kernel<N, M>, const N: usize, const M: usize>(self) -> Compute {
            compute::<B, K, N, M>
        }
        fn test<T: Test<N> + Kernel<N, 1>, const N: usize>(self) -> Compute {
            if self.1 { scan::<B, T, N> } else { compute::<B, T, N, 1> }
        }
    }
    level.dispatch(Select::<()>(op, is_branch, PhantomData))
}

/// The registers of `N` operands.
struct Windows<'a, const N: usize>([(&'a Window, usize); N]);

impl<'a, const N: usize> Windows<'a, N> {
    #[inline(always)]
    fn new(memory: &'a [Chunk], places: &[Place]) -> Self {
        let window = |start: u32| memory[start as usize..].first_chunk().expect("the memory is padded");
        let mut windows = [(window(places[0].start), 0); N];
        for (entry, place) in windows.iter_mut().zip(places) {
            *entry = (window(place.start), place.mask as usize % MAX_CHUNKS * size_of::<Chunk>());
        }
        Self(windows)
    }

    #[inline(always)]
    fn load<B: Backend>(&self, backend: B, chunk: usize, lane: usize) -> [Lanes<B>; N] {
        let mut values = [Lanes::load(backend, &[0.0; CHUNK]); N];
        for k in 0..N {
            let (window, mask) = self.0[k];
            // Masking in bytes saves a shift for each operand.
            let index = ((chunk * size_of::<Chunk>()) & mask) / size_of::<Chunk>();
            values[k] = Lanes::load(backend, &window[index].get()[lane..]);
        }
        values
    }
}

#[inline(always)]
fn chunks(memory: &mut [f64]) -> &[Chunk] {
    Cell::from_mut(memory.as_chunks_mut().0).as_slice_of_cells()
}

impl<const M: usize> Windows<'_, M> {
    #[inline(always)]
    fn store(&self, chunk: usize, values: [[f64; CHUNK]; M]) {
        for k in 0..M {
            self.0[k].0[chunk].set(values[k]);
        }
    }
}

#[inline(always)]
fn apply<B: Backend, K: Kernel<N, M>, const N: usize, const M: usize>(
    backend: B,
    args: &Windows<N>,
    chunk: usize,
) -> [[f64; CHUNK]; M] {
    let mut results = [[0.0; CHUNK]; M];
    for part in 0..CHUNK / B::WIDTH {
        let values = K::apply(args.load(backend, chunk, part * B::WIDTH));
        for k in 0..M {
            values[k].store(&mut results[k][part * B::WIDTH..]);
        }
    }
    results
}

/// Takes the usual path, up to the first chunk that needs care.
fn compute<B: Native, K: Kernel<N, M>, const N: usize, const M: usize>(
    operands: &Operands,
    memory: &mut [f64],
    count: usize,
    _: &mut Bits,
) {
    let plain = B::within(operands.level).expect("the level chose this backend");
    plain.enter(
        #[inline(always)]
        move || {
            let (memory, end) = (chunks(memory), count.div_ceil(CHUNK).min(MAX_CHUNKS));
            let (args, results) =
                (Windows::new(memory, &operands.args), Windows::new(memory, &operands.results));
            for chunk in 0..end {
                let failed = &Cell::new(B::is_nan(plain.splat(0.0)));
                let values = apply::<_, K, N, M>(Hasty { plain, failed }, &args, chunk);
                if plain.any(failed.get()) {
                    return compute_carefully::<B, K, N, M>(plain, operands, memory, chunk..end);
                }
                results.store(chunk, values);
            }
        },
    );
}

#[cold]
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
            let (args, results) =
                (Windows::new(memory, &operands.args), Windows::new(memory, &operands.results));
            for chunk in chunks {
                results.store(chunk, apply::<B, K, N, M>(backend, &args, chunk));
            }
        },
    );
}

fn scan<B: Native, T: Test<N>, const N: usize>(
    operands: &Operands,
    memory: &mut [f64],
    count: usize,
    bits: &mut Bits,
) {
    let backend = B::within(operands.level).expect("the level chose this backend");
    backend.enter(
        #[inline(always)]
        move || {
            let args = Windows::<N>::new(chunks(memory), &operands.args);
            for (chunk, byte) in bits[..count.div_ceil(CHUNK).min(MAX_CHUNKS)].iter_mut().enumerate() {
                let mut found = 0;
                for part in 0..CHUNK / B::WIDTH {
                    found |= T::holds(args.load(backend, chunk, part * B::WIDTH)).bits() << (part * B::WIDTH);
                }
                *byte = found;
            }
        },
    );
}
