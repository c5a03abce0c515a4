//! Every kernel gives each lane what the operation gives on one lane, whatever its neighbours are.

use std::collections::HashMap;

use super::{
    Address, ArgumentShape, Bits, Compute, Fused, MAX_BOUNDS, MAX_CHUNKS, MAX_LANES, MAX_OPERANDS,
    Operands, select, select_scanning,
};
use crate::{
    accuracy::RandomNumbers,
    backend::{CHUNK, SimdLevel},
    op::{MAX_RESULTS, Op},
};

/// The pixels in a test's tile: many chunks, and a last one that is not full.
const LANES: usize = 203;

fn address(register: usize, varies: bool) -> Address {
    Address {
        start: (register * MAX_CHUNKS) as u32,
        mask: if varies { u32::MAX } else { 0 },
    }
}

/// Works out a lane's bit from its results.
type BitOf<'a> = &'a dyn Fn(&[f64]) -> f64;

/// The memory of one instruction, with the arguments filled in.
struct Fixture {
    memory: Vec<f64>,
    operands: Operands,
    bits: Bits,
    arity: usize,
}

impl Fixture {
    /// The bounds of the loops that scan. Random results both pass and fail each test with them.
    const BOUNDS: [f64; MAX_BOUNDS] = [3.0, 40.0, 0.5, 30.0];

    fn new(
        level: SimdLevel,
        arity: usize,
        shape: ArgumentShape,
        number: &mut dyn FnMut() -> f64,
    ) -> Self {
        let mut memory = vec![0.0; (MAX_OPERANDS + MAX_RESULTS + MAX_BOUNDS) * MAX_LANES];
        let args: [_; MAX_OPERANDS] = std::array::from_fn(|k| address(k, shape >> k & 1 == 0));
        for arg in &args[..arity] {
            let register = &mut memory[arg.lane(0)..][..LANES.next_multiple_of(CHUNK)];
            if arg.varies() {
                register.fill_with(&mut *number)
            } else {
                register.fill(number())
            }
        }
        let results = std::array::from_fn(|k| address(MAX_OPERANDS + k, true));
        let bounds = std::array::from_fn(|k| address(MAX_OPERANDS + MAX_RESULTS + k, false));
        for (address, bound) in bounds.iter().zip(Self::BOUNDS) {
            memory[address.lane(0)..][..CHUNK].fill(bound);
        }
        Self {
            memory,
            operands: Operands {
                level,
                args,
                results,
                bounds,
            },
            bits: [0; MAX_CHUNKS],
            arity,
        }
    }

    fn run(&mut self, kernel: Compute) {
        kernel(&self.operands, &mut self.memory, LANES, &mut self.bits);
    }

    /// Checks each lane's results against `evaluate`, and its bit against what `bit` makes of them.
    fn check(&self, name: &str, evaluate: impl Fn(&[f64]) -> Vec<f64>, bit: Option<BitOf>) {
        let level = self.operands.level.name();
        for lane in 0..LANES {
            let read = |address: &Address| self.memory[address.lane(lane)];
            let inputs: Vec<_> = self.operands.args[..self.arity].iter().map(read).collect();
            let expected = evaluate(&inputs);
            for (value, expected) in self.operands.results.iter().map(read).zip(&expected) {
                let is_same =
                    value.to_bits() == expected.to_bits() || (value.is_nan() && expected.is_nan());
                assert!(
                    is_same,
                    "{name}{inputs:?} on {level} gives {value:?}, not {expected:?}"
                );
            }
            if let Some(bit) = bit {
                let found = f64::from(self.bits[lane / CHUNK] >> (lane % CHUNK) & 1);
                assert_eq!(found, bit(&expected), "{name}{inputs:?} on {level}");
            }
        }
    }
}

/// Evaluates a test of two results and the fixture's bounds.
fn passes(test: Op, results: &[f64]) -> f64 {
    let args = [results, &Fixture::BOUNDS].concat();
    test.evaluate(&args[..test.arity()])[0]
}

fn compare(op: Op, level: SimdLevel, shape: ArgumentShape, number: &mut dyn FnMut() -> f64) {
    let name = format!("{op:?}");
    let mut tile = Fixture::new(level, op.arity(), shape, number);
    let evaluate = |inputs: &[f64]| op.evaluate(inputs)[..op.results()].to_vec();
    for is_branch in [false, op.is_test()] {
        tile.run(select(op, level, shape, is_branch));
    }
    tile.check(
        &name,
        evaluate,
        op.is_test().then_some(&|results| results[0]),
    );
    for test in [Op::SsqLess, Op::DeltaWithin, Op::DeltaStays] {
        if let Some(kernel) = select_scanning(op, test, level, shape) {
            let mut tile = Fixture::new(level, op.arity(), shape, number);
            tile.run(kernel);
            tile.check(&name, evaluate, Some(&|results| passes(test, results)));
        }
    }
}

/// Evaluates a superinstruction's pattern, one operation at a time.
fn step_by_step(fused: Fused, inputs: &[f64]) -> Vec<f64> {
    let pattern = fused.pattern();
    let mut values: HashMap<_, _> = pattern.args.iter().zip(inputs.iter().copied()).collect();
    for step in pattern.steps {
        let args: Vec<_> = step.args.iter().map(|name| values[name]).collect();
        values.extend(step.results.iter().zip(step.op.evaluate(&args)));
    }
    pattern.results.iter().map(|name| values[name]).collect()
}

#[test]
fn every_superinstruction_agrees_with_its_steps() {
    let mut numbers = RandomNumbers::new();
    for level in SimdLevel::available() {
        for &fused in Fused::ALL {
            compare_fused(fused, level, &mut numbers);
        }
    }
}

/// Checks every loop that a superinstruction has on this level.
fn compare_fused(fused: Fused, level: SimdLevel, numbers: &mut RandomNumbers) {
    let arity = fused.pattern().args.len();
    let all_uniform = ((1 << arity) - 1) as ArgumentShape;
    for shape in 0..all_uniform {
        for scans in [false, true] {
            let Some(kernel) = fused.select(level, shape, scans) else {
                continue;
            };
            for number in [RandomNumbers::ordinary, RandomNumbers::any].repeat(4) {
                let mut tile = Fixture::new(level, arity, shape, &mut || number(numbers));
                tile.run(kernel);
                tile.check(
                    &format!("{fused:?}"),
                    |inputs| step_by_step(fused, inputs),
                    scans.then_some(&|results| passes(Op::SsqLess, results)),
                );
            }
        }
    }
}

#[test]
fn every_kernel_agrees_with_one_lane() {
    let mut numbers = RandomNumbers::new();
    for level in SimdLevel::available() {
        for &op in Op::WITH_KERNELS {
            // 64 rounds cover every shape of six arguments. As many again go to the commonest, in which all vary.
            let shapes = 1 << op.arity();
            for uniforms in (0..128).map(|round| if round < 64 { round % shapes } else { 0 }) {
                compare(op, level, uniforms, &mut || numbers.ordinary());
                compare(op, level, uniforms, &mut || numbers.any());
            }
        }
    }
}
