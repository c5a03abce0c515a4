//! Compares the big floats with astro-float, and with doubles where an argument is special.

use astro_float_num::{BigFloat, Consts, RoundingMode::ToEven, Sign};
use num_bigint::BigInt;
use proptest::prelude::*;

use super::{Big, Precision, limbs};
use crate::wide::Wide;

fn to_astro(x: &Big) -> BigFloat {
    let (digits, exponent) = x.to_integer_and_exponent();
    let words: Vec<_> = digits.iter_u64_digits().collect();
    let sign = if x.signum() < 0.0 {
        Sign::Neg
    } else {
        Sign::Pos
    };
    BigFloat::from_words(&words, sign, (exponent + 64 * words.len() as i64) as i32)
}

/// Draws a limb, often of all ones or all zeros, where carries and guessed digits go wrong.
fn limb() -> impl Strategy<Value = u64> {
    prop_oneof![4 => any::<u64>(), 1 => Just(0), 1 => Just(u64::MAX), 1 => Just(1 << 63), 1 => 1..4u64]
}

fn integer(length: usize) -> impl Strategy<Value = Vec<u64>> {
    prop::collection::vec(limb(), 1..=length)
        .prop_filter("no top limb", |limbs| limbs.last() != Some(&0))
}

fn number(bits: usize) -> impl Strategy<Value = Big> {
    let magnitude = prop_oneof![4 => -3..4i64, 1 => -200..12i64];
    (integer(bits / 64), magnitude, any::<bool>()).prop_map(|(limbs, magnitude, is_negative)| {
        let whole = Big::from(&BigInt::from(limbs::to_integer(&limbs)));
        let size = whole.times_two_to(magnitude - whole.magnitude());
        if is_negative { -size } else { size }
    })
}

fn operands() -> impl Strategy<Value = (usize, Big, Big)> {
    prop::sample::select(&[128, 192, 320, 1024][..])
        .prop_flat_map(|bits| (Just(bits), number(bits), number(bits)))
}

proptest! {
    #[test]
    fn limbs_multiply_and_divide_as_integers_do(a in integer(11), b in integer(6)) {
        let left = limbs::to_integer(&a);
        let right = limbs::to_integer(&b);
        let mut product = vec![0; a.len() + b.len()];
        // Six more limbs, or 384 bits, than the whole quotient has.
        let mut quotient = vec![0; a.len() + 7 - b.len()];
        limbs::multiply(&mut product, &a, &b);
        limbs::divide(&mut quotient, &a, &b);
        prop_assert_eq!(limbs::to_integer(&product), &left * &right);
        prop_assert_eq!(limbs::to_integer(&quotient), (left << 384) / right);
    }

    #[test]
    fn a_short_square_is_the_short_product(a in integer(12), dropped in 0..12usize) {
        let mut square = vec![0; 2 * a.len() - dropped.min(a.len())];
        let mut product = square.clone();
        limbs::square(&mut square, &a);
        limbs::multiply(&mut product, &a, &a);
        prop_assert_eq!(square, product);
    }

    #[test]
    fn a_quick_difference_is_the_exact_one_rounded((bits, a, b) in operands(), closeness in 0..100i64) {
        let precision = Precision::new(bits);
        let near = precision.add(&a, &b.times_two_to(-closeness));
        let quick = precision.difference(&near, &a);
        let exact = precision.sub(&near, &a).to_wide();
        prop_assert!(quick == exact || (quick - exact).magnitude() <= exact.magnitude() - 50);
    }

    #[test]
    fn every_function_is_good_to_its_bits((bits, a, b) in operands()) {
        let mut ours = Precision::new(bits);
        let size = a.clone().abs();
        let [sin, cos] = ours.sin_cos(&a);
        let [sinh, cosh] = ours.sinh_cosh(&a);

        // astro-float works to twice the bits. It has no atan2, so left of the axis its atan gets half a turn.
        let constants = &mut Consts::new().unwrap();
        let long = 2 * bits;
        let x = to_astro(&a);
        let y = to_astro(&b);
        let half_turns = BigFloat::from_f64(a.signum() * f64::from(b.signum() < 0.0), 64);
        let turn = constants.pi(long, ToEven).mul(&half_turns, long, ToEven);

        for (name, found, expected) in [
            ("add", a.add(&b, bits / 64 + 1), x.add(&y, long, ToEven)),
            ("sub", a.sub(&b, bits / 64 + 1), x.sub(&y, long, ToEven)),
            ("mul", ours.mul(&a, &b), x.mul(&y, long, ToEven)),
            ("div", ours.div(&a, &b), x.div(&y, long, ToEven)),
            ("powi", ours.powi(&a, 77), x.powi(77, long, ToEven)),
            ("sqrt", ours.sqrt(&size), x.abs().sqrt(long, ToEven)),
            ("exp", ours.exp(&a), x.exp(long, ToEven, constants)),
            ("log", ours.log(&size), x.abs().ln(long, ToEven, constants)),
            ("sin", sin, x.sin(long, ToEven, constants)),
            ("cos", cos, x.cos(long, ToEven, constants)),
            ("sinh", sinh, x.sinh(long, ToEven, constants)),
            ("cosh", cosh, x.cosh(long, ToEven, constants)),
            ("atan2", ours.atan2(&a, &b), x.div(&y, long, ToEven).atan(long, ToEven, constants).add(&turn, long, ToEven)),
        ] {
            let error = to_astro(&found).sub(&expected, long, ToEven);
            // Near 1, a logarithm is good only against 1.
            let scale = expected.exponent().unwrap().max(if name == "log" { 0 } else { i32::MIN });
            prop_assert!(
                error.is_zero() || error.exponent().unwrap() <= scale - bits as i32 + 2,
                "{name}: {:?} against {scale}", error.exponent()
            );
        }
    }

    #[test]
    fn doubles_convert_both_ways(x in any::<f64>(), exponent in -5000..5000i64) {
        let wide = Wide::new(x, exponent);
        prop_assert_eq!(Big::from(wide).to_wide(), wide);
    }
}

#[test]
fn special_and_exact_results_are_those_of_doubles() {
    let sizes = [
        0.0,
        0.25,
        0.5,
        1.0,
        2.25,
        4.0,
        7.5,
        1e22,
        f64::INFINITY,
        f64::NAN,
    ];
    let numbers: Vec<_> = sizes.into_iter().flat_map(|x| [x, -x]).collect();
    let mut precision = Precision::new(128);
    for (&x, &y) in numbers
        .iter()
        .flat_map(|x| numbers.iter().map(move |y| (x, y)))
    {
        let a = Big::from(x);
        let b = Big::from(y);
        let [sin, cos] = precision.sin_cos(&a);
        let [sinh, cosh] = precision.sinh_cosh(&a);
        assert_eq!(precision.compare(&a, &b), x.partial_cmp(&y));
        for (name, found, expected, tolerance) in [
            ("add", precision.add(&a, &b), x + y, 0.0),
            ("sub", precision.sub(&a, &b), x - y, 0.0),
            ("mul", precision.mul(&a, &b), x * y, 0.0),
            ("div", precision.div(&a, &b), x / y, 0.0),
            ("sqrt", precision.sqrt(&a), x.sqrt(), 0.0),
            ("floor", precision.floor(&a), x.floor(), 0.0),
            ("exp", precision.exp(&a), libm::exp(x), 1e-15),
            ("log", precision.log(&a), libm::log(x), 1e-15),
            ("sin", sin, libm::sin(x), 1e-15),
            ("cos", cos, libm::cos(x), 1e-15),
            ("sinh", sinh, libm::sinh(x), 1e-15),
            ("cosh", cosh, libm::cosh(x), 1e-15),
            ("atan2", precision.atan2(&a, &b), libm::atan2(x, y), 1e-15),
        ] {
            let found = found.to_wide().to_f64();
            let is_same =
                found.to_bits() == expected.to_bits() || (found.is_nan() && expected.is_nan());
            assert!(
                is_same || (found / expected - 1.0).abs() < tolerance,
                "{name}({x}, {y}) is {found}"
            );
        }
    }
}

#[test]
fn rounding_error_is_no_difference() {
    for bits in [128, 30_000] {
        let mut precision = Precision::new(bits);
        let one = Big::from(1.0);
        let ten = Big::from(10.0);
        let pi = precision.pi();
        let root = precision.sqrt(&ten);
        assert!(
            precision
                .sub(&precision.mul(&precision.div(&one, &root), &root), &one)
                .is_zero()
        );
        assert!(precision.sub(&precision.mul(&root, &root), &ten).is_zero());
        assert!(precision.sin_cos(&precision.mul(&pi, &ten))[0].is_zero());
        assert_eq!(
            precision
                .floor(&precision.mul(&precision.div(&one, &ten), &ten))
                .to_wide(),
            1.0.into()
        );
    }
}
