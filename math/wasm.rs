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
        let (a, b, c) = (a.split(), b.split(), c.split());
        let low: Pair = half(a.0.into(), b.0.into(), c.0.into()).simd_into(self);
        let high: Pair = half(a.1.into(), b.1.into(), c.1.into()).simd_into(self);
        low.combine(high)
    }
}

type Pair = fearless_simd::f64x2<WasmSimd128>;

#[cfg(feature = "wasm-relaxed")]
use std::arch::wasm32::f64x2_relaxed_madd as half;
#[cfg(not(feature = "wasm-relaxed"))]
use std::arch::wasm32::{f64x2_add, f64x2_mul, v128};

#[cfg(not(feature = "wasm-relaxed"))]
#[inline(always)]
fn half(a: v128, b: v128, c: v128) -> v128 {
    f64x2_add(f64x2_mul(a, b), c)
}
