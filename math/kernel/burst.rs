//! Many iterations of z² + c at once, with z kept in the processor's registers.
//!
//! The orbits run with no test, and are tested once at the end. That is sound if an escape is for good. With R for the
//! radius, and |z| ≥ R, |z² + c| ≥ R² - |c|, which is R or more if |c| ≤ R² - R. An orbit that overflows stays infinite or
//! NaN, and fails the test too. Those that fail, or whose c is too large for the proof, are run again with a test at every
//! step. Either way, each pixel gets the bits that single steps would give it.
#![allow(clippy::needless_range_loop)]

use std::ops::RangeInclusive;

use super::registers::Address;
use crate::{
    backend::{Backend, CHUNK, Native, SimdLevel, WithBackend},
    lanes::Lanes,
    op::{
        Kernel,
        kernels::{SmallSquareAdd, SquareAdd, Ssq},
    },
};

/// The vectors that are iterated together. Fewer leave the processor waiting for results, and more do not fit in the
/// registers of AVX2.
const VECTORS: usize = 4;
/// The share of R² - R that |c| may reach. The rest is far more than rounding can take.
const MARGIN: f64 = 0.999;

/// The next iterations of a loop of z² + c, for the running pixels.
///
/// Each pixel stops at the first z whose sum of squares is not below `bound`, be it the present one or the last.
#[derive(Clone, Copy)]
pub struct Burst {
    pub level: SimdLevel,
    /// Varying registers, which are changed in place, and so are some of the unused lanes after the last pixel.
    pub z: [Address; 2],
    pub c: [Address; 2],
    /// Whether the step is `SmallSquareAdd`, and not `SquareAdd`.
    pub is_small: bool,
    /// One of [`Self::BOUNDS`].
    pub bound: f64,
    pub iterations: u16,
}

/// A pixel that has failed the test during a burst.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Escape {
    pub lane: u16,
    /// The iterations that it had by then.
    pub iterations: u16,
}

impl Burst {
    /// The bounds that the proof holds for. Below them the margin shrinks to nothing, and above them a step could overflow
    /// before the test.
    pub const BOUNDS: RangeInclusive<f64> = 2.0..=1e100;

    /// Whether bursts pay on this level. Where a multiply-add is emulated, the steps that are thrown away cost too much.
    pub fn suits(level: SimdLevel) -> bool {
        struct IsFast;
        impl WithBackend for IsFast {
            type Output = bool;
            fn run<B: Native>(self) -> bool {
                B::IS_FAST
            }
        }
        level.dispatch(IsFast)
    }

    /// Iterates `count` pixels, and replaces `escapes` with those that have stopped, in the order of their lanes.
    pub fn run(self, memory: &mut [f64], count: usize, escapes: &mut Vec<Escape>) {
        struct Run<'a> {
            burst: Burst,
            memory: &'a mut [f64],
            count: usize,
            escapes: &'a mut Vec<Escape>,
        }
        impl WithBackend for Run<'_> {
            type Output = ();
            fn run<B: Native>(self) {
                if const { !B::IS_FAST } {
                    unreachable!("a burst needs a level that suits it");
                }
                let backend = B::of(self.burst.level);
                backend.enter(
                    #[inline(always)]
                    move || {
                        let burst = self.burst;
                        burst.run_untested(backend, self.memory, self.count, self.escapes);
                        for suspects in self.escapes.chunks_mut(VECTORS * B::WIDTH) {
                            burst.run_tested(backend, self.memory, suspects);
                        }
                        self.escapes
                            .retain(|suspect| suspect.iterations <= burst.iterations);
                    },
                );
            }
        }

        debug_assert!(Self::BOUNDS.contains(&self.bound));
        escapes.clear();
        self.level.dispatch(Run {
            burst: self,
            memory,
            count,
            escapes,
        });
    }

    /// Moves on the pixels that are proved to pass every test, and adds the others to `suspects`, unchanged.
    #[inline(always)]
    fn run_untested<B: Backend>(
        self,
        backend: B,
        memory: &mut [f64],
        count: usize,
        suspects: &mut Vec<Escape>,
    ) {
        let largest_c = MARGIN * (self.bound - self.bound.sqrt());
        for first in (0..count).step_by(VECTORS * B::WIDTH) {
            let mut z = [load(backend, memory, self.z, first); VECTORS];
            let mut c = z;
            for k in 0..VECTORS {
                z[k] = load(backend, memory, self.z, first + k * B::WIDTH);
                c[k] = load(backend, memory, self.c, first + k * B::WIDTH);
            }

            for _ in 0..self.iterations {
                for k in 0..VECTORS {
                    z[k] = SmallSquareAdd::apply([z[k][0], z[k][1], c[k][0], c[k][1]]);
                }
            }

            // One bit for each pixel of the group that is in doubt.
            let mut doubts = 0_u64;
            for k in 0..VECTORS {
                let lane = first + k * B::WIDTH;
                let is_proved = Ssq::apply(z[k])[0].lt(self.bound)
                    & Ssq::apply(c[k])[0].lt(largest_c * largest_c);
                let [x, y] = is_proved.select_all(z[k], load(backend, memory, self.z, lane));
                x.store(&mut memory[self.z[0].lane(lane)..]);
                y.store(&mut memory[self.z[1].lane(lane)..]);
                doubts |= u64::from((!is_proved).bits()) << (k * B::WIDTH);
            }
            while doubts != 0 {
                let lane = first + doubts.trailing_zeros() as usize;
                doubts &= doubts - 1;
                if lane < count {
                    suspects.push(Escape {
                        lane: lane as u16,
                        iterations: 0,
                    });
                }
            }
        }
    }

    /// Iterates a group of suspects with a test at every step, and sets how many tests each has passed. That is one more
    /// than the burst's iterations for a pixel that has not escaped after all.
    #[inline(always)]
    fn run_tested<B: Backend>(self, backend: B, memory: &mut [f64], suspects: &mut [Escape]) {
        // The lanes that have no suspect hold a z that fails at once.
        let mut columns = [[f64::INFINITY; VECTORS * CHUNK]; 4];
        let registers = [self.z[0], self.z[1], self.c[0], self.c[1]];
        for (column, register) in columns.iter_mut().zip(registers) {
            for (value, suspect) in column.iter_mut().zip(&*suspects) {
                *value = memory[register.lane(suspect.lane.into())];
            }
        }
        let zero = Lanes::load(backend, &[0.0; CHUNK]);
        let mut orbits = [[zero; 4]; VECTORS];
        for k in 0..VECTORS {
            for part in 0..4 {
                orbits[k][part] = Lanes::load(backend, &columns[part][k * B::WIDTH..]);
            }
        }

        let mut passed = [zero; VECTORS];
        for iteration in 0..=self.iterations {
            for k in 0..VECTORS {
                let [x, y, ..] = orbits[k];
                let passes = Ssq::apply([x, y])[0].lt(self.bound);
                passed[k] = passed[k] + passes.select(zero.splat(1.0), zero);
                if iteration < self.iterations {
                    let next = if self.is_small {
                        SmallSquareAdd::apply(orbits[k])
                    } else {
                        // A z that has escaped could send the vector down the slow path.
                        let [x, y] = passes.select_all([x, y], [zero; 2]);
                        SquareAdd::apply([x, y, orbits[k][2], orbits[k][3]])
                    };
                    [orbits[k][0], orbits[k][1]] = passes.select_all(next, [x, y]);
                }
            }
        }

        let [xs, ys, counts, _] = &mut columns;
        for k in 0..VECTORS {
            orbits[k][0].store(&mut xs[k * B::WIDTH..]);
            orbits[k][1].store(&mut ys[k * B::WIDTH..]);
            passed[k].store(&mut counts[k * B::WIDTH..]);
        }
        for (place, suspect) in suspects.iter_mut().enumerate() {
            memory[self.z[0].lane(suspect.lane.into())] = xs[place];
            memory[self.z[1].lane(suspect.lane.into())] = ys[place];
            suspect.iterations = counts[place] as u16;
        }
    }
}

/// Reads one vector of a complex value, from `lane` on.
#[inline(always)]
fn load<B: Backend>(
    backend: B,
    memory: &[f64],
    [re, im]: [Address; 2],
    lane: usize,
) -> [Lanes<B>; 2] {
    [
        Lanes::load(backend, &memory[re.lane(lane)..]),
        Lanes::load(backend, &memory[im.lane(lane)..]),
    ]
}
