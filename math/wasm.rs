//! WebAssembly's SIMD. The crate's features say how it multiplies and adds.
//!
//! Relaxed SIMD is enabled for each kernel, and not for the whole build, so that both builds share their dependencies.

use fearless_simd::{Level, WasmSimd128, f64x4, prelude::*};

use super::backend::InstructionSet;

impl InstructionSet for WasmSimd128 {
    type Floats = f64x4<Self>;
    const HAS_FMA: bool = cfg!(feature = "wasm-unfused");
    const RUNS_FUNCTIONS_WHOLE: bool = false;

    #[inline(always)]
    fn within(level: Level) -> Option<Self> {
        level.as_wasm_simd128()
    }

    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg_attr(feature = "wasm-relaxed", target_feature(enable = "relaxed-simd"))]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        enabled(work)
    }

    #[inline(always)]
    fn multiply_add(self, a: f64x4<Self>, b: f64x4<Self>, c: f64x4<Self>) -> f64x4<Self> {
        // A register holds two doubles.
        let (a_low, a_high) = a.split();
        let (b_low, b_high) = b.split();
        let (c_low, c_high) = c.split();
        let low: Pair = half(a_low.into(), b_low.into(), c_low.into()).simd_into(self);
        let high: Pair = half(a_high.into(), b_high.into(), c_high.into()).simd_into(self);
        low.combine(high)
    }
}

type Pair = fearless_simd::f64x2<WasmSimd128>;

#[cfg(feature = "wasm-relaxed")]
use std::arch::wasm32::f64x2_relaxed_madd as half;
#[cfg(not(feature = "wasm-relaxed"))]
use std::arch::wasm32::{f64x2_add, f64x2_mul, v128};

/// Returns `a * b + c`, rounded twice.
#[cfg(not(feature = "wasm-relaxed"))]
#[inline(always)]
fn half(a: v128, b: v128, c: v128) -> v128 {
    f64x2_add(f64x2_mul(a, b), c)
}
