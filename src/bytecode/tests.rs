//! The passes of [`specialize`](super::specialize) change what they should, and leave alone what they must. The oracle
//! checks what the changed code computes.

use super::{Code, Instr, Move, Reg, Term, Test, fuse::fuse, unroll::unroll};
use crate::math::{
    backend::SimdLevel,
    kernel::{Fused, shape_of},
    op::Op,
};

fn regs(indices: &[u32]) -> Vec<Reg> {
    indices
        .iter()
        .map(|&index| Reg {
            index,
            varies: true,
        })
        .collect()
}

fn compute(op: Op, args: &[u32], results: &[u32]) -> Instr {
    Instr::Compute {
        op,
        args: regs(args),
        results: regs(results),
    }
}

fn code(instrs: Vec<Instr>, outputs: &[u32]) -> Code {
    Code {
        instrs,
        outputs: regs(outputs),
        varying_registers: 9,
        ..Code::default()
    }
}

/// Returns the lines of the listing, without its heading and positions.
fn listing(instrs: Vec<Instr>) -> Vec<String> {
    code(instrs, &[])
        .to_string()
        .lines()
        .skip(2)
        .map(|line| line[5..].trim().into())
        .collect()
}

/// Makes `loop { next = last + z; last = z; z = next }`, with z in v0, which leaves with z in v3.
fn fibonacci(outputs: &[u32]) -> Code {
    let test = Test {
        terms: vec![Term {
            op: Op::IsTrue,
            args: regs(&[0]),
            sense: true,
        }],
        sense: true,
    };
    let results = vec![Move {
        to: regs(&[3])[0],
        from: regs(&[0])[0],
    }];
    let instrs = vec![
        Instr::Narrow {
            test: None,
            captures: Vec::new(),
            end: 6,
        },
        Instr::Leave {
            test: Some(test),
            results,
            live: regs(&[0, 1]),
            end: 6,
            cycle: None,
        },
        compute(Op::Add, &[1, 0], &[2]),
        compute(Op::Copy, &[0], &[1]),
        compute(Op::Copy, &[2], &[0]),
        Instr::Jump { test: None, to: 1 },
    ];
    code(instrs, outputs)
}

#[test]
fn copies_that_end_an_iteration_become_changes_of_name() {
    let unrolled = unroll(&fibonacci(&[3]));
    assert!(
        unrolled
            .iter()
            .filter(|instr| !matches!(instr, Instr::Jump { .. }))
            .filter_map(Instr::target)
            .eq([8; 4])
    );
    assert_eq!(
        listing(unrolled)[1..],
        [
            "leave if is_true(v0) with v3 = v0",
            "v2 = add(v1, v0)",
            "leave if is_true(v2) with v3 = v2",
            "v1 = add(v0, v2)",
            "leave if is_true(v1) with v3 = v1",
            "v0 = add(v2, v1)",
            "jump to 1",
        ]
    );
}

#[test]
fn a_register_that_is_read_after_the_loop_keeps_its_name() {
    let code = fibonacci(&[0, 3]);
    assert_eq!(listing(unroll(&code)), listing(code.instrs));
}

#[test]
fn a_run_is_fused_unless_a_value_between_its_steps_is_needed() {
    let level = SimdLevel::best();
    let is_fused = |second: &[u32], outputs: &[u32]| {
        let run = vec![
            compute(Op::ComplexMul, &[0, 1, 2, 3], &[4, 5]),
            compute(Op::ComplexMul, second, &[6, 7]),
        ];
        fuse(&code(run, outputs), level).len() == 1
    };
    let has_loop = Fused::ProductOfThree
        .select(level, shape_of([true; 6].into_iter()), false)
        .is_some();
    assert_eq!(is_fused(&[4, 5, 0, 1], &[6, 7]), has_loop);
    assert_eq!(is_fused(&[0, 1, 4, 5], &[6, 7]), has_loop);
    assert!(!is_fused(&[4, 5, 0, 1], &[4, 6, 7]));
    assert!(!is_fused(&[5, 4, 0, 1], &[6, 7]));
    assert!(!is_fused(&[4, 5, 4, 5], &[6, 7]));
}
