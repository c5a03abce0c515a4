//! Compares each smooth perturbation rule with the difference of its operation's two results in big floats.
//!
//! A rule emits operations, and those fold to a number when all their arguments are constants.

use super::{
    BigForm, Rule, Smooth, primitive,
    rules::{self, Delta, RuleInputs},
};
use crate::{
    deep::number::{Emitter, Num},
    math::{
        big::{Big, Precision},
        op::Op::{self, *},
    },
};

/// The reference's two arguments. The first is positive, for the root and the logarithm.
const REFERENCE: [f64; 2] = [0.7, -1.3];

/// Returns one result of an operation, for a pixel that has these deltas.
fn in_big_floats(op: Op, wanted: usize, deltas: [f64; 2], precision: &mut Precision) -> Big {
    let [a, b] = [0, 1].map(|k| precision.add(&REFERENCE[k].into(), &deltas[k].into()));
    match primitive(op).unwrap().big {
        BigForm::One(function) => {
            let mut result = f64::NAN.into();
            function(precision, &[&a, &b], &mut result);
            result
        }
        BigForm::Two(function) => function(precision, &a)[wanted].clone(),
    }
}

/// Calls `work` with an operation's rule, and with its inputs for a pixel that has these deltas.
fn with_rule<T>(
    op: Op,
    wanted: usize,
    deltas: [f64; 2],
    work: impl for<'a> Fn(&Smooth, &RuleInputs<'a, '_>) -> T,
) -> T {
    let (Rule::Smooth(smooth) | Rule::Angle(smooth)) = primitive(op).unwrap().rule else {
        panic!("{op:?} is not smooth")
    };
    let emitter = &Emitter::new();
    let results = op.evaluate(&REFERENCE);
    let inputs = RuleInputs {
        deltas: &deltas.map(|delta| Delta::linear(emitter.number(delta))),
        argument: &|k| emitter.number(REFERENCE[k]),
        result: &|k| emitter.number(results[k]),
        wanted,
    };
    work(smooth, &inputs)
}

#[test]
fn a_delta_and_its_nonlinear_part_keep_their_digits_at_any_size() {
    // So small a share of the deltas gives the linear part alone.
    const STEP: f64 = 1.0 / (1u128 << 120) as f64;
    let precision = &mut Precision::new(1024);
    for op in [
        Add, Sub, Mul, Div, Neg, Copy, Sqrt, Log, Exp, Atan2, SinCos, SinhCosh,
    ] {
        // These lie on both sides of where a rule goes over to its series.
        let sizes = [0.3, -0.01, 9e-4, 1e-9, -1e-60];
        for (wanted, size) in (0..op.results()).flat_map(|k| sizes.map(|size| (k, size))) {
            let deltas = [size, 0.4 * size];
            let [base, moved, nudged] = [0.0, 1.0, STEP].map(|share| {
                in_big_floats(op, wanted, deltas.map(|delta| delta * share), precision)
            });
            let total = precision.sub(&moved, &base);
            let linear = precision.div(&precision.sub(&nudged, &base), &STEP.into());
            let expected =
                [total.clone(), precision.sub(&total, &linear)].map(|part| part.to_wide().to_f64());
            let found = with_rule(op, wanted, deltas, |rule, inputs| {
                let delta = (rule.delta)(inputs);
                [delta.total.narrow(), delta.nonlinear.narrow()].map(|part| part.known().unwrap())
            });
            for ((found, expected), tolerance) in
                found.into_iter().zip(expected).zip([1e-14, 1e-11])
            {
                assert!(
                    (found - expected).abs() <= tolerance * expected.abs(),
                    "{op:?} at {size}: {found} for {expected}"
                );
            }
        }
    }
}

#[test]
fn a_rule_is_invalid_near_its_singularity() {
    let to_origin = REFERENCE.map(|part| -0.9999 * part);
    let cases = [
        (Div, to_origin),
        (Div, [0.0, 1e4]),
        (Sqrt, to_origin),
        (Log, to_origin),
        (Atan2, to_origin),
        (Exp, [-9.0; 2]),
        (SinhCosh, [-9.0; 2]),
    ];
    for (op, far) in cases {
        let is_valid = |deltas| {
            with_rule(op, 0, deltas, |rule, inputs| {
                rule.is_valid.unwrap()(inputs).known()
            })
        };
        assert_eq!(
            [
                is_valid(far.map(|delta| delta.clamp(-0.5, 0.5))),
                is_valid(far)
            ],
            [Some(1.0), Some(0.0)],
            "{op:?}"
        );
    }
}

#[test]
fn jumps_and_choices_follow_the_pixel() {
    let emitter = &Emitter::new();
    let number = |x: f64| emitter.number(x);
    let value = |x: Num| x.known().unwrap();
    let delta = |x| Delta::linear(number(x));
    assert_eq!(
        [-2e-40, -1e-41].map(|a| value(rules::floor(number(1e-40), delta(a)))),
        [-1.0, 0.0]
    );

    // The reference has taken the first side, which is 5 below the other.
    let choose = |own| {
        value(
            rules::choice(
                [own, 1.0].map(number),
                [0.0, 5.0].map(number),
                [0.25, 0.5].map(delta),
            )
            .total,
        )
    };
    assert_eq!([choose(1.0), choose(0.0)], [0.25, 5.5]);

    let turn = |reference, angle, is_below| {
        value(rules::turn_at_cut(
            number(reference),
            number(angle),
            number(is_below),
        ))
    };
    assert_eq!(
        [
            turn(3.1, 0.1, 1.0),
            turn(-3.1, -0.1, 0.0),
            turn(3.1, -0.1, 0.0)
        ],
        [-1.0, 1.0, 0.0].map(|k| k * std::f64::consts::TAU)
    );
}
