//! Every kernel gives each lane what the operation gives on one lane, whatever its neighbours are.

use super::{Address, MAX_CHUNKS, MAX_LANES, Operands, select};
use crate::{
    accuracy::RandomNumbers,
    backend::{CHUNK, SimdLevel},
    op::{MAX_ARGS, MAX_RESULTS, Op},
};

const LANES: usize = 203;

fn address(register: usize, varies: bool) -> Address {
    Address { start: (register * MAX_CHUNKS) as u32, mask: if varies { u32::MAX } else { 0 } }
}

fn compare(op: Op, level: SimdLevel, uniforms: usize, mut number: impl FnMut() -> f64) {
    let (arity, mut memory) = (op.arity(), vec![0.0; (MAX_ARGS + MAX_RESULTS) * MAX_LANES]);
    let (args, results) = (
        std::array::from_fn(|k| address(k, uniforms >> k & 1 == 0)),
        std::array::from_fn(|k| address(MAX_ARGS + k, true)),
    );
    for arg in &args[..arity] {
        let register = &mut memory[arg.lane(0)..][..LANES.next_multiple_of(CHUNK)];
        if arg.varies() { register.fill_with(&mut number) } else { register.fill(number()) }
    }
    let (operands, mut bits) = (Operands { level, args, results }, [0; MAX_CHUNKS]);
    for is_branch in [false, op.is_test()] {
        select(op, level, &args[..arity], is_branch)(&operands, &mut memory, LANES, &mut bits);
    }
    for lane in 0..LANES {
        let inputs: Vec<_> = args[..arity].iter().map(|arg| memory[arg.lane(lane)]).collect();
        for (result, expected) in results.iter().zip(op.evaluate(&inputs)).take(op.results()) {
            let value = memory[result.lane(lane)];
            let is_same = value.to_bits() == expected.to_bits() || (value.is_nan() && expected.is_nan());
            assert!(is_same, "{op:?}{inputs:?} on {} gives {value:?}, not {expected:?}", level.name());
            assert!(
                !op.is_test() || f64::from(bits[lane / CHUNK] >> (lane % CHUNK) & 1) == expected,
                "{op:?}{inputs:?}"
            );
        }
    }
}

#[test]
fn every_kernel_agrees_with_one_lane() {
    let mut numbers = RandomNumbers::new();
    for level in SimdLevel::available() {
        for &op in Op::WITH_KERNELS {
            let shapes = 1 << op.arity();
            for uniforms in (0..128).map(|round| if round < 64 { round % shapes } else { 0 }) {
                compare(op, level, uniforms, || numbers.ordinary());
                compare(op, level, uniforms, || numbers.any());
            }
        }
    }
}
